"""The option-adjusted spread: what must be added to every short rate for a deal to be worth its market price."""

import dataclasses
import math
from functools import cached_property

import numpy as np

from ratewings.analysis.repricing import Repricer, zero_shifts
from ratewings.deals import Bond, CashFlows, Deal, Floater
from ratewings.deals.claims import Claim
from ratewings.deals.flows import FACE
from ratewings.errors import RangeError, UnsupportedError
from ratewings.market.dates import DAYS_A_YEAR
from ratewings.market.today import Market
from ratewings.methods.base import Settings
from ratewings.methods.jobs import Job, finish
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.curve_only import model_of
from ratewings.numerics import Array, floats
from ratewings.numerics.roots import FallingRoot, inverse_interpolation

_SEARCH = floats([-0.03, -0.015, -0.008, -0.004, -0.0015, 0.0, 0.002])
"""Spreads, from that of the bond without its options, at which one rough pass prices it. Calls lower the spread by
up to a few points, and most often by less than one."""
_OUTWARDS = (0.005, 0.03, 0.15, 1.0)
"""Without a guess, the distances at which a spread on the other side is sought."""
_PRICE_LEFT = 1e-6
"""Per 100. The search ends when its next step would leave less than this, a twentieth of a grid's error."""
_AT_THE_STRIKE = 1e-3
"""Per 100. At the price of a call that can take effect at once, every spread low enough gives nearly that price. So a
price nearer than this is taken as this far short of the call's value, which gives the highest of those spreads. A put
is the mirror image."""
_LEFT_AT_THE_STRIKE = _AT_THE_STRIKE / 10
"""That distance is a convention, so the search need not meet it closely. This moves a spread by under 0.1 bp."""
_NEAR_THE_STRIKE, _SOON = 2.0, 0.3
"""Per 100, and in years. Further from a right than either, the price is straight enough as it is."""
_AT_ONCE = 7.5 / DAYS_A_YEAR
_NOISY_PRICE_LEFT = 0.05
"""A simulated price is this uncertain, so one more step from within it is as close as a spread can mean anything."""


class DealClaims:
    """A deal's claims under one model. The search for its spread and its risk at that spread share them."""

    def __init__(self, model: Model | Market, deal: Deal) -> None:
        self.model, self.deal = model_of(model), deal

    def at(self, spread: float) -> Claim:
        """The claim that the deal's market price is for, with a spread on every discount rate in place of its `oas`."""
        deal = self.deal
        if isinstance(deal, Floater):
            return dataclasses.replace(deal, oas=spread).claim(self.model)
        if not isinstance(deal, Bond | CashFlows):
            raise UnsupportedError(
                f"A spread and a clean price are for a bond, a floater or cash flows, and this is a {deal.name}."
            )
        return self._quoted.spread_by(spread - (deal.oas if isinstance(deal, Bond) else 0.0))

    @cached_property
    def _quoted(self) -> Claim:
        return self.deal.as_quoted(self.model.date).claim(self.model)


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
    return finish(finding_spread(DealClaims(model, deal), clean_price, method, steps, paths))


class _Gaps:
    """How far a deal's price at a spread is above its market price, per 100 outstanding.

    As the spread falls, the price levels off at the value of a call that can take effect soon, as a parabola does at
    its top. A gap is then measured by the square root of the distance from that value, in which it is nearly straight.
    """

    def __init__(self, claims: DealClaims, clean_price: float, method: str, settings: Settings) -> None:
        model, deal, claim = claims.model, claims.deal, claims.at(0.0)
        self.model, self._claim_at = model, claims.at
        soon = claim.options and claim.options[0].times[0] < claim.settles + _SOON
        firsts = _first_redemptions(model, deal) if soon else {}
        self.prices = Repricer(model, claim, method, settings)
        self.dirty = clean_price * claim.outstanding / FACE + claim.accrued
        self.on_fixed_flows = bool(claim.options) and self.prices.batches and not isinstance(deal, Floater)
        """Whether a spread is only a scenario."""
        self.imminent = [side for side, (wait, _) in firsts.items() if wait < _AT_ONCE]
        distances = {side: abs(clean_price - price) for side, (wait, price) in firsts.items() if wait < _SOON}
        self._struck = [side for side in self.imminent if distances[side] < _AT_THE_STRIKE]
        self.left = _LEFT_AT_THE_STRIKE if self._struck else _PRICE_LEFT
        self._distance, self._near = min(
            ((distance, side) for side, distance in distances.items() if distance < _NEAR_THE_STRIKE), default=(0.0, 0)
        )

    def at(self, spread: float) -> Job[float]:
        if self.on_fixed_flows and self.prices.method != "mc":
            price = (yield from self.prices.moved(zero_shifts(floats([spread]), refit=False)))[0]
        else:
            price = yield from self.prices.price(claim=self._claim_at(spread))
        return self._gap(spread, float(price[0]))[0]

    def roughly(self, spreads: Array) -> Job[tuple[Array, Array]]:
        """The gaps, and which of them are short of where the price has levelled off."""
        prices = yield from self.prices.moved(zero_shifts(spreads, refit=False), rough=True)
        gaps, sloping = zip(*map(self._gap, spreads.tolist(), prices[:, 0].tolist()), strict=True)
        return floats(gaps), np.array(sloping)

    def _gap(self, spread: float, price: float) -> tuple[float, bool]:
        target, scale = self.dirty, FACE / self.prices.claim.outstanding
        if not (side := self._near):
            return (price - target) * scale, True
        claim = self._claim_at(spread)
        limits = {each: _if_exercised(self.model, claim, each) for each in {side, *self._struck}}
        for each in self._struck:
            target = each * max(each * target, each * limits[each] + _AT_THE_STRIKE)
        wanted, found = side * (target - limits[side]), side * (price - limits[side])
        roots = _signed_root(found) - _signed_root(wanted)
        return 2 * side * math.sqrt(max(self._distance, _AT_THE_STRIKE)) * roots * scale, found > _PRICE_LEFT


def _signed_root(x: float) -> float:
    return math.copysign(math.sqrt(abs(x)), x)


def finding_spread(
    claims: DealClaims,
    clean_price: float,
    method: str = "auto",
    steps: int | None = None,
    paths: int | None = None,
) -> Job[float]:
    """`option_adjusted_spread`, as a job."""
    gaps = _Gaps(claims, clean_price, method, Settings(steps, paths).checked())
    guess = (yield from _guess(gaps)) if gaps.on_fixed_flows else None
    root, found = FallingRoot(gaps.at, limit=1.0), None
    if guess is not None:
        near_enough = _NOISY_PRICE_LEFT if gaps.prices.method == "mc" else gaps.left
        found = yield from root.by_secants(*guess, near_enough, gaps.left)
    if found is None:
        found = yield from root.by_brackets(_OUTWARDS, gaps.left * gaps.on_fixed_flows)
    if found is None:
        limit = ", and cannot be above a call or below a put that is open today" * bool(gaps.imminent)
        meant = f" Did you mean {FACE * clean_price:g}?" * (0 < clean_price < 2)
        raise RangeError(
            f"No spread within 100% gives a clean price of {clean_price:g}. The price is per 100 of face{limit}.{meant}"
        )
    return found


def _first_redemptions(model: Model, deal: Deal) -> dict[int, tuple[float, float]]:
    """For a bond's call, under -1, and its put, under 1: the years from settlement until it can first take effect, and
    its clean price then."""
    if not isinstance(deal, Bond):
        return {}
    bond = deal.as_quoted(model.date)
    coupons, firsts = bond.coupons(model.market), {}
    for side, kind in ((-1, "call"), (1, "put")):
        if found := bond.redemptions(kind, coupons):
            stated, times = found
            firsts[side] = float(times[0] - coupons.schedule.settles), float(stated.price(times[:1])[0])
    return firsts


def _if_exercised(model: Model, claim: Claim, side: int) -> float:
    """A bond's price if that side's right is sure to be used at the first chance."""
    right = dict(claim.options[0].sides)[side]
    left = claim.flows.present_value(model) - claim.options[0].exchanged(right, right.times[0]).present_value(model)
    return float(left / model.discount(claim.settles))


def _guess(gaps: _Gaps) -> Job[tuple[float, float] | None]:
    """A spread and the gap's slope there, from a cubic through rough gaps at the spreads of `_SEARCH`."""
    model, claim = gaps.model, gaps.prices.claim
    if (
        (gaps.prices.method == "mc" and not isinstance(model, AffineYieldModel))
        or gaps.dirty <= 0
        or claim.flows.amounts.min(initial=0.0) < 0
        or not len(claim.flows)
    ):
        return None
    times = claim.flows.times - claim.settles
    values, straight = claim.flows.amounts * model.discount(claim.flows.times) / model.discount(claim.settles), 0.0
    for _ in range(6):  # Newton's method on the logarithm of the price, which is nearly linear.
        discounted = values * np.exp(-straight * times)
        total = float(discounted.sum())
        straight += (step := math.log(total / gaps.dirty) * total / float(discounted @ times))
        if abs(step) < 1e-4:
            break
    spreads = np.sort(straight + _SEARCH * (-1 if claim.options[0].issuer is None else 1))
    if not np.abs(spreads).max() < 1:
        return None
    return inverse_interpolation(spreads, *(yield from gaps.roughly(spreads)))
