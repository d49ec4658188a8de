"""The two-factor Vasicek model and its tree in plain cell formulas, for a reader who has nothing installed."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ratewings import MODELS
from ratewings.errors import RangeError
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import MATURITY, Axis, Series, line_chart
from ratewings_workbooks.kit.expressions import Evaluator, Expression
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections import fitting, parts
from ratewings_workbooks.sections.markets import TREASURY, Market, to_an_eighth
from ratewings_workbooks.sections.soundness import SEE_ABOUT, is_one_of, sound_if
from ratewings_workbooks.templates.by_hand.fits import least_squares, two_yields
from ratewings_workbooks.templates.by_hand.one_node import one_node
from ratewings_workbooks.templates.by_hand.tree import MOST_LATER_FLOWS, Terms, Tree
from ratewings_workbooks.templates.by_hand.yields import YIELD_HEADINGS, Parameters, explain_yields, yield_terms

USUAL_STEPS, MOST_STEPS = 12, 30
_SOURCES = ("typed", "two yields", "least squares")
_KINDS = ("call", "put")
_GENTLE = fitting.Choices({"kappa_y": 0.8}, "kappa_y, theta_y, sigma_x, sigma_y, rho")
"""A faster factor would leave most of a coarse tree's nodes out of reach."""
_FOUND_ON_FIT = {"x0": "x_today", "y0": "y_today", "theta_x": "theta_x"}
"""The names of their values in use. A spreadsheet would take x0 and y0 for cells' addresses."""


def write(
    path: Path,
    evaluate: Evaluator,
    market: Market = TREASURY,
    steps: int = USUAL_STEPS,
    values: Mapping[str, float] | None = None,
) -> None:
    """`values` are the parameters by label. Without them, the model is fitted to the market."""
    if not 2 <= steps <= MOST_STEPS:
        raise RangeError(f"The tree in cell formulas takes 2 to {MOST_STEPS} steps, not {steps}.")
    book = Book(
        evaluate,
        "A two-factor tree, by hand",
        "The two-factor Vasicek model in ordinary cell formulas: its yield curve, its fit to today's yields, and a "
        f"tree of {steps} steps that values a bond, a European option and an American one.",
        [
            "On Model, change any blue cell. On Fit, type today's yields, and on Model choose to use them.",
            "Read One node, which works through a single node in words. Then look at the slices, from Rate to "
            "Exercise.",
            "Select a value on Bond, European or American, and use Trace Precedents to walk to its four successors.",
        ],
        plain=True,
    )
    sheet = book.sheet("Model", "The model, the tree and the prices", parts.dynamics("VASICEK2F"))
    left, right = sheet.panel(4, first=25, width=13, last=42), sheet.panel(8, width=10)
    curve_sheet = book.sheet("Curve", "The yield curve", "Zero yields, continuously compounded.")
    if values is None:
        fitted = fitting.fitted_to_curve(book, "VASICEK2F", dataclasses.replace(market, history=()), _GENTLE).values
        values = {label: round(value, 5) for label, value in fitted.items()}
    model, points = _parameters(book, left, market, values)

    panel = curve_sheet.panel(len(YIELD_HEADINGS) + 5, width=10)
    explain_yields(panel)
    table = panel.table("Years", *YIELD_HEADINGS, "A", "Zero yield", "Discount")
    years = table.add(sorted({1 / 12, *parts.MATURITIES, max(market.tenors)}), style.YEARS).named("curve_years")
    terms = yield_terms(book, table, model, years)
    constant = table.fill(terms.constant(model), style.FINE_PERCENT)
    zeros = table.fill(constant.each + terms.of_state(model), style.FINE_PERCENT).named("curve_yields")
    table.fill(book.functions.EXP(-years.each * zeros.each), style.FINE)
    lines = [Series("Model", years, zeros), Series("Typed on Fit", *points, dots=True)]
    line_chart(book, right, "The model's curve", MATURITY, Axis("Zero yield", style.AXIS_PERCENT), lines, rows=15)

    terms_of_trade = _terms(book, left, [["model", "VASICEK2F"], *map(list, values.items())], steps)
    node_sheet = book.sheet(
        "One node", "One node, in words", "Every number here is a formula that points into the slices."
    )
    tree = Tree(book, model, terms_of_trade, steps)
    one_node(book, node_sheet.panel(4, first=52, width=13), tree)
    _prices(book, right, tree)
    book.close(path)


def _parameters(
    book: Book, panel: Panel, market: Market, values: Mapping[str, float]
) -> tuple[Parameters, tuple[Cells, Cells]]:
    """The values in use, and the maturities and yields that are typed on Fit."""
    f, declared = book.functions, MODELS["VASICEK2F"].parameters()
    panel.heading("Parameters")
    source = panel.field("State and mean from", _SOURCES[0], aside="typed below, or found on Fit", name="source")
    source.choose_from(_SOURCES)
    table = panel.table("", "Typed", "In use", "")
    table.add([parameter.label for parameter in declared], role="label")
    typed = {}
    for row, parameter in enumerate(declared, table.top):
        cell = panel.put(row, 1, values[parameter.label], "input", parts.number_format(parameter))
        typed[parameter.label] = cell.between(parameter.unit.low, parameter.unit.high)
        panel.put(row, 3, parameter.meaning, "aside")
    given = Parameters(**typed)
    for label, cell in typed.items():
        cell.named(f"typed_{label}" if label in _FOUND_ON_FIT else label)
    sound = _parameters_are_sound(book, given, panel.cells(table.top, 1, len(declared), 1), source)

    sheet = book.sheet(
        "Fit", "The state and the mean, from yields", "The speeds, the volatilities and rho stay as typed on Model."
    )
    fit_panel = sheet.panel(len(YIELD_HEADINGS) + 10, first=13, width=9.5)
    from_two, (from_all, points) = (
        two_yields(book, fit_panel, given, market),
        least_squares(book, fit_panel, given, market),
    )
    in_use = dict(typed)
    for row, parameter in enumerate(declared, table.top):
        label, look = parameter.label, parts.number_format(parameter)
        if label in from_all:
            otherwise = (
                f.IF(source.equals(_SOURCES[1]), from_two[label], typed[label]) if label in from_two else typed[label]
            )
            chosen = f.IF(source.equals(_SOURCES[2]), from_all[label], otherwise)
            in_use[label] = panel.put(row, 2, f.IF(sound, chosen, SEE_ABOUT), "", look).named(_FOUND_ON_FIT[label])
        else:
            panel.put(row, 2, typed[label], "", look)
    return Parameters(**in_use), points


def _parameters_are_sound(book: Book, given: Parameters, typed: Cells, source: Cells) -> Expression:
    f, rates = book.functions, (given.x0, given.y0, given.theta_x, given.theta_y)
    return sound_if(
        book,
        "parameters_sound",
        {
            "Each parameter is a number, and their source is one of the list's": f.AND(
                f.COUNT(typed).equals(f.ROWS(typed)), is_one_of(f, source, _SOURCES)
            ),
            "The factors and means are rates such as 4%, and the volatilities such as 1%": f.AND(
                f.MAX(*rates) < 1,
                -f.MIN(*rates) < 1,
                f.MAX(given.sigma_x, given.sigma_y) <= book.tolerance("highest volatility", parts.HIGHEST_VOLATILITY),
            ),
            "The speeds and volatilities are 0 or more, and rho is from -1 to 1": f.AND(
                -f.MIN(given.kappa_x, given.kappa_y, given.sigma_x, given.sigma_y) <= 0, f.ABS(given.rho) <= 1
            ),
        },
    )


def _terms(book: Book, panel: Panel, block: list[list[Any]], steps: int) -> Terms:
    """The bond starts near par under the model `block`, so that both options are worth something."""
    f = book.functions
    panel.heading("Tree")
    frequency = panel.field("Steps a year", 4, name="steps_a_year").choose_from([1, 2, 4, 12])
    count = panel.field("Steps", steps, role="fixed")
    length = panel.field("Years in a step", 1 / frequency, style.FINE, name="step_length")
    horizon = panel.field("Horizon, years", count * length, style.YEARS, "the options expire then")
    panel.heading("Bond and options")
    life = panel.field("Bond's life after that", 5, aside="whole years", name="bond_life").choose_from(range(1, 11))
    panel.field("Bond's maturity, years", horizon + life, style.YEARS)
    rate = to_an_eighth(f.evaluate("IR_YIELD", block, horizon.value + life.value, "par")[0][0])
    coupon = panel.field(
        "Coupon", rate, style.FINE_PERCENT, "a year, with a part paid at every step", name="coupon_rate"
    )
    kind = panel.field("Kind of option", "put", name="option_kind").choose_from(_KINDS)
    strike = panel.field("Strike", 100.0, style.PRICE, "the coupon then due stays with the seller", name="strike")
    later = panel.field("Payments after the horizon", life * frequency, name="later_flows")
    sound = sound_if(
        book,
        "terms_sound",
        {
            "The coupon is a rate, such as 4%": f.AND(f.ISNUMBER(coupon), f.ABS(coupon.between(-0.5, 0.5)) <= 0.5),
            "The option is a call or a put, and its strike is a price per 100": f.AND(
                is_one_of(f, kind, _KINDS), f.ISNUMBER(strike), strike > 0
            ),
            f"The bond has a whole number of payments after the horizon, from 1 to {MOST_LATER_FLOWS}": f.AND(
                later.equals(f.INT(later)), -later <= -1, later <= MOST_LATER_FLOWS
            ),
        },
    )
    paid = f.IF(sound, book.face * coupon / frequency, SEE_ABOUT)
    payment = panel.field("Paid at each step", paid, style.PRICE, name="payment")
    sign = f.IF(sound, f.IF(kind.equals("call"), 1, -1), SEE_ABOUT)
    side = panel.field("The option's sign", sign, aside="1 buys the bond, and -1 sells it", name="side")
    return Terms(length, payment, later, side, strike)


def _prices(book: Book, panel: Panel, tree: Tree) -> None:
    f = book.functions
    panel.heading("Today's values, per 100")
    for label, slices, name in (
        ("Bond", tree.bond, "bond_value"),
        ("European option", tree.european, "european_value"),
        ("American option", tree.american, "american_value"),
    ):
        panel.put(panel.row, 0, label, "label")
        panel.array(slices[0], style.FINE, column=2).named(name)
        panel.restyle(panel.cells(panel.row - 1, 2, 1, 1), "total", style.FINE)
    panel.paragraph("So few steps show the method. They leave an error of up to several percent in an option's value.")
    tolerance = book.tolerance("sums of prices", 1e-10)
    by_state_prices = f.SUMPRODUCT(tree.state_prices[-1], tree.european[-1])
    book.check_close(
        "Rolled back, the European option equals its payoffs times their state prices",
        tree.european[0],
        by_state_prices,
        tolerance,
    )
    book.check_close(
        "The last step's state prices add up to the curve's discount factor",
        f.SUM(tree.state_prices[-1]),
        tree.discount_factors[-1, 0],
        tolerance,
    )
    book.check("The American option is worth at least the European", tree.european[0] <= tree.american[0] + tolerance)
