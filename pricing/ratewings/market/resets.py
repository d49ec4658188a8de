"""How each period's floating rate is set: by fixings as far as they go, and from then on by a curve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ratewings.limits import SAME_TIME, check_clock
from ratewings.market.calendars import DAY
from ratewings.market.curves import Curve
from ratewings.market.dates import DAYS_A_YEAR, dates_of, times_of
from ratewings.market.day_counts import DAYS_IN_YEAR
from ratewings.market.indices import Index
from ratewings.market.schedules import Periods
from ratewings.market.today import Market
from ratewings.numerics import Array, floats

_ARRAYS = ("known", "opens", "closes", "spans", "windows", "fixings")


@dataclass(frozen=True)
class Observation:
    """How early an overnight rate is observed, in business days. docs/trades.md defines each."""

    shift: int = 0
    lookback: int = 0
    lockout: int = 0


IN_ARREARS = Observation()


@dataclass(frozen=True)
class Resets:
    """1 + span x rate = known x P(open) / P(close), with P from the index's curve.

    `opens` equals `closes` where all of a rate is known. `windows` are the years over which each is set, known part and
    all, and `fixings` the times at which they become known.
    """

    known: Array
    opens: Array
    closes: Array
    spans: Array
    windows: Array
    fixings: Array
    compounded: bool = False

    def __getitem__(self, some: slice | Array) -> "Resets":
        return Resets(compounded=self.compounded, **{name: getattr(self, name)[some] for name in _ARRAYS})

    @staticmethod
    def joined(parts: Sequence["Resets"]) -> "Resets":
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        return Resets(compounded=parts[0].compounded, **arrays)

    @property
    def unknown(self) -> Array:
        return self.closes > self.opens

    def growths(self, curve: Curve) -> Array:
        logs = curve.log_discount(np.concatenate([self.opens, self.closes]))
        return floats(self.known * np.exp(logs[: len(self.opens)] - logs[len(self.opens) :]))


def forecast_resets(periods: Periods, index: Index | None) -> Resets:
    """For periods that are yet to be entered, so that no fixing bears on them."""
    windows = periods.ends - periods.starts
    spans = windows * (DAYS_A_YEAR / DAYS_IN_YEAR[index.basis] if index else 1)
    return Resets(np.ones(len(periods)), periods.starts, periods.ends, spans, windows, periods.starts)


def resets_of(
    periods: Periods, index: Index, market: Market, observation: Observation = IN_ARREARS, until: float = np.inf
) -> Resets:
    """With `until`, an overnight rate is compounded only so far, as for accrued interest."""
    today, calendar = market.today(index.name), market.calendar(index.calendar)
    bounds = dates_of(floats([periods.starts, periods.ends, np.minimum(periods.ends, until)]), today)
    starts, whole_ends, ends = calendar.advance(bounds, -observation.shift) if observation.shift else bounds
    opens, closes = times_of(starts, today), times_of(ends if index.overnight else whole_ends, today)
    windows, known = closes - opens, np.ones(len(periods))
    spans = windows * (DAYS_A_YEAR / DAYS_IN_YEAR[index.basis])
    horizon = np.datetime64(today) + int(today in market.fixings.get(index.name, ())) * DAY
    if observation.lookback or observation.lockout:  # The days' growths no longer multiply up to a ratio of bonds.
        fixed_on = calendar.advance(whole_ends, -1 - observation.lookback - observation.lockout)
        for i, dates in enumerate(zip(starts, ends, whole_ends, strict=True)):
            check_clock()
            known[i], opens[i], closes[i] = _day_by_day(dates, observation, horizon, index, market)
    elif index.overnight:
        fixed_on = calendar.advance(ends, -1)
        running = np.flatnonzero(starts < horizon)
        # Periods that started on one day share their growth so far, however far off they end.
        pairs = zip(starts[running].tolist(), np.minimum(ends[running], horizon + 30 * DAY).tolist(), strict=True)
        for i, (start, end) in zip(running.tolist(), pairs, strict=True):
            if (key := (index.name, start, end)) not in market.memo:
                market.memo[key] = _compounded(np.datetime64(start), np.datetime64(end), horizon, index, market)
            known[i], opens[i] = market.memo[key]
    else:
        fixed_on = calendar.advance(starts, -index.spot_lag)
        if (fixed := fixed_on < horizon).any():
            known[fixed] += spans[fixed] * market.fixed_rates(index, fixed_on[fixed])
            opens[fixed] = closes[fixed]
    done = opens > closes - SAME_TIME
    opens[done] = closes[done] = 0.0
    return Resets(known, opens, closes, spans, windows, times_of(fixed_on, today), index.overnight)


def _compounded(
    start: np.datetime64, end: np.datetime64, horizon: np.datetime64, index: Index, market: Market
) -> tuple[float, float]:
    """The growth of 1 from `start` by the fixings before `horizon`, and the time that they reach."""
    calendar = market.calendar(index.calendar)
    days = calendar.open_days(calendar.roll(start, "preceding"), min(end, horizon))
    bounds = np.append(days, min(calendar.advance(days[-1], 1), end))
    bounds[0] = start
    interest = market.fixed_rates(index, days) * (bounds[1:] - bounds[:-1]).astype(float) / DAYS_IN_YEAR[index.basis]
    return float((1 + interest).prod()), times_of(bounds[-1], market.today(index.name))


def _day_by_day(
    dates: tuple[np.datetime64, ...], observation: Observation, horizon: np.datetime64, index: Index, market: Market
) -> tuple[float, float, float]:
    """`known`, the open and the close of one period, given its start, where compounding stops, and its end.

    Its growth is exact on today's curve. It then moves with the forward rate for as many days as are still unknown,
    from the first fixing to come.
    """
    (start, stop, end), calendar, today = dates, market.calendar(index.calendar), market.today(index.name)
    days = calendar.open_days(calendar.roll(start, "preceding"), end)
    weights = np.diff(np.minimum(np.concatenate([[start], days[1:], [end]]), stop)).astype(float)
    used = calendar.advance(np.minimum(days, days[max(len(days) - 1 - observation.lockout, 0)]), -observation.lookback)
    used, weights = used[weights > 0], weights[weights > 0]
    past, basis, curve = used < horizon, DAYS_IN_YEAR[index.basis], market.projection(index.name)
    growth = float((1 + market.fixed_rates(index, used[past]) * weights[past] / basis).prod())
    if past.all():
        return growth, 0.0, 0.0
    opens, closes = times_of(used[~past], today), times_of(calendar.advance(used[~past], 1), today)
    interest = np.expm1(curve.log_discount(opens) - curve.log_discount(closes)) / (closes - opens) / DAYS_A_YEAR
    close = opens[0] + weights[~past].sum() / DAYS_A_YEAR
    growth *= (1 + interest * weights[~past]).prod()
    return float(growth * np.exp(curve.log_discount(close) - curve.log_discount(opens[0]))), opens[0], close
