"""Curves of discount factors. Times are years from today; rates are continuously compounded."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ratewings.errors import FormError, choose
from ratewings.limits import SAME_TIME, check_rate, check_time
from ratewings.numerics import floats

INTERPOLATIONS = ("linear", "loglinear", "monotone")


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
        points = sorted(zip(map(float, self.times), map(float, self.rates), strict=True))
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


class _NoCurve(Curve):
    def log_discount(self, t: Any) -> Any:
        raise FormError("The market has no curve. Add rows of time and zero rate, or make them with IR_BOOTSTRAP.")


NO_CURVE = _NoCurve()
"""The curve of a market that is yet to be bootstrapped."""
