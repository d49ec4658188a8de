"""Options to buy or sell a bond."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.deals.base import PRICE, SIGNS, Deal, exercise_term, frequency_term, kind_term, listed_exercise_term
from ratewings.deals.bonds import basis_term
from ratewings.deals.claims import Claim, Option, Right, distinct
from ratewings.deals.coupons import Coupons, CouponTerms
from ratewings.deals.doubts import Life
from ratewings.declared import RATE, SPAN, TIME, Schedule, Steps, parameter
from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.dates import When
from ratewings.market.steps import Stepped, in_force, timed
from ratewings.market.today import Market
from ratewings.numerics import Array, floats


@dataclass(frozen=True)
class BondOption(Deal):
    """An option to buy or sell a bond."""

    name = "bond_option"

    kind: str = kind_term("call", "put")
    expiry: When | None = parameter("Years to expiry, or its date", TIME, example=2.0, unless=("exercise_on",))
    maturity: When = parameter("Years from today to the bond's maturity, or its date", SPAN, example=7.0, unless=())
    strike: Stepped = parameter("Clean strike per 100 of face", PRICE, example=82.0, scheduled=True, unless=())
    coupon: Stepped = parameter("Coupon a year", RATE, default=0.0, scheduled=True)
    frequency: int = frequency_term(2)
    exercise: str = exercise_term("european")
    basis: int | str = basis_term()
    exercise_on: Any = listed_exercise_term()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exercise_on is not None and self.exercise == "american":
            raise FormError("bond_option: an American option needs no 'exercise on' rows. Leave out one or the other.")

    def claim_in(self, market: Market) -> Claim:
        coupons = Coupons(CouponTerms(self.name, self.maturity, self.coupon, self.frequency, self.basis), market)
        times = self._stated_times(market)
        if times[-1] > coupons.maturity + SAME_TIME:
            raise RangeError(
                f"bond_option: expiry ({times[-1]:g} years) is after the bond's maturity ({coupons.maturity:g}). "
                "Both count from today."
            )
        # On its last day the bond is worth its face.
        times = np.where(times > coupons.maturity - SAME_TIME, coupons.maturity - 3 * SAME_TIME, times)
        if self.exercise_on is None and self.exercise != "european":
            earlier = (
                np.concatenate([[0.0], coupons.flows.times, self._changes(market)])
                if self.exercise == "american"
                else coupons.times
            )
            times = np.append(earlier[(earlier >= 0) & (earlier < times[-1])], times)

        def cost(t: float) -> float:
            if isinstance(self.strike, Steps):
                return float(
                    in_force("bond_option: strike", self.strike, floats([t]), market.date)[0]
                ) + coupons.accrued(t)
            return Schedule.of(self.strike).until(t) + coupons.accrued(t)

        right = Right(
            SIGNS[self.kind],
            distinct(times),
            cost,
            self.exercise == "american",
            jumps=tuple(self._changes(market).tolist()),
        )
        return Claim(options=(Option(coupons.flows, right),))

    def _stated_times(self, market: Market) -> Array:
        if self.exercise_on is None:
            return floats([self._years("expiry", market)])
        listed, flags = timed("bond_option: exercise on", self.exercise_on, market.date)
        times = np.append(listed[flags != 0], [] if self.expiry is None else [self._years("expiry", market, past=True)])
        if not (times > -SAME_TIME).any():
            raise RangeError(
                "bond_option: no exercise date is still to come. Check the 'exercise on' rows, and the date."
            )
        return distinct(times[times > -SAME_TIME])

    def _life(self, name: str, today: datetime.date | None) -> Life:
        if name != "strike":
            return super()._life(name, today)
        times = self._stated_times(Market(date=today))
        passed = timed(self.name, self.exercise_on or (), today)[0]
        stated_alone = self.exercise_on is not None or self.exercise == "european"
        return Life(float(passed.min(initial=0.0)), float(times[-1]), times if stated_alone else None)

    def _changes(self, market: Market) -> Array:
        if isinstance(self.strike, Steps):
            return timed("bond_option: strike", self.strike.changes, market.date)[0]
        return floats(Schedule.of(self.strike).ends)
