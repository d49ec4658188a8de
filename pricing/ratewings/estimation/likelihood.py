"""Maximum likelihood from a history of yields, each observed with independent noise of one size.

The cross-section gives the risk-neutral parameters. Each factor's real-world drift is its risk-neutral drift
plus lambda sigma for a Gaussian factor, or plus lambda x for a square-root factor x.
"""

import itertools
from collections.abc import Iterable

import numpy as np

from ratewings.analysis.dynamics import real_world
from ratewings.calibration.fit import (
    BASIS_POINTS,
    CONVERGED,
    NOT_CONVERGED,
    Fit,
    Space,
    held_labels,
    on_bounds,
    slots_of,
)
from ratewings.errors import RangeError, UnsupportedError
from ratewings.estimation.kalman import StateSpace, run_filter
from ratewings.estimation.panel import Panel
from ratewings.factors.affine import RootFactors
from ratewings.factors.normal import RateFactors
from ratewings.limits import check_work
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.gaussian import ConstantDriftModel
from ratewings.numerics import Array, floats
from ratewings.numerics.moments import linear_moments
from ratewings.progress import Progress, no_progress

_VAGUE = 0.1
"""The standard deviation of the first date's factors unless they have a stationary normal law."""
_NEAR = 0.002
"""The same for a curve-fitted model, whose factors start at zero but for that date's noise."""
_NOISE = (1e-6, 0.05)


class Likelihood:
    """The vector is the model's free parameters, then a price of risk for each factor unless the model has its
    own, then ln noise."""

    def __init__(self, model: Model, panel: Panel, held: set[str]) -> None:
        if not isinstance(model.factors, RateFactors | RootFactors) or model.knots:
            raise UnsupportedError(
                "The filter is for Gaussian models with constant parameters, CIR, CIR2F and LONGSTAFF, not this "
                f"{model.name}."
            )
        model = panel.dated(model).replace(**dict.fromkeys(model.state_parameters, 0.0))
        self.space, self.panel = Space(model, held | set(model.state_parameters), allow_empty=True), panel
        self.spans, self.move_of = np.unique(panel.steps, return_inverse=True)
        self._elapsed = panel.dt * np.append(0, panel.steps.cumsum())
        self.risks = [] if model.risk_parameters else [f"lambda_{name}" for name in model.state_names]
        self.labels = [*self.space.labels, *self.risks, "noise"]
        extra = [5.0] * len(self.risks)
        # At a volatility of exactly zero the likelihood is flat in it.
        floor = np.where(
            np.isin(self.space.names, model.volatility_parameters) & (self.space.low == 0), 1e-5, self.space.low
        )
        self.low = np.concatenate([floor, np.negative(extra), np.log(_NOISE[:1])])
        self.high = np.concatenate([self.space.high, extra, np.log(_NOISE[1:])])

    def model_at(self, vector: Array) -> AffineYieldModel:
        model = self.space.model_at(vector[: len(self.space.slots)])
        assert isinstance(model, AffineYieldModel)
        return model

    def system(self, vector: Array) -> StateSpace:
        from scipy.linalg import solve_continuous_lyapunov

        model, u = self.model_at(vector), self.panel.tenors
        factors, count = model.factors, model.factors.count
        risks, slope = vector[len(self.space.slots) :][: len(self.risks)], np.zeros((count,) * 3)
        if isinstance(factors, RateFactors):
            drift, slopes = (
                floats(model.drift) if isinstance(model, ConstantDriftModel) else factors.start,
                factors.loadings(u),
            )
            intercepts = (
                u * self._fitted_intercepts(factors)
                if model.needs_curve
                else -factors.log_discount([0.0] * count, drift.tolist(), u)
            )
            covariance, matrix = factors.local(0.0)[1], -factors.speeds
            drift = drift + risks * np.sqrt(covariance.diagonal())
        else:
            assert isinstance(factors, RootFactors)
            intercepts, slopes = factors.loadings(u)
            real = real_world(model).factors
            assert isinstance(real, RootFactors)
            matrix, drift, covariance = (
                real.matrix + (np.diag(risks) if self.risks else 0.0),
                real.drift,
                np.zeros((count, count)),
            )
            slope[(range(count),) * 3] = [root.volatility**2 for root in real.roots]
        mean, first = np.zeros(count), (_NEAR if model.needs_curve else _VAGUE) ** 2 * np.eye(count)
        if isinstance(model, ConstantDriftModel) and matrix.diagonal().max() < 0:
            mean = floats(np.linalg.solve(-matrix, drift))
            first = solve_continuous_lyapunov(matrix, -covariance)
        moves = linear_moments(matrix, drift, covariance, slope, self.spans * self.panel.dt)
        return StateSpace(
            np.atleast_2d(intercepts / u), slopes / u[:, None], float(np.exp(vector[-1])), moves, mean, first
        )

    def _fitted_intercepts(self, factors: RateFactors) -> Array:
        """Yields at X = 0 on each date: a starting curve, plus the convexity that has built up since.

        The starting curve is the first date's as far as the factors can explain it, and the mean of what they cannot.
        """
        u, t, zeros = self.panel.tenors, self._elapsed[:, None], [0.0] * factors.count
        later, now, first = (factors.log_discount(zeros, zeros, each) for each in (t + u, t, u))
        convexity, slopes = (later - now - first) / u, factors.loadings(u) / u[:, None]
        mean = np.nanmean(self.panel.yields - convexity, axis=0)
        start = np.nan_to_num(self.panel.yields[0] - mean)
        return floats(convexity + mean + slopes @ np.linalg.lstsq(slopes, start, rcond=1e-3)[0])

    def filtered(self, vectors: Iterable[Array]) -> tuple[Array, Array]:
        return run_filter([self.system(vector) for vector in vectors], self.panel.yields, self.move_of)

    def scores(self, vector: Array) -> tuple[float, Array]:
        """The log-likelihood, and its gradient from each date."""
        steps = 1e-6 * np.maximum(np.abs(vector), np.minimum(self.high - self.low, 1.0) / 50)
        steps = np.where(vector + steps > self.high, -steps, steps)
        logs = self.filtered([vector, *(vector + np.diag(steps))])[0]
        return float(logs[:, 0].sum()), (logs[:, 1:] - logs[:, :1]) / steps

    def starts(self) -> list[Array]:
        """Points on a grid of speeds, those first whose loadings and means best explain each date's curve."""
        space, model, yields = self.space, self.space.model, self.panel.yields
        others = {*model.volatility_parameters, *model.mean_parameters, *model.risk_parameters, "rho"}
        speeds = [i for i, name in enumerate(space.names) if name not in others]
        means = [i for i, label in enumerate(self.labels) if label in model.mean_parameters][:1]
        base = np.clip(
            np.concatenate([space.start, np.zeros(len(self.labels) - len(space.start))]), self.low, self.high
        )
        full = np.isfinite(yields).mean(axis=1) >= np.isfinite(yields).mean() - 1e-9
        filled = np.where(np.isfinite(yields), yields, np.nanmean(yields, axis=0))
        ranked, rising = [], sorted(speeds, key=lambda i: base[i])
        for values in [base[rising], *itertools.combinations(np.geomspace(0.02, 3.0, 7), len(speeds))]:
            vector = base.copy()
            vector[rising] = np.clip(values, self.low[rising], self.high[rising])
            system = self.system(vector)
            beyond = np.eye(len(system.slopes)) - system.slopes @ np.linalg.pinv(system.slopes)
            left = (filled - system.intercepts)[full] @ beyond
            for i in means:
                slope = (
                    (self.system(vector + 0.001 * (np.arange(len(vector)) == i)).intercepts - system.intercepts)[0]
                    @ beyond
                    / 0.001
                )
                move = np.clip(
                    left.mean(axis=0) @ slope / (slope @ slope + 1e-8),
                    max(self.low[i] - vector[i], -0.1),
                    max(0.1, vector[i]),
                )
                vector[i], left = vector[i] + move, left - move * slope
            vector[-1] = np.log(np.clip(np.sqrt(np.mean(left**2)), 1e-4, _NOISE[1]))
            ranked.append((float(np.mean(left**2)), np.clip(vector, self.low, self.high)))
        return [vector for _, vector in sorted(ranked, key=lambda entry: entry[0])]

    def climb(self, vector: Array, progress: Progress) -> tuple[Array, float, bool]:
        """Rounds of quasi-Newton steps, each in coordinates that the scores' scatter makes round."""
        value, scores = self.scores(vector)
        for turn in range(12):
            progress(1 - 0.6**turn)
            vector, before = self._round(vector, value, scores), value
            value, scores = self.scores(vector)
            if value - before < 1e-3:
                return vector, value, bool(np.isfinite(value))
        return vector, value, False

    def _round(self, origin: Array, value: float, scores: Array) -> Array:
        from scipy.optimize import minimize

        spans, scores = np.minimum(self.high - self.low, 2.0), np.nan_to_num(scores)
        sizes, axes = np.linalg.eigh((scores * spans).T @ (scores * spans) + 10 * np.eye(len(spans)))
        frame, tried = spans[:, None] * axes / np.sqrt(np.maximum(sizes, 1.0)), [(value, origin)]

        def cost(z: Array) -> tuple[float, Array]:
            point = np.clip(origin + frame @ z, self.low, self.high)
            try:
                total, each = self.scores(point)
            except (RangeError, np.linalg.LinAlgError):
                total, each = np.nan, scores
            if not np.isfinite(total + each.sum()):
                return 1e12, z
            tried.append((total, point))
            return value - total, -each.sum(axis=0) @ frame

        sides, room = np.vstack([frame, -frame]), np.concatenate([origin - self.low, self.high - origin])
        lengths = np.linalg.norm(sides, axis=1)
        within = {
            "type": "ineq",
            "fun": lambda z: (room + sides @ z) / lengths,
            "jac": lambda z: sides / lengths[:, None],
        }
        minimize(
            cost,
            np.zeros(len(origin)),
            jac=True,
            method="SLSQP",
            constraints=within,
            options={"maxiter": 25, "ftol": 1e-4},
        )
        return max(tried, key=lambda each: each[0])[1]

    def standard_errors(self, vector: Array, free: Array) -> Array:
        """Sandwich errors, which also hold for a quasi-likelihood. NaN where the curvature gives none."""
        scores = self.scores(vector)[1][:, free]
        steps = 0.1 / np.maximum(np.linalg.norm(scores, axis=0), 1e-3)
        steps = np.minimum(steps, np.minimum(vector - self.low, self.high - vector)[free] / 2)
        moves = np.eye(len(vector))[free] * steps[:, None]
        bends = floats(
            [(self.scores(vector - move)[1] - self.scores(vector + move)[1]).sum(axis=0)[free] for move in moves]
        )
        hessian = bends * steps / 2
        errors = np.full(len(vector), np.nan)
        if np.isfinite(hessian).all():
            sizes, axes = np.linalg.eigh((hessian + hessian.T) / 2)
            inverse = axes / np.maximum(np.abs(sizes), 1e-14 * np.abs(sizes).max(initial=1e-100)) @ axes.T
            errors[free] = steps * np.linalg.norm(scores * steps @ inverse, axis=0)
        return errors

    def states(self, vector: Array) -> tuple[Array, Array]:
        """The state variables on each date, and the fitted less the observed yields."""
        model, system, factors = self.model_at(vector), self.system(vector), self.filtered([vector])[1][:, 0]
        errors = system.intercepts + factors @ system.slopes.T - self.panel.yields
        factors = np.maximum(factors, 0.0) if isinstance(model.factors, RootFactors) else factors
        factors = factors @ np.linalg.pinv(model.state_map(0.0)[1]).T
        return factors, errors[np.isfinite(errors)]


def _estimate(model: Model, panel: Panel, held: set[str], progress: Progress) -> tuple[Likelihood, Array, float, bool]:
    likelihood = Likelihood(model, panel, held)
    if len(panel.tenors) < model.factors.count or np.isfinite(panel.yields).sum() < 3 * len(likelihood.labels):
        raise RangeError(
            f"{model.name} needs at least {model.factors.count} tenors and {3 * len(likelihood.labels)} yields. "
            "Give a longer history."
        )
    slow = isinstance(model.factors, RootFactors) or len(np.unique(np.isfinite(panel.yields), axis=0)) > 50
    seconds = len(panel.yields) * len(likelihood.labels) * (2e-4 + 6e-4 * slow + 3e-6 * len(panel.tenors))
    check_work("This estimate", seconds=seconds, remedy="use weekly or monthly dates, or a shorter span")
    vector, value, settled = likelihood.climb(likelihood.starts()[0], progress)
    return likelihood, vector, value, settled


def fit_history(
    model: Model, panel: Panel, *, fixed: str | Iterable[str] | None = None, progress: Progress = no_progress
) -> Fit:
    """The model at its most likely parameters and the last date's state, with standard errors."""
    held, note = (
        held_labels(model, fixed or ()),
        "Real-world drift = risk-neutral drift + lambda x (sigma, or a square-root factor).",
    )
    if model.summed_means and not held & set(model.mean_parameters):
        held.add(model.mean_parameters[1])
        note += f" Yields fix only {' + '.join(model.mean_parameters)}."
    with np.errstate(all="ignore"):
        likelihood, vector, value, settled = _estimate(model, panel, held, progress)
        count = len(likelihood.space.slots)
        if count and likelihood.space.out_of_order(vector[:count]) and not held - set(model.mean_parameters):
            vector, value, settled = likelihood.climb(_swapped(likelihood, vector), progress)
        near = on_bounds(vector, likelihood.low, likelihood.high)
        errors, (states, residuals) = likelihood.standard_errors(vector, ~near), likelihood.states(vector)
    details: dict[str, float | str] = {
        "loglik": value,
        "noise_bp": BASIS_POINTS * float(np.exp(vector[-1])),
        "dt": panel.dt,
    }
    details |= dict(zip(likelihood.labels[count:-1], vector[count:-1].tolist(), strict=True))
    details |= {
        f"{label}_se": error if np.isfinite(error) else "none"
        for label, error in zip(likelihood.labels[:-1], errors.tolist(), strict=False)
    }
    labels, spans = np.array(likelihood.labels), likelihood.high - likelihood.low
    fitted = likelihood.model_at(vector).replace(**dict(zip(model.state_parameters, states[-1].tolist(), strict=False)))
    progress(1.0)
    return Fit(
        residuals,
        CONVERGED if settled else NOT_CONVERGED,
        tuple(slot.label for slot in slots_of(model) if slot.label in held),
        tuple(labels[near].tolist()),
        tuple(labels[errors > spans / 4].tolist()),
        note,
        details,
        model=fitted,
    )


def _swapped(likelihood: Likelihood, vector: Array) -> Array:
    """The vector with the factors in their fixed order of speed, as a start. The means stay where they are."""
    model, swapped = likelihood.space.model, vector.copy()
    groups = [
        [name for name in group if name in likelihood.labels and name not in model.mean_parameters]
        for group in model.interchangeable
    ]
    places = [[likelihood.labels.index(name) for name in group] for group in groups if group]
    for target, origin in zip(places, sorted(places, key=lambda place: vector[place[0]]), strict=True):
        swapped[target] = vector[origin]
    return swapped


def filter_states(model: Model, panel: Panel) -> Array:
    """The state variables on each date, given the yields up to it. Only the noise and prices of risk are estimated.

    For a model that needs a curve, they start from zero on the first date.
    """
    with np.errstate(all="ignore"):
        likelihood, vector, _, _ = _estimate(model, panel, {slot.label for slot in slots_of(model)}, no_progress)
        return likelihood.states(vector)[0]
