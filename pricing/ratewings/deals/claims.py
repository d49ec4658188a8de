"""What every deal reduces to, and all that the methods know of it. Amounts are per 100 of notional."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ratewings.deals.flows import FACE, Flows, Ledger, distinct
from ratewings.limits import SAME_TIME
from ratewings.numerics import Array


@dataclass(frozen=True)
class Right:
    """The right to buy (`sign` 1) or sell (-1) an option's underlying for a strike, which is itself a set of flows.

    It is decided at `times`, and if it is American at any time from `opens` to the last of them. From `until` on,
    nothing is left to exchange. `strikes(times)` has a row for each decision's strike: the price, at the time when it
    is paid, with whatever of the underlying does not change hands. At `jumps`, the price changes by a step.
    """

    sign: int
    times: Array
    strikes: Callable[[Array], Ledger]
    opens: float = np.inf
    until: float = np.inf
    jumps: tuple[float, ...] = ()

    @staticmethod
    def once(sign: int, t: float, price: float) -> "Right":
        """Decided and paid at t."""
        times = np.full(1, t)
        return Right(sign, times, lambda _: Ledger(times[None], np.full((1, 1), price)))

    @property
    def american(self) -> bool:
        return self.opens < np.inf

    def strike(self, t: float) -> Flows:
        return self.strikes(np.full(1, t)).netted()[1]

    def open_at(self, t: Any) -> Any:
        """For one time or an array of them."""
        last = min(self.times[-1] + SAME_TIME, self.until - SAME_TIME)
        listed = self.times.searchsorted(t + SAME_TIME) > self.times.searchsorted(t - SAME_TIME)
        return (t < last) & (listed | (t > self.opens))

    def spread_by(self, spread: float, since: float) -> "Right":
        return replace(self, strikes=lambda times: self.strikes(times).spread_by(spread, since))


@dataclass(frozen=True)
class BondFunction:
    """An amount that is `of` the values, on one date, of several sets of flows. A swap rate is a ratio of two."""

    parts: tuple[Flows, ...]
    of: Callable[..., Array]


@dataclass(frozen=True)
class Option:
    """Rights to the `underlying` flows that fall after exercise, and to a `function`, or `on_rate` to 100 times the
    short rate. The holder's right adds value and the issuer's takes it away. Exercise of either ends both.

    An option with `cancelled_by` is lost if the claim's other rights are exercised by that time, as a floater's
    floorlets are by a call. The whole claim ends unpaid if an option's `knock_out` is worth anything at its expiry.
    `compounds` is the period of a compounded rate for which the underlying stands: resolved/caplets.py says how.
    """

    underlying: Flows
    holder: Right | None = None
    issuer: Right | None = None
    function: BondFunction | None = None
    on_rate: bool = False
    cancelled_by: float | None = None
    knock_out: Flows | None = None
    compounds: tuple[float, float] | None = None

    @staticmethod
    def on_function(function: BondFunction, t: float) -> "Option":
        """Pays the positive part of the function at t."""
        return Option(Flows(), Right.once(1, t, 0.0), function=function)

    def exchanged(self, right: Right, t: float) -> Flows:
        """The flows that exercise at t buys or sells, net of the strike."""
        return Flows.netted(self.underlying.between(t), right.strike(t).scaled(-1))

    @cached_property
    def payoff(self) -> Flows:
        """What the owner of a European option gets of those flows by exercising it."""
        right = self.sides[0][1]
        return self.exchanged(right, float(right.times[0])).scaled(right.sign)

    @cached_property
    def sides(self) -> list[tuple[int, Right]]:
        """Each right, with 1 for the holder's and -1 for the issuer's. The holder has the last word."""
        return [(side, right) for side, right in ((-1, self.issuer), (1, self.holder)) if right is not None]

    @cached_property
    def times(self) -> Array:
        return reduce(lambda one, other: distinct(np.append(one, other)), (right.times for _, right in self.sides))

    @property
    def end(self) -> float:
        return float(self.payment_times.max(initial=self.times[-1]))

    @cached_property
    def payment_times(self) -> Array:
        parts = (self.underlying, self.knock_out, *(self.function.parts if self.function else ()))
        return np.concatenate([part.times for part in parts if part is not None])

    @property
    def european(self) -> bool:
        return len(self.sides) == 1 and len(self.times) == 1

    def sides_at(self, t: float) -> list[tuple[int, Right]]:
        return [(side, right) for side, right in self.sides if right.open_at(t)]


@dataclass(frozen=True)
class AverageOption:
    """Pays 100 max(sign (average short rate - strike), 0) at `expiry`."""

    sign: int
    expiry: float
    strike: float


@dataclass(frozen=True)
class Floating:
    """The floating coupons that are among a claim's flows. The `ledger` has a row for each: a sum that is invested when
    its rate starts to be set, the same sum when that ends, and the payment. The claim's last `bounds` options are caps
    and floors on them."""

    ledger: Ledger
    compounded: bool
    bounds: int = 0


@dataclass(frozen=True)
class Claim:
    """Flows plus options, of which only the first may have early exercise.

    `accrued` is the part of today's value that a clean price leaves out. The price is for payment at the time
    `settles`, and a bond's quotes are per 100 of the `outstanding` face. Each amount is already discounted at the
    deal's `spread`, continuously from `settles`, and `unspread` gives the claim in which it is not.
    """

    flows: Flows = field(default_factory=Flows)
    options: tuple[Option, ...] = ()
    average: AverageOption | None = None
    accrued: float = 0.0
    settles: float = 0.0
    outstanding: float = FACE
    floating: Floating | None = None
    spread: float = 0.0
    unspread: Callable[[], "Claim"] | None = None

    @property
    def bounds(self) -> tuple[Option, ...]:
        return self.options[len(self.options) - (self.floating.bounds if self.floating else 0) :]

    @property
    def knocks_out(self) -> bool:
        return any(option.knock_out is not None for option in self.options)

    @property
    def path_dependent(self) -> bool:
        return self.average is not None or self.knocks_out

    @property
    def european(self) -> bool:
        return all(option.european and option.cancelled_by is None for option in self.options)

    @cached_property
    def american(self) -> bool:
        return any(right.american and len(right.times) > 1 for option in self.options for _, right in option.sides)

    @cached_property
    def end(self) -> float:
        """The last time at which anything is paid or decided."""
        lasts = [*self.flows.times[-1:], *(option.end for option in self.options)]
        return float(max(lasts, default=self.average.expiry if self.average else 0.0))

    def dates(self, *, with_flows: bool) -> Array:
        """The times on which a lattice or a path needs a step. Without a bond formula, flows need them too."""
        parts = [np.zeros(1), *(option.times for option in self.options)]
        if self.average is not None:
            parts.append(np.array([self.average.expiry]))
        elif with_flows or not self.options:
            parts += [self.flows.times, *(option.payment_times for option in self.options)]
        return distinct(np.concatenate(parts))

    def spread_by(self, spread: float) -> "Claim":
        """For a claim on fixed amounts, the one that has its value when `spread` is added to every discount rate."""
        options = tuple(
            Option(
                option.underlying.spread_by(spread, self.settles),
                option.holder and option.holder.spread_by(spread, self.settles),
                option.issuer and option.issuer.spread_by(spread, self.settles),
            )
            for option in self.options
        )
        flows = self.flows.spread_by(spread, self.settles)
        unspread = self.unspread or (lambda: self)
        return replace(self, flows=flows, options=options, spread=self.spread + spread, unspread=unspread)
