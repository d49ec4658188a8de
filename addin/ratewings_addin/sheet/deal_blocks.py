"""Deals as two-column ranges, and tables of deals."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from ratewings import DEALS, CashFlows, Deal
from ratewings.deals.base import NOTIONAL
from ratewings.deals.claims import FACE
from ratewings.declared import Parameter, Usual
from ratewings.errors import FormError, RatewingsError
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.blocks import Pairs, pairs_of, word
from ratewings_addin.sheet.cells import Cell, Rows
from ratewings_addin.sheet.fields import Block, by_label, field_rows

OWN_COLUMNS = ("id", "name")
_NOTIONAL = Parameter("notional", "The face amount", NOTIONAL, None, FACE, scheduled=True)
_TERM_LABELS = {term.label for kind in DEALS.values() for term in kind.terms()} - set(DEALS)


@cache
def _terms(kind: type[Deal]) -> dict[str, Parameter]:
    return by_label([*kind.terms(), _NOTIONAL])


def read_deal(pairs: Pairs, today: datetime.date | None) -> Deal:
    block = Block(pairs, "deal", DEALS)
    kind = DEALS[block.name]
    found = block.read(_terms(kind), ("deal",), lambda cell, label: cells.years_or_past(cell, label, today))
    if kind is CashFlows:
        times = tuple(cells.when(time, "cashflows: a time") for time, _ in block.timed)
        amounts = tuple(cells.number(amount, f"cashflows: the amount at {cells.shown(t)}") for t, amount in block.timed)
        return CashFlows(times, amounts, **found)
    if block.timed:
        raise FormError(
            f"A {kind.name} takes no row of time and amount, such as '{cells.shown(block.timed[0][0])}'. Remove it."
        )
    block.require(kind.terms(), found)
    return kind(**found)


def deal_rows(deal: Deal) -> Rows:
    """Of a deal with no dated rows. With an index, a frequency that was not given is the index's."""
    rows: Rows = [["deal", deal.name]]
    for term in deal.terms():
        value = getattr(deal, term.name)
        if not (term.extra and value == term.default) and not (isinstance(value, Usual) and vars(deal).get("index")):
            rows += field_rows(term, value)
    return rows


@dataclass(frozen=True)
class Entry:
    """One row of a table of deals: the deal, or why there is none (None for a blank row), and its other columns."""

    deal: Deal | RatewingsError | None
    extras: Mapping[str, Cell]


@dataclass(frozen=True)
class Deals:
    """What a deal argument holds: one block, or a table."""

    entries: list[Entry]
    is_table: bool


def is_table(rows: Rows) -> bool:
    header = next(iter(cells.filled(rows)), [])
    words = [word(cell).partition("@")[0] for cell in header if cell != ""]
    return "deal" in words and (len(words) > 2 or bool(_TERM_LABELS & set(words)))


def read_deals(rows: Rows, today: datetime.date | None, extras: Sequence[str] = ()) -> Deals:
    """A block, or a table. A table may have `extras` and the user's own `id` and `name` among its columns."""
    if not is_table(rows):
        return Deals([Entry(read_deal(pairs_of(rows, "deal"), today), {})], is_table=False)
    first = next(i for i, row in enumerate(rows) if any(cell != "" for cell in row))
    if first + 1 == len(rows):
        raise FormError("The table has labels and no deals. Include the rows below them.")
    return Deals([table_entry(rows[first], row, today, extras) for row in rows[first + 1 :]], is_table=True)


def table_entry(
    header: Sequence[Cell], row: Sequence[Cell], today: datetime.date | None, extras: Sequence[str] = ()
) -> Entry:
    given = [(label, cell) for label, cell in zip(header, row, strict=True) if cell != ""]
    others = {word(label): cell for label, cell in given if word(label) in (*extras, *OWN_COLUMNS)}
    terms = [[label, cell] for label, cell in given if word(label) not in others]
    try:
        return Entry(read_deal(pairs_of(terms, "deal"), today) if terms else None, others)
    except RatewingsError as error:
        return Entry(error, others)
