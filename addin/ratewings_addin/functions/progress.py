"""Lets a button or a command watch a long calculation that it starts through `evaluate`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ratewings.progress import Progress, no_progress

_WATCHER: ContextVar[Progress] = ContextVar("watcher", default=no_progress)


def report(share: float) -> None:
    _WATCHER.get()(share)


@contextmanager
def watched(watcher: Progress) -> Iterator[None]:
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)
