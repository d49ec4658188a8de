"""Riccati equations by Taylor series.

The right side is quadratic, so each coefficient follows from the earlier ones. That allows long steps at full
precision, and gives the solution between steps for nothing. SciPy's solvers take several times as long.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratewings.errors import RangeError
from ratewings.numerics import Array, floats

_MAX_WORK = 30_000


@dataclass(frozen=True)
class Riccati:
    """(c, a)' = constant + linear c + quadratic (c x c), for a batch of starting values in columns.

    c has as many entries as `linear` has columns. The rows after them are a: integrals that feed back into nothing.
    """

    constant: Array
    linear: Array
    quadratic: Array

    def slopes(self, c: Array) -> Array:
        return floats(self.constant + self.linear @ c + self.quadratic @ (c[:, None] * c).reshape(len(c) ** 2, -1))

    @cached_property
    def _products(self) -> Array:
        """The whole right side as a matrix on z x z, where z is 1 followed by the variables."""
        rows, count = self.linear.shape
        table = np.zeros((rows, rows + 1, rows + 1))
        table[:, 0, 0], table[:, 0, 1 : count + 1] = self.constant[:, 0], self.linear
        table[:, 1 : count + 1, 1 : count + 1] = self.quadratic.reshape(rows, count, count)
        return table.reshape(rows, -1)

    def _one_series(self, first: Array, order: int) -> Array:
        """`_series` for one real column, where the count of array operations is the whole cost."""
        z = np.zeros((order + 1, len(first) + 1))
        z[0, 0], z[0, 1:] = 1.0, first[:, 0]
        for k, products in enumerate(self._products / np.arange(1, order + 1)[:, None, None]):
            z[k + 1, 1:] = products.dot(z[: k + 1].T.dot(z[k::-1]).ravel())
        return z[:, 1:, None]

    def _series(self, first: Array, order: int) -> Array:
        if first.shape[1] == 1 and first.dtype == float:
            return self._one_series(first, order)
        series, count = np.empty((order + 1, *first.shape), first.dtype), self.linear.shape[1]
        series[0], c = first, series[:, :count]
        both, inputs = np.hstack([self.linear, self.quadratic]), np.empty((count + 1, *c.shape[1:]), first.dtype)
        for k in range(order):
            inputs[0] = c[k]
            np.add.reduce(c[: k + 1, :, None] * c[k::-1, None], out=inputs[1:])
            # Real and imaginary parts are transformed alike, so they can be treated as real columns.
            series[k + 1] = (both @ inputs.reshape(-1, first.shape[1]).view(float) / (k + 1)).view(first.dtype)
            if k == 0:
                series[1] += self.constant
        return series

    def steps(self, first: Array, horizon: float, tolerance: float) -> Iterator[tuple[float, float, Array]]:
        """Each step's start, end and Taylor coefficients. They stop short of `horizon` at an explosion."""
        order, t = round(9 - 0.35 * math.log(tolerance)), 0.0
        powers, c = np.arange(order + 1), slice(self.linear.shape[1])
        for _ in range(_MAX_WORK // (1 + first.size // 150)):
            series, sizes = self._series(first, order), np.maximum(np.abs(first), 1.0)
            tail = (np.abs(series[-4:]) / sizes).max(axis=(1, 2)) / tolerance
            step = min(float(np.min(np.maximum(tail, 1e-300) ** (-1 / powers[-4:]))), horizon - t)
            if t and (np.abs(series[1, c]) < 2e-13 * sizes[c]).all():  # c has settled, and a grows steadily.
                series[1, c], series[2:], step = 0.0, 0.0, horizon - t
            if not step > min(1e-9 * t, (horizon - t) / 2):
                return
            yield t, horizon if step == horizon - t else t + step, series
            if step == horizon - t:
                return
            t, first = t + step, (step**powers @ series.reshape(order + 1, -1)).reshape(first.shape)
        raise RangeError(
            "The Riccati equations are too stiff to solve. Use the method mc, or lower the speeds, the maturity or the "
            "volatility of variance."
        )

    def at(self, first: Array, horizon: float, tolerance: float) -> Array:
        if horizon == 0:
            return first
        last = next(iter(deque(self.steps(first, horizon, tolerance), maxlen=1)), None)
        if last is None or last[1] < horizon:
            raise RangeError(f"The model's transform is infinite within {horizon:g} years. Use an earlier expiry.")
        end: Array = np.tensordot((horizon - last[0]) ** np.arange(len(last[2])), last[2], 1)
        return end


class Solution:
    """The real solution from zero, up to `horizon` or to its `explosion`, which is otherwise infinite."""

    def __init__(self, equations: Riccati, horizon: float) -> None:
        starts, ends, series = zip(*equations.steps(np.zeros_like(equations.constant), horizon, 1e-15), strict=True)
        self._starts, self._series = floats(starts), floats(series)[..., 0].swapaxes(0, 1)
        self.explosion: float = math.inf if ends[-1] == horizon else ends[-1]

    def __call__(self, t: Array) -> Array:
        """c and then a, on a last axis."""
        piece = self._starts.searchsorted(t, side="right") - 1
        offset, total = (t - self._starts[piece])[..., None], self._series[-1][piece]
        for coefficients in self._series[-2::-1]:
            total = total * offset + coefficients[piece]
        return floats(total)
