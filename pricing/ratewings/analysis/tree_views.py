"""Trees to look at: what each node holds, step by step."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ratewings.analysis.running_coupons import RunningCoupons
from ratewings.deals.claims import Claim
from ratewings.deals.flows import FACE, distinct
from ratewings.deals.terms.base import Deal
from ratewings.errors import FormError, RangeError, UnsupportedError, choose
from ratewings.limits import SAME_TIME, check_work
from ratewings.methods.base import PATH_DEPENDENT
from ratewings.methods.lattices.backward_induction import Rollback
from ratewings.methods.lattices.tree_pricing import KINDS, Tree, tree_obstacle
from ratewings.methods.lattices.typed import TypedLattice, TypedRollback
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.typed_tree import ON_A_STEP, TypedTree
from ratewings.numerics import Array, floats

_OF_NODES = ("rate", "simple_rate", "probability", "state_price")
_OF_DEALS = ("value", "value_after", "exercise")
_DAYS_APART = 0.02


def _branch_names(ways: int, factors: int) -> list[str]:
    """In the order of a tree's branches: lowest first, and x before y."""
    words = ["down", "mid", "up"] if ways == 3 else ["down", "up"]
    return [move[0] if factors == 1 else move[0][0] + move[1][0] for move in itertools.product(words, repeat=factors)]


class TreeView:
    """A tree of `steps` equal steps to `horizon`, fitted to the curve, with no smoothing or extrapolation.

    With a deal, the step nearest each of its dates moves onto that date, and the tree goes on past the
    horizon for as long as the deal needs it. A typed tree is shown as it is, and whole unless either is given.
    """

    tree: Tree | TypedLattice

    def __init__(
        self,
        model: Model,
        horizon: float | None = None,
        steps: int | None = None,
        method: str = "tree",
        deal: Deal | None = None,
    ) -> None:
        self.model, self.kind = model, choose("tree method", method, KINDS)
        self._claim, self._face = None if deal is None else deal.claim(model), FACE if deal is None else deal.face
        if self._claim is not None and self._claim.path_dependent:
            raise UnsupportedError(f"A tree cannot show this deal: {PATH_DEPENDENT}. Price it with mc.")
        if isinstance(model, TypedTree):
            self.kind, self.steps, self.tree = model.branching, _steps_shown(model, horizon, steps), TypedLattice(model)
        elif horizon is None or steps is None:
            raise FormError(f"{model.name}'s tree needs a horizon and a number of steps. Give both.")
        else:
            self.steps, self.tree = steps, self._fitted(horizon, steps)
        self.times = self.tree.times[: self.steps + 1]

    def _fitted(self, horizon: float, steps: int) -> Tree:
        if obstacle := tree_obstacle(self.kind, self.model):
            raise UnsupportedError(f"{self.model.name} has no '{self.kind}' tree: {obstacle}.")
        if not horizon > 1e-6 or steps < 1:
            raise RangeError("A tree needs a horizon above zero and at least one step.")
        dt = horizon / steps
        dates = self._deal_dates(dt)
        self._last = max(steps, round(dates[-1] / dt))
        # The last step shown needs branches too, and a bond formula needs the rates of the last step that is used.
        total = max(steps + 1, self._last + isinstance(self.model, AffineYieldModel))
        check_work(f"A tree of {total:,} steps", seconds=total * 1e-3, remedy="use fewer steps")
        clock = horizon * np.arange(total + 1) / steps
        times = _moved_onto(dates, clock, horizon)
        for t in self._payments().tolist():  # Those that only a calendar keeps from a step.
            place = min(round(t / dt), total)
            if abs(t - clock[place]) < min(_DAYS_APART, dt / 4) and np.abs(dates - times[place]).min() > SAME_TIME:
                times[place] = t
        return Tree(self.model, times, self.kind, clock if self.kind == "binomial" else None)

    def _payments(self) -> Array:
        """Floating coupons come last, so that they have the last word on a step."""
        claim = self._claim or Claim()
        return np.append(claim.flows.times, claim.floating.ledger.times[:, 2] if claim.floating else [])

    def _deal_dates(self, dt: float) -> Array:
        """Without a bond formula, flows get steps too, unless some are days apart, as a payment lag makes them."""
        claim = self._claim or Claim()
        rights = [right for option in claim.options for _, right in option.sides]
        dates = [np.zeros(1), *(right.times[[0, -1]] if right.american else right.times for right in rights)]
        if not isinstance(self.model, AffineYieldModel):
            flows = distinct(
                np.append(claim.dates(with_flows=True), claim.floating.ledger.times if claim.floating else [])
            )
            crowded = (np.diff(flows) < min(dt, _DAYS_APART)).any()
            dates.append(flows[-1:] if crowded else flows)
        return distinct(np.concatenate(dates))

    def axes(self, step: int) -> list[Array]:
        """Each factor's values along its axis. On a sheared tree, y is given at the centre of x."""
        centre = self.model.factor_values(float(self.times[step]), np.zeros(self.model.factor_count))
        return [axis + middle for axis, middle in zip(self.tree.layout.axes(step), centre, strict=True)]

    def layers(self, what: str, steps: Sequence[int]) -> Iterable[tuple[int, Array]]:
        """`what` at the nodes of each of `steps`, lowest factor first. One layer is held at a time."""
        tree, count = self.tree, self.model.factor_count
        of_branches = {"p": self._chances, "w": self._weights} | ({"to": self._places} if count == 1 else {})
        names, factors = list(enumerate(_branch_names(tree.layout.ways, count))), ["x", "y"][:count]
        branches = {f"{prefix}_{name}": (of, branch) for prefix, of in of_branches.items() for branch, name in names}
        what, wanted = choose("quantity", what, [*_OF_NODES, *factors, *branches, *_OF_DEALS]), set(steps)
        if what in _OF_DEALS:
            return self._deal_layers(what, sorted(wanted, reverse=True))
        if what in ("probability", "state_price"):
            masses = tree.induce() if what == "state_price" else self._probabilities()
            return ((i, layer) for i, layer in zip(range(max(wanted) + 1), masses, strict=False) if i in wanted)
        if ended := [i for i in steps if i + 1 == len(tree.times)]:  # A typed tree's last nodes only end its last step.
            earlier = self.layers(what, steps[:-1]) if steps[:-1] else ()
            return itertools.chain(earlier, [(i, np.full(tree.shape(i), np.nan)) for i in ended])
        if what in factors:
            column = factors.index(what)
            return ((i, self.model.factor_values(float(tree.times[i]), tree.factors(i))[..., column]) for i in steps)
        if what in branches:
            of, branch = branches[what]
            if of == self._weights:
                self._fit_to(max(wanted))
            return ((i, of(i)[branch]) for i in steps)
        self._fit_to(max(wanted))
        return ((i, self._rates(i, simple=what == "simple_rate")) for i in steps)

    def to_frame(self, step: int, what: str = "rate") -> Any:
        """One step as a pandas DataFrame: x across and y falling down, or for one factor x falling down."""
        import pandas

        if not 0 <= step <= self.steps:
            raise RangeError(f"step is {step}. It must be from 0 to steps, which is {self.steps}.")
        ((_, layer),), axes = self.layers(what, [step]), self.axes(step)
        if len(axes) == 1:
            return pandas.DataFrame({what: layer[::-1]}, pandas.Index(axes[0][::-1], name="x"))
        return pandas.DataFrame(layer.T[::-1], pandas.Index(axes[1][::-1], name="y"), pandas.Index(axes[0], name="x"))

    def _fit_to(self, step: int) -> None:
        for _ in itertools.islice(self.tree.induce(), step + 2):
            pass

    def _chances(self, i: int) -> Array:
        return self.tree.move(i).probabilities

    def _weights(self, i: int) -> Array:
        """What 1 at the end of each branch is worth at its start: D(j) p(j, k) D'(k) in docs/methods/tree.md,
        equation 1. They add up to the step's zero bond. -> (branches, *nodes)"""
        tree, move = self.tree, self.tree.move(i)
        shares = move.probabilities
        if isinstance(tree, Tree) and tree.halves:
            arrived = np.exp(tree.log_discounts(i, True, tree.factors(i + 1)))
            shares = shares * arrived.ravel()[move.targets] / move.expect(arrived)
        return floats(shares * tree.back(i, np.ones(move.reached)))

    def _places(self, i: int) -> Array:
        """The node that each branch reaches, counted from 1 at the top of the next step."""
        move = self.tree.move(i)
        return floats(move.reached[0] - move.targets)

    def _probabilities(self) -> Iterable[Array]:
        masses = np.ones(self.tree.layout.shape(0))
        for i in itertools.count():
            yield masses
            masses = self.tree.move(i).spread(masses)

    def _rates(self, i: int, *, simple: bool) -> Array:
        """The short rate itself where the model makes its own curve, and otherwise the rate for the step."""
        tree = self.tree
        if (self.model.curve is None or isinstance(tree, TypedLattice)) and not simple:
            return tree.short_rates(i, tree.factors(i))
        dt, bonds = tree.times[i + 1] - tree.times[i], tree.back(i, np.ones(tree.layout.shape(i + 1)))
        return floats((1 / bonds - 1) / dt if simple else -np.log(bonds) / dt)

    def _deal_layers(self, what: str, steps: list[int]) -> Iterator[tuple[int, Array]]:
        """`steps` fall."""
        if self._claim is None:
            raise FormError(f"'{what}' needs a deal. Give one as the last argument.")
        if isinstance(self.tree, TypedLattice):
            walk: Rollback = TypedRollback(self.tree.tree, self._claim)
        else:
            walk = Rollback.as_shown(self.tree.fit(), self._claim, self._last)
        if what == "exercise":
            return ((i, walk.to(i).exercised) for i in steps)
        coupons = enumerate(RunningCoupons(walk).layers(steps[0]))
        added = {i: running - paid * (what == "value_after") for i, (running, paid) in coupons if i in steps}
        return ((i, (walk.to(i).values + added.pop(i)) * self._scale(walk, i)) for i in steps)

    def _scale(self, walk: Rollback, i: int) -> Array | float:
        """From a claim's amounts, which its spread has discounted, to the deal's. Today's is for settlement."""
        claim, size = walk.claim, self._face / FACE
        if i:
            return size * math.exp(claim.spread * (walk.times[i] - claim.settles))
        return size / float(self.model.discount(claim.settles)) / walk.lattice.left_by_spread(0, claim.settles)


def _steps_shown(tree: TypedTree, horizon: float | None, steps: int | None) -> int:
    shown = steps or (tree.steps if not horizon else round(horizon / tree.dt))
    if not 1 <= shown <= tree.steps or abs((horizon or shown * tree.dt) - shown * tree.dt) > ON_A_STEP:
        raise RangeError(
            f"The typed tree has {tree.steps} steps of {tree.dt:.6g} years. Leave out horizon and steps, or give "
            f"such as {tree.steps * tree.dt:.6g} and {tree.steps}."
        )
    return shown


def _moved_onto(dates: Array, clock: Array, horizon: float) -> Array:
    places = np.maximum(np.rint(dates / clock[1]).astype(int), dates > 0)
    if (np.diff(places) == 0).any():
        needed = math.ceil(horizon / np.diff(dates).min() - SAME_TIME)
        raise RangeError(f"Two of the deal's dates fall on one step of the tree. Use {needed:,} steps or more.")
    times = clock.copy()
    times[places] = dates
    return times


def tree_size(steps: int, factors: int = 2, method: str = "binomial") -> int:
    """Nodes in all, root included, of a tree that is not cut at its edges."""
    growth = 1 if choose("tree method", method, KINDS) == "binomial" else 2
    if not 1 <= factors <= 5 or not 0 <= steps <= 1_000_000:
        raise RangeError("A tree's size needs 1 to 5 factors, and 0 to 1,000,000 steps.")
    return int(sum((growth * step + 1) ** factors for step in range(steps + 1)))
