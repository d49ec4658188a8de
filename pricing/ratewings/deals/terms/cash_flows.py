"""Amounts at given times."""

from dataclasses import dataclass

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.flows import Flows
from ratewings.deals.terms.base import Deal
from ratewings.declared import TIME
from ratewings.errors import FormError
from ratewings.market.dates import When, years_until
from ratewings.market.today import Market
from ratewings.numerics import floats


@dataclass(frozen=True)
class CashFlows(Deal):
    """Amounts at given times."""

    name = "cashflows"

    times: tuple[When, ...]
    amounts: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not len(self.times) or len(self.times) != len(self.amounts):
            raise FormError("cashflows: give at least one row, each with a time and an amount.")
        object.__setattr__(self, "times", tuple(TIME.checked("cashflows: a time", time) for time in self.times))
        object.__setattr__(self, "amounts", tuple(self.amounts))

    def claim_in(self, market: Market) -> Claim:
        times = floats([years_until("cashflows: a time", when, market.date) for when in self.times])
        order = np.argsort(times)
        return Claim(Flows(times[order], floats(self.amounts)[order]))
