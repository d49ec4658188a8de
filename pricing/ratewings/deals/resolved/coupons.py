"""What a fixed-rate bond has still to pay, and the rights to it."""

from collections.abc import Callable

import numpy as np

from ratewings.deals.claims import Claim, Option, Right
from ratewings.deals.flows import FACE, Flows, Ledger, distinct
from ratewings.deals.resolved.exercises import Exercises
from ratewings.deals.resolved.legs import Payments
from ratewings.deals.resolved.redemptions import SIGNS, Redemptions, right_to_redeem
from ratewings.errors import RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.coupon_schedules import CouponYears
from ratewings.market.lags import Lag
from ratewings.market.schedules import ROLL_REACH
from ratewings.market.steps import Timeline
from ratewings.numerics import Array, floats


class Coupons:
    """Each period that ends after settlement, per 100 of the face that is outstanding then.

    `faces` are outstanding during each period, and `amounts` are what the buyer gets at its end. `sinking` is per 100
    issued.
    """

    def __init__(
        self, schedule: CouponYears, rates: Timeline, sinking: Flows, ex_dividend: Lag, redemption: float
    ) -> None:
        self.schedule, self.periods, self.redemption = schedule, schedule.periods, redemption
        self.rates, principal = rates.at(self.periods.middles), _principal(schedule, sinking)
        self.faces = floats(np.cumsum(principal[::-1])[::-1])
        self._regular = self.faces * self.rates / schedule.frequency
        self._ex_dividend = schedule.settles > schedule.before(self.periods.ends[:1], ex_dividend)[0] + SAME_TIME
        principal[-1] *= redemption / FACE
        interest = self._regular * schedule.lengths
        interest[0] *= not self._ex_dividend
        self.amounts = interest + principal
        self.ledger = Ledger(self.periods.pays[:, None], self.amounts[:, None])

    def accrued(self, times: Array) -> Array:
        places, shares = self.schedule.period_at(times), self.schedule.elapsed(times)
        if self._ex_dividend:
            shares[places == 0] = -self.schedule.remaining(times[places == 0])
        return floats(self._regular[places] * shares)

    def cost(self, prices: Array, times: Array) -> Array:
        """Of what is outstanding at each time, at its clean price."""
        return floats(prices * self.faces[self.schedule.period_at(times)] / FACE + self.accrued(times))

    def claim(self, calls: Redemptions | None, puts: Redemptions | None) -> Claim:
        put, call, settles = self._redeeming(puts), self._redeeming(calls), self.schedule.settles
        options = (Option(self.ledger.flows, put, call),) if put or call else ()
        return Claim(self.ledger.flows, options, accrued=float(self.accrued(floats([settles]))[0]), settles=settles)

    def payments(self, oas: float) -> Payments:
        curve, settles, pays = self.schedule.market.curve, self.schedule.settles, self.periods.pays
        discounts = curve.discount(pays) / curve.discount(settles) * np.exp(-oas * (pays - settles))
        return Payments(self.periods, self.faces, self.rates, self.amounts, discounts)

    def right(self, sign: int, exercises: Exercises, prices: Callable[[Array], Array], jumps: Array) -> Right:
        return right_to_redeem(
            sign, exercises, self.ledger, self.periods.ends, lambda times: self.cost(prices(times), times), jumps
        )

    def _redeeming(self, stated: Redemptions | None) -> Right | None:
        if stated is None or (exercises := self.exercises(stated)) is None:
            return None
        jumps = np.append(stated.prices.changes, self.schedule.jumps())
        return self.right(SIGNS[stated.kind], exercises, stated.price, jumps)

    def exercises(self, stated: Redemptions) -> Exercises | None:
        """Those that have not lapsed. An American right's are at the times at which something changes."""
        schedule, ends, maturity = self.schedule, self.periods.ends, self.schedule.maturity
        dates, opens = floats([stated.first, *ends] if stated.style == "bermudan" else [stated.first]), np.inf
        if stated.style == "american":
            opens = max(stated.first, schedule.earliest, float(schedule.after(np.zeros(1), stated.notice)[0]))
            eventful = ends[(self.amounts != 0) | (self.periods.pays != ends)]
            dates = floats([stated.first, *stated.prices.changes, *eventful])
        dates = np.append(dates[dates > (opens if opens < np.inf else stated.first) - SAME_TIME], stated.listed.times)
        earliest = max(schedule.earliest - SAME_TIME, -SAME_TIME if stated.at_once else SAME_TIME)
        dates = dates[(dates > earliest) & (dates < maturity - SAME_TIME)]
        times = distinct(np.append(dates, [opens, maturity] if opens < maturity else []))
        unstated = (times == opens) & (np.abs(dates - opens) > SAME_TIME).all()
        paid = np.where(unstated, times, schedule.paid_at(times))
        decided = np.minimum(schedule.before(times, stated.notice), paid)
        return Exercises(decided, times, paid, opens, maturity, stated.notice.usual_years).remaining()


def _principal(schedule: CouponYears, sinking: Flows) -> Array:
    """The face that is repaid at each period's end."""
    periods, principal = schedule.periods, np.zeros(len(schedule.periods))
    if sinking.amounts.sum() > FACE + 1e-6:
        raise RangeError(
            f"bond: the 'sinking on' rows repay {sinking.amounts.sum():g} per 100 issued. Give each date's own part."
        )
    outstanding = FACE
    for t, amount in zip(sinking.times.tolist(), sinking.amounts.tolist(), strict=True):
        nearest = int(np.abs(periods.ends - t).argmin())
        if abs(periods.ends[nearest] - t) < ROLL_REACH:
            principal[nearest] += amount
        elif t > max(schedule.settles, periods.starts[0] + ROLL_REACH):
            raise RangeError(
                "bond: a 'sinking on' date is not a coupon date. Check it, and the maturity and frequency."
            )
        else:
            outstanding -= amount
    if outstanding < 1e-6:
        raise RangeError("bond: its sinking fund has repaid all of it. Check the 'sinking on' rows.")
    principal *= FACE / outstanding
    principal[-1] += left if (left := FACE - principal.sum()) > 1e-10 else 0.0
    return principal
