"""The `fourier` method: European options under any model with a transform, by Gil-Pelaez inversion.

The option is exercised on one side of a plane in the factors. That is exact for one factor, for a zero
bond and for the short rate. For a coupon bond under several factors the true boundary bends a little, and
the plane touches it where exercise is most in doubt (Singleton and Umantsev 2002).

docs/methods/fourier.md has the equations that are cited here.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from ratewings.deals.claims import Claim
from ratewings.deals.flows import FACE
from ratewings.factors.affine import AffineFactors
from ratewings.limits import check_clock
from ratewings.methods.base import Estimate, Method, Settings
from ratewings.methods.european import Payoff, european_obstacle, price_each
from ratewings.methods.quadrature import positive_part, positive_part_along_gradient, sign_changes
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, covariance_root, floats

_FAR = 200.0
"""A boundary this many standard deviations away is never crossed."""
_CLOSED_FORM_EFFORT, _RICCATI_EFFORT = (1e-11, 400_000), (2e-9, 2000)
"""The error to aim for, per 1, and the most points to spend. A closed-form transform costs almost nothing, while any
other solves Riccati equations at every point."""
_TERMS_PER_BUDGET = 8
"""Each term needs the transform at every point, so the points are divided by the number of such groups of terms."""
_LOSS_MULTIPLE, _LEAST_LOSS = 10, 1e-7
"""What the plane loses is measured on normal factors. For the true ones it is taken this many times over, plus the
second number, per 100. Both are margins, and not bounds."""

_BOUNDARY_PASSES = 3
"""Of the search for the point that the plane touches. Any plane gives a lower bound, so it need not converge."""
_LEAST_VARIANCE = 1e-28
"""A payoff with less variance is certain: its standard deviation of 1e-14 is the rounding in a face of 100."""
_MOST_EXPONENT, _SCAN_POINTS = 300, 101
"""The scan for the boundary ends before any term has grown by exp(300), well short of overflow at exp(709)."""

_FIRST_MARGIN = 10
"""Half of the first period reaches this many standard deviations past the mean. A normal tail holds 8e-24 there."""
_FIRST_CUTOFF = 16.0
"""A normal transform is exp(-omega^2 / 2). That is 7e-41 where the last terms begin, so one pass is enough for it."""
_WINDOW_START, _WINDOW_SLOPE, _NARROWER_SLOPE = 7.5, 14, 20
"""The window N(7.5 - 14 omega / cutoff) is within 4e-14 of one at zero, and is 4e-11 at the cutoff. The narrower one
is the same window for 70% of the cutoff."""
_LAST_TERMS_FROM, _TAIL_SHARE = 0.85, 1 / 8
"""The largest integrand beyond this share of the cutoff, times an eighth of the cutoff, bounds the rest of the
integral if the integrand falls at least as fast as the cube of omega."""
_ALIASING_MARGIN = 1e3
"""The factor of safety on the squared gap, which is the right size only if the tail is exactly exponential."""


def _effort(model: Model) -> tuple[float, int]:
    return _CLOSED_FORM_EFFORT if model.factors.closed_form else _RICCATI_EFFORT


def invert(model: AffineYieldModel, payoff: Payoff) -> Estimate:
    """The value of receiving V where n . X is above the boundary's level: equation 2, for the transform of 1."""
    t = payoff.expiry
    mean, covariance = model.factors.moments(t)

    def transform(u: Array) -> Array:
        """E of discount x V x exp(-u . X), for each row of u. Equation 1. u: (points, factors) -> (points,)"""
        shifted = (u[:, None, :] + payoff.loadings).reshape(-1, len(mean))
        result: Array = np.exp(model.log_transform(t, shifted).reshape(len(u), -1) + payoff.logs) @ payoff.weights
        return result

    def forward_value() -> float:
        return float(transform(np.zeros((1, len(mean))))[0].real)

    plane = _boundary(payoff, mean, covariance)
    if plane is None:  # Exercise is certain, or never happens.
        return Estimate(max(forward_value(), 0.0))
    normal, level = plane
    tolerance, budget = _effort(model)
    budget //= max(1, len(payoff.weights) // _TERMS_PER_BUDGET)
    price, error = beyond_plane(transform, normal, level, level - normal @ mean, FACE * tolerance, budget)
    error += FACE * tolerance / 10  # For the transform's own error, which the sum cannot see.
    if len(mean) == 1 or len(payoff.weights) == 2:  # The boundary is truly flat.
        return Estimate(price, error)

    # Normal factors with the same moments can be priced both exactly and with a flat boundary.
    means, exposures = payoff.terms(mean) * model.discount(t), payoff.loadings @ covariance_root(covariance)
    means = means * np.exp((exposures**2).sum(axis=1) / 2)
    loss = abs(positive_part(means, exposures)[0] - positive_part_along_gradient(means, exposures))
    error = error + _LOSS_MULTIPLE * loss + _LEAST_LOSS
    return Estimate(price, error, "An approximation from below: the exercise boundary is taken as flat.")


def _boundary(payoff: Payoff, mean: Array, covariance: Array) -> tuple[Array, float] | None:
    """A normal n, scaled so that n . X has unit variance, and the level of n . X above which V > 0.

    Each pass takes V's gradient n at the last point, and finds the root of V nearest the mean on the line
    mean + z C n, where C is the covariance. Equation 4. It gives None if V keeps one sign.

    mean: (factors,). covariance: (factors, factors) -> (factors,) and a number
    """
    point, weights = mean, payoff.terms(mean)
    for _ in range(1 if len(weights) == 2 else _BOUNDARY_PASSES):  # With two terms the boundary is flat.
        normal = -payoff.terms(point) @ payoff.loadings
        variance = normal @ covariance @ normal
        if not variance > _LEAST_VARIANCE:
            return None
        direction = covariance @ normal / math.sqrt(variance)
        b = payoff.loadings @ direction
        reach = min(_FAR, _MOST_EXPONENT / max(np.abs(b).max(), 1e-300))
        roots = sign_changes(weights[None], b, reach * np.linspace(-1, 1, _SCAN_POINTS))[1]
        if not len(roots):
            return None
        point = mean + direction * roots[np.abs(roots).argmin()]
    normal = -payoff.terms(point) @ payoff.loadings
    normal = normal / math.sqrt(normal @ covariance @ normal)
    return normal, float(normal @ point)


def beyond_plane(
    transform: Callable[[Array], Array], normal: Array, level: float, distance: float, tolerance: float, budget: int
) -> tuple[float, float]:
    """The mass where normal . X > level of a measure with the given transform, and its error. Equation 3.

    The midpoint rule is exact for mass within one period of the level, and the rule with half the period shows
    how much lies beyond. Where the terms have not died away by the cutoff, a smooth window ends the sum. Period
    and cutoff double until each error is within `tolerance`, or `budget` is spent.

    normal . X has unit variance, and `distance` is the level less its mean. `budget` counts points.

    transform: (points, factors) -> (points,). normal: (factors,)
    """
    period, cutoff = 2 * (abs(distance) + _FIRST_MARGIN), _FIRST_CUTOFF
    while True:
        check_clock()
        spacing = 2 * math.pi / period
        count = 2 * math.ceil(cutoff / spacing / 2)
        # In half spacings: zero, the `count` midpoints for the whole period, and then those for half the period.
        halves = np.concatenate([[0], np.arange(1, 2 * count, 2), np.arange(2, 2 * count, 4)])
        omega = halves * spacing / 2
        values = transform(-1j * np.outer(omega, normal))
        terms = (values[1:] * np.exp(-1j * omega[1:] * level)).imag / omega[1:] * spacing / math.pi
        whole, half, shares = terms[:count], terms[count:], omega[1:] / cutoff

        # The sum ends with the window or abruptly, whichever has the smaller error.
        window = ndtr(_WINDOW_START - _WINDOW_SLOPE * shares)
        narrower = ndtr(_WINDOW_START - _NARROWER_SLOPE * shares[:count])
        truncation = abs(whole @ (window[:count] - narrower))
        integrand_sizes = np.abs(values[1:] / omega[1:])[:count]
        tail = integrand_sizes[shares[:count] > _LAST_TERMS_FROM].max() * cutoff * _TAIL_SHARE
        if tail < truncation:
            window, truncation = np.ones(len(terms)), tail
        total = whole @ window[:count]

        # Tails fall at least exponentially, so twice the period leaves about the square of the half's error.
        gap = abs(total - 2 * half @ window[count:])
        aliasing = gap * min(1.0, _ALIASING_MARGIN * gap / np.abs(whole).sum()) if gap else 0.0
        error = float(aliasing + truncation)
        growth = (2 if aliasing > tolerance else 1), (2 if truncation > tolerance else 1)
        if growth == (1, 1) or count * growth[0] * growth[1] > budget:
            return float(values[0].real / 2 + total), error
        period, cutoff = period * growth[0], cutoff * growth[1]


def probability_above(model: AffineYieldModel, factors: AffineFactors, t: float, weights: Array, level: float) -> float:
    """The probability that weights . X(t) exceeds `level`, for the model's `factors` under some measure.

    It is equation 2 with the transform of X(t) alone, undiscounted. weights: (factors,)
    """
    mean, covariance = factors.moments(t)
    deviation, gap = math.sqrt(max(weights @ covariance @ weights, 0.0)), level - weights @ mean
    if abs(gap) >= _FAR * deviation:
        return float(gap < 0)

    def transform(u: Array) -> Array:
        return np.exp(factors.log_transform(t, u, discounted=False))

    mass = beyond_plane(transform, floats(weights) / deviation, level / deviation, gap / deviation, *_effort(model))[0]
    return min(max(mass, 0.0), 1.0)


def _price(model: Model, claim: Claim, settings: Settings) -> Estimate:
    return price_each(model, claim, invert)


FOURIER = Method(european_obstacle, _price)
