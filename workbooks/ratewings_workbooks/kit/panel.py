"""A band of columns on a sheet, filled from the top down with headings, inputs and formulas."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from xlsxwriter.utility import quote_sheetname

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.canvas import Canvas, Formula
from ratewings_workbooks.kit.cells import Cells, filled_to
from ratewings_workbooks.kit.expressions import Error, Expression, TemplateError

Formats = str | Sequence[str]


class Panel:
    def __init__(self, sheet: Canvas, left: int, widths: Sequence[float]) -> None:
        self.sheet, self.left, self.widths, self.row = sheet, left, widths, 2

    def cells(self, row: int, column: int, height: int, width: int) -> Cells:
        return Cells(self.sheet, row, self.left + column, height, width)

    def put(
        self, row: int, column: int, content: Any, role: str = "", number_format: Formats = style.PLAIN, **changes: Any
    ) -> Cells:
        """A value, rows of values, or a formula over its full size. A list of formats has one for each column."""
        formula = content if isinstance(content, Expression) else None
        role = role or ("formula" if formula else "input")
        values = (formula or Expression("", content)).values
        for error in (value for value in values.flat if isinstance(value, Error)):
            raise TemplateError(f"The sheet {self.sheet.page.name} could not be worked out. {error.reason}")
        assert column + values.shape[1] <= len(self.widths), (
            f"{self.sheet.page.name}: row {row} is wider than its panel"
        )
        left = self.left + column
        formats = [number_format] * values.shape[1] if isinstance(number_format, str) else number_format
        looks = [self.sheet.book.format(role, each, **changes) for each in formats]
        for (i, j), value in np.ndenumerate(values):
            self.sheet.values[row + i, left + j] = float(value) if type(value) is int else value
            self.sheet.looks[row + i, left + j] = looks[j]
            if role == "input" and not formula and value != "":
                self.sheet.needed.add((row + i, left + j))
        written = self.cells(row, column, *values.shape)
        if formula:
            spills = None if self.sheet.book.plain else written.corners
            assert spills or values.size == 1, "A workbook of plain formulas needs `fill`."
            self.sheet.formulas[row, left] = Formula(self._local(formula.sized().text), spills)
        return written

    def fill(
        self, row: int, column: int, content: Expression, number_format: str = style.PLAIN, role: str = "formula"
    ) -> Cells:
        """A plain formula in each cell, as if the first had been copied to the rest. See `Cells.each`."""
        written = self.put(row, column, content.values.tolist(), role, number_format)
        written.optional()
        for i, j in np.ndindex(content.values.shape):
            text = filled_to(content.text, i, j)
            self.sheet.formulas[written.top + i, written.left + j] = Formula(self._local(text))
        return written

    def inputs(self, row: int, column: int, rows: Any, room: tuple[int, int], number_format: Formats) -> Cells:
        """Rows of inputs, in a range of the size `room` whose spare cells are unseen until they are used."""
        whole = self.put(row, column, [[""] * room[1]] * room[0], "spare", number_format).when_filled(style.FILLED)
        if not rows:
            self.put(row, column, [[""] * room[1]], "input", number_format)
        else:
            width = len(rows[0])
            self.put(
                row, column, rows, "input", number_format if isinstance(number_format, str) else number_format[:width]
            )
        return self.cells(row, column, whole.height, whole.width).optional()

    def _local(self, text: str) -> str:
        return text.replace(f"{quote_sheetname(self.sheet.page.name)}!", "")

    def restyle(self, cells: Cells, role: str, number_format: str = style.PLAIN, **changes: Any) -> None:
        look = self.sheet.book.format(role, number_format, **changes)
        for i, j in np.ndindex(cells.values.shape):
            self.sheet.looks[cells.top + i, cells.left + j] = look

    def heading(self, text: str) -> None:
        self.row += 1
        self.put(self.row, 0, [[text, *[""] * (len(self.widths) - 1)]], "heading")
        self.row += 1

    def paragraph(self, text: str | Expression, role: str = "note", *, lines: int = 0, column: int = 0) -> None:
        """Wrapped over as many rows as it needs, since a taller row would disturb the panels beside it.

        A formula says how many `lines` it may need."""
        lines = lines or math.ceil(len(str(text)) / (1.02 * sum(self.widths)))
        last = self.row + lines - 1, self.left + len(self.widths) - 1
        if last != (self.row, self.left + column):
            self.sheet.page.merge_range(self.row, self.left + column, *last, "", self.sheet.book.format(role))
        if isinstance(text, Expression):
            self.fill(self.row, column, text, role=role)  # A merged cell cannot hold an array formula.
        else:
            self.put(self.row, column, text, role)
        self.row += lines

    def field(
        self,
        label: str,
        content: Any,
        number_format: str = style.PLAIN,
        aside: str = "",
        *,
        name: str | None = None,
        role: str = "",
    ) -> Cells:
        """A label, one input or formula, and a few words on its unit."""
        self.put(self.row, 0, label, "label")
        cell = self.put(self.row, 1, content, role, number_format).named(name)
        if aside:
            self.put(self.row, 2, aside, "aside")
        self.row += 1
        return cell

    def block(self, fields: Sequence[Sequence[Any]], name: str | None = None, role: str = "") -> Cells:
        """A two-column range. Each field is a label, a content, and perhaps a format and an aside.

        Our functions read it by label, and judge for themselves whether a value may be blank."""
        top = self.row
        for field in fields:
            self.field(*field, role=role)
        return self.cells(top, 0, len(fields), 2).named(name).optional()

    def header(self, *labels: Any, words: int = 0) -> Cells:
        """The first `words` columns hold words, so their headings are at the left."""
        for column, label in enumerate(labels):
            self.put(self.row, column, label, "header", align="left" if column < words else "right")
        self.row += 1
        return self.cells(self.row - 1, 0, 1, len(labels))

    def table(self, *labels: Any, words: int = 0) -> "Columns":
        self.header(*labels, words=words)
        return Columns(self)

    def array(self, content: Any, number_format: Formats = style.PLAIN, role: str = "", *, column: int = 0) -> Cells:
        written = self.put(self.row, column, content, role, number_format)
        self.row += written.height
        return written

    def labelled(self, content: Any, number_format: str = style.FINE, role: str = "") -> Cells:
        """A formula, or rows, whose first column holds labels."""
        written = self.array(content, number_format, role)
        self.restyle(written[:, 0], "label")
        if "date" in written.values[:, 0].tolist():
            self.restyle(written.beside("date"), role or "formula", style.DATE)
        return written

    def grid(
        self,
        content: Expression,
        number_format: str,
        top: str,
        side: str | None = None,
        scale: dict[str, Any] | None = style.SCALE,
        *,
        column: int = 0,
    ) -> Cells:
        """A formula whose first row, and with `side` its first column, are axes. Gives the part within them."""
        written = self.array(content, number_format, column=column)
        self.restyle(written[0, :].when_filled(style.AXIS), "bare_axis", top)
        inner = written[1:, 1 if side else 0 :]
        if side:
            self.restyle(written[1:, 0].when_filled(style.AXIS), "bare_axis", side)
            self.restyle(written[0, 0], "bare_axis", '0.00"y"', font_color=style.GREY)
        return inner.shade(scale) if scale else inner

    def traffic_lights(self, cells: Cells, good: str) -> None:
        for criteria, look in (("==", style.GOOD), ("!=", style.BAD)):
            rule = {
                "type": "cell",
                "criteria": criteria,
                "value": f'"{good}"',
                "format": self.sheet.book.file.add_format(look),
            }
            self.sheet.page.conditional_format(*cells.corners, rule)


class Columns:
    """A table under a header, written a column at a time from the left."""

    def __init__(self, panel: Panel) -> None:
        self.panel, self.top, self.column = panel, panel.row, 0

    def add(self, content: Expression | Sequence[Any], number_format: Formats = style.PLAIN, role: str = "") -> Cells:
        """One formula that fills the column or several columns, or a value or formula for each row."""
        if isinstance(content, Expression):
            written = self.panel.put(self.top, self.column, content, role, number_format)
        else:
            for offset, each in enumerate(content):
                width = self.panel.put(self.top + offset, self.column, each, role, number_format).width
            written = self.panel.cells(self.top, self.column, len(content), width)
        return self._take(written)

    def fill(self, content: Expression, number_format: str = style.PLAIN) -> Cells:
        return self._take(self.panel.fill(self.top, self.column, content, number_format))

    def inputs(self, values: Sequence[Any], room: int, number_format: str = style.PLAIN) -> Cells:
        rows = [[value] for value in values]
        return self._take(self.panel.inputs(self.top, self.column, rows, (max(room, len(rows)), 1), number_format))

    def _take(self, written: Cells) -> Cells:
        self.column += written.width
        self.panel.row = max(self.panel.row, self.top + written.height)
        return written
