"""Amounts at times. They are per 100 of notional."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from ratewings.limits import SAME_TIME
from ratewings.market.curves import Curve
from ratewings.numerics import Array

FACE = 100.0
_ROUNDING = 1e-12
"""All that is left where two amounts of about 100 cancel."""


@dataclass(frozen=True)
class Flows:
    """Amounts due at rising times. There may be none."""

    times: Array = field(default_factory=lambda: np.empty(0))
    amounts: Array = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.times)

    @staticmethod
    def netted(*parts: "Flows") -> "Flows":
        """The parts, whose times may be in any order, with one amount for each date and none that cancels."""
        times = np.concatenate([part.times for part in parts])
        order = times.argsort()
        return _netted(times[order], np.concatenate([part.amounts for part in parts])[order], len(times) or 1)[1]

    def scaled(self, factor: float | Array) -> "Flows":
        return Flows(self.times, self.amounts * factor)

    def between(self, start: float, end: float = np.inf) -> "Flows":
        """Those due strictly after `start` and strictly before `end`."""
        first, last = self.times.searchsorted([start + SAME_TIME, end - SAME_TIME])
        return Flows(self.times[first:last], self.amounts[first:last])

    def due(self, time: float) -> float:
        first, last = self.times.searchsorted([time - SAME_TIME, time + SAME_TIME])
        return float(self.amounts[first:last].sum())

    def present_value(self, curve: Curve) -> float:
        return float(self.amounts @ curve.discount(self.times)) if len(self) else 0.0

    def spread_by(self, spread: float, since: float = 0.0) -> "Flows":
        return self.scaled(np.exp(-spread * (self.times - since)))


@dataclass(frozen=True)
class Ledger:
    """Flows in rows, such as one for each period of a leg. times, amounts: (rows, flows in each)"""

    times: Array
    amounts: Array

    @staticmethod
    def of(*columns: "Flows | Ledger") -> "Ledger":
        """Side by side. Flows give one column, whose times need not rise."""
        count = len(columns[0].times)
        times = np.concatenate([column.times.reshape(count, -1) for column in columns], axis=1)
        return Ledger(times, np.concatenate([column.amounts.reshape(count, -1) for column in columns], axis=1))

    def scaled(self, factors: float | Array) -> "Ledger":
        """By one factor, or by one for each row."""
        return Ledger(self.times, (self.amounts.T * factors).T)

    @cached_property
    def flows(self) -> Flows:
        return Flows.netted(Flows(self.times.ravel(), self.amounts.ravel()))

    def spread_by(self, spread: float, since: float) -> "Ledger":
        return Ledger(self.times, self.amounts * np.exp(-spread * (self.times - since)))

    def netted(self) -> tuple[Array, Flows]:
        """Each row's flows, netted, with the rows laid end to end. First comes the row of each flow."""
        count, width = self.times.shape
        order = (self.times.argsort(axis=1) + np.arange(0, count * width, width)[:, None]).ravel()
        places, flows = _netted(self.times.ravel()[order], self.amounts.ravel()[order], width)
        return places // width, flows

    def rows(self) -> list[Flows]:
        """Each one's flows, netted."""
        rows, flows = self.netted()
        bounds = rows.searchsorted(np.arange(len(self.times) + 1)).tolist()
        return [Flows(flows.times[first:last], flows.amounts[first:last]) for first, last in pairwise(bounds)]

    def left_out(self, times: Array, firsts: Array) -> "Ledger":
        """For each time, the flows after it less the whole of the periods from its first on.

        That is what the earlier periods have yet to pay, less what the later ones count at that very time.
        """
        cuts, last = times + SAME_TIME, len(self.times) - 1
        lows = np.minimum(self.times.max(axis=1).searchsorted(cuts), firsts)
        width = (np.maximum(self.times.min(axis=1).searchsorted(cuts), firsts) - lows).max()
        if not width:
            return Ledger(*np.empty((2, len(times), 0)))
        places = np.minimum(lows, last + 1 - width)[:, None] + np.arange(width)
        near = self.times[places]
        amounts = self.amounts[places] * ((near > cuts[:, None, None]) * 1.0 - (places >= firsts[:, None])[..., None])
        return Ledger(near.reshape(len(times), -1), amounts.reshape(len(times), -1))


def _netted(times: Array, amounts: Array, width: int) -> tuple[Array, Flows]:
    """For rows of one width laid end to end, each in order of time: the places of the flows that are left, and they."""
    new = np.empty(len(times), bool)
    new[1:] = times[1:] - times[:-1] > SAME_TIME
    new[::width] = True
    firsts = new.nonzero()[0]
    totals = np.add.reduceat(amounts, firsts)
    left = ~(abs(totals) <= _ROUNDING)  # A NaN must not vanish.
    return (places := firsts[left]), Flows(times[places], totals[left])


def distinct(times: Array) -> Array:
    """The times in order, each date once."""
    times = np.sort(times)
    new = np.empty(len(times), bool)
    new[:1], new[1:] = True, times[1:] - times[:-1] > SAME_TIME
    return times[new]
