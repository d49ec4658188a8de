"""One step of convection and diffusion along one axis of a mesh, by finite differences."""

import math

import numpy as np

from ratewings.numerics import Array, floats

_GAMMA = 1 - math.sqrt(0.5)
"""The one weight below 1 that makes two implicit stages both of the second order and L-stable (Alexander 1977)."""


def difference_weights(nodes: Array) -> tuple[Array, Array]:
    """The weights of a node's lower and upper neighbour in its first and in its second derivative.

    Both are exact for a quadratic, and the node's own weight is minus their sum. At the two ends the first derivative
    is one-sided and the second is zero.

    nodes: (..., n), rising -> first and second, each (2, ..., n)
    """
    gaps = np.diff(nodes)
    below, above = gaps[..., :-1], gaps[..., 1:]
    first, second = np.zeros((2, 2, *nodes.shape))
    second[0, ..., 1:-1], second[1, ..., 1:-1] = 2 / (below * (below + above)), 2 / (above * (below + above))
    first[0, ..., 1:-1], first[1, ..., 1:-1] = -above / 2 * second[0, ..., 1:-1], below / 2 * second[1, ..., 1:-1]
    first[0, ..., -1], first[1, ..., 0] = -1 / gaps[..., -1], 1 / gaps[..., 0]
    return first, second


class AxisStep:
    """exp(dt A) for A = drift d/dx + variance / 2 d2/dx2, along the last axis. docs/methods/pde.md, equation 3.

    With S = (1 - gamma dt A)^-1 it is taken as (1 + sqrt 2) S^2 - sqrt 2 S. That damps the shortest waves fully, so the
    kink of an exercise does not ring as it does under Crank-Nicolson. All lines form one tridiagonal system.

    first, second: (2, n), from `difference_weights`. drift, variance: (lines, n) or (n,)
    """

    def __init__(self, first: Array, second: Array, drift: Array, variance: Array, dt: float) -> None:
        from scipy.linalg import lapack

        lower, upper = (-_GAMMA * dt * (drift * first[side] + variance / 2 * second[side]) for side in (0, 1))
        # A drift out of the mesh would need values from beyond it, so it is dropped.
        lower[..., -1], upper[..., 0] = np.minimum(lower[..., -1], 0.0), np.minimum(upper[..., 0], 0.0)
        lower, upper = lower.ravel(), upper.ravel()
        self._size, self._solve = len(lower), lapack.dgttrs
        self._factors = lapack.dgttrf(lower[1:], 1 - lower - upper, upper[:-1])[:-1]

    def expect(self, values: Array, transpose: str = "N") -> Array:
        """values: (..., lines, n) -> the same shape"""
        once = self._solve(*self._factors, values.reshape(-1, self._size).T, transpose)[0]
        twice = self._solve(*self._factors, once, transpose)[0]
        twice *= 1 + math.sqrt(2)
        twice -= math.sqrt(2) * once
        return floats(twice.T.reshape(values.shape))

    def spread(self, masses: Array) -> Array:
        """The transpose of `expect`, which carries probabilities forward."""
        return self.expect(masses, "T")
