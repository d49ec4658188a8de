"""What spreads and risk figures cost: beside QuantLib, and beside a price of our own."""

from functools import partial

import peers
from support import block, deal, example, model, one, table
from timing import Scoreboard, race

_MOST_PRICES = 5


def callables(board: Scoreboard) -> None:
    hull_white, bond = (
        model("HULLWHITE", 0.04, kappa=0.05, sigma=0.01),
        deal("bond", maturity=10, coupon=0.045, frequency=1, call_from=2),
    )

    def ours() -> tuple[float, float, float]:
        risk = block("IR_RISK", hull_white, bond, None, 96)
        return one("IR_OAS", hull_white, bond, 96), risk["duration"], risk["convexity"]

    peer = partial(peers.callable_risk, 96.0)
    spread, duration, convexity = (abs(a - b) for a, b in zip(ours(), peer(), strict=True))
    note = f"they differ by {1e4 * spread:.2f} bp, {duration:.3f} and {convexity:.0f}, its tree's noise"
    board.timed("OAS, duration and convexity of a 10-year callable", race(ours, peer), 100, note, spread < 2e-5)


def costs(board: Scoreboard) -> None:
    """The goal is that the dearest of the three costs at most five prices."""
    for name, exercise in (
        *((name, "bermudan") for name in ("HULLWHITE", "G2PP", "BK", "CIR", "CIR2F", "FONGVASICEK", "HJM")),
        *((name, "american") for name in ("HULLWHITE", "G2PP", "BK")),
    ):
        pair = example(name), deal("bond", maturity=30, coupon=0.05, call_from=1, exercise=exercise)
        price, market = partial(table, "IR_PRICE", *pair), one("IR_PRICE", *pair) - 3
        jobs = (("IR_OAS", *pair, market), ("IR_RISK", *pair), ("IR_KEY_RATES", *pair))
        times = [race(partial(table, *call), price, rounds=3) for call in jobs]
        ratios = [job / one_price for job, one_price in times]
        board.add(
            f"A 30-year {exercise.capitalize()} callable under {name}: OAS, risk, key rates",
            f"{', '.join(f'{ratio:.1f}' for ratio in ratios)} prices",
            f"{_MOST_PRICES} allowed",
            _MOST_PRICES / max(ratios),
            1,
            f"a price takes {1000 * times[0][1]:.0f} ms",
        )
