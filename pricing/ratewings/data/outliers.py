"""Rates that do not fit those around them: a column in another unit, or a number that stands for a gap."""

from itertools import pairwise

import numpy as np

from ratewings.data.history import YieldHistory
from ratewings.numerics import Array

_FAR = 0.01
"""No rate moves this far, and by half its size, only to come straight back."""
_TIMES_THE_DRIFT = 10
_OTHER_UNIT, _CLEAR_OF_ZERO = 40, 0.005
"""Neighbouring tenors differ by the first factor only where both rates are under the second."""


def outliers(history: YieldHistory, labels: list[str]) -> list[str]:
    """`labels` name the history's columns. Its dates and tenors may be in any order."""
    down, across = np.argsort([date.toordinal() for date in history.dates]), history.tenors.argsort()
    rates = history.rates[np.ix_(down, across)]
    down, across = down[np.isfinite(rates).any(axis=1)], across[np.isfinite(rates).any(axis=0)]
    rates, names = history.rates[np.ix_(down, across)], [repr(labels[j][:60]) for j in across]
    doubts = [
        f"{names[small]} is far smaller than {names[large]}, as if in another unit, which its heading could state"
        for pair in pairwise(range(len(names)))
        for small, large in (pair, pair[::-1])
        if _is_in_another_unit(rates[:, small], rates[:, large])
    ][:1]
    places = [(i, j) for j in range(len(names)) for i in _strays(rates[:, j])]
    places += [(i, j) for i in (0, len(rates) - 1) for j in _strays(rates[i])]
    if places := sorted(set(places)):
        (i, j), more = places[0], f", as may {len(places) - 1:,} more" * (len(places) > 1)
        doubts.append(
            f"{100 * rates[i, j]:g}% under {names[j]} on {history.dates[down[i]]} is far from the rates around it, and "
            f"may stand for a gap{more}"
        )
    return doubts


def _is_in_another_unit(small: Array, large: Array) -> bool:
    both = np.isfinite(small) & np.isfinite(large) & (small != 0)
    far = np.abs(large[both]) > np.maximum(_OTHER_UNIT * np.abs(small[both]), _CLEAR_OF_ZERO)
    return bool(2 * far.sum() > both.sum())


def _strays(line: Array) -> list[int]:
    """Where each run of one value starts, if it stands far from both its neighbours while they agree. A run at 0 or
    below needs no such agreement, and so is found at the ends too."""
    at = np.flatnonzero(np.isfinite(line))
    at = at[np.diff(line[at], prepend=np.inf) != 0]
    if len(at) < 2:
        return []
    padded = np.pad(line[at], 1, mode="reflect")
    before, value, after = padded[:-2], padded[1:-1], padded[2:]
    gap = np.minimum(np.abs(value - before), np.abs(value - after))
    is_far = (gap > _FAR) & (2 * gap > np.maximum(np.abs(before), np.abs(after)))
    is_low = (value < np.minimum(before, after)) & ((value == 0) | (value <= -_FAR))
    agree = gap > _TIMES_THE_DRIFT * np.abs(before - after)
    agree[[0, -1]] = False
    return [int(each) for each in at[is_far & (is_low | agree)]]
