"""The day's yields that a template starts from, and the table that holds them."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ratewings import ZeroCurve, bootstrap, quoted_yields
from ratewings.market.quotes import QUOTES
from ratewings.spelling.dates import DAY_ZERO
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.panel import Columns, Panel

MOST_POINTS = 60


@dataclass(frozen=True)
class Market:
    """One day's yields, as decimals, and where they come from.

    `history` is the range of zero yields up to that day, whose last `window` years give the volatilities.
    """

    source: str
    date: datetime.date
    tenors: Sequence[float]
    yields: Sequence[float]
    quote: str = "par"
    history: Sequence[Sequence[Any]] = ()
    window: float = 1.0
    warning: str = ""

    def cite(self, panel: Panel, role: str = "source") -> None:
        """The source, under any warning that its file was not read for sure."""
        if self.warning:
            panel.paragraph(f"{self.warning} Check the yields against the file.", "caution")
        panel.paragraph(self.source, role)

    @cached_property
    def curve(self) -> ZeroCurve:
        return bootstrap(self.tenors, self.yields, self.quote)

    def zero_yields(self, tenors: Sequence[float]) -> list[float]:
        """Continuously compounded, and rounded as they might be typed."""
        return [round(float(self.curve.zero_yield(tenor)), 6) for tenor in tenors]

    def par_rate(self, years: float, above: float = 0.0) -> float:
        """A coupon for a made-up deal: `above` the par yield."""
        return to_an_eighth(float(quoted_yields(self.curve, [years], "par")[0]) + above)

    def day_in(self, years: int, month: int) -> float:
        """The serial of a mid-month date, for a made-up bond."""
        return serial(datetime.date(self.date.year + years, month, 15))


TREASURY = Market(
    "Source: US Department of the Treasury, Daily Treasury Par Yield Curve Rates, 26 September 2025.",
    datetime.date(2025, 9, 26),
    (1 / 12, 0.125, 2 / 12, 0.25, 4 / 12, 0.5, 1, 2, 3, 5, 7, 10, 20, 30),
    (0.0422, 0.042, 0.0417, 0.0402, 0.04, 0.0383, 0.0367, 0.0363, 0.0366, 0.0376, 0.0396, 0.042, 0.0474, 0.0477),
)


def to_an_eighth(rate: float) -> float:
    """Of a percent, as coupons are set."""
    return round(800 * rate) / 800


def serial(day: datetime.date) -> float:
    return float((day - DAY_ZERO).days)


class YieldTable:
    """Maturities and yields to type or paste over, under the names that Calibrate reads. Nothing goes below it.

    `more` are the headings of further columns, which the caller adds to `columns`.
    """

    def __init__(self, book: Book, panel: Panel, market: Market, *more: str) -> None:
        self._book, f = book, book.functions
        self.quote = panel.field("Quoted as", market.quote, name="fit_quote").choose_from(QUOTES)
        self.columns: Columns = panel.table("Years", "Market" if more else "Yield", *more)
        self.years = self.columns.inputs(market.tenors, MOST_POINTS, style.YEARS).named("fit_maturities")
        self.yields = self.columns.inputs(market.yields, MOST_POINTS, style.FINE_PERCENT).named("fit_yields")
        book.check(
            "The yields are rates, such as 4.2% or 0.042. Ratewings > Import yields converts a file's 4.2",
            f.MAX(self.yields) < 1,
        )

    @cached_property
    def zeros(self) -> Cells:
        """The zero curve, on the Working sheet."""
        f, panel = self._book.functions, self._book.working.panel(2)
        panel.heading("Zero curve")
        curve = f.IR_PAD(f.IR_CURVE(self.years, self.yields, self.quote), self.years.height, 2)
        return panel.array(curve, [style.YEARS, style.FINE_PERCENT]).named("zero_curve")

    @cached_property
    def grid(self) -> Cells:
        """Maturities for a smooth line, up to the longest that is quoted. They crowd the short end."""
        panel, count = self._book.working.panel(2), 40
        panel.heading("For charts")
        table = panel.table("Share", "Years")
        shares = table.add([(point / count) ** 2 for point in range(1, count + 1)], style.PERCENT, "fixed")
        return table.add(shares * self._book.functions.MAX(self.zeros[:, 0]), style.YEARS)


def pasting_note(market: Market) -> str:
    return f"Paste up to {max(MOST_POINTS, len(market.tenors))} maturities and yields over the blue ones."


def yield_table(book: Book, panel: Panel, market: Market) -> YieldTable:
    """The table under its own heading and source."""
    panel.heading("Today's yields")
    market.cite(panel)
    panel.paragraph(pasting_note(market))
    return YieldTable(book, panel, market)


def with_curve(book: Book, block: Cells, curve: Cells, name: str) -> Cells:
    """A model's block joined to a curve, on the Working sheet."""
    f, panel = book.functions, book.working.panel(2, first=12, width=13)
    panel.heading("With the curve")
    return panel.labelled(f.IR_PAD(f.IR_MODEL(block, curve), block.height + curve.height, 2), "0.00000").named(name)
