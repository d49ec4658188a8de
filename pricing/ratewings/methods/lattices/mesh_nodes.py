"""The nodes of the `pde` method: axes along which shocks are uncorrelated, and a mesh that follows the factors.

docs/methods/pde.md gives the symbols. Y = frame X + offset are the coordinates, and nodes are kept as deviations
from Y's mean at each time.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratewings.factors.affine import AffineFactors
from ratewings.factors.normal import NormalFactors, RateFactors
from ratewings.models.base import Model
from ratewings.numerics import Array, floats

REACH = 5.2
"""Standard deviations to each edge, beyond which lies a probability of 1e-7."""
_ROOT_REACH = 7.0
"""To the upper edge of a variance, in deviations of its square root. Near zero its tail is exponential, and this
leaves e^-12 of it."""
_CORE = 2.5
"""Nodes are evenly spaced out to about this many deviations, and then ever wider apart."""
_MOST_UNEVEN = 3.0
"""One axis never has more than this many times the nodes of the other."""


@dataclass(frozen=True)
class Coordinates:
    """dY = (constant + matrix Y) dt + dM, where dM has the variances `variances(t) + slopes Y` and no correlation.

    `is_variance` marks each coordinate that is itself a variance, and so stays above zero.
    """

    factors: NormalFactors | AffineFactors
    frame: Array
    offset: Array
    is_variance: tuple[bool, ...]

    @cached_property
    def inverse(self) -> Array:
        return floats(np.linalg.inv(self.frame))

    def moments(self, times: Array) -> tuple[Array, Array]:
        """Y's means and standard deviations. times: (t,), from 0 -> each (t, factors)"""
        factors = self.factors
        if isinstance(factors, AffineFactors):
            moments = factors.step_moments(times)
            means = moments.shift + moments.flow @ factors.start
            covariances = moments.spread + moments.spread_slope @ factors.start
        else:
            means, covariances = np.zeros((len(times), factors.count)), factors.covariances(times)
        variances = np.einsum("ij,tjk,ik->ti", self.frame, covariances, self.frame)
        return means @ self.frame.T + self.offset, np.sqrt(np.maximum(variances, 0.0))

    def coefficients(self, times: Array) -> tuple[Array, Array, Array]:
        """`matrix`, `variances` and `slopes`. times: (t,) -> (t, factors, factors), (t, factors), (factors, factors)"""
        factors, frame, inverse = self.factors, self.frame, self.inverse

        def along_axes(covariances: Array) -> Array:
            return floats(np.einsum("ij,...jk,ik->...i", frame, covariances, frame))

        if isinstance(factors, AffineFactors):
            at_zero, *at_units = (
                along_axes(factors.local_covariance(inverse @ (y - self.offset)))
                for y in np.eye(len(frame) + 1, len(frame), -1)
            )
            matrix, slopes = frame @ factors.matrix @ inverse, (floats(at_units) - at_zero).T
            return np.tile(matrix, (len(times), 1, 1)), np.tile(at_zero, (len(times), 1)), slopes
        pieces = [factors.local(t) for t in (0.0, *factors.knots)]
        speeds, covariances = floats(pieces)[np.searchsorted(factors.knots, times)].swapaxes(0, 1)
        return -frame @ speeds @ inverse, along_axes(covariances), np.zeros_like(frame)


def coordinates_for(model: Model, horizon: float) -> Coordinates:
    """The first axis is a variance if there is one, and otherwise the direction that moves long bonds. Any second is
    the combination of factors whose shocks are uncorrelated with the first's."""
    factors = model.factors
    drivers = factors.drivers if isinstance(factors, AffineFactors) else ()
    if len(drivers) == factors.count:
        frame, offset = floats([each.weights for each in drivers]), floats([each.level for each in drivers])
        return Coordinates(factors, frame, offset, (True,) * factors.count)
    if factors.count == 1:
        return Coordinates(factors, np.eye(1), np.zeros(1), (False,))
    is_variance = bool(drivers and drivers[0].weights.any())
    first = drivers[0].weights if is_variance else _bond_loadings(model, horizon / 2)
    covariance = drivers[0].covariance if drivers else factors.covariance  # type: ignore[union-attr]
    shared = covariance @ first
    along = shared if first @ shared > 1e-14 * np.trace(covariance) * (first @ first) else first
    frame = floats([first, [-along[1], along[0]] / np.hypot(*along)])
    return Coordinates(factors, frame, floats([drivers[0].level if is_variance else 0.0, 0.0]), (is_variance, False))


def _bond_loadings(model: Model, span: float) -> Array:
    """How the yield for `span` moves with each factor."""
    factors, span = model.factors, max(span, 0.01)
    assert isinstance(factors, RateFactors | AffineFactors)
    return floats((factors.loadings(span) if isinstance(factors, RateFactors) else factors.loadings(span)[1]) / span)


def node_counts(model: Model, horizon: float, total: int) -> tuple[int, ...]:
    """Two axes share `total` nodes by the square roots of how far each moves yields, short and long."""
    if model.factors.count == 1:
        return (total,)
    coordinates = coordinates_for(model, horizon)
    deviations = coordinates.moments(floats([0.0, horizon / 3]))[1][1]
    moves = [np.abs(_bond_loadings(model, horizon * share) @ coordinates.inverse) * deviations for share in (0.05, 0.5)]
    first, second = np.hypot(*moves) + 1e-12
    ratio = min(max(math.sqrt(first / second), 1 / _MOST_UNEVEN), _MOST_UNEVEN)
    return round(math.sqrt(total * ratio)), round(math.sqrt(total / ratio))


def axis_nodes(means: Array, deviations: Array, count: int, *, is_variance: bool, margin: float) -> Array:
    """One axis's nodes at each time, less its mean. `margin` moves both edges out by that many deviations.

    A variance's nodes are evenly spaced in its square root, in which it is nearly normal. The floors keep nodes apart
    while nothing has yet moved.

    means, deviations: (t,) -> (t, count)
    """
    deviations = np.maximum(deviations, 1e-4 * deviations.max() + 1e-14)[:, None]
    if not is_variance:
        edge = math.asinh((REACH + margin) / _CORE)
        return floats(deviations * _CORE * np.sinh(np.linspace(-edge, edge, count)))
    roots = np.sqrt(np.maximum(means[:, None], 1e-3 * deviations))
    lowest, highest = np.maximum(-REACH * deviations / (2 * roots), -roots), _ROOT_REACH * deviations / (2 * roots)
    moves = lowest + (highest - lowest) * np.linspace(0.0, 1.0, count)
    return floats(moves * (2 * roots + moves))


def first_weights(nodes: Array, deviation: float) -> Array:
    """Probabilities on one axis's nodes with a mean of zero and this deviation: normal ones, tilted by a quadratic."""
    scale = max(deviation, (nodes[-1] - nodes[0]) / len(nodes))
    z = nodes / scale
    powers, weights = z ** np.arange(3)[:, None], np.gradient(z) * np.exp(-z * z / 2)
    tilt = np.linalg.solve(powers * weights @ powers.T, [1.0, 0.0, (deviation / scale) ** 2])
    return floats(weights * (tilt @ powers))
