"""Factors that start at zero and have normal transitions: dX = -K X dt + dM."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from ratewings.declared import Schedule
from ratewings.numerics import Array, floats
from ratewings.numerics.decay import damped_integral, decay, decay_integral, product_integral
from ratewings.numerics.moments import Moments, linear_moments, with_integral

_identity = cache(np.eye)
"""Never to be written to."""


class NormalFactors(ABC):
    count: int
    closed_form = True
    knots: tuple[float, ...] = ()
    """Times at which a coefficient jumps."""

    @property
    def start(self) -> Array:
        return np.zeros(self.count)

    @abstractmethod
    def local(self, t: float) -> tuple[Array, Array]:
        """K and the covariance per year of dM, just after `t`."""

    @abstractmethod
    def transition(self, start: float, end: float) -> tuple[Array, Array]:
        """F and C such that X(end) is normal with mean F X(start) and covariance C."""

    def moments(self, t: float) -> tuple[Array, Array]:
        """Mean and covariance of X(t), seen from today."""
        return self.start, self.transition(0.0, t)[1]

    @abstractmethod
    def covariances(self, times: Array) -> Array:
        """Of X at each time, seen from today. times: (t, ...) -> (t, ..., factors, factors)"""

    @abstractmethod
    def step_flows(self, times: Array) -> Array:
        """F for each step between the times. times: (steps + 1, ...) -> (steps, ..., factors, factors)"""

    def standardised(self, times: Array) -> tuple[Array, Array]:
        """For one factor: its deviation at each time from today's on, and its correlation across each step."""
        deviations = np.maximum(np.sqrt(self.covariances(times)[..., 0, 0]), 1e-20)
        deviations[0] = 0.0
        return deviations, self.step_flows(times)[..., 0, 0] * deviations[:-1] / deviations[1:]

    def pushed_means(self, prices: Array, times: Array, weights: Array | None = None) -> Array:
        """The mean of X when each factor's drift is raised by its price of risk times its volatility, and last, the
        mean of the integral of weights . X. times: rising, from 0 or later -> (times, factors + 1)."""
        from scipy.linalg import expm

        @cache
        def step(piece: int, span: float) -> Array:
            speeds, covariance = self.local(self.knots[piece - 1] if piece else 0.0)
            generator = np.pad(with_integral(-speeds, self.start if weights is None else weights), (0, 1))
            generator[: self.count, -1] = prices * np.sqrt(covariance.diagonal())
            return floats(expm(span * generator))

        state, means = np.eye(self.count + 2)[-1], []
        for start, end in pairwise([0.0, *times.tolist()]):
            for left, right in self._pieces(start, end):
                state = step(bisect_right(self.knots, left), round(right - left, 13)) @ state
            means.append(state[:-1])
        return floats(means)

    def _pieces(self, start: float, end: float) -> list[tuple[float, float]]:
        return list(pairwise([start, *(knot for knot in self.knots if start < knot < end), end]))


class SteppedFactor(NormalFactors):
    """One factor whose speed and volatility are step functions of time."""

    count = 1

    def __init__(self, speed: float | Schedule, volatility: float | Schedule) -> None:
        self.speed, self.volatility = Schedule.of(speed), Schedule.of(volatility)
        self.knots = tuple(sorted({*self.speed.ends, *self.volatility.ends}))

    def local(self, t: float) -> tuple[Array, Array]:
        return floats([[self.speed.after(t)]]), floats([[self.volatility.after(t) ** 2]])

    def transition(self, start: float, end: float) -> tuple[Array, Array]:
        flow, variance = 1.0, 0.0
        for left, right in self._pieces(start, end):
            speed, span = self.speed.after(left), float(right - left)
            shrink = math.exp(-speed * span)
            flow *= shrink
            variance = variance * shrink**2 + self.volatility.after(left) ** 2 * decay(2 * speed, span)
        return floats([[flow]]), floats([[variance]])

    def _transitions(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """`transition`'s flow and variance for arrays of periods."""
        flows, variances = np.ones(ends.shape), np.zeros(ends.shape)
        for left, right in pairwise([0.0, *self.knots, math.inf]):
            speed, spans = self.speed.after(left), np.maximum(np.minimum(ends, right) - np.maximum(starts, left), 0.0)
            shrink = np.exp(-speed * spans)
            flows *= shrink
            variances = variances * shrink**2 + self.volatility.after(left) ** 2 * decay(2 * speed, spans)
        return flows, variances

    def covariances(self, times: Array) -> Array:
        return self._transitions(np.zeros(1), times)[1][..., None, None]

    def step_flows(self, times: Array) -> Array:
        return self._transitions(times[:-1], times[1:])[0][..., None, None]


class RateFactors(NormalFactors):
    """Factors with constant K whose weighted sum is the random part of the short rate.

    The covariance per year is `covariance` times the square of `scale`, a step function of time.
    """

    def __init__(self, speeds: Array, covariance: Any, weights: Array, scale: float | Schedule) -> None:
        self.speeds, self.covariance, self.weights = speeds, floats(covariance), weights
        self.count, self.scale = len(weights), Schedule.of(scale)
        self.knots = self.scale.ends
        if not self.knots:
            self.covariance, self.scale = self.covariance * self.scale.values[0] ** 2, Schedule.of(1.0)

    @abstractmethod
    def loadings(self, span: Any) -> Array:
        """B, on a last axis, such that the rate's integral over `span` has mean B . X."""

    @abstractmethod
    def flow(self, span: Any) -> Array:
        """exp(-K span), on the last two axes."""

    @abstractmethod
    def mean(self, start: Sequence[float], drift: Sequence[float], t: float) -> Array:
        """The mean at `t` of factors that begin at `start` and have `drift` added."""

    @abstractmethod
    def log_discount(self, start: Sequence[float], drift: Sequence[float], t: Any) -> Any:
        """ln E exp(-integral of the rate) for such factors, with a scale of one."""

    @abstractmethod
    def _joint(self, span: float) -> Array:
        """`joint_covariance` over a span, with a scale of one."""

    def step_flows(self, times: Array) -> Array:
        return self.flow(times[1:] - times[:-1])

    def carry(self, span: float) -> Array:
        """The matrix that takes X and the rate's integral so far to their means after `span`."""
        carry = np.eye(self.count + 1)
        carry[:-1, :-1], carry[-1, :-1] = self.flow(span), self.loadings(span)
        return carry

    def joint_covariance(self, start: float, end: float) -> Array:
        """Covariance of X(end) and, in the last row, of the rate's integral, given X(start)."""
        total = np.zeros((self.count + 1, self.count + 1))
        for left, right in self._pieces(start, end):
            if left > start:
                carry = self.carry(right - left)
                total = carry @ total @ carry.T
            total += self.scale.after(left) ** 2 * self._joint(float(right - left))
        return total

    def integral_variance(self, t: float) -> float:
        """Of the rate's integral from today."""
        return float(self.joint_covariance(0.0, t)[-1, -1])

    def along(self, times: Array) -> tuple[Array, Array, Array]:
        """`carry` and `joint_covariance` for each step between `times`, and that covariance from today to each."""
        known, steps, joints = {}, [], [np.zeros((self.count + 1, self.count + 1))]
        for start, end in pairwise(times.tolist()):
            key = start if self.knots else round(end - start, 12)
            if key not in known:
                known[key] = self.carry(end - start), self.joint_covariance(start, end)
            steps.append(known[key])
            joints.append(known[key][0] @ joints[-1] @ known[key][0].T + known[key][1])
        carries, covariances = floats(steps).reshape(-1, 2, *joints[0].shape).swapaxes(0, 1)
        return carries, covariances, floats(joints)

    def local(self, t: float) -> tuple[Array, Array]:
        return self.speeds, self.covariance * self.scale.after(t) ** 2

    def transition(self, start: float, end: float) -> tuple[Array, Array]:
        return self.flow(end - start), self.joint_covariance(start, end)[:-1, :-1]


class DiagonalFactors(RateFactors):
    """Factors that each revert at their own speed, and add up to the rate."""

    def __init__(self, speeds: Sequence[float], covariance: Any, scale: float | Schedule = 1.0) -> None:
        super().__init__(_identity(len(speeds)) * speeds, covariance, np.ones(len(speeds)), scale)
        self._speeds = tuple(speeds)
        self._rates = floats([-k if abs(k) > 1e-100 else -1e-100 for k in speeds])
        self._pairs = [
            (i, j, entry) for i, row in enumerate(self.covariance.tolist()) for j, entry in enumerate(row) if entry
        ]

    def loadings(self, span: Any) -> Array:
        rates = self._rates.reshape(-1, *[1] * np.ndim(span))  # Long rows are faster than many short ones.
        return floats((np.expm1(rates * span) / rates).transpose(*range(1, rates.ndim), 0))

    def flow(self, span: Any) -> Array:
        return floats(np.exp(-floats(span)[..., None, None] * self._speeds) * _identity(self.count))

    def mean(self, start: Sequence[float], drift: Sequence[float], t: float) -> Array:
        return floats(self.flow(t) @ start + self.loadings(t) * drift)

    def log_discount(self, start: Sequence[float], drift: Sequence[float], t: Any) -> Any:
        total = 0.5 * self._integral_variance(t)
        for k, first, push in zip(self._speeds, start, drift, strict=True):
            if abs(push) < 10 * k:  # The long-run mean push / k is of modest size, so nothing cancels.
                total = total - push / k * t - (first - push / k) * decay(k, t)
            else:
                total = total - first * decay(k, t) - push * decay_integral(k, t)
        return total

    def moments(self, t: float) -> tuple[Array, Array]:
        return self.start, self.covariances(floats([t]))[0]

    def covariances(self, times: Array) -> Array:
        sums = np.add.outer(self._speeds, self._speeds) + 1e-200
        total = np.expm1(-sums * times[..., None, None]) * self.scale.values[0] ** 2
        for knot, (before, after) in zip(self.knots, pairwise(self.scale.values), strict=True):
            total += np.expm1(-sums * np.maximum(times - knot, 0.0)[..., None, None]) * (after**2 - before**2)
        return floats(total * (self.covariance / -sums))

    def integral_variance(self, t: float) -> float:
        return super().integral_variance(t) if self.knots else float(self._integral_variance(t))

    def _integral_variance(self, t: Any) -> Any:
        k, total = self._speeds, 0.0
        for i, j, entry in self._pairs:
            if i <= j:
                total = total + (entry if i == j else 2 * entry) * product_integral(k[i], k[j], t)
        return total

    def _joint(self, span: float) -> Array:
        k, joint = self._speeds, np.zeros((self.count + 1, self.count + 1))
        for i, j, entry in self._pairs:
            joint[i, j] = entry * decay(k[i] + k[j], span)
            joint[i, -1] += entry * damped_integral(k[i], k[j], span)
        joint[-1] = joint[:, -1]
        joint[-1, -1] = self._integral_variance(span)
        return joint


class CoupledFactors(RateFactors):
    """Factors with any matrix K, which need not have a basis of eigenvectors."""

    def __init__(self, speeds: Any, covariance: Any, weights: Sequence[float]) -> None:
        super().__init__(floats(speeds), covariance, floats(weights), 1.0)

    def _moments(self, span: Any, drift: Sequence[float] | None = None) -> Moments:
        size = self.count + 1
        return linear_moments(
            with_integral(-self.speeds, self.weights),
            np.zeros(size) if drift is None else np.append(drift, 0.0),
            np.pad(self.covariance, (0, 1)),
            np.zeros((size, size, size)),
            span,
        )

    def loadings(self, span: Any) -> Array:
        return self._moments(span).flow[..., -1, :-1]

    def flow(self, span: Any) -> Array:
        return self._moments(span).flow[..., :-1, :-1]

    def mean(self, start: Sequence[float], drift: Sequence[float], t: float) -> Array:
        moments = self._moments(t, drift)
        return floats(moments.flow[:-1, :-1] @ start + moments.shift[:-1])

    def log_discount(self, start: Sequence[float], drift: Sequence[float], t: Any) -> Any:
        speeds, vectors = np.linalg.eig(self.speeds)
        if np.isrealobj(speeds) and np.linalg.cond(vectors) < 50:  # Distinct speeds allow a much faster form.
            into = (self.weights @ vectors)[:, None] * np.linalg.inv(vectors)
            diagonal = DiagonalFactors(speeds.tolist(), into @ self.covariance @ into.T)
            return diagonal.log_discount((into @ start).tolist(), (into @ drift).tolist(), t)
        moments = self._moments(t, drift)
        return moments.spread[..., -1, -1] / 2 - moments.flow[..., -1, :-1] @ start - moments.shift[..., -1]

    def _joint(self, span: float) -> Array:
        return self._moments(span).spread

    def covariances(self, times: Array) -> Array:
        return self._moments(times).spread[..., :-1, :-1]


def correlated(first: float, second: float, rho: float) -> list[list[float]]:
    """The covariance matrix of two volatilities and their correlation."""
    return [[first * first, rho * first * second], [rho * first * second, second * second]]
