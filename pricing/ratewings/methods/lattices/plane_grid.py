"""The grid of a Gaussian model with two factors, from one exercise date to the next. docs/methods/grid.md."""

import math

import numpy as np

from ratewings.limits import check_work
from ratewings.methods.lattices.base import Valuer, plane_sum
from ratewings.methods.lattices.dues import Dues
from ratewings.methods.lattices.smoothing import SmoothedGrid, axis_to
from ratewings.models.gaussian import GaussianModel
from ratewings.numerics import Array, floats, normal_density
from ratewings.numerics.spectral import GENTLE, STEEP, PlaneStep

_NODES, _REACH = 120, 5.5
"""On each axis, and the standard deviations to the taper. Each gives errors of about 3e-5 per 100."""
_ROUGH_NODES, _ROUGH_REACH = 56, 4.0
"""For a rough price. It is a fifth of the work, and gives DV01 to 0.05% and convexity to 0.5%."""
_LEAST_VARIANCE = 1e-11
"""As a share of the total, in any direction, so that a frame can be inverted even at a correlation of one."""


class PlaneGrid(SmoothedGrid):
    """At date i the factors are X = centre_i + frame_i z, where z is standard normal under that date's forward measure.

    The nodes are the same z at every date. From one date to the next, z' = shift + flow z + noise. Equation 2.
    It holds one deal, whose nodes are enough to keep the processor busy.
    """

    model: GaussianModel
    seconds_per_bond = 3e-10

    def __init__(self, model: GaussianModel, times: Array, last_flow: float, *, rough: bool = False) -> None:
        super().__init__(model, [times])
        count, reach, taper = (_ROUGH_NODES, _ROUGH_REACH, STEEP) if rough else (_NODES, _REACH, GENTLE)
        seconds = len(times) * (2e-4 + count**2 * 1e-7)
        check_work(f"A grid of {len(times) - 1:,} steps", seconds=seconds, remedy="use a deal with fewer dates")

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
        self._axis = axis_to(count, reach + math.sqrt((exposures * exposures).sum(axis=2).max()), taper)
        self.nodes, self.chances = self._axis.nodes, normal_density(self._axis.nodes) * self._axis.cell

    def _nodes(self, i: int) -> Array:
        return self.nodes if i else np.zeros(1)

    def factors(self, i: int) -> Array:
        z = np.stack(np.meshgrid(self._nodes(i), self._nodes(i), indexing="ij"), axis=-1)
        return floats(z @ self._frames[i].T + self._centres[i])[None]

    def _bonds(self, i: int, forwards: Array, loadings: Array) -> Array:
        """The sum of forward value x exp(-e . z - e . e / 2), where e = loading x frame. Equation 1.

        forwards: (scenarios, 1, bonds). loadings: (bonds, factors) -> (scenarios, 1, nodes, nodes)
        """
        exposures = (loadings @ self._frames[i]).T[..., None]
        return plane_sum(forwards, *np.exp(exposures * (exposures / -2 - self._nodes(i))))

    def _by_formula(self, dues: Dues) -> Valuer:
        forwards = self.forward_values(dues).T[..., None, :]
        loadings = self.model.factors.loadings(dues.times - self.times_of(dues))
        return lambda i: self._bonds(i, forwards[..., dues.at(i)], loadings[dues.at(i)])

    def back(self, i: int, values: Array) -> Array:
        """The bond to the next date, times the mean under that date's forward measure."""
        means = PlaneStep(self._axis, self._nodes(i), self._flows[i], self._shifts[i], self._noises[i]).expect(values)
        means *= self._bonds(i, self.step_discounts[i][..., 0], self._step_loadings[i])
        return means


def _frames(covariances: Array, decays: Array) -> Array:
    """A root L of each date's covariance, L L' = C. Any rotation of L is one too, and each is turned so that the step
    from it, inverse(next L) x decay x L, is lower triangular, as `PlaneStep` needs.

    covariances: (dates, 2, 2). decays: one fewer -> as covariances
    """
    floors = _LEAST_VARIANCE * np.trace(covariances, axis1=1, axis2=2) + 1e-40
    frames = np.linalg.cholesky(covariances + floors[:, None, None] * np.eye(2))
    steps, first_row = (np.linalg.inv(frames[1:]) @ decays @ frames[:-1]), floats([1.0, 0.0])
    for i in range(len(frames) - 2, 0, -1):
        a, b = (first_row @ steps[i]).tolist()
        first_row = floats([a, b]) / length if (length := math.hypot(a, b)) else floats([1.0, 0.0])
        frames[i] = frames[i] @ [[first_row[0], -first_row[1]], [first_row[1], first_row[0]]]
    return floats(frames)
