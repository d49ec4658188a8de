"""The square-root affine family: variances are linear in the state."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from ratewings.declared import (
    CORRELATION,
    NUMBER,
    POSITIVE,
    POSITIVE_RATE,
    RATE,
    ROOT_VOLATILITY,
    SPEED,
    VARIANCE,
    VOLATILITY,
    parameter,
)
from ratewings.errors import RangeError
from ratewings.factors.affine import AffineFactors, Driver, Root, RootFactors
from ratewings.factors.normal import correlated
from ratewings.models.base import AffineYieldModel, Condition
from ratewings.numerics import Array, floats, weighted_sum


@dataclass(frozen=True)
class SquareRootModel(AffineYieldModel):
    """A model that makes its own curve from `AffineFactors`."""

    @abstractmethod
    def _factors(self) -> AffineFactors: ...

    @cached_property
    def factors(self) -> AffineFactors:
        return self._factors()

    def own_log_discount(self, t: Any) -> Any:
        a, c = self.factors.loadings(t)
        return -a - c @ self.factors.start

    def own_forward(self, t: Any) -> Any:
        return self.factors.forward(t)

    def log_shift(self, t: Any) -> Any:
        """Minus the integral up to `t` of the shift that matches the curve."""
        return 0.0 if self.curve is None else self.curve.log_discount(t) - self.own_log_discount(t)

    def bond_terms(self, t: float, maturity: Any) -> tuple[Array, Array]:
        a, c = self.factors.loadings(np.maximum(floats(maturity) - t, 0.0))
        return self.log_shift(maturity) - self.log_shift(t) - a, c

    def rate_terms(self, t: float, tenor: float = 0.0) -> tuple[float, Array]:
        shift = 0.0
        if self.curve is not None:
            shift = float(self.average_forward(t, tenor) - self.replace(curve=None).average_forward(t, tenor))
        if tenor <= 1e-100:
            return shift, self.factors.weights
        a, c = self.factors.loadings(tenor)
        return shift + float(a) / tenor, c / tenor

    def log_transform(self, t: float, u: Array, discounted: bool = True) -> Array:
        result: Array = self.factors.log_transform(t, u, discounted) + discounted * self.log_shift(t)
        return result

    def rate_shape(self, t: Any, factors: Array) -> Array:
        return weighted_sum(factors, self.factors.weights)

    def state_map(self, t: float) -> tuple[Array, Array]:
        return np.zeros(self.factors.count), np.eye(self.factors.count)


def _feller(variable: str, inflow: float, volatility: float, formula: str) -> Condition:
    return Condition(f"feller_{variable}", volatility**2 <= 2 * inflow, f"{variable} avoids zero if {formula}")


@dataclass(frozen=True)
class Cir(SquareRootModel):
    """dr = kappa (theta - r) dt + sigma sqrt(r) dW"""

    name = "CIR"
    source = "Cox, Ingersoll and Ross (1985)"
    state_parameters = ("r0",)
    mean_parameters = ("theta",)
    speed_parameters = ("kappa",)
    volatility_parameters = ("sigma",)

    r0: float = parameter("Short rate today", POSITIVE_RATE, example=0.03)
    kappa: float = parameter("Speed of mean reversion, per year", SPEED, example=0.3)
    theta: float = parameter("Long-run mean of the rate", POSITIVE_RATE, example=0.05)
    sigma: float = parameter("Volatility, which multiplies sqrt(r)", ROOT_VOLATILITY, example=0.08)

    def _factors(self) -> AffineFactors:
        return RootFactors(Root(self.r0, self.kappa * self.theta, self.kappa, self.sigma))

    def conditions(self) -> list[Condition]:
        return [_feller("r", self.kappa * self.theta, self.sigma, "sigma^2 <= 2 kappa theta")]


@dataclass(frozen=True)
class Cir2F(SquareRootModel):
    """r = x + y
    dx = kappa_x (theta_x - x) dt + sigma_x sqrt(x) dW1
    dy = kappa_y (theta_y - y) dt + sigma_y sqrt(y) dW2,  W1 and W2 independent
    """

    name = "CIR2F"
    source = "Chen and Scott (1992)"
    state_parameters = ("x0", "y0")
    mean_parameters = ("theta_x", "theta_y")
    speed_parameters = ("kappa_x", "kappa_y")
    volatility_parameters = ("sigma_x", "sigma_y")
    interchangeable = (("kappa_x", "x0", "theta_x", "sigma_x"), ("kappa_y", "y0", "theta_y", "sigma_y"))

    x0: float = parameter("Factor x today", POSITIVE_RATE, example=0.02)
    y0: float = parameter("Factor y today", POSITIVE_RATE, example=0.012)
    kappa_x: float = parameter("Speed of mean reversion of x, per year", SPEED, example=0.15)
    kappa_y: float = parameter("Speed of mean reversion of y, per year", SPEED, example=0.9)
    theta_x: float = parameter("Long-run mean of x", POSITIVE_RATE, example=0.035)
    theta_y: float = parameter("Long-run mean of y", POSITIVE_RATE, example=0.015)
    sigma_x: float = parameter("Volatility, which multiplies sqrt(x)", ROOT_VOLATILITY, example=0.06)
    sigma_y: float = parameter("Volatility, which multiplies sqrt(y)", ROOT_VOLATILITY, example=0.1)

    def _factors(self) -> AffineFactors:
        return RootFactors(
            Root(self.x0, self.kappa_x * self.theta_x, self.kappa_x, self.sigma_x),
            Root(self.y0, self.kappa_y * self.theta_y, self.kappa_y, self.sigma_y),
        )

    def conditions(self) -> list[Condition]:
        return [
            _feller("x", self.kappa_x * self.theta_x, self.sigma_x, "sigma_x^2 <= 2 kappa_x theta_x"),
            _feller("y", self.kappa_y * self.theta_y, self.sigma_y, "sigma_y^2 <= 2 kappa_y theta_y"),
        ]


@dataclass(frozen=True)
class Longstaff(SquareRootModel):
    """r = alpha x + beta y,  V = alpha^2 x + beta^2 y
    dx = (gamma - delta x) dt + sqrt(x) dW1
    dy = (eta - (xi + lambda) y) dt + sqrt(y) dW2,  W1 and W2 independent
    """

    name = "LONGSTAFF"
    source = "Longstaff and Schwartz (1992)"
    state_parameters = ("r0", "V0")
    mean_parameters = ("gamma", "eta")
    speed_parameters = ("delta", "xi")
    volatility_parameters = ("alpha", "beta")
    scaling_powers = MappingProxyType({"alpha": 2, "beta": 2, "V0": 2, "gamma": -2, "eta": -2})
    risk_parameters = ("lambda_",)

    r0: float = parameter("Short rate today", POSITIVE_RATE, example=0.05)
    V0: float = parameter("The rate's variance today, between alpha r0 and beta r0", VARIANCE, example=0.0008)
    alpha: float = parameter("Weight of x in the rate", POSITIVE, example=0.005)
    beta: float = parameter("Weight of y in the rate", POSITIVE, example=0.04)
    gamma: float = parameter("Drift of x at zero", POSITIVE, example=1.5)
    delta: float = parameter("Speed of mean reversion of x, per year", POSITIVE, example=0.25)
    eta: float = parameter("Drift of y at zero", POSITIVE, example=0.6)
    xi: float = parameter("Real-world speed of mean reversion of y, per year", POSITIVE, example=1.2)
    lambda_: float = parameter("Price of risk, added to xi", NUMBER, example=-0.3)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.alpha == self.beta:
            raise RangeError("LONGSTAFF: alpha equals beta, so r and V do not fix the factors. Make them differ.")
        low, high = sorted((self.alpha * self.r0, self.beta * self.r0))
        if not low * (1 - 1e-12) <= self.V0 <= high * (1 + 1e-12):
            raise RangeError(
                f"LONGSTAFF: V0 is {self.V0:g}. It must lie between alpha r0 and beta r0: {low:g} to {high:g}."
            )

    @classmethod
    def starting(cls, **given: Any) -> Self:
        values = {p.name: p.example for p in cls.parameters()} | given
        return cls(**(values | {"V0": given.get("V0", values["r0"] * (values["alpha"] + values["beta"]) / 2)}))

    def span_given_others(self, name: str, values: dict[str, float]) -> tuple[float, float] | None:
        return (values["alpha"] * values["r0"], values["beta"] * values["r0"]) if name == "V0" else None

    def reversion_speeds(self) -> tuple[float, ...]:
        return self.delta, self.xi + self.lambda_

    def long_run_means(self) -> tuple[float, ...]:
        return self.alpha * self.gamma / self.delta, self.beta * self.eta / max(self.xi + self.lambda_, 1e-3)

    def state_map(self, t: float) -> tuple[Array, Array]:
        """The factors are alpha x and beta y."""
        return np.zeros(2), floats([[self.beta, -1.0], [-self.alpha, 1.0]]) / (self.beta - self.alpha)

    def _factors(self) -> AffineFactors:
        first, second = np.maximum(self.state_map(0.0)[1] @ self.state, 0.0).tolist()
        return RootFactors(
            Root(first, self.alpha * self.gamma, self.delta, self.alpha**0.5),
            Root(second, self.beta * self.eta, self.xi + self.lambda_, self.beta**0.5),
        )

    def conditions(self) -> list[Condition]:
        return [_feller("x", self.gamma, 1.0, "gamma >= 1/2"), _feller("y", self.eta, 1.0, "eta >= 1/2")]


@dataclass(frozen=True)
class FongVasicek(SquareRootModel):
    """dr = (alpha (rbar - r) + lambda v) dt + sqrt(v) dW1
    dv = (gamma (vbar - v) - xi eta v) dt + xi sqrt(v) dW2,  dW1 dW2 = rho dt
    """

    name = "FONGVASICEK"
    source = "Fong and Vasicek (1991)"
    state_parameters = ("r0", "v0")
    mean_parameters = ("rbar",)
    speed_parameters = ("alpha",)
    volatility_parameters = ("v0", "vbar", "xi")
    shock_parameters = variance_parameters = ("v0", "vbar", "xi")
    risk_parameters = ("lambda_", "eta")

    r0: float = parameter("Short rate today", RATE, example=0.04)
    v0: float = parameter("The rate's variance today", VARIANCE, example=0.0002)
    alpha: float = parameter("Speed of mean reversion of the rate, per year", SPEED, example=0.3)
    rbar: float = parameter("Long-run mean of the rate", RATE, example=0.05)
    gamma: float = parameter("Speed of mean reversion of the variance, per year", SPEED, example=1.0)
    vbar: float = parameter("Long-run mean of the variance", VARIANCE, example=0.0003)
    xi: float = parameter("Volatility of the variance", ROOT_VOLATILITY, example=0.02)
    rho: float = parameter("Correlation of the two shocks", CORRELATION, example=-0.5)
    lambda_: float = parameter("Price of rate risk", NUMBER, example=5.0)
    eta: float = parameter("Price of variance risk", NUMBER, example=-10.0)

    def _factors(self) -> AffineFactors:
        return AffineFactors(
            [self.r0, self.v0],
            [self.alpha * self.rbar, self.gamma * self.vbar],
            [[-self.alpha, self.lambda_], [0.0, -self.gamma - self.xi * self.eta]],
            [1.0, 0.0],
            [Driver(floats([0, 1]), floats(correlated(1.0, self.xi, self.rho)))],
        )

    def conditions(self) -> list[Condition]:
        return [_feller("v", self.gamma * self.vbar, self.xi, "xi^2 <= 2 gamma vbar")]


@dataclass(frozen=True)
class Balduzzi(SquareRootModel):
    """dr = (kappa (theta - r) + lambda V) dt + sqrt(V) dW1
    dtheta = alpha (beta - theta) dt + eta dW2
    dV = a (b - V) dt + phi sqrt(V) dW3,  dW1 dW3 = rho dt,  W2 independent of both
    """

    name = "BALDUZZI"
    source = "Balduzzi, Das, Foresi and Sundaram (1996)"
    state_parameters = ("r0", "theta0", "V0")
    mean_parameters = ("beta",)
    speed_parameters = ("kappa", "alpha")
    volatility_parameters = ("V0", "eta", "b", "phi")
    shock_parameters = ("V0", "b", "phi", "eta")
    variance_parameters = ("V0", "b", "phi")
    risk_parameters = ("lambda_",)

    r0: float = parameter("Short rate today", RATE, example=0.03)
    theta0: float = parameter("The rate's moving mean today", RATE, example=0.04)
    V0: float = parameter("The rate's variance today", VARIANCE, example=0.0002)
    kappa: float = parameter("Speed at which the rate reverts to theta, per year", SPEED, example=0.5)
    alpha: float = parameter("Speed at which theta reverts to beta, per year", SPEED, example=0.1)
    beta: float = parameter("Long-run mean of theta", RATE, example=0.055)
    eta: float = parameter("Volatility of theta", VOLATILITY, example=0.008)
    a: float = parameter("Speed of mean reversion of the variance, per year", SPEED, example=1.0)
    b: float = parameter("Long-run mean of the variance", VARIANCE, example=0.0003)
    phi: float = parameter("Volatility of the variance", ROOT_VOLATILITY, example=0.02)
    rho: float = parameter("Correlation of the rate's and the variance's shocks", CORRELATION, example=0.3)
    lambda_: float = parameter("Price of rate risk", NUMBER, example=0.0)

    def _factors(self) -> AffineFactors:
        shocks = np.zeros((3, 3))
        shocks[::2, ::2] = correlated(1.0, self.phi, self.rho)
        return AffineFactors(
            [self.r0, self.theta0, self.V0],
            [0.0, self.alpha * self.beta, self.a * self.b],
            [[-self.kappa, self.kappa, self.lambda_], [0.0, -self.alpha, 0.0], [0.0, 0.0, -self.a]],
            [1.0, 0.0, 0.0],
            [Driver(floats([0, 0, 1]), shocks)],
            np.diag([0.0, self.eta**2, 0.0]),
        )

    def conditions(self) -> list[Condition]:
        return [_feller("V", self.a * self.b, self.phi, "phi^2 <= 2 a b")]
