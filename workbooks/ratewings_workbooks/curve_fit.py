"""A model calibrated to one day's curve: the first sheet of two_factor_vasicek, and what `ratewings fit` writes."""

from pathlib import Path
from typing import Any

from ratewings import MODELS
from ratewings.market.quotes import QUOTES
from ratewings_workbooks import parts, style
from ratewings_workbooks.book import Book
from ratewings_workbooks.expressions import Evaluator
from ratewings_workbooks.panel import Cells, Series

_SPARE_ROWS = 2
_GRID = (0.05, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)


def curve_sheet(book: Book, name: str, market: parts.Market) -> tuple[Cells, list[list[Any]]]:
    """Gives the model's block, and the rows of the fit."""
    f, kind = book.functions, MODELS[name]
    sheet = book.sheet("Curve", f"{name} against the market", "Change a blue yield, then press Ratewings > Calibrate.")
    left, middle, right = (
        sheet.panel(5, width=11.5),
        sheet.panel(3, first=15, width=12, last=44),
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
    if kind.needs_curve:
        start = parts.model_block(middle, name, meanings=True)
        middle.paragraph(
            "This model matches any curve, so one day's yields say nothing about these. They are example values: "
            "fit them with IR_FIT_SWAPTIONS or IR_FIT_VOLS."
        )
        middle.heading("The model, with its zero curve")
        model = middle.labelled(
            f.IR_PAD(f.IR_MODEL(start, f.IR_CURVE(years, yields, quote)), start.height + years.height, 2), "0.00000"
        ).named("model")
        result, zeros = start.values.tolist(), f.IR_YIELD(model, years)
    else:
        fitted, report = parts.calibrated(
            book, "IR_FIT_CURVE", name, years.values.tolist(), yields.values.tolist(), market.quote
        )
        model = parts.model_block(middle, name, "fit_model", meanings=True, **fitted)
        middle.row += 1
        middle.field("Hold", "", aside="Labels to hold. If blank, Calibrate chooses.", name="fit_fixed")
        parts.calibration_records(middle, model, report)
        result = [*model.values.tolist(), *report]
        zeros = f.call(f"{name}_YIELD", years, *(model[row, 1] for row in range(1, model.height)))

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
        book.check(
            "The model is near every market yield; if not, press Calibrate",
            f.MAX(f.MAX(errors), -f.MIN(errors)) <= book.tolerance("distance from the market, bp", 25.0),
        )
    return model, result


def write(path: Path, evaluate: Evaluator, name: str, market: parts.Market) -> list[list[Any]]:
    steps = [
        "On Curve, check the market yields.",
        "After changing any, press Ratewings > Calibrate, if the model makes its own curve.",
        "Use the model's block in any IR_ function.",
    ]
    book = Book(
        evaluate, f"{name} on one day's curve", f"How closely does {name} describe this curve? {market.source}", steps
    )
    _, result = curve_sheet(book, name, market)
    book.close(path)
    return result
