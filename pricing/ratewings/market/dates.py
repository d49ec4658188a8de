"""Dates as times in years."""

import datetime

from ratewings.errors import FormError, RangeError
from ratewings.limits import check_time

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
