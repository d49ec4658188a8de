"""A band of columns on a sheet, filled from the top down with headings, inputs, formulas and charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_range_abs

from ratewings_workbooks import style
from ratewings_workbooks.canvas import Canvas
from ratewings_workbooks.expressions import ERROR, Expression, TemplateError

Formats = str | Sequence[str]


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

    def choose_from(self, choices: Sequence[Any]) -> "Cells":
        self.sheet.page.data_validation(*self.corners, {"validate": "list", "source": list(choices)})
        return self

    def shade(self, scale: dict[str, Any] = style.SCALE) -> "Cells":
        self.sheet.page.conditional_format(*self.corners, dict(scale))
        return self


@dataclass(frozen=True)
class Series:
    name: str | Cells
    x: Cells
    y: Cells
    dots: bool = False
    colour: str | None = None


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
        values = (formula or Expression("", content)).values
        if any(value is ERROR for value in values.flat):
            raise TemplateError(f"The formula {content.text} gives an error.")
        assert column + values.shape[1] <= len(self.widths), (
            f"{self.sheet.page.name}: row {row} is wider than its panel"
        )
        page, left = self.sheet.page, self.left + column
        formats = [number_format] * values.shape[1] if isinstance(number_format, str) else number_format
        looks = [
            self.sheet.book.format(role or ("formula" if formula else "input"), each, **changes) for each in formats
        ]
        for (i, j), value in np.ndenumerate(values):
            self.sheet.values[row + i, left + j] = float(value) if type(value) is int else value
            self.sheet.looks[row + i, left + j] = looks[j]
        written = self.cells(row, column, *values.shape)
        if formula:
            self.sheet.formulas[row, left] = written.corners, formula.text.replace(f"{quote_sheetname(page.name)}!", "")
        return written

    def restyle(self, cells: Cells, role: str, number_format: str = style.PLAIN, **changes: Any) -> None:
        look = self.sheet.book.format(role, number_format, **changes)
        for i, j in np.ndindex(cells.values.shape):
            self.sheet.looks[cells.top + i, cells.left + j] = look

    def heading(self, text: str) -> None:
        self.row += 1
        self.put(self.row, 0, [[text, *[""] * (len(self.widths) - 1)]], "heading")
        self.row += 1

    def paragraph(self, text: str, role: str = "note") -> None:
        """Wrapped over as many rows as it needs, since a taller row would disturb the panels beside it."""
        lines = math.ceil(len(text) / (1.02 * sum(self.widths)))
        last = self.row + lines - 1, self.left + len(self.widths) - 1
        self.sheet.page.merge_range(self.row, self.left, *last, "", self.sheet.book.format(role))
        self.sheet.page.write_string(self.row, self.left, text, self.sheet.book.format(role))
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
        """A two-column range. Each field is a label, a content, and perhaps a format and an aside."""
        top = self.row
        for field in fields:
            self.field(*field, role=role)
        return self.cells(top, 0, len(fields), 2).named(name)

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
        if "date" in written.values[:, 0]:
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
        self.restyle(written[0, :], "axis", top)
        inner = written[1:, 1 if side else 0 :]
        if side:
            self.restyle(written[1:, 0], "axis", side)
            self.restyle(written[0, 0], "header", '0.00"y"')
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

    def chart(
        self,
        title: str,
        axes: tuple[str, str],
        y_format: str,
        series: Sequence[Series],
        *,
        rows: int = 17,
        bars: bool = False,
        x_format: str = "General",
    ) -> None:
        """Lines against a numeric axis, or bars against labels, in rows of their own."""
        chart = self.sheet.book.file.add_chart(
            {"type": "column"} if bars else {"type": "scatter", "subtype": "straight"}
        )
        for number, line in enumerate(series):
            colour = line.colour or style.SERIES[number % len(style.SERIES)]
            look: dict[str, Any] = {"line": {"color": colour, "width": 1.75}, "marker": {"type": "none"}}
            if bars:
                look = {"fill": {"color": colour}, "gap": 60}
            elif line.dots:
                look = {
                    "line": {"none": True},
                    "marker": {"type": "circle", "size": 6, "fill": {"color": colour}, "border": {"color": colour}},
                }
            name = line.name if isinstance(line.name, str) else "=" + line.name.address
            chart.add_series({"name": name, "categories": "=" + line.x.address, "values": "=" + line.y.address, **look})
        font = {"size": 9, "bold": False, "color": style.GREY}
        shared = {"name_font": font, "num_font": font, "label_position": "low", "line": {"color": style.RULE}}
        chart.set_title({"name": title, "name_font": {"size": 11, "color": style.INK}})
        chart.set_x_axis({"name": axes[0], "num_format": x_format, **shared})
        chart.set_y_axis(
            {
                "name": axes[1],
                "num_format": y_format,
                "major_gridlines": {"visible": True, "line": {"color": "#E8ECF1"}},
                **shared,
            }
        )
        chart.set_legend({"position": "bottom", "font": font} if len(series) > 1 else {"none": True})
        chart.set_chartarea({"border": {"color": style.RULE}})
        chart.set_size({"width": sum(int(7 * width + 5) for width in self.widths), "height": 20 * rows})
        self.sheet.page.insert_chart(self.row + 1, self.left, chart, {"description": title})
        self.row += rows + 1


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
        self.column += written.width
        self.panel.row = max(self.panel.row, self.top + written.height)
        return written

    def title(self, cells: Cells) -> Cells:
        """The header above a column."""
        return Cells(self.panel.sheet, self.top - 1, cells.left, 1, 1)

    def lines(self, x: Cells, *columns: Cells) -> list[Series]:
        return [Series(self.title(column), x, column) for column in columns]
