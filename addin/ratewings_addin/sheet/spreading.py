"""Apply a function across ranges and tables, so that a bad cell or row spoils only its own result."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ratewings import Deal
from ratewings.errors import FormError, RatewingsError
from ratewings.limits import check_cells, check_clock, check_work, has_deadline
from ratewings.methods.jobs import Job, finish, run_together
from ratewings.numerics import Array
from ratewings_addin.sheet.cells import Cell, CellError, Rows, as_cell_error, number, price
from ratewings_addin.sheet.deal_blocks import Deals

Item = TypeVar("Item")
_PATIENCE = 1.5
_CHUNK = 20_000


class _Pace:
    """Refuses a range as soon as the work so far shows that all of it would take too long for a cell. The first
    part is left out of the pace, since it also pays for what the others share."""

    def __init__(self, count: int) -> None:
        self._count, self._done, self._started = count, 0, time.perf_counter()
        self._after_first: tuple[int, float] | None = None

    def note(self, done: int) -> None:
        check_clock()
        self._done, now = self._done + done, time.perf_counter()
        first, since = self._after_first = self._after_first or (self._done, now)
        if self._count > self._done > first and now - self._started > _PATIENCE and has_deadline():
            left = (now - since) * (self._count - self._done) / (self._done - first)
            check_work("This range", seconds=now - self._started + left, remedy="split it over several formulas")


def paced(items: Sequence[Item]) -> Iterator[Item]:
    """The items in turn, until the pace so far shows that all of them would take too long."""
    pace = _Pace(len(items))
    for item in items:
        yield item
        pace.note(1)


def attempt(work: Callable[..., Any], *values: Any) -> Any:
    try:
        return work(*values)
    except RatewingsError as error:
        return as_cell_error(error)


@dataclass(frozen=True)
class Spread:
    """An argument's cells, each read to a value, a blank or a `CellError`."""

    rows: list[list[Any]]
    in_arrays: bool = True


def spread(body: Callable[..., Any], values: list[Any], *, vectorised: bool) -> Rows:
    places = [i for i, value in enumerate(values) if isinstance(value, Spread)]
    try:
        shape = np.broadcast_shapes(*((len(values[i].rows), len(values[i].rows[0])) for i in places))
    except ValueError:
        raise FormError("The ranges differ in shape. Give ranges of one shape, or a column against a row.") from None
    check_cells("The result", shape[0] * shape[1])
    results = np.full(shape, "", dtype=object)
    valid = np.ones(shape, bool)
    inputs: list[Array] = []
    for place in reversed(places):
        grid = np.array(values[place].rows, dtype=object)
        numeric = np.array([[type(cell) is float for cell in row] for row in values[place].rows])
        failed = np.broadcast_to(~numeric & (grid != ""), shape)
        results[failed] = np.broadcast_to(grid, shape)[failed]
        valid &= numeric
        inputs.insert(0, np.broadcast_to(np.where(numeric, grid, 0.0).astype(float), shape))
    points = np.array([grid[valid] for grid in inputs])

    def at(*point: Any) -> Any:
        given = dict(zip(places, point, strict=True))
        return body(*(given.get(i, value) for i, value in enumerate(values)))

    if vectorised and all(values[place].in_arrays for place in places):
        chunks = [points[:, first : first + _CHUNK] for first in range(0, points.shape[1], _CHUNK)]
        answers = [answer for chunk in paced(chunks) for answer in _together(at, chunk)]
    else:
        answers = [attempt(at, *point) for point in paced(points.T.tolist())]
    results[valid] = np.array(answers, dtype=object)
    rows: Rows = results.tolist()
    return rows


def _together(at: Callable[..., Any], points: Array) -> list[Any]:
    """All at once if that works, and otherwise one at a time, to find the cells that fail."""
    try:
        return list(np.broadcast_to(at(*points), points.shape[1:]).tolist())
    except RatewingsError:
        return [attempt(at, *point) for point in paced(points.T.tolist())]


def numbers_for(
    deals: Deals, rows: Rows | None, label: str, read: Callable[[Cell, str], Any] = number, *, optional: bool = False
) -> list[Any]:
    """A value for each deal, from one for all or from one for each: None for a blank, or a `CellError`.

    Calc hands over a blank cell as zero, so a lone zero is a blank where the argument is `optional`.
    """
    given = [""] if rows is None or (optional and rows == [[0.0]]) else [cell for row in rows for cell in row]
    if len(given) not in (1, len(deals.entries)):
        raise FormError(f"There are {len(given)} values of {label} for {len(deals.entries)} deals. Give one for each.")
    numbers = [
        None if cell == "" else attempt(price if label == "clean_price" else read, cell, label) for cell in given
    ]
    return numbers * (len(deals.entries) // len(numbers))


def for_each_deal(deals: Deals, work: Callable[..., Any], *columns: Sequence[Any]) -> Any:
    """`work` for a block. For a table, a row for each deal, holding the values that a block would give.

    Where `work` gives jobs, those of a table are run together.
    """

    def answer(place: int) -> Job[Any]:
        extras = [column[place] for column in columns]
        found = next((extra for extra in extras if isinstance(extra, CellError)), None)
        found = found or work(deals.entries[place].deal, *extras)
        return (yield from found) if isinstance(found, Generator) else found

    if not deals.is_table:
        return finish(answer(0))
    answers: list[Any] = [
        as_cell_error(entry.deal) if isinstance(entry.deal, RatewingsError) else "" for entry in deals.entries
    ]
    places = [place for place, entry in enumerate(deals.entries) if isinstance(entry.deal, Deal)]
    pace = _Pace(len(places))
    for group in run_together(map(answer, places)):
        for job, outcome in group:
            answers[places[job]] = as_cell_error(outcome) if isinstance(outcome, Exception) else outcome
        pace.note(len(group))
    rows = [
        list(a.values()) if isinstance(a, dict) else [row[-1] for row in a] if isinstance(a, list) else [a]
        for a in answers
    ]
    width = max(map(len, rows))
    return [row * width if len(row) == 1 and (row == [""] or isinstance(row[0], CellError)) else row for row in rows]
