"""A smooth zero curve from bond prices."""

import datetime
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ratewings.calibration.fit import BASIS_POINTS, CONVERGED, NOT_CONVERGED, Report
from ratewings.deals.base import Deal
from ratewings.deals.claims import Claim, Flows, distinct
from ratewings.errors import FormError, RangeError, choose
from ratewings.limits import SAME_TIME, check_clock, check_work
from ratewings.market import smooth
from ratewings.market.curves import ZeroCurve
from ratewings.market.smooth import FORMS, SmoothCurve
from ratewings.models.gaussian import HoLee
from ratewings.numerics import Array, floats

_DECAY_TIMES = (0.1, 30.0)


@dataclass(frozen=True)
class BondFit(Report):
    """`errors` are in yield: each price error over the bond's sensitivity to a parallel shift."""

    curve: SmoothCurve = field(kw_only=True)
    maturities: tuple[float, ...] = ()


def _as_of_today(claim: Claim, dirty: float) -> Flows:
    """Flows that are worth the price today: the bond's, and the interest on the price until it settles."""
    if not claim.settles:
        return claim.flows
    return Flows(
        np.append([SAME_TIME, claim.settles], claim.flows.times), np.append([dirty, -dirty], claim.flows.amounts)
    )


class _Bonds:
    def __init__(self, bonds: Sequence[Deal], prices: Sequence[float], today: datetime.date | None) -> None:
        # A model and not a market, since a user's own deal may ask it for more.
        claims = [bond.claim(HoLee(0.0, curve=ZeroCurve.flat(0.0), date=today)) for bond in bonds]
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
        for _ in range(30):  # Newton's method for each bond's own yield.
            gaps, shares = self.gaps(self.yields[self.owners])
            self.durations = np.add.reduceat(shares * self.times, self.firsts)
            self.yields += gaps / self.durations
        if not np.abs(self.yields).max() <= 1:
            raise RangeError(
                f"Bond {int(np.argmax(~(np.abs(self.yields) <= 1))) + 1} yields more than 100% at its price. "
                "Prices are per 100 of face."
            )

    def gaps(self, zeros: Array) -> tuple[Array, Array]:
        """Each bond's log price less the market's, and each flow's share of its bond's value."""
        values = self.amounts * np.exp(-zeros * self.times)
        totals = np.add.reduceat(values, self.firsts)
        return np.log(totals) - self.logs, values / totals[self.owners]

    def best_betas(self, taus: Sequence[float]) -> tuple[Array, Array]:
        """Gauss-Newton steps from the bonds' own yields. Gives the betas and the errors in yield."""
        check_clock()
        shapes, zeros = smooth.shapes(self.times, taus, self.longest), self.yields[self.owners]
        for _ in range(4):
            gaps, shares = self.gaps(zeros)
            weights = shares * self.times / self.durations[self.owners]
            design = np.add.reduceat(weights[:, None] * shapes, self.firsts)
            betas = np.linalg.lstsq(
                design, np.add.reduceat(weights * zeros, self.firsts) + gaps / self.durations, rcond=1e-7
            )[0]
            zeros = np.clip(shapes @ betas, -1, 1)
        return betas, -self.gaps(zeros)[0] / self.durations


def fit_bonds(
    bonds: Sequence[Deal], clean_prices: Sequence[float], form: str = "svensson", today: datetime.date | None = None
) -> BondFit:
    """Least squares in yield. The decay times are searched on a grid, and the best few are refined."""
    from scipy.optimize import least_squares

    count = FORMS[choose("form", form, FORMS)]
    needed = 2 + 2 * count if count else 4
    if len(bonds) != len(clean_prices) or len(bonds) < needed:
        raise RangeError(f"The {form} form needs prices for at least {needed} bonds. Give more, or use a simpler form.")
    with np.errstate(all="ignore"):
        market, taus, settled = _Bonds(bonds, clean_prices, today), np.empty(0), True

        def errors(logs: Array) -> Array:
            return BASIS_POINTS * market.best_betas(np.exp(logs).tolist())[1]

        if count:
            grid = itertools.permutations(np.log(np.geomspace(_DECAY_TIMES[0], _DECAY_TIMES[1], 14))[1:-1], count)
            starts = sorted(map(floats, grid), key=lambda logs: float(np.sum(errors(logs) ** 2)))[:8]
            best = min(
                (least_squares(errors, start, bounds=np.log(_DECAY_TIMES), max_nfev=60) for start in starts),
                key=lambda solved: solved.cost,
            )
            taus, settled = np.exp(best.x), best.status > 0 or best.cost < 1e-6
        betas, left = market.best_betas(taus.tolist())
    curve = SmoothCurve(tuple(betas.tolist()), tuple(taus.tolist()), market.longest)
    named = {name: tau for name, tau in curve.named().items() if name.startswith("tau")}
    bounds = tuple(name for name, tau in named.items() if not _DECAY_TIMES[0] * 1.001 < tau < _DECAY_TIMES[1] / 1.001)
    maturities = distinct(market.times[np.append(market.firsts[1:], 0) - 1])
    return BondFit(
        left,
        CONVERGED if settled else NOT_CONVERGED,
        at_bounds=bounds,
        unidentified=("the curve between the bonds' maturities",) * (len(maturities) < needed),
        note=f"The longest bond has {market.longest:.4g} years to run. Beyond that the curve is a guess.",
        details=curve.named(),
        maturities=tuple(maturities.tolist()),
        curve=curve,
    )
