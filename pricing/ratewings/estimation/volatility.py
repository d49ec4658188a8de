"""Heitmann and Trautmann's (1995) regression of a Gaussian model on the variances of spot-rate changes."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ratewings.calibration.fit import BASIS_POINTS, Descent, Fit, Space
from ratewings.calibration.starts import spread_starts
from ratewings.declared import Schedule
from ratewings.errors import RangeError, UnsupportedError, choose
from ratewings.estimation.panel import Panel, as_panel
from ratewings.factors.normal import RateFactors
from ratewings.limits import check_work
from ratewings.models.base import Model
from ratewings.models.gaussian import FittedDriftModel
from ratewings.numerics import Array, floats
from ratewings.progress import Progress, no_progress

TARGETS = ("variance", "covariance")
SCORES = ("MAE_vol", "STDAE_vol", "MAE_cov", "STDAE_cov")

_FEWEST_CHANGES = 3
"""A pair of tenors that shares fewer changes is left out."""
_SEARCHES, _BACKTEST_SEARCHES = 5, 2
"""The starts that are tried in one fit, and in each of a backtest's many. More are slower, and miss fewer valleys."""
_HUGE = 1e9
"""The largest residual or influence that is used, so that its powers cannot overflow."""
_RANK_CUTOFF = 1e-12
"""A mix of parameters whose effect is under this share of the largest counts as having none."""
_INTERPOLATION_SHARE = 0.005
"""Forward rates are interpolated between tenors, which can move a speed by a small share however many dates there
are. So the interval of anything but a volatility allows for this share of the estimate too."""


def model_covariance(model: Model, tenors: Array, dt: float) -> Array:
    """Of the surprises in the spot rates over `dt`: H C H', where C is the factors' covariance over dt, and H's row
    for the tenor u is the bond's loadings over u.

    tenors: (tenors,) -> (tenors, tenors)
    """
    assert isinstance(model.factors, RateFactors)
    slopes = model.factors.loadings(tenors) / tenors[:, None]
    return floats(slopes @ model.factors.covariances(floats([dt]))[0] @ slopes.T)


class _Sample:
    """Sample variances, or covariances of each pair once, from the changes that each has.

    `pairs` holds the places of each pair's two tenors, and `both` says on which dates both have a change.

    surprises: (changes, tenors). both, products: (changes, pairs). values: (pairs,)
    """

    def __init__(self, surprises: Array, tenors: Array, dt: float, target: str) -> None:
        self.tenors, self.dt = tenors, dt
        count = len(tenors)
        check_work(
            "This regression",
            seconds=count**2 * 5e-4,
            memory=len(surprises) * count**2 * 16.0,
            remedy="use fewer tenors",
        )
        rows, columns = np.triu_indices(count) if target == "covariance" else (np.arange(count),) * 2
        known = np.isfinite(surprises)
        centred = np.where(known, surprises - np.nansum(surprises, axis=0) / np.maximum(known.sum(axis=0), 1), 0.0)
        both = known[:, rows] & known[:, columns]
        enough = both.sum(axis=0) >= _FEWEST_CHANGES
        self.pairs, self.both = (rows[enough], columns[enough]), both[:, enough]
        self.products = centred[:, self.pairs[0]] * centred[:, self.pairs[1]]
        self.values = self.products.sum(axis=0) / (self.both.sum(axis=0) - 1)
        if not self.values.any():
            raise RangeError("The history has too few changes to give a variance. Give more dates.")
        # In this unit an error in a variance is about the error in a yearly volatility, in basis points.
        # That is because a variance v = sigma^2 dt has the slope 2 sqrt(v dt) in sigma.
        self.unit = 2 * np.sqrt(np.abs(self.values).mean() * dt) / BASIS_POINTS

    def of(self, model: Model) -> Array:
        return floats(model_covariance(model, self.tenors, self.dt)[self.pairs])

    def descend(self, space: Space, searches: int) -> Descent:
        def residuals(vector: Array) -> Array:
            return floats(np.clip((self.of(space.model_at(vector)) - self.values) / self.unit, -_HUGE, _HUGE))

        if len(self.values) < len(space.slots):
            raise RangeError(
                f"{len(self.values)} variances cannot fix {len(space.slots)} parameters. Give more tenors, or use "
                "the covariance target."
            )
        starts = spread_starts(space, lambda vector: self.of(space.model_at(vector)), self.values, power=2)
        return min((space.descend(residuals, start) for start in starts[:searches]), key=lambda descent: descent.rmse)

    def influences(self, jacobian: Array) -> Array:
        """How much each date's changes move the estimates. Their scatter is the sandwich covariance.

        A date adds (product - value) / count to each sample value, and least squares turns that into a move of the
        estimates by the Jacobian's pseudo-inverse. Its columns are scaled to unit length before it is inverted.

        jacobian: (pairs, parameters) -> (changes, parameters)
        """
        moves = (self.products - self.values) * self.both / self.both.sum(axis=0) / self.unit
        scales = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
        return floats(moves @ np.linalg.pinv(jacobian / scales, rcond=_RANK_CUTOFF).T / scales)


def _intervals(space: Space, estimates: Array, influences: Array) -> tuple[Array, Array]:
    """95% intervals. A scatter of squares is itself noisy, so each has Satterthwaite's degrees of freedom.
    A volatility's is skewed upwards, like that of any standard deviation.

    With q the n squared influences, the half-width w is Student's t times sqrt(sum q), at 2 (sum q)^2 / (n var q)
    degrees of freedom. The interval is estimate +- w, or estimate x exp(+-w / estimate) for a volatility above 2 w.

    influences: (changes, parameters) -> the lower and the upper ends, each (parameters,)
    """
    squares = np.clip(influences, -_HUGE, _HUGE) ** 2  # A parameter with no effect has no finite interval.
    freedom = 2 * squares.sum(axis=0) ** 2 / (len(squares) * squares.var(axis=0) + 1e-100)
    widths = stdtrit(np.clip(freedom, 1, len(squares)), 0.975) * np.sqrt(squares.sum(axis=0))
    is_volatility = np.isin(space.names, space.model.volatility_parameters)
    widths = np.hypot(widths, _INTERPOLATION_SHARE * estimates * ~is_volatility)
    ratios = np.exp(widths / np.maximum(estimates, widths + 1e-300))
    skewed = is_volatility & (widths < estimates / 2)
    lows = np.where(skewed, estimates / ratios, estimates - widths)
    highs = np.where(skewed, estimates * ratios, estimates + widths)
    return lows, highs


def _space(model: Model) -> Space:
    if not isinstance(model, FittedDriftModel):
        raise UnsupportedError(
            f"The regression is for HOLEE, HULLWHITE, HJM2F, HJM2FV, HJM and G2PP, not {model.name}. Use "
            "IR_FIT_HISTORY."
        )
    if any(isinstance(value, Schedule) for value in vars(model).values()):
        raise UnsupportedError("A history gives one volatility, not a schedule. Remove the '@' rows.")
    return Space(model, set())


def fit_variances(model: Model, panel: Panel | Any, target: str = "variance") -> Fit:
    """Unweighted least squares, with 95% intervals that allow for errors correlated across tenors.

    The fit's errors are in yearly volatility: the square root of each variance or covariance over dt.
    """
    panel = as_panel(panel)
    space = _space(panel.dated(model))
    with np.errstate(all="ignore"):
        sample = _Sample(panel.surprises(), panel.spans, panel.dt, choose("target", target, TARGETS))
        descent = sample.descend(space, _SEARCHES)

    def yearly(values: Array) -> Array:
        return floats(np.sign(values) * np.sqrt(np.abs(values) / panel.dt))

    fit = space.fit(descent, lambda fitted: yearly(sample.of(fitted)) - yearly(sample.values))
    fitted, observed, points, count = sample.of(fit.model), sample.values, len(sample.values), len(space.slots)
    total = float(np.sum((observed - observed.mean()) ** 2))
    r2 = 1 - float(np.sum((fitted - observed) ** 2)) / total if total > 0 else "none"
    adjusted = 1 - (1 - r2) * (points - 1) / (points - count) if isinstance(r2, float) and points > count else "none"
    details: dict[str, float | str] = {"r2": r2, "adj_r2": adjusted, "dt": panel.dt}
    changes = int(sample.both.any(axis=1).sum())
    lows, highs = _intervals(space, descent.vector, sample.influences(descent.jacobian))
    ends = zip(np.maximum(lows, space.low), np.minimum(highs, space.high), strict=True)
    intervals = dict(zip(space.labels_in_order(descent.vector), ends, strict=True))
    for label in space.labels:
        details |= {f"{label}_low": float(intervals[label][0]), f"{label}_high": float(intervals[label][1])}
    note = f"{changes:,} changes; 95% intervals"
    return dataclasses.replace(fit, note=note, details=details)


def backtest(
    models: Sequence[Model], panel: Panel | Any, window: float = 0.5, progress: Progress = no_progress
) -> Array:
    """Fit each window of this many years and score the next: a row of `SCORES` for each model.

    Standard deviations are scored for the fit to variances, and covariances for the fit to covariances. Both
    are over one step of the history, not a year.
    """
    panel = as_panel(panel)
    surprises, size = panel.surprises(), round(window / panel.dt)
    if size < 4 or len(surprises) < 2 * size:
        raise RangeError(
            f"A window of {window:g} years holds {size} of the {len(surprises)} changes. It needs 4 or more, and "
            "the history must hold two windows."
        )
    spaces = [_space(panel.dated(model)) for model in models]
    blocks = [surprises[first : first + size] for first in range(0, len(surprises) - size + 1, size)]
    check_work(
        "This backtest",
        seconds=len(blocks) * sum(len(space.slots) for space in spaces) * 0.04,
        remedy="use longer windows, fewer dates or fewer models",
    )
    scores = np.empty((len(spaces), 2, 2))
    for kind, target in enumerate(TARGETS):
        samples = [_Sample(block, panel.spans, panel.dt, target) for block in blocks]
        shown = np.sqrt if target == "variance" else floats
        for number, space in enumerate(spaces):
            progress((kind + number / len(spaces)) / 2)
            with np.errstate(all="ignore"):
                fits = [space.model_at(sample.descend(space, _BACKTEST_SEARCHES).vector) for sample in samples[:-1]]
            trials = zip(fits, samples[1:], strict=True)
            gaps = np.concatenate([np.abs(shown(later.of(fit)) - shown(later.values)) for fit, later in trials])
            scores[number, kind] = gaps.mean(), gaps.std(ddof=min(1, len(gaps) - 1))
    return scores.reshape(len(spaces), 4)
