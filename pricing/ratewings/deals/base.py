"""What every deal declares."""

import datetime
from abc import ABC
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ratewings.deals.claims import FACE, Claim
from ratewings.deals.idle_rows import Life, idle_rows
from ratewings.deals.legs import Payments
from ratewings.declared import (
    RATE,
    TEXT,
    Parameter,
    Schedule,
    Steps,
    Unit,
    Usual,
    check_declared,
    extra,
    parameter,
    parameters_of,
)
from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.market.curves import Curve
from ratewings.market.dates import years_until
from ratewings.market.schedules import Periods
from ratewings.market.steps import Stepped, in_force
from ratewings.market.today import Market, market_of
from ratewings.numerics import Array

PRICE = Unit("number", 0, 1e9)
NOTIONAL = Unit("number", -1e15, 1e15)
FREQUENCIES = Unit(whole=(1, 2, 3, 4, 6, 12))
SIGNS = {"call": 1, "put": -1, "payer": 1, "receiver": -1, "cap": 1, "floor": -1}


def kind_term(*kinds: str) -> Any:
    return parameter(" or ".join(kinds).capitalize(), Unit("choice", words=kinds), example=kinds[0])


def frequency_term(default: int) -> Any:
    return parameter("Payments a year", FREQUENCIES, default=Usual(default))


def exercise_term(default: str) -> Any:
    styles = Unit("choice", words=("european", "bermudan", "american"))
    return parameter("european, bermudan (on coupon dates) or american", styles, default=default)


def listed_exercise_term() -> Any:
    return extra("TRUE for a date on which the option may be exercised", Unit("flag"), scheduled="listed")


def notice_term() -> Any:
    return extra("From a decision to the date on which it takes effect, such as 30D or 5BD", TEXT)


def oas_term() -> Any:
    return extra("Added to every discount rate for this deal", RATE, default=0.0)


@dataclass(frozen=True)
class Deal(ABC):
    name: ClassVar[str]
    amortises: ClassVar[bool] = False
    """Whether the notional may change with time."""

    notional: Stepped = field(default=FACE, kw_only=True)

    def __post_init__(self) -> None:
        check_declared(self.name, self)
        if not isinstance(self.notional, Schedule | Steps):
            NOTIONAL.checked(f"{self.name}: notional", self.notional)
            return
        if not self.amortises:
            raise FormError(
                f"{self.name}: notional cannot vary with time. Give one value; a bond takes 'sinking on' rows."
            )
        sizes = [NOTIONAL.checked(f"{self.name}: notional", each) for each in self.notional.values]
        if min(sizes) < 0 < max(sizes):
            raise RangeError(f"{self.name}: the notionals differ in sign. Give what is outstanding from each date on.")

    @classmethod
    def terms(cls) -> tuple[Parameter, ...]:
        return parameters_of(cls)

    @property
    def face(self) -> float:
        """The notional, or the largest of one that changes. A claim is per 100 of it."""
        return max(self.notional.values, key=abs) if isinstance(self.notional, Schedule | Steps) else self.notional

    def claim(self, model: Market | Curve) -> Claim:
        """The deal per 100 of notional, in a market or in the one that a model stands for."""
        return self.claim_in(market_of(model))

    def claim_in(self, market: Market) -> Claim:
        """What each deal writes. The market gives today's date, and the curve for an ATM strike."""
        raise NotImplementedError(f"{type(self).__name__} needs a claim_in method.")

    def payments(self, market: Market) -> dict[str, Payments]:
        """The periods still to pay of the `fixed` leg, the `float` leg or both, per 100 of notional."""
        raise UnsupportedError(f"A {self.name} has no periods. Give a swap, a swaption, a cap, a bond or a floater.")

    def doubts(self, today: datetime.date | None) -> str:
        """A warning of the '@' rows that can never apply, if there are any."""
        if Schedule not in map(type, vars(self).values()):
            return ""
        schedules = {name: each for name, each in vars(self).items() if isinstance(each, Schedule)}
        found = (idle_rows(name, each, self._life(name, today), today) for name, each in schedules.items())
        return " ".join(filter(None, found))

    def _life(self, name: str, today: datetime.date | None) -> Life:
        """When the term `name` is read. Without a calendar, so that it is right to within days."""

        def years(*names: str) -> float | None:
            given = next((when for each in names if (when := getattr(self, each, None)) is not None), None)
            return None if given is None or isinstance(given, str) else years_until(self.name, given, today, past=True)

        first, last, tenor = years("issue", "start"), years("maturity"), years("tenor")
        if last is None and tenor is not None:
            last = (years("start", "expiry") or 0.0) + tenor
        return Life(-np.inf if first is None else first, np.inf if last is None else last)

    def _years(self, name: str, market: Market, *, past: bool = False) -> float:
        return years_until(f"{self.name}: {name}", getattr(self, name), market.date, past=past)

    def _each_period(self, name: str, periods: Periods, market: Market) -> Array:
        """A term's value in the middle of each period."""
        return in_force(f"{self.name}: {name}", getattr(self, name), periods.middles, market.date)

    def _notionals(self, periods: Periods, market: Market) -> Array:
        if not (isinstance(self.notional, Schedule | Steps) and self.face):
            return np.full(len(periods), FACE)
        return self._each_period("notional", periods, market) / self.face * FACE
