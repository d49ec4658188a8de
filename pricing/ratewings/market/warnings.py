"""Questions about rates that are allowed, and look as if they were typed in percent."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

from ratewings.limits import in_percent
from ratewings.market.curves import Curve, ZeroCurve

_HIGH, _HIGH_FOR_STEEP = 0.3, 0.2
_VERY_HIGH, _STEEP = 0.6, 2.5
"""Real curves have stood at 45%. None has had one rate above the first of these, or was high and had one rate that
many times another."""
_SWING = 0.02
"""A real curve does not fall by this much, to under half, and then climb back; nor the reverse."""


def too_high(label: str, values: Iterable[float], most: float = _HIGH) -> str:
    largest = max(values, key=abs, default=0.0)
    return in_percent(label, largest) if abs(largest) > most else ""


def curve_warning(curve: Curve | None) -> str:
    if not isinstance(curve, ZeroCurve):
        return ""
    return rates_warning("The curve's largest rate", curve.rates) or jagged(curve.rates)


def jagged(rates: Sequence[float]) -> str:
    """Of rates in order of maturity. Wiggles of a few basis points, typed in percent, become such swings."""
    for sign in (1, -1):
        turned = [sign * rate for rate in rates]
        befores, afters = accumulate(turned, max), reversed(list(accumulate(reversed(turned), max)))
        for before, rate, after in zip(befores, turned, afters, strict=True):
            rim = min(before, after)
            if rim - rate > max(_SWING, min(abs(rim), abs(rate))):
                path = " to ".join(f"{100 * sign * each:.3g}%" for each in (before, rate, after))
                return f"The curve swings from {path}. Is a rate mistyped, or are they in percent?"
    return ""


def rates_warning(label: str, rates: Sequence[float]) -> str:
    if len(rates) == 1:
        return too_high(label, rates)
    level = min(rates) > 0 and max(rates) < min(_STEEP * min(rates), _VERY_HIGH)
    return "" if level else too_high(label, rates, _HIGH_FOR_STEEP)
