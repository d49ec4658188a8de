"""A history of quoted yields."""

import dataclasses
import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.data.options import AmbiguousError
from ratewings.errors import FormError, RangeError
from ratewings.market.quotes import QUOTES, zero_yields
from ratewings.numerics import Array

UNKNOWN = "unknown"
CONFIRM = "If the reading is right, confirm it with"


@dataclass(frozen=True)
class YieldHistory:
    """Rates as decimals: a row for each date, oldest first, and a column for each tenor in years, rising.

    A gap is NaN. `quote` is one of `QUOTES` or 'unknown', `frequency` is that of a par bond's coupons, and
    `notes` say what was assumed or skipped. `real` yields are indexed to inflation.
    """

    dates: tuple[datetime.date, ...]
    tenors: Array
    rates: Array
    quote: str = UNKNOWN
    frequency: int = 2
    notes: tuple[str, ...] = ()
    real: bool = False

    def to_frame(self) -> Any:
        """A pandas DataFrame, with dates down and tenors across."""
        import pandas

        dates, tenors = pandas.DatetimeIndex(list(self.dates), name="date"), pandas.Index(self.tenors, name="tenor")
        return pandas.DataFrame(self.rates, dates, tenors)

    @property
    def summary(self) -> str:
        kind = {"zero": "continuously compounded zero", "par": "par", UNKNOWN: "quoted"}.get(
            self.quote, f"{self.quote} zero"
        )
        return (
            f"{'real ' * self.real}{kind} yields on {len(self.dates):,} dates, "
            f"{self.dates[0]} to {self.dates[-1]}, at {len(self.tenors)} tenors"
        )

    @property
    def warning(self) -> str:
        """The note that says why the reading is not sure, if it is not."""
        return next((note for note in self.notes if note.startswith("Warning:")), "")

    @property
    def doubts(self) -> str:
        """The warning without its map."""
        return self.warning.partition(CONFIRM)[0].strip()

    def known_quote(self) -> str:
        if self.quote == UNKNOWN:
            raise AmbiguousError(
                "The file does not say whether these are par or zero yields, or how they compound.", "quote", QUOTES
            )
        return self.quote

    def as_zero(self) -> "YieldHistory":
        """Continuously compounded zero yields. Each date is bootstrapped from the tenors that it has."""
        quote, present = self.known_quote(), np.isfinite(self.rates)
        if quote == "zero":
            return self
        if quote == "par" and len(self.tenors) == 1 and self.tenors[0] > 1 / self.frequency:
            raise RangeError("One tenor's par yields do not fix its zero yields. Import the shorter tenors with it.")
        zeros = zero_yields(self.tenors, self.rates, quote, self.frequency)
        if (failed := np.flatnonzero((present & ~np.isfinite(zeros)).any(axis=1))).size:
            raise RangeError(f"No zero curve gives the yields of {self.dates[failed[0]]}. Check that row.")
        return dataclasses.replace(
            self,
            rates=zeros,
            quote="zero",
            notes=(*self.notes, f"Converted {quote} yields to continuously compounded zero yields."),
        )


def joined(parts: Sequence[YieldHistory], names: Sequence[str]) -> YieldHistory:
    """One history from several, whose dates and tenors may be in any order and may repeat where they agree."""
    if len({(part.quote, part.frequency) for part in parts if part.quote != UNKNOWN}) > 1:
        listing = ", ".join(f"{name} is {part.quote}" for name, part in zip(names, parts, strict=True))
        raise FormError(
            f"These files quote yields in different ways ({listing}). Import them one at a time with --zero."
        )
    if len({part.real for part in parts}) > 1:
        real = next(name for name, part in zip(names, parts, strict=True) if part.real)
        raise FormError(f"{real} holds real yields, and another file nominal ones. Import each kind by itself.")
    dates = sorted({date for part in parts for date in part.dates})
    tenors = np.unique(np.concatenate([part.tenors for part in parts]))
    if len(dates) * len(tenors) > 5e7:
        raise RangeError(f"{len(dates):,} dates by {len(tenors):,} tenors is too large a table. Import fewer.")
    row_of, rates, repeats = (
        {date: row for row, date in enumerate(dates)},
        np.full((len(dates), len(tenors)), np.nan),
        0,
    )
    for name, part in zip(names, parts, strict=True):
        rows, columns = np.nonzero(np.isfinite(part.rates))
        values = part.rates[rows, columns]
        place = np.array([row_of[date] for date in part.dates])[rows], tenors.searchsorted(part.tenors)[columns]
        before, count = rates[place], np.isfinite(rates).sum()
        rates[place] = values
        if (clash := np.flatnonzero((np.abs(before - values) > 1e-12) | (rates[place] != values))).size:
            date, tenor = dates[place[0][clash[0]]], tenors[place[1][clash[0]]]
            raise FormError(f"{name}: there are two different {tenor:.6g}-year yields for {date}. Keep one of them.")
        repeats += len(values) - int(np.isfinite(rates).sum() - count)
    notes = [f"{name}: {note}" for name, part in zip(names, parts, strict=True) for note in part.notes]
    if repeats:
        notes.append(f"{repeats:,} values were given twice, and are kept once.")
    kept_rows, kept_columns = np.isfinite(rates).any(axis=1), np.isfinite(rates).any(axis=0)
    quote = UNKNOWN if any(part.quote == UNKNOWN for part in parts) else parts[0].quote
    kept = tuple(date for date, keep in zip(dates, kept_rows, strict=True) if keep)
    return YieldHistory(
        kept,
        tenors[kept_columns],
        rates[np.ix_(kept_rows, kept_columns)],
        quote,
        parts[0].frequency,
        tuple(notes),
        parts[0].real,
    )
