"""The option-adjusted spread: what must be added to every short rate for a deal to be worth its market price."""

import dataclasses
import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ratewings.analysis.repricing import Repricer, zero_shifts
from ratewings.deals import Bond, CashFlows, Deal, Floater
from ratewings.deals.claims import Claim
from ratewings.deals.flows import FACE
from ratewings.errors import RangeError, UnsupportedError
from ratewings.market.dates import DAYS_A_YEAR
from ratewings.market.today import Market
from ratewings.methods.base import Settings
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.curve_only import model_of
from ratewings.numerics import Array, floats

_SEARCH = floats([-0.03, -0.015, -0.008, -0.004, -0.0015, 0.0, 0.002])
"""Spreads, from that of the bond without its options, at which one rough pass prices it. Calls lower the spread by
up to a few points, and most often by less than one."""
_PRICE_LEFT = 1e-6
"""Per 100. The search ends when its next step would leave less than this, a twentieth of a grid's error."""
_AT_THE_STRIKE = 1e-3
"""Per 100. At the price of a call that can take effect at once, every spread low enough gives nearly that price. So a
price nearer than this is taken as this far short of the call's value, which gives the highest of those spreads. A put
is the mirror image."""
_AT_ONCE = 7.5 / DAYS_A_YEAR
_NOISY_PRICE_LEFT = 0.05
"""A simulated price is this uncertain, so one more step from within it is as close as a spread can mean anything."""


def claims_by_spread(model: Model, deal: Deal) -> Callable[[float], Claim]:
    """The claim that the deal's market price is for, with a spread on every discount rate in place of its `oas`."""
    if isinstance(deal, Floater):
        return lambda spread: dataclasses.replace(deal, oas=spread).claim(model)
    if not isinstance(deal, Bond | CashFlows):
        raise UnsupportedError(
            f"A spread and a clean price are for a bond, a floater or cash flows, and this is a {deal.name}."
        )
    claim, own = deal.as_quoted(model.date).claim(model), deal.oas if isinstance(deal, Bond) else 0.0
    return lambda spread: claim.spread_by(spread - own)


def option_adjusted_spread(
    model: Model | Market,
    deal: Deal,
    clean_price: float,
    method: str = "auto",
    *,
    steps: int | None = None,
    paths: int | None = None,
) -> float:
    """The continuously compounded spread over every short rate at which a bond is worth this per 100 outstanding."""
    priced = model_of(model)
    claim_at = claims_by_spread(priced, deal)
    repricer = Repricer(priced, claim_at(0.0), method, Settings(steps, paths).checked())

    dirty = clean_price * repricer.claim.outstanding / FACE + repricer.claim.accrued
    imminent = _imminent_prices(priced, deal)
    struck = [side for side, price in imminent.items() if abs(clean_price - price) < _AT_THE_STRIKE]

    def target(claim: Claim) -> float:
        nearest = dirty
        for side in struck:
            nearest = side * max(side * nearest, side * _if_exercised(priced, claim, side) + _AT_THE_STRIKE)
        return nearest

    @cache
    def gap(spread: float) -> float:
        claim = claim_at(spread)
        return float(repricer.price(claim=claim)[0] - target(claim)) * FACE / claim.outstanding

    guess = (
        _guess(repricer, dirty + sum(struck) * _AT_THE_STRIKE, isinstance(deal, Floater))
        if repricer.claim.options
        else None
    )
    found = None if guess is None else _polished(gap, *guess, noisy=repricer.method == "mc")
    if found is None and (found := _bracketed(gap)) is None:
        limit = ", and cannot be above a call or below a put that is open today" * bool(imminent)
        meant = f" Did you mean {FACE * clean_price:g}?" * (0 < clean_price < 2)
        raise RangeError(
            f"No spread within 100% gives a clean price of {clean_price:g}. The price is per 100 of face{limit}.{meant}"
        )
    return found


def _imminent_prices(model: Model, deal: Deal) -> dict[int, float]:
    """The clean price of a bond's call, under -1, and of its put, under 1, if they can take effect within a week."""
    if not isinstance(deal, Bond):
        return {}
    bond = deal.as_quoted(model.date)
    coupons, prices = bond.coupons(model.market), {}
    for side, kind in ((-1, "call"), (1, "put")):
        if (found := bond.redemptions(kind, coupons)) and found[1][0] < coupons.schedule.settles + _AT_ONCE:
            prices[side] = float(found[0].price(found[1][:1])[0])
    return prices


def _if_exercised(model: Model, claim: Claim, side: int) -> float:
    """A bond's price if that side's right is sure to be used at the first chance."""
    right = dict(claim.options[0].sides)[side]
    left = claim.flows.present_value(model) - claim.options[0].exchanged(right, right.times[0]).present_value(model)
    return float(left / model.discount(claim.settles))


def _guess(repricer: Repricer, dirty: float, floating: bool) -> tuple[float, float] | None:
    """A spread and the price's slope there, from a cubic through rough prices at the spreads of `_SEARCH`."""
    claim = repricer.claim
    if (
        floating
        or not repricer.batches
        or (repricer.method == "mc" and not isinstance(repricer.model, AffineYieldModel))
        or dirty <= 0
        or claim.flows.amounts.min(initial=0.0) < 0
        or not len(claim.flows)
    ):
        return None
    times = claim.flows.times - claim.settles
    values, straight = (
        claim.flows.amounts * repricer.model.discount(claim.flows.times) / repricer.model.discount(claim.settles),
        0.0,
    )
    for _ in range(6):  # Newton's method on the logarithm of the price, which is nearly linear.
        discounted = values * np.exp(-straight * times)
        straight += math.log(discounted.sum() / dirty) * discounted.sum() / (discounted @ times)
    spreads = straight + _SEARCH * (-1 if claim.options[0].issuer is None else 1)
    if not np.abs(spreads).max() < 1:
        return None
    return _crossing(spreads, repricer.moved(zero_shifts(spreads, refit=False), rough=True)[:, 0] - dirty)


def _crossing(spreads: Array, gaps: Array) -> tuple[float, float] | None:
    """Where the cubic through the four gaps nearest to zero crosses it, and its slope there."""
    order = spreads.argsort()
    spreads, gaps = spreads[order], gaps[order]
    above = int((gaps > 0).sum())
    if not (0 < above < len(gaps) and (np.diff(gaps) <= 0).all()):
        return None
    near = slice(first := min(max(above - 2, 0), len(gaps) - 4), first + 4)
    low, high = spreads[above - 1], spreads[above]
    cubic = np.linalg.solve(np.vander((spreads[near] - low) / (high - low)), gaps[near])
    x, slope = gaps[above - 1] / (gaps[above - 1] - gaps[above]), 0.0
    for _ in range(4):
        if not (slope := (3 * cubic[0] * x + 2 * cubic[1]) * x + cubic[2]) < 0:
            return None
        x = min(max(x - np.polyval(cubic, x) / slope, 0.0), 1.0)
    return float(low + x * (high - low)), float(slope / (high - low))


def _polished(gap: Callable[[float], float], spread: float, slope: float, *, noisy: bool) -> float | None:
    """The secant method, or None if it strays. What a step leaves is about its gap times the slope's last change."""
    for _ in range(8):
        before, spread = spread, spread - gap(spread) / slope
        if not abs(spread) < 1:
            return None
        if abs(gap(before)) < _PRICE_LEFT or (noisy and abs(gap(before)) < _NOISY_PRICE_LEFT):
            return spread
        new_slope = (gap(spread) - gap(before)) / (spread - before)
        if not new_slope < 0:
            return None
        if abs(gap(spread) * (new_slope / slope - 1)) < _PRICE_LEFT:
            return spread - gap(spread) / new_slope
        slope = new_slope
    return None


def _bracketed(gap: Callable[[float], float]) -> float | None:
    from scipy.optimize import brentq

    near, direction = 0.0, 1 if gap(0.0) > 0 else -1
    for far in (0.005, 0.03, 0.15, 1.0):
        if direction * gap(direction * far) <= 0:
            return float(brentq(gap, direction * near, direction * far, xtol=1e-12))
        near = far
    return None
