"""Cell values, and their meaning as numbers, times and words."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from ratewings.deals.tables.frames import with_terms_as_columns
from ratewings.errors import FormError, RangeError, RatewingsError
from ratewings.limits import check_cells, check_time
from ratewings.market.dates import When, years_until
from ratewings.spelling.dates import date_in
from ratewings.spelling.habits import Habits, has_two_readings
from ratewings.spelling.numbers import number_in, price_in, readings
from ratewings.spelling.tenors import parse_tenor
from ratewings.spelling.values import day_of, is_missing
from ratewings_addin.sheet.date_system import FIRST_DATE, date_cell, date_of

VALUE, NUM = "#VALUE!", "#NUM!"


@dataclass(frozen=True)
class CellError:
    """A spreadsheet error, such as #NUM!, with its reason."""

    code: str
    message: str = ""


Cell = float | str | CellError
"""The empty string is a blank."""
Rows = list[list[Cell]]


@dataclass(frozen=True)
class Areas:
    """A range of several areas, such as (A1:B5,A8:B9), in the order in which they were written."""

    tables: Sequence[Any]


class InheritedError(RatewingsError):
    """An input holds an error, which comes out as it went in."""

    def __init__(self, error: CellError) -> None:
        super().__init__(error.message or f"An input holds {error.code}. Mend that cell first.")
        self.code = error.code


TOO_LARGE = "The result is too large or too small to hold. Check the volatilities, the speeds and the maturity."


def as_cell_error(error: Exception) -> CellError:
    """Of one of our own errors, or of a failure of arithmetic."""
    if not isinstance(error, RatewingsError):
        return CellError(NUM, TOO_LARGE)
    code = error.code if isinstance(error, InheritedError) else VALUE if isinstance(error, FormError) else NUM
    return CellError(code, str(error))


def cell_of(value: Any) -> Cell:
    """Any Python value as an input cell. Text is trimmed, and booleans become TRUE and FALSE."""
    if isinstance(value, str):
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float | np.integer | np.floating | Decimal):
        finite = abs(value) < 1e308  # type: ignore[operator]
        return float(value) if finite else CellError(NUM, "An input is not a finite number. Check that cell.")
    if isinstance(value, CellError):
        return value
    if (day := day_of(value)) is not None:
        return date_cell(day)
    if is_missing(value):
        return ""
    return CellError(VALUE, f"A cell cannot hold a {type(value).__name__}. Give a number, text or a range.")


def rows_of(value: Any, label: str) -> Rows:
    """An argument as a rectangle of cells. A flat list is one row, and areas are joined from top to bottom."""
    if isinstance(value, Areas):
        value = _joined([rows_of(table, label) for table in value.tables], label)
    if hasattr(value, "iloc"):
        check_cells(label, value.size)
        value = _rows_of_pandas(value)
    if isinstance(value, np.ndarray):
        check_cells(label, value.size)
        value = (value.astype("datetime64[D]") if value.dtype.kind == "M" else value).tolist()
    if not isinstance(value, list | tuple):
        return [[cell_of(value)]]
    rows = value if value and all(isinstance(row, list | tuple) for row in value) else [value]
    width = max(1, *map(len, rows))
    check_cells(label, len(rows) * width)
    return _settled(
        [
            [c if type(c) is float and -1e308 < c < 1e308 else cell_of(c) for c in row] + [""] * (width - len(row))
            for row in rows
        ]
    )


def _settled(rows: Rows) -> Rows:
    """Text with two readings takes the one that the rest of its column shows, or else the rest of the range."""
    texts = {cell for row in rows for cell in row if type(cell) is str} if len(rows) + len(rows[0]) > 2 else ()
    if not (doubtful := set(filter(has_two_readings, texts))):
        return rows
    everywhere = Habits.of(texts)
    habits = [Habits.of(column).or_else(everywhere) for column in zip(*rows, strict=True)]
    return [
        [each.settled(c) if isinstance(c, str) and c in doubtful else c for c, each in zip(row, habits, strict=True)]
        for row in rows
    ]


def _rows_of_pandas(table: Any) -> list[list[Any]]:
    """A DataFrame under its headings, or a Series as a column. Each follows its index, unless that counts rows."""
    frame = table if table.ndim == 2 else table.to_frame()
    labelled = table.index.name is not None or table.index.dtype.kind != "i" or list(table.index[:1]) != [0]
    if table.ndim == 2 and "deal" in (str(label).lower() for label in table.columns):
        frame, labelled = with_terms_as_columns(table), False
    counted = list(frame.columns) == list(range(frame.shape[1]))
    rows = [list(row) for row in frame.itertuples(index=labelled, name=None)]
    heading = [[*[table.index.name] * labelled, *frame.columns]] if table.ndim == 2 and not counted else []
    return [[None if is_missing(value) else value for value in row] for row in heading + rows]


def _joined(tables: list[Rows], label: str) -> Rows:
    widths = [len(table[0]) for table in tables]
    if len(set(widths)) > 1:
        raise FormError(
            f"{label} is a range of several areas, which are {' and '.join(map(str, dict.fromkeys(widths)))} columns "
            "wide. Areas are joined from top to bottom, so give them one width, or select one block of cells."
        )
    return [row for table in tables for row in table]


def filled(rows: Iterable[Sequence[Cell]]) -> Rows:
    return [list(row) for row in rows if row.count("") < len(row)]


def sound(cell: Cell) -> float | str:
    if isinstance(cell, CellError):
        raise InheritedError(cell)
    return cell


def shown(cell: Cell) -> str:
    return f"{cell:g}" if isinstance(cell, float) else cell.code if isinstance(cell, CellError) else cell[:40]


def number(
    cell: Cell, label: str, such_as: str = "0.04 or 4%", read: Callable[[str], float | None] = number_in
) -> float:
    if type(cell) is float:
        return cell
    text = str(sound(cell))
    try:
        found = read(text)
    except FormError as error:
        raise FormError(f"{label}: {error}") from None
    if found is None:
        raise FormError(f"{label} must be a number, such as {such_as}, and is {repr(text[:40]) if text else 'blank'}.")
    return found


def rate(cell: Cell, label: str) -> float:
    return number(cell, label, read=_small_number)


def _small_number(text: str) -> float | None:
    return number_in(text, small=True)


def price(cell: Cell, label: str) -> float:
    return number(cell, label, "101.5 or 101-16", price_in)


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(readings(cell)[0]))


def whole(cell: Cell, label: str) -> int:
    value = number(cell, label, "2")
    if abs(value - round(value)) > 1e-9:
        raise FormError(f"{label} is {value:g}. It must be a whole number.")
    if abs(value) > 1e15:
        raise RangeError(f"{label} is {value:g}, which is too large. Give a smaller number.")
    return round(value)


def flag(cell: Cell, label: str) -> bool:
    word = shown(sound(cell)).upper()
    if word not in ("TRUE", "FALSE", "1", "0", "YES", "NO"):
        raise FormError(f"{label} must be TRUE or FALSE, and is '{shown(cell)}'.")
    return word in ("TRUE", "1", "YES")


def when_in(cell: Cell) -> When | None:
    """The years or the date that a cell spells, if it spells either."""
    value = sound(cell)
    found = _spelt_time(value) if isinstance(value, str) else value
    if not isinstance(found, float) or found < FIRST_DATE:
        return found
    return date_of(found) or (date_in(f"{found:.0f}") if found < 1e8 else None) or found


@lru_cache(maxsize=8192)
def _spelt_time(text: str) -> When | None:
    if (tenor := parse_tenor(text)) is not None:
        return tenor
    if (day := date_in(text)) is not None:
        return day if day.year >= 1900 else None
    return number_in(text, small=True) if text[-1:].isdigit() else None


def when(cell: Cell, label: str) -> When:
    if (found := when_in(cell)) is None:
        given = repr(shown(cell)) if cell else "blank"
        raise FormError(f"{label} must be years, a tenor such as 6M, or a date such as 2025-09-26, and is {given}.")
    return found


def years(cell: Cell, label: str, today: datetime.date | None) -> float:
    return check_time(label, years_until(label, when(cell, label), today))


def length(cell: Cell, label: str) -> float:
    found = when(cell, label)
    if isinstance(found, datetime.date):
        raise FormError(f"{label} is a length of time, such as 5 or 6M, and cannot be a date.")
    return check_time(label, found)


def date(cell: Cell, label: str) -> datetime.date:
    found = when_in(cell)
    if not isinstance(found, datetime.date):
        raise FormError(f"{label} must be a date, such as 2025-09-26, and is '{shown(cell)}'.")
    return found


def years_or_past(cell: Cell, label: str, today: datetime.date | None) -> float:
    """As `years`, but a date that has passed gives a negative time."""
    found = when(cell, label)
    return years_until(label, found, today, past=True) if isinstance(found, datetime.date) else check_time(label, found)
