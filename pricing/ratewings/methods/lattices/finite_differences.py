"""The `pde` method, for one or two factors of any family: its meshes' sizes, and their extrapolation.

docs/methods/pde.md.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.flows import distinct
from ratewings.factors.affine import AffineFactors
from ratewings.limits import SAME_TIME, check_work
from ratewings.methods.base import (
    MOST_DISCOUNT_DEVIATION,
    PATH_DEPENDENT,
    Estimate,
    Kept,
    Method,
    Order,
    Plan,
    Settings,
    Together,
    discount_deviation,
    required_times,
    subdivide,
)
from ratewings.methods.lattices.agenda import kind_of
from ratewings.methods.lattices.groups import roll_group
from ratewings.methods.lattices.mesh import Mesh
from ratewings.methods.lattices.mesh_nodes import node_counts
from ratewings.methods.lattices.moving_mesh import MovingMesh
from ratewings.methods.lattices.standard_mesh import StandardMesh
from ratewings.methods.paths import paths_obstacle
from ratewings.models.base import Model
from ratewings.numerics import Array

_NODES = {1: 120, 2: 900}
"""In all, on the coarse mesh, by the number of factors. The fine mesh has twice as many on each axis."""
_STEPS = {1: 60, 2: 40}
"""On the coarse mesh, before each of the claim's dates is given one. The fine mesh has twice as many."""
_AMERICAN_FINENESS = 2.0
"""An American right converges more slowly. Under one factor it can afford this many times the nodes and the steps."""
_STANDARD_NODES = 112
"""On the coarse standard mesh. They are crowded in the middle, and do as well as twice as many on a moving mesh."""
_ALLOWANCE, _LEAST_OPTION = {1: 1e-3, 2: 2e-3}, 0.2
"""The two meshes can agree by chance, so the error also has this allowance times the square root of the option's
value, to which that least value is added."""
_MOST_REVERSION, _MOST_A_YEAR = 0.2, 8
"""A coarse step is at most this over the slowest speed of mean reversion, up to so many steps a year."""
_FIRST_STEPS = 4
"""The least before the first date, so that the step from today's single node is short."""
_BESIDE = 1e-6
"""Years between a jump in an American right's price and the extra step on each side of it."""
_GROUP_NODES = 2.4e6
"""In all the steps of a group's finer standard mesh, which then takes about 80 MB. A moving mesh keeps more for each
node and axis. Smaller groups leave the time to the interpreter."""


def _obstacle(model: Model, claim: Claim) -> str:
    if claim.path_dependent:
        return PATH_DEPENDENT
    if model.factors.count > 2:
        return "the mesh takes at most two factors"
    if not discount_deviation(model, claim.end) < MOST_DISCOUNT_DEVIATION:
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


def _step_counts(model: Model, dates: Array, fineness: float, opens: float) -> Array:
    """Steps are even in the square root of time, so they are shortest where the price is read. Half as many will do
    before an American right `opens`."""
    factors, a_year = model.factors, min(_slowest_speed(model) / _MOST_REVERSION, _MOST_A_YEAR)
    wanted = np.maximum(
        _STEPS[factors.count] * np.diff(np.sqrt(dates / max(dates[-1], SAME_TIME))), a_year * np.diff(dates)
    )
    wanted[dates[1:] < opens + SAME_TIME] /= 2
    counts = np.maximum(np.ceil(fineness * wanted - 1e-6), 1)
    counts[:1] = np.maximum(counts[:1], _FIRST_STEPS)
    check_work(f"A mesh of {2 * counts.sum():,.0f} steps", seconds=counts.sum() * 1e-3, remedy="use fewer steps")
    return np.asarray(counts, int)


def _fineness(model: Model, claim: Claim, settings: Settings) -> float:
    """More `steps` bring more nodes too, in proportion on each axis."""
    if settings.steps:
        return settings.steps / (2 * _STEPS[model.factors.count])
    return _AMERICAN_FINENESS if claim.american and model.factors.count == 1 else 1.0


def _standard_margin(order: Order) -> int | None:
    """The margin of the standard mesh, in whole deviations so that deals can share it. None if the claim takes a moving
    mesh. A standard step costs the square of its nodes, so it is not for the many that `steps` may ask for."""
    model, claim = order.settings.like or order.model, order.claim
    if (
        order.settings.steps
        or not claim.american
        or model.factors.count > 1
        or isinstance(model.factors, AffineFactors)
    ):
        return None
    return math.ceil(discount_deviation(model, claim.end))


def _timeline(dates: Array, counts: Array) -> Array:
    times = subdivide(np.sqrt(dates), counts) ** 2
    times[np.append(0, np.cumsum(counts))] = dates
    return times


def _plan(order: Order) -> Plan:
    """A coarse mesh, and one that is twice as fine in every direction."""
    model, claim, settings = order.model, order.claim, order.settings
    layout, dimensions, dates = settings.like or model, model.factors.count, _dates(model, claim)
    finer, margin, kind = _fineness(model, claim, settings), _standard_margin(order), kind_of(claim)
    first = min((option.times[0] for option in claim.options), default=0.0)
    counts = _step_counts(layout, dates, finer, 0.0 if margin is None else first)
    nodes: tuple[int, ...] = (_STANDARD_NODES,)
    if margin is None:
        nodes = node_counts(layout, claim.end, round(_NODES[dimensions] * max(finer, 0.25) ** dimensions))
    coarse, fine = _timeline(dates, counts), _timeline(dates, 2 * counts)
    share = len(fine) * math.prod(nodes) * 2**dimensions / _GROUP_NODES * (2 * dimensions if margin is None else 1)
    return Plan((coarse, fine), nodes, kind and (*kind, margin), share, (-int(coarse.searchsorted(first)),))


def _run(orders: Sequence[Order], plans: Sequence[Plan], kept: Kept, level: int) -> tuple[Array, Array]:
    """The prices on the coarse meshes at level 0, or on the fine at 1, and their `room`. -> (scenarios, deals) each"""
    model, timelines, nodes = orders[0].model, [plan.timelines[level] for plan in plans], plans[0].nodes

    def make() -> Mesh:
        if (margin := _standard_margin(orders[0])) is not None:
            return StandardMesh(model, timelines, 2**level * nodes[0], margin)
        counts = tuple(2**level * (count - 1) + 1 for count in nodes)
        return MovingMesh(model, timelines, counts, [order.claim.end for order in orders])

    prices, walk = roll_group(orders, timelines, make, kept, ("pde", level, nodes))
    return prices, walk.room.reshape(prices.shape)


def _answers(orders: Sequence[Order], plans: Sequence[Plan], kept: Kept) -> list[Any]:
    """The error falls as the square of the spacing, or near an American boundary as its power 1.5. The extrapolation
    stops at the value of exercising today.

    Every scenario takes the first one's extrapolation, since the coarse mesh would add noise to their differences.
    """
    if orders[0].settings.rough:
        prices, gaps = _run(orders, plans, kept, 0)[0], np.zeros(len(orders))
    else:
        firsts = [dataclasses.replace(order, moves=order.moves and next(order.moves.split(1))) for order in orders]
        coarse, (fine, room) = _run(firsts, plans, kept, 0)[0].ravel(), _run(orders, plans, kept, 1)
        gaps = fine.reshape(-1, len(orders))[0] - coarse
        prices = fine + np.clip(gaps / (2 ** (1.5 if orders[0].claim.american else 2) - 1), -room, room)
    return list(prices.T) if orders[0].moves else list(map(_estimate, orders, prices.tolist(), gaps.tolist()))


def _estimate(order: Order, price: float, gap: float) -> Estimate:
    model, claim = order.model, order.claim
    optional = abs(price - claim.flows.present_value(model)) if claim.options else 0.0
    allowance = (
        _ALLOWANCE[model.factors.count]
        * math.sqrt(optional + _LEAST_OPTION * bool(claim.options))
        / _fineness(model, claim, order.settings) ** 1.5
    )
    if claim.american:  # Under fast reversion, its boundary swings within each coupon period.
        allowance *= 1 + min(max(2 * _slowest_speed(model), 0.0), 3.0)
    return Estimate(price, abs(gap) + allowance + 1e-10 * abs(price))


MESHES = Together(_plan, _answers)
PDE = Method(_obstacle, MESHES.alone, MESHES.alone, together=MESHES)
