"""The flows that each step of a lattice has to value, for all of its deals at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratewings.deals.flows import Flows
from ratewings.numerics import Array, floats


@dataclass(frozen=True)
class Dues:
    """Flows laid end to end, in order of their deal and then of the step at which they are valued.

    `deals` and `steps` hold places, and there are `deal_count` deals. Each array: (flows,)
    """

    deals: Array
    steps: Array
    times: Array
    amounts: Array
    deal_count: int

    def __len__(self) -> int:
        return len(self.times)

    @staticmethod
    def of(each: Sequence[tuple[Array, Flows]]) -> "Dues":
        """From each deal's steps, and its flows beside them."""
        if len(each) == 1:
            steps, flows = each[0]
            return Dues(np.zeros(len(steps), int), steps, flows.times, flows.amounts, 1)
        columns = zip(*((steps, flows.times, flows.amounts) for steps, flows in each), strict=True)
        steps, times, amounts = map(np.concatenate, columns)
        deals = np.repeat(np.arange(len(each)), [len(flows) for _, flows in each])
        return Dues(deals, steps, times, amounts, len(each))

    def where(self, kept: Array) -> "Dues":
        return Dues(self.deals[kept], self.steps[kept], self.times[kept], self.amounts[kept], self.deal_count)

    def totals(self, steps: int, counted: Array) -> Array:
        """The sum at each step of the amounts that are `counted`. -> (steps, deals)"""
        sums = np.bincount(self.steps * self.deal_count + self.deals, self.amounts * counted, steps * self.deal_count)
        return floats(sums).reshape(steps, self.deal_count)

    def at(self, step: int) -> slice:
        """The places of one step's flows, where there is only one deal."""
        return slice(*self.steps.searchsorted([step, step + 1]).tolist())

    def by_deal(self, column: Array) -> list[Array]:
        return [column] if self.deal_count == 1 else np.split(column, self._deal_starts)

    @cached_property
    def _deal_starts(self) -> Array:
        return self.deals.searchsorted(np.arange(1, self.deal_count))

    @cached_property
    def first(self) -> int:
        return int(self.steps.min())

    @cached_property
    def _ranks(self) -> Array:
        """Each flow's place among those of its own deal and step."""
        keys = self.steps + (self.deals << 32)
        return np.asarray(np.arange(len(keys)) - keys.searchsorted(keys))

    @cached_property
    def widths(self) -> dict[int, int]:
        """The most flows that one deal has, at each step that has any."""
        return self.most(self._ranks + 1) if len(self) else {}

    def most(self, counts: Array) -> dict[int, int]:
        """The largest of these, which are above zero, at each step that has flows. counts: (flows,)"""
        largest = np.zeros(self.steps.max() + 1, int)
        np.maximum.at(largest, self.steps, counts)
        return {step: count for step, count in enumerate(largest.tolist()) if count}

    def table(self, column: Array) -> Array:
        """With zeros where a deal has fewer flows. column: (flows, ...) -> (steps from `first`, deals, flows, ...)"""
        shape = (max(self.widths) + 1 - self.first, self.deal_count, max(self.widths.values()), *column.shape[1:])
        table = np.zeros(shape)
        table[self.steps - self.first, self.deals, self._ranks] = column
        return table
