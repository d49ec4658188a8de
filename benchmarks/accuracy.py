"""Default prices and risk of deals with early exercise, against a much finer mesh."""

import numpy as np

import ratewings as rw
from support.rights import random_pair
from timing import Scoreboard

_STUDIES = ((1, 300, 800, 0.003), (2, 60, 200, 0.01))
"""Factors, deals, the finer mesh's steps, and the price error allowed per 100."""
_LEAST_DV01, _LEAST_CURVATURE = 0.005, 2000
"""Per 100. An error in a smaller DV01, or in a smaller price times convexity, is taken as a share of these."""


def _errors(seed: int, factors: int, steps: int) -> tuple[float, float, float]:
    model, deal = random_pair(seed, factors)
    ours, fine = rw.risk(model, deal), rw.risk(model, deal, method="pde", steps=steps)
    curvature, wanted = (each.price * (each.convexity or 0.0) for each in (ours, fine))
    return (
        abs(ours.price - fine.price),
        abs(ours.dv01 - fine.dv01) / max(abs(fine.dv01), _LEAST_DV01),
        abs(curvature - wanted) / max(abs(wanted), _LEAST_CURVATURE),
    )


def accuracy(board: Scoreboard) -> None:
    for factors, count, steps, allowed in _STUDIES:
        errors = np.array([_errors(seed, factors, steps) for seed in range(count)])
        for column, (figure, limit, shown) in enumerate(
            (("price", allowed, ".4f"), ("DV01", 0.005, ".2%"), ("convexity", 0.06, ".1%"))
        ):
            usual, worst = np.percentile(errors[:, column], [90, 100])
            board.add(
                f"Worst {figure} error of {count} deals under {factors} factor{'s' * (factors > 1)}",
                format(worst, shown),
                f"{limit:{shown}} allowed",
                limit / worst,
                1,
                f"nine in ten are within {usual:{shown}}; {(errors[:, column] > limit).sum()} are over",
            )
