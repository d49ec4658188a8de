"""What a file may leave ambiguous, and how the user settles it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from ratewings.errors import FormError, choose
from ratewings.market.quotes import QUOTES

CHOICES = {
    "quote": QUOTES,
    "units": ("percent", "decimal", "bp"),
    "tenor_unit": ("years", "months", "days"),
    "day_order": ("dmy", "mdy", "ymd"),
}


@dataclass(frozen=True)
class Options:
    """None leaves a matter to the file. `sheet` is a workbook sheet's name."""

    quote: str | None = None
    units: str | None = None
    tenor_unit: str | None = None
    day_order: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, choose(name.replace("_", " "), given, choices))

    def settled(self, option: str, answer: str) -> "Options":
        return dataclasses.replace(self, **{option: answer})


class AmbiguousError(FormError):
    """A file can be read in more than one way. `option` is the field of `Options` that settles it."""

    def __init__(self, question: str, option: str, choices: Sequence[str] = ()) -> None:
        self.question, self.option, self.choices = question, option, tuple(choices or CHOICES[option])
        super().__init__(f"{question} Say which with --{option.replace('_', '-')}: {' | '.join(self.choices)}")
