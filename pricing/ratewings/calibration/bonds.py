"""A smooth zero curve from bond prices."""

import datetime
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratewings.calibration.fit import BASIS_POINTS, CONVERGED, NOT_CONVERGED
from ratewings.calibration.smooth_fit import SmoothFit
from ratewings.deals.claims import Claim
from ratewings.deals.flows import Flows, distinct
from ratewings.deals.tables.frames import column_of, holdings_in
from ratewings.deals.tables.layout import NoBondError, is_blank
from ratewings.deals.terms.base import Deal
from ratewings.errors import FormError, RangeError, choose
from ratewings.limits import SAME_TIME, check_clock, check_work
from ratewings.market import smooth
from ratewings.market.curves import Curve, ZeroCurve
from ratewings.market.smooth import FORMS, SmoothCurve
from ratewings.models.gaussian import HoLee
from ratewings.numerics import Array, floats
from ratewings.spelling.numbers import price_in
from ratewings.spelling.values import as_date, is_missing

_DECAY_TIMES = (0.1, 30.0)
"""The span that is searched, in years."""
_AT_BOUND = 1.001
"""A decay time within this factor of an end of that span is reported as on its bound."""
_GRID_POINTS, _REFINED, _EVALUATIONS = 14, 8, 60
"""Decay times across the span, counting the ends, which are not tried; the grid's points that are refined; and the
evaluations allowed for each. More of any is slower, and less likely to miss the best fit."""
_YIELD_STEPS = 30
"""Newton's steps for a bond's own yield. Its log price is nearly straight in the yield, so this is ample."""
_BETA_STEPS = 4
"""Gauss-Newton steps for the betas. The count is fixed, so that the errors are smooth in the decay times."""
_RANK_CUTOFF = 1e-7
"""A mix of shapes that moves the yields by less than this share of the most that any does is left out. That keeps
the betas finite where two decay times meet."""
_EXACT_COST = 1e-6
"""Half the sum of squared errors in basis points, below which a search that ran out of steps counts as converged."""


@dataclass(frozen=True)
class BondFit(SmoothFit):
    """`errors` are in yield: each price error over the bond's sensitivity to a parallel shift."""

    maturities: tuple[float, ...] = ()


def _as_of_today(claim: Claim, dirty: float) -> Flows:
    """Flows that are worth the price today: the bond's, and the interest on the price until it settles."""
    if not claim.settles:
        return claim.flows
    return Flows(
        np.append([SAME_TIME, claim.settles], claim.flows.times), np.append([dirty, -dirty], claim.flows.amounts)
    )


class _Bonds:
    """All the bonds' flows, end to end, so that `np.add.reduceat(x, firsts)` sums x over each bond.

    times, amounts, owners: (flows,). firsts, logs of the dirty prices, yields, durations: (bonds,)
    """

    def __init__(self, bonds: Sequence[Deal], prices: Sequence[float], today: datetime.date | None) -> None:
        # A model and not a market, since a user's own deal may ask it for more.
        claims = [bond.as_quoted(today).claim(HoLee(0.0, curve=ZeroCurve.flat(0.0), date=today)) for bond in bonds]
        for number, (claim, price) in enumerate(zip(claims, prices, strict=True), 1):
            if claim.options or not len(claim.flows) or claim.flows.amounts.min() < 0 or not claim.flows.times[-1] > 0:
                raise FormError(
                    f"Deal {number} is not a plain bond. Leave out options, swaps, and callable or puttable bonds."
                )
            if not price > 0:
                raise RangeError(f"Bond {number} has a price of {price:g}. Give its clean price per 100.")
        flows = [_as_of_today(claim, price + claim.accrued) for claim, price in zip(claims, prices, strict=True)]
        self.times, self.amounts = (
            np.concatenate([getattr(each, part) for each in flows]) for part in ("times", "amounts")
        )
        check_work("This fit", seconds=len(self.times) * 1e-3, remedy="use fewer bonds")
        self.firsts = np.cumsum([0, *map(len, flows[:-1])])
        self.owners = np.repeat(np.arange(len(claims)), [len(each) for each in flows])
        self.logs, self.longest = np.log(floats(prices) + [claim.accrued for claim in claims]), float(self.times.max())
        self.yields, self.durations = np.zeros(len(claims)), np.ones(len(claims))
        for _ in range(_YIELD_STEPS):  # The slope of a log price in the bond's own yield is minus its duration.
            gaps, shares = self.gaps(self.yields[self.owners])
            self.durations = np.add.reduceat(shares * self.times, self.firsts)
            self.yields += gaps / self.durations
        if not np.abs(self.yields).max() <= 1:
            raise RangeError(
                f"Bond {int(np.argmax(~(np.abs(self.yields) <= 1))) + 1} yields more than 100% at its price. "
                "Prices are per 100 of face."
            )

    def gaps(self, zeros: Array) -> tuple[Array, Array]:
        """Each bond's log price less the market's, and each flow's share of its bond's value.

        zeros, the zero yield at each flow: (flows,) -> (bonds,), (flows,)
        """
        values = self.amounts * np.exp(-zeros * self.times)
        totals = np.add.reduceat(values, self.firsts)
        return np.log(totals) - self.logs, values / totals[self.owners]

    def errors_of(self, curve: Curve) -> Array:
        return floats(-self.gaps(curve.zero_yield(self.times))[0] / self.durations)

    def best_betas(self, taus: Sequence[float]) -> tuple[Array, Array]:
        """Gauss-Newton steps from the bonds' own yields. Gives the betas and the errors in yield.

        Near zero yields z, a bond's error in yield is sum(w (shapes @ betas - z)) - gap / duration, over its flows,
        where w = share x time / duration. That is linear in the betas, so each step is one regression.
        """
        check_clock()
        shapes, zeros = smooth.shapes(self.times, taus, self.longest), self.yields[self.owners]
        for _ in range(_BETA_STEPS):
            gaps, shares = self.gaps(zeros)
            weights = shares * self.times / self.durations[self.owners]
            design = np.add.reduceat(weights[:, None] * shapes, self.firsts)
            targets = np.add.reduceat(weights * zeros, self.firsts) + gaps / self.durations
            betas = np.linalg.lstsq(design, targets, rcond=_RANK_CUTOFF)[0]
            zeros = np.clip(shapes @ betas, -1, 1)
        return betas, -self.gaps(zeros)[0] / self.durations


def _with_prices(bonds: Sequence[Deal | NoBondError], prices: list[Any]) -> tuple[list[Deal], list[float], str]:
    """The bonds that have prices, and a note of any rows that are left out."""
    if len(bonds) != len(prices):
        raise RangeError(f"There are {len(prices)} prices for {len(bonds)} bonds. Give one for each.")
    kept = {
        number: (bond, price_in(price) or 0.0 if isinstance(price, str) else price)
        for number, (bond, price) in enumerate(zip(bonds, prices, strict=True), 1)
        if not (isinstance(bond, NoBondError) or is_missing(price) or is_blank(price))
    }
    others = [str(number) for number in range(1, len(bonds) + 1) if number not in kept]
    shown = ", ".join(others[:8]) + ", ..." * (len(others) > 8)
    note = f" Left out {len(others)} with no price or no maturity: deal {shown}."
    return [bond for bond, _ in kept.values()], [price for _, price in kept.values()], note * bool(others)


def fit_bonds(
    bonds: Sequence[Deal] | Any,
    clean_prices: Sequence[float] | Any = None,
    form: str = "svensson",
    today: datetime.date | None = None,
) -> BondFit:
    """Least squares in yield. The decay times are searched on a grid, and the best few are refined."""
    from scipy.optimize import least_squares

    if clean_prices is None:
        clean_prices = column_of(bonds, "price", "clean_price") if hasattr(bonds, "columns") else None
    if clean_prices is None:
        raise FormError("Give each bond's clean price, or one DataFrame of bonds with a price column.")
    bonds, today = holdings_in(bonds) if hasattr(bonds, "columns") else bonds, today and as_date("today", today)
    bonds, clean_prices, left_out = _with_prices(bonds, list(clean_prices))
    count = FORMS[choose("form", form, FORMS)]
    needed = 2 + 2 * count if count else 4
    if len(bonds) < needed:
        raise RangeError(f"The {form} form needs prices for at least {needed} bonds. Give more, or use a simpler form.")
    with np.errstate(all="ignore"):
        market, taus, settled = _Bonds(bonds, clean_prices, today), np.empty(0), True

        def errors(logs: Array) -> Array:
            return BASIS_POINTS * market.best_betas(np.exp(logs).tolist())[1]

        if count:
            axis = np.log(np.geomspace(_DECAY_TIMES[0], _DECAY_TIMES[1], _GRID_POINTS))[1:-1]
            grid = itertools.permutations(axis, count)
            starts = sorted(map(floats, grid), key=lambda logs: float(np.sum(errors(logs) ** 2)))[:_REFINED]
            best = min(
                (least_squares(errors, start, bounds=np.log(_DECAY_TIMES), max_nfev=_EVALUATIONS) for start in starts),
                key=lambda solved: solved.cost,
            )
            taus, settled = np.exp(best.x), best.status > 0 or best.cost < _EXACT_COST
        betas = market.best_betas(taus.tolist())[0]
    curve = SmoothCurve(tuple(betas.tolist()), tuple(taus.tolist()), market.longest)
    named = {name: tau for name, tau in curve.named().items() if name.startswith("tau")}
    low, high = _DECAY_TIMES[0] * _AT_BOUND, _DECAY_TIMES[1] / _AT_BOUND
    bounds = tuple(name for name, tau in named.items() if not low < tau < high)
    last_flows = np.append(market.firsts[1:], 0) - 1
    maturities = distinct(market.times[last_flows])
    return BondFit(
        market.errors_of(curve),
        CONVERGED if settled else NOT_CONVERGED,
        at_bounds=bounds,
        unidentified=("the curve between the bonds' maturities",) * (len(maturities) < needed),
        note=f"The longest bond has {market.longest:.4g} years to run. Beyond that the curve is a guess.{left_out}",
        details=curve.named(),
        maturities=tuple(maturities.tolist()),
        curve=curve,
        errors_of=market.errors_of,
        longest=market.longest,
    )
