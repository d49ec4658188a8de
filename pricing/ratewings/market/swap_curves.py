"""An index's curve, bootstrapped from its deposits, FRAs, futures and swaps.

Each quote is a floating leg that is worth as much as a fixed one. All are solved at once, by Newton's method
on the logarithms of the discount factors at their last payments.
"""

import dataclasses
from collections.abc import Sequence
from itertools import groupby, pairwise
from operator import attrgetter

import numpy as np

from ratewings.errors import FormError, RangeError, RatewingsError
from ratewings.limits import check_work
from ratewings.market.curves import NO_CURVE, Curve, ZeroCurve
from ratewings.market.dates import dates_of
from ratewings.market.indices import Index, index_of
from ratewings.market.instruments import Quote, QuotedLegs, legs_of
from ratewings.market.resets import Resets
from ratewings.market.screens import quotes_of
from ratewings.market.today import Market
from ratewings.numerics import Array, floats

_SAME_RATE = 1e-4
"""A curve that misses no quote by this much was made from them. Rounding its rates to four decimals misses by less."""


class Instruments:
    """The periods of a set of quotes, laid end to end, for solving at any rates.

    With `projecting`, the curve that is sought only projects, and the market's own discounts.
    """

    def __init__(self, market: Market, index: Index, quotes: Sequence[Quote], *, projecting: bool) -> None:
        quotes = quotes_of(quotes, index)
        if not quotes:
            raise FormError("Give at least one quote.")
        check_work("This curve", seconds=len(quotes) ** 2 * 1e-3, remedy="use fewer quotes")
        self.market, self.index, self.quotes, self.projecting = market, index, quotes, projecting
        runs = groupby(enumerate(quotes), lambda pair: "swaps" if pair[1].type == "swap" else pair[0])
        legs = [self._legs([quote for _, quote in run]) for _, run in runs]
        self.resets = Resets.joined([each.resets for each in legs])
        self.float_pays, self.fixed_pays, self.accruals, float_counts, fixed_counts = (
            np.concatenate([attrgetter(name)(each) for each in legs])
            for name in ("floating.pays", "fixed.pays", "fixed.accruals", "float_counts", "fixed_counts")
        )
        self.float_firsts, self.fixed_firsts = (np.cumsum(counts) - counts for counts in (float_counts, fixed_counts))
        if not (unknown := np.logical_or.reduceat(self.resets.unknown, self.float_firsts)).all():
            idle = quotes[int(unknown.argmin())]
            raise RangeError(f"The rate of {idle} is already fixed, so it says nothing of the curve. Leave it out.")
        lasts = self.float_pays[self.float_firsts + float_counts - 1]
        self.order = np.argsort(lasts, kind="stable")
        self.times = lasts[self.order]
        for one, other in pairwise(self.order):
            if lasts[one] == lasts[other]:
                day = dates_of(lasts[one], market.today(index.name))
                raise FormError(
                    f"Quotes {one + 1} and {other + 1}, {quotes[other]}, both end on {day}. Keep one of them."
                )
        same = projecting and isinstance(market.curve, ZeroCurve)
        self.interpolation = getattr(market.curve, "interpolation", "") if same else "loglinear"

    def _legs(self, quotes: list[Quote]) -> QuotedLegs:
        try:
            return legs_of(quotes, self.index, self.market)
        except RatewingsError as error:
            for quote in quotes[:-1]:  # To name the first that is at fault.
                self._legs([quote])
            raise type(error)(f"For {quotes[-1]}: {error}") from None

    def _weights(self, times: Array) -> Array:
        """The derivative of ln P at each time in ln P at each point; for the monotone cubic, nearly that."""
        points = np.append(0.0, self.times)
        after = np.maximum(points.searchsorted(times), 1)
        share = (times - points[after - 1]) / np.diff(points)[after - 1]
        weights, rows = np.zeros((len(times), len(points))), np.arange(len(times))
        weights[rows, after - 1], weights[rows, after] = 1 - share, share
        if self.interpolation != "loglinear":
            weights[after > 1, 1:] *= times[after > 1, None] / self.times
        return weights[:, 1:]

    def _gaps(self, curve: Curve, rates: Array) -> tuple[Array, Array, Array, Array]:
        """Each floating leg's value less its fixed leg's. Then the periods' growths, discounts and annuities."""
        discounting = self.market.curve if self.projecting else curve
        growths, discounts = self.resets.growths(curve), discounting.discount(self.float_pays)
        annuities = self.accruals * discounting.discount(self.fixed_pays)
        floating = np.add.reduceat((growths - 1) * discounts, self.float_firsts)
        return floating - rates * np.add.reduceat(annuities, self.fixed_firsts), growths, discounts, annuities

    def repriced_by(self, curve: Curve) -> bool:
        gaps, _, _, annuities = self._gaps(curve, floats([quote.rate for quote in self.quotes]))
        return bool(np.abs(gaps / np.add.reduceat(annuities, self.fixed_firsts)).max() < _SAME_RATE)

    def solved(self, moves: Array | float = 0.0) -> Market:
        """The market with the curve that reprices the quotes, after `moves` are added to their rates."""
        rates = floats([quote.rate for quote in self.quotes]) + moves
        forwards = self._weights(self.resets.opens) - self._weights(self.resets.closes)
        floating, fixed = self._weights(self.float_pays), self._weights(self.fixed_pays)
        zeros = np.log1p(np.maximum(rates[self.order], -0.5))
        for _ in range(200):
            curve = ZeroCurve.through(self.times.tolist(), zeros.tolist(), self.interpolation)
            gaps, growths, discounts, annuities = self._gaps(curve, rates)
            slopes = np.add.reduceat((growths * discounts)[:, None] * forwards, self.float_firsts)
            if not self.projecting:
                slopes += np.add.reduceat(((growths - 1) * discounts)[:, None] * floating, self.float_firsts)
                slopes -= rates[:, None] * np.add.reduceat(annuities[:, None] * fixed, self.fixed_firsts)
            steps = np.linalg.solve(slopes, gaps)
            if np.abs(steps).max() < 2e-13:
                return self._with(curve)
            zeros = zeros + np.clip(steps, -0.5, 0.5) / self.times
            if not np.abs(zeros).max() < 1:
                break
        worst = self.quotes[self.order[np.argmax(np.abs(steps) > 1e-8)]]
        raise RangeError(
            f"No curve reprices {worst} at {worst.quote:g} beside the others. Check it and its neighbours."
        )

    def _with(self, curve: ZeroCurve) -> Market:
        others = {name: each for name, each in self.market.projections.items() if name != self.index.name}
        if self.projecting:
            return dataclasses.replace(self.market, projections=others | {self.index.name: curve})
        return dataclasses.replace(self.market, curve=curve, projections=others)


def bootstrap_market(market: Market, index: str, quotes: Sequence[Quote]) -> Market:
    """The market with the curve that reprices the quotes, which has a point at each one's last payment.

    A term index over a discount curve gives its projection curve. Otherwise the result is the discount curve.
    """
    known = index_of(index)
    return Instruments(market, known, quotes, projecting=not known.overnight and market.curve is not NO_CURVE).solved()
