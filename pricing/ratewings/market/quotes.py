"""From a curve to quoted yields, and back."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ratewings.errors import RangeError, choose
from ratewings.limits import SAME_TIME, check_clock
from ratewings.market.curves import Curve, ZeroCurve, quoted_points
from ratewings.numerics import Array, floats

QUOTES = ("zero", "annual", "semiannual", "par")
DISCOUNT = "discount"
"""A curve may be given by its discount factors too."""
_PERIODS = {"annual": 1, "semiannual": 2}
_MOST_PAR_QUOTES, _CURVES_AT_ONCE = 500, 500


def coupon_times(start: float, end: float, frequency: int) -> Array:
    """Payment times after `start`, counted back from `end`; the first period may be short."""
    count = max(1, math.ceil((end - start - SAME_TIME) * frequency))
    return end - np.arange(count - 1, -1, -1) / frequency


class Quoting:
    """How the yields quoted at some maturities follow from the zero yields at `times`.

    A par bond's short first coupon is in proportion to its period, so a par yield of one period or less is
    simple interest, as bills are quoted.
    """

    def __init__(self, maturities: Any, quote: str = "zero", frequency: int = 2) -> None:
        self.maturities, self.quote = floats(maturities), choose("quote", quote, QUOTES)
        self.times = self.maturities
        if self.quote == "par":
            schedules = [coupon_times(0.0, max(end, 1e-100), frequency) for end in self.maturities]
            self.times, self._paid = np.unique(np.concatenate(schedules), return_inverse=True)
            self._accruals = np.concatenate([np.diff(times, prepend=0.0) for times in schedules])
            ends = np.cumsum([len(times) for times in schedules])
            self._firsts, self._last = np.append(0, ends[:-1]), self._paid[ends - 1]

    def __call__(self, zeros: Array) -> Array:
        """Quoted yields, from zero yields along the last axis."""
        if self.quote == "zero":
            return zeros
        if self.quote != "par":
            return floats(_PERIODS[self.quote] * np.expm1(zeros / _PERIODS[self.quote]))
        logs = -zeros * self.times
        annuities = np.add.reduceat(np.exp(logs)[..., self._paid] * self._accruals, self._firsts, axis=-1)
        return floats(-np.expm1(logs[..., self._last]) / annuities)


def quoted_yields(curve: Curve, maturities: Any, quote: str = "zero", frequency: int = 2) -> Array:
    """The curve's yields in one of `QUOTES`. `frequency` is that of a par bond's coupons."""
    maturities = floats(maturities)
    # Par schedules can be long, so they are laid out a batch at a time.
    size = 256 if quote.strip().lower() == "par" else maturities.size
    flat, parts = maturities.ravel(), [np.empty(0)]
    for first in range(0, len(flat), max(size, 1)):
        quoting = Quoting(flat[first : first + size], quote, frequency)
        parts.append(quoting(curve.zero_yield(quoting.times)))
    return np.concatenate(parts).reshape(maturities.shape)


def zero_yields(maturities: Array, rates: Array, quote: str, frequency: int = 2) -> Array:
    """Zero yields for many curves at once, a row each, with linear interpolation. NaN where there are none.

    The maturities rise. A rate that is NaN is a gap, and its curve is made from its other rates.
    """
    if quote != "par":
        return rates if quote == "zero" else floats(_PERIODS[quote] * np.log1p(rates / _PERIODS[quote]))
    _check_count(len(maturities))
    with np.errstate(all="ignore"):
        batches = np.array_split(rates, 1 + len(rates) // _CURVES_AT_ONCE)
        return np.concatenate([_bootstrap_rows(maturities, batch, frequency) for batch in batches])


def _check_count(count: int) -> None:
    if count > _MOST_PAR_QUOTES:
        raise RangeError(f"There are {count:,} par quotes. The limit is {_MOST_PAR_QUOTES}: keep fewer tenors.")


def _bootstrap_rows(maturities: Array, rates: Array, frequency: int) -> Array:
    """One maturity after another, by Newton's method. Each curve so far is flat after its last quote."""
    curves, zeros = np.zeros_like(rates), np.full_like(rates, np.nan)
    last = np.full(len(rates), -np.inf)
    for k, end in enumerate(maturities):
        check_clock()
        if not len(rows := np.flatnonzero(np.isfinite(rates[:, k]))):
            continue
        times, coupons, known = coupon_times(0.0, max(end, 1e-100), frequency), rates[rows, k], curves[rows]
        places = np.interp(times, maturities, np.arange(len(maturities)))
        below, above = known[:, np.floor(places).astype(int)], known[:, np.ceil(places).astype(int)]
        logs, accruals = -times * (below + places % 1 * (above - below)), np.diff(times, prepend=0.0)
        moving = times > last[rows].min()
        annuities = np.exp(logs[:, ~moving]) @ accruals[~moving]
        slopes = -times[moving] * _shares(times[moving], last[rows], end)
        logs, accruals, moves = logs[:, moving], accruals[moving], coupons - known[:, k]
        for _ in range(30):
            moved = logs + moves[:, None] * slopes
            factors = np.exp(moved)
            gaps = coupons * (annuities + factors @ accruals) + np.expm1(moved[:, -1])
            steps = gaps / (coupons * ((factors * slopes) @ accruals) + factors[:, -1] * slopes[:, -1])
            moves -= steps
            if not (np.abs(steps) > 1e-10).any():
                break
        moves[~(np.abs(steps) <= 1e-10)] = np.nan
        curves[rows] += moves[:, None] * _shares(maturities, last[rows], end)
        zeros[rows, k], last[rows] = curves[rows, k], end
    return zeros


def _shares(times: Array, last: Array, end: float) -> Array:
    """How much of a move in the yield at `end` reaches each time, on curves whose points end at `last`."""
    return floats(np.clip(1 - (end - times) / (end - last[:, None]), 0.0, 1.0))


def zeros_of_discounts(times: Array, factors: Array) -> Array:
    """Continuously compounded zero yields. factors: (..., times), with NaN for a gap"""
    with np.errstate(all="ignore"):
        zeros = -np.log(factors) / times
    if (wrong := np.isfinite(factors) & ~(np.abs(zeros) <= 1)).any():
        time = np.broadcast_to(times, factors.shape)[wrong][0]
        raise RangeError(
            f"The discount factor at {time:g} years is {factors[wrong][0]:g}. Give today's value of 1, such as 0.96."
        )
    return floats(zeros)


def bootstrap(
    maturities: Sequence[float] | Any,
    rates: Sequence[float] | None = None,
    quote: str = "zero",
    frequency: int = 2,
    interpolation: str = "linear",
) -> ZeroCurve:
    """The zero curve, with a point at each maturity, that reproduces the quoted rates."""
    maturities, rates = quoted_points(maturities, rates)
    quote = choose("quote", quote, (*QUOTES, DISCOUNT))
    if quote == DISCOUNT:
        points = [(t, factor) for t, factor in zip(maturities, rates, strict=True) if t or factor != 1]
        ends, factors = floats(points).reshape(-1, 2).T
        return ZeroCurve.through(ends, zeros_of_discounts(ends, factors), interpolation)
    quoted = ZeroCurve.through(maturities, rates, interpolation)
    times, zeros = quoted.times, floats(quoted.rates)
    if quote == "zero":
        return quoted
    if quote != "par":
        if zeros.min() <= -_PERIODS[quote]:
            raise RangeError("A yield of -100% gives no discount factor. Check the rates.")
        return ZeroCurve.through(times, zero_yields(floats(times), zeros, quote), interpolation)
    _check_count(len(times))

    def gap(index: int) -> Callable[[float], float]:
        quoting = Quoting([times[index]], "par", frequency)

        def at(zero: float) -> float:
            zeros[index] = zero
            curve = ZeroCurve.through(times, zeros, interpolation)
            return float(quoting(curve.zero_yield(quoting.times))[0] - quoted.rates[index])

        return at

    # A cubic's shape depends on later points too, so it needs several sweeps.
    for _ in range(50 if quoted.interpolation == "monotone" else 1):
        before = zeros.copy()
        for index, time in enumerate(times):
            zeros[index] = _solve_point(gap(index), time)
        if np.abs(zeros - before).max() < 1e-15:
            break
    return ZeroCurve.through(times, zeros, interpolation)


def _solve_point(gap: Callable[[float], float], time: float) -> float:
    from scipy.optimize import brentq

    reach = min(1.0, 300 / max(time, 1.0))
    if not gap(-reach) <= 0 <= gap(reach):
        raise RangeError(
            f"No zero rate at {time:g} years gives that par yield after the shorter ones. Check the quote."
        )
    return float(brentq(gap, -reach, reach, xtol=1e-16))
