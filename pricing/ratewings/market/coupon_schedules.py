"""Where a fixed-rate bond gets its dates: from its maturity date and a calendar, or in plain years. docs/trades.md."""

import datetime
import math
from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.calendars import WEEKENDS, as_days
from ratewings.market.coupon_dates import coupon_dates, coupon_day, periods_between
from ratewings.market.dates import DAYS_A_YEAR, When, dates_of, times_of, years_until
from ratewings.market.day_counts import DAYS_IN_YEAR, ISDA, on_a_bond
from ratewings.market.lags import Lag
from ratewings.market.quotes import coupon_times
from ratewings.market.schedules import Periods
from ratewings.market.today import Market
from ratewings.numerics import Array, floats

UNADJUSTED = "unadjusted"
_UNEVEN = (*DAYS_IN_YEAR, ISDA)
"""The counts of actual days under which a period's days do not add up to its level coupon."""


class DateTerms(NamedTuple):
    """The terms of a bond that need a maturity date."""

    issue: datetime.date | None = None
    first_coupon: datetime.date | None = None
    last_coupon: datetime.date | None = None
    calendar: str | None = None
    roll: str | None = None
    settlement_days: int | None = None


class CouponYears:
    """The trivial calendar: whole periods back from maturity, each paid as it ends, for settlement today.

    `periods` are those that end after the time `settles`, and `lengths` counts each in regular periods. A right can
    take effect from the time `earliest` on.
    """

    settles = earliest = 0.0

    def __init__(self, maturity: float, frequency: int, market: Market, calendar: str | None = None) -> None:
        self.frequency, self.market, self._days = frequency, market, market.calendar(calendar or WEEKENDS)
        self.periods, self.lengths = self._laid_out(maturity)
        self.maturity = float(self.periods.ends[-1])

    def _laid_out(self, maturity: float) -> tuple[Periods, Array]:
        ends = coupon_times(0.0, maturity, self.frequency)
        lengths = np.ones(len(ends))
        return Periods(ends - 1 / self.frequency, ends, ends, ends, lengths / self.frequency), lengths

    def period_at(self, times: Array) -> Array:
        """On a coupon date, that is the period that starts."""
        return np.minimum(self.periods.ends.searchsorted(times + SAME_TIME), len(self.lengths) - 1)

    def elapsed(self, times: Array) -> Array:
        """The regular coupons that have accrued by each time within its period."""
        return floats(np.maximum(1 - (self.periods.ends[self.period_at(times)] - times) * self.frequency, 0.0))

    def remaining(self, times: Array) -> Array:
        """The same, from each time to its period's end."""
        return floats(self.lengths[self.period_at(times)] - self.elapsed(times))

    def jumps(self) -> Array:
        """The times at which a redemption's value to its holder can change by a step: at least, at maturity."""
        return self.periods.ends[-1:]

    def adjusted(self, times: Array) -> Array:
        """Where the bond's `roll` puts these dates."""
        return times

    def paid_at(self, times: Array) -> Array:
        return times

    def when(self, t: float) -> When:
        return t

    def before(self, times: Array, lag: Lag) -> Array:
        return lag.before(times, self._counted_from(lag), self._days)

    def after(self, times: Array, lag: Lag) -> Array:
        return lag.after(times, self._counted_from(lag), self._days)

    def _counted_from(self, lag: Lag) -> datetime.date | None:
        """In plain years, only business days need dates."""
        return self.market.date if lag.unit == "BD" else None


class CouponDates(CouponYears):
    def __init__(self, maturity: datetime.date, frequency: int, basis: str, terms: DateTerms, market: Market) -> None:
        self._today = self._settlement = today = market.today("A bond with a maturity date")
        self._days, self._basis, self._terms = market.calendar(terms.calendar or WEEKENDS), basis, terms
        self._roll = terms.roll or UNADJUSTED
        self._known_elapsed: dict[float, float] = {}  # Each lattice of an American right asks for many of the same.
        self._pay_roll = UNADJUSTED if terms.calendar is None else "following"
        if terms.settlement_days is not None:
            issue = today if terms.issue is None else self._days.roll(terms.issue, self._roll).item()
            self._settlement = max(self._days.advance(today, terms.settlement_days).item(), issue)
        self.settles = (self._settlement - today).days / DAYS_A_YEAR
        self.earliest = self.settles + (self._settlement > today) / DAYS_A_YEAR
        super().__init__((maturity - today).days / DAYS_A_YEAR, frequency, market, terms.calendar)

    def _laid_out(self, maturity: float) -> tuple[Periods, Array]:
        dates, self._regular = self._all_dates(self.when(maturity))
        if not self._settlement < dates[-1]:
            raise RangeError(f"bond: it settles on {self._settlement}, and has matured by then. Check the dates.")
        self._dates = dates[max(bisect_right(dates, self._settlement) - 1, 0) :]
        level = set(pairwise(self._regular)) if self._roll == UNADJUSTED else set()
        lengths = floats([1.0 if pair in level else self._between(*pair) for pair in pairwise(self._dates)])
        times = floats([(date - self._today).days for date in self._dates]) / DAYS_A_YEAR
        return Periods(times[:-1], times[1:], times[1:], self.paid_at(times[1:]), lengths / self.frequency), lengths

    def _all_dates(self, maturity: datetime.date) -> tuple[list[datetime.date], list[datetime.date]]:
        """The periods' bounds from before settlement, and the regular dates that span them."""
        issue, first, last = self._terms.issue, self._terms.first_coupon, self._terms.last_coupon or maturity
        day = coupon_day(first, last, self.frequency) if first else None
        if first and issue is None and self._settlement < first:
            raise FormError("bond: first_coupon is still to be paid, so give the issue date, from which it accrues.")
        since = min(self._settlement, last, issue or last) - datetime.timedelta(7)  # A date may roll past it.
        regular = coupon_dates(since, maturity, self.frequency, last, day)
        dates = [*(date for date in regular if date <= last and date < maturity), maturity]
        if issue is not None:
            dates = [issue, *(date for date in dates if date > issue and date >= (first or date))]
        if self._roll == UNADJUSTED:
            return dates, regular
        dates, regular = (sorted(set(self._days.roll(as_days(each), self._roll).tolist())) for each in (dates, regular))
        return dates, regular

    def elapsed(self, times: Array) -> Array:
        """They accrue through each day too, or an American right would gain the interest for part of one."""
        known, wanted = self._known_elapsed, times.tolist()
        for t, period in zip(wanted, self.period_at(times).tolist(), strict=True):
            if t not in known:
                known[t] = self._elapsed(t, period)
        return floats([known[t] for t in wanted])

    def _elapsed(self, t: float, period: int) -> float:
        (start, end), day, part = self._dates[period : period + 2], self.when(t), (t + SAME_TIME) * DAYS_A_YEAR % 1
        if day < start:
            return 0.0
        so_far, tomorrow = self._between(start, day), day + datetime.timedelta(1)
        if part < 1e-6:
            return so_far
        if tomorrow == end and (self._basis not in _UNEVEN or part > 1 - 1e-5):
            return so_far + part * (float(self.lengths[period]) - so_far)
        return so_far + part * (self._between(start, tomorrow) - so_far)

    def jumps(self) -> Array:
        return self.periods.ends if self._basis in _UNEVEN else super().jumps()

    def remaining(self, times: Array) -> Array:
        places = self.period_at(times)
        counted = [self._between(self.when(t), self._dates[i + 1]) for t, i in zip(times, places, strict=True)]
        by_days = (self._basis in _UNEVEN) | (times < self.periods.starts[places])
        return np.where(by_days, counted, super().remaining(times))

    def adjusted(self, times: Array) -> Array:
        return self._rolled(times, self._roll)

    def paid_at(self, times: Array) -> Array:
        return self._rolled(times, self._pay_roll)

    def when(self, t: float) -> datetime.date:
        return self._today + datetime.timedelta(math.floor((t + SAME_TIME) * DAYS_A_YEAR))

    def _counted_from(self, lag: Lag) -> datetime.date:
        return self._today

    def _rolled(self, times: Array, roll: str) -> Array:
        """A time within an open day stays where it is."""
        if roll == UNADJUSTED:
            return times
        days = dates_of(times, self._today)
        rolled = self._days.roll(days, roll)
        return np.where(rolled == days, times, times_of(rolled, self._today))

    def _between(self, start: datetime.date, day: datetime.date) -> float:
        return periods_between(start, day, self._regular, self.frequency, self._basis)


def coupon_schedule(
    deal: str, maturity: When, frequency: int, basis: int | str, terms: DateTerms, market: Market
) -> CouponYears:
    if (years := years_until(f"{deal}: maturity", maturity, market.date)) < SAME_TIME:
        raise RangeError(f"{deal}: the bond matures today. Give a later maturity.")
    if not isinstance(maturity, datetime.date):
        return CouponYears(years, frequency, market)
    return CouponDates(maturity, frequency, on_a_bond(basis), terms, market)
