"""The `fourier` method: European options under any model with a transform, by Gil-Pelaez inversion.

The option is exercised on one side of a plane in the factors. That is exact for one factor, for a zero
bond and for the short rate. For a coupon bond under several factors the true boundary bends a little, and
the plane touches it where exercise is most in doubt (Singleton and Umantsev 2002).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from ratewings.deals.claims import FACE, Claim
from ratewings.factors.affine import AffineFactors
from ratewings.limits import check_clock
from ratewings.methods.base import Estimate, Method, Settings
from ratewings.methods.european import Payoff, european_obstacle, price_each
from ratewings.methods.quadrature import positive_part, positive_part_along_gradient, sign_changes
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, covariance_root, floats

_FAR = 200.0
"""A boundary this many standard deviations away is never crossed."""


def _effort(model: Model) -> tuple[float, int]:
    """The error to aim for, per 1, and the most points to spend. A closed-form transform costs almost nothing."""
    return (1e-11, 400_000) if model.factors.closed_form else (2e-9, 2000)


def invert(model: AffineYieldModel, payoff: Payoff) -> Estimate:
    t = payoff.expiry
    mean, covariance = model.factors.moments(t)

    def transform(u: Array) -> Array:
        """E of discount x V x exp(-u . X), for each row of u."""
        shifted = (u[:, None, :] + payoff.loadings).reshape(-1, len(mean))
        result: Array = np.exp(model.log_transform(t, shifted).reshape(len(u), -1) + payoff.logs) @ payoff.weights
        return result

    def forward_value() -> float:
        return float(transform(np.zeros((1, len(mean))))[0].real)

    plane = _boundary(payoff, mean, covariance)
    if plane is None:
        return Estimate(max(forward_value(), 0.0))
    normal, level = plane
    tolerance, budget = _effort(model)
    price, error = beyond_plane(
        transform, normal, level, level - normal @ mean, FACE * tolerance, budget // max(1, len(payoff.weights) // 8)
    )
    error += FACE * tolerance / 10
    if len(mean) == 1 or len(payoff.weights) == 2:
        return Estimate(price, error)
    means, exposures = payoff.terms(mean) * model.discount(t), payoff.loadings @ covariance_root(covariance)
    means = means * np.exp((exposures**2).sum(axis=1) / 2)
    # What the plane loses is measured on normal factors with the same moments, and taken ten times over.
    loss = abs(positive_part(means, exposures)[0] - positive_part_along_gradient(means, exposures))
    return Estimate(
        price, error + 10 * loss + 1e-7, "An approximation from below: the exercise boundary is taken as flat."
    )


def _boundary(payoff: Payoff, mean: Array, covariance: Array) -> tuple[Array, float] | None:
    """A normal n, scaled so that n . X has unit variance, and the level of n . X above which V > 0."""
    point, weights = mean, payoff.terms(mean)
    for _ in range(1 if len(weights) == 2 else 3):  # With two terms the boundary is flat.
        normal = -payoff.terms(point) @ payoff.loadings
        variance = normal @ covariance @ normal
        if not variance > 1e-28:
            return None
        direction = covariance @ normal / math.sqrt(variance)
        b = payoff.loadings @ direction
        reach = min(_FAR, 300 / max(np.abs(b).max(), 1e-300))
        roots = sign_changes(weights[None], b, reach * np.linspace(-1, 1, 101))[1]
        if not len(roots):
            return None
        point = mean + direction * roots[np.abs(roots).argmin()]
    normal = -payoff.terms(point) @ payoff.loadings
    normal = normal / math.sqrt(normal @ covariance @ normal)
    return normal, float(normal @ point)


def beyond_plane(
    transform: Callable[[Array], Array], normal: Array, level: float, distance: float, tolerance: float, budget: int
) -> tuple[float, float]:
    """The mass where normal . X > level of a measure with the given transform, and its error.

    The midpoint rule is exact for mass within one period of the level, and the rule with half the period shows
    how much lies beyond. Where the terms have not died away by the cutoff, a smooth window ends the sum. Period
    and cutoff double until each error is within `tolerance`, or `budget` is spent.
    """
    period, cutoff = 2 * (abs(distance) + 10), 16.0
    while True:
        check_clock()
        spacing = 2 * math.pi / period
        count = 2 * math.ceil(cutoff / spacing / 2)
        # Even multiples of a half spacing are the midpoints for half the period, and odd ones for all of it.
        halves = np.concatenate([[0], np.arange(1, 2 * count, 2), np.arange(2, 2 * count, 4)])
        omega = halves * spacing / 2
        values = transform(-1j * np.outer(omega, normal))
        terms = (values[1:] * np.exp(-1j * omega[1:] * level)).imag / omega[1:] * spacing / math.pi
        whole, half, shares = terms[:count], terms[count:], omega[1:] / cutoff
        window, narrower = ndtr(7.5 - 14 * shares), ndtr(7.5 - 20 * shares[:count])
        truncation = abs(whole @ (window[:count] - narrower))
        if (tail := np.abs(values[1:] / omega[1:])[:count][shares[:count] > 0.85].max() * cutoff / 8) < truncation:
            window, truncation = np.ones(len(terms)), tail
        total = whole @ window[:count]
        # Tails fall at least exponentially, so twice the period leaves about the square of the half's error.
        gap = abs(total - 2 * half @ window[count:])
        aliasing = gap * min(1.0, 1e3 * gap / np.abs(whole).sum()) if gap else 0.0
        error = float(aliasing + truncation)
        growth = (2 if aliasing > tolerance else 1), (2 if truncation > tolerance else 1)
        if growth == (1, 1) or count * growth[0] * growth[1] > budget:
            return float(values[0].real / 2 + total), error
        period, cutoff = period * growth[0], cutoff * growth[1]


def probability_above(model: AffineYieldModel, factors: AffineFactors, t: float, weights: Array, level: float) -> float:
    """The probability that weights . X(t) exceeds `level`, for the model's `factors` under some measure."""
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
