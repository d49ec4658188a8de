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
from ratewings.market.calendars import DAY, DAYS, MONTH, MONTHS, Calendar, as_days
from ratewings.market.dates import DAYS_A_YEAR, When, times_of
from ratewings.market.day_counts import ICMA, accruals, regular_periods
from ratewings.market.quotes import coupon_times
from ratewings.numerics import Array, floats

STUBS = ("short_front", "long_front", "short_back", "long_back")
MONTH_END, IMM = "EOM", "IMM"
RollDay = int | str | None
"""A day of the month, one of those two words, or None to let the leg's dates decide."""
ROLL_REACH = 6.5 / DAYS_A_YEAR
"""Two dates this close may be one date, before and after it is rolled. Japan's Golden Week needs six days."""


@dataclass(frozen=True)
class Periods:
    """Times are years from today, by Actual/365. `dues` are the ends before they are rolled.

    One leg on ACT/ACT ICMA also has the times of the `regular` dates that span it.
    """

    starts: Array
    ends: Array
    dues: Array
    pays: Array
    accruals: Array
    regular: Array | None = None

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, some: slice | Array) -> "Periods":
        return Periods(
            self.starts[some], self.ends[some], self.dues[some], self.pays[some], self.accruals[some], self.regular
        )

    @property
    def middles(self) -> Array:
        return floats((self.starts + self.ends) / 2)

    def ending_after(self, t: float) -> "Periods":
        return self[int(self.ends.searchsorted(t + SAME_TIME)) :]

    def cut_at(self, times: Array | float) -> "Periods":
        """Each period from its time on, accruing in proportion."""
        starts = np.maximum(self.starts, times)
        shares = (self.ends - starts) / (self.ends - self.starts)
        return Periods(starts, self.ends, self.dues, self.pays, self.accruals * shares, self.regular)

    @property
    def unpaid(self) -> "Periods":
        """A payment due today counts as made."""
        return self if self.pays[0] > SAME_TIME else self[int(self.pays.searchsorted(SAME_TIME)) :]


def periods_in_years(start: float, end: float, frequency: int) -> Periods:
    ends = coupon_times(start, end, frequency)
    starts = np.concatenate([[start], ends[:-1]])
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
    def of(label: str, start: datetime.date, end: When, calendar: Calendar, roll_day: RollDay = None) -> "Span":
        """To a date, or for a tenor, which is whole months if it can be, and otherwise whole days."""
        if isinstance(end, datetime.date):
            return Span(start, end)
        if (months := _whole(12 * end)) is not None:
            month_end = bool(months and start.day > 20 and calendar.ends_month(start))
            if roll_day is None:
                return Span(start, add_months(start, months, month_end=month_end), month_end)
            return Span(start, roll_dates(_roll_months(as_days([start]), roll_day) + months * MONTH, roll_day).item())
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
    roll_day: RollDay = None

    def periods(self, span: Span, today: datetime.date) -> Periods:
        return _periods(self, span, today)

    def periods_of_each(self, spans: Sequence[Span], today: datetime.date) -> tuple[Periods, Array]:
        """The periods of many legs, laid end to end, and the place among the spans to which each belongs."""
        dues, dates, owners, regulars = _dates(self, spans)
        joined = owners[1:] == owners[:-1]
        if len(empty := np.flatnonzero(joined & (dates[1:] <= dates[:-1]))):
            raise RangeError(
                f"The leg starts on {dates[empty[0]]} and ends on {dates[empty[0] + 1]}. Give a later end."
            )
        pays = dates[1:][joined]
        if self.payment_lag or self.roll == "unadjusted":
            pays = self.calendar.advance(pays, self.payment_lag)
        times, regulars = times_of(dates, today), [times_of(each, today) for each in regulars]
        if self.basis == ICMA:
            legs = np.split(times, np.flatnonzero(~joined) + 1)
            lengths = np.concatenate(list(map(regular_periods, legs, regulars))) / self.frequency
        else:
            lengths = accruals(dates, self.basis)[joined]
        periods = Periods(
            times[:-1][joined],
            times[1:][joined],
            times_of(dues[1:][joined], today),
            times_of(pays, today),
            lengths,
            regulars[0] if len(regulars) == 1 else None,
        )
        return periods, owners[1:][joined]


@lru_cache(maxsize=256)
def _periods(rules: LegRules, span: Span, today: datetime.date) -> Periods:
    return rules.periods_of_each([span], today)[0]


def _dates(rules: LegRules, spans: Sequence[Span]) -> tuple[Array, Array, Array, list[Array]]:
    """Each leg's start and its periods' ends, before and after they are rolled, and the leg of each. Under ICMA, also
    each leg's regular dates: those that it would have if it went on, with no stub, beyond both ends."""
    calendar, step, forwards = rules.calendar, 12 // rules.frequency, rules.stub.endswith("back")
    starts, ends = as_days([span.start for span in spans]), as_days([span.end for span in spans])
    anchors, others = (starts, ends) if forwards else (ends, starts)
    if rules.roll_day is None:
        months, month_end = anchors.astype(MONTHS), _month_ends(spans, starts, anchors, calendar)
    else:
        months = _roll_months(anchors, rules.roll_day)
        month_end = (rules.roll_day == MONTH_END) & calendar.ends_month(others)
    counts = np.maximum((others.astype(MONTHS) - months).astype(int) * (1 if forwards else -1) // step, 0)
    owners, lasts = np.repeat(np.arange(len(spans)), counts + 2), np.cumsum(counts + 2) - 1
    firsts, own_days = lasts - counts - 1, _day_numbers(anchors)
    offsets = np.arange(len(owners)) - (firsts if forwards else lasts)[owners]

    def due(legs: Array | int, periods_on: Array) -> Any:
        day = rules.roll_day or np.where(month_end[legs], 31, own_days[legs])
        return roll_dates(months[legs] + step * periods_on * MONTH, day)

    dues = due(owners, offsets)
    dues[firsts], dues[lasts] = starts, ends
    dates = calendar.roll(dues, rules.roll)
    # Moving to month ends must not open a stub of a day or two where the leg is a whole number of periods.
    far, end = (lasts - 1, lasts) if forwards else (firsts + 1, firsts)
    whole = (
        month_end
        & (counts > 0)
        & (calendar.ends_month(others) | (roll_dates(dues[far].astype(MONTHS), own_days) == dues[end]))
        & (dues[far].astype(MONTHS) == dues[end].astype(MONTHS))
    )
    dates[far[whole]] = dates[end[whole]]
    kept = (dates > dates[firsts][owners]) & (dates < dates[lasts][owners])
    for leg in np.flatnonzero(dates[far] != dates[end]).tolist() if rules.stub.startswith("long") else ():
        if len(inner := firsts[leg] + np.flatnonzero(kept[firsts[leg] : lasts[leg]])):
            kept[inner[-1 if forwards else 0]] = False  # The stub joins its neighbour.
    kept[firsts] = kept[lasts] = True
    regulars = []
    for leg in range(len(spans)) if rules.basis == ICMA else ():
        cycle = due(leg, np.arange(-1, counts[leg] + 2) * (1 if forwards else -1))
        if rules.roll_day is None:  # The end-of-month rule leaves the anchor where it is.
            cycle[1] = anchors[leg]
        if whole[leg]:
            cycle[-2] = others[leg]
        regulars.append(np.sort(calendar.roll(cycle, rules.roll)))
    return dues[kept], dates[kept], owners[kept], regulars


def _month_ends(spans: Sequence[Span], starts: Array, anchors: Array, calendar: Calendar) -> Array:
    """Which legs roll on month ends."""
    stated = np.array([bool(span.month_end) for span in spans])
    keeps_day = np.array([span.start.day == span.end.day for span in spans]) & ~calendar.ends_month(starts)
    by_anchor = calendar.ends_month(anchors) & ~keeps_day
    return np.where([span.month_end is None for span in spans], by_anchor, stated)


def _day_numbers(dates: Array) -> Any:
    return (dates - dates.astype(MONTHS)).astype(int) + 1


def roll_dates(months: Array, day: Array | int | str) -> Any:
    """That day of each month, or the last of a shorter month."""
    firsts = months.astype(DAYS)
    if isinstance(day, str) and day == IMM:
        return np.busday_offset(firsts, 2, "following", weekmask="Wed")
    days = np.asarray(31 if isinstance(day, str) else day).astype("timedelta64[D]")
    return np.minimum(firsts + days, (months + MONTH).astype(DAYS)) - DAY


def _roll_months(dates: Array, roll_day: int | str) -> Any:
    """Each date's month, or that of a roll date so near that the date may have been adjusted from it."""
    months = dates.astype(MONTHS)[:, None] + np.array([0, -1, 1], "timedelta64[M]")
    near = np.abs(roll_dates(months, roll_day) - dates[:, None]).astype(int) < ROLL_REACH * DAYS_A_YEAR
    return months[np.arange(len(dates)), near.argmax(axis=1)]
