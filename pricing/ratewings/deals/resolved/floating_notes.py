"""What a floating-rate note has still to pay, within its bounds, and the rights to it."""

from dataclasses import replace

import numpy as np

from ratewings.deals.claims import Claim, Floating, Option, Right
from ratewings.deals.flows import FACE, Flows, Ledger
from ratewings.deals.resolved.caplets import Caplets, RateOptions, rate_options
from ratewings.deals.resolved.exercises import Exercises
from ratewings.deals.resolved.legs import FloatingLeg, Leg, Payments
from ratewings.deals.resolved.redemptions import SIGNS, Redemptions, right_to_redeem
from ratewings.errors import RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.conventions import PlainYears
from ratewings.market.resets import Observation
from ratewings.market.schedules import ROLL_REACH, Periods
from ratewings.numerics import Array, floats


class FloatingNote:
    """`stated` has each unpaid period's face and spread. Floors and caps are infinite where there are none.

    `leg` holds the known coupons within their bounds, and `bounds` are the options on the others. All their amounts
    are already multiplied by `scales`, which discount each period at the deal's OAS.
    """

    def __init__(
        self, calendar: PlainYears, stated: Leg, observation: Observation, floors: Array, caps: Array, oas: float
    ) -> None:
        if (floors > caps).any():
            raise RangeError("floater: floor is above cap. Both bound the coupon rate, spread included.")
        self.calendar, self.stated, self.observation, self.limits = calendar, stated, observation, (floors, caps)
        self.periods, self.faces, spreads = stated.periods, stated.notionals, stated.rates
        self.scales = np.exp(-oas * self.periods.pays)
        leg = FloatingLeg.of(calendar, replace(stated, notionals=self.faces * self.scales), observation)
        self.bounds = [Caplets(leg, floors - spreads, SIGNS["floor"]), Caplets(leg, caps - spreads, SIGNS["cap"], -1)]
        self.leg = replace(leg, rates=sum((caplets.settled for caplets in self.bounds), spreads))
        self.principal = -np.diff(self.faces, append=0.0)
        self.ledger = Ledger.of(self.leg.ledger, Flows(self.periods.pays, self.principal * self.scales))

    def _options(self) -> list[tuple[int, Option]]:
        return [pair for caplets in self.bounds for pair in caplets.options()]

    def claim(self, calls: Redemptions | None, puts: Redemptions | None) -> Claim:
        (put, by_puts), (call, by_calls) = self._redeeming(puts), self._redeeming(calls)
        lost = np.maximum(by_puts, by_calls).tolist()
        options = [replace(option, cancelled_by=lost[i] if lost[i] >= 0 else None) for i, option in self._options()]
        floating = Floating(self.leg.ledger, self.leg.resets.compounded, len(options))
        if put or call:
            options.insert(0, Option(self.ledger.flows, put, call))
        # A period that has ended has repaid its principal, as far as a buyer's face goes. The last has none after it.
        ended = min(int(self.periods.ends.searchsorted(SAME_TIME)), int(np.flatnonzero(self.faces).max(initial=0)))
        accrued = self._interest_so_far() + float(self.principal[:ended].sum())
        return Claim(
            self.ledger.flows,
            tuple(options),
            accrued=accrued,
            outstanding=float(self.faces[ended]) or FACE,
            floating=floating,
        )

    def payments(self) -> Payments:
        shown = self.leg.payments()
        amounts, discounts = shown.amounts / self.scales + self.principal, shown.discounts * self.scales
        return replace(
            shown, notionals=self.faces, amounts=amounts, discounts=discounts, options=tuple(self._options())
        )

    def rate_options(self) -> RateOptions:
        return rate_options(self.bounds, self.ledger.flows, self.leg)

    def _interest_so_far(self) -> float:
        """At the rate that has been set, or that has been compounded so far."""
        started = slice(int(self.periods.starts.searchsorted(-SAME_TIME)))
        whole, spreads, (floors, caps) = self.periods[started], self.stated.rates[started], self.limits
        if not len(whole):
            return 0.0
        leg = FloatingLeg.of(self.calendar, Leg(whole, self.faces[started], spreads), self.observation, until=0.0)
        rates = np.divide(leg.growths - 1, leg.resets.spans, out=np.zeros(len(whole)), where=leg.resets.spans > 0)
        bounded = np.clip(rates + spreads, floors[started], caps[started])
        return float(leg.notionals * self.calendar.accrued_years(whole) @ bounded)

    def _redeeming(self, stated: Redemptions | None) -> tuple[Right | None, Array]:
        """The right, and the last time at which it can cancel each period, which is negative if it cannot."""
        periods, resets, lost = self.periods, self.leg.resets, np.full(len(self.periods), -1.0)
        if stated is None:
            return None, lost
        prices = redemption_prices(stated, periods)
        places = np.flatnonzero(np.isfinite(prices) & (np.minimum(periods.dues, periods.ends) > SAME_TIME))
        # A period must be cancelled before its rate starts to be set.
        latest = np.where(resets.unknown, resets.opens if resets.compounded else resets.fixings, np.inf)[places + 1]
        notices, pays = self.calendar.before(periods.dues[places], stated.notice), periods.pays[places]
        decided = np.minimum(notices, np.minimum(latest, pays))
        if (exercises := Exercises(decided, periods.ends[places], pays).remaining()) is None:
            return None, lost
        lost[periods.ends.searchsorted(exercises.effective) + 1] = exercises.decided
        costs = prices[:-1] / FACE * self.faces[1:] * self.scales[:-1]
        right = right_to_redeem(
            SIGNS[stated.kind],
            exercises,
            self.ledger,
            periods.ends,
            lambda t: costs[periods.ends.searchsorted(t)],
            None,
        )
        return right, np.maximum.accumulate(lost)


def redemption_prices(stated: Redemptions, periods: Periods) -> Array:
    """At each period's end, and NaN where the right is not open. A date stands for any coupon date within a roll."""
    dues, prices, listed = periods.dues, np.full(len(periods), np.nan), stated.listed
    if np.inf > stated.first > dues[-1] + ROLL_REACH:
        raise RangeError(f"floater: {stated.kind}_from is after maturity. Make it earlier, or leave it out.")
    dates = list(zip(listed.times.tolist(), listed.amounts.tolist(), strict=True))
    if stated.style == "bermudan":
        later = dues > stated.first - ROLL_REACH
        prices[later] = stated.prices.at(dues[later] + stated.prices.side * ROLL_REACH)
    elif stated.first < np.inf:
        dates.insert(0, (stated.first, float(stated.prices.at(floats([stated.first]))[0])))
    passed = max(periods.starts[0] + ROLL_REACH, 0.0) if periods.starts[0] < SAME_TIME else 0.0
    for t, price in dates:
        if abs(dues[nearest := np.abs(dues - t).argmin()] - t) < ROLL_REACH:
            prices[nearest] = price
        elif t > passed:
            raise RangeError(
                f"floater: a {stated.kind} date is not a coupon date. Check it, and the start, maturity and frequency."
            )
    prices[-1] = np.nan
    return floats(prices)
