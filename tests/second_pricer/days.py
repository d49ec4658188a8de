"""Calendars, day counts and notice periods.

A day is a spreadsheet's serial number. A time in plain years lies on the same axis, and may be a fraction of a day.
"""

import datetime
import math
import re
from dataclasses import dataclass
from functools import cache, reduce
from itertools import pairwise

import QuantLib as ql

EPOCH = datetime.date(1899, 12, 30)
INSTANT = 1e-4  # Of a day: longer than any rounding error, and too short to earn interest.

CALENDARS = {
    "US-SOFR": ql.UnitedStates(ql.UnitedStates.SOFR),
    "US-SIFMA": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "US-FED": ql.UnitedStates(ql.UnitedStates.FederalReserve),
    "TARGET": ql.TARGET(),
    "UK": ql.UnitedKingdom(),
    "JAPAN": ql.Japan(),
    "WEEKENDS": ql.WeekendsOnly(),
}
# The only days from 2024 to 2045 on which the product's calendars differ. QuantLib opens the bond market on a Good
# Friday that is the first Friday of its month, for the employment report.
for good_friday in ("2034-04-07", "2037-04-03", "2042-04-04", "2045-04-07"):
    CALENDARS["US-SIFMA"].addHoliday(ql.DateParser.parseISO(good_friday))
ROLLS = {
    "modified_following": ql.ModifiedFollowing,
    "following": ql.Following,
    "preceding": ql.Preceding,
    "modified_preceding": ql.ModifiedPreceding,
    "unadjusted": ql.Unadjusted,
}
DAY_COUNTS = {  # In the order of the spreadsheet's numbers.
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/360": ql.Actual360(),
    "ACT/365": ql.Actual365Fixed(),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
}
VARIANTS = {  # None where QuantLib's needs a schedule, or it has none.
    "30/360 bond basis": ql.Thirty360(ql.Thirty360.BondBasis),
    "30/360 US": ql.Thirty360(ql.Thirty360.USA),
    "30E+/360": None,
    "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/ACT ICMA": None,
}


def day_of(date):
    return (date - EPOCH).days


def date_of(day):
    return EPOCH + datetime.timedelta(days=day)


def years_after(day, years):
    """Rounded, so that two ways of writing one time agree."""
    return round(day + 365 * years, 6)


@cache
def ql_date(day):
    return ql.Date(int(day))


def add_months(day, months):
    return (ql_date(day) + ql.Period(months, ql.Months)).serialNumber()


def month_end(day):
    return ql.Date.endOfMonth(ql_date(day)).serialNumber()


def basis_name(basis):
    return basis if isinstance(basis, str) else list(DAY_COUNTS)[basis]


def year_fraction(basis, start, end, cycle=(), frequency=None):
    """ICMA's needs the `cycle` of regular dates."""
    if basis == "ACT/ACT ICMA":
        shares = ((min(end, b) - max(start, a)) / (b - a) for a, b in pairwise(cycle) if a < end and start < b)
        return sum(shares) / frequency
    if basis == "30E+/360":
        return year_fraction("30E/360", start, end + (date_of(end).day == 31)) if end > start else 0.0
    return (DAY_COUNTS | VARIANTS)[basis].yearFraction(ql_date(start), ql_date(end))


def spreadsheet_30_360(start, end):
    """COUPDAYBS's basis 0: bond basis, but a count from the end of February starts from the 30th."""
    first, last = date_of(start), date_of(end)
    from_day = min(first.day, 30)
    to_day = min(last.day, 30) if first.day >= 30 else last.day
    if first.month == 2 and start == month_end(start):
        from_day = 30
        if last.month == 2 and end == month_end(end):
            to_day = 30
    return (360 * (last.year - first.year) + 30 * (last.month - first.month) + to_day - from_day) / 360


class Calendar:
    def __init__(self, name):
        self.calendar = reduce(ql.JointCalendar, [CALENDARS[part] for part in name.split("+")])

    def adjust(self, day, roll="following"):
        return self.calendar.adjust(ql_date(day), ROLLS[roll]).serialNumber()

    def advance(self, day, business_days):
        return self.calendar.advance(ql_date(day), business_days, ql.Days).serialNumber()

    def business_days(self, after, until):
        return self.calendar.businessDaysBetween(ql_date(after), ql_date(until), False, True)

    def at_month_end(self, day):
        return day >= self.adjust(month_end(day), "preceding")


@dataclass(frozen=True)
class Lag:
    """A notice or ex-dividend period. With no calendar, it is in plain years."""

    count: float
    unit: str
    calendar: Calendar | None

    @classmethod
    def read(cls, text, calendar):
        count, unit = re.fullmatch(r"(\d+)(D|BD|M)", text or "0D").groups()
        return cls(int(count), unit, calendar)

    def after(self, day):
        return self._move(day, self.count)

    def before(self, day):
        return self._move(day, -self.count)

    def _move(self, day, count):
        if count == 0:
            return day
        if self.calendar is None or self.unit == "D":
            return years_after(day, count / (12 if self.unit == "M" else 365))
        move = add_months if self.unit == "M" else self.calendar.advance
        return move(math.floor(day), count) + day % 1
