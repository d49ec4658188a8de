"""A model's long-run behaviour and assumptions, as labelled values."""

import math

import numpy as np

from ratewings.factors.normal import NormalFactors
from ratewings.limits import MAX_YEARS
from ratewings.models.affine import SquareRootModel
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.gaussian import ConstantDriftModel
from ratewings.models.measures import real_world
from ratewings.numerics import Array

NONE = "none"


def properties(model: Model) -> dict[str, float | str]:
    """Long yield, half-lives, stationary moments, conditions, and the maturity at which bonds explode.

    Half-lives and moments are real-world ones where the model has a price of risk. What does not exist is 'none'.
    """
    real = real_world(model)
    factors = real.factors
    matrix = -factors.local(MAX_YEARS)[0] if isinstance(factors, NormalFactors) else factors.matrix
    triangular = not np.tril(matrix, -1).any()
    speeds = -matrix.diagonal() if triangular else np.sort(-np.linalg.eigvals(matrix).real)
    explosion = model.factors.explosion() if isinstance(model, SquareRootModel) else math.inf
    found: dict[str, float | str] = {"long_yield": NONE if math.isfinite(explosion) else _long_yield(model)}
    for number, speed in enumerate(speeds.tolist(), 1):
        found["half_life" + f"_{number}" * (len(speeds) > 1)] = math.log(2) / speed if speed > 1e-300 else NONE
    if isinstance(real, AffineYieldModel):
        found |= _stationary(real, matrix) if speeds.min() > 1e-12 else {"mean_r": NONE, "var_r": NONE}
    for condition in model.conditions():
        found[condition.label] = f"{'holds' if condition.holds else 'fails'}: {condition.statement}"
    found["explosion_maturity"] = explosion if math.isfinite(explosion) else NONE
    return found


def _long_yield(model: Model) -> float | str:
    """The forward rate, if it has settled."""
    if model.curve is not None:
        return float(model.forward(MAX_YEARS))
    if not isinstance(model, AffineYieldModel):
        return NONE
    far = 1e7 if model.factors.closed_form else 2 * MAX_YEARS
    nearer, further = model.forward(np.array([far / 2, far]))
    return float(further) if abs(further - nearer) < 1e-8 else NONE


def _stationary(model: AffineYieldModel, matrix: Array) -> dict[str, float | str]:
    from scipy.linalg import solve_continuous_lyapunov

    if isinstance(model, SquareRootModel):
        mean: Array = np.linalg.solve(-matrix, model.factors.drift)
        local = model.factors.local_covariance(mean)
    else:
        assert isinstance(model.factors, NormalFactors)
        local = model.factors.local(MAX_YEARS)[1]
        mean = np.linalg.solve(-matrix, model.drift if isinstance(model, ConstantDriftModel) else model.factors.start)
    covariance = solve_continuous_lyapunov(matrix, -local)
    level, weights = model.rate_terms(MAX_YEARS) if model.curve is not None else (0.0, model.rate_terms(0.0)[1])
    rate = level + (weights @ mean if model.curve is None or isinstance(model, SquareRootModel) else 0.0)
    found: dict[str, float | str] = {"mean_r": float(rate), "var_r": float(weights @ covariance @ weights)}
    if model.state_parameters:
        for name, row in zip(model.state_names, np.linalg.inv(model.state_map(0.0)[1]), strict=True):
            found = {f"mean_{name}": float(row @ mean), f"var_{name}": float(row @ covariance @ row)} | found
    return dict(sorted(found.items(), key=lambda item: (item[0].split("_")[1] != "r", item[0].split("_")[1], item[0])))
