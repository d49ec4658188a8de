"""The Kalman filter for yields that are linear in the factors, run for many parameter sets at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ratewings.numerics import Array, floats
from ratewings.numerics.moments import Moments


@dataclass(frozen=True)
class StateSpace:
    """yields = intercepts + slopes X + noise. `intercepts` has one row, or one for each date, and
    `moves` has a leading axis for each length of step.

    Where the covariance grows with X, as for square-root factors, the filter gives a quasi-likelihood. Each
    variance is `floors[0]` + `floors[1]` X, and is held at zero or above in that covariance. If `confined`, the
    filtered X is held there too, as it must be where the yields hardly show it.
    """

    intercepts: Array
    slopes: Array
    noise: float
    moves: Moments
    mean: Array
    covariance: Array
    floors: tuple[Array, Array] | None = None
    confined: bool = False


def run_filter(systems: Sequence[StateSpace], yields: Array, move_of: Array) -> tuple[Array, Array]:
    """Each date's log-likelihood, shape (dates, systems), and filtered X, shape (dates, systems, factors).

    `move_of` picks the move for each interval. Each date's yields are first reduced to what they say about X,
    so a step costs the same for any number of tenors.
    """

    def stacked(name: str) -> Array:
        return floats([getattr(system, name) for system in systems])

    flow, shift, spread, slope = (
        floats([getattr(s.moves, part) for s in systems]).swapaxes(0, 1)
        for part in ("flow", "shift", "spread", "spread_slope")
    )
    slopes, precision, known = stacked("slopes"), stacked("noise") ** -2.0, np.isfinite(yields)
    gaps = np.where(known, yields - stacked("intercepts"), 0.0)
    evidence = (gaps @ slopes * precision[:, None, None]).swapaxes(0, 1)[..., None]
    patterns, pattern_of = np.unique(known, axis=0, return_inverse=True)
    information = np.einsum("pm,smi,smj,s->psij", patterns, slopes, slopes, precision)
    identity, state_dependent = np.eye(slopes.shape[-1]), bool(slope.any())
    if state_dependent:
        levels, weights = (floats([s.floors[part] for s in systems if s.floors]) for part in (0, 1))
        levels, across = levels[..., None], np.linalg.pinv(weights)
    predicted, filtered = np.empty(evidence.shape), np.empty(evidence.shape)
    log_determinants = np.empty(evidence.shape[:2])
    ahead, prior, after = stacked("mean")[..., None], stacked("covariance"), stacked("covariance")
    steady, last_case, shift = False, None, shift[..., None]
    for t, case in enumerate(zip([0, *move_of.tolist()], pattern_of.ravel().tolist(), strict=True)):
        move, pattern = case
        if t:
            last = allowed = filtered[t - 1]
            if state_dependent:
                allowed = last - across @ np.minimum(levels + weights @ last, 0.0)
            ahead = flow[move] @ (allowed if systems[0].confined else last) + shift[move]
        if not steady or case != last_case:
            if t:
                prior = flow[move] @ after @ flow[move].swapaxes(1, 2) + spread[move]
                if state_dependent:
                    prior += (slope[move] @ allowed[:, None])[..., 0]
            gain = identity + prior @ information[pattern]
            after, before = np.linalg.solve(gain, prior), after
            log_determinant = np.linalg.slogdet(gain)[1]
            # Once the covariance has settled, it is reused for as long as the steps and the gaps are the same.
            steady = t > 1 and not state_dependent and np.abs(after - before).max() <= 1e-13 * np.abs(after).max()
            last_case = case
        predicted[t], log_determinants[t] = ahead, log_determinant
        filtered[t] = ahead + after @ (evidence[t] - information[pattern] @ ahead)
    states = filtered[..., 0].swapaxes(0, 1)
    left = (gaps - states @ slopes.swapaxes(1, 2)) * known
    squares = (left**2).sum(axis=2) + (left @ slopes * (states - predicted[..., 0].swapaxes(0, 1))).sum(axis=2)
    constants = np.outer(known.sum(axis=1), np.log(2 * np.pi / precision))
    return -(constants + log_determinants + squares.T * precision) / 2, filtered[..., 0]
