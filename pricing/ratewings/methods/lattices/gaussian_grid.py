"""The grid of a Gaussian model, which steps from one exercise date to the next. docs/methods/grid.md derives it."""

import math

import numpy as np

from ratewings.deals.flows import Flows
from ratewings.limits import check_work
from ratewings.methods.base import Moves
from ratewings.methods.lattices.smoothing import SmoothedGrid, axis_to
from ratewings.models.gaussian import GaussianModel
from ratewings.numerics import Array, floats
from ratewings.numerics.spectral import GENTLE, STEEP, LineStep, PlaneStep

_NODES = {1: 160, 2: 120}
"""On each axis, by the number of factors. They give errors of about 1e-6 and 3e-5 per 100."""
_REACH = {1: 6.2, 2: 5.5}
"""Standard deviations to the taper, beyond which lies less than those errors."""
_ROUGH_NODES, _ROUGH_REACH = 56, 4.0
"""For a rough price under two factors. It is a fifth of the work, and gives DV01 to 0.05% and convexity to 0.5%."""
_LEAST_VARIANCE = 1e-11
"""As a share of the total, in any direction, so that a frame can be inverted even at a correlation of one."""


class GaussianGrid(SmoothedGrid):
    """At date i the factors are X = centre_i + frame_i z, where z is standard normal under that date's forward measure.

    The nodes are the same z at every date. From one date to the next, z' = shift + flow z + noise. Equation 2.
    """

    model: GaussianModel

    def __init__(
        self, model: GaussianModel, times: Array, last_flow: float, moves: Moves | None = None, *, rough: bool = False
    ) -> None:
        super().__init__(model, times, moves)
        dimensions = model.factors.count
        count, reach, taper = _NODES[dimensions], _REACH[dimensions], GENTLE
        if rough and dimensions == 2:
            count, reach, taper = _ROUGH_NODES, _ROUGH_REACH, STEEP
        seconds = len(times) * (2e-4 + count**dimensions * 1e-7 * math.prod(self.scenarios))
        check_work(f"A grid of {len(times) - 1:,} steps", seconds=seconds, remedy="use a deal with fewer dates")
        self.seconds_per_bond = 1e-8 if dimensions == 1 else 3e-10
        self._logs = self.log_discount(times)

        # The model gives the law of (X, I), where I is the integral of the rate's random part; I's row comes last.
        # Over each step, its mean is `carries` times where it began, and its covariance is `steps`.
        carries, steps, from_today = model.factors.along(times)
        decays, self._step_loadings = carries[:, :-1, :-1], carries[:, -1:, :-1]

        # Discounting by exp(-I) moves X's mean by minus its covariance with I, and leaves its covariance alone.
        self._centres = -from_today[:, -1, :-1]
        self._frames = _frames(from_today[:, :-1, :-1], decays)
        next_means = (decays @ self._centres[:-1, :, None])[..., 0] - steps[:, -1, :-1]

        # The same step in z, by the next date's frame.
        into_z = np.linalg.inv(self._frames[1:])
        self._shifts = (into_z @ (next_means - self._centres[1:])[..., None])[..., 0]
        self._flows = into_z @ decays @ self._frames[:-1]
        self._noises = into_z @ steps[:, :-1, :-1] @ into_z.swapaxes(1, 2)

        # The longest bond is exp(-e . z) times a constant, so the z that matter to it are |e| further out.
        exposures = model.factors.loadings(np.maximum(last_flow - times, 0.0))[:, None] @ self._frames
        self.axis = axis_to(count, reach + math.sqrt((exposures * exposures).sum(axis=2).max()), taper)

    def _nodes(self, i: int) -> Array:
        return self.axis.nodes if i else np.zeros(1)

    def factors(self, i: int) -> Array:
        z = np.stack(np.meshgrid(*[self._nodes(i)] * self.model.factors.count, indexing="ij"), axis=-1)
        return floats(z @ self._frames[i].T + self._centres[i])

    def _bonds(self, i: int, amounts: Array | float, logs: Array, loadings: Array) -> Array:
        """The sum of amount x P(0, T) / P(0, t) x exp(-e . z - e . e / 2), where e = loading x frame. Equation 1.

        Each exponential is a product over the axes, so the sum is one matrix product.

        logs, of P(0, T): (scenarios, bonds). loadings: (bonds, factors) -> (scenarios, nodes, nodes)
        """
        exposures = (loadings @ self._frames[i]).T[..., None]
        waves = np.exp(exposures * (exposures / -2 - self._nodes(i)))
        forwards = amounts * np.exp(logs - self._logs[..., i, None])
        return floats(forwards @ waves[0] if len(waves) == 1 else (forwards[..., None, :] * waves[0].T) @ waves[1])

    def formula_value(self, i: int, flows: Flows) -> Array:
        loadings = self.model.factors.loadings(flows.times - self.times[i])
        return self._bonds(i, flows.amounts, self.log_discount(flows.times), loadings)

    def back(self, i: int, values: Array) -> Array:
        """The bond to the next date, times the mean under that date's forward measure."""
        shift, flow, noise = self._shifts[i], self._flows[i], self._noises[i]
        if len(shift) == 1:
            means = LineStep(self.axis, shift[0] + flow[0, 0] * self._nodes(i), math.sqrt(noise[0, 0])).expect(values)
        else:
            means = PlaneStep(self.axis, self._nodes(i), flow, shift, noise).expect(values)
        return floats(means * self._bonds(i, 1.0, self._logs[..., i + 1, None], self._step_loadings[i]))


def _frames(covariances: Array, decays: Array) -> Array:
    """A root L of each date's covariance, L L' = C. Any rotation of L is one too, and for two factors each is turned
    so that the step from it, inverse(next L) x decay x L, is lower triangular, as `PlaneStep` needs.

    covariances: (dates, factors, factors). decays: one fewer -> as covariances
    """
    if covariances.shape[1] == 1:
        return floats(np.sqrt(covariances + 1e-40))
    floors = _LEAST_VARIANCE * np.trace(covariances, axis1=1, axis2=2) + 1e-40
    frames = np.linalg.cholesky(covariances + floors[:, None, None] * np.eye(2))
    steps, first_row = (np.linalg.inv(frames[1:]) @ decays @ frames[:-1]), floats([1.0, 0.0])
    for i in range(len(frames) - 2, 0, -1):
        a, b = (first_row @ steps[i]).tolist()
        first_row = floats([a, b]) / length if (length := math.hypot(a, b)) else floats([1.0, 0.0])
        frames[i] = frames[i] @ [[first_row[0], -first_row[1]], [first_row[1], first_row[0]]]
    return floats(frames)
