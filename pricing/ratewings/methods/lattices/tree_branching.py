"""How a tree's nodes are laid out and joined: two or three branches for each factor."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ratewings.factors.affine import Root, RootFactors
from ratewings.factors.normal import NormalFactors
from ratewings.numerics import Array, floats
from ratewings.numerics.decay import decay

_CUT = 5.5
"""Trinomial trees end this many standard deviations from the mean."""
_HULL_EDGE = 0.184
"""Hull and White's edge: branching turns inwards as soon as its probabilities would be positive."""

Fan = tuple[Array, Array]
"""One factor's target nodes and their probabilities, lowest first along a leading axis."""


@dataclass(frozen=True)
class Branches:
    """For each branch and node: the flat index of the node reached, and the probability."""

    targets: Array
    probabilities: Array
    reached: tuple[int, ...]

    def expect(self, values: Array) -> Array:
        flat = values.reshape(*values.shape[: -len(self.reached)], -1)
        pairs = zip(self.targets, self.probabilities, strict=True)
        return floats(sum(np.take(flat, targets, axis=-1) * chances for targets, chances in pairs))

    def spread(self, masses: Array) -> Array:
        moved = (self.probabilities * masses).ravel()
        return np.bincount(self.targets.ravel(), moved, math.prod(self.reached)).reshape(self.reached)


class Layout(ABC):
    """The nodes of every step, as one axis for each factor."""

    ways: int

    def __init__(self, times: Array) -> None:
        self.times = times
        # A short step between close dates keeps the spacing before it. A finer one would leave an exercise
        # smoothed over less than the cells that later sample it.
        spans = np.diff(times)
        self._brief = set(times[:-1][spans < 0.4 * np.maximum.accumulate(spans)].tolist())

    @abstractmethod
    def axes(self, i: int) -> list[Array]: ...

    @abstractmethod
    def shape(self, i: int) -> tuple[int, ...]: ...

    @abstractmethod
    def fans(self, i: int) -> list[Fan]: ...

    def factors(self, i: int) -> Array:
        axes = self.axes(i)
        return axes[0][:, None] if len(axes) == 1 else np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    def branches(self, i: int) -> Branches:
        fans, reached = self.fans(i), self.shape(i + 1)
        if len(fans) == 1:
            return Branches(*fans[0], reached)
        (x_targets, x_chances), (y_targets, y_chances) = fans
        shape = (self.ways**2, *self.shape(i))
        targets = x_targets[:, None] * reached[1] + y_targets
        return Branches(targets.reshape(shape), self._joint(i, x_chances, y_chances).reshape(shape), reached)

    def _joint(self, i: int, x_chances: Array, y_chances: Array) -> Array:
        return floats(x_chances[:, None] * y_chances)


class NormalTrinomial(Layout):
    """Three branches around the node nearest each conditional mean, with spacing sqrt(3 variance).

    A second factor is sheared, w = y - shear x, so that its shock is independent of the first. With `hull`,
    the moments are first order in the step, and the tree stops widening at Hull and White's edge.
    """

    ways = 3

    def __init__(self, factors: NormalFactors, times: Array, margin: float, *, hull: bool = False) -> None:
        super().__init__(times)
        count, widest = factors.count, max(2 * len(times), 60)
        self._spacings, self._widths, self._shears = [np.zeros(count)], [np.zeros(count, int)], [0.0]
        self._steps: list[tuple[Array, Array]] = []
        marginal, unshear = np.zeros((count, count)), np.eye(count)
        for start, end in pairwise(times.tolist()):
            flow, covariance = self._transition(factors, start, end, hull)
            marginal = flow @ marginal @ flow.T + covariance
            shear = np.eye(count)
            if count == 2 and covariance[0, 0] > 0:
                shear[1, 0] = -covariance[0, 1] / covariance[0, 0]
            variances, spreads = (
                np.maximum((shear @ matrix @ shear.T).diagonal(), 0.0) for matrix in (covariance, marginal)
            )
            reach = (_CUT + margin) * np.sqrt(spreads)
            spacing = np.maximum(np.sqrt(3 * variances), reach / widest)
            if start in self._brief and not hull:
                spacing = np.maximum(spacing, self._spacings[-1])
            cell = np.where(spacing > 1e-15, spacing, np.inf)
            cells = shear @ flow @ unshear * self._spacings[-1] / cell[:, None]
            top = np.abs(cells) @ self._widths[-1]
            width = np.ceil(top + _HULL_EDGE) if hull else np.minimum(np.rint(top) + 1, np.ceil(reach / cell))
            self._steps.append((cells, variances / cell**2))
            self._spacings.append(spacing)
            self._widths.append(np.where(spacing > 1e-15, np.minimum(width, 100 * widest), 0).astype(int))
            self._shears.append(-shear[-1, 0])
            unshear = 2 * np.eye(count) - shear

    @staticmethod
    def _transition(factors: NormalFactors, start: float, end: float, hull: bool) -> tuple[Array, Array]:
        if not hull:
            return factors.transition(start, end)
        speeds, covariance = factors.local(start + 1e-11)
        return np.eye(factors.count) - speeds * (end - start), covariance * (end - start)

    def shape(self, i: int) -> tuple[int, ...]:
        return tuple((2 * self._widths[i] + 1).tolist())

    def _indices(self, i: int) -> list[Array]:
        return [np.arange(-width, width + 1) for width in self._widths[i]]

    def axes(self, i: int) -> list[Array]:
        return [index * spacing for index, spacing in zip(self._indices(i), self._spacings[i], strict=True)]

    def factors(self, i: int) -> Array:
        nodes = super().factors(i)
        if nodes.ndim == 3:
            nodes[..., 1] += self._shears[i] * nodes[..., 0]
        return nodes

    def fans(self, i: int) -> list[Fan]:
        indices, fans = np.ix_(*self._indices(i)), []
        for cells, variance, width in zip(*self._steps[i], self._widths[i + 1].tolist(), strict=True):
            mean = floats(sum(weight * index for weight, index in zip(cells, indices, strict=True)))
            inner = max(width - 1, 0)
            centre = np.minimum(np.maximum(np.rint(mean), -inner), inner)
            offset = np.minimum(np.maximum(mean - centre, -1.0), 1.0)
            away = np.minimum(np.maximum(variance + offset * offset, np.abs(offset)), 1.0)
            middle, move = centre.astype(int) + width, min(width, 1)
            chances = np.array([(away - offset) / 2, 1 - away, (away + offset) / 2])
            fans.append((np.array([middle - move, middle, middle + move]), chances))
        return fans


class NormalBinomial(Layout):
    """Each factor moves up or down by one standard deviation, with probabilities that match its mean.

    While the steps are equal, step n has n + 1 nodes on each axis. Where the spacing changes, a node goes to
    the two new nodes on either side of its mean.
    """

    ways = 2

    def __init__(self, factors: NormalFactors, times: Array, margin: float) -> None:
        super().__init__(times)
        count = factors.count
        self._sizes, self._counts = [np.zeros(count)], [np.zeros(count, int)]
        self._steps: list[tuple[Array, Array, float]] = []
        marginal = np.zeros((count, count))
        for start, end in pairwise(times.tolist()):
            flow, covariance = factors.transition(start, end)
            marginal = flow @ marginal @ flow.T + covariance
            deviations, reach = np.sqrt(covariance.diagonal()), (_CUT + margin) * np.sqrt(marginal.diagonal())
            size, before = np.maximum(deviations, reach / max(4 * len(times), 100)), self._counts[-1]
            same = (np.abs(size - self._sizes[-1]) <= 1e-6 * size) | (start == 0)
            top = np.minimum(np.abs(flow) @ (before * self._sizes[-1]), reach) / np.where(size > 0, size, np.inf)
            regridded = np.ceil(top).astype(int) + 1
            rho = covariance[0, -1] / (deviations[0] * deviations[-1]) if deviations.all() else 0.0
            self._steps.append((flow, same, rho))
            self._sizes.append(size)
            self._counts.append(np.where(same, before + 1, regridded + (regridded + before + 1) % 2))
        self.correlation = max((abs(step[2]) for step in self._steps if count == 2), default=0.0)

    def shape(self, i: int) -> tuple[int, ...]:
        return tuple((self._counts[i] + 1).tolist())

    def axes(self, i: int) -> list[Array]:
        return [np.arange(-n, n + 1, 2) * size for n, size in zip(self._counts[i], self._sizes[i], strict=True)]

    def fans(self, i: int) -> list[Fan]:
        (flow, same, _), fans = self._steps[i], []
        means, places = self.factors(i) @ flow.T, np.indices(self.shape(i))
        for axis, (n, size) in enumerate(zip(self._counts[i + 1].tolist(), self._sizes[i + 1], strict=True)):
            position = (means[..., axis] / size + n) / 2 if size > 0 else places[axis] + 0.5
            lower = places[axis] if same[axis] else np.clip(np.floor(position), 0, n - 1).astype(int)
            up = np.minimum(np.maximum(position - lower, 0.0), 1.0)
            fans.append((np.array([lower, lower + 1]), np.array([1 - up, up])))
        return fans

    def _joint(self, i: int, x_chances: Array, y_chances: Array) -> Array:
        """Matches the correlation as far as probabilities in [0, 1] allow."""
        x_up, y_up = x_chances[1], y_chances[1]
        both = x_up * y_up + self._steps[i][2] * np.sqrt(x_chances.prod(axis=0) * y_chances.prod(axis=0))
        both = np.minimum(np.maximum(both, np.maximum(x_up + y_up - 1, 0.0)), np.minimum(x_up, y_up))
        return floats(np.maximum([[1 - x_up - y_up + both, y_up - both], [x_up - both, both]], 0.0))


class RootLayout(Layout):
    """Independent square-root factors, on nodes evenly spaced in the square root (Nelson and Ramaswamy 1990).

    Three branches match the exact conditional mean and variance, with a node at zero. Two match the mean.
    """

    def __init__(self, factors: RootFactors, times: Array, ways: int) -> None:
        super().__init__(times)
        self.ways, self._roots = ways, factors.roots
        lay_out = self._trinomial_axes if ways == 3 else self._binomial_axes
        self._rules = [lay_out(root) for root in self._roots]

    def shape(self, i: int) -> tuple[int, ...]:
        return tuple(rules[i][2] for rules in self._rules)

    def axes(self, i: int) -> list[Array]:
        return [np.maximum(low + gap * np.arange(count), 0.0) ** 2 for low, gap, count in (r[i] for r in self._rules)]

    def _spread(self, root: Root, t: float, dt: float) -> tuple[float, float, float]:
        """The square root's centre at `t`, its reach from there, and its standard deviation over one step."""
        centre = math.sqrt(max(root.moments(root.start, t)[0], 0.0))
        reach = (_CUT + 0.5) * root.volatility * math.sqrt(decay(root.speed, t)) / 2
        return (
            centre,
            reach,
            max(root.volatility * math.sqrt(decay(root.speed, dt)) / 2, reach / max(3 * len(self.times), 100)),
        )

    def _trinomial_axes(self, root: Root) -> list[tuple[float, float, int]]:
        """For each step, the lowest square root, the gap, and the number of nodes."""
        rules = [(math.sqrt(root.start), 0.0, 1)]
        for start, end in pairwise(self.times.tolist()):
            centre, reach, deviation = self._spread(root, end, end - start)
            if deviation < 1e-9:
                rules.append((centre, 0.0, 1))
                continue
            low, old_gap, count = rules[-1]
            gap = max(math.sqrt(3) * deviation, old_gap * (start in self._brief))
            ends = np.sqrt(root.moments(floats([low, low + old_gap * (count - 1)]) ** 2, end - start)[0]) / gap
            first = max(round(ends[0]) - 1, math.floor((centre - reach) / gap), 0)
            last = max(min(round(ends[1]) + 1, math.ceil((centre + reach) / gap)), first + 2)
            rules.append((first * gap, gap, last - first + 1))
        return rules

    def _binomial_axes(self, root: Root) -> list[tuple[float, float, int]]:
        rules = [(math.sqrt(root.start), 0.0, 1)]
        for start, end in pairwise(self.times.tolist()):
            centre, reach, size = self._spread(root, end, end - start)
            _, old_gap, count = rules[-1]
            if size > 0 and start > 0 and abs(2 * size - old_gap) > 1e-6 * size:
                wanted = math.ceil(min(old_gap * (count - 1) / 2, reach) / size) + 1
                count = wanted + (wanted + count) % 2
            rules.append((centre - count * size, 2 * size, count + 1))
        return rules

    def fans(self, i: int) -> list[Fan]:
        fans, dt = [], float(self.times[i + 1] - self.times[i])
        for axis, (root, here, there) in enumerate(zip(self._roots, self.axes(i), self.axes(i + 1), strict=True)):
            mean, variance = root.moments(here, dt)
            fan = _three_ways(mean, variance, there) if self.ways == 3 else _two_ways(mean, there)
            shape: Any = [self.ways] + [-1 if other == axis else 1 for other in range(len(self._roots))]
            fans.append((fan[0].reshape(shape), fan[1].reshape(shape)))
        return fans


def _two_ways(mean: Array, nodes: Array) -> Fan:
    lower = np.clip(nodes.searchsorted(mean, side="right") - 1, 0, len(nodes) - 2)
    gap = nodes[lower + 1] - nodes[lower]
    up = np.clip((mean - nodes[lower]) / np.where(gap > 0, gap, np.inf), 0.0, 1.0)
    return np.array([lower, lower + 1]), np.array([1 - up, up])


def _three_ways(mean: Array, variance: Array, nodes: Array) -> Fan:
    if len(nodes) == 1:
        return np.zeros((3, len(mean)), int), np.outer([0.0, 1.0, 0.0], np.ones(len(mean)))
    centre = np.clip(((nodes[1:] + nodes[:-1]) / 2).searchsorted(mean), 1, len(nodes) - 2)
    below, above = nodes[centre] - nodes[centre - 1], nodes[centre + 1] - nodes[centre]
    offset = np.clip(mean - nodes[centre], -below, above)
    # The second moment about the centre is held to what three non-negative probabilities can give.
    second = np.clip(
        variance + offset**2, np.maximum(offset * above, -offset * below), below * above + offset * (above - below)
    )
    down, up = (
        (second - offset * above) / (below * (below + above)),
        (second + offset * below) / (above * (below + above)),
    )
    return np.array([centre - 1, centre, centre + 1]), np.clip([down, 1 - down - up, up], 0.0, 1.0)
