"""Numerical tools that know no finance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_ROOT_OF_TWO_PI = float(np.sqrt(2 * np.pi))


def floats(values: Any) -> Array:
    return np.asarray(values, dtype=float)


def weighted_sum(values: Array, weights: Array) -> Array:
    """values @ weights. For a last axis of only a few, this is several times as fast."""
    total: Array = values[..., 0] * weights[0]
    for k in range(1, len(weights)):
        total += values[..., k] * weights[k]
    return total


def covariance_root(covariance: Array) -> Array:
    """A matrix L with L L' = covariance, which may be singular or badly scaled."""
    scale = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    divisor = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(covariance / divisor / divisor[:, None])
    return floats(scale[:, None] * vectors * np.sqrt(np.maximum(values, 0.0)))


def triangular_root(covariance: Array) -> Array:
    """Cholesky's L, with a column of zeros for each variable that the earlier ones explain.

    Unlike `covariance_root`, whose columns may swap or turn, it moves continuously with the covariance.
    """
    left, root = covariance.copy(), np.zeros(covariance.shape)
    for i in range(len(left)):
        if left[i, i] > 1e-13 * covariance[i, i]:
            root[i:, i] = left[i:, i] / np.sqrt(left[i, i])
            left -= np.outer(root[:, i], root[:, i])
    return root


def normal_density(z: Any) -> Any:
    return np.exp(-0.5 * z * z) / _ROOT_OF_TWO_PI
