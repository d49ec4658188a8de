"""Swaps, and what swaptions and caps share with them."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ratewings.deals.claims import Claim, Floating
from ratewings.deals.resolved.legs import FloatingLeg, Leg, Payments, SwapLegs, unpaid
from ratewings.deals.resolved.redemptions import SIGNS
from ratewings.deals.terms.base import frequency_term, kind_term
from ratewings.deals.terms.on_index import (
    OVERRIDES,
    START,
    OnIndex,
    PaysOvernight,
    check_length,
    spread_term,
    strike_term,
    tenor_term,
)
from ratewings.declared import SPAN, extra, parameter
from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.conventions import PlainYears
from ratewings.market.dates import When
from ratewings.market.schedules import Periods
from ratewings.market.steps import Stepped
from ratewings.market.today import Market
from ratewings.numerics import Array, floats


class _Positional:
    """What each deal declares itself, in its own order of arguments."""

    kind: str
    tenor: float | None
    strike: Stepped | str


@dataclass(frozen=True)
class OnSwap(_Positional, OnIndex):
    """A deal that sets a fixed rate against a floating one."""

    _: KW_ONLY
    maturity: When | None = extra("The end date, in place of tenor", SPAN)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_length(self.name, "tenor", self.tenor, "Use maturity.")
        if self.tenor is not None and self.maturity is not None:
            raise FormError(f"{self.name}: both tenor and maturity are given. Keep one of them.")

    def legs(self, market: Market) -> SwapLegs:
        """The periods still to pay of the swap, or of the one that underlies the option, as its holder has them."""
        raise NotImplementedError

    def payments(self, market: Market) -> dict[str, Payments]:
        return self.legs(market).payments()

    def _against(self, floating: FloatingLeg, periods: Periods, market: Market, start: float = -np.inf) -> SwapLegs:
        """The swap whose fixed leg has these periods, from `start` on."""
        rates = 0.0 if isinstance(self.strike, str) else self.strike
        legs = SwapLegs(self._leg(periods, market, "strike", rates, -SIGNS[self.kind]).cut_at(start), floating)
        if not legs.fixed.notionals.any():
            raise RangeError(f"{self.name}: no period that is left has a notional. Check the notionals and the dates.")
        return legs.at_par() if isinstance(self.strike, str) else legs


@dataclass(frozen=True)
class Swap(PaysOvernight, OnSwap):
    """A fixed rate against a floating one."""

    name = "swap"

    kind: str = kind_term("payer", "receiver")
    start: When | str = parameter("Years to the start, its date, or spot", START, example=1.0)
    tenor: float | None = tenor_term()
    strike: Stepped | str = strike_term()
    frequency: int = frequency_term(1, on_index=True)
    spread: Stepped = spread_term()

    def claim_in(self, market: Market) -> Claim:
        legs = self.legs(market)
        return Claim(legs.flows, floating=Floating(legs.floating.ledger, legs.floating.resets.compounded))

    def legs(self, market: Market) -> SwapLegs:
        calendar = self._calendar(market)
        fixed, floating = (unpaid(periods, calendar) for periods in self._periods(calendar))
        leg = self._leg(floating, market, "spread", self.spread, SIGNS[self.kind])
        return self._against(FloatingLeg.of(calendar, leg, self._observation), fixed, market)

    def _periods(self, calendar: PlainYears) -> tuple[Periods, Periods]:
        return calendar.periods(calendar.start(self.start), self.tenor, self.maturity)

    @property
    def book(self) -> tuple[Any, ...] | None:
        """What swaps must share to be priced together by `book_prices`. None for one that is priced alone."""
        constant = all(type(term) in (float, int) for term in (self.strike, self.spread, self.notional))
        if self.index is None or type(self) is not Swap or not constant:
            return None
        return self.index, self._frequency, self._observation, *(getattr(self, name) for name in OVERRIDES)


def book_prices(market: Market, swaps: Sequence[Swap]) -> Array:
    """The prices of swaps with one `book`, from all their periods laid end to end. NaN for one that has ended."""
    calendar, prices = swaps[0]._on_index(market), np.zeros(len(swaps))
    spans = [calendar.span(calendar.start(swap.start), swap.tenor, swap.maturity) for swap in swaps]
    strikes, spreads, notionals = floats([(s.strike, s.spread, SIGNS[s.kind] * s.face) for s in swaps]).T
    laid_out = {rules: rules.periods_of_each(spans, calendar.today) for rules in {calendar.fixed, calendar.floating}}
    for floating, (rules, rates) in enumerate(((calendar.fixed, strikes), (calendar.floating, spreads))):
        periods, owners = laid_out[rules]
        periods, owners = periods[left := periods.pays > SAME_TIME], owners[left]
        leg = Leg(periods, notionals[owners] * (1 if floating else -1), rates[owners])
        leg = FloatingLeg.of(calendar, leg, swaps[0]._observation) if floating else leg
        values = np.bincount(owners, leg.amounts * market.curve.discount(periods.pays), len(swaps))
        prices += np.where(np.bincount(owners, minlength=len(swaps)), values, np.nan)
    return floats(prices)
