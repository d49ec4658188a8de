"""Business days: which they are, and how a date is moved onto one or along them."""

import datetime
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ratewings.errors import RangeError, choose
from ratewings.numerics import Array
from ratewings.spelling.values import as_date

DAYS = "datetime64[D]"
MONTHS = "datetime64[M]"
"""The types of arrays of dates and of months."""
DAY, MONTH, YEAR = np.timedelta64(1, "D"), np.timedelta64(1, "M"), np.timedelta64(1, "Y")
"""Steps along such arrays. NumPy 2.5 deprecates adding a bare number to a date."""
_EPOCH = datetime.date(1970, 1, 1).toordinal()

ROLLS = ("modified_following", "following", "preceding", "modified_preceding", "unadjusted")

_SOURCES: dict[str, Callable[[Any], Any]] = {
    "US-SIFMA": lambda holidays: holidays.financial_holidays("XSIF"),
    "US-SOFR": lambda holidays: holidays.financial_holidays("XSIF"),
    "US-FED": lambda holidays: holidays.financial_holidays("XFED"),
    "TARGET": lambda holidays: holidays.financial_holidays("XECB"),
    "UK": lambda holidays: holidays.country_holidays("GB", subdiv="ENG"),
    "JAPAN": lambda holidays: holidays.country_holidays("JP", categories=("public", "bank")),
}
"""Each calendar's entry in the `holidays` package."""
WEEKENDS = "WEEKENDS"
CALENDARS = (*_SOURCES, WEEKENDS)


def as_days(dates: Iterable[datetime.date]) -> Array:
    """Many times quicker than numpy's own conversion."""
    return np.array([date.toordinal() - _EPOCH for date in dates], np.int64).view(DAYS)


def calendar_names(text: str) -> tuple[str, ...]:
    """The calendars in a name such as 'TARGET', or 'UK+US-SIFMA' for the days on which both are open."""
    return tuple(choose("calendar", part, CALENDARS) for part in text.split("+"))


@cache
def _published(name: str) -> tuple[int, int, list[datetime.date]]:
    """The first and the last year that a calendar knows, and its holidays."""
    if name == WEEKENDS:
        return datetime.MINYEAR, datetime.MAXYEAR, []
    import holidays

    source = _SOURCES[name](holidays)
    years = range(source.start_year, source.end_year + 1)
    for year in years:
        source.get(datetime.date(year, 1, 1))  # Asking for a day fills in its year.
    days = list(source)
    if name == "US-SOFR":  # In some years bonds trade on Good Friday, but SOFR is never published for it.
        days += [day for day in _published("TARGET")[2] if day.month in (3, 4) and day.weekday() == 4]
    return years[0], years[-1], days


class Calendar:
    """The days on which a market is open. Each method takes one date or an array of them."""

    def __init__(self, name: str, holidays: Iterable[datetime.date] = ()) -> None:
        firsts, lasts, lists = zip(*map(_published, calendar_names(name)), strict=True)
        self.name, self._years = name, (max(firsts), min(lasts))
        self._first, self._last = (
            as_days([datetime.date(max(firsts), 1, 1), datetime.date(min(lasts), 12, 31)]).view(np.int64).tolist()
        )
        closed = as_days(day for days in (*lists, holidays) for day in days)
        self._week = np.busdaycalendar(holidays=closed)

    def _known(self, days: Any) -> Any:
        if not days.size:
            return days
        numbers = days.view(np.int64)  # Which are much quicker to compare.
        first, last = (numbers.min(), numbers.max()) if days.ndim else (numbers, numbers)
        if first < self._first or last > self._last:
            raise RangeError(
                f"The {self.name} calendar knows the years {self._years[0]} to {self._years[1]}, and not "
                f"{days.min() if first < self._first else days.max()}. Check that date, or use the calendar {WEEKENDS} "
                "with 'holiday on' rows of your own."
            )
        return days

    def is_open(self, days: Any) -> Any:
        return np.is_busday(self._known(np.asarray(days, DAYS)), busdaycal=self._week)

    def roll(self, days: Any, rule: str = "following") -> Any:
        """Each day, or if it is closed, the open day that one of `ROLLS` picks."""
        days = np.asarray(days, DAYS)
        if rule == "unadjusted":
            return days
        way: Any = rule.replace("_", "")
        return self._known(np.busday_offset(self._known(days), 0, way, busdaycal=self._week))

    def advance(self, days: Any, count: int) -> Any:
        """`count` open days later, or earlier if it is negative. From a closed day, the next open one is the first."""
        days = self._known(np.asarray(days, DAYS))
        return self._known(
            np.busday_offset(days, count, "preceding" if count > 0 else "following", busdaycal=self._week)
        )

    def ends_month(self, days: Any) -> Any:
        """Whether no open day is left in the month after each day."""
        days = self._known(np.asarray(days, DAYS))
        return np.busday_offset(days, 1, "preceding", busdaycal=self._week).astype(MONTHS) != days.astype(MONTHS)

    def open_days(self, first: Any, before: Any) -> Array:
        days = np.arange(first, before, DAY, dtype=DAYS)
        return np.compress(self.is_open(days), days)


@lru_cache(maxsize=64)
def calendar_of(name: str, holidays: tuple[datetime.date, ...] = ()) -> Calendar:
    return Calendar(name, holidays)


def workday(calendar: str, date: datetime.date, days: int, holidays: Iterable[datetime.date] = ()) -> datetime.date:
    """The date `days` business days on, or back. With 0, a closed day moves to the next open one."""
    if abs(days) > 100_000:
        raise RangeError(f"days is {days:,}. The limit is 100,000 either way.")
    moved: datetime.date = (
        calendar_of(calendar, tuple(as_date("A holiday", day) for day in holidays))
        .advance(as_date("date", date), days)
        .item()
    )
    return moved
