"""Swaps, and what swaptions and caps share with them."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Any

import numpy as np

from ratewings.deals.base import SIGNS, frequency_term, kind_term
from ratewings.deals.claims import FACE, Claim, Flows
from ratewings.deals.conventions import OVERRIDES, START, OnIndex, maturity_term, spread_term, strike_term, tenor_term
from ratewings.deals.legs import FixedLeg, Payments, SwapLegs
from ratewings.deals.textbook import TextbookLeg
from ratewings.declared import Usual, parameter
from ratewings.errors import RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.dates import When
from ratewings.market.schedules import LegRules, Periods, Span
from ratewings.market.steps import Stepped
from ratewings.market.today import Market
from ratewings.numerics import Array, floats

_SIZES = ("strike", "spread", "notional")


@dataclass(frozen=True)
class OnSwap(OnIndex):
    """A deal with a `kind`, a `strike` and a `tenor`, which sets a fixed rate against a floating one."""

    _: KW_ONLY
    maturity: When | None = maturity_term()

    def legs(self, market: Market) -> SwapLegs:
        """The periods still to pay of the swap, or of the one that underlies the option, as its holder has them."""
        raise NotImplementedError

    def payments(self, market: Market) -> dict[str, Payments]:
        return self.legs(market).payments()

    def _textbook_leg(self, start: When | str, market: Market) -> TextbookLeg:
        terms, years = vars(self), self._start(start, market)
        assert isinstance(years, float | int)
        return TextbookLeg(self.name, years, terms["tenor"], terms["frequency"], terms["strike"], market.curve)

    def _legs(self, fixed: Periods, floating: Periods, market: Market, *, entered: bool = True) -> SwapLegs:
        terms = vars(self)
        sign, at_par = SIGNS[terms["kind"]], isinstance(terms["strike"], str)
        rates = np.zeros(len(fixed)) if at_par else self._each_period("strike", fixed, market)
        spreads = self._each_period("spread", floating, market) if terms.get("spread") else np.zeros(len(floating))
        legs = SwapLegs(
            FixedLeg(fixed, -sign * self._notionals(fixed, market), rates),
            self._floating_leg(floating, sign * self._notionals(floating, market), spreads, market, entered=entered),
        )
        if not legs.fixed.unit_flows.amounts.any():
            raise RangeError(f"{self.name}: no period that is left has a notional. Check the notionals and the dates.")
        return legs.at_par() if at_par else legs


@dataclass(frozen=True)
class Swap(OnSwap):
    """A fixed rate against a floating one."""

    name = "swap"

    kind: str = kind_term("payer", "receiver")
    start: When | str = parameter("Years to the start, its date, or spot", START, example=1.0)
    tenor: float | None = tenor_term()
    strike: Stepped | str = strike_term()
    frequency: int = frequency_term(1, on_index=True)
    spread: Stepped = spread_term()

    def claim_in(self, market: Market) -> Claim:
        if not self._plain:
            return Claim(self.legs(market).flows)
        leg = self._textbook_leg(self.start, market)
        amounts = SIGNS[self.kind] * np.append(FACE, -leg.fixed_bond().amounts)
        return Claim(Flows(np.append(leg.starts[0], leg.ends), amounts))

    def legs(self, market: Market) -> SwapLegs:
        span = self._span(self._start(self.start, market), market)
        fixed, floating = (self._unpaid(self._periods(span, market, floating=each), market) for each in (False, True))
        return self._legs(fixed, floating, market)

    @property
    def book(self) -> tuple[Any, ...] | None:
        """What swaps must share to be priced together by `book_prices`. None for one that is priced alone."""
        terms = vars(self)
        if (
            self.index is None
            or type(self) is not Swap
            or not all(type(terms[name]) in (float, int) for name in _SIZES)
        ):
            return None
        return self.index, None if isinstance(self.frequency, Usual) else self.frequency, *map(terms.get, OVERRIDES)


def book_prices(market: Market, swaps: Sequence[Swap]) -> Array:
    """The prices of swaps with one `book`, from all their periods laid end to end. NaN for one that has ended."""
    first, today = swaps[0], market.today(Swap.name)
    spans = [span for swap in swaps if isinstance(span := swap._span(swap._start(swap.start, market), market), Span)]
    strikes, spreads, notionals = (floats([getattr(swap, name) for swap in swaps]) for name in _SIZES)
    notionals = notionals * [SIGNS[swap.kind] for swap in swaps]

    @cache
    def unpaid(rules: LegRules) -> tuple[Periods, Array]:
        periods, owners = rules.periods_of_each(spans, today)
        return periods[periods.pays > SAME_TIME], owners[periods.pays > SAME_TIME]

    def values(flows: Flows, owners: Array) -> Array:
        totals = np.bincount(owners, flows.amounts * market.curve.discount(flows.times), len(swaps))
        return np.where(np.bincount(owners, minlength=len(swaps)), totals, np.nan)

    periods, owners = unpaid(first._rules(market, floating=False))
    fixed = values(FixedLeg(periods, notionals[owners], strikes[owners]).flows, owners)
    periods, owners = unpaid(first._rules(market, floating=True))
    floating = first._floating_leg(periods, notionals[owners], spreads[owners], market)
    return floats(values(Flows(periods.pays, floating.amounts), owners) - fixed)
