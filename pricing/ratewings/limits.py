"""Limits on inputs and on work, each refused before the work starts."""

from ratewings.errors import RangeError

MAX_YEARS = 1000.0
MAX_CELLS = 1_000_000
MAX_SECONDS = 60.0
MAX_BYTES = 2e9

SAME_TIME = 1e-9
"""Two times closer than this many years are one date."""


def check_rate(label: str, rate: float) -> float:
    if not abs(rate) <= 1:
        raise RangeError(f"{label} is {rate:g}, which is {100 * rate:g}% a year. Did you mean {rate:g}%?")
    return rate


def check_time(label: str, years: float) -> float:
    if years < 0:
        raise RangeError(f"{label} is {years:g} years, which is in the past. Give a time of 0 or more.")
    if not years <= MAX_YEARS:
        raise RangeError(f"{label} is {years:g} years. The limit is {MAX_YEARS:,.0f}.")
    return years


def check_cells(what: str, cells: float) -> None:
    if cells > MAX_CELLS:
        raise RangeError(f"{what} has {cells:,.0f} cells. The limit is {MAX_CELLS:,}: ask for fewer.")


def check_work(what: str, *, seconds: float, memory: float = 0.0, remedy: str) -> None:
    """Refuse a job from estimates of its time and of its memory in bytes."""
    if memory > MAX_BYTES:
        raise RangeError(f"{what} would need about {memory / 1e9:,.1f} GB. The limit is 2 GB: {remedy}.")
    if seconds > MAX_SECONDS:
        raise RangeError(f"{what} would take about {seconds:,.0f} seconds. The limit is a minute: {remedy}.")
