"""What trees and grids have in common: nodes at each time, and discounted expectation between them."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from ratewings.deals.flows import Flows
from ratewings.limits import SAME_TIME
from ratewings.methods.base import Moves
from ratewings.methods.lattices.dues import Dues
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, floats

_FLOWS_AT_ONCE = 32
"""More would make the table of bond prices too large for the processor's cache."""
_PADDING = 1e-7
"""Years in each step that brings a short timeline up to the longest. They stay close to the deal's end, where the
curve and the model are known to be sound."""

Valuer = Callable[[int], Array]
"""For a step that has dues, their value at each of its nodes."""


class Lattice(ABC):
    """Values at step i have the shape (scenarios, deals, nodes, nodes), without the last axis for one factor. Further
    axes in front may hold several parts of a claim.

    Given a list of timelines, it holds a lattice for each deal, on that deal's own dates, and steps them all together.
    `times` is then (steps, deals). Given one array of times, it has no axis of deals. It has scenarios only `under`
    moves.
    """

    seconds_per_bond = 6e-9
    """To value one zero bond at one node by the formula."""
    differenced = False
    """Whether steps are by finite differences, which shapes how `Rollback` treats early exercise."""

    def __init__(self, model: Model, times: Array | Sequence[Array]) -> None:
        self.model, self.dimensions = model, model.factor_count
        self.timelines = [times] if isinstance(times, np.ndarray) else list(times)
        self.times = times if isinstance(times, np.ndarray) else _side_by_side(times)
        self.deals: tuple[int, ...] = self.times.shape[1:]
        self.scenarios: tuple[int, ...] = ()
        self.moves: Sequence[Moves] = ()
        self.over_nodes = (..., *[None] * self.dimensions)
        """An index that gives a figure of each deal the axes to meet its nodes."""

    def under(self, moves: Sequence[Moves], first: int) -> Self:
        """Ready to roll values back to step `first`, with each deal's own scenarios if there are any. It shares with
        this lattice all that they leave as it is."""
        if not moves:
            return self
        moved = copy.copy(self)
        moved.moves, moved.scenarios = moves, (moves[0].count,)
        for cached in ("step_logs", "step_discounts"):
            vars(moved).pop(cached, None)
        return moved

    @abstractmethod
    def nodes_shape(self, i: int) -> tuple[int, ...]: ...

    @abstractmethod
    def factors(self, i: int) -> Array:
        """X at step i: (deals, nodes, nodes, factors), or (deals, nodes, 1) for one factor."""

    @abstractmethod
    def back(self, i: int, values: Array) -> Array:
        """Values at step i, as the discounted means of those at step i + 1."""

    @abstractmethod
    def positive_part(self, gain: Array) -> Array:
        """max(gain, 0), corrected for its kink."""

    @cached_property
    def live(self) -> Array:
        """Whether each step is a deal's own, and not padding. (steps, deals)"""
        return np.arange(1, len(self.times))[:, None] < np.array([len(each) for each in self.timelines])

    def shape(self, i: int) -> tuple[int, ...]:
        return self.scenarios + self.deals + self.nodes_shape(i)

    def today(self, i: int, values: Array) -> Array:
        """What values at step i are worth today. -> (scenarios, deals)"""
        for step in range(i - 1, -1, -1):
            values = self.back(step, values)
        return values.reshape(self.scenarios + self.deals)

    def log_discounts_of(self, times: Sequence[Array]) -> Array:
        """Today's ln P(0, t) at each deal's own times, laid end to end. -> (times, scenarios)"""
        logs = np.concatenate([self.model.log_discount(each) for each in times])
        return floats(logs[:, None] + self._moves_of(times) if self.moves else logs)

    def _moves_of(self, times: Sequence[Array]) -> Array:
        return np.concatenate([moves.logs(each).T for moves, each in zip(self.moves, times, strict=True)])

    def on_steps(self, of_times: Callable[[Sequence[Array]], Array], times: Array) -> Array:
        """A function such as `log_discounts_of`, at times (steps, deals). -> (steps, deals, scenarios)"""
        found = of_times(list(times.reshape(len(times), len(self.timelines)).T))
        return found.reshape(len(self.timelines), len(times), *found.shape[1:]).swapaxes(0, 1)

    def as_values(self, table: Array) -> Array:
        """So that each step's figures meet its values. (steps, deals, scenarios) -> (steps, scenarios, deals, 1, 1)"""
        turned = table.swapaxes(1, -1)
        return turned.reshape(turned.shape[:-1] + self.deals)[self.over_nodes]

    @cached_property
    def step_logs(self) -> Array:
        """Today's ln P(0, t) at each step. (steps, deals, scenarios)"""
        return self.on_steps(self.log_discounts_of, self.times)

    @cached_property
    def step_discounts(self) -> Array:
        """Today's forward discount factor over each step, shaped as `as_values` says."""
        return floats(np.exp(self.as_values(self.step_logs[1:] - self.step_logs[:-1])))

    def times_of(self, dues: Dues) -> Array:
        """Of the step at which each is valued."""
        return floats(self.times.reshape(len(self.times), -1)[dues.steps, dues.deals])

    def forward_values(self, dues: Dues) -> Array:
        """Each amount, discounted along today's curve to its step. -> (flows, scenarios)"""
        logs = self.log_discounts_of(dues.by_deal(dues.times)) - self.step_logs[dues.steps, dues.deals]
        return floats((np.exp(logs).T * dues.amounts).T)

    def valuer(self, dues: Dues) -> Valuer:
        """The dues are on or after their steps. Whatever needs no nodes is worked out now, for all the steps."""
        return self._by_formula(dues) if isinstance(self.model, AffineYieldModel) else self._by_rolling(dues)

    def _by_formula(self, dues: Dues) -> Valuer:
        raise NotImplementedError

    def _by_rolling(self, dues: Dues) -> Valuer:
        """A flow that falls between two steps is shared by them, so that it keeps its value today."""
        each = zip(dues.by_deal(dues.times), self.timelines, strict=True)
        places = np.concatenate([_places(times, timeline) for times, timeline in each])
        after = np.maximum(np.ceil(places).astype(int), dues.steps)
        before, reach = np.maximum(after - 1, dues.steps), dues.most(after - dues.steps + 1)
        amounts = np.zeros((max(reach) + 1 - dues.first, max(reach.values()), dues.deal_count, *self.scenarios))
        forwards, logs = self.forward_values(dues), self.step_logs
        for steps, shares in ((before, after - places), (after, 1 - (after - places))):
            grown = forwards * np.exp(logs[dues.steps, dues.deals] - logs[steps, dues.deals])
            np.add.at(amounts, (dues.steps - dues.first, steps - dues.steps, dues.deals), (grown.T * shares).T)

        def value(i: int) -> Array:
            paid = self.as_values(amounts[i - dues.first, : reach[i]])
            values = np.zeros(self.shape(i + len(paid) - 1)) + paid[-1]
            for ahead in range(len(paid) - 2, -1, -1):
                values = self.back(i + ahead, values) + paid[ahead]
            return floats(values)

        return value

    def value_of(self, i: int, flows: Flows) -> Array:
        """The value at step i of flows from then on, on a lattice of one deal."""
        if not len(flows):
            return np.zeros(self.shape(i))
        return self.valuer(Dues.of([(np.full(len(flows), i), flows)]))(i)

    def left_by_spread(self, i: int, until: float) -> Array | float:
        """The share of a later payment's value at step i that any spread in the lattice's own discounting leaves."""
        return 1.0

    def short_rates(self, i: int, factors: Array) -> Array:
        """On a lattice of one deal."""
        assert isinstance(self.model, AffineYieldModel)
        level, weights = self.model.rate_terms(float(self.timelines[0][i]))
        return floats(level + factors @ weights)


def _side_by_side(timelines: Sequence[Array]) -> Array:
    if len(timelines) == 1:
        return timelines[0][:, None]
    count = max(map(len, timelines))
    padding = _PADDING * np.arange(1, count)
    return np.stack([np.concatenate([each, each[-1] + padding[: count - len(each)]]) for each in timelines], axis=1)


def _places(times: Array, timeline: Array) -> Array:
    """Where each time falls, counted in steps."""
    return floats(
        np.minimum(np.interp(times, timeline, range(len(timeline))), timeline.searchsorted(times - SAME_TIME))
    )


def one_step_at_a_time(dues: Dues, value: Callable[[int, Flows], Array]) -> Valuer:
    """For a lattice of one deal that values each step's flows as they come."""
    return lambda i: value(i, Flows(dues.times[dues.at(i)], dues.amounts[dues.at(i)]))


def plane_sum(weights: Array, rows: Array, columns: Array) -> Array:
    """The sum over flows of weight x row x column, as one matrix product. A bond's price is such a product, since it is
    an exponential in the factors.

    weights: (scenarios, deals, flows). rows, columns: (deals, flows, nodes) -> (scenarios, deals, nodes, nodes)
    """
    return floats((weights[..., None] * rows).swapaxes(-1, -2) @ columns)


def corrected_positive_part(gain: Array, dimensions: int) -> Array:
    """max(gain, 0), with the error of summing over a kink taken off. docs/methods/tree.md, equation 2.

    If the gain changes by s a cell and is zero c cells from a node, a sum over nodes misses the integral by
    -s B2(c) / 2, where B2(c) = c^2 - c + 1/6 (Euler and Maclaurin). The two nodes beside the kink share that term.
    """
    flat, changes = gain.ravel(), _changes(gain, -1)
    if dimensions == 2:
        changes = np.maximum(changes, _changes(gain, -2))
    result, twice = np.maximum(flat, 0.0), np.abs(flat + flat)
    if len(near := (twice < changes).nonzero()[0]):
        change = changes[near]
        cells = twice[near] / change
        left = 1 - cells
        result[near] += change * left * (1 / 24 - cells * left / 4)
    return floats(result.reshape(gain.shape))


def _changes(values: Array, axis: int) -> Array:
    """The size of the change over the two cells around each node along an axis, and zero at its ends. Flattened."""
    flat, count, stride = values.ravel(), values.shape[axis], values.shape[-1] if axis == -2 else 1
    changes = np.empty(len(flat))
    if count > 2:
        np.subtract(flat[2 * stride :], flat[: -2 * stride], out=changes[stride:-stride])
    changes.reshape(-1, count, stride)[:, :: max(count - 1, 1)] = 0.0
    return floats(np.abs(changes, out=changes))


def flows_value(model: AffineYieldModel, t: float, flows: Flows, factors: Array) -> Array:
    """The value at `t` of later flows, by the bond formula: the sum of amount x exp(a - b . X).

    flows.amounts: (scenarios, flows) or (flows,). factors: (..., factors) -> (scenarios, ...) or (...)
    """
    flat, scenarios = factors.reshape(-1, factors.shape[-1]), flows.amounts.shape[:-1]
    if not len(flows):
        return np.zeros(scenarios + factors.shape[:-1])
    logs, loadings = model.bond_terms(t, flows.times)
    total = np.zeros((*scenarios, len(flat)))
    for first in range(0, len(flows), _FLOWS_AT_ONCE):
        some = slice(first, first + _FLOWS_AT_ONCE)
        total += flows.amounts[..., some] @ np.exp(logs[some, None] - loadings[some] @ flat.T)
    return total.reshape(scenarios + factors.shape[:-1])
