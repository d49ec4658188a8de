"""Bonds, options, Bermudans, paths and calibration, beside QuantLib."""

import tracemalloc
from functools import partial

import numpy as np

import peers
from ratewings import G2pp, Vasicek, ZeroCurve, simulate
from support import block, deal, example, model, one, reference
from timing import Scoreboard, race

EARLY = reference("early-exercise")


def _g2() -> G2pp:
    return G2pp(*peers.G2_PARAMETERS, curve=ZeroCurve.flat(0.04))


def bonds(board: Scoreboard) -> None:
    maturities = np.linspace(1.0, 30.0, 100_000)
    listed, state = maturities.tolist(), [0.01 / 0.01, -0.004 / 0.008]
    jobs = {
        "VASICEK": (lambda: Vasicek(0.03, 0.25, 0.05, 0.012).discount(maturities), lambda: peers.vasicek_bonds(listed)),
        "G2PP": (lambda: _g2().bond_price(1.0, maturities, state), lambda: peers.g2_bonds(listed, 1.0, 0.01, -0.004)),
    }
    for name, (ours, peer) in jobs.items():
        gap = np.abs(ours() - peer()).max()
        board.timed(f"100,000 {name} bond prices", race(ours, peer), 20, f"they differ by {gap:.0e}", gap < 1e-12)


def fourier(board: Scoreboard) -> None:
    for name in ("CIR2F", "LONGSTAFF", "FONGVASICEK", "BALDUZZI", "DUFFIEKAN"):
        strike = 100 * one("IR_DISCOUNT", example(name), 7) / one("IR_DISCOUNT", example(name), 2)
        ours = partial(
            block, "IR_REPORT", example(name), deal("bond_option", kind="call", expiry=2, maturity=7, strike=strike)
        )
        times = race(ours, partial(peers.hull_white_bermudan, 100))
        board.timed(
            f"{name} Fourier option, against a 100 x 100 Bermudan",
            times,
            1,
            f"our error is under {ours()['error']:.0e}",
        )


def bermudans(board: Scoreboard) -> None:
    rivals = {
        "HULLWHITE": (partial(peers.hull_white_bermudan, 400), 20, 1e-4),
        "G2PP": (peers.g2_bermudan, 25, 1e-4),
        "BK": (peers.black_karasinski_bermudan, 50, 3e-4),
    }
    for name, (peer, goal, allowed) in rivals.items():
        cases = [case for case in EARLY["bermudan_swaptions"] if case["model"] == name]
        jobs = [
            partial(one, "IR_PRICE", model(name, 0.04, **case["params"]), list(map(list, case["deal"].items())))
            for case in cases
        ]
        error = max(abs(job() - case["value"]) for job, case in zip(jobs, cases, strict=True))
        note = f"errors: ours {error:.0e}, the peer's {abs(peer() - cases[0]['value']):.0e}"
        board.timed(f"{name} Bermudan", race(jobs[0], peer, 5 if name == "BK" else 15), goal, note, error < allowed)


def paths(board: Scoreboard) -> None:
    times = race(lambda: simulate(_g2(), 10.0, 120, 5000), lambda: peers.g2_paths(5000, 120, 10.0))
    board.timed("G2PP, 5,000 paths of 120 steps", times, 10, "the peer's are never read")


def calibration(board: Scoreboard) -> None:
    grid = EARLY["swaption_grid"]
    vols = [
        ["", *grid["tenors"]],
        *([expiry, *row] for expiry, row in zip(grid["expiries"], grid["vols"], strict=True)),
    ]
    ours = partial(block, "IR_FIT_SWAPTIONS", model("G2PP", 0.04), vols)
    peer = partial(peers.g2_calibration, grid["expiries"], grid["tenors"], grid["vols"])
    truth, fitted = np.array(list(grid["truth"].values())), ours()
    gaps = [np.abs(np.array(found) / truth - 1).max() for found in ([fitted[label] for label in grid["truth"]], peer())]
    board.timed(
        "G2PP fitted to 49 swaptions",
        race(ours, peer),
        1,
        f"worst parameter is off by {gaps[0]:.0e}; the peer's by {gaps[1]:.0%}",
        gaps[0] < 0.005,
    )


def memory(board: Scoreboard) -> None:
    bermudan = list(map(list, EARLY["bermudan_swaptions"][1]["deal"].items()))
    for method in ("tree", "binomial"):
        tracemalloc.start()
        one("IR_PRICE", example("G2PP"), bermudan, method, 200)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        board.add(f"Memory of a 200-step two-factor `{method}`", f"{peak:.0f} MB", "200 MB allowed", 200 / peak, 1)
