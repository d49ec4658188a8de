"""A bond's yields and z-spread at a market price."""

import dataclasses
import datetime
from dataclasses import dataclass

import numpy as np

from ratewings.deals import Bond, Deal
from ratewings.deals.claims import FACE, distinct
from ratewings.deals.coupons import Coupons
from ratewings.errors import RangeError, UnsupportedError
from ratewings.limits import SAME_TIME, check_work
from ratewings.market.curves import NO_CURVE, Curve
from ratewings.market.dates import DAYS_A_YEAR, When
from ratewings.market.today import Market, market_of
from ratewings.numerics import Array, floats


@dataclass(frozen=True)
class BondYields:
    """Yields compound at the coupon frequency, and are simple in the last period. The worst is the least of those to
    maturity and to each call. `z_spread` is continuous and to maturity, and None where the market has no curve."""

    settlement: When
    accrued: float
    yield_to_maturity: float
    yield_to_worst: float
    worst_date: When
    z_spread: float | None


def bond_yields(model: Market | Curve, bond: Deal, clean_price: float) -> BondYields:
    """`clean_price` and the accrued interest are per 100 outstanding."""
    if not isinstance(bond, Bond):
        raise UnsupportedError(f"A yield is for a bond, and this is a {bond.name}. IR_OAS gives a floater's margin.")
    market = market_of(model)
    if bond.settlement_days is None and bond.issue and market.date and bond.issue > market.date:
        bond = dataclasses.replace(bond, settlement_days=0)  # It settles when it is issued.
    coupons = bond.coupons(market)
    accrued = coupons.accrued(coupons.settles)
    if not min(clean_price, dirty := clean_price + accrued) > 0:
        raise RangeError(f"clean_price is {clean_price:g}. Give the price per 100 of face, such as 98.5.")
    calls = _calls(bond, coupons)
    check_work(
        "A yield to each call", seconds=len(calls) * (3e-4 + len(coupons.times) * 1e-6), remedy="use fewer calls"
    )
    to_maturity = _yield(coupons, dirty, coupons.maturity, FACE)
    if clean_price < 2 and to_maturity > 1:
        raise RangeError(f"clean_price is {clean_price:g} per 100 of face. Did you mean {100 * clean_price:g}?")
    worst, when = to_maturity, coupons.maturity
    for t, price in calls:
        if (to_call := _yield(coupons, dirty, t, price)) < worst - 1e-12:
            worst, when = to_call, t

    def dated(t: float) -> When:
        return market.date + datetime.timedelta(round(t * DAYS_A_YEAR)) if market.date and coupons.dates else t

    spread = None
    if market.curve is not NO_CURVE:
        flows, curve = coupons.flows, market.curve
        values = flows.amounts * curve.discount(flows.times) / curve.discount(coupons.settles)
        spread = _continuous_rate(values, flows.times - coupons.settles, dirty)
    return BondYields(dated(coupons.settles), accrued, to_maturity, worst, dated(when), spread)


def _calls(bond: Bond, coupons: Coupons) -> list[tuple[float, float]]:
    """The times at which a call could give the least yield, with its price."""
    if (found := bond.redemptions("call", coupons)) is None:
        return []
    stated, times = found
    if bond.exercise == "american" and stated.first is not None:
        changes, day = floats([coupons.settles, *stated.prices.ends]), 1 / DAYS_A_YEAR
        beside = np.append(changes - day, changes + day)
        times = distinct(np.append(times, beside[beside > stated.first]))
    times = times[(times > coupons.settles + SAME_TIME) & (times < coupons.maturity - SAME_TIME)]
    return [(t, stated.price(t)) for t in times.tolist()]


def _yield(coupons: Coupons, dirty: float, t: float, price: float) -> float:
    """To redemption at t for a clean `price`."""
    ends = coupons.periods_to_first() + np.cumsum(coupons.lengths) - coupons.lengths[0]
    paid = int(coupons.times.searchsorted(t + SAME_TIME))
    amounts, periods = (coupons.interest + coupons.principal)[:paid], ends[:paid]
    if paid < len(ends):
        redemption = price * coupons.faces[paid] / FACE + coupons.accrued(t)
        amounts = np.append(amounts, redemption)
        periods = np.append(periods, ends[paid] - coupons.lengths[paid] + coupons.elapsed(t))
    frequency = coupons.terms.frequency
    if t > coupons.times[0] + SAME_TIME:
        return frequency * float(np.expm1(_continuous_rate(amounts, periods, dirty)))
    if periods[-1] > SAME_TIME:
        return frequency * float((amounts.sum() / dirty - 1) / periods[-1])
    if paid < len(ends):  # By its day count, the call is on the settlement date.
        return np.inf
    raise RangeError("By its day count, the bond has no days left, so it has no yield. Use the basis ACT/ACT.")


def _continuous_rate(amounts: Array, times: Array, price: float) -> float:
    from scipy.optimize import brentq

    def gap(rate: float) -> float:
        return float(amounts @ np.exp(-rate * times)) - price

    low, high = -min(200 / times.max(), 1e3), 1e3 if times.max() < 1 else 50.0
    if not gap(low) > 0 > gap(high):
        raise RangeError(f"No yield gives a price of {price:g}. Give the price per 100 of face, such as 98.5.")
    return float(brentq(gap, low, high, xtol=1e-15, maxiter=500))
