"""What every deal declares."""

from abc import ABC
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ratewings.deals.claims import FACE, Claim
from ratewings.declared import Parameter, Unit, check_declared, parameter, parameters_of
from ratewings.market.curves import Curve
from ratewings.market.dates import years_until
from ratewings.market.today import Market, market_of

PRICE = Unit("number", 0, 1e9)
NOTIONAL = Unit("number", -1e15, 1e15)
FREQUENCIES = Unit(whole=(1, 2, 3, 4, 6, 12))
SIGNS = {"call": 1, "put": -1, "payer": 1, "receiver": -1, "cap": 1, "floor": -1}


def kind_term(*kinds: str) -> Any:
    return parameter(" or ".join(kinds).capitalize(), Unit("choice", words=kinds), example=kinds[0])


def frequency_term(default: int) -> Any:
    return parameter("Payments a year", FREQUENCIES, default=default)


def exercise_term(default: str) -> Any:
    styles = Unit("choice", words=("european", "bermudan", "american"))
    return parameter("european, bermudan (on coupon dates) or american", styles, default=default)


@dataclass(frozen=True)
class Deal(ABC):
    name: ClassVar[str]

    notional: float = field(default=FACE, kw_only=True)

    def __post_init__(self) -> None:
        check_declared(self.name, self)
        NOTIONAL.checked(f"{self.name}: notional", self.notional)

    @classmethod
    def terms(cls) -> tuple[Parameter, ...]:
        return parameters_of(cls)

    def claim(self, model: Market | Curve) -> Claim:
        """The deal per 100 of notional, in a market or in the one that a model stands for."""
        return self.claim_in(market_of(model))

    def claim_in(self, market: Market) -> Claim:
        """What each deal writes. The market gives today's date, and the curve for an ATM strike."""
        raise NotImplementedError(f"{type(self).__name__} needs a claim_in method.")

    def _years(self, name: str, market: Market, *, past: bool = False) -> float:
        return years_until(f"{self.name}: {name}", getattr(self, name), market.date, past=past)
