"""What a large set of scenarios shows: its percentiles, and whether it reprices the curve."""

from collections.abc import Sequence

import numpy as np

from ratewings.analysis.simulation import simulate
from ratewings.errors import RangeError
from ratewings.models.base import Model
from ratewings.models.measures import RISK_NEUTRAL
from ratewings.numerics import Array, floats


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

    Paths come in mirrored pairs, so the independent draws are the pairs' means. -> (steps, 4)
    """
    if paths < 4 or paths % 2:
        raise RangeError(f"paths is {paths}. They come in pairs, so give an even number from 4.")
    simulated = simulate(model, horizon, steps, paths, "discount", seed)
    times, pairs = floats(simulated.times)[1:], (simulated[::2, 1:] + simulated[1::2, 1:]) / 2
    errors = pairs.std(axis=0, ddof=1) / np.sqrt(len(pairs))
    return np.column_stack([times, model.discount(times), pairs.mean(axis=0), errors])
