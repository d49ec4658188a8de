"""Do our one-factor trees match the textbooks?"""

from collections.abc import Sequence
from pathlib import Path

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book, Sheet
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Evaluator
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections import parts
from ratewings_workbooks.sections.markets import TREASURY, Market, with_curve, yield_table

_MOST_STEPS = 6
_HULL = "Hull, Options, Futures, and Other Derivatives"
_HULL_CURVE = [
    (f"{half_years / 2:g}Y", rate, style.FINE_PERCENT)
    for half_years, rate in enumerate((0.0343, 0.03824, 0.04183, 0.04512, 0.04812, 0.05086), 1)
]


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "One-factor trees",
        "How is a tree rolled back, and how is it fitted to a curve? Four sheets start at a textbook's own example, "
        "and show the book's printed figures beside ours. The last fits a tree to today's curve.",
        [
            "On Rollback, follow a value back through a tree that is typed in.",
            "On the other sheets, read the rates and state prices of fitted trees. Paste your own yields on Today.",
            "Change any blue cell. The gap from the book will then open, but the checks here should still pass.",
        ],
    )
    tolerance = book.tolerance("state prices", 1e-9)
    _rollback(book, tolerance)
    for name, title, inputs, dt, printed in (
        ("HULLWHITE", "Hull-White", {"kappa": 0.1, "sigma": 0.01}, 1.0, (0.09716, 0.07984, 0.06252, 0.0452, 0.02788)),
        ("BK", "Black-Karasinski", {"kappa": 0.22, "sigma": 0.25}, 0.5, (0.08803, 0.06481, 0.04772, 0.03513, 0.02587)),
    ):
        sheet = book.sheet(
            title,
            f"The {title} trinomial tree",
            f"The example is from {_HULL}. Rates are continuously compounded over one step.",
        )
        left = sheet.panel(2, first=16)
        left.heading("Model and zero curve")
        model = parts.model_block(left, name, None, meanings=False, more=_HULL_CURVE, **inputs)
        _trees(book, sheet, left, model, "hull", "rate", dt, 2, printed, tolerance)
    _black_derman_toy(book, tolerance)
    _today(book, market, tolerance)
    book.close(path)


def _today(book: Book, market: Market, tolerance: Cells) -> None:
    sheet = book.sheet(
        "Today", "A Hull-White tree on today's curve", "Rates are continuously compounded over one step."
    )
    quoted, left = yield_table(book, sheet.panel(2, width=15), market), sheet.panel(2, first=16)
    left.heading("Model")
    model = with_curve(book, parts.model_block(left, "HULLWHITE", kappa=0.05), quoted.zeros, "model")
    _trees(book, sheet, left, model, "hull", "rate", 1.0, 2, (), tolerance)


def _rollback(book: Book, tolerance: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "Rollback",
        "Rolling back through a typed tree",
        f"The example is from {_HULL}: an option that pays 100 x (rate - strike).",
    )
    left, middle, right = sheet.panel(2, first=20), sheet.panel(4), sheet.panel(3)
    left.heading("Terms")
    dt, strike = left.field("Years in a step", 1.0, style.YEARS), left.field("Strike", 0.11, style.PERCENT)
    chances = left.block(
        [
            (f"Probability {move}", chance, style.PERCENT)
            for move, chance in (("up", 0.25), ("level", 0.5), ("down", 0.25))
        ]
    )[:, 1]
    middle.heading("Rates, and the payoff")
    middle.header("Step 0", "Step 1", "Step 2", "Payoff")
    top = middle.row
    for step in range(3):
        middle.put(
            top + 2 - step,
            step,
            [[round(0.1 + 0.02 * move, 2)] for move in range(step, -step - 1, -1)],
            "input",
            style.PERCENT,
        )
    rates = middle.cells(top, 0, 5, 3)
    gain = f.required(rates[:, 2]) - f.required(strike)
    payoffs = middle.put(top, 3, f.IF(gain < 0, 0, book.face * gain), "", style.YEARS)
    right.heading("Values")
    right.header("Step 0", "Step 1", "Step 2")
    values = right.array(f.IR_ROLLBACK(rates, payoffs, f.required(chances), dt), style.YEARS).shade(style.RISING_SCALE)
    left.heading("Today's value")
    left.field("From the tree", values[2, 0], style.FINE)
    by_hand = left.field("By hand, from step 1", f.EXP(-rates[2, 0] * dt) * f.SUM(chances * values[1:4, 1]), style.FINE)
    left.field("Printed in the book", 0.35, style.YEARS, role="fixed")
    book.check_close("Rollback: the root is the discounted mean of step 1", values[2, 0], by_hand, tolerance)


def _trees(
    book: Book,
    sheet: Sheet,
    left: Panel,
    model: Cells,
    method: str,
    what: str,
    dt: float,
    step: int,
    printed: Sequence[float],
    tolerance: Cells,
) -> None:
    """Rates, state prices and probabilities, and any rates that a book has `printed` for `step`."""
    f, name = book.functions, sheet.page.name
    left.heading("Tree")
    length = left.field("Years in a step", dt, style.YEARS)
    steps = left.field("Steps", 4 if printed else _MOST_STEPS).choose_from(range(step, _MOST_STEPS + 1))
    middle, right, shown = sheet.panel(_MOST_STEPS + 1, width=9), sheet.panel(_MOST_STEPS + 1, width=9), {}
    for panel, title, quantity, look in (
        (middle, "Rates", what, style.FINE_PERCENT),
        (right, "State prices", "state_price", style.FINE),
        (middle, "Probability of the highest branch", "p_up", style.FINE),
    ):
        panel.heading(title)
        tree = f.IR_PAD(f.IR_TREE(model, length * steps, steps, quantity, method), 2 * _MOST_STEPS + 2, _MOST_STEPS + 1)
        shown[quantity] = panel.grid(tree, look, '0.0"y"', scale=style.RISING_SCALE)
    if printed:
        right.heading(f"Rates at step {step}, beside the book's")
        _beside_the_book(book, right, shown[what][:, step], printed)
    discount = f.IR_DISCOUNT(model, length * step)
    book.check_close(
        f"{name}: step {step}'s state prices add up to the discount factor",
        f.SUM(shown["state_price"][:, step]),
        discount,
        tolerance,
    )


def _beside_the_book(book: Book, panel: Panel, rates: Cells, printed: Sequence[float]) -> None:
    f, table = book.functions, panel.table("Rank", "Ours", "Book", "Gap, bp")
    ranks = table.add(list(range(1, len(printed) + 1)), role="fixed")
    ours = table.add([f.LARGE(rates, ranks[i, 0]) for i in range(ranks.height)], style.FINE_PERCENT)
    theirs = table.add(printed, style.FINE_PERCENT, "fixed")
    table.add((ours - theirs) / book.basis_point, style.TENTHS)


def _black_derman_toy(book: Book, tolerance: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "Black-Derman-Toy",
        "The Black-Derman-Toy binomial tree",
        "The example is from Black, Derman and Toy (1990). Rates are annually compounded.",
    )
    left = sheet.panel(3, first=16)
    left.heading("Market")
    table = left.table("Years", "Yield", "Volatility")
    years = table.add([1, 2, 3, 4, 5], role="fixed")
    yields, vols = (
        table.add([0.1, 0.11, 0.12, 0.125, 0.13], style.PERCENT),
        table.add([0.2, 0.19, 0.18, 0.17, 0.16], style.PERCENT),
    )
    left.heading("Model and zero curve")
    top = left.block(
        [("model", "BDT"), *((f"yield_vol@{i + 1}", vols[i, 0], style.PERCENT) for i in range(5))], role="formula"
    ).top
    left.labelled(f.IR_CURVE(years, yields, "annual"), style.FINE_PERCENT)
    model = left.cells(top, 0, 11, 2)
    _trees(
        book, sheet, left, model, "binomial", "simple_rate", 1.0, 4, (0.2552, 0.1948, 0.1486, 0.1134, 0.0865), tolerance
    )
