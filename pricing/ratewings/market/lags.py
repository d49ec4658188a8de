"""A notice or an ex-dividend period: some calendar days, business days or months before a date."""

import datetime
import re
from dataclasses import dataclass

import numpy as np

from ratewings.errors import FormError
from ratewings.market.calendars import DAYS, Calendar
from ratewings.market.dates import DAYS_A_YEAR, dates_of, times_of
from ratewings.market.schedules import add_months
from ratewings.numerics import Array, floats

_LAG = re.compile(r"(\d{1,3}) ?(BD|D|W|M)", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Lag:
    """`count` of the `unit` D, BD or M. Only calendar days may be a fraction."""

    count: float = 0
    unit: str = "D"

    @staticmethod
    def parse(label: str, text: str | None) -> "Lag":
        if text is None or text == "0":
            return NO_LAG
        if (match := _LAG.fullmatch(text.strip())) is None:
            raise FormError(
                f"{label} is '{text[:40]}'. Write calendar days as 30D, business days as 5BD, or months as 3M."
            )
        count, unit = int(match[1]), match[2].upper()
        return Lag(7 * count) if unit == "W" or not count else Lag(count, unit)

    @property
    def usual_years(self) -> float:
        """Its length from most days of the week: 2BD spans no weekend, and 3BD spans one."""
        days = self.count + 2 * round(self.count / 5) * (self.unit == "BD")
        return self.count / 12 if self.unit == "M" else days / DAYS_A_YEAR

    def before(self, times: Array, today: datetime.date | None, calendar: Calendar | None) -> Array:
        return self._moved(times, -self.count, today, calendar)

    def after(self, times: Array, today: datetime.date | None, calendar: Calendar | None) -> Array:
        return self._moved(times, self.count, today, calendar)

    def _moved(self, times: Array, count: float, today: datetime.date | None, calendar: Calendar | None) -> Array:
        """Without `today`, the times are plain years and not dates."""
        if self.unit == "D" or not (count and len(times)):
            return times + count / DAYS_A_YEAR
        if self.unit == "M":
            if today is None:
                return times + count / 12
            days = np.array([add_months(day, round(count)) for day in dates_of(times, today).tolist()], DAYS)
            return floats(times_of(days, today))
        if today is None or calendar is None:
            raise FormError(
                f"{self.count}BD counts business days, so the deal needs dates and a calendar or an index. "
                f"Add them, or use calendar days, such as {self.count}D."
            )
        return floats(times_of(calendar.advance(dates_of(times, today), round(count)), today))


NO_LAG = Lag()
