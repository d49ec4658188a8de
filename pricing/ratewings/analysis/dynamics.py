"""Future spot rates as a model sees them, and the link between its state and today's yields."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from scipy.special import ndtr

from ratewings.deals.claims import Flows
from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.factors.affine import RootFactors
from ratewings.factors.normal import NormalFactors
from ratewings.limits import SAME_TIME
from ratewings.methods.fourier import probability_above
from ratewings.methods.lattices.grid import fine_grid
from ratewings.models.affine import SquareRootModel
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, floats, normal_density

AnyModel = TypeVar("AnyModel", bound=Model)
_INSTANT = 1e-5
"""On a grid, a tenor below this many years means the short rate."""


def _lognormal_spots(model: Model, horizon: float, tenors: Sequence[float]) -> list[Callable[[Any], Array]]:
    """Each spot rate at the horizon, as a function of the one factor's value."""
    grid = fine_grid(model, horizon + floats([0.0, *tenors]))
    step = int(grid.times.searchsorted(horizon - SAME_TIME))

    def spot(tenor: float) -> Callable[[Any], Array]:
        if tenor < _INSTANT:
            return lambda x: grid.short_rates(step, floats(x)[..., None])
        bond = grid.flows_function(step, Flows(floats([horizon + tenor]), np.ones(1)))
        return lambda x: -np.log(np.maximum(bond(floats(x)[..., None]), 1e-14)) / tenor

    return [spot(tenor) for tenor in tenors]


def _deviation(model: Model, horizon: float) -> float:
    return math.sqrt(model.factors.moments(horizon)[1].item())


def _crossing(rate: Callable[[Any], Array], level: float, reach: float) -> float:
    """Where a rising function of the factor meets `level`: infinite if that is beyond `reach`."""
    from scipy.optimize import brentq

    if rate(-reach) >= level + 1e-12:
        return -math.inf
    if rate(reach) <= level - 1e-12:
        return math.inf
    return (
        float(brentq(lambda x: rate(x) - level, -reach, reach, xtol=1e-14))
        if rate(-reach) < level < rate(reach)
        else 0.0
    )


def scenario_yield(model: Model, horizon: float, tenor: float, state: Sequence[float]) -> float:
    """The spot rate for `tenor` at the horizon, given the model's state variables there."""
    names = model.state_names
    if len(state) != len(names):
        raise FormError(f"The state of {model.name} is {', '.join(names)}: give {len(names)} values, not {len(state)}.")
    if not isinstance(model, AffineYieldModel):
        short, spot = _lognormal_spots(model, horizon, [0.0, tenor])
        x = _crossing(short, state[0], 6.5 * _deviation(model, horizon))
        if math.isinf(x):
            raise RangeError(
                f"{model.name}: a short rate of {state[0]:.2%} is out of reach in {horizon:g} years. Give one "
                "nearer the forward rate."
            )
        return float(spot(x))
    origin, matrix = model.state_map(horizon)
    factors = matrix @ (floats(state) - origin)
    if isinstance(model, SquareRootModel) and any(
        d.level + d.weights @ factors < -1e-14 for d in model.factors.drivers
    ):
        raise RangeError(f"{model.name} cannot reach that state, whose variance is negative. Check {', '.join(names)}.")
    level, weights = model.rate_terms(horizon, tenor)
    return float(level + weights @ factors)


def rate_covariance(model: Model, horizon: float, tenors: Sequence[float]) -> Array:
    """Risk-neutral covariance, seen from today, of the spot rates at the horizon."""
    if isinstance(model, AffineYieldModel):
        weights = floats([model.rate_terms(horizon, tenor)[1] for tenor in tenors])
        return floats(weights @ model.factors.moments(horizon)[1] @ weights.T)
    z = np.linspace(-6.5, 6.5, 261)
    rates = [spot(z * _deviation(model, horizon)) for spot in _lognormal_spots(model, horizon, tenors)]
    return np.atleast_2d(np.cov(rates, aweights=normal_density(z), ddof=0))


def rate_stdev(model: Model, horizon: float, tenor: float) -> float:
    return math.sqrt(max(rate_covariance(model, horizon, [tenor]).item(), 0.0))


def rate_correlation(model: Model, horizon: float, tenors: Sequence[float]) -> Array:
    covariance = rate_covariance(model, horizon, tenors)
    if not covariance.diagonal().min() > 1e-28:
        raise RangeError("A rate that cannot move has no correlation. Give a horizon and a volatility above zero.")
    deviations = np.sqrt(covariance.diagonal())
    return floats(np.clip(covariance / np.outer(deviations, deviations), -1.0, 1.0))


def probability_negative(model: Model, horizon: float, tenor: float) -> float:
    """The risk-neutral probability that the spot rate for `tenor` is below zero at the horizon."""
    if not isinstance(model, AffineYieldModel):
        deviation = _deviation(model, horizon)
        x = _crossing(_lognormal_spots(model, horizon, [tenor])[0], 0.0, 6.5 * deviation)
        return float(ndtr(x / deviation)) if deviation else float(x > 0)
    level, weights = model.rate_terms(horizon, tenor)
    if isinstance(model.factors, NormalFactors):
        deviation = rate_stdev(model, horizon, tenor)
        return float(ndtr(-level / deviation)) if deviation else float(level < 0)
    if isinstance(model.factors, RootFactors) and level >= 0:
        return 0.0
    return probability_above(model, horizon, -weights, level)


def _affine(model: Model) -> AffineYieldModel:
    if not isinstance(model, AffineYieldModel):
        raise UnsupportedError(
            f"{model.name}'s yields are not linear in its state. Use IR_SCENARIO, or an affine model."
        )
    return model


def loadings(model: Model, maturity: float) -> Array:
    """A and the B's in today's zero yield = A + B . state."""
    affine = _affine(model)
    slopes = affine.rate_terms(0.0, maturity)[1] @ affine.state_map(0.0)[1]
    return np.append(model.zero_yield(maturity) - slopes @ affine.state, slopes)


def with_implied_state(model: AnyModel, maturities: Sequence[float], yields: Sequence[float]) -> AnyModel:
    """The model with the state that reproduces these zero yields, by least squares if there are spare ones."""
    if model.curve is not None:
        raise UnsupportedError(
            f"This {model.name} matches its curve whatever the state. Use a model with no curve rows."
        )
    names, rows = model.state_parameters, floats([loadings(model, maturity) for maturity in maturities])
    if len(maturities) < len(names):
        raise FormError(f"{model.name} has {len(names)} state variables, so it needs at least {len(names)} yields.")
    scales = np.maximum(np.abs(rows[:, 1:]).max(axis=0), 1e-300)
    state, _, rank, _ = np.linalg.lstsq(rows[:, 1:] / scales, floats(yields) - rows[:, 0], rcond=1e-10)
    if rank < len(names):
        raise RangeError(
            f"These yields cannot tell {' from '.join(names)}. The maturities must differ, and so must the speeds."
        )
    try:
        return model.replace(**dict(zip(names, (state / scales).tolist(), strict=True)))
    except RangeError as error:
        raise RangeError(
            f"No allowed state gives these yields. {str(error).split(' Did you')[0]} Check the yields and the speeds."
        ) from None


def real_world(model: AnyModel) -> AnyModel:
    """The model whose dynamics are this one's real-world dynamics."""
    return model.replace(**dict.fromkeys(model.risk_parameters, 0.0))


def term_premium(model: Model, maturity: float) -> float:
    """A zero bond's expected instantaneous return, less the short rate."""
    if not model.risk_parameters or not isinstance(model, SquareRootModel):
        raise UnsupportedError(
            f"{model.name} has no price of risk, so no term premium. LONGSTAFF, FONGVASICEK and BALDUZZI have."
        )
    neutral, real = model.factors, real_world(model).factors
    extra_drift = real.drift - neutral.drift + (real.matrix - neutral.matrix) @ neutral.start
    return float(-neutral.loadings(maturity)[1] @ extra_drift) + 0.0
