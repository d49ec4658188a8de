"""The terms that put a deal on an index's conventions, and the calendar that follows from them."""

import datetime
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from ratewings.deals.flows import FACE
from ratewings.deals.resolved.legs import Leg
from ratewings.deals.terms.base import BASIS, FREQUENCIES, ROLL, Deal, calendar_term
from ratewings.deals.terms.warnings import Life
from ratewings.declared import BUSINESS_DAYS, RATE, SPAN, Unit, Usual, extra, parameter
from ratewings.errors import FormError
from ratewings.limits import MAX_YEARS
from ratewings.market.calendars import ROLLS, calendar_names
from ratewings.market.conventions import IndexCalendar, PlainYears
from ratewings.market.day_counts import on_a_leg
from ratewings.market.indices import INDICES, Index
from ratewings.market.resets import Observation
from ratewings.market.schedules import IMM, MONTH_END, STUBS, LegRules, Periods
from ratewings.market.steps import Stepped
from ratewings.market.today import Market

START = Unit("time", 0, MAX_YEARS, words=("spot",))
OVERRIDES = (
    "float_frequency",
    "basis",
    "float_basis",
    "calendar",
    "roll",
    "float_roll",
    "payment_lag",
    "stub",
    "roll_day",
)
_IN_PLAIN_YEARS = {"roll": "unadjusted", "float_roll": "unadjusted", "payment_lag": 0, "stub": STUBS[0]}
"""What holds anyway without an index, and so may be stated."""
_ROLL_DAY = Unit(whole=tuple(range(1, 32)), words=(MONTH_END, IMM))
_OVERNIGHT_COUPONS = 4


def strike_term() -> Any:
    return parameter("Fixed rate, or ATM", Unit("rate", -1, 1, words=("ATM",)), example=0.04, scheduled=True, unless=())


def tenor_term() -> Any:
    return parameter("Length in years", SPAN, example=5.0, unless=("maturity",))


def spread_term() -> Any:
    return extra("Added to the floating rate", RATE, default=0.0, scheduled=True)


class _Positional:
    """What each deal declares itself, in its own order of arguments."""

    frequency: int


@dataclass(frozen=True)
class OnIndex(_Positional, Deal):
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
    roll_day: int | str | None = extra(
        "The day of the month on which periods end; EOM; or IMM, third Wednesdays", _ROLL_DAY, added=2
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [name for name in OVERRIDES if getattr(self, name) not in (None, _IN_PLAIN_YEARS.get(name))]
        if self.index is None and given:
            raise FormError(
                f"{self.name}: {given[0]} changes an index's convention. Add an 'index' row: {', '.join(INDICES)}."
            )
        if self.calendar is not None:
            calendar_names(self.calendar)
        frequencies, bases = (
            {self._frequency, self.float_frequency},
            set(map(_day_count, (self.basis, self.float_basis))),
        )
        for name, both in (("frequency", frequencies), ("basis", bases)) if self.one_leg else ():
            if len(both - {None}) > 1:
                raise FormError(f"A {self.name} has one leg, and its {name} and float_{name} differ. Keep one of them.")

    @property
    def _index(self) -> Index | None:
        return None if self.index is None else INDICES[self.index]

    @property
    def _frequency(self) -> int | None:
        return None if isinstance(self.frequency, Usual) else self.frequency

    def _calendar(self, market: Market) -> PlainYears:
        return PlainYears(self.name, market, self.frequency) if self._index is None else self._on_index(market)

    def _on_index(self, market: Market) -> IndexCalendar:
        index = INDICES[str(self.index)]
        days, roll = market.calendar(self.calendar or index.calendar), self.roll or ROLLS[0]
        lag = index.payment_lag if self.payment_lag is None else self.payment_lag

        def rules(frequency: int, basis: str, roll: str) -> LegRules:
            return LegRules(days, frequency, basis, lag, roll, self.stub or STUBS[0], self.roll_day)

        frequency, basis, usual = self.float_frequency, _day_count(self.float_basis), index.float_frequency
        if self.one_leg:
            frequency, basis = frequency or self._frequency, basis or _day_count(self.basis)
            usual = _OVERNIGHT_COUPONS if index.overnight else usual
        floating = rules(frequency or usual, basis or index.basis, self.float_roll or roll)
        fixed = rules(self._frequency or index.fixed_frequency, _day_count(self.basis) or index.fixed_basis, roll)
        return IndexCalendar(self.name, market, index, floating if self.one_leg else fixed, floating)

    def _periods(self, calendar: PlainYears) -> tuple[Periods, Periods]:
        """All those of the fixed leg and of the floating leg, past ones too."""
        raise NotImplementedError

    def _leg(self, periods: Periods, market: Market, name: str, rates: Stepped, sign: int = 1) -> Leg:
        """Each period takes the notional, and the term `name`, that are in force at its middle."""
        middles, face = periods.middles, self.face
        notionals = self._timeline("notional", self.notional, market).at(middles)
        shares = notionals / face if face else np.ones(len(periods))  # A notional of zero scales the claim away.
        return Leg(periods, sign * FACE * shares, self._timeline(name, rates, market).at(middles))

    def _life(self, name: str, market: Market) -> Life:
        fixed, floating = self._periods(self._calendar(market))
        legs = {"strike": [fixed], "notional": [fixed, floating]}.get(name, [floating])
        return Life(fixed.starts[0], fixed.dues[-1], np.concatenate([leg.middles for leg in legs]))


@dataclass(frozen=True)
class PaysOvernight(OnIndex):
    """A deal whose overnight rate may be observed early."""

    _: KW_ONLY
    observation_shift: int = extra(
        "Business days by which an overnight rate is observed early", BUSINESS_DAYS, default=0, added=1
    )
    lookback: int = extra(
        "Business days by which each fixing moves back, and not its weight", BUSINESS_DAYS, default=0, added=2
    )
    lockout: int = extra(
        "How many of a period's last fixings repeat the one before them", BUSINESS_DAYS, default=0, added=2
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [name for name in ("observation_shift", "lookback", "lockout") if getattr(self, name)]
        if given and not (self._index and self._index.overnight):
            raise FormError(f"{self.name}: {given[0]} is for an overnight index, such as SOFR. Leave it out.")
        if self.observation_shift and self.lookback:
            raise FormError(
                f"{self.name}: observation_shift and lookback are both given. For a lookback with an observation "
                "shift, give its days as observation_shift alone."
            )

    @property
    def _observation(self) -> Observation:
        return Observation(self.observation_shift, self.lookback, self.lockout)


def _day_count(basis: int | str | None) -> str | None:
    return None if basis is None else on_a_leg(basis)


def check_length(deal: str, name: str, length: object, remedy: str = "") -> None:
    if isinstance(length, datetime.date):
        raise FormError(f"{deal}: {name} is a length, such as 5 or 5Y, and cannot be a date. {remedy}".strip())
