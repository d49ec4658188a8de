"""Limits on inputs and on work, which are refused before it starts, and a deadline for work that outruns them."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ratewings.errors import OutOfTimeError, RangeError

MAX_YEARS = 1000.0
MAX_CELLS = 1_000_000
MAX_SECONDS = 60.0
MAX_BYTES = 2e9

SAME_TIME = 1e-9
"""Two times closer than this many years are one date."""

_DEADLINE: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)


@contextmanager
def within(seconds: float | None) -> Iterator[None]:
    """Work inside the block raises `OutOfTimeError` soon after this long. With None it has as long as it needs."""
    token = _DEADLINE.set(None if seconds is None else (time.monotonic() + seconds, seconds))
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def has_deadline() -> bool:
    return _DEADLINE.get() is not None


def check_clock() -> None:
    """Every loop that can run for long calls this on each pass."""
    if (deadline := _DEADLINE.get()) is not None and time.monotonic() > deadline[0]:
        raise OutOfTimeError(
            f"This was stopped after {deadline[1]:g} seconds, which is as long as a cell may take. Use fewer steps, "
            "paths or deals, or hold more parameters. The Calibrate button and the commands have no such limit."
        )


def looks_typed(number: float) -> bool:
    """A figure of many digits was worked out, by us or by a formula, so nobody can be asked what they meant by it."""
    return not abs(number - float(f"{number:.6g}")) > 1e-12 * abs(number)


def in_percent(label: str, rate: float) -> str:
    """What to say of a rate that may have been given in percent."""
    if looks_typed(rate):
        return f"{label} is {rate:g}, which is {100 * rate:g}% a year. Did you mean {rate:g}%?"
    return f"{label} comes to {100 * rate:.4g}% a year. If the rates behind it are in percent, divide them by 100."


def check_rate(label: str, rate: float) -> float:
    if not abs(rate) <= 1:
        raise RangeError(in_percent(label, rate))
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
    check_clock()
    if memory > MAX_BYTES:
        raise RangeError(f"{what} would need about {memory / 1e9:,.1f} GB. The limit is 2 GB: {remedy}.")
    if seconds > MAX_SECONDS:
        raise RangeError(f"{what} would take about {seconds:,.0f} seconds. The limit is a minute: {remedy}.")
