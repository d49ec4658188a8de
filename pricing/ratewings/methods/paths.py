"""Simulated paths of the factors and of the discount factor. docs/methods/mc.md."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from scipy.special import ndtr

from ratewings.deals.flows import Flows
from ratewings.factors.affine import AffineFactors, Driver, Root
from ratewings.factors.normal import NormalFactors
from ratewings.limits import SAME_TIME, check_clock
from ratewings.methods.base import step_counts
from ratewings.methods.lattices.base import flows_value
from ratewings.methods.lattices.lognormal_grid import fine_grid
from ratewings.methods.lattices.lognormal_yields import spot_rates
from ratewings.models.affine import SquareRootModel
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.gaussian import GaussianModel
from ratewings.models.measures import affine_factors, normal_means
from ratewings.numerics import Array, covariance_root, floats, triangular_root
from ratewings.numerics.decay import decay

State = tuple[Array, Array]
"""X, of shape (paths, factors), and the logarithm of each path's discount factor."""
OfFactors = Callable[[Array], Array]
_MOST_REVERSION = 0.15
"""Speed times step. Shocks that arrive mid-step then misstate a variance by under 0.4%."""
_LARGEST_PSI = 1.5
"""Either form of the matched draw holds from 1 to 2, and this is Andersen's switch between them."""


class Paths(ABC):
    """A model's paths, seen at `times`, which start at 0. They are risk-neutral unless they are made with `real`.

    Where shocks are normal, the second half of a batch mirrors the first. For the same random numbers, paths move
    continuously with the parameters, so that two prices can be subtracted. A square-root model's do so only if they
    are made `like` a model.
    """

    seconds_per_step = 2e-7

    def __init__(self, model: Model, times: Array) -> None:
        self.model, self.times, self.steps = model, times, len(times) - 1

    @abstractmethod
    def walk(self, count: int, random: np.random.Generator) -> Iterator[State]:
        """The state of an even `count` of paths at each time in turn."""

    def short_rate(self, t: float) -> OfFactors:
        return self.spot_rate(t, 0.0)

    def spot_rate(self, t: float, tenor: float) -> OfFactors:
        assert isinstance(self.model, AffineYieldModel)
        level, weights = self.model.rate_terms(t, tenor)
        return lambda factors: floats(level + factors @ weights)

    def value(self, t: float, flows: Flows) -> OfFactors:
        """The value at `t` of flows from then on."""
        assert isinstance(self.model, AffineYieldModel)
        return partial(flows_value, self.model, t, flows)


def _fill_normal(numbers: Array, random: np.random.Generator) -> None:
    """By Box and Muller's method in single precision, which is three times as quick as numpy's own draws.

    Each has seven digits, and none is beyond 6.7, where the normal law has 2e-11 of its weight.
    """
    half = (len(numbers) + 1) // 2
    radii, angles = (
        np.asarray(random.bit_generator.random_raw(half)).view(np.uint32).astype(np.float32).reshape(2, half)
    )
    radii = np.sqrt(np.abs(np.log((radii + 1) * 2.0**-32) * 2))
    angles *= 2 * math.pi * 2.0**-32
    numbers[:half], numbers[half:] = radii * np.cos(angles), (radii * np.sin(angles))[: len(numbers) - half]


class GaussianPaths(Paths):
    """Exact: the factors X and the integral I of the rate's random part are jointly normal over any step.

    (X, I)' = carry (X, I) + root Z, and the discount factor is P(0, t) exp(-I - Var I / 2). Equation 1.
    """

    seconds_per_step = 6e-8

    def __init__(self, model: GaussianModel, times: Array, real: bool) -> None:
        super().__init__(model, times)
        factors = model.factors
        carries, covariances, joints = factors.along(times)
        roots = {key: triangular_root(each) for key, each in {each.tobytes(): each for each in covariances}.items()}
        self._moves = np.concatenate([carries, [roots[each.tobytes()] for each in covariances] or covariances], axis=2)
        self._logs = model.log_discount(times) - joints[:, -1, -1] / 2
        self._weights, self._means = factors.weights, normal_means(model, True, times) if real else None
        self._levels = model.forward(times) + joints[:, -1, :-1] @ factors.weights

    def short_rate(self, t: float) -> OfFactors:
        level = self._levels[self.times.searchsorted(t - SAME_TIME)]
        return lambda factors: floats(level + factors @ self._weights)

    def walk(self, count: int, random: np.random.Generator) -> Iterator[State]:
        for i, half in enumerate(self.halves(count // 2, random)):
            both = np.hstack([half, -half])
            if self._means is not None:
                both += self._means[i, :, None]
            yield both[:-1].T, self._logs[i] - both[-1]

    def halves(self, count: int, random: np.random.Generator) -> Iterator[Array]:
        """(X, I) on the paths that the others mirror, until the next is asked for. -> (factors + 1, count)"""
        size = len(self._weights) + 1
        now, then = np.zeros((2, 2 * size, count))
        yield now[:size]
        for move in self._moves:
            check_clock()
            _fill_normal(now[size:].ravel(), random)
            np.matmul(move, now, out=then[:size])
            now, then = then, now
            yield now[:size]

    def short_rates(self, count: int, random: np.random.Generator) -> Array:
        """The rate alone, which is much quicker than `walk`. -> (count paths, each followed by its mirror; times)"""
        means = self._levels if self._means is None else self._levels + self._means[:, :-1] @ self._weights
        rates = np.empty((len(self.times), count, 2))
        for pairs, mean, half in zip(rates, means.tolist(), self.halves(count, random), strict=True):
            shocks = self._weights @ half[:-1]
            pairs[:, 0], pairs[:, 1] = mean + shocks, mean - shocks
        return rates.reshape(len(self.times), -1).T


class LognormalPaths(Paths):
    """The factor is exact. Rates, discounting and bond prices come from a grid on the same short steps."""

    def __init__(self, model: Model, times: Array, maturities: Array, real: bool) -> None:
        super().__init__(model, times)
        self.grid = fine_grid(model, np.concatenate([times, maturities]))
        self.steps = self._index(float(times[-1]))
        self._means = normal_means(model, real, self.grid.times)[:, 0]

    def _index(self, t: float) -> int:
        return int(self.grid.times.searchsorted(t - SAME_TIME))

    def spot_rate(self, t: float, tenor: float) -> OfFactors:
        return spot_rates(self.grid, self._index(t), tenor)

    def value(self, t: float, flows: Flows) -> OfFactors:
        return self.grid.flows_function(self._index(t), flows)

    def walk(self, count: int, random: np.random.Generator) -> Iterator[State]:
        assert isinstance(self.model.factors, NormalFactors)
        grid, seen = self.grid, {self._index(t) for t in self.times.tolist()}
        factors, logs = np.zeros((count, 1)), np.zeros(count)
        yield factors, logs
        for i in range(self.steps):
            check_clock()
            flow, variance = self.model.factors.transition(grid.times[i], grid.times[i + 1])
            shocks = random.standard_normal((count // 2, 1)) * np.sqrt(variance)
            logs = logs + grid.log_discounts(i, False, factors)
            factors = flow * (factors - self._means[i]) + self._means[i + 1] + np.vstack([shocks, -shocks])
            logs += grid.log_discounts(i, True, factors)
            if i + 1 in seen:
                yield factors, logs


def variance_process(factors: AffineFactors, driver: Driver) -> Root | None:
    """The square-root process that a driver follows, or None if its drift lets it go negative."""
    beta = driver.weights
    pulled = beta @ factors.matrix
    growth = float(pulled @ beta / (beta @ beta)) if beta.any() else 0.0
    inflow = float(beta @ factors.drift - growth * driver.level)
    if np.abs(pulled - growth * beta).max() > 1e-4 * np.abs(beta).max() or inflow < -1e-12:
        return None
    volatility = math.sqrt(max(beta @ driver.covariance @ beta, 0.0))
    return Root(float(driver.level + beta @ factors.start), max(inflow, 0.0), -growth, volatility)


class SquareRootPaths(Paths):
    """Each variance has its exact conditional mean and variance, so nothing is floored at zero. Equations 2 and 3.

    It is drawn from its non-central chi-square law or, on paths that are `like` a model, by `_matched_draw`. The rest
    has its exact conditional mean. Its shocks arrive in the middle of steps of a month or less.
    """

    seconds_per_step = 3e-7

    def __init__(self, model: SquareRootModel, times: Array, real: bool, like: Model | None) -> None:
        super().__init__(model, times)
        self._factors = factors = affine_factors(model, real)
        self._roots = [root for driver in factors.drivers if (root := variance_process(factors, driver))]
        self._smooth, root_of = like is not None, covariance_root if like is None else triangular_root
        matrix = like.factors.matrix if isinstance(like, SquareRootModel) else factors.matrix
        fastest = float(np.abs(np.linalg.eigvals(matrix)).max())
        self._counts = step_counts(times, min(1 / 12, _MOST_REVERSION / max(fastest, 1e-9)), first=8)
        self._shifts, self.steps = model.log_shift(times) + np.zeros(len(times)), int(self._counts.sum())
        self._conditional = cache(factors.conditional)
        self._steady = _columns(root_of(factors.covariance))
        self._splits = [_split_by_variance(driver, root_of) for driver in factors.drivers]

    def walk(self, count: int, random: np.random.Generator) -> Iterator[State]:
        state = np.outer(np.append(self._factors.start, 0.0), np.ones(count))
        yield state[:-1].T, np.zeros(count)
        for span, steps, shift in zip(np.diff(self.times).tolist(), self._counts, self._shifts[1:], strict=True):
            for _ in range(steps):
                check_clock()
                state = self._advance(state, round(span / steps, 14), random)
            yield state[:-1].T, shift - state[-1]

    def _advance(self, state: Array, dt: float, random: np.random.Generator) -> Array:
        def normals(columns: Array) -> Array:
            return floats(columns @ random.standard_normal((columns.shape[1], state.shape[1])))

        shocks = normals(self._steady) * math.sqrt(dt)
        for driver, root, (along, across) in zip(self._factors.drivers, self._roots, self._splits, strict=True):
            before = np.maximum(driver.level + driver.weights @ state[:-1], 0.0)
            mean, variance = root.moments(before, dt)
            after = mean
            scale = root.volatility**2 * decay(root.speed, dt) / 4
            if self._smooth:
                after = _matched_draw(mean, variance, random.standard_normal(len(before)))
            elif scale > 1e-18:
                freedom = max(4 * root.inflow / root.volatility**2, 1e-12)
                after = scale * random.noncentral_chisquare(freedom, before * math.exp(-root.speed * dt) / scale)
            shocks += np.outer(along, (after - mean) * math.exp(root.speed * dt / 2))
            if across.size:
                shocks += normals(across) * np.sqrt((before + after) * dt / 2)
        whole, half = self._conditional(dt), self._conditional(dt / 2)
        return floats(whole.shift[:, None] + whole.flow @ state + half.flow[:, :-1] @ shocks)


def _matched_draw(mean: Array, variance: Array, normals: Array) -> Array:
    """A variance with these two moments, from one normal number (Andersen 2008).

    With psi = variance / mean^2, it is a (b + Z)^2 while psi is small. Near zero it is 0 with the probability
    (psi - 1) / (psi + 1), and otherwise exponential.
    """
    psi = variance / np.maximum(mean * mean, 1e-300)
    share = 1 - np.sqrt(1 - np.minimum(psi, _LARGEST_PSI) / 2)  # This is 1 / (1 + b^2).
    draws = mean * (np.sqrt(1 - share) + np.sqrt(share) * normals) ** 2
    if len(low := np.flatnonzero(psi > _LARGEST_PSI)):
        above_zero = 2 / (psi[low] + 1)
        draws[low] = mean[low] / above_zero * np.maximum(np.log(above_zero / ndtr(-normals[low])), 0.0)
    return floats(draws)


def _split_by_variance(driver: Driver, root: Callable[[Array], Array]) -> tuple[Array, Array]:
    """How X moves with the driver's own shock, and a root of the covariance that is left."""
    shared = driver.covariance @ driver.weights
    variance = driver.weights @ shared
    along = shared / variance if variance > 1e-30 else np.zeros_like(shared)
    return along, _columns(root(driver.covariance - np.outer(along, shared)))


def _columns(root: Array) -> Array:
    """Those that are more than rounding, so that no random numbers are wasted."""
    return floats(root[:, np.abs(root).max(axis=0) > 1e-8])


def paths_obstacle(model: Model) -> str:
    factors = model.factors
    if isinstance(factors, AffineFactors) and not all(variance_process(factors, driver) for driver in factors.drivers):
        return "its variance can turn negative; IR_CHECK shows which assumption fails"
    return ""


def paths_for(model: Model, times: Array, maturities: Array, real: bool = False, like: Model | None = None) -> Paths:
    """Paths seen at `times`, on which flows due at `maturities` can be valued."""
    if isinstance(model, GaussianModel):
        return GaussianPaths(model, times, real)
    if isinstance(model, SquareRootModel):
        return SquareRootPaths(model, times, real, like)
    return LognormalPaths(model, times, maturities, real)
