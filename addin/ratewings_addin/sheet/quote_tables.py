"""Tables of the deposits, FRAs, futures and swaps from which a curve is bootstrapped."""

from ratewings import Quote
from ratewings.errors import RatewingsError
from ratewings.market.indices import INDICES
from ratewings.market.instruments import QUOTE_TYPES
from ratewings.market.screens import is_quote, lines_in
from ratewings.spelling.tenors import ONE_DAY
from ratewings_addin.sheet import blocks, cells
from ratewings_addin.sheet.cells import Cell, Rows


def read_quotes(rows: Rows, index: str) -> list[tuple[Cell, Quote | None]]:
    """Each row below the headings, as its tenor's cell and its quote, which is None if that cell is blank.

    Without headings, the columns are type, tenor and quote, or the last two. There may be titles above.
    """
    first = next((i for i, row in enumerate(rows) if row.count("") < len(row) - 1), 0)
    headings = [cells.shown(cells.sound(cell)) for cell in rows[first]]
    titles = [cell for row in rows[:first] for cell in row]
    if len(headings) in (2, 3) and (blocks.means(headings[0], *QUOTE_TYPES) or is_quote(rows[first][-1])):
        first = next(i for i, row in enumerate(rows) if i == first or cells.when_in(row[-2]) is not None) - 1
        headings = ["type", "tenor", "quote"][-len(headings) :]
    lines = lines_in(headings, rows[first + 1 :], INDICES[index], titles)
    return [(line[1], None if line[2] is None else _quote(number, *line)) for number, line in enumerate(lines, 1)]


def _quote(number: int, kind: Cell, tenor: Cell, quote: Cell) -> Quote:
    when, word, figure = cells.when_in(tenor), cells.shown(cells.sound(kind)), cells.sound(quote)
    when = None if when == ONE_DAY else when
    try:
        return Quote(word, cells.shown(tenor) if when is None else when, cells.rate(figure, "The quote"))
    except RatewingsError as error:
        raise type(error)(f"Quote {number}: {error}") from None
