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
from ratewings.limits import MAX_YEARS, check_rate, check_time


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


@dataclass(frozen=True)
class Unit:
    """What kind of value a field holds, its allowed span, and the narrower span that fits search."""

    kind: Literal["number", "rate", "time", "choice", "flag"] = "number"
    low: float = -math.inf
    high: float = math.inf
    search: tuple[float, float] = (-1.0, 1.0)
    above_low: bool = False
    words: tuple[str, ...] = ()
    whole: tuple[int, ...] = ()

    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.kind == "choice" or self.whole:
            return ", ".join(self.words or map(str, self.whole))
        if self.kind == "flag":
            return "TRUE or FALSE"
        return f"{'above' if self.above_low else 'from'} {self.low:g} to {self.high:g}"

    def checked(self, label: str, value: Any) -> Any:
        """The value in its standard form, or an error."""
        if isinstance(value, str):
            if not self.words:
                raise FormError(f"{label} must be a number, not '{value[:40]}'.")
            return choose(label, value, self.words)
        if self.kind == "choice":
            raise FormError(f"{label} must be one of: {self.allowed()}.")
        if self.kind == "flag" or isinstance(value, datetime.date):
            return value
        if self.kind == "rate":
            check_rate(label, value)
        if self.kind == "time":
            check_time(label, value)
        if self.whole:
            if value not in self.whole:
                raise RangeError(f"{label} is {value:g}. It must be one of {self.allowed()}.")
            return int(value)
        if not self.low <= value <= self.high or (self.above_low and value == self.low):
            percent = f" Did you mean {value:g}%?" if self is LOG_VOLATILITY and value > self.high else ""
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


REQUIRED: Any = object()
"""The default of what has none."""

Scheduling = bool | Literal["points"]
"""Whether a field may be a `Schedule`. With 'points', its values are readings at its times, not steps."""


@dataclass(frozen=True)
class Parameter:
    """One declared field. `label` is its name on a sheet, and `name` its name in Python."""

    name: str
    meaning: str
    unit: Unit
    example: Any
    default: Any
    scheduled: Scheduling

    @property
    def label(self) -> str:
        return self.name.rstrip("_")

    @property
    def required(self) -> bool:
        return self.default is REQUIRED


def parameter(
    meaning: str, unit: Unit, *, example: Any = None, default: Any = REQUIRED, scheduled: Scheduling = False
) -> Any:
    """Declare a dataclass field. A `scheduled` one may be a `Schedule`."""
    declaration = Parameter("", meaning, unit, example, default, scheduled)
    return dataclasses.field(
        default=dataclasses.MISSING if default is REQUIRED else default, metadata={"declaration": declaration}
    )


@cache
def parameters_of(kind: type) -> tuple[Parameter, ...]:
    """The declared fields of a model or deal class, in argument order."""
    return tuple(
        dataclasses.replace(field.metadata["declaration"], name=field.name)
        for field in dataclasses.fields(kind)
        if "declaration" in field.metadata
    )


def check_declared(owner: str, instance: Any) -> None:
    """Check every declared field of a frozen dataclass, and store its standard form."""
    kind: type = type(instance)
    for declared in parameters_of(kind):
        value, label = getattr(instance, declared.name), f"{owner}: {declared.label}"
        if isinstance(value, Schedule):
            if not declared.scheduled:
                raise FormError(f"{label} cannot vary with time. Give one value, with no '@'.")
            for piece in value.values:
                declared.unit.checked(label, piece)
        elif value is not None or declared.default is not None:
            object.__setattr__(instance, declared.name, declared.unit.checked(label, value))
