"""What every deal declares."""

import datetime
from abc import ABC
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar

import numpy as np

from ratewings.deals.claims import FACE, Claim
from ratewings.deals.doubts import Life, idle_rows, late_rows, small_amounts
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
from ratewings.market.doubts import in_percent
from ratewings.market.schedules import Periods
from ratewings.market.steps import Stepped, in_force
from ratewings.market.today import Market, market_of
from ratewings.numerics import Array

PRICE = Unit("number", 0, 1e9)
PART_OF_FACE = Unit("number", 0, FACE)
NOTIONAL = Unit("number", -1e15, 1e15)
FREQUENCIES = Unit(whole=(1, 2, 3, 4, 6, 12))
SIGNS = {"call": 1, "put": -1, "payer": 1, "receiver": -1, "cap": 1, "floor": -1}


def kind_term(*kinds: str) -> Any:
    return parameter(" or ".join(kinds).capitalize(), Unit("choice", words=kinds), example=kinds[0])


def frequency_term(default: int, *, on_index: bool = False) -> Any:
    return parameter(
        "Payments a year; with an index, its convention if left out" if on_index else "Payments a year",
        FREQUENCIES,
        default=Usual(default),
    )


def exercise_term(default: str) -> Any:
    styles = Unit("choice", words=("european", "bermudan", "american"))
    return parameter("european, bermudan (on coupon dates) or american", styles, default=default)


def listed_exercise_term() -> Any:
    return extra("TRUE for a date on which the option may be exercised", Unit("flag"), scheduled="listed")


def notice_term() -> Any:
    return extra("From a decision to the date on which it takes effect, such as 30D or 5BD", TEXT)


def oas_term() -> Any:
    return extra("Added to every discount rate for this deal", RATE, default=0.0)


@cache
def _rates(kind: type) -> list[str]:
    return [term.name for term in parameters_of(kind) if term.unit.kind == "rate" and term.name != "barrier"]


@cache
def _per_100(kind: type) -> list[Parameter]:
    return [term for term in parameters_of(kind) if term.unit is PRICE or term.unit is PART_OF_FACE]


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
        """A warning of rows that can never apply, and of amounts that look mistyped, if there are any."""
        found = []
        for name, term in vars(self).items():
            if isinstance(term, Schedule):
                found.append(idle_rows(name, term, self._life(name, today), today))
            elif isinstance(term, Steps):
                found.append(late_rows(name, term, self._life("", today), today))
        for term in _per_100(type(self)):
            if (given := getattr(self, term.name)) is not term.default:
                amounts = [each for _, each in given] if isinstance(given, tuple) else getattr(given, "values", [given])
                found.append(small_amounts(term.label, [sum(amounts)] if term.unit is PART_OF_FACE else amounts))
        for name in _rates(type(self)):
            if isinstance(rate := getattr(self, name), float):
                found.append(in_percent(name, [rate]))
        return " ".join(filter(None, found))

    def _life(self, name: str, today: datetime.date | None) -> Life:
        """When the term `name` is read. Unless a deal knows better, that is from its start to its end."""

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
        if not isinstance(self.notional, Schedule | Steps):
            return np.full(len(periods), FACE)
        return self._each_period("notional", periods, market) / (self.face or 1.0) * FACE


def is_rate(unit: Unit) -> bool:
    """Whether a % in its label's heading changes what a number means. Prices are in percent of face already."""
    return not any(unit is each for each in (PRICE, PART_OF_FACE, NOTIONAL)) and unit.kind in ("rate", "number")
