"""How do the models differ, once they agree on the curve and on one swaption?"""

from collections.abc import Callable
from pathlib import Path

from ratewings import MODELS
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import Axis, Series, bar_chart
from ratewings_workbooks.kit.expressions import Evaluator, Expression
from ratewings_workbooks.kit.panel import Columns, Panel
from ratewings_workbooks.sections import fitting, parts
from ratewings_workbooks.sections.markets import TREASURY, Market, yield_table

_ACROSS = 4
_REPORT_ROWS = 7
_NONE = "none"
_HEADINGS = (
    ("", "", "Model"),
    ("Matched", "swaption,", "bp"),
    ("Short into", "short,", "bp"),
    ("Long into", "long,", "bp"),
    ("Low", "strike,", "bp"),
    ("High", "strike,", "bp"),
    ("Std. dev.,", "short", "yield"),
    ("Std. dev.,", "long", "yield"),
    ("Corr.", "of the", "two"),
    ("Chance", "short is", "negative"),
)
_ROOM_BELOW = 0.02
"""A lognormal model starts with a shift that keeps its floor this far under the lowest yield."""


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Every model, side by side",
        "How much does the choice of model matter? Every model here matches today's curve and one swaption's "
        "volatility. What still differs is the model's own doing: other swaptions, skew, correlation and negative "
        "rates.",
        [
            "On Market, paste today's yields. On Compare, set the swaption that all models match. No button is needed.",
            "Read down the columns: one factor means a correlation near 1, and normal models have almost no skew.",
            "On Models, change a speed of mean reversion or a correlation, and see the volatilities that result.",
        ],
    )
    f = book.functions
    curve = yield_table(
        book, book.sheet("Market", "The curve that every model matches", "").panel(2, width=22), market
    ).zeros
    sheet = book.sheet("Compare", "The models compared", "Swaption volatilities are normal, in basis points a year.")
    book.main = sheet
    panel, results = sheet.panel(3, first=24, width=10, last=36), sheet.panel(10, first=13, width=9.3)
    panel.heading("The swaption that every model matches")
    vol = panel.field("Normal volatility", 0.0085, style.PERCENT, "MADE UP: type the market's")
    expiry, tenor = panel.field("Expiry, years", 5.0, style.YEARS), panel.field("Tenor, years", 5.0, style.YEARS)
    models = _fitted_models(book, market, curve, vol, expiry, tenor)
    matched = _compare(book, (panel, results), models, curve, expiry, tenor)
    book.check(
        "Every model could be fitted. If not, select its values on Working and press Explain error",
        f.COUNT(matched).equals(f.ROWS(matched)),
    )
    gaps = f.unless_text(matched, f.ABS(matched - vol / book.basis_point))
    book.check("Each of them gives that swaption's volatility", f.MAX(gaps) <= book.tolerance("volatility, bp", 0.01))
    book.close(path)


def _fitted_models(book: Book, market: Market, curve: Cells, *swaption: Cells) -> dict[str, Cells]:
    f, models = book.functions, {}
    sheet = book.sheet(
        "Models",
        "Parameters",
        "Each model's volatilities are scaled together to match the swaption. One that makes its own curve starts from "
        "its fit to the Treasury's of 26 September 2025, and is shifted onto today's.",
    )
    panels = [sheet.panel(3, first=11, width=13, last=12) for _ in range(_ACROSS)]
    for number, (name, kind) in enumerate(MODELS.items()):
        if number % _ACROSS == 0:
            top = max(panel.row for panel in panels) + 1
        panel = panels[number % _ACROSS]
        values = {} if kind.needs_curve else fitting.fitted_to_curve(book, name, TREASURY).values
        if any(parameter.label == "shift" for parameter in kind.parameters()):
            values["shift"] = max(0.0, round(_ROOM_BELOW - min(market.yields), 3))
        panel.row = top
        block = parts.model_block(panel, name, **values)
        working = book.working.panel(2, first=16, width=13)
        working.heading(f"{name}, fitted")
        fitted = f.IR_FIT_ONE_VOL(f.IR_MODEL(block, curve), *swaption)
        room = block.height + curve.height + _REPORT_ROWS
        models[name] = working.labelled(f.IR_PAD(fitted, room, 2), "0.00000").named(f"model_{name.lower()}")
        working.restyle(models[name][block.height :, 1], "formula", "0.00000", shrink=True)
        panel.put(top, 2, "As fitted", "axis")
        formats = {parameter.label: parts.number_format(parameter) for parameter in kind.parameters()}
        for row in (row for row in range(1, block.height) if block[row, 0].value != "shift"):
            panel.put(top + row, 2, f.IR_GET(models[name], block[row, 0]), "", formats[block[row, 0].value])
    return models


def _compare(
    book: Book, panels: tuple[Panel, Panel], models: dict[str, Cells], curve: Cells, expiry: Cells, tenor: Cells
) -> Cells:
    """Gives each model's volatility for the swaption that it was fitted to."""
    f, (left, panel) = book.functions, panels
    left.heading("What to compare")
    short, long = left.field("Short term, years", 1.0, style.YEARS), left.field("Long term, years", 10.0, style.YEARS)
    away = left.field("Distance from the money", 0.015, style.PERCENT)
    forward = left.field(
        "The matched swap's rate", f.IR_PAR_RATE(curve, f.IR_SWAP_TERMS("payer", expiry, tenor, "ATM")), style.PERCENT
    )
    panel.heading("Results")
    for line in zip(*_HEADINGS, strict=True):  # On three rows, since one tall row would disturb the inputs beside it.
        panel.header(*line, words=1)
    table = Columns(panel)
    names = table.add(list(models), role="label")

    excuses = _excuses(book, models, short + long + f.ABS(away + forward))

    def column(figure: Callable[[Cells], Expression], number_format: str) -> Cells:
        return table.add([f.IFERROR(figure(model), excuses[name]) for name, model in models.items()], number_format)

    def volatility(*terms: Cells | Expression | str) -> Cells:
        return column(
            lambda model: f.IR_IMPLIED_VOL(model, f.IR_SWAPTION_TERMS(*terms)) / book.basis_point, style.TENTHS
        )

    matched = volatility("payer", expiry, tenor, "ATM")
    ends = [volatility("payer", term, term, "ATM").shade() for term in (short, long)]
    wings = [
        volatility(kind, expiry, tenor, strike).shade()
        for kind, strike in (("receiver", forward - away), ("payer", forward + away))
    ]
    column(lambda model: f.IR_RATE_STDEV(model, expiry, short), style.PERCENT)
    column(lambda model: f.IR_RATE_STDEV(model, expiry, long), style.PERCENT)
    terms = left.cells(short.top, 1, 2, 1)
    column(lambda model: f.INDEX(f.IR_RATE_CORR(model, expiry, terms), 1, 2), "0.000")
    column(lambda model: f.IR_PROB_NEGATIVE(model, expiry, short), style.PERCENT).shade(style.RISING_SCALE)
    panel.paragraph(
        "The low and high strikes are the matched swaption's, that distance from the money. The last four columns "
        f"describe the short-term and long-term zero yields at its expiry. '{_NONE}' means that the model cannot give "
        "the figure, as when a strike is under its lowest rate."
    )
    for title, labels, columns in (
        ("Other swaptions", ("Short into short", "Long into long"), ends),
        ("Skew", ("Low strike", "High strike"), wings),
    ):
        bars = [Series(label, names, cells) for label, cells in zip(labels, columns, strict=True)]
        bar_chart(left, title, Axis("Model"), Axis("Normal volatility, bp", "0"), bars, rows=16)
    return matched


def _excuses(book: Book, models: dict[str, Cells], settings: Expression) -> dict[str, Cells]:
    """What stands in for a figure that a model cannot give. It is an error if the model or the settings failed."""
    f, panel = book.functions, book.working.panel(2, first=16, width=30)
    panel.heading("In place of a figure that is out of reach")
    trials = {name: f.IR_DISCOUNT(model, settings) for name, model in models.items()}
    return {name: panel.field(name, f.IF(f.ISERROR(trial), trial, _NONE)) for name, trial in trials.items()}
