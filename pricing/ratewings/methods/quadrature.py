"""The expected positive part of a sum of lognormal terms.

With one factor this is Jamshidian's (1989) decomposition: find where the sum changes sign, and price each
term up to there. With more, that is done along the sum's gradient, and Gauss-Hermite quadrature covers the
directions across it, in which the result varies little.
"""

from collections.abc import Callable
from functools import cache, reduce

import numpy as np
from scipy.special import ndtr

from ratewings.errors import RangeError
from ratewings.numerics import Array, floats


def positive_part(means: Array, exposures: Array) -> tuple[float, float]:
    """E max(V, 0) and its error, for V = sum of means_j exp(-e_j . Z - |e_j|^2 / 2) with standard normal Z."""
    if np.abs(exposures).max() > 25:
        raise RangeError("Bond prices at expiry are too volatile to price an option. Check sigma and kappa.")
    along, across = _split(means, exposures)
    if across.shape[1] == 0:
        return float(_along_line(means[None], along)[0]), 0.0
    previous = np.inf
    for order in (4, 7, 14, 28, 56, 112, 224):
        nodes, weights = _hermite_grid(order, across.shape[1])
        value = float(weights @ _along_line(means * np.exp(-nodes @ across.T - (across**2).sum(1) / 2), along))
        error, previous = abs(value - previous), value
        if error < 1e-13 * np.abs(means).sum() or len(nodes) * len(means) > 200_000:
            break
    return value, error if np.isfinite(error) else 0.0


def positive_parts(means: Array, loadings: Array, covariances: Array) -> Array:
    """`positive_part` for many sums, given each one's loadings on factors with the given covariances.

    Sums with a single root near the middle, which is nearly all of them, are solved together.
    """
    sizes, axes = np.linalg.eigh(covariances)
    exposures = loadings @ (axes * np.sqrt(np.maximum(sizes, 0.0))[:, None])
    results, count = np.full(len(means), np.nan), exposures.shape[-1]
    if count <= 2:
        gradients = (means[:, None] @ exposures)[:, 0]
        slopes = np.linalg.norm(gradients, axis=1)
        unit = gradients / np.maximum(slopes, 1e-300)[:, None]
        b = (exposures @ unit[..., None]).swapaxes(1, 2)
        across = (exposures @ (unit[:, ::-1] * [1, -1])[..., None]).swapaxes(1, 2) if count == 2 else 0 * b
        nodes, weights = _hermite_grid(6, 1) if count == 2 else (np.zeros((1, 1)), np.ones(1))
        given = means[:, None] * np.exp(-nodes * across - across**2 / 2)
        z = np.zeros((*given.shape[:2], 1))
        for _ in range(6):
            terms = given * np.exp(-b * z - b * b / 2)
            move = terms.sum(axis=2, keepdims=True) / (terms * b).sum(axis=2, keepdims=True)
            z = z + move
        simple = (np.abs(move).max(axis=(1, 2)) < 1e-7) & (
            np.abs(across).max(axis=(1, 2)) < 0.05 * np.abs(b).max(axis=(1, 2))
        )
        results = np.where(simple, (given * ndtr(z + b)).sum(axis=2) @ weights, np.nan)
    for row in np.flatnonzero(np.isnan(results)):
        results[row] = positive_part(means[row], exposures[row])[0]
    return results


def positive_part_along_gradient(means: Array, exposures: Array) -> float:
    """The value of exercising by position along the gradient alone: a close lower bound."""
    return float(_along_line(means[None], _split(means, exposures)[0])[0])


def _split(means: Array, exposures: Array) -> tuple[Array, Array]:
    """Each term's exposure along the gradient, and to the directions across it that matter."""
    if exposures.shape[1] == 1:
        return exposures[:, 0], exposures[:, :0]
    direction = means @ exposures
    if not direction.any():
        direction = np.linalg.svd(exposures, full_matrices=False)[2][0]
    direction = direction / np.abs(direction).max()
    direction /= np.linalg.norm(direction)
    along = exposures @ direction
    rest = exposures - np.outer(along, direction)
    _, sizes, axes = np.linalg.svd(rest, full_matrices=False)
    return along, rest @ axes[sizes > 1e-9].T


@cache
def _hermite_grid(order: int, dimensions: int) -> tuple[Array, Array]:
    """A product rule with half as many nodes in each later, and less important, direction."""
    rules = [np.polynomial.hermite_e.hermegauss(max(2, order >> axis)) for axis in range(dimensions)]
    nodes = np.stack(np.meshgrid(*(x for x, _ in rules), indexing="ij"), axis=-1).reshape(-1, dimensions)
    weights = reduce(np.multiply.outer, (w for _, w in rules)).ravel()
    return nodes, weights / weights.sum()


def _along_line(means: Array, b: Array) -> Array:
    """E max(sum of means_j exp(-b_j z - b_j^2 / 2), 0) for each row of `means`."""
    scan = (9 + np.abs(b).max()) * np.linspace(-1, 1, 33)
    weights = means * np.exp(-b * b / 2)
    rows, roots, rising, ends_positive = sign_changes(weights, b, scan)
    parts = (means[rows] * ndtr(roots[:, None] + b)).sum(axis=1) * np.where(rising, -1, 1)
    return floats(means.sum(axis=1) * ends_positive + np.bincount(rows, parts, len(means)))


def sign_changes(weights: Array, b: Array, scan: Array) -> tuple[Array, Array, Array, Array]:
    """The roots within `scan` of sum of weights_j exp(-b_j z), for each row of `weights`.

    Returns each root's row, the roots, whether the sum rises through each, and whether each row ends positive.
    """
    values = weights @ np.exp(-np.outer(b, scan))
    positive = values > 0
    rows, cells = np.nonzero(positive[:, 1:] != positive[:, :-1])
    left, right, crossing = values[rows, cells], values[rows, cells + 1], weights[rows]

    def newton_step(z: Array) -> Array:
        terms = crossing * np.exp(-z[:, None] * b)
        slopes = terms @ b
        return floats(terms.sum(axis=1) / np.where(slopes == 0, np.inf, slopes))

    return rows, _refine(newton_step, scan[cells], scan[cells + 1], left / (left - right)), right > 0, positive[:, -1]


def _refine(step: Callable[[Array], Array], low: Array, high: Array, fraction: Array) -> Array:
    """Newton's method within brackets. A price's error is of the order of the square of a root's."""
    z: Array = low + (high - low) * fraction
    for _ in range(60):
        move = step(z)
        z = np.minimum(np.maximum(z + move, low), high)
        if not (np.abs(move) > 1e-5 * (high - low)).any():
            break
    return z
