"""A history of zero yields as a range."""

import datetime
import math

from ratewings import Panel
from ratewings.errors import FormError
from ratewings.spelling.units import Rates, unit_in
from ratewings_addin.sheet import blocks, cells
from ratewings_addin.sheet.cells import Cell, Rows

_SHORT_RATE = ("r", "rate", "short", "short rate", "short_rate")


def _tenor(heading: Cell) -> float:
    return 0.0 if blocks.word(heading) in _SHORT_RATE else cells.length(heading, "A tenor in the history's first row")


def read_panel(history: Rows, dt: float | None = None) -> Panel:
    """Dates down the first column and tenors across the first row; or, with `dt`, one column of short rates."""
    header, *body = cells.filled(history)
    if len(header) == 1:
        if dt is None:
            raise FormError("One column is taken as the short rate, oldest first. Give dt, or a column of dates too.")
        tenor, body = (header[0], body) if isinstance(header[0], str) else (0.0, [header, *body])
        header, body = ["", tenor], [[dt * number, row[0]] for number, row in enumerate(body)]
    elif len(header) == 2 and isinstance(cells.when_in(header[0]), datetime.date) and isinstance(header[1], float):
        raise FormError("The history has no first row of tenors. Add one, with 0 above a series of the short rate.")
    used = [j for j in range(1, len(header)) if any(row[j] != "" for row in body)]
    if not used:
        raise FormError("A history needs tenors across its first row, dates down its first column, and yields between.")
    tenors = [_tenor(header[j]) for j in used]
    dates = [cells.when(row[0], "A date in the history's first column") for row in body]
    given = [[row[j] for j in used] for row in body]
    if unit_in(corner := cells.shown(header[0])):
        rates = Rates.of(corner, [cell for row in given for cell in row])
        given = [list(map(rates.read, row)) for row in given]
    yields = [
        [math.nan if cell == "" else cells.number(cell, "A yield in the history") for cell in row] for row in given
    ]
    return Panel(dates, tenors, yields, dt)


def history_rows(panel: Panel) -> Rows:
    rows = zip(panel.dates, panel.yields.tolist(), strict=True)
    return [
        ["date", *panel.tenors.tolist()],
        *([cells.cell_of(date), *("" if math.isnan(rate) else rate for rate in rates)] for date, rates in rows),
    ]
