"""Tables of quotes as screens and brokers lay them out, on a sheet or in a DataFrame."""

import re
from collections.abc import Sequence
from typing import Any

from ratewings.errors import FormError, choose
from ratewings.market.indices import Index
from ratewings.market.instruments import FUTURES, QUOTE_TYPES, Quote, likely_type
from ratewings.spelling.units import Rates, bare_number, without_unit
from ratewings.spelling.values import as_number, is_missing
from ratewings.synonyms import meant, squashed

_COLUMNS = {
    "type": re.compile("type|instrument"),
    "tenor": re.compile("tenor|term|maturity"),
    "quote": re.compile("quote|(?:market|mid|par|swap|parswap|fixed)?rate|mid|last|(?:market|mid)quote"),
}
_OTHERS = ("id", "name", "ticker", "note", "source")
_NO_QUOTES = ("", "-", "--", "n/a", "N/A")
_WANTED = "The quotes must be a table with the headings type, tenor and quote, or two columns: tenors, then swap rates."


def lines_in(headings: Sequence[str], rows: Sequence[Sequence[Any]], index: Index) -> list[tuple[Any, Any, Any]]:
    """Each row's type, tenor and quote, which is a decimal if it is a rate, and None if it is missing.

    With no column of types, each tenor's form says what it is."""
    names = [
        next((k for k, words in _COLUMNS.items() if words.fullmatch(squashed(without_unit(each)))), each)
        for each in headings
    ]
    if len(names) == 2 and "type" not in names:
        if names[1] not in ("quote", ""):
            raise FormError(f"'{headings[1][:40]}' may not be par swap rates. If they are, head them 'quote'.")
        names = ["tenor", "quote"]
    if names.count("tenor") != 1 or names.count("quote") != 1 or names.count("type") > 1:
        raise FormError(_WANTED)
    for name in filter(None, names):
        choose("column of quotes", name, (*_COLUMNS, *_OTHERS))
    tenors, quotes = ([row[names.index(name)] for row in rows] for name in ("tenor", "quote"))
    kinds = [row[names.index("type")] for row in rows] if "type" in names else [likely_type(t, index) for t in tenors]
    is_rate = [meant(str(kind), QUOTE_TYPES) not in FUTURES for kind in kinds]
    rates = Rates.of(headings[names.index("quote")], [each for each, rate in zip(quotes, is_rate, strict=True) if rate])
    return [
        (kind, tenor, None if is_missing(quote) or quote in _NO_QUOTES else rates.read(quote) if rate else quote)
        for kind, tenor, quote, rate in zip(kinds, tenors, quotes, is_rate, strict=True)
    ]


def is_quote(cell: object) -> bool:
    return bare_number(cell.removesuffix("%").removesuffix("bp") if isinstance(cell, str) else cell) is not None


def quotes_of(given: Any, index: Index) -> list[Quote]:
    """From quotes, or a DataFrame with the columns tenor, quote and perhaps type. A row with no quote is skipped."""
    if not hasattr(given, "columns"):
        return list(given)
    table = given.rename(columns=lambda label: str(label).strip())
    if len(table.columns) > len(_COLUMNS) - 1:
        exact = [label for label in table.columns if squashed(without_unit(label)) in _COLUMNS]
        table = table[exact] if len(exact) == len(_COLUMNS) else table
    lines = lines_in(list(table.columns), list(table.itertuples(index=False, name=None)), index)
    return [Quote(kind, tenor, as_number("A quote", quote)) for kind, tenor, quote in lines if quote is not None]
