"""Options on a swap rate, or on the gap between two."""

from dataclasses import dataclass

import numpy as np

from ratewings.deals.claims import BondFunction, Claim, Option
from ratewings.deals.flows import FACE, Flows
from ratewings.deals.resolved.legs import FloatingLeg, Leg
from ratewings.deals.resolved.redemptions import SIGNS
from ratewings.deals.terms.base import frequency_term, kind_term
from ratewings.deals.terms.on_index import OnIndex, check_length
from ratewings.declared import RATE, SPAN, TIME, parameter
from ratewings.errors import RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.conventions import PlainYears
from ratewings.market.dates import When
from ratewings.market.today import Market
from ratewings.numerics import Array, floats


@dataclass(frozen=True)
class CmsOption(OnIndex):
    """An option on a swap rate, or on one swap rate less another."""

    name = "cms_option"
    amortises = False

    kind: str = kind_term("call", "put")
    expiry: When = parameter("Years to the fixing, or its date", TIME, example=2.0)
    tenor: float = parameter("Length of the swap whose rate is fixed", SPAN, example=10.0)
    strike: float = parameter("Strike rate", RATE, example=0.04)
    less: float | None = parameter("Length of a second swap, whose rate is taken from the first", SPAN, default=None)
    payment: When | None = parameter("When the option pays; the swap's start if left out", TIME, default=None)
    frequency: int = frequency_term(1, on_index=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_length(self.name, "tenor", self.tenor)
        check_length(self.name, "less", self.less)

    def claim_in(self, market: Market) -> Claim:
        calendar = self._calendar(market)
        if (expiry := calendar.time("expiry", self.expiry)) < 0:
            raise RangeError(f"cms_option: expiry is {self.expiry}, which is before the model's date, {market.date}.")
        start = float(calendar.after(floats([expiry]), calendar.spot_lag)[0])
        if (payment := start if self.payment is None else calendar.time("payment", self.payment)) < expiry - SAME_TIME:
            raise RangeError("cms_option: payment is before expiry. Both count from today, so make payment the later.")
        swaps = [part for tenor in (self.tenor, self.less) if tenor for part in _swap(calendar, start, tenor)]
        sign, strike = SIGNS[self.kind], self.strike

        def payoff(discount: Array, floating: Array, annuity: Array, *second: Array) -> Array:
            rate = floating / annuity - (second[0] / second[1] if second else 0.0)
            return floats(FACE * discount * sign * (rate - strike))

        function = BondFunction((Flows(floats([payment]), np.ones(1)), *swaps), payoff)
        return Claim(options=(Option.on_function(function, expiry),))


def _swap(calendar: PlainYears, start: float, tenor: float) -> tuple[Flows, Flows]:
    """The floating leg and the annuity, whose ratio is the swap rate."""
    fixed, periods = calendar.periods(start, tenor, None)
    floating = FloatingLeg.of(calendar, Leg(periods, np.ones(len(periods)), np.zeros(len(periods))), None)
    return floating.ledger.flows, Flows(fixed.pays, fixed.accruals)
