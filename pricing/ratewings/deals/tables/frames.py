"""A pandas DataFrame with a deal in each row, read by the rules of a table on a sheet."""

import re
import warnings
from collections.abc import Mapping
from typing import Any, cast

from ratewings.deals import DEALS, CashFlows, Deal
from ratewings.deals.tables.columns import LABELS, check_named_rights, deal_and_kind
from ratewings.deals.tables.layout import Layout, NoBondError
from ratewings.deals.tables.mapping import Instructions
from ratewings.deals.terms.base import PART_OF_FACE, PRICE, is_rate
from ratewings.declared import Parameter, Steps
from ratewings.errors import FormError, RatewingsError, choose
from ratewings.spelling.habits import Habits
from ratewings.spelling.maps import Map, not_a_heading
from ratewings.spelling.numbers import amount_in, check_absolute, price_in
from ratewings.spelling.units import under_heading
from ratewings.spelling.values import as_number, dated_items, is_missing
from ratewings.synonyms import meant


def deals_from(frame: Any, map: Map | None = None, set: Map | None = None, *, strict: bool = False) -> list[Deal]:
    """A deal for each row. Missing values are left out, and so are columns of your own, such as CUSIP.

    `map` gives columns their labels, as text such as "Kupon=coupon; Fälligkeit=maturity", a file of such lines or a
    dict, and any others are then left out. `set` supplies terms, such as "deal=bond; frequency=2". A reading that is
    not sure gives a warning, or with `strict` an error.
    """
    deals = holdings_in(frame, Instructions.of(map, set), strict=strict)
    for deal in deals:
        if isinstance(deal, NoBondError):
            raise FormError(f"{deal} Drop that row.")
    return cast(list[Deal], deals)


def holdings_in(frame: Any, given: Instructions | None = None, *, strict: bool = False) -> list[Deal | NoBondError]:
    """As `deals_from`, with the reason in place of each row that is no bond, such as cash."""
    given, names, frame = given or Instructions(), frame.index, with_terms_as_columns(frame)
    headings, rows = list(map(str, frame.columns)), _rows_of(frame)
    if missing := given.unmatched(headings):
        raise not_a_heading(missing[0], headings)
    layout = Layout(headings, rows, given)
    for warning in layout.warnings:
        if strict:
            raise FormError(f"The reading is not sure. {warning}")
        warnings.warn(warning, stacklevel=3)
    deals: list[Deal | NoBondError] = []
    for name, row in zip(names, rows, strict=True):
        try:
            deals.append(deal_from(dict(layout.terms(row))))
        except NoBondError as error:
            deals.append(NoBondError(f"Row {name}: {error}"))
        except RatewingsError as error:
            raise type(error)(f"Row {name}: {error}") from None
    return deals


def with_terms_as_columns(frame: Any) -> Any:
    """A term may have been made the index, or a level of it."""
    terms = [name for name in frame.index.names if meant(str(name), LABELS) and name not in frame.columns]
    return frame.reset_index(terms) if terms else frame


def _rows_of(frame: Any) -> list[list[Any]]:
    """With text that has two readings settled by the rest of the table."""
    everywhere = Habits.of(frame.to_numpy(object).ravel())
    habits = [Habits.of(values).or_else(everywhere) for _, values in frame.items()]
    return [
        [
            "" if is_missing(value) else each.settled(value.strip()) if isinstance(value, str) else value
            for value, each in zip(row, habits, strict=True)
        ]
        for row in frame.itertuples(index=False, name=None)
    ]


def column_of(frame: Any, *labels: str) -> Any:
    """The first column that has one of these labels, or None."""
    return next((values for heading, values in frame.items() if meant(str(heading), labels)), None)


def deal_from(row: Mapping[str, Any]) -> Deal:
    name = next((value for label, value in row.items() if meant(label, ["deal"])), None)
    both = deal_and_kind(name)
    if name is None or (kind := DEALS[choose("deal", both[0] if both else str(name), DEALS)]) is CashFlows:
        raise FormError(
            f"Its 'deal' column must name one of: {', '.join(each for each in DEALS if each != CashFlows.name)}."
        )
    declared, steps = {term.label: term for term in kind.terms()}, {}
    terms: dict[str, Any] = {"kind": both[1]} if both else {}
    for heading, value in row.items():
        if meant(heading, ["deal"]):
            continue
        stem = heading if meant(heading, declared) else re.sub(r"(?i)[ _]from$", "", heading)
        label = choose(f"{kind.name} label", stem, [*declared, "notional"])
        term = declared.get(label)
        if term is not None and stem == heading and is_rate(term.unit):
            check_absolute(heading, value if label == "strike" else None)
            value = under_heading(heading, value)
        if stem != heading:
            steps[label] = [(when, as_number(heading, _value(term, each))) for when, each in _dated(value)]
        elif term is not None and term.scheduled == "listed":
            terms[term.name] = [(when, _value(term, each)) for when, each in _dated(value)]
        else:
            terms[label] = _value(term, value)
    for label, changes in steps.items():
        terms[label] = Steps(terms.get(label, 0.0 if label == "spread" else None), changes)
    if missing := [
        term.label for term in declared.values() if term.required and not term.unless and term.name not in terms
    ]:
        raise FormError(f"{kind.name}: {', '.join(missing)} is missing. Add its column.")
    check_named_rights(str(name), terms)
    return kind(**terms)


def _dated(value: Any) -> list[tuple[Any, Any]]:
    if isinstance(value, str):
        return [(when, True if each == "TRUE" else each) for when, each in dated_items(value)]
    return list(value.items()) if hasattr(value, "items") else [(value, True)]


def _value(term: Parameter | None, value: Any) -> Any:
    """`term` is None for the notional. Each term reads the rest of its spellings itself."""
    if not isinstance(value, str):
        return value
    if term is not None and term.unit.kind == "flag":
        return choose(term.label, value, ("TRUE", "FALSE", "YES", "NO")) in ("TRUE", "YES")
    number = (
        amount_in(value)
        if term is None
        else price_in(value)
        if term.unit is PRICE or term.unit is PART_OF_FACE
        else None
    )
    return value if number is None else number
