"""Principal components of yield changes, and statistics of pricing errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.errors import FormError, RangeError
from ratewings.estimation.panel import Panel, as_panel
from ratewings.limits import check_work
from ratewings.numerics import Array, floats

_STILL = 1e-14
"""A singular value of the changes that is no larger than this is rounding."""


@dataclass(frozen=True)
class Components:
    """Each component's share of the variance, and its loadings of unit length, a row for each tenor.

    `volatilities` are the loadings times the component's volatility a year: its volatility function.
    """

    explained: Array
    loadings: Array
    volatilities: Array


def principal_components(panel: Panel | Any, count: int = 3) -> Components:
    """Of the covariance of the changes that every tenor has. Each component raises the longest yield.

    If the n centred changes are U S V', the loadings are V's columns, and their variances a year S^2 / ((n - 1) dt).
    """
    panel = as_panel(panel)
    changes = panel.changes()
    changes = changes[np.isfinite(changes).all(axis=1)]
    if not 1 <= count <= len(panel.tenors):
        raise RangeError(f"components is {count}. It must be from 1 to the number of tenors, {len(panel.tenors)}.")
    if len(changes) <= count:
        raise RangeError(
            f"Only {len(changes)} changes have every tenor. Give more dates, or leave out the tenors with gaps."
        )
    check_work("This analysis", seconds=changes.size * min(changes.shape) * 1e-8, remedy="use fewer tenors")
    _, sizes, axes = np.linalg.svd(changes - changes.mean(axis=0), full_matrices=False)
    if not sizes[0] > _STILL:
        raise RangeError("The yields never change, so they have no components. Check the history.")
    loadings = axes[:count].T * np.where(axes[:count, -1] < 0, -1, 1)
    deviations = sizes[:count] / np.sqrt((len(changes) - 1) * panel.dt)
    return Components(sizes[:count] ** 2 / np.sum(sizes**2), loadings, loadings * deviations)


def price_errors(model_prices: Sequence[float], market_prices: Sequence[float]) -> dict[str, float | None]:
    """Of e = model - market. Standard deviations divide by N - 1. None marks what the data leave undefined."""
    if len(model_prices) != len(market_prices) or not len(market_prices):
        raise FormError("Give one model price for each market price, and at least one pair.")
    market = floats(market_prices)
    errors = floats(model_prices) - market
    sizes, several, relative = np.abs(errors), len(errors) > 1, bool(market.all())
    return {
        "N": float(len(errors)),
        "MC": float(market.mean()),
        "MAE": float(sizes.mean()),
        "STDAE": float(sizes.std(ddof=1)) if several else None,
        "ME": float(errors.mean()),
        "STDE": float(errors.std(ddof=1)) if several else None,
        "MRAE": float(np.mean(sizes / np.abs(market))) if relative else None,
        "MRE": float(np.mean(errors / market)) if relative else None,
        "MIN": float(sizes.min()),
        "MAX": float(sizes.max()),
    }
