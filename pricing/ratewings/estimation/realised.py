"""Realised volatilities and correlations of a history's zero yields."""

from typing import Any

import numpy as np

from ratewings.calibration.realised import LONG, SHORT, Realised, nearest
from ratewings.errors import RangeError
from ratewings.estimation.panel import Panel, as_panel
from ratewings.limits import check_clock
from ratewings.numerics import Array, floats

_USUAL_CHANGES = 36
"""With no window given, a year is lengthened to hold this many changes, as monthly dates need."""
_FEWEST_CHANGES = 10
"""Even from this many normal changes, a volatility has a standard error of nearly a quarter of itself."""
_SLACK = 1.5 / 365
"""A window reaches back this much further, so that a leap day does not shut out the same date a year before."""
_STILL = 1e-9
"""A volatility no larger than this is rounding."""


def first_in_window(times: Array, window: float | None) -> int:
    """The first of the rising times, in years, that the last `window` years take in."""
    first = int(times.searchsorted(times[-1] - (window or 1.0) - _SLACK))
    return first if window else max(min(first, len(times) - 1 - _USUAL_CHANGES), 0)


def realised_volatility(panel: Panel | Any, window: float | None = None) -> Realised:
    """From the changes over single steps in the last `window` years, or the last year.

    A tenor that has under half as many changes as another is left out.
    """
    panel = as_panel(panel)
    if window is not None and not window > 0:
        raise RangeError(f"window is {window:g} years. It must be above zero.")
    first = first_in_window(panel.times, window)
    changes = np.diff(panel.yields[first:], axis=0)[panel.steps[first:] == 1]
    counts = np.isfinite(changes).sum(axis=0)
    if counts.max() < _FEWEST_CHANGES:
        raise RangeError(
            f"The window holds {counts.max()} changes, and a volatility needs {_FEWEST_CHANGES} or more. Give a "
            "longer window, or more dates."
        )
    used = counts >= counts.max() / 2
    tenors, changes = panel.spans[used], changes[:, used]
    volatilities = np.nanstd(changes, axis=0, ddof=1) / np.sqrt(panel.dt)
    for place in (nearest(tenors, SHORT), nearest(tenors, LONG)):
        if not volatilities[place] > _STILL:
            raise RangeError(f"The {tenors[place]:g}-year yield never changes in the window. Check the history.")
    long_changes = changes[:, nearest(tenors, LONG)]
    correlations = floats([_correlation(each, long_changes) for each in changes.T])
    start, end = (f"{when:g}" if isinstance(when, float) else when for when in (panel.dates[first], panel.dates[-1]))
    return Realised(tenors, volatilities, correlations, f"{counts.max():,} changes, {start} to {end}")


def _correlation(first: Array, second: Array) -> float:
    """Over the changes that both have. It is zero for a yield that stands still."""
    check_clock()
    both = np.isfinite(first + second)
    moving = both.sum() > 2 and np.ptp(first[both]) > 0 and np.ptp(second[both]) > 0
    return float(np.corrcoef(first[both], second[both])[0, 1]) if moving else 0.0
