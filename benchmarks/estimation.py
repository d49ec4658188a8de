"""The Kalman-filter fit, beside statsmodels, and its growth with the history's length."""

import time
import tracemalloc
import warnings

import numpy as np

from ratewings import Vasicek2F, fit_history
from support.histories import TRUE_VASICEK2F, StatsmodelsVasicek2F, simulated_panel
from timing import Scoreboard, race


def kalman(board: Scoreboard) -> None:
    panel, start = simulated_panel(TRUE_VASICEK2F, 520, seed=1), Vasicek2F.example()

    def peer() -> float:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return StatsmodelsVasicek2F(panel, start).fit(disp=False, maxiter=1000, cov_type="opg").llf

    ours, theirs = fit_history(start, panel).details["loglik"], peer()
    note = f"log-likelihoods: ours {ours:.2f}, the peer's {theirs:.2f}"
    board.timed(
        "VASICEK2F fitted to 520 weeks x 10 tenors",
        race(lambda: fit_history(start, panel), peer, 3),
        1,
        note,
        ours > theirs - 0.01,
    )
    costs = []
    for each in (panel, simulated_panel(TRUE_VASICEK2F, 5200, seed=1)):
        started = time.perf_counter()
        fit_history(start, each)
        seconds = time.perf_counter() - started
        tracemalloc.start()
        fit_history(start, each)
        costs.append((seconds, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
    for (small, large), unit in zip(np.transpose(costs), ("s", "MB"), strict=True):
        board.add(
            f"The same for 5,200 weeks, in {unit}",
            f"{large:.1f}",
            f"10 x {small:.1f}",
            10 * small / large,
            0.8,
            "1 is linear growth",
        )
