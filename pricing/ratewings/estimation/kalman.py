"""The Kalman filter for yields that are linear in the factors, run for many parameter sets at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ratewings.limits import check_clock
from ratewings.numerics import Array, floats
from ratewings.numerics.moments import Moments

_SETTLED = 1e-13
"""The covariance has settled once a step changes it by less than this share, which is a few hundred roundings."""
_RIDGE, _LEAST_SPREAD = 1e-12, 1e-40
"""Keep the covariance of the variances invertible where they move as one, or not at all."""


@dataclass(frozen=True)
class StateSpace:
    """yields = intercepts + slopes X + noise. `intercepts` has one row, or one for each date, and
    `moves` has a leading axis for each length of step.

    Where the covariance grows with X, as for square-root factors, the filter gives a quasi-likelihood. Each
    variance is `floors[0]` + `floors[1]` X, and is held at zero or above in that covariance. If `hidden`, as a variance
    that the yields hardly show is, the next step starts from there too. If `confined`, the filtered X itself goes to
    the likeliest state with no variance below zero, and the likelihood pays for the move.

    `noise` is each error's standard deviation. `mean` and `covariance` are X's before the first date's yields are seen.

    intercepts: (1 or dates, tenors). slopes: (tenors, factors). floors: (variances,), (variances, factors)
    """

    intercepts: Array
    slopes: Array
    noise: float
    moves: Moments
    mean: Array
    covariance: Array
    floors: tuple[Array, Array] | None = None
    hidden: bool = False
    confined: bool = False


def run_filter(systems: Sequence[StateSpace], yields: Array, move_of: Array) -> tuple[Array, Array]:
    """Each date's log-likelihood and filtered X, by the filter's information form. `move_of` picks each step's move.

    Let H be the slopes of a date's m known yields, g those yields less their intercepts, and s the noise. They are
    first reduced to the evidence b = H' g / s^2 and the information J = H' H / s^2, so a step costs the same for any
    number of tenors. If X is predicted to have the mean a (`ahead`) and the covariance P (`prior`), then

        its covariance `after` the yields is  A = inverse(I + P J) P,
        its filtered mean is                  x = a + A (b - J a),
        -2 ln likelihood is                   m ln(2 pi s^2) + ln det(I + P J) + (e' e + e' H (x - a)) / s^2,

    where e = g - H x. None of these inverts P, which may be singular.

    yields: (dates, tenors), with NaN for gaps. move_of: (dates - 1,) -> (dates, systems), (dates, systems, factors)
    """

    def stacked(name: str) -> Array:
        return floats([getattr(system, name) for system in systems])

    # These four have the axes (moves, systems, ...).
    flow, shift, spread, slope = (
        floats([getattr(s.moves, part) for s in systems]).swapaxes(0, 1)
        for part in ("flow", "shift", "spread", "spread_slope")
    )
    slopes, precision, known = stacked("slopes"), stacked("noise") ** -2.0, np.isfinite(yields)
    gaps = np.where(known, yields - stacked("intercepts"), 0.0)
    evidence = (gaps @ slopes * precision[:, None, None]).swapaxes(0, 1)[..., None]
    # J depends only on which tenors are known, so it is found once for each pattern of gaps.
    patterns, pattern_of = np.unique(known, axis=0, return_inverse=True)
    information = np.einsum("pm,smi,smj,s->psij", patterns, slopes, slopes, precision)
    identity, state_dependent = np.eye(slopes.shape[-1]), bool(slope.any())
    if state_dependent:
        levels, weights = (floats([s.floors[part] for s in systems if s.floors]) for part in (0, 1))
        levels, across = levels[..., None], np.linalg.pinv(weights)
    predicted, filtered = np.empty(evidence.shape), np.empty(evidence.shape)
    log_determinants, lifts, costs = (
        np.empty(evidence.shape[:2]),
        np.zeros(evidence.shape),
        np.zeros(evidence.shape[:2]),
    )
    ahead, prior, after = stacked("mean")[..., None], stacked("covariance"), stacked("covariance")
    steady, last_case, shift = False, None, shift[..., None]
    for t, case in enumerate(zip([0, *move_of.tolist()], pattern_of.ravel().tolist(), strict=True)):
        check_clock()
        move, pattern = case
        if t:
            last = allowed = filtered[t - 1] + lifts[t - 1]
            if state_dependent:  # The shortest move of X that lifts each negative variance to zero.
                allowed = last - across @ np.minimum(levels + weights @ last, 0.0)
            ahead = flow[move] @ (allowed if systems[0].hidden else last) + shift[move]
        if not steady or case != last_case:
            if t:
                prior = flow[move] @ after @ flow[move].swapaxes(1, 2) + spread[move]
                if state_dependent:
                    prior += (slope[move] @ allowed[:, None])[..., 0]
            shrinkage = identity + prior @ information[pattern]
            after, before = np.linalg.solve(shrinkage, prior), after
            log_determinant = np.linalg.slogdet(shrinkage)[1]
            # Once the covariance has settled, it is reused for as long as the steps and the gaps are the same.
            steady = t > 1 and not state_dependent and np.abs(after - before).max() <= _SETTLED * np.abs(after).max()
            last_case = case
        predicted[t], log_determinants[t] = ahead, log_determinant
        filtered[t] = ahead + after @ (evidence[t] - information[pattern] @ ahead)
        if state_dependent and systems[0].confined and ((variances := levels + weights @ filtered[t]) < 0).any():
            lifts[t], costs[t] = _likeliest_lift(variances, weights, after)
    states = filtered[..., 0].swapaxes(0, 1)
    left = (gaps - states @ slopes.swapaxes(1, 2)) * known
    updates = states - predicted[..., 0].swapaxes(0, 1)
    squares = (left**2).sum(axis=2) + (left @ slopes * updates).sum(axis=2)
    constants = np.outer(known.sum(axis=1), np.log(2 * np.pi / precision))
    return -(constants + log_determinants + squares.T * precision + costs) / 2, (filtered + lifts)[..., 0]


def _likeliest_lift(variances: Array, weights: Array, covariance: Array) -> tuple[Array, Array]:
    """The move d of X with the least d' inverse(A) d that leaves no variance below zero, and that least value.

    It is d = A W' m, where the multipliers m are zero but for the variances that end at zero. With S = W A W', each
    choice of those has m = -inverse(S) variances, and the right one has the largest m' S m of those with m >= 0.

    variances: (systems, variances, 1). weights W: (systems, variances, factors). covariance A -> as X, (systems,)
    """
    pushes, count = covariance @ weights.swapaxes(1, 2), variances.shape[1]
    spreads = weights @ pushes * (1 + _RIDGE * np.eye(count)) + _LEAST_SPREAD * np.eye(count)
    chosen = floats(list(product((1, 0), repeat=count)))[:, None, :, None]
    blocks = np.where(chosen * chosen.swapaxes(2, 3), spreads, np.eye(count))
    multipliers = np.linalg.solve(blocks, -variances * chosen)
    costs = np.where((multipliers >= 0).all(axis=(2, 3)), -(multipliers * variances).sum(axis=(2, 3)), 0.0)
    best = costs.argmax(axis=0), np.arange(len(variances))
    return pushes @ multipliers[best] * (costs[best] > 0)[:, None, None], costs[best]
