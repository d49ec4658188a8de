"""Runs a macro as a series of requests that the host fetches and answers.

The macro has a thread of its own, so no call from the host lasts long, and the host can recalculate cells
through the same Python while the macro waits.
"""

import datetime
import queue
import threading
from collections.abc import Sequence
from typing import Any

from ratewings.errors import RatewingsError
from ratewings_addin.functions import error_log
from ratewings_addin.macros import MACROS
from ratewings_addin.macros.sheet import Cancelled, HostError, Sheet
from ratewings_addin.sheet.cells import Cell, Rows, rows_of
from ratewings_addin.sheet.date_system import counted_from, shifted

Request = tuple[str, Sequence[Cell], Rows]
"""Its name, its arguments and a table. 'wait' asks the host to call again, and 'done' ends the macro."""

_LONGEST_WAIT = 2.0


class Conversation:
    def __init__(self, macro: str, day_zero: datetime.date) -> None:
        self._requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._owed = False
        threading.Thread(target=self._run, args=(macro, day_zero), daemon=True).start()

    def step(self, answer: Any = None, failure: str = "") -> Request:
        """Hand over the answer to the last request, or why it failed, and take the next."""
        if self._owed:
            self._answers.put(HostError(failure) if failure else answer)
        try:
            request = self._requests.get(timeout=_LONGEST_WAIT)
        except queue.Empty:
            request = "wait", (), []
        self._owed = request[0] not in ("wait", "done")
        return request

    def abandon(self) -> None:
        self._answers.put(Cancelled())

    def _send(self, name: str, arguments: Sequence[Cell], table: Rows) -> Rows:
        self._requests.put((name, arguments, table))
        answer = self._answers.get()
        if isinstance(answer, Exception):
            raise answer
        return rows_of(answer, str(arguments[0]) if name == "read" else "The answer")

    def _run(self, macro: str, day_zero: datetime.date) -> None:
        problem = ""
        try:
            if macro not in MACROS:
                raise HostError(f"There is no macro '{macro}'. Choose from: {', '.join(MACROS)}.")
            with counted_from(day_zero):
                MACROS[macro].run(Sheet(self._send))
        except Cancelled:
            pass
        except (RatewingsError, OSError) as error:
            problem = f"Nothing was changed. {error}"
        except Exception as error:  # A fault of ours must not show as a traceback.
            problem = f"{error_log.INTERNAL} ({type(error).__name__}: {error}). Please report it."
        self._requests.put(("done", (problem,), []))


_current: Conversation | None = None


def abandon() -> None:
    """End the macro that is running, at its next request."""
    global _current
    if _current is not None:
        _current.abandon()
    _current = None


def advance(macro: str, answer: Any = None, failure: str = "", shift: float = 0.0) -> Request:
    """Start the named macro or, with no name, go on with the one that is running.

    `shift` is how many days later than usual the workbook's day zero is.
    """
    global _current
    if macro:
        abandon()
        _current = Conversation(macro, shifted(shift))
    if _current is None:
        return "done", ("Python stopped while the button was working. Press it again.",), []
    return _current.step(answer, failure)
