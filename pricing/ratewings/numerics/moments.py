"""Exact conditional moments of a process whose drift and covariance are linear in its state."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.numerics import Array, floats


@dataclass(frozen=True)
class Moments:
    """From a state x: mean = shift + flow @ x, and covariance = spread + spread_slope @ x.

    flow, spread: (..., n, n). shift: (..., n). spread_slope: (..., n, n, n), whose last axis meets x.
    """

    flow: Array
    shift: Array
    spread: Array
    spread_slope: Array


def linear_moments(matrix: Array, drift: Array, covariance: Array, slope: Array, t: Any) -> Moments:
    """Moments after times `t` of dX = (drift + matrix X) dt + dM, d<M> = (covariance + slope @ X) dt.

    Mean and covariance solve one linear system, so one matrix exponential gives both, with no special
    case for equal or zero speeds. With A for `matrix`, the mean m and the covariance C start from x and zero, and

        dC/dt = A C + C A' + slope @ m + covariance,    dm/dt = A m + drift.

    The system's state is C flattened, then m, then a constant 1. The axes of `t` lead in each result.

    matrix, covariance: (n, n). drift: (n,). slope: (n, n, n)
    """
    from scipy.linalg import expm

    n, t = len(drift), floats(t)
    size = n * n
    generator = np.zeros((size + n + 1, size + n + 1))
    # The rows of C, in which the Kronecker sum is A C + C A', and then the rows of m.
    generator[:size, :size] = np.kron(matrix, np.eye(n)) + np.kron(np.eye(n), matrix)
    generator[:size, size:-1] = slope.reshape(size, n)
    generator[:size, -1] = covariance.ravel()
    generator[size:-1, size:-1] = matrix
    generator[size:-1, -1] = drift
    solution = expm(t[..., None, None] * generator) if t.size else np.zeros(t.shape + generator.shape)
    return Moments(
        solution[..., size:-1, size:-1],
        solution[..., size:-1, -1],
        solution[..., :size, -1].reshape(*t.shape, n, n),
        solution[..., :size, size:-1].reshape(*t.shape, n, n, n),
    )


def with_integral(matrix: Array, weights: Array) -> Array:
    """The drift matrix of (X, integral of weights . X). matrix: (n, n). weights: (n,) -> (n + 1, n + 1)"""
    extended = np.pad(matrix, (0, 1))
    extended[-1, :-1] = weights
    return extended
