"""A mesh that follows one or two factors of any family, with a tridiagonal step on each axis. docs/methods/pde.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from ratewings.methods.base import discount_deviation
from ratewings.methods.lattices.mesh import FromToday, Mesh
from ratewings.methods.lattices.mesh_nodes import axis_nodes, coordinates_for, first_weights
from ratewings.models.base import Model
from ratewings.numerics import Array, floats
from ratewings.numerics.diffusion import AxisStep

_KEPT_BYTES = 70e6
"""Factorised steps are kept for later passes up to this much memory, and worked out again beyond it."""
_BYTES_A_NODE = 36
"""Of a factorised step along one axis."""


@dataclass(frozen=True)
class _Split:
    """A step along each of two axes. Their order changes from step to step, which cancels the first-order error."""

    first: AxisStep
    second: AxisStep
    flipped: bool

    def _apply(self, values: Array, transpose: str, flipped: bool) -> Array:
        values = self.second.expect(values, transpose) if flipped else values
        values = self.first.expect(values.swapaxes(-1, -2), transpose).swapaxes(-1, -2)
        return values if flipped else self.second.expect(values, transpose)

    def expect(self, values: Array) -> Array:
        return self._apply(values, "N", self.flipped)

    def spread(self, masses: Array) -> Array:
        return self._apply(masses, "T", not self.flipped)


class _Layout(NamedTuple):
    """One deal's mesh. `nodes` has (times, nodes) for each axis, and `centres` is X at their origin: (times, factors).
    `inverse` takes coordinates to X. The coefficients are those of `Coordinates`, at the middle of each step."""

    nodes: list[Array]
    centres: Array
    inverse: Array
    matrices: Array
    variances: Array
    slopes: Array
    first_deviations: Array


def _layout(model: Model, times: Array, counts: tuple[int, ...], end: float) -> _Layout:
    coordinates, margin = coordinates_for(model, end), discount_deviation(model, end)
    means, deviations = coordinates.moments(times)
    nodes = [
        axis_nodes(means[:, k], deviations[:, k], count, is_variance=coordinates.is_variance[k], margin=margin)
        for k, count in enumerate(counts)
    ]
    matrices, variances, slopes = coordinates.coefficients((times[1:] + times[:-1]) / 2)
    variances = variances + (means[1:] + means[:-1]) / 2 @ slopes.T
    centres = (means - coordinates.offset) @ coordinates.inverse.T
    return _Layout(nodes, centres, coordinates.inverse, matrices, variances, slopes, deviations[1:2].ravel())


def _side_by_side(each: Sequence[Array]) -> Array:
    """A shorter one repeats its last row. each: (steps, ...) -> (steps, deals, ...)"""
    table = np.empty((max(map(len, each)), len(each), *each[0].shape[1:]))
    for deal, rows in enumerate(each):
        table[: len(rows), deal], table[len(rows) :, deal] = rows, rows[-1:]
    return table


class MovingMesh(Mesh):
    """Solves V_t + (drift - node's speed) . V_y + variance . V_yy / 2 = 0. `ends` has each deal's last payment."""

    def __init__(
        self, model: Model, timelines: Sequence[Array], counts: tuple[int, ...], ends: Sequence[float]
    ) -> None:
        super().__init__(model, timelines, counts)
        layouts = [_layout(model, times, counts, end) for times, end in zip(timelines, ends, strict=True)]
        self._first_deviations = [each.first_deviations for each in layouts]
        self._nodes = [_side_by_side([each.nodes[k] for each in layouts]) for k in range(len(counts))]
        self._centres = _side_by_side([each.centres for each in layouts])
        self._matrices = _side_by_side([each.matrices for each in layouts])[self.over_nodes]
        self._variances = _side_by_side([each.variances for each in layouts])[self.over_nodes]
        self.inverse = floats([each.inverse for each in layouts])
        self._slopes = floats([each.slopes for each in layouts])[self.over_nodes]
        self._kept_moves: dict[int, FromToday | AxisStep | _Split] = {}
        self._most_moves = _KEPT_BYTES / (_BYTES_A_NODE * math.prod(counts) * len(counts) * len(timelines))

    def axes(self, i: int) -> list[Array]:
        return [nodes[i] if i else np.zeros((*self.deals, 1)) for nodes in self._nodes]

    def factors(self, i: int) -> Array:
        # The factors' axis is made first and turned last, since long rows are faster than many short ones.
        along = [nodes * self.inverse[..., k].T[..., None] for k, nodes in enumerate(self.axes(i))]
        first = self._centres[i].T[..., None] + along[0]
        factors = first if len(along) == 1 else first[..., None] + along[1][..., None, :]
        return floats(factors.transpose(*range(1, factors.ndim), 0))

    def move(self, i: int) -> FromToday | AxisStep | _Split:
        step = self._kept_moves.get(i) or self._step(i)
        if i >= self.first_used and len(self.times) - i < self._most_moves:
            self._kept_moves[i] = step
        return step

    def _step(self, i: int) -> FromToday | AxisStep | _Split:
        if i == 0:
            each = zip(zip(*self.axes(1), strict=True), self._first_deviations, strict=True)
            return FromToday(floats([reduce(np.multiply.outer, map(first_weights, *pair)) for pair in each]))
        middles = [(nodes[i] + nodes[i + 1]) / 2 for nodes in self._nodes]
        steps = [self._axis_step(i, k, middles) for k in range(len(self._counts))]
        return steps[0] if len(steps) == 1 else _Split(steps[0], steps[1], bool(i % 2))

    def _axis_step(self, i: int, k: int, middles: Sequence[Array]) -> AxisStep:
        """Along axis k, with a line for each deal and each node of the other axis."""
        dt, own, travel = 2 * self._spans[i], middles[k], self._nodes[k][i + 1] - self._nodes[k][i]
        if len(middles) == 2:
            own, travel = own[:, None], travel[:, None]
        drift = self._matrices[i, :, k, k] * own - travel / dt
        variance = self._variances[i, :, k] + self._slopes[:, k, k] * own
        if len(middles) == 2:
            other = middles[1 - k][..., None]
            drift, variance = (
                drift + self._matrices[i, :, k, 1 - k] * other,
                variance + self._slopes[:, k, 1 - k] * other,
            )
        return AxisStep(own, drift, np.maximum(variance, 0.0), dt)
