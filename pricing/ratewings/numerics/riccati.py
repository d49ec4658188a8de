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

_MAX_WORK, _NUMBERS_PER_WORK = 30_000, 150
"""The most steps for a small batch. A step counts once more for each 150 numbers in it, which bounds the time."""
_LEAST_ORDER, _ORDER_PER_LOG = 9, 0.35
"""The order is 9 - 0.35 ln(tolerance): 13 at 1e-5, and 21 at 1e-15. An order that grows with the digits wanted keeps
the step at a similar share of the series' radius of convergence."""
_LAST_TERMS = 4
"""This many terms set the step, since any one can vanish. The series of tanh, for one, has no even terms."""
_SETTLED = 2e-13
"""c is at its fixed point once it moves by less than this share a year. Stability would otherwise keep steps short."""
_STALLED = 1e-9
"""Steps shrink in proportion to the distance from a pole, so a step below this share of t marks an explosion."""
_BOND_TOLERANCE = 1e-15
"""For `Solution`, which gives bond prices. It is about the rounding of a number near one."""


@dataclass(frozen=True)
class Riccati:
    """(c, a)' = constant + linear c + quadratic (c x c), for a batch of starting values in columns.

    c has as many entries as `linear` has columns. The rows after them are a: integrals that feed back into nothing.
    c x c is every product of two entries of c, flattened.

    constant: (rows, 1). linear: (rows, count). quadratic: (rows, count^2)
    """

    constant: Array
    linear: Array
    quadratic: Array

    def slopes(self, c: Array) -> Array:
        """The right side. c: (count, batch) -> (rows, batch)"""
        return floats(self.constant + self.linear @ c + self.quadratic @ (c[:, None] * c).reshape(len(c) ** 2, -1))

    @cached_property
    def _products(self) -> Array:
        """The whole right side as a matrix on z x z, where z is 1 followed by the variables. (rows, (rows + 1)^2)"""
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
        """The Taylor coefficients y_k of y = (c, a), from y_0 = `first`. Matching the powers of t gives

            (k + 1) y_(k+1) = linear c_k + quadratic (sum over i of c_i x c_(k-i)), plus the constant if k = 0.

        first: (rows, batch) -> (order + 1, rows, batch)
        """
        if first.shape[1] == 1 and first.dtype == float:
            return self._one_series(first, order)
        series, count = np.empty((order + 1, *first.shape), first.dtype), self.linear.shape[1]
        series[0], c = first, series[:, :count]
        # `inputs` is c_k on top of the sum of products, so that one matrix product gives the next coefficient.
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
        """Each step's start, end and Taylor coefficients. They stop short of `horizon` at an explosion.

        A step is the longest h at which each of the last terms, |y_k| h^k, is within tolerance x max(|y_0|, 1).

        first: (rows, batch). The coefficients are (order + 1, rows, batch), in powers of the time since the start.
        """
        order, t = round(_LEAST_ORDER - _ORDER_PER_LOG * math.log(tolerance)), 0.0
        powers, c = np.arange(order + 1), slice(self.linear.shape[1])
        for _ in range(_MAX_WORK // (1 + first.size // _NUMBERS_PER_WORK)):
            series, sizes = self._series(first, order), np.maximum(np.abs(first), 1.0)
            tail = (np.abs(series[-_LAST_TERMS:]) / sizes).max(axis=(1, 2)) / tolerance
            longest = np.maximum(tail, 1e-300) ** (-1 / powers[-_LAST_TERMS:])
            step = min(float(np.min(longest)), horizon - t)
            if t and (np.abs(series[1, c]) < _SETTLED * sizes[c]).all():  # c has settled, and a grows steadily.
                series[1, c], series[2:], step = 0.0, 0.0, horizon - t
            if not step > min(_STALLED * t, (horizon - t) / 2):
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
        """(c, a) at `horizon`, from the last step's series. first: (rows, batch) -> (rows, batch)"""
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
        steps = equations.steps(np.zeros_like(equations.constant), horizon, _BOND_TOLERANCE)
        starts, ends, series = zip(*steps, strict=True)
        self._starts, self._series = floats(starts), floats(series)[..., 0].swapaxes(0, 1)
        self.explosion: float = math.inf if ends[-1] == horizon else ends[-1]

    def __call__(self, t: Array) -> Array:
        """c and then a, by Horner's rule on the series of the step that holds each time. t: (...) -> (..., rows)"""
        piece = self._starts.searchsorted(t, side="right") - 1
        offset, total = (t - self._starts[piece])[..., None], self._series[-1][piece]
        for coefficients in self._series[-2::-1]:
            total = total * offset + coefficients[piece]
        return floats(total)
