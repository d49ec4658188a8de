"""The share of a year between the dates of a swap's leg."""

import numpy as np

from ratewings.market.calendars import DAYS, YEAR
from ratewings.numerics import Array, floats

DAY_COUNTS = ("30/360", "ACT/ACT", "ACT/360", "ACT/365", "30E/360")
"""In the order of the spreadsheet's codes, 0 to 4. On a leg, 30/360 is bond basis and ACT/ACT is ISDA's."""
DAYS_IN_YEAR = {"ACT/360": 360, "ACT/365": 365}


def accruals(dates: Array, basis: str) -> Array:
    """From each date to the next."""
    if basis in DAYS_IN_YEAR:
        return floats((dates[1:] - dates[:-1]).astype(float) / DAYS_IN_YEAR[basis])
    if basis == "ACT/ACT":
        years = dates.astype("datetime64[Y]")
        opens, closes = years.astype(DAYS), (years + YEAR).astype(DAYS)
        return floats(np.diff(years.astype(float)) + np.diff((dates - opens) / (closes - opens)))
    months = dates.astype("datetime64[M]")
    days = (dates - months).astype(int) + 1
    first, second = np.minimum(days[:-1], 30), np.minimum(days[1:], 30)
    if basis == "30/360":
        second = np.where(first == 30, second, days[1:])
    return floats((30 * (months[1:] - months[:-1]).astype(int) + second - first) / 360)
