"""The binomial trees of a first course, in plain cell formulas, for a student who has nothing installed."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ratewings import quoted_yields
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Evaluator
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections.markets import TREASURY, Market, to_an_eighth
from ratewings_workbooks.sections.soundness import SEE_ABOUT, is_one_of, sound_if
from ratewings_workbooks.templates.classroom import deals
from ratewings_workbooks.templates.classroom.fitting import Clock, Fitter
from ratewings_workbooks.templates.classroom.spread import Spread
from ratewings_workbooks.templates.classroom.triangles import STEPS, Triangle, tree_panel
from ratewings_workbooks.templates.classroom.typed import FREQUENCIES, TypedSheet

_LOWEST_FORWARD = 0.005
"""A lognormal tree needs forward rates above zero, even when the curve is shifted down."""


@dataclass(frozen=True)
class _Exercise:
    """Annual par yields, a bond that ends with them, a floater's cap, and any market price of the callable."""

    yields: list[float]
    coupon: float
    cap: float
    market_price: float | None
    note: str


_CFA = _Exercise(
    [0.025, 0.03, 0.035], 0.0425, 0.045, 101.0, "The CFA curriculum's example, as third parties' study notes give it."
)


def _exercise_on(market: Market) -> _Exercise:
    years = np.arange(1.0, STEPS + 1)
    if market is TREASURY:
        return _CFA
    if not -np.diff(market.curve.log_discount(np.append(0, years))).max() > _LOWEST_FORWARD:
        return replace(_CFA, note=f"{_CFA.note} Your own forward rates are too low for a lognormal tree.")
    yields = quoted_yields(market.curve, years, "par", 1).round(6).tolist()
    coupon = to_an_eighth(yields[-1] + 0.005)
    return _Exercise(yields, coupon, coupon, None, "Annual par yields on that curve. The bonds are made up.")


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Classroom trees",
        "A lognormal binomial tree fitted to a par curve, and on it a callable bond, a puttable bond, a capped "
        f"floater, the OAS and effective duration. A second tree takes your own rates. Each has up to {STEPS} steps.",
        [
            "On Tree, type your exercise's par yields and volatility. On Bonds, type the bond, and read its nodes.",
            "On OAS, type its market price. Search and Fit show how the spread and the rates are found.",
            "If the exercise gives the tree itself, type its rates, probabilities and payoffs on Typed.",
        ],
        plain=True,
    )
    sheet = book.sheet(
        "Tree",
        "A lognormal binomial tree",
        "Each branch has probability one half, and each rate is simple interest for its step.",
    )
    left, right = sheet.panel(3, first=15, width=11), tree_panel(sheet)
    exercise = _exercise_on(market)
    clock, volatility, yields = _curve(book, left, exercise)
    if market is not TREASURY:
        market.cite(left, "note")
    left.paragraph(exercise.note)
    rates = Triangle(book, right, "One-step rates", clock.count, rows_above=1)
    rates.row("Years", lambda step: rates.steps[0, step] * clock.dt, style.YEARS)
    fitter = Fitter(book, clock, volatility)
    fitter.fit("Today's curve", [yields[step, 0] for step in range(STEPS)], rates.shaded("rates"))

    terms, values = deals.bonds(book, clock, rates, len(exercise.yields), exercise.coupon)
    floater = deals.floater(book, clock, rates, terms, exercise.cap)
    sheet = book.sheet("OAS", "The option-adjusted spread, and effective duration", deals.AFTER_PAYMENT)
    spread = Spread(book, sheet, clock, rates, terms, exercise.market_price or round(values["callable"].value - 0.5, 1))
    duration, _ = spread.durations(fitter, yields)
    TypedSheet(
        book,
        book.sheet(
            "Typed",
            "A tree of your own",
            "It starts with Tuckman's constant-maturity swap, as third parties' study notes give it.",
        ),
    )

    right.heading("Answers")
    answers = {f"{kind.capitalize()} bond": (cell, style.FINE) for kind, cell in values.items()}
    answers |= {
        "Capped floater": (floater, style.FINE),
        "OAS": (spread.oas, "0.0000%"),
        "Effective duration": (duration, style.YEARS),
    }
    for label, (cell, number_format) in answers.items():
        right.field(label, cell, number_format, role="total")
    book.last_sheets = ("Fit", "Search", "Working")
    book.close(path)


def _curve(book: Book, panel: Panel, exercise: _Exercise) -> tuple[Clock, Cells, Cells]:
    f = book.functions
    panel.heading("The curve")
    frequency = panel.field("Steps a year", 1, name="steps_a_year").choose_from(FREQUENCIES)
    volatility = panel.field("Volatility", 0.1, style.PERCENT, name="volatility")
    below = panel.row
    panel.row += 2
    table = panel.table("Years", "Par yield")
    numbers = range(1, STEPS + 1)
    table.add([number / frequency for number in numbers], style.YEARS, "fixed")
    yields = table.add([*exercise.yields, *[""] * (STEPS - len(exercise.yields))], style.FINE_PERCENT, "input")
    yields.optional().named("par_yields")
    count, end = f.COUNTA(yields), panel.row
    gaps = [f.IF(f.ISNUMBER(yields[number - 1, 0]), number, 0) for number in numbers]
    sound = sound_if(
        book,
        "curve_sound",
        {
            "The par yields are rates such as 4%, from the top down with no gap": f.AND(
                f.MAX(*gaps).equals(count), f.COUNT(yields).equals(count), count > 0, f.MAX(yields) <= 0.5
            ),
            "The volatility is from 0 to 100%, and the steps a year are from their list": f.AND(
                f.ISNUMBER(volatility), -volatility <= 0, volatility <= 1, is_one_of(f, frequency, FREQUENCIES)
            ),
        },
    )
    panel.row = below
    steps = panel.field("Steps", f.IF(sound, count, SEE_ABOUT), name="steps")
    dt = panel.field("Years in a step", f.IF(sound, 1 / frequency, SEE_ABOUT), style.FINE, name="step_length")
    panel.row = end
    panel.paragraph("A par yield has a coupon at each step. Each one that you add is a step more.")
    return Clock(dt, frequency, steps), volatility, yields
