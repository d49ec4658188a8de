"""A bond's yields and z-spread at a market price, and its price at a yield."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from ratewings.deals import Bond, Deal
from ratewings.deals.flows import distinct
from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.limits import SAME_TIME, check_rate, check_work
from ratewings.market.curves import NO_CURVE, Curve
from ratewings.market.dates import DAYS_A_YEAR, When, years_until
from ratewings.market.schedules import ROLL_REACH
from ratewings.market.today import Market, market_of
from ratewings.numerics import Array, floats
from ratewings.spelling.values import as_when
from ratewings.synonyms import meant

WORST, MATURITY = "worst", "maturity"
Redemption = tuple[float, float]
"""When a bond is redeemed, and at what clean price."""


@dataclass(frozen=True)
class BondYields:
    """Yields compound at the coupon frequency, and are simple in the last period. The worst is the least of those to
    maturity and to each call. `z_spread` is continuous and to maturity, and None where the market has no curve.
    `yield_to` is to the date that was asked for, or else to maturity."""

    settlement: When
    accrued: float
    yield_to_maturity: float
    yield_to_worst: float
    worst_date: When
    z_spread: float | None
    yield_to: float


def bond_yields(model: Market | Curve, bond: Deal, clean_price: float, to: When | str | None = None) -> BondYields:
    """`clean_price` and the accrued interest are per 100 outstanding. `to` is a call's or a put's date, or 'worst'."""
    quoted = _QuotedBond(bond, market := market_of(model))
    schedule, flows = quoted.schedule, quoted.coupons.ledger.flows
    if not min(clean_price, dirty := clean_price + quoted.accrued) > 0:
        raise RangeError(f"clean_price is {clean_price:g}. Give the price per 100 of face, such as 98.5.")
    worst = to_maturity = quoted.yield_to(quoted.maturity, dirty)
    if clean_price < 2 and to_maturity > 1:
        raise RangeError(f"clean_price is {clean_price:g} per 100 of face. Did you mean {100 * clean_price:g}?")
    when = schedule.maturity
    calls = quoted.calls()
    while calls := quoted.may_yield_less(calls, worst, dirty):
        if (to_call := quoted.yield_to(call := calls.pop(0), dirty)) < worst - 1e-12:
            worst, when = to_call, call[0]
    spread, chosen = None, quoted.named(to)
    if market.curve is not NO_CURVE:
        values = flows.amounts * market.curve.discount(flows.times) / market.curve.discount(schedule.settles)
        spread = _continuous_rate(values, flows.times - schedule.settles, dirty)
    asked = worst if chosen is None else quoted.yield_to(chosen, dirty)
    settlement = schedule.when(schedule.settles)
    return BondYields(settlement, quoted.accrued, to_maturity, worst, schedule.when(when), spread, asked)


def bond_price(model: Market | Curve, bond: Deal, yield_: float, to: When | str | None = None) -> float:
    """The clean price per 100 outstanding at a yield: to maturity, to a call's or a put's date, or to 'worst'."""
    quoted, rate = _QuotedBond(bond, market_of(model)), check_rate("yield", yield_)
    redemptions = [quoted.maturity, *quoted.calls()] if (chosen := quoted.named(to)) is None else [chosen]
    return min(quoted.dirty_price(each, rate) for each in redemptions) - quoted.accrued


class _QuotedBond:
    """A bond's flows to any redemption, with their times in regular periods from settlement."""

    def __init__(self, bond: Deal, market: Market) -> None:
        if not isinstance(bond, Bond):
            raise UnsupportedError(
                f"A yield is for a bond, and this is a {bond.name}. IR_OAS gives a floater's margin."
            )
        self.bond = bond.as_quoted(market.date)
        self.coupons = self.bond.coupons(market)
        self.schedule = schedule = self.coupons.schedule
        self.maturity, settles = (schedule.maturity, bond.redemption), floats([schedule.settles])
        self.accrued = float(self.coupons.accrued(settles)[0])
        self._ends = schedule.remaining(settles) + np.cumsum(schedule.lengths) - schedule.lengths[0]
        if not len(self.coupons.ledger.flows):
            raise RangeError("The bond pays nothing, so it has no yield. Check its coupon and its redemption.")

    def calls(self) -> list[Redemption]:
        """Those that could give the least yield, apart from any that the day count puts on the settlement date."""
        if (found := self.bond.redemptions("call", self.coupons)) is None:
            return []
        (stated, times), schedule = found, self.schedule
        if stated.style == "american":
            changes, day = floats([schedule.settles, *stated.prices.changes]), 1 / DAYS_A_YEAR
            beside = np.append(changes - day, changes + day)
            times = distinct(np.append(times, beside[beside > stated.first]))
        times = times[(times > schedule.settles + SAME_TIME) & (times < schedule.maturity - SAME_TIME)]
        seconds = len(times) * (3e-4 + len(schedule.periods) * 1e-6)
        check_work("A yield to each call", seconds=seconds, remedy="use fewer calls")
        times = times[self._periods_to(times) > SAME_TIME]
        return list(zip(times.tolist(), stated.price(times).tolist(), strict=True))

    def named(self, to: When | str | None) -> Redemption | None:
        """None stands for the worst. A call that has been announced has a yield, so notice does not count here."""
        if to is None or (word := meant(to, (WORST, MATURITY)) if isinstance(to, str) else None):
            return None if to and word == WORST else self.maturity
        try:
            t = years_until("to", as_when("to", to), self.schedule.market.date)
        except FormError as error:
            raise FormError(f"{error} It may also be '{WORST}' or '{MATURITY}'.") from None
        if t < self.schedule.settles + SAME_TIME:
            raise RangeError(f"to is {to}, which is not after settlement, so there is no yield. Give a later date.")
        bond, offers, spans = dataclasses.replace(self.bond, notice=None), [self.maturity], []
        for stated, times in filter(None, (bond.redemptions(kind, self.coupons) for kind in ("call", "put"))):
            if stated.style == "american" and stated.first <= t < self.schedule.maturity:
                spans.append((t, float(stated.price(floats([t]))[0])))
                times = stated.listed.times
            times = times[(times > self.schedule.settles + SAME_TIME) & (times < self.schedule.maturity - SAME_TIME)]
            offers += zip(times.tolist(), stated.price(times).tolist(), strict=True)
        if all(abs(time - t) > SAME_TIME for time, _ in offers):  # A date of its own outranks an American span.
            offers += spans
        nearest = min(offers, key=lambda offer: abs(offer[0] - t))
        if abs(nearest[0] - t) > ROLL_REACH:
            raise RangeError(
                f"to is {to}, and the bond has no call or put then. The nearest date on which it can be redeemed is "
                f"{self.schedule.when(round(nearest[0], 9))}."
            )
        if any(abs(time - nearest[0]) < SAME_TIME and price != nearest[1] for time, price in offers):
            raise FormError(f"On {to} the bond has a call and a put at different prices. Leave one of them out.")
        return nearest

    def yield_to(self, redemption: Redemption, dirty: float) -> float:
        (amounts, periods), frequency = self._flows_to(*redemption), self.schedule.frequency
        if self._compounds(redemption):
            return frequency * float(np.expm1(_continuous_rate(amounts, periods, dirty)))
        return frequency * float((amounts.sum() / dirty - 1) / periods[-1])

    def may_yield_less(self, calls: list[Redemption], rate: float, dirty: float) -> list[Redemption]:
        """Without those that are worth more than the price at that yield, which is far quicker to tell than their own
        yields. One within the running period is kept, since it does not compound."""
        if not calls:
            return []
        (times, prices), growth = floats(calls).T, 1 + rate / self.schedule.frequency
        paid = self.schedule.periods.ends.searchsorted(times + SAME_TIME)
        with np.errstate(all="ignore"):
            coupons = np.append(0.0, np.cumsum(self.coupons.amounts * growth**-self._ends))
            worths = coupons[paid] + self.coupons.cost(prices, times) * growth ** -self._periods_to(times)
        dearer = (times > self.schedule.periods.ends[0] + SAME_TIME) & (dirty < worths) & (worths < math.inf)
        return [call for call, is_dearer in zip(calls, dearer.tolist(), strict=True) if not is_dearer]

    def dirty_price(self, redemption: Redemption, rate: float) -> float:
        (amounts, periods), rate = self._flows_to(*redemption), rate / self.schedule.frequency
        with np.errstate(all="ignore"):
            price = float(
                amounts @ (1 + rate) ** -periods
                if self._compounds(redemption)
                else amounts.sum() / (1 + rate * periods[-1])
            )
        if not 0 < price < math.inf:
            raise RangeError("The bond has no price at so low a yield. Check the yield.")
        return price

    def _compounds(self, redemption: Redemption) -> bool:
        return bool(redemption[0] > self.schedule.periods.ends[0] + SAME_TIME)

    def _periods_to(self, times: Array) -> Array:
        places = self.schedule.period_at(times)
        return floats(self._ends[places] - self.schedule.lengths[places] + self.schedule.elapsed(times))

    def _flows_to(self, t: float, price: float) -> tuple[Array, Array]:
        paid = int(self.schedule.periods.ends.searchsorted(t + SAME_TIME))
        amounts, periods = self.coupons.amounts[:paid], self._ends[:paid]
        if paid < len(self._ends):
            amounts = np.append(amounts, self.coupons.cost(floats([price]), floats([t])))
            periods = np.append(periods, self._periods_to(floats([t])))
        if not periods[-1] > SAME_TIME:
            raise RangeError("By its day count, the bond has no days left, so it has no yield. Use the basis ACT/ACT.")
        return amounts, periods


def _continuous_rate(amounts: Array, times: Array, price: float) -> float:
    from scipy.optimize import brentq

    def gap(rate: float) -> float:
        return float(amounts @ np.exp(-rate * times)) - price

    low, high = -min(200 / times.max(), 1e3), 1e3 if times.max() < 1 else 50.0
    if not gap(low) > 0 > gap(high):
        raise RangeError(f"No yield gives a price of {price:g}. Give the price per 100 of face, such as 98.5.")
    return float(brentq(gap, low, high, xtol=1e-15, maxiter=500))
