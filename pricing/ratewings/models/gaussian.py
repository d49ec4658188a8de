"""The Gaussian family: the short rate is a function of time plus a sum of normal factors."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ratewings.declared import (
    CORRELATION,
    RATE,
    SIGNED_SPEED,
    SIGNED_VOLATILITY,
    SPEED,
    VOLATILITY,
    Schedule,
    Unit,
    parameter,
)
from ratewings.errors import FormError
from ratewings.factors.normal import CoupledFactors, DiagonalFactors, RateFactors, correlated
from ratewings.models.base import AffineYieldModel
from ratewings.numerics import Array, floats, weighted_sum


@dataclass(frozen=True)
class GaussianModel(AffineYieldModel):
    """X is the factors' departure from their mean, so today's curve and X's covariance fix every price."""

    @abstractmethod
    def _factors(self) -> RateFactors: ...

    @cached_property
    def factors(self) -> RateFactors:
        return self._factors()

    def bond_terms(self, t: float, maturity: Any) -> tuple[Array, Array]:
        maturity = floats(maturity)
        b, joint = self.factors.loadings(maturity - t), self.factors.joint_covariance(0.0, t)
        convexity = (b @ (joint[:-1, :-1] / 2) * b) @ np.ones(len(joint) - 1) + b @ joint[-1, :-1]
        return self.log_discount(maturity) - self.log_discount(t) - convexity, b

    def rate_terms(self, t: float, tenor: float = 0.0) -> tuple[float, Array]:
        weights = self.factors.loadings(tenor) / tenor if tenor > 1e-100 else self.factors.weights
        joint = self.factors.joint_covariance(0.0, t)
        convexity = weights @ (joint[-1, :-1] + tenor / 2 * joint[:-1, :-1] @ weights)
        return float(self.average_forward(t, tenor) + convexity), weights

    def log_transform(self, t: float, u: Array, discounted: bool = True) -> Array:
        joint = self.factors.joint_covariance(0.0, t)
        result: Array = np.einsum("mi,ij,mj->m", u, joint[:-1, :-1], u) / 2
        return result + self.log_discount(t) + u @ joint[-1, :-1] if discounted else result

    def rate_shape(self, t: Any, factors: Array) -> Array:
        return weighted_sum(factors, self.factors.weights)


@dataclass(frozen=True)
class ConstantDriftModel(GaussianModel):
    """A Gaussian model that makes its own curve: d(state) = (drift - K state) dt + dM."""

    @property
    @abstractmethod
    def drift(self) -> tuple[float, ...]: ...

    def own_log_discount(self, t: Any) -> Any:
        start = [getattr(self, name) for name in self.state_parameters]
        return self.factors.log_discount(start, self.drift, t if type(t) is float else floats(t))

    def own_forward(self, t: Any) -> Any:
        factors, b = self.factors, self.factors.loadings(t)
        expected = factors.flow(t) @ self.state @ factors.weights + b @ self.drift
        return expected - np.einsum("...i,ij,...j", b, factors.covariance, b) / 2

    def state_map(self, t: float) -> tuple[Array, Array]:
        return self.factors.mean(self.state.tolist(), self.drift, t), np.eye(self.factors.count)

    def factor_values(self, t: float, factors: Array) -> Array:
        return floats(factors + self.state_map(t)[0])


@dataclass(frozen=True)
class FittedDriftModel(GaussianModel):
    """A Gaussian model whose drift is fitted to a curve. Its state variables have unit volatility."""

    needs_curve = True

    def state_map(self, t: float) -> tuple[Array, Array]:
        return self.factors.start, np.diag(np.sqrt(np.diag(self.factors.local(max(t - 1e-10, 0.0))[1])))


@dataclass(frozen=True)
class Merton(ConstantDriftModel):
    """dr = mu dt + sigma dW"""

    name = "MERTON"
    source = "Merton (1973)"
    state_parameters = ("r0",)
    mean_parameters = ("mu",)
    volatility_parameters = ("sigma",)

    r0: float = parameter("Short rate today", RATE, example=0.03)
    mu: float = parameter("Drift of the rate, per year", RATE, example=0.002)
    sigma: float = parameter("Volatility of the rate", VOLATILITY, example=0.008)

    @property
    def drift(self) -> tuple[float, ...]:
        return (self.mu,)

    def long_run_means(self) -> tuple[float, ...]:
        return ()

    def _factors(self) -> RateFactors:
        return DiagonalFactors([0.0], [[self.sigma**2]])


@dataclass(frozen=True)
class Vasicek(ConstantDriftModel):
    """dr = kappa (theta - r) dt + sigma dW"""

    name = "VASICEK"
    source = "Vasicek (1977)"
    state_parameters = ("r0",)
    mean_parameters = ("theta",)
    speed_parameters = ("kappa",)
    volatility_parameters = ("sigma",)

    r0: float = parameter("Short rate today", RATE, example=0.03)
    kappa: float = parameter("Speed of mean reversion, per year", SPEED, example=0.25)
    theta: float = parameter("Long-run mean of the rate", RATE, example=0.05)
    sigma: float = parameter("Volatility of the rate", VOLATILITY, example=0.012)

    @property
    def drift(self) -> tuple[float, ...]:
        return (self.kappa * self.theta,)

    def _factors(self) -> RateFactors:
        return DiagonalFactors([self.kappa], [[self.sigma**2]])


@dataclass(frozen=True)
class Vasicek2F(ConstantDriftModel):
    """r = x + y
    dx = kappa_x (theta_x - x) dt + sigma_x dW1
    dy = kappa_y (theta_y - y) dt + sigma_y dW2,  dW1 dW2 = rho dt
    """

    name = "VASICEK2F"
    source = "Eraker (2008)"
    state_parameters = ("x0", "y0")
    mean_parameters = ("theta_x", "theta_y")
    summed_means = True
    speed_parameters = ("kappa_x", "kappa_y")
    volatility_parameters = ("sigma_x", "sigma_y")
    interchangeable = (("kappa_x", "x0", "theta_x", "sigma_x"), ("kappa_y", "y0", "theta_y", "sigma_y"))

    x0: float = parameter("Factor x today", RATE, example=0.02)
    y0: float = parameter("Factor y today", RATE, example=0.01)
    kappa_x: float = parameter("Speed of mean reversion of x, per year", SPEED, example=0.1)
    kappa_y: float = parameter("Speed of mean reversion of y, per year", SPEED, example=0.8)
    theta_x: float = parameter("Long-run mean of x", RATE, example=0.04)
    theta_y: float = parameter("Long-run mean of y", RATE, example=0.005)
    sigma_x: float = parameter("Volatility of x", VOLATILITY, example=0.01)
    sigma_y: float = parameter("Volatility of y", VOLATILITY, example=0.015)
    rho: float = parameter("Correlation of the two shocks", CORRELATION, example=-0.6)

    @property
    def drift(self) -> tuple[float, ...]:
        return self.kappa_x * self.theta_x, self.kappa_y * self.theta_y

    def _factors(self) -> RateFactors:
        return DiagonalFactors([self.kappa_x, self.kappa_y], correlated(self.sigma_x, self.sigma_y, self.rho))


@dataclass(frozen=True)
class StochasticMean(ConstantDriftModel):
    """dr = alpha_r (m - r) dt + sigma_r1 dW1 + sigma_r2 dW2
    dm = alpha_m (mu - m) dt + sigma_m1 dW1,  W1 and W2 independent
    """

    name = "STOCHMEAN"
    source = "Beaglehole and Tenney (1991)"
    state_parameters = ("r0", "m0")
    mean_parameters = ("mu",)
    speed_parameters = ("alpha_r", "alpha_m")
    volatility_parameters = ("sigma_r1", "sigma_r2", "sigma_m1")

    r0: float = parameter("Short rate today", RATE, example=0.03)
    m0: float = parameter("The rate's moving mean today", RATE, example=0.04)
    alpha_r: float = parameter("Speed at which the rate reverts to m, per year", SPEED, example=0.6)
    alpha_m: float = parameter("Speed at which m reverts to mu, per year", SPEED, example=0.1)
    mu: float = parameter("Long-run mean of m", RATE, example=0.055)
    sigma_r1: float = parameter("The rate's exposure to the shared shock", SIGNED_VOLATILITY, example=0.004)
    sigma_r2: float = parameter("The rate's exposure to its own shock", SIGNED_VOLATILITY, example=0.009)
    sigma_m1: float = parameter("The mean's exposure to the shared shock", SIGNED_VOLATILITY, example=0.008)

    @property
    def drift(self) -> tuple[float, ...]:
        return 0.0, self.alpha_m * self.mu

    def _factors(self) -> RateFactors:
        shocks = floats([[self.sigma_r1, self.sigma_r2], [self.sigma_m1, 0.0]])
        return CoupledFactors([[self.alpha_r, -self.alpha_r], [0.0, self.alpha_m]], shocks @ shocks.T, [1, 0])


@dataclass(frozen=True)
class HoLee(FittedDriftModel):
    """dr = theta(t) dt + sigma(t) dW"""

    name = "HOLEE"
    source = "Ho and Lee (1986)"
    volatility_parameters = ("sigma",)

    sigma: float | Schedule = parameter("Volatility of the rate", VOLATILITY, example=0.0075, scheduled=True)

    def _factors(self) -> RateFactors:
        return DiagonalFactors([0.0], [[1.0]], self.sigma)


@dataclass(frozen=True)
class HullWhite(FittedDriftModel):
    """dr = (theta(t) - kappa r) dt + sigma(t) dW"""

    name = "HULLWHITE"
    source = "Hull and White (1990)"
    volatility_parameters = ("sigma",)

    kappa: float = parameter("Speed of mean reversion, per year; any sign", SIGNED_SPEED, example=0.1)
    sigma: float | Schedule = parameter("Volatility of the rate", VOLATILITY, example=0.01, scheduled=True)

    def _factors(self) -> RateFactors:
        return DiagonalFactors([self.kappa], [[1.0]], self.sigma)


@dataclass(frozen=True)
class G2pp(FittedDriftModel):
    """r = x + y + phi(t)
    dx = -a x dt + sigma dW1
    dy = -b y dt + eta dW2,  dW1 dW2 = rho dt
    """

    name = "G2PP"
    source = "Brigo and Mercurio (2006)"
    volatility_parameters = ("sigma", "eta")
    interchangeable = (("b", "eta"), ("a", "sigma"))

    a: float = parameter("Speed of mean reversion of x, per year", SIGNED_SPEED, example=0.5)
    sigma: float = parameter("Volatility of x", VOLATILITY, example=0.01)
    b: float = parameter("Speed of mean reversion of y, per year", SIGNED_SPEED, example=0.05)
    eta: float = parameter("Volatility of y", VOLATILITY, example=0.008)
    rho: float = parameter("Correlation of the two shocks", CORRELATION, example=-0.7)

    def _factors(self) -> RateFactors:
        return DiagonalFactors([self.a, self.b], correlated(self.sigma, self.eta, self.rho))


@dataclass(frozen=True)
class Hjm2F(FittedDriftModel):
    """df(t,T) = drift dt + sigma1 dW1 + sigma2 exp(-kappa (T - t)) dW2,  W1 and W2 independent"""

    name = "HJM2F"
    source = "Heath, Jarrow and Morton (1992)"
    volatility_parameters = ("sigma1", "sigma2")

    sigma1: float = parameter("Volatility of the level factor", VOLATILITY, example=0.0045)
    sigma2: float = parameter("Volatility of the decaying factor", VOLATILITY, example=0.0122)
    kappa: float = parameter("Its decay with maturity, per year", SIGNED_SPEED, example=0.4416)

    def _factors(self) -> RateFactors:
        return DiagonalFactors([0.0, self.kappa], correlated(self.sigma1, self.sigma2, 0.0))


_GROWTH = Unit("number", -1000, 5, (0.0, 0.5))


@dataclass(frozen=True)
class Hjm2FV(FittedDriftModel):
    """df(t,T) = drift dt + sigma1 exp(kappa1 (T - t)) dW1 + sigma2 exp(-kappa2 (T - t)) dW2
    W1 and W2 independent
    """

    name = "HJM2FV"
    source = "Heitmann and Trautmann (1995)"
    volatility_parameters = ("sigma1", "sigma2")

    sigma1: float = parameter("Volatility of the growing factor", VOLATILITY, example=0.0033)
    kappa1: float = parameter("Its growth with maturity, per year", _GROWTH, example=0.0546)
    sigma2: float = parameter("Volatility of the decaying factor", VOLATILITY, example=0.0124)
    kappa2: float = parameter("Its decay with maturity, per year", SIGNED_SPEED, example=0.3949)

    def _factors(self) -> RateFactors:
        return DiagonalFactors([-self.kappa1, self.kappa2], correlated(self.sigma1, self.sigma2, 0.0))


def _sigma(number: int, **options: Any) -> Any:
    return parameter(f"Volatility of factor {number}", VOLATILITY, **options)


def _kappa(number: int, **options: Any) -> Any:
    return parameter(f"Decay of factor {number} with maturity, per year; any sign", SIGNED_SPEED, **options)


@dataclass(frozen=True)
class Hjm(FittedDriftModel):
    """df(t,T) = drift dt + sum of sigma_i exp(-kappa_i (T - t)) dW_i,  one to five independent W_i"""

    name = "HJM"
    source = "Heath, Jarrow and Morton (1992)"
    volatility_parameters = tuple(f"sigma{i}" for i in range(1, 6))
    interchangeable = tuple((f"kappa{i}", f"sigma{i}") for i in range(1, 6))

    sigma1: float = _sigma(1, example=0.006)
    kappa1: float = _kappa(1, example=0.02)
    sigma2: float | None = _sigma(2, example=0.008, default=None)
    kappa2: float | None = _kappa(2, example=0.4, default=None)
    sigma3: float | None = _sigma(3, example=0.005, default=None)
    kappa3: float | None = _kappa(3, example=1.5, default=None)
    sigma4: float | None = _sigma(4, default=None)
    kappa4: float | None = _kappa(4, default=None)
    sigma5: float | None = _sigma(5, default=None)
    kappa5: float | None = _kappa(5, default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        names = [p.name for p in self.parameters()]
        last = max(i for i, name in enumerate(names) if getattr(self, name) is not None)
        for name in names[: last + 2 - last % 2]:
            if getattr(self, name) is None:
                raise FormError(f"HJM: {name} is missing. Number the factors from 1, each with a sigma and a kappa.")

    @classmethod
    def starting(cls, **given: Any) -> Self:
        """As many factors as the given labels mention, or two."""
        count = max((int(name[-1]) for name in given if name[-1].isdigit()), default=2)
        starts: dict[str, Any] = {
            f"{name}{i + 1}": start for i in range(count) for name, start in (("sigma", 0.006), ("kappa", 0.4 * i * i))
        }
        return cls(**(starts | given))

    def _factors(self) -> RateFactors:
        given = [value for p in self.parameters() if (value := getattr(self, p.name)) is not None]
        return DiagonalFactors(given[1::2], np.diag(np.square(given[::2])))
