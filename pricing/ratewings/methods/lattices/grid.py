"""The `grid` method: exact normal steps between dates, applied in Fourier space. docs/methods/grid.md.

Each date's grid is in standard deviations of that date's factors, so it needs no more nodes late than early, or for
a correlation near one.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.factors.normal import NormalFactors
from ratewings.methods.base import (
    MOST_DISCOUNT_DEVIATION,
    PATH_DEPENDENT,
    Estimate,
    Kept,
    Method,
    Order,
    Plan,
    Together,
    discount_deviation,
    required_times,
    step_counts,
    subdivide,
)
from ratewings.methods.lattices.agenda import kind_of
from ratewings.methods.lattices.finite_differences import MESHES
from ratewings.methods.lattices.groups import roll_group
from ratewings.methods.lattices.line_grid import LineGrid, nodes_for
from ratewings.methods.lattices.lognormal_grid import PRICING_AXIS, ROUGH_AXIS, InducedGrid
from ratewings.methods.lattices.plane_grid import PlaneGrid
from ratewings.methods.lattices.smoothing import SmoothedGrid
from ratewings.models.base import Model
from ratewings.models.gaussian import GaussianModel
from ratewings.numerics import Array

_LEAST_ERROR = 2e-5
"""Per 100. It covers the waves too short for the grid, which the two kernels share and so cannot show."""
_FLOW_ERROR = 1e-6
"""As a share of their size, for flows that are rolled back with no option."""
_STEPS_A_YEAR, _LEAST_STEPS = 4, 16
"""Of a lognormal model's finer run. After extrapolation they leave about 1e-5 per 100."""
_GROUP_BONDS, _GROUP_DATES, _GROUP_STEPS = 100_000, 2000, 4000
"""The most in a group: of a Gaussian model's bonds and dates, and of a lognormal model's steps."""


def _obstacle(model: Model, claim: Claim) -> str:
    if claim.path_dependent:
        return PATH_DEPENDENT
    if not isinstance(model.factors, NormalFactors):
        return "the grid needs normal factors"
    if model.factors.count > 2:
        return "the grid takes at most two factors"
    too_volatile = not discount_deviation(model, claim.end) < MOST_DISCOUNT_DEVIATION
    return "bond prices are too volatile over this horizon" if too_volatile else ""


def _plan(order: Order) -> Plan:
    model, claim = order.model, order.claim
    if claim.american:
        return MESHES.plan(order)
    dates = required_times(model, claim)
    if isinstance(model, GaussianModel) and model.factors.count == 2:
        return Plan((dates,), (), None, 1.0, ())
    if isinstance(model, GaussianModel):
        nodes = nodes_for(discount_deviation(order.settings.like or model, claim.end))
        bonds = len(dates) * sum(len(option.underlying) for option in claim.options)
        share = max(bonds / _GROUP_BONDS, len(dates) / _GROUP_DATES)
        return Plan((dates,), (nodes,), kind_of(claim), share, (len(dates),))
    steps = order.settings.steps or max(_LEAST_STEPS, _STEPS_A_YEAR * dates[-1])
    counts = step_counts(dates, 2 * dates[-1] / steps, first=2)
    coarse, fine = subdivide(dates, counts), subdivide(dates, 2 * counts)
    return Plan((coarse, fine), (PRICING_AXIS.count,), kind_of(claim), len(fine) / _GROUP_STEPS, (len(fine),))


def _prices_and_errors(orders: Sequence[Order], plans: Sequence[Plan], kept: Kept) -> tuple[Array, Array]:
    """A lognormal model's discounting errs as the square of the step, so runs of n and 2n steps are extrapolated.

    -> (scenarios, deals) and (deals,)
    """
    model, claim, rough = orders[0].model, orders[0].claim, orders[0].settings.rough

    def run(level: int) -> tuple[Array, Array]:
        timelines = [plan.timelines[level] for plan in plans]

        def make() -> SmoothedGrid:
            if not isinstance(model, GaussianModel):
                return InducedGrid(model, timelines, ROUGH_AXIS if rough else PRICING_AXIS)
            if model.factors.count == 1:
                return LineGrid(model, timelines, *plans[0].nodes)
            return PlaneGrid(model, timelines[0], claim.end, rough=rough)

        prices, walk = roll_group(
            orders, timelines, make, kept, ("grid", level, rough and _curves_roughly(model, claim))
        )
        assert isinstance(walk.lattice, SmoothedGrid)
        return prices, walk.lattice.doubts

    coarse, doubts = run(0)
    if rough or isinstance(model, GaussianModel):
        return coarse, doubts
    fine, doubts = run(1)
    return fine + (fine - coarse) / 3, np.abs(fine - coarse) / 3 + doubts


def _answers(orders: Sequence[Order], plans: Sequence[Plan], kept: Kept) -> list[Any]:
    if orders[0].claim.american:
        found, warning = MESHES.answers(orders, plans, kept), "An American right is priced by pde."
        return found if orders[0].moves else [dataclasses.replace(each, warning=warning) for each in found]
    prices, errors = _prices_and_errors(orders, plans, kept)
    if orders[0].moves:
        return list(prices.T)
    claim = orders[0].claim
    floor = _LEAST_ERROR if claim.options else _FLOW_ERROR * float(np.abs(claim.flows.amounts).sum())
    return [Estimate(price, error + floor) for price, error in zip(prices.tolist(), errors.tolist(), strict=True)]


def _curves_roughly(model: Model, claim: Claim) -> bool:
    """With one Gaussian factor, a rough price is the same as any other."""
    return not claim.american and (model.factors.count == 2 or not isinstance(model, GaussianModel))


_GRIDS = Together(_plan, _answers)
GRID = Method(_obstacle, _GRIDS.alone, _GRIDS.alone, _curves_roughly, _GRIDS)
