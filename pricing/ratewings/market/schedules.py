"""The periods of a leg, on a calendar's dates or in plain years. docs/trades.md gives the rules."""

import datetime
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.calendars import DAYS, MONTHS, Calendar, as_days
from ratewings.market.dates import DAYS_A_YEAR, When, times_of
from ratewings.market.day_counts import accruals
from ratewings.market.quotes import coupon_times
from ratewings.numerics import Array, floats

STUBS = ("short_front", "long_front", "short_back", "long_back")
ROLL_REACH = 6.5 / DAYS_A_YEAR
"""Two dates this close may be one date, before and after it is rolled. Japan's Golden Week needs six days."""


@dataclass(frozen=True)
class Periods:
    """Times are years from today, by Actual/365. `dues` are the ends before they are rolled."""

    starts: Array
    ends: Array
    dues: Array
    pays: Array
    accruals: Array

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, some: slice | Array) -> "Periods":
        return Periods(self.starts[some], self.ends[some], self.dues[some], self.pays[some], self.accruals[some])

    @property
    def middles(self) -> Array:
        return floats((self.starts + self.ends) / 2)

    def from_time(self, t: float) -> "Periods":
        """Those that end after t. One that is running then is cut short, and accrues in proportion."""
        rest = self[int(self.ends.searchsorted(t + SAME_TIME)) :]
        if not len(rest) or rest.starts[0] > t - SAME_TIME:
            return rest
        starts = np.maximum(rest.starts, t)
        shares = (rest.ends - starts) / (rest.ends - rest.starts)
        return Periods(starts, rest.ends, rest.dues, rest.pays, rest.accruals * shares)

    @property
    def unpaid(self) -> "Periods":
        """A payment due today counts as made."""
        return self if self.pays[0] > SAME_TIME else self[int(self.pays.searchsorted(SAME_TIME)) :]


def periods_in_years(start: float, end: float, frequency: int) -> Periods:
    ends = coupon_times(start, end, frequency)
    starts = np.append(start, ends[:-1])
    return Periods(starts, ends, ends, ends, ends - starts)


def add_months(day: datetime.date, months: int, *, month_end: bool = False) -> datetime.date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = monthrange(year, month + 1)[1]
    return datetime.date(year, month + 1, last if month_end else min(day.day, last))


def _whole(count: float) -> int | None:
    return round(count) if abs(count - round(count)) < 1e-6 else None


@dataclass(frozen=True)
class Span:
    """A leg's first and last dates, before they are rolled. `month_end` is None where the anchor decides it."""

    start: datetime.date
    end: datetime.date
    month_end: bool | None = None

    @staticmethod
    def of(label: str, start: datetime.date, end: When, calendar: Calendar) -> "Span":
        """To a date, or for a tenor, which is whole months if it can be, and otherwise whole days."""
        if isinstance(end, datetime.date):
            return Span(start, end)
        if (months := _whole(12 * end)) is not None:
            month_end = bool(months and start.day > 20 and calendar.ends_month(start))
            return Span(start, add_months(start, months, month_end=month_end), month_end)
        if (days := _whole(DAYS_A_YEAR * end)) is None:
            raise FormError(f"{label} is {end:g} years. On a calendar, give whole days, weeks or months, such as 18M.")
        return Span(start, start + datetime.timedelta(days), month_end=False)

    def rolled_end(self, calendar: Calendar, roll: str) -> datetime.date:
        end: datetime.date = calendar.roll(self.end, roll).item()
        return end


def option_date(label: str, when: When, today: datetime.date, calendar: Calendar) -> datetime.date:
    """A date as it is given, or the business day that is a tenor from today."""
    if isinstance(when, datetime.date):
        return when
    months = _whole(12 * when)
    day = Span.of(label, today, when, calendar).end if months is None else add_months(today, months)
    rolled: datetime.date = calendar.roll(day, "modified_following" if months else "following").item()
    return rolled


@dataclass(frozen=True)
class LegRules:
    calendar: Calendar
    frequency: int
    basis: str
    payment_lag: int = 0
    roll: str = "modified_following"
    stub: str = "short_front"

    def periods(self, span: Span, today: datetime.date) -> Periods:
        return _periods(self, span, today)

    def periods_of_each(self, spans: Sequence[Span], today: datetime.date) -> tuple[Periods, Array]:
        """The periods of many legs, laid end to end, and the place among the spans to which each belongs."""
        dues, dates, owners = _dates(self, spans)
        joined = owners[1:] == owners[:-1]
        if len(empty := np.flatnonzero(joined & (dates[1:] <= dates[:-1]))):
            raise RangeError(
                f"The leg starts on {dates[empty[0]]} and ends on {dates[empty[0] + 1]}. Give a later end."
            )
        pays = dates[1:][joined]
        if self.payment_lag or self.roll == "unadjusted":
            pays = self.calendar.advance(pays, self.payment_lag)
        times, lengths = times_of(dates, today), accruals(dates, self.basis)[joined]
        periods = Periods(
            times[:-1][joined], times[1:][joined], times_of(dues[1:][joined], today), times_of(pays, today), lengths
        )
        return periods, owners[1:][joined]


@lru_cache(maxsize=256)
def _periods(rules: LegRules, span: Span, today: datetime.date) -> Periods:
    return rules.periods_of_each([span], today)[0]


def _dates(rules: LegRules, spans: Sequence[Span]) -> tuple[Array, Array, Array]:
    """Each leg's start and its periods' ends, before and after they are rolled, and the leg of each."""
    calendar, step, forwards = rules.calendar, 12 // rules.frequency, rules.stub.endswith("back")
    starts, ends = as_days([span.start for span in spans]), as_days([span.end for span in spans])
    anchors, stated = starts if forwards else ends, np.array([bool(span.month_end) for span in spans])
    month_end = np.where([span.month_end is None for span in spans], calendar.ends_month(anchors), stated)
    counts = np.maximum((ends.astype(MONTHS) - starts.astype(MONTHS)).astype(int) // step, 0)
    owners, lasts = np.repeat(np.arange(len(spans)), counts + 2), np.cumsum(counts + 2) - 1
    firsts = lasts - counts - 1
    months = anchors.astype(MONTHS)
    days = np.where(month_end, 31, (anchors - months).astype(int) + 1)
    offsets = np.arange(len(owners)) - (firsts if forwards else lasts)[owners]
    dues = _days_of_months(months[owners] + step * offsets, days[owners])
    dues[firsts], dues[lasts] = starts, ends
    dates = calendar.roll(dues, rules.roll)
    # Moving to month ends must not open a stub of a day or two where the leg is a whole number of periods.
    far, end = (lasts - 1, lasts) if forwards else (firsts + 1, firsts)
    own_days = _days_of_months(dues[far].astype(MONTHS), (anchors - months).astype(int) + 1)
    whole = (
        month_end
        & (counts > 0)
        & (stated | (own_days == dues[end]))
        & (dues[far].astype(MONTHS) == dues[end].astype(MONTHS))
    )
    dates[far[whole]] = dates[end[whole]]
    kept = (dates > dates[firsts][owners]) & (dates < dates[lasts][owners])
    for leg in np.flatnonzero(dates[far] != dates[end]) if rules.stub.startswith("long") else ():
        if len(inner := firsts[leg] + np.flatnonzero(kept[firsts[leg] : lasts[leg]])):
            kept[inner[-1 if forwards else 0]] = False  # The stub joins its neighbour.
    kept[firsts] = kept[lasts] = True
    return dues[kept], dates[kept], owners[kept]


def _days_of_months(months: Array, days: Array) -> Any:
    """That day of each month, or the last of a shorter month."""
    return np.minimum(months.astype(DAYS) + (days - 1), (months + 1).astype(DAYS) - 1)
