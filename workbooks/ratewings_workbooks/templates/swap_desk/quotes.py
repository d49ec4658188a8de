"""The desk's quotes and fixings, and the curves that they give."""

from dataclasses import dataclass

from ratewings import quoted_yields
from ratewings.market.indices import INDICES
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import MATURITY, Axis, line_chart, under_headers
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections.markets import MOST_POINTS, Market, serial

INDEX = "SOFR"
_MOST_FIXINGS = 300


@dataclass(frozen=True)
class Quotes:
    """One curve's index, and its table as IR_BOOTSTRAP takes it. `count` is how many rows have a quote."""

    index: Cells
    table: Cells
    count: Expression


def quotes_sheet(book: Book, market: Market) -> tuple[Cells, Quotes, Quotes]:
    """Gives the market with its curves and fixings, and the quotes of the discount and the projection curve."""
    f = book.functions
    sheet = book.sheet(
        "Quotes",
        "Today's quotes",
        "Par yields stand in for swap rates here. Choose your market's index, and paste its quotes.",
    )
    first, second, third = sheet.panel(3, width=13), sheet.panel(3, width=13), sheet.panel(2, width=15)
    months = sorted({round(12 * tenor) for tenor in market.tenors if abs(12 * tenor - round(12 * tenor)) < 0.2} - {0})
    rates = quoted_yields(market.curve, [count / 12 for count in months], "par").round(5).tolist()
    rows = [["swap", f"{n}M" if n % 12 else f"{n // 12}Y", rate] for n, rate in zip(months, rates, strict=True)]

    first.heading("Discount curve")
    today = first.field("Today", serial(market.date), style.DATE, name="today")
    note = "Type is deposit, future or swap, and swap if blank. A future's tenor is a date in its first month."
    discount = _quote_table(book, first, INDEX, note, rows, "quotes")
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
    source = sheet.panel(1, width=30)
    source.heading("Where they come from")
    market.cite(source)
    third.heading("Fixings")
    third.row += 1
    fixed = third.field("Index", INDEX).choose_from(INDICES)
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


def _quote_table(book: Book, panel: Panel, index: str, note: str, rows: list[list[str | float]], name: str) -> Quotes:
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
    return Quotes(chosen, working.cells(table.top - 1, 0, typed.height + 1, 3), f.COUNTA(typed[:, 2]))


def curves_sheet(book: Book, market: Cells, discount: Quotes, term: Quotes) -> None:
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
    table.add(f.unless_blank(projected, (projected - zeros) / book.basis_point), style.TENTHS)
    line_chart(
        book,
        right,
        "Rates of the discount curve",
        MATURITY,
        Axis("Rate", style.AXIS_PERCENT),
        under_headers(years, zeros, forwards),
    )
    book.check("The quotes are rates, such as 4.2% or 0.042, or futures' prices", f.COUNT(zeros).equals(f.ROWS(zeros)))
