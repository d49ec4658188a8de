"""Sensitivities, hedges and spreads, each from repricing one claim by one method."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ratewings.deals import Bond, CashFlows, Deal, Floater
from ratewings.deals.claims import FACE, Claim
from ratewings.declared import Schedule
from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.market.curves import MovedCurve
from ratewings.market.today import Market
from ratewings.methods.base import Settings
from ratewings.methods.lattices.grid import fine_grid
from ratewings.models.base import Model
from ratewings.models.curve_only import CurveOnly, model_of
from ratewings.models.gaussian import GaussianModel
from ratewings.numerics import Array, floats
from ratewings.valuation import pick_method, price_claim

BUMP = 0.001
KEY_TENORS = (0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0)
_BASIS_POINT = 1e-4
_NOISY_BUMP = 0.005
"""A simulated price jumps as single paths change their decisions, which would swamp a smaller shift's convexity."""

Shock = Callable[[float], Model]
"""The model after one of its inputs has moved by a given amount."""


@dataclass(frozen=True)
class Risk:
    """`dv01` is the gain when zero rates fall by a basis point. Duration and convexity are relative to the
    price with accrued interest, and None where that is zero. Deltas and vegas are per unit of each input."""

    price: float
    dv01: float
    duration: float | None
    convexity: float | None
    deltas: dict[str, float]
    vegas: dict[str, float]


class _Repricer:
    """Holds the claim, so that an ATM strike stays where it is while the model moves. So does the spread that a
    `clean_price` implies, and so do projection curves, as a basis over the discount curve."""

    def __init__(self, model: Model, deal: Deal, clean_price: float | None = None) -> None:
        self.model, self.scale = model, deal.face / FACE
        if clean_price is None:
            self.claim = deal.claim(model)
        else:
            self.claim = _claims_by_spread(model, deal)(option_adjusted_spread(model, deal, clean_price))
        self.method = pick_method(model, self.claim)
        self.horizon = self.claim.end
        self.step = 1e-5 if self.method in ("formula", "fourier") else 5e-4

    def __call__(self, model: Model) -> float:
        return self.scale * price_claim(model, self.claim, self.method, Settings()).price

    def shifted(self, shift: Callable[[Any], Any]) -> float:
        """The price with `shift(t)` added to each zero rate."""
        return self(_with_moved_curve(self.model, lambda t: -t * shift(t)))


def _with_moved_curve(model: Model, move: Callable[[Any], Any]) -> Model:
    return model.replace(curve=MovedCurve(model, move))


def _slope(price: Callable[[Model], Any], shock: Shock, step: float) -> Any:
    """A central difference, or a one-sided one of the same order at the edge of an input's range."""
    for sign in (0, 1, -1):
        points = (
            {-step: -0.5, step: 0.5}
            if sign == 0
            else {n * sign * step: w * sign for n, w in enumerate((-1.5, 2, -0.5))}
        )
        try:
            models = {move: shock(move) for move in points}
        except RangeError:
            continue
        return sum(weight * price(models[move]) for move, weight in points.items()) / step
    raise RangeError("An input of the model cannot move either way, so it has no sensitivity. Move it off its bound.")


def _parameter_shock(model: Model, name: str) -> Shock:
    def shock(move: float) -> Model:
        old = getattr(model, name)
        new = (
            dataclasses.replace(old, values=tuple(v + move for v in old.values))
            if isinstance(old, Schedule)
            else old + move
        )
        return model.replace(**{name: new})

    return shock


def _factor_shocks(model: Model, horizon: float) -> list[tuple[Shock, float]]:
    """For each factor, the model just after it jumps, and the size of its unit beside a rate's."""
    if model.state_parameters:
        kinds = {p.name: p.unit.kind for p in model.parameters()}
        return [(_state_shock(model, name), 1.0 if kinds[name] == "rate" else 0.01) for name in model.state_parameters]
    if isinstance(model, GaussianModel):
        return [(_gaussian_shock(model, index), 1.0) for index in range(model.factors.count)]
    grid, tiny = fine_grid(model, floats([max(horizon, 0.01)])), 1e-4
    logs = grid.log_discounts_moved(tiny) - grid.log_discounts_moved(-tiny)
    slopes = logs / np.ptp(grid.short_rates(0, floats([[-tiny], [tiny]]))) if logs.any() else -grid.times
    per_year = slopes[1:] / grid.times[1:]
    return [(lambda move: _with_moved_curve(model, lambda t: move * t * np.interp(t, grid.times[1:], per_year)), 1.0)]


def _gaussian_shock(model: GaussianModel, index: int) -> Shock:
    return lambda move: _with_moved_curve(model, lambda t: -move * model.factors.loadings(t)[..., index])


def _state_shock(model: Model, name: str) -> Shock:
    def shock(move: float) -> Model:
        moved = _parameter_shock(model, name)(move)
        if model.curve is None:
            return moved
        return moved.replace(curve=MovedCurve(model, lambda t: moved.own_log_discount(t) - model.own_log_discount(t)))

    return shock


def risk(model: Model | Market, deal: Deal, bump: float = BUMP, clean_price: float | None = None) -> Risk:
    """Sensitivities to a parallel shift of `bump` either way in zero rates, to each factor and to each volatility.

    With a `clean_price` per 100, they are taken at the spread that it implies. A market has no deltas or vegas.
    """
    if not 1e-7 <= bump <= 0.05:
        raise RangeError(f"bump is {bump:g}. It must be from 1e-07 to 0.05; 0.001 is ten basis points.")
    model = model_of(model)
    reprice = _Repricer(model, deal, clean_price)
    price, up, down = reprice(model), reprice.shifted(lambda _: bump), reprice.shifted(lambda _: -bump)
    slope = (down - up) / (2 * bump)
    if reprice.method == "mc" and bump < _NOISY_BUMP:
        bump, up, down = _NOISY_BUMP, reprice.shifted(lambda _: _NOISY_BUMP), reprice.shifted(lambda _: -_NOISY_BUMP)
    curvature = (up + down - 2 * price) / bump**2
    shocks = (
        []
        if isinstance(model, CurveOnly)
        else zip(model.state_names, _factor_shocks(model, reprice.horizon), strict=True)
    )
    deltas = {name: float(_slope(reprice, shock, reprice.step * unit)) for name, (shock, unit) in shocks}
    vegas = {}
    for name in model.volatility_parameters:
        if (value := getattr(model, name)) is not None:
            size = max(*map(abs, Schedule.of(value).values), 1e-4)
            vegas[name] = float(_slope(reprice, _parameter_shock(model, name), 40 * reprice.step * size))
    worthless = abs(price) <= 1e-10 * abs(reprice.scale)
    return Risk(
        price,
        slope * _BASIS_POINT,
        None if worthless else slope / price,
        None if worthless else curvature / price,
        deltas,
        vegas,
    )


def key_rates(
    model: Model | Market, deal: Deal, tenors: Sequence[float] = KEY_TENORS, clean_price: float | None = None
) -> Array:
    """DV01 for a shift that peaks at each tenor and falls to nothing at its neighbours.

    The shifts are added one after another, so the results sum exactly to `risk`'s DV01.
    """
    rising = np.unique(tenors)
    if len(rising) != len(tenors) or not 1 <= len(rising) <= 100:
        raise FormError("Give 1 to 100 key-rate tenors, each once.")
    reprice, totals = _Repricer(model_of(model), deal, clean_price), [0.0]

    def dv01(heights: Array) -> float:
        down = reprice.shifted(lambda t: -np.interp(t, rising, heights))
        return (down - reprice.shifted(lambda t: np.interp(t, rising, heights))) / (2 * BUMP) * _BASIS_POINT

    for index, tenor in enumerate(rising):
        untouched = index > 0 and rising[index - 1] > reprice.horizon
        totals.append(totals[-1] if untouched else dv01(BUMP * (rising <= tenor)))
    return floats(np.diff(totals)[rising.searchsorted(tenors)])


def hedge(model: Model | Market, deal: Deal, maturities: Sequence[float], clean_price: float | None = None) -> Array:
    """Face amounts of zero bonds, one for each factor, to hold beside the deal. Negative means short.

    A market's one factor is a parallel shift.
    """
    model = model_of(model)
    count = model.factors.count
    if len(maturities) != count:
        raise FormError(
            f"{model.name} has {count} factor{'s' * (count > 1)}, so give {count} maturities, not {len(maturities)}."
        )
    reprice = _Repricer(model, deal, clean_price)
    exposures = floats(
        [
            _slope(
                lambda moved: np.append(moved.discount(floats(maturities)), reprice(moved)), shock, reprice.step * unit
            )
            for shock, unit in _factor_shocks(model, max(reprice.horizon, *maturities))
        ]
    )
    exposures /= np.maximum(np.abs(exposures[:, :-1]).max(axis=1, keepdims=True), 1e-300)
    if np.linalg.cond(exposures[:, :-1]) > 1e8:
        raise RangeError(
            "These bonds cannot tell the factors apart. The maturities must differ and be above zero, and the "
            "speeds must differ."
        )
    return floats(np.linalg.solve(exposures[:, :-1], -exposures[:, -1]))


def _claims_by_spread(model: Model, deal: Deal) -> Callable[[float], Claim]:
    """The deal's claim with a spread on every discount rate, in place of its own `oas`."""
    if isinstance(deal, Floater):
        return lambda spread: dataclasses.replace(deal, oas=spread).claim(model)
    if not isinstance(deal, Bond | CashFlows):
        raise UnsupportedError(
            f"A spread and a clean price are for a bond, a floater or cash flows, and this is a {deal.name}."
        )
    claim, own = deal.claim(model), deal.oas if isinstance(deal, Bond) else 0.0
    return lambda spread: claim.spread_by(spread - own)


def option_adjusted_spread(model: Model | Market, deal: Deal, clean_price: float) -> float:
    """The continuously compounded spread over every short rate at which a bond is worth this per 100 outstanding."""
    from scipy.optimize import brentq

    priced = model_of(model)
    claim_at = _claims_by_spread(priced, deal)
    method = pick_method(priced, claim_at(0.0))

    @cache
    def gap(spread: float) -> float:
        claim = claim_at(spread)
        clean = price_claim(priced, claim, method, Settings()).price - claim.accrued
        return clean * FACE / claim.outstanding - clean_price

    near, direction = 0.0, 1 if gap(0.0) > 0 else -1
    for far in (0.005, 0.03, 0.15, 1.0):
        if direction * gap(direction * far) <= 0:
            return float(brentq(gap, direction * near, direction * far, xtol=1e-12))
        near = far
    raise RangeError(f"No spread within 100% gives a clean price of {clean_price:g}. The price is per 100 of face.")
