"""Floating-rate notes, which may be capped, floored, callable or puttable."""

import dataclasses
import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.deals.base import SIGNS, exercise_term, frequency_term
from ratewings.deals.caplets import Caplets, RateOptions
from ratewings.deals.claims import FACE, Claim, Flows, Option, Right, for_nothing
from ratewings.deals.conventions import START, OnIndex
from ratewings.deals.doubts import Life
from ratewings.deals.legs import FloatingLeg, Payments
from ratewings.deals.redemptions import Redeemable, Redemptions, first_term, price_term
from ratewings.declared import BUSINESS_DAYS, RATE, SPAN, Steps, extra, parameter
from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.limits import SAME_TIME
from ratewings.market.curves import Curve
from ratewings.market.dates import When
from ratewings.market.lags import Lag
from ratewings.market.schedules import ROLL_REACH, Periods
from ratewings.market.steps import Stepped, in_force
from ratewings.market.today import Market, market_of
from ratewings.numerics import Array, floats


def _bound_term(word: str) -> Any:
    return parameter(f"{word} coupon rate, spread included", RATE, default=None, scheduled=True)


@dataclass(frozen=True)
class _Note:
    """The coupons, with those that are known held within their bounds, and the options on the others.

    All are already multiplied by `scales`, which discount each period at the deal's OAS.
    """

    leg: FloatingLeg
    bounds: list[Caplets]
    faces: Array
    scales: Array

    @property
    def principal(self) -> Array:
        return floats(-np.diff(self.faces, append=0.0) * self.scales)

    def flows_from(self, first: int) -> list[Flows]:
        return [*self.leg[first:].parts(), Flows(self.leg.periods.pays[first:], self.principal[first:])]

    def options(self) -> list[tuple[int, Option]]:
        return [pair for caplets in self.bounds for pair in caplets.options()]


@dataclass(frozen=True)
class Floater(Redeemable, OnIndex):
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
    observation_shift: int = extra(
        "Business days by which an overnight rate is observed early", BUSINESS_DAYS, default=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.observation_shift and not (self._index and self._index.overnight):
            raise FormError("floater: observation_shift is for an overnight index, such as SOFR. Leave it out.")
        if self.exercise == "american":
            raise UnsupportedError("floater: calls and puts are on coupon dates. Use bermudan or european.")

    def claim_in(self, market: Market) -> Claim:
        note = self._note(market)
        flows, bounds = Flows.netted(*note.flows_from(0)), note.options()
        latest = self._latest_decisions(note, bounds)
        (put, puts), (call, calls) = (self._right(kind, note, latest, market) for kind in ("put", "call"))
        decisions = [*puts.items(), *calls.items()]
        options = [
            dataclasses.replace(option, cancelled_by=max((t for t, first in decisions if first <= i), default=None))
            for i, option in bounds
        ]
        if put or call:
            options.insert(0, Option(flows, put, call))
        outstanding = float(note.faces[min(int(note.leg.periods.ends.searchsorted(SAME_TIME)), len(note.faces) - 1)])
        return Claim(flows, tuple(options), accrued=self._accrued(note, market), outstanding=outstanding or FACE)

    def payments(self, market: Market) -> dict[str, Payments]:
        note = self._note(market)
        shown = note.leg.payments()
        amounts, discounts = (shown.amounts + note.principal) / note.scales, shown.discounts * note.scales
        options = tuple(note.options())
        return {
            "float": dataclasses.replace(
                shown, notionals=note.faces, amounts=amounts, discounts=discounts, options=options
            )
        }

    def rate_options(self, model: Market | Curve) -> RateOptions:
        market = market_of(model)
        if any(self._redemptions(kind, market.date) for kind in ("call", "put")):
            raise UnsupportedError(
                "A market formula cannot price a floater's calls or puts. Use IR_PRICE with a model."
            )
        note = self._note(market)
        each = [caplets.rate_options() for caplets in note.bounds]
        signs, strikes, expiries, forwards, annuities = np.hstack(
            [
                np.empty((5, 0)),
                *(np.broadcast_arrays(o.sign, o.strike, o.expiries, o.forwards, o.annuities) for o in each),
            ]
        )
        certain = Flows.netted(*note.flows_from(0)).present_value(market.curve)
        return RateOptions(signs, strikes, expiries, forwards, annuities, certain)

    def _life(self, name: str, today: datetime.date | None) -> Life:
        kind, market = name.removesuffix("_price"), Market(date=today)
        if kind == name or (stated := self._redemptions(kind, today)) is None or stated.first is None:
            return super()._life(name, today)
        periods = self._periods(self._span(self._start(self.start, market), market), market, floating=True)
        dates = np.minimum(periods.dues, periods.ends)[:-1][periods.dues[:-1] > stated.first - ROLL_REACH]
        return Life(
            stated.first - ROLL_REACH,
            float(periods.dues[-1]),
            floats([stated.first]) if self.exercise == "european" else dates,
        )

    def _note(self, market: Market) -> _Note:
        span = self._span(self._start(self.start, market), market)
        periods = self._unpaid(self._periods(span, market, floating=True), market)
        faces, scales = self._notionals(periods, market), np.exp(-self.oas * periods.pays)
        spreads = self._each_period("spread", periods, market)
        leg = self._floating_leg(periods, faces * scales, spreads, market, shift=self.observation_shift)
        floors, caps = self._bounds(periods, market)
        bounds = [Caplets(leg, floors - spreads, SIGNS["floor"]), Caplets(leg, caps - spreads, SIGNS["cap"], side=-1)]
        bounds = [caplets for caplets in bounds if np.isfinite(caplets.strikes).any()]
        return _Note(leg.with_margins(sum((caplets.settled for caplets in bounds), spreads)), bounds, faces, scales)

    def _bounds(self, periods: Periods, market: Market) -> tuple[Array, Array]:
        """Each period's floor and cap, which are infinite where there is none."""

        def bound(name: str, none: float) -> Array:
            given = getattr(self, name)
            if isinstance(given, Steps) and given.before is None:
                given = Steps(none, given.changes)
            return in_force(f"floater: {name}", none if given is None else given, periods.middles, market.date)

        floors, caps = bound("floor", -np.inf), bound("cap", np.inf)
        if (floors > caps).any():
            raise RangeError("floater: floor is above cap. Both bound the coupon rate, spread included.")
        return floors, caps

    def _accrued(self, note: _Note, market: Market) -> float:
        """At the rate that has been set, or that has been compounded so far."""
        started = int(note.leg.periods.starts.searchsorted(-SAME_TIME))
        if not started:
            return 0.0
        whole, faces = note.leg.periods[:started], note.faces[:started]
        ends, spreads = np.minimum(whole.ends, 0.0), self._each_period("spread", whole, market)
        so_far = dataclasses.replace(whole, ends=ends) if note.leg.resets.compounded else whole
        rates = self._floating_leg(so_far, faces, spreads, market, shift=self.observation_shift).forwards + spreads
        shares = (ends - whole.starts) / (whole.ends - whole.starts)
        return float(faces * whole.accruals * shares @ np.clip(np.nan_to_num(rates), *self._bounds(whole, market)))

    @staticmethod
    def _latest_decisions(note: _Note, bounds: list[tuple[int, Option]]) -> Array:
        """A period must be cancelled before its rate starts to be set, or its options expire. With little notice, that
        brings a decision forward by a few days."""
        latest = np.where(note.leg.resets.unknown, note.leg.resets.opens, np.inf)
        for i, option in bounds:
            latest[i] = min(latest[i], option.times[0])
        return latest

    def _right(self, kind: str, note: _Note, latest: Array, market: Market) -> tuple[Right | None, dict[float, int]]:
        """The right, and for each decision the first period that it cancels."""
        if (stated := self._redemptions(kind, market.date)) is None:
            return None, {}
        periods, prices = note.leg.periods, self._redemption_prices(kind, stated, note.leg.periods)
        calendar, notice = self._calendar(market), Lag.parse("floater: notice", self.notice)
        decisions = notice.before(periods.dues, market.date if calendar else None, calendar)
        firsts = {
            float(min(decisions[i], latest[i + 1], periods.pays[i])): i + 1 for i in prices if decisions[i] > -SAME_TIME
        }
        if not firsts:
            return None, {}
        times, exchanges = floats(sorted(firsts)), []
        for i in (firsts[t] for t in times.tolist()):
            paid = prices[i - 1] / FACE * note.faces[i : i + 1] * note.scales[i - 1]
            exchanges.append(Flows.netted(*note.flows_from(i), Flows(periods.pays[i - 1 : i], -paid)))
        return Right(SIGNS[kind], times, for_nothing, exchanges=lambda t: exchanges[np.abs(times - t).argmin()]), firsts

    def _redemption_prices(self, kind: str, stated: Redemptions, periods: Periods) -> dict[int, float]:
        """For each period at whose end the right is open, its price."""
        dues, prices = periods.dues, {}
        if stated.first is not None:
            if stated.first > dues[-1] + ROLL_REACH:
                raise RangeError(f"floater: {kind}_from is after maturity. Make it earlier, or leave it out.")
            for i in np.flatnonzero(dues > stated.first - ROLL_REACH).tolist():
                # A price may be dated by the coupon date before or after it is rolled.
                dated = max if stated.from_changes else min
                prices[i] = stated.price(dated(dues[i], periods.ends[i]))
        dates = stated.listed_times.tolist(), stated.listed_prices.tolist()
        listed = dict(zip(*dates, strict=True))
        if self.exercise == "european" and stated.first is not None:
            prices, listed = {}, {stated.first: stated.price(stated.first)} | listed
        for t, price in listed.items():
            nearest = int(np.abs(dues - t).argmin())
            if abs(dues[nearest] - t) < ROLL_REACH:
                prices[nearest] = price
            elif t > 0:
                raise RangeError(
                    f"floater: a {kind} date is not a coupon date. Check it, and the start, maturity and frequency."
                )
        return {i: price for i, price in prices.items() if i < len(dues) - 1}
