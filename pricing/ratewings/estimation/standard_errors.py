"""Standard errors at the top of a likelihood, which may be a quasi-likelihood."""

import numpy as np

from ratewings.errors import RangeError
from ratewings.estimation.likelihood import Likelihood
from ratewings.numerics import Array, floats

_STEP = 0.1
"""For the curvature's differences, as a share of each number's standard error with the others held. Longer steps
feel more of the likelihood's skew, and shorter ones more of the scores' rounding."""
_LEAST_SCORE = 1e-3
"""Keeps that step finite for a number that has no effect."""
_FLATTEST = 1e-14
"""No direction's curvature is taken as less than this share of the largest, which is near the limit of rounding."""


def standard_errors(likelihood: Likelihood, vector: Array, free: Array, slopes: Array) -> Array:
    """Of figures with these `slopes` in the vector, a row for each, when only the `free` numbers can move.

    Each is the larger of the sandwich error and the curvature's own. The sandwich allows for a wrong noise law, but
    is too small for what a few dates decide, as the first does a slow factor's mean. NaN where there is no curvature.

    With the scores S, the inverse curvature C and a figure's slopes g, the two are |S C g| and sqrt(g' C g).

    free: (numbers,). slopes: (figures, numbers) -> (figures,)
    """
    try:
        scores = likelihood.scores(vector)[1][:, free]
        covariance = _inverse_curvature(likelihood, vector, free, scores)
    except (RangeError, np.linalg.LinAlgError):
        return np.full(len(slopes), np.nan)
    moves = covariance @ slopes[:, free].T
    sandwich = np.linalg.norm(scores @ moves, axis=0)
    from_curvature = np.sqrt((slopes[:, free].T * moves).sum(axis=0))
    return floats(np.maximum(sandwich, from_curvature))


def _inverse_curvature(likelihood: Likelihood, vector: Array, free: Array, scores: Array) -> Array:
    """The inverse of minus the Hessian, by central differences of the gradient that stay within the bounds.

    It is inverted in units of the steps, in which its entries are of like size. A direction that curves the wrong way
    counts by the size of its curvature.

    scores: (dates, free) -> (free, free)
    """
    steps = _STEP / np.maximum(np.linalg.norm(scores, axis=0), _LEAST_SCORE)
    steps = np.minimum(steps, np.minimum(vector - likelihood.low, likelihood.high - vector)[free] / 2)
    moves = np.eye(len(vector))[free] * steps[:, None]
    bends = [(likelihood.scores(vector - move)[1] - likelihood.scores(vector + move)[1]).sum(axis=0) for move in moves]
    hessian = floats(bends).reshape(len(moves), len(vector))[:, free] * steps / 2
    if not np.isfinite(hessian).all():
        raise RangeError("The likelihood has no curvature here.")
    sizes, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    least = _FLATTEST * np.abs(sizes).max(initial=1e-100)
    inverse = axes / np.maximum(np.abs(sizes), least) @ axes.T
    return floats(inverse * np.outer(steps, steps))
