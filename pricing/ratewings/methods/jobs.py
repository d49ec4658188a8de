"""Many deals as one job.

A job is what is asked of one deal: its price, its spread, its risk. It is written as a generator that yields an `Order`
whenever it needs a price, and is sent the answer. `run_together` gathers the orders of many jobs, and has those that
are alike rolled back together. So each job reads as if it were alone, and its result is as if it had been.
"""

from collections.abc import Generator, Hashable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from ratewings.errors import RatewingsError
from ratewings.limits import check_clock
from ratewings.methods.base import Kept, Order, Plan
from ratewings.methods.choice import answers, plan_for
from ratewings.models.base import Model
from ratewings.numerics import floats

Result = TypeVar("Result")
Job = Generator[Order | None, Any, Result]
WAIT = None
"""A job yields this at the end of a stage of unknown length, such as a search, for the others to catch up with it."""
FAILURES = (RatewingsError, ArithmeticError, np.linalg.LinAlgError)
"""What spoils one job, and leaves the others."""
_WINDOW = 500
"""Jobs that are sorted into groups at a time. It bounds the memory."""
_MOST_IN_A_GROUP = 64


class _Running(Generic[Result]):
    """`order` is what the job is waiting for, and `outcome` is its result or its failure once it is `done`."""

    def __init__(self, place: int, job: Job[Result]) -> None:
        self.place, self._job, self.done = place, job, False
        self.order: Order | None = None
        self.outcome: Any = None
        while not self.done and self.order is None:
            self.resume(None)

    def resume(self, answer: Any) -> None:
        check_clock()
        try:
            self.order = self._job.send(answer)
        except StopIteration as stop:
            self.end(stop.value)
        except FAILURES as failure:
            self.end(failure)

    def end(self, outcome: Any) -> None:
        self.order, self.outcome, self.done = None, outcome, True


def run_together(jobs: Iterable[Job[Result]]) -> Iterator[list[tuple[int, Result | Exception]]]:
    """Each job's place and its result, or one of `FAILURES`. They come a group at a time, and not in order."""
    waiting: list[_Running[Result]] = []
    for place, job in enumerate(jobs):
        running = _Running(place, job)
        if running.order and (plan := plan_for(running.order)) and plan.kind:
            waiting.append(running)
        else:
            yield _run([running])
        if len(waiting) == _WINDOW:
            yield from map(_run, _groups(waiting))
            waiting = []
    yield from map(_run, _groups(waiting))


def finish(job: Job[Result]) -> Result:
    """One job's result."""
    ((_, outcome),) = _run([_Running(0, job)])
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _alike(jobs: Sequence[_Running[Any]]) -> list[list[tuple[_Running[Any], Plan | None]]]:
    """The jobs, sorted into those whose orders can be answered together, with their plans."""
    sorts: dict[Hashable, list[tuple[_Running[Any], Plan | None]]] = {}
    models: list[Model] = []  # A model need not be hashable.
    for job in jobs:
        plan = plan_for(order) if (order := job.order) and len(jobs) > 1 else None
        key: Hashable = job.place
        if order and plan and plan.kind:
            if order.model not in models:
                models.append(order.model)
            settings, moves = order.settings, order.moves and (order.moves.count, order.moves.refit)
            key = models.index(order.model), order.method, settings.steps, settings.rough, moves, plan.kind, plan.nodes
        sorts.setdefault(key, []).append((job, plan))
    return list(sorts.values())


def _groups(jobs: Sequence[_Running[Any]]) -> Iterator[list[_Running[Any]]]:
    """Jobs whose first orders are alike, in groups of even size."""
    for alike in _alike(jobs):
        alike.sort(key=lambda pair: pair[1].rank if pair[1] else ())
        shares = floats([max(plan.share if plan else 1.0, 1 / _MOST_IN_A_GROUP) for _, plan in alike]).clip(max=1.0)
        ends = np.cumsum(shares) / shares.sum() * np.ceil(shares.sum() - 1e-9)
        for number in np.unique(numbers := np.ceil(ends - 1e-9)):
            yield [job for (job, _), its in zip(alike, numbers.tolist(), strict=True) if its == number]


def _run(group: Sequence[_Running[Result]]) -> list[tuple[int, Result | Exception]]:
    kept: Kept = {}
    while live := [job for job in group if not job.done]:
        if not (ordering := [job for job in live if job.order]):
            for job in live:
                job.resume(None)
        for alike in _alike(ordering):
            _answer([job for job, _ in alike], kept)
    return [(job.place, job.outcome) for job in group]


def _answer(jobs: Sequence[_Running[Any]], kept: Kept) -> None:
    """If they fail together, each half is tried by itself, until the failure is one job's own."""
    try:
        found = answers([job.order for job in jobs if job.order], kept)
    except FAILURES as failure:
        if len(jobs) == 1:
            jobs[0].end(failure)
        else:
            _answer(jobs[: len(jobs) // 2], kept)
            _answer(jobs[len(jobs) // 2 :], kept)
        return
    for job, answer in zip(jobs, found, strict=True):
        job.resume(answer)
