"""When a swap can be entered, what entering it exchanges, and its settlement in cash."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ratewings.deals.claims import BondFunction, Option
from ratewings.deals.flows import Flows, Ledger
from ratewings.deals.resolved.caplets import RateOptions
from ratewings.deals.resolved.exercises import Exercises
from ratewings.deals.resolved.legs import FloatingLeg, Leg, SwapLegs
from ratewings.errors import RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.conventions import PlainYears
from ratewings.market.lags import Lag
from ratewings.market.schedules import ROLL_REACH, Periods
from ratewings.numerics import Array, floats

_LEAST_GROWTH = 0.1
"""A period's 1 + S / m. Only a lattice's outermost nodes, which have no weight, could have a swap rate so low."""


def regular_exercises(calendar: PlainYears, fixed: Periods, style: str, notice: Lag, expiry: Array) -> Exercises:
    """Each is decided `notice` before its period, and the first at `expiry` if there is one. expiry: (0 or 1,)"""
    entries = np.concatenate([fixed.starts, fixed.ends[-1:]])[: {"european": 1, "bermudan": -1}.get(style)]
    decided, opens = np.concatenate([expiry, calendar.before(entries[len(expiry) :], notice)]), np.inf
    if style == "american":
        opens = entries[0] if decided[0] > -SAME_TIME else max(entries[0], calendar.after(np.zeros(1), notice)[0])
        later = entries > opens + SAME_TIME
        decided, entries = np.append(max(decided[0], 0.0), decided[later]), np.append(opens, entries[later])
    return Exercises(decided, entries, entries, opens, float(fixed.ends[-1]), notice.usual_years)


def listed_exercises(calendar: PlainYears, fixed: Periods, notice: Lag, times: Array) -> Exercises:
    """Each time enters the next fixed period, or one that has only just started."""
    places = fixed.starts.searchsorted(calendar.earliest_starts(times))
    if places[-1] == len(fixed):
        raise RangeError("swaption: an 'exercise on' date is after the last fixed period has started. Leave it out.")
    entries = fixed.starts[places]
    return Exercises(np.minimum(times, calendar.before(entries, notice)), entries, entries)


def on_both_legs(exercises: Exercises, floating: Periods, calendar: PlainYears) -> Exercises:
    """Those still to come. Each is `paid` when its floating leg starts, which may roll apart from its fixed leg."""
    entries, starts = exercises.effective, floating.starts
    nearest = starts[np.rint(np.interp(entries, starts, np.arange(len(starts)))).astype(int)]
    ongoing = (entries == exercises.opens) & (exercises.decided == 0)  # An open American right starts on any day.
    paid = np.where((np.abs(nearest - entries) < ROLL_REACH) & ~ongoing, nearest, entries)
    decided = np.minimum(exercises.decided, np.minimum(entries, paid))
    if (left := replace(exercises, decided=decided, paid=paid).remaining()) is None:
        raise RangeError(
            f"swaption: its last exercise has passed by the model's date, {calendar.market.date}. If it was exercised, "
            "price it as a swap."
        )
    return left


@dataclass(frozen=True)
class SwapRight:
    """`legs` are those of the first swap that can be entered, as the holder would have them, and `whole` is its fixed
    leg's periods before a running one is cut short. `sign` is 1 for a payer."""

    calendar: PlainYears
    exercises: Exercises
    legs: SwapLegs
    whole: Periods
    sign: int
    at_par_yield: bool

    def option(self) -> Option:
        if self.at_par_yield:
            return Option.on_function(self._cash_payoff(), float(self.exercises.decided[0]))
        legs = SwapLegs(Leg(self.whole, self.legs.fixed.notionals, self.legs.fixed.rates), self.legs.floating)
        return Option(legs.flows, self.exercises.right(1, partial(self._strikes, legs)))

    def _strikes(self, legs: SwapLegs, decided: Array, fixed_starts: Array, float_starts: Array) -> Ledger:
        """A running fixed period changes hands whole, for its accrued part. A floating one is cut short."""
        fixed, floating, periods = legs.fixed, legs.floating, legs.floating.periods
        running = self.whole.ends.searchsorted(fixed_starts + SAME_TIME)
        starts, ends = self.whole.starts[running], self.whole.ends[running]
        paid = fixed_starts if self.calendar.settles_accrued else self.whole.pays[running]
        accrued = Flows(paid, fixed.amounts[running] * (fixed_starts - starts) / (ends - starts))
        firsts = periods.starts.searchsorted(float_starts - SAME_TIME)
        parts: list[Flows | Ledger] = [
            fixed.ledger.left_out(decided, running),
            accrued,
            floating.ledger.left_out(decided, firsts),
        ]
        if (cut := (firsts > 0) & (periods.ends[firsts - 1] > float_starts + SAME_TIME)).any():
            places = np.maximum(firsts - 1, 0)
            stubs = periods[places].cut_at(np.where(cut, float_starts, -np.inf))
            leg = Leg(stubs, -floating.notionals[places] * cut, floating.rates[places])
            parts.append(FloatingLeg.of(self.calendar, leg, None).ledger)
        return Ledger.of(*parts)

    def rate_options(self) -> RateOptions:
        """A spread is taken off the strike, so that the volatility is that of the index's own swap rate."""
        (bare, strike), annuity = self._without_spread(), abs(self.legs.annuity)
        if self.at_par_yield:
            start = self.calendar.market.curve.discount(self.exercises.effective[0])
            annuity = float(start * self._cash_annuity(floats(bare.par_rate)))
        return RateOptions.one(self.sign, strike, self.exercises.decided[0], bare.par_rate, annuity)

    def _without_spread(self) -> tuple[SwapLegs, float]:
        """The swap with no spread, and the one fixed rate at which that has the swap's value."""
        legs = self.legs
        bare = SwapLegs(legs.fixed, replace(legs.floating, rates=np.zeros(len(legs.floating.periods))))
        return bare, bare.par_rate - legs.flows.present_value(legs.floating.curve) / legs.annuity

    def _cash_annuity(self, rates: Array) -> Array:
        """The fixed leg's annuity at its start, discounted at each of the swap rates, compounded as that leg pays."""
        fixed, frequency = self.legs.fixed, self.calendar.frequency
        growths = np.maximum(1 + rates[..., None] / frequency, _LEAST_GROWTH)
        discounts = growths ** (-frequency * self.calendar.years_to_payments(fixed.periods))
        return floats(discounts @ np.abs(fixed.unit_flows.amounts))

    def _cash_payoff(self) -> BondFunction:
        """The swap's value, with the annuity at its own rate in place of the curve's."""
        bare = self._without_spread()[0]

        def payoff(swap: Array, floating: Array, annuity: Array, discount: Array) -> Array:
            return floats(discount * self._cash_annuity(-floating / annuity) * swap / np.abs(annuity))

        at_start = Flows(bare.fixed.periods.starts[:1], np.ones(1))
        return BondFunction((self.legs.flows, bare.floating.ledger.flows, bare.fixed.unit_flows, at_start), payoff)
