"""Backward induction of a claim through any lattice, holding one step's values at a time."""

import math
from dataclasses import dataclass

import numpy as np

from ratewings.deals.claims import Claim, Option
from ratewings.deals.flows import FACE, Flows
from ratewings.limits import SAME_TIME, check_clock, check_work
from ratewings.methods.lattices.base import Lattice
from ratewings.models.base import AffineYieldModel
from ratewings.numerics import Array, floats

_SHORT_STEP = 0.2
"""A step this much shorter than its neighbour may span a jump in a right's price, so it says nothing of the premium."""
_INSTANT = 1e-5
"""Years. Over a shorter step nothing spreads, and so waiting leaves no kink."""


@dataclass
class _Live:
    """An option between its last date and `first`, before which it is only carried back. `underlying` is None
    where it is not rolled back beside the option. `strikes` are by step and side, where a right is open. `premium` is
    what American exercise lately added, per year, over a step of `premium_span`."""

    option: Option
    first: float
    value: Array
    underlying: Array | None
    strikes: dict[tuple[int, int], Flows]
    premium: Array | None = None
    premium_span: float = 0.0


class Rollback:
    """Walks a claim from a lattice's last step, or from `last`, towards its first.

    After `to(i)`, `values` holds the claim's value at each node, with what is due there, and `exercised`
    is 1 where a right is used. With `smooth`, the kink of each exercise is corrected for, so that
    prices converge steadily, and bonds at exercise come from the bond formula where there is one. `room` is how far
    today's value is from that of exercising today.
    """

    def __init__(self, lattice: Lattice, claim: Claim, *, smooth: bool, last: int | None = None) -> None:
        self.lattice, self.claim, self.smooth = lattice, claim, smooth
        self.times = lattice.times[: None if last is None else last + 1]
        self.step = len(self.times)
        self.exercised: Array = np.zeros(0)
        self.room: Array = np.full(lattice.shape(0), np.inf)
        self._settled: Array | None = None
        self._cancellable: Array | None = None
        self._live: list[_Live] = []
        self._formula = isinstance(lattice.model, AffineYieldModel)
        self._waiting = sorted(
            ((self._last_date(option), option) for option in claim.options), key=lambda pair: pair[0]
        )

    @property
    def values(self) -> Array:
        settled = np.zeros_like(self.exercised) if self._settled is None else self._settled
        total = floats(sum((live.value for live in self._live), settled))
        return total if self._cancellable is None else total + self._cancellable

    def to(self, step: int) -> "Rollback":
        while self.step > step:
            self.step -= 1
            check_clock()
            if self._settled is None and not self._live and self.step > step and self._before_use():
                continue
            self._carry_back()
            self._arrive()
        return self

    def _before_use(self) -> bool:
        """Whether this step is still after everything that the claim holds."""
        last = max([*self.claim.flows.times[-1:], *(date for date, _ in self._waiting[-1:])], default=0.0)
        return bool(self.times[self.step] > last + SAME_TIME)

    def _rolls_underlying(self, option: Option) -> bool:
        """Under finite differences, an underlying that is rolled back shares the option's errors, which then cancel."""
        by_formula = self.smooth and self._formula and (option.european or not self.lattice.differenced)
        return len(option.underlying) > 0 and not by_formula

    def _last_date(self, option: Option) -> float:
        if self._rolls_underlying(option):
            return min(float(max(option.underlying.times[-1], option.times[-1])), float(self.times[-1]))
        return float(option.times[-1])

    def _strikes(self, option: Option) -> dict[tuple[int, int], Flows]:
        first, last = self.times.searchsorted([option.times[0] - SAME_TIME, option.times[-1] + SAME_TIME])
        strikes: dict[tuple[int, int], Flows] = {}
        for side, right in option.sides:
            steps = first + np.flatnonzero(right.open_at(self.times[first:last]))
            if len(steps):
                strikes |= zip(((i, side) for i in steps.tolist()), right.strikes(self.times[steps]), strict=True)
        return strikes

    def _carry_back(self) -> None:
        """American exercise goes on during the step. Half of the premium that it lately earned is added before the
        step and taken off after it, which makes the error of the second order (Ikonen and Toivanen 2004)."""
        halves = []
        for live in self._live if self.step else ():
            if live.premium is not None:
                start, end = self.times[self.step : self.step + 2].tolist()
                if live.premium_span > _SHORT_STEP * (end - start) and live.option.sides_at((start + end) / 2):
                    halves.append((live, live.premium * (end - start) / 2))
        for live, half in halves:
            live.value = live.value + half
        self._step_back()
        for live, half in halves:
            live.value = live.value - half

    def _step_back(self) -> None:
        held: list[tuple[object, str]] = [(self, "_settled"), (self, "_cancellable")]
        held += [(live, name) for live in self._live for name in ("value", "underlying")]
        held = [(owner, name) for owner, name in held if getattr(owner, name) is not None]
        shape, arrays = self.lattice.shape(self.step + 1) if held else (), [getattr(*each) for each in held]
        if len(held) == 1:
            setattr(*held[0], self.lattice.back(self.step, arrays[0]))
        elif held:
            carried, done = self.lattice.back(self.step, np.concatenate([a.reshape(-1, *shape) for a in arrays])), 0
            for (owner, name), array in zip(held, arrays, strict=True):
                count = len(array) if array.ndim > len(shape) else 0
                setattr(owner, name, carried[done : done + count] if count else carried[done])
                done += max(count, 1)

    def _arrive(self) -> None:
        t = float(self.times[self.step])
        self.exercised = zeros = np.zeros(self.lattice.shape(self.step))
        while self._waiting and self._waiting[-1][0] > t - SAME_TIME:
            option = self._waiting.pop()[1]
            underlying = zeros if self._rolls_underlying(option) else None
            live = _Live(option, float(option.times[0]), zeros, underlying, self._strikes(option))
            if option.cancelled_by is None:
                self._live.append(live)
            else:  # It goes first, so that a right that cancels it on its own date finds it valued.
                live.first = option.cancelled_by
                self._live.insert(0, live)
        settled = [] if self._settled is None else [self._settled]
        if len(self.claim.flows):
            settled.append(self._until_next(self.claim.flows, t) + self.claim.flows.due(t) + zeros)
        for live in self._live:
            flows = live.option.underlying
            if live.underlying is not None:
                live.underlying = live.underlying + self._until_next(flows, t)
                self._exercise(live, t)
                live.underlying = live.underlying + flows.due(t)
            else:
                self._exercise(live, t)
            if live.first <= t - SAME_TIME:
                continue
            if live.option.cancelled_by is None:
                settled.append(live.value)
            else:
                self._cancellable = live.value if self._cancellable is None else self._cancellable + live.value
        self._live = [live for live in self._live if live.first <= t - SAME_TIME]
        self._settled = floats(sum(settled)) if settled else None

    def _until_next(self, flows: Flows, t: float) -> Array | float:
        """The value of the flows that fall between this step and the next, or after the last."""
        if self.smooth and not self._formula:  # Each flow has a step.
            return 0.0
        later = flows.between(t, self.times[self.step + 1] if self.step + 1 < len(self.times) else np.inf)
        return self.lattice.value_of(self.step, later) if len(later) else 0.0

    def _bought(self, live: _Live, t: float) -> Array:
        """The value at each node of what exercise buys or sells."""
        option, lattice, step = live.option, self.lattice, self.step
        if option.function is not None:
            return option.function.of(*(lattice.value_of(step, part) for part in option.function.parts))
        if option.on_rate:
            return FACE * lattice.short_rates(step, lattice.factors(step))
        return lattice.value_of(step, option.underlying.between(t)) if live.underlying is None else live.underlying

    def _cost(self, strike: Flows, t: float) -> Array | float:
        """A strike's flows are due soon, so they are cheap to roll back. One that is paid now is its amount."""
        if len(strike) and strike.times[-1] > t + SAME_TIME:
            return self.lattice.value_of(self.step, strike)
        return float(strike.amounts.sum())

    def _exercise(self, live: _Live, t: float) -> None:
        if not (sides := [(side, right) for side, right in live.option.sides if (self.step, side) in live.strikes]):
            return
        bought, earned = self._bought(live, t), None
        span = float(self.times[self.step + 1]) - t if self.step + 1 < len(self.times) else 0.0
        for side, right in sides:
            gain = right.sign * (bought - self._cost(live.strikes[self.step, side], t)) - side * live.value
            if self._cancellable is not None and live.option is self.claim.options[0]:
                gain = gain - side * self._cancellable
            # A right that was open a moment later meets the value of waiting at a slight angle, which only a mesh,
            # whose cells are narrow beside a step's spread, can resolve.
            waiting = right.american and self._was_open(live, side)
            kinked = self.smooth and (not waiting or (self.lattice.differenced and span > _INSTANT))
            added = side * (self.lattice.positive_part(gain) if kinked else np.maximum(gain, 0.0))
            live.value = live.value + added
            if waiting:
                earned = added if earned is None else earned + added
            if not self.step:
                self.room = np.minimum(self.room, np.maximum(-gain, 0.0))
            if not self.smooth and live.option.cancelled_by is None:
                self.exercised = np.maximum(self.exercised, gain > 1e-12)
        if earned is not None and self.lattice.differenced and span > _SHORT_STEP * live.premium_span:
            live.premium, live.premium_span = earned / span, span

    def _was_open(self, live: _Live, side: int) -> bool:
        return (self.step + 1, side) in live.strikes if self.lattice.differenced else bool(live.value.any())


def rolled_back(lattice: Lattice, claim: Claim) -> tuple[Array, Array]:
    """Today's value with kinks corrected, and its `room`, in each scenario. Only options need the lattice, and flows
    come from the curve."""
    if not claim.options:
        walk = Rollback(lattice, claim, smooth=True).to(0)
        return walk.values.ravel(), walk.room.ravel()
    if not lattice.differenced:
        last = len(lattice.times) - 1
        bonds = sum((last if claim.american else len(each.times)) * len(each.payment_times) for each in claim.options)
        seconds = bonds / 2 * math.prod(lattice.nodes_shape(last)) * lattice.seconds_per_bond
        check_work("This deal", seconds=seconds, remedy="use fewer steps, fewer coupons a year or a shorter deal")
    walk = Rollback(lattice, Claim(options=claim.options), smooth=True).to(0)
    flows = np.exp(lattice.log_discount(claim.flows.times)) @ claim.flows.amounts if len(claim.flows) else 0.0
    return floats(walk.values.ravel() + flows), walk.room.ravel()
