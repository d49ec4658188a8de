"""The `grid` method: exact normal transitions between dates, applied in Fourier space.

Each date's grid is in standard deviations of that date's factors, so it needs no more nodes late than
early, or for a correlation near one. Gaussian models step from one exercise date to the next. Lognormal
models have no bond formula, so they also take a few steps a year for discounting.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from ratewings.deals.claims import Claim, Flows, Right, distinct
from ratewings.factors.normal import NormalFactors
from ratewings.limits import SAME_TIME, check_work
from ratewings.methods.base import (
    PATH_DEPENDENT,
    Estimate,
    Method,
    Settings,
    discount_deviation,
    required_times,
    step_counts,
    subdivide,
    with_knots,
)
from ratewings.methods.lattices.backward_induction import root_values
from ratewings.methods.lattices.base import InducedLattice, Lattice, slopes_of
from ratewings.models.base import Model
from ratewings.models.gaussian import GaussianModel
from ratewings.numerics import Array, floats, normal_density
from ratewings.numerics.spectral import Axis, LineStep, PlaneStep

_AMERICAN_STEPS = 96
_NODES = {1: 160, 2: 120}
"""On each axis, by the number of factors."""
_WIDTHS = floats([[0.68], [0.85]])
"""Of the two smoothing kernels, in cells."""
_ONE, _ZEROS = np.ones(1), np.zeros((2, 1))


def _axis(count: int, deviations: float) -> Axis:
    """An axis whose taper starts beyond this many standard deviations."""
    return Axis(count, deviations / (1 - 20 / count))


class _Smoothed(Lattice):
    """Smooths each exercise with a narrow and with a wide kernel, whose results show the error of doing so."""

    _axis: Axis

    def shape(self, i: int) -> tuple[int, ...]:
        return (self._axis.count if i else 1,) * self.model.factors.count

    def positive_part(self, gain: Array) -> Array:
        """Under kernels whose second moment is zero, so that the error is of the fourth order in their width."""
        dimensions = self.model.factors.count
        slopes = slopes_of(gain if gain.ndim == dimensions else gain[0], dimensions)
        slope = np.sqrt(sum(each * each for each in slopes)).ravel()
        flat = gain.reshape(-1, len(slope))
        near = np.flatnonzero(np.abs(flat[0]) < 6 * _WIDTHS[1] * slope)
        result, widths = np.maximum(flat, _ZEROS), _WIDTHS * slope[near]
        z = flat[:, near] / widths
        result[:, near] = widths * (z * ndtr(z) + normal_density(z) / 2)
        return floats(result.reshape(2, *slopes[0].shape))


def _unsmoothed(lattice: Lattice, claim: Claim) -> tuple[float, float]:
    """Today's value, extrapolated to a kernel of no width, and how far that moved it."""
    narrow, wide = root_values(lattice, claim, smooth=True)[[0, -1]].tolist()
    price = _without_width(narrow, wide)
    return price, abs(price - narrow)


def _without_width(narrow: Any, wide: Any) -> Any:
    return narrow + (narrow - wide) / float((_WIDTHS[1, 0] / _WIDTHS[0, 0]) ** 4 - 1)


class GaussianGrid(_Smoothed):
    """X = centre + frame z, where z is standard normal under the forward measure of its date."""

    model: GaussianModel

    def __init__(self, model: GaussianModel, times: Array, last_flow: float) -> None:
        super().__init__(model, times)
        factors, count = model.factors, _NODES[model.factors.count]
        seconds = len(times) * (4e-4 + count**factors.count * 2e-7)
        check_work(f"A grid of {len(times) - 1:,} steps", seconds=seconds, remedy="use fewer steps")
        self.seconds_per_bond = 1e-8 if factors.count == 1 else 3e-10
        carries, steps, self._joints = factors.along(times)
        flows, covariances = carries[:, :-1, :-1], self._joints[:, :-1, :-1]
        self._centres, self._logs = -self._joints[:, -1, :-1], model.log_discount(times)
        floors = 1e-11 * np.trace(covariances, axis1=1, axis2=2) + 1e-40
        self._frames = frames = np.linalg.cholesky(covariances + floors[:, None, None] * np.eye(factors.count))
        for i in range(len(times) - 2, 0, -1) if factors.count == 2 else ():
            # Each frame is turned so that the step from it is triangular.
            a, b = np.linalg.solve(frames[i + 1], flows[i] @ frames[i])[0]
            frames[i] = frames[i] @ (floats([[a, -b], [b, a]]) / length if (length := math.hypot(a, b)) else np.eye(2))
        inverses = np.linalg.inv(frames[1:])
        means = (flows @ self._centres[:-1, :, None])[..., 0] - steps[:, -1, :-1] - self._centres[1:]
        self._shifts, self._cells = (inverses @ means[..., None])[..., 0], inverses @ flows @ frames[:-1]
        self._noises, self._step_loadings = (
            inverses @ steps[:, :-1, :-1] @ inverses.swapaxes(1, 2),
            carries[:, -1:, :-1],
        )
        loadings = factors.loadings(np.maximum(last_flow - times, 0.0))
        tilt = float(np.linalg.norm(loadings[:, None] @ frames, axis=2).max())
        self._axis = _axis(count, (6.2 if factors.count == 1 else 5.5) + tilt)

    def _nodes(self, i: int) -> Array:
        return self._axis.nodes if i else np.zeros(1)

    def factors(self, i: int) -> Array:
        z = np.stack(np.meshgrid(*[self._nodes(i)] * self.model.factors.count, indexing="ij"), axis=-1)
        return floats(z @ self._frames[i].T + self._centres[i])

    def _bonds(self, i: int, amounts: Array, logs: Array, loadings: Array) -> Array:
        """The value at the nodes of zero bonds with these prices today. Each is a product over the axes."""
        exposures = loadings @ self._frames[i]
        forwards = amounts * np.exp(logs - self._logs[i] - (exposures * exposures).sum(axis=1) / 2)
        waves = np.exp(exposures.T[..., None] * -self._nodes(i))
        return floats(forwards @ waves[0] if len(waves) == 1 else (forwards * waves[0].T) @ waves[1])

    def formula_value(self, i: int, flows: Flows) -> Array:
        loadings = self.model.factors.loadings(flows.times - self.times[i])
        return self._bonds(i, flows.amounts, self.model.log_discount(flows.times), loadings)

    def back(self, i: int, values: Array) -> Array:
        shift, cells, noise = self._shifts[i], self._cells[i], self._noises[i]
        step: LineStep | PlaneStep
        if len(shift) == 1:
            step = LineStep(self._axis, shift[0] + cells[0, 0] * self._nodes(i), math.sqrt(noise[0, 0]))
        else:
            step = PlaneStep(self._axis, self._nodes(i), cells, shift, noise)
        return floats(step.expect(values) * self._bonds(i, _ONE, self._logs[i + 1], self._step_loadings[i]))


class InducedGrid(_Smoothed, InducedLattice):
    """A grid for one normal factor under any map from the factor to the rate."""

    def __init__(self, model: Model, times: Array, count: int = 256) -> None:
        super().__init__(model, times, halves=True)
        assert isinstance(model.factors, NormalFactors)
        check_work(f"A grid of {len(times) - 1:,} steps", seconds=len(times) * 2e-3, remedy="use fewer steps")
        self._axis, self._steps, self.deviations = _axis(count, 8.0), [], [0.0]
        for start, end in zip(times[:-1].tolist(), times[1:].tolist(), strict=True):
            flow, variance = (matrix.item() for matrix in model.factors.transition(start, end))
            kept = flow * self.deviations[-1]
            self.deviations.append(max(math.sqrt(kept**2 + variance), 1e-20))
            self._steps.append((kept / self.deviations[-1], math.sqrt(max(1 - (kept / self.deviations[-1]) ** 2, 0.0))))
        self._move = lru_cache(maxsize=128)(self._line_step)
        self.state_prices = list(self.induce())

    def _line_step(self, i: int) -> LineStep:
        flow, deviation = self._steps[i]
        return LineStep(self._axis, flow * self._axis.nodes if i else np.zeros(1), deviation)

    def move(self, i: int) -> LineStep:
        return self._move(i)

    def factors(self, i: int) -> Array:
        return self.deviations[i] * self._axis.nodes[:, None] if i else np.zeros((1, 1))

    def log_discounts_moved(self, start: float) -> Array:
        """ln P(0, t) at each step if X began at `start`, with the rates' levels left as they are."""
        assert isinstance(self.model.factors, NormalFactors)
        masses, moved, logs = np.ones(1), floats([[start]]), [0.0]
        for i in range(len(self._steps)):
            masses = self.move(i).spread(masses * np.exp(self.log_discounts(i, False, self.factors(i) + moved)))
            moved = moved * self.model.factors.transition(self.times[i], self.times[i + 1])[0]
            masses *= np.exp(self.log_discounts(i, True, self.factors(i + 1) + moved))
            logs.append(math.log(masses.sum()))
        return floats(logs)

    def flows_function(self, i: int, flows: Flows) -> Callable[[Array], Array]:
        """The value at step i of flows from then on, as a function of X on a last axis."""
        from scipy.interpolate import CubicSpline

        values = self.value_of(i, flows)
        if i == 0:
            return lambda factors: np.full(factors.shape[:-1], values.item())
        spline, deviation = CubicSpline(self._axis.nodes, values), self.deviations[i]
        return lambda factors: floats(spline(np.clip(factors[..., 0] / deviation, -6.5, 6.5)))


def fine_grid(model: Model, dates: Array, step: float = 1 / 12) -> InducedGrid:
    """A grid with a step on each date. With steps of a month or less, it needs no extrapolation."""
    dates = with_knots(model, distinct(dates))
    return InducedGrid(model, subdivide(dates, step_counts(dates, step, first=8)))


def prices_on_one_grid(model: Model, claims: Sequence[Claim]) -> Array:
    """European options on flows under a lognormal model, which share the work of fitting the grid."""
    dates = with_knots(model, distinct(np.concatenate([claim.dates(with_flows=True) for claim in claims])))
    counts = step_counts(dates, 1.0, first=2)
    coarse, fine = (_european_prices(InducedGrid(model, subdivide(dates, n * counts), 128), claims) for n in (1, 2))
    return floats(fine + (fine - coarse) / 3)


def _european_prices(grid: InducedGrid, claims: Sequence[Claim]) -> Array:
    """One zero bond for each date of payment is rolled back, and each payoff is summed against state prices."""
    expiring: dict[int, list[tuple[int, Flows, Right]]] = {}
    for number, claim in enumerate(claims):
        for option in claim.options:
            step = int(grid.times.searchsorted(option.times[0] - SAME_TIME))
            expiring.setdefault(step, []).append((number, option.underlying or Flows(), option.sides[0][1]))
    paid = distinct(np.concatenate([flows.times for each in expiring.values() for _, flows, _ in each]))
    steps, prices = grid.times.searchsorted(paid - SAME_TIME), np.zeros((len(claims), 2))
    bonds = np.zeros((len(paid), *grid.shape(len(grid.times) - 1)))
    for i in range(len(grid.times) - 1, min(expiring) - 1, -1):
        bonds = grid.back(i, bonds) if i < len(grid.times) - 1 else bonds
        for number, flows, right in expiring.get(i, ()):
            underlying = flows.amounts @ bonds[paid.searchsorted(flows.times - SAME_TIME)]
            gain = right.sign * (underlying - right.strike(float(grid.times[i])))
            prices[number] += grid.positive_part(gain) @ grid.state_prices[i]
        bonds[steps == i] = 1.0
    return floats(_without_width(*prices.T))


def _obstacle(model: Model, claim: Claim) -> str:
    if claim.path_dependent:
        return PATH_DEPENDENT
    if not isinstance(model.factors, NormalFactors):
        return "the grid needs normal factors"
    if not discount_deviation(model, claim) < 3.2:  # Rounding in the largest bond prices would swamp the rest.
        return "bond prices are too volatile over this horizon"
    return "the grid takes at most two factors" if model.factors.count > 2 else ""


def _price(model: Model, claim: Claim, settings: Settings) -> Estimate:
    """Where steps matter, a second run has twice as many, and the two are extrapolated."""
    dates = required_times(model, claim)

    def run(times: Array) -> tuple[float, float]:
        grid = GaussianGrid(model, times, claim.end) if isinstance(model, GaussianModel) else InducedGrid(model, times)
        return _unsmoothed(grid, claim)

    floor = 2e-5 if claim.options else 1e-6 * float(np.abs(claim.flows.amounts).sum())
    if isinstance(model, GaussianModel) and not claim.american:
        price, error = run(dates)
        return Estimate(price, error + floor)
    steps = settings.steps or max(_AMERICAN_STEPS if claim.american else 16, 4 * dates[-1])
    counts = step_counts(dates, 2 * dates[-1] / steps, first=2)
    (coarse, _), (fine, error) = (run(subdivide(dates, n * counts)) for n in (1, 2))
    # The error is of the first order in the step for an American right, and of the second for discounting.
    move = (fine - coarse) / (1 if claim.american else 3)
    return Estimate(fine + move, abs(move) + error + floor)


GRID = Method(_obstacle, _price)
