"""A CMS-spread option under one factor and two."""

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import Axis, line_chart, under_headers


def cms_spread_sheet(book: Book, market: Cells, models: dict[str, Cells], index: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "CMS spread",
        "An option on the curve's slope",
        "It pays on one swap rate less another. One factor moves both rates together, and so gives the option too "
        "little time value.",
    )
    left, right = sheet.panel(3, first=24, width=13), sheet.panel(8, width=10)
    left.heading("Terms")
    kind = left.field("Kind", "call").choose_from(["call", "put"])
    expiry, long, short = (
        left.field(*each, style.YEARS)
        for each in (("Expiry, years", 2.0), ("Swap rate, years", 10.0), ("Less swap rate, years", 2.0))
    )
    notional = left.field("Notional", 1e7, style.MONEY)
    first, second = (
        f.IR_PAR_RATE(market, f.IR_SWAP_TERMS("payer", expiry, tenor, "ATM", None, index)) for tenor in (long, short)
    )
    forward = left.field("Forward spread", first - second, style.FINE_PERCENT)
    left.heading("Value")
    table = left.table("Strike above forward, bp", *models)
    distances = table.add([-75, -50, -25, 0, 25, 50, 75], "+0;-0;0")
    strikes = [forward + distances[i, 0] * book.basis_point for i in range(distances.height)]
    options = [f.IR_CMS_OPTION_TERMS(kind, expiry, long, strike, short, None, None, index) for strike in strikes]
    values = [
        table.add([f.IR_PRICE(model, option) * notional / book.face for option in options], style.MONEY)
        for model in models.values()
    ]
    left.row += 1
    left.put(left.row, 0, "Correlation of the rates", "label")
    for column, model in enumerate(models.values(), 1):
        left.put(
            left.row, column, f.INDEX(f.IR_RATE_CORR(model, expiry, left.cells(long.top, 1, 2, 1)), 1, 2), "", "0.000"
        )
    left.row += 1
    left.paragraph(
        "Swaptions say little about that correlation, so check G2PP's against history before you rely on its price."
    )
    line_chart(
        book,
        right,
        "Value by strike",
        Axis("Strike above forward, bp"),
        Axis("Value", style.MONEY, from_zero=True),
        under_headers(distances, *values),
    )
