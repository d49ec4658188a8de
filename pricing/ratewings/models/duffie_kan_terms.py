"""Duffie and Kan's model in the terms that a fit can move freely, without breaking its assumptions."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ratewings.declared import CORRELATION, NUMBER, RATE, ROOT_VOLATILITY, SPAN, Unit, parameter
from ratewings.factors.affine import AffineFactors
from ratewings.models.affine import SquareRootModel
from ratewings.models.duffie_kan import DuffieKan
from ratewings.numerics.decay import decay

_SPEED = Unit("number", -1000, 1000, (1e-3, 10))
_MARGIN = 1e-6
"""Keeps Y and k strictly inside their limits, also after the block has been rounded to six digits."""


@dataclass(frozen=True)
class DuffieKanTerms(SquareRootModel):
    """dY = (k - speed_y Y) dt + ..., and X1 reverts at speed_x. The drift is solved for every value of these."""

    name = DuffieKan.name
    state_parameters = ("X1", "X2")
    mean_parameters = ("k",)
    speed_parameters = ("speed_y", "speed_x")
    volatility_parameters = ("sigma1", "sigma2")
    structural_parameters = ("tau0", "beta2", "alpha", "speed_y", "speed_x")
    shown_as: ClassVar[dict[str, str]] = {"speed_y": "gamma", "speed_x": "beta1"}
    """What each speed fixes, in the terms of DUFFIEKAN_SOLVE."""

    X1: float = parameter("Short rate today", RATE, example=0.03)
    X2: float = parameter("The tau0-year zero yield today", RATE, example=0.04)
    tau0: float = parameter("Maturity of X2, in years", SPAN, example=5.0)
    speed_y: float = parameter("Minus gamma", _SPEED, example=0.1)
    speed_x: float = parameter("Minus the drift's other eigenvalue", _SPEED, example=0.8)
    beta2: float = parameter("Weight of X2 in the variance Y", NUMBER, example=1.0)
    alpha: float = parameter("Constant in the variance Y", NUMBER, example=0.0)
    sigma1: float = parameter("Volatility of X1", ROOT_VOLATILITY, example=0.07)
    sigma2: float = parameter("Volatility of X2", ROOT_VOLATILITY, example=0.045)
    rho: float = parameter("Correlation of the two shocks", CORRELATION, example=0.6)
    k: float = parameter("Drift of Y at zero", NUMBER, example=0.004)

    @classmethod
    def of(cls, model: DuffieKan, speed_x: float) -> "DuffieKanTerms":
        gamma, k = model.variance_drift()
        shared = {p.name: getattr(model, p.name) for p in cls.parameters() if hasattr(model, p.name)}
        return cls(**shared, speed_y=-gamma, speed_x=speed_x, k=k, **model.context)

    @cached_property
    def solved(self) -> DuffieKan:
        """A held k that is too small for the volatilities is raised."""
        given = {p.name: getattr(self, p.name) for p in DuffieKan.parameters() if hasattr(self, p.name)}
        given |= {"beta1": _beta1(vars(self))} | self.context
        return DuffieKan.solve(gamma=-self.speed_y, k=max(self.k, _least_k(vars(self))), **given)

    def _factors(self) -> AffineFactors:
        return self.solved.factors

    def span_given_others(self, name: str, values: dict[str, float]) -> tuple[float, float] | None:
        if name == "X2":
            edge = (_MARGIN - _beta1(values) * values["X1"] - values["alpha"]) / self.beta2
            return edge, edge + math.copysign(1, self.beta2)
        return (_least_k(values), _least_k(values) + abs(self.beta2)) if name == "k" else None

    def shown_value(self, name: str) -> float:
        """A parameter's value, or for a speed, that of the term which it is shown as."""
        return float({"speed_y": -self.speed_y, "speed_x": _beta1(vars(self))}.get(name, getattr(self, name)))

    def long_run_means(self) -> tuple[float, ...]:
        return (float(np.linalg.solve(-self.factors.matrix, self.factors.drift)[0]),)


def _beta1(values: dict[str, Any]) -> float:
    return float(-values["beta2"] * decay(values["speed_x"], values["tau0"]) / values["tau0"])


def _least_k(values: dict[str, Any]) -> float:
    """Half of the variance of Y's shock per unit of Y."""
    first, second = _beta1(values) * values["sigma1"], values["beta2"] * values["sigma2"]
    return float((first**2 + second**2) / 2 + values["rho"] * first * second + _MARGIN * abs(values["beta2"]))
