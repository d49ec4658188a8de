"""Grids of volatilities as screens and brokers lay them out."""

import re
from dataclasses import dataclass

from ratewings.errors import FormError
from ratewings_addin.sheet import blocks, cells
from ratewings_addin.sheet.cells import Cell, Rows

_ATM_STRIKE = re.compile(r"strike|stk|forward|fwd|rate|level", re.IGNORECASE)


@dataclass(frozen=True)
class GridQuote:
    down: Cell
    across: Cell
    vol: float


def _split(rows: Rows) -> tuple[Rows, Rows]:
    """The rows of headings, and those of quotes, which start with a time."""
    rows = cells.filled(rows)
    first = next((i for i, row in enumerate(rows) if i and cells.when_in(row[0]) is not None), 1)
    return rows[:first], rows[first:]


def _quotes(body: Rows, labels: dict[int, Cell]) -> list[GridQuote]:
    return [
        GridQuote(row[0], label, cells.rate(row[j], f"The volatility at {cells.shown(row[0])}, {cells.shown(label)}"))
        for row in body
        for j, label in labels.items()
        if row[j] not in ("", "-")
    ]


def swaption_quotes(rows: Rows) -> list[GridQuote]:
    """Expiries down and tenors across, under any titles."""
    above, body = _split(rows)
    heading = max(reversed(above), key=lambda row: sum(cells.when_in(cell) is not None for cell in row[1:]))
    return _quotes(body, dict(list(enumerate(heading))[1:]))


def cap_quotes(rows: Rows, *, as_quoted: bool) -> list[GridQuote]:
    """Maturities down, and strikes or ATM across, in any of several rows of headings. A column of the ATM strike itself
    is left out, since the model's curve gives it. With `as_quoted`, or beyond 1, strikes are in percent."""
    above, body = _split(rows)
    labels: dict[int, Cell] = {}
    for j in (j for j in range(1, len(above[0])) if any(row[j] != "" for row in body)):
        said = [row[j] for row in above if row[j] != ""]
        words = " ".join(map(cells.shown, said))
        if strikes := [cell for cell in said if cells.is_number(cell)]:
            labels[j] = strikes[-1]
        elif re.search("vol", cells.shown(said[-1]) if said else "", re.IGNORECASE) or (
            said and blocks.means(said[-1], "ATM")
        ):
            labels[j] = "ATM"
        elif not _ATM_STRIKE.search(words):
            raise FormError(f"The heading '{words}' of a grid of caps must be a strike, ATM or ATM strike.")
    if list(labels.values()).count("ATM") > 1:
        raise FormError("Two columns of the grid are headed ATM. Head the one that holds strikes 'ATM strike'.")
    largest = max((abs(label) for label in labels.values() if isinstance(label, float)), default=0.0)
    scale = 100 if largest > 1 or (as_quoted and largest >= 0.25) else 1
    return _quotes(body, {j: label / scale if isinstance(label, float) else label for j, label in labels.items()})
