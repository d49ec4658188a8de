"""Swaps, swaptions, caps and options on the short rate. One curve both projects and discounts."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.deals.base import SIGNS, Deal, exercise_term, frequency_term, kind_term
from ratewings.deals.claims import FACE, AverageOption, Claim, Flows, Option, Right
from ratewings.declared import RATE, SPAN, TIME, Unit, parameter
from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME, check_time
from ratewings.market.curves import Curve
from ratewings.market.dates import When
from ratewings.market.quotes import coupon_times
from ratewings.market.today import Market, market_of
from ratewings.numerics import Array, floats


def _strike_term() -> Any:
    return parameter("Fixed rate, or ATM", Unit("rate", -1, 1, words=("ATM",)), example=0.04)


def _tenor_term() -> Any:
    return parameter("Length in years", SPAN, example=5.0)


class Leg:
    """The periods of a swap or a cap, counted back from its end, with today's rates for them."""

    def __init__(self, terms: "Swap | Swaption | Cap", start: float, market: Market) -> None:
        if isinstance(terms.tenor, datetime.date):
            raise FormError(f"{terms.name}: tenor is a length, such as 5 or 5Y, and cannot be a date.")
        if terms.tenor < 1e-6:
            raise RangeError(f"{terms.name}: tenor is {terms.tenor:g} years. Give a longer one.")
        self.ends = coupon_times(start, check_time(f"{terms.name}: the end", start + terms.tenor), terms.frequency)
        self.starts = np.append(start, self.ends[:-1])
        self.accruals = self.ends - self.starts
        self.discounts = floats(market.curve.discount(np.append(start, self.ends)))
        self.annuities = self.accruals * self.discounts[1:]
        self.swap_rate = float((self.discounts[0] - self.discounts[-1]) / self.annuities.sum())
        self.strike = self.swap_rate if isinstance(terms.strike, str) else terms.strike

    def fixed_bond(self) -> Flows:
        amounts = FACE * self.strike * self.accruals
        amounts[-1] += FACE
        return Flows(self.ends, amounts)

    def par_with_accrued(self, t: float) -> float:
        period = int(self.starts.searchsorted(t + SAME_TIME)) - 1
        return FACE * (1 + self.strike * float(t - self.starts[period]))


@dataclass(frozen=True)
class RateOptions:
    """Options on forward rates, in the terms of a market formula: one entry for each, paying per 100."""

    sign: int
    strike: float
    expiries: Array
    forwards: Array
    annuities: Array


@dataclass(frozen=True)
class Swap(Deal):
    """A fixed rate against a floating one."""

    name = "swap"

    kind: str = kind_term("payer", "receiver")
    start: When = parameter("Years to the start, or its date", TIME, example=1.0)
    tenor: float = _tenor_term()
    strike: float | str = _strike_term()
    frequency: int = frequency_term(1)

    def claim_in(self, market: Market) -> Claim:
        leg = Leg(self, self._years("start", market), market)
        amounts = SIGNS[self.kind] * np.append(FACE, -leg.fixed_bond().amounts)
        return Claim(Flows(np.append(leg.starts[0], leg.ends), amounts))


@dataclass(frozen=True)
class Swaption(Deal):
    """An option to enter a swap that ends at expiry + tenor."""

    name = "swaption"

    kind: str = kind_term("payer", "receiver")
    expiry: When = parameter("Years to the first exercise, or its date", TIME, example=2.0)
    tenor: float = _tenor_term()
    strike: float | str = _strike_term()
    frequency: int = frequency_term(1)
    exercise: str = exercise_term("european")

    def claim_in(self, market: Market) -> Claim:
        leg = Leg(self, self._years("expiry", market), market)
        american = self.exercise == "american"
        times = np.append(leg.starts, leg.ends[-1]) if american else leg.starts
        right = Right(
            -SIGNS[self.kind], times[:1] if self.exercise == "european" else times, leg.par_with_accrued, american
        )
        return Claim(options=(Option(leg.fixed_bond(), right),))

    def rate_options(self, model: Market | Curve) -> RateOptions:
        market = market_of(model)
        leg = Leg(self, self._years("expiry", market), market)
        annuity = FACE * leg.annuities.sum(keepdims=True)
        return RateOptions(SIGNS[self.kind], leg.strike, leg.starts[:1], floats([leg.swap_rate]), annuity)


@dataclass(frozen=True)
class Cap(Deal):
    """A strip of options on the simple rate of each period."""

    name = "cap"

    kind: str = kind_term("cap", "floor")
    start: When = parameter("Years to the first fixing, or its date", TIME, example=1.0)
    tenor: float = _tenor_term()
    strike: float | str = _strike_term()
    frequency: int = frequency_term(4)
    barrier: float | None = parameter(
        "A fixing above this (below, for a floor) pays nothing and ends the deal", RATE, default=None
    )

    def claim_in(self, market: Market) -> Claim:
        leg = Leg(self, self._years("start", market), market)
        # A caplet is a put, at par, on the period's principal with interest at the strike.
        caplets = tuple(
            Option(
                Flows(floats([end]), floats([FACE * (1 + leg.strike * accrual)])),
                Right(-SIGNS[self.kind], floats([start]), lambda _: FACE),
            )
            for start, end, accrual in zip(leg.starts, leg.ends, leg.accruals, strict=True)
        )
        return Claim(options=caplets, barrier=self.barrier)

    def rate_options(self, model: Market | Curve) -> RateOptions:
        market = market_of(model)
        leg = Leg(self, self._years("start", market), market)
        forwards = -np.diff(leg.discounts) / leg.annuities
        return RateOptions(SIGNS[self.kind], leg.strike, leg.starts, forwards, FACE * leg.annuities)


@dataclass(frozen=True)
class RateOption(Deal):
    """An option on the short rate, or on its average."""

    name = "rate_option"

    kind: str = kind_term("call", "put")
    expiry: When = parameter("Years to expiry, or its date", TIME, example=2.0)
    strike: float = parameter("Strike rate", RATE, example=0.04)
    average: bool = parameter("TRUE for the rate's average from today to expiry", Unit("flag"), default=False)

    def claim_in(self, market: Market) -> Claim:
        sign, expiry = SIGNS[self.kind], self._years("expiry", market)
        if self.average and expiry > SAME_TIME:
            return Claim(average=AverageOption(sign, expiry, self.strike))
        return Claim(options=(Option(None, Right(sign, floats([expiry]), lambda _: FACE * self.strike)),))
