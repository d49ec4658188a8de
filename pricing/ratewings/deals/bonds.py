"""Cash flows, bonds, and options on bonds."""

import datetime
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.deals.base import PRICE, SIGNS, Deal, exercise_term, frequency_term, kind_term
from ratewings.deals.claims import FACE, Claim, Flows, Option, Right, distinct
from ratewings.declared import RATE, SPAN, TIME, Schedule, Unit, parameter
from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.coupon_dates import BASES, accrued_fraction, coupon_dates
from ratewings.market.dates import DAYS_A_YEAR, When, years_until
from ratewings.market.quotes import coupon_times
from ratewings.market.today import Market
from ratewings.numerics import Array, floats


@dataclass(frozen=True)
class CashFlows(Deal):
    """Amounts at given times."""

    name = "cashflows"

    times: tuple[When, ...]
    amounts: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not len(self.times) or len(self.times) != len(self.amounts):
            raise FormError("cashflows: give at least one row, each with a time and an amount.")
        for time in self.times:
            TIME.checked("cashflows: a time", time)

    def claim_in(self, market: Market) -> Claim:
        times = floats([years_until("cashflows: a time", when, market.date) for when in self.times])
        order = np.argsort(times)
        return Claim(Flows(times[order], floats(self.amounts)[order]))


class Coupons:
    """A bond's remaining payments, and its accrued interest at any time."""

    def __init__(self, terms: "Bond | BondOption", market: Market) -> None:
        self.terms, self.today, self.payment = terms, market.date, FACE * terms.coupon / terms.frequency
        self.maturity = years_until(f"{terms.name}: maturity", terms.maturity, market.date)
        self.dates: list[datetime.date] = []
        if self.maturity < SAME_TIME:
            raise RangeError(f"{terms.name}: the bond matures today. Give a later maturity.")
        if isinstance(terms.maturity, datetime.date) and market.date is not None:
            self.dates = coupon_dates(market.date, terms.maturity, terms.frequency)
            self.times = floats([(date - market.date).days for date in self.dates[1:]]) / DAYS_A_YEAR
        else:
            self.times = coupon_times(0.0, self.maturity, terms.frequency)
        amounts = np.full(len(self.times), self.payment)
        amounts[-1] += FACE
        self.flows = (
            Flows(self.times[amounts != 0], amounts[amounts != 0]) if amounts[-1] else Flows(self.times, amounts)
        )

    def accrued(self, t: float) -> float:
        period = min(int(self.times.searchsorted(t + SAME_TIME)), len(self.times) - 1)
        if not self.dates or self.today is None:
            return self.payment * max(1 - float(self.times[period] - t) * self.terms.frequency, 0.0)
        day = self.today + datetime.timedelta(math.floor((t + SAME_TIME) * DAYS_A_YEAR))
        start, end = self.dates[period : period + 2]
        return self.payment * accrued_fraction(start, day, end, self.terms.frequency, self.terms.basis)

    def right(self, sign: int, times: Array, price: float | Schedule) -> Right:
        prices = Schedule.of(price)
        american = self.terms.exercise == "american"
        return Right(sign, distinct(times), lambda t: prices.until(t) + self.accrued(t), american)


def _basis_term() -> Any:
    meaning = "Day count for a maturity date: 0 US 30/360, 1 act/act, 2 act/360, 3 act/365, 4 30E/360"
    return parameter(meaning, Unit(whole=BASES), default=0)


@dataclass(frozen=True)
class Bond(Deal):
    """A bond, which may be callable or puttable."""

    name = "bond"

    maturity: When = parameter("Years to maturity, or its date", SPAN, example=10.0)
    coupon: float = parameter("Coupon a year", RATE, example=0.045, default=0.0)
    frequency: int = frequency_term(2)
    call_from: When | None = parameter("First time at which the issuer may call", TIME, default=None)
    call_price: float | Schedule = parameter("Clean call price per 100", PRICE, default=FACE, scheduled=True)
    put_from: When | None = parameter("First time at which the holder may put", TIME, default=None)
    put_price: float | Schedule = parameter("Clean put price per 100", PRICE, default=FACE, scheduled=True)
    exercise: str = exercise_term("bermudan")
    basis: int = _basis_term()

    def claim_in(self, market: Market) -> Claim:
        coupons = Coupons(self, market)
        put, call = self._right("put", coupons, market), self._right("call", coupons, market)
        options = (Option(coupons.flows, put, call),) if put or call else ()
        return Claim(coupons.flows, options, accrued=coupons.accrued(0.0))

    def _right(self, kind: str, coupons: Coupons, market: Market) -> Right | None:
        price = getattr(self, f"{kind}_price")
        if getattr(self, f"{kind}_from") is None:
            if price != FACE:
                raise FormError(f"bond: {kind}_price is given without {kind}_from. Say when the {kind} starts.")
            return None
        first = self._years(f"{kind}_from", market, past=True)
        if first > coupons.maturity + SAME_TIME:
            raise RangeError(f"bond: {kind}_from is after maturity. Make it earlier, or leave it out.")
        times = floats([first])
        if self.exercise == "bermudan":
            times = np.append(times, coupons.times[coupons.times > first])
        times = times[(times >= 0) & (times < coupons.maturity - SAME_TIME)]
        if self.exercise == "american":
            times = floats([max(first, 0.0), *Schedule.of(price).ends, *coupons.flows.times])
            times = times[(times >= times[0]) & (times <= coupons.maturity)]
        return coupons.right(SIGNS[kind], times, price) if len(times) and first < coupons.maturity - SAME_TIME else None


@dataclass(frozen=True)
class BondOption(Deal):
    """An option to buy or sell a bond."""

    name = "bond_option"

    kind: str = kind_term("call", "put")
    expiry: When = parameter("Years to expiry, or its date", TIME, example=2.0)
    maturity: When = parameter("Years from today to the bond's maturity, or its date", SPAN, example=7.0)
    strike: float = parameter("Clean strike per 100 of face", PRICE, example=82.0)
    coupon: float = parameter("Coupon a year", RATE, default=0.0)
    frequency: int = frequency_term(2)
    exercise: str = exercise_term("european")
    basis: int = _basis_term()

    def claim_in(self, market: Market) -> Claim:
        coupons, expiry = Coupons(self, market), self._years("expiry", market)
        if expiry > coupons.maturity + SAME_TIME:
            raise RangeError(
                f"bond_option: expiry ({expiry:g} years) is after the bond's maturity ({coupons.maturity:g}). "
                "Both count from today."
            )
        if expiry > coupons.maturity - SAME_TIME:
            expiry = coupons.maturity - 3 * SAME_TIME  # On its last day the bond is worth its face.
        earlier = np.append(0.0, coupons.flows.times) if self.exercise == "american" else coupons.times
        times = np.append(earlier[earlier < expiry] if self.exercise != "european" else [], expiry)
        return Claim(options=(Option(coupons.flows, coupons.right(SIGNS[self.kind], times, self.strike)),))
