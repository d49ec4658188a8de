"""Curves from quotes, the risk to those quotes, and business days."""

import datetime
from typing import Any

from ratewings import Deal, Market, Model, Quote, ZeroCurve, bootstrap_market, quote_risk, workday
from ratewings.market.calendars import CALENDARS
from ratewings_addin.functions.examples import MARKET, QUOTES, SWAP
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells, market_rows, model_blocks
from ratewings_addin.sheet.cells import Cell, Rows
from ratewings_addin.sheet.date_system import date_cell
from ratewings_addin.sheet.deal_blocks import Deals
from ratewings_addin.sheet.quote_tables import read_quotes
from ratewings_addin.sheet.spreading import for_each_deal

topic = Topic("Markets")

Quotes = list[tuple[Cell, Quote | None]]
_QUOTES = arg.table(
    "quotes",
    "A table of type (deposit, fra, future, future_1m or swap), tenor and quote, or the last two alone. Tenors are "
    "such as 6M, 3x9 or H27",
)


def _given(quotes: Quotes) -> list[Quote]:
    return [quote for _, quote in quotes if quote is not None]


@topic(
    arg.table("market", "A market or a model, with today's date; or that date alone"),
    arg.INDEX,
    _QUOTES,
    example=["2026-10-15", "SONIA", QUOTES],
)
def ir_bootstrap(block: Rows, index: str, table: Rows) -> Rows:
    """The market with the curve that reprices the quotes. A term index over a discount curve gives a projection
    curve; otherwise it is the discount curve."""
    pairs = blocks.pairs_of([["date", block[0][0]]] if len(block) == len(block[0]) == 1 else block, "model")
    market = market_rows.read_market([pair for pair in pairs if market_rows.is_market_label(pair[0])])
    solved = bootstrap_market(market, index, _given(read_quotes(table, index)))
    projected = index in solved.projections
    curve = solved.projection(index)
    assert isinstance(curve, ZeroCurve)
    rows = [list(pair) for pair in pairs if market_rows.curve_of_label(pair[0]) != index]
    points = market_rows.dated_points(curve, solved.date, index * projected)
    rows = (
        rows + points if projected else model_blocks.with_curve(rows, [["interpolation", curve.interpolation], *points])
    )
    model_blocks.read_model_or_market(rows)
    return rows


@topic(arg.MARKET, arg.DEAL, arg.INDEX, _QUOTES, example=[MARKET, SWAP, "SONIA", QUOTES])
def ir_quote_risk(model: Model | Market, deals: Deals, index: str, table: Rows) -> Any:
    """Two columns of tenor and DV01: the gain when each of IR_BOOTSTRAP's quoted rates falls by a basis point. For a
    table, the DV01s across each row."""
    quotes = read_quotes(table, index)

    def rows(deal: Deal) -> list[list[Any]]:
        risks = iter(quote_risk(model, deal, index, _given(quotes)).tolist())
        return [[tenor, "" if quote is None else next(risks)] for tenor, quote in quotes]

    return for_each_deal(deals, rows)


def _day_number(cell: Cell, label: str, _: arg.Today) -> float:
    return float(cells.date(cell, label).toordinal())


@topic(
    arg.text("calendar", f"{', '.join(CALENDARS)}, or several joined by +"),
    arg.Argument("start_date", "The date to move", _day_number).spreading(),
    arg.number(
        "days", "Business days on, or back if negative. With 0, a holiday moves to the next business day"
    ).spreading(),
    arg.Argument("holidays", "A row or column of further holidays", lambda cell, label, _: cells.date(cell, label))
    .listed()
    .optional(),
    example=["TARGET", "2026-12-23", 2],
)
def ir_workday(calendar: str, day: float, days: float, holidays: list[datetime.date] | None) -> Cell:
    """The date that is some business days from another."""
    return date_cell(workday(calendar, datetime.date.fromordinal(int(day)), cells.whole(days, "days"), holidays or ()))
