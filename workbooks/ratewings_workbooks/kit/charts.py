"""Native charts of real values, in rows of their own within a panel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.panel import Panel

_FONT = {"size": 9, "bold": False, "color": style.GREY}
_GRID = {"visible": True, "line": {"color": "#E8ECF1"}}


@dataclass(frozen=True)
class Series:
    """With `spare`, its ranges may end in blank rows."""

    name: str | Cells
    x: Cells
    y: Cells
    dots: bool = False
    colour: str | None = None
    spare: bool = False


@dataclass(frozen=True)
class Axis:
    title: str
    number_format: str = style.PLAIN
    from_zero: bool = False


MATURITY = Axis("Maturity, years", from_zero=True)


def under_headers(x: Cells, *columns: Cells) -> list[Series]:
    """A line for each column, named by the cell above it."""
    return [Series(Cells(column.sheet, column.top - 1, column.left, 1, 1), x, column) for column in columns]


def bar_chart(panel: Panel, title: str, x: Axis, y: Axis, series: Sequence[Series], rows: int = 17) -> None:
    chart = panel.sheet.book.file.add_chart({"type": "column"})
    for number, bars in enumerate(series):
        chart.add_series(_data(bars.name, bars.x, bars.y) | {"fill": {"color": _colour(bars, number)}, "gap": 60})
    chart.set_x_axis(_axis(x))
    chart.set_y_axis(_axis(y) | {"major_gridlines": _GRID})
    chart.set_legend({"position": "bottom", "font": _FONT} if len(series) > 1 else {"none": True})
    _place(panel, chart, title, rows)


def line_chart(
    book: Book, panel: Panel, title: str, x: Axis, y: Axis, series: Sequence[Series], rows: int = 17
) -> None:
    chart = book.file.add_chart({"type": "scatter", "subtype": "straight"})
    for number, line in enumerate(_without_blanks(book, title, series)):
        colour = _colour(line, number)
        look: dict[str, Any] = {"line": {"color": colour, "width": 1.75}, "marker": {"type": "none"}}
        if line.dots:
            marker = {"type": "circle", "size": 6, "fill": {"color": colour}, "border": {"color": colour}}
            look = {"line": {"none": True}, "marker": marker}
        chart.add_series(_data(line.name, line.x, line.y) | look)
    chart.set_x_axis(_axis(x))
    chart.set_y_axis(_axis(y) | {"major_gridlines": _GRID})
    chart.set_legend({"position": "bottom", "font": _FONT} if len(series) > 1 else {"none": True})
    _place(panel, chart, title, rows)


def _without_blanks(book: Book, title: str, series: Sequence[Series]) -> list[Series]:
    """Excel draws a formula's blank as zero, and one among the x values makes it number the points 1, 2, 3 instead.
    So a series with spare rows is drawn from a copy on Working, in which those rows repeat the last point."""
    ranges = {cells.address: cells for line in series if line.spare for cells in (line.x, line.y)}
    if not ranges:
        return list(series)
    f, panel, copies = book.functions, book.working.panel(len(ranges), last=30), {}
    panel.heading(f"Chart: {title}")
    for column, (address, cells) in enumerate(ranges.items()):
        last = panel.fill(panel.row, column, cells[0, 0])
        for row in range(1, cells.height):
            point = f.IF(f.LEN(cells[row, 0]).equals(0), last, cells[row, 0])
            last = panel.fill(panel.row + row, column, point)
        copies[address] = panel.cells(panel.row, column, cells.height, 1)
    return [
        replace(line, x=copies[line.x.address], y=copies[line.y.address]) if line.spare else line for line in series
    ]


def _data(name: str | Cells, x: Cells, y: Cells) -> dict[str, Any]:
    shown = name if isinstance(name, str) else "=" + name.address
    return {"name": shown, "categories": "=" + x.address, "values": "=" + y.address}


def _colour(series: Series, number: int) -> str:
    return series.colour or style.SERIES[number % len(style.SERIES)]


def _axis(axis: Axis) -> dict[str, Any]:
    """Its limits are left to the spreadsheet, so that they follow whatever is pasted later."""
    return {
        "name": axis.title,
        "num_format": axis.number_format,
        "num_format_linked": False,
        "min": 0 if axis.from_zero else None,
        "name_font": _FONT,
        "num_font": _FONT,
        "label_position": "low",
        "major_tick_mark": "none",
        "line": {"color": style.RULE},
    }


def _place(panel: Panel, chart: Any, title: str, rows: int) -> None:
    chart.set_title({"name": title, "name_font": {"size": 11, "color": style.INK}})
    chart.set_chartarea({"border": {"color": style.RULE}})
    chart.set_size({"width": sum(int(7 * width + 5) for width in panel.widths), "height": 20 * rows})
    panel.sheet.page.insert_chart(panel.row + 1, panel.left, chart, {"description": title})
    panel.row += rows + 1
    panel.sheet.lowest = max(panel.sheet.lowest, panel.row)
