"""Swaps, and what swaptions and caps share with them."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ratewings.deals.base import SIGNS, frequency_term, kind_term
from ratewings.deals.claims import FACE, Claim, Flows
from ratewings.deals.conventions import START, OnIndex, maturity_term, spread_term, strike_term, tenor_term
from ratewings.deals.legs import FixedLeg, Payments, SwapLegs
from ratewings.deals.textbook import TextbookLeg
from ratewings.declared import parameter
from ratewings.errors import RangeError
from ratewings.market.dates import When
from ratewings.market.schedules import Periods
from ratewings.market.steps import Stepped
from ratewings.market.today import Market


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
    frequency: int = frequency_term(1)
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
