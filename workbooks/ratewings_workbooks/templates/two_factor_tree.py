"""What is inside a two-factor tree, and how good is it?"""

from pathlib import Path

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import Axis, line_chart, under_headers
from ratewings_workbooks.kit.expressions import Evaluator
from ratewings_workbooks.sections import fitting, parts
from ratewings_workbooks.sections.curve_sheet import fit_charts
from ratewings_workbooks.sections.markets import TREASURY, Market, yield_table
from ratewings_workbooks.sections.realised import realised_sheets

_LARGE, _FIRST_STEPS = 24, 3
_AXES = "In a slice, x rises to the right, y rises upwards, and the corner is the time."


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Inside a two-factor tree",
        "A two-factor tree is a pyramid: each step is a square of nodes, and each node has four branches. This "
        "workbook cuts it across and upright, values an American option in it, and shows how its prices converge.",
        [
            "On Market, paste today's yields and press Ratewings > Calibrate. Or type the parameters on Slice.",
            "On Slice, set the tree and pick a step. First steps shows the branches, and Sections the upright cuts.",
            "On American, describe the option and see where it is exercised. Convergence shows how many steps it "
            "needs.",
        ],
    )
    f, fitted = book.functions, fitting.fitted_to_curve(book, "VASICEK2F", market)
    curve = book.sheet(
        "Market", "The curve that the model is fitted to", "After a change, press Ratewings > Calibrate."
    )
    quoted = yield_table(book, curve.panel(2, width=15), market)
    sheet = book.sheet("Slice", "One slice of the tree", _AXES)
    book.main = sheet
    left, right = sheet.panel(3, first=14, last=40), sheet.panel(_LARGE + 2, width=7)
    left.heading("Tree")
    horizon = left.field("Horizon, years", 1.0, style.YEARS)
    steps = left.field("Steps", _LARGE).choose_from(range(_FIRST_STEPS, _LARGE + 1))
    wanted = left.field("Step to show", _LARGE // 2, name="tree_step").choose_from(range(_LARGE + 1))
    step = left.field("Step shown", f.at_most(wanted, steps))
    left.field("Nodes in all", f.IR_TREE_SIZE(steps), style.MONEY)
    left.heading("Model")
    model = fitting.fitted_block(left, fitted)
    report = fitting.report(book, left, model, fitted.report)
    fit_charts(book, curve.panel(8, width=10), quoted, {"VASICEK2F": model}, [report])
    if market.history:
        realised_sheets(book, model, market)
    book.check_block("The model", model)

    right.heading("Short rate, r = x + y")
    parts.slice_of(book, right, _LARGE, style.PERCENT, model, horizon, steps, step)
    right.heading("State price: today's value of 1 paid at the node")
    prices = parts.slice_of(
        book,
        right,
        _LARGE,
        '[<0.00005]"-";0.0000',
        model,
        horizon,
        steps,
        step,
        "state_price",
        scale=style.RISING_SCALE,
    )
    discount = f.IR_DISCOUNT(model, horizon * step / steps)
    book.check_close(
        "The slice's state prices add up to the discount factor", f.SUM(prices), discount, book.tolerance("sums", 1e-9)
    )
    _first_steps(book, model, horizon, steps)
    _sections(book, model, horizon, steps)
    _convergence(book, model, _american(book, model, horizon, steps, market))
    book.close(path)


def _sections(book: Book, model: Cells, horizon: Cells, steps: Cells) -> None:
    f = book.functions
    sheet = book.sheet("Sections", "An upright section through the tree", "Time runs to the right.")
    left, right = sheet.panel(2, first=22, width=8), sheet.panel(_LARGE + 1, width=7)
    left.heading("The cut")
    factor = left.field("Factor running down", "x").choose_from(["x", "y"])
    level = left.field("Other factor's level", 0).choose_from(range(-6, 7))
    left.paragraph("The level counts moves above the other factor's expected path.")
    right.heading("Short rate")
    section = f.IR_TREE_SECTION(model, horizon, steps, factor, level)
    right.grid(f.IR_PAD(section, 2 * _LARGE + 2, _LARGE + 1), style.PERCENT, '0.00"y"')


def _american(book: Book, model: Cells, horizon: Cells, steps: Cells, market: Market) -> Cells:
    f = book.functions
    sheet = book.sheet("American", "An option in the tree", _AXES)
    left, right = sheet.panel(2, first=16), sheet.panel(_LARGE + 2, width=7)
    left.heading("Option on a coupon bond")
    terms = (
        ("kind", "put"),
        ("expiry", horizon, style.YEARS),
        ("maturity", 10.0, style.YEARS),
        ("strike", 100.0, style.PRICE),
        ("coupon", max(market.par_rate(10), 0.0), style.PERCENT),
        ("exercise", "american"),
    )
    american = parts.deal_block(left, "bond_option", "american", *terms)
    american.beside("kind").choose_from(["call", "put"])
    american.beside("exercise").choose_from(["american", "european"])
    left.heading("Slice")
    step = left.field(
        "Step shown", f.at_most(left.field("Step to show", _LARGE - 2).choose_from(range(_LARGE + 1)), steps)
    )
    for title, what, look in (
        ("Value, per 100", "value", style.YEARS),
        ("Where it is exercised", "exercise", style.EXERCISE),
    ):
        right.heading(title)
        parts.slice_of(
            book, right, _LARGE, look, model, horizon, steps, step, what, "binomial", american, scale=style.RISING_SCALE
        )
    return american


def _first_steps(book: Book, model: Cells, horizon: Cells, steps: Cells) -> None:
    sheet, f = book.sheet("First steps", f"Steps 0 to {_FIRST_STEPS}, side by side", _AXES), book.functions
    shown = {
        "rate": "rate",
        "p_uu": "x up, y up",
        "p_ud": "x up, y down",
        "p_du": "x down, y up",
        "p_dd": "x down, y down",
    }
    for step in range(_FIRST_STEPS + 1):
        panel, slices = sheet.panel(step + 2, width=10 if step else 14), []
        for row, (what, title) in enumerate(shown.items()):
            panel.row = 2 + 8 * row
            panel.heading(f"Step {step}: {title}")
            parts.name_axes(panel)
            content = f.IR_TREE_SLICE(model, horizon, steps, step, what)
            slices.append(
                panel.grid(
                    content,
                    style.PERCENT if row == 0 else "0.0%",
                    style.PERCENT,
                    style.PERCENT,
                    style.RISING_SCALE if row else style.SCALE,
                )
            )
    total = slices[1] + slices[2] + slices[3] + slices[4]
    book.check_close(
        f"At step {_FIRST_STEPS}, each node's four probabilities add up to one",
        total,
        1,
        book.tolerance("probabilities", 1e-9),
    )


def _convergence(book: Book, model: Cells, american: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "Convergence",
        "How many steps does a price need?",
        "The European option has a formula, so each tree's error can be seen.",
    )
    left, right = sheet.panel(4, width=15), sheet.panel(8, width=10)
    european = american[:-1, :]
    left.heading("Prices, per 100")
    formula = left.field("European", f.IR_PRICE(model, european), style.FINE, "by formula")
    early = left.field("As on American", f.IR_PRICE(model, american), style.FINE, "by the best method")
    left.heading("The European option on each tree")
    table = left.table("Steps", "Four branches", "Nine branches", "Formula")
    counts = table.add([4, 8, 12, 16, 24, 32, 48, 64, 96])
    prices = [
        table.add([f.IR_PRICE(model, european, method, counts[i, 0]) for i in range(counts.height)], style.FINE)
        for method in ("binomial", "tree")
    ]
    exact = table.add([formula] * counts.height, style.FINE)
    left.paragraph(
        "The four-branch price is the plain value at the root. The nine-branch tree corrects for the kink at "
        "the strike, and never has fewer than 12 steps."
    )
    lines = under_headers(counts, *prices, exact)
    line_chart(book, right, "Convergence to the formula", Axis("Steps", from_zero=True), Axis("Price, per 100"), lines)
    tolerance = book.tolerance("prices, per 100", 0.01)
    book.check_close("The finest nine-branch tree agrees with the formula", prices[1][-1, 0], formula, tolerance)
    book.check("Early exercise never lowers the value", formula <= early + tolerance)
