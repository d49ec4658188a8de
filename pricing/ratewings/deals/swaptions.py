"""Options to enter a swap."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ratewings.deals.base import SIGNS, exercise_term, frequency_term, kind_term, listed_exercise_term, notice_term
from ratewings.deals.caplets import RateOptions
from ratewings.deals.claims import FACE, BondFunction, Claim, Flows, Option, Right, distinct, for_nothing
from ratewings.deals.conventions import START, spread_term, strike_term, tenor_term
from ratewings.deals.legs import SwapLegs
from ratewings.deals.swaps import OnSwap
from ratewings.declared import TIME, Unit, extra, parameter
from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.limits import SAME_TIME
from ratewings.market.curves import Curve
from ratewings.market.dates import When, dates_of, times_of, years_until
from ratewings.market.day_counts import accruals
from ratewings.market.lags import Lag
from ratewings.market.schedules import ROLL_REACH, Periods, option_date
from ratewings.market.steps import Stepped
from ratewings.market.today import Market, market_of
from ratewings.numerics import Array, floats

SETTLEMENTS = ("physical", "cash", "par_yield")


@dataclass(frozen=True)
class _Exercises:
    """The times of the decisions still to come, those from which each one's two legs accrue, and the first swap."""

    decisions: Array
    entries: Array
    float_entries: Array
    legs: SwapLegs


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
    exercise_on: Any = listed_exercise_term()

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
        return Claim(options=(self._textbook_option(market) if self._plain else self._option(market),))

    def legs(self, market: Market) -> SwapLegs:
        return self._exercises(market).legs

    def rate_options(self, model: Market | Curve) -> RateOptions:
        """A spread is taken off the strike, so that the volatility is that of the index's own swap rate."""
        market, sign = market_of(model), SIGNS[self.kind]
        if self._plain:
            leg = self._textbook_leg(self.expiry or 0.0, market)
            annuity = FACE * leg.annuities.sum(keepdims=True)
            return RateOptions(sign, leg.strike, leg.starts[:1], floats([leg.swap_rate]), annuity)
        exercises = self._exercises(market)
        legs, (bare, strike) = exercises.legs, _without_spread(exercises.legs)
        rate, annuity = floats([bare.par_rate]), floats([abs(legs.annuity)])
        if self.settlement == "par_yield":
            annuity = market.curve.discount(exercises.entries[:1]) * self._cash_annuity(legs, market, rate)
        return RateOptions(sign, strike, exercises.decisions[:1], rate, annuity)

    def _textbook_option(self, market: Market) -> Option:
        leg, american = self._textbook_leg(self.expiry or 0.0, market), self.exercise == "american"
        times = np.append(leg.starts, leg.ends[-1]) if american else leg.starts
        right = Right(-SIGNS[self.kind], times[:1] if self.european else times, leg.par_with_accrued, american)
        return Option(leg.fixed_bond(), right)

    def _option(self, market: Market) -> Option:
        exercises, american = self._exercises(market), self.exercise == "american"
        decisions, entries, legs = exercises.decisions, exercises.entries, exercises.legs
        if self.settlement == "par_yield":
            return Option.on_function(self._cash_payoff(legs, market), float(decisions[0]))
        if len(decisions) == 1:
            return Option.to_enter(legs.flows, float(decisions[0]))

        @lru_cache(maxsize=1024)
        def entered(t: float) -> Flows:
            flows = legs.from_times(
                *(float(np.interp(t, decisions, each)) for each in (entries, exercises.float_entries))
            ).flows
            return flows if len(flows) else Flows(floats([t]), np.zeros(1))

        return Option(legs.flows, Right(1, decisions, for_nothing, american, entered))

    def _cash_annuity(self, legs: SwapLegs, market: Market, rates: Array) -> Array:
        """The fixed leg's annuity at its start, discounted at each of the swap rates."""
        periods = legs.fixed.periods
        years = np.cumsum(periods.accruals)
        if self.index is not None and market.date is not None:
            years = np.cumsum(accruals(dates_of(np.append(periods.starts[0], periods.pays), market.date), "30/360"))
        return floats(np.maximum(1 + rates[..., None], 0.1) ** -years @ np.abs(legs.fixed.unit_flows.amounts))

    def _cash_payoff(self, legs: SwapLegs, market: Market) -> BondFunction:
        (bare, strike), sign = _without_spread(legs), SIGNS[self.kind]

        def payoff(floating: Array, annuity: Array, discount: Array) -> Array:
            rates = -floating / annuity
            return floats(discount * self._cash_annuity(legs, market, rates) * sign * (rates - strike))

        at_start = Flows(legs.fixed.periods.starts[:1], np.ones(1))
        return BondFunction((bare.floating.flows, bare.fixed.unit_flows, at_start), payoff)

    def _exercises(self, market: Market) -> _Exercises:
        stated = self._stated_decisions(market)
        span = self._span(self._first_start(stated, market), market)
        fixed, floating = (self._periods(span, market, floating=each) for each in (False, True))
        find = self._regular_exercises if self.exercise_on is None else self._listed_exercises
        decisions, entries = find(stated, fixed, market)
        nearest = floating.starts[np.abs(floating.starts - entries[:, None]).argmin(axis=1)]
        float_entries = np.where(np.abs(nearest - entries) < ROLL_REACH, nearest, entries)
        table = floats([np.minimum(decisions, float_entries), entries, float_entries])
        if self.exercise == "american" and table[0, 0] < 0 < table[0, -1]:
            table = np.insert(
                table, table[0].searchsorted(0.0), [np.interp(0.0, table[0], row) for row in table], axis=1
            )
        table = table[:, (table[0] > -SAME_TIME) & (np.diff(table[0], prepend=-np.inf) > SAME_TIME)].clip(min=0)
        if not table.size:
            raise RangeError(
                f"swaption: its last exercise has passed by the model's date, {market.date}. If it was exercised, "
                "price it as a swap."
            )
        legs = self._legs(fixed.from_time(table[1, 0]), floating.from_time(table[2, 0]), market, entered=False)
        return _Exercises(table[0], table[1], table[2], legs)

    def _stated_decisions(self, market: Market) -> Array:
        """The times of `expiry` and of the listed dates. With an index, one that is a tenor is a business day."""
        calendar = self._calendar(market)
        stated = [when for when, listed in self.exercise_on or () if listed] + [self.expiry] * (self.expiry is not None)
        if calendar is not None:
            stated = [option_date("swaption: expiry", when, market.today(self.name), calendar) for when in stated]
        if not stated and self.exercise_on is not None:
            raise FormError("swaption: no 'exercise on' row is TRUE. Set at least one to TRUE.")
        return distinct(floats([years_until("swaption: expiry", when, market.date, past=True) for when in stated]))

    def _notice(self) -> Lag:
        if self.notice is None and self._index is not None:
            return Lag(self._index.spot_lag, "BD")
        return Lag.parse("swaption: notice", self.notice)

    def _first_start(self, stated: Array, market: Market) -> When:
        if self.start is not None:
            return self._start(self.start, market)
        calendar = self._calendar(market)
        start = float(self._notice().after(stated[:1], market.date if calendar else None, calendar)[0])
        return start if calendar is None else dates_of(start, market.today(self.name)).item()

    def _before(self, starts: Array, notice: Lag, market: Market) -> Array:
        calendar = self._calendar(market)
        return notice.before(starts, market.date if calendar else None, calendar)

    def _regular_exercises(self, stated: Array, fixed: Periods, market: Market) -> tuple[Array, Array]:
        """Each decision is `notice` before its period. Without a notice, `expiry` and `start` may set that gap."""
        entries = np.append(fixed.starts, fixed.ends[-1])[: {"european": 1, "bermudan": -1}.get(self.exercise)]
        decisions, calendar = self._before(entries, self._notice(), market), self._calendar(market)
        if len(stated) and self.start is not None:
            reach = ROLL_REACH if calendar else SAME_TIME
            if stated[0] > entries[0] + reach:
                raise RangeError(
                    "swaption: expiry is after start. Give the start of the first swap that can be entered."
                )
            if self.notice is not None and abs(decisions[0] - stated[0]) > ROLL_REACH:
                raise FormError(f"swaption: expiry and start are not {self.notice} apart. Leave out one of the three.")
            if self.notice is None and calendar is None:
                decisions = entries - (entries[0] - stated[0])
            elif self.notice is None and calendar is not None:
                days = calendar.open_days(*dates_of(floats([stated[0], entries[0]]), market.today(self.name)))
                decisions = self._before(entries, Lag(len(days), "BD"), market)
        return np.append(stated, decisions[len(stated) :]), entries

    def _listed_exercises(self, stated: Array, fixed: Periods, market: Market) -> tuple[Array, Array]:
        """Each date enters the next fixed period, or one that a roll, or a count in plain years, has just started."""
        earliest = stated - ROLL_REACH
        if (calendar := self._calendar(market)) is not None and market.date is not None:
            earliest = times_of(calendar.roll(dates_of(stated, market.date), "preceding"), market.date) - SAME_TIME
        places = fixed.starts.searchsorted(earliest)
        if places[-1] == len(fixed):
            raise RangeError(
                "swaption: an 'exercise on' date is after the last fixed period has started. Leave it out."
            )
        entries = fixed.starts[places]
        return np.minimum(stated, self._before(entries, Lag.parse("swaption: notice", self.notice), market)), entries


def _without_spread(legs: SwapLegs) -> tuple[SwapLegs, float]:
    """The swap with no spread, and the one fixed rate at which that has the swap's value."""
    bare = SwapLegs(legs.fixed, legs.floating.with_margins(np.zeros(len(legs.floating.periods))))
    return bare, bare.par_rate - legs.flows.present_value(legs.floating.curve) / legs.annuity
