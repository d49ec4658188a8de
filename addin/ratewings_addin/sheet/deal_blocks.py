"""Deals as two-column ranges, and tables of deals."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from ratewings import DEALS, CashFlows, Deal
from ratewings.deals.flows import FACE
from ratewings.deals.tables.columns import LABELS, check_named_rights, deal_and_kind
from ratewings.deals.tables.layout import Layout, is_blank
from ratewings.deals.tables.mapping import Instructions
from ratewings.deals.terms.base import NOTIONAL
from ratewings.declared import Parameter, Usual
from ratewings.errors import FormError, RatewingsError
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.blocks import Pairs, means, pairs_of
from ratewings_addin.sheet.cells import Cell, Rows
from ratewings_addin.sheet.fields import Block, by_label, field_rows

_NOTIONAL = Parameter("notional", "The face amount", NOTIONAL, None, FACE, scheduled=True)


@cache
def _terms(kind: type[Deal]) -> dict[str, Parameter]:
    return by_label([*kind.terms(), _NOTIONAL])


def read_deal(pairs: Pairs, today: datetime.date | None) -> Deal:
    named = next((value for label, value in pairs if means(label, "deal")), "")
    if both := deal_and_kind(named):
        others = [pair for pair in pairs if not (means(pair[0], "deal") or means(pair[1], both[1]))]
        pairs = [("deal", both[0]), ("kind", both[1]), *others]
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
    check_named_rights(cells.shown(named), found)
    return kind(**found)


def deal_rows(deal: Deal) -> Rows:
    """Of a deal with no dated rows. With an index, a frequency that was not given is the index's."""
    rows: Rows = [["deal", deal.name]]
    for term in deal.terms():
        value = getattr(deal, term.name)
        if not (term.extra and value == term.default) and not (
            isinstance(value, Usual) and getattr(deal, "index", None)
        ):
            rows += field_rows(term, value)
    return rows


@dataclass(frozen=True)
class Entry:
    """One row of a table of deals: the deal, or why there is none (None for a blank row), and its other columns."""

    deal: Deal | RatewingsError | None
    extras: Mapping[str, Cell]
    warning: str = ""


@dataclass(frozen=True)
class Deals:
    """What a deal argument holds: one block, or a table. `note` says what was assumed in reading it."""

    entries: list[Entry]
    is_table: bool
    note: str = ""


def heading_place(rows: Rows) -> int | None:
    """Of a table's row of labels, which may come under a title. None for a block, in which 'deal' has its name beside
    it."""
    for place, row in enumerate(rows):
        if row.count("") < len(row) - 1 and any(means(cell, "deal") for cell in row):
            if not means(row[0], "deal"):
                return place
            further = any(cell != "" for cell in row[2:]) and any(means(each[0], *DEALS) for each in rows[place + 1 :])
            names_a_deal = means(row[1], *DEALS) or (deal_and_kind(row[1]) and not further)
            return place if not names_a_deal and (further or means(row[1], *LABELS)) else None
        if Instructions().is_heading(row) and not any(map(cells.is_number, row)):
            return place
        if row.count("") < len(row) - 1 and isinstance(row[0], str) and means(row[0], *LABELS):
            return None
    return None


def is_table(rows: Rows) -> bool:
    return heading_place(rows) is not None


def read_deals(rows: Rows, today: datetime.date | None, extras: Sequence[str] = ()) -> Deals:
    """A block, or a table. A table may have `extras`, and its owner's own, among its columns."""
    if (first := heading_place(rows)) is None:
        return Deals([Entry(read_deal(pairs_of(rows, "deal"), today), {})], is_table=False)
    if first + 1 == len(rows):
        raise FormError("The table has labels and no deals. Include the rows below them.")
    header, body = rows[first], rows[first + 1 :]
    layout = Layout(header, body, extras=extras, titles=[cell for row in rows[:first] for cell in row])
    places = [(means(label, *extras), j) for j, label in enumerate(header)]
    entries = []
    for row in body:
        others = {key: row[j] for key, j in places if key and not is_blank(row[j])} if extras else {}
        try:
            terms: Rows = [list(pair) for pair in layout.terms(row)]
            entries.append(
                Entry(read_deal(pairs_of(terms, "deal"), today) if terms else None, others, layout.warning(row))
            )
        except RatewingsError as error:
            entries.append(Entry(error, others))
    return Deals(entries, is_table=True, note=" ".join(layout.notes))
