"""The latest failures, since a cell can show an error's code but not its reason."""

from collections import deque
from dataclasses import dataclass, field

from ratewings_addin.sheet.cells import CellError, Rows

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
