"""Options to buy or sell a bond."""

from dataclasses import dataclass

import numpy as np

from ratewings.deals.claims import Claim, Option
from ratewings.deals.flows import FACE, Flows, distinct
from ratewings.deals.resolved.caplets import RateOptions
from ratewings.deals.resolved.coupons import Coupons
from ratewings.deals.resolved.exercises import Exercises
from ratewings.deals.resolved.redemptions import SIGNS
from ratewings.deals.terms.base import (
    PRICE,
    Deal,
    Listed,
    exercise_term,
    frequency_term,
    kind_term,
    listed_exercise_term,
)
from ratewings.deals.terms.bonds import basis_term
from ratewings.deals.terms.warnings import Life
from ratewings.declared import RATE, SPAN, TIME, parameter
from ratewings.errors import FormError, RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.coupon_schedules import DateTerms, coupon_schedule
from ratewings.market.curves import Curve
from ratewings.market.dates import When, years_until
from ratewings.market.lags import Lag
from ratewings.market.steps import Stepped, timed
from ratewings.market.today import Market, market_of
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
    exercise_on: Listed = listed_exercise_term()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exercise_on is not None and self.exercise == "american":
            raise FormError("bond_option: an American option needs no 'exercise on' rows. Leave out one or the other.")

    def claim_in(self, market: Market) -> Claim:
        coupons, strikes = self._coupons(market), self._timeline("strike", self.strike, market)
        right = coupons.right(SIGNS[self.kind], self._exercises(coupons, strikes.changes), strikes.at, strikes.changes)
        return Claim(options=(Option(coupons.ledger.flows, right),))

    def rate_options(self, model: Market | Curve) -> RateOptions:
        """Of a European option: the bond's forward price and the strike, both with accrued interest."""
        market = market_of(model)
        (option,) = self.claim_in(market).options
        t, right = float(option.times[0]), option.sides[0][1]
        if t > self._coupons(market).schedule.maturity - 4 * SAME_TIME:
            raise RangeError(
                "At its maturity a bond's price is certain, and has no volatility. Give an earlier expiry."
            )
        discount = float(market.curve.discount(t))
        forward = option.underlying.between(t).present_value(market.curve) / discount
        return RateOptions.one(right.sign, right.strike(t).due(t), t, forward, discount)

    def _coupons(self, market: Market) -> Coupons:
        schedule = coupon_schedule(self.name, self.maturity, self.frequency, self.basis, DateTerms(), market)
        return Coupons(schedule, self._timeline("coupon", self.coupon, market), Flows(), Lag(), FACE)

    def _exercises(self, coupons: Coupons, changes: Array) -> Exercises:
        times, maturity = self._stated_times(coupons.schedule.market), coupons.schedule.maturity
        if times[-1] > maturity + SAME_TIME:
            raise RangeError(
                f"bond_option: expiry ({times[-1]:g} years) is after the bond's maturity ({maturity:g}). "
                "Both count from today."
            )
        times, earlier = (
            np.minimum(times, maturity - 3 * SAME_TIME),
            floats([]),
        )  # On its last day it is worth its face.
        if self.exercise == "american":
            earlier = np.concatenate([[0.0], coupons.ledger.flows.times, changes])
        elif self.exercise == "bermudan" and self.exercise_on is None:
            earlier = coupons.periods.ends
        times = distinct(np.concatenate([earlier[(earlier >= 0) & (earlier < times[-1])], times[times > -SAME_TIME]]))
        return Exercises(times, times, times, 0.0 if self.exercise == "american" else np.inf)

    def _stated_times(self, market: Market) -> Array:
        """Those that have passed too."""
        listed, flags = timed("bond_option: exercise on", self.exercise_on, market.date)
        past, times = self.exercise_on is not None, listed[flags != 0].tolist()
        times += (
            [] if self.expiry is None else [years_until("bond_option: expiry", self.expiry, market.date, past=past)]
        )
        if max(times, default=-1.0) < -SAME_TIME:
            raise RangeError(
                "bond_option: no exercise date is still to come. Check the 'exercise on' rows, and the date."
            )
        return floats(sorted(times))

    def _life(self, name: str, market: Market) -> Life:
        if name == "coupon":
            return Life(last=years_until("bond_option: maturity", self.maturity, market.date))
        times, stated_alone = self._stated_times(market), self.exercise_on is not None or self.exercise == "european"
        return Life(min(times[0], 0.0), times[-1], times if stated_alone else None)
