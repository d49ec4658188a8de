"""The market that a workbook starts from, out of yields that were read from downloaded files."""

import dataclasses
import datetime
import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ratewings import Panel, realised_volatility
from ratewings.data import YieldHistory
from ratewings.errors import RangeError, RatewingsError
from ratewings.estimation.realised import first_in_window
from ratewings.market.dates import DAYS_A_YEAR
from ratewings_addin.sheet.histories import history_rows
from ratewings_workbooks.sections.markets import Market

_FEWEST_DATES, _FEWEST_QUOTES = 60, 4


def as_on_a_sheet(history: YieldHistory) -> YieldHistory:
    """A sheet's par yields have half-yearly coupons, so any others are converted."""
    return history.as_zero() if history.known_quote() == "par" and history.frequency != 2 else history


def market_in(
    history: YieldHistory,
    files: Sequence[Path],
    day: datetime.date | None,
    window: float | None,
    note: Callable[[str], None],
) -> Market:
    """That day's yields, or the last day's, with the `window` years of history that give the volatilities."""
    history = _up_to(history, day or _last_full_day(history, note))
    known, named = np.isfinite(history.rates[-1]), ", ".join(path.name for path in files[:3])
    source = f"Source: {named}{' and others' * (len(files) > 3)}, {history.dates[-1]}."
    tenors, yields = history.tenors[known].tolist(), history.rates[-1, known].tolist()
    market = Market(source, history.dates[-1], tenors, yields, history.quote, warning=history.doubts)
    return _with_history(market, history, window, note)


def _last_full_day(history: YieldHistory, note: Callable[[str], None]) -> datetime.date:
    """A download's last rows may be half filled, as when only some series have been updated."""
    counts = np.isfinite(history.rates[-_FEWEST_DATES:]).sum(axis=1)
    usual = int(np.quantile(counts, 0.75, method="higher"))
    back = int(np.argmax((2 * counts[::-1] > usual) & (counts[::-1] >= min(usual, _FEWEST_QUOTES))))
    if back:
        note(
            f"The last date, {history.dates[-1]}, has only {counts[-1]} of the usual {usual} quotes, so "
            f"{history.dates[-1 - back]} is used. --date chooses another."
        )
    return history.dates[-1 - back]


def _up_to(history: YieldHistory, day: datetime.date) -> YieldHistory:
    if day not in history.dates:
        nearest = min(history.dates, key=lambda other: abs(other - day))
        raise RangeError(f"There are no yields for {day}. The nearest date is {nearest}.")
    count = history.dates.index(day) + 1
    return dataclasses.replace(history, dates=history.dates[:count], rates=history.rates[:count])


def _with_history(market: Market, history: YieldHistory, window: float | None, note: Callable[[str], None]) -> Market:
    """The market with the window's zero yields. A history that nobody asked for is passed over if it cannot serve."""
    try:
        if window == 0:
            raise RangeError("--window is 0.")
        if window is None and len(history.dates) < _FEWEST_DATES:
            raise RangeError(f"It takes {_FEWEST_DATES} dates up to that day to measure them.")
        times = np.array([date.toordinal() for date in history.dates]) / DAYS_A_YEAR
        first = first_in_window(times, window)
        zeros = dataclasses.replace(history, dates=history.dates[first:], rates=history.rates[first:]).as_zero()
        panel = Panel(zeros.dates, zeros.tenors, zeros.rates)
        years = window or max(1.0, math.ceil(100 * (times[-1] - times[first] - 1.5 / DAYS_A_YEAR)) / 100)
        note(f"Volatilities and correlations come from the history: {realised_volatility(panel, years).source}.")
    except RatewingsError as error:
        if window:
            raise
        note(f"Volatilities and correlations are example values. {error}")
        return market
    return dataclasses.replace(market, history=history_rows(panel), window=years)
