"""A lognormal model's spot rates on a future date, as functions of its factor. docs/methods/grid.md."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ratewings.deals.flows import Flows
from ratewings.limits import SAME_TIME, check_clock
from ratewings.methods.lattices.lognormal_grid import TRUSTED, InducedGrid
from ratewings.numerics import Array, floats

_INSTANT = 1e-5
"""A tenor below this many years means the short rate."""
_LEAST_BOND = 1e-4
"""The grid's bonds are good to about seven places, so the logarithm of a smaller one is not to be trusted."""
_NODES = np.linspace(-12.0, 12.0, 97)
"""In deviations of the factor. What is interpolated between them is nearly straight, and is continued so beyond."""
_POINTS, _WEIGHTS = np.polynomial.hermite_e.hermegauss(10)
_BESIDE = floats([[-0.5], [0.0], [0.5]])
_OFFSET = 1e-6
"""Added to -ln P before its own logarithm is taken, since it vanishes where rates do."""
_NO_RATE = floats([[-1e3]])
"""A factor so low that only the fixed part of the rate is left."""


def spot_rates(grid: InducedGrid, i: int, tenor: float) -> Callable[[Array], Array]:
    """At step i, as a function of X on a last axis. The grid has a step at the tenor's end."""
    if tenor < _INSTANT:
        return partial(grid.short_rates, i)
    end, deviation = grid.times[i] + tenor, grid.deviations[i] or 1.0
    bond = grid.flows_function(i, Flows(floats([end]), np.ones(1)))
    far_out = cache(partial(_minus_log_bond, grid, i, int(grid.times.searchsorted(end - SAME_TIME))))

    def rates(factors: Array) -> Array:
        bonds, z = bond(factors), factors[..., 0] / deviation
        sound = (bonds > _LEAST_BOND) & (np.abs(z) <= TRUSTED + SAME_TIME)
        logs = -np.log(np.where(sound, bonds, 1.0))
        return floats((logs if sound.all() else np.where(sound, logs, far_out()(z))) / tenor)

    return rates


def _minus_log_bond(grid: InducedGrid, first: int, last: int) -> Callable[[Array], Array]:
    """G = -ln P at step `first`, by z, to a relative accuracy however small P is.

    It takes the grid's own steps back, in logarithms: G(z) = -ln E exp(-G'(f z + s Z)), with half of the step's
    discounting at each end. The mean is by Gauss-Hermite quadrature, centred where the integrand is largest.
    """
    (values, centres), fixed = np.zeros((2, len(_NODES))), 0.0

    def discounted(i: int, arrived: bool) -> Array:
        nonlocal fixed
        fixed -= (constant := grid.log_discounts(i, arrived, _NO_RATE).item())
        return floats(
            values + constant - grid.log_discounts(i, arrived, grid.deviations[i + arrived] * _NODES[:, None])
        )

    for i in range(last - 1, first - 1, -1):
        check_clock()
        later, flow, spread = _interpolated(discounted(i, True)), grid.flows[i], grid.spreads[i]
        for _ in range(6):  # Newton's method for the least of G' + Z^2 / 2, from where the last step had it.
            low, middle, high = later(flow * _NODES + spread * (centres + _BESIDE))
            centres = centres - (move := (high - low + centres) / (1 + np.maximum(4 * (high - 2 * middle + low), 0.0)))
            if np.abs(move).max() < 1:
                break
        exponents = later(flow * _NODES + spread * (centres + _POINTS[:, None]))
        exponents += centres * (_POINTS[:, None] + centres / 2)
        values = (least := exponents.min(axis=0)) - np.log(_WEIGHTS @ np.exp(least - exponents) / _WEIGHTS.sum())
        values = discounted(i, False)
    today = _interpolated(values)
    return lambda z: today(z) + fixed


@cache
def _spline_matrix() -> Array:
    """A spline's coefficients are linear in its values, so one product makes each. -> (4, intervals, nodes)"""
    from scipy.interpolate import CubicSpline

    return floats(CubicSpline(_NODES, np.eye(len(_NODES)), bc_type="natural").c)


def _interpolated(values: Array) -> Callable[[Array], Array]:
    cubics = _spline_matrix() @ np.log(np.maximum(values, 0.0) + _OFFSET)

    def at(z: Array) -> Array:
        inside = np.clip(z, _NODES[0], _NODES[-1] - SAME_TIME)
        places = ((inside - _NODES[0]) / (_NODES[1] - _NODES[0])).astype(int)
        (a, b, slope, level), step = cubics[:, places], inside - _NODES[places]
        return floats(np.exp(level + slope * (z - _NODES[places]) + step * step * (b + a * step)) - _OFFSET)

    return at
