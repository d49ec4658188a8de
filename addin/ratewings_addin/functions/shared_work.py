"""Cells that ask for several figures of one deal share the work. Everything is kept by its content."""

from collections import OrderedDict
from collections.abc import Hashable
from typing import Any

from ratewings import Deal, Market, Model
from ratewings.analysis.sensitivities import Exposure
from ratewings.analysis.spreads import DealClaims, finding_spread
from ratewings.methods.jobs import WAIT, Job

_DEALS_KEPT = 600
"""Enough for the largest portfolio on a template to be asked for by several formulas in turn."""


class _Recent:
    """The values that were last used. `functools.lru_cache` cannot wait for a job."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable) -> Any:
        if (value := self._values.get(key)) is not None:
            self._values.move_to_end(key)
        return value

    def keep(self, key: Hashable, value: Any) -> None:
        self._values[key] = value
        if len(self._values) > self._size:
            self._values.popitem(last=False)

    def cache_clear(self) -> None:
        self._values.clear()


_SPREADS, _EXPOSURES = _Recent(8 * _DEALS_KEPT), _Recent(_DEALS_KEPT)


def forget() -> None:
    _SPREADS.cache_clear()
    _EXPOSURES.cache_clear()


def _key(claims: DealClaims, *rest: Any) -> tuple[Any, ...]:
    """A frequency that was left out equals the same number typed, but gives way to an index's."""
    return claims.model, claims.deal, type(getattr(claims.deal, "frequency", None)), *rest


def spread_of(claims: DealClaims, clean_price: float, *how: Any) -> Job[float]:
    """`how` is the method, the steps and the paths."""
    key = _key(claims, clean_price, *how)
    spread: float | None = _SPREADS.get(key)
    if spread is None:
        spread = yield from finding_spread(claims, clean_price, *how)
        _SPREADS.keep(key, spread)
    return spread


def exposure_of(
    model: Model | Market,
    deal: Deal,
    clean_price: float | None,
    method: str = "auto",
    steps: int | None = None,
    paths: int | None = None,
) -> Job[Exposure]:
    claims, how = DealClaims(model, deal), (method, steps, paths)
    spread = None if clean_price is None else (yield from spread_of(claims, clean_price, *how))
    yield WAIT
    exposure: Exposure | None = _EXPOSURES.get(key := _key(claims, spread, *how))
    if exposure is None:
        _EXPOSURES.keep(key, exposure := Exposure(claims, spread, *how))
    return exposure
