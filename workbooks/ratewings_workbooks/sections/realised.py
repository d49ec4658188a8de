"""The history that a calibration took its volatilities from, and the model beside it."""

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import Axis, Series, line_chart
from ratewings_workbooks.sections.markets import Market

_SPARE_DATES = 300


def realised_sheets(book: Book, model: Cells, market: Market) -> None:
    f, tenors = book.functions, len(market.history[0]) - 1
    sheet = book.sheet(
        "Volatility",
        "Model against realised volatility",
        "Calibrate takes the volatilities and correlations from Yield history, and then fits the day on Curve.",
    )
    history = _history_sheet(book, market)
    left, right = sheet.panel(5, first=12, width=14.5), sheet.panel(8, width=10)
    left.heading("The history to use")
    window = left.field("Last years", market.window, style.YEARS, "then press Calibrate", name="fit_window")
    left.heading("Zero yields' volatility a year, and correlation with 10 years")
    formats = [style.YEARS, style.PERCENT, style.PERCENT, style.YEARS, style.YEARS]
    table = left.array(f.IR_PAD(f.IR_TENOR_VOLS(history, model, window), tenors + 1, 5), formats)
    left.restyle(table[0, :], "header")
    left.paragraph(
        "Calibrate matches 2 and 10 years, and their correlation, first. Bills follow the central bank and not "
        "daily news, and mean reversion damps the longest yields, so a model of few factors seldom matches either end."
    )
    rows = table[1:, :]
    for title, axis, column in (
        ("Volatility by tenor", Axis("Volatility a year", style.AXIS_PERCENT, from_zero=True), 1),
        ("Correlation with the 10-year yield", Axis("Correlation"), 3),
    ):
        series = [
            Series("Model", rows[:, 0], rows[:, column + 1], spare=True),
            Series("Realised", rows[:, 0], rows[:, column], dots=True, spare=True),
        ]
        line_chart(book, right, title, Axis("Tenor, years"), axis, series, rows=15)


def _history_sheet(book: Book, market: Market) -> Cells:
    header, *body = market.history
    sheet = book.sheet("Yield history", "Zero yields, continuously compounded", market.source)
    panel = sheet.panel(len(header), first=12, width=9)
    panel.paragraph(f"Up to {_SPARE_DATES} later dates can be pasted below, from Ratewings > Import yields as zero.")
    top = panel.array([header], '0.00"y"', "header").top
    panel.array(body, [style.DATE, *[style.FINE_PERCENT] * (len(header) - 1)]).optional()
    sheet.page.freeze_panes(top + 1, 0)
    return panel.cells(top, 0, len(body) + 1 + _SPARE_DATES, len(header)).named("fit_vol_history")
