"""What trees and grids have in common: nodes at each time, and discounted expectation between them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ratewings.deals.claims import Flows
from ratewings.errors import RangeError
from ratewings.limits import SAME_TIME
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.lognormal import FittedLognormalModel
from ratewings.numerics import Array, floats

_INSIDE = 1e-11
"""A parameter that jumps on a step is read this far inside the step."""


class Move(Protocol):
    """One step's transition probabilities."""

    def expect(self, values: Array) -> Array: ...

    def spread(self, masses: Array) -> Array: ...


class Lattice(ABC):
    seconds_per_bond = 6e-9
    """To value one zero bond at one node by the formula."""

    def __init__(self, model: Model, times: Array) -> None:
        self.model, self.times = model, times

    @abstractmethod
    def factors(self, i: int) -> Array:
        """X at the nodes of step i, with an axis for each dimension and a last one for the factors."""

    @abstractmethod
    def back(self, i: int, values: Array) -> Array:
        """Values at step i from those at step i + 1. A leading axis may hold several claims."""

    @abstractmethod
    def shape(self, i: int) -> tuple[int, ...]: ...

    @abstractmethod
    def positive_part(self, gain: Array) -> Array:
        """max(gain, 0), corrected for its kink. Several versions of the correction may lie along a leading axis."""

    def formula_value(self, i: int, flows: Flows) -> Array:
        """The value at step i of later flows, by the bond formula."""
        assert isinstance(self.model, AffineYieldModel)
        return flows_value(self.model, float(self.times[i]), flows, self.factors(i))

    def value_of(self, i: int, flows: Flows) -> Array:
        """The value at step i of flows from then on. Without a bond formula they are rolled back, and one that falls
        between two steps is shared by them, so that it keeps its value today."""
        if not len(flows):
            return np.zeros(self.shape(i))
        if isinstance(self.model, AffineYieldModel):
            return self.formula_value(i, flows)
        times = self.times[i : int(self.times.searchsorted(flows.times[-1] - SAME_TIME)) + 1]
        places, today = (
            np.interp(flows.times, times, range(len(times))),
            flows.amounts * self.model.discount(flows.times),
        )
        before = places.astype(int)
        shares = np.bincount(before, today * (1 + before - places), len(times) + 1)
        shares += np.bincount(before + 1, today * (places - before), len(times) + 1)
        amounts = shares[: len(times)] / self.model.discount(times)
        values = np.full(self.shape(i + len(times) - 1), amounts[-1])
        for step in range(len(times) - 2, -1, -1):
            values = self.back(i + step, values) + amounts[step]
        return values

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


def flows_value(model: AffineYieldModel, t: float, flows: Flows, factors: Array) -> Array:
    """The value at `t` of later flows, by the bond formula, for X on a last axis."""
    logs, loadings = model.bond_terms(t, flows.times)
    flat = factors.reshape(-1, factors.shape[-1])
    total = np.zeros(len(flat))
    for first in range(0, len(flows), 32):
        some = slice(first, first + 32)
        total += flows.amounts[some] @ np.exp(logs[some, None] - loadings[some] @ flat.T)
    return total.reshape(factors.shape[:-1])


class InducedLattice(Lattice):
    """A lattice whose rates are fitted to today's curve by forward induction, so that it reprices bonds.

    With `halves`, half of each step is discounted at the node left and half at the node reached, which
    gives second-order accuracy. Otherwise all of it is discounted at the node left, as textbooks do. With
    `simple`, a lognormal rate earns simple interest over its step.
    """

    def __init__(self, model: Model, times: Array, *, halves: bool, simple: bool = False) -> None:
        super().__init__(model, times)
        self.halves, self._simple = halves, simple
        self._floor = model.floor if isinstance(model, FittedLognormalModel) else None
        self._levels: dict[tuple[int, bool], float] = {}
        self._instant: dict[int, float] = {}

    @abstractmethod
    def move(self, i: int) -> Move: ...

    def induce(self) -> Iterator[Array]:
        """Fit each step in turn, yielding the state prices from today's on."""
        times = self.times
        middles = (times[:-1] + times[1:]) / 2 if self.halves else times[1:]
        logs, middle_logs = self.model.log_discount(times), self.model.log_discount(middles)
        factors = self.factors(0)
        masses = np.ones(factors.shape[:-1])
        for i in range(len(times)):
            if not isinstance(self.model, AffineYieldModel):
                self._instant[i] = float((masses * self.model.rate_shape(times[i], factors)).sum())
            yield masses * np.exp(logs[i])
            if i == len(middles):
                return
            masses = self.move(i).spread(self._fit(i, False, masses, factors, middle_logs[i] - logs[i]))
            factors = self.factors(i + 1)
            if self.halves:
                masses = self._fit(i, True, masses, factors, logs[i + 1] - middle_logs[i])

    def fit(self) -> None:
        for _ in self.induce():
            pass

    def log_discounts(self, i: int, arrived: bool, factors: Array) -> Array:
        """Logarithms of step i's discount factors at the nodes left or, if `arrived`, at the nodes reached."""
        shape, span, level = self._shape(i, arrived, factors), self._span(i), self._levels[i, arrived]
        return (
            floats(-span * (shape + level))
            if self._floor is None
            else -self._growth(span * level * shape) - span * self._floor
        )

    def _growth(self, interest: Array) -> Array:
        return floats(np.log1p(interest)) if self._simple else interest

    def back(self, i: int, values: Array) -> Array:
        if self.halves:
            values = values * np.exp(self.log_discounts(i, True, self.factors(i + 1)))
        return floats(self.move(i).expect(values) * np.exp(self.log_discounts(i, False, self.factors(i))))

    def short_rates(self, i: int, factors: Array) -> Array:
        if isinstance(self.model, AffineYieldModel):
            return super().short_rates(i, factors)
        # Under the forward measure the short rate's mean is today's forward rate.
        t = float(self.times[i])
        shape, forward = self.model.rate_shape(t, factors), self.model.forward(t)
        if self._floor is not None:
            return floats(self._floor + shape * (forward - self._floor) / self._instant[i])
        return shape if self.model.curve is None else floats(shape + forward - self._instant[i])

    def _span(self, i: int) -> float:
        return float(self.times[i + 1] - self.times[i]) / (2 if self.halves else 1)

    def _shape(self, i: int, arrived: bool, factors: Array) -> Array:
        return self.model.rate_shape(self.times[i + 1] - _INSIDE if arrived else self.times[i] + _INSIDE, factors)

    def _fit(self, i: int, arrived: bool, masses: Array, factors: Array, log_ratio: float) -> Array:
        """Find the level that discounts masses by exp(log_ratio), and return them scaled to a sum of one."""
        span = self._span(i)
        exposure = span * self._shape(i, arrived, factors)
        if self._floor is None:
            masses = masses * np.exp(-exposure)
            total = float(masses.sum())
            if not 0 < total < math.inf:
                raise RangeError("The lattice's rates overflow. Check the volatility and the mean reversion.")
            self._levels[i, arrived] = (math.log(total) - log_ratio) / span
            return masses / total
        target = log_ratio + self._floor * span
        if not target < 1e-15:
            assert isinstance(self.model, FittedLognormalModel)
            raise self.model.refuse_forward(self.times[i], self.times[i + 1], -log_ratio / span)
        level, kept = 0.0, np.maximum(masses, 0.0).ravel()
        current, exposure = kept, exposure.ravel()
        for _ in range(200):  # Newton's method on a convex function climbs to the root from zero.
            total = current.sum()
            gap = math.log(total) - target
            if level and abs(gap) < 1e-14:
                break
            level += gap * total / (current @ (exposure / (1 + level * exposure) if self._simple else exposure))
            current = kept * np.exp(-self._growth(level * exposure))
        self._levels[i, arrived] = level
        return floats(current / current.sum()).reshape(masses.shape)
