"""A smooth zero curve from one day's yields."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ratewings.calibration.curve_problem import Quotes
from ratewings.calibration.fit import BASIS_POINTS, on_bounds
from ratewings.calibration.smooth_fit import SmoothFit
from ratewings.errors import RangeError, choose
from ratewings.limits import check_clock
from ratewings.market.curves import check_not_discounts, quoted_points
from ratewings.market.smooth import FORMS, SmoothCurve, shapes
from ratewings.numerics import Array, floats
from ratewings.numerics.valleys import valleys

_LOG_TAUS = np.log([0.02, 50.0])
"""The span of decay times that is searched, in years, as logarithms."""
_AT_BOUND = 1e-4
"""A decay time within this share of an end of that span is reported as on its bound."""
_GRID_POINTS = {1: 400, 2: 90}
"""On each axis, by the number of free decay times."""
_BATCH = 500_000
"""Decay times by curve times that are scored at once. It limits the memory, and the wait to read the clock."""
_REFINED = 12
"""How many of the grid's valleys are refined. More are slower, and less likely to miss the deepest."""
_ROUNDS = 4
"""Each takes the quotes as linear near the curve of the round before, which is a Gauss-Newton step."""
_QUOTE_STEP = 1e-6
"""In each zero yield, for the quotes' slopes by central differences."""
_RIDGE = 1e-9
"""Keeps the betas finite where two shapes are the same."""


class _Linearised:
    """The quotes as linear functions of the zero yields near `zeros`. That is exact for zero quotes.

    The weighted errors of zero yields z are slopes @ z - target.

    zeros: (times,). slopes: (quotes, times). target: (quotes,)
    """

    def __init__(self, quotes: Quotes, zeros: Array) -> None:
        check_clock()
        quoting, nudges = quotes.quoting, _QUOTE_STEP * np.eye(len(zeros))
        self.times, self.longest = quoting.times, float(quoting.times.max())
        raised = quoting(zeros + nudges)
        check_clock()  # With thousands of coupon dates, each side takes seconds.
        changes = (raised - quoting(zeros - nudges)).T
        self.slopes = quotes.roots[:, None] * changes / (2 * _QUOTE_STEP)
        self.target = quotes.roots * (quotes.yields - quoting(zeros)) + self.slopes @ zeros

    def best(self, taus: Array) -> tuple[Array, Array]:
        """The best betas, and the weighted errors in basis points.

        This is ridge regression: with columns = U S V', betas = V S / (S^2 + ridge^2) U' target.

        taus: (..., decay times) -> (..., betas), (..., quotes)
        """
        check_clock()
        columns = self.slopes @ shapes(self.times, taus[..., None, :], self.longest)
        left, sizes, right = np.linalg.svd(columns, full_matrices=False)
        betas = (self.target @ left * sizes / (sizes**2 + _RIDGE**2))[..., None, :] @ right
        return betas[..., 0, :], BASIS_POINTS * ((columns * betas).sum(axis=-1) - self.target)


def fit_smooth_curve(
    form: str,
    maturities: Sequence[float] | Any,
    yields: Sequence[float] | None = None,
    quote: str = "zero",
    *,
    held: Mapping[str, float] | None = None,
    weights: Sequence[float] | None = None,
    frequency: int = 2,
) -> SmoothFit:
    """Least squares on the quoted yields. `held` gives any decay times to keep, such as {"tau1": 1.37}.

    The betas are linear, so a fine grid of the decay times finds every valley, and the deepest are refined.
    """
    from scipy.optimize import least_squares

    maturities, yields = quoted_points(maturities, yields)
    check_not_discounts(maturities, yields)
    form = choose("form", form, FORMS)
    names = [f"tau{i + 1}" for i in range(FORMS[form])]
    given = {choose(f"decay time of {form}", name, names): tau for name, tau in (held or {}).items()}
    if not all(tau > 0 for tau in given.values()):
        raise RangeError("A decay time must be above zero. It is in years.")
    free = [name not in given for name in names]

    def taus_at(logs: Array) -> Array:
        taus = np.tile(floats([given.get(name, 0.0) for name in names]), (*logs.shape[:-1], 1))
        taus[..., free] = np.exp(logs)
        return taus

    def refined(logs: Array) -> Array:
        found = least_squares(lambda x: line.best(taus_at(x))[1], logs, bounds=_LOG_TAUS, ftol=1e-10, max_nfev=80)
        return floats(found.x)

    with np.errstate(all="ignore"):
        quotes, logs = Quotes(maturities, yields, weights, quote, frequency), np.empty(0)
        quotes.require_enough_for([f"beta{i}" for i in range(3 if len(names) == 1 else 4)] + [*set(names) - {*given}])
        line = _Linearised(quotes, quotes.zeros)
        if count := sum(free):
            axis = np.linspace(_LOG_TAUS[0], _LOG_TAUS[1], _GRID_POINTS[count])
            grid = floats(list(itertools.product(axis, repeat=count)))
            parts = np.array_split(grid, 1 + grid.size * len(line.times) // _BATCH)
            scores = np.concatenate([np.sum(line.best(taus_at(part))[1] ** 2, axis=1) for part in parts])
            found = [refined(grid[i]) for i in valleys(scores, count, _REFINED)]
            logs = min(found, key=lambda each: float(np.sum(line.best(taus_at(each))[1] ** 2)))
        for _ in range(_ROUNDS):
            taus = taus_at(logs)
            curve = SmoothCurve(tuple(line.best(taus)[0].tolist()), tuple(taus.tolist()), line.longest)
            line = _Linearised(quotes, curve.zero_yield(line.times))
            logs = refined(logs) if count else logs
    reached = on_bounds(logs, _LOG_TAUS[:1] + _AT_BOUND, _LOG_TAUS[1:] - _AT_BOUND)
    return SmoothFit(
        quotes.errors_of(curve),
        held=tuple(given),
        at_bounds=tuple(itertools.compress(itertools.compress(names, free), reached)),
        unidentified=tuple(f"beta{i}" for i, beta in enumerate(curve.betas) if names and abs(beta) > 1),
        note=f"Outside {quotes.quoting.maturities.min():.4g} to {line.longest:.4g} years the curve is a guess.",
        details=curve.named(),
        curve=curve,
        errors_of=quotes.errors_of,
        longest=line.longest,
    )
