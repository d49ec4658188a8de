"""Options on the short rate."""

from dataclasses import dataclass

from ratewings.deals.claims import AverageOption, Claim, Option, Right
from ratewings.deals.flows import FACE, Flows
from ratewings.deals.resolved.redemptions import SIGNS
from ratewings.deals.terms.base import Deal, kind_term
from ratewings.declared import RATE, TIME, Unit, parameter
from ratewings.limits import SAME_TIME
from ratewings.market.dates import When, years_until
from ratewings.market.today import Market


@dataclass(frozen=True)
class RateOption(Deal):
    """An option on the short rate, or on its average."""

    name = "rate_option"

    kind: str = kind_term("call", "put")
    expiry: When = parameter("Years to expiry, or its date", TIME, example=2.0)
    strike: float = parameter("Strike rate", RATE, example=0.04)
    average: bool = parameter("TRUE for the rate's average from today to expiry", Unit("flag"), default=False)

    def claim_in(self, market: Market) -> Claim:
        sign, expiry = SIGNS[self.kind], years_until("rate_option: expiry", self.expiry, market.date)
        if self.average and expiry > SAME_TIME:
            return Claim(average=AverageOption(sign, expiry, self.strike))
        return Claim(options=(Option(Flows(), Right.once(sign, expiry, FACE * self.strike), on_rate=True),))
