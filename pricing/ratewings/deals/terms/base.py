"""What every deal declares."""

import datetime
from abc import ABC
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, Self

from ratewings.deals.claims import Claim
from ratewings.deals.flows import FACE
from ratewings.deals.resolved.legs import Payments
from ratewings.deals.terms.warnings import Life, idle_rows, late_rows, odd_amounts
from ratewings.declared import (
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
from ratewings.errors import FormError, RangeError, RatewingsError, UnsupportedError
from ratewings.market.calendars import ROLLS
from ratewings.market.curves import Curve
from ratewings.market.day_counts import CODED, DAY_COUNTS
from ratewings.market.steps import Stepped, Timeline
from ratewings.market.today import Market, market_of
from ratewings.market.warnings import too_high

PRICE = Unit("number", 0, 1e9)
PART_OF_FACE = Unit("number", 0, FACE)
NOTIONAL = Unit("number", -1e15, 1e15)
FREQUENCIES = Unit(whole=(1, 2, 3, 4, 6, 12))
BASIS = Unit(whole=tuple(range(len(CODED))), words=DAY_COUNTS)
ROLL = Unit("choice", words=ROLLS)
Listed = Any
"""Rows of a date and its value. They may be given as a mapping, a Series or pairs, and are kept as pairs."""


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


def calendar_term() -> Any:
    return extra("Business days, such as TARGET, or UK+US-SIFMA for both", TEXT)


@cache
def _stepped(kind: type) -> list[str]:
    return ["notional", *(term.name for term in parameters_of(kind) if term.scheduled is True)]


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
        for name in _stepped(type(self)):
            if isinstance(rows := getattr(self, name), Schedule | Steps):
                with suppress(RatewingsError):  # A deal that has no dates to read them on says why when it is priced.
                    life = self._life(name, Market(date=today))
                    found.append(
                        idle_rows(name, rows, life, today)
                        if isinstance(rows, Schedule)
                        else late_rows(name, rows, life, today)
                    )
        for term in _per_100(type(self)):
            if (given := getattr(self, term.name)) is not term.default:
                amounts = [each for _, each in given] if isinstance(given, tuple) else getattr(given, "values", [given])
                found.append(odd_amounts(term.label, [sum(amounts)] if term.unit is PART_OF_FACE else amounts))
        for name in _rates(type(self)):
            if isinstance(rate := getattr(self, name), float):
                found.append(too_high(name, [rate]))
        return " ".join(filter(None, found))

    def as_quoted(self, today: datetime.date | None) -> Self:
        """The deal that a market price is for."""
        return self

    def _life(self, name: str, market: Market) -> Life:
        """When the term `name` is read."""
        return Life()

    def _timeline(self, name: str, term: Stepped, market: Market) -> Timeline:
        return Timeline.of(f"{self.name}: {name}", term, market.date)


def is_rate(unit: Unit) -> bool:
    """Whether a % in its label's heading changes what a number means. Prices are in percent of face already."""
    return not any(unit is each for each in (PRICE, PART_OF_FACE, NOTIONAL)) and unit.kind in ("rate", "number")
