"""The calls or the puts of a bond or a floater, and the right that they make."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ratewings.deals.claims import Right
from ratewings.deals.flows import Flows, Ledger
from ratewings.deals.resolved.exercises import Exercises
from ratewings.limits import SAME_TIME
from ratewings.market.lags import Lag
from ratewings.market.steps import Timeline
from ratewings.numerics import Array

SIGNS = {"call": 1, "put": -1, "payer": 1, "receiver": -1, "cap": 1, "floor": -1}


@dataclass(frozen=True)
class Redemptions:
    """As they are stated: in a `style` from `first` on, which is infinite if there is none, and on `listed` dates, each
    with its clean price. A time of 0 years is `at_once`, whereas today's date has passed."""

    kind: str
    style: str
    notice: Lag
    first: float
    prices: Timeline
    listed: Flows
    at_once: bool

    def adjusted(self, roll: Callable[[Array], Array]) -> "Redemptions":
        first = float(roll(np.full(1, self.first))[0]) if self.first < np.inf else self.first
        prices = replace(self.prices, changes=roll(self.prices.changes))
        return replace(self, first=first, prices=prices, listed=Flows(roll(self.listed.times), self.listed.amounts))

    def price(self, times: Array) -> Array:
        places, listed = np.nonzero(np.abs(times[:, None] - self.listed.times) < SAME_TIME)
        prices = self.prices.at(np.maximum(times, self.first))
        prices[places] = self.listed.amounts[listed]
        return prices


def right_to_redeem(
    sign: int, exercises: Exercises, ledger: Ledger, ends: Array, cost: Callable[[Array], Array], jumps: Array | None
) -> Right:
    """To exchange the ledger's periods that end after it takes effect, for their `cost` then."""

    def strikes(decided: Array, effective: Array, paid: Array) -> Ledger:
        firsts = ends.searchsorted(effective + SAME_TIME)
        return Ledger.of(ledger.left_out(decided, firsts), Flows(paid, cost(effective)))

    return exercises.right(sign, strikes, jumps)
