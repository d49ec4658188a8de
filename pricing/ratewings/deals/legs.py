"""A leg's periods with their notionals and rates, and the fixed flows that have its value in every state."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratewings.deals.claims import Flows, Option
from ratewings.market.curves import Curve
from ratewings.market.resets import Resets
from ratewings.market.schedules import Periods
from ratewings.numerics import Array, floats


@dataclass(frozen=True)
class Payments:
    """A leg as its schedule shows it. Each of `options` adds its value to the period whose place it is paired with."""

    periods: Periods
    notionals: Array
    rates: Array
    amounts: Array
    discounts: Array
    fixings: Array | None = None
    options: tuple[tuple[int, Option], ...] = ()


@dataclass(frozen=True)
class FixedLeg:
    """Notionals are per 100 of the deal's face, and are negative for a leg that is paid."""

    periods: Periods
    notionals: Array
    rates: Array

    @property
    def unit_flows(self) -> Flows:
        """What a rate of 1 would pay."""
        return Flows(self.periods.pays, self.notionals * self.periods.accruals)

    @property
    def flows(self) -> Flows:
        return self.unit_flows.scaled(self.rates)

    def from_time(self, t: float) -> "FixedLeg":
        """What accrues from t on."""
        periods = self.periods.from_time(t)
        first = len(self.periods) - len(periods)
        return FixedLeg(periods, self.notionals[first:], self.rates[first:])

    def payments(self, curve: Curve) -> Payments:
        return Payments(self.periods, self.notionals, self.rates, self.flows.amounts, curve.discount(self.periods.pays))


@dataclass(frozen=True)
class FloatingLeg:
    """Each period pays its index's rate, read from `projection`, plus its margin. `curve` discounts.

    The basis between the two curves is multiplicative and deterministic, so a period's growth G moves in proportion
    to P(open) / P(close). If it is paid at the close, it is therefore one fixed flow at the open. If it is paid at
    another time p, we use G P(p) = today's value x (R(open) - R(close) + R(p)), where R is a bond's price over today's.
    That has the exact value and slope, and leaves out a convexity of the order of the lag.
    """

    periods: Periods
    notionals: Array
    margins: Array
    resets: Resets
    projection: Curve
    curve: Curve

    def __getitem__(self, some: slice) -> "FloatingLeg":
        return dataclasses.replace(
            self,
            periods=self.periods[some],
            notionals=self.notionals[some],
            margins=self.margins[some],
            resets=self.resets[some],
        )

    def with_margins(self, margins: Array) -> "FloatingLeg":
        return dataclasses.replace(self, margins=margins)

    def from_time(self, t: float) -> "FloatingLeg":
        """What accrues from t on, of a leg whose rates are all forecast."""
        periods = self.periods.from_time(t)
        rest = self[len(self.periods) - len(periods) :]
        spans = rest.resets.spans * periods.accruals / rest.periods.accruals
        resets = dataclasses.replace(rest.resets, opens=periods.starts, spans=spans)
        return dataclasses.replace(rest, periods=periods, resets=resets)

    @cached_property
    def growths(self) -> Array:
        return self.resets.growths(self.projection)

    @property
    def forwards(self) -> Array:
        return floats((self.growths - 1) / self.resets.spans)

    @property
    def unit_flows(self) -> Flows:
        """What a rate of 1 would pay."""
        return Flows(self.periods.pays, self.notionals * self.periods.accruals)

    @property
    def amounts(self) -> Array:
        """What each period pays if its forward rate comes true."""
        return floats(self.unit_flows.amounts * (self.forwards + self.margins))

    @property
    def grown(self) -> Array:
        """The part of each amount that is in proportion to its period's growth."""
        return floats(self.unit_flows.amounts * self.growths / self.resets.spans)

    def parts(self) -> tuple[Flows, Flows, Flows]:
        """Each period's three flows: at its open, its close and its payment."""
        opens, closes, pays = self.resets.opens, self.resets.closes, self.periods.pays
        at_open, at_close, at_pay = self.curve.discount(np.concatenate([opens, closes, pays])).reshape(3, -1)
        values = self.grown * at_pay
        return Flows(opens, values / at_open), Flows(closes, -values / at_close), Flows(pays, self.amounts)

    @property
    def flows(self) -> Flows:
        return Flows.netted(*self.parts())

    def payments(self) -> Payments:
        rates, discounts = self.forwards + self.margins, self.curve.discount(self.periods.pays)
        return Payments(self.periods, self.notionals, rates, self.amounts, discounts, self.resets.fixings)


@dataclass(frozen=True)
class SwapLegs:
    fixed: FixedLeg
    floating: FloatingLeg

    @property
    def flows(self) -> Flows:
        return Flows.netted(self.fixed.flows, *self.floating.parts())

    @property
    def annuity(self) -> float:
        """The value of a rate of 1 on the fixed leg, with the floating leg's sign."""
        return -self.fixed.unit_flows.present_value(self.floating.curve)

    @property
    def par_rate(self) -> float:
        floating = self.floating
        return Flows(floating.periods.pays, floating.amounts).present_value(floating.curve) / self.annuity

    def at_par(self) -> "SwapLegs":
        rates = np.full(len(self.fixed.periods), self.par_rate)
        return SwapLegs(dataclasses.replace(self.fixed, rates=rates), self.floating)

    def from_times(self, fixed: float, floating: float) -> "SwapLegs":
        return SwapLegs(self.fixed.from_time(fixed), self.floating.from_time(floating))

    def payments(self) -> dict[str, Payments]:
        return {"fixed": self.fixed.payments(self.floating.curve), "float": self.floating.payments()}
