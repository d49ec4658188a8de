"""Declared fields: the one statement of a parameter from which checks, help, docs and fits follow."""

import dataclasses
import datetime
import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, Literal

from ratewings.errors import FormError, RangeError, choose
from ratewings.limits import MAX_YEARS, check_rate, check_time, looks_typed
from ratewings.spelling.numbers import number_in
from ratewings.spelling.tenors import payments_a_year
from ratewings.spelling.values import as_date, as_when
from ratewings.synonyms import meant


@dataclass(frozen=True)
class Schedule:
    """A step function of time: `values[i]` holds up to `ends[i]`, and the last value from then on."""

    ends: tuple[float, ...]
    values: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.values) != len(self.ends) + 1 or any(a >= b for a, b in pairwise(self.ends)):
            raise FormError("A schedule needs rising times, and one more value than times.")

    @staticmethod
    def of(value: "float | Schedule") -> "Schedule":
        return value if isinstance(value, Schedule) else Schedule((), (value,))

    def after(self, time: float) -> float:
        """The value in force just after `time`."""
        return self.values[bisect_right(self.ends, time)]

    def until(self, time: float) -> float:
        """The value in force up to and including `time`."""
        return self.after(time - 1e-10)


def _rows_of(given: Any) -> tuple[tuple[Any, Any], ...]:
    """Pairs of a time and a value, from a mapping, a Series or pairs. A time alone has the value True."""
    rows = given.items() if hasattr(given, "items") else given
    pairs = (row if isinstance(row, tuple | list) else (row, True) for row in rows)
    return tuple((as_when("A row's time", when), value) for when, value in pairs)


@dataclass(frozen=True)
class Steps:
    """A term that is `before` at first, and takes each value of `changes` from its date or its time in years on.

    Steps(0.04, {date(2028, 3, 15): 0.05}). `before` may be None if nothing needs it.
    """

    before: float | None
    changes: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "changes", _rows_of(self.changes))
        if not self.changes:
            raise FormError("Steps need at least one change: a date and the value that holds from it on.")

    @property
    def values(self) -> tuple[float, ...]:
        return (*([] if self.before is None else [self.before]), *(value for _, value in self.changes))


class Usual(int):
    """A default that gives way to an index's convention, as the same number does not if it is given."""


@dataclass(frozen=True)
class Unit:
    """What kind of value a field holds, its allowed span, and the narrower span that fits search."""

    kind: Literal["number", "rate", "time", "date", "days", "text", "choice", "flag"] = "number"
    low: float = -math.inf
    high: float = math.inf
    search: tuple[float, float] = (-1.0, 1.0)
    above_low: bool = False
    words: tuple[str, ...] = ()
    whole: tuple[int, ...] = ()

    def allowed(self) -> str:
        """The allowed values, in words."""
        if len(self.whole) > 12:
            return ", ".join([f"{self.whole[0]} to {self.whole[-1]}", *self.words])
        if self.kind == "choice" or self.whole:
            return ", ".join([*map(str, self.whole), *self.words])
        if self.kind in ("flag", "date", "text"):
            return {"flag": "TRUE or FALSE", "date": "a date", "text": "text"}[self.kind]
        return f"{'above' if self.above_low else 'from'} {self.low:g} to {self.high:g}"

    def _standard(self, label: str, value: Any) -> Any:
        """Any kind of date as a date, and text that is none of `words` as the time or the number that it spells."""
        if isinstance(value, str) and (self.kind == "choice" or meant(value, self.words)):
            return value
        if self.kind == "time":
            return as_when(label, value)
        if isinstance(value, str) and (number := number_in(value.strip(), small=self.high <= 1000)) is not None:
            return number
        return (payments_a_year(value) or value) if isinstance(value, str) and self.whole[-1:] == (12,) else value

    def checked(self, label: str, value: Any) -> Any:
        """The value in its standard form, or an error."""
        if self.kind == "text":
            return value if isinstance(value, str) else f"{value:g}"
        if type(value) is not float:
            value = self._standard(label, value)
        if self.kind == "date":
            return as_date(label, value)
        if isinstance(value, str):
            if not self.words:
                raise FormError(f"{label} must be a number, not '{value[:40]}'.")
            if self.whole and not meant(value, self.words):
                numbers = f"a number from {self.whole[0]} to {self.whole[-1]}"
                raise FormError(
                    f"{label} is '{value[:40]}', which is not known. Give {numbers}, or one of: "
                    f"{', '.join(self.words)}."
                )
            return choose(label, value, self.words)
        if self.kind == "choice":
            raise FormError(f"{label} must be one of: {self.allowed()}.")
        if self.kind == "flag" or isinstance(value, datetime.date):
            return value
        if self.kind == "rate" and label.endswith(("spread", "oas")) and abs(value) > 1 and looks_typed(value):
            raise RangeError(f"{label} is {value:g}, which is {100 * value:g}% a year. Did you mean {value:g}bp?")
        if self.kind == "rate":
            check_rate(label, value)
        if self.kind == "time":
            check_time(label, value)
        if self.whole:
            if value not in self.whole:
                raise RangeError(f"{label} is {value:g}. It must be one of {self.allowed()}.")
            return value if isinstance(value, Usual) else int(value)
        if self.kind == "days":
            if value not in range(int(self.high) + 1):
                raise RangeError(
                    f"{label} is {value:g}. It must be a whole number of business days, 0 to {self.high:g}."
                )
            return int(value)
        if not self.low <= value <= self.high or (self.above_low and value == self.low):
            percent = f" Did you mean {value:g}%?" * (
                self is LOG_VOLATILITY and value > self.high and looks_typed(value)
            )
            raise RangeError(f"{label} is {value:g}. It must be {self.allowed()}.{percent}")
        return float(value)


RATE = Unit("rate", -1, 1)
POSITIVE_RATE = Unit("rate", 0, 1, (0, 1))
SPEED = Unit("number", 0, 1000, (1e-3, 30))
SIGNED_SPEED = Unit("number", -5, 1000, (-0.3, 5))
VOLATILITY = Unit("rate", 0, 1, (0, 0.2))
SIGNED_VOLATILITY = Unit("rate", -1, 1, (-0.2, 0.2))
ROOT_VOLATILITY = Unit("number", 0, 5, (0, 1))
LOG_VOLATILITY = Unit("number", 0, 5, (0.005, 2))
VARIANCE = Unit("number", 0, 1, (0, 0.01))
CORRELATION = Unit("number", -1, 1)
POSITIVE = Unit("number", 0, 1000, (1e-4, 30), above_low=True)
NUMBER = Unit("number", -1000, 1000, (-20, 20))
TIME = Unit("time", 0, MAX_YEARS)
SPAN = Unit("time", 0, MAX_YEARS, (0.1, 30), above_low=True)
DATE, TEXT, FLAG = Unit("date"), Unit("text"), Unit("flag")
BUSINESS_DAYS = Unit("days", 0, 30)


REQUIRED: Any = object()
"""The default of what has none."""

Scheduling = bool | Literal["points", "listed"]
"""Whether a field may be a `Schedule`, or on a deal `Steps`. With 'points', its values are readings at its times,
not steps. A 'listed' field is always pairs of a date and a value for that date alone."""


@dataclass(frozen=True)
class Parameter:
    """One declared field. `label` is its name on a sheet, and `name` its name in Python.

    A required field may be left out when one of the fields in `unless` is given. An `extra` one is named in Python,
    and is shown in a block only when it is given. Those with a higher `added` are listed later, since the order of a
    release's labels is kept.
    """

    name: str
    meaning: str
    unit: Unit
    example: Any
    default: Any
    scheduled: Scheduling
    unless: tuple[str, ...] | None = None
    extra: bool = False
    added: int = 0

    @property
    def label(self) -> str:
        return self.name.replace("_on", " on") if self.scheduled == "listed" else self.name.rstrip("_")

    @property
    def required(self) -> bool:
        return self.default is REQUIRED


def parameter(
    meaning: str,
    unit: Unit,
    *,
    example: Any = None,
    default: Any = REQUIRED,
    scheduled: Scheduling = False,
    unless: tuple[str, ...] | None = None,
) -> Any:
    """Declare a dataclass field. With `unless`, even an empty one, its absence is found by `check_declared`."""
    declaration = Parameter("", meaning, unit, example, default, scheduled, unless)
    absent = dataclasses.MISSING if unless is None else None
    return dataclasses.field(default=absent if default is REQUIRED else default, metadata={"declaration": declaration})


def extra(meaning: str, unit: Unit, *, default: Any = None, scheduled: Scheduling = False, added: int = 0) -> Any:
    """Declare a field that most deals do without."""
    declaration = Parameter("", meaning, unit, None, default, scheduled, extra=True, added=added)
    return dataclasses.field(default=default, kw_only=True, metadata={"declaration": declaration})


@cache
def parameters_of(kind: type) -> tuple[Parameter, ...]:
    """The declared fields of a model or deal class, in argument order."""
    declared = [
        dataclasses.replace(field.metadata["declaration"], name=field.name)
        for field in dataclasses.fields(kind)
        if "declaration" in field.metadata
    ]
    return tuple(sorted(declared, key=lambda each: (each.extra, each.added)))


def check_declared(owner: str, instance: Any) -> None:
    """Check every declared field of a frozen dataclass, and store its standard form."""
    kind: type = type(instance)
    for declared in parameters_of(kind):
        if (value := getattr(instance, declared.name)) is declared.default:
            continue
        label = f"{owner}: {declared.label}"
        if isinstance(value, Schedule | Steps):
            if declared.scheduled in (False, "listed"):
                raise FormError(f"{label} cannot vary with time. Give one value, with no '@' or 'from'.")
            for piece in value.values:
                declared.unit.checked(label, piece)
        elif value is None and declared.unless is not None:
            if all(getattr(instance, other) is None for other in declared.unless):
                instead = "".join(f", or give {other.replace('_on', ' on')}" for other in declared.unless)
                raise FormError(f"{label} is missing. Add a row with the label and its value{instead}.")
        elif declared.scheduled == "listed":
            rows = tuple((when, declared.unit.checked(label, each)) for when, each in _rows_of(value))
            object.__setattr__(instance, declared.name, rows or None)
        else:
            object.__setattr__(instance, declared.name, declared.unit.checked(label, value))
