"""What trees and grids have in common: nodes at each time, and discounted expectation between them."""

from abc import ABC, abstractmethod
from functools import reduce

import numpy as np

from ratewings.deals.flows import Flows
from ratewings.limits import SAME_TIME
from ratewings.methods.base import Moves
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, floats

_FLOWS_AT_ONCE = 32
"""More would make the table of bond prices too large for the processor's cache."""


class Lattice(ABC):
    """Values at step i have the shape (scenarios, nodes, nodes), without the first axis if there are no `moves` and
    without the last for one factor. Further axes in front may hold several claims."""

    seconds_per_bond = 6e-9
    """To value one zero bond at one node by the formula."""
    differenced = False
    """Whether steps are by finite differences, which shapes how `Rollback` treats early exercise."""

    def __init__(self, model: Model, times: Array, moves: Moves | None = None) -> None:
        self.model, self.times, self.moves = model, times, moves
        self.scenarios = () if moves is None else (moves.count,)
        self._spread_out = (..., *[None] * model.factor_count)

    @abstractmethod
    def nodes_shape(self, i: int) -> tuple[int, ...]: ...

    @abstractmethod
    def factors(self, i: int) -> Array:
        """X at step i: (nodes, nodes, factors), or (nodes, 1) for one factor."""

    @abstractmethod
    def back(self, i: int, values: Array) -> Array:
        """Values at step i, as the discounted means of those at step i + 1."""

    @abstractmethod
    def positive_part(self, gain: Array) -> Array:
        """max(gain, 0), corrected for its kink."""

    def shape(self, i: int) -> tuple[int, ...]:
        return self.scenarios + self.nodes_shape(i)

    def log_discount(self, t: Array) -> Array:
        """Today's ln P(0, t) in each scenario. t: (times,) -> (scenarios, times)"""
        logs = self.model.log_discount(t)
        return floats(logs if self.moves is None else logs + self.moves.logs(t))

    def formula_value(self, i: int, flows: Flows) -> Array:
        """The value at step i of later flows, by the bond formula."""
        assert isinstance(self.model, AffineYieldModel)
        if self.moves is not None:
            moved = self.moves.logs(np.append(flows.times, self.times[i]))
            flows = flows.scaled(np.exp(moved[:, :-1] - moved[:, -1:]))
        return flows_value(self.model, float(self.times[i]), flows, self.factors(i))

    def value_of(self, i: int, flows: Flows) -> Array:
        """The value at step i of flows from then on. Without a bond formula they are rolled back, and one that falls
        between two steps is shared by them, so that it keeps its value today."""
        if not len(flows):
            return np.zeros(self.shape(i))
        if isinstance(self.model, AffineYieldModel):
            return self.formula_value(i, flows)
        times = self.times[i : int(self.times.searchsorted(flows.times[-1] - SAME_TIME)) + 1]
        places = np.interp(flows.times, times, range(len(times)))
        shares = np.maximum(1 - np.abs(places[:, None] - np.arange(len(times))), 0.0)
        amounts = flows.amounts * np.exp(self.log_discount(flows.times)) @ shares / np.exp(self.log_discount(times))
        values = np.zeros(self.shape(i + len(times) - 1)) + amounts[..., -1:]
        for step in range(len(times) - 2, -1, -1):
            values = self.back(i + step, values) + amounts[..., step, None]
        return floats(values)

    def left_by_spread(self, i: int, until: float) -> Array | float:
        """The share of a later payment's value at step i that any spread in the lattice's own discounting leaves."""
        return 1.0

    def short_rates(self, i: int, factors: Array) -> Array:
        assert isinstance(self.model, AffineYieldModel)
        level, weights = self.model.rate_terms(float(self.times[i]))
        return floats(level + factors @ weights)


def slopes_of(values: Array, dimensions: int) -> list[Array]:
    """The change per cell along each of the last axes, by central differences, and zero at the edges."""
    slopes = []
    for axis in range(-dimensions, 0):
        slopes.append(np.zeros(values.shape))
        turned = values.swapaxes(0, axis)
        slopes[-1].swapaxes(0, axis)[1:-1] = (turned[2:] - turned[:-2]) / 2
    return slopes


def corrected_positive_part(gain: Array, dimensions: int) -> Array:
    """max(gain, 0), with the error of summing over a kink taken off. docs/methods/tree.md, equation 2.

    If the gain changes by s a cell and is zero c cells from a node, a sum over nodes misses the integral by
    -s B2(c) / 2, where B2(c) = c^2 - c + 1/6 (Euler and Maclaurin). The two nodes beside the kink share that term.
    """
    slope = reduce(np.maximum, map(np.abs, slopes_of(gain, dimensions)))
    cells = np.minimum(np.abs(gain) / np.maximum(slope, 1e-300), 1.0)
    return floats(np.maximum(gain, 0.0) + slope * (1 - cells) * (cells * cells - cells + 1 / 6) / 2)


def flows_value(model: AffineYieldModel, t: float, flows: Flows, factors: Array) -> Array:
    """The value at `t` of later flows, by the bond formula: the sum of amount x exp(a - b . X).

    flows.amounts: (scenarios, flows) or (flows,). factors: (..., factors) -> (scenarios, ...) or (...)
    """
    flat, scenarios = factors.reshape(-1, factors.shape[-1]), flows.amounts.shape[:-1]
    if not len(flows):
        return np.zeros(scenarios + factors.shape[:-1])
    logs, loadings = model.bond_terms(t, flows.times)
    total = np.zeros((*scenarios, len(flat)))
    for first in range(0, len(flows), _FLOWS_AT_ONCE):
        some = slice(first, first + _FLOWS_AT_ONCE)
        total += flows.amounts[..., some] @ np.exp(logs[some, None] - loadings[some] @ flat.T)
    return total.reshape(scenarios + factors.shape[:-1])
