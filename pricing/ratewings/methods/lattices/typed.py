"""A typed tree as a lattice, and the one method that prices on it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.flows import Flows
from ratewings.errors import RangeError
from ratewings.limits import SAME_TIME
from ratewings.methods.base import PATH_DEPENDENT, Estimate, Method, Settings
from ratewings.methods.lattices.agenda import Agenda, Booked
from ratewings.methods.lattices.backward_induction import Rollback
from ratewings.methods.lattices.base import Lattice, Valuer, one_step_at_a_time
from ratewings.methods.lattices.dues import Dues
from ratewings.methods.lattices.tree_branching import Branches, Fan, Layout
from ratewings.methods.lattices.tree_pricing import KINDS
from ratewings.models.base import Model
from ratewings.models.typed_tree import TypedTree, nodes_at
from ratewings.numerics import Array, floats


class _TypedLayout(Layout):
    def __init__(self, model: TypedTree, times: Array) -> None:
        super().__init__(times)
        self.model, self.ways = model, len(model.probabilities)

    def axes(self, i: int) -> list[Array]:
        """The nodes at the tree's end have no rates."""
        return [self.model.layers[i] if i < self.model.steps else np.full(self.shape(i), np.nan)]

    def shape(self, i: int) -> tuple[int, ...]:
        return (self.ways if i == 1 else nodes_at(i, self.model.branching),)

    def fans(self, i: int) -> list[Fan]:
        return [self.model.branches(i)]


class TypedLattice(Lattice):
    """`spread` is added to each node's rate, as that is compounded, for discounting alone."""

    def __init__(self, model: TypedTree, spread: float = 0.0) -> None:
        super().__init__(model, model.dt * np.arange(model.steps + 1))
        self.tree, self.layout = model, _TypedLayout(model, self.times)
        self._discounts = [model.discounts_at(rates + spread) for rates in model.layers]

    def nodes_shape(self, i: int) -> tuple[int, ...]:
        return self.layout.shape(i)

    def factors(self, i: int) -> Array:
        return self.layout.factors(i)

    def move(self, i: int) -> Branches:
        return self.layout.branches(i)

    def back(self, i: int, values: Array) -> Array:
        return floats(self.move(i).expect(values) * self._discounts[i])

    def forward(self, i: int, prices: Array) -> Array:
        return self.move(i).spread(prices * self._discounts[i])

    def induce(self) -> Iterator[Array]:
        """The state prices from today's on."""
        yield (prices := np.ones(1))
        for i in range(self.tree.steps):
            yield (prices := self.forward(i, prices))

    def positive_part(self, gain: Array) -> Array:
        return floats(np.maximum(gain, 0.0))

    def short_rates(self, i: int, factors: Array) -> Array:
        if i == self.tree.steps:
            raise RangeError(f"The tree's last rates are those at {self.times[-2]:.6g} years. Let it expire by then.")
        return self.tree.layers[i]

    def valuer(self, dues: Dues) -> Valuer:
        return one_step_at_a_time(dues, self.value_of)

    def value_of(self, i: int, flows: Flows) -> Array:
        steps = self.tree.step_of(flows.times)
        amounts = np.bincount(steps, flows.amounts, i + 1)
        values = np.full(self.shape(len(amounts) - 1), amounts[-1], float)
        for step in range(len(amounts) - 2, i - 1, -1):
            values = self.back(step, values) + amounts[step]
        return values

    @cached_property
    def _without_spread(self) -> "TypedLattice":
        return TypedLattice(self.tree)

    def left_by_spread(self, i: int, until: float) -> Array:
        unit = Flows(floats([until]), np.ones(1))
        return floats(self.value_of(i, unit) / self._without_spread.value_of(i, unit))


class TypedRollback(Rollback):
    """A floating coupon stands in a claim as a sum that is invested when its rate is set. That sum grows at the index's
    rate, and is then discounted with the spread too, so each node takes off what the spread costs it."""

    def __init__(self, model: TypedTree, claim: Claim) -> None:
        lattice, claim = TypedLattice(model, claim.spread), claim.unspread() if claim.unspread else claim
        rows = claim.floating.ledger.times.ravel() if claim.floating else np.empty(0)
        model.step_of(np.concatenate([claim.dates(with_flows=True), rows, [claim.settles]]))
        for option in claim.options:  # One that expires with its bond does so an instant before.
            lattice.times[model.step_of(option.times)] = option.times
        super().__init__(lattice, Agenda(lattice, [claim], smooth=False))

    def _until_next(self, payments: Booked, flows: Flows) -> Array | None:
        value = super()._until_next(payments, flows)
        for amount, until in self._invested(flows, float(self.times[self.step])):
            lost = amount * (self.lattice.left_by_spread(self.step, until) - 1)
            value = floats(lost if value is None else value + lost)
        return value

    def _invested(self, flows: Flows, t: float) -> list[tuple[float, float]]:
        if (floating := self.claim.floating) is None:
            return []
        if flows is self.claim.flows:
            rows = np.flatnonzero(np.abs(floating.ledger.times[:, 0] - t) < SAME_TIME)
            return [(floating.ledger.amounts[row, 0], floating.ledger.times[row, 1]) for row in rows]
        fixed_now = (each for each in self.claim.bounds if each.underlying is flows and each.sides_at(t))
        return [(-each.sides[0][1].strike(t).due(t), each.end) for each in fixed_now]


def _price(model: Model, claim: Claim, settings: Settings) -> Estimate:
    assert isinstance(model, TypedTree)
    walk = TypedRollback(model, claim).to(0)
    return Estimate((walk.values / walk.lattice.left_by_spread(0, walk.claim.settles)).item())


TYPED = Method(lambda _, claim: PATH_DEPENDENT if claim.path_dependent else "", _price)
_NO_OTHER = replace(TYPED, obstacle=lambda *_: "it has only its own nodes")


def typed_method(name: str) -> Method:
    """Whichever kind of tree is asked for, it is the typed one."""
    return TYPED if name in KINDS else _NO_OTHER
