"""Terms that change during a deal's life."""

import datetime
from typing import Any

import numpy as np

from ratewings.declared import Schedule, Steps
from ratewings.errors import FormError
from ratewings.limits import SAME_TIME
from ratewings.market.dates import years_until
from ratewings.numerics import Array, floats

Stepped = float | Schedule | Steps


def timed(label: str, rows: Any, today: datetime.date | None) -> tuple[Array, Array]:
    """Rows of a time or a date and a value, as rising times, which may be past, and their values."""
    ordered = sorted((years_until(f"{label}'s date", when, today, past=True), value) for when, value in rows)
    times, values = floats(ordered).reshape(-1, 2).T
    if (np.diff(times) < SAME_TIME).any():
        raise FormError(f"{label} has two rows for one date. Keep one of them.")
    return times, values


def in_force(label: str, value: Stepped, times: Array, today: datetime.date | None) -> Array:
    """A term's value at each of the times."""
    if isinstance(value, Schedule):
        return floats(value.values)[np.searchsorted(value.ends, times - 1e-10, side="right")]
    if not isinstance(value, Steps):
        return np.full(len(times), value)
    starts, values = timed(label, value.changes, today)
    places = starts.searchsorted(times + SAME_TIME)
    if value.before is None and not places.all():
        raise FormError(f"{label} is needed before its first 'from' row. Add a row with the bare label for that time.")
    return floats(np.append(value.before or 0.0, values)[places])
