"""What is inside a two-factor tree, and how good is it?"""

from pathlib import Path

from ratewings_workbooks import parts, style
from ratewings_workbooks.book import Book
from ratewings_workbooks.expressions import Evaluator
from ratewings_workbooks.panel import Cells

_LARGE = 24
_AXES = "x rises to the right, y rises upwards, and the corner is the time."


def write(path: Path, evaluate: Evaluator) -> None:
    book = Book(
        evaluate,
        "Inside a two-factor tree",
        "A two-factor tree is a pyramid: each step is a square of nodes, and each node has four branches. This "
        "workbook "
        "cuts it across and upright, values an American option in it, and shows how its prices converge.",
        [
            "On Inputs, set the model, the tree and the option. The sample values are made up.",
            "Read First steps, then pick any step of the large tree on Inputs.",
            "See where the option is exercised on American, and how many steps a price needs on Convergence.",
        ],
    )
    f = book.functions
    sheet = book.sheet("Inputs", "The model, the tree and the option", "")
    left, right = sheet.panel(3, first=12, last=42), sheet.panel(2, first=26)
    left.heading("Model")
    model = parts.model_block(left, "VASICEK2F", "model", meanings=True)
    right.heading("Large tree")
    horizon = right.field("Horizon, years", 4.0, style.YEARS)
    steps = right.field("Steps", _LARGE).choose_from(range(4, _LARGE + 1))
    step = right.field("Step shown", f.MIN(right.field("Step to show", 16).choose_from(range(_LARGE + 1)), steps))
    level = right.field("Sections: other factor's level", 0).choose_from(range(-6, 7))
    right.field("Nodes in all", f.IR_TREE_SIZE(steps), style.MONEY)
    right.heading("Option on a coupon bond")
    terms = (
        ("kind", "put"),
        ("expiry", horizon, style.YEARS),
        ("maturity", 10.0, style.YEARS),
        ("strike", 100.0, style.PRICE),
        ("coupon", 0.035, style.PERCENT),
    )
    american = parts.deal_block(right, "bond_option", "american", *terms, ("exercise", "american"))
    american.beside("kind").choose_from(["call", "put"])
    american.beside("exercise").choose_from(["american", "european"])
    book.check_block("The model", model)
    _first_steps(book, model, horizon, steps)

    panel = book.sheet("Slice", "One slice of the large tree", _AXES).panel(_LARGE + 2, width=7)
    panel.heading("Short rate")
    parts.slice_of(book, panel, _LARGE, style.PERCENT, model, horizon, steps, step)
    panel.heading("State price: today's value of 1 paid at the node")
    prices = parts.slice_of(
        book, panel, _LARGE, style.FINE, model, horizon, steps, step, "state_price", scale=style.RISING_SCALE
    )
    discount = f.IR_DISCOUNT(model, horizon * step / steps)
    book.check_close(
        "The slice's state prices add up to the discount factor", f.SUM(prices), discount, book.tolerance("sums", 1e-9)
    )

    panel = book.sheet("Sections", "Upright sections through the large tree", "Time runs to the right.").panel(
        _LARGE + 1, width=7
    )
    for factor in "xy":
        panel.heading(f"Short rate as {factor} moves")
        panel.grid(
            f.IR_PAD(f.IR_TREE_SECTION(model, horizon, steps, factor, level), 2 * _LARGE + 2, _LARGE + 1),
            style.PERCENT,
            '0.00"y"',
        )

    panel = book.sheet("American", "The option at the chosen step", _AXES).panel(_LARGE + 2, width=7)
    for title, what, look in (
        ("Value, per 100", "value", style.YEARS),
        ("Where it is exercised", "exercise", '"now";;"wait"'),
    ):
        panel.heading(title)
        parts.slice_of(
            book, panel, _LARGE, look, model, horizon, steps, step, what, "binomial", american, scale=style.RISING_SCALE
        )
    _convergence(book, model, american)
    book.close(path)


def _first_steps(book: Book, model: Cells, horizon: Cells, steps: Cells) -> None:
    sheet, f = book.sheet("First steps", "Steps 0 to 4, side by side", _AXES), book.functions
    shown = {
        "rate": "Rate",
        "p_uu": "x up, y up",
        "p_ud": "x up, y down",
        "p_du": "x down, y up",
        "p_dd": "x down, y down",
    }
    for step in range(5):
        panel, slices = sheet.panel(step + 2, width=7.5 if step else 10), []
        for row, (what, title) in enumerate(shown.items()):
            panel.row = 2 + 8 * row
            panel.heading(f"Step {step}: {title}" if step else title)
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
        "At step 4, each node's four probabilities add up to one", total, 1, book.tolerance("probabilities", 1e-9)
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
    early = left.field("As on Inputs", f.IR_PRICE(model, american), style.FINE, "by the best method")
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
    right.chart("Convergence to the formula", ("Steps", "Price, per 100"), "0.00", table.lines(counts, *prices, exact))
    tolerance = book.tolerance("prices, per 100", 0.01)
    book.check_close("The finest nine-branch tree agrees with the formula", prices[1][-1, 0], formula, tolerance)
    book.check("Early exercise never lowers the value", formula <= early + tolerance)
