"""The `formula` method: cash flows under any model, and European options under Gaussian models and CIR."""

import math

import numpy as np
from scipy.special import chndtr, i0e

from ratewings.deals.claims import Claim
from ratewings.factors.affine import RootFactors
from ratewings.factors.normal import RateFactors
from ratewings.methods.base import Estimate, Method, Settings
from ratewings.methods.european import Payoff, european_obstacle, price_each
from ratewings.methods.fourier import invert
from ratewings.methods.quadrature import positive_part, sign_changes
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, covariance_root, floats
from ratewings.numerics.decay import decay


def _obstacle(model: Model, claim: Claim) -> str:
    factors = model.factors
    known = isinstance(factors, RateFactors) or (isinstance(factors, RootFactors) and factors.count == 1)
    return european_obstacle(model, claim) or ("the model has no option formula" if claim.options and not known else "")


def _price(model: Model, claim: Claim, settings: Settings) -> Estimate:
    return price_each(model, claim, _option)


def _option(model: AffineYieldModel, payoff: Payoff) -> Estimate:
    if isinstance(model.factors, RootFactors):
        return _chi_square(model, model.factors, payoff)
    root = covariance_root(model.factors.moments(payoff.expiry)[1])
    return Estimate(*positive_part(_present_values(model, payoff), payoff.loadings @ root))


def _present_values(model: AffineYieldModel, payoff: Payoff) -> Array:
    return floats(payoff.weights * np.exp(payoff.logs + model.log_transform(payoff.expiry, payoff.loadings).real))


def _chi_square(model: AffineYieldModel, factors: RootFactors, payoff: Payoff) -> Estimate:
    """Jamshidian's decomposition, where the rate is non-central chi-square under each term's measure."""
    (root,), t, b = factors.roots, payoff.expiry, payoff.loadings[:, 0]
    mean, variance = root.moments(root.start, t)
    if variance <= 1e-6 * mean**2:  # Nearly normal, where the chi-square series needs millions of terms.
        return invert(model, payoff)
    sigma2, h = root.volatility**2, math.hypot(root.speed, math.sqrt(2) * root.volatility)
    grown = 2 / (sigma2 * decay(h, t))
    q = grown * math.exp(-h * t)
    c = q + (root.speed + h) / sigma2 + b
    scan = np.linspace(0, math.sqrt(mean) + 12 * math.sqrt(0.5 / c.min()), 65) ** 2
    _, roots, rising, ends_positive = sign_changes((payoff.weights * np.exp(payoff.logs))[None], b, scan)
    below = _chi_square_cdf(2 * c * roots[:, None], 4 * root.inflow / sigma2, 2 * q * grown * root.start / c)
    shares = ends_positive[0] + np.where(rising, -1.0, 1.0) @ below
    values = _present_values(model, payoff)
    return Estimate(float(values @ shares), 1e-14 * float(np.abs(values).sum()))


def _chi_square_cdf(x: Array, freedom: float, centrality: Array) -> Array:
    if freedom > 1e-14:
        return floats(chndtr(x, freedom, centrality))
    atom = np.exp(-((np.sqrt(x) - np.sqrt(centrality)) ** 2) / 2) * i0e(np.sqrt(x * centrality))
    return floats(chndtr(x, 2.0, centrality) + atom)


FORMULA = Method(_obstacle, _price)
