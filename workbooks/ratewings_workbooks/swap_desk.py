"""What is a book of swaps and options worth, and what hedges it?"""

from dataclasses import dataclass
from pathlib import Path

from ratewings import quoted_yields
from ratewings.market.indices import INDICES
from ratewings_workbooks import style
from ratewings_workbooks.book import Book
from ratewings_workbooks.cells import Cells
from ratewings_workbooks.charts import MATURITY, Axis, line_chart, under_headers
from ratewings_workbooks.expressions import Evaluator, Expression
from ratewings_workbooks.markets import MOST_POINTS, TREASURY, Market, serial
from ratewings_workbooks.panel import Panel
from ratewings_workbooks.vol_grid import MOST_TENORS, VolGrid, fitted_models

_INDEX = "SOFR"
_MOST_TRADES, _MOST_PERIODS, _MOST_FIXINGS = 30, 200, 300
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


@dataclass(frozen=True)
class _Quotes:
    """One curve's index, and its table as IR_BOOTSTRAP takes it. `count` is how many rows have a quote."""

    index: Cells
    table: Cells
    count: Expression


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Swap desk",
        "From swap quotes and swaption volatilities to a book's value, its cash flows and its DV01 by quote. A "
        "CMS-spread option shows what a second factor changes.",
        [
            "On Quotes, set today's date and paste the swap rates. On Volatilities, paste the swaption grid.",
            "Press Ratewings > Calibrate, which fits both models.",
            "On Book, list the trades. Cash flows, Risk and CMS spread follow.",
        ],
    )
    curves, discount, term = _quotes(book, market)
    _curves(book, curves, discount, term)
    sheet = book.sheet("Volatilities", "The options market", "After a change, press Ratewings > Calibrate.")
    panel = sheet.panel(MOST_TENORS + 1, first=15, width=9.5)
    panel.row += 1
    quoted_on = book.functions.IF(term.count.equals(0), discount.index, term.index)
    index = panel.field("On the index", quoted_on, name="fit_index", aside="the term index if it has quotes")
    panel.restyle(index, "formula", shrink=True)
    models = fitted_models(book, curves, VolGrid(book, panel), _INDEX)
    _book(book, market, curves, models, (discount, term))
    _cms_spread(book, curves, models, index)
    book.close(path)


def _quotes(book: Book, market: Market) -> tuple[Cells, _Quotes, _Quotes]:
    """Gives the market with its curves and fixings, and the quotes of the discount and the projection curve."""
    f = book.functions
    sheet = book.sheet("Quotes", "Today's quotes", f"Par yields stand in for swap rates here. {market.source}")
    first, second, third = sheet.panel(3, width=13), sheet.panel(3, width=13), sheet.panel(2, width=15)
    months = sorted({round(12 * tenor) for tenor in market.tenors if abs(12 * tenor - round(12 * tenor)) < 0.2} - {0})
    rates = quoted_yields(market.curve, [count / 12 for count in months], "par").round(5).tolist()
    rows = [["swap", f"{n}M" if n % 12 else f"{n // 12}Y", rate] for n, rate in zip(months, rates, strict=True)]

    first.heading("Discount curve")
    today = first.field("Today", serial(market.date), style.DATE, name="today")
    note = "Type is deposit, future or swap, and swap if blank. A future's tenor is a date in its first month."
    discount = _quote_table(book, first, _INDEX, note, rows, "quotes")
    second.heading("Term index, if any")
    second.row += 1
    term = _quote_table(
        book,
        second,
        "EURIBOR6M",
        "Only for an index with a curve of its own, such as Euribor over ESTR discounting.",
        [],
        "term_quotes",
    )
    third.heading("Fixings")
    third.row += 1
    fixed = third.field("Index", _INDEX).choose_from(INDICES)
    third.paragraph("Past rates, for trades that have started.", lines=3)
    third.header("Date", "Rate")
    fixings = third.inputs(third.row, 0, [], (_MOST_FIXINGS, 2), [style.DATE, style.FINE_PERCENT]).named("fixings")

    room = discount.table.height + term.table.height + _MOST_FIXINGS + 2

    def stage(title: str, rows: Expression) -> Cells:
        panel = book.working.panel(2, first=22, width=13)
        panel.heading(title)
        return panel.labelled(rows, "0.00000")

    one = stage("Discount curve", f.IR_PAD(f.IR_BOOTSTRAP(today, discount.index, discount.table), room, 2))
    two = stage(
        "With the term index",
        f.IF(term.count.equals(0), one, f.IR_PAD(f.IR_BOOTSTRAP(one, term.index, term.table), room, 2)),
    )
    full = stage(
        "With the fixings",
        f.IF(f.COUNTA(fixings).equals(0), two, f.IR_PAD(f.IR_WITH(two, fixed.then(" on"), fixings), room, 2)),
    )
    book.check_block("The market", full)
    return full.named("market").named("fit_curve"), discount, term


def _quote_table(book: Book, panel: Panel, index: str, note: str, rows: list[list[str | float]], name: str) -> _Quotes:
    f, chosen = book.functions, panel.field("Index", index).choose_from(INDICES)
    panel.paragraph(note, lines=3)
    panel.header("Type", "Tenor", "Quote")
    formats = [style.PLAIN, style.DATE_OR_NUMBER, style.RATE_OR_NUMBER]
    typed = panel.inputs(panel.row, 0, rows, (max(MOST_POINTS, len(rows)), 3), formats).named(name)
    typed[:, 0].choose_from(["deposit", "future", "swap"])
    working = book.working.panel(3)
    working.heading("Quotes, with their types")
    table = working.table("type", "tenor", "quote")
    table.add(f.unless_blank(typed[:, 2], f.IF(typed[:, 0].equals(""), "swap", typed[:, 0])))
    table.add(f.unless_blank(typed[:, 1:]), formats[1:])
    return _Quotes(chosen, working.cells(table.top - 1, 0, typed.height + 1, 3), f.COUNTA(typed[:, 2]))


def _curves(book: Book, market: Cells, discount: _Quotes, term: _Quotes) -> None:
    f = book.functions
    sheet = book.sheet(
        "Curves", "The bootstrapped curves", "Rates are continuously compounded. Each quote is repriced exactly."
    )
    left, right = sheet.panel(6, width=12), sheet.panel(8, width=10)
    left.row += 1
    sheet.page.set_row(left.row, 32)
    table = left.table(
        "Years", "Discount factor", "Zero rate", "One-year forward", "Term index, zero rate", "Basis, bp"
    )
    years = table.add([0.25, 0.5, *range(1, 11), 12, 15, 20, 25, 30], style.YEARS)
    table.add(f.IR_DISCOUNT(market, years), style.FINE)
    zeros = table.add(f.IR_YIELD(market, years), style.FINE_PERCENT)
    forwards = table.add(f.IR_FORWARD(market, years, years + 1), style.FINE_PERCENT)
    projected = table.add(
        f.IF(term.count.equals(0), "", f.IR_YIELD(market, years, "zero", term.index)), style.FINE_PERCENT
    )
    table.add(f.where_number(projected, (projected - zeros) / book.basis_point), style.TENTHS)
    line_chart(
        book, right, "The discount curve", MATURITY, Axis("Rate", percent=True), under_headers(years, zeros, forwards)
    )
    book.check("The quotes are rates, such as 4.2% or 0.042, or futures' prices", f.COUNT(zeros).equals(f.ROWS(zeros)))


def _book(book: Book, market: Market, curves: Cells, models: dict[str, Cells], quotes: tuple[_Quotes, _Quotes]) -> None:
    f, rate = book.functions, market.par_rate
    sheet = book.sheet(
        "Book",
        "The trades",
        "These are MADE UP. Start is spot, a tenor or a date; then give a maturity date or a tenor. A sold option "
        "has a negative notional.",
    )
    left, right = sheet.panel(len(_TRADE_COLUMNS), first=19, width=11.5, last=13), sheet.panel(3, width=13)
    left.row += 1
    choice = left.field("Model for options", "HULLWHITE").choose_from(models)
    working = book.working.panel(2, first=22, width=13)
    working.heading("The book's model")
    room = max(model.height for model in models.values())
    one, two = (f.IR_PAD(model, room, 2) for model in models.values())
    model = working.labelled(f.IF(choice.equals("G2PP"), two, one), "0.00000").named("model")
    rows = [
        ["Short hedge", "swap", "receiver", _INDEX, "spot", "", "", "2Y", rate(2), "", 50e6],
        ["Loan hedge", "swap", "payer", _INDEX, "spot", "", "", "10Y", rate(10, -0.00125), "", 25e6],
        ["Forward start", "swap", "receiver", _INDEX, "2Y", "", "", "5Y", rate(7, 0.0025), "", 20e6],
        ["Pension hedge", "swap", "receiver", _INDEX, "spot", "", "", "30Y", rate(30), "", 5e6],
        ["Sold payer", "swaption", "payer", _INDEX, "", "1Y", "", "5Y", rate(5, 0.005), "european", -30e6],
        ["Callable issue", "swaption", "receiver", _INDEX, "", "2Y", "", "8Y", rate(10), "bermudan", 15e6],
        ["Borrower's cap", "cap", "cap", _INDEX, "spot", "", "", "3Y", rate(3, 0.005), "", 40e6],
    ]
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
    trades = left.cells(top, 0, _MOST_TRADES + 1, len(_TRADE_COLUMNS)).named("trades")

    _cash_flows(book, model, trades)
    dv01s = _risk(book, model, curves, trades, quotes)
    right.row = top - 2
    right.heading("Results")
    table = right.table("Par rate", "Value", "DV01")
    table.add(f.IR_PAR_RATE(model, trades), style.FINE_PERCENT)
    values = table.add(f.IR_PRICE(model, trades), style.MONEY)
    each = table.add(
        [f.unless_blank(terms[i, 1], f.SUM(*(part[i, :] for part in dv01s))) for i in range(_MOST_TRADES)], style.MONEY
    )
    right.put(choice.top, 0, "Whole book", "total")
    for column, cells in enumerate((values, each), 1):
        right.put(choice.top, column, f.SUM(cells), "total", style.MONEY)
    book.check_block("The table of trades", trades)
    book.check(
        "Every trade has a value. If not, select its error and press Explain error",
        f.COUNT(values).equals(f.COUNTA(terms[:, 1])),
    )


def _cash_flows(book: Book, model: Cells, trades: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "Cash flows",
        "One trade's cash flows",
        "Amounts are yours, so those that you pay are negative. A swaption shows its swap.",
    )
    panel = sheet.panel(10, first=13, width=12.5)
    panel.row += 1
    number = panel.field("Trade number", 2, aside="its row on Book").choose_from(range(1, _MOST_TRADES + 1))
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


def _risk(book: Book, model: Cells, market: Cells, trades: Cells, both: tuple[_Quotes, _Quotes]) -> list[Cells]:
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


def _cms_spread(book: Book, market: Cells, models: dict[str, Cells], index: Cells) -> None:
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
        Axis("Value", from_zero=True, money=True),
        under_headers(distances, *values),
    )
