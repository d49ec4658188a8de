"""What a tree's node is owed of the floating coupons whose rates were set before it.

A claim holds a floating coupon as fixed flows: a sum that is invested when its rate is set, and is then paid back. So a
later node must add that investment. It depends on the path, and is given as its mean over the paths that reach the
node, weighted by their state prices.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ratewings.deals.claims import Option
from ratewings.deals.flows import Flows
from ratewings.limits import SAME_TIME, check_clock
from ratewings.methods.lattices.backward_induction import Rollback
from ratewings.methods.lattices.tree_pricing import Tree
from ratewings.methods.lattices.typed import TypedLattice
from ratewings.numerics import Array, floats


@dataclass
class _Investment:
    """`deposits` give, by step, the value that goes in there. It is held in the zero bond that matures at `locked`, and
    otherwise earns the short rate, until it is `paid`. `held` is its value times each node's state price."""

    deposits: dict[int, list[Callable[[], Array]]]
    locked: float
    paid: float
    held: Array | float = 0.0


class RunningCoupons:
    """Of the claim that `walk` rolls back."""

    def __init__(self, walk: Rollback) -> None:
        assert isinstance(walk.lattice, Tree | TypedLattice)
        self.tree, self.claim, self.times = walk.lattice, walk.claim, walk.times
        self._bonds: dict[float, dict[int, Array]] = {}

    def _step_before(self, t: float) -> int:
        return int(self.times.searchsorted(t + SAME_TIME)) - 1

    def _worth(self, i: int, t: float, amount: float = 1.0) -> Array:
        """As the walk has it: rolled back from the step before the payment. Only the bonds in use are kept."""
        if t not in self._bonds:
            self._bonds = {each: layers for each, layers in self._bonds.items() if each > self.times[i]}
            self._bonds[t] = {
                self._step_before(t): self.tree.value_of(self._step_before(t), Flows(floats([t]), np.ones(1)))
            }
        layers = self._bonds[t]
        for step in range(min(layers) - 1, i - 1, -1):
            layers[step] = self.tree.back(step, layers[step + 1])
        return amount * layers[i]

    def _investments(self) -> Iterator[_Investment]:
        if (floating := self.claim.floating) is None:
            return

        def put_in(i: int, t: float, amount: float, until: float) -> Array:
            return floats(self._worth(i, t, amount) * self.tree.left_by_spread(i, until))

        for times, amounts in zip(floating.ledger.times.tolist(), floating.ledger.amounts.tolist(), strict=True):
            opens, closes, paid = times
            deposits: dict[int, list[Callable[[], Array]]] = {}
            for t, amount in zip(times[:2], amounts, strict=False) if closes > opens else ():
                i = self._step_before(t)
                deposits.setdefault(i, []).append(partial(put_in, i, t, amount, closes))
            yield _Investment(deposits, opens if floating.compounded else closes, paid)
        for option in self.claim.bounds:
            i = self._step_before(option.times[0])
            paid = floating.ledger.times[np.abs(floating.ledger.times[:, 2] - option.end).argmin(), 2]
            yield _Investment({i: [partial(self._payoff, i, option)]}, paid, paid)

    def _payoff(self, i: int, option: Option) -> Array:
        t, flows = float(option.times[0]), option.payoff
        invested = flows.due(t) * self.tree.left_by_spread(i, option.end)
        later = flows.between(t)
        repaid = sum(self._worth(i, *pair) for pair in zip(later.times.tolist(), later.amounts.tolist(), strict=True))
        return floats(option.sides[0][0] * np.maximum(invested + repaid, 0.0))

    def layers(self, last: int, through: tuple[int, int] | None = None) -> Iterator[tuple[Array, Array]]:
        """For each step up to `last`: what to add to the claim's value at each node, and what is paid there.

        With `through`, a step and a node, only the paths that pass it count from then on.
        """
        tree, prices = self.tree, np.ones(self.tree.shape(0))
        investments = [each for each in self._investments() if each.deposits]
        for i, t in enumerate(tree.times[: last + 1].tolist()):
            check_clock()
            added = self._mean(investments, prices)
            yield added, self._mean([each for each in investments if each.paid < t + SAME_TIME], prices) + self._due(t)
            if i == last:
                return
            investments = [each for each in investments if each.paid > tree.times[i + 1] - SAME_TIME]
            kept = np.arange(len(prices)) == through[1] if through and through[0] == i else 1.0
            for each in investments:
                if i >= min(each.deposits):
                    held = (each.held + prices * sum(deposit() for deposit in each.deposits.get(i, ()))) * kept
                    each.held = self._carried(i, held, each.locked)
            prices = tree.forward(i, prices * kept) if investments else np.ones(tree.shape(i + 1))

    def _carried(self, i: int, held: Array, locked: float) -> Array:
        if self.tree.times[i + 1] > locked + SAME_TIME:  # Its interest makes up for the discount.
            return self.tree.move(i).spread(held)
        return floats(self.tree.forward(i, held / self._worth(i, locked)) * self._worth(i + 1, locked))

    @staticmethod
    def _mean(investments: list[_Investment], prices: Array) -> Array:
        """A node that no path reaches has the mean of all."""
        held = floats(sum(each.held for each in investments) + np.zeros_like(prices))
        return floats(
            np.divide(held, prices, out=np.full_like(prices, held.sum() / prices.sum()), where=prices > 1e-290)
        )

    def _due(self, t: float) -> float:
        """Of the claim's flows, leaving out those that only stand for a later coupon."""
        if (floating := self.claim.floating) is None:
            return self.claim.flows.due(t)
        times, amounts = floating.ledger.times, floating.ledger.amounts
        return self.claim.flows.due(t) - float(
            amounts[(np.abs(times - t) < SAME_TIME) & (times[:, 2:] > t + SAME_TIME)].sum()
        )
