"""Terms that are allowed, and are probably not what was meant."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ratewings.declared import Schedule, Steps
from ratewings.limits import SAME_TIME, looks_typed
from ratewings.market.dates import dates_of, years_until
from ratewings.market.schedules import ROLL_REACH
from ratewings.numerics import Array

_SMALLEST_PRICE, _LARGEST_PRICE = 2.0, 500.0


@dataclass(frozen=True)
class Life:
    """A term is read between two times, or, with `dates`, only on those. Dates that have passed may be left out."""

    first: float = -np.inf
    last: float = np.inf
    dates: Array | None = None

    def reaches(self, after: float, until: float) -> bool:
        if after > self.last - SAME_TIME or until < self.first - SAME_TIME:
            return False
        if self.dates is None:
            return until > self.first + SAME_TIME
        return max(after, self.first) < 0 or bool(
            ((self.dates > after + SAME_TIME) & (self.dates < until + SAME_TIME)).any()
        )


def idle_rows(name: str, schedule: Schedule, life: Life, today: datetime.date | None) -> str:
    def shown(time: float) -> str:
        return f"{time:g}" if today is None or 4 * time % 1 == 0 else str(dates_of(time, today))

    windows = zip((-np.inf, *schedule.ends), schedule.ends, strict=False)
    idle = [shown(until) for after, until in windows if not life.reaches(after, until)]
    if not idle:
        return ""
    rows = ", ".join(f"{name}@{time}" for time in idle[:5])
    remedy = f"For a value that starts then, write '{name} from {idle[0]}'."
    return f"{rows} can never apply: '@' means up to that time. {remedy}"


def late_rows(name: str, steps: Steps, life: Life, today: datetime.date | None) -> str:
    late = [when for when, _ in steps.changes if years_until(name, when, today, past=True) > life.last + ROLL_REACH]
    return f"'{name} from {late[0]}' is after the deal's end, so it can never apply. Check its date." if late else ""


def odd_amounts(label: str, amounts: Iterable[float]) -> str:
    """A cell that shows 102% holds 1.02, and one with a date or a sum of money holds thousands."""
    if (largest := max(amounts, default=0.0)) > _LARGEST_PRICE:
        return f"{label} is {largest:,.0f} per 100 of face. Give a price such as 101.5, and not a date or an amount."
    if not 0 < largest < _SMALLEST_PRICE:
        return ""
    remedy = f"Did you mean {100 * largest:g}?" if looks_typed(largest) else "If it is per 1, multiply it by 100."
    return f"{label} is {largest:g} per 100 of face. {remedy}"
