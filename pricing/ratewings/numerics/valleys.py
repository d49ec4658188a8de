"""The local minima of a function sampled on a square grid."""

import numpy as np

from ratewings.numerics import Array


def valleys(scores: Array, dimensions: int, most: int) -> list[int]:
    """The grid's lowest points among those that no neighbour along an axis beats.

    It gives at most `most` indices into `scores`, the lowest score first. A score that is not finite is never chosen.

    scores: (side^dimensions,), which is the grid flattened with its last axis changing fastest
    """
    side = round(len(scores) ** (1 / max(dimensions, 1)))
    # A border of infinity lets a point on the edge be a minimum, and keeps `roll` from joining opposite edges.
    table = np.pad(scores.reshape([side] * max(dimensions, 1)), 1, constant_values=np.inf)
    lowest = np.all([table <= np.roll(table, step, axis) for axis in range(table.ndim) for step in (1, -1)], axis=0)
    inside = (slice(1, -1),) * table.ndim
    found = np.flatnonzero((lowest & np.isfinite(table))[inside])
    return [int(index) for index in found[np.argsort(scores[found], kind="stable")][:most]]
