"""Finds the dates, the heading and the tenors in one grid of text."""

import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ratewings.data import headings
from ratewings.data.dates import Dated, date_parts, resolve
from ratewings.data.grids import Grid
from ratewings.data.headings import Kind
from ratewings.data.history import UNKNOWN, YieldHistory
from ratewings.data.numbers import as_decimals, number_in
from ratewings.data.options import AmbiguousError, Options
from ratewings.errors import FormError

_PER_YEAR = {"years": 1, "months": 12, "days": 365}
_HEADING_ROWS = 200
_NOT_TENORS = re.compile("multipl|decimal|dezimal|unit|einheit|dimension", re.IGNORECASE)


class NoYieldsError(FormError):
    """A grid that is not a table of yields at all."""


def date_column(grid: Grid) -> tuple[int, int]:
    """The first of the columns that hold the most dates, and how many it holds among the first rows."""
    counts = Counter(j for row in grid[:400] if len(row) > 1 for j, cell in enumerate(row[:40]) if date_parts(cell))
    most = max(counts.values(), default=0)
    return min((j for j, count in counts.items() if count >= 0.9 * most), default=0), most


def _runs_across(grid: Grid) -> bool:
    """Whether the dates are across a row, with tenors down the first column."""
    counts = [sum(date_parts(cell) is not None for cell in row[:400]) for row in grid[:20]]
    below = grid[counts.index(max(counts)) + 1 :] if counts else []
    return bool(below and below[0]) and max(counts) > date_column(grid)[1] and date_parts(below[0][0]) is None


def score(grid: Grid) -> float:
    """How much a way of splitting a file looks like a table of yields."""
    return date_column(grid)[1]


@dataclass(frozen=True)
class _Column:
    index: int
    label: str
    tenor: float
    kind: Kind | None


def _cell(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def _is_rate(text: str) -> bool:
    return (number := number_in(text)) is not None and math.isfinite(number)


def _listed(items: list[str], most: int = 4) -> str:
    return ", ".join(repr(item[:40]) for item in items[:most]) + (
        f" and {len(items) - most:,} more" if len(items) > most else ""
    )


class Table:
    """One grid. `title` is a sheet's name, which may say what it holds."""

    def __init__(self, grid: Grid, options: Options, title: str = "", *, from_1904: bool = False) -> None:
        if _runs_across(grid):
            width = max(map(len, grid))
            grid = [[_cell(row, j) for row in grid] for j in range(width)]
        self.options, self.title, self.from_1904 = options, title, from_1904
        self.notes: list[str] = []
        self.date_index, found = date_column(grid)
        if not found:
            raise NoYieldsError(
                "no column of dates was found. A history needs dates down one column and tenors across a row."
            )
        self.grid = self._widened(grid)
        first = next((i for i, row in enumerate(self.grid) if self._is_dated(row)), None)
        if first is None:
            raise NoYieldsError("it has headings, but no dated rows. Download a span of dates that has some.")
        self.above = self.grid[max(first - _HEADING_ROWS, 0) : first]
        self.offset = first - len(self.above)

    def _is_dated(self, row: list[str]) -> bool:
        """Notes such as 'last update' also hold a date, but no rate."""
        index = self.date_index
        return date_parts(_cell(row, index)) is not None and not (
            index and re.search("update|stand vom", row[0], re.IGNORECASE)
        )

    def _widened(self, grid: Grid) -> Grid:
        """A table with one rate in each row, and its tenor beside it, as one with a column for each tenor."""
        index = self.date_index
        first = next(i for i, row in enumerate(grid) if date_parts(_cell(row, index)))
        labels = [label.lower() for label in grid[first - 1]] if first else []
        value = next(
            (j for j, label in enumerate(labels) if re.fullmatch(r"obs_value|(value|rate|yield)\b.*", label)), None
        )
        key = next(
            (j for j, label in enumerate(labels) if re.fullmatch(r"key|series.*|(tenor|maturity|term)\b.*", label)),
            None,
        )
        if value is None or key is None or key == index:
            return grid
        keys = {name: j for j, name in enumerate(dict.fromkeys(_cell(row, key) for row in grid[first:] if any(row)))}
        if len(keys) * len(grid) > 5e7:
            raise FormError(f"the column '{labels[key]}' has too many different tenors. Check it.")
        self.date_index, self.title = 0, f"{self.title} {labels[value]}"
        rows = [
            [
                _cell(row, index),
                *[""] * keys[_cell(row, key)],
                _cell(row, value),
                *[""] * (len(keys) - keys[_cell(row, key)] - 1),
            ]
            if any(row)
            else []
            for row in grid[first:]
        ]
        return [*grid[: first - 1], [labels[key], *keys], *rows]

    def _heading(self) -> tuple[int, dict[int, float], bool]:
        """The row that gives the most tenors, those by column, and whether they are bare numbers."""
        best: tuple[int, dict[int, float], bool] = (0, {}, False)
        for i, row in enumerate(self.above):
            others = [(j, cell) for j, cell in enumerate(row) if j != self.date_index and cell]
            spelt = {j: tenor for j, cell in others if (tenor := headings.tenor_in(cell)) is not None}
            bare = {j: number for j, cell in others if (number := number_in(cell)) is not None and number >= 0}
            label = _cell(row, self.date_index)
            if _NOT_TENORS.search(label) or re.search(r"\d", label):
                bare = {}
            if len(bare) > len(spelt) and len(bare) >= len(best[1]) + (bool(best[1]) and not best[2]):
                best = i, bare, True
            elif spelt and len(spelt) >= len(best[1]):
                best = i, spelt, False
        if not best[1]:
            raise NoYieldsError("no heading gives a tenor. Label each column of rates with one, such as 3M or 10Y.")
        return best

    def _tenor_unit(self, row: list[str], numbers: list[float]) -> str:
        texts = [
            _cell(row, self.date_index),
            *(cell for line in self.above for cell in line if re.search("matur|tenor", cell, re.IGNORECASE)),
        ]
        unit = self.options.tenor_unit or next(filter(None, map(headings.tenor_unit_in, texts)), None)
        if unit is None and any(number % 1 for number in numbers) and max(numbers) <= 100:
            unit = "years"
        if (
            unit is None
            and 100 < max(numbers) <= 1200
            and min(numbers) <= 12
            and not any(n % 3 for n in numbers if n > 12)
        ):
            unit = "months"
        if unit is None and row[0] == "date" and self._is_our_own():
            unit = "years"
        if unit is None:
            raise AmbiguousError(f"The tenors are bare numbers, up to {max(numbers):g}, with no unit.", "tenor_unit")
        self.notes.append(f"Tenors are read as {unit}.")
        return unit

    def _is_our_own(self) -> bool:
        """Whether the rows are exactly as `ratewings import` prints them."""
        return len(self.above) == 1 and all(
            re.fullmatch(r"\d{4}-\d\d-\d\d", row[0])
            and all(abs(number_in(cell) or 0.0) < 0.25 for cell in row[1:] if cell)
            for row in self.grid[1:]
            if row
        )

    def columns(self) -> tuple[int, list[_Column]]:
        """The heading's row, and the columns of the one kind of yield that is to be read."""
        at, tenors, bare = self._heading()
        row = self.above[at]
        per_year = _PER_YEAR[self._tenor_unit(row, list(tenors.values()))] if bare else 1
        titles = " ".join(
            [*(cell for line in self.above[:at] if sum(map(bool, line)) <= 2 for cell in line if cell), self.title]
        )
        general = headings.kind_in(titles) or (
            headings.TREASURY if headings.is_treasury_style([row[j] for j in tenors]) else None
        )
        found = []
        for j, tenor in tenors.items():
            own = headings.kind_in(row[j]) or headings.kind_in(
                " ".join(_cell(line, j) for line in self.above if sum(map(bool, line)) >= len(tenors))
            )
            months = tenor / per_year * 12
            years = round(months) / 12 if abs(months - round(months)) < 0.005 else months / 12
            if not re.search(r"flag|status", " ".join(_cell(line, j) for line in self.above[at:]), re.IGNORECASE):
                found.append(_Column(j, row[j], years, own or general))
        return at, self._of_one_kind(found)

    def _of_one_kind(self, found: list[_Column]) -> list[_Column]:
        kinds = list(dict.fromkeys(column.kind for column in found if column.kind is None or column.kind.quote))
        if not kinds:
            name = found[0].kind.name if found and found[0].kind else "flags"
            raise NoYieldsError(f"it holds {name}, not yields. Download the spot or par yields.")

        def rank(kind: Kind | None) -> tuple[bool, ...]:
            quote = kind.quote if kind else None
            return (
                kind is not None and kind.name == "real yields",
                kind is None,
                quote != self.options.quote,
                quote != "zero",
            )

        chosen = min(kinds, key=rank)
        columns = [column for column in found if column.kind == chosen]
        for tenor, count in Counter(column.tenor for column in columns).items():
            if count > 1:
                raise FormError(
                    f"the columns {_listed([c.label for c in columns if c.tenor == tenor])} have one tenor. Keep "
                    "one of them."
                )
        return columns

    def history(self) -> YieldHistory:
        at, columns = self.columns()
        heading, used = self.above[at], {self.date_index, *(column.index for column in columns)}
        dated, cells = self._data_rows(self.offset + at + 1, heading, columns)
        dates, notes = resolve(dated, self.options.day_order, from_1904=self.from_1904)
        values = np.array(
            [
                [self._rate(cell, row, column) for cell, column in zip(line, columns, strict=True)]
                for row, line in zip(dated, cells, strict=True)
            ]
        )
        if not np.isfinite(values).any():
            raise NoYieldsError("it has dates and tenors, but no rates. Download a span of dates that has some.")
        kind, above = columns[0].kind, " ".join(cell for line in self.above for cell in line)
        stated = headings.units_in(f"{above} {self.title}") or ("percent" if kind and kind.in_percent else None)
        signed = np.array([[cell.endswith("%") for cell in line] for line in cells])
        # The central banks' zero curves have many digits, so small values there are no sign of decimals.
        certain = "percent" if kind and kind.in_percent and kind.quote == "zero" and stated == "percent" else None
        rates, note = as_decimals(values, signed, self.options.units or certain, stated, kind is headings.TREASURY)
        quote = self.options.quote or (kind.quote if kind else None) or UNKNOWN
        self.notes += [*notes, note, self._quote_note(kind, quote)]
        if ignored := [label for j, label in enumerate(heading) if label and j not in used]:
            self.notes.append(f"Left out the columns {_listed(ignored)}.")
        if empty := [
            column.label for column, filled in zip(columns, np.isfinite(rates).sum(axis=0), strict=True) if not filled
        ]:
            self.notes.append(f"Left out the empty columns {_listed(empty)}.")
        if blank := int((~np.isfinite(rates).any(axis=1)).sum()):
            self.notes.append(f"Left out {blank:,} dated row{'s' * (blank > 1)} with no rates.")
        return YieldHistory(
            tuple(dates),
            np.array([column.tenor for column in columns]),
            rates,
            quote,
            kind.frequency if kind else 2,
            tuple(self.notes),
        )

    def _quote_note(self, kind: Kind | None, quote: str) -> str:
        if self.options.quote:
            return f"They are taken as {quote} yields, as you said."
        return (
            f"They are taken as {kind.name}."
            if kind
            else "It does not say whether they are par or zero yields: --quote does."
        )

    def _data_rows(self, start: int, heading: list[str], columns: list[_Column]) -> tuple[list[Dated], list[list[str]]]:
        dated, cells, skipped, short = [], [], [], []
        width, needed = max(len(line) for line in self.above), max(column.index for column in columns) + 1
        labelled = {j for line in self.above for j, label in enumerate(line) if label} | {*range(self.date_index + 1)}
        for number, row in enumerate(self.grid[start:], start + 1):
            text, line = _cell(row, self.date_index), [_cell(row, column.index) for column in columns]
            if (parts := date_parts(text)) is not None and self._is_dated(row):
                if any(j not in labelled and _is_rate(cell) for j, cell in enumerate(row)) or any(row[width:]):
                    raise FormError(
                        f"row {number} has a value under no heading. Check its separators, and put decimal commas "
                        "in quotes."
                    )
                short += [str(number)] * (len(row) < needed)
                dated.append(Dated(number, text, parts))
                cells.append(line)
            elif any(row):
                self._check_undated(number, row, line, heading, after_data=bool(dated))
                skipped += [f"{number}: {next(filter(None, row))}"] * bool(dated or any(map(_is_rate, line)))
        if skipped:
            self.notes.append(f"Left out the rows with no date: {_listed(skipped)}.")
        if short:
            self.notes.append(
                f"The rows {_listed(short)} end early, so their last tenors are blank. Is the file cut short?"
            )
        return dated, cells

    def _check_undated(
        self, number: int, row: list[str], line: list[str], heading: list[str], *, after_data: bool
    ) -> None:
        text = _cell(row, self.date_index)
        has_rates = any(map(_is_rate, line))
        if row != heading and has_rates and (re.search(r"\d", text) or (not text and after_data)):
            raise FormError(
                f"row {number} has rates, but {repr(text[:40]) if text else 'a blank'} is not a date. Mend that cell."
            )
        if (
            after_data
            and row != heading
            and 2 * sum(headings.tenor_in(cell) is not None for cell in line) > len(line) > 1
        ):
            raise FormError(f"row {number} starts a table with other headings. Put each table in its own file.")

    @staticmethod
    def _rate(text: str, row: Dated, column: _Column) -> float:
        if (number := number_in(text)) is None:
            raise FormError(
                f"row {row.row} has '{text[:40]}' under '{column.label[:40]}', which is not a rate. Mend or clear "
                "that cell."
            )
        return number
