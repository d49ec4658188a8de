"""Square-root affine factors, and the Riccati equations that give their transforms (Duffie and Kan 1996)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ratewings.errors import RangeError
from ratewings.limits import MAX_YEARS
from ratewings.numerics import Array, floats
from ratewings.numerics.decay import decay, decay_integral
from ratewings.numerics.moments import Moments, linear_moments, with_integral
from ratewings.numerics.riccati import Riccati, Solution

_TOLERANCE = 1e-5
"""On the last four terms of each step of a transform. Its error in a price is below 1e-9 per 100."""
_HORIZONS = (5.0, 11.0, 32.0, 128.0, 2 * MAX_YEARS + 1)
"""A few fixed horizons let one solution serve every request."""


@dataclass(frozen=True)
class Driver:
    """A variance Y = level + weights . X, which adds Y times `covariance` to the factors' covariance."""

    weights: Array
    covariance: Array
    level: float = 0.0


class AffineFactors:
    """dX = (drift + matrix X) dt + dM and r = weights . X.

    dM has covariance `covariance` plus that of each driver. Then E exp(-integral of r - u . X(t)) is
    exp(-a - c . X(0)), where a and c solve Riccati equations from 0 and u.
    """

    knots: tuple[float, ...] = ()
    closed_form = False

    def __init__(
        self, start: Any, drift: Any, matrix: Any, weights: Any, drivers: Sequence[Driver], covariance: Any = 0.0
    ) -> None:
        self.start, self.drift, self.matrix, self.weights = map(floats, (start, drift, matrix, weights))
        self.count, self.drivers = len(self.start), tuple(drivers)
        self.covariance = covariance + np.zeros((self.count, self.count))
        self._level = self.covariance + sum(driver.level * driver.covariance for driver in drivers)
        self._slope = floats(sum(driver.covariance[:, :, None] * driver.weights for driver in drivers))

    def conditional(self, span: float) -> Moments:
        """Moments over a span of X and, in the last row, of the rate's integral."""
        return linear_moments(
            with_integral(self.matrix, self.weights),
            np.append(self.drift, 0.0),
            np.pad(self._level, (0, 1)),
            np.pad(self._slope, (0, 1)),
            span,
        )

    def moments(self, t: float) -> tuple[Array, Array]:
        """Mean and covariance of X(t), seen from today."""
        moments = self.step_moments(floats(t))
        return moments.shift + moments.flow @ self.start, moments.spread + moments.spread_slope @ self.start

    def pushed(self, prices: Array) -> "AffineFactors":
        """These factors with each one's drift raised by its price of risk times the one variance Y."""
        (driver,) = self.drivers
        drift, matrix = self.drift + prices * driver.level, self.matrix + np.outer(prices, driver.weights)
        return AffineFactors(self.start, drift, matrix, self.weights, self.drivers, self.covariance)

    def discounting_at(self, multiple: float) -> "AffineFactors":
        """These factors, with that multiple of their rate."""
        return AffineFactors(
            self.start, self.drift, self.matrix, multiple * self.weights, self.drivers, self.covariance
        )

    def local_covariance(self, factors: Array) -> Array:
        return floats(self._level + self._slope @ factors)

    def step_moments(self, spans: Array) -> Moments:
        """Of X after each span, from any state."""
        return linear_moments(self.matrix, self.drift, self._level, self._slope, spans)

    def loadings(self, span: Any) -> tuple[Array, Array]:
        """a and c, on a last axis, in ln P = -a - c . X for bonds with `span` left to run."""
        span = floats(span)
        longest = float(span.max(initial=0.0))
        solution = self._solved(next((horizon for horizon in _HORIZONS if longest <= horizon), longest))
        if longest >= (explosion := solution.explosion):
            raise RangeError(
                f"The bond price is infinite from a maturity of {explosion:.4f} years, so there is none at "
                f"{longest:g}. Use a shorter maturity, faster mean reversion or a lower volatility of variance."
            )
        terms = solution(span)
        return terms[..., -1] + terms[..., self.count : -1] @ self.drift, terms[..., : self.count]

    def forward(self, span: Any) -> Array:
        """Today's instantaneous forward rates."""
        c = self.loadings(span)[1]
        slopes = Riccati(*self._coefficients(True)).slopes(c.reshape(-1, self.count).T)
        return floats(np.append(self.start, 1.0) @ slopes).reshape(c.shape[:-1])

    def explosion(self) -> float:
        """The first maturity with an infinite bond price, or infinity."""
        return self._solved(_HORIZONS[-1]).explosion

    def log_transform(self, t: float, u: Array, discounted: bool = True) -> Array:
        """ln E exp(-integral of r - u . X(t)) for complex u of shape (m, count)."""
        first = np.ascontiguousarray(np.vstack([u.T, np.zeros(len(u))]), complex)
        result: Array = -np.append(self.start, 1.0) @ Riccati(*self._coefficients(discounted)).at(first, t, _TOLERANCE)
        return result

    def _coefficients(self, discounted: bool) -> tuple[Array, Array, Array]:
        quadratic = np.concatenate([self._slope, self._level[:, :, None]], axis=2).reshape(-1, self.count + 1).T
        constant = np.append(self.weights * discounted, 0.0)
        return constant[:, None], np.vstack([self.matrix.T, self.drift]), -0.5 * quadratic

    def _solved(self, horizon: float) -> Solution:
        """c, its integral, and a at zero drift. The drift is left out, so that a fit can move it for nothing."""
        constant, linear, quadratic = self._coefficients(True)
        rows = [self.count] * self.count
        parts = (
            np.insert(constant, rows, 0.0, axis=0),
            np.vstack([linear[:-1], np.eye(self.count + 1, self.count)]),
            np.insert(quadratic, rows, 0.0, axis=0),
        )
        return _bond_solution(tuple(tuple(map(tuple, part.tolist())) for part in parts), horizon)


@lru_cache(maxsize=64)
def _bond_solution(coefficients: tuple[Any, ...], horizon: float) -> Solution:
    return Solution(Riccati(*map(floats, coefficients)), horizon)


@dataclass(frozen=True)
class Root:
    """dx = (inflow - speed x) dt + volatility sqrt(x) dW (Cox, Ingersoll and Ross 1985)."""

    start: float
    inflow: float
    speed: float
    volatility: float

    def terms(self, t: Any, u: Any = 0.0, discounted: bool = True) -> tuple[Any, Any]:
        """The Riccati solution a, c from u, in a form that survives zero speed, zero volatility and long t."""
        k, variance, weight = self.speed, self.volatility**2, float(discounted)
        h = math.sqrt(k * k + 2 * variance * weight)
        if variance < 1e-200:
            b = decay(k, t)
            return self.inflow * (weight * decay_integral(k, t) + u * b), weight * b + u * np.exp(-k * t)
        # The limit of c, which is the positive root of the Riccati equation's right side.
        limit = 0.0 if not discounted else 2 / (h + k) if k >= 0 else (h - k) / variance
        b = decay(h if discounted else k, t)
        shrink = np.exp(-(h if discounted else k) * t)
        z = variance / 2 * (u - limit) * b
        c = (u * shrink + limit * (h * b + z)) / (1 + z)
        excess = _log_ratio_excess(z)
        a = limit * (h * decay_integral(h, t) - b * excess) + u * b * (1 + excess)
        return self.inflow * a, c

    def moments(self, x: Any, span: float) -> tuple[Any, Any]:
        """Mean and variance after `span`, from x."""
        b, kept = decay(self.speed, span), x * math.exp(-self.speed * span)
        return kept + self.inflow * b, self.volatility**2 * b * (kept + self.inflow * b / 2)


def _log_ratio_excess(z: Any) -> Any:
    """ln(1 + z) / z - 1, accurate near zero, for real or complex z."""
    small = np.abs(z) < 0.01
    near, far = np.where(small, z, 0.0), np.where(small, 1.0, z)
    series = near * np.polyval([(-1) ** n / (n + 1) for n in range(8, 0, -1)], near)
    return np.where(small, series, np.log(1 + far) / far - 1)


class RootFactors(AffineFactors):
    """Independent square-root factors that add up to the rate. Their transforms have closed forms."""

    closed_form = True

    def __init__(self, *roots: Root) -> None:
        self.roots, unit = roots, np.eye(len(roots))
        super().__init__(
            [root.start for root in roots],
            [root.inflow for root in roots],
            np.diag([-root.speed for root in roots]),
            np.ones(len(roots)),
            [Driver(row, np.diag(row) * root.volatility**2) for row, root in zip(unit, roots, strict=True)],
        )

    def loadings(self, span: Any) -> tuple[Array, Array]:
        terms = [root.terms(floats(span)) for root in self.roots]
        return floats(sum(a for a, _ in terms)), np.stack([c for _, c in terms], axis=-1)

    def explosion(self) -> float:
        return math.inf

    def pushed(self, prices: Array) -> "RootFactors":
        """Each factor is its own variance."""
        pairs = zip(self.roots, prices.tolist(), strict=True)
        return RootFactors(*(replace(root, speed=root.speed - price) for root, price in pairs))

    def log_transform(self, t: float, u: Array, discounted: bool = True) -> Array:
        total = np.zeros(len(u), complex)
        for root, column in zip(self.roots, u.T, strict=True):
            a, c = root.terms(t, column, discounted)
            total -= a + c * root.start
        return total
