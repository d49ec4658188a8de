"""Lattices whose rates are fitted to today's curve by forward induction (Jamshidian 1991)."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ratewings.errors import RangeError
from ratewings.limits import check_clock
from ratewings.methods.base import Moves
from ratewings.methods.lattices.base import Lattice
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.lognormal import FittedLognormalModel
from ratewings.numerics import Array, floats

_INSIDE = 1e-11
"""A parameter that jumps on a step is read this far inside the step."""
_SETTLED = 1e-8
"""Newton's method doubles its digits each time, so a step from a gap this small ends at rounding."""
_KEPT_NUMBERS = 2_000_000
"""Discount factors are kept for the way back up to this many, and worked out again beyond that."""


class Move(Protocol):
    """One step's transition probabilities."""

    def expect(self, values: Array) -> Array: ...

    def spread(self, masses: Array) -> Array: ...


class InducedLattice(Lattice):
    """The rate is level + shape(X), or for a fitted lognormal model floor + level x shape(X). Each step's level is the
    one at which the state prices add up to today's discount factor, so the lattice reprices bonds.

    With `halves`, half of each step is discounted at the node left and half at the node reached, which
    gives second-order accuracy. Otherwise all of it is discounted at the node left, as textbooks do. With
    `simple`, a lognormal rate earns simple interest over its step.
    """

    def __init__(
        self, model: Model, times: Array, *, halves: bool, simple: bool = False, moves: Moves | None = None
    ) -> None:
        super().__init__(model, times, moves)
        self.halves, self._simple = halves, simple
        self._floor = model.floor if isinstance(model, FittedLognormalModel) else None
        self._spans = (np.diff(times) / (2 if halves else 1)).tolist()
        self._levels: dict[tuple[int, bool], Array | float] = {}
        self._kept_discounts: dict[tuple[int, bool], Array] = {}
        self._instant: dict[int, float] = {}
        # A move that only adds to the short rate needs no fit of its own: it scales each step's discount factors.
        self._refits = moves is not None and moves.refit and self._floor is not None
        self._scales = None if moves is None or self._refits else np.exp(np.diff(moves.logs(times))).T[self._spread_out]

    @abstractmethod
    def move(self, i: int) -> Move: ...

    def induce(self) -> Iterator[Array]:
        """Fit each step in turn, yielding the state prices from today's on."""
        times, curve = self.times, self.log_discount if self._refits else self.model.log_discount
        middles = (times[:-1] + times[1:]) / 2 if self.halves else times[1:]
        logs, middle_logs = (curve(each).T[..., None] if self._refits else curve(each) for each in (times, middles))
        factors = self.factors(0)
        masses = np.ones(self.shape(0) if self._refits else self.nodes_shape(0))
        for i in range(len(times)):
            check_clock()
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
        shape, span, level = self._shape(i, arrived, factors), self._spans[i], self._levels[i, arrived]
        if self._floor is None:
            return floats(-span * (shape + level))
        return floats(-self._growth(span * level * shape) - span * self._floor)

    def back(self, i: int, values: Array) -> Array:
        if self.halves:
            values = values * self._discounts(i, True)
        values = self.move(i).expect(values) * self._discounts(i, False)
        return floats(values if self._scales is None else values * self._scales[i])

    def forward(self, i: int, prices: Array) -> Array:
        """The transpose of `back`, for one scenario: it carries state prices on from step i."""
        prices = self.move(i).spread(prices * self._discounts(i, False))
        return floats(prices * self._discounts(i, True)) if self.halves else prices

    def short_rates(self, i: int, factors: Array) -> Array:
        if isinstance(self.model, AffineYieldModel):
            return super().short_rates(i, factors)
        t = float(self.times[i])
        shape, forward = self.model.rate_shape(t, factors), self.model.forward(t)
        if self._floor is None and self.model.curve is None:
            return shape
        if not self._instant:
            for j, prices in enumerate(self.induce()):
                self._instant[j] = float(prices @ self.model.rate_shape(self.times[j], self.factors(j)) / prices.sum())
        # Under the forward measure the short rate's mean is today's forward rate.
        if self._floor is None:
            return floats(shape + forward - self._instant[i])
        return floats(self._floor + shape * (forward - self._floor) / self._instant[i])

    def _discounts(self, i: int, arrived: bool) -> Array:
        kept = self._kept_discounts.get((i, arrived))
        return floats(np.exp(self.log_discounts(i, arrived, self.factors(i + arrived)))) if kept is None else kept

    def _growth(self, interest: Array) -> Array:
        return floats(np.log1p(interest)) if self._simple else interest

    def _shape(self, i: int, arrived: bool, factors: Array) -> Array:
        return self.model.rate_shape(self.times[i + 1] - _INSIDE if arrived else self.times[i] + _INSIDE, factors)

    def _fit(self, i: int, arrived: bool, masses: Array, factors: Array, log_ratio: Array) -> Array:
        """Find the level that discounts masses by exp(log_ratio), and return them scaled to a sum of one."""
        span = self._spans[i]
        exposure = span * self._shape(i, arrived, factors)
        if self._floor is None:
            discounts = np.exp(-exposure)
            total = float(np.vdot(masses, discounts))
            if not 0 < total < math.inf:
                raise RangeError("The lattice's rates overflow. Check the volatility and the mean reversion.")
            self._levels[i, arrived] = (math.log(total) - log_ratio) / span
            discounts /= total
            masses, scale = masses * discounts, math.exp(log_ratio)
        else:
            masses, target = np.maximum(masses, 0.0), log_ratio + self._floor * span
            if not target.max() < 1e-15:
                assert isinstance(self.model, FittedLognormalModel)
                raise self.model.refuse_forward(self.times[i], self.times[i + 1], -log_ratio.max() / span)
            self._levels[i, arrived] = level = self._proportional_level(masses, exposure, target)
            discounts = np.exp(-self._growth(level * exposure))
            masses, scale = masses * discounts / np.exp(target), math.exp(-span * self._floor)
        if 2 * len(self.times) * discounts.size < _KEPT_NUMBERS:
            self._kept_discounts[i, arrived] = discounts * scale
        return floats(masses)

    def _proportional_level(self, masses: Array, exposure: Array, target: Array) -> Array | float:
        """The root of ln sum(masses exp(-level exposure)) = target. That is convex, so Newton's method climbs to it
        from zero. masses: (scenarios, nodes) or (nodes,) -> (scenarios, 1) or a number"""
        level: Array | float = 0.0
        ones, exposures = (each[:, None] if self._refits else each for each in (np.ones(len(exposure)), exposure))
        current = masses
        for _ in range(200):
            total = current @ ones
            gap = np.log(total) - target
            level = level + gap * total / (
                current @ (exposures / (1 + level * exposures) if self._simple else exposures)
            )
            if abs(gap).max() < _SETTLED:
                break
            current = masses * np.exp(-self._growth(level * exposure))
        return level
