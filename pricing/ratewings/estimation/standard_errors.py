"""Standard errors at the top of a likelihood, which may be a quasi-likelihood."""

import numpy as np

from ratewings.errors import RangeError
from ratewings.estimation.likelihood import Likelihood
from ratewings.numerics import Array, floats


def standard_errors(likelihood: Likelihood, vector: Array, free: Array, slopes: Array) -> Array:
    """Of figures with these `slopes` in the vector, a row for each, when only the `free` numbers can move.

    Each is the larger of the sandwich error and the curvature's own. The sandwich allows for a wrong noise law, but
    is too small for what a few dates decide, as the first does a slow factor's mean. NaN where there is no curvature.
    """
    try:
        scores = likelihood.scores(vector)[1][:, free]
        covariance = _inverse_curvature(likelihood, vector, free, scores)
    except (RangeError, np.linalg.LinAlgError):
        return np.full(len(slopes), np.nan)
    moves = covariance @ slopes[:, free].T
    return floats(np.maximum(np.linalg.norm(scores @ moves, axis=0), np.sqrt((slopes[:, free].T * moves).sum(axis=0))))


def _inverse_curvature(likelihood: Likelihood, vector: Array, free: Array, scores: Array) -> Array:
    steps = 0.1 / np.maximum(np.linalg.norm(scores, axis=0), 1e-3)
    steps = np.minimum(steps, np.minimum(vector - likelihood.low, likelihood.high - vector)[free] / 2)
    moves = np.eye(len(vector))[free] * steps[:, None]
    bends = [(likelihood.scores(vector - move)[1] - likelihood.scores(vector + move)[1]).sum(axis=0) for move in moves]
    hessian = floats(bends).reshape(len(moves), len(vector))[:, free] * steps / 2
    if not np.isfinite(hessian).all():
        raise RangeError("The likelihood has no curvature here.")
    sizes, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    inverse = axes / np.maximum(np.abs(sizes), 1e-14 * np.abs(sizes).max(initial=1e-100)) @ axes.T
    return floats(inverse * np.outer(steps, steps))
