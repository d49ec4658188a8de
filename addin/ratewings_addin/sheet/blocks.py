"""Two-column ranges of labels and values, and the forms that a label takes."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ratewings import DEALS, MODELS
from ratewings.errors import FormError
from ratewings.market.dates import When
from ratewings.spelling.units import Rates, unit_in, without_unit
from ratewings.spelling.values import dated_items
from ratewings.synonyms import meant, squashed
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.cells import Cell, CellError, Rows

Pairs = Sequence[tuple[Cell, Cell]]
_LINKED = re.compile(r"([^@]*?)\s*(@|(?<=\s)(?:from|on)(?=\s|$))\s*(.*)", re.IGNORECASE | re.DOTALL)
_JOINED_ON = re.compile(r"(?<=[a-z])_(?=on\b)", re.IGNORECASE)
_LABEL_HEADINGS = re.compile(
    r"(?:model|deal|trade)?(?:param(?:eter)?|label|name|field|term|item|input|key|variable|tenor|maturity|time|year|pillar|date)s?"
)
_VALUE_HEADINGS = re.compile(r"(?:value|input|setting|(?:zero|spot)?(?:rate|yield)|zero|amount)s?")
_UNITS = {"%": "%", "percent": "%", "bp": "bp", "basis point": "bp", "month": "M", "week": "W"}
_UNITS |= {"thousand": "k", "million": "m", "mm": "m", "mn": "m", "billion": "bn", "bn": "bn"}
"""A note that would change what a number means, and how that unit is typed in the cell."""
_LEAST_IN_UNITS = 0.25
"""A value that is this large beside a unit was typed in that unit."""


def word(cell: Cell) -> str:
    return cell.lower() if isinstance(cell, str) else ""


def means(cell: Cell, *labels: str) -> str | None:
    """Which of the labels a cell spells, if any."""
    if not isinstance(cell, str):
        return None
    return cell if cell in labels else _meant(cell, labels)


@lru_cache(maxsize=8192)
def _meant(text: str, labels: tuple[str, ...]) -> str | None:
    return meant(text, labels)


def pairs_of(rows: Rows, what: str) -> list[tuple[Cell, Cell]]:
    """A block's labels and values, without its blank rows, its headings, its notes and a fit's report. The block may
    be laid across."""
    rows = [row for row in rows if row.count("") < len(row)]
    if rows and len(rows[0]) > 2 and _lies_across(rows):
        rows = cells.filled(list(zip(*rows, strict=True)))
    rows = [row for row in rows if not word(row[0]).startswith("fit_")]
    for error in [cell for row in rows for cell in row[:2] if isinstance(cell, CellError)]:
        cells.sound(error)
    if not rows or len(rows[0]) < 2:
        raise _not_two_columns(what)
    for row in rows:
        if len(row) > 2:
            _check_notes(row, what)
        if row[0] == "" and row[1] != "":
            raise FormError(
                f"The {what} has a value, {cells.shown(row[1])}, with no label beside it. Label it or clear it."
            )
    head = next((i for i, row in enumerate(rows) if row[1] != ""), 0)
    pairs = [(row[0], row[1]) for row in rows[head:] if row[0] != ""]
    for place in reversed([i for i, pair in enumerate(pairs) if _is_heading(*pair)]):
        pairs[place:] = under_headings(str(pairs[place][1]), pairs[place + 1 :])
    return pairs


def under_headings(heading: str, pairs: Pairs) -> list[tuple[Cell, Cell]]:
    """The rows below a heading such as 'Rate (%)', whose unit is that of the curve that follows it."""
    if not unit_in(heading) or squashed(heading).startswith("amount"):
        return list(pairs)
    count = next((i for i, (label, _) in enumerate(pairs) if label_in(label) is not None), len(pairs))
    if pairs and not count:
        raise FormError(f"The heading '{heading[:40]}' gives a unit to rows that are no curve. Put it in each cell.")
    rates = Rates.of(heading, [rate for _, rate in pairs[:count]])
    return [*((time, rates.read(rate)) for time, rate in pairs[:count]), *pairs[count:]]


def _not_two_columns(what: str) -> FormError:
    first = f" Its first row is '{what}' and a name." * (what in ("model", "deal"))
    return FormError(f"A {what} is a range of two columns: labels, then values.{first}")


def _lies_across(rows: Rows) -> bool:
    """In a block that runs down, a label is followed by its value. In one that lies across, by another label."""
    first = rows[0]
    place = next((j for j, cell in enumerate(first) if means(cell, "model", "deal", "date")), None)
    if len(rows) not in (2, 3) or place is None or rows[1][place] == "":
        return False
    value, below = first[1], rows[1][0]
    names = (*MODELS, *DEALS)
    return place > 0 or not (
        means(value, *names) or (means(first[0], "date") and not isinstance(cells.when_in(below), datetime.date))
    )


def _check_notes(row: list[Cell], what: str) -> None:
    """Further columns may hold notes. A number there may be a second value, and a unit would be ignored."""
    for note in row[2:]:
        if cells.is_number(note):
            raise FormError(
                f"{_not_two_columns(what)} '{cells.shown(row[0])}' has a second number, {cells.shown(note)}."
            )
        unit = _UNITS.get(word(note).strip("()[] ").removesuffix("s"))
        bare = unit and cells.is_number(row[1]) and str(row[1])[-1].isdigit()
        if bare and abs(number := cells.rate(row[1], cells.shown(row[0]))) >= _LEAST_IN_UNITS:
            raise FormError(
                f"'{cells.shown(row[0])}' has the note '{note}', which is not read. Type {number:g}{unit} itself."
            )


def _is_heading(label: Cell, value: Cell) -> bool:
    return isinstance(value, str) and isinstance(label, str) and bool(_heading(label, value))


@lru_cache(maxsize=8192)
def _heading(label: str, value: str) -> object:
    return _LABEL_HEADINGS.fullmatch(squashed(label)) and _VALUE_HEADINGS.fullmatch(squashed(without_unit(value)))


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
        return self.name.lower().rstrip(": ")

    def at(self, when: When) -> str:
        time = f"{when:%Y-%m-%d}" if isinstance(when, datetime.date) else f"{when:.15g}"
        return f"{self.name}@{time}" if self.link == "@" else f"{self.name} {self.link} {time}"

    def rows(self, value: Cell) -> list[tuple[Cell, Cell]]:
        """Times and values, from a cell such as '2028-06-15: 102; 2029-06-15: 100'. A time alone stands for TRUE."""
        if self.time or not isinstance(value, str):
            return [(self.time, value) if self.time else (value, "TRUE")]
        return list(dated_items(value))


@lru_cache(maxsize=8192)
def _label_in(text: str) -> Label | None:
    text = text.rstrip(": ")
    if cells.when_in(text) is not None:
        return None
    match = None if text.isalnum() else _LINKED.fullmatch(_JOINED_ON.sub(" ", text))
    return Label(text) if match is None else Label(match[1], match[2].lower(), match[3])


def label_in(cell: Cell) -> Label | None:
    """None for a label that is itself a time, as those of a curve and of cash flows are."""
    return _label_in(cell) if isinstance(cell, str) else None


def identity(cell: Cell) -> tuple[str, str, When | None]:
    """A label without its spelling: 'Sigma @ 6M' and 'sigma@0.5' are one."""
    label = label_in(cell)
    return (
        ("", "", cells.when_in(cell))
        if label is None
        else (squashed(label.name), label.link, cells.when_in(label.time))
    )
