"""Numerical tools that know no finance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def floats(values: Any) -> Array:
    return np.asarray(values, dtype=float)


def covariance_root(covariance: Array) -> Array:
    """A matrix L with L L' = covariance, which may be singular or badly scaled."""
    scale = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    divisor = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(covariance / divisor / divisor[:, None])
    return floats(scale[:, None] * vectors * np.sqrt(np.maximum(values, 0.0)))


def normal_density(z: Any) -> Any:
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)
