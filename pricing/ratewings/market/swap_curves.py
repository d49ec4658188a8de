"""An index's curve, bootstrapped from its deposits, futures and swaps.

Each quote is a floating leg that is worth as much as a fixed one. All are solved at once, by Newton's method
on the logarithms of the discount factors at their last payments.
"""

import dataclasses
import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any

import numpy as np

from ratewings.errors import FormError, RangeError, RatewingsError, choose
from ratewings.limits import check_rate, check_work
from ratewings.market.calendars import DAYS
from ratewings.market.curves import NO_CURVE, Curve, ZeroCurve
from ratewings.market.dates import DAYS_A_YEAR, When, dates_of, times_of
from ratewings.market.day_counts import accruals
from ratewings.market.indices import Index, index_of
from ratewings.market.resets import Resets, forecast_resets, resets_of
from ratewings.market.schedules import LegRules, Periods, Span, add_months
from ratewings.market.today import Market
from ratewings.numerics import Array, floats
from ratewings.spelling.dates import date_in
from ratewings.spelling.tenors import ONE_DAY, parse_tenor
from ratewings.spelling.values import as_number, as_when

QUOTE_TYPES = ("deposit", "swap", "future")
OVERNIGHT = "ON"
_FUTURE_MONTHS = 3


@dataclass(frozen=True)
class Quote:
    """A rate, or a future's price. `tenor` is ON, a length or an end date; for a future, a date in its first month."""

    type: str
    tenor: When | str
    quote: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "type", choose("type of quote", self.type, QUOTE_TYPES))
        if isinstance(self.tenor, str):
            tenor = parse_tenor(self.tenor) or date_in(self.tenor)
            if tenor is None:
                raise FormError(f"A quote's tenor is '{self.tenor[:40]}'. Give ON, a length such as 6M, or a date.")
            object.__setattr__(self, "tenor", OVERNIGHT if tenor == ONE_DAY and not self.tenor[0].isdigit() else tenor)
        elif not isinstance(self.tenor, float | int):
            object.__setattr__(self, "tenor", as_when("A quote's tenor", self.tenor))
        if self.type != "future":
            check_rate(f"The quote of {self}", self.quote)
        elif not 20 < self.quote < 120:
            raise RangeError(f"The quote of {self} is {self.quote:g}. Give its price, such as 96.25, not its rate.")

    def __str__(self) -> str:
        if isinstance(self.tenor, str | datetime.date):
            return f"the {self.tenor} {self.type}"
        for in_a_year, unit in ((1, "Y"), (12, "M")):
            if self.tenor * in_a_year % 1 == 0:
                return f"the {self.tenor * in_a_year:g}{unit} {self.type}"
        return f"the {self.tenor * DAYS_A_YEAR:g}D {self.type}"

    @property
    def rate(self) -> float:
        return 1 - self.quote / 100 if self.type == "future" else self.quote


def quotes_of(given: Any) -> list[Quote]:
    """From quotes, or from a DataFrame with the columns type, tenor and quote. A row with no quote is skipped."""
    if not hasattr(given, "columns"):
        return list(given)
    table = given.rename(columns=lambda label: str(label).strip().lower())
    if not {"type", "tenor", "quote"} <= set(table.columns):
        raise FormError("A table of quotes needs the columns type, tenor and quote.")
    rows = table[["type", "tenor", "quote"]].dropna(subset="quote").itertuples(index=False, name=None)
    return [Quote(kind, tenor, as_number("A quote", quote)) for kind, tenor, quote in rows]


def _third_wednesday(day: datetime.date) -> datetime.date:
    return day.replace(day=15 + (2 - day.replace(day=15).weekday()) % 7)


def _one_period(start: datetime.date, end: datetime.date, index: Index, today: datetime.date) -> Periods:
    if not end > max(start, today):
        raise RangeError(f"It ends on {end}, so it says nothing of the curve. Leave it out, or check its tenor.")
    dates = np.array([start, end], DAYS)
    times = times_of(dates, today)
    return Periods(times[:1], times[1:], times[1:], times[1:], accruals(dates, index.basis))


def _period(quote: Quote, index: Index, market: Market) -> tuple[Periods, Resets]:
    """The one period of a deposit or a future, and how its rate is set."""
    today, calendar = market.today(index.name), market.calendar(index.calendar)
    if quote.type == "future":
        if not isinstance(quote.tenor, datetime.date):
            raise FormError("A future's tenor is a date in the month in which its period starts, such as 2027-03-01.")
        if index.months not in (0, _FUTURE_MONTHS):
            raise FormError(f"A future is on a three-month rate, and {index.name} is not one. Leave it out.")
        start, end = _third_wednesday(quote.tenor), _third_wednesday(add_months(quote.tenor, _FUTURE_MONTHS))
        period = _one_period(start, end, index, today)
        return period, resets_of(period, index, market)
    if isinstance(quote.tenor, str):
        start = calendar.roll(today).item()
        period = _one_period(start, calendar.advance(start, 1).item(), index, today)
    else:  # A deposit of days or weeks may cross a month's end.
        span = Span.of("Its tenor", market.spot(index), quote.tenor, calendar)
        roll = "following" if (span.end - span.start).days < 28 else "modified_following"
        period = _one_period(span.start, span.rolled_end(calendar, roll), index, today)
    return period, forecast_resets(period, index)


@dataclass(frozen=True)
class _Legs:
    """The periods of some quotes, laid end to end, with the count that each quote has on each leg."""

    fixed: Periods
    fixed_counts: Array
    floating: Periods
    float_counts: Array
    resets: Resets


def _legs(quotes: Sequence[Quote], index: Index, market: Market) -> _Legs:
    """Of one deposit or future, or of any number of swaps."""
    if quotes[0].type != "swap":
        period, resets = _period(quotes[0], index, market)
        return _Legs(period, np.ones(1, int), period, np.ones(1, int), resets)
    today, calendar = market.today(index.name), market.calendar(index.calendar)
    spot, tenors = market.spot(index), [quote.tenor for quote in quotes]
    if OVERNIGHT in tenors:
        raise FormError("ON is a deposit's tenor. Change the type to deposit.")
    spans = [Span.of("Its tenor", spot, tenor, calendar) for tenor in tenors if not isinstance(tenor, str)]
    rules = LegRules(calendar, index.fixed_frequency, index.fixed_basis, index.payment_lag)
    floating, float_owners = fixed, owners = rules.periods_of_each(spans, today)
    if (float_rules := LegRules(calendar, index.float_frequency, index.basis, index.payment_lag)) != rules:
        floating, float_owners = float_rules.periods_of_each(spans, today)
    return _Legs(fixed, np.bincount(owners), floating, np.bincount(float_owners), resets_of(floating, index, market))


class Instruments:
    """The periods of a set of quotes, laid end to end, for solving at any rates.

    With `projecting`, the curve that is sought only projects, and the market's own discounts.
    """

    def __init__(self, market: Market, index: Index, quotes: Sequence[Quote], *, projecting: bool) -> None:
        quotes = quotes_of(quotes)
        if not quotes:
            raise FormError("Give at least one quote.")
        check_work("This curve", seconds=len(quotes) ** 2 * 1e-3, remedy="use fewer quotes")
        self.market, self.index, self.quotes, self.projecting = market, index, quotes, projecting
        runs = groupby(enumerate(quotes), lambda pair: "swaps" if pair[1].type == "swap" else pair[0])
        legs = [self._legs([quote for _, quote in run]) for _, run in runs]
        self.resets = Resets.joined([each.resets for each in legs])
        self.float_pays, self.fixed_pays, self.accruals, float_counts, fixed_counts = (
            np.concatenate([attrgetter(name)(each) for each in legs])
            for name in ("floating.pays", "fixed.pays", "fixed.accruals", "float_counts", "fixed_counts")
        )
        self.float_firsts, self.fixed_firsts = (np.cumsum(counts) - counts for counts in (float_counts, fixed_counts))
        if not (unknown := np.logical_or.reduceat(self.resets.unknown, self.float_firsts)).all():
            idle = quotes[int(unknown.argmin())]
            raise RangeError(f"The rate of {idle} is already fixed, so it says nothing of the curve. Leave it out.")
        lasts = self.float_pays[self.float_firsts + float_counts - 1]
        self.order = np.argsort(lasts, kind="stable")
        self.times = lasts[self.order]
        for one, other in pairwise(self.order):
            if lasts[one] == lasts[other]:
                day = dates_of(lasts[one], market.today(index.name))
                raise FormError(
                    f"Quotes {one + 1} and {other + 1}, {quotes[other]}, both end on {day}. Keep one of them."
                )
        same = projecting and isinstance(market.curve, ZeroCurve)
        self.interpolation = getattr(market.curve, "interpolation", "") if same else "loglinear"

    def _legs(self, quotes: list[Quote]) -> _Legs:
        try:
            return _legs(quotes, self.index, self.market)
        except RatewingsError as error:
            for quote in quotes[:-1]:  # To name the first that is at fault.
                self._legs([quote])
            raise type(error)(f"For {quotes[-1]}: {error}") from None

    def _weights(self, times: Array) -> Array:
        """The derivative of ln P at each time in ln P at each point; for the monotone cubic, nearly that."""
        points = np.append(0.0, self.times)
        after = np.maximum(points.searchsorted(times), 1)
        share = (times - points[after - 1]) / np.diff(points)[after - 1]
        weights, rows = np.zeros((len(times), len(points))), np.arange(len(times))
        weights[rows, after - 1], weights[rows, after] = 1 - share, share
        if self.interpolation != "loglinear":
            weights[after > 1, 1:] *= times[after > 1, None] / self.times
        return weights[:, 1:]

    def _gaps(self, curve: Curve, rates: Array) -> tuple[Array, Array, Array, Array]:
        """Each floating leg's value less its fixed leg's. Then the periods' growths, discounts and annuities."""
        discounting = self.market.curve if self.projecting else curve
        growths, discounts = self.resets.growths(curve), discounting.discount(self.float_pays)
        annuities = self.accruals * discounting.discount(self.fixed_pays)
        floating = np.add.reduceat((growths - 1) * discounts, self.float_firsts)
        return floating - rates * np.add.reduceat(annuities, self.fixed_firsts), growths, discounts, annuities

    def repriced_by(self, curve: Curve) -> bool:
        return bool(np.abs(self._gaps(curve, floats([quote.rate for quote in self.quotes]))[0]).max() < 1e-7)

    def solved(self, moves: Array | float = 0.0) -> Market:
        """The market with the curve that reprices the quotes, after `moves` are added to their rates."""
        rates = floats([quote.rate for quote in self.quotes]) + moves
        forwards = self._weights(self.resets.opens) - self._weights(self.resets.closes)
        floating, fixed = self._weights(self.float_pays), self._weights(self.fixed_pays)
        zeros = np.log1p(np.maximum(rates[self.order], -0.5))
        for _ in range(200):
            curve = ZeroCurve.through(self.times.tolist(), zeros.tolist(), self.interpolation)
            gaps, growths, discounts, annuities = self._gaps(curve, rates)
            slopes = np.add.reduceat((growths * discounts)[:, None] * forwards, self.float_firsts)
            if not self.projecting:
                slopes += np.add.reduceat(((growths - 1) * discounts)[:, None] * floating, self.float_firsts)
                slopes -= rates[:, None] * np.add.reduceat(annuities[:, None] * fixed, self.fixed_firsts)
            steps = np.linalg.solve(slopes, gaps)
            if np.abs(steps).max() < 2e-13:
                return self._with(curve)
            zeros = zeros + np.clip(steps, -0.5, 0.5) / self.times
            if not np.abs(zeros).max() < 1:
                break
        worst = self.quotes[self.order[np.argmax(np.abs(steps) > 1e-8)]]
        raise RangeError(
            f"No curve reprices {worst} at {worst.quote:g} beside the others. Check it and its neighbours."
        )

    def _with(self, curve: ZeroCurve) -> Market:
        others = {name: each for name, each in self.market.projections.items() if name != self.index.name}
        if self.projecting:
            return dataclasses.replace(self.market, projections=others | {self.index.name: curve})
        return dataclasses.replace(self.market, curve=curve, projections=others)


def bootstrap_market(market: Market, index: str, quotes: Sequence[Quote]) -> Market:
    """The market with the curve that reprices the quotes, which has a point at each one's last payment.

    A term index over a discount curve gives its projection curve. Otherwise the result is the discount curve.
    """
    known = index_of(index)
    return Instruments(market, known, quotes, projecting=not known.overnight and market.curve is not NO_CURVE).solved()
