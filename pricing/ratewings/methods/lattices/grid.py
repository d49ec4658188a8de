"""The `grid` method: exact normal steps between dates, applied in Fourier space. docs/methods/grid.md.

Each date's grid is in standard deviations of that date's factors, so it needs no more nodes late than early, or for
a correlation near one.
"""

import dataclasses

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.factors.normal import NormalFactors
from ratewings.methods.base import (
    MOST_DISCOUNT_DEVIATION,
    PATH_DEPENDENT,
    Estimate,
    Method,
    Moves,
    Settings,
    discount_deviation,
    required_times,
    step_counts,
    subdivide,
)
from ratewings.methods.lattices.backward_induction import rolled_back
from ratewings.methods.lattices.finite_differences import PDE
from ratewings.methods.lattices.gaussian_grid import GaussianGrid
from ratewings.methods.lattices.lognormal_grid import PRICING_AXIS, ROUGH_AXIS, InducedGrid
from ratewings.models.base import Model
from ratewings.models.gaussian import GaussianModel
from ratewings.numerics import Array

_LEAST_ERROR = 2e-5
"""Per 100. It covers the waves too short for the grid, which the two kernels share and so cannot show."""
_FLOW_ERROR = 1e-6
"""As a share of their size, for flows that are rolled back with no option."""
_STEPS_A_YEAR, _LEAST_STEPS = 4, 16
"""Of a lognormal model's finer run. After extrapolation they leave about 1e-5 per 100."""


def _obstacle(model: Model, claim: Claim) -> str:
    if claim.path_dependent:
        return PATH_DEPENDENT
    if not isinstance(model.factors, NormalFactors):
        return "the grid needs normal factors"
    if model.factors.count > 2:
        return "the grid takes at most two factors"
    too_volatile = not discount_deviation(model, claim) < MOST_DISCOUNT_DEVIATION
    return "bond prices are too volatile over this horizon" if too_volatile else ""


def _prices_and_error(model: Model, claim: Claim, settings: Settings, moves: Moves | None) -> tuple[Array, float]:
    """A lognormal model's discounting errs as the square of the step, so runs of n and 2n steps are extrapolated."""
    dates = required_times(model, claim)
    floor = _LEAST_ERROR if claim.options else _FLOW_ERROR * float(np.abs(claim.flows.amounts).sum())
    if isinstance(model, GaussianModel):
        grid = GaussianGrid(model, dates, claim.end, moves, rough=settings.rough)
        return rolled_back(grid, claim)[0], grid.doubt + floor
    steps = settings.steps or max(_LEAST_STEPS, _STEPS_A_YEAR * dates[-1])
    counts = step_counts(dates, 2 * dates[-1] / steps, first=2)
    if settings.rough:
        return rolled_back(InducedGrid(model, subdivide(dates, counts), ROUGH_AXIS, moves), claim)[0], 0.0
    coarse = rolled_back(InducedGrid(model, subdivide(dates, counts), PRICING_AXIS, moves), claim)[0]
    fine = rolled_back(finer := InducedGrid(model, subdivide(dates, 2 * counts), PRICING_AXIS, moves), claim)[0]
    return fine + (fine - coarse) / 3, float(np.abs(fine - coarse).max()) / 3 + finer.doubt + floor


def _price(model: Model, claim: Claim, settings: Settings) -> Estimate:
    if claim.american:
        return dataclasses.replace(PDE.price(model, claim, settings), warning="An American right is priced by pde.")
    price, error = _prices_and_error(model, claim, settings, None)
    return Estimate(price.item(), error)


def _prices(model: Model, claim: Claim, settings: Settings, moves: Moves) -> Array:
    assert PDE.prices is not None
    return (
        PDE.prices(model, claim, settings, moves)
        if claim.american
        else _prices_and_error(model, claim, settings, moves)[0]
    )


def _curves_roughly(model: Model, claim: Claim) -> bool:
    """With one Gaussian factor, a rough price is the same as any other."""
    return not claim.american and (model.factors.count == 2 or not isinstance(model, GaussianModel))


GRID = Method(_obstacle, _price, _prices, _curves_roughly)
