"""The latest failures, since a cell can show an error's code but not its reason."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ratewings import Deal, Market, Model
from ratewings.market.warnings import curve_warning
from ratewings_addin.sheet.cells import CellError, Rows
from ratewings_addin.sheet.deal_blocks import Deals

CAPACITY = 200
INTERNAL = "Ratewings failed unexpectedly"
_PER_CALL = 20


@dataclass(frozen=True)
class Failure:
    function: str
    error: CellError
    call: object = field(compare=False)
    """The same object for failures of one call."""


_FAILURES: deque[Failure] = deque(maxlen=CAPACITY)


def record(function: str, rows: Rows) -> None:
    errors = dict.fromkeys(cell for row in rows for cell in row if isinstance(cell, CellError))
    call = object()
    for error in list(errors)[:_PER_CALL]:
        _FAILURES.appendleft(Failure(function[:40], error, call))


def latest() -> list[Failure]:
    """Newest first. Each call that fails adds new objects, so identity tells which are new."""
    return list(_FAILURES)


_QUESTIONS: list[list[str]] = []
"""One list while Explain error is listening. It is no context variable, since the host calls from another thread."""


@contextmanager
def listening() -> Iterator[list[str]]:
    """Gathers the doubts about the models and deals of the calls that are made meanwhile."""
    found: list[str] = []
    _QUESTIONS[:] = [found]
    try:
        yield found
    finally:
        _QUESTIONS.clear()


def ask(values: list[object]) -> None:
    for found in _QUESTIONS:
        source = next((value for value in values if isinstance(value, Model | Market)), None)
        deals = [entry.deal for value in values if isinstance(value, Deals) for entry in value.entries] + values
        found += [
            doubts_of(source),
            *(entry.warning for value in values if isinstance(value, Deals) for entry in value.entries[:200]),
            *(deal.doubts(source.date if source else None) for deal in deals[:200] if isinstance(deal, Deal)),
        ]


def doubts_of(source: Model | Market | None) -> str:
    return source.doubts() if isinstance(source, Model) else curve_warning(source.curve if source else None)
