"""Reads one grid of text as a history of yields."""

import math
import re
from dataclasses import replace

import numpy as np

from ratewings.data import headings
from ratewings.data.dates import Dated, resolve
from ratewings.data.evidence import Column, Headings, NoYieldsError, cell, listed, one_curve
from ratewings.data.grids import Grid
from ratewings.data.headings import Kind
from ratewings.data.history import UNKNOWN, YieldHistory
from ratewings.data.layouts import Shifted, date_column, upright
from ratewings.data.numbers import as_decimals, number_in
from ratewings.data.options import AmbiguousError, Options
from ratewings.errors import FormError
from ratewings.market.curves import look_like_discounts
from ratewings.market.quotes import DISCOUNT, zeros_of_discounts
from ratewings.numerics import Array, floats
from ratewings.spelling.dates import date_parts
from ratewings.spelling.tenors import parse_tenor

_PER_YEAR = {"years": 1, "months": 12, "days": 365}
_HEADING_ROWS = 200
_NOT_TENORS = re.compile("multipl|decimal|dezimal|unit|einheit|dimension", re.IGNORECASE)
_TENORS_NOTED = 16


def _is_rate(text: str) -> bool:
    return (number := number_in(text)) is not None and math.isfinite(number)


def _shown(years: float) -> str:
    days = years * 365
    return f"{days:.0f}D" if days < 27 else f"{12 * years:.4g}M" if years < 1 else f"{years:.4g}Y"


class Table:
    """One grid. `title` is a sheet's name, which may say what it holds."""

    def __init__(self, grid: Grid, options: Options, title: str = "", *, from_1904: bool = False) -> None:
        self.options, self.title, self.from_1904 = options, title, from_1904
        self.grid, self.notes = upright(grid, options)
        self.date_index = 0 if self.notes else date_column(self.grid)[0]
        rows = [len(self.grid) - 1] if self.notes else range(len(self.grid))
        first = next((i for i in rows if self._is_dated(self.grid[i])), None)
        if first is None:
            raise NoYieldsError("it has headings, but no dated rows. Download a span of dates that has some.")
        self.offset = max(first - _HEADING_ROWS, 0)
        self.above, self.first = self.grid[self.offset : first], first

    def _is_dated(self, row: list[str]) -> bool:
        """Notes such as 'last update' also hold a date, but no rate."""
        index = self.date_index
        return date_parts(cell(row, index)) is not None and not (
            index and re.search("update|stand vom", row[0], re.IGNORECASE)
        )

    def _heading(self) -> tuple[int, dict[int, float]]:
        """The place above the data of the last row of headings, and by column any tenors that are bare numbers.

        Rows of rates with no date, and of errors, may lie between it and the data.
        """
        best = 0, -1
        bare_tenors: dict[int, float] = {}
        for i, row in enumerate(self.above):
            others, label = (
                [(j, text) for j, text in enumerate(row) if j != self.date_index and text],
                cell(row, self.date_index),
            )
            spelt = sum(headings.tenor_in(text) is not None for _, text in others)
            bare = {j: number for j, text in others if (number := number_in(text)) is not None and number >= 0}
            if (
                len(bare) > spelt
                and len(bare) >= best[0] + bool(best[0] and not bare_tenors)
                and not (_NOT_TENORS.search(label) or re.search(r"\d", label))
            ):
                best, bare_tenors = (len(bare), i), bare
            elif spelt and spelt >= best[0]:
                best, bare_tenors = (spelt, i), {}
        if bare_tenors:
            row = self.above[best[1]]
            per_year = _PER_YEAR[self._tenor_unit(row, list(bare_tenors.values()))]
            return best[1], {j: number / per_year for j, number in bare_tenors.items()}
        worded = [
            i
            for i, row in enumerate(self.above)
            if (
                any(number_in(text) is None for j, text in enumerate(row) if j != self.date_index)
                and not any(map(_is_rate, row))
            )
            or i == best[1]
        ]
        return max(worded, default=len(self.above) - 1), {}

    def _tenor_unit(self, row: list[str], numbers: list[float]) -> str:
        texts = [
            cell(row, self.date_index),
            *(text for line in self.above for text in line if re.search("matur|tenor|laufzeit", text, re.IGNORECASE)),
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
            and all(abs(number_in(text) or 0.0) < 0.25 for text in row[1:] if text)
            for row in self.grid[1:]
            if row
        )

    def columns(self) -> tuple[int, list[Column]]:
        """The place of the last row of headings, and the columns of the one curve that is to be read."""
        at, bare = self._heading()
        above, sample = self.above[: at + 1], self.grid[self.first :][:200] + self.grid[-200:]
        width = max(map(len, above), default=0)
        # A column of words or of dates is no series, though an empty one may be.
        indices = [
            j
            for j in range(width)
            if j != self.date_index
            and (
                headings.tenor_in(cell(above[-1], j))
                or any(_is_rate(cell(row, j)) for row in sample)
                or all(number_in(cell(row, j)) is not None for row in sample)
            )
            and any(cell(row, j) for row in above)
            and not (j < self.date_index and not cell(above[-1], j))
        ]
        columns = one_curve(Headings(above, self.date_index, indices, self.title).columns(bare), self.options)
        if columns[0].kind is None and headings.is_treasury_style([column.label for column in columns]):
            columns = [replace(column, kind=headings.TREASURY) for column in columns]
        if headings.is_treasury_real_style([column.label for column in columns]):
            columns = [replace(column, kind=column.kind or headings.TREASURY, real=True) for column in columns]
        return at, columns

    def history(self) -> YieldHistory:
        at, columns = self.columns()
        heading, used = self.above[at], {self.date_index, *(column.index for column in columns)}
        dated, cells = self._data_rows(self.offset + at + 1, heading, columns)
        dates, notes = resolve(dated, self.options.day_order, from_1904=self.from_1904)
        values = floats(
            [
                [self._rate(text, row, column) for text, column in zip(line, columns, strict=True)]
                for row, line in zip(dated, cells, strict=True)
            ]
        )
        if not np.isfinite(values).any():
            raise NoYieldsError("it has dates and tenors, but no rates. Download a span of dates that has some.")
        months = 12 * floats([column.tenor for column in columns])
        tenors = np.where(np.abs(months - np.rint(months)) < 0.005, np.rint(months), months) / 12
        kind = next((column.kind for column in columns if column.kind is not headings.SIMPLE), headings.SIMPLE)
        quote = self.options.quote or (kind.quote if kind else None) or UNKNOWN
        self.notes += [*notes, self._quote_note(kind, quote, real=columns[0].real)]
        if quote == DISCOUNT:
            if not tenors.any():
                raise NoYieldsError(
                    "its only tenor is zero, where a discount factor gives no yield. Check the headings."
                )
            values, tenors, columns = values[:, tenors > 0], tenors[tenors > 0], [c for c in columns if c.tenor]
            rates, quote = zeros_of_discounts(tenors, values), "zero"
        else:
            rates = self._as_decimals(values, tenors, cells, columns, kind)
        ignored = [self._name_of(j, at) for j, label in enumerate(heading) if label and j not in used]
        self._note_columns(ignored, columns, tenors, rates)
        return YieldHistory(
            tuple(dates), tenors, rates, quote, kind.frequency if kind else 2, tuple(self.notes), columns[0].real
        )

    def _name_of(self, index: int, at: int) -> str:
        """A column's heading that gives a tenor, or else its last."""
        texts = [cell(row, index) for row in reversed(self.above[: at + 1])]
        return next(filter(headings.tenor_in, texts), texts[0])

    def _as_decimals(
        self, values: Array, tenors: Array, cells: Grid, columns: list[Column], kind: Kind | None
    ) -> Array:
        said = [
            *(text for column in columns for text in column.texts),
            *(text for row in self.above if sum(map(bool, row)) <= 2 for text in row),
            cell(self.above[-1], self.date_index),
        ]
        stated = headings.units_in(" ".join([*said, self.title])) or (kind.units if kind else None)
        signed, whole = (
            np.array([[text.endswith("%") for text in line] for line in cells]),
            values[np.isfinite(values).all(axis=1)],
        )
        order = tenors.argsort()
        if (
            not (stated or self.options.units or signed.any())
            and len(whole)
            and all(look_like_discounts(tenors[order], row[order]) for row in whole[:: 1 + len(whole) // 50])
        ):
            raise AmbiguousError(
                "The values fall from about 1, as discount factors do. If they are rates, give --units.",
                "quote",
                [DISCOUNT],
            )
        # The central banks' zero curves have many digits, so small values there are no sign of decimals.
        certain = kind.units if kind and kind.quote == "zero" and stated == kind.units == "percent" else None
        if kind and kind.units == stated == "decimal" and np.nanmax(np.abs(values)) > 1:
            stated = None
        rates, note = as_decimals(values, signed, self.options.units or certain, stated, kind is headings.TREASURY)
        self.notes.append(note)
        return rates

    def _note_columns(self, ignored: list[str], columns: list[Column], tenors: Array, rates: Array) -> None:
        read = [
            f"'{column.label[:50]}' as {_shown(tenor)}" for column, tenor in zip(columns, tenors.tolist(), strict=True)
        ]
        if len(read) > _TENORS_NOTED and all(
            parse_tenor(c.label) or _is_rate(c.label) or c.label[:3] == columns[0].label[:3] for c in columns
        ):
            read = [*read[:3], f"and so on to {read[-1]}"]
        self.notes.append(f"Read {', '.join(read)}.")
        if ignored:
            self.notes.append(
                f"Left out the columns {listed(list(dict.fromkeys(ignored)))}."
                if self.options.series is None
                else "Left out the other series."
            )
        if empty := [
            column.label for column, count in zip(columns, np.isfinite(rates).sum(axis=0), strict=True) if not count
        ]:
            self.notes.append(f"Left out the empty columns {listed(empty)}.")
        # Where each row has one rate, those of other series look blank.
        if not isinstance(self.grid, Shifted) and (blank := int((~np.isfinite(rates).any(axis=1)).sum())):
            self.notes.append(f"Left out {blank:,} dated row{'s' * (blank > 1)} with no rates.")

    def _quote_note(self, kind: Kind | None, quote: str, *, real: bool) -> str:
        if quote == DISCOUNT:
            note = "They are discount factors, and are turned into continuously compounded zero yields."
        elif self.options.quote:
            note = f"They are taken as {quote} yields, as you said."
        else:
            note = (
                f"They are taken as {kind.name}."
                if kind
                else "It does not say whether they are par or zero yields: --quote does."
            )
        return note + " They are real yields, indexed to inflation, and not nominal ones." * real

    def _data_rows(self, start: int, heading: list[str], columns: list[Column]) -> tuple[list[Dated], list[list[str]]]:
        dated, cells, skipped, short = [], [], [], []
        width, needed = max(len(line) for line in self.above), max(column.index for column in columns) + 1
        labelled = {j for line in self.above for j, label in enumerate(line) if label} | {*range(self.date_index + 1)}
        for number, row in enumerate(self.grid[start:], start + 1 - getattr(self.grid, "extra", 0)):
            text, line = cell(row, self.date_index), [cell(row, column.index) for column in columns]
            if (parts := date_parts(text)) is not None and self._is_dated(row):
                if any(j not in labelled and _is_rate(each) for j, each in enumerate(row)) or any(row[width:]):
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
            self.notes.append(f"Left out the rows with no date: {listed(skipped)}.")
        if short:
            self.notes.append(
                f"The rows {listed(short)} end early, so their last tenors are blank. Is the file cut short?"
            )
        return dated, cells

    def _check_undated(
        self, number: int, row: list[str], line: list[str], heading: list[str], *, after_data: bool
    ) -> None:
        text = cell(row, self.date_index)
        has_rates = any(map(_is_rate, line))
        if row != heading and has_rates and (re.search(r"\d", text) or (not text and after_data)):
            raise FormError(
                f"row {number} has rates, but {repr(text[:40]) if text else 'a blank'} is not a date. Mend that cell."
            )
        if (
            after_data
            and row != heading
            and 2 * sum(headings.tenor_in(each) is not None for each in line) > len(line) > 1
        ):
            raise FormError(f"row {number} starts a table with other headings. Put each table in its own file.")

    @staticmethod
    def _rate(text: str, row: Dated, column: Column) -> float:
        if (number := number_in(text)) is None:
            raise FormError(
                f"row {row.row} has '{text[:40]}' under '{column.label[:40]}', which is not a rate. Mend or clear "
                "that cell."
            )
        return number
