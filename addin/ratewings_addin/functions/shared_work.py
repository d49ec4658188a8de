"""Cells that ask for several figures of one deal share the work. Everything is kept by its content."""

from functools import lru_cache

from ratewings import Deal, Market, Model, option_adjusted_spread
from ratewings.analysis.sensitivities import Exposure

_DEALS_KEPT = 256
"""Enough for a portfolio's table to be asked for by several formulas in turn."""
Source = Model | Market


def _spelling(deal: Deal) -> type:
    """A frequency that was left out equals the same number typed, but gives way to an index's."""
    return type(getattr(deal, "frequency", None))


def spread_of(
    model: Source,
    deal: Deal,
    clean_price: float,
    method: str = "auto",
    steps: int | None = None,
    paths: int | None = None,
) -> float:
    return _spread(model, deal, _spelling(deal), clean_price, method, steps, paths)


def exposure_of(
    model: Source,
    deal: Deal,
    clean_price: float | None,
    method: str = "auto",
    steps: int | None = None,
    paths: int | None = None,
) -> Exposure:
    spread = None if clean_price is None else spread_of(model, deal, clean_price, method, steps, paths)
    return _exposure(model, deal, _spelling(deal), spread, method, steps, paths)


@lru_cache(maxsize=16 * _DEALS_KEPT)
def _spread(
    model: Source, deal: Deal, _: type, clean_price: float, method: str, steps: int | None, paths: int | None
) -> float:
    return option_adjusted_spread(model, deal, clean_price, method, steps=steps, paths=paths)


@lru_cache(maxsize=_DEALS_KEPT)
def _exposure(
    model: Source, deal: Deal, _: type, spread: float | None, method: str, steps: int | None, paths: int | None
) -> Exposure:
    return Exposure(model, deal, spread, method, steps, paths)
