"""A model calibrated to one day's curve: its sheet, and the charts of its fit."""

from typing import Any

from ratewings import MODELS
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import MATURITY, Axis, Series, line_chart
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections import fitting, parts
from ratewings_workbooks.sections.fitting import Choices
from ratewings_workbooks.sections.markets import Market, YieldTable, pasting_note, with_curve
from ratewings_workbooks.sections.realised import realised_sheets

_SHOWN = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30)


def curve_sheet(book: Book, name: str, market: Market, choices: Choices) -> tuple[Cells, list[list[Any]]]:
    """Gives the model's block, and the rows of the fit."""
    f, kind = book.functions, MODELS[name]
    sheet = book.sheet(
        "Curve", f"{name} against the market", f"{pasting_note(market)} Then press Ratewings > Calibrate."
    )
    left, middle, right = (
        sheet.panel_of((10, 10, 8.5, 9, 11)),
        sheet.panel(3, first=11, width=11, last=40),
        sheet.panel(6, width=10),
    )
    left.heading("Market and model yields")
    quoted = YieldTable(book, left, market, "Model", "Error, bp", "Model zero")
    years, yields = quoted.years, quoted.yields

    middle.heading("Parameters")
    if kind.needs_curve and not market.history:
        block = parts.model_block(middle, name, meanings=True, **choices.values)
        middle.paragraph(
            "This model matches any curve, so one day's yields say nothing about these. They are example values: "
            "fit them with IR_FIT_SWAPTIONS or IR_FIT_VOLS."
        )
        report, result = None, block.values.tolist()
    else:
        block, report = _calibrated_block(book, middle, name, market, choices)
        result = [*block.values.tolist(), *report.values.tolist()]
    if kind.needs_curve:
        model = with_curve(book, block, quoted.zeros, "model")
        zeros = f.IR_YIELD(model, years)
    else:
        model, zeros = block, f.call(f"{name}_YIELD", years, *(block[row, 1] for row in range(1, block.height)))
        # Calc hands a blank argument over as 0. The block's own call says what is missing.
        zeros = f.IF(f.COUNT(block[1:, 1]).equals(f.ROWS(block[1:, 1])), zeros, f.IR_YIELD(model, years))

    own = quoted.columns.add(f.IR_YIELD(model, years, quoted.quote), style.FINE_PERCENT)
    quoted.columns.add(f.unless_blank(yields, (own - yields) / book.basis_point), style.SIGNED)
    quoted.columns.add(zeros, style.FINE_PERCENT)
    middle.heading("Where the yields come from")
    market.cite(middle)
    fit_charts(book, right, quoted, {name: model}, [] if report is None or kind.needs_curve else [report])
    right.row += 1
    right.heading("The model's curve")
    table = right.table("Years", "As quoted", "Zero", "Forward", "Discount")
    shown = table.add([t for t in _SHOWN if t < max(market.tenors)] + [max(market.tenors)], style.YEARS)
    table.add(f.IR_YIELD(model, shown, quoted.quote), style.FINE_PERCENT)
    zero_column = table.add(f.IR_YIELD(model, shown), style.FINE_PERCENT)
    table.add(f.IR_FORWARD(model, shown), style.FINE_PERCENT)
    discounts = table.add(f.IR_DISCOUNT(model, shown), style.FINE)

    book.check_block("The model", model)
    book.check_close(
        "The zero yields give the model's discount factors",
        f.EXP(-zero_column * shown),
        discounts,
        book.tolerance("discount factors", 1e-9),
    )
    if market.history:
        realised_sheets(book, model, market)
    return model, result


def fit_charts(book: Book, panel: Panel, quoted: YieldTable, models: dict[str, Cells], reports: list[Cells]) -> None:
    """Each model's yields beside the market's, and its errors. Those are checked against any reports of its fit."""
    f, grid, years = book.functions, quoted.grid, quoted.zeros[:, 0]
    # The typed maturities may be text, so the market's points are read back from its curve.
    points = book.working.panel(1 + 2 * len(models), width=13)
    points.heading("As quoted")
    table = points.table("Market", *["Error, bp"] * len(models), *models)
    market = table.add(f.IR_YIELD(quoted.zeros, years, quoted.quote), style.FINE_PERCENT)
    gaps = ((f.IR_YIELD(model, years, quoted.quote) - market) / book.basis_point for model in models.values())
    errors = [table.add(f.unless_blank(years, gap), style.SIGNED) for gap in gaps]
    if reports:
        slack = book.tolerance("further distance from the market, bp", 10.0)
        for name, error, report in zip(models, errors, reports, strict=True):
            near = f.MAX(f.MAX(error), -f.MIN(error)) <= f.MAX(report.beside("fit_max_bp")) + slack
            book.check(f"{name} fits as well as at its last calibration; if not, press Calibrate", near)
    lines = [table.add(f.IR_YIELD(model, grid, quoted.quote), style.FINE_PERCENT) for model in models.values()]
    series = [Series(name, grid, line) for name, line in zip(models, lines, strict=True)]
    series.append(Series("Market", years, market, dots=True, colour=style.INK if len(models) > 1 else None, spare=True))
    line_chart(
        book, panel, "Model against market", MATURITY, Axis("Yield, as quoted", style.AXIS_PERCENT), series, rows=14
    )
    series = [Series(name, years, error, dots=True, spare=True) for name, error in zip(models, errors, strict=True)]
    line_chart(book, panel, "Residuals: model less market", MATURITY, Axis("Basis points"), series, rows=11)


def _calibrated_block(book: Book, panel: Panel, name: str, market: Market, choices: Choices) -> tuple[Cells, Cells]:
    """The block as Calibrate would leave it, with the button's settings. Gives the report's range too."""
    fitted = fitting.fitted_to_curve(book, name, market, choices)
    block = fitting.fitted_block(panel, fitted)
    panel.row += 1
    if not MODELS[name].needs_curve:
        aside = "free gives the least error, and may be implausible"
        panel.field("Kind of fit", choices.kind, aside=aside, name="fit_free").choose_from(["steady", "free"])
    panel.sheet.page.merge_range(panel.row, panel.left + 1, panel.row, panel.left + 2, "", book.format("input"))
    panel.restyle(panel.field("Hold", choices.hold, name="fit_fixed").optional(), "input", align="left")
    panel.paragraph("List every label to hold, such as the volatilities. If blank, Calibrate chooses.")
    return block, fitting.report(book, panel, block, fitted.report)
