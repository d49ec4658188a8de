"""A leg's periods with their notionals and rates, and the fixed flows that have its value in every state."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ratewings.deals.claims import Option
from ratewings.deals.flows import Flows, Ledger
from ratewings.errors import RangeError
from ratewings.limits import SAME_TIME
from ratewings.market.conventions import PlainYears
from ratewings.market.curves import Curve
from ratewings.market.resets import Observation, Resets, forecast_resets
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
class Leg:
    """Notionals are per 100 of the deal's face, and are negative for a leg that is paid. On a floating leg, `rates` are
    the margins."""

    periods: Periods
    notionals: Array
    rates: Array

    def cut_at(self, t: float) -> "Leg":
        return (
            self if t < self.periods.starts[0] + SAME_TIME else Leg(self.periods.cut_at(t), self.notionals, self.rates)
        )

    @cached_property
    def unit_flows(self) -> Flows:
        """What a rate of 1 would pay."""
        return Flows(self.periods.pays, self.notionals * self.periods.accruals)

    @cached_property
    def amounts(self) -> Array:
        """What each period pays, if any forward rate comes true."""
        return floats(self.unit_flows.amounts * self.rates)

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.periods.pays[:, None], self.amounts[:, None])


@dataclass(frozen=True)
class FloatingLeg(Leg):
    """Each period pays its index's rate, read from `projection`, plus its margin. `curve` discounts.

    The basis between the two curves is multiplicative and deterministic, so a period's growth G moves in proportion
    to P(open) / P(close). If it is paid at the close, it is therefore one fixed flow at the open. If it is paid at
    another time p, we use G P(p) = today's value x (R(open) - R(close) + R(p)), where R is a bond's price over today's.
    That has the exact value and slope, and leaves out a convexity of the order of the lag.
    """

    resets: Resets
    projection: Curve
    curve: Curve

    @staticmethod
    def of(calendar: PlainYears, leg: Leg, observation: Observation | None, until: float = np.inf) -> "FloatingLeg":
        """Without an `observation`, the leg is yet to be entered, and no fixing bears on it."""
        market, index, periods = calendar.market, calendar.index, leg.periods
        resets = calendar.resets(periods, observation, until) if observation else forecast_resets(periods, index)
        projection = market.projection(index.name if index else None)
        return FloatingLeg(periods, leg.notionals, leg.rates, resets, projection, market.curve)

    @cached_property
    def growths(self) -> Array:
        return self.resets.growths(self.projection)

    @property
    def forwards(self) -> Array:
        return floats((self.growths - 1) / self.resets.spans)

    @cached_property
    def amounts(self) -> Array:
        return floats(self.unit_flows.amounts * (self.forwards + self.rates))

    @cached_property
    def ledger(self) -> Ledger:
        return self.ledger_between(self.resets.opens, self.resets.closes)

    def ledger_between(self, opens: Array, closes: Array, leverage: float = 1.0) -> Ledger:
        """Each period's three flows: at an open and a close, which move as its growth does, and at its payment."""
        times = floats([opens, closes, self.periods.pays])
        logs = self.curve.log_discount(times.ravel()).reshape(3, -1)
        grown = leverage * self.unit_flows.amounts * self.growths / self.resets.spans * np.exp(logs[2] - logs[:2])
        return Ledger(times.T, floats([grown[0], -grown[1], self.amounts]).T)

    def payments(self) -> Payments:
        rates, discounts = self.forwards + self.rates, self.curve.discount(self.periods.pays)
        return Payments(self.periods, self.notionals, rates, self.amounts, discounts, self.resets.fixings)


@dataclass(frozen=True)
class SwapLegs:
    fixed: Leg
    floating: FloatingLeg

    @property
    def flows(self) -> Flows:
        ledgers = self.fixed.ledger, self.floating.ledger
        return Flows.netted(*(Flows(each.times.ravel(), each.amounts.ravel()) for each in ledgers))

    @property
    def annuity(self) -> float:
        """The value of a rate of 1 on the fixed leg, with the floating leg's sign."""
        return -self.fixed.unit_flows.present_value(self.floating.curve)

    @property
    def par_rate(self) -> float:
        floating = self.floating
        return Flows(floating.periods.pays, floating.amounts).present_value(floating.curve) / self.annuity

    def at_par(self) -> "SwapLegs":
        return SwapLegs(replace(self.fixed, rates=np.full(len(self.fixed.periods), self.par_rate)), self.floating)

    def payments(self) -> dict[str, Payments]:
        fixed, discounts = self.fixed, self.floating.curve.discount(self.fixed.periods.pays)
        shown = Payments(fixed.periods, fixed.notionals, fixed.rates, fixed.amounts, discounts)
        return {"fixed": shown, "float": self.floating.payments()}


def unpaid(periods: Periods, calendar: PlainYears) -> Periods:
    if not len(left := periods.unpaid):
        raise RangeError(
            f"The {calendar.deal} has made its last payment by {calendar.market.date}. "
            "Check its dates, or leave it out."
        )
    return left
