"""The ways in which risk moves a model: a jump in one of its factors, or a change in one of its parameters."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from ratewings.declared import Schedule
from ratewings.errors import RangeError
from ratewings.market.curves import MovedCurve
from ratewings.methods.lattices.lognormal_grid import factor_response
from ratewings.models.base import Model
from ratewings.models.gaussian import GaussianModel
from ratewings.numerics import Array, floats

Shock = Callable[[float], Model]
"""The model after one of its inputs has moved by a given amount."""
_VARIANCE_UNIT = 0.01
"""The size of a step in a variance, beside one in a rate."""
_HORIZON_RATIO = 1.05


def stencil(shock: Shock, step: float) -> list[tuple[float, Model]]:
    """Weights, and the models whose prices they add up to a slope. It is a central difference, or a one-sided one of
    the same order at the edge of an input's range."""
    central = {-step: -0.5, step: 0.5}
    one_sided = ({n * sign * step: weight * sign for n, weight in enumerate((-1.5, 2, -0.5))} for sign in (1, -1))
    for points in (central, *one_sided):
        try:
            return [(weight / step, shock(move)) for move, weight in points.items()]
        except RangeError:
            continue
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

    # A forward rate at the horizon is read from just beyond it. Deals of nearly the same length share the work.
    reach = _HORIZON_RATIO ** math.ceil(math.log(horizon + 0.05, _HORIZON_RATIO))
    if (key := ("factor response", reach)) not in (memo := model.market.memo):
        memo[key] = CubicSpline(*factor_response(model, reach))
    return lambda t: floats(memo[key](t))[None]


@dataclasses.dataclass(frozen=True)
class _Jump:
    """What a jump in the state adds to ln P(0, t). Unlike a closure, it equals another of the same jump."""

    before: Model
    after: Model

    def __call__(self, t: Any) -> Any:
        return self.after.own_log_discount(t) - self.before.own_log_discount(t)


def state_shocks(model: Model) -> list[tuple[Shock, float]]:
    """For each state variable, the model just after it jumps, and the size of its unit beside a rate's."""

    def shock(name: str, move: float) -> Model:
        moved = parameter_shock(model, name)(move)
        if model.curve is None:
            return moved
        return moved.replace(curve=MovedCurve(model, _Jump(model, moved)))

    kinds = {p.name: p.unit.kind for p in model.parameters()}
    return [(partial(shock, name), 1.0 if kinds[name] == "rate" else _VARIANCE_UNIT) for name in model.state_parameters]
