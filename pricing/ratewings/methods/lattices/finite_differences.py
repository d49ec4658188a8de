"""The `pde` method: finite differences on a moving mesh, for one or two factors of any family. docs/methods/pde.md."""

import math
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.flows import distinct
from ratewings.factors.affine import AffineFactors
from ratewings.limits import SAME_TIME, check_work
from ratewings.methods.base import (
    MOST_DISCOUNT_DEVIATION,
    PATH_DEPENDENT,
    Estimate,
    Method,
    Moves,
    Settings,
    discount_deviation,
    required_times,
    subdivide,
)
from ratewings.methods.lattices.backward_induction import rolled_back
from ratewings.methods.lattices.base import corrected_positive_part
from ratewings.methods.lattices.induced import InducedLattice
from ratewings.methods.lattices.mesh import axis_nodes, coordinates_for, first_weights, node_counts
from ratewings.methods.paths import paths_obstacle
from ratewings.models.base import Model
from ratewings.numerics import Array, floats
from ratewings.numerics.diffusion import AxisStep, difference_weights

_NODES = {1: 120, 2: 900}
"""In all, on the coarse mesh, by the number of factors. The fine mesh has twice as many on each axis."""
_STEPS = {1: 60, 2: 40}
"""On the coarse mesh, before each of the claim's dates is given one. The fine mesh has twice as many."""
_AMERICAN_FINENESS = 2.0
"""An American right converges more slowly. Under one factor it can afford this many times the nodes and the steps."""
_ALLOWANCE, _LEAST_OPTION = {1: 1e-3, 2: 2e-3}, 0.2
"""The two meshes can agree by chance, so the error also has this allowance times the square root of the option's
value, to which that least value is added."""
_MOST_REVERSION, _MOST_A_YEAR = 0.2, 8
"""A coarse step is at most this over the slowest speed of mean reversion, up to so many steps a year."""
_FIRST_STEPS = 4
"""The least before the first date, so that the step from today's single node is short."""
_BESIDE = 1e-6
"""Years between a jump in an American right's price and the extra step on each side of it."""
_KEPT_BYTES = 30e6
"""Factorised steps are kept for the way back up to this much memory, and worked out again beyond it."""


@dataclass(frozen=True)
class _FromToday:
    """The first step, from one node to all. weights: the shape of the nodes"""

    weights: Array

    def expect(self, values: Array) -> Array:
        return floats((values * self.weights).sum(axis=tuple(range(-self.weights.ndim, 0)), keepdims=True))

    def spread(self, masses: Array) -> Array:
        return floats(masses * self.weights)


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


class Mesh(InducedLattice):
    """Solves V_t + (drift - node's speed) . V_y + variance . V_yy / 2 = 0, and discounts at each step's two ends."""

    differenced = True

    def __init__(self, model: Model, times: Array, counts: tuple[int, ...], claim: Claim, moves: Moves | None) -> None:
        super().__init__(model, times, halves=True, moves=moves)
        size, coordinates = math.prod(counts), coordinates_for(model, claim.end)
        seconds = len(times) * (3e-4 + size * 3e-7 * math.prod(self.scenarios))
        check_work(f"A mesh of {len(times) - 1:,} steps", seconds=seconds, memory=size * 2e3, remedy="use fewer steps")
        self._counts, self._inverse, margin = counts, coordinates.inverse, discount_deviation(model, claim)
        self._means, self._deviations = coordinates.moments(times)
        self._nodes = [
            axis_nodes(
                self._means[:, k], self._deviations[:, k], count, is_variance=coordinates.is_variance[k], margin=margin
            )
            for k, count in enumerate(counts)
        ]
        self._centres = (self._means - coordinates.offset) @ self._inverse.T
        # Each step's coefficients are taken at its middle.
        self._matrices, variances, self._slopes = coordinates.coefficients((times[1:] + times[:-1]) / 2)
        self._variances = variances + (self._means[1:] + self._means[:-1]) / 2 @ self._slopes.T
        self._middles = [(nodes[1:] + nodes[:-1]) / 2 for nodes in self._nodes]
        self._weights = [difference_weights(middles) for middles in self._middles]
        self._move = lru_cache(int(_KEPT_BYTES / (36 * size * len(counts))))(self._step)
        self.fit()

    def nodes_shape(self, i: int) -> tuple[int, ...]:
        return self._counts if i else (1,) * len(self._counts)

    def factors(self, i: int) -> Array:
        nodes = [each[i] if i else np.zeros(1) for each in self._nodes]
        along_first = self._centres[i] + nodes[0][:, None] * self._inverse[:, 0]
        return floats(
            along_first if len(nodes) == 1 else along_first[:, None] + nodes[1][:, None] * self._inverse[:, 1]
        )

    def positive_part(self, gain: Array) -> Array:
        return corrected_positive_part(gain, len(self._counts))

    def move(self, i: int) -> _FromToday | AxisStep | _Split:
        return self._move(i)

    def _step(self, i: int) -> _FromToday | AxisStep | _Split:
        if i == 0:
            each = [
                first_weights(nodes[1], deviation)
                for nodes, deviation in zip(self._nodes, self._deviations[1], strict=True)
            ]
            return _FromToday(reduce(np.multiply.outer, each))
        steps = [self._axis_step(i, k) for k in range(len(self._counts))]
        return steps[0] if len(steps) == 1 else _Split(steps[0], steps[1], bool(i % 2))

    def _axis_step(self, i: int, k: int) -> AxisStep:
        """Along axis k, with a line for each node of the other axis."""
        dt, own = float(self.times[i + 1] - self.times[i]), self._middles[k][i]
        drift = self._matrices[i, k, k] * own - (self._nodes[k][i + 1] - self._nodes[k][i]) / dt
        variance = self._variances[i, k] + self._slopes[k, k] * own
        if len(self._counts) == 2:
            other = self._middles[1 - k][i][:, None]
            drift, variance = drift + self._matrices[i, k, 1 - k] * other, variance + self._slopes[k, 1 - k] * other
        first, second = self._weights[k]
        return AxisStep(first[:, i], second[:, i], drift, np.maximum(variance, 0.0), dt)


def _obstacle(model: Model, claim: Claim) -> str:
    if claim.path_dependent:
        return PATH_DEPENDENT
    if model.factors.count > 2:
        return "the mesh takes at most two factors"
    if not discount_deviation(model, claim) < MOST_DISCOUNT_DEVIATION:
        return "bond prices are too volatile over this horizon"
    return paths_obstacle(model)


def _dates(model: Model, claim: Claim) -> Array:
    rights = [right for option in claim.options for _, right in option.sides if right.american]
    beside = [
        t + side * _BESIDE
        for right in rights
        for t in right.jumps
        for side in (-1, 1)
        if right.open_at(t + side * _BESIDE)
    ]
    return distinct(np.append(required_times(model, claim), beside))


def _slowest_speed(model: Model) -> float:
    factors = model.factors
    speeds = -factors.matrix if isinstance(factors, AffineFactors) else factors.local(0.0)[0]
    return float(np.linalg.eigvals(speeds).real.min())


def _step_counts(model: Model, dates: Array, fineness: float) -> Array:
    """Steps are even in the square root of time, so they are shortest where the price is read."""
    factors, a_year = model.factors, min(_slowest_speed(model) / _MOST_REVERSION, _MOST_A_YEAR)
    wanted = np.maximum(
        _STEPS[factors.count] * np.diff(np.sqrt(dates / max(dates[-1], SAME_TIME))), a_year * np.diff(dates)
    )
    counts = np.maximum(np.ceil(fineness * wanted - 1e-6), 1)
    counts[:1] = np.maximum(counts[:1], _FIRST_STEPS)
    check_work(f"A mesh of {2 * counts.sum():,.0f} steps", seconds=counts.sum() * 1e-3, remedy="use fewer steps")
    return np.asarray(counts, int)


def _fineness(model: Model, claim: Claim, settings: Settings) -> float:
    """More `steps` bring more nodes too, in proportion on each axis."""
    if settings.steps:
        return settings.steps / (2 * _STEPS[model.factors.count])
    return _AMERICAN_FINENESS if claim.american and model.factors.count == 1 else 1.0


def _run(model: Model, claim: Claim, settings: Settings, moves: Moves | None, level: int) -> tuple[Array, Array]:
    """On the coarse mesh at level 1, or on one that many times finer in every direction."""
    layout, dimensions, dates = settings.like or model, model.factors.count, _dates(model, claim)
    finer = _fineness(model, claim, settings)
    counts = _step_counts(layout, dates, finer)
    nodes = node_counts(layout, claim.end, round(_NODES[dimensions] * max(finer, 0.25) ** dimensions))
    times = subdivide(np.sqrt(dates), level * counts) ** 2
    times[np.append(0, np.cumsum(level * counts))] = dates
    return rolled_back(Mesh(model, times, tuple(level * (n - 1) + 1 for n in nodes), claim, moves), claim)


def _prices_and_gap(model: Model, claim: Claim, settings: Settings, moves: Moves | None) -> tuple[Array, float]:
    """The error falls as the square of the spacing, or near an American boundary as its power 1.5. The extrapolation
    stops at the value of exercising today.

    Every scenario takes the first one's extrapolation, since the coarse mesh would add noise to their differences.
    """
    if settings.rough:
        return _run(model, claim, settings, moves, 1)[0], 0.0
    coarse = _run(model, claim, settings, moves and next(moves.split(1)), 1)[0].item()
    fine, room = _run(model, claim, settings, moves, 2)
    move = (fine[0] - coarse) / (2 ** (1.5 if claim.american else 2) - 1)
    return fine + np.clip(move, -room, room), abs(float(fine[0]) - coarse)


def _price(model: Model, claim: Claim, settings: Settings) -> Estimate:
    price, gap = _prices_and_gap(model, claim, settings, None)
    optional = abs(price.item() - claim.flows.present_value(model)) if claim.options else 0.0
    allowance = (
        _ALLOWANCE[model.factors.count]
        * math.sqrt(optional + _LEAST_OPTION * bool(claim.options))
        / _fineness(model, claim, settings) ** 1.5
    )
    if claim.american:  # Under fast reversion, its boundary swings within each coupon period.
        allowance *= 1 + min(max(2 * _slowest_speed(model), 0.0), 3.0)
    return Estimate(price.item(), gap + allowance + 1e-10 * abs(price.item()))


def _prices(model: Model, claim: Claim, settings: Settings, moves: Moves) -> Array:
    return _prices_and_gap(model, claim, settings, moves)[0]


PDE = Method(_obstacle, _price, _prices)
