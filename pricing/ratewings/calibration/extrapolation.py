"""Warnings for a fit whose yields or volatilities beyond its quotes are absurd."""

import math

import numpy as np

from ratewings.analysis.dynamics import rate_stdev
from ratewings.errors import RangeError
from ratewings.market.curves import Curve
from ratewings.models.base import Model

_LONG_YEARS = (30.0, 50.0)
"""The longest bonds and swaps that are widely traded."""
_MOST_MOVE, _MOST_SHARE = 0.04, 0.5
"""A long yield is absurd if it differs from the last quoted one by more than both this much and this share of it."""
_MOST_NEGATIVE = 0.005
"""So is one that is this far below both zero and the last quoted one."""
_LONG_OPTION, _MOST_GROWTH = 10.0, 2.0
"""Ten years into ten is widely traded, and its volatility is never so many times that of a shorter option."""


def long_yield_warning(curve: Curve, longest: float) -> str:
    """`longest` is the last maturity that the fit has seen."""
    remedy = f"Do not use it beyond {longest:.3g} years, or add a longer yield."
    with np.errstate(all="ignore"):
        last = float(curve.zero_yield(longest))
        for years in (each for each in _LONG_YEARS if each > longest):
            try:
                far = float(curve.zero_yield(years))
            except RangeError:
                far = math.nan
            if not math.isfinite(far):
                return f"Warning: it has no {years:g}-year yield. {remedy}"
            if abs(far - last) > max(_MOST_MOVE, _MOST_SHARE * abs(last)) or far < min(last, 0.0) - _MOST_NEGATIVE:
                return f"Warning: its {years:g}-year yield is {far:.1%}, against {last:.1%} at the long end. {remedy}"
    return ""


def long_volatility_warning(model: Model, expiry: float) -> str:
    """For a Gaussian model, whose negative speed makes volatility explode. `expiry` is the last that was quoted."""
    if not 0 < expiry < _LONG_OPTION:
        return ""
    near, far = (rate_stdev(model, t, tenor) / math.sqrt(t) for t, tenor in ((expiry, 0.25), (_LONG_OPTION,) * 2))
    if not far > _MOST_GROWTH * near:
        return ""
    return (
        f"Warning: its volatility grows to {1e4 * far:,.0f} bp for 10 years into 10. Do not use it beyond the quotes, "
        "or hold its speed at zero or above."
    )
