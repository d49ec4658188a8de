"""The grid of a lognormal model, which has no bond formula and so also steps for discounting. docs/methods/grid.md."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.flows import Flows, distinct
from ratewings.factors.normal import NormalFactors
from ratewings.limits import SAME_TIME, check_work
from ratewings.methods.base import step_counts, subdivide, with_knots
from ratewings.methods.lattices.induced import InducedLattice
from ratewings.methods.lattices.smoothing import SmoothedGrid, axis_to
from ratewings.models.base import Model
from ratewings.numerics import Array, floats, normal_density
from ratewings.numerics.spectral import Axis, LineStep, LineSteps

PRICING_AXIS = axis_to(192, 7.0)
"""Rates grow exponentially along the axis, so it takes more nodes than a Gaussian model's."""
_FITTING_AXIS, ROUGH_AXIS = axis_to(128, 8.0), axis_to(128, 6.0)
"""For the many European prices of a fit, and for prices that are only subtracted."""
_READING_AXIS, TRUSTED = axis_to(256, 8.0), 6.5
"""For values that are read off between nodes, and how many deviations out its taper has not yet bent them."""
_RESPONSE_STEPS = 32
"""Even in the square root of time. They give a delta to about 0.1%."""


class InducedGrid(SmoothedGrid, InducedLattice):
    """A grid for one normal factor under any map from the factor to the rate.

    At step i the factor is X = deviation_i z. Over a step z' = f z + sqrt(1 - f^2) Z, where f is the correlation of
    X's two values. `deviations` has a row for each time, and `flows` and `spreads`, which are those two weights, have
    one for each step.
    """

    def __init__(self, model: Model, times: Array | Sequence[Array], axis: Axis = _READING_AXIS) -> None:
        super().__init__(model, times, halves=True)
        assert isinstance(model.factors, NormalFactors)
        times = self.times
        check_work(f"A grid of {len(times) - 1:,} steps", seconds=len(times) * 2e-3, remedy="use fewer steps")
        self.axis, (self.deviations, self.flows) = axis, model.factors.standardised(times)
        self.spreads = np.sqrt(np.maximum(1 - self.flows**2, 0.0))
        self._lines = LineSteps(axis, self.flows, self.spreads)
        self.nodes, self.chances, self._kinks = axis.nodes, normal_density(axis.nodes) * axis.cell, []

    def move(self, i: int) -> LineStep:
        return self._lines[i]

    def factors(self, i: int) -> Array:
        return floats(np.multiply.outer(self.deviations[i], self.axis.nodes if i else np.zeros(1))[..., None])

    def log_discounts_moved(self, start: float) -> Array:
        """ln P(0, t) at each step if X began at `start`, with the rates' levels left as they are."""
        assert isinstance(self.model.factors, NormalFactors)
        masses, moved, logs = np.ones(1), floats([[start]]), [0.0]
        for i in range(len(self.flows)):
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
        spline, deviation = CubicSpline(self.axis.nodes, values), self.deviations[i]
        return lambda factors: floats(spline(np.clip(factors[..., 0] / deviation, -TRUSTED, TRUSTED)))


def fine_grid(model: Model, dates: Array, step: float = 1 / 12) -> InducedGrid:
    """A grid with a step on each date. With steps of a month or less, it needs no extrapolation."""
    dates = with_knots(model, distinct(dates))
    return InducedGrid(model, subdivide(dates, step_counts(dates, step, first=8))).fit()


def factor_response(model: Model, horizon: float) -> tuple[Array, Array]:
    """Times from today, and the change in ln P(0, t) at each when X jumps by enough to add 1 to the short rate."""
    dates, tiny = with_knots(model, floats([horizon])), 1e-4
    times = subdivide(np.sqrt(dates), step_counts(np.sqrt(dates), math.sqrt(dates[-1]) / _RESPONSE_STEPS)) ** 2
    grid = InducedGrid(model, times, _FITTING_AXIS).fit()
    logs = grid.log_discounts_moved(tiny) - grid.log_discounts_moved(-tiny)
    jump = np.ptp(model.rate_shape(0.0, floats([[-tiny], [tiny]]))) * (
        model.forward(0.0) - getattr(model, "floor", 0.0)
    )
    return times, logs / jump if logs.any() else -times


def prices_on_one_grid(model: Model, claims: Sequence[Claim]) -> Array:
    """European options on flows under a lognormal model, which share the work of fitting the grid."""
    dates = with_knots(model, distinct(np.concatenate([claim.dates(with_flows=True) for claim in claims])))
    counts = step_counts(dates, 1.0, first=2)
    coarse, fine = (
        _european_prices(InducedGrid(model, subdivide(dates, n * counts), _FITTING_AXIS), claims) for n in (1, 2)
    )
    return floats(fine + (fine - coarse) / 3)


def _european_prices(grid: InducedGrid, claims: Sequence[Claim]) -> Array:
    """One zero bond for each date of payment is rolled back, and each payoff is summed against state prices."""
    expiring: dict[int, list[tuple[int, Flows]]] = {}
    for number, claim in enumerate(claims):
        for option in claim.options:
            step = int(grid.times.searchsorted(option.times[0] - SAME_TIME))
            expiring.setdefault(step, []).append((number, option.payoff))
    paid = distinct(np.concatenate([flows.times for each in expiring.values() for _, flows in each]))
    steps, prices = grid.times.searchsorted(paid - SAME_TIME), np.zeros(len(claims))
    state_prices = list(grid.induce())
    bonds = np.zeros((len(paid), *grid.shape(len(grid.times) - 1)))
    for i in range(len(grid.times) - 1, min(expiring) - 1, -1):
        bonds = grid.back(i, bonds) if i < len(grid.times) - 1 else bonds
        bonds[steps == i] = 1.0
        for number, flows in expiring.get(i, ()):
            gain = flows.amounts @ bonds[paid.searchsorted(flows.times - SAME_TIME)]
            prices[number] += grid.positive_part(gain) @ state_prices[i]
    return prices
