"""Runs tasks in local processes or on a Dask cluster, in order, with only a few under way at once."""

import multiprocessing
import os
import pkgutil
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from ratewings.errors import FormError, RatewingsError
from ratewings_addin.system.commands import pip_install

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """`count` local processes, one for each processor by default, or the cluster at `scheduler`."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None and self.scheduler:
            raise FormError("Give --workers or --scheduler, not both.")

    def map(self, work: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        with self._cluster() if self.scheduler else self._local() as (executor, count):
            waiting: deque[Future[Result]] = deque()
            try:
                for task in tasks:
                    waiting.append(executor.submit(work, *task))
                    if len(waiting) > 2 * count:
                        yield waiting.popleft().result()
                while waiting:
                    yield waiting.popleft().result()
            except BrokenExecutor:
                raise RatewingsError(
                    "A worker process died, perhaps for lack of memory. Try fewer --workers."
                ) from None
            finally:
                for future in waiting:
                    future.cancel()

    @contextmanager
    def _local(self) -> Iterator[tuple[Executor, int]]:
        # Each worker has a processor to itself, so its linear algebra needs no threads.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        count = self.count or min(os.cpu_count() or 1, 16)
        with ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) as executor:
            yield executor, count

    @contextmanager
    def _cluster(self) -> Iterator[tuple[Executor, int]]:
        try:
            from distributed import Client
        except ImportError:
            raise RatewingsError(f"--scheduler needs Dask. Run: {pip_install('distributed')}") from None
        try:
            client = Client(self.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError):
            raise RatewingsError(f"No Dask scheduler answers at {self.scheduler}. Check the address.") from None
        with client:
            _check_installed(client)
            if not (threads := sum(client.nthreads().values())):
                raise RatewingsError(
                    f"The cluster at {self.scheduler} has no workers. Start some, with Ratewings installed."
                )
            yield client.get_executor(pure=False), threads


def _check_installed(client: Any) -> None:
    """The scheduler unpickles each task, so it imports Ratewings as the workers do.

    The probe is a function of the standard library, which a process without Ratewings can still unpickle.
    """
    for who, run in (("The Dask scheduler", client.run_on_scheduler), ("A Dask worker", client.run)):
        try:
            run(pkgutil.resolve_name, "ratewings_addin.batch.jobs:__name__")
        except ImportError as error:
            raise RatewingsError(
                f"{who} of the cluster at {client.scheduler.address} cannot import Ratewings ({error}). Install "
                "Ratewings in the Python of the scheduler and of every worker, and start them again."
            ) from None
