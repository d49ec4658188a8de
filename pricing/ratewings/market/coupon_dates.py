"""Coupon dates and accrued fractions, by the rules of the spreadsheet functions COUPPCD and COUPDAYBS."""

import calendar
import datetime

BASES = (0, 1, 2, 3, 4)
"""US 30/360, actual/actual, actual/360, actual/365 and European 30/360."""


def _last_day(year: int, month: int) -> int:
    return calendar.monthrange(year, month)[1]


def _ends_month(date: datetime.date) -> bool:
    return date.day == _last_day(date.year, date.month)


def coupon_dates(today: datetime.date, maturity: datetime.date, frequency: int) -> list[datetime.date]:
    """From the last coupon date on or before today, to maturity. A month-end maturity pays on month ends."""
    dates = [maturity]
    while dates[-1] > today:
        year, month = divmod(12 * maturity.year + maturity.month - 1 - len(dates) * 12 // frequency, 12)
        last = _last_day(year, month + 1)
        dates.append(datetime.date(year, month + 1, last if _ends_month(maturity) else min(maturity.day, last)))
    return dates[::-1]


def accrued_fraction(start: datetime.date, day: datetime.date, end: datetime.date, frequency: int, basis: int) -> float:
    """The part of the coupon for the period from `start` to `end` that has accrued by `day`."""
    if basis == 1:
        return (day - start).days / (end - start).days
    if basis in (2, 3):
        return (day - start).days * frequency / (360 if basis == 2 else 365)
    first, second = min(start.day, 30), min(day.day, 30)
    if basis == 0:
        if start.month == 2 and _ends_month(start):
            first, second = 30, 30 if day.month == 2 and _ends_month(day) else day.day
        elif start.day < 30:
            second = day.day
    return (360 * (day.year - start.year) + 30 * (day.month - start.month) + second - first) * frequency / 360
