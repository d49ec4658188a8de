"""The real-world measure, from a model's prices of risk.

A normal factor's real-world drift is its risk-neutral one plus lambda times its volatility. A square-root factor's
is the risk-neutral one plus lambda times the variance that drives it. Bond prices at any state stay as they are.
"""

import re
from typing import TypeVar

from ratewings.errors import UnsupportedError, choose
from ratewings.factors.affine import AffineFactors
from ratewings.factors.normal import NormalFactors, RateFactors
from ratewings.models.base import Model
from ratewings.numerics import Array, floats

AnyModel = TypeVar("AnyModel", bound=Model)
RISK_NEUTRAL, REAL_WORLD = MEASURES = ("risk_neutral", "real_world")


def is_real(measure: str) -> bool:
    return choose("measure", re.sub(r"(?<=\w)[ -](?=\w)", "_", measure), MEASURES) == REAL_WORLD


def real_world(model: AnyModel) -> AnyModel:
    """The model with the prices of risk among its own parameters at zero. Its factors are the real-world ones."""
    return model.replace(**dict.fromkeys(model.risk_parameters, 0.0))


def prices_of_risk(model: Model) -> Array:
    if model.prices_of_risk is None:
        raise UnsupportedError(
            f"This {model.name} has no price of risk, so no real-world measure or term premium. Add a row for "
            f"{' and '.join(model.risk_labels)}, or use the whole result of IR_FIT_HISTORY."
        )
    return floats(model.prices_of_risk)


def affine_factors(model: Model, real: bool) -> AffineFactors:
    """A square-root model's factors under either measure."""
    factors = real_world(model).factors if real and model.risk_parameters else model.factors
    assert isinstance(factors, AffineFactors)
    return factors.pushed(prices_of_risk(model)) if real and not model.risk_parameters else factors


def normal_means(model: Model, real: bool, times: Array) -> Array:
    """Under either measure, the mean of normal factors, and last, of what they add to the rate's integral.

    times: rising -> (times, factors + 1)
    """
    factors = model.factors
    assert isinstance(factors, NormalFactors)
    if not real:
        return floats([[0.0] * (factors.count + 1)]).repeat(len(times), axis=0)
    weights = factors.weights if isinstance(factors, RateFactors) else None
    return factors.pushed_means(prices_of_risk(model), times, weights)
