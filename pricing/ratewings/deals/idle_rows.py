"""Finds '@' rows that can never apply. They are the sign of prices that were dated by their starts."""

import datetime
from dataclasses import dataclass

import numpy as np

from ratewings.declared import Schedule
from ratewings.limits import SAME_TIME
from ratewings.market.dates import dates_of
from ratewings.numerics import Array


@dataclass(frozen=True)
class Life:
    """A term is read between two times, or, with `dates`, only on those. Dates that have passed may be left out."""

    first: float
    last: float
    dates: Array | None = None

    def reaches(self, after: float, until: float) -> bool:
        if after > self.last - SAME_TIME or until < self.first - SAME_TIME:
            return False
        if self.dates is None:
            return until > self.first + SAME_TIME
        return after < 0 or bool(((self.dates > after + SAME_TIME) & (self.dates < until + SAME_TIME)).any())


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
