"""The line to the worker: a Python of ours that answers JSON, one line for each question."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import subprocess
import threading
import time
from typing import IO, Any

_RETRY_AFTER = 30.0
_FOREIGN = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "__PYVENV_LAUNCHER__")
"""LibreOffice sets these for its own Python, and they would mislead ours."""


class LinkError(Exception):
    """The worker gave no answer. `news` is false if the user has been told of this fault already."""

    def __init__(self, message: str, news: bool = True) -> None:
        super().__init__(message)
        self.news = news


class Link:
    """Starts the worker when it is first needed, and again after it dies or overruns `time_limit` seconds.

    `remedy` tells the user what to do if it cannot start.
    """

    def __init__(self, python: str, edition: str, time_limit: float, remedy: str = "") -> None:
        # -P keeps the current folder, which may be a stranger's, off Python's path.
        self.command = [python, "-P", "-X", "utf8", "-m", "ratewings_addin.calc.worker", edition]
        self.time_limit, self.remedy, self.notice = time_limit, remedy, ""
        self.process: subprocess.Popen[bytes] | None = None
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._lock = threading.RLock()
        self._fault, self._retry_at = "", 0.0

    def ask(self, *question: Any) -> Any:
        with self._lock:
            if self.process is None or self.process.poll() is not None:
                self._start()
            assert self.process is not None and self.process.stdin is not None
            with contextlib.suppress(OSError):  # A dead worker shows as the end of its output.
                self.process.stdin.write(json.dumps(question).encode() + b"\n")
                self.process.stdin.flush()
            return self._answer(self.time_limit)

    def stop(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.wait()
            with contextlib.suppress(OSError):
                assert self.process.stdin is not None
                self.process.stdin.close()
            self.process = None

    def _start(self) -> None:
        if time.monotonic() < self._retry_at:
            raise LinkError(self._fault, news=False)
        self.stop()
        environment = {"OPENBLAS_NUM_THREADS": "1", **{k: v for k, v in os.environ.items() if k not in _FOREIGN}}
        hidden = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        try:
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=environment,
                creationflags=hidden,
            )
            self._lines = queue.SimpleQueue()
            threading.Thread(target=_pump, args=(self.process.stdout, self._lines), daemon=True).start()
            self.notice = self._answer(60.0)
        except (OSError, LinkError):
            news, self._retry_at = not self._fault, time.monotonic() + _RETRY_AFTER
            self._fault = f"Ratewings cannot start its Python, {self.command[0]}. {self.remedy}"
            raise LinkError(self._fault, news) from None
        self._fault = ""

    def _answer(self, seconds: float) -> Any:
        try:
            return json.loads(self._lines.get(timeout=seconds))
        except queue.Empty:
            problem = f"A Ratewings formula ran for more than {seconds:g} seconds and was stopped. Ask for less work."
        except ValueError:
            problem = "Ratewings' Python stopped during a calculation. It starts again at the next one: recalculate."
        self.stop()
        raise LinkError(problem)


def _pump(output: IO[bytes], lines: queue.SimpleQueue[bytes]) -> None:
    with output:
        for line in output:
            lines.put(line)
    lines.put(b"")
