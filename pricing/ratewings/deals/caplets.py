"""Options on each period's floating rate, as a model prices them and as the market's formula does.

A compounded rate goes on moving until its period ends, but with less and less effect. In total it has the variance of
a rate that is fixed a third of the way through. So its caplet is an option, at that time, on the forward rate for the
middle third of the period, which stands for the whole. That makes it European under every model and method. Gaussian
models have an exact formula, and methods/compounded.py uses it.
"""

from dataclasses import dataclass

import numpy as np

from ratewings.deals.claims import Flows, Option
from ratewings.deals.legs import FloatingLeg
from ratewings.numerics import Array, floats

LEVERAGE = 3
"""A period's length over that of the part that stands for it."""


@dataclass(frozen=True)
class RateOptions:
    """Options on forward rates, in the terms of a market formula: one entry for each, paying per 100.

    An annuity is negative where the option is sold. `certain` is the value of all else in the deal.
    """

    sign: int | Array
    strike: float | Array
    expiries: Array
    forwards: Array
    annuities: Array
    certain: float = 0.0


@dataclass(frozen=True)
class Caplets:
    """Calls (`sign` 1) or puts on the index rates of a leg with positive notionals, held (`side` 1) or sold.

    A period whose strike is infinite has none.
    """

    leg: FloatingLeg
    strikes: Array
    sign: int
    side: int = 1

    @property
    def _live(self) -> Array:
        return np.flatnonzero(self.leg.resets.unknown & np.isfinite(self.strikes) & (self.leg.notionals != 0))

    @property
    def settled(self) -> Array:
        """What each period adds to the holder's rate, where that rate is already known."""
        payoffs = np.maximum(self.sign * (self.leg.forwards - self.strikes), 0.0)
        return floats(np.where(self.leg.resets.unknown, 0.0, self.side * payoffs))

    def options(self) -> list[tuple[int, Option]]:
        """The place of each period whose rate is not yet known, and its option."""
        leg, found = self.leg.with_margins(-np.where(np.isfinite(self.strikes), self.strikes, 0.0)), []
        resets, parts = leg.resets, self._middle_thirds(leg) if leg.resets.compounded else leg.parts()
        expiries = parts[0].times if resets.compounded else resets.fixings
        for i in self._live.tolist():
            flows = Flows.netted(*(Flows(part.times[i : i + 1], self.sign * part.amounts[i : i + 1]) for part in parts))
            period = (float(resets.opens[i]), float(resets.closes[i])) if resets.compounded else None
            found.append((i, Option.to_enter(flows, float(expiries[i]), self.side, period)))
        return found

    @staticmethod
    def _middle_thirds(leg: FloatingLeg) -> tuple[Flows, Flows, Flows]:
        third, pays = (leg.resets.closes - leg.resets.opens) / LEVERAGE, leg.periods.pays
        opens, closes = leg.resets.opens + third, leg.resets.closes - third
        values = LEVERAGE * leg.grown * leg.curve.discount(pays)
        return (
            Flows(opens, values / leg.curve.discount(opens)),
            Flows(closes, -values / leg.curve.discount(closes)),
            Flows(pays, leg.amounts),
        )

    def rate_options(self) -> RateOptions:
        """A compounded rate's time is the one that gives its variance (Lyashenko and Mercurio 2019)."""
        leg, live, resets = self.leg, self._live, self.leg.resets
        expiries, left = resets.fixings, resets.closes - resets.opens
        if resets.compounded:
            unknown_share = np.where(resets.known == 1, 1.0, left / (leg.periods.ends - leg.periods.starts))
            expiries = (resets.opens + left / 3) * unknown_share**2
        annuities = self.side * leg.unit_flows.amounts * leg.curve.discount(leg.periods.pays)
        return RateOptions(self.sign, self.strikes[live], expiries[live], leg.forwards[live], annuities[live])
