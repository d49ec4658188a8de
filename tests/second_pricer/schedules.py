"""The periods of a swap's legs, which caps and floaters share."""

from collections.abc import Callable
from functools import partial
from itertools import count, pairwise
from typing import NamedTuple

import QuantLib as ql

from .days import INSTANT, Calendar, add_months, basis_name, date_of, month_end, ql_date, year_fraction, years_after
from .terms import is_date


class Index(NamedTuple):
    calendar: str
    spot_lag: int
    fixed_basis: str
    float_basis: str
    float_frequency: int
    payment_lag: int
    overnight: bool


INDICES = {
    "SOFR": Index("US-SOFR", 2, "ACT/360", "ACT/360", 1, 2, True),
    "ESTR": Index("TARGET", 2, "ACT/360", "ACT/360", 1, 1, True),
    "EURIBOR6M": Index("TARGET", 2, "30/360", "ACT/360", 2, 0, False),
    "EURIBOR3M": Index("TARGET", 2, "30/360", "ACT/360", 4, 0, False),
    "SONIA": Index("UK", 0, "ACT/365", "ACT/365", 1, 0, True),
    "TONA": Index("JAPAN", 2, "ACT/365", "ACT/365", 1, 2, True),
}


class Period(NamedTuple):
    start: float
    end: float
    paid: float
    fraction: float
    unadjusted_start: float
    unadjusted_end: float
    day_count: Callable | None = None  # Of the years between two days.

    @property
    def middle(self):
        return (self.start + self.end) / 2


def quoted_years(index, start, end):
    """By the day count on which the floating rate is quoted."""
    return (end - start) / (360 if index and index.float_basis == "ACT/360" else 365)


def whole_months(years):
    return abs(12 * years - round(12 * years)) < 1e-6


def add_tenor(day, years):
    return add_months(day, round(12 * years)) if whole_months(years) else day + round(365 * years)


def on_roll_day(day, roll_day):
    """The roll date in the same month."""
    date = date_of(day)
    if roll_day == "IMM":
        return ql.Date.nthWeekday(3, ql.Wednesday, date.month, date.year).serialNumber()
    return month_end(day) if roll_day == "EOM" else min(day - date.day + roll_day, month_end(day))


def roll_date(day, months, roll_day):
    """The roll date that many months after the day's own month, or after a roll date that is within six days of it."""
    nearby = [on_roll_day(add_months(day, n), roll_day) for n in (-1, 1)]
    origin = next((near for near in nearby if abs(near - day) <= 6), day)
    return on_roll_day(add_months(origin, months), roll_day)


def schedule_of(terms, start=None):
    """A swaption may supply the start, if its expiry implies it."""
    return (DatedSchedule if "index" in terms else PlainSchedule)(terms, start)


class Schedule:
    def dates(self, nth_date, adjust):
        """Unadjusted dates. `nth_date(n)` is n whole periods after the end, or after the start for a back stub."""
        direction, far_end = (1, self.end) if self.stub.endswith("back") else (-1, self.start)
        inner = []
        for n in count(1):
            day = nth_date(direction * n)
            beyond = direction * (adjust(day) - adjust(far_end))
            if beyond > -INSTANT:
                break
            inner.append(day)
        if self.stub.startswith("long") and beyond > INSTANT:
            inner = inner[:-1]
        return sorted([self.start, *inner, self.end])


class PlainSchedule(Schedule):
    """Without an index, periods are exact fractions of a year."""

    calendar = index = None

    def __init__(self, terms, start):
        self.terms = terms
        self.stub = terms.get("stub", "short_front")
        if start is None:
            start = terms.today if terms["start"] == "spot" else terms.day(terms["start"])
        self.start = start
        self.end = terms.day(terms["maturity"]) if "maturity" in terms else years_after(start, terms["tenor"])

    def fixed_leg(self):
        return self.leg(self.terms.get("frequency", 1))

    def floating_leg(self):
        return self.leg(self.terms.get("float_frequency", self.terms.get("frequency", 1)))

    def only_leg(self):
        return self.leg(self.terms.get("float_frequency", self.terms.get("frequency", 4)))

    def leg(self, frequency):
        anchor = self.start if self.stub.endswith("back") else self.end
        days = self.dates(lambda n: years_after(anchor, n / frequency), lambda day: day)
        return [Period(start, end, end, (end - start) / 365, start, end) for start, end in pairwise(days)]


class DatedSchedule(Schedule):
    def __init__(self, terms, start):
        self.terms = terms
        self.index = INDICES[terms["index"]]
        self.calendar = Calendar(terms.get("calendar", self.index.calendar))
        self.stub = terms.get("stub", "short_front")
        self.roll = terms.get("roll", "modified_following")
        own_calendar = Calendar(self.index.calendar)
        traded = terms.today if self.index.overnight else own_calendar.adjust(terms.today)
        self.spot = self.calendar.adjust(own_calendar.advance(traded, self.index.spot_lag))
        self.start = self.stated_start() if start is None else start
        self.end, self.roll_day = self.end_and_roll_day()

    def stated_start(self):
        start = self.terms["start"]
        if is_date(start):
            return self.terms.day(start)
        return (
            self.spot
            if start in ("spot", 0)
            else self.calendar.adjust(add_tenor(self.spot, start), "modified_following")
        )

    def end_and_roll_day(self):
        """The end-of-month rule counts as a roll day of EOM."""
        stated = self.terms.get("maturity", self.terms.get("tenor"))
        origin = self.spot if "maturity" in self.terms else self.start
        end = self.terms.day(stated) if is_date(stated) else add_tenor(origin, stated)
        in_months = not is_date(stated) and whole_months(stated)
        at_month_end = self.calendar.at_month_end
        if roll_day := self.terms.get("roll_day"):
            return roll_date(origin, round(12 * stated), roll_day) if in_months else end, roll_day
        if in_months and at_month_end(origin):
            end = month_end(end)
        if in_months and origin == self.start:
            return end, "EOM" if at_month_end(self.start) else None
        if not at_month_end(self.start) and ql_date(self.start).dayOfMonth() == ql_date(end).dayOfMonth():
            return end, None
        return end, "EOM" if at_month_end(self.start if self.stub.endswith("back") else end) else None

    def months_on(self, months):
        """The date that many months after the one from which dates are generated."""
        anchor, far_end = (self.start, self.end) if self.stub.endswith("back") else (self.end, self.start)
        if self.roll_day is None:
            return add_months(anchor, months)
        day = roll_date(anchor, months, self.roll_day)
        if "roll_day" in self.terms or day != month_end(far_end):
            return day
        # The end-of-month rule never creates a stub.
        return far_end if self.calendar.at_month_end(far_end) or add_months(anchor, months) == far_end else day

    def fixed_leg(self):
        return self.leg(self.terms.get("frequency", 1), self.terms.get("basis", self.index.fixed_basis), self.roll)

    def floating_leg(self, frequency=None, basis=None):
        frequency = self.terms.get("float_frequency", frequency or self.index.float_frequency)
        basis = self.terms.get("float_basis", self.index.float_basis if basis is None else basis)
        return self.leg(frequency, basis, self.terms.get("float_roll", self.roll))

    def only_leg(self):
        frequency = self.terms.get("frequency", 4 if self.index.overnight else None)
        return self.floating_leg(frequency, self.terms.get("basis"))

    def cycle(self, frequency, roll):
        """The adjusted regular dates, from before the start until after the end."""
        reach = round((self.end - self.start) / 365 * frequency) + 2
        days = {n: self.months_on(n * 12 // frequency) for n in range(-reach, reach + 1)}
        if "roll_day" not in self.terms:
            days[0] = self.start if self.stub.endswith("back") else self.end
        return [self.calendar.adjust(day, roll) for day in days.values()]

    def leg(self, frequency, basis, roll):
        basis, lag = basis_name(basis), self.terms.get("payment_lag", self.index.payment_lag)
        days = self.dates(lambda n: self.months_on(n * 12 // frequency), lambda day: self.calendar.adjust(day, roll))
        day_count = partial(year_fraction, basis, cycle=self.cycle(frequency, roll), frequency=frequency)
        periods = []
        for unadjusted in pairwise(days):
            start, end = (self.calendar.adjust(day, roll) for day in unadjusted)
            paid = self.calendar.advance(end, lag)
            periods.append(Period(start, end, paid, day_count(start, end), *unadjusted, day_count))
        return periods
