"""Python's and pandas' many kinds of date, tenor and number, as the one kind of each that the library uses."""

import datetime
import re
from decimal import Decimal
from typing import Any

import numpy as np

from ratewings.errors import FormError
from ratewings.spelling.dates import date_in
from ratewings.spelling.numbers import number_in
from ratewings.spelling.tenors import parse_tenor


def is_missing(value: Any) -> bool:
    """None, NaN, NaT, pandas' NA, or empty text."""
    if isinstance(value, str):
        return not value.strip()
    return (
        value is None
        or type(value).__name__ in ("NAType", "NaTType")
        or (isinstance(value, float | np.generic) and bool(value != value))
    )


def day_of(value: Any) -> datetime.date | None:
    """The day of a date, a datetime, a Timestamp, a Period, numpy's datetime64 or text. None for anything else."""
    if type(value) is datetime.date:
        return value
    if isinstance(value, str):
        return date_in(value.strip())
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    value = getattr(value, "end_time", value)
    if not isinstance(value, datetime.date) or is_missing(value):
        return None
    return datetime.date(value.year, value.month, value.day)


def as_date(label: str, value: Any) -> datetime.date:
    if (day := day_of(value)) is None:
        raise FormError(f"{label} must be a date, such as 2025-09-26, and is {str(value)[:40]!r}.")
    return day


def as_when(label: str, value: Any) -> float | datetime.date:
    """Years, from a number, a tenor or a timedelta; or a date."""
    if isinstance(value, np.timedelta64 | datetime.timedelta):
        return float(value / np.timedelta64(365, "D"))
    if isinstance(value, int | float | np.number | Decimal):
        return float(value)
    found: float | datetime.date | None = day_of(value)
    if found is None and isinstance(value, str):
        found = number_in(value.strip()) if (tenor := parse_tenor(value)) is None else tenor
    if found is None:
        raise FormError(
            f"{label} must be years, a tenor such as 6M, or a date such as 2025-09-26, and is {str(value)[:40]!r}."
        )
    return found


def as_number(label: str, value: Any) -> float:
    found = number_in(value.strip(), small=True) if isinstance(value, str) else value
    if not isinstance(found, int | float | np.number | Decimal):
        raise FormError(f"{label} must be a number, and is {str(value)[:40]!r}.")
    return float(found)


def dated_items(text: str) -> list[tuple[str, str]]:
    """Times and values, from a list such as '2028-06-15: 102; 2029-06-15: 100'. A time alone stands for TRUE."""
    items = (item.partition(":") for item in re.split(r"[;\n]", text) if item.strip())
    return [(time.strip(), given.strip() if colon else "TRUE") for time, colon, given in items]
