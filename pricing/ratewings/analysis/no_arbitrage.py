"""Two exercises on a typed tree with two branches: the probabilities that prices imply, and a replicating portfolio."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ratewings.analysis.running_coupons import RunningCoupons
from ratewings.analysis.tree_views import TreeView
from ratewings.deals.flows import FACE, Flows
from ratewings.deals.terms.base import Deal
from ratewings.deals.terms.caps import Cap
from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.methods.base import PATH_DEPENDENT
from ratewings.methods.lattices.typed import TypedRollback
from ratewings.models.base import Model
from ratewings.models.typed_tree import TypedTree
from ratewings.numerics import Array, floats

_ROUNDED = 1e-4
"""Of a printed price, as a share of it."""
_SAME_VALUE = 1e-9
"""Per 100. Two roads to one value differ by rounding alone."""


def _with_two_branches(tree: Model, purpose: str) -> TypedTree:
    if not isinstance(tree, TypedTree):
        raise UnsupportedError(f"This needs a typed tree. Give IR_TREE_MODEL the rates of {tree.name}'s binomial tree.")
    if len(tree.probabilities) != 2:
        raise UnsupportedError(f"With three branches, {purpose}. Give a tree with two.")
    return tree


def implied_probabilities(tree: Model, prices: Sequence[float]) -> list[float]:
    """The probability of a move up at each step, at which the tree gives the prices of zero bonds.

    `prices` are for maturities of 1, 2, 3 ... steps, or from 2 on, per 1, 100 or 1,000 of face. The tree's own
    probabilities are not used.
    """
    tree = _with_two_branches(tree, "one price does not fix a step's probabilities")
    if tree.steps < 2 or len(prices) not in (tree.steps - 1, tree.steps) or not min(prices) > 0:
        raise FormError(
            f"The tree has {tree.steps} columns of rates. It needs two or more, and the price of the zero bond that "
            f"matures at the end of each. There are {len(prices)} prices."
        )
    first = float(tree.discount(tree.dt))
    wanted = floats(prices) / 10 ** round(math.log10(prices[0] / first))
    if len(prices) == tree.steps and abs(wanted[0] / first - 1) > _ROUNDED:
        raise RangeError(
            f"The first price is {prices[0]:.6g}, and the tree's first rate gives {first:.6g} per 1. Check dt and the "
            "compounding, and give prices, not yields."
        )
    if len(prices) < tree.steps and abs(wanted[0] / first - 1) < _ROUNDED < tree.rates[0][0] * tree.dt / 2:
        raise FormError(
            f"The prices end a step short. Add that of the bond that matures at {tree.steps * tree.dt:.6g}."
        )
    state_prices, ups = np.ones(1), []
    for step, price in enumerate(wanted[1 - tree.steps :].tolist()):
        targets, paid = tree.branches(step)[0], state_prices * tree.discounts_at(tree.layers[step])
        if_down, if_up = tree.discounts_at(tree.layers[step + 1])[targets] @ paid
        if if_down == if_up or not 0 <= (up := (if_down - price) / (if_down - if_up)) <= 1:
            raise RangeError(
                f"No probability at step {step} gives the {(step + 2) * tree.dt:.6g}-year price of {price:.6g}: the "
                f"rates allow {min(if_up, if_down):.6g} to {max(if_up, if_down):.6g}. That is an arbitrage."
            )
        ups.append(float(up))
        state_prices = floats(np.bincount(targets.ravel(), np.outer([1 - up, up], paid).ravel()))
    return ups


@dataclass(frozen=True)
class Holding:
    """Of the zero bond that matures so many years from today. Its `price` at the node is per 100, and `face` is
    negative if it is sold. `if_up` and `if_down` are the holding's values a step later."""

    maturity: float
    face: float
    price: float
    value: float
    if_up: float
    if_down: float


def replicate(
    tree: Model, deal: Deal, step: int = 0, node: int = 1, maturities: Sequence[float] | None = None
) -> list[Holding]:
    """The two zero bonds that are worth what the deal is at both of a node's successors, with what it pays there.

    They cost the node's `value_after`. So a caplet that fixes at the node is held until it is paid, and a deal that
    is exercised there ends, and its value earns the step's rate.

    `node` counts from 1 at the top. Unless they are given, the bonds mature one and two steps later.
    """
    tree = _with_two_branches(tree, "two bonds cannot match every outcome")
    if step == tree.steps - 1:
        raise RangeError("The tree ends a step after that node, so it has no second bond. Choose an earlier step.")
    if not 0 <= step < tree.steps or not 1 <= node <= len(tree.rates[step]):
        nodes = f", and that step has {len(tree.rates[step])} nodes" if 0 <= step < tree.steps else ""
        raise RangeError(f"There is no node {node} at step {step}. Steps run from 0 to {tree.steps - 2}{nodes}.")
    if (claim := deal.claim(tree)).path_dependent:
        raise UnsupportedError(f"A node does not fix this deal's value: {PATH_DEPENDENT}.")
    times = floats([(step + ahead) * tree.dt for ahead in (1, 2)] if maturities is None else maturities)
    if len(times) != 2 or tree.step_of(times).min() <= step:
        raise FormError(f"Give two maturities, counted from today, that are after {step * tree.dt:.6g} years.")
    walk, place = TypedRollback(tree, claim).to(step + 1), len(tree.rates[step]) - node
    lattice = walk.lattice
    *_, (running, _) = RunningCoupons(walk).layers(step + 1, through=(step, place))
    successors = tree.branches(step)[0][::-1, place]

    def bonds(at: int) -> Array:
        return floats([lattice.value_of(at, Flows(times[k : k + 1], np.ones(1))) for k in range(2)])

    later, now = bonds(step + 1)[:, successors], bonds(step)[:, place]
    if np.linalg.cond(later) > 1e10:
        raise RangeError(
            "These two bonds move alike from that node, so they cannot match both outcomes. Choose others."
        )

    def grown(value: float, until: float) -> Array:
        """What a value at the node comes to at its successors, in the zero bond that matures then."""
        unit = Flows(floats([until]), np.ones(1))
        return floats(value * lattice.value_of(step + 1, unit)[successors] / lattice.value_of(step, unit)[place])

    def shown(what: str) -> float:
        return float(dict(TreeView(tree, deal=deal).layers(what, [step]))[step][place])

    size = deal.face / FACE
    owed = size * (walk.values + running)[successors]
    if isinstance(deal, Cap):  # The tree counts a caplet at the node that fixes it, and not at later ones.
        for caplet in (each for each in claim.options if tree.step_of(each.times)[0] == step):
            owed = owed + grown(size * max(lattice.value_of(step, caplet.payoff)[place], 0.0), caplet.end)
    elif shown("exercise"):  # That also marks a floater's bound, which ends nothing and is already owed.
        value, held = shown("value_after"), np.linalg.solve(later.T, owed) @ now
        owed = owed if abs(value - held) <= _SAME_VALUE * abs(size) else grown(value, (step + 1) * tree.dt)
    faces = np.linalg.solve(later.T, owed)
    return [
        Holding(*row)
        for row in np.column_stack([times, faces, FACE * now, faces * now, faces[:, None] * later]).tolist()
    ]
