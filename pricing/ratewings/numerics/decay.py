"""Integrals of exponential decay, accurate for speeds of any size and either sign.

The closed forms cancel when speed x time is small, so there each is summed as its Taylor series.
Times are a float or an array, and the result is of the same kind: one cell costs no array overhead.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

_SERIES_BELOW = 0.25
"""Of speed x time. The closed form of I(k, k, t) has a relative error of 5e-15 here, but of 3e-12 at 0.01."""
_TERMS = 14
"""At that limit, the first term left out of I(k, k, t) is 2e-18 of the sum, which is below rounding."""
_NO_SPEED = 1e-100
"""B(k, t) is t to the last digit at a smaller speed, and the formula would divide by zero at none."""
_MOST_EXPONENT = 700
"""`math.expm1` raises an error from about 709, where NumPy's gives infinity."""
_INVERSE_FACTORIALS = [1 / math.factorial(n) for n in range(_TERMS + 3)]


def decay(k: float, t: Any) -> Any:
    """B(k, t) = (1 - exp(-k t)) / k, the integral of exp(-k s) over [0, t]."""
    if abs(k) < _NO_SPEED:
        return t * 1.0
    if type(t) is float and -k * t < _MOST_EXPONENT:
        return math.expm1(-k * t) / -k
    return np.expm1(-k * t) / -k


def decay_integral(k: float, t: Any) -> Any:
    """The integral of B(k, s) over [0, t]: (t - B(k, t)) / k, or t^2 times the sum of (-k t)^n / (n + 2)!."""
    return _switch(k, t, 2, lambda: _INVERSE_FACTORIALS[2 : _TERMS + 2], lambda s: (s - decay(k, s)) / k)


def damped_integral(j: float, k: float, t: Any) -> Any:
    """The integral of exp(-j s) B(k, s) over [0, t].

    It is (B(j, t) - B(j + k, t)) / k, and by parts also (B(j + k, t) - exp(-j t) B(k, t)) / j. The form that divides
    by the larger speed is used, so that the other speed may be zero. For equal speeds it is B(k, t)^2 / 2.
    """

    if j == k:
        return decay(k, t) ** 2 / 2

    def closed(s: Any) -> Any:
        if abs(k) > abs(j):
            return (decay(j, s) - decay(j + k, s)) / k
        return (decay(j + k, s) - (1 - j * decay(j, s)) * decay(k, s)) / j

    larger = max(j, k, key=abs)
    return _switch(larger, t, 2, lambda: _product_series(j, k, larger, 0), closed)


def product_integral(j: float, k: float, t: Any) -> Any:
    """I(j, k, t), the integral of B(j, s) B(k, s) over [0, t].

    With j the larger speed, B(j, s) = (1 - exp(-j s)) / j makes it the difference of the two integrals above, over j.
    """
    if abs(k) > abs(j):
        j, k = k, j

    def closed(s: Any) -> Any:
        if j == k:
            b = decay(k, s)
            return (s - b * (1 + k / 2 * b)) / (k * k)
        return (decay_integral(k, s) - damped_integral(j, k, s)) / j

    return _switch(j, t, 3, lambda: _product_series(j, k, j, 1), closed)


@lru_cache(maxsize=256)
def _product_series(j: float, k: float, scale: float, order: int) -> list[float]:
    """Taylor coefficients, in powers of -scale x t, of damped_integral (order 0) or product_integral (1).

    The integrand is a product of two series, so its coefficients are their convolution. Integration then divides
    the nth by n + order + 2. The factor t^(order + 2) is left out.
    """
    powers = np.arange(_TERMS)
    first = (j / (scale or 1)) ** powers * _INVERSE_FACTORIALS[order : _TERMS + order]
    second = (k / (scale or 1)) ** powers * _INVERSE_FACTORIALS[1 : _TERMS + 1]
    coefficients: list[float] = (np.convolve(first, second)[:_TERMS] / (powers + order + 2)).tolist()
    return coefficients


def _switch(k: float, t: Any, power: int, series: Callable[[], Sequence[float]], closed: Callable[[Any], Any]) -> Any:
    """t^power times the series in -k t where that is small, and the closed form elsewhere."""

    def summed(s: Any) -> Any:
        z, total = -k * s, 0.0
        for coefficient in reversed(series()):
            total = total * z + coefficient
        return total * s**power

    if type(t) is float or np.ndim(t) == 0:
        return summed(t) if abs(k) * t < _SERIES_BELOW else closed(t)
    small = abs(k) * t < _SERIES_BELOW
    if small.all():
        return summed(t)
    result = closed(t)
    if small.any():
        result[small] = summed(t[small])
    return result
