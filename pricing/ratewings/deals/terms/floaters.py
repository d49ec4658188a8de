"""Floating-rate notes, which may be capped, floored, callable or puttable."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.resolved.caplets import RateOptions
from ratewings.deals.resolved.floating_notes import FloatingNote
from ratewings.deals.resolved.legs import Payments, unpaid
from ratewings.deals.terms.base import exercise_term, frequency_term
from ratewings.deals.terms.on_index import START, PaysOvernight
from ratewings.deals.terms.redeemable import Redeemable, first_term, price_term
from ratewings.deals.terms.warnings import Life
from ratewings.declared import RATE, SPAN, parameter
from ratewings.errors import UnsupportedError
from ratewings.market.conventions import PlainYears
from ratewings.market.curves import Curve
from ratewings.market.dates import When
from ratewings.market.schedules import ROLL_REACH, Periods
from ratewings.market.steps import Stepped, Timeline
from ratewings.market.today import Market, market_of
from ratewings.numerics import floats


def _bound_term(word: str) -> Any:
    return parameter(f"{word} coupon rate, spread included", RATE, default=None, scheduled=True)


@dataclass(frozen=True)
class Floater(Redeemable, PaysOvernight):
    """A floating-rate note, which may be capped, floored, callable or puttable."""

    name = "floater"
    one_leg = True

    start: When | str = parameter("Years to the first period, its date, or spot", START, example=0.0)
    maturity: When = parameter("Years to maturity, or its date", SPAN, example=5.0)
    spread: Stepped = parameter("Added to the floating rate", RATE, example=0.005, default=0.0, scheduled=True)
    frequency: int = frequency_term(4, on_index=True)
    cap: Stepped | None = _bound_term("Highest")
    floor: Stepped | None = _bound_term("Lowest")
    call_from: When | None = first_term("call")
    call_price: Stepped = price_term("call")
    put_from: When | None = first_term("put")
    put_price: Stepped = price_term("put")
    exercise: str = exercise_term("bermudan")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exercise == "american":
            raise UnsupportedError("floater: calls and puts are on coupon dates. Use bermudan or european.")

    def claim_in(self, market: Market) -> Claim:
        claim = self._note(market).claim(self._stated("call", market), self._stated("put", market))
        return replace(claim, spread=self.oas, unspread=lambda: replace(self, oas=0.0).claim_in(market))

    def payments(self, market: Market) -> dict[str, Payments]:
        return {"float": self._note(market).payments()}

    def rate_options(self, model: Market | Curve) -> RateOptions:
        market = market_of(model)
        if self._stated("call", market) or self._stated("put", market):
            raise UnsupportedError(
                "A market formula cannot price a floater's calls or puts. Use IR_PRICE with a model."
            )
        return self._note(market).rate_options()

    def _periods(self, calendar: PlainYears) -> tuple[Periods, Periods]:
        return calendar.periods(calendar.start(self.start), None, self.maturity)

    def _note(self, market: Market) -> FloatingNote:
        calendar = self._calendar(market)
        leg = self._leg(unpaid(self._periods(calendar)[1], calendar), market, "spread", self.spread)
        floors, caps = (
            Timeline.of(f"floater: {name}", none if term is None else term, market.date, none).at(leg.periods.middles)
            for name, term, none in (("floor", self.floor, -np.inf), ("cap", self.cap, np.inf))
        )
        return FloatingNote(calendar, leg, self._observation, floors, caps, self.oas)

    def _life(self, name: str, market: Market) -> Life:
        if not name.endswith("_price") or (stated := self._stated(name.removesuffix("_price"), market)) is None:
            return super()._life(name, market)
        dues, first = self._periods(self._calendar(market))[1].dues, stated.first - ROLL_REACH
        dates = floats([stated.first]) if self.exercise == "european" else dues[:-1][dues[:-1] > first] - ROLL_REACH
        return Life(first, dues[-1], dates)
