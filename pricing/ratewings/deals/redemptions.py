"""The calls and puts of a bond or a floater, as its terms state them."""

import datetime
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ratewings.deals.base import PRICE, Deal, notice_term, oas_term
from ratewings.deals.claims import FACE
from ratewings.declared import TIME, Schedule, Steps, extra, parameter
from ratewings.errors import FormError
from ratewings.limits import SAME_TIME
from ratewings.market.dates import years_until
from ratewings.market.lags import Lag
from ratewings.market.steps import timed
from ratewings.numerics import Array, floats

_RIGHTS = {"call": "the issuer may call", "put": "the holder may put"}


def first_term(kind: str) -> Any:
    return parameter(f"First time at which {_RIGHTS[kind]}", TIME, default=None)


def price_term(kind: str) -> Any:
    return parameter(f"Clean {kind} price per 100", PRICE, default=FACE, scheduled=True)


def _listed_term(kind: str) -> Any:
    return extra(f"The clean price at which {_RIGHTS[kind]} on that date alone", PRICE, scheduled="listed")


@dataclass(frozen=True)
class Redemptions:
    """One side's right: from `first` on, if that is not None, and on listed dates.

    With `from_changes`, each of `prices` holds on the day that it starts, and otherwise on the day that it ends.
    """

    first: float | None
    prices: Schedule
    from_changes: bool
    listed_times: Array
    listed_prices: Array

    def moved(self, roll: Callable[[Array], Array]) -> "Redemptions":
        """With each of its dates rolled."""
        first = None if self.first is None else float(roll(floats([self.first]))[0])
        prices = Schedule(tuple(roll(floats(self.prices.ends)).tolist()), self.prices.values)
        return Redemptions(first, prices, self.from_changes, roll(self.listed_times), self.listed_prices)

    def price(self, t: float) -> float:
        if len(self.listed_times) and (listed := np.abs(self.listed_times - t) < SAME_TIME).any():
            return float(self.listed_prices[listed][0])
        return self.prices.after(t + SAME_TIME) if self.from_changes else self.prices.until(t)


@dataclass(frozen=True)
class Redeemable(Deal):
    """A deal that also declares `call_from`, `call_price`, `put_from`, `put_price` and `exercise`."""

    _: KW_ONLY
    call_on: Any = _listed_term("call")
    put_on: Any = _listed_term("put")
    notice: str | None = notice_term()
    oas: float = oas_term()

    def __post_init__(self) -> None:
        super().__post_init__()
        Lag.parse(f"{self.name}: notice", self.notice)

    def doubts(self, today: datetime.date | None) -> str:
        if self.notice and not any(self._redemptions(kind, today) for kind in _RIGHTS):
            return f"It has notice, and no call or put. Is call_from missing? {super().doubts(today)}".strip()
        return super().doubts(today)

    def _redemptions(self, kind: str, today: datetime.date | None) -> Redemptions | None:
        label, terms = f"{self.name}: {kind}", vars(self)
        start, price, listed = terms[f"{kind}_from"], terms[f"{kind}_price"], terms[f"{kind}_on"]
        if start is None and not isinstance(price, Steps):
            if price != FACE:
                raise FormError(f"{label}_price is given without {kind}_from. Say when the {kind} starts.")
            if listed is None:
                return None
        first = None if start is None else years_until(f"{label}_from", start, today, past=True)
        on = timed(f"{label} on", listed, today) if listed else (floats([]), floats([]))
        if not isinstance(price, Steps):
            return Redemptions(first, Schedule.of(price), False, *on)
        changes, prices = timed(f"{label}_price", price.changes, today)
        first = float(changes[0]) if first is None else first
        if price.before is None and first < changes[0] - SAME_TIME:
            raise FormError(
                f"{label}_from is before the first '{kind}_price from' row. Add a bare {kind}_price for that time, or "
                f"leave out {kind}_from."
            )
        steps = Schedule(
            tuple(changes.tolist()), (prices[0] if price.before is None else price.before, *prices.tolist())
        )
        return Redemptions(first, steps, True, *on)
