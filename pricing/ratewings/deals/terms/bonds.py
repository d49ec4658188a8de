"""Fixed-rate bonds with their calls and puts."""

import datetime
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.flows import FACE, Flows
from ratewings.deals.resolved.coupons import Coupons
from ratewings.deals.resolved.legs import Payments
from ratewings.deals.resolved.redemptions import Redemptions
from ratewings.deals.terms.base import (
    BASIS,
    PART_OF_FACE,
    PRICE,
    ROLL,
    Listed,
    calendar_term,
    exercise_term,
    frequency_term,
)
from ratewings.deals.terms.redeemable import Redeemable, first_term, price_term
from ratewings.deals.terms.warnings import Life
from ratewings.declared import BUSINESS_DAYS, DATE, RATE, SPAN, TEXT, extra, parameter
from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.calendars import calendar_names
from ratewings.market.coupon_schedules import UNADJUSTED, CouponYears, DateTerms, coupon_schedule
from ratewings.market.dates import When, years_until
from ratewings.market.lags import Lag
from ratewings.market.schedules import ROLL_REACH
from ratewings.market.steps import Stepped, timed
from ratewings.market.today import Market
from ratewings.numerics import Array

_IN_PLAIN_YEARS = {"roll": UNADJUSTED, "settlement_days": 0, "ex_dividend": Lag()}
"""What holds anyway without dates, and so may be stated."""


def basis_term() -> Any:
    codes = "0 30/360, 1 act/act, 2 act/360, 3 act/365, 4 30E/360"
    return parameter(f"Day count for a maturity date: its name, or PRICE's code: {codes}", BASIS, default=0)


@dataclass(frozen=True)
class Bond(Redeemable):
    """A bond, which may be callable or puttable."""

    name = "bond"

    maturity: When = parameter("Years to maturity, or its date", SPAN, example=10.0)
    coupon: Stepped = parameter("Coupon a year", RATE, example=0.045, default=0.0, scheduled=True)
    frequency: int = frequency_term(2)
    call_from: When | None = first_term("call")
    call_price: Stepped = price_term("call")
    put_from: When | None = first_term("put")
    put_price: Stepped = price_term("put")
    exercise: str = exercise_term("bermudan")
    basis: int | str = basis_term()
    issue: datetime.date | None = extra("The date from which interest first accrues", DATE)
    first_coupon: datetime.date | None = extra("The first coupon's date, if its period is long", DATE)
    last_coupon: datetime.date | None = extra("The last regular coupon's date, if an odd period follows it", DATE)
    calendar: str | None = calendar_term()
    settlement_days: int | None = extra("Business days to settlement, for which prices then are", BUSINESS_DAYS)
    ex_dividend: str | None = extra("A buyer who settles within this of a coupon does not get it, such as 7BD", TEXT)
    roll: str | None = extra("Only for a bond whose interest accrues between rolled dates", ROLL)
    sinking_on: Listed = extra(
        "Face that is repaid at par on that date, per 100 issued", PART_OF_FACE, scheduled="listed"
    )
    redemption: float = extra("What is repaid at maturity, per 100", PRICE, default=FACE)

    def __post_init__(self) -> None:
        super().__post_init__()
        terms: dict[str, Any] = self._date_terms._asdict() | {
            "ex_dividend": Lag.parse("bond: ex_dividend", self.ex_dividend)
        }
        dated = [name for name, term in terms.items() if term not in (None, _IN_PLAIN_YEARS.get(name))]
        if dated and not isinstance(self.maturity, datetime.date):
            raise FormError(f"bond: {dated[0]} needs a maturity that is a date, such as 2035-08-15.")
        if self.calendar is not None:
            calendar_names(self.calendar)
        dates: list[tuple[str, Any]] = [
            (name, terms[name]) for name in ("issue", "first_coupon", "last_coupon") if name in dated
        ]
        dates.append(("maturity", self.maturity))
        for (one, earlier), (other, later) in pairwise(dates):
            if later < earlier or (later == earlier and one == "issue"):
                raise RangeError(f"bond: {one} is {earlier}, and {other} is {later}. Make {one} the earlier.")

    @property
    def _date_terms(self) -> DateTerms:
        return DateTerms(
            self.issue, self.first_coupon, self.last_coupon, self.calendar, self.roll, self.settlement_days
        )

    def _schedule(self, market: Market) -> CouponYears:
        return coupon_schedule(self.name, self.maturity, self.frequency, self.basis, self._date_terms, market)

    def coupons(self, market: Market) -> Coupons:
        sinking = Flows(*timed("bond: sinking on", self.sinking_on, market.date))
        rates, ex_dividend = self._timeline("coupon", self.coupon, market), Lag.parse("ex_dividend", self.ex_dividend)
        return Coupons(self._schedule(market), rates, sinking, ex_dividend, self.redemption)

    def claim_in(self, market: Market) -> Claim:
        coupons = self.coupons(market)
        calls, puts = self._checked("call", coupons.schedule), self._checked("put", coupons.schedule)
        if (
            self.exercise == "american"
            and (given := calls or puts)
            and all(not e or e.first == np.inf for e in (calls, puts))
        ):
            raise FormError(
                f"bond: '{given.kind} on' is for that date alone. "
                f"For an American right, use '{given.kind}_price from' rows."
            )
        return coupons.claim(calls, puts).spread_by(self.oas)

    def payments(self, market: Market) -> dict[str, Payments]:
        return {"fixed": self.coupons(market).payments(self.oas)}

    def redemptions(self, kind: str, coupons: Coupons) -> tuple[Redemptions, Array] | None:
        """The calls or the puts, with the times at which they can still take effect. For an American right, those are
        the times at which something changes, and it is open between them from its `first`."""
        if (stated := self._checked(kind, coupons.schedule)) is None or not (exercises := coupons.exercises(stated)):
            return None
        return replace(stated, first=exercises.opens) if exercises.opens < np.inf else stated, exercises.effective

    def as_quoted(self, today: datetime.date | None) -> Self:
        """One that is not yet issued is traded for settlement when it is."""
        waits = self.settlement_days is None and self.issue and today and self.issue > today
        return replace(self, settlement_days=0) if waits else self

    def _checked(self, kind: str, schedule: CouponYears) -> Redemptions | None:
        if (stated := self._stated(kind, schedule.market)) is None:
            return None
        stated, maturity = stated.adjusted(schedule.adjusted), schedule.maturity
        times = np.append(stated.listed.times, stated.first if stated.first < np.inf else [])
        if times.max() > maturity + SAME_TIME:
            label = f"{kind}_from" if maturity < stated.first < np.inf else f"a '{kind} on' date"
            raise RangeError(f"bond: {label} is after maturity. Make it earlier, or leave it out.")
        if times.min() < self._issued(schedule.market) - ROLL_REACH:
            raise RangeError(f"bond: a {kind} date is before its issue, {self.issue}. Check both dates.")
        if (stated.listed.between(maturity - 2 * SAME_TIME).amounts != self.redemption).any():
            raise RangeError(
                f"bond: a '{kind} on' date is its maturity, when it repays {self.redemption:g}. Leave that row out, "
                "and give that price as redemption."
            )
        return stated

    def _issued(self, market: Market) -> float:
        return -np.inf if self.issue is None else years_until("bond: issue", self.issue, market.date, past=True)

    def _life(self, name: str, market: Market) -> Life:
        periods = self._schedule(market).periods
        if name == "coupon" or (stated := self._stated(name.removesuffix("_price"), market)) is None:
            return Life(self._issued(market), periods.ends[-1], periods.middles)
        later = periods.ends[:-1][(periods.ends[:-1] > stated.first) & (self.exercise == "bermudan")]
        return Life(
            stated.first, periods.ends[-1], None if self.exercise == "american" else np.append(stated.first, later)
        )
