"""What both grids share: an axis in standard deviations, and the smoothing of each exercise. docs/methods/grid.md."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtr

from ratewings.methods.base import Moves
from ratewings.methods.lattices.base import Lattice
from ratewings.numerics import Array, floats, normal_density
from ratewings.numerics.spectral import GENTLE, Axis, Taper

_WIDTHS = 0.68, 0.85
"""Of the two kernels, in cells. A narrower one leaves waves too short for the grid to hold; the wider is far enough
from it for their difference to be well above those."""
_LEAD = 1 / ((_WIDTHS[1] / _WIDTHS[0]) ** 4 - 1)
"""Each kernel's error grows as the fourth power of its width, so narrow + _LEAD (narrow - wide) cancels it."""
_SHARE_LEFT = 0.1
"""Of what that extrapolation changes, the share that is reported as error. On long deals, with up to 50% lognormal
volatility, the true share was from 0.4% to 8%."""
_KERNEL_REACH = 6 * _WIDTHS[1]
"""Cells from the kink beyond which the kernels change nothing."""
_TABLE_POINTS = 6001
"""Straight lines between so many move a price by about 1e-8. A longer table would not stay in the processor's cache."""


def axis_to(count: int, deviations: float, taper: Taper = GENTLE) -> Axis:
    """An axis on which the middle of the taper is at this many standard deviations."""
    return Axis(count, deviations / (1 - 2 * taper.cells / count), taper)


@cache
def _kernels() -> tuple[Array, Array, Array]:
    """For a gain that changes by 1 over two cells: its values near the kink, what they become, and the part of that
    which is the extrapolation's. Each kernel gives w (y N(y) + n(y) / 2) at y = gain / w. Equation 5."""
    gains = np.linspace(-_KERNEL_REACH / 2, _KERNEL_REACH / 2, _TABLE_POINTS)
    narrow, wide = (w * (gains / w * ndtr(gains / w) + normal_density(gains / w) / 2) for w in floats(_WIDTHS) / 2)
    smoothed = narrow + _LEAD * (narrow - wide)
    smoothed[1:-1] -= np.diff(smoothed, 2) / 12  # So that the lines between the points are right on average.
    return gains, smoothed, _LEAD * (narrow - wide)


class SmoothedGrid(Lattice):
    """A lattice with the same evenly spaced `nodes` on each factor's axis at every step, in standard deviations.
    `chances` are their probabilities."""

    nodes: Array
    chances: Array
    _kinks: list[tuple[Array, Array, Array]]
    """For each exercise: the nodes near its kink, their gains over their changes, and those changes."""

    def under(self, moves: Sequence[Moves], first: int) -> Self:
        moved = super().under(moves, first)
        moved._kinks = []
        return moved

    def nodes_shape(self, i: int) -> tuple[int, ...]:
        return (len(self.nodes) if i else 1,) * self.dimensions

    def positive_part(self, gain: Array) -> Array:
        """max(gain, 0) under kernels whose second moment is zero, and whose width follows the gain's change over two
        cells. Only nodes near the kink need that, and those at the edges, which have no weight, are left as they are.
        """
        flat, count = gain.ravel(), gain.shape[-1]
        result: Array = np.maximum(flat, 0.0)
        if count > 1:
            # Flattened, neighbours along the last axis are 1 apart, and along the other `count` apart.
            edge = count ** (self.dimensions - 1)
            inner, changes = flat[edge:-edge], flat[2 * edge :] - flat[: -2 * edge]
            if edge == 1:
                changes = np.abs(changes)
            else:
                across = flat[edge + 1 : 1 - edge] - flat[edge - 1 : -1 - edge]
                changes = np.sqrt(changes * changes + across * across)
            near = (np.abs(inner) < _reaches(len(flat), count * edge, edge) * changes).nonzero()[0]
            changes = changes[near]
            gains, (points, smoothed, _) = inner[near] / changes, _kernels()
            result[edge:][near] = changes * np.interp(gains, points, smoothed)
            if not self.scenarios:
                self._kinks.append((near, gains, changes))
        return result.reshape(gain.shape)

    @property
    def doubts(self) -> Array:
        """The estimate of each deal's error: what the extrapolation changed at each exercise, weighted by probability,
        and added up. -> (deals,)"""
        deals, count = len(self.timelines), len(self.nodes)
        if not self._kinks:
            return np.zeros(deals)
        (points, _, extrapolated), (near, gains, changes) = _kernels(), zip(*self._kinks, strict=True)
        exercises = np.arange(len(near)).repeat(list(map(len, near)))
        places = np.concatenate(near) + count ** (self.dimensions - 1)
        weighted = np.concatenate(changes) * np.interp(np.concatenate(gains), points, extrapolated)
        for _ in range(self.dimensions):
            places, along = np.divmod(places, count)
            weighted *= self.chances[along]
        each = np.bincount(exercises * deals + places, weighted, len(near) * deals)
        return floats(_SHARE_LEFT * np.abs(each).reshape(-1, deals).sum(axis=0))


@lru_cache(maxsize=8)
def _reaches(size: int, each: int, edge: int) -> Array:
    """For values that are flattened, `each` to a deal: half the kernels' reach, or zero at an edge."""
    reaches = np.zeros((size // each, each))
    reaches[:, edge:-edge] = _KERNEL_REACH / 2
    return reaches.ravel()[edge:-edge]
