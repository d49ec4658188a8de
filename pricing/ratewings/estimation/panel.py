"""A history of zero yields as the estimators use it."""

import datetime
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from ratewings.errors import FormError, RangeError
from ratewings.limits import check_clock, in_percent
from ratewings.market.curves import ZeroCurve
from ratewings.market.dates import DAYS_A_YEAR, When, years_until
from ratewings.models.base import Model
from ratewings.numerics import Array, floats
from ratewings.spelling.values import as_when, day_of

AnyModel = TypeVar("AnyModel", bound=Model)
SHORT_RATE = 1e-4
"""The years that stand for a tenor of 0 in formulas that divide by it: under an hour."""
_ORDINARY_RATIO, _ORDINARY_DAYS = 1.6, 5.5
"""An interval is one step if it is within this multiple of the median, or within this many days. So a missing week or
month is a hole, and a weekend with two holidays is not."""


class Panel:
    """Continuously compounded zero yields, a row for each date and a column for each tenor, with NaN for gaps.

    A tenor of 0 is the short rate. Rows and columns are put in rising order, and empty ones dropped. `dates` may be
    times in years. `dt` is the usual spacing of the dates unless it is given, and `steps` counts how many of it each
    interval spans.
    """

    def __init__(self, dates: Sequence[When], tenors: Any, yields: Any, dt: float | None = None) -> None:
        dates, yields = [as_when("A date of the history", when) for when in dates], floats(yields)
        tenors = floats([years_until("A tenor", as_when("A tenor of the history", each), None) for each in tenors])
        times = floats([when.toordinal() / DAYS_A_YEAR if isinstance(when, datetime.date) else when for when in dates])
        if yields.shape != (len(times), len(tenors)) or len({isinstance(when, datetime.date) for when in dates}) > 1:
            raise FormError("A history needs a date in each row and a tenor for each column. Check its first column.")
        rows = [i for i in np.argsort(times) if np.isfinite(yields[i]).any()]
        columns = [j for j in np.argsort(tenors) if np.isfinite(yields[:, j]).any()]
        if len(rows) < 4:
            raise RangeError(
                f"The history has {len(rows)} dates with yields. Give at least 4, and far more for a good estimate."
            )
        self.dates, self.times = [dates[i] for i in rows], times[rows]
        self.tenors, self.yields = tenors[columns], yields[np.ix_(rows, columns)]
        gaps = np.diff(self.times)
        if not gaps.all():
            raise FormError(f"The history has two rows for {self.dates[int(gaps.argmin())]}. Keep one of them.")
        if self.tenors[0] < 0 or not np.diff(self.tenors).all():
            raise FormError("The history's tenors must be 0 or more, and each must appear once. Check its first row.")
        self.spans = np.maximum(self.tenors, SHORT_RATE)
        if (largest := float(np.nanmax(np.abs(self.yields)))) > 1:
            raise RangeError(in_percent("A yield of the history", largest))
        if dt is not None and not 1e-6 < dt <= 10:
            raise RangeError(f"dt is {dt:g}. It is the years between rows, such as 1/52.")
        # Weekends and holidays are ordinary steps. A longer hole counts as several.
        ordinary = gaps <= max(_ORDINARY_RATIO * float(np.median(gaps)), _ORDINARY_DAYS / DAYS_A_YEAR)
        spacing = float(gaps[ordinary].mean())
        self.dt, self.steps = dt or spacing, np.where(ordinary, 1, np.maximum(np.rint(gaps / spacing), 2)).astype(int)

    def changes(self) -> Array:
        """Of each yield over each single step."""
        return floats(np.diff(self.yields, axis=0)[self.steps == 1])

    def surprises(self) -> Array:
        """Each yield less the forward rate for the same period on the date before.

        For tenor u that forward rate is ((u + dt) y(u + dt) - dt y(dt)) / u, with y linear between that date's known
        yields. The result is NaN across a hole, and where either date lacks the yield.

        -> (dates - 1, tenors)
        """
        u, dt = self.spans, self.dt
        later = np.full((len(self.yields), len(u) + 1), np.nan)
        patterns, which = np.unique(np.isfinite(self.yields), axis=0, return_inverse=True)
        for number, pattern in enumerate(patterns):
            check_clock()
            rows = which.ravel() == number
            later[rows] = _on_lines(u[pattern], self.yields[np.ix_(rows, pattern)], np.append(dt, u + dt))
        forwards = ((u + dt) * later[:, 1:] - dt * later[:, :1]) / u
        forwards += 0 * self.yields  # This copies the gaps, since 0 x NaN is NaN.
        return floats(np.where(self.steps[:, None] == 1, self.yields[1:] - forwards[:-1], np.nan))

    def dated(self, model: AnyModel) -> AnyModel:
        """The model with the last date's curve, if it needs one."""
        if not model.needs_curve:
            return model.replace(curve=None)
        known, last = np.isfinite(self.yields[-1]), self.dates[-1]
        curve = ZeroCurve.through(self.tenors[known], self.yields[-1, known])
        return model.replace(curve=curve, date=last if isinstance(last, datetime.date) else None)


def _on_lines(knots: Array, values: Array, points: Array) -> Array:
    """Linear interpolation along the last axis, which goes on straight beyond both ends."""
    if len(knots) == 1:
        return floats(values + 0 * points)
    left = np.clip(knots.searchsorted(points) - 1, 0, len(knots) - 2)
    shares = (points - knots[left]) / np.diff(knots)[left]
    return floats(values[:, left] * (1 - shares) + values[:, left + 1] * shares)


def as_panel(history: Any) -> Panel:
    """From a panel, a file's history, a DataFrame with dates down and tenors across, or a Series of the short rate."""
    if isinstance(history, Panel):
        return history
    if hasattr(history, "as_zero"):
        zeros = history.as_zero()
        return Panel(zeros.dates, zeros.tenors, zeros.rates)
    if not hasattr(history, "iloc"):
        raise FormError("A history must be a Panel, a DataFrame with dates down and tenors across, or a Series.")
    # A name with a figure in it, such as DGS10, may be a tenor. It is then read as one or refused, and never ignored.
    is_short_rate = history.ndim == 1 and not any(map(str.isdigit, str(history.name)))
    frame = history if history.ndim == 2 else history.to_frame(0.0 if is_short_rate else history.name)
    if len(frame) and day_of(frame.iloc[0, 0]) is not None:
        frame = frame.set_index(frame.columns[0])
    elif frame.index.dtype.kind == "i":
        raise FormError("The history's index only counts its rows. Index it by date, or by time in years.")
    try:
        yields = frame.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise FormError(
            f"The history holds something that is not a yield ({error}). Keep only its tenors' columns."
        ) from None
    return Panel(frame.index, frame.columns, yields)
