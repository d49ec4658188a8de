"""How a tree's nodes are laid out and joined: two or three branches for each factor. docs/methods/tree.md."""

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
"""Trinomial trees end this many standard deviations from the mean. A normal factor is beyond with probability 4e-8."""
_ROOT_CUT = _CUT + 0.5
"""The same for the square root of a square-root factor, whose standard deviation is known only roughly."""
_HULL_EDGE = 0.184
"""Hull and White's edge: branching turns inwards as soon as its probabilities would be positive. That is when
the mean falls short of the edge node by 1 - sqrt(2 / 3) cells, which they round up to this."""
_BRIEF = 0.4
"""A step is brief if it is shorter than this share of the longest before it. Cutting an interval into two or more equal
steps leaves each above half of the length that was asked for, so those are not brief."""
_TRINOMIAL_CELLS, _BINOMIAL_CELLS, _ROOT_CELLS = (2, 60), (4, 100), (3, 100)
"""The most spacings or standard deviations of a step from the centre to the cut: so many for each time, but never
fewer than the second number. They bound the tree's size where a step has almost no variance."""
_MOST_WIDENING = 100
"""Hull's tree has no cut, so this multiple of the most cells bounds its width."""
_LEAST_SPACING, _LEAST_ROOT_DEVIATION = 1e-15, 1e-9
"""A normal factor with a smaller spacing, or a square root with a smaller deviation, is certain and has one node."""
_SAME_SPACING = 1e-6
"""Two spacings that differ by less than this share are the same. Equal steps differ by rounding."""
_INSIDE = 1e-11
"""A parameter that jumps on a step is read this far inside the step."""

Fan = tuple[Array, Array]
"""One factor's target nodes and their probabilities, lowest first along a leading axis: (ways, nodes, nodes) each,
or shapes that broadcast to it. Here and below, one factor has only one axis of nodes."""


def _most_cells(limits: tuple[int, int], times: Array) -> int:
    per_time, least = limits
    return max(per_time * len(times), least)


@dataclass(frozen=True)
class Branches:
    """For each branch and node: the flat index of the node reached, and the probability.

    targets, probabilities: (branches, nodes, nodes). `reached` is the shape of the next step's nodes.
    """

    targets: Array
    probabilities: Array
    reached: tuple[int, ...]

    def expect(self, values: Array) -> Array:
        """Each node's mean of the next step's values. values: (..., *reached) -> (..., nodes, nodes)"""
        flat = values.reshape(*values.shape[: -len(self.reached)], -1)
        pairs = zip(self.targets, self.probabilities, strict=True)
        return floats(sum(np.take(flat, targets, axis=-1) * chances for targets, chances in pairs))

    def spread(self, masses: Array) -> Array:
        """The transpose of `expect`: it carries masses forward a step. masses: (nodes, nodes) -> reached"""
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
        self._brief = set(times[:-1][spans < _BRIEF * np.maximum.accumulate(spans)].tolist())

    @abstractmethod
    def axes(self, i: int) -> list[Array]:
        """The values along each axis at step i, lowest first: (nodes,) for each factor."""

    @abstractmethod
    def shape(self, i: int) -> tuple[int, ...]: ...

    @abstractmethod
    def fans(self, i: int) -> list[Fan]:
        """Each factor's branches from step i to step i + 1."""

    def factors(self, i: int) -> Array:
        """X at step i: (nodes, nodes, factors), or (nodes, 1) for one factor."""
        axes = self.axes(i)
        return axes[0][:, None] if len(axes) == 1 else np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    def branches(self, i: int) -> Branches:
        """Every pairing of the two factors' branches from step i, or the one factor's own."""
        fans, reached = self.fans(i), self.shape(i + 1)
        if len(fans) == 1:
            return Branches(*fans[0], reached)
        (x_targets, x_chances), (y_targets, y_chances) = fans
        shape = (self.ways**2, *self.shape(i))
        targets = x_targets[:, None] * reached[1] + y_targets
        return Branches(targets.reshape(shape), self._joint(i, x_chances, y_chances).reshape(shape), reached)

    def _joint(self, i: int, x_chances: Array, y_chances: Array) -> Array:
        """For independent shocks. Each is (ways, nodes, nodes) -> (ways, ways, nodes, nodes), with x first."""
        return floats(x_chances[:, None] * y_chances)


class NormalTrinomial(Layout):
    """Three branches around the node nearest each conditional mean, with spacing sqrt(3 variance).

    A second factor is sheared, w = y - shear x, so that its shock is independent of the first. With `hull`,
    the moments are first order in the step, and the tree stops widening at Hull and White's edge.

    An axis has the nodes -width to width, times its spacing. `margin` is added to the cut. Equation 3.
    """

    ways = 3

    def __init__(self, factors: NormalFactors, times: Array, margin: float, *, hull: bool = False) -> None:
        super().__init__(times)
        count, widest = factors.count, _most_cells(_TRINOMIAL_CELLS, times)
        self._spacings, self._widths, self._shears = [np.zeros(count)], [np.zeros(count, int)], [0.0]
        self._steps: list[tuple[Array, Array]] = []
        marginal, unshear = np.zeros((count, count)), np.eye(count)
        for start, end in pairwise(times.tolist()):
            flow, covariance = self._transition(factors, start, end, hull)
            marginal = flow @ marginal @ flow.T + covariance

            # `shear` takes (x, y) to (x, w) at the step's end, and `unshear` takes them back at its start.
            shear = np.eye(count)
            if count == 2 and covariance[0, 0] > 0:
                shear[1, 0] = -covariance[0, 1] / covariance[0, 0]
            variances, spreads = (
                np.maximum((shear @ matrix @ shear.T).diagonal(), 0.0) for matrix in (covariance, marginal)
            )

            # At a spacing of sqrt(3 variance), three branches also match a normal shock's fourth moment.
            reach = (_CUT + margin) * np.sqrt(spreads)
            spacing = np.maximum(np.sqrt(3 * variances), reach / widest)
            if start in self._brief and not hull:
                spacing = np.maximum(spacing, self._spacings[-1])

            # `cells` takes a node's indices to its mean, in the next step's cells, and `top` is the furthest mean.
            cell = np.where(spacing > _LEAST_SPACING, spacing, np.inf)
            cells = shear @ flow @ unshear * self._spacings[-1] / cell[:, None]
            top = np.abs(cells) @ self._widths[-1]
            width = np.ceil(top + _HULL_EDGE) if hull else np.minimum(np.rint(top) + 1, np.ceil(reach / cell))
            self._steps.append((cells, variances / cell**2))
            self._spacings.append(spacing)
            self._widths.append(
                np.where(spacing > _LEAST_SPACING, np.minimum(width, _MOST_WIDENING * widest), 0).astype(int)
            )
            self._shears.append(-shear[-1, 0])
            unshear = 2 * np.eye(count) - shear

    @staticmethod
    def _transition(factors: NormalFactors, start: float, end: float, hull: bool) -> tuple[Array, Array]:
        """F and the shock's covariance in X(end) = F X(start) + shock: (factors, factors) each."""
        if not hull:
            return factors.transition(start, end)
        speeds, covariance = factors.local(start + _INSIDE)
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
        """Equation 3 in units of cells, where `away` is the probability of leaving the middle branch."""
        indices, fans = np.ix_(*self._indices(i)), []
        for cells, variance, width in zip(*self._steps[i], self._widths[i + 1].tolist(), strict=True):
            mean = floats(sum(weight * index for weight, index in zip(cells, indices, strict=True)))
            # The middle branch stays a node inside the edge, and the moments are held to what probabilities can give.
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
    the two new nodes on either side of its mean. Equation 4.

    An axis has count + 1 nodes, from -count to count times `size` in steps of twice `size`.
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
            size, before = np.maximum(deviations, reach / _most_cells(_BINOMIAL_CELLS, times)), self._counts[-1]
            same = (np.abs(size - self._sizes[-1]) <= _SAME_SPACING * size) | (start == 0)
            # A new spacing needs nodes out to the furthest mean, or to the cut. Counts stay odd and even in turn.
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
            # The mean's place among the next step's nodes, counted from the lowest.
            position = (means[..., axis] / size + n) / 2 if size > 0 else places[axis] + 0.5
            lower = places[axis] if same[axis] else np.clip(np.floor(position), 0, n - 1).astype(int)
            up = np.minimum(np.maximum(position - lower, 0.0), 1.0)
            fans.append((np.array([lower, lower + 1]), np.array([1 - up, up])))
        return fans

    def _joint(self, i: int, x_chances: Array, y_chances: Array) -> Array:
        """Matches the correlation as far as probabilities in [0, 1] allow. Equation 4."""
        x_up, y_up = x_chances[1], y_chances[1]
        # The probability that both factors move up.
        both = x_up * y_up + self._steps[i][2] * np.sqrt(x_chances.prod(axis=0) * y_chances.prod(axis=0))
        both = np.minimum(np.maximum(both, np.maximum(x_up + y_up - 1, 0.0)), np.minimum(x_up, y_up))
        return floats(np.maximum([[1 - x_up - y_up + both, y_up - both], [x_up - both, both]], 0.0))


class RootLayout(Layout):
    """Independent square-root factors, on nodes evenly spaced in the square root (Nelson and Ramaswamy 1990).

    Three branches match the exact conditional mean and variance, with a node at zero. Two match the mean.
    A rule (low, gap, count) gives an axis the nodes max(low + gap k, 0)^2, for k from 0 to count - 1.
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
        """The square root's centre at `t`, its reach from there, and its standard deviation over one step.

        By Ito's lemma the square root has the constant volatility sigma / 2. Its variance after t is taken as
        sigma^2 B(speed, t) / 4, which is what it has near the long-run mean if the noise is small.
        """
        centre = math.sqrt(max(root.moments(root.start, t)[0], 0.0))
        reach = _ROOT_CUT * root.volatility * math.sqrt(decay(root.speed, t)) / 2
        deviation = root.volatility * math.sqrt(decay(root.speed, dt)) / 2
        return centre, reach, max(deviation, reach / _most_cells(_ROOT_CELLS, self.times))

    def _trinomial_axes(self, root: Root) -> list[tuple[float, float, int]]:
        """For each step, the lowest square root, the gap, and the number of nodes."""
        rules = [(math.sqrt(root.start), 0.0, 1)]
        for start, end in pairwise(self.times.tolist()):
            centre, reach, deviation = self._spread(root, end, end - start)
            if deviation < _LEAST_ROOT_DEVIATION:
                rules.append((centre, 0.0, 1))
                continue
            low, old_gap, count = rules[-1]
            gap = max(math.sqrt(3) * deviation, old_gap * (start in self._brief))
            # Nodes are whole multiples of the gap. They reach one past the means from the two end nodes, or to the cut.
            ends = np.sqrt(root.moments(floats([low, low + old_gap * (count - 1)]) ** 2, end - start)[0]) / gap
            first = max(round(ends[0]) - 1, math.floor((centre - reach) / gap), 0)
            last = max(min(round(ends[1]) + 1, math.ceil((centre + reach) / gap)), first + 2)
            rules.append((first * gap, gap, last - first + 1))
        return rules

    def _binomial_axes(self, root: Root) -> list[tuple[float, float, int]]:
        """The same for two branches. Each step adds a node, and a new spacing is treated as in `NormalBinomial`."""
        rules = [(math.sqrt(root.start), 0.0, 1)]
        for start, end in pairwise(self.times.tolist()):
            centre, reach, size = self._spread(root, end, end - start)
            _, old_gap, count = rules[-1]
            if size > 0 and start > 0 and abs(2 * size - old_gap) > _SAME_SPACING * size:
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
    """The two nodes on either side of each mean, with the probabilities that match it. Equation 4.

    mean: (nodes left,). nodes: (nodes reached,) -> (2, nodes left) each
    """
    lower = np.clip(nodes.searchsorted(mean, side="right") - 1, 0, len(nodes) - 2)
    gap = nodes[lower + 1] - nodes[lower]
    up = np.clip((mean - nodes[lower]) / np.where(gap > 0, gap, np.inf), 0.0, 1.0)
    return np.array([lower, lower + 1]), np.array([1 - up, up])


def _three_ways(mean: Array, variance: Array, nodes: Array) -> Fan:
    """The node nearest each mean and its two neighbours, which may be unevenly spaced. Equation 3.

    mean, variance: (nodes left,). nodes: (nodes reached,) -> (3, nodes left) each
    """
    if len(nodes) == 1:
        return np.zeros((3, len(mean)), int), np.outer([0.0, 1.0, 0.0], np.ones(len(mean)))
    centre = np.clip(((nodes[1:] + nodes[:-1]) / 2).searchsorted(mean), 1, len(nodes) - 2)
    below, above = nodes[centre] - nodes[centre - 1], nodes[centre + 1] - nodes[centre]
    offset = np.clip(mean - nodes[centre], -below, above)
    # The second moment about the centre is held to what three non-negative probabilities can give.
    least, most = np.maximum(offset * above, -offset * below), below * above + offset * (above - below)
    second = np.clip(variance + offset**2, least, most)
    down = (second - offset * above) / (below * (below + above))
    up = (second + offset * below) / (above * (below + above))
    return np.array([centre - 1, centre, centre + 1]), np.clip([down, 1 - down - up, up], 0.0, 1.0)
