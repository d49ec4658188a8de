"""What a file may leave ambiguous, and how the user settles it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ratewings.errors import FormError, choose
from ratewings.market.quotes import DISCOUNT, QUOTES
from ratewings.spelling.values import as_date, as_when

CHOICES = {
    "quote": (*QUOTES, DISCOUNT),
    "units": ("percent", "decimal", "bp"),
    "tenor_unit": ("years", "months", "days"),
    "day_order": ("dmy", "mdy", "ymd"),
}
_EXAMPLES = {"date": "a date, such as 2026-06-30", "tenor": "a length, such as 10Y, 3M or ON"}
_MOST_SHOWN = 60


@dataclass(frozen=True)
class Options:
    """None leaves a matter to the file. `sheet` is a workbook sheet's name, and `series` part of a curve's.

    `date` is for a file that has none, and `tenor`, in years or as text, for one series that does not state its own.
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

    def settled(self, option: str, answer: str) -> "Options":
        return dataclasses.replace(self, **{option: answer})


class AmbiguousError(FormError):
    """A file can be read in more than one way. `option` is the field of `Options` that settles it."""

    def __init__(self, question: str, option: str, choices: Sequence[str] = ()) -> None:
        self.question, self.option, self.choices = question, option, tuple(choices or CHOICES.get(option, ()))
        shown = " | ".join(self.choices[:_MOST_SHOWN]) + " | ..." * (len(self.choices) > _MOST_SHOWN)
        self.answers = shown or _EXAMPLES[option]
        super().__init__(f"{question} Say which with --{option.replace('_', '-')}: {self.answers}")
