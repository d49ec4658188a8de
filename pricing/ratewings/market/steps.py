"""Terms that change during a deal's life."""

import datetime
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.declared import Schedule, Steps
from ratewings.errors import FormError
from ratewings.limits import SAME_TIME
from ratewings.market.dates import years_until
from ratewings.numerics import Array, floats

Stepped = float | Schedule | Steps
_NONE = np.empty(0)


def timed(label: str, rows: Any, today: datetime.date | None) -> tuple[Array, Array]:
    """Rows of a time or a date and a value, as rising times, which may be past, and their values."""
    if not rows:
        return _NONE, _NONE
    ordered = sorted((years_until(f"{label}'s date", when, today, past=True), value) for when, value in rows)
    times, values = floats(ordered).reshape(-1, 2).T
    if (np.diff(times) < SAME_TIME).any():
        raise FormError(f"{label} has two rows for one date. Keep one of them.")
    return times, values


@dataclass(frozen=True)
class Timeline:
    """A term's `values`, and the times of the `changes` between them. The first is NaN if it was not given.

    On the day of a change, the new value holds if `side` is 1, as for 'from' rows, and the old one if it is -1.
    """

    label: str
    changes: Array
    values: Array
    side: int = -1

    @staticmethod
    def of(label: str, term: Stepped, today: datetime.date | None, before: float = np.nan) -> "Timeline":
        """`before` holds ahead of 'from' rows that have no bare value."""
        if isinstance(term, Steps):
            changes, values = timed(label, term.changes, today)
            return Timeline(label, changes, np.append(before if term.before is None else term.before, values), 1)
        if isinstance(term, Schedule):
            return Timeline(label, floats(term.ends), floats(term.values))
        return Timeline(label, _NONE, np.array([term], float))

    def at(self, times: Array) -> Array:
        places = self.changes.searchsorted(times + self.side * SAME_TIME)
        if math.isnan(self.values[0]) and not places.all():
            raise FormError(
                f"{self.label} is needed before its first 'from' row. Add a row with the bare label for that time."
            )
        return self.values.take(places)
