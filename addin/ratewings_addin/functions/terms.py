"""Functions that make blocks: a deal from its terms, and a block with more rows."""

from functools import partial
from typing import Any

from ratewings import DEALS, CashFlows, Deal
from ratewings.declared import Parameter
from ratewings.errors import FormError
from ratewings_addin.functions.examples import CALLABLE, column
from ratewings_addin.functions.registry import Function, Topic, register
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells, deal_blocks, fields
from ratewings_addin.sheet.blocks import Label
from ratewings_addin.sheet.cells import Rows

topic = Topic("Deals")


def _term_argument(deal: str, term: Parameter) -> arg.Argument:
    def read(cell: cells.Cell, label: str, _: arg.Today) -> Any:
        return fields.field_value(term, cell, f"{deal}: {label}")

    return arg.Argument(term.label, term.meaning, read, term.default, textual=term.unit.kind == "choice")


def _arguments(kind: type[Deal]) -> list[Parameter]:
    """IR_WITH adds the other terms, which would be too many to count off."""
    return [term for term in kind.terms() if not term.extra or term.name == "index"]


def _terms(kind: type[Deal], *values: Any) -> Rows:
    return deal_blocks.deal_rows(
        kind(**{term.name: value for term, value in zip(_arguments(kind), values, strict=True)})
    )


for _kind in DEALS.values():
    if _kind is not CashFlows:
        register(
            Function(
                f"IR_{_kind.name.upper()}_TERMS",
                f"{_kind.__doc__} Gives the deal as a block.",
                topic.title,
                tuple(_term_argument(_kind.name, term) for term in _arguments(_kind)),
                tuple(term.example for term in _kind.terms() if term.example is not None),
                partial(_terms, _kind),
            )
        )


@topic(
    arg.table("times", "A row or column of times, or two columns of time and amount"),
    arg.table("amounts", "The amount at each time, unless they are beside the times").optional(),
    example=[column(1, 2), column(5, 105)],
)
def ir_cashflows_terms(times: Rows, amounts: Rows | None) -> Rows:
    """Amounts at given times. Gives the deal as a block."""
    if amounts is not None:
        first, second = ([cell for row in rows for cell in row] for rows in (times, amounts))
        if len(first) != len(second):
            raise FormError(f"There are {len(first)} times and {len(second)} amounts. Give one amount for each time.")
        times = [list(pair) for pair in zip(first, second, strict=True)]
    rows: Rows = [["deal", CashFlows.name, *[""] * (len(times[0]) - 2)], *times]
    if len(times[0]) != 2:
        raise FormError("Give the amounts too: as a second argument, or as a column beside the times.")
    deal_blocks.read_deal(blocks.pairs_of(rows, "deal"), None)
    return rows


@topic(
    arg.table("block", "A model, a market or a deal"),
    arg.text("label", "The row to set; or for dated rows, their start, such as call on, coupon from or sigma@"),
    arg.table("values", "One value, or two columns of dates and values. A blank takes a plain row out").optional(),
    example=[CALLABLE, "call_price from", [[2, 102], [4, 100]]],
)
def ir_with(block: Rows, label: str, values: Rows | None) -> Rows:
    """The block with a row set, or with a dated row for each line of a range."""
    pairs, parsed, lines = blocks.pairs_of(block, "block"), blocks.label_in(label), cells.filled(values or [])
    for cell in (cell for line in lines for cell in line):
        cells.sound(cell)
    if parsed is not None and parsed.link and not parsed.time:
        new = _dated_rows(parsed, lines)
    elif sum(map(len, lines)) > 1:
        raise FormError(f"'{label}' takes one value. For a range of dates and values, end it with on, from or @.")
    else:
        new = [[label, lines[0][0] if lines else ""]]
    changes = {blocks.identity(name): value for name, value in new}
    if len(changes) < len(new):
        raise FormError(f"The range for '{label}' has two lines for one date. Keep one of them.")
    old = {blocks.identity(name) for name, _ in pairs}
    rows = [[name, changes.get(blocks.identity(name), value)] for name, value in pairs]
    rows += [row for row in new if blocks.identity(row[0]) not in old]
    return [row for row in rows if row[1] != "" or blocks.identity(row[0]) not in changes]


def _dated_rows(label: Label, lines: Rows) -> Rows:
    """From two columns, which may have headings; from dates alone, which stand for TRUE; or from a list in one cell."""
    if lines and len(lines[0]) > 2:
        raise FormError(f"The values must be two columns, dates and then values, and have {len(lines[0])}.")
    if len(lines) == 1 and len(lines[0]) == 1:
        lines = [list(pair) for pair in label.rows(lines[0][0])]
    elif lines and all(isinstance(cell, str) and cells.when_in(cell) is None for cell in lines[0]):
        lines = lines[1:]
    return [
        [label.at(cells.when(time, "A date of the values")), value]
        for time, value, *_ in ([*line, "TRUE"] for line in lines)
        if value != ""
    ]
