"""One step of convection and diffusion along one axis of a mesh, by finite differences."""

import math

import numpy as np

from ratewings.numerics import Array, floats

_GAMMA = 1 - math.sqrt(0.5)
"""The one weight below 1 that makes two implicit stages both of the second order and L-stable (Alexander 1977)."""


class AxisStep:
    """exp(dt A) for A = drift d/dx + variance / 2 d2/dx2, along the last axis. docs/methods/pde.md, equation 3.

    Both derivatives are from a node's two neighbours, and are exact for a quadratic. At the two ends the first is
    one-sided and the second is zero.

    With S = (1 - gamma dt A)^-1 it is taken as (1 + sqrt 2) S^2 - sqrt 2 S. That damps the shortest waves fully, so the
    kink of an exercise does not ring as it does under Crank-Nicolson. All lines form one tridiagonal system.

    drift: (lines, n). nodes, which rise, variance and dt broadcast against it.
    """

    def __init__(self, nodes: Array, drift: Array, variance: Array, dt: Array) -> None:
        from scipy.linalg import lapack

        gaps, scale = nodes[..., 1:] - nodes[..., :-1], -_GAMMA * dt
        below, above, inner = gaps[..., :-1], gaps[..., 1:], (..., slice(1, -1))
        lower, upper, scaled = np.zeros(drift.shape), np.zeros(drift.shape), scale / (below + above)
        lower[inner] = (variance[inner] - drift[inner] * above) * (scaled / below)
        upper[inner] = (variance[inner] + drift[inner] * below) * (scaled / above)
        # A drift out of the mesh would need values from beyond it, so it is dropped.
        lower[..., -1:] = np.minimum(-scale * drift[..., -1:] / gaps[..., -1:], 0.0)
        upper[..., :1] = np.minimum(scale * drift[..., :1] / gaps[..., :1], 0.0)
        self._size, self._solve, diagonal = lower.size, lapack.dgttrs, (1 - lower - upper).ravel()
        self._factors = lapack.dgttrf(lower.ravel()[1:], diagonal, upper.ravel()[:-1], True, True, True)[:-1]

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
