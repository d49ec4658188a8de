"""The grid of a Gaussian model with one factor, from one exercise date to the next. docs/methods/grid.md."""

import math
from collections.abc import Sequence

import numpy as np

from ratewings.limits import check_work
from ratewings.methods.lattices.base import Valuer, plane_sum
from ratewings.methods.lattices.dues import Dues
from ratewings.methods.lattices.smoothing import SmoothedGrid
from ratewings.models.gaussian import GaussianModel
from ratewings.numerics import Array, floats
from ratewings.numerics.spectral import BLOCK
from ratewings.numerics.standard_normal import spectral_axis

CELL = 0.088
"""In standard deviations. It gives errors of about 1e-6 per 100."""
_REACH = 6.0
"""Standard deviations to each end, beyond which lies less than that."""
_BONDS_AT_ONCE = 400
"""Several steps' bonds are valued in one go, up to this many. More would not stay in the processor's cache."""


def nodes_for(deviation: float) -> int:
    """Whole blocks of them. The paths that matter lie further out by the deviation of the log discount factor."""
    return BLOCK * math.ceil(2 * (_REACH + deviation) / CELL / BLOCK)


class LineGrid(SmoothedGrid):
    """At date i the factor is its deviation times z - offset_i, which is standard normal under that date's forward
    measure. The offsets are those with which every step is z' = f z + sqrt(1 - f^2) Z, so that all steps of all deals
    share one operator. Equation 6.
    """

    model: GaussianModel
    seconds_per_bond = 2e-9

    def __init__(self, model: GaussianModel, timelines: Sequence[Array], count: int) -> None:
        super().__init__(model, timelines)
        factors, times = model.factors, self.times
        check_work(
            f"A grid of {len(times) - 1:,} steps", seconds=len(times) * 2e-4, remedy="use a deal with fewer dates"
        )
        axis = spectral_axis(count, CELL)
        self.nodes, self.chances = axis.nodes, axis.chances
        self._deviations, correlations = factors.standardised(times)
        self._steps = axis.steps(correlations, self.live)

        # Each step's bond is its forward price times exp(-e (z - offset) - e^2 / 2), and that moves z's mean by -e.
        exposures = factors.loadings(times[1:] - times[:-1])[..., 0] * self._deviations[:-1]
        self._offsets = offsets = np.zeros(times.shape)
        for i in range(1, len(exposures)):
            offsets[i + 1] = correlations[i] * (offsets[i] - exposures[i])
        self._step_bonds = np.exp(exposures[..., None] * ((offsets[:-1] - exposures / 2)[..., None] - self.nodes))

    def factors(self, i: int) -> Array:
        """On a grid of one deal. Discounting moves X's mean by minus its covariance with the rate's integral."""
        centre = -self.model.factors.joint_covariance(0.0, float(self.times[i, 0]))[-1, 0]
        z = self.nodes - self._offsets[i, 0] if i else np.zeros(1)
        return floats(centre + self._deviations[i, 0] * z)[None, :, None]

    def _by_formula(self, dues: Dues) -> Valuer:
        """The sum of amount x P(0, T) / P(0, t) x exp(-e (z - offset) - e^2 / 2), with e = loading x deviation.

        Every node is the first of a block plus a few cells, so an exponential is a product of one for each.
        """
        places = dues.steps, dues.deals
        exposures = self.model.factors.loadings(dues.times - self.times_of(dues))[:, 0] * self._deviations[places]
        weights = dues.table(
            (self.forward_values(dues).T * np.exp(exposures * (self._offsets[places] - exposures / 2))).T
        )
        weights = weights.transpose(3, 0, 1, 2) if self.scenarios else weights
        exponents, parts = (
            dues.table(-exposures)[..., None],
            np.concatenate([self.nodes[::BLOCK], CELL * np.arange(BLOCK)]),
        )
        at_once = max(_BONDS_AT_ONCE // exponents[0].size, 1)
        made: dict[int, Array] = {}

        def value(i: int) -> Array:
            if i not in made:
                steps = range(max(i + 1 - at_once, dues.first), i + 1)
                rows = slice(steps[0] - dues.first, i + 1 - dues.first)
                width = max(dues.widths.get(step, 0) for step in steps)
                waves = np.exp(exponents[rows, :, :width] * parts)
                sums = plane_sum(weights[..., rows, :, :width], waves[..., :-BLOCK], waves[..., -BLOCK:])
                made.clear()
                made.update(zip(steps, sums.reshape(*sums.shape[:-2], -1).swapaxes(0, -3), strict=True))
            return made[i] if i else made[0][..., :1]

        return value

    def back(self, i: int, values: Array) -> Array:
        """The bond to the next date, times the mean under that date's forward measure."""
        if not i:
            return floats((values @ self.chances)[..., None] * self.step_discounts[0])
        means = self._steps[i].expect(values)
        means *= self._step_bonds[i]
        means *= self.step_discounts[i]
        return means
