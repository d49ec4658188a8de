"""Steps of a standard normal variable, z' = f z + sqrt(1 - f^2) Z, on a fixed axis.

Such a step is exp(-ln f L), with L = d2/dz2 - z d/dz whatever f is. So L's modes are found once, and a step of any
length, for any deal, only damps each of them. docs/methods/grid.md, equation 6, and docs/methods/pde.md, equation 5.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ratewings.numerics import Array, normal_density

_CORE = 0.85
"""Nodes are evenly spaced out to about this many deviations, and then ever wider apart. With 1.2, the convexity of a
deal on the brink of its call was four times as far out."""
_MOST_DAMPING = 34.0
"""A mode is dropped once a step damps it by exp(-34), which is rounding."""
_NO_CORRELATION = 1e-20


class ModeStep(NamedTuple):
    """analysis, synthesis: (modes, nodes), from values to the modes that survive, and back. damping: (deals, modes)"""

    analysis: Array
    synthesis: Array
    damping: Array

    def expect(self, values: Array) -> Array:
        """E f(z') at each node. values: (..., deals, nodes) -> the same shape"""
        return self._apply(values, self.analysis, self.synthesis)

    def spread(self, masses: Array) -> Array:
        """The transpose of `expect`, which carries probabilities forward."""
        return self._apply(masses, self.synthesis, self.analysis)

    def _apply(self, values: Array, first: Array, second: Array) -> Array:
        modes = values.reshape(-1, first.shape[1]).dot(first.T)
        by_deal = modes.reshape(-1, *self.damping.shape)
        by_deal *= self.damping
        result: Array = modes.dot(second)
        return result.reshape(values.shape)


class StandardAxis:
    """`nodes` and their `chances`. `operator` is -L for values times the chances' roots, in which it is symmetric."""

    def __init__(self, nodes: Array, chances: Array, operator: Array) -> None:
        self.nodes, self.chances, roots = nodes, chances, np.sqrt(chances)
        self._speeds, modes = np.linalg.eigh(operator)
        self._speeds[0] = 0.0  # The constant's, which rounding leaves near it.
        self._analysis, self._synthesis = np.ascontiguousarray(modes.T * roots), np.ascontiguousarray(modes.T / roots)

    def steps(self, correlations: Array, live: Array) -> list[ModeStep]:
        """For each deal's own f. Where a deal is not `live` it has ended, and needs no modes.

        correlations, live: (steps, deals)
        """
        spans = -np.log(np.minimum(np.maximum(correlations, _NO_CORRELATION), 1.0))
        shortest = np.where(live, spans, np.inf).min(axis=1)
        counts = self._speeds.searchsorted(_MOST_DAMPING / (shortest + 1e-300), "right").tolist()
        exponents = spans[..., None] * self._speeds[: max(counts, default=0)]
        dampings = np.exp(-np.minimum(exponents, 2 * _MOST_DAMPING))  # Numbers near the smallest are slow to multiply.
        return [
            ModeStep(self._analysis[:count], self._synthesis[:count], damping[:, :count])
            for count, damping in zip(counts, dampings, strict=True)
        ]


@lru_cache(maxsize=16)
def differenced_axis(count: int, reach: float) -> StandardAxis:
    """Nodes that are crowded in the middle, with L f = (flux (f_above - f) - flux_below (f - f_below)) / chance.

    That keeps the chances as they are, and the fluxes are those for which L z = -z exactly.
    """
    edge = math.asinh(reach / _CORE)
    angles = np.linspace(-edge, edge, count)
    nodes = _CORE * np.sinh(angles)
    chances = normal_density(nodes) * np.cosh(angles)
    chances /= chances.sum()
    lower = (-np.cumsum(chances * nodes)[:-1] / np.diff(nodes))[: count // 2]
    fluxes = np.append(lower, lower[-2::-1])  # A sum from the far end would have lost its digits.
    matrix = np.diag(np.append(fluxes, 0.0) + np.append(0.0, fluxes)) - np.diag(fluxes, 1) - np.diag(fluxes, -1)
    return StandardAxis(nodes, chances, matrix / np.sqrt(np.outer(chances, chances)))


@lru_cache(maxsize=16)
def spectral_axis(count: int, cell: float) -> StandardAxis:
    """Evenly spaced nodes, on which L is exact for every wave that they can hold.

    Times the root of the density, -L is -d2/dz2 + z^2 / 4 - 1 / 2, and the derivative is that of the interpolation by
    sinc functions.
    """
    nodes = cell * (np.arange(count) - (count - 1) / 2)
    apart = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    second = np.where(apart == 0, np.pi**2 / 3, 2 * (-1.0) ** apart / np.maximum(apart, 1) ** 2) / cell**2
    return StandardAxis(nodes, normal_density(nodes) * cell, second + np.diag(nodes**2 / 4 - 0.5))
