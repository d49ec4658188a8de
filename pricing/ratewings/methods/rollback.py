"""Backward induction of a claim through any lattice, holding one step's values at a time."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ratewings.deals.claims import FACE, Claim, Flows, Option
from ratewings.limits import SAME_TIME
from ratewings.methods.lattice import Lattice, flows_value
from ratewings.models.base import AffineYieldModel
from ratewings.numerics import Array, floats, normal_density


@dataclass
class _Live:
    """An option between its last date and its first. `underlying` is None where a formula gives it."""

    option: Option
    first: float
    value: Array
    underlying: Array | None


class Rollback:
    """Walks a claim from a lattice's last step towards its first.

    After `to(i)`, `values` holds the claim's value at each node, with what is due there, and `exercised`
    is 1 where a right is used. With `smooth`, the kink of each exercise is averaged over a cell, so that
    prices converge steadily, and bonds at exercise come from the bond formula where there is one.
    """

    def __init__(self, lattice: Lattice, claim: Claim, *, smooth: bool) -> None:
        self.lattice, self.claim, self.smooth = lattice, claim, smooth
        self.step = len(lattice.times)
        self.exercised: Array = np.zeros(0)
        self._settled: Array | None = None
        self._live: list[_Live] = []
        self._formula = lattice.model if isinstance(lattice.model, AffineYieldModel) else None
        self._waiting = sorted(
            ((self._last_date(option), option) for option in claim.options), key=lambda pair: pair[0]
        )

    @property
    def values(self) -> Array:
        settled = np.zeros_like(self.exercised) if self._settled is None else self._settled
        return floats(sum((live.value for live in self._live), settled))

    def to(self, step: int) -> "Rollback":
        while self.step > step:
            self.step -= 1
            if self._idle() and self.step > step:
                continue
            self._carry_back()
            self._arrive()
        return self

    def _idle(self) -> bool:
        """Whether this step is still after everything that the claim holds."""
        last = max([*self.claim.flows.times[-1:], *(date for date, _ in self._waiting[-1:])], default=0.0)
        return self._settled is None and not self._live and self.lattice.times[self.step] > last + SAME_TIME

    def _rolls_underlying(self, option: Option) -> bool:
        return option.underlying is not None and not (self.smooth and self._formula)

    def _last_date(self, option: Option) -> float:
        if option.underlying is not None and self._rolls_underlying(option):
            return min(float(option.underlying.times[-1]), float(self.lattice.times[-1]))
        return float(option.times[-1])

    def _carry_back(self) -> None:
        held: list[tuple[object, str]] = [(self, "_settled")]
        held += [(live, name) for live in self._live for name in ("value", "underlying")]
        held = [(owner, name) for owner, name in held if getattr(owner, name) is not None]
        if held:
            stacked = np.stack([getattr(owner, name) for owner, name in held])
            for (owner, name), values in zip(held, self.lattice.back(self.step, stacked), strict=True):
                setattr(owner, name, values)

    def _arrive(self) -> None:
        t, factors = float(self.lattice.times[self.step]), self.lattice.factors(self.step)
        self.exercised = zeros = np.zeros(factors.shape[:-1])
        while self._waiting and self._waiting[-1][0] > t - SAME_TIME:
            option = self._waiting.pop()[1]
            self._live.append(
                _Live(option, float(option.times[0]), zeros, zeros if self._rolls_underlying(option) else None)
            )
        settled = [] if self._settled is None else [self._settled]
        if len(self.claim.flows):
            settled.append(self._until_next(self.claim.flows, t, factors) + self.claim.flows.due(t) + zeros)
        for live in self._live:
            flows = live.option.underlying
            if live.underlying is not None and flows is not None:
                live.underlying = live.underlying + self._until_next(flows, t, factors)
                self._exercise(live, t, factors)
                live.underlying = live.underlying + flows.due(t)
            else:
                self._exercise(live, t, factors)
        settled += [live.value for live in self._live if live.first > t - SAME_TIME]
        self._live = [live for live in self._live if live.first <= t - SAME_TIME]
        self._settled = floats(sum(settled)) if settled else None

    def _until_next(self, flows: Flows, t: float, factors: Array) -> Array | float:
        """The value of the flows that fall between this step and the next, or after the last."""
        if self._formula is None:
            return 0.0
        times = self.lattice.times
        later = flows.between(t, times[self.step + 1] if self.step + 1 < len(times) else np.inf)
        return flows_value(self._formula, t, later, factors) if len(later) else 0.0

    def _exercise(self, live: _Live, t: float, factors: Array) -> None:
        sides, underlying = live.option.sides_at(t), live.underlying
        if not sides:
            return
        if live.option.underlying is None:
            underlying = FACE * self.lattice.short_rates(self.step, factors)
        elif underlying is None:
            assert self._formula is not None
            underlying = flows_value(self._formula, t, live.option.underlying.between(t), factors)
        for side, right in sides:
            gain = right.sign * (underlying - right.strike(t)) - side * live.value
            live.value = live.value + side * (_smooth_positive(gain) if self.smooth else np.maximum(gain, 0.0))
            self.exercised = np.maximum(self.exercised, gain > 1e-12)


def _smooth_positive(gain: Array) -> Array:
    """max(gain, 0) under a kernel of 0.7 cells whose second moment is zero, so that it adds no bias."""
    squares = sum(np.gradient(gain, axis=axis) ** 2 for axis in range(gain.ndim) if gain.shape[axis] > 1)
    width = 0.7 * np.sqrt(squares + np.zeros_like(gain))
    near = np.abs(gain) < 7 * width
    result, z = np.maximum(gain, 0.0), gain[near] / width[near]
    result[near] = width[near] * (z * ndtr(z) + normal_density(z) / 2)
    return floats(result)


def root_value(lattice: Lattice, claim: Claim, *, smooth: bool) -> float:
    """Today's value. When smoothing, only options need the lattice, and flows come from the curve."""
    if smooth and claim.options:
        options = Rollback(lattice, Claim(options=claim.options), smooth=True).to(0).values.item()
        return float(options + claim.flows.present_value(lattice.model))
    return float(Rollback(lattice, claim, smooth=smooth).to(0).values.item())
