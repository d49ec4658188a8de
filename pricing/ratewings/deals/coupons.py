"""What a fixed-rate bond has still to pay, and its accrued interest at any time."""

import datetime
import math
from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ratewings.deals.claims import FACE, Flows
from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.calendars import DAYS, WEEKENDS, Calendar
from ratewings.market.coupon_dates import coupon_dates, coupon_day, periods_between
from ratewings.market.dates import DAYS_A_YEAR, When, dates_of, times_of, years_until
from ratewings.market.day_counts import DAY_COUNTS
from ratewings.market.lags import Lag
from ratewings.market.quotes import coupon_times
from ratewings.market.schedules import ROLL_REACH, Periods
from ratewings.market.steps import Stepped, in_force, timed
from ratewings.market.today import Market
from ratewings.numerics import Array, floats


class CouponTerms(NamedTuple):
    """The terms of a bond that bear on its payments. `deal` names it in errors."""

    deal: str
    maturity: When
    coupon: Stepped
    frequency: int
    basis: int | str
    issue: datetime.date | None = None
    first_coupon: datetime.date | None = None
    last_coupon: datetime.date | None = None
    calendar: str | None = None
    roll: str | None = None
    settlement_days: int | None = None
    ex_dividend: str | None = None
    sinking_on: tuple[tuple[When, float], ...] | None = None


DATED_TERMS = ("issue", "first_coupon", "last_coupon", "calendar", "roll", "settlement_days", "ex_dividend")
"""Those that need a maturity date."""


class Coupons:
    """Each period that ends after settlement, per 100 of the face that is outstanding then.

    `times` are the periods' ends and `pays` their payments. `lengths` are in regular periods, `faces` are outstanding
    during each period, and `interest` is what the buyer gets of each coupon.
    """

    def __init__(self, terms: CouponTerms, market: Market) -> None:
        self.terms, self.market, self.settles = terms, market, 0.0
        self.basis = terms.basis if isinstance(terms.basis, int) else DAY_COUNTS.index(terms.basis)
        self.maturity = years_until(f"{terms.deal}: maturity", terms.maturity, market.date)
        self.dates: list[datetime.date] = []
        if self.maturity < SAME_TIME:
            raise RangeError(f"{terms.deal}: the bond matures today. Give a later maturity.")
        if isinstance(terms.maturity, datetime.date) and market.date is not None:
            self._lay_out_dates(terms.maturity, market.date)
        else:
            self.times = self.pays = coupon_times(0.0, self.maturity, terms.frequency)
            self.starts, self.lengths = self.times - 1 / terms.frequency, np.ones(len(self.times))
        self.rates = in_force(f"{terms.deal}: coupon", terms.coupon, (self.starts + self.times) / 2, market.date)
        self.faces, self.principal = self._faces()
        self._regular_coupons = self.faces * self.rates / terms.frequency
        self.interest = self._regular_coupons * self.lengths
        self._ex_dividend = terms.ex_dividend is not None and self.settles > self._ex_dividend_time() + SAME_TIME
        if self._ex_dividend:
            self.interest[0] = 0.0
        amounts = self.interest + self.principal
        paid = amounts.nonzero()[0]
        self.flows = Flows(self.pays[paid], amounts[paid]) if len(paid) else Flows(self.pays, amounts)

    @property
    def calendar(self) -> Calendar | None:
        """For counting business days. Without one of its own, a bond with dates skips only weekends."""
        return None if self.market.date is None else self.market.calendar(self.terms.calendar or WEEKENDS)

    @property
    def periods(self) -> Periods:
        return Periods(self.starts, self.times, self.times, self.pays, self.lengths / self.terms.frequency)

    def period_at(self, t: float) -> int:
        """On a coupon date, that is the period that starts."""
        return min(int(self.times.searchsorted(t + SAME_TIME)), len(self.times) - 1)

    def elapsed(self, t: float) -> float:
        """The regular coupons that have accrued by t within its period.

        They accrue through each day too, or an American right would gain the interest for part of one.
        """
        period = self.period_at(t)
        if not self.dates:
            return max(1 - float(self.times[period] - t) * self.terms.frequency, 0.0)
        start, day = self.dates[period], self._day(t)
        if day < start:
            return 0.0
        so_far, part = self._between(start, day), (t + SAME_TIME) * DAYS_A_YEAR % 1
        if part < 1e-6:
            return so_far
        tomorrow = day + datetime.timedelta(1)
        by_tomorrow = (
            self._between(start, tomorrow) if tomorrow < self.dates[period + 1] else float(self.lengths[period])
        )
        return so_far + part * (by_tomorrow - so_far)

    def accrued(self, t: float) -> float:
        period = self.period_at(t)
        coupon = float(self._regular_coupons[period])
        if period or not self._ex_dividend:
            return coupon * self.elapsed(t)
        if self.basis in (2, 3):  # The days of these periods do not add up to the level coupon.
            return -coupon * self._between(self._day(t), self.dates[1])
        return coupon * (self.elapsed(t) - float(self.lengths[0]))

    def periods_to_first(self) -> float:
        """From settlement to the first coupon, in regular periods, as a yield counts them."""
        if self.dates and (self.basis in (2, 3) or self.settles < self.starts[0]):
            return self._between(self._day(self.settles), self.dates[1])
        return float(self.lengths[0]) - self.elapsed(self.settles)

    def paid_at(self, times: Array) -> Array:
        """When what falls due at these times is paid."""
        if self.terms.calendar is None or self.calendar is None or self.market.date is None or not len(times):
            return times
        days = self.calendar.roll(dates_of(times, self.market.date), self.terms.roll or "following")
        return floats(times_of(days, self.market.date))

    def _day(self, t: float) -> datetime.date:
        assert self.market.date is not None
        return self.market.date + datetime.timedelta(math.floor((t + SAME_TIME) * DAYS_A_YEAR))

    def _between(self, start: datetime.date, day: datetime.date) -> float:
        return periods_between(start, day, self._regular, self.terms.frequency, self.basis)

    def _lay_out_dates(self, maturity: datetime.date, today: datetime.date) -> None:
        terms, settlement = self.terms, today
        if terms.settlement_days is not None and self.calendar is not None:
            settlement = max(self.calendar.advance(today, terms.settlement_days).item(), terms.issue or today)
        dates = self._all_dates(maturity, settlement)
        if not settlement < dates[-1]:
            raise RangeError(f"bond: it settles on {settlement}, and has matured by then. Check the dates.")
        self.dates, self.settles = (
            dates[max(bisect_right(dates, settlement) - 1, 0) :],
            (settlement - today).days / DAYS_A_YEAR,
        )
        times = floats([(date - today).days for date in self.dates]) / DAYS_A_YEAR
        self.starts, self.times, self.maturity = times[:-1], times[1:], float(times[-1])
        self.pays, self.lengths = self.paid_at(self.times), np.ones(len(self.times))
        if terms.issue or terms.last_coupon or terms.roll:
            regular = set() if terms.roll else set(pairwise(self._regular))
            self.lengths = floats([1.0 if pair in regular else self._between(*pair) for pair in pairwise(self.dates)])

    def _all_dates(self, maturity: datetime.date, settlement: datetime.date) -> list[datetime.date]:
        """The periods' bounds from before settlement. Also sets the regular dates that span them."""
        terms = self.terms
        issue, first, last = terms.issue, terms.first_coupon, terms.last_coupon or maturity
        day = coupon_day(first, last, terms.frequency) if first else None
        if first and issue is None and settlement < first:
            raise FormError("bond: first_coupon is still to be paid, so give the issue date, from which it accrues.")
        since = min(settlement, last) - datetime.timedelta(7 if terms.roll else 0)
        self._regular = coupon_dates(min(since, issue or since), maturity, terms.frequency, last, day)
        dates = self._regular if last == maturity else [date for date in self._regular if date <= last] + [maturity]
        if issue is not None:
            dates = [issue, *(date for date in dates if date > issue and date >= (first or date))]
        if terms.roll is not None and self.calendar is not None:
            rolled = (self.calendar.roll(np.array(each, DAYS), terms.roll).tolist() for each in (dates, self._regular))
            dates, self._regular = (sorted(set(each)) for each in rolled)
        return dates

    def _faces(self) -> tuple[Array, Array]:
        """What is outstanding during each period, and what is repaid at its end."""
        principal = np.zeros(len(self.times))
        if self.terms.sinking_on is None:
            principal[-1] = FACE
            return np.full(len(self.times), FACE), principal
        times, amounts = timed("bond: sinking on", self.terms.sinking_on, self.market.date)
        if amounts.sum() > FACE + 1e-6:
            raise RangeError(
                f"bond: the 'sinking on' rows repay {amounts.sum():g} per 100 issued. Give each date's own part."
            )
        nearest = np.abs(self.times - times[:, None]).argmin(axis=1)
        coming = np.abs(self.times[nearest] - times) < ROLL_REACH
        if (~coming & (times > max(self.settles, self.starts[0] + ROLL_REACH))).any():
            raise RangeError(
                "bond: a 'sinking on' date is not a coupon date. Check it, and the maturity and frequency."
            )
        if (outstanding := FACE - amounts[~coming].sum()) < 1e-6:
            raise RangeError("bond: its sinking fund has repaid all of it. Check the 'sinking on' rows.")
        np.add.at(principal, nearest[coming], amounts[coming] * FACE / outstanding)
        principal[-1] += FACE - principal.sum()
        principal[np.abs(principal) < 1e-10] = 0.0
        return floats(np.cumsum(principal[::-1])[::-1]), principal

    def _ex_dividend_time(self) -> float:
        lag = Lag.parse("bond: ex_dividend", self.terms.ex_dividend)
        return float(lag.before(self.times[:1], self.market.date, self.calendar)[0])
