"""A range that has been written, as a term of other formulas."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_range_abs, xl_rowcol_to_cell

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.canvas import Canvas
from ratewings_workbooks.kit.expressions import Expression

_REFERENCE = re.compile(r"(?<=!)(\$?)[A-Z]{1,3}(\$?)\d+")


class Cells(Expression):
    """A range that has been written. Indexing gives a part of it."""

    def __init__(self, sheet: Canvas, top: int, left: int, height: int, width: int) -> None:
        self.sheet, self.top, self.left, self.height, self.width = sheet, top, left, height, width
        self.corners = top, left, top + height - 1, left + width - 1
        self.address = f"{quote_sheetname(sheet.page.name)}!{xl_range_abs(*self.corners)}"
        super().__init__(
            self.address, [[sheet.values.get((top + i, left + j), "") for j in range(width)] for i in range(height)]
        )

    def __getitem__(self, place: tuple[int | slice, int | slice]) -> "Cells":
        rows, columns = (
            range(size)[part] if isinstance(part, slice) else [range(size)[part]]
            for part, size in zip(place, self.values.shape, strict=True)
        )
        return Cells(self.sheet, self.top + rows[0], self.left + columns[0], len(rows), len(columns))

    def beside(self, label: str) -> "Cells":
        """In a block, the value with this label."""
        return self[self.values[:, 0].tolist().index(label), 1]

    def named(self, name: str | None) -> "Cells":
        if name:
            self.sheet.book.file.define_name(name, "=" + self.address)
            self.text = name
        return self

    def optional(self) -> "Cells":
        """These inputs may be left blank, or hold text in place of a number."""
        self.sheet.needed -= {(self.top + i, self.left + j) for i, j in np.ndindex(self.height, self.width)}
        return self

    def needed(self) -> "Cells":
        """Undoes `optional`, for a term of a block whose default would mislead."""
        self.sheet.needed |= {(self.top + i, self.left + j) for i, j in np.ndindex(self.height, self.width)}
        return self

    def choose_from(self, choices: Iterable[Any]) -> "Cells":
        self.sheet.page.data_validation(*self.corners, {"validate": "list", "source": list(choices)})
        return self

    def shade(self, scale: dict[str, Any] = style.SCALE) -> "Cells":
        self.sheet.page.conditional_format(*self.corners, dict(scale))
        return self

    def between(self, low: float, high: float) -> "Cells":
        rule = {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
        self.sheet.page.data_validation(*self.corners, rule | {"error_message": f"Give a number from {low} to {high}."})
        return self

    def when_filled(self, look: dict[str, Any]) -> "Cells":
        """Spare room takes this look only once it holds something."""
        rule = {"type": "no_blanks", "format": self.sheet.book.file.add_format(look)}
        self.sheet.page.conditional_format(*self.corners, rule)
        return self

    @property
    def each(self) -> Expression:
        """For `Panel.fill`: a relative reference to the first cell. A single row or column stays fixed."""
        first = xl_rowcol_to_cell(self.top, self.left, self.height == 1, self.width == 1)
        return Expression(f"{quote_sheetname(self.sheet.page.name)}!{first}", self.values)

    @property
    def row_numbers(self) -> Expression:
        return Expression(f"ROW({self.address})", self.top + 1.0 + np.arange(self.height)[:, None])

    def row_by_row(self, call: Expression) -> Expression:
        """A result with a row for each of these rows, which fills its range even when it fails.

        IR_PAD would do that too, but Calc calls no add-in on an array that holds an error, so that one bad row would
        spoil them all."""
        shape = self[:, : call.values.shape[1]]
        assert shape.values.shape == call.values.shape
        return Expression(f"IF(ROW({shape.address})*COLUMN({shape.address}),{call.text},0)", call.values)


def filled_to(text: str, down: int, across: int) -> str:
    """A formula as it becomes when it is copied so many cells away."""

    def moved(found: re.Match[str]) -> str:
        (row, column), fixed_column, fixed_row = xl_cell_to_rowcol(found[0]), bool(found[1]), bool(found[2])
        row, column = row + down * (not fixed_row), column + across * (not fixed_column)
        return str(xl_rowcol_to_cell(row, column, fixed_row, fixed_column))

    return _REFERENCE.sub(moved, text)
