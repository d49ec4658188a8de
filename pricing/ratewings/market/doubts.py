"""Questions about rates that are allowed, and look as if they were typed in percent."""

from collections.abc import Iterable

from ratewings.market.curves import Curve, ZeroCurve

_HIGH, _HIGH_FOR_STEEP = 0.3, 0.2
_VERY_HIGH, _STEEP = 0.6, 2.5
"""Real curves have stood at 45%. None has had one rate above the first of these, or was high and had one rate that
many times another."""


def in_percent(label: str, values: Iterable[float], most: float = _HIGH) -> str:
    largest = max(values, key=abs, default=0.0)
    return (
        f"{label} is {largest:g}, which is {100 * largest:g}% a year. Did you mean {largest:g}%?"
        if abs(largest) > most
        else ""
    )


def curve_doubts(curve: Curve | None) -> str:
    if not isinstance(curve, ZeroCurve):
        return ""
    low, high = min(curve.rates), max(curve.rates)
    level = len(curve.rates) > 1 and low > 0 and high < min(_STEEP * low, _VERY_HIGH)
    return (
        ""
        if level
        else in_percent("The curve's largest rate", curve.rates, _HIGH_FOR_STEEP if len(curve.rates) > 1 else _HIGH)
    )
