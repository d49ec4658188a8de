"""What every deal declares."""

import datetime
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ratewings.deals.claims import FACE, Claim
from ratewings.declared import Parameter, Unit, check_declared, parameter, parameters_of
from ratewings.errors import FormError, RangeError
from ratewings.limits import check_time
from ratewings.models.base import Model

When = float | datetime.date
"""Years from today, or a date."""

DAYS_A_YEAR = 365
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


def years_until(label: str, when: When, today: datetime.date | None, *, past: bool = False) -> float:
    """Years from today, by Actual/365 for a date. With `past`, an earlier date is allowed."""
    if not isinstance(when, datetime.date):
        return when
    if today is None:
        raise FormError(f"{label} is a date, {when}, so the model needs a 'date' row with today's date.")
    years = (when - today).days / DAYS_A_YEAR
    if years < 0 and not past:
        raise RangeError(f"{label} is {when}, which is before the model's date, {today}.")
    return check_time(label, years) if years > 0 else years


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

    @abstractmethod
    def claim(self, model: Model) -> Claim:
        """The deal per 100 of notional. The model gives today's date, and the curve for an ATM strike."""

    def _years(self, name: str, model: Model, *, past: bool = False) -> float:
        return years_until(f"{self.name}: {name}", getattr(self, name), model.date, past=past)
