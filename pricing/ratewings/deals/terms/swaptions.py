"""Options to enter a swap."""

from dataclasses import dataclass

from ratewings.deals.claims import Claim
from ratewings.deals.flows import distinct
from ratewings.deals.resolved.caplets import RateOptions
from ratewings.deals.resolved.legs import FloatingLeg, SwapLegs
from ratewings.deals.resolved.redemptions import SIGNS
from ratewings.deals.resolved.swap_rights import SwapRight, listed_exercises, on_both_legs, regular_exercises
from ratewings.deals.terms.base import (
    Listed,
    exercise_term,
    frequency_term,
    kind_term,
    listed_exercise_term,
    notice_term,
)
from ratewings.deals.terms.on_index import START, spread_term, strike_term, tenor_term
from ratewings.deals.terms.swaps import OnSwap
from ratewings.declared import TIME, Unit, extra, parameter
from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.market.conventions import PlainYears
from ratewings.market.curves import Curve
from ratewings.market.dates import When
from ratewings.market.lags import Lag
from ratewings.market.schedules import ROLL_REACH, Periods
from ratewings.market.steps import Stepped
from ratewings.market.today import Market, market_of
from ratewings.numerics import Array, floats

SETTLEMENTS = ("physical", "cash", "par_yield")


@dataclass(frozen=True)
class Swaption(OnSwap):
    """An option to enter a swap that runs for tenor from its start."""

    name = "swaption"

    kind: str = kind_term("payer", "receiver")
    expiry: When | None = parameter(
        "Years to the first exercise, or its date", TIME, example=2.0, unless=("start", "exercise_on")
    )
    tenor: float | None = tenor_term()
    strike: Stepped | str = strike_term()
    frequency: int = frequency_term(1, on_index=True)
    exercise: str = exercise_term("european")
    spread: Stepped = spread_term()
    start: When | str | None = extra("The swap's start: a date, or a tenor from spot", START)
    notice: str | None = notice_term()
    settlement: str = extra(
        "cash has the price of physical; par_yield is cash at the swap rate's own annuity",
        Unit("choice", words=SETTLEMENTS),
        default="physical",
    )
    exercise_on: Listed = listed_exercise_term()

    def __post_init__(self) -> None:
        super().__post_init__()
        Lag.parse("swaption: notice", self.notice)
        if self.exercise_on is not None and self.exercise == "american":
            raise FormError("swaption: an American option needs no 'exercise on' rows. Leave out one or the other.")
        if self.settlement == "par_yield" and not self.european:
            raise UnsupportedError("swaption: par_yield settles a European option only. Use physical or cash.")

    @property
    def european(self) -> bool:
        if self.exercise_on is None:
            return self.exercise == "european"
        return len({when for when, listed in self.exercise_on if listed} | ({self.expiry} - {None})) == 1

    def claim_in(self, market: Market) -> Claim:
        return Claim(options=(self._right(market).option(),))

    def legs(self, market: Market) -> SwapLegs:
        return self._right(market).legs

    def rate_options(self, model: Market | Curve) -> RateOptions:
        return self._right(market_of(model)).rate_options()

    def _right(self, market: Market) -> SwapRight:
        calendar, sign = self._calendar(market), SIGNS[self.kind]
        stated = self._stated_decisions(calendar)
        fixed, floating = self._periods(calendar, stated)
        if self.exercise_on is None:
            exercises = regular_exercises(calendar, fixed, self.exercise, self._gap(calendar, stated, fixed), stated)
        else:
            exercises = listed_exercises(calendar, fixed, Lag.parse("notice", self.notice), stated)
        exercises = on_both_legs(exercises, floating, calendar)
        start, float_start = exercises.effective[0], exercises.paid[0]
        leg = self._leg(floating.ending_after(float_start), market, "spread", self.spread, sign).cut_at(float_start)
        legs = self._against(FloatingLeg.of(calendar, leg, None), whole := fixed.ending_after(start), market, start)
        return SwapRight(calendar, exercises, legs, whole, sign, self.settlement == "par_yield")

    def _stated_decisions(self, calendar: PlainYears) -> Array:
        """The times of `expiry` and of the listed dates."""
        stated = [when for when, listed in self.exercise_on or () if listed] + [self.expiry] * (self.expiry is not None)
        if not stated and self.exercise_on is not None:
            raise FormError("swaption: no 'exercise on' row is TRUE. Set at least one to TRUE.")
        return distinct(floats([calendar.time("expiry", when) for when in stated]))

    def _notice(self, calendar: PlainYears) -> Lag:
        return calendar.spot_lag if self.notice is None else Lag.parse("notice", self.notice)

    def _periods(self, calendar: PlainYears, stated: Array | None = None) -> tuple[Periods, Periods]:
        if self.start is not None:
            return calendar.periods(calendar.start(self.start), self.tenor, self.maturity)
        first = (self._stated_decisions(calendar) if stated is None else stated)[:1]
        return calendar.periods(float(calendar.after(first, self._notice(calendar))[0]), self.tenor, self.maturity)

    def _gap(self, calendar: PlainYears, expiry: Array, fixed: Periods) -> Lag:
        """From each decision to its period. Without a notice, `expiry` and `start` may set it. expiry: (0 or 1,)"""
        notice, start = self._notice(calendar), fixed.starts[:1]
        if self.start is None or not len(expiry):
            return notice
        if expiry[0] > start[0] + calendar.reach:
            raise RangeError("swaption: expiry is after start. Give the start of the first swap that can be entered.")
        if self.notice is None:
            return calendar.lag_between(float(expiry[0]), float(start[0]))
        if abs(calendar.before(start, notice)[0] - expiry[0]) > ROLL_REACH:
            raise FormError(f"swaption: expiry and start are not {self.notice} apart. Leave out one of the three.")
        return notice
