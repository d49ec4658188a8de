"""The `tree`, `binomial` and `hull` methods. docs/methods/tree.md."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.flows import Flows
from ratewings.errors import RangeError
from ratewings.factors.affine import RootFactors
from ratewings.factors.normal import NormalFactors
from ratewings.limits import SAME_TIME, check_work
from ratewings.methods.base import (
    PATH_DEPENDENT,
    Estimate,
    Method,
    Settings,
    discount_deviation,
    required_times,
    step_counts,
    subdivide,
)
from ratewings.methods.lattices.agenda import Agenda
from ratewings.methods.lattices.backward_induction import Rollback, rolled_back
from ratewings.methods.lattices.base import Valuer, corrected_positive_part, flows_value, one_step_at_a_time
from ratewings.methods.lattices.dues import Dues
from ratewings.methods.lattices.finite_differences import PDE
from ratewings.methods.lattices.induced import InducedLattice
from ratewings.methods.lattices.tree_branching import Branches, Layout, NormalBinomial, NormalTrinomial, RootLayout
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.lognormal import FittedLognormalModel
from ratewings.numerics import Array

KINDS = ("tree", "binomial", "hull")
DEFAULT_STEPS = 100
_KEPT_BYTES = 30e6
"""Branches are kept for the way back up to this much memory, and worked out again beyond it."""
_ALLOWANCE, _AMERICAN_ALLOWANCE = 0.02, 0.5
"""Added to the error, times the option's value over the steps, since three trees can agree by chance."""


def tree_obstacle(kind: str, model: Model) -> str:
    factors = model.factors
    if not isinstance(factors, NormalFactors | RootFactors):
        return "its factors are neither normal nor independent square roots, so no tree recombines"
    if factors.count > 2:
        return "a tree takes at most two factors"
    if kind == "hull" and (factors.count > 1 or not isinstance(factors, NormalFactors)):
        return "Hull's tree needs one normal factor"
    return ""


def layout_for(kind: str, model: Model, times: Array, margin: float) -> Layout:
    factors = model.factors
    if isinstance(factors, RootFactors):
        return RootLayout(factors, times, 2 if kind == "binomial" else 3)
    assert isinstance(factors, NormalFactors)
    return (
        NormalBinomial(factors, times, margin)
        if kind == "binomial"
        else NormalTrinomial(factors, times, margin, hull=kind == "hull")
    )


class Tree(InducedLattice):
    """A recombining tree, which `fit` or `induce` fits to the curve.

    `clock` gives other times for the branching alone, so that a step can move to a deal's date without
    changing the tree's shape. `margin` moves its cut edges out by that many standard deviations.
    """

    def __init__(self, model: Model, times: Array, kind: str, clock: Array | None = None, margin: float = 0.0) -> None:
        clock, what = times if clock is None else clock, f"A tree of {len(times) - 1:,} steps"
        check_work(what, seconds=len(times) * 1e-3 * model.factors.count**2, remedy="use fewer steps")
        classic = model.classic(clock) if kind == "binomial" and isinstance(model, FittedLognormalModel) else None
        super().__init__(model := classic or model, times, halves=kind == "tree", simple=classic is not None)
        self.layout = layout_for(kind, model, clock, margin)
        sizes = [math.prod(self.layout.shape(i)) * self.layout.ways**model.factors.count for i in range(len(times))]
        check_work(what, seconds=sum(sizes) * 1e-7, memory=max(sizes) * 80.0, remedy="use fewer steps")
        self._keep = int(np.searchsorted(np.cumsum(sizes) * 16.0, _KEPT_BYTES))
        self._kept: dict[int, Branches] = {}
        self._recent: dict[int, Array] = {}

    def factors(self, i: int) -> Array:
        if i not in self._recent:
            self._recent = {j: nodes for j, nodes in self._recent.items() if abs(j - i) == 1} | {
                i: self.layout.factors(i)
            }
        return self._recent[i]

    def positive_part(self, gain: Array) -> Array:
        """A tree's cells are too wide for a smoothing kernel, which would add a large error of its own."""
        return corrected_positive_part(gain, self.model.factors.count)

    def _by_formula(self, dues: Dues) -> Valuer:
        return one_step_at_a_time(dues, self._formula_value)

    def _formula_value(self, i: int, flows: Flows) -> Array:
        """A textbook's tree has rates of its own, for whole steps. So a bond is priced in the state for which the
        formula gives the node's own rate (Hull and White 1996).

        A model that makes its own curve shows its state at each node. That is kept for two factors, and for a square
        root, whose tree would then converge more slowly."""
        one_normal = self.model.factor_count == 1 and isinstance(self.model.factors, NormalFactors)
        assert isinstance(self.model, AffineYieldModel)
        model, t, factors = self.model, float(self.times[i]), self.factors(i)
        if self.halves or i + 1 == len(self.times) or (model.curve is None and not one_normal):
            return flows_value(model, t, flows, factors)
        (a,), (b,) = model.bond_terms(t, self.times[i + 1 : i + 2])
        weights = model.rate_terms(t)[1]
        moves = (a - factors @ b - self.log_discounts(i, False, factors)) / (weights @ b)
        return flows_value(model, t, flows, factors + moves[..., None] * weights)

    def nodes_shape(self, i: int) -> tuple[int, ...]:
        return self.layout.shape(i)

    def move(self, i: int) -> Branches:
        branches = self._kept.get(i) or self.layout.branches(i)
        if i < self._keep:
            self._kept[i] = branches
        return branches


def _value(model: Model, claim: Claim, kind: str, times: Array) -> tuple[float, Tree]:
    if not (margin := discount_deviation(model, claim.end)) < 10:
        raise RangeError("Bond prices are too volatile over this horizon to price the deal. Check sigma and kappa.")
    last = len(times) - 1
    if kind != "tree" and last and claim.end > times[-1] + SAME_TIME:  # The last nodes' rates are for a step more.
        times = np.append(times, 2 * times[-1] - times[-2])
    tree = Tree(model, times, kind, margin=margin).fit()
    if kind == "tree":
        return rolled_back(tree, Agenda(tree, [claim], smooth=True))[0].item(), tree
    return Rollback.as_shown(tree, claim, last).to(0).values.item(), tree


def _refined(model: Model, claim: Claim, settings: Settings) -> Estimate:
    """The value with kinks corrected. Trees with a half and a quarter of the steps show its error."""
    dates = required_times(model, claim)
    steps = settings.steps or DEFAULT_STEPS * (2 if model.factors.count == 1 else 1)
    counts = step_counts(dates, 4 * dates[-1] / steps, first=3)
    fine, middle, coarse = (_value(model, claim, "tree", subdivide(dates, counts * n))[0] for n in (4, 2, 1))
    optional = abs(fine - claim.flows.present_value(model)) / max(4 * counts.sum(), 1)
    error = (
        abs(fine - middle)
        + abs(middle - coarse) / 2
        + optional * (_AMERICAN_ALLOWANCE if claim.american else _ALLOWANCE)
    )
    if not claim.american:
        return Estimate(fine, error + 1e-12 * abs(fine))
    # Waiting a step to exercise loses in proportion to the step, but unevenly, so the mesh checks the error.
    price = 2 * fine - middle
    if not (settings.rough or PDE.obstacle(model, claim)):
        reference = PDE.price(model, claim, Settings())
        error = max(error, abs(price - reference.price) + reference.error)
    return Estimate(price, error + 1e-12 * abs(fine))


def _plain(
    kind: str, best: Callable[[Model, Claim], Estimate], model: Model, claim: Claim, settings: Settings
) -> Estimate:
    """The value that the tree on a sheet shows. Its error is measured against the most accurate method."""
    dates = required_times(model, claim)
    price, tree = _value(
        model, claim, kind, subdivide(dates, step_counts(dates, dates[-1] / (settings.steps or DEFAULT_STEPS)))
    )
    reference, warning = best(model, claim), ""
    if isinstance(tree.layout, NormalBinomial) and tree.layout.correlation > 0.9 + 1e-3:
        warning = "With a correlation beyond 0.9 in size the four-branch tree is biased. Use auto for a price."
    return Estimate(price, abs(price - reference.price) + reference.error, warning)


def _obstacle(kind: str, model: Model, claim: Claim) -> str:
    return PATH_DEPENDENT if claim.path_dependent else tree_obstacle(kind, model)


def plain_tree(kind: str, best: Callable[[Model, Claim], Estimate]) -> Method:
    return Method(partial(_obstacle, kind), partial(_plain, kind, best))


TREE = Method(partial(_obstacle, "tree"), _refined)
