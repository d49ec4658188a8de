"""The expected positive part of a sum of lognormal terms.

With one factor this is Jamshidian's (1989) decomposition: find where the sum changes sign, and price each
term up to there. With more, that is done along the sum's gradient, and Gauss-Hermite quadrature covers the
directions across it, in which the result varies little. docs/methods/formula.md has the equations.
"""

from collections.abc import Callable
from functools import cache, reduce

import numpy as np
from scipy.special import ndtr

from ratewings.errors import RangeError
from ratewings.numerics import Array, floats

_MOST_EXPOSURE = 25
"""A bond whose logarithm has this standard deviation has a median of exp(-312) times its mean. It is refused."""
_ORDERS = (4, 7, 14, 28, 56, 112, 224)
"""The Gauss-Hermite rules that are tried in turn. For a 10-year into 20-year swaption under G2PP's example, 4 nodes
are already exact to rounding, so the first two rules usually end the search."""
_AGREEMENT = 1e-13
"""Two rules agree if they differ by this share of the sum of the terms' sizes. It is 450 machine epsilons."""
_MOST_VALUES = 200_000
"""No finer rule is tried once nodes times terms exceed this, which bounds the time and the memory."""
_LEAST_EXPOSURE = 1e-9
"""A direction with less exposure than this is dropped. Its effect on a price is of the order of the square."""
_SCAN_DEVIATIONS, _SCAN_POINTS = 9, 33
"""Roots are sought this far beyond the mean of z under every term's measure. A normal tail holds 1e-19 from there on.
Two roots between neighbouring points are missed. If the weights, in order of exposure, change sign once, there is at
most one root."""
_MOST_EXPONENT = 600
"""A double holds exp(709), which leaves room for the weights."""
_SETTLED, _MOST_NEWTON_STEPS = 1e-5, 60
"""Newton's method stops after a step of this share of the bracket, which leaves an error of about its square."""

_BATCH_ORDER, _BATCH_NEWTON_STEPS = 6, 6
"""`positive_parts` takes this one rule and this many steps for every sum, so that all have the same shape."""
_BATCH_SETTLED, _BATCH_MOST_ACROSS = 1e-7, 0.05
"""It keeps a result if the last step was below the first number, in standard deviations, and the exposures across the
gradient are below the second, as a share of those along it. Any other sum goes to `positive_part`."""


def positive_part(means: Array, exposures: Array) -> tuple[float, float]:
    """E max(V, 0) and its error, for V = sum of means_j exp(-e_j . Z - |e_j|^2 / 2) with standard normal Z.

    Equation 4, by finer and finer rules. The error is the difference between the last two.

    means: (terms,). exposures, which are the e_j: (terms, factors)
    """
    if np.abs(exposures).max() > _MOST_EXPOSURE:
        raise RangeError("Bond prices at expiry are too volatile to price an option. Check sigma and kappa.")
    along, across = _split(means, exposures)
    if across.shape[1] == 0:
        return float(_along_line(means[None], along)[0]), 0.0
    previous = np.inf
    for order in _ORDERS:
        nodes, weights = _hermite_grid(order, across.shape[1])
        means_at_nodes = means * np.exp(-nodes @ across.T - (across**2).sum(1) / 2)
        value = float(weights @ _along_line(means_at_nodes, along))
        error, previous = abs(value - previous), value
        if error < _AGREEMENT * np.abs(means).sum() or len(nodes) * len(means) > _MOST_VALUES:
            break
    return value, error if np.isfinite(error) else 0.0


def positive_parts(means: Array, loadings: Array, covariances: Array) -> Array:
    """`positive_part` for many sums, given each one's loadings on factors with the given covariances.

    Sums with a single root near the middle, which is nearly all of them, are solved together. Such a sum falls along
    z, so it is positive below its root, and equation 3 is the sum of means_j N(root + b_j).

    means: (sums, terms). loadings: (sums, terms, factors). covariances: (sums, factors, factors) -> (sums,)
    """
    sizes, axes = np.linalg.eigh(covariances)
    exposures = loadings @ (axes * np.sqrt(np.maximum(sizes, 0.0))[:, None])
    results, count = np.full(len(means), np.nan), exposures.shape[-1]
    if count <= 2:
        # The exposures along each sum's gradient, b, and at a right angle to it: (sums, 1, terms).
        gradients = (means[:, None] @ exposures)[:, 0]
        slopes = np.linalg.norm(gradients, axis=1)
        unit = gradients / np.maximum(slopes, 1e-300)[:, None]
        b = (exposures @ unit[..., None]).swapaxes(1, 2)
        across = (exposures @ (unit[:, ::-1] * [1, -1])[..., None]).swapaxes(1, 2) if count == 2 else 0 * b
        nodes, weights = _hermite_grid(_BATCH_ORDER, 1) if count == 2 else (np.zeros((1, 1)), np.ones(1))

        # The terms' means, given each node across: (sums, nodes, terms). Newton's method finds each root from zero.
        given = means[:, None] * np.exp(-nodes * across - across**2 / 2)
        z = np.zeros((*given.shape[:2], 1))
        for _ in range(_BATCH_NEWTON_STEPS):
            terms = given * np.exp(-b * z - b * b / 2)
            move = terms.sum(axis=2, keepdims=True) / (terms * b).sum(axis=2, keepdims=True)
            z = z + move
        settled = np.abs(move).max(axis=(1, 2)) < _BATCH_SETTLED
        nearly_flat = np.abs(across).max(axis=(1, 2)) < _BATCH_MOST_ACROSS * np.abs(b).max(axis=(1, 2))
        results = np.where(settled & nearly_flat, (given * ndtr(z + b)).sum(axis=2) @ weights, np.nan)
    for row in np.flatnonzero(np.isnan(results)):
        results[row] = positive_part(means[row], exposures[row])[0]
    return results


def positive_part_along_gradient(means: Array, exposures: Array) -> float:
    """The value of exercising by position along the gradient alone: a close lower bound on `positive_part`."""
    return float(_along_line(means[None], _split(means, exposures)[0])[0])


def _split(means: Array, exposures: Array) -> tuple[Array, Array]:
    """Each term's exposure along the gradient, and to the directions across it that matter.

    These are b_j and a_j of equation 4. The directions across are the singular vectors of what the gradient leaves,
    the largest first. If the gradient is zero, the direction of most exposure stands for it.

    means: (terms,). exposures: (terms, factors) -> (terms,) and (terms, directions)
    """
    if exposures.shape[1] == 1:
        return exposures[:, 0], exposures[:, :0]
    direction = means @ exposures
    if not direction.any():
        direction = np.linalg.svd(exposures, full_matrices=False)[2][0]
    direction = direction / np.abs(direction).max()  # So that the squares in the norm cannot underflow.
    direction /= np.linalg.norm(direction)
    along = exposures @ direction
    rest = exposures - np.outer(along, direction)
    _, sizes, axes = np.linalg.svd(rest, full_matrices=False)
    return along, rest @ axes[sizes > _LEAST_EXPOSURE].T


@cache
def _hermite_grid(order: int, dimensions: int) -> tuple[Array, Array]:
    """A product rule with half as many nodes in each later, and less important, direction.

    It is for standard normal variables, so the weights add up to one. -> (nodes, dimensions) and (nodes,)
    """
    rules = [np.polynomial.hermite_e.hermegauss(max(2, order >> axis)) for axis in range(dimensions)]
    nodes = np.stack(np.meshgrid(*(x for x, _ in rules), indexing="ij"), axis=-1).reshape(-1, dimensions)
    weights = reduce(np.multiply.outer, (w for _, w in rules)).ravel()
    return nodes, weights / weights.sum()


def _along_line(means: Array, b: Array) -> Array:
    """E max(sum of means_j exp(-b_j z - b_j^2 / 2), 0) for each row of `means`, with standard normal z.

    Under term j's measure z has the mean -b_j, so it is below a root with probability N(root + b_j). Equation 3.

    means: (rows, terms). b: (terms,) -> (rows,)
    """
    scan = (_SCAN_DEVIATIONS + np.abs(b).max()) * np.linspace(-1, 1, _SCAN_POINTS)
    weights = means * np.exp(-b * b / 2)
    rows, roots, rising, ends_positive = sign_changes(weights, b, scan)
    parts = (means[rows] * ndtr(roots[:, None] + b)).sum(axis=1) * np.where(rising, -1, 1)
    return floats(means.sum(axis=1) * ends_positive + np.bincount(rows, parts, len(means)))


def sign_changes(weights: Array, b: Array, scan: Array) -> tuple[Array, Array, Array, Array]:
    """The roots within `scan` of sum of weights_j exp(-b_j z), for each row of `weights`.

    Returns each root's row, the roots, whether the sum rises through each, and whether each row ends positive.

    weights: (rows, terms). b: (terms,). scan, increasing: (points,) -> (roots,), (roots,), (roots,) and (rows,)
    """

    def scaled(z: Array) -> Array:
        """exp(-b_j z), times a positive number for each z that keeps it finite. (points,) -> (points, terms)"""
        exponents = -z[:, None] * b
        if may_overflow:
            exponents -= np.maximum(exponents.max(axis=1, keepdims=True) - _MOST_EXPONENT, 0.0)
        return floats(np.exp(exponents))

    may_overflow = np.abs(b).max() * max(-scan[0], scan[-1]) > _MOST_EXPONENT
    values = weights @ scaled(scan).T
    positive = values > 0
    rows, cells = np.nonzero(positive[:, 1:] != positive[:, :-1])
    left, right, crossing = values[rows, cells], values[rows, cells + 1], weights[rows]
    rising = right > 0

    def newton_step(z: Array) -> tuple[Array, Array]:
        terms = crossing * scaled(z)
        sums, slopes = terms.sum(axis=1), terms @ b
        return sums / np.where(slopes == 0, np.nan, slopes), (sums > 0) == rising

    roots = _refine(newton_step, scan[cells], scan[cells + 1], left / (left - right))
    return rows, roots, rising, positive[:, -1]


def _refine(step: Callable[[Array], tuple[Array, Array]], low: Array, high: Array, fraction: Array) -> Array:
    """Newton's method within brackets, from `fraction` of the way across each. All arrays are (roots,).

    `step` gives Newton's move from each point, and whether the point is above its root. A move that would leave the
    bracket, as one does when the bracket also holds a turning point, gives way to bisection.
    The payoff is zero at a root, so a price's error is of the order of the square of a root's.
    """
    z: Array = low + (high - low) * fraction
    settled = _SETTLED * (high - low)
    for _ in range(_MOST_NEWTON_STEPS):
        move, above = step(z)
        if (np.abs(move) <= settled).all():
            return floats(z + move)
        low, high = np.where(above, low, z), np.where(above, z, high)
        moved = z + move
        z = np.where((low <= moved) & (moved <= high) | (np.abs(move) <= settled), moved, (low + high) / 2)
    return z
