"""Times a job of ours beside a peer's, and prints the ratio against its goal."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ratewings.factors import affine
from ratewings.market import schedules
from ratewings.models import duffie_kan, lognormal
from ratewings.numerics import decay
from ratewings_addin.functions import shared_work
from ratewings_addin.sheet import blocks, model_blocks

_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
_SAMPLE = 0.05
"""Seconds. One run of a millisecond would mostly measure the caches that the other job has just emptied."""


def forget() -> None:
    """Empty the caches of models and solutions, so that no run is helped by the one before."""
    for module in (affine, decay, duffie_kan, lognormal, schedules, blocks, model_blocks, shared_work):
        for member in vars(module).values():
            if hasattr(member, "cache_clear") and not isinstance(member, type):
                member.cache_clear()


def seconds_for(job: Callable[[], Any]) -> float:
    """The processor's time for one run: the mean of as many as fill `_SAMPLE`."""
    taken: list[float] = []
    while sum(taken) < _SAMPLE:
        forget()
        started = time.process_time()
        job()
        taken.append(time.process_time() - started)
    return statistics.fmean(taken)


def race(ours: Callable[[], Any], peer: Callable[[], Any], rounds: int = 9) -> tuple[float, float]:
    """The times of the round with the median ratio. They are taken in turns, so that both meet the same machine."""
    ours()
    return sorted(((seconds_for(ours), seconds_for(peer)) for _ in range(rounds)), key=lambda pair: pair[1] / pair[0])[
        rounds // 2
    ]


def peak_cost(folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds by the clock, and the MB of the largest process, of Python on these arguments. Not on Windows."""
    started = time.perf_counter()
    command = [sys.executable, "-c", _PEAK, sys.executable, *arguments]
    peak = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
    return time.perf_counter() - started, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def command_cost(folder: Path, line: str) -> tuple[float, float]:
    return peak_cost(folder, "-m", "ratewings_addin", *line.split())


class Scoreboard:
    def __init__(self) -> None:
        self.missed: list[str] = []
        print(
            f"{platform.machine()}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}\n"
        )
        print("| Job | Ours | Peer | Ratio | Floor | Note |\n|---|---|---|---|---|---|")

    def add(
        self, job: str, ours: str, peer: str, ratio: float, goal: float, note: str = "", sound: bool = True
    ) -> None:
        """`ratio` is the peer's figure over ours, so more is better."""
        met = sound and ratio >= goal
        self.missed += [] if met else [job]
        print(f"| {job} | {ours} | {peer} | {ratio:.2f} | {goal:g}{'' if met else ' MISSED'} | {note} |", flush=True)

    def allowed(self, job: str, seconds: float, most: float, sound: bool = True) -> None:
        self.add(job, f"{seconds:.2f} s", f"{most:g} s allowed", most / seconds, 1, sound=sound)

    def timed(self, job: str, times: tuple[float, float], goal: float, note: str = "", sound: bool = True) -> None:
        ours, peer = (f"{1000 * seconds:,.1f} ms" for seconds in times)
        self.add(job, ours, peer, times[1] / times[0], goal, note, sound)
