"""A bond's coupon dates and accrued fractions. Regular periods follow the spreadsheet functions COUPPCD and COUPDAYBS,
and odd ones are split over notional regular periods, as ICMA says."""

import calendar
import datetime
from bisect import bisect_right

from ratewings.errors import RangeError
from ratewings.market.calendars import as_days
from ratewings.market.day_counts import CODED, DAYS_IN_YEAR, ICMA, accruals


def _last_day(year: int, month: int) -> int:
    return calendar.monthrange(year, month)[1]


def _ends_month(date: datetime.date) -> bool:
    return date.day == _last_day(date.year, date.month)


def _day_of(months: int, day: int) -> datetime.date:
    """That day, or the last, of a month that is counted from the year 0."""
    year, month = divmod(months, 12)
    return datetime.date(year, month + 1, day if day <= 28 else min(day, _last_day(year, month + 1)))


def _months(date: datetime.date) -> int:
    return 12 * date.year + date.month - 1


def coupon_dates(
    since: datetime.date,
    until: datetime.date,
    frequency: int,
    anchor: datetime.date | None = None,
    day: int | None = None,
) -> list[datetime.date]:
    """The regular dates through `anchor`, from the last on or before `since` to the first on or after `until`.

    The anchor is `until` if it is not given. Unless a `day` of the month is, a month-end anchor pays on month ends.
    """
    anchor, step = anchor or until, 12 // frequency
    day, last = day or (31 if _ends_month(anchor) else anchor.day), _months(anchor)
    while _day_of(last, day) < until:
        last += step
    dates = [_day_of(last, day)]
    while dates[-1] > since:
        dates.append(_day_of(last - step * len(dates), day))
    return dates[::-1]


def coupon_day(first: datetime.date, last: datetime.date, frequency: int) -> int:
    """The day of the month of the regular dates that include both of these. Month ends are 31."""
    if (_months(last) - _months(first)) % (12 // frequency) == 0:
        for day in (31, last.day, first.day):
            if all(_day_of(_months(date), day) == date for date in (first, last)):
                return day
    raise RangeError(
        f"bond: first_coupon, {first}, is not a whole number of periods before {last}. Check the frequency. If the "
        "last period is odd, give last_coupon."
    )


def accrued_fraction(start: datetime.date, day: datetime.date, end: datetime.date, frequency: int, basis: str) -> float:
    """The part of the coupon for the period from `start` to `end` that has accrued by `day`."""
    if basis == ICMA:
        return (day - start).days / (end - start).days
    if basis in DAYS_IN_YEAR:
        return (day - start).days * frequency / DAYS_IN_YEAR[basis]
    if basis not in CODED:
        return float(accruals(as_days([start, day]), basis)[0]) * frequency
    first, second = min(start.day, 30), min(day.day, 30)
    if basis == "30/360":
        if start.month == 2 and _ends_month(start):
            first, second = 30, 30 if day.month == 2 and _ends_month(day) else day.day
        elif start.day < 30:
            second = day.day
    return (360 * (day.year - start.year) + 30 * (day.month - start.month) + second - first) * frequency / 360


def periods_between(
    start: datetime.date, day: datetime.date, regular: list[datetime.date], frequency: int, basis: str
) -> float:
    """The regular coupons that accrue from one date to another, where both lie within the `regular` dates."""
    if basis != ICMA:
        return accrued_fraction(start, day, day, frequency, basis)
    first, last = (min(bisect_right(regular, date), len(regular) - 1) for date in (start, day))
    before, after = (
        accrued_fraction(regular[i - 1], date, regular[i], frequency, ICMA) for i, date in ((first, start), (last, day))
    )
    return last - first + after - before
