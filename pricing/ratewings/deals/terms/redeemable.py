"""The calls and puts of a bond or a floater, as its terms state them."""

import datetime
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ratewings.deals.flows import FACE, Flows
from ratewings.deals.resolved.redemptions import Redemptions
from ratewings.deals.terms.base import PRICE, Deal, Listed, notice_term
from ratewings.declared import RATE, TIME, Steps, extra, parameter
from ratewings.errors import FormError
from ratewings.limits import SAME_TIME
from ratewings.market.dates import When, years_until
from ratewings.market.lags import Lag
from ratewings.market.steps import Stepped, timed
from ratewings.market.today import Market

_RIGHTS = {"call": "the issuer may call", "put": "the holder may put"}


def first_term(kind: str) -> Any:
    return parameter(f"First time at which {_RIGHTS[kind]}", TIME, default=None)


def price_term(kind: str) -> Any:
    return parameter(f"Clean {kind} price per 100", PRICE, default=FACE, scheduled=True)


def _listed_term(kind: str) -> Any:
    return extra(f"The clean price at which {_RIGHTS[kind]} on that date alone", PRICE, scheduled="listed")


class _Positional:
    """The terms that each deal declares itself, in its own order of arguments."""

    call_from: When | None
    call_price: Stepped
    put_from: When | None
    put_price: Stepped
    exercise: str


@dataclass(frozen=True)
class Redeemable(_Positional, Deal):
    _: KW_ONLY
    call_on: Listed = _listed_term("call")
    put_on: Listed = _listed_term("put")
    notice: str | None = notice_term()
    oas: float = extra("Added to every discount rate for this deal", RATE, default=0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        Lag.parse(f"{self.name}: notice", self.notice)

    @property
    def _notice(self) -> Lag:
        return Lag.parse(f"{self.name}: notice", self.notice)

    def doubts(self, today: datetime.date | None) -> str:
        if self._notice.count and not any(self._stated(kind, Market(date=today)) for kind in _RIGHTS):
            return f"It has notice, and no call or put. Is call_from missing? {super().doubts(today)}".strip()
        return super().doubts(today)

    def _stated(self, kind: str, market: Market) -> Redemptions | None:
        start, price, listed = {
            "call": (self.call_from, self.call_price, self.call_on),
            "put": (self.put_from, self.put_price, self.put_on),
        }[kind]
        label, steps = f"{self.name}: {kind}", price.changes if isinstance(price, Steps) else ()
        if start is None and not steps and price != FACE:
            raise FormError(f"{label}_price is given without {kind}_from. Say when the {kind} starts.")
        if start is None and not steps and listed is None:
            return None
        prices = self._timeline(f"{kind}_price", price, market)
        first = prices.changes.min(initial=np.inf)
        if start is not None:
            first = years_until(f"{label}_from", start, market.date, past=True)
        if np.isnan(prices.values[0]) and first < prices.changes[0] - SAME_TIME:
            raise FormError(
                f"{label}_from is before the first '{kind}_price from' row. Add a bare {kind}_price for that time, or "
                f"leave out {kind}_from."
            )
        at_once = 0 in (start, *(when for when, _ in (*(steps if start is None else ()), *(listed or ()))))
        on = Flows(*timed(f"{label} on", listed, market.date))
        return Redemptions(kind, self.exercise, self._notice, float(first), prices, on, at_once)
