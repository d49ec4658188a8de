"""Backward induction through any lattice, of all its deals and scenarios together, one step's values at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.flows import FACE, Flows
from ratewings.limits import check_clock
from ratewings.methods.base import Moves
from ratewings.methods.lattices.agenda import Agenda, Booked, Premiums, Rights, Side
from ratewings.methods.lattices.base import Lattice, Valuer
from ratewings.methods.lattices.dues import Dues
from ratewings.numerics import Array, floats


@dataclass
class _Live:
    """An option between its last step and its first. `underlying` is None where it is not rolled back beside the
    option. `earned` is what American exercise lately added, and times `rate` that is its premium a year."""

    rights: Rights
    value: Array
    underlying: Array | None
    earned: Array | None = None
    rate: Array | float = 0.0


class Rollback:
    """Walks the claims of an agenda from its last step towards its first.

    After `to(i)`, `values` holds each claim's value at each node, with what is due there but without what the agenda
    leaves outside. Unless the agenda is smooth, `exercised` is 1 where a right is used. `room` is how far today's value
    is from that of exercising today. `claim` and `times` are the first deal's.
    """

    def __init__(self, lattice: Lattice, agenda: Agenda) -> None:
        self.lattice, self.agenda, self.step = lattice, agenda, agenda.steps
        self.claim, self.times = agenda.claims[0], lattice.timelines[0][: agenda.steps]
        self.exercised: Array = np.zeros(0)
        self.room: Array = np.full(lattice.shape(0), np.inf)
        self._settled: Array | None = None
        self._cancellable: Array | None = None
        self._live: list[_Live] = []
        self._waiting = sorted(agenda.options, key=lambda rights: rights.last)
        self._valuers: dict[int, Valuer] = {}

    @staticmethod
    def as_shown(lattice: Lattice, claim: Claim, last: int | None = None) -> "Rollback":
        """Of one claim, with no correction: as a tree on a sheet has it."""
        return Rollback(lattice, Agenda(lattice, [claim], smooth=False, last=last))

    @property
    def values(self) -> Array:
        parts = [self._settled, self._cancellable, *(live.value for live in self._live)]
        held = [part for part in parts if part is not None]
        return reduce(np.add, held) if held else self._zeros()

    def to(self, step: int) -> "Rollback":
        while self.step > step:
            self.step -= 1
            check_clock()
            self._carry_back()
            self._arrive()
        return self

    def _zeros(self) -> Array:
        return np.zeros(self.lattice.shape(self.step))

    def _carry_back(self) -> None:
        """American exercise goes on during the step. Half of the premium that it lately earned is added before the
        step and taken off after it, which makes the error of the second order (Ikonen and Toivanen 2004).

        The premium is discounted along the curve meanwhile, so that a spread gives the same price whether it is in the
        claim's amounts or in a scenario's rates.
        """
        i, halves = self.step, []
        for live in self._live:
            if live.earned is not None and (premiums := live.rights.premiums) and premiums.halves.some[i]:
                halves.append((live, half := live.earned * (live.rate * premiums.halves.at[i])))
                live.value += half
            if live.earned is not None:
                live.rate = live.rate * self.lattice.step_discounts[i]
        self._step_back()
        for live, half in halves:
            half *= self.lattice.step_discounts[i]
            live.value -= half

    def _step_back(self) -> None:
        held: list[tuple[object, str]] = [(live, "value") for live in self._live]
        held += [(live, "underlying") for live in self._live if live.underlying is not None]
        held += [(self, name) for name in ("_settled", "_cancellable") if getattr(self, name) is not None]
        if len(held) == 1:
            setattr(*held[0], self.lattice.back(self.step, getattr(*held[0])))
        elif held:
            carried = self.lattice.back(self.step, np.stack([getattr(*each) for each in held]))
            for each, values in zip(held, carried, strict=True):
                setattr(*each, values)

    def _arrive(self) -> None:
        i = self.step
        if not self.agenda.smooth:
            self.exercised = self._zeros()
        while self._waiting and self._waiting[-1].last >= i:
            rights = self._waiting.pop()
            live = _Live(rights, self._zeros(), self._zeros() if rights.payments and not rights.merged else None)
            # One that can be cancelled goes first, so that a right that cancels it on its own date finds it valued.
            self._live.insert(len(self._live) if rights.option.cancelled_by is None else 0, live)
        if payments := self.agenda.payments:
            self._settle(self._until_next(payments, self.claim.flows))
            self._settle(payments.cash.at[i] if payments.cash.some[i] else None)
        for live in self._live:
            if payments := live.rights.payments:
                self._receive(live, self._until_next(payments, live.rights.option.underlying))
            self._exercise(live)
            if payments and payments.cash.some[i]:
                self._receive(live, payments.cash.at[i])
            if i <= live.rights.first and live.rights.option.cancelled_by is None:
                self._settle(live.value)
            elif i <= live.rights.first:
                self._cancellable = live.value if self._cancellable is None else self._cancellable + live.value
        self._live = [live for live in self._live if i > live.rights.first]

    def _settle(self, values: Array | None) -> None:
        if values is not None:
            self._settled = values + (self._zeros() if self._settled is None else self._settled)

    def _receive(self, live: _Live, values: Array | None) -> None:
        """Of the option's underlying."""
        if values is None:
            return
        if live.underlying is not None:
            live.underlying += values
        else:
            live.value += values if live.rights.merged > 0 else -values

    def _value(self, dues: Dues) -> Array | None:
        """At each node of this step, if it has any."""
        if self.step not in dues.widths:
            return None
        if id(dues) not in self._valuers:
            self._valuers[id(dues)] = self.lattice.valuer(dues)
        return self._valuers[id(dues)](self.step)

    def _until_next(self, payments: Booked, flows: Flows) -> Array | None:
        """The value of those that fall between this step and the next, or after the last. They are of `flows`."""
        return self._value(payments.later)

    def _bought(self, live: _Live) -> Array | None:
        """The value at each node of what exercise buys or sells, unless that is merged with the option's."""
        option, lattice, step = live.rights.option, self.lattice, self.step
        if option.function is not None:
            return option.function.of(*(lattice.value_of(step, part) for part in option.function.parts))
        if option.on_rate:
            return FACE * lattice.short_rates(step, lattice.factors(step))
        return live.underlying if live.rights.by_formula is None else self._value(live.rights.by_formula)

    def _gain(self, live: _Live, right: Side, bought: Array | None) -> Array:
        """To the right's owner, of exercising it now over waiting."""
        cost, held = right.strikes.cash.at[self.step], live.value
        if (later := self._value(right.strikes.later)) is not None:
            cost = cost + later
        if self._cancellable is not None and live.rights is self.agenda.options[0]:
            held = held + self._cancellable
        worth = 0.0 if bought is None else bought
        exchanged = worth - cost if right.sign > 0 else cost - worth
        gain: Array = exchanged - held if right.side > 0 else exchanged + held
        return gain

    def _exercise(self, live: _Live) -> None:
        i, premiums = self.step, live.rights.premiums
        if not (sides := [right for right in live.rights.sides if right.open.some[i]]):
            return
        bought, earnings = self._bought(live), []
        for right in sides:
            gain = self._gain(live, right, bought)
            added = self._positive_part(live, right, gain)
            (np.add if right.side > 0 else np.subtract)(live.value, added, out=live.value)
            if right.waiting and right.waiting.some[i]:
                earnings.append((right, added))
            if not i:
                self.room = np.minimum(self.room, np.maximum(-gain, 0.0))
            if not self.agenda.smooth and live.rights.option.cancelled_by is None:
                self.exercised = np.maximum(self.exercised, gain > 1e-12)
        if i and premiums and premiums.rates.some[i]:
            self._note_premium(live, premiums, earnings)

    def _note_premium(self, live: _Live, premiums: Premiums, earnings: list[tuple[Side, Array]]) -> None:
        """From what each right added at this step, for the deals whose step is long enough to show it."""
        i, (right, earned) = self.step, earnings[0]
        rate = premiums.rates.at[i] * right.side
        if len(earnings) == 2:
            issuer, holder = (added * each.waiting.at[i] for each, added in earnings if each.waiting)
            earned = issuer - holder
        if live.earned is not None and premiums.kept.some[i]:
            earned, rate = earned * rate + live.earned * (live.rate * premiums.kept.at[i]), 1.0
        live.earned, live.rate = earned, rate

    def _positive_part(self, live: _Live, right: Side, gain: Array) -> Array:
        """A right that was open a moment later meets the value of waiting at a slight angle, which only a mesh, whose
        cells are narrow beside a step's spread, can resolve."""
        if not self.agenda.smooth or (right.american and not self.lattice.differenced and live.value.any()):
            return floats(np.maximum(gain, 0.0))
        if right.unkinked and right.unkinked.some[self.step]:
            return np.where(right.unkinked.at[self.step], np.maximum(gain, 0.0), self.lattice.positive_part(gain))
        return self.lattice.positive_part(gain)


def rolled_back(lattice: Lattice, agenda: Agenda, moves: Sequence[Moves] = ()) -> tuple[Array, Rollback]:
    """Today's value of each claim, under its own moves if it has any, and the walk that gave it.

    -> (scenarios, deals), with an axis of deals even if the lattice has none
    """
    lattice = lattice.under(moves, agenda.first)
    walk = Rollback(lattice, agenda).to(agenda.first)
    prices = lattice.today(agenda.first, walk.values).reshape(*lattice.scenarios, -1)
    if agenda.outside is not None and len(agenda.outside):
        each = agenda.outside.by_deal(lattice.forward_values(agenda.outside))
        prices = prices + floats([values.sum(axis=0) for values in each]).T
    return prices, walk
