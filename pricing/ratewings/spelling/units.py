"""The one unit of a column of rates, from its heading and all of its cells together."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from ratewings.errors import FormError
from ratewings.spelling import plain
from ratewings.spelling.numbers import readings

IN_PERCENT, AS_DECIMALS = "(in percent)", "(decimal)"
_UNITS = {
    "decimal": re.compile(r"[(\[] ?(?:as |in )?decimals? ?[)\]]", re.IGNORECASE),
    "percent": re.compile(r"[(\[]?(?:\b|_)(?:in )?(?:per ?cent\b|pct\b|prozent\b|v\. ?h\.)[)\]]?", re.IGNORECASE),
    "%": re.compile(r"[(\[]? ?(?:\bin )?%(?: p\.?a\.?)? ?[)\]]?", re.IGNORECASE),
    "bp": re.compile(r"[(\[]?\b(?:in )?(?:bps?|basis points?)\b[)\]]?", re.IGNORECASE),
}
"""A cell that shows 4.5% under a heading with % holds 0.045, so only the word settles the matter."""
_LEAST_PERCENT, _LOWEST_DECIMAL = 0.25, -0.015
"""Under a %, a larger number is in percent, and so is a lower one, since no rate has been below -1.5%."""
_USUAL_DECIMAL, _HIGH_DECIMAL, _HIGHEST_PERCENT = 0.1, 0.2, 30
_LEAST_TELLING = 0.01
"""A lower coupon tells nothing of its unit: Japan has paid 0.005%, and many have paid 0.5%."""
_CHEAP, _DEAR = 90, 110
"""A bond that pays 10% is seldom priced under the first, and one that pays 0.1% seldom over the second."""


@lru_cache(maxsize=4096)
def unit_in(heading: str) -> str:
    return next((unit for unit, words in _UNITS.items() if words.search(plain(heading))), "")


def unit_in_titles(titles: Iterable[object]) -> str:
    """The % of '5% bonds' is no unit."""
    texts = (re.sub(r"\d ?(?:%|bps?)", "", title) for title in titles if isinstance(title, str))
    return next(filter(None, map(unit_in, texts)), "")


def without_unit(heading: str) -> str:
    for words in _UNITS.values():
        heading = words.sub(" ", plain(heading))
    return " ".join(heading.split())


def bare_number(cell: Any) -> float | None:
    """Of a cell that holds a number with no unit of its own. No rate is in the thousands."""
    if isinstance(cell, str):
        found, unit = readings(cell.strip())
        return None if unit else min(found.values(), key=abs, default=None)
    is_number = isinstance(cell, int | float | np.number | Decimal) and not isinstance(cell, bool)
    return float(cell) if is_number and cell == cell else None


@dataclass
class Rates:
    """A column's bare numbers, counted. `unit` is what its heading says. With none, only a column that `may_be_percent`
    is read so: a spread of 50 could as well be in basis points."""

    heading: str
    unit: str
    may_be_percent: bool = True
    largest: float = 0.0
    highest_fraction: float = 0.0
    lowest: float = 0.0
    small: int = 0
    large: int = 0

    @classmethod
    def of(cls, heading: str, cells: Iterable[object], *, may_be_percent: bool = True) -> "Rates":
        rates = cls(heading, unit_in(heading), may_be_percent)
        for cell in cells:
            rates.learn(cell)
        return rates

    def learn(self, cell: object) -> None:
        if number := bare_number(cell):
            self.largest, self.lowest = max(self.largest, abs(number)), min(self.lowest, number)
            self.small += abs(number) < _USUAL_DECIMAL
            self.large += abs(number) > 1
            self.highest_fraction = max(self.highest_fraction, abs(number) * (abs(number) <= 1))

    @property
    def is_inferred(self) -> bool:
        """Whether the cells alone show percent. One 4.5 among decimals is a slip, and spoils only its own row."""
        return not self.unit and self.may_be_percent and self.large > self.small and self.largest < _HIGHEST_PERCENT

    @property
    def is_too_low(self) -> bool:
        return not (self.unit or self.is_inferred) and self.lowest < _LOWEST_DECIMAL

    @property
    def is_open(self) -> bool:
        return self.unit == "%" and 0 < self.largest < _LEAST_PERCENT and self.lowest > _LOWEST_DECIMAL

    @property
    def doubt(self) -> str:
        """Of a column that can be read, and may be misread."""
        name = f"'{self.heading[:40]}'"
        if not (self.unit or self.is_inferred) and self.may_be_percent and self.highest_fraction > _HIGH_DECIMAL:
            return f"{name} is read as decimals, so {self.highest_fraction:g} is {100 * self.highest_fraction:g}%."
        if (self.unit == "%" or self.is_inferred) and self.small and self.large:
            return f"{name} is read as percent, and has numbers under 0.1 too." * (4 * self.small > self.large)
        return ""

    def read(self, cell: Any) -> Any:
        """A bare number as a decimal, and any other cell as it is."""
        if not (self.unit or self.is_inferred) or not (number := bare_number(cell)):
            return cell
        if self.is_open:
            raise FormError(
                f"Under '{self.heading[:40]}', {number:g} can be {number:g}% or {100 * number:g}%. Write {IN_PERCENT} "
                f"in the heading if it is the first, and {AS_DECIMALS} if it is the second."
            )
        return number / {"decimal": 1, "bp": 10_000}.get(self.unit, 100)


@dataclass
class Coupons(Rates):
    """Coupons of 0.1% and 0.125% are as common as those of 10% and 12.5%, so such a number is `two_way`, and the rest
    of its column must speak for decimals. `cheap` counts those whose price speaks against."""

    two_way: float = 0.0
    for_decimals: int = 0
    cheap: int = 0

    def learn(self, cell: object, price: object = "") -> None:
        super().learn(cell)
        number, paid = bare_number(cell) or 0.0, bare_number(price)
        is_round = _USUAL_DECIMAL <= number <= 1 and abs(number - round(number, 3)) < 1e-12
        if is_round and (paid is None or paid <= _DEAR):
            self.two_way = max(self.two_way, number)
            self.cheap += paid is not None and paid < _CHEAP
        else:
            self.for_decimals += _LEAST_TELLING <= number <= _HIGH_DECIMAL

    @property
    def is_inferred(self) -> bool:
        is_no_slip = bool(self.large and self.two_way) and not self.for_decimals and self.largest < _HIGHEST_PERCENT
        return super().is_inferred or (not self.unit and is_no_slip)

    @property
    def doubt(self) -> str:
        if self.unit or self.is_inferred:
            return super().doubt
        read = f"'{self.heading[:40]}' is not marked {IN_PERCENT}, and is read as decimals"
        if self.highest_fraction > _HIGH_DECIMAL:
            return f"{read}, so {self.highest_fraction:g} is {100 * self.highest_fraction:g}%."
        if self.two_way and (not self.for_decimals or 4 * self.cheap > self.for_decimals):
            prices = ", which is high for its price" * bool(self.cheap)
            return f"{read}, so {self.two_way:g} is {100 * self.two_way:g}%{prices}."
        return f"{read}, though it has numbers over 1 too." * (4 * self.large > self.small)


def under_heading(heading: str, cell: Any) -> Any:
    """One rate under a label such as 'Coupon (%)'."""
    return Rates.of(heading, [cell], may_be_percent=False).read(cell)
