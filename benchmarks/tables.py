"""Tables of callables with their risk at market prices, and two single deals, beside release 0.2 and QuantLib."""

import statistics
import time

import numpy as np

import peers
from support import deal, model
from support.portfolios import callables, model_block
from timing import Scoreboard
from versions import RELEASE, Timer, timer_for

_BONDS = 300
_EVERY, _EVERY_FOR_QUANTLIB = 10, 60
"""The peers price one deal at a time, so they are timed on a sample of the table."""
_TABLES = (("HULLWHITE", "american", 8), ("BK", "american", 4), ("G2PP", "american", 2), ("HULLWHITE", "bermudan", 4))
_DURATION, _CONVEXITY = 2, 3


def _risk(timer: Timer, name: str, exercise: str, every: int) -> tuple[float, np.ndarray]:
    """The seconds for each deal, and IR_RISK's rows."""
    (labels, *bonds), prices = callables(_BONDS, exercise)
    timer("IR_RISK", model_block(name), [labels, bonds[0]], None, prices[0][0])  # It imports what it needs.
    seconds, rows = timer("IR_RISK", model_block(name), [labels, *bonds[::every]], None, prices[::every])
    return seconds / len(rows), np.array(rows)


def _in_turns(ours: Timer, released: Timer, calls: list[tuple], rounds: int) -> tuple[float, float]:
    def mean(timer: Timer) -> float:
        return statistics.fmean(timer(*call)[0] for call in calls)

    return sorted(((mean(ours), mean(released)) for _ in range(rounds)), key=lambda pair: pair[1] / pair[0])[
        rounds // 2
    ]


def tables(board: Scoreboard) -> None:
    with timer_for(None) as ours, timer_for(RELEASE) as released:
        for name, exercise, floor in _TABLES:
            (now, rows), (then, old) = _risk(ours, name, exercise, 1), _risk(released, name, exercise, _EVERY)
            gaps = np.abs(rows[::_EVERY] - old).max(axis=0)
            note = f"durations differ by {gaps[_DURATION]:.0e} at most, and convexities by {gaps[_CONVEXITY]:.1g}"
            job = f"Each of {_BONDS} {exercise.capitalize()} callables under {name}, against release 0.2"
            board.timed(job, (now, then), floor, note, gaps[_DURATION] < 0.005)

        (_, *bonds), prices = callables(_BONDS, "bermudan")
        sample, started = list(zip(bonds, prices, strict=True))[::_EVERY_FOR_QUANTLIB], time.process_time()
        durations = [peers.dated_callable_risk(*bond[1:4], price)[1] for bond, (price,) in sample]
        peer = (time.process_time() - started) / len(sample)
        gap = np.abs(rows[::_EVERY_FOR_QUANTLIB, _DURATION] - durations).max()
        board.timed("The same, against QuantLib", (now, peer), 50, f"durations differ by {gap:.2f} at most", gap < 0.2)

        swaption = deal("swaption", kind="payer", expiry=1, tenor=9, strike=0.04, frequency=1, exercise="bermudan")
        calls = [("IR_PRICE", model("HULLWHITE", 0.04, kappa=0.05, sigma=0.01), swaption)]
        board.timed("One HULLWHITE Bermudan swaption, against release 0.2", _in_turns(ours, released, calls, 41), 1.5)

        terms = (("2035-06-15", 0.055), ("2045-03-15", 0.06), ("2055-03-15", 0.07))
        bonds = [
            deal("bond", maturity=day, coupon=rate, call_from="2024-03-15", exercise="american") for day, rate in terms
        ]
        calls = [("IR_RISK", model_block("HULLWHITE"), bond, None, 100) for bond in bonds]
        board.timed("IR_RISK of an American at its call, against release 0.2", _in_turns(ours, released, calls, 3), 5)
