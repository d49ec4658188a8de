"""Duffie and Kan's model of the short rate and one yield, and the drift that makes it consistent."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ratewings.declared import CORRELATION, NUMBER, RATE, ROOT_VOLATILITY, SPAN, Parameter, parameter
from ratewings.errors import RangeError
from ratewings.factors.affine import AffineFactors, Driver
from ratewings.factors.normal import correlated
from ratewings.models.affine import SquareRootModel
from ratewings.models.base import Condition
from ratewings.numerics import Array, floats
from ratewings.numerics.decay import decay

_SECANT_STEPS = 20
_TYPED_DIGITS = 1e-5
"""An equality is taken to hold within this, so that parameters typed to six digits pass."""


@dataclass(frozen=True)
class DuffieKan(SquareRootModel):
    """dXi = (ai1 X1 + ai2 X2 + bi) dt + sigmai sqrt(Y) dWi,  dW1 dW2 = rho dt
    Y = beta1 X1 + beta2 X2 + alpha,  X1 the short rate,  X2 the tau0-year yield
    """

    name = "DUFFIEKAN"
    source = "Duffie and Kan (1996)"
    state_parameters = ("X1", "X2")
    structural_parameters = ("tau0", "a11", "a12", "a21", "a22", "b1", "b2", "beta1", "beta2", "alpha")
    volatility_parameters = ("sigma1", "sigma2")

    X1: float = parameter("Short rate today", RATE, example=0.03)
    X2: float = parameter("The tau0-year zero yield today", RATE, example=0.04)
    tau0: float = parameter("Maturity of X2, in years", SPAN, example=5.0)
    a11: float = parameter("Drift of X1 per unit of X1", NUMBER, example=-1.1052597722902204)
    a12: float = parameter("Drift of X1 per unit of X2", NUMBER, example=1.2844867732625722)
    a21: float = parameter("Drift of X2 per unit of X1", NUMBER, example=-0.2513149430725551)
    a22: float = parameter("Drift of X2 per unit of X2", NUMBER, example=0.22112169331564308)
    b1: float = parameter("Constant drift of X1", NUMBER, example=-0.009172860784151412)
    b2: float = parameter("Constant drift of X2", NUMBER, example=0.0017067848039621473)
    beta1: float = parameter("Weight of X1 in the variance Y", NUMBER, example=-0.25)
    beta2: float = parameter("Weight of X2 in the variance Y", NUMBER, example=1.0)
    alpha: float = parameter("Constant in the variance Y", NUMBER, example=0.0)
    sigma1: float = parameter("Volatility of X1, which multiplies sqrt(Y)", ROOT_VOLATILITY, example=0.07)
    sigma2: float = parameter("Volatility of X2, which multiplies sqrt(Y)", ROOT_VOLATILITY, example=0.045)
    rho: float = parameter("Correlation of the two shocks", CORRELATION, example=0.6)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._variance < 0:
            raise RangeError(
                f"DUFFIEKAN: today's variance Y = beta1 X1 + beta2 X2 + alpha is {self._variance:g}. "
                "It must not be negative: raise alpha."
            )

    @property
    def _variance(self) -> float:
        return self.beta1 * self.X1 + self.beta2 * self.X2 + self.alpha

    def _factors(self) -> AffineFactors:
        shocks = floats(correlated(self.sigma1, self.sigma2, self.rho))
        return AffineFactors(
            [self.X1, self.X2],
            [self.b1, self.b2],
            [[self.a11, self.a12], [self.a21, self.a22]],
            [1.0, 0.0],
            [Driver(floats([self.beta1, self.beta2]), shocks, self.alpha)],
        )

    def conditions(self) -> list[Condition]:
        factors, driver = self.factors, self.factors.drivers[0]
        beta, pulled = driver.weights, driver.weights @ factors.matrix
        gamma, k = self.variance_drift()
        stray = np.abs(pulled - gamma * beta).max() / (np.abs(beta).max() or 1.0)
        needed = beta @ driver.covariance @ beta / 2
        a, c = factors.loadings(self.tau0)
        gaps = floats([c[0], c[1] - self.tau0, a]) / self.tau0
        consistent = bool(np.abs(gaps).max() < _TYPED_DIGITS)
        missed = f"; they are {c[0]:.6g}, {c[1]:.6g} and {a:.6g}, and DUFFIEKAN_SOLVE finds a drift that meets them"
        statements = {
            "variance_drift": (stray < _TYPED_DIGITS, "(1) the drift of Y depends on Y alone"),
            "variance_positive": (self._variance > 0, f"(2) Y(0) > 0; it is {self._variance:.6g}"),
            "variance_avoids_zero": (k >= needed, f"(3) k >= {needed:.6g}; it is {k:.6g}"),
            "X2_is_the_yield": (
                consistent,
                "X2 is the tau0 yield: C1 = 0, C2 = tau0 and A = 0" + missed * (not consistent),
            ),
        }
        return [Condition(label, bool(holds), text, essential=True) for label, (holds, text) in statements.items()]

    @classmethod
    def solve(cls, *, gamma: float, k: float, **given: Any) -> "DuffieKan":
        """The model whose drift makes X2 the tau0 yield and gives Y the drift k + gamma Y.

        `given` holds X1, X2, tau0, the betas, alpha, the sigmas and rho.
        """
        NUMBER.checked("DUFFIEKAN: gamma", gamma)
        NUMBER.checked("DUFFIEKAN: k", k)
        model = cls.example(**given)
        model._beta_ratio()
        shape = model.tau0, model.beta1, model.beta2, model.alpha, model.sigma1, model.sigma2, model.rho
        matrix, level, (first, second) = _consistent_matrix(gamma, *shape)
        # A(tau0) = level + first b1 + second b2 must vanish, and beta . b = k + gamma alpha.
        b1, b2 = np.linalg.solve([[first, second], [model.beta1, model.beta2]], [-level, k + gamma * model.alpha])
        (a11, a12), (a21, a22) = matrix.tolist()
        return model.replace(a11=a11, a12=a12, a21=a21, a22=a22, b1=float(b1), b2=float(b2))

    def variance_drift(self) -> tuple[float, float]:
        """gamma and k in Y's drift, k + gamma Y, or the nearest to them if its drift has another form."""
        beta = floats([self.beta1, self.beta2])
        gamma = float(beta @ self.factors.matrix @ beta / (beta @ beta)) if beta.any() else 0.0
        return gamma, float(beta @ self.factors.drift - gamma * self.alpha)

    def other_speed(self) -> float:
        """The speed at which X1 reverts while Y stands still, which the betas fix."""
        return _speed_for(self._beta_ratio(), self.tau0)

    def _beta_ratio(self) -> float:
        if self.beta1 == 0 and self.beta2 == 0:
            raise RangeError(
                "DUFFIEKAN: with both betas zero the model is Gaussian, and gamma and k do not fix its drift. "
                "Give betas of opposite signs, or use VASICEK2F with IR_FACTORS."
            )
        if self.beta1 * self.beta2 >= 0:
            raise RangeError(
                "DUFFIEKAN: these betas allow no solution. X2 can be the tau0 yield only if -beta1/beta2 = "
                "(exp(L tau0) - 1)/(L tau0) for an eigenvalue L of the drift, so the betas need opposite signs, "
                "and |beta1| < |beta2| for mean reversion."
            )
        return -self.beta1 / self.beta2


def _speed_for(ratio: float, tau0: float) -> float:
    """Minus the drift's eigenvalue L, from -beta1/beta2 = (exp(L tau0) - 1)/(L tau0)."""
    from scipy.optimize import brentq

    low, high = -50 / tau0, 2 / (ratio * tau0) + 1
    if decay(low, tau0) / tau0 < ratio:
        raise RangeError("DUFFIEKAN: the betas are too far apart. Make |beta1| smaller than |beta2|.")
    return float(brentq(lambda speed: decay(speed, tau0) / tau0 - ratio, low, high, xtol=1e-15))


@lru_cache(maxsize=64)
def _consistent_matrix(
    gamma: float, tau0: float, beta1: float, beta2: float, alpha: float, sigma1: float, sigma2: float, rho: float
) -> tuple[Array, float, Array]:
    """The drift's matrix for which C1(tau0) = 0 and C2(tau0) = tau0; then A(tau0) at b = 0, and its slopes in b.

    Y's drift and the betas leave one unknown: m in X1's drift, L X1 + m Y. The secant method finds it, from
    its value at zero volatility.
    """
    speed, beta = _speed_for(-beta1 / beta2, tau0), floats([beta1, beta2])
    driver = Driver(beta, floats(correlated(sigma1, sigma2, rho)), alpha)

    def factors(m: float, drift: tuple[float, float] = (0.0, 0.0)) -> AffineFactors:
        first = m * beta - [speed, 0.0]
        return AffineFactors([0.0, 0.0], drift, [first, (gamma * beta - beta1 * first) / beta2], [1.0, 0.0], [driver])

    def gap(m: float) -> float:
        return float(factors(m).loadings(tau0)[1][1] / tau0 - 1)

    try:
        apart = gamma + speed if abs(gamma + speed) > 1e-6 else 1e-6
        m = tau0 * apart / (beta2 * (decay(speed - apart, tau0) - decay(speed, tau0)))
        slope, left = 1 / m, gap(m)
        for _ in range(_SECANT_STEPS):
            if abs(left) < 1e-13:
                break
            step = -left / slope
            m, before = m + step, left
            left = gap(m)
            slope = (left - before) / step or slope
        if abs(left) < 1e-9:
            level, *moved = (float(factors(m, b).loadings(tau0)[0]) for b in ((0.0, 0.0), (1.0, 0.0), (0.0, 1.0)))
            return factors(m).matrix, level, floats(moved) - level
    except (RangeError, ArithmeticError):
        pass
    raise RangeError("DUFFIEKAN: no drift makes X2 the tau0 yield with these values. Lower the sigmas, or tau0.")


def chosen_parameters() -> list[Parameter]:
    """Those that `DuffieKan.solve` is given: all but the drift."""
    return [p for p in DuffieKan.parameters() if p.name not in ("a11", "a12", "a21", "a22", "b1", "b2")]
