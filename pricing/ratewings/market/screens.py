"""Tables of quotes as screens and brokers lay them out, on a sheet or in a DataFrame."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from ratewings.errors import FormError
from ratewings.market.curves import check_unit_of_times
from ratewings.market.indices import Index
from ratewings.market.instruments import FUTURES, QUOTE_TYPES, Quote, likely_type
from ratewings.market.warnings import jagged
from ratewings.spelling.tenors import parse_tenor
from ratewings.spelling.units import AS_DECIMALS, IN_PERCENT, Rates, bare_number, unit_in_titles, without_unit
from ratewings.spelling.values import as_number, is_missing
from ratewings.synonyms import meant, squashed

_COLUMNS = {
    "type": re.compile("type|instrument"),
    "tenor": re.compile("tenor|term|maturity"),
    "quote": re.compile("quote|(?:market|mid|par|swap|parswap|fixed)?rate|mid|(?:px)?last|(?:market|mid)quote"),
}
_OTHERS = ("", "id", "name", "ticker", "note", "source", "bid", "ask", "offer", "change", "chg", "time")
_NO_QUOTES = ("", "-", "--", "n/a", "N/A")
_WANTED = "The quotes must be a table with the headings type, tenor and quote, or two columns: tenors, then swap rates."


def lines_in(
    headings: Sequence[str], rows: Sequence[Sequence[Any]], index: Index, titles: Iterable[object] = ()
) -> list[tuple[Any, Any, Any]]:
    """Each row's type, tenor and quote, which is a decimal if it is a rate, and None if it is missing.

    With no column of types, each tenor's form says what it is."""
    names = _names(headings, index)
    tenors, quotes = ([row[names.index(name)] for row in rows] for name in ("tenor", "quote"))
    check_unit_of_times(headings[names.index("tenor")], tenors)
    kinds = [row[names.index("type")] for row in rows] if "type" in names else [likely_type(t, index) for t in tenors]
    is_rate = [meant(str(kind), QUOTE_TYPES) not in FUTURES for kind in kinds]
    rates = Rates.of(headings[names.index("quote")], [each for each, rate in zip(quotes, is_rate, strict=True) if rate])
    rates.unit = rates.unit or unit_in_titles(titles)
    is_bare = not (rates.unit or rates.is_inferred or "type" in names)
    swings = is_bare and jagged(_by_tenor(tenors, quotes))
    if rates.is_too_low or swings or (rates.doubt and not rates.unit and (rates.is_inferred or is_bare)):
        raise FormError(f"The quotes' unit is not certain. Head them 'quote {IN_PERCENT}' or 'quote {AS_DECIMALS}'.")
    return [
        (kind, tenor, None if is_missing(quote) or quote in _NO_QUOTES else rates.read(quote) if rate else quote)
        for kind, tenor, quote, rate in zip(kinds, tenors, quotes, is_rate, strict=True)
    ]


def _by_tenor(tenors: Sequence[Any], quotes: Sequence[Any]) -> list[float]:
    """The bare numbers among the quotes whose tenors are lengths, shortest first."""
    years = (parse_tenor(tenor) if isinstance(tenor, str) else bare_number(tenor) for tenor in tenors)
    points = zip(years, map(bare_number, quotes), strict=True)
    return [rate for _, rate in sorted((t, rate) for t, rate in points if t is not None and rate is not None)]


def _names(headings: Sequence[str], index: Index) -> list[str]:
    keys = [squashed(without_unit(heading).partition("(")[0]) for heading in headings]
    names = [next((name for name, words in _COLUMNS.items() if words.fullmatch(key)), key) for key in keys]
    if len(names) == 2 and "type" not in names:
        if names[1] not in ("quote", "", "bid", "ask", squashed(index.name)):
            raise FormError(f"'{headings[1][:40]}' may not be par swap rates. If they are, head them 'quote'.")
        return ["tenor", "quote"]
    if names.count("tenor") != 1 or names.count("quote") != 1 or names.count("type") > 1:
        raise FormError(_WANTED)
    pairs = zip(headings, names, strict=True)
    if others := [f"'{each[:40]}'" for each, name in pairs if name not in (*_COLUMNS, *_OTHERS) and each[0] != "#"]:
        raise FormError(
            f"Unknown column of quotes: {', '.join(others)}. To have one ignored, start its heading with #."
        )
    return names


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
