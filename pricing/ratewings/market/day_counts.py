"""The day counts' names, and the share of a year between dates. docs/trades.md."""

import numpy as np

from ratewings.market.calendars import DAY, DAYS, MONTHS, YEAR
from ratewings.numerics import Array, floats

CODED = ("30/360", "ACT/ACT", "ACT/360", "ACT/365", "30E/360")
"""In the order of the spreadsheet's codes, 0 to 4. The first two do not state their variant, so the deal decides it."""
BOND_BASIS, US, EUROPEAN_PLUS, ISDA, ICMA = "30/360 bond basis", "30/360 US", "30E+/360", "ACT/ACT ISDA", "ACT/ACT ICMA"
DAY_COUNTS = (*CODED, BOND_BASIS, US, EUROPEAN_PLUS, ISDA, ICMA)
DAYS_IN_YEAR = {"ACT/360": 360, "ACT/365": 365}


def on_a_leg(basis: int | str) -> str:
    name = CODED[basis] if isinstance(basis, int) else basis
    return {"30/360": BOND_BASIS, "ACT/ACT": ISDA}.get(name, name)


def on_a_bond(basis: int | str) -> str:
    """A bare 30/360 stays as it is: the spreadsheet's basis 0 is none of the named variants."""
    name = CODED[basis] if isinstance(basis, int) else basis
    return ICMA if name == "ACT/ACT" else name


def accruals(dates: Array, basis: str) -> Array:
    """From each date to the next, with a bare name taken as on a leg. ICMA needs `regular_periods` instead."""
    if basis in DAYS_IN_YEAR:
        return floats((dates[1:] - dates[:-1]).astype(float) / DAYS_IN_YEAR[basis])
    if (basis := on_a_leg(basis)) == ISDA:
        years = dates.astype("datetime64[Y]")
        opens, closes = years.astype(DAYS), (years + YEAR).astype(DAYS)
        return floats(np.diff(years.astype(float)) + np.diff((dates - opens) / (closes - opens)))
    months = dates.astype(MONTHS)
    days = (dates - months).astype(int) + 1
    first, second = np.minimum(days[:-1], 30), days[1:]
    if basis == US:
        ends_february = (months.astype(int) % 12 == 1) & ((dates + DAY).astype(MONTHS) != months)
        first = np.where(ends_february[:-1], 30, first)
        second = np.where(ends_february[:-1] & ends_february[1:], 30, second)
    if basis == EUROPEAN_PLUS:  # A last day of 31 counts as the next month's first, unless no time has passed.
        second = np.where(dates[1:] == dates[:-1], first, second)
    else:
        cut_to_30 = {BOND_BASIS: first == 30, US: first == 30, "30E/360": True}[basis]
        second = np.where(cut_to_30, np.minimum(second, 30), second)
    return floats((30 * (months[1:] - months[:-1]).astype(int) + second - first) / 360)


def regular_periods(times: Array, regular: Array) -> Array:
    """From each time to the next, by ICMA's rule: a day is its share of the `regular` period that it falls in."""
    return floats(np.diff(np.interp(times, regular, np.arange(len(regular)))))
