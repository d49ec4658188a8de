"""What a large set of scenarios shows: its percentiles, and whether it reprices the curve."""

from collections.abc import Sequence

import numpy as np

from ratewings.analysis.simulation import simulate
from ratewings.errors import RangeError
from ratewings.factors.affine import AffineFactors
from ratewings.factors.normal import RateFactors
from ratewings.models.base import Model
from ratewings.models.measures import RISK_NEUTRAL
from ratewings.numerics import Array, floats

_FEWEST_COUNTING = 30
"""A sample's own standard error needs at least this effective number of pairs, or half of them."""


def scenario_percentiles(
    model: Model,
    horizon: float,
    steps: int,
    paths: int,
    shares: Sequence[float],
    what: str | float = "rate",
    seed: int = 1,
    measure: str = RISK_NEUTRAL,
) -> Array:
    """Each time from 0, and then the percentiles there of `simulate`'s paths. -> (steps + 1, 1 + shares)"""
    if wrong := [share for share in shares if not 0 <= share <= 1]:
        raise RangeError(f"A percentile is {wrong[0]:g}. It must be from 0 to 1, such as 0.95 or 95%.")
    simulated = simulate(model, horizon, steps, paths, what, seed, measure)
    return np.column_stack([floats(simulated.times), np.quantile(np.asarray(simulated), shares, axis=0).T])


def repricing_test(model: Model, horizon: float, steps: int, paths: int, seed: int = 1) -> Array:
    """Each time after 0, today's discount factor to it, the paths' mean one, and that mean's standard error.

    That error is exact where the model has a bond formula. Otherwise it comes from the means of the mirrored pairs. It
    is NaN where the tails are so heavy that it is infinite, or that a few pairs decide it. -> (steps, 4)
    """
    if paths < 4 or paths % 2:
        raise RangeError(f"paths is {paths}. They come in pairs, so give an even number from 4.")
    simulated = simulate(model, horizon, steps, paths, "discount", seed)
    times, pairs = floats(simulated.times)[1:], (simulated[::2, 1:] + simulated[1::2, 1:]) / 2
    with np.errstate(all="ignore"):
        errors = _pair_deviations(model, times, pairs) / np.sqrt(len(pairs))
    return np.column_stack(
        [times, model.discount(times), pairs.mean(axis=0), np.where(errors < np.inf, errors, np.nan)]
    )


def _pair_deviations(model: Model, times: Array, pairs: Array) -> Array:
    """The standard deviation of a pair's mean discount factor D. pairs: (pairs, times) -> (times,)"""
    factors = model.factors
    if isinstance(factors, RateFactors):
        # The mean is P exp(-v / 2) cosh(I), where I is normal with the variance v. Its own is P^2 (cosh(v) - 1).
        variances = floats([factors.integral_variance(t) for t in times.tolist()])
        return floats(model.discount(times) * np.sqrt(2) * np.sinh(variances / 2))
    if isinstance(factors, AffineFactors):
        # The two paths are independent, and E D^2 is the price of a bond that is discounted at twice the rate.
        once, twice = (factors.discounting_at(multiple) for multiple in (1, 2))
        finite, excess = times < twice.explosion(), np.full(len(times), np.inf)
        (a, c), (a2, c2) = once.loadings(times[finite]), twice.loadings(times[finite])
        excess[finite] = np.expm1(2 * a - a2 + (2 * c - c2) @ factors.start)
        return floats(model.discount(times) * np.sqrt(np.maximum(excess, 0.0) / 2))
    counting = pairs.sum(axis=0) ** 2 / (pairs**2).sum(axis=0)
    return np.where(counting >= min(_FEWEST_COUNTING, len(pairs) / 2), pairs.std(axis=0, ddof=1), np.nan)
