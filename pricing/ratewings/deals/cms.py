"""Options on a swap rate, or on the gap between two."""

import datetime
from dataclasses import dataclass

import numpy as np

from ratewings.deals.base import SIGNS, frequency_term, kind_term
from ratewings.deals.claims import FACE, BondFunction, Claim, Flows, Option
from ratewings.deals.conventions import OnIndex
from ratewings.declared import RATE, SPAN, TIME, parameter
from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.dates import When, years_until
from ratewings.market.schedules import option_date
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
        if isinstance(self.less, datetime.date):
            raise FormError("cms_option: less is a length, such as 2 or 2Y, and cannot be a date.")

    def claim_in(self, market: Market) -> Claim:
        fixing, start = self._dated("expiry", self.expiry, market), self._swap_start(market)
        expiry = years_until("cms_option: expiry", fixing, market.date)
        paid = start if self.payment is None else self._dated("payment", self.payment, market)
        if (payment := years_until("cms_option: payment", paid, market.date)) < expiry - SAME_TIME:
            raise RangeError("cms_option: payment is before expiry. Both count from today, so make payment the later.")
        swaps = [part for tenor in (self.tenor, self.less) if tenor for part in self._swap(start, tenor, market)]
        sign, strike = SIGNS[self.kind], self.strike

        def payoff(discount: Array, floating: Array, annuity: Array, *second: Array) -> Array:
            rate = floating / annuity - (second[0] / second[1] if second else 0.0)
            return floats(FACE * discount * sign * (rate - strike))

        function = BondFunction((Flows(floats([payment]), np.ones(1)), *swaps), payoff)
        return Claim(options=(Option.on_function(function, expiry),))

    def _dated(self, name: str, when: When, market: Market) -> When:
        calendar = self._calendar(market)
        return when if calendar is None else option_date(f"cms_option: {name}", when, market.today(self.name), calendar)

    def _swap_start(self, market: Market) -> When:
        fixing, calendar = self._dated("expiry", self.expiry, market), self._calendar(market)
        if calendar is None or self._index is None:
            return years_until("cms_option: expiry", fixing, market.date)
        start: datetime.date = calendar.advance(fixing, self._index.spot_lag).item()
        return start

    def _swap(self, start: When, tenor: float, market: Market) -> tuple[Flows, Flows]:
        """The floating leg and the annuity, whose ratio is the swap rate."""
        span = self._span(start, market, tenor)
        fixed, periods = (self._periods(span, market, floating=each) for each in (False, True))
        floating = self._floating_leg(periods, np.ones(len(periods)), np.zeros(len(periods)), market, entered=False)
        return floating.flows, Flows(fixed.pays, fixed.accruals)
