"""Dates as times in years."""

import datetime
from typing import Any

import numpy as np

from ratewings.errors import FormError, RangeError
from ratewings.limits import check_time
from ratewings.market.calendars import DAY

When = float | datetime.date
"""Years from today, or a date."""

DAYS_A_YEAR = 365


def years_until(label: str, when: When, today: datetime.date | None, *, past: bool = False) -> float:
    """Years from today, by Actual/365 for a date. With `past`, an earlier date is allowed."""
    if not isinstance(when, datetime.date):
        return when
    if today is None:
        raise FormError(f"{label} is a date, {when}, so the model needs a 'date' row with today's date.")
    years = (when - today).days / DAYS_A_YEAR
    if years < 0 and not past:
        raise RangeError(f"{label} is {when}, which is before the model's date, {today}.")
    return check_time(label, years) if years > 0 else years


def times_of(dates: Any, today: datetime.date) -> Any:
    """Years from today to one of numpy's dates, or to an array of them."""
    return (dates - np.datetime64(today)).astype(float) / DAYS_A_YEAR


def dates_of(times: Any, today: datetime.date) -> Any:
    """The reverse of `times_of`."""
    return np.datetime64(today) + np.rint(times * DAYS_A_YEAR).astype(int) * DAY
