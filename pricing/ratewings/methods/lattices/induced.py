"""Lattices whose rates are fitted to today's curve by forward induction (Jamshidian 1991)."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Protocol, Self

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

    keeps_masses = False
    """Whether `fit` keeps each step's `masses`, which are its state prices scaled to a sum of one. Values then need no
    rolling back before the step `first_used`, and nothing is kept for those steps."""
    first_used = 0
    most_kept = 2_000_000
    """Discount factors are kept for the way back up to this many, and worked out again beyond that."""

    def __init__(self, model: Model, times: Array | Sequence[Array], *, halves: bool, simple: bool = False) -> None:
        super().__init__(model, times)
        self.halves, self._simple = halves, simple
        self._floor = model.floor if isinstance(model, FittedLognormalModel) else None
        self._clock = self.times[self.over_nodes]
        self._spans = np.diff(self._clock, axis=0) / (2 if halves else 1)
        self._node_axes = tuple(range(-model.factor_count, 0))
        self._instant: dict[int, float] = {}
        self._scales: Array | None = None
        self._unfit()

    def _unfit(self) -> None:
        self._fitted = False
        self.masses: dict[int, Array] = {}
        self._levels: dict[tuple[int, bool], Array] = {}
        self._kept_discounts: dict[tuple[int, bool], Array] = {}

    @abstractmethod
    def move(self, i: int) -> Move: ...

    def under(self, moves: Sequence[Moves], first: int) -> Self:
        if self.keeps_masses and first != self.first_used:
            self.first_used, self._fitted = first, False
        if moves and moves[0].refit and self._floor is not None:
            moved = super().under(moves, first)
            moved._unfit()
            return moved.fit()
        # A move that only adds to the short rate needs no fit of its own: it scales each step's discount factors.
        self.fit()
        moved = super().under(moves, first)
        if moves:
            moved._scales = np.exp(np.diff(self.as_values(moved.step_logs - self.step_logs[..., None]), axis=0))
        return moved

    def fit(self) -> Self:
        if not self._fitted:
            by_formula = isinstance(self.model, AffineYieldModel)
            for i, masses in enumerate(self._masses()):
                if self.keeps_masses and (i >= self.first_used if by_formula else i == self.first_used):
                    self.masses[i] = masses
            self._fitted = True
        return self

    def induce(self) -> Iterator[Array]:
        """Fit each step in turn, yielding the state prices from today's on."""
        discounts = np.exp(self.as_values(self.step_logs))
        return (masses * discount for masses, discount in zip(self._masses(), discounts, strict=True))

    def _masses(self) -> Iterator[Array]:
        logs = self.as_values(self.step_logs)
        middle_logs = logs[1:]
        if self.halves:
            middle_logs = self.as_values(self.on_steps(self.log_discounts_of, (self.times[:-1] + self.times[1:]) / 2))
        leaving, arriving = middle_logs - logs[:-1], logs[1:] - middle_logs
        factors, masses = self.factors(0), np.ones(self.shape(0))
        for i in range(len(leaving)):
            check_clock()
            yield masses
            masses = self.move(i).spread(self._fit(i, False, masses, factors, leaving[i]))
            factors = self.factors(i + 1)
            if self.halves:
                masses = self._fit(i, True, masses, factors, arriving[i])
        yield masses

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
        if self._scales is not None:
            values *= self._scales[i]
        return values

    def forward(self, i: int, prices: Array) -> Array:
        """The transpose of `back`, for one scenario: it carries state prices on from step i."""
        prices = self.move(i).spread(prices * self._discounts(i, False))
        return floats(prices * self._discounts(i, True)) if self.halves else prices

    def short_rates(self, i: int, factors: Array) -> Array:
        if isinstance(self.model, AffineYieldModel):
            return super().short_rates(i, factors)
        times = self.timelines[0]
        t = float(times[i])
        shape, forward = self.model.rate_shape(t, factors), self.model.forward(t)
        if self._floor is None and self.model.curve is None:
            return shape
        if not self._instant:
            for j, prices in enumerate(self.induce()):
                self._instant[j] = float(
                    np.vdot(prices, self.model.rate_shape(times[j], self.factors(j))) / prices.sum()
                )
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
        return self.model.rate_shape(self._clock[i + 1] - _INSIDE if arrived else self._clock[i] + _INSIDE, factors)

    def _fit(self, i: int, arrived: bool, masses: Array, factors: Array, log_ratio: Array) -> Array:
        """Find the level that discounts masses by exp(log_ratio), and return them scaled to a sum of one."""
        span = self._spans[i]
        exponents = -span * self._shape(i, arrived, factors)
        if self._floor is None:
            discounts = np.exp(exponents)
            masses = masses * discounts
            totals = masses.sum(axis=self._node_axes, keepdims=True)
            if not (totals.min() > 0 and totals.max() < np.inf):
                raise RangeError("The lattice's rates overflow. Check the volatility and the mean reversion.")
            log_scale = log_ratio - np.log(totals)
            self._levels[i, arrived] = -log_scale / span
            masses /= totals
        else:
            masses, log_scale = np.maximum(masses, 0.0), -span * self._floor
            if not (target := log_ratio - log_scale).max() < 1e-15:
                raise self._refusal(i, target, -log_ratio / span)
            self._levels[i, arrived] = level = self._proportional_level(masses, -exponents, target)
            discounts = np.exp(-self._growth(-level * exponents))
            masses = masses * discounts / np.exp(target)
        if i >= self.first_used and 2 * (len(self.times) - self.first_used) * discounts.size < self.most_kept:
            self._kept_discounts[i, arrived] = discounts * np.exp(log_scale)
        return floats(masses)

    def _refusal(self, i: int, target: Array, forwards: Array) -> RangeError:
        assert isinstance(self.model, FittedLognormalModel)
        worst = int(target.argmax())
        start, end = self.times[i : i + 2].reshape(2, -1)[:, worst % len(self.timelines)].tolist()
        return self.model.refuse_forward(start, end, float(forwards.ravel()[worst]))

    def _proportional_level(self, masses: Array, exposure: Array, target: Array) -> Array:
        """The root of ln sum(masses exp(-level exposure)) = target. That is convex, so Newton's method climbs to it
        from zero. masses: (scenarios, deals, nodes) -> (scenarios, deals, 1)"""
        level, current = np.zeros(target.shape), masses
        for _ in range(200):
            total = current.sum(axis=-1, keepdims=True)
            gap = np.log(total) - target
            slopes = exposure / (1 + level * exposure) if self._simple else exposure
            level += gap * total / np.vecdot(current, slopes)[..., None]
            if not abs(gap).max() > _SETTLED:
                break
            current = masses * np.exp(-self._growth(level * exposure))
        return level
