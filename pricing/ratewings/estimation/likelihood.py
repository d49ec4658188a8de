"""The likelihood of a history of yields, each observed with noise of one size, and the climb to its top.

The cross-section gives the risk-neutral parameters, and the moves between dates give the prices of risk.
"""

import itertools
from collections.abc import Iterable

import numpy as np

from ratewings.calibration.fit import Space
from ratewings.errors import RangeError, UnsupportedError
from ratewings.estimation.kalman import StateSpace, run_filter
from ratewings.estimation.panel import Panel
from ratewings.factors.affine import AffineFactors
from ratewings.factors.normal import RateFactors
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.duffie_kan import DuffieKan
from ratewings.models.duffie_kan_terms import DuffieKanTerms
from ratewings.models.gaussian import ConstantDriftModel
from ratewings.models.measures import affine_factors
from ratewings.numerics import Array, floats
from ratewings.numerics.moments import linear_moments
from ratewings.progress import Progress, no_progress

_VAGUE = 0.1
"""The standard deviation of the first date's factors unless they have a stationary normal law."""
_NEAR = 0.002
"""The same for a curve-fitted model, whose factors start at zero but for that date's noise."""
_NOISE = (1e-6, 0.05)
"""The bounds of the noise's standard deviation: 0.01 bp and 500 bp."""
_UNSEEN_NOISE, _UNSEEN_NUDGE = 2e-5, 1e-4
"""With no more tenors than factors, the noise falls to its floor, where rounding would swamp the scores. So that
floor is higher, and the differences take a longer step."""
_LARGEST_RISK = 5.0
"""The bound on a price of risk, on either side of zero."""
_LEAST_VOLATILITY = 1e-5
"""At a volatility of exactly zero the likelihood is flat in it."""
_LEAST_VARIANCE = 1e-6
"""DUFFIEKAN assumes that Y is above zero."""
_RANK_CUTOFF = 1e-3
"""A mix of factors that moves the yields by less than this share of the most that any does explains none of the first
curve. Otherwise two factors with like loadings would explain it by huge opposite values."""
_LEAST_SIZES_IN_SPAN = 50
"""For a difference's step, a number's size is at least its span, or 1 if that is less, over this."""

_START_SPEEDS = np.geomspace(0.02, 3.0, 7)
"""Half-lives from 35 years to 3 months."""
_MEAN_STEP, _MEAN_REACH = 0.001, 0.1
"""The step for the yields' slope in a mean, and how far a start may move that mean. A larger mean may double."""
_MEAN_RIDGE = 1e-8
"""Keeps a mean where it is if the factors can undo its whole effect on the yields."""
_LEAST_START_NOISE = 1e-4
"""A start takes the noise as 1 bp or more, since the factors can explain a few tenors exactly."""

_MISLED = 2.0
"""The most by which allowed states may multiply the mean squared error, or add to the last date's in units of it."""

ROUNDS = 12
"""The most in one climb. Each round renews the coordinates."""
SAME_HEIGHT = 1e-3
"""A gain in log-likelihood that counts as none. A move of one standard error from the top loses 0.5."""
_ROUND = {"maxiter": 25, "ftol": 1e-4}
"""More steps in a round make better use of the curvature that it has learnt, but in staler coordinates."""
_WIDEST_SPAN, _RIDGE = 2.0, 10
"""Where the scores say nothing, a unit step is a number's span, or this much if that is less, over sqrt(_RIDGE)."""
_HUGE = 1e12
"""The cost of a point that has no likelihood."""


class Likelihood:
    """The vector is the model's free parameters, then a price of risk for each factor unless the model has its
    own, then ln noise."""

    nudge = 1e-6
    """The relative step of the differences that give the scores."""
    confined = False
    """Whether the filter keeps to states that the model allows. That biases a fit whose factors only graze zero."""

    def __init__(self, model: Model, panel: Panel, held: set[str]) -> None:
        """`held` may also name prices of risk, which then stay at zero."""
        if not isinstance(model, AffineYieldModel) or model.knots:
            raise UnsupportedError(
                f"The filter is for Gaussian and square-root models with constant parameters, not this {model.name}."
            )
        model = _at_rest(panel.dated(model))
        self.space, self.panel = Space(model, held | set(model.state_parameters), allow_empty=True), panel
        self.spans, self.move_of = np.unique(panel.steps, return_inverse=True)
        self.observed = panel.yields
        self._elapsed = panel.dt * np.append(0, panel.steps.cumsum())
        self.risks = [label for label in model.risk_labels if label not in held]
        self.labels = [*self.space.labels, *self.risks, "noise"]
        extra = [_LARGEST_RISK] * len(self.risks)
        can_vanish = np.isin(self.space.names, model.volatility_parameters) & (self.space.low == 0)
        floor = np.where(can_vanish, _LEAST_VOLATILITY, self.space.low)
        self.sees_noise, least_noise = len(panel.tenors) > model.yield_factors, _NOISE[0]
        if not self.sees_noise:
            self.nudge, least_noise = _UNSEEN_NUDGE, _UNSEEN_NOISE
        self.low = np.concatenate([floor, np.negative(extra), np.log([least_noise])])
        self.high = np.concatenate([self.space.high, extra, np.log(_NOISE[1:])])

    def model_at(self, vector: Array) -> AffineYieldModel:
        model = self.space.model_at(vector[: len(self.space.slots)])
        assert isinstance(model, AffineYieldModel)
        return model

    @property
    def seconds(self) -> float:
        """About how long a climb takes. The estimate does not depend on the machine."""
        yields, affine = self.panel.yields, isinstance(self.space.model.factors, AffineFactors)
        slow = affine or len(np.unique(np.isfinite(yields), axis=0)) > 50
        return len(yields) * len(self.labels) * (2e-4 + 6e-4 * slow + 3e-6 * len(self.panel.tenors))

    def risks_at(self, vector: Array) -> tuple[float, ...] | None:
        free = dict(zip(self.risks, vector[len(self.space.slots) : -1].tolist(), strict=True))
        return tuple(free.get(label, 0.0) for label in self.space.model.risk_labels) or None

    def system(self, vector: Array) -> StateSpace:
        """The yield for tenor u is (A(u) + B(u) . X) / u, where the bond is exp(-A - B . X) by the risk-neutral
        parameters. X moves between dates by the real-world ones."""
        model, noise = self.model_at(vector), float(np.exp(vector[-1]))
        if isinstance(model.factors, RateFactors):
            return self._normal_system(model, model.factors, floats(self.risks_at(vector)), noise)
        model = model.replace(prices_of_risk=self.risks_at(vector))
        real, u, count = affine_factors(model, real=True), self.panel.spans, model.factors.count
        intercepts, slopes = affine_factors(model, real=False).loadings(u)
        mean, first = np.zeros(count), _VAGUE**2 * np.eye(count)
        if model.variance_parameters:  # Yields hardly show the variance, so it starts from its long-run law.
            mean[-1] = getattr(model, model.variance_parameters[1])
            speed = -real.matrix[-1, -1]
            first[-1, -1] = real.local_covariance(mean)[-1, -1] / 2 / speed
        floors = floats([driver.level for driver in real.drivers]), floats([driver.weights for driver in real.drivers])
        return StateSpace(
            (intercepts / u)[None],
            slopes / u[:, None],
            noise,
            real.step_moments(self.spans * self.panel.dt),
            mean,
            first,
            floors,
            hidden=model.variance_parameters is not None,
            confined=self.confined,
        )

    def _normal_system(self, model: Model, factors: RateFactors, risks: Array, noise: float) -> StateSpace:
        """For dX = (drift + M X) dt + dW, where dW has the covariance C dt, and each price of risk adds that many of
        its factor's volatilities to the drift.

        If a constant drift reverts, X starts from its stationary law: M mean + drift = 0, and M V + V M' + C = 0.
        """
        from scipy.linalg import solve_continuous_lyapunov

        u, count = self.panel.spans, factors.count
        covariance, matrix = factors.local(0.0)[1], -factors.speeds
        if isinstance(model, ConstantDriftModel):
            drift, intercepts = floats(model.drift), -factors.log_discount([0.0] * count, model.drift, u)[None] / u
        else:
            drift, intercepts = factors.start, self._fitted_intercepts(factors)
        drift = drift + risks * np.sqrt(covariance.diagonal())
        mean, first = np.zeros(count), (_NEAR if model.needs_curve else _VAGUE) ** 2 * np.eye(count)
        if isinstance(model, ConstantDriftModel) and matrix.diagonal().max() < 0:
            mean = floats(np.linalg.solve(-matrix, drift))
            first = solve_continuous_lyapunov(matrix, -covariance)
        moves = linear_moments(matrix, drift, covariance, np.zeros((count,) * 3), self.spans * self.panel.dt)
        return StateSpace(intercepts, factors.loadings(u) / u[:, None], noise, moves, mean, first)

    def _fitted_intercepts(self, factors: RateFactors) -> Array:
        """Yields at X = 0 on each date: a starting curve, plus the convexity that has built up since.

        The starting curve is the first date's as far as the factors can explain it, and the mean of what they cannot.
        With L(t) the log discount factor of the factors alone, from zero, the convexity at time t and tenor u is
        (L(t + u) - L(t) - L(u)) / u.

        -> (dates, tenors)
        """
        u, t, zeros = self.panel.spans, self._elapsed[:, None], [0.0] * factors.count
        later, now, first = (factors.log_discount(zeros, zeros, each) for each in (t + u, t, u))
        convexity, slopes = (later - now - first) / u, factors.loadings(u) / u[:, None]
        mean = np.nanmean(self.panel.yields - convexity, axis=0)
        start = np.nan_to_num(self.panel.yields[0] - mean)
        return floats(convexity + mean + slopes @ np.linalg.lstsq(slopes, start, rcond=_RANK_CUTOFF)[0])

    def filtered(self, vectors: Iterable[Array]) -> tuple[Array, Array]:
        return run_filter([self.system(vector) for vector in vectors], self.observed, self.move_of)

    def scores(self, vector: Array) -> tuple[float, Array]:
        """The log-likelihood, and its gradient from each date, by one-sided differences in one run of the filter.

        vector: (numbers,) -> a float, (dates, numbers)
        """
        least_sizes = np.minimum(self.high - self.low, 1.0) / _LEAST_SIZES_IN_SPAN
        steps = self.nudge * np.maximum(np.abs(vector), least_sizes)
        steps = np.where(vector + steps > self.high, -steps, steps)
        logs = self.filtered([vector, *(vector + np.diag(steps))])[0]
        return float(logs[:, 0].sum()), (logs[:, 1:] - logs[:, :1]) / steps

    def starts(self) -> list[Array]:
        """Points on a grid of speeds, those first whose loadings and means best explain each date's curve.

        No filter is run. With slopes H, the projection I - H pinv(H) leaves the part of a curve that no X explains.
        One mean is fitted to that part by least squares, and the size of what remains is the start for the noise.
        """
        space, model, yields = self.space, self.space.model, self.panel.yields
        others = {*model.volatility_parameters, *model.mean_parameters, *model.risk_parameters, "rho"}
        speeds = [i for i, name in enumerate(space.names) if name not in others]
        means = [i for i, label in enumerate(self.labels) if label in model.mean_parameters][:1]
        base = np.clip(
            np.concatenate([space.start, np.zeros(len(self.labels) - len(space.start))]), self.low, self.high
        )
        # Only dates with at least the average number of yields count. Their gaps take each tenor's mean.
        full = np.isfinite(yields).mean(axis=1) >= np.isfinite(yields).mean() - 1e-9
        filled = np.where(np.isfinite(yields), yields, np.nanmean(yields, axis=0))
        ranked, rising = [], sorted(speeds, key=lambda i: base[i])
        for values in [base[rising], *itertools.combinations(_START_SPEEDS, len(speeds))]:
            vector = base.copy()
            vector[rising] = np.clip(values, self.low[rising], self.high[rising])
            try:
                system = self.system(vector)
            except RangeError:
                continue
            beyond = np.eye(len(system.slopes)) - system.slopes @ np.linalg.pinv(system.slopes)
            left = (filled - system.intercepts)[full] @ beyond
            for i in means:
                nudged = self.system(vector + _MEAN_STEP * (np.arange(len(vector)) == i))
                slope = (nudged.intercepts - system.intercepts)[0] @ beyond / _MEAN_STEP
                best_move = left.mean(axis=0) @ slope / (slope @ slope + _MEAN_RIDGE)
                move = np.clip(best_move, max(self.low[i] - vector[i], -_MEAN_REACH), max(_MEAN_REACH, vector[i]))
                vector[i], left = vector[i] + move, left - move * slope
            vector[-1] = np.log(np.clip(np.sqrt(np.mean(left**2)), _LEAST_START_NOISE, _NOISE[1]))
            ranked.append((float(np.mean(left**2)), np.clip(vector, self.low, self.high)))
        if not ranked:
            self.system(base)  # Says why the model has no yields.
        return [vector for _, vector in sorted(ranked, key=lambda entry: entry[0])]

    def climb(self, vector: Array, progress: Progress = no_progress, rounds: int = ROUNDS) -> tuple[Array, float, bool]:
        """Rounds of quasi-Newton steps, each in coordinates that the scores' scatter makes round.

        Gives where it ended, the log-likelihood there, and whether it had settled.
        """
        value, scores = self.scores(vector)
        for turn in range(rounds):
            progress(1 - 0.6**turn)
            vector, before = self._round(vector, value, scores), value
            value, scores = self.scores(vector)
            if value - before < SAME_HEIGHT:
                return vector, value, bool(np.isfinite(value))
        return vector, value, False

    def _round(self, origin: Array, value: float, scores: Array) -> Array:
        """The best point that one search meets, over z, where point = origin + frame z.

        The scores' scatter S' S estimates the curvature (Berndt, Hall, Hall and Hausman 1974). `frame` is a root of
        its inverse, so the curvature in z is near the identity, which is the search's first guess.

        scores: (dates, numbers)
        """
        from scipy.optimize import minimize

        spans, scores = np.minimum(self.high - self.low, _WIDEST_SPAN), np.nan_to_num(scores)
        sizes, axes = np.linalg.eigh((scores * spans).T @ (scores * spans) + _RIDGE * np.eye(len(spans)))
        frame, tried = spans[:, None] * axes / np.sqrt(np.maximum(sizes, 1.0)), [(value, origin)]

        def cost(z: Array) -> tuple[float, Array]:
            point = np.clip(origin + frame @ z, self.low, self.high)
            try:
                total, each = self.scores(point)
            except (RangeError, np.linalg.LinAlgError):
                total, each = np.nan, scores
            if not np.isfinite(total + each.sum()):
                return _HUGE, z
            tried.append((total, point))
            return value - total, -each.sum(axis=0) @ frame

        # In z the bounds are slanted planes, room + sides z >= 0. Each is scaled to give the distance from it.
        sides, room = np.vstack([frame, -frame]), np.concatenate([origin - self.low, self.high - origin])
        lengths = np.linalg.norm(sides, axis=1)
        within = {
            "type": "ineq",
            "fun": lambda z: (room + sides @ z) / lengths,
            "jac": lambda z: sides / lengths[:, None],
        }
        minimize(cost, np.zeros(len(origin)), jac=True, method="SLSQP", constraints=within, options=_ROUND)
        return max(tried, key=lambda each: each[0])[1]

    def misleads(self, vector: Array) -> bool:
        """Whether the yields are fitted by states that the model cannot reach, and much worse by those that it can."""
        system, allowed = self.system(vector), self.states(vector)[1]
        if system.floors is None or self.confined:
            return False
        filtered = system.intercepts + self.filtered([vector])[1][:, 0] @ system.slopes.T - self.panel.yields
        squares, least = np.nan_to_num([allowed, filtered]) ** 2, _LEAST_START_NOISE**2
        usual = squares[1].mean() + least
        return bool(squares[0].mean() > _MISLED * usual or (squares[0, -1] - squares[1, -1]).mean() > _MISLED * usual)

    def states(self, vector: Array) -> tuple[Array, Array]:
        """The state variables on each date, and the fitted less the observed yields, with NaN for gaps.

        -> (dates, states), (dates, tenors)
        """
        model, system, factors = self.model_at(vector), self.system(vector), self.filtered([vector])[1][:, 0]
        if system.floors is not None:
            levels, weights = system.floors
            least = _LEAST_VARIANCE if isinstance(model, DuffieKan | DuffieKanTerms) else 0.0
            shortfalls = np.minimum(levels + factors @ weights.T - least, 0.0)
            factors = factors - shortfalls @ np.linalg.pinv(weights).T  # The shortest move that makes them good.
        errors = system.intercepts + factors @ system.slopes.T - self.panel.yields
        return factors @ np.linalg.pinv(model.state_map(0.0)[1]).T, errors


def _at_rest(model: AffineYieldModel) -> AffineYieldModel:
    """The model at a state that is allowed whatever its other parameters. The filter does not use it."""
    if isinstance(model, DuffieKan | DuffieKanTerms) and model.beta2:
        return model.replace(X1=0.0, X2=(0.01 - model.alpha) / model.beta2)
    return model.replace(**dict.fromkeys(model.state_parameters, 0.0))
