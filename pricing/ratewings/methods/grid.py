"""The `grid` method: exact normal transitions between dates, applied in Fourier space.

Each date's grid is in standard deviations of that date's factors, so it needs no more nodes late than
early, or for a correlation near one. Gaussian models step from one exercise date to the next. Lognormal
models have no bond formula, so they also take a few steps a year for discounting.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ratewings.deals.claims import Claim, Flows, distinct
from ratewings.errors import RangeError
from ratewings.factors.normal import NormalFactors
from ratewings.limits import check_work
from ratewings.methods.base import (
    PATH_DEPENDENT,
    Estimate,
    Method,
    Settings,
    required_times,
    step_counts,
    subdivide,
    with_knots,
)
from ratewings.methods.lattice import InducedLattice, Lattice
from ratewings.methods.rollback import Rollback, root_value
from ratewings.models.base import Model
from ratewings.models.gaussian import GaussianModel
from ratewings.numerics import Array, floats
from ratewings.numerics.spectral import Axis, LineStep, PlaneStep

_AMERICAN_STEPS = 96


def _axis(count: int, deviations: float) -> Axis:
    """An axis whose taper starts beyond this many standard deviations."""
    return Axis(count, deviations / (1 - 20 / count))


class GaussianGrid(Lattice):
    """X = centre + frame z, where z is standard normal under the forward measure of its date."""

    model: GaussianModel

    def __init__(self, model: GaussianModel, times: Array, count: int, last_flow: float) -> None:
        super().__init__(model, times)
        factors = model.factors
        check_work(
            f"A grid of {len(times) - 1:,} steps",
            seconds=len(times) * count**factors.count * 4e-7,
            remedy="use fewer steps",
        )
        joints = [factors.joint_covariance(0.0, t) for t in times.tolist()]
        self._centres = [-joint[-1, :-1] for joint in joints]
        self._frames = [self._frame(joint[:-1, :-1]) for joint in joints]
        self._flows = factors.flow(np.diff(times))
        if factors.count == 2:
            for i in range(len(times) - 2, 0, -1):  # Turn each frame so that the step from it is triangular.
                self._frames[i] = self._frames[i] @ np.linalg.qr(self._cells(i).T)[0]
        loadings = factors.loadings(np.maximum(last_flow - times, 0.0))
        tilt = max(float(np.linalg.norm(b @ frame)) for b, frame in zip(loadings, self._frames, strict=True))
        if not tilt < 3:
            raise RangeError(
                "Bond prices are too volatile for the grid. Check sigma and kappa, or use the tree method."
            )
        self._axis = _axis(count, (6.5 if factors.count == 1 else 5.8) + tilt)
        self._z = np.stack(np.meshgrid(*[self._axis.nodes] * factors.count, indexing="ij"), axis=-1)
        self._last: tuple[int, Array] = (0, np.zeros((1,) * factors.count + (factors.count,)))

    @staticmethod
    def _frame(covariance: Array) -> Array:
        return np.linalg.cholesky(covariance + (1e-11 * np.trace(covariance) + 1e-40) * np.eye(len(covariance)))

    def _cells(self, i: int) -> Array:
        return floats(np.linalg.solve(self._frames[i + 1], self._flows[i] @ self._frames[i]))

    def factors(self, i: int) -> Array:
        if i == 0:
            return np.zeros((1,) * self._z.shape[-1] + self._z.shape[-1:])
        if self._last[0] != i:
            flat = self._z.reshape(-1, self._z.shape[-1]) @ self._frames[i].T + self._centres[i]
            self._last = i, flat.reshape(self._z.shape)
        return self._last[1]

    def back(self, i: int, values: Array) -> Array:
        start, end = self.times[i : i + 2].tolist()
        joint, inverse = self.model.factors.joint_covariance(start, end), np.linalg.inv(self._frames[i + 1])
        shift = inverse @ (self._flows[i] @ self._centres[i] - joint[-1, :-1] - self._centres[i + 1])
        covariance, sources = inverse @ joint[:-1, :-1] @ inverse.T, self._axis.nodes if i else np.zeros(1)
        step: LineStep | PlaneStep
        if len(shift) == 1:
            step = LineStep(self._axis, shift[0] + self._cells(i)[0, 0] * sources, math.sqrt(covariance[0, 0]))
        else:
            step = PlaneStep(self._axis, sources, self._cells(i), shift, covariance)
        log, loadings = self.model.bond_terms(start, end)
        return floats(step.expect(values) * np.exp(log - self.factors(i) @ loadings))


class InducedGrid(InducedLattice):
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
        self.fit()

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
        """The value at step i of later flows, as a function of X on a last axis."""
        from scipy.interpolate import CubicSpline

        values = Rollback(self, Claim(flows.between(float(self.times[i]))), smooth=False).to(i).values
        if i == 0:
            return lambda factors: np.full(factors.shape[:-1], values.item())
        spline, deviation = CubicSpline(self._axis.nodes, values), self.deviations[i]
        return lambda factors: floats(spline(np.clip(factors[..., 0] / deviation, -6.5, 6.5)))


def fine_grid(model: Model, dates: Array) -> InducedGrid:
    """A grid with steps of a month or less, and one on each date, that needs no extrapolation."""
    dates = with_knots(model, distinct(dates))
    return InducedGrid(model, subdivide(dates, step_counts(dates, 1 / 12, first=8)))


def prices_on_one_grid(model: Model, claims: Sequence[Claim]) -> Array:
    """European claims under a lognormal model, which share the work of fitting the grid."""
    dates = with_knots(model, distinct(np.concatenate([claim.dates(with_flows=True) for claim in claims])))
    counts = step_counts(dates, 1.0, first=2)
    grids = (InducedGrid(model, subdivide(dates, n * counts), 128) for n in (1, 2))
    coarse, fine = (floats([root_value(grid, claim, smooth=True) for claim in claims]) for grid in grids)
    return fine + (fine - coarse) / 3


def _obstacle(model: Model, claim: Claim) -> str:
    if claim.path_dependent:
        return PATH_DEPENDENT
    if not isinstance(model.factors, NormalFactors):
        return "the grid needs normal factors"
    return "the grid takes at most two factors" if model.factors.count > 2 else ""


def _price(model: Model, claim: Claim, settings: Settings) -> Estimate:
    """Two runs, the second with more nodes and, where steps matter, twice as many of them."""
    dates, gaussian = required_times(model, claim), isinstance(model, GaussianModel)
    if gaussian and not claim.american:
        grids = [dates, dates]
    else:
        steps = settings.steps or (max(_AMERICAN_STEPS, 4 * dates[-1]) if claim.american else max(16, 4 * dates[-1]))
        counts = step_counts(dates, 2 * dates[-1] / steps, first=2)
        grids = [subdivide(dates, counts), subdivide(dates, 2 * counts)]
    sizes = (192, 256) if model.factors.count == 1 else (96, 128)
    last_flow = float(claim.dates(with_flows=True)[-1])
    coarse, fine = (
        root_value(
            GaussianGrid(model, times, size, last_flow)
            if isinstance(model, GaussianModel)
            else InducedGrid(model, times, size),
            claim,
            smooth=True,
        )
        for times, size in zip(grids, sizes, strict=True)
    )
    # The error is of first order in the step for an American right, of second for discounting, and of
    # fourth in the spacing.
    ratio = 2 if claim.american else (sizes[1] / sizes[0]) ** 4 if gaussian else 4
    floor = 1e-5 if claim.options else 1e-7 * float(np.abs(claim.flows.amounts).sum())
    return Estimate(fine + (fine - coarse) / (ratio - 1), abs(fine - coarse) + floor)


GRID = Method(_obstacle, _price)
