"""Where a deal on a floating rate gets its dates: from an index's calendar, or in plain years. docs/trades.md."""

import datetime

import numpy as np

from ratewings.errors import RangeError
from ratewings.limits import SAME_TIME, check_time
from ratewings.market.calendars import ROLLS
from ratewings.market.dates import DAYS_A_YEAR, When, dates_of, times_of, years_until
from ratewings.market.day_counts import accruals, regular_periods
from ratewings.market.indices import Index
from ratewings.market.lags import Lag
from ratewings.market.resets import Observation, Resets, forecast_resets, resets_of
from ratewings.market.schedules import ROLL_REACH, LegRules, Periods, Span, option_date, periods_in_years
from ratewings.market.today import Market
from ratewings.numerics import Array, floats


class PlainYears:
    """The trivial calendar. Every day is open, periods are exact fractions of a year, and one curve both projects and
    discounts. Times are years from today, here and on every other calendar. `deal` names the deal in errors."""

    index: Index | None = None
    spot_lag = Lag()
    reach = SAME_TIME
    """How far a date can be rolled."""

    settles_accrued = True
    """Whether a swap that is entered within a fixed period pays the accrued part then, or has a stub."""

    def __init__(self, deal: str, market: Market, frequency: int) -> None:
        self.deal, self.market, self.frequency = deal, market, frequency

    def time(self, name: str, when: When) -> float:
        """Of an option's date, which may be past."""
        return years_until(f"{self.deal}: {name}", when, self.market.date, past=True)

    def start(self, start: When | str) -> float:
        return 0.0 if isinstance(start, str) else self.time("start", start)

    def periods(self, start: float, tenor: float | None, maturity: When | None) -> tuple[Periods, Periods]:
        """All those of the fixed leg and of the floating leg, for a tenor or to a maturity."""
        if tenor is None:
            assert maturity is not None
            name, end = "maturity", years_until(f"{self.deal}: maturity", maturity, self.market.date)
        else:
            name, end = "tenor", check_time(f"{self.deal}: the end", max(start + tenor, 0.0))
        if end < start + 1e-6:
            raise RangeError(f"{self.deal}: {name} leaves no time after the start. Give a later end.")
        periods = periods_in_years(start, end, self.frequency)
        return periods, periods

    def resets(self, periods: Periods, observation: Observation, until: float = np.inf) -> Resets:
        """For a leg that has been entered, so that fixings bear on it."""
        if periods.starts[0] < -SAME_TIME:
            raise RangeError(
                f"{self.deal}: start is before the model's date, {self.market.date}. A deal that has started needs an "
                "'index' row, and that index's fixings."
            )
        return forecast_resets(periods, None)

    def before(self, times: Array, lag: Lag) -> Array:
        return lag.before(times, None, None)

    def after(self, times: Array, lag: Lag) -> Array:
        return lag.after(times, None, None)

    def lag_between(self, earlier: float, later: float) -> Lag:
        return Lag(DAYS_A_YEAR * (later - earlier))

    def earliest_starts(self, times: Array) -> Array:
        """Of a period that counts as starting at each time. Years that are counted from dates miss them by days."""
        return times - ROLL_REACH

    def years_to_payments(self, periods: Periods) -> Array:
        """From the start, by 30/360."""
        return np.cumsum(periods.accruals)

    def accrued_years(self, periods: Periods) -> Array:
        """Of floating periods that have started, from each start to today or to its end, by the leg's day count."""
        return floats(np.minimum(periods.ends, 0.0) - periods.starts)


class IndexCalendar(PlainYears):
    """An index's business days, with the rules of each leg. A start that is a number is a tenor from spot."""

    index: Index
    reach, settles_accrued = ROLL_REACH, False

    def __init__(self, deal: str, market: Market, index: Index, fixed: LegRules, floating: LegRules) -> None:
        super().__init__(deal, market, fixed.frequency)
        self.index, self.fixed, self.floating, self.days = index, fixed, floating, fixed.calendar
        self.today, self.spot_lag = market.today(f"A {deal} with an index"), Lag(index.spot_lag, "BD")

    def time(self, name: str, when: When) -> float:
        return super().time(name, option_date(f"{self.deal}: {name}", when, self.today, self.days))

    def start(self, start: When | str) -> float:
        if not isinstance(start, datetime.date):
            tenor = Span.of(f"{self.deal}: start", self._spot(), 0.0 if isinstance(start, str) else start, self.days)
            start = tenor.rolled_end(self.days, ROLLS[0])
        return super().time("start", start)

    def span(self, start: float, tenor: float | None, maturity: When | None) -> Span:
        first, roll_day = self.today + datetime.timedelta(round(start * DAYS_A_YEAR)), self.fixed.roll_day
        if tenor is not None:
            return Span.of(f"{self.deal}: tenor", first, tenor, self.days, roll_day)
        assert maturity is not None
        super().time("maturity", maturity)  # Refuses one that is too far off.
        if isinstance(maturity, datetime.date):
            return Span(first, maturity)
        from_spot = Span.of(f"{self.deal}: maturity", self._spot(), maturity, self.days, roll_day)
        return from_spot if first == from_spot.start else Span(first, from_spot.end)

    def periods(self, start: float, tenor: float | None, maturity: When | None) -> tuple[Periods, Periods]:
        span = self.span(start, tenor, maturity)
        return self.fixed.periods(span, self.today), self.floating.periods(span, self.today)

    def resets(self, periods: Periods, observation: Observation, until: float = np.inf) -> Resets:
        return resets_of(periods, self.index, self.market, observation, until)

    def before(self, times: Array, lag: Lag) -> Array:
        return lag.before(times, self.today, self.days)

    def after(self, times: Array, lag: Lag) -> Array:
        return lag.after(times, self.today, self.days)

    def lag_between(self, earlier: float, later: float) -> Lag:
        return Lag(len(self.days.open_days(*dates_of(floats([earlier, later]), self.today))), "BD")

    def earliest_starts(self, times: Array) -> Array:
        return floats(times_of(self.days.roll(dates_of(times, self.today), "preceding"), self.today) - SAME_TIME)

    def years_to_payments(self, periods: Periods) -> Array:
        return np.cumsum(accruals(dates_of(np.append(periods.starts[0], periods.pays), self.today), "30/360"))

    def accrued_years(self, periods: Periods) -> Array:
        bounds = np.append(periods.starts, min(periods.ends[-1], 0.0))
        if periods.regular is not None:
            return regular_periods(bounds, periods.regular) / self.floating.frequency
        return accruals(dates_of(bounds, self.today), self.floating.basis)

    def _spot(self) -> datetime.date:
        if (key := ("spot", self.index.name, self.days.name)) not in self.market.memo:
            self.market.memo[key] = self.days.roll(self.market.spot(self.index)).item()
        spot: datetime.date = self.market.memo[key]
        return spot
