"""Options on each period's floating rate, as a model prices them and as the market's formula does.

A compounded rate goes on moving until its period ends, but with less and less effect. In total it has the variance of
a rate that is fixed a third of the way through. So its caplet is an option, at that time, on the forward rate for the
middle third of the period, which stands for the whole. That makes it European under every model and method. Gaussian
models have an exact formula, and methods/compounded.py uses it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ratewings.deals.claims import Option, Right
from ratewings.deals.flows import Flows
from ratewings.deals.resolved.legs import FloatingLeg
from ratewings.numerics import Array, floats

LEVERAGE = 3
"""A period's length over that of the part that stands for it."""


@dataclass(frozen=True)
class RateOptions:
    """Options on forward rates or prices, in the terms of a market formula: one entry for each, paying per 100.

    An annuity is negative where the option is sold. `certain` is the value of all else in the deal.
    """

    signs: Array
    strikes: Array
    expiries: Array
    forwards: Array
    annuities: Array
    certain: float = 0.0

    @staticmethod
    def one(sign: int, strike: float, expiry: float, forward: float, annuity: float) -> "RateOptions":
        return RateOptions(*floats([sign, strike, expiry, forward, annuity])[:, None])


@dataclass(frozen=True)
class Caplets:
    """Calls (`sign` 1) or puts on the index rates of a leg with positive notionals, held (`side` 1) or sold.

    A period whose strike is infinite has none. A rate beyond the `barrier` ends them all.
    """

    leg: FloatingLeg
    strikes: Array
    sign: int
    side: int = 1
    barrier: float | None = None

    @property
    def _live(self) -> Array:
        matters = (self.leg.notionals != 0) | (self.barrier is not None)
        return np.flatnonzero(self.leg.resets.unknown & np.isfinite(self.strikes) & matters)

    @property
    def settled(self) -> Array:
        """What each period adds to the holder's rate, where that rate is already known."""
        payoffs = np.maximum(self.sign * (self.leg.forwards - self.strikes), 0.0)
        return floats(np.where(self.leg.resets.unknown, 0.0, self.side * payoffs))

    def options(self) -> list[tuple[int, Option]]:
        """The place of each period whose rate is not yet known, and its option."""
        resets, found = self.leg.resets, []
        expiries, payoffs = self._payoffs(self.leg.notionals, np.where(np.isfinite(self.strikes), self.strikes, 0.0))
        ones = np.ones(len(expiries))
        knock_outs = None if self.barrier is None else self._payoffs(ones, self.barrier * ones)[1]
        for i in self._live.tolist():
            t, period = float(expiries[i]), (float(resets.opens[i]), float(resets.closes[i]))
            right = Right.once(1, t, -payoffs[i].due(t))
            option = Option(
                payoffs[i].between(t),
                right if self.side > 0 else None,
                right if self.side < 0 else None,
                knock_out=knock_outs[i] if knock_outs else None,
                compounds=period if resets.compounded else None,
            )
            found.append((i, option))
        return found

    def _payoffs(self, notionals: Array, strikes: Array) -> tuple[Array, list[Flows]]:
        """When each period's option expires, and the flows that its owner may then take."""
        leg, resets = replace(self.leg, notionals=self.sign * notionals, rates=-strikes), self.leg.resets
        if not resets.compounded:
            return resets.fixings, leg.ledger.rows()
        third = (resets.closes - resets.opens) / LEVERAGE
        return resets.opens + third, leg.ledger_between(resets.opens + third, resets.closes - third, LEVERAGE).rows()


def rate_options(strips: list[Caplets], certain: Flows, leg: FloatingLeg) -> RateOptions:
    """Of caplets on the leg. A compounded rate's time gives its variance (Lyashenko and Mercurio 2019)."""
    resets, left = leg.resets, leg.resets.closes - leg.resets.opens
    expiries = (resets.opens + left / 3) * (left / resets.windows) ** 2 if resets.compounded else resets.fixings
    annuities, ones = leg.unit_flows.amounts * leg.curve.discount(leg.periods.pays), np.ones(len(left))
    rows = [
        floats([strip.sign * ones, strip.strikes, expiries, leg.forwards, strip.side * annuities])[:, strip._live]
        for strip in strips
    ]
    signs, strikes, expiries, forwards, annuities = np.hstack(rows)
    return RateOptions(signs, strikes, expiries, forwards, annuities, certain.present_value(leg.curve))
