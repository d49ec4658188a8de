"""Checking blocks, reading them, and finding why a cell shows an error."""

import datetime
from typing import Any

from ratewings import Deal
from ratewings.errors import FormError, RangeError, RatewingsError, unknown
from ratewings.limits import check_cells
from ratewings_addin.functions import error_log
from ratewings_addin.functions.examples import VASICEK2F
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells
from ratewings_addin.sheet.cells import InheritedError, Rows

topic = Topic("Blocks and errors")

_LONG_AGO = datetime.date(1927, 1, 1)
"""Stands in for the model's date while a deal is checked alone: no date on a sheet is earlier."""


@topic(arg.table("block", "A model, a deal or a table of deals"), example=[VASICEK2F])
def ir_check(block: Rows) -> str:
    """OK, or the reason why a model or a deal cannot be used."""
    try:
        if blocks.is_table(block) or any(blocks.word(row[0]) == "deal" for row in block):
            return _deal_problems(block) or "OK"
        return blocks.read_model(block).broken_assumptions() or "OK"
    except InheritedError:
        raise
    except RatewingsError as error:
        return str(error)


def _deal_problems(block: Rows) -> str:
    deals, problems = blocks.read_deals(block, _LONG_AGO, ("price", "vol")), []
    for row, entry in enumerate(deals.entries[:10_000], 1):
        try:
            if isinstance(entry.deal, RatewingsError):
                raise entry.deal
            if entry.deal is not None and not _dated(entry.deal):
                entry.deal.claim(blocks.STAND_IN_CURVE)
        except RatewingsError as error:
            problems.append(f"Deal {row}: {error}" if deals.is_table else str(error))
    return " ".join(problems[:5])


def _dated(deal: Deal) -> bool:
    values = [*vars(deal).values(), *getattr(deal, "times", ())]
    return any(isinstance(value, datetime.date) for value in values)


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
    """A result at a fixed size, with blanks in the rest. For Calc and older Excels, whose arrays do not resize."""
    check_cells("The result", height * width)
    if len(block) > height or len(block[0]) > width:
        raise RangeError(
            f"The result is {len(block)} by {len(block[0])}, and does not fit in {height} by {width}. Make more room."
        )
    return [row + [""] * (width - len(row)) for row in block + [[]] * (height - len(block))]


@topic(
    arg.table("block", "A range of labels and values, or a formula that gives one"),
    arg.text("label", "The label to find"),
    example=[VASICEK2F, "rho"],
)
def ir_get(block: Rows, label: str) -> cells.Cell:
    """The value beside a label in a block, such as dv01 in the result of IR_RISK."""
    if len(block[0]) < 2:
        cells.sound(block[0][0])
        raise FormError("A block has two columns: labels, then values. Select both.")
    labelled = [(cells.shown(row[0]), row[1]) for row in block if row[0] != ""]
    for name, value in labelled:
        if name.lower() == label.lower():
            return value
    raise unknown("label", label, (name for name, _ in labelled[:200]))
