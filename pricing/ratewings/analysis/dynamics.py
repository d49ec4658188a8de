"""Future spot rates as a model sees them, and the link between its state and today's yields."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from scipy.special import ndtr

from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.factors.affine import AffineFactors, RootFactors
from ratewings.factors.normal import NormalFactors, RateFactors
from ratewings.limits import SAME_TIME
from ratewings.methods.fourier import probability_above
from ratewings.methods.lattices.lognormal_grid import fine_grid
from ratewings.methods.lattices.lognormal_yields import spot_rates
from ratewings.models.affine import SquareRootModel
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.measures import RISK_NEUTRAL, affine_factors, is_real, normal_means, prices_of_risk
from ratewings.numerics import Array, floats, normal_density

AnyModel = TypeVar("AnyModel", bound=Model)
_LEAST_MOVE, _LEAST_MOVE_ON_A_GRID = 1e-14, 1e-7
"""A rate's standard deviation below this is rounding."""


def _lognormal_spots(model: Model, horizon: float, tenors: Sequence[float]) -> list[Callable[[Any], Array]]:
    """Each spot rate at the horizon, as a function of the one factor's value."""
    grid = fine_grid(model, horizon + floats([0.0, *tenors]))
    step = int(grid.times.searchsorted(horizon - SAME_TIME))

    def spot(tenor: float) -> Callable[[Any], Array]:
        rates = spot_rates(grid, step, tenor)
        return lambda x: rates(floats(x)[..., None])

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


def _factor_moments(model: Model, horizon: float, measure: str) -> tuple[Array, Array]:
    if isinstance(model.factors, AffineFactors):
        return affine_factors(model, is_real(measure)).moments(horizon)
    return normal_means(model, is_real(measure), floats([horizon]))[0, :-1], model.factors.moments(horizon)[1]


def _lognormal_outcomes(model: Model, horizon: float, tenors: Sequence[float], measure: str) -> tuple[Array, Array]:
    """Each spot rate over a fine grid of the factor, and the grid's weights."""
    deviation, mean = _deviation(model, horizon), _factor_moments(model, horizon, measure)[0]
    # A rate grows as exp(deviation z), so most of its variance comes from around z = 2 deviations.
    highest = max(6.5, 2 * deviation + 5)
    z = np.linspace(-6.5, highest, 1 + round(20 * (6.5 + highest)))
    rates = [spot(mean + z * deviation) for spot in _lognormal_spots(model, horizon, tenors)]
    return floats(rates), normal_density(z)


def expected_rate(model: Model, horizon: float, tenor: float = 0.0, measure: str = RISK_NEUTRAL) -> float:
    """The mean of the spot rate for `tenor` at the horizon. It differs from the forward rate by convexity and,
    in the real world, by the term premium."""
    if not isinstance(model, AffineYieldModel):
        rates, weights = _lognormal_outcomes(model, horizon, [tenor], measure)
        return float(np.average(rates[0], weights=weights))
    level, weights = model.rate_terms(horizon, tenor)
    return float(level + weights @ _factor_moments(model, horizon, measure)[0])


def rate_covariance(model: Model, horizon: float, tenors: Sequence[float], measure: str = RISK_NEUTRAL) -> Array:
    """Covariance, seen from today, of the spot rates at the horizon."""
    if isinstance(model, AffineYieldModel):
        weights = floats([_rate_weights(model, tenor) for tenor in tenors])
        return floats(weights @ _factor_moments(model, horizon, measure)[1] @ weights.T)
    rates, weights = _lognormal_outcomes(model, horizon, tenors, measure)
    return np.atleast_2d(np.cov(rates, aweights=weights, ddof=0))


def _rate_weights(model: AffineYieldModel, tenor: float) -> Array:
    """The spot rate's slope in each factor, which is the same at any horizon."""
    return _exposures(model, floats([tenor]))[0] / tenor if tenor > 1e-100 else model.rate_terms(0.0)[1]


def _exposures(model: Model, maturities: Array) -> Array:
    """Minus the slope of today's ln P in each factor: (maturities, factors)."""
    if isinstance(model.factors, AffineFactors):
        return model.factors.loadings(maturities)[1]
    if isinstance(model.factors, RateFactors):
        return model.factors.loadings(maturities)
    grid, nudge = fine_grid(model, np.append(0.0, maturities), 1 / 4), 1e-4
    slopes = (grid.log_discounts_moved(-nudge) - grid.log_discounts_moved(nudge)) / (2 * nudge)
    return floats(np.interp(maturities, grid.times, slopes)[:, None])


def shock_covariance(model: Model, tenors: Array) -> Array:
    """Covariance per year of today's moves in the zero yields."""
    factors, slopes = model.factors, _exposures(model, tenors) / tenors[:, None]
    local = factors.local_covariance(factors.start) if isinstance(factors, AffineFactors) else factors.local(0.0)[1]
    return floats(slopes @ local @ slopes.T)


def rate_stdev(model: Model, horizon: float, tenor: float, measure: str = RISK_NEUTRAL) -> float:
    return math.sqrt(max(rate_covariance(model, horizon, [tenor], measure).item(), 0.0))


def rate_correlation(model: Model, horizon: float, tenors: Sequence[float], measure: str = RISK_NEUTRAL) -> Array:
    covariance = rate_covariance(model, horizon, tenors, measure)
    least = _LEAST_MOVE if isinstance(model, AffineYieldModel) else _LEAST_MOVE_ON_A_GRID
    if not covariance.diagonal().min() > least**2:
        raise RangeError("A rate that cannot move has no correlation. Give a horizon and a volatility above zero.")
    deviations = np.sqrt(covariance.diagonal())
    return floats(np.clip(covariance / np.outer(deviations, deviations), -1.0, 1.0))


def probability_negative(model: Model, horizon: float, tenor: float, measure: str = RISK_NEUTRAL) -> float:
    """The probability that the spot rate for `tenor` is below zero at the horizon."""
    if not isinstance(model, AffineYieldModel):
        deviation, mean = _deviation(model, horizon), _factor_moments(model, horizon, measure)[0].item()
        x = _crossing(_lognormal_spots(model, horizon, [tenor])[0], 0.0, 6.5 * deviation)
        return float(ndtr((x - mean) / deviation)) if deviation else float(x > 0)
    if isinstance(model.factors, NormalFactors):
        mean, deviation = expected_rate(model, horizon, tenor, measure), rate_stdev(model, horizon, tenor)
        return float(ndtr(-mean / deviation)) if deviation else float(mean < 0)
    (level, weights), factors = model.rate_terms(horizon, tenor), affine_factors(model, is_real(measure))
    if isinstance(factors, RootFactors) and level >= 0:
        return 0.0
    return probability_above(model, factors, horizon, -weights, level)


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


def term_premium(model: Model, maturity: float) -> float:
    """A zero bond's expected instantaneous return, less the short rate."""
    if isinstance(neutral := model.factors, AffineFactors):
        real = affine_factors(model, real=True)
        extra_drift = real.drift - neutral.drift + (real.matrix - neutral.matrix) @ neutral.start
    else:
        extra_drift = prices_of_risk(model) * np.sqrt(neutral.local(0.0)[1].diagonal())
    return float(-_exposures(model, floats([maturity]))[0] @ extra_drift) + 0.0 if maturity > SAME_TIME else 0.0
