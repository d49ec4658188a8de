"""The book of trades, with its cash flows and its DV01 by quote."""

from ratewings.market.indices import INDICES
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.sections.markets import Market
from ratewings_workbooks.templates.swap_desk.quotes import INDEX, Quotes

_MOST_TRADES, _MOST_PERIODS = 30, 200
_NO_NOTIONAL, _NO_CURVE = "Give a notional", "This index has no quotes"
_TRADE_COLUMNS = {
    "Name": style.PLAIN,
    "Deal": style.PLAIN,
    "Kind": style.PLAIN,
    "Index": style.PLAIN,
    "Start": style.DATE_OR_NUMBER,
    "Expiry": style.DATE_OR_NUMBER,
    "Maturity": style.DATE_OR_NUMBER,
    "Tenor": style.PLAIN,
    "Strike": style.FINE_PERCENT,
    "Exercise": style.PLAIN,
    "Notional": style.MONEY,
}
_TRADE_WIDTHS = (17, 11.5, 8.5, 11.5, 10.5, 10.5, 10.5, 6.5, 8, 10, 13)


def book_sheets(
    book: Book, market: Market, curves: Cells, models: dict[str, Cells], quotes: tuple[Quotes, Quotes]
) -> None:
    f, rate = book.functions, market.par_rate
    sheet = book.sheet(
        "Book",
        "The trades",
        "These are MADE UP. Start is spot, a tenor or a date; then give a maturity date or a tenor. A sold option "
        "has a negative notional.",
    )
    book.main = sheet
    left, right = sheet.panel_of(_TRADE_WIDTHS), sheet.panel_of((9, 12, 10, 24))
    left.row += 1
    choice = left.field("Model for options", "HULLWHITE").choose_from(models)
    working = book.working.panel(2, first=22, width=13)
    working.heading("The book's model")
    room = max(model.height for model in models.values())
    one, two = (f.IR_PAD(model, room, 2) for model in models.values())
    model = working.labelled(f.IF(choice.equals("G2PP"), two, one), "0.00000").named("model")
    rows = [
        ["Short hedge", "swap", "receiver", INDEX, "spot", "", "", "2Y", rate(2), "", 50e6],
        ["Loan hedge", "swap", "payer", INDEX, "spot", "", "", "10Y", rate(10, -0.00125), "", 25e6],
        ["Forward start", "swap", "receiver", INDEX, "2Y", "", "", "5Y", rate(7, 0.0025), "", 20e6],
        ["Pension hedge", "swap", "receiver", INDEX, "spot", "", "", "30Y", rate(30), "", 5e6],
        ["Sold payer", "swaption", "payer", INDEX, "", "1Y", "", "5Y", rate(5, 0.005), "european", -30e6],
        ["Callable issue", "swaption", "receiver", INDEX, "", "2Y", "", "8Y", rate(10), "bermudan", 15e6],
        ["Borrower's cap", "cap", "cap", INDEX, "spot", "", "", "3Y", rate(3, 0.005), "", 40e6],
    ]
    reason_row = left.row
    left.heading("Terms")
    top = left.header(*_TRADE_COLUMNS).top
    terms = left.inputs(top + 1, 0, rows, (_MOST_TRADES, len(_TRADE_COLUMNS)), list(_TRADE_COLUMNS.values()))
    for column, choices in (
        (1, ["swap", "swaption", "cap"]),
        (2, ["payer", "receiver", "cap", "floor"]),
        (3, list(INDICES)),
        (9, ["european", "bermudan"]),
    ):
        terms[:, column].choose_from(choices)
    left.fill(top + 1, 3, quotes[0].index.over(len(rows), 1), role="input")
    trades = left.cells(top, 0, _MOST_TRADES + 1, len(_TRADE_COLUMNS)).named("trades")
    left.row = reason_row
    book.check_table("The table of trades", trades, left)

    trades = _with_notionals_required(book, trades)
    _cash_flows(book, model, trades)
    dv01s = _risk(book, model, curves, trades, quotes)
    right.row = top - 2
    right.heading("Results. DV01 is the gain if all quotes fall by a basis point")
    table = right.table("Par rate", "Value", "DV01", "")
    table.add(terms.row_by_row(f.IR_PAR_RATE(model, trades)), style.FINE_PERCENT)
    values = table.add(terms.row_by_row(f.IR_PRICE(model, trades)), style.MONEY)
    each = table.add(
        [f.unless_blank(values[i, 0], f.SUM(*(part[i, :] for part in dv01s))) for i in range(_MOST_TRADES)], style.MONEY
    )
    problems = right.fill(table.top, 3, _problems(book, terms, *quotes), role="warning")
    sound = f.COUNTIF(problems, _NO_NOTIONAL) + f.COUNTIF(problems, _NO_CURVE) < 1
    book.check("Every trade has a notional, and an index that has quotes", sound)
    right.put(choice.top, 0, "Whole book", "total")
    for column, cells in enumerate((values, each), 1):
        right.put(choice.top, column, f.IF(sound, f.SUM(cells), "see below"), "total", style.MONEY)
    book.check(
        "Every trade has a value. If not, select its error and press Explain error",
        f.COUNT(values).equals(f.COUNTA(terms[:, 1])),
    )


def _with_notionals_required(book: Book, trades: Cells) -> Cells:
    """A copy of the table in which a trade with no notional fails, where it would be priced per 100."""
    f, working = book.functions, book.working.panel_of(_TRADE_WIDTHS)
    working.heading("The trades, as priced")
    for j, number_format in enumerate(_TRADE_COLUMNS.values()):
        cell = trades[:, j].each
        copy = f.unless_blank(cell) if j < trades.width - 1 else f.unless_blank(trades[:, 1].each, f.required(cell))
        working.fill(working.row, j, copy, number_format)
    return working.cells(working.row, 0, trades.height, trades.width)


def _problems(book: Book, terms: Cells, discount: Quotes, term: Quotes) -> Expression:
    """A blank notional, and what a price would pass over: it projects any index from the discount curve."""
    f, index = book.functions, terms[:, 3].each
    quoted = index.equals(discount.index) + index.equals(term.index) * (1 - term.count.equals(0))
    problem = f.IF(f.LEN(terms[:, -1].each).equals(0), _NO_NOTIONAL, f.IF(quoted, "", _NO_CURVE))
    return f.unless_blank(terms[:, 1].each, problem)


def _cash_flows(book: Book, model: Cells, trades: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "Cash flows",
        "One trade's cash flows",
        "Amounts are yours, so those that you pay are negative. Floating periods have a fixing date. A swaption "
        "shows its swap.",
    )
    panel = sheet.panel(10, first=13, width=12.5)
    panel.row += 1
    number = panel.field("Trade number", 2, aside="1 is the first trade on Book").choose_from(
        range(1, _MOST_TRADES + 1)
    )
    working = book.working.panel(2, width=14)
    working.heading("The trade shown")
    table = working.table("Label", "Value")
    terms = [f.INDEX(trades, number + 1, j + 1) for j in range(trades.width)]
    table.add([f.unless_blank(term, trades[0, j]) for j, term in enumerate(terms)], role="label")
    table.add([f.unless_blank(term) for term in terms])
    block = working.cells(table.top, 0, trades.width, 2)
    panel.restyle(panel.field("Name", block[0, 1]), "formula", align="left")
    total_row, panel.row = panel.row, panel.row + 2
    formats = [*[style.DATE] * 4, style.FINE, style.MONEY, style.FINE_PERCENT, style.MONEY, style.FINE, style.MONEY]
    flows = panel.array(f.IR_PAD(f.IR_SCHEDULE(model, block[1:, :]), _MOST_PERIODS + 1, 10), formats)
    panel.restyle(flows[0, :], "header")
    sheet.page.freeze_panes(flows.top + 1, 0)
    panel.row = total_row
    panel.field("Sum of values", f.SUM(flows[1:, -1]), style.MONEY)


def _risk(book: Book, model: Cells, market: Cells, trades: Cells, both: tuple[Quotes, Quotes]) -> list[Cells]:
    """Gives each curve's table of DV01s, with a row for each trade and a column for each quote."""
    f, tables = book.functions, []
    sheet = book.sheet(
        "Risk",
        "DV01 by quote",
        "The book's gain when one quote falls by a basis point, with any other curve held. To hedge a gain, pay "
        "fixed at that tenor.",
    )
    for title, quotes in zip(("Discount curve", "Term index, if any"), both, strict=True):
        room, none = quotes.table.height - 1, quotes.count.equals(0)
        working = book.working.panel(room, width=9)
        working.heading(f"{title}: each trade's DV01 by quote")
        by_trade = f.IR_PAD(f.IR_QUOTE_RISK(model, trades, quotes.index, quotes.table), _MOST_TRADES, room)
        tables.append(working.array(f.IF(none, "", by_trade).over(_MOST_TRADES, room), style.MONEY))
        panel = sheet.panel(2, first=13, width=30)
        panel.heading(title)
        total_row, panel.row = panel.row, panel.row + 1
        table = panel.table("Tenor", "DV01")
        # Any deal's risk lists the tenors, in the order of the columns.
        listed = f.IR_QUOTE_RISK(market, f.IR_BOND_TERMS(1), quotes.index, quotes.table)
        tenors = table.add(f.IF(none, "", f.IR_PAD(f.INDEX(listed, 0, 1), room, 1)).over(room, 1), style.DATE_OR_NUMBER)
        dv01s = table.add([f.unless_blank(tenors[j, 0], f.SUM(tables[-1][:, j])) for j in range(room)], style.MONEY)
        dv01s.shade(style.BARS)
        panel.put(total_row, 0, "All", "total")
        panel.put(total_row, 1, f.SUM(dv01s), "total", style.MONEY)
    return tables
