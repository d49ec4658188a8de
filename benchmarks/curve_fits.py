"""Fits to one day's market: their speed, and their steadiness over the US Treasury's history."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np

import peers
from ratewings import MODELS, Schedule, Swaption, bootstrap, fit_curve, fit_volatilities, rate_stdev
from ratewings.data import YieldHistory, read_yields
from ratewings_addin import evaluate
from ratewings_workbooks.sections.markets import TREASURY
from support import DATA
from timing import Scoreboard, race

OWN_CURVE = [name for name, kind in MODELS.items() if not kind.needs_curve]


def curves(board: Scoreboard) -> None:
    for name in OWN_CURVE:
        ours = partial(evaluate, "IR_FIT_CURVE", name, [TREASURY.tenors], [TREASURY.yields], "par")
        note = f"RMSE {dict(ours())['fit_rmse_bp']:.1f} bp"
        times = race(ours, partial(peers.svensson, TREASURY.tenors, TREASURY.yields))
        board.timed(f"{name} fitted to 14 par yields", times, 1 if name == "VASICEK2F" else 0.2, note)


def grids(board: Scoreboard) -> None:
    """The volatilities are made up, with a market's shape."""
    expiries, tenors = (1 / 12, 0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30), (1, 2, 3, 4, 5, 7, 10, 15, 20, 30)
    deals = [Swaption("payer", expiry, tenor, "ATM") for expiry in expiries for tenor in tenors]
    vols = [0.2 + 0.25 * np.exp(-expiry / 3 - tenor / 12) for expiry in expiries for tenor in tenors]
    curve, sigma = bootstrap(TREASURY.tenors, TREASURY.yields, "par"), Schedule(expiries[:-1], (0.2,) * len(expiries))
    for name in ("BK", "BDT"):
        started = time.perf_counter()
        fit = fit_volatilities(MODELS[name].example(curve=curve, sigma=sigma), deals, vols, "lognormal")
        seconds = time.perf_counter() - started
        job = f"{name} with 13 sigmas fitted to 130 swaptions"
        board.add(job, f"{seconds:.1f} s", "15 s allowed", 15 / seconds, 1, sound=fit.status == "converged")


@cache
def _treasury() -> YieldHistory:
    return read_yields([DATA / "ust_par_1990_2024.csv", DATA / "ust_par_2025.csv"])


def _figures(name: str, free: bool, row: int) -> tuple[float, float, float]:
    """The day's 5y x 5y volatility, RMSE and long-run mean."""
    history = _treasury()
    known = np.isfinite(history.rates[row])
    fit = fit_curve(MODELS[name].example(), history.tenors[known], history.rates[row, known], "par", free=free)
    mean = sum(fit.model.long_run_means()) if name == "VASICEK2F" else np.nan
    return rate_stdev(fit.model, 5, 5) / 5**0.5, fit.rmse_bp, mean


def steadiness(board: Scoreboard) -> None:
    """Every day for VASICEK2F. For the others, every 60th night and the 25 on which the curve's shape moved most."""
    changes = np.nan_to_num(np.diff(_treasury().rates, axis=0))
    wildest = np.argsort(-np.abs(changes - changes.mean(axis=1, keepdims=True)).max(axis=1))[:25] + 1
    days = np.arange(len(changes) + 1)
    with ProcessPoolExecutor() as pool:

        def figures(name: str, rows: np.ndarray, free: bool = False) -> np.ndarray:
            return np.array(list(pool.map(partial(_figures, name, free), rows, chunksize=4))).T

        for name in OWN_CURVE:
            if name == "VASICEK2F":
                vols, errors, means = figures(name, days)
                moves = usual = np.abs(vols[1:] / vols[:-1] - 1)
                steady, free = np.median(errors[::20]), np.median(figures(name, days[::20], free=True)[1])
                note = (
                    f"long-run mean {means.min():.1%} to {means.max():.1%}; volatility {1e4 * np.median(vols):.0f} bp"
                )
                job, plausible = f"{name}, median RMSE on every 20th day", means.min() > 0 and means.max() < 0.12
                board.add(job, f"{steady:.2f} bp", f"free {free:.2f} + 2", (free + 2) / steady, 1, note, plausible)
            else:
                nights = np.append(wildest, days[1::60])
                moves = np.abs(figures(name, nights)[0] / figures(name, nights - 1)[0] - 1)
                usual = moves[len(wildest) :]
            high, note = np.quantile(usual, 0.99), f"the largest is {moves.max():.1%}"
            job = f"{name}, overnight move in the 5y x 5y volatility, 99th percentile"
            board.add(job, f"{high:.1%}", "10% allowed", min(0.1 / max(high, 1e-9), 99), 1, note, moves.max() < 0.3)
