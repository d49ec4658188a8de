"""The likelihood when each yield's error persists: e(t) = rho e(t - 1) + a new shock.

Then y(t) - rho y(t - 1) has independent errors, and is linear in X(t) and X(t - 1). So the usual filter serves,
on a state that holds both.
"""

import math

import numpy as np

from ratewings.estimation.kalman import StateSpace
from ratewings.estimation.likelihood import Likelihood
from ratewings.numerics import Array
from ratewings.numerics.moments import Moments

_MOST_PERSISTENT = 0.999
"""The bound on rho. At 1 the shocks, whose size is noise x sqrt(1 - rho^2), would vanish."""
_LEAST_AUTOCORRELATION, _CHANCE_DEVIATIONS = 0.1, 3
"""An autocorrelation counts if it is above this, and above this many of its standard errors. For n independent errors,
that standard error is 1 / sqrt(n)."""


def autocorrelation(errors: Array) -> float:
    """From one date to the next, over all tenors, or zero if chance could explain it. errors: (dates, tenors)."""
    centred = np.nan_to_num(errors - np.nanmean(errors, axis=0))
    found = float(np.sum(centred[1:] * centred[:-1]) / max(np.sum(centred**2), 1e-300))
    by_chance = _CHANCE_DEVIATIONS / math.sqrt(np.isfinite(errors).sum())
    return found if found > max(_LEAST_AUTOCORRELATION, by_chance) else 0.0


class PersistentLikelihood(Likelihood):
    """The vector is that of `plain`, then rho. The noise is still the size of an error, not of its shock."""

    nudge = 1e-4
    """Differences of yields lose digits, which a smaller step would turn into noise in the standard errors."""

    def __init__(self, plain: Likelihood) -> None:
        vars(self).update(vars(plain))
        self.plain, self.labels = plain, [*plain.labels, "persistence"]
        self.low, self.high = np.append(plain.low, 0.0), np.append(plain.high, _MOST_PERSISTENT)
        yields = plain.panel.yields
        # A yield counts only if its tenor was also seen one step before.
        self.before = np.vstack([np.nan * yields[0], np.where(plain.panel.steps[:, None] == 1, yields[:-1], np.nan)])
        self.observed = yields + 0 * self.before

    def system(self, vector: Array) -> StateSpace:
        """With the plain intercepts c and slopes H, and the state (X(t), X(t - 1)):

        y(t) = c(t) + rho (y(t - 1) - c(t - 1)) + H X(t) - rho H X(t - 1) + a shock of size noise x sqrt(1 - rho^2).
        """
        plain, rho = self.plain.system(vector[:-1]), float(vector[-1])
        count, moves = len(plain.mean), plain.moves

        def doubled(part: Array, axes: int) -> Array:
            """With zeros for X(t - 1) on each of its last `axes` axes."""
            return np.pad(part, [(0, 0)] * (part.ndim - axes) + [(0, count)] * axes)

        flow = doubled(moves.flow, 2)
        flow[:, count:, :count] = np.eye(count)  # One date's X(t) is the next one's X(t - 1).
        return StateSpace(
            plain.intercepts + rho * np.nan_to_num(self.before - np.roll(plain.intercepts, 1, axis=0)),
            np.hstack([plain.slopes, -rho * plain.slopes]),
            plain.noise * math.sqrt(1 - rho**2),
            Moments(flow, doubled(moves.shift, 1), doubled(moves.spread, 2), doubled(moves.spread_slope, 3)),
            doubled(plain.mean, 1),
            doubled(plain.covariance, 2),
            plain.floors and (plain.floors[0], doubled(plain.floors[1], 1)),
            plain.hidden,
            plain.confined,
        )
