"""All that a deal needs in order to become a claim."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ratewings.errors import FormError
from ratewings.limits import check_rate
from ratewings.market.calendars import DAYS, Calendar, as_days, calendar_names, calendar_of
from ratewings.market.curves import NO_CURVE, Curve, as_curve
from ratewings.market.indices import Index, index_of
from ratewings.numerics import Array, floats
from ratewings.spelling.values import as_date

EVERY_CALENDAR = "ALL"


@dataclass(frozen=True)
class Market:
    """Today's discount curve, and what deals with calendar dates need besides.

    `projections` has a curve for each index that does not project from the discount curve, and `fixings` each
    index's published rates by date. `holidays` adds closed days to a calendar, or under 'ALL' to every one.
    """

    curve: Curve = NO_CURVE
    date: datetime.date | None = None
    projections: Mapping[str, Curve] = field(default_factory=dict, hash=False)
    fixings: Mapping[str, Mapping[datetime.date, float]] = field(default_factory=dict, hash=False)
    holidays: Mapping[str, Iterable[datetime.date]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if self.date is not None:
            object.__setattr__(self, "date", as_date("The market's date", self.date))
        object.__setattr__(self, "curve", as_curve(self.curve, self.date))
        if not (self.projections or self.fixings or self.holidays):
            return
        projections = {index_of(name).name: as_curve(each, self.date) for name, each in self.projections.items()}
        fixings = {
            index_of(name).name: {as_date("A fixing's day", day): rate for day, rate in rates.items() if rate == rate}
            for name, rates in self.fixings.items()
        }
        object.__setattr__(self, "projections", projections)
        object.__setattr__(self, "fixings", fixings)
        for name, rates in self.fixings.items():
            if rates:
                day = max(rates, key=lambda day: abs(rates[day]))
                check_rate(f"{name} on {day}", rates[day])
        closed: dict[str, tuple[datetime.date, ...]] = {}
        for names, days in self.holidays.items():
            for name in (EVERY_CALENDAR,) if names.upper() == EVERY_CALENDAR else calendar_names(names):
                closed[name] = tuple(sorted({*closed.get(name, ()), *(as_date("A holiday", day) for day in days)}))
        object.__setattr__(self, "holidays", closed)

    def today(self, needed_by: str) -> datetime.date:
        if self.date is None:
            raise FormError(f"{needed_by} works on calendar dates, so the model needs a 'date' row with today's date.")
        return self.date

    def calendar(self, name: str) -> Calendar:
        names = (EVERY_CALENDAR, *calendar_names(name)) if self.holidays else ()
        return calendar_of(name, tuple(day for each in names for day in self.holidays.get(each, ())))

    def spot(self, index: Index) -> datetime.date:
        """When a trade of today starts. On a closed day, one on a term index waits for the next fixing."""
        calendar, today = self.calendar(index.calendar), self.today(index.name)
        spot: datetime.date = calendar.advance(
            today if index.overnight else calendar.roll(today), index.spot_lag
        ).item()
        return spot

    def projection(self, index: str | None) -> Curve:
        return self.curve if index is None else self.projections.get(index_of(index).name, self.curve)

    def fixed_rates(self, index: Index, days: Array) -> Array:
        """The index's fixings on these days."""
        known, rates = self._fixings.get(index.name) or (np.array(["NaT"], DAYS), np.zeros(1))
        places = np.minimum(known.searchsorted(days), len(known) - 1)
        if (absent := known[places] != days).any():
            missing = np.unique(days[absent])
            more = f", nor for {len(missing) - 1} later days up to {missing[-1]}" if len(missing) > 1 else ""
            raise FormError(
                f"There is no {index.name} fixing for {missing[0]}{more}. Add the row '{index.name} on {missing[0]}' "
                f"to the market, or 'holiday on {missing[0]}' if no rate was published."
            )
        return floats(rates[places])

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """What has been worked out from this market alone, for the next deal to use."""
        return {}

    @cached_property
    def _fixings(self) -> dict[str, tuple[Array, Array]]:
        return {
            name: (as_days(sorted(rates)), floats([rates[day] for day in sorted(rates)]))
            for name, rates in self.fixings.items()
            if rates
        }


def market_of(source: Market | Curve) -> Market:
    """A model is a curve that stands in a market. Any other curve is one by itself."""
    if isinstance(source, Market):
        return source
    return getattr(source, "market", None) or Market(source, getattr(source, "date", None))
