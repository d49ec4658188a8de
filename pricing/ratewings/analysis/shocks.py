"""The ways in which risk moves a model: a jump in one of its factors, or a change in one of its parameters."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

from ratewings.analysis.repricing import with_moved_curve
from ratewings.declared import Schedule
from ratewings.errors import RangeError
from ratewings.methods.lattices.lognormal_grid import factor_response
from ratewings.models.base import Model
from ratewings.models.gaussian import GaussianModel
from ratewings.numerics import Array, floats

Shock = Callable[[float], Model]
"""The model after one of its inputs has moved by a given amount."""
_VARIANCE_UNIT = 0.01
"""The size of a step in a variance, beside one in a rate."""


def slope(price: Callable[[Model], Any], shock: Shock, step: float) -> Any:
    """A central difference, or a one-sided one of the same order at the edge of an input's range."""
    central = {-step: -0.5, step: 0.5}
    one_sided = ({n * sign * step: weight * sign for n, weight in enumerate((-1.5, 2, -0.5))} for sign in (1, -1))
    for points in (central, *one_sided):
        try:
            models = {move: shock(move) for move in points}
        except RangeError:
            continue
        return sum(weight * price(models[move]) for move, weight in points.items()) / step
    raise RangeError("An input of the model cannot move either way, so it has no sensitivity. Move it off its bound.")


def parameter_shock(model: Model, name: str) -> Shock:
    def shock(move: float) -> Model:
        old = getattr(model, name)
        if isinstance(old, Schedule):
            return model.replace(**{name: dataclasses.replace(old, values=tuple(v + move for v in old.values))})
        return model.replace(**{name: old + move})

    return shock


def curve_responses(model: Model, horizon: float) -> Callable[[Array], Array] | None:
    """Where a factor's jump moves only today's curve, the change in ln P(0, t) for a unit jump in each.

    t: (times,) -> (factors, times). None where it changes the volatilities too.
    """
    if isinstance(model, GaussianModel):
        return lambda t: floats(-model.factors.loadings(t).T)
    if model.state_parameters:
        return None
    from scipy.interpolate import CubicSpline

    # A forward rate at the horizon is read from just beyond it.
    spline = CubicSpline(*factor_response(model, 1.05 * horizon + 0.05))
    return lambda t: floats(spline(t))[None]


def state_shocks(model: Model) -> list[tuple[Shock, float]]:
    """For each state variable, the model just after it jumps, and the size of its unit beside a rate's."""

    def shock(name: str, move: float) -> Model:
        moved = parameter_shock(model, name)(move)
        if model.curve is None:
            return moved
        curve = with_moved_curve(model, lambda t: moved.own_log_discount(t) - model.own_log_discount(t)).curve
        return moved.replace(curve=curve)

    kinds = {p.name: p.unit.kind for p in model.parameters()}
    return [(partial(shock, name), 1.0 if kinds[name] == "rate" else _VARIANCE_UNIT) for name in model.state_parameters]
