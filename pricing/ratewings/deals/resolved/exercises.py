"""When a right can be used: each time at which it is decided, takes effect and is paid."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ratewings.deals.claims import Right
from ratewings.deals.flows import Ledger
from ratewings.limits import SAME_TIME
from ratewings.market.dates import DAYS_A_YEAR
from ratewings.numerics import Array

_APART = 1 / 8 / DAYS_A_YEAR
"""Notice from a Saturday and from the Monday after it can fall on one day. Such decisions are taken in turn, this far
apart, so that a week of them still fits in the day."""


@dataclass(frozen=True)
class Exercises:
    """An American right is also open between these times, from the one that takes effect at `opens`. From `ends` on,
    nothing is left to exchange. Between two times its `notice` is in years, and is the usual one: whoever holds a
    right that is always open can avoid the days on which notice is longer."""

    decided: Array
    effective: Array
    paid: Array
    opens: float = np.inf
    ends: float = np.inf
    notice: float = 0.0

    def remaining(self) -> "Exercises | None":
        """Those whose decision has not passed, or None. An open American right can always be decided now."""
        decided = np.where(self.effective > self.opens - SAME_TIME, np.maximum(self.decided, 0.0), self.decided)
        kept = decided > -SAME_TIME
        kept[1:] &= (decided[1:] > decided[:-1] + SAME_TIME) | (self.effective[1:] > self.effective[:-1] + SAME_TIME)
        decided, effective = np.maximum(decided[kept], 0.0), self.effective[kept]
        if not len(decided) or effective[0] > self.ends - SAME_TIME:
            return None
        turns = np.arange(len(decided)) - decided.searchsorted(decided - SAME_TIME)
        return replace(self, decided=decided + turns * _APART, effective=effective, paid=self.paid[kept])

    def right(self, sign: int, strikes: Callable[[Array, Array, Array], Ledger], jumps: Array | None = None) -> Right:
        """`strikes` is of the three times of each decision. The price changes by a step as each of `jumps` comes."""

        def strikes_at(times: Array) -> Ledger:
            places = self.decided.searchsorted(times - SAME_TIME)
            effective, paid = self.effective[places], self.paid[places]
            if (between := self.decided[places] > times + SAME_TIME).any():
                soonest = np.maximum(times + self.notice, self.effective[places - 1])
                due = np.clip(np.interp(times, self.decided, self.effective), times, soonest)
                effective[between] = paid[between] = due[between]
            return strikes(times, effective, paid)

        changes = () if jumps is None else jumps[jumps > self.effective[0] - SAME_TIME].tolist()
        opens, until, *jumping = (self._decision_for(t) for t in (self.opens, self.ends, *changes))
        return Right(sign, self.decided, strikes_at, opens, until, tuple(jumping))

    def _decision_for(self, t: float) -> float:
        return np.inf if t > self.effective[-1] + SAME_TIME else float(np.interp(t, self.effective, self.decided))
