"""The terms that put a deal on an index's conventions, and the periods and rates that follow from them."""

import datetime
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ratewings.deals.base import FREQUENCIES, Deal
from ratewings.deals.doubts import Life
from ratewings.deals.legs import FloatingLeg
from ratewings.declared import BUSINESS_DAYS, RATE, SPAN, TEXT, Schedule, Steps, Unit, Usual, extra, parameter
from ratewings.errors import FormError, RangeError
from ratewings.limits import MAX_YEARS, check_time
from ratewings.market.calendars import ROLLS, Calendar, calendar_names
from ratewings.market.coupon_dates import BASES
from ratewings.market.dates import When, years_until
from ratewings.market.day_counts import DAY_COUNTS
from ratewings.market.indices import INDICES, Index
from ratewings.market.resets import forecast_resets, resets_of
from ratewings.market.schedules import STUBS, LegRules, Periods, Span, periods_in_years
from ratewings.market.today import Market
from ratewings.numerics import Array

BASIS = Unit(whole=BASES, words=DAY_COUNTS)
ROLL = Unit("choice", words=ROLLS)
START = Unit("time", 0, MAX_YEARS, words=("spot",))
OVERRIDES = ("float_frequency", "basis", "float_basis", "calendar", "roll", "float_roll", "payment_lag", "stub")
_OVERNIGHT_COUPONS = 4


def strike_term() -> Any:
    return parameter("Fixed rate, or ATM", Unit("rate", -1, 1, words=("ATM",)), example=0.04, scheduled=True, unless=())


def tenor_term() -> Any:
    return parameter("Length in years", SPAN, example=5.0, unless=("maturity",))


def maturity_term() -> Any:
    return extra("The end date, in place of tenor", SPAN)


def spread_term() -> Any:
    return extra("Added to the floating rate", RATE, default=0.0, scheduled=True)


def calendar_term() -> Any:
    return extra("Business days, such as TARGET, or UK+US-SIFMA for both", TEXT)


@dataclass(frozen=True)
class OnIndex(Deal):
    """A deal on a floating rate. With no index, its periods are plain years and one curve projects and discounts."""

    amortises = True
    one_leg: ClassVar[bool] = False

    _: KW_ONLY
    index: str | None = extra(
        "The floating rate, whose market's conventions then apply", Unit("choice", words=tuple(INDICES))
    )
    float_frequency: int | None = extra("Payments a year on the floating leg", FREQUENCIES)
    basis: int | str | None = extra("Day count of the fixed leg, or of the only leg", BASIS)
    float_basis: int | str | None = extra("Day count of the floating leg", BASIS)
    calendar: str | None = calendar_term()
    roll: str | None = extra("Where a date goes if it is not a business day", ROLL)
    float_roll: str | None = extra("The same, if it differs on the floating leg", ROLL)
    payment_lag: int | None = extra("Business days from a period's end to its payment", BUSINESS_DAYS)
    stub: str | None = extra("Where an odd period goes", Unit("choice", words=STUBS))

    def __post_init__(self) -> None:
        super().__post_init__()
        terms = vars(self)
        if self.index is None and (given := [name for name in OVERRIDES if terms[name] is not None]):
            raise FormError(
                f"{self.name}: {given[0]} changes an index's convention. Add an 'index' row: {', '.join(INDICES)}."
            )
        if self.calendar is not None:
            calendar_names(self.calendar)
        if isinstance(terms.get("tenor"), datetime.date):
            raise FormError(f"{self.name}: tenor is a length, such as 5 or 5Y, and cannot be a date. Use maturity.")
        if terms.get("tenor") is not None and terms.get("maturity") is not None:
            raise FormError(f"{self.name}: both tenor and maturity are given. Keep one of them.")
        for name in ("frequency", "basis") if self.one_leg else ():
            both = terms[name], terms[f"float_{name}"]
            if None not in both and not isinstance(both[0], Usual) and both[0] != both[1]:
                raise FormError(f"A {self.name} has one leg, and its {name} and float_{name} differ. Keep one of them.")

    @cached_property
    def _plain(self) -> bool:
        """Whether the deal is a textbook's: constant terms, in plain years."""
        terms = vars(self)
        if isinstance(self.notional, Schedule | Steps) or isinstance(terms.get("strike"), Schedule | Steps):
            return False
        return terms.get("start") != "spot" and all(terms[t.name] == t.default for t in self.terms() if t.extra)

    @property
    def _index(self) -> Index | None:
        return None if self.index is None else INDICES[self.index]

    def _calendar(self, market: Market) -> Calendar | None:
        return None if self._index is None else market.calendar(self.calendar or self._index.calendar)

    def _start(self, start: When | str, market: Market) -> When:
        """A date with an index, where a number is a tenor from spot. Otherwise years from today."""
        label, index, calendar = f"{self.name}: start", self._index, self._calendar(market)
        if index is None or calendar is None:
            if isinstance(start, datetime.date) and market.date is not None and start < market.date:
                raise RangeError(
                    f"{label} is {start}, which is before the model's date, {market.date}. A deal that has started "
                    "needs an 'index' row, and that index's fixings."
                )
            return 0.0 if isinstance(start, str) else years_until(label, start, market.date)
        if isinstance(start, datetime.date):
            return start
        spot: datetime.date = calendar.roll(market.spot(index)).item()
        return spot if isinstance(start, str) else Span.of(label, spot, start, calendar).rolled_end(calendar, ROLLS[0])

    def _span(self, start: When, market: Market, tenor: float | None = None) -> Span | tuple[float, float]:
        """From what `_start` gives, for `tenor` or to the deal's own end."""
        tenor, maturity = tenor or vars(self).get("tenor"), vars(self).get("maturity")
        label, calendar = f"{self.name}: {'maturity' if tenor is None else 'tenor'}", self._calendar(market)
        if not isinstance(start, datetime.date):
            end = (
                self._years("maturity", market) if tenor is None else check_time(f"{self.name}: the end", start + tenor)
            )
            if end < start + 1e-6:
                raise RangeError(f"{label} leaves no time after the start. Give a later end.")
            return start, end
        assert calendar is not None
        if tenor is not None:
            return Span.of(label, start, tenor, calendar)
        assert maturity is not None
        if isinstance(maturity, datetime.date):
            self._years("maturity", market, past=True)  # Refuses one that is too far off.
            return Span(start, maturity)
        spot = self._start("spot", market)
        assert isinstance(spot, datetime.date)
        from_spot = Span.of(label, spot, maturity, calendar)
        return from_spot if start == spot else Span(start, from_spot.end)

    def _periods(self, span: Span | tuple[float, float], market: Market, *, floating: bool) -> Periods:
        if not isinstance(span, Span):
            return periods_in_years(*span, vars(self)["frequency"])
        return self._rules(market, floating=floating).periods(span, market.today(f"A {self.name} with an index"))

    def _rules(self, market: Market, *, floating: bool) -> LegRules:
        frequency, index, calendar = vars(self)["frequency"], self._index, self._calendar(market)
        assert index is not None and calendar is not None
        frequency, basis, roll = None if isinstance(frequency, Usual) else frequency, self.basis, self.roll
        if floating:
            usual = _OVERNIGHT_COUPONS if self.one_leg and index.overnight else index.float_frequency
            frequency = self.float_frequency or (self.one_leg and frequency) or usual
            basis = basis if self.one_leg and self.float_basis is None else self.float_basis
            roll = self.float_roll or roll
        return LegRules(
            calendar,
            frequency or index.fixed_frequency,
            DAY_COUNTS[basis] if isinstance(basis, int) else basis or (index.basis if floating else index.fixed_basis),
            index.payment_lag if self.payment_lag is None else self.payment_lag,
            roll or ROLLS[0],
            self.stub or STUBS[0],
        )

    def _life(self, name: str, today: datetime.date | None) -> Life:
        life, start = super()._life(name, today), vars(self).get("start")
        if not name or start is None:
            return life
        market = Market(date=today)
        span = self._span(self._start(start, market), market)
        legs = {"strike": [self.one_leg], "notional": [self.one_leg, True]}.get(name, [True])
        return Life(
            life.first, life.last, np.concatenate([self._periods(span, market, floating=each).middles for each in legs])
        )

    def _unpaid(self, periods: Periods, market: Market) -> Periods:
        if not len(unpaid := periods.unpaid):
            raise RangeError(
                f"The {self.name} has made its last payment by {market.date}. Check its dates, or leave it out."
            )
        return unpaid

    def _floating_leg(
        self,
        periods: Periods,
        notionals: Array,
        margins: Array,
        market: Market,
        *,
        entered: bool = True,
        shift: int = 0,
    ) -> FloatingLeg:
        """Fixings bear only on a leg that has been `entered`."""
        index = self._index
        resets = resets_of(periods, index, market, shift) if index and entered else forecast_resets(periods, index)
        return FloatingLeg(periods, notionals, margins, resets, market.projection(self.index), market.curve)
