"""A SOFR curve from quotes, and a table of seasoned swaps, beside QuantLib."""

import datetime
import random
from functools import partial
from typing import Any

import QuantLib as ql

from support import flat, table
from timing import Scoreboard, race

TODAY = datetime.date(2026, 10, 15)
TENORS = "1W 1M 2M 3M 6M 9M 1Y 18M 2Y 3Y 4Y 5Y 6Y 7Y 8Y 10Y 12Y 15Y 20Y 30Y"
QUOTES = {tenor: 0.0385 - 0.0008 * place + 0.00005 * place**2 for place, tenor in enumerate(TENORS.split())}
CALENDAR = ql.Sofr().fixingCalendar()


def _market(fixings: dict[datetime.date, float]) -> list[list[Any]]:
    rows = [["date", str(TODAY)], *([f"SOFR on {day}", rate] for day, rate in fixings.items())]
    quotes = [["type", "tenor", "quote"], *(["swap", tenor, rate] for tenor, rate in QUOTES.items())]
    return list(table("IR_BOOTSTRAP", rows, "SOFR", quotes))


def _peer_curve() -> Any:
    """Telescopic value dates are QuantLib's quickest setting."""
    index = ql.Sofr()
    helpers = [
        ql.OISRateHelper(2, ql.Period(tenor), rate, index, telescopicValueDates=True, paymentLag=2)
        for tenor, rate in QUOTES.items()
    ]
    curve = ql.PiecewiseLogLinearDiscount(ql.Date.from_date(TODAY), helpers, ql.Actual365Fixed())
    curve.nodes()
    return curve


def _peer_prices(swaps: list[tuple[Any, ...]], curve: Any, fixings: dict[datetime.date, float]) -> list[float]:
    handle = ql.YieldTermStructureHandle(curve)
    index, engine, rule, prices = ql.Sofr(handle), ql.DiscountingSwapEngine(handle), ql.ModifiedFollowing, []
    index.addFixings([ql.Date.from_date(day) for day in fixings], list(fixings.values()), True)
    for start, end, strike in swaps:
        dates = map(ql.Date.from_date, (start, end))
        schedule = ql.Schedule(*dates, ql.Period(ql.Annual), CALENDAR, rule, rule, ql.DateGeneration.Backward, True)
        swap = ql.OvernightIndexedSwap(
            ql.Swap.Payer, 100.0, schedule, strike, ql.Actual360(), index, 0.0, 2, ql.Following, CALENDAR, True
        )
        swap.setPricingEngine(engine)
        prices.append(swap.NPV())
    return prices


def trades(board: Scoreboard) -> None:
    settings = ql.Settings.instance()
    usual, settings.evaluationDate = settings.evaluationDate, ql.Date.from_date(TODAY)
    try:
        _curve(board)
        _swaps(board)
    finally:
        settings.evaluationDate = usual


def _curve(board: Scoreboard) -> None:
    dates, discounts = zip(*_peer_curve().nodes(), strict=True)
    ours = flat("IR_DISCOUNT", _market({}), [[day.ISO()] for day in dates])
    gap = max(abs(one - other) for one, other in zip(ours, discounts, strict=True))
    times = race(partial(_market, {}), _peer_curve, rounds=25)
    board.timed("A SOFR curve from 20 swaps", times, 1, f"they differ by {gap:.0e}", gap < 1e-10)


def _swaps(board: Scoreboard) -> None:
    """Each started on a business day of the last five years, and has 6 to 29 years in all."""
    draw, today = random.Random(1), ql.Date.from_date(TODAY)
    days = [day.to_date() for day in CALENDAR.businessDayList(today - 5 * 365, today - 1)]
    fixings = {day: draw.uniform(0.035, 0.04) for day in days[-270:]}
    starts = draw.choices([day for day in days if day.day < 26], k=1000)
    swaps = [(day, day.replace(year=day.year + draw.randint(6, 29)), draw.uniform(0.02, 0.05)) for day in starts]
    deals = [
        ["deal", "kind", "index", "start", "maturity", "strike"],
        *(["swap", "payer", "SOFR", *swap] for swap in swaps),
    ]
    ours, peer = (
        partial(flat, "IR_PRICE", _market(fixings), deals),
        partial(_peer_prices, swaps, _peer_curve(), fixings),
    )
    gap = max(abs(one - other) for one, other in zip(ours(), peer(), strict=True))
    board.timed(
        "1,000 seasoned SOFR swaps, built and priced",
        race(ours, peer, rounds=3),
        2,
        f"they differ by {gap:.0e}",
        gap < 1e-8,
    )
