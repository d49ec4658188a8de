"""The root of a falling function whose values come from a generator, so that many searches can go on side by side.

SciPy's root finders call their function themselves, and so cannot wait for another search.
"""

from collections.abc import Callable, Generator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from ratewings.numerics import Array

Request = TypeVar("Request")
_LEAST_STEP = 1e-13
_MOST_SECANTS = 8
_MOST_UNCHECKED = 1e-3
"""The largest value from which a last step is trusted. A function may be straight so far, and bend within the step."""


def inverse_interpolation(places: Array, values: Array, usable: Array) -> tuple[float, float] | None:
    """A root and the slope there, from a cubic for the place in terms of the value, through the four `usable` points
    that are nearest to it. None unless the values fall through zero. `places` rise."""
    above = int((values > 0).sum())
    if not 0 < above < len(values):
        return None
    low, high = places[above - 1], places[above]
    places, values = places[usable], values[usable]
    if len(values) < 2 or not (values[1:] < values[:-1]).all():
        return None
    for count in (min(len(values), 4), 2):
        first = min(max(int((values > 0).sum()) - count // 2, 0), len(values) - count)
        near = slice(first, first + count)
        *_, run, root = np.linalg.solve(np.vander(values[near]), places[near]).tolist()
        if run < 0 and low <= root <= high:
            return root, 1 / run
    return float(low + high) / 2, 1 / run


class FallingRoot(Generic[Request]):
    """A search within `limit` of zero. Whatever `function` yields passes through it. No value is asked for twice."""

    def __init__(self, function: Callable[[float], Generator[Request, Any, float]], limit: float) -> None:
        self._function, self._limit = function, limit
        self._seen: dict[float, float] = {}

    def _at(self, x: float) -> Generator[Request, Any, float]:
        if x not in self._seen:
            self._seen[x] = yield from self._function(x)
        return self._seen[x]

    def by_secants(
        self, x: float, slope: float, near_enough: float, left: float
    ) -> Generator[Request, Any, float | None]:
        """None if it strays. It takes one last step from a value that is `near_enough` to zero, or when that step will
        leave less than `left`. What a step leaves is about its value times the slope's last change."""
        value = yield from self._at(x)
        for _ in range(_MOST_SECANTS):
            before, earlier, x = x, value, x - value / slope
            if not abs(x) < self._limit:
                return None
            if abs(value) < near_enough:
                return x
            value = yield from self._at(x)
            if not (new_slope := (value - earlier) / (x - before)) < 0:
                return None
            if abs(value) < _MOST_UNCHECKED and abs(value * (new_slope / slope - 1)) < left:
                return x - value / new_slope
            slope = new_slope
        return None

    def by_brackets(self, distances: Sequence[float], left: float) -> Generator[Request, Any, float | None]:
        """From what has been seen, or from zero, it looks at each of the distances for a change of sign. None if there
        is none."""
        if not self._seen:
            yield from self._at(0.0)
        start = min(self._seen, key=lambda x: abs(self._seen[x]))
        direction = 1 if self._seen[start] > 0 else -1
        outwards = [min(max(start + direction * each, -self._limit), self._limit) for each in distances]
        near, known = start, [x for x in self._seen if direction * (x - start) > 0]
        for far in sorted({*known, *outwards, direction * self._limit}, reverse=direction < 0):
            if direction * (yield from self._at(far)) <= 0:
                return (yield from self._between(near, far, left))
            near = far
        return None

    def _between(self, a: float, b: float, left: float) -> Generator[Request, Any, float]:
        """Chandrupatla (1997): inverse quadratic interpolation where it is safe, and otherwise bisection. The root is
        between a, which is the latest point, and b. c is the point that was last dropped."""
        at = self._seen
        share = at[a] / (at[a] - at[b]) if at[a] != at[b] else 0.5
        while min(abs(at[a]), abs(at[b])) > left and (margin := _LEAST_STEP / abs(b - a)) < 0.5:
            x = a + min(max(share, margin), 1 - margin) * (b - a)
            a, b, c = (x, b, a) if ((yield from self._at(x)) > 0) == (at[a] > 0) else (x, a, b)
            along, up = (a - b) / (c - b), (at[a] - at[b]) / (at[c] - at[b])
            share = 0.5
            if up**2 < along and (1 - up) ** 2 < 1 - along:
                share = at[a] / (at[b] - at[a]) * at[c] / (at[b] - at[c])
                share += (c - a) / (b - a) * at[a] / (at[c] - at[a]) * at[b] / (at[c] - at[b])
        return min(a, b, key=lambda x: abs(at[x]))
