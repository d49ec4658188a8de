"""A model calibrated to one day's curve: the first sheet of two_factor_vasicek, and what `ratewings fit` writes."""

import math
from pathlib import Path
from typing import Any

from ratewings import MODELS
from ratewings.market.quotes import QUOTES
from ratewings_workbooks import parts, style
from ratewings_workbooks.book import Book
from ratewings_workbooks.expressions import Evaluator
from ratewings_workbooks.panel import Cells, Panel, Series
from ratewings_workbooks.realised import realised_sheets

_SPARE_ROWS = 2
_GRID = (0.05, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)


def curve_sheet(book: Book, name: str, market: parts.Market, choices: parts.Choices) -> tuple[Cells, list[list[Any]]]:
    """Gives the model's block, and the rows of the fit."""
    f, kind = book.functions, MODELS[name]
    sheet = book.sheet("Curve", f"{name} against the market", "Change a blue yield, then press Ratewings > Calibrate.")
    left, middle, right = (
        sheet.panel(5, width=11.5),
        sheet.panel(3, first=15, width=12, last=46),
        sheet.panel(7, width=10),
    )
    left.heading("Market and model yields")
    quote = left.field("Quoted as", market.quote, name="fit_quote").choose_from(QUOTES)
    table = left.table("Years", "Market", "Model", "Error, bp", "Model zero")
    spare = [""] * _SPARE_ROWS
    years = table.add([*market.tenors, *spare], style.YEARS).named("fit_maturities")
    yields = table.add([*market.yields, *spare], style.FINE_PERCENT).named("fit_yields")
    left.paragraph(market.source)

    middle.heading("Parameters")
    if kind.needs_curve and not market.history:
        block = parts.model_block(middle, name, meanings=True, **choices.values)
        middle.paragraph(
            "This model matches any curve, so one day's yields say nothing about these. They are example values: "
            "fit them with IR_FIT_SWAPTIONS or IR_FIT_VOLS."
        )
        result = block.values.tolist()
    else:
        block, result = _calibrated_block(book, middle, name, market, choices)
    if kind.needs_curve:
        middle.heading("The model, with its zero curve")
        model = middle.labelled(
            f.IR_PAD(f.IR_MODEL(block, f.IR_CURVE(years, yields, quote)), block.height + years.height, 2), "0.00000"
        ).named("model")
        zeros = f.IR_YIELD(model, years)
    else:
        model, zeros = block, f.call(f"{name}_YIELD", years, *(block[row, 1] for row in range(1, block.height)))

    quoted = table.add(f.IR_YIELD(model, years, quote), style.FINE_PERCENT)
    errors = table.add(f.IF(f.ISNUMBER(yields), (quoted - yields) / book.basis_point, ""), "+0.0;-0.0;0.0")
    zero_column = table.add(zeros, style.FINE_PERCENT)
    left.heading("The model's curve")
    table = left.table("Years", "Model", "Zero", "Forward", "Discount")
    grid = table.add([t for t in _GRID if t < max(market.tenors)] + [max(market.tenors)], style.YEARS)
    line = table.add(f.IR_YIELD(model, grid, quote), style.FINE_PERCENT)
    table.add(f.IR_YIELD(model, grid), style.FINE_PERCENT)
    table.add(f.IR_FORWARD(model, grid), style.FINE_PERCENT)
    table.add(f.IR_DISCOUNT(model, grid), style.FINE)

    given = len(market.tenors)
    right.chart(
        "Model against market",
        ("Maturity, years", "Yield, as quoted"),
        "0.0%",
        [Series("Model", grid, line), Series("Market", years, yields, dots=True)],
    )
    right.chart(
        "Residuals: model less market",
        ("Maturity, years", "Basis points"),
        "0",
        [Series("Error", years, errors)],
        rows=13,
        bars=True,
        x_format="0.0#",
    )
    book.check_block("The model", model)
    repriced = f.EXP(-zero_column[:given, 0] * years[:given, 0])
    book.check_close(
        "The zero yields give the model's discount factors",
        repriced,
        f.IR_DISCOUNT(model, years[:given, 0]),
        book.tolerance("discount factors", 1e-9),
    )
    if name == "VASICEK2F":
        allowed = max(25.0, 5.0 * math.ceil(dict(result)["fit_max_bp"] * 1.25 / 5))
        book.check(
            "The model is near every market yield; if not, press Calibrate",
            f.MAX(f.MAX(errors), -f.MIN(errors)) <= book.tolerance("distance from the market, bp", allowed),
        )
    if market.history:
        realised_sheets(book, model, market)
    return model, result


def _calibrated_block(
    book: Book, panel: Panel, name: str, market: parts.Market, choices: parts.Choices
) -> tuple[Cells, list[list[Any]]]:
    """The block as Calibrate would leave it, with the button's settings and records. Gives the fit's rows too."""
    style_word = "free" if choices.free else "steady"
    fitted, report = parts.calibrated(
        book,
        "IR_FIT_CURVE",
        [["model", name], *map(list, choices.values.items())],
        [market.tenors],
        [market.yields],
        market.quote,
        choices.hold,
        None,
        style_word,
        market.history or None,
        market.window,
    )
    absent: dict[str, Any] = dict.fromkeys(parameter.label for parameter in MODELS[name].parameters())
    block = parts.model_block(panel, name, "fit_model", meanings=True, **absent | fitted)
    panel.row += 1
    if not MODELS[name].needs_curve:
        aside = "free gives the least error, and may be implausible"
        panel.field("Kind of fit", style_word, aside=aside, name="fit_free").choose_from(["steady", "free"])
    panel.sheet.page.merge_range(panel.row, panel.left + 1, panel.row, panel.left + 2, "", book.format("input"))
    panel.restyle(panel.field("Hold", choices.hold, name="fit_fixed"), "input", align="left")
    panel.paragraph("List every label to hold, such as the volatilities. If blank, Calibrate chooses.")
    parts.calibration_records(panel, block, report)
    return block, [*block.values.tolist(), *report]


def write(path: Path, evaluate: Evaluator, name: str, market: parts.Market, choices: parts.Choices) -> list[list[Any]]:
    steps = [
        "On Curve, check the market yields.",
        "After changing any, press Ratewings > Calibrate"
        + (
            ". Volatility shows the model against the history."
            if market.history
            else ", if the model makes its own curve."
        ),
        "Use the model's block in any IR_ function.",
    ]
    book = Book(
        evaluate, f"{name} on one day's curve", f"How closely does {name} describe this curve? {market.source}", steps
    )
    _, result = curve_sheet(book, name, market, choices)
    book.close(path)
    return result
