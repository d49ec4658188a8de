"""Which date a cell's number stands for. A workbook counts days from its own day zero."""

import datetime
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ratewings.spelling.dates import DAY_ZERO

FROM_1900 = DAY_ZERO
FROM_1904 = datetime.date(1904, 1, 1)
"""Day zero of the usual system, and of the other that Excel offers."""

FIRST_DATE = 10_000
"""A smaller number is a time in years."""

_DAY_ZERO: ContextVar[datetime.date] = ContextVar("day_zero", default=FROM_1900)


def shifted(days: float) -> datetime.date:
    """The day zero that a host reports as this many days after the usual one."""
    return FROM_1900 + datetime.timedelta(days)


def day_zero() -> datetime.date:
    return _DAY_ZERO.get()


@contextmanager
def counted_from(zero: datetime.date) -> Iterator[None]:
    """Within the block, every date that is read from a cell or written to one counts from `zero`."""
    token = _DAY_ZERO.set(zero)
    try:
        yield
    finally:
        _DAY_ZERO.reset(token)


def serial(date: datetime.date) -> float:
    return float(date.toordinal() - day_zero().toordinal())


def date_cell(date: datetime.date) -> float | str:
    """A date for a cell. One so early that its number would be read as years is written as text."""
    return serial(date) if serial(date) >= FIRST_DATE else f"{date:%Y-%m-%d}"


def date_of(number: float) -> datetime.date | None:
    """The date that a number stands for, if it is large enough to be one."""
    if not FIRST_DATE <= number < serial(datetime.date.max) + 1:
        return None
    return day_zero() + datetime.timedelta(math.floor(number))
