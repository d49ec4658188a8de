"""What every deal reduces to, and all that the methods know of it. Amounts are per 100 of notional."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ratewings.limits import SAME_TIME
from ratewings.market.curves import Curve
from ratewings.numerics import Array

FACE = 100.0
_ROUNDING = 1e-12
"""All that is left where two amounts of about 100 cancel."""


@dataclass(frozen=True)
class Flows:
    """Amounts due at rising times."""

    times: Array = field(default_factory=lambda: np.empty(0))
    amounts: Array = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.times)

    @staticmethod
    def netted(*parts: "Flows") -> "Flows":
        """The parts, whose times may be in any order, with one amount for each date and none that cancels."""
        times, amounts = (
            np.concatenate([part.times for part in parts]),
            np.concatenate([part.amounts for part in parts]),
        )
        if not len(times):
            return Flows()
        order = times.argsort()
        times, new = times[order], np.ones(len(times), bool)
        new[1:] = times[1:] - times[:-1] > SAME_TIME
        firsts = new.nonzero()[0]
        totals = np.add.reduceat(amounts[order], firsts)
        left = np.abs(totals) > _ROUNDING
        return Flows(times[firsts[left]], totals[left])

    def scaled(self, factor: float | Array) -> "Flows":
        return Flows(self.times, self.amounts * factor)

    def between(self, start: float, end: float = np.inf) -> "Flows":
        """Those due strictly after `start` and strictly before `end`."""
        first, last = self.times.searchsorted([start + SAME_TIME, end - SAME_TIME])
        return Flows(self.times[first:last], self.amounts[first:last])

    def due(self, time: float) -> float:
        first, last = self.times.searchsorted([time - SAME_TIME, time + SAME_TIME])
        return float(self.amounts[first:last].sum())

    def present_value(self, curve: Curve) -> float:
        return float(self.amounts @ curve.discount(self.times)) if len(self) else 0.0

    def spread_by(self, spread: float, since: float = 0.0) -> "Flows":
        return self.scaled(np.exp(-spread * (self.times - since)))


@dataclass(frozen=True)
class Right:
    """The right to buy (`sign` 1) or sell (-1) for `strike(t)`: at `times`, or if `american` also between.

    Where a decision comes before its payment, or what is bought depends on the date, `exchanges(t)` gives the flows,
    from t on, that take the underlying's place. An American right with `opens` is open between times only from then,
    and its `jumps` are the times at which its terms change by a step.
    """

    sign: int
    times: Array
    strike: Callable[[float], float]
    american: bool = False
    exchanges: Callable[[float], Flows] | None = None
    opens: float = 0.0
    jumps: tuple[float, ...] = ()

    def open_at(self, t: float) -> bool:
        if self.american and t > self.opens:
            return bool(self.times[0] - SAME_TIME < t < self.times[-1] + SAME_TIME)
        place = self.times.searchsorted(t - SAME_TIME)
        return bool(place < len(self.times) and self.times[place] < t + SAME_TIME)

    def spread_by(self, spread: float, since: float = 0.0) -> "Right":
        exchanges = self.exchanges
        return dataclasses.replace(
            self,
            strike=lambda t: self.strike(t) * float(np.exp(-spread * (t - since))),
            exchanges=None if exchanges is None else lambda t: exchanges(t).spread_by(spread, since),
        )


def for_nothing(t: float) -> float:
    """The strike of a right whose price is among its flows."""
    return 0.0


@dataclass(frozen=True)
class BondFunction:
    """An amount that is `of` the values, on one date, of several sets of flows. A swap rate is a ratio of two."""

    parts: tuple[Flows, ...]
    of: Callable[..., Array]


@dataclass(frozen=True)
class Option:
    """Rights to the `underlying` flows that fall after exercise, or, with none, to 100 times the short rate.

    The holder's right adds value and the issuer's takes it away. Exercise of either ends both.

    A `function` takes the underlying's place, which then only lists its dates. An option with `cancelled_by` is lost if
    the claim's other rights are exercised by that time, as a floater's floorlets are by a call. `compounds` is the
    period of a compounded rate for which the underlying stands: deals/caplets.py says how.
    """

    underlying: Flows | None
    holder: Right | None = None
    issuer: Right | None = None
    function: BondFunction | None = None
    cancelled_by: float | None = None
    compounds: tuple[float, float] | None = None

    @staticmethod
    def to_enter(flows: Flows, t: float, side: int = 1, compounds: tuple[float, float] | None = None) -> "Option":
        """The holder's or the issuer's right, at t alone, to take flows that are due from t on."""
        price = -flows.due(t)
        right = Right(1, np.full(1, t), lambda _: price)
        holder, issuer = (right, None) if side > 0 else (None, right)
        return Option(flows.between(t), holder, issuer, compounds=compounds)

    @staticmethod
    def on_function(function: BondFunction, t: float) -> "Option":
        """Pays the positive part of the function at t."""
        dates = distinct(np.concatenate([part.times for part in function.parts]))
        return Option(Flows(dates, np.ones(len(dates))), Right(1, np.full(1, t), for_nothing), function=function)

    def exchanged(self, right: Right, t: float) -> Flows:
        """The flows that exercise at t buys or sells."""
        assert self.underlying is not None
        return self.underlying.between(t) if right.exchanges is None else right.exchanges(t)

    @cached_property
    def sides(self) -> list[tuple[int, Right]]:
        """Each right, with 1 for the holder's and -1 for the issuer's. The holder has the last word."""
        return [(side, right) for side, right in ((-1, self.issuer), (1, self.holder)) if right is not None]

    @cached_property
    def times(self) -> Array:
        return np.unique(np.concatenate([right.times for _, right in self.sides]))

    @property
    def european(self) -> bool:
        return len(self.sides) == 1 and len(self.times) == 1

    def sides_at(self, t: float) -> list[tuple[int, Right]]:
        if self.underlying is not None and t > self.underlying.times[-1] - SAME_TIME:
            return []
        return [(side, right) for side, right in self.sides if right.open_at(t)]


@dataclass(frozen=True)
class AverageOption:
    """Pays 100 max(sign (average short rate - strike), 0) at `expiry`."""

    sign: int
    expiry: float
    strike: float


@dataclass(frozen=True)
class Claim:
    """Flows plus options, of which only the first may have early exercise.

    With a `barrier`, the options are caplets or floorlets in order, and they end at the first whose simple
    rate is beyond it. `accrued` is the part of today's value that a clean price leaves out. The price is
    for payment at the time `settles`, and a bond's quotes are per 100 of the `outstanding` face.
    """

    flows: Flows = field(default_factory=Flows)
    options: tuple[Option, ...] = ()
    average: AverageOption | None = None
    barrier: float | None = None
    accrued: float = 0.0
    settles: float = 0.0
    outstanding: float = FACE

    @property
    def path_dependent(self) -> bool:
        return self.average is not None or self.barrier is not None

    @property
    def european(self) -> bool:
        return all(option.european and option.cancelled_by is None for option in self.options)

    @property
    def american(self) -> bool:
        return any(right.american and len(right.times) > 1 for option in self.options for _, right in option.sides)

    @cached_property
    def end(self) -> float:
        """The last time at which anything is paid or decided."""
        parts: list[Flows | Option] = [
            self.flows,
            *self.options,
            *(option.underlying for option in self.options if option.underlying),
        ]
        return max(
            [float(part.times[-1]) for part in parts if len(part.times)],
            default=self.average.expiry if self.average else 0.0,
        )

    def dates(self, *, with_flows: bool) -> Array:
        """The times on which a lattice or a path needs a step. Without a bond formula, flows need them too."""
        parts = [np.zeros(1), *(option.times for option in self.options)]
        if self.average is not None:
            parts.append(np.array([self.average.expiry]))
        elif with_flows or not self.options:
            parts += [self.flows.times, *(o.underlying.times for o in self.options if o.underlying is not None)]
        return distinct(np.concatenate(parts))

    def spread_by(self, spread: float) -> "Claim":
        """For a claim on fixed amounts, the one that has its value when `spread` is added to every discount rate."""
        options = tuple(
            Option(
                option.underlying.spread_by(spread, self.settles) if option.underlying is not None else None,
                option.holder.spread_by(spread, self.settles) if option.holder else None,
                option.issuer.spread_by(spread, self.settles) if option.issuer else None,
            )
            for option in self.options
        )
        return dataclasses.replace(self, flows=self.flows.spread_by(spread, self.settles), options=options)


def distinct(times: Array) -> Array:
    """The times in order, each date once."""
    times = np.sort(times)
    new = np.ones(len(times), bool)
    new[1:] = times[1:] - times[:-1] > SAME_TIME
    return times[new]
