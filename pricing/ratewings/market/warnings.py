"""Questions about rates that are allowed, and look as if they were typed in percent."""

from collections.abc import Iterable, Sequence

from ratewings.limits import in_percent
from ratewings.market.curves import Curve, ZeroCurve

_HIGH, _HIGH_FOR_STEEP = 0.3, 0.2
_VERY_HIGH, _STEEP = 0.6, 2.5
"""Real curves have stood at 45%. None has had one rate above the first of these, or was high and had one rate that
many times another."""


def too_high(label: str, values: Iterable[float], most: float = _HIGH) -> str:
    largest = max(values, key=abs, default=0.0)
    return in_percent(label, largest) if abs(largest) > most else ""


def curve_warning(curve: Curve | None) -> str:
    return rates_warning("The curve's largest rate", curve.rates) if isinstance(curve, ZeroCurve) else ""


def rates_warning(label: str, rates: Sequence[float]) -> str:
    if len(rates) == 1:
        return too_high(label, rates)
    level = min(rates) > 0 and max(rates) < min(_STEEP * min(rates), _VERY_HIGH)
    return "" if level else too_high(label, rates, _HIGH_FOR_STEEP)
