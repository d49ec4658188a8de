"""Two-column ranges of labels and values, and the forms that a label takes."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ratewings.errors import FormError
from ratewings.market.dates import When
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.cells import Cell, CellError, Rows

Pairs = Sequence[tuple[Cell, Cell]]
_LINKED = re.compile(r"([^@]*?)\s*(@|(?<=\s)(?:from|on)(?=\s|$))\s*(.*)", re.IGNORECASE | re.DOTALL)


def word(cell: Cell) -> str:
    return cell.lower() if isinstance(cell, str) else ""


def pairs_of(rows: Rows, what: str) -> list[tuple[Cell, Cell]]:
    """A block's labels and values, without its blank rows and a fit's report."""
    rows = [row for row in rows if row.count("") < len(row) and not word(row[0]).startswith("fit_")]
    for error in [cell for row in rows for cell in row if isinstance(cell, CellError)]:
        cells.sound(error)
    if not rows or len(rows[0]) < 2 or (len(rows[0]) > 2 and any(cell != "" for row in rows for cell in row[2:])):
        raise FormError(
            f"A {what} is a range of two columns: labels, then values."
            + f" Its first row is '{what}' and a name." * (what in ("model", "deal"))
        )
    for row in rows:
        if row[0] == "":
            raise FormError(
                f"The {what} has a value, {cells.shown(row[1])}, with no label beside it. Label it or clear it."
            )
    return [(row[0], row[1]) for row in rows]


@dataclass(frozen=True)
class Label:
    """A name, alone or with a `link` to a time: `sigma@5`, `coupon from 2028-03-15` or `call on 2028-06-15`.

    With a link and no time, the row's value lists the times and their values.
    """

    name: str
    link: str = ""
    time: str = ""

    @property
    def key(self) -> str:
        return self.name.lower()

    def at(self, when: When) -> str:
        time = f"{when:%Y-%m-%d}" if isinstance(when, datetime.date) else f"{when:.15g}"
        return f"{self.name}@{time}" if self.link == "@" else f"{self.name} {self.link} {time}"

    def rows(self, value: Cell) -> list[tuple[Cell, Cell]]:
        """Times and values, from a cell such as '2028-06-15: 102; 2029-06-15: 100'. A time alone stands for TRUE."""
        if self.time or not isinstance(value, str):
            return [(self.time, value) if self.time else (value, "TRUE")]
        items = (item.partition(":") for item in re.split(r"[;\n]", value) if item.strip())
        return [(time.strip(), given.strip() if colon else "TRUE") for time, colon, given in items]


@lru_cache(maxsize=8192)
def _label_in(text: str) -> Label | None:
    if cells.when_in(text) is not None:
        return None
    match = _LINKED.fullmatch(text)
    return Label(text) if match is None else Label(match[1], match[2].lower(), match[3])


def label_in(cell: Cell) -> Label | None:
    """None for a label that is itself a time, as those of a curve and of cash flows are."""
    return _label_in(cell) if isinstance(cell, str) else None


def identity(cell: Cell) -> tuple[str, str, When | None]:
    """A label without its spelling: 'Sigma @ 6M' and 'sigma@0.5' are one."""
    label = label_in(cell)
    return ("", "", cells.when_in(cell)) if label is None else (label.key, label.link, cells.when_in(label.time))
