"""The `formula` method: cash flows under any model, and European options under Gaussian models and CIR.

docs/methods/formula.md has the equations that are cited here.
"""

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

_NEARLY_NORMAL = 1e-6
"""The rate's variance over its squared mean. Below it, the chi-square's degrees of freedom and non-centrality add up
to two million or more, and its series is long, while the nearly normal transform is easy to invert."""
_SCAN_DEVIATIONS, _SCAN_POINTS = 12, 65
"""Roots are sought from zero to this many standard deviations above the mean, on points evenly spaced in the square
root of the rate. The square root's tail is like a normal one, which holds 2e-33 beyond that distance."""
_CHI_SQUARE_ERROR = 1e-14
"""The error allowed for each chi-square probability, which is 45 machine epsilons."""
_NO_FREEDOM = 1e-14
"""Degrees of freedom up to this are taken as zero, which SciPy's distribution does not accept."""


def _obstacle(model: Model, claim: Claim) -> str:
    factors = model.factors
    known = isinstance(factors, RateFactors) or (isinstance(factors, RootFactors) and factors.count == 1)
    return european_obstacle(model, claim) or ("the model has no option formula" if claim.options and not known else "")


def _price(model: Model, claim: Claim, settings: Settings) -> Estimate:
    return price_each(model, claim, _option)


def _option(model: AffineYieldModel, payoff: Payoff) -> Estimate:
    """Normal factors are X = mean + L Z with L L' their covariance, so the exposures to Z are loadings x L."""
    if isinstance(model.factors, RootFactors):
        return _chi_square(model, model.factors, payoff)
    root = covariance_root(model.factors.moments(payoff.expiry)[1])
    return Estimate(*positive_part(_present_values(model, payoff), payoff.loadings @ root))


def _present_values(model: AffineYieldModel, payoff: Payoff) -> Array:
    """Today's value of each term of the payoff, if it were always paid. Equation 2. -> (terms,)"""
    return floats(payoff.weights * np.exp(payoff.logs + model.log_transform(payoff.expiry, payoff.loadings).real))


def _chi_square(model: AffineYieldModel, factors: RootFactors, payoff: Payoff) -> Estimate:
    """Jamshidian's decomposition, where the rate is non-central chi-square under each term's measure. Equation 5.

    `root` is the square-root factor x. Under term j's measure, 2 c_j x has the distribution of that equation.
    """
    (root,), t, b = factors.roots, payoff.expiry, payoff.loadings[:, 0]
    mean, variance = root.moments(root.start, t)
    if variance <= _NEARLY_NORMAL * mean**2:
        return invert(model, payoff)
    sigma2, h = root.volatility**2, math.hypot(root.speed, math.sqrt(2) * root.volatility)
    grown = 2 / (sigma2 * decay(h, t))
    q = grown * math.exp(-h * t)
    c = q + (root.speed + h) / sigma2 + b
    freedom, centralities = 4 * root.inflow / sigma2, 2 * q * grown * root.start / c

    # The square root of a chi-square has a standard deviation of about one at most, so that of x has 1 / sqrt(2 c).
    deviation = math.sqrt(0.5 / c.min())
    scan = np.linspace(0, math.sqrt(mean) + _SCAN_DEVIATIONS * deviation, _SCAN_POINTS) ** 2
    _, crossings, rising, ends_positive = sign_changes((payoff.weights * np.exp(payoff.logs))[None], b, scan)

    # Equation 3: each term's probability of exercise, from its probabilities below the crossings, (crossings, terms).
    below = _chi_square_cdf(2 * c * crossings[:, None], freedom, centralities)
    shares = ends_positive[0] + np.where(rising, -1.0, 1.0) @ below
    values = _present_values(model, payoff)
    return Estimate(float(values @ shares), _CHI_SQUARE_ERROR * float(np.abs(values).sum()))


def _chi_square_cdf(x: Array, freedom: float, centrality: Array) -> Array:
    """The non-central chi-square distribution F(x; freedom, l), where l is the non-centrality.

    With no freedom, the rate can be absorbed at zero. Then F(x; 0, l) = F(x; 2, l) + exp(-(x + l) / 2) I0(sqrt(x l)),
    where I0 is the modified Bessel function, which is scaled here so that it cannot overflow.

    x: (crossings, terms). centrality: (terms,) -> as x
    """
    if freedom > _NO_FREEDOM:
        return floats(chndtr(x, freedom, centrality))
    bessel_term = np.exp(-((np.sqrt(x) - np.sqrt(centrality)) ** 2) / 2) * i0e(np.sqrt(x * centrality))
    return floats(chndtr(x, 2.0, centrality) + bessel_term)


FORMULA = Method(_obstacle, _price)
