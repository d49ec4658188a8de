"""A European option under a model with a bond formula pays the positive part of a sum of exponentials.

The methods `formula` and `fourier` both start from that sum. docs/methods/formula.md, equation 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ratewings.deals.claims import Claim, Option
from ratewings.deals.flows import FACE
from ratewings.factors.normal import RateFactors
from ratewings.limits import check_clock, check_work
from ratewings.methods.base import PATH_DEPENDENT, Estimate
from ratewings.methods.compounded import compounded_prices
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, floats

_EPSILON = 2e-3
"""r is written as sinh(e r) / e with this e, which is exact to about 1e-11 for rates. A smaller one would leave
rounding in the sixth digit of a delta."""
_SINH_ERROR = FACE * _EPSILON**2 * 0.03**3 / 6
"""What that adds to a payoff three points from the strike."""
_ROUNDING = 2e-15
"""Reported as error, times the sum of the weights' sizes, since the terms cancel. It is nine machine epsilons."""
_CLOSED_FORM_SECONDS, _RICCATI_SECONDS = 3e-4, 4e-3
"""The time allowed for one term of a payoff, where the transform has a closed form and where it must be solved for."""


@dataclass(frozen=True)
class Payoff:
    """max(V, 0) at `expiry`, where V = sum of weights exp(logs - loadings . X), and X is the factors then.

    weights, logs: (terms,). loadings: (terms, factors)
    """

    expiry: float
    weights: Array
    logs: Array
    loadings: Array

    def terms(self, factors: Array) -> Array:
        """Each term of V at one value of X. factors: (factors,) -> (terms,)"""
        return floats(self.weights * np.exp(self.logs - self.loadings @ factors))


def european_obstacle(model: Model, claim: Claim) -> str:
    """Why the claim's options cannot be written as a `Payoff` each, or nothing if they can."""
    if claim.path_dependent:
        return PATH_DEPENDENT
    if not claim.european:
        return "the deal has early exercise"
    if any(option.function for option in claim.options):
        return "the payoff is not linear in bond prices"
    if claim.options and not isinstance(model, AffineYieldModel):
        return "the model has no bond formula"
    return ""


def payoff_of(model: AffineYieldModel, option: Option) -> Payoff:
    """An option on flows has a term for each flow's zero bond. That of a strike which is paid at once has no loading.

    An option on the short rate has two terms, since r - K is close to (exp(e (r - K)) - exp(-e (r - K))) / (2 e).
    """
    flows, t = option.payoff, float(option.times[0])
    if option.on_rate:
        (level, weights), sign, signs = model.rate_terms(t), option.sides[0][1].sign, floats([1.0, -1.0])
        logs = signs * _EPSILON * (level + sign * flows.due(t) / FACE)
        return Payoff(t, sign * signs * FACE / (2 * _EPSILON), logs, -np.outer(signs * _EPSILON, weights))
    return Payoff(t, flows.amounts, *model.bond_terms(t, flows.times))


def price_each(model: Model, claim: Claim, pricer: Callable[[AffineYieldModel, Payoff], Estimate]) -> Estimate:
    """The claim's flows from the curve, plus each of its options from `pricer`."""
    terms = sum(2 + len(option.underlying) for option in claim.options)
    seconds = terms * (_CLOSED_FORM_SECONDS if model.factors.closed_form else _RICCATI_SECONDS)
    check_work(f"Pricing {len(claim.options):,} options", seconds=seconds, remedy="use a shorter deal")
    price, error, warning = claim.flows.present_value(model), 0.0, ""
    for option in claim.options:
        assert isinstance(model, AffineYieldModel)
        check_clock()
        position = option.sides[0][0]
        if len(option.payoff) < 2 and not option.on_rate:  # One flow has one sign in every state.
            price += position * max(option.payoff.present_value(model), 0.0)
            continue
        payoff = payoff_of(model, option)
        if option.compounds and isinstance(model.factors, RateFactors):
            part = Estimate(float(compounded_prices(model, [option])[0]))
        else:
            part = pricer(model, payoff)
        price += position * max(part.price, 0.0)
        rounding = _ROUNDING * float(np.abs(payoff.weights).sum())
        error += part.error + rounding + _SINH_ERROR * option.on_rate
        warning = warning or part.warning
    return Estimate(price, error, warning)
