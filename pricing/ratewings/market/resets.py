"""How each period's floating rate is set: by fixings as far as they go, and from then on by a curve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ratewings.limits import SAME_TIME
from ratewings.market.curves import Curve
from ratewings.market.dates import DAYS_A_YEAR, dates_of, times_of
from ratewings.market.day_counts import DAYS_IN_YEAR
from ratewings.market.indices import Index
from ratewings.market.schedules import Periods
from ratewings.market.today import Market
from ratewings.numerics import Array, floats

_ARRAYS = ("known", "opens", "closes", "spans", "fixings")


@dataclass(frozen=True)
class Resets:
    """1 + span x rate = known x P(open) / P(close), with P from the index's curve.

    `opens` equals `closes` where all of a rate is known. `fixings` are the times at which rates become known.
    """

    known: Array
    opens: Array
    closes: Array
    spans: Array
    fixings: Array
    compounded: bool = False

    def __getitem__(self, some: slice) -> "Resets":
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
    spans = (periods.ends - periods.starts) * (DAYS_A_YEAR / DAYS_IN_YEAR[index.basis] if index else 1)
    return Resets(np.ones(len(periods)), periods.starts, periods.ends, spans, periods.starts)


def resets_of(periods: Periods, index: Index, market: Market, shift: int = 0) -> Resets:
    """An overnight rate is observed `shift` business days before each period."""
    today, calendar = market.today(index.name), market.calendar(index.calendar)
    starts, ends = dates_of(periods.starts, today), dates_of(periods.ends, today)
    if shift:
        starts, ends = calendar.advance(starts, -shift), calendar.advance(ends, -shift)
    opens, closes = times_of(starts, today), times_of(ends, today)
    spans, known = (closes - opens) * (DAYS_A_YEAR / DAYS_IN_YEAR[index.basis]), np.ones(len(periods))
    horizon = np.datetime64(today) + (today in market.fixings.get(index.name, ()))
    if index.overnight:
        fixed_on = calendar.advance(ends, -1)
        running = np.flatnonzero(starts < horizon)
        # Periods that started on one day share their growth so far, however far off they end.
        bounds = zip(starts[running].tolist(), np.minimum(ends[running], horizon + 30).tolist(), strict=True)
        for i, (start, end) in zip(running.tolist(), bounds, strict=True):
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
    return Resets(known, opens, closes, spans, times_of(fixed_on, today), index.overnight)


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
