"""What both grids share: an axis in standard deviations, and the smoothing of each exercise. docs/methods/grid.md."""

import math

import numpy as np
from scipy.special import ndtr

from ratewings.methods.lattices.base import Lattice
from ratewings.numerics import Array, floats, normal_density
from ratewings.numerics.spectral import GENTLE, Axis, Taper

_WIDTHS = floats([[0.68], [0.85]])
"""Of the two kernels, in cells. A narrower one leaves waves too short for the grid to hold; the wider is far enough
from it for their difference to be well above those."""
_LEAD = 1 / float((_WIDTHS[1, 0] / _WIDTHS[0, 0]) ** 4 - 1)
"""Each kernel's error grows as the fourth power of its width, so narrow + _LEAD (narrow - wide) cancels it."""
_SHARE_LEFT = 0.1
"""Of what that extrapolation changes, the share that is reported as error. On long deals, with up to 50% lognormal
volatility, the true share was from 0.4% to 8%."""
_KERNEL_REACH = 6 * float(_WIDTHS[1, 0])
"""Cells from the kink beyond which the kernels change nothing."""


def axis_to(count: int, deviations: float, taper: Taper = GENTLE) -> Axis:
    """An axis on which the middle of the taper is at this many standard deviations."""
    return Axis(count, deviations / (1 - 2 * taper.cells / count), taper)


class SmoothedGrid(Lattice):
    """A lattice with one `axis` for each factor at every step. `doubt` adds up what the kernels' extrapolation has
    changed, weighted by probability, as the estimate of its error."""

    axis: Axis
    doubt = 0.0

    def nodes_shape(self, i: int) -> tuple[int, ...]:
        return (self.axis.count if i else 1,) * self.model.factors.count

    def positive_part(self, gain: Array) -> Array:
        """max(g, 0) under a kernel whose second moment is zero: w (z N(z) + n(z) / 2) at z = g / w. Equation 5.

        w is the kernel's width times the change in the gain from one cell to the next. Only nodes near the kink
        need it, and the nodes at the edges, which the taper hides, are left as they are.
        """
        dimensions, count = self.model.factors.count, gain.shape[-1]
        result = np.maximum(gain, 0.0, order="C")
        if count == 1:
            return floats(result)
        # With each scenario flattened, neighbours along the last axis are 1 apart, and along the other `count` apart.
        flat, edge = gain.reshape(-1, count**dimensions), count ** (dimensions - 1)
        inner, squares = flat[:, edge:-edge], (flat[:, 2 * edge :] - flat[:, : -2 * edge]) ** 2
        if dimensions == 2:
            squares += (flat[:, edge + 1 : 1 - edge] - flat[:, edge - 1 : -1 - edge]) ** 2
        near = (inner * inner < (_KERNEL_REACH / 2) ** 2 * squares).ravel().nonzero()[0]
        places = near + edge * (1 + 2 * (near // inner.shape[1])) if self.scenarios else near + edge
        widths = _WIDTHS / 2 * np.sqrt(squares.ravel()[near])
        z = flat.ravel()[places] / widths
        narrow, wide = widths * (z * ndtr(z) + normal_density(z) / 2)
        change = _LEAD * (narrow - wide)
        result.ravel()[places] = narrow + change
        if not self.scenarios:
            squared = sum(self.axis.nodes[place] ** 2 for place in np.unravel_index(places, gain.shape))
            self.doubt += _SHARE_LEFT * (
                abs(float(change @ np.exp(-squared / 2))) * (self.axis.cell / math.sqrt(2 * math.pi)) ** dimensions
            )
        return floats(result)
