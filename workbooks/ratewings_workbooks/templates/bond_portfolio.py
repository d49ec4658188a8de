"""What does a portfolio of callable bonds yield, and how does it move with rates?"""

from pathlib import Path
from typing import Any

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import Axis, Series, bar_chart
from ratewings_workbooks.kit.expressions import Evaluator, Expression
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections import fitting
from ratewings_workbooks.sections.markets import TREASURY, Market, serial, with_curve, yield_table

_MOST_BONDS = 500
_KEY_TENORS = (1, 2, 3, 5, 7, 10, 20, 30)
_COLUMNS = {
    "Name": style.PLAIN,
    "Coupon": style.FINE_PERCENT,
    "Maturity": style.DATE,
    "Call from": style.DATE,
    "Call price": style.YEARS,
    "Exercise": style.PLAIN,
    "Frequency": style.PLAIN,
    "Basis": style.PLAIN,
    "Notional": style.MONEY,
}
_TERM_WIDTHS, _RESULT_WIDTHS = (10, 13, 8, 10.5, 10.5, 7.5, 9.5, 10.5, 6, 11.5, 8.5), (12, 8.5, 10.5, 7, 9, 10, 9)
_MADE_UP = (
    ("Agency A", 3, 1, 35, 15, 5_000_000),
    ("Agency B", 5, 1, 70, 20, 4_000_000),
    ("Agency C", 10, 2, 95, 30, 6_000_000),
    ("Bank A", 6, 5, 110, 85, 3_000_000),
    ("Bank B", 11, 10, 125, 105, 2_500_000),
    ("Industrial A", 7, None, 40, 70, 2_000_000),
    ("Industrial B", 8, 3, 260, 190, 1_500_000),
    ("Telecom A", 15, 5, -50, 120, 2_000_000),
    ("Utility A", 20, 10, 120, 95, 3_500_000),
    ("Utility B", 30, 5, 150, 100, 1_000_000),
)
"""Each bond's name, its years to maturity and to its first call, its coupon over the par yield and its OAS in basis
points, and its notional."""


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Bond portfolio",
        "What does each bond yield at its market price, what spread is left once its call is paid for, and where on "
        "the curve does the portfolio's risk lie?",
        [
            "On Market, paste today's yields, and set today's date and the model.",
            f"On Bonds, paste up to {_MOST_BONDS} bonds and their clean prices over the made-up ones.",
            "Read each bond's figures beside it, the totals above them, and the risk by tenor on Key rates.",
        ],
    )
    sheet = book.sheet("Market", "The curve and the model", "")
    curve = yield_table(book, sheet.panel(2, width=15), market).zeros
    panel = sheet.panel(3, first=12, width=13, last=46)
    parameters = fitting.hull_white(book, panel, market, ("date", serial(market.date), style.DATE, "Today"))
    model = with_curve(book, parameters, curve, "model")
    sheet = book.sheet(
        "Bonds",
        "The portfolio at market prices",
        "The bonds and their prices are MADE UP. For a bond with no call, leave both Call columns blank. Basis is as "
        "in PRICE: 0 is 30/360.",
    )
    book.main = sheet
    left, right = sheet.panel_of(_TERM_WIDTHS), sheet.panel_of(_RESULT_WIDTHS)
    bonds, prices = _bonds(book, left, model, market)
    dv01 = _figures(book, right, model, bonds, prices)
    sheet.page.freeze_panes(prices.top, 3)
    _key_rates(book, model, bonds, prices, dv01)
    book.check_block("The model", model)
    book.close(path)


def _bonds(book: Book, panel: Panel, model: Cells, market: Market) -> tuple[Cells, Cells]:
    """The table with its headings, and the column of prices."""
    f, rows = book.functions, []
    for number, (name, years, call, above, _, notional) in enumerate(_MADE_UP):
        month, coupon = 1 + 5 * number % 12, max(market.par_rate(years, above / 1e4), 0.0)
        right: list[Any] = [market.day_in(call + 1, month), 100.0, "bermudan"] if call else [""] * 3
        rows.append([name, coupon, market.day_in(years + 1, month), *right, 2, 0, notional])
    panel.heading("Terms and prices")
    total_row, panel.row = panel.row, panel.row + 1
    top = panel.header("Deal", *_COLUMNS, "Clean price").top
    panel.sheet.page.set_row(top, 32)
    terms = panel.inputs(top + 1, 1, rows, (_MOST_BONDS, len(_COLUMNS)), list(_COLUMNS.values()))
    terms[:, 5].choose_from(["bermudan", "american", "european"])
    terms[:, 6].choose_from([1, 2, 4, 12])
    terms[:, 7].choose_from(range(5))
    panel.put(total_row, 0, [["", "Portfolio", *[""] * len(_COLUMNS)]], "total")
    panel.put(total_row, len(_COLUMNS), f.SUM(f.unless_blank(terms[:, -1], 1 * terms[:, -1])), "total", style.MONEY)

    spreads = (["bond", *row, bond[4] / 1e4] for row, bond in zip(rows, _MADE_UP, strict=True))
    with_spreads = [["deal", *_COLUMNS, "oas"], *spreads]
    values = f.evaluate("IR_REPORT", model.values.tolist(), with_spreads)
    clean = [[round(100 * value[1] / bond[5], 2)] for value, bond in zip(values, _MADE_UP, strict=True)]
    prices = panel.inputs(top + 1, len(_COLUMNS) + 1, clean, (_MOST_BONDS, 1), style.PRICE).named("prices")

    # Without these a bond would be valued at the model's price, on 100, or with no coupon, so its row is made to fail.
    deal: Expression | str = "bond"
    for needed, lack in ((terms[:, 1], "no coupon"), (terms[:, -1], "no notional"), (prices, "no price")):
        deal = f.IF(f.LEN(needed.each).equals(0), lack, deal)
    panel.fill(top + 1, 0, f.unless_blank(terms[:, 2].each, deal), role="fixed")
    bonds = panel.cells(top, 0, _MOST_BONDS + 1, len(_COLUMNS) + 1).named("bonds")
    panel.row = total_row - 2
    book.check_table("The table of bonds", bonds, panel)
    return bonds, prices


def _figures(book: Book, panel: Panel, model: Cells, bonds: Cells, prices: Cells) -> Cells:
    """Gives the portfolio's DV01."""
    f = book.functions

    def worked(title: str, call: Expression, formats: list[str]) -> Cells:
        working = book.working.panel(len(formats), width=12)
        working.heading(title)
        return working.array(bonds[1:, :].row_by_row(call), formats)

    formats = [style.DATE, style.PRICE, style.FINE_PERCENT, style.FINE_PERCENT, style.DATE, style.FINE_PERCENT]
    yields = worked("IR_BOND_YIELD", f.IR_BOND_YIELD(model, bonds, prices), formats)
    risk = worked(
        "IR_RISK",
        f.IR_RISK(model, bonds, None, prices, None, None, None, "parallel"),
        [style.MONEY, style.MONEY, style.YEARS, style.TENTHS],
    )
    spreads = worked("IR_OAS", f.IR_OAS(model, bonds, prices), [style.FINE_PERCENT])

    panel.heading("Results. Means are weighted by market value")
    total_row, panel.row = panel.row, panel.row + 1
    table = panel.table("Market value", "Yield to worst", "Worst date", "OAS, bp", "Duration", "Convexity", "DV01")
    values = table.add(risk[:, 0], style.MONEY)
    total = panel.put(total_row, 0, f.SUM(values), "total", style.MONEY)
    for content, look in (
        (yields[:, 3], style.FINE_PERCENT),
        (yields[:, 4], style.DATE),
        (f.unless_blank(spreads, spreads / book.basis_point), style.TENTHS),
        (risk[:, 2], style.YEARS),
        (risk[:, 3], style.TENTHS),
    ):
        column, cells = table.column, table.add(content, look)
        panel.put(total_row, column, "" if look == style.DATE else f.SUMPRODUCT(values, cells) / total, "total", look)
    book.check("Every bond has a price and a value", f.COUNT(values).equals(f.COUNTA(bonds[1:, 3])))
    return panel.put(total_row, table.column, f.SUM(table.add(risk[:, 1], style.MONEY)), "total", style.MONEY)


def _key_rates(book: Book, model: Cells, bonds: Cells, prices: Cells, dv01: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "Key rates",
        "DV01 by tenor",
        "The gain when the zero rates near each tenor fall by a basis point, with each bond's OAS held.",
    )
    left, right = sheet.panel(len(_KEY_TENORS) + 1, first=18, width=9), sheet.panel(7, width=10)
    left.row += 1
    left.put(left.row, 0, "Tenor, years", "header", align="left")
    tenors = left.array([_KEY_TENORS], column=1)
    total_row, top = left.row, left.row + 1
    left.put(top, 0, f.unless_blank(bonds[1:, 1]), "label")
    # A blank would be skipped, and the later tenors' figures would stand under the wrong headings.
    key_rates = f.IR_KEY_RATES(model, bonds, f.IF(f.LEN(tenors).equals(0), "a blank", tenors), prices)
    keys = left.put(top, 1, bonds[1:, :].row_by_row(key_rates), "", style.MONEY)
    keys.shade(style.RISING_SCALE)
    left.put(total_row, 0, "Portfolio", "total", align="left")
    for j in range(tenors.width):
        left.put(total_row, j + 1, f.SUM(keys[:, j]), "total", style.MONEY)
    totals = left.cells(total_row, 1, 1, tenors.width)
    bar_chart(
        right,
        "The portfolio's DV01 by tenor",
        Axis("Tenor, years"),
        Axis("DV01", style.MONEY),
        [Series("DV01", tenors, totals)],
    )
    book.check_close("The key rates add up to the DV01", f.SUM(totals), dv01, book.tolerance("DV01", 0.01))
