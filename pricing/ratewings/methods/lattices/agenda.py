"""What is paid and decided at each step of a lattice, laid out for all of its deals before any node is valued.

It depends on the claims and their timelines alone, so one agenda serves every scenario and every changed model.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ratewings.deals.claims import Claim, Option, Right
from ratewings.deals.flows import Flows
from ratewings.limits import SAME_TIME, check_work
from ratewings.methods.lattices.base import Lattice
from ratewings.methods.lattices.dues import Dues
from ratewings.models.base import AffineYieldModel
from ratewings.numerics import Array

_SHORT_STEP = 0.2
"""A step this much shorter than its neighbour may span a jump in a right's price, so it says nothing of the premium."""
_INSTANT = 1e-5
"""Years. Over a shorter step nothing spreads, and so waiting leaves no kink."""
_PROHIBITIVE = 1e100
"""A strike at which nobody would exercise. It closes a right at a step where another deal's is open."""
_BYTES_A_BOND = 150
"""In the tables from which bonds are valued by the formula."""


class ByStep:
    """A figure of each deal at each step, shaped to meet that step's values. `some` says at which steps it is not zero
    for some deal. table: (steps, deals)"""

    def __init__(self, lattice: Lattice, table: Array) -> None:
        self.at = lattice.as_values(table)
        self.some: list[bool] = np.logical_or.reduce(table, axis=1).tolist()


class Booked:
    """Flows by the step that values them: the `cash` that is due at it, and those that are due `later`."""

    def __init__(self, lattice: Lattice, each: Sequence[tuple[Array, Flows]]) -> None:
        dues = Dues.of(each)
        now = dues.times < lattice.times_of(dues) + SAME_TIME
        self.cash = ByStep(lattice, dues.totals(len(lattice.times), now))
        self.later = dues.where(~now)


@dataclass(frozen=True)
class Side:
    """The holder's right, with a `side` of 1, or the issuer's. An American right on a mesh is `waiting` where it was
    open a step later too, and exercise there leaves a kink unless it is `unkinked`."""

    side: int
    sign: int
    american: bool
    open: ByStep
    strikes: Booked
    waiting: ByStep | None
    unkinked: ByStep | None


@dataclass(frozen=True)
class Premiums:
    """What American exercise adds at a step, times `rates`, is the premium a year, unless an earlier one is `kept`.
    `halves` are half of the length of each step over which it is earned."""

    rates: ByStep
    kept: ByStep
    halves: ByStep


class Rights:
    """One option of each deal, between the steps `first` and `last`. Before those it is only carried back. `option` is
    the first deal's, and the others are like it.

    Its underlying is valued at each exercise `by_formula`, or else its `payments` are rolled back. Under finite
    differences they are rolled back within the option's own values, `merged` times: that halves the work, and the two
    share their errors, which then cancel. An underlying that is the `whole` claim is held from the last step on.
    """

    def __init__(
        self, lattice: Lattice, timelines: Sequence[Array], options: Sequence[Option], *, smooth: bool, whole: bool
    ) -> None:
        self.option = option = options[0]
        self._lattice, self._timelines = lattice, timelines
        self.sides = [
            self._side(side, [each.sides[place][1] for each in options]) for place, (side, _) in enumerate(option.sides)
        ]
        ends = [_steps_at(times, each.times[[0, -1]]).tolist() for times, each in zip(timelines, options, strict=True)]
        self.first, self.last = min(first for first, _ in ends), max(last for _, last in ends)
        if option.cancelled_by is not None:
            self.first = int(_steps_at(timelines[0], option.cancelled_by))
        self.by_formula: Dues | None = None
        self.payments: Booked | None = None
        self.merged, self.flows = 0, [Flows()] * len(options)
        if len(option.underlying):
            on_mesh = lattice.differenced and not option.european
            if smooth and isinstance(lattice.model, AffineYieldModel) and not on_mesh:
                self.by_formula = self._after_each_exercise(options)
            else:
                self._roll(options, [first for first, _ in ends], on_mesh=on_mesh, whole=whole)
        waiting = [side.waiting.at for side in self.sides if side.waiting]
        self.premiums = self._premiums(options, np.logical_or.reduce(waiting)) if waiting else None

    def _table(self, kind: type) -> Array:
        return np.zeros((len(self._lattice.times), len(self._timelines)), kind)

    def _side(self, side: int, rights: Sequence[Right]) -> Side:
        lattice, opened, strikes = self._lattice, self._table(bool), []
        for deal, (times, right) in enumerate(zip(self._timelines, rights, strict=True)):
            steps = right.open_at(times).nonzero()[0]
            rows, flows = right.strikes(times[steps]).netted() if len(steps) else (steps, Flows())
            opened[steps, deal] = True
            strikes.append((steps[rows], flows))
        waiting = unkinked = None
        if rights[0].american and lattice.differenced:
            again, instant = self._table(bool), self._table(bool)
            again[:-1], instant[:-1] = opened[:-1] & opened[1:], np.diff(lattice.times, axis=0) <= _INSTANT
            waiting, unkinked = ByStep(lattice, again), ByStep(lattice, again & instant)
        open_steps, booked = ByStep(lattice, opened), Booked(lattice, strikes)
        booked.cash.at += rights[0].sign * _PROHIBITIVE * ~open_steps.at
        return Side(side, rights[0].sign, rights[0].american, open_steps, booked, waiting, unkinked)

    def _after_each_exercise(self, options: Sequence[Option]) -> Dues:
        opened, each = self.sides[0].open.at | self.sides[-1].open.at, []
        for deal, (times, option) in enumerate(zip(self._timelines, options, strict=True)):
            steps, flows = opened.reshape(len(opened), -1)[:, deal].nonzero()[0], option.underlying
            rows, places = (flows.times >= times[steps, None] + SAME_TIME).nonzero()
            each.append((steps[rows], Flows(flows.times[places], flows.amounts[places])))
        return Dues.of(each)

    def _roll(self, options: Sequence[Option], firsts: Sequence[int], *, on_mesh: bool, whole: bool) -> None:
        each = zip(self._timelines, options, firsts, strict=True)
        self.flows = [option.underlying.between(times[first]) for times, option, first in each]
        placed = [
            (_steps_at(times, flows.times), flows) for times, flows in zip(self._timelines, self.flows, strict=True)
        ]
        self.payments = Booked(self._lattice, placed)
        lasts = [len(self._timelines[0]) - 1] if whole else [int(steps.max(initial=0)) for steps, _ in placed]
        self.last = max(self.last, *lasts)
        if on_mesh and len(signs := {-side.side * side.sign for side in self.sides}) == 1:
            self.merged = signs.pop()

    def _premiums(self, options: Sequence[Option], waiting: Array) -> Premiums:
        rates, halves = self._table(float), self._table(float)
        for deal, (times, option) in enumerate(zip(self._timelines, options, strict=True)):
            spans, middles = np.diff(times), (times[1:] + times[:-1]) / 2
            earns, lengths, latest = waiting.reshape(len(waiting), -1)[:, deal].tolist(), spans.tolist(), 0.0
            found, usable = [False] * len(spans), [False] * len(spans)
            for i in range(len(spans) - 1, -1, -1):
                usable[i] = latest > _SHORT_STEP * lengths[i]
                if earns[i] and lengths[i] > _SHORT_STEP * latest:
                    found[i], latest = True, lengths[i]
            is_open = np.logical_or.reduce([right.open_at(middles) for _, right in option.sides])
            rates[: len(spans), deal], halves[: len(spans), deal] = found / spans, (is_open & usable) * spans / 2
        halves[0] = 0.0
        found_later, used_earlier = np.cumsum(rates[::-1], axis=0)[::-1] > 0, np.cumsum(halves, axis=0) > halves
        kept = (rates == 0) & found_later & used_earlier
        return Premiums(*(ByStep(self._lattice, table) for table in (rates, kept, halves)))


class Agenda:
    """Of claims that are alike: `kind_of` says which are. It ends at the step `last`, if that is given.

    With `smooth` it is for a price. The kink of each exercise is then corrected for, so that prices converge steadily,
    and bonds at exercise come from the bond formula where there is one. Only options need the lattice, so the flows of
    a claim that has any are left `outside`, for the curve to value. Without it, every node holds the whole claim.
    """

    def __init__(self, lattice: Lattice, claims: Sequence[Claim], *, smooth: bool, last: int | None = None) -> None:
        timelines, claim = [times[: None if last is None else last + 1] for times in lattice.timelines], claims[0]
        self.claims, self.smooth, self.steps = claims, smooth, max(map(len, timelines))
        if smooth and not lattice.differenced:
            for times, each in zip(timelines, claims, strict=True):
                _check_bonds(lattice, len(times) - 1, each)
        self.options = [
            Rights(
                lattice, timelines, options, smooth=smooth, whole=not smooth and options[0].underlying is claim.flows
            )
            for options in zip(*(each.options for each in claims), strict=True)
        ]
        self.payments: Booked | None = None
        self.outside: Dues | None = None
        if smooth and claim.options:
            self.outside = Dues.of([self._left_outside(deal) for deal in range(len(claims))])
        elif len(claim.flows):
            flows = claim.flows.between(-2 * SAME_TIME)
            self.payments = Booked(lattice, [(_steps_at(timelines[0], flows.times), flows)])
        self.first = min(rights.first for rights in self.options) if self.outside is not None else 0

    def _left_outside(self, deal: int) -> tuple[Array, Flows]:
        """The claim's flows, less those that are merged with its option."""
        flows, rights = self.claims[deal].flows, self.options[0]
        if rights.merged:
            flows = Flows.netted(flows, rights.flows[deal].scaled(-rights.merged))
        return np.zeros(len(flows), int), flows


def kind_of(claim: Claim) -> tuple[object, ...] | None:
    """Claims of one kind can share an agenda. They have one option on flows, with the same sorts of right."""
    if len(claim.options) != 1:
        return None
    option = claim.options[0]
    if option.function or option.on_rate or option.cancelled_by is not None or not len(option.underlying):
        return None
    if option.times[-1] < SAME_TIME:
        return None
    return (option.european, claim.american, *((side, right.sign, right.american) for side, right in option.sides))


def _steps_at(timeline: Array, times: Array | float) -> Array:
    """The last step that is not after each time."""
    return np.asarray(timeline.searchsorted(times + SAME_TIME) - 1)


def _check_bonds(lattice: Lattice, last: int, claim: Claim) -> None:
    bonds = sum((last if claim.american else len(each.times)) * len(each.payment_times) for each in claim.options) / 2
    check_work(
        "This deal",
        seconds=bonds * math.prod(lattice.nodes_shape(last)) * lattice.seconds_per_bond,
        memory=bonds * _BYTES_A_BOND * isinstance(lattice.model, AffineYieldModel),
        remedy="use fewer steps, fewer coupons a year or a shorter deal",
    )
