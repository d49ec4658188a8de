"""Options on the short rate."""

from dataclasses import dataclass

from ratewings.deals.base import SIGNS, Deal, kind_term
from ratewings.deals.claims import FACE, AverageOption, Claim, Option, Right
from ratewings.declared import RATE, TIME, Unit, parameter
from ratewings.limits import SAME_TIME
from ratewings.market.dates import When
from ratewings.market.today import Market
from ratewings.numerics import floats


@dataclass(frozen=True)
class RateOption(Deal):
    """An option on the short rate, or on its average."""

    name = "rate_option"

    kind: str = kind_term("call", "put")
    expiry: When = parameter("Years to expiry, or its date", TIME, example=2.0)
    strike: float = parameter("Strike rate", RATE, example=0.04)
    average: bool = parameter("TRUE for the rate's average from today to expiry", Unit("flag"), default=False)

    def claim_in(self, market: Market) -> Claim:
        sign, expiry = SIGNS[self.kind], self._years("expiry", market)
        if self.average and expiry > SAME_TIME:
            return Claim(average=AverageOption(sign, expiry, self.strike))
        return Claim(options=(Option(None, Right(sign, floats([expiry]), lambda _: FACE * self.strike)),))
