"""Checking blocks, reading them, and finding why a cell shows an error."""

import datetime
import math
from dataclasses import replace
from typing import Any

from ratewings import Deal, Market, Model, Schedule, Steps
from ratewings.deals.terms.warnings import Life, idle_rows
from ratewings.errors import FormError, RangeError, RatewingsError, choose
from ratewings.limits import check_cells
from ratewings.market.dates import DAYS_A_YEAR, When
from ratewings_addin.functions import error_log
from ratewings_addin.functions.examples import VASICEK2F
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells, deal_blocks, model_blocks
from ratewings_addin.sheet.cells import NUM, CellError, InheritedError, Rows

topic = Topic("Blocks and errors")

_LONG_AGO = datetime.date(1927, 1, 1)
"""Stands in for the model's date while a deal is checked alone: no date on a sheet is earlier."""
_ANY_DAY, _CALENDARS_KNOWN = datetime.date(2027, 2, 18), datetime.date(2001, 1, 1)
_LONGEST_NOTICE = datetime.timedelta(400)


@topic(arg.table("block", "A model, a market, a deal or a table of deals"), example=[VASICEK2F])
def ir_check(block: Rows) -> str:
    """OK, or the reason why a model or a deal cannot be used, or a question about a value that looks mistyped."""
    try:
        if deal_blocks.is_table(block) or any(blocks.means(row[0], "deal") for row in block):
            return _deal_problems(block) or "OK"
        return _model_problems(model_blocks.read_model_or_market(block)) or "OK"
    except InheritedError:
        raise
    except RatewingsError as error:
        return str(error)


def _model_problems(model: Model | Market) -> str:
    if isinstance(model, Market):
        return error_log.doubts_of(model)
    stepped = [
        p.name for p in model.parameters() if p.scheduled is True and isinstance(getattr(model, p.name), Schedule)
    ]
    idle = [idle_rows(name, getattr(model, name), Life(0.0, math.inf), None) for name in stepped]
    return " ".join(filter(None, [model.broken_assumptions(), model.doubts(), *idle]))


def _deal_problems(block: Rows) -> str:
    deals, problems = deal_blocks.read_deals(block, _LONG_AGO), []
    labels = (
        blocks.label_in(cell) for cell in (cells.filled(block)[0] if deals.is_table else (row[0] for row in block))
    )
    ends = [cells.when_in(label.time) for label in labels if label is not None and label.link == "@" and label.time]
    for row, entry in enumerate(deals.entries[:10_000], 1):
        if problem := entry.deal and (_deal_problem(entry.deal, ends) or entry.warning):
            problems.append(f"Deal {row}: {problem}" if deals.is_table else str(problem))
    return " ".join(problems[:5])


def _deal_problem(deal: Deal | RatewingsError, ends: list[When | None]) -> str:
    """`ends` are the times of the '@' rows. A deal with dates is tried on a day before all of them. One that mixes
    them with years cannot be, since that needs today's date."""
    if isinstance(deal, RatewingsError):
        return str(deal)
    times = [*_times_of(deal), *ends]
    dates = [when for when in times if isinstance(when, datetime.date)]
    first = min(dates, default=_ANY_DAY)
    if 0 < len(dates) < len(times) or (dates and getattr(deal, "start", None) == "spot"):
        return ""
    today = first - _LONGEST_NOTICE if dates or getattr(deal, "index", None) else None
    if today is not None and dates:
        earlier = (today - _LONG_AGO).days / DAYS_A_YEAR
        schedules = {name: each for name, each in vars(deal).items() if isinstance(each, Schedule)}
        moved: dict[str, Any] = {
            k: Schedule(tuple(end - earlier for end in v.ends), v.values) for k, v in schedules.items()
        }
        deal = replace(deal, **moved)
    if first < _CALENDARS_KNOWN and any(getattr(deal, name, None) for name in ("index", "calendar")):
        return ""
    try:
        deal.claim(Market(model_blocks.STAND_IN_CURVE, today))
        return deal.doubts(today)
    except RatewingsError as error:
        return str(error)


def _times_of(deal: Deal) -> list[When]:
    times = list(getattr(deal, "times", ()))
    for term in deal.terms():
        if term.unit.kind in ("time", "date") and term.name not in ("tenor", "less"):
            times.append(getattr(deal, term.name))
        elif term.scheduled == "listed":
            times += [when for when, _ in getattr(deal, term.name) or ()]
    times += [when for term in vars(deal).values() if isinstance(term, Steps) for when, _ in term.changes]
    return [when for when in times if when is not None and when != "spot"]


@topic(arg.whole("count", "How many rows to show").optional(10), example=[1])
def ir_errors(count: int) -> list[list[Any]]:
    """The latest failures, newest first: function, error and reason. Enter the formula again to refresh it."""
    if count < 1:
        raise RangeError(f"count is {count}. It must be 1 or more.")
    rows: list[list[cells.Cell]] = [
        [f.function, f.error.code, f.error.message] for f in dict.fromkeys(error_log.latest())
    ]
    return (rows + [["", "", ""]] * error_log.CAPACITY)[: min(count, error_log.CAPACITY)]


@topic(
    arg.table("block", "A result whose size changes with its inputs"),
    arg.whole("height", "Rows to fill"),
    arg.whole("width", "Columns to fill"),
    example=[[[1, 2]], 2, 3],
)
def ir_pad(block: Rows, height: int, width: int) -> Rows:
    """A result at a fixed size, with blanks in the rest. A failure fills the whole size with its error, so that no
    formula that reads the range takes a blank for zero."""
    check_cells("The result", height * width)
    if len(block) > height or len(block[0]) > width:
        cramped = f"The result is {len(block)} by {len(block[0])}, and does not fit in {height} by {width}."
        if min(height, width) < 1:
            raise RangeError(f"{cramped} Make more room.")
        block = [[CellError(NUM, f"{cramped} Make more room.")]]
    rows = block + [[_padding([cell for row in block for cell in row])]] * (height - len(block))
    return [row + [_padding(row)] * (width - len(row)) for row in rows]


def _padding(beside: list[cells.Cell]) -> cells.Cell:
    return beside[0] if all(isinstance(cell, CellError) for cell in beside) else ""


@topic(
    arg.table("block", "A range of labels and values, or a formula that gives one"),
    arg.text("label", "The label to find"),
    example=[VASICEK2F, "rho"],
)
def ir_get(block: Rows, label: str) -> cells.Cell:
    """The value beside a label in a block, such as dv01 in the result of IR_RISK."""
    cells.sound(block[0][0])
    if len(block[0]) < 2:
        raise FormError("A block has two columns: labels, then values. Select both.")
    labelled = [(cells.shown(row[0]), row[1]) for row in block if row[0] != ""]
    for name, value in labelled:
        if name.lower() == label.lower():
            return value
    return dict(reversed(labelled))[choose("label", label, (name for name, _ in labelled[:200]))]
