"""Fixed-rate bonds with their calls and puts."""

import dataclasses
import datetime
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from ratewings.deals.base import PART_OF_FACE, SIGNS, exercise_term, frequency_term
from ratewings.deals.claims import FACE, Claim, Flows, Option, Right, distinct, for_nothing
from ratewings.deals.conventions import BASIS, ROLL, calendar_term
from ratewings.deals.coupons import DATED_TERMS, Coupons, CouponTerms
from ratewings.deals.doubts import Life
from ratewings.deals.legs import Payments
from ratewings.deals.redemptions import Redeemable, Redemptions, first_term, price_term
from ratewings.declared import BUSINESS_DAYS, DATE, RATE, SPAN, TEXT, extra, parameter
from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.calendars import calendar_names
from ratewings.market.dates import DAYS_A_YEAR, When, years_until
from ratewings.market.lags import Lag
from ratewings.market.schedules import ROLL_REACH
from ratewings.market.steps import Stepped
from ratewings.market.today import Market
from ratewings.numerics import Array, floats


def basis_term() -> Any:
    meaning = "Day count for a maturity date: 0 US 30/360, 1 act/act, 2 act/360, 3 act/365, 4 30E/360"
    return parameter(meaning, BASIS, default=0)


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
    sinking_on: Any = extra("Face that is repaid at par on that date, per 100 issued", PART_OF_FACE, scheduled="listed")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (dated := [name for name in DATED_TERMS if getattr(self, name) is not None]):
            return
        if not isinstance(self.maturity, datetime.date):
            raise FormError(f"bond: {dated[0]} needs a maturity that is a date, such as 2035-08-15.")
        calendar_names(self.calendar or "WEEKENDS")
        Lag.parse("bond: ex_dividend", self.ex_dividend)
        dates = [(name, getattr(self, name)) for name in ("issue", "first_coupon", "last_coupon", "maturity")]
        for (one, earlier), (other, later) in pairwise(pair for pair in dates if pair[1] is not None):
            if later < earlier or (later == earlier and one == "issue"):
                raise RangeError(f"bond: {one} is {earlier}, and {other} is {later}. Make {one} the earlier.")

    def coupons(self, market: Market) -> Coupons:
        more = {name: getattr(self, name) for name in (*DATED_TERMS, "sinking_on")}
        return Coupons(CouponTerms(self.name, self.maturity, self.coupon, self.frequency, self.basis, **more), market)

    def claim_in(self, market: Market) -> Claim:
        coupons = self.coupons(market)
        put, call = self._right("put", coupons), self._right("call", coupons)
        options = (Option(coupons.flows, put, call),) if put or call else ()
        claim = Claim(coupons.flows, options, accrued=coupons.accrued(coupons.settles), settles=coupons.settles)
        return claim.spread_by(self.oas) if self.oas else claim

    def payments(self, market: Market) -> dict[str, Payments]:
        coupons = self.coupons(market)
        discounts = market.curve.discount(coupons.pays) / market.curve.discount(coupons.settles)
        discounts = discounts * np.exp(-self.oas * (coupons.pays - coupons.settles))
        amounts = coupons.interest + coupons.principal
        return {"fixed": Payments(coupons.periods, coupons.faces, coupons.rates, amounts, discounts)}

    def redemptions(self, kind: str, coupons: Coupons) -> tuple[Redemptions, Array] | None:
        """The calls or the puts, with the times at which they can still take effect. For an American right, those are
        the times at which something changes, and it is open between them."""
        if (stated := self._redemptions(kind, coupons.market.date)) is None:
            return None
        if self.roll is not None:  # Its rights follow its coupon dates.
            stated = stated.moved(coupons.paid_at)
        first, listed, maturity = stated.first, stated.listed_times, coupons.maturity
        if max(first or 0.0, *listed, 0.0) > maturity + SAME_TIME:
            label = f"a '{kind} on' date" if first is None or first <= maturity else f"{kind}_from"
            raise RangeError(f"bond: {label} is after maturity. Make it earlier, or leave it out.")
        if (
            self.issue
            and min([*listed, maturity if first is None else first])
            < self._years("issue", coupons.market, past=True) - ROLL_REACH
        ):
            raise RangeError(f"bond: a {kind} date is before its issue, {self.issue}. Check both dates.")
        if any(stated.listed_prices[listed > maturity - SAME_TIME] != FACE):
            raise RangeError(f"bond: a '{kind} on' date is its maturity, when it repays 100. Leave that row out.")
        if first is None and self.exercise == "american" and self.call_from is self.put_from is None:
            raise FormError(
                f"bond: '{kind} on' is for that date alone. For an American right, use '{kind}_price from' rows."
            )
        earliest = coupons.settles + (1 / DAYS_A_YEAR if coupons.settles else 0.0)
        times = listed[listed < maturity - SAME_TIME]
        if first is not None and first < maturity - SAME_TIME:
            if self.exercise == "american":
                first = max(first, earliest, float(self._notice.after(np.zeros(1), *self._days(coupons))[0]))
                changes = floats(
                    [first, *stated.prices.ends, *coupons.times[coupons.interest + coupons.principal != 0]]
                )
                times = np.append(times, changes[(changes >= first) & (changes <= maturity)])
                stated = dataclasses.replace(stated, first=first)
            else:
                later = coupons.times[:-1] if self.exercise == "bermudan" else floats([])
                times = np.concatenate([times, [first], later[later > first]])
        times = distinct(times[times > earliest - SAME_TIME])
        times = times[self._notice.before(times, *self._days(coupons)) > -SAME_TIME]
        return (stated, times) if len(times) and times[0] < maturity - SAME_TIME else None

    @property
    def _notice(self) -> Lag:
        return Lag.parse("bond: notice", self.notice)

    def _days(self, coupons: Coupons) -> tuple[datetime.date | None, Any]:
        return coupons.market.date, coupons.calendar if self._notice.unit == "BD" else None

    def _right(self, kind: str, coupons: Coupons) -> Right | None:
        if (found := self.redemptions(kind, coupons)) is None:
            return None
        (stated, times), sign = found, SIGNS[kind]
        american = self.exercise == "american" and stated.first is not None

        def cost(t: float) -> float:
            return stated.price(t) * float(coupons.faces[coupons.period_at(t)]) / FACE + coupons.accrued(t)

        jumps = floats([*stated.prices.ends, coupons.maturity])
        if self.notice is None and self.calendar is None:
            return Right(sign, times, cost, american, opens=stated.first or 0.0, jumps=tuple(jumps.tolist()))
        pays = coupons.paid_at(times)
        decisions = np.minimum(self._notice.before(times, *self._days(coupons)), pays).clip(min=0)

        @lru_cache(maxsize=1024)
        def exchanged(t: float) -> Flows:
            """The later periods, less the price. A coupon that falls due on the day is paid regardless."""
            nearest = int(np.abs(decisions - t).argmin())
            due, paid = float(times[nearest]), float(pays[nearest])
            if abs(decisions[nearest] - t) > SAME_TIME:
                due = paid = max(float(np.interp(t, decisions, times)), t)
            later = slice(coupons.period_at(due), None)
            rest = Flows(coupons.pays[later].clip(min=t), coupons.interest[later] + coupons.principal[later])
            flows = Flows.netted(rest, Flows(floats([paid]), floats([-cost(due)])))
            return flows if len(flows) and due < coupons.maturity - SAME_TIME else Flows(floats([t]), np.zeros(1))

        opens = float(np.interp(stated.first or 0.0, times, decisions))
        return Right(
            sign,
            distinct(decisions),
            for_nothing,
            american,
            exchanged,
            opens,
            tuple(np.interp(jumps, times, decisions).tolist()),
        )

    def _life(self, name: str, today: datetime.date | None) -> Life:
        life, start = super()._life(name, today), vars(self).get(name.replace("_price", "_from"))
        if not name or life.last < SAME_TIME:
            return life
        terms = CouponTerms(
            self.name, self.maturity, 0.0, self.frequency, 0, self.issue, self.first_coupon, self.last_coupon
        )
        periods = Coupons(terms, Market(date=today)).periods
        if not name.endswith("_price") or start is None:
            return Life(life.first, life.last, periods.middles)
        first, dates = years_until(self.name, start, today, past=True), periods.ends[:-1]
        later = dates[dates > first] if self.exercise == "bermudan" else dates[:0]
        return Life(first, life.last, None if self.exercise == "american" else np.append(first, later))
