"""Curves of discount factors. Times are years from today; rates are continuously compounded."""

import datetime
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ratewings.errors import FormError, RangeError, choose
from ratewings.limits import SAME_TIME, check_rate, check_time
from ratewings.market.dates import years_until
from ratewings.numerics import Array, floats
from ratewings.spelling.values import as_number, as_when, is_missing

INTERPOLATIONS = ("linear", "loglinear", "monotone")
_LEAST_FIRST_DISCOUNT, _ORDINARY = 0.7, (-0.02, 0.2)
"""No curve of rates starts above 70% and then falls just as the discount factors of rates in this span would."""


def look_like_discounts(times: Sequence[float] | Array, values: Sequence[float] | Array) -> bool:
    """Whether values at rising times start near 1, and are the discount factors of an ordinary curve."""
    if len(times) < 2 or not _LEAST_FIRST_DISCOUNT < values[0] < 1.1 or min(values) <= 0:
        return False
    return all(
        _ORDINARY[0] * t - 1e-9 <= -math.log(value) <= _ORDINARY[1] * t + 1e-9
        for t, value in zip(times, values, strict=True)
    )


def check_not_discounts(times: Sequence[float], rates: Sequence[float]) -> None:
    if len(times) == len(rates) and look_like_discounts(times, rates):
        raise RangeError(
            f"The rates {rates[0]:g} to {rates[-1]:g} look like discount factors. If they are, turn them into rates "
            'with IR_CURVE(times, factors, "discount"). If they are in percent, divide them by 100.'
        )


class Curve(ABC):
    """Anything that gives today's discount factors. Each method takes one time or an array of them."""

    @abstractmethod
    def log_discount(self, t: Any) -> Any:
        """ln P(0, t)."""

    def forward(self, t: Any) -> Any:
        """The instantaneous forward rate just after `t`."""
        t, h = floats(t), 1e-4
        return (3 * self.log_discount(t) - 4 * self.log_discount(t + h) + self.log_discount(t + 2 * h)) / (2 * h)

    def average_forward(self, start: Any, span: Any) -> Any:
        """The forward rate for a period, which may be too short for a difference of logarithms."""
        short = span < 1e-5
        if np.all(short):
            return self.forward(start + span / 2)
        average = (self.log_discount(start) - self.log_discount(start + span)) / np.where(short, 1.0, span)
        return np.where(short, self.forward(start + span / 2), average) if np.any(short) else average

    def discount(self, t: Any) -> Any:
        return np.exp(self.log_discount(t))

    def zero_yield(self, t: Any) -> Any:
        """-ln P(0, t) / t, which is the short rate at t = 0."""
        if type(t) is float and t > 1e-100:
            return -self.log_discount(t) / t
        t = floats(t)
        now = t <= 1e-100
        if not now.any():
            return -self.log_discount(t) / t
        return np.where(now, self.forward(0.0), -self.log_discount(t) / np.where(now, 1.0, t))


@dataclass(frozen=True)
class ZeroCurve(Curve):
    """Zero rates at rising times, flat outside them.

    `linear` is linear in the zero rate, `loglinear` in the logarithm of the discount factor, and
    `monotone` is the shape-preserving cubic (PCHIP) through the zero rates.
    """

    times: tuple[float, ...]
    rates: tuple[float, ...]
    interpolation: str = "linear"

    def __post_init__(self) -> None:
        if not len(self.times) or len(self.times) != len(self.rates):
            raise FormError("A curve needs at least one point, and one rate for each time.")
        points = sorted(
            zip(
                (years_until("A time of the curve", as_when("A time of the curve", t), None) for t in self.times),
                map(float, self.rates),
                strict=True,
            )
        )
        check_not_discounts(*zip(*points, strict=True))
        for time, rate in points:
            check_time("A time of the curve", time)
            check_rate(f"The curve's rate at {time:g} years", rate)
        for (earlier, _), (later, _) in pairwise(points):
            if later - earlier < SAME_TIME:
                raise FormError(f"The curve has two points at {later:g} years. Keep one of them.")
        object.__setattr__(self, "times", tuple(time for time, _ in points))
        object.__setattr__(self, "rates", tuple(rate for _, rate in points))
        object.__setattr__(self, "interpolation", choose("interpolation", self.interpolation, INTERPOLATIONS))

    @classmethod
    def flat(cls, rate: float) -> "ZeroCurve":
        return cls((1.0,), (rate,))

    @classmethod
    def through(cls, times: Iterable[float], rates: Iterable[float], interpolation: str = "linear") -> "ZeroCurve":
        return cls(tuple(times), tuple(rates), interpolation)

    def log_discount(self, t: Any) -> Any:
        t = floats(t)
        return -t * self._rate(t)

    def forward(self, t: Any) -> Any:
        t, times, rates = floats(t), floats(self.times), floats(self.rates)
        if len(times) == 1:
            return self._rate(t)
        piece = np.clip(np.searchsorted(times, t, side="right") - 1, 0, len(times) - 2)
        if self.interpolation == "loglinear":
            inner = (np.diff(times * rates) / np.diff(times))[piece]
        elif self.interpolation == "linear":
            inner = self._rate(t) + t * (np.diff(rates) / np.diff(times))[piece]
        else:
            inner = self._rate(t) + t * self._cubic(t, 1)
        return np.where((t >= times[0]) & (t < times[-1]), inner, self._rate(t))

    def _rate(self, t: Any) -> Any:
        if self.interpolation == "linear" or len(self.times) == 1:
            return np.interp(t, *self._points[:2])
        inside = np.minimum(np.maximum(t, max(self.times[0], 1e-100)), self.times[-1])
        if self.interpolation == "monotone":
            return self._cubic(inside)
        return np.interp(inside, self._points[0], self._points[2]) / inside

    @cached_property
    def _points(self) -> tuple[Any, Any, Any]:
        """The times, the rates and their products."""
        return floats(self.times), floats(self.rates), np.multiply(self.times, self.rates)

    @cached_property
    def _cubic(self) -> Any:
        from scipy.interpolate import PchipInterpolator

        return PchipInterpolator(self.times, self.rates)


@dataclass(frozen=True)
class MovedCurve(Curve):
    """`base`, with `move(t)` added to ln P(0, t)."""

    base: Curve
    move: Callable[[Any], Any]

    def log_discount(self, t: Any) -> Any:
        return self.base.log_discount(t) + self.move(floats(t))


def as_curve(given: Any, today: datetime.date | None = None) -> Curve:
    """A curve from a curve, one rate, a mapping or a Series of rates by maturity, or a DataFrame of one such column
    or of two columns."""
    if isinstance(given, Curve):
        return given
    if isinstance(given, int | float | np.number):
        return ZeroCurve.flat(float(given))
    times, rates = points_of(given, today)
    check_zero_rates(str(given.columns[-1] if hasattr(given, "columns") else getattr(given, "name", "")))
    return ZeroCurve.through(times, rates)


def check_unit_of_times(heading: str, times: Sequence[Any], whose: str = "curve") -> None:
    unit = re.search(r"month|week|(?<!to)day(?!s? ?count)", heading, re.IGNORECASE)
    if unit and any(isinstance(time, float | int | np.number) and time < 10_000 for time in times):
        raise FormError(
            f"The {whose}'s times are headed '{heading[:40]}', and a bare number is years. Give years, or tenors "
            f"such as 6{unit[0][0].upper()}."
        )


def check_zero_rates(heading: str) -> None:
    words = heading.replace("_", " ").lower()
    if re.search(r"\bpar\b|swap|forward|fwd|factor|\bdf\b", words) and not re.search("zero|spot", words):
        raise FormError(
            f"The curve's rates are headed '{heading[:40]}', and a model takes zero rates. Convert them with IR_CURVE, "
            "or in Python with bootstrap. If they are zero rates, head them so."
        )


def points_of(given: Any, today: datetime.date | None) -> tuple[list[float], list[float]]:
    """The years and the values of what `as_curve` takes. Missing values are skipped."""
    if hasattr(given, "columns"):
        if given.shape[1] == 2 and len(given) != 1:
            given = given.set_index(given.columns[0])
        given = given.iloc[:, 0] if given.shape[1] == 1 else given.iloc[0] if len(given) == 1 else None
    if not hasattr(given, "items"):
        raise FormError(
            "A curve must be one rate, or a Series or a mapping of rates by maturity. Pick one row or column."
        )
    if hasattr(given, "iloc"):
        if given.index.dtype.kind == "i" and given.index.name is None and list(given.index[:2]) == [0, 1]:
            raise FormError("The curve's index only counts its rows. Index it by maturity: years, tenors or dates.")
        check_unit_of_times(str(given.index.name), list(given.index))
    pairs = [(as_when("A maturity", when), value) for when, value in given.items() if not is_missing(value)]
    return [years_until("A maturity", when, today) for when, _ in pairs], [
        as_number("A rate", value) for _, value in pairs
    ]


class _NoCurve(Curve):
    def log_discount(self, t: Any) -> Any:
        raise FormError("The market has no curve. Add rows of time and zero rate, or make them with IR_BOOTSTRAP.")


NO_CURVE = _NoCurve()
"""The curve of a market that is yet to be bootstrapped."""


def quoted_points(maturities: Any, values: Any, today: datetime.date | None = None) -> tuple[list[float], list[float]]:
    """Years and values, from two sequences or, if `values` is None, from what `as_curve` takes."""
    if values is None:
        return points_of(maturities, today)
    return [years_until("A maturity", as_when("A maturity", each), today) for each in maturities], [
        as_number("A rate", each) for each in values
    ]
