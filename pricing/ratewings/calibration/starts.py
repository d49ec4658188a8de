"""Several starting points for a fit of volatilities, the same ones every time."""

from collections.abc import Callable

import numpy as np

from ratewings.calibration.fit import Space
from ratewings.declared import CORRELATION
from ratewings.numerics import Array, floats

_POINTS, _FEW_POINTS = 16, 4
"""In the hypercube, for more than two parameters and for one or two. More are slower, and leave smaller gaps."""
_LEAST_CORRELATION, _CORRELATION_WIDTH = -0.9, 1.6
"""Correlations are spread evenly from -0.9 to 0.7."""
_VOLATILITY_FACTOR = 2
"""Volatilities are spread from their example values over this to those values times this, evenly in logarithms."""
_FASTEST, _SPEED_RANGE = 2.5, 200
"""Speeds, and anything else, are spread over this ratio, evenly in logarithms, up to this value or their bound."""


def spread_starts(space: Space, fitted: Callable[[Array], Array], target: Array, power: int = 1) -> list[Array]:
    """The given start and a Latin hypercube of others, best first.

    `fitted` grows as this `power` of the volatilities, so each point's volatilities are scaled to suit `target`.
    The factor by which that multiplies the fitted values v is v . target / v . v, which gives the least squared error.
    All the pieces of a schedule share one draw.
    """
    model, units = space.model, {p.name: p.unit for p in space.model.parameters()}
    is_volatility = np.isin(space.names, model.volatility_parameters)
    count = _POINTS if len(set(space.names)) > 2 else _FEW_POINTS
    random = np.random.default_rng(0)
    draws = {name: (random.permutation(count) + 0.5) / count for name in dict.fromkeys(space.names)}
    examples = {p.name: p.example or 0.01 for p in model.parameters()}
    columns = []
    for name, high, volatility in zip(space.names, space.high, is_volatility, strict=True):
        if units[name] is CORRELATION:
            columns.append(_LEAST_CORRELATION + _CORRELATION_WIDTH * draws[name])
        elif volatility:
            columns.append(examples[name] * _VOLATILITY_FACTOR ** (2 * draws[name] - 1))
        else:
            columns.append(min(high, _FASTEST) * _SPEED_RANGE ** (draws[name] - 1))
    ranked = []
    for point in (space.start, *np.clip(np.column_stack(columns), space.low, space.high)):
        values = fitted(point)
        scale = float(values @ target / (values @ values)) if is_volatility.any() and values.any() else 1.0
        if np.isfinite(scale) and scale > 0:
            scaled = np.clip(np.where(is_volatility, point * scale ** (1 / power), point), space.low, space.high)
            ranked.append((float(np.sum((scale * values - target) ** 2)), floats(scaled)))
    return [point for _, point in sorted(ranked, key=lambda entry: entry[0])] or [space.start]
