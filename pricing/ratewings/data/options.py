"""What a file may leave ambiguous, and how the user settles it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ratewings.errors import FormError, choose
from ratewings.market.quotes import DISCOUNT, QUOTES
from ratewings.spelling import maps
from ratewings.spelling.tenors import parse_tenor
from ratewings.spelling.values import as_date, as_when

PER_YEAR = {"years": 1, "months": 12, "days": 365, "business_days": 252}
ROLES = ("date", "tenor", "rate", "series")
CHOICES = {
    "quote": (*QUOTES, DISCOUNT),
    "units": ("percent", "decimal", "bp"),
    "tenor_unit": tuple(PER_YEAR),
    "day_order": ("dmy", "mdy", "ymd"),
}
_EXAMPLES = {"date": "a date, such as 2026-06-30", "tenor": "a length, such as 10Y, 3M or ON"}
_MOST_SHOWN = 60


@dataclass(frozen=True)
class Options:
    """None leaves a matter to the file. `sheet` is a workbook sheet's name, and `series` part of a curve's.

    `date` is for a file that has none, and `tenor`, in years or as text, for one series that does not state its own.
    `map` says what the columns are: text such as "Day=date; GT10=10Y", a file of such lines, or a dict. `strict`
    makes a warning an error.
    """

    quote: str | None = None
    units: str | None = None
    tenor_unit: str | None = None
    day_order: str | None = None
    sheet: str | None = None
    series: str | None = None
    date: Any = None
    tenor: Any = None
    encoding: str | None = None
    map: Any = None
    strict: bool = False

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, choose(name.replace("_", " "), given, choices))
        if self.date is not None:
            object.__setattr__(self, "date", as_date("--date", self.date))
        if self.tenor is not None:
            if not (isinstance(years := as_when("--tenor", self.tenor), float) and 0 < years <= 200):
                raise FormError(f"--tenor is {self.tenor}. Give a length, such as 10Y, 3M or ON.")
            object.__setattr__(self, "tenor", years)
        object.__setattr__(self, "map", tuple(map(_checked, maps.pairs_in(self.map))) or None)

    @cached_property
    def _meanings(self) -> dict[str, str | float]:
        return {maps.key_of(name): meaning for name, meaning in self.map or ()}

    def meaning(self, *texts: str) -> str | float | None:
        """What the map says of any of a column's names: one of `ROLES`, or a tenor in years."""
        said = (self._meanings.get(maps.key_of(text)) for text in texts if self.map)
        return next((meaning for meaning in said if meaning is not None), None)

    def settled(self, option: str, answer: str) -> "Options":
        return dataclasses.replace(self, **dict[str, Any]({option: answer}))


def _checked(pair: tuple[str, object]) -> tuple[str, str | float]:
    name, meaning = pair
    if (role := str(meaning).strip().lower()) in ROLES:
        return name, role
    years = meaning if isinstance(meaning, int | float) else parse_tenor(str(meaning))
    if years is None or not 0 <= years <= 200:
        raise FormError(
            f"--map gives '{name}' the meaning '{meaning}'. Give {', '.join(ROLES)}, or a tenor such as 10Y."
        )
    return name, float(years)


class AmbiguousError(FormError):
    """A file can be read in more than one way. `option` is the field of `Options` that settles it, and `map` is a map
    that would, if it is right."""

    def __init__(self, question: str, option: str, choices: Sequence[str] = (), map: str = "") -> None:
        self.question, self.option, self.choices = question, option, tuple(choices or CHOICES.get(option, ()))
        shown = " | ".join(self.choices[:_MOST_SHOWN]) + " | ..." * (len(self.choices) > _MOST_SHOWN)
        self.answers, self.map = shown or _EXAMPLES.get(option, ""), map
        remedy = f" Say which with --{option.replace('_', '-')}: {self.answers}" * (option != "map")
        lead = "\nOr say" if remedy else " Say"
        offer = (
            f'{lead} what each column is. This is a guess, so check each tenor before you add it: --map "{map}"'
            * bool(map)
        )
        super().__init__(question + remedy + offer)
