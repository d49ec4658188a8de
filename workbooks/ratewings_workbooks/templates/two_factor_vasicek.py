"""Can two factors describe today's curve, and what follows if they do?"""

from pathlib import Path
from typing import Any

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import MATURITY, Axis, line_chart, under_headers
from ratewings_workbooks.kit.expressions import Evaluator, expression
from ratewings_workbooks.sections import parts
from ratewings_workbooks.sections.curve_sheet import curve_sheet
from ratewings_workbooks.sections.fitting import USUAL, Choices
from ratewings_workbooks.sections.markets import TREASURY, Market

_MOST_STEPS = 10


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY, choices: Choices = USUAL) -> list[list[Any]]:
    """Gives the rows of the fit."""
    book = Book(
        evaluate,
        "Two-factor Vasicek model",
        "Can two mean-reverting factors, whose sum is the short rate, describe today's curve? This workbook fits them, "
        "shows their tree a slice at a time, and hedges a bond against both.",
        [
            "On Curve, type or paste today's yields over the blue ones.",
            "Press Ratewings > Calibrate. The parameters, the charts and every other sheet follow.",
            "On Tree, pick a step to look at. Shapes and Hedge show what the second factor adds.",
        ],
    )
    model, result = curve_sheet(book, "VASICEK2F", market, choices)
    _tree(book, model)
    _shapes(book, model)
    _hedge(book, model)
    book.close(path)
    return result


def _tree(book: Book, model: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "Tree",
        "The tree, one slice at a time",
        "In a slice, x rises to the right, y rises upwards, and the corner is the time.",
    )
    left, middle, right = (
        sheet.panel(2, first=25, width=12),
        sheet.panel(_MOST_STEPS + 2, width=7.3),
        sheet.panel(_MOST_STEPS + 1, width=7.3),
    )
    left.heading("Tree")
    horizon = left.field("Horizon, years", 2.0, style.YEARS)
    steps = left.field("Steps", _MOST_STEPS).choose_from(range(1, _MOST_STEPS + 1))
    wanted = left.field("Step to show", 9, name="tree_step").choose_from(range(_MOST_STEPS + 1))
    step = left.field("Step shown", f.at_most(wanted, steps))
    left.heading("Option on a zero bond")
    term = left.field("Bond's life at expiry, years", 5.0, style.YEARS)
    share = left.field("Strike, share of forward", 1.0, style.PERCENT)
    forward = book.face * f.IR_DISCOUNT(model, horizon + term) / f.IR_DISCOUNT(model, horizon)
    left.row += 1
    option = parts.deal_block(
        left,
        "bond_option",
        "option",
        ("kind", "call"),
        ("expiry", horizon, style.YEARS),
        ("maturity", horizon + term, style.YEARS),
        ("strike", share * forward, style.PRICE),
    )
    option.beside("kind").choose_from(["call", "put"])
    left.heading("Its price, per 100")
    left.field("On this tree", f.IR_PRICE(model, option, "binomial", steps), style.PRICE)
    left.field("By formula", f.IR_PRICE(model, option), style.PRICE)
    left.paragraph(
        "So few steps show the idea but not the last digits. The two_factor_tree template shows the convergence."
    )
    left.heading("Upright section")
    factor = left.field("Factor running down", "x").choose_from(["x", "y"])
    level = left.field("Other factor's level", 0).choose_from(range(-4, 5))

    tree = model, horizon, steps, step
    middle.heading("Short rate, r = x + y")
    parts.slice_of(book, middle, _MOST_STEPS, style.PERCENT, *tree, "rate")
    middle.heading("Probability of reaching the node")
    reached = parts.slice_of(book, middle, _MOST_STEPS, style.PERCENT, *tree, "probability", scale=style.RISING_SCALE)
    middle.heading("The option's value, per 100")
    parts.slice_of(book, middle, _MOST_STEPS, style.YEARS, *tree, "value", "binomial", option, scale=style.RISING_SCALE)
    right.heading("Short rate through time: an upright section")
    section = f.IR_TREE_SECTION(model, horizon, steps, factor, level)
    right.grid(f.IR_PAD(section, 2 * _MOST_STEPS + 2, _MOST_STEPS + 1), style.PERCENT, '0.0"y"')
    book.check_close(
        "The slice's probabilities add up to one", f.SUM(reached), 1, book.tolerance("probabilities", 1e-9)
    )


def _shapes(book: Book, model: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "Shapes",
        "The curves that two factors allow",
        "Each curve keeps the model's speeds and means. Only today's factors differ.",
    )
    left, right = sheet.panel(6, first=17), sheet.panel(8, width=10)
    left.heading("Move each factor from its calibrated value")
    names = left.header("", "Today", "x up", "y up", "Twist", "Reverse")
    moves = []
    for label, sizes in (("Move in x", [0.0, 0.01, 0.0, 0.01, -0.01]), ("Move in y", [0.0, 0.0, 0.01, -0.01, 0.01])):
        left.put(left.row, 0, label, "label")
        moves.append(left.array([sizes], style.PERCENT, column=1))
    left.heading("Zero yields")
    table = left.table("Years", *(names[0, j] for j in range(1, 6)))
    years = table.add(parts.MATURITIES, style.YEARS)
    x0, y0 = f.IR_GET(model, "x0"), f.IR_GET(model, "y0")
    others = [model[row, 1] for row in range(3, model.height)]
    curves = [
        table.add(
            f.VASICEK2F_YIELD(years, x0 + moves[0][0, j], y0 + moves[1][0, j], *others),
            style.PERCENT,
        )
        for j in range(5)
    ]
    left.heading("Why: yield = A + Bx x + By y")
    loadings = left.table("Years", "A", "Bx", "By")
    again = loadings.add(years, style.YEARS)
    terms = loadings.add(f.IR_LOADINGS(model, years), [style.FINE_PERCENT, style.FINE, style.FINE])
    lines, reaches = under_headers(years, *curves), under_headers(again, terms[:, 1], terms[:, 2])
    line_chart(
        book, right, "Five curves from one model", MATURITY, Axis("Zero yield", style.AXIS_PERCENT), lines, rows=20
    )
    line_chart(book, right, "How far each factor reaches", MATURITY, Axis("Loading", from_zero=True), reaches)


def _hedge(book: Book, model: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "Hedge",
        "Two yields fix the factors, and two bonds hedge them",
        "A duration hedge protects against one kind of move. Two bonds protect against both.",
    )
    left, middle, right = sheet.panel(3, first=22, width=12), sheet.panel(2, first=10), sheet.panel(2, first=10)
    left.heading("Two zero bonds")
    table = left.table("Years", "Yield now", "Move")
    years = table.add([2.0, 10.0], style.YEARS)
    now = table.add(f.IR_YIELD(model, years), style.FINE_PERCENT)
    moves = table.add([0.0025, -0.001], style.PERCENT)
    middle.heading("Implied now")
    same = middle.labelled(f.IR_FACTORS(model, years, now))
    right.heading("After the move")
    moved = right.labelled(f.IR_FACTORS(model, years, now + moves))
    left.heading("The bond to hedge")
    bond = parts.deal_block(
        left,
        "bond",
        "bond",
        ("maturity", 6.0, style.YEARS),
        ("coupon", 0.04, style.PERCENT),
        ("notional", 1e6, style.MONEY),
    )
    left.heading("Face amounts to hold")
    table = left.table("Years", "Two bonds", "Duration")
    table.add(years, style.YEARS)
    both = table.add(f.IR_HEDGE(model, bond, years), style.MONEY)
    dv01 = f.IR_GET(f.IR_RISK(model, bond), "dv01")
    one = table.add(
        [expression(0), -dv01 / (years[1, 0] * f.IR_DISCOUNT(model, years[1, 0]) * book.basis_point)], style.MONEY
    )
    left.heading("Gain or loss from the move")
    bare = left.field("With no hedge", f.IR_PRICE(moved, bond) - f.IR_PRICE(model, bond), style.MONEY)
    change = f.IR_DISCOUNT(moved, years) - f.IR_DISCOUNT(model, years)
    left.field("With the duration hedge", bare + f.SUM(one * change), style.MONEY)
    left.field("With the two-bond hedge", bare + f.SUM(both * change), style.MONEY)
    left.paragraph("What the two-bond hedge leaves is convexity, which grows with the square of the move.")
    book.check_close(
        "The model's own two yields give back its factors", same[1:3, 1], model[1:3, 1], book.tolerance("factors", 1e-7)
    )
