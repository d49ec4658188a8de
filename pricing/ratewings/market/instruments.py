"""The deposits, FRAs, futures and swaps that are quoted on an index, and their periods. docs/trades.md."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ratewings.errors import FormError, RangeError, choose
from ratewings.limits import check_rate
from ratewings.market.calendars import MONTHS, ROLLS, as_days
from ratewings.market.dates import DAYS_A_YEAR, When, times_of
from ratewings.market.day_counts import accruals
from ratewings.market.indices import Index
from ratewings.market.resets import Resets, forecast_resets, resets_of
from ratewings.market.schedules import IMM, LegRules, Periods, Span, add_months, roll_dates
from ratewings.market.today import Market
from ratewings.numerics import Array
from ratewings.spelling.dates import date_in, month_in
from ratewings.spelling.tenors import ONE_DAY, parse_tenor
from ratewings.spelling.values import as_when

QUOTE_TYPES = ("deposit", "swap", "future", "fra", "future_1m")
FUTURES = ("future", "future_1m")
OVERNIGHT = "ON"
_FUTURE_MONTHS = 3
_MONTH_CODES = "FGHJKMNQUVXZ"
_CONTRACT = re.compile(rf"([{_MONTH_CODES}]) ?(\d\d)", re.IGNORECASE | re.ASCII)
_FRA = re.compile(r"(\d{1,3}) ?M? ?[x\u00d7] ?(\d{1,3}) ?M?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Quote:
    """A rate, or a future's price. `tenor` is ON, a length or an end date; for an FRA, its months, such as '3x9'; and
    for a future, its first month, as 'H27' or as any date in it."""

    type: str
    tenor: When | str
    quote: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "type", choose("type of quote", self.type, QUOTE_TYPES))
        object.__setattr__(self, "tenor", self._standard_tenor())
        if self.type not in FUTURES:
            check_rate(f"The quote of {self}", self.quote)
        elif not 20 < self.quote < 120:
            raise RangeError(f"The quote of {self} is {self.quote:g}. Give its price, such as 96.25, not its rate.")

    def _standard_tenor(self) -> When | str:
        text = self.tenor.strip() if isinstance(self.tenor, str) else ""
        if self.type == "fra":
            if (months := _FRA.fullmatch(text)) is None or int(months[1]) >= int(months[2]):
                raise FormError("An FRA's tenor is the months from spot to its start and to its end, such as 3x9.")
            return f"{int(months[1])}x{int(months[2])}"
        if not isinstance(self.tenor, str):
            return self.tenor if isinstance(self.tenor, float | int) else as_when("A quote's tenor", self.tenor)
        if self.type in FUTURES and (contract := _CONTRACT.fullmatch(text)):
            return datetime.date(2000 + int(contract[2]), _MONTH_CODES.index(contract[1].upper()) + 1, 1)
        if self.type in FUTURES and (month := month_in(text)):
            return month
        if (tenor := parse_tenor(text) or date_in(text)) is None:
            forms = "its month, as H27 or Mar 2027" if self.type in FUTURES else "ON, a length such as 6M, or a date"
            raise FormError(f"The tenor of a {self.type} is '{text[:40]}'. Give {forms}.")
        return OVERNIGHT if tenor == ONE_DAY and not text[0].isdigit() else tenor

    def __str__(self) -> str:
        if isinstance(self.tenor, str | datetime.date):
            return f"the {self.tenor} {self.type}"
        for in_a_year, unit in ((1, "Y"), (12, "M")):
            if self.tenor * in_a_year % 1 == 0:
                return f"the {self.tenor * in_a_year:g}{unit} {self.type}"
        return f"the {self.tenor * DAYS_A_YEAR:g}D {self.type}"

    @property
    def rate(self) -> float:
        return 1 - self.quote / 100 if self.type in FUTURES else self.quote


def likely_type(tenor: object, index: Index) -> str:
    """Of a quote on a screen that gives only its tenor. Up to a term index's own tenor, it is a deposit."""
    text = tenor.strip() if isinstance(tenor, str) else ""
    if _FRA.fullmatch(text) or _CONTRACT.fullmatch(text):
        return "fra" if _FRA.fullmatch(text) else "future"
    years = parse_tenor(text) if text else tenor if isinstance(tenor, float) else None
    return "deposit" if years is not None and years <= max(ONE_DAY, index.months / 12) else "swap"


@dataclass(frozen=True)
class QuotedLegs:
    """The periods of some quotes, laid end to end, with the count that each quote has on each leg."""

    fixed: Periods
    fixed_counts: Array
    floating: Periods
    float_counts: Array
    resets: Resets


def legs_of(quotes: Sequence[Quote], index: Index, market: Market) -> QuotedLegs:
    """Of any number of swaps, or of one quote of another type."""
    if quotes[0].type == "swap":
        return _swaps([quote.tenor for quote in quotes], index, market)
    quote, today = quotes[0], market.today(index.name)
    start, end = _future(quote, index, market) if quote.type in FUTURES else _deposit_or_fra(quote, index, market)
    if not end > max(start, today):
        raise RangeError(f"It ends on {end}, so it says nothing of the curve. Leave it out, or check its tenor.")
    fixed = floating = _between(as_days([start, end]), index, today)
    if quote.type == "future_1m":  # An average is a period for each fixing, and all are paid at the end.
        calendar = market.calendar(index.calendar)
        days = calendar.open_days(calendar.roll(start, "preceding"), end)
        floating = _between(np.concatenate([as_days([start]), days[1:], as_days([end])]), index, today)
    resets = resets_of(floating, index, market) if quote.type in FUTURES else forecast_resets(floating, index)
    return QuotedLegs(fixed, np.ones(1, int), floating, np.full(1, len(floating)), resets)


def _between(dates: Array, index: Index, today: datetime.date) -> Periods:
    times = times_of(dates, today)
    return Periods(times[:-1], times[1:], times[1:], np.full(len(times) - 1, times[-1]), accruals(dates, index.basis))


def _future(quote: Quote, index: Index, market: Market) -> tuple[datetime.date, datetime.date]:
    if not isinstance(month := quote.tenor, datetime.date):
        raise FormError("A future's tenor is the month in which its period starts, such as H27 or 2027-03-01.")
    if quote.type == "future_1m":
        if not index.overnight:
            raise FormError(f"A future_1m averages an overnight rate, and {index.name} is not one. Leave it out.")
        return month.replace(day=1), add_months(month.replace(day=1), 1)
    if index.months not in (0, _FUTURE_MONTHS):
        raise FormError(f"A future is on a three-month rate, and {index.name} is not one. Leave it out.")
    start, end = roll_dates(as_days([month, add_months(month, _FUTURE_MONTHS)]).astype(MONTHS), IMM).tolist()
    return start, end if index.overnight else _later(start, _FUTURE_MONTHS / 12, index, market)


def _deposit_or_fra(quote: Quote, index: Index, market: Market) -> tuple[datetime.date, datetime.date]:
    calendar, spot = market.calendar(index.calendar), market.spot(index)
    if not isinstance(quote.tenor, str):
        return spot, _later(spot, quote.tenor, index, market)
    if quote.tenor == OVERNIGHT:
        start = calendar.roll(market.date).item()
        return start, calendar.advance(start, 1).item()
    first, last = map(int, quote.tenor.split("x"))
    if index.months not in (0, last - first):
        raise FormError(f"It spans {last - first} months, and {index.name} is for {index.months}. Leave it out.")
    start = _later(spot, first / 12, index, market)
    return start, _later(start, (last - first) / 12, index, market)


def _later(start: datetime.date, tenor: When, index: Index, market: Market) -> datetime.date:
    """The business day on which a deposit ends. One of days or weeks may cross a month's end."""
    span = Span.of("Its tenor", start, tenor, calendar := market.calendar(index.calendar))
    return span.rolled_end(calendar, "following" if (span.end - span.start).days < 28 else ROLLS[0])


def _swaps(tenors: list[When | str], index: Index, market: Market) -> QuotedLegs:
    today, calendar, spot = market.today(index.name), market.calendar(index.calendar), market.spot(index)
    if OVERNIGHT in tenors:
        raise FormError("ON is a deposit's tenor. Change the type to deposit.")
    spans = [Span.of("Its tenor", spot, tenor, calendar) for tenor in tenors if not isinstance(tenor, str)]
    rules = LegRules(calendar, index.fixed_frequency, index.fixed_basis, index.payment_lag)
    floating, float_owners = fixed, owners = rules.periods_of_each(spans, today)
    if (float_rules := LegRules(calendar, index.float_frequency, index.basis, index.payment_lag)) != rules:
        floating, float_owners = float_rules.periods_of_each(spans, today)
    return QuotedLegs(
        fixed, np.bincount(owners), floating, np.bincount(float_owners), resets_of(floating, index, market)
    )
