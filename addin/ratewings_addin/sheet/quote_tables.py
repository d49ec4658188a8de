"""Tables of the deposits, FRAs, futures and swaps from which a curve is bootstrapped."""

from ratewings import Quote
from ratewings.errors import FormError, RatewingsError, choose
from ratewings.market.instruments import QUOTE_TYPES
from ratewings.spelling.tenors import ONE_DAY
from ratewings_addin.sheet import blocks, cells
from ratewings_addin.sheet.cells import Cell, Rows

_COLUMNS = ("type", "tenor", "quote")


def read_quotes(rows: Rows) -> list[tuple[Cell, Quote | None]]:
    """Each row below the headings, as its tenor's cell and its quote, which is None if that cell is blank.

    Without headings, the columns are type, tenor and quote.
    """
    first = next(i for i, row in enumerate(rows) if any(cell != "" for cell in row))
    labels = [blocks.means(cell, *_COLUMNS) or blocks.word(cells.sound(cell)) for cell in rows[first]]
    if blocks.means(labels[0], *QUOTE_TYPES) and len(labels) == len(_COLUMNS):
        labels, first = list(_COLUMNS), first - 1
    if any(labels.count(name) != 1 for name in _COLUMNS):
        raise FormError("The quotes must be a table with the headings type, tenor and quote, and a row for each quote.")
    for label in filter(None, labels):
        choose("column of quotes", label, (*_COLUMNS, "id", "name", "ticker", "note", "source"))
    lines = [[row[labels.index(name)] for name in _COLUMNS] for row in rows[first + 1 :]]
    return [(line[1], None if line[2] == "" else _quote(number, *line)) for number, line in enumerate(lines, 1)]


def _quote(number: int, kind: Cell, tenor: Cell, quote: Cell) -> Quote:
    when, word, figure = cells.when_in(tenor), cells.shown(cells.sound(kind)), cells.sound(quote)
    when = None if when == ONE_DAY else when
    try:
        return Quote(word, cells.shown(tenor) if when is None else when, cells.rate(figure, "The quote"))
    except RatewingsError as error:
        raise type(error)(f"Quote {number}: {error}") from None
