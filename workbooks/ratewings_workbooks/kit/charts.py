"""Native charts, in rows of their own within a panel.

A spreadsheet's automatic axis starts at zero, which flattens a yield curve, and runs on past the data. A fixed axis
would hide a curve that is pasted later. So a line chart is drawn on a unit square: formulas on a hidden sheet choose
round limits for the data, scale the points to them, and label the gridlines.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.kit.panel import Panel

_FONT = {"size": 9, "bold": False, "color": style.GREY}
_GRID = {"visible": True, "line": {"color": "#E8ECF1"}}
_INTERVALS = 6
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 8, 10, 15, 20)
"""An interval is the least of these, times a power of ten, that lets the axis hold the data."""
_LEAST_RATE_SPAN, _LEAST_SPAN = 0.0061, 1e-6
"""The first keeps an interval from needing a third decimal of a percent."""
_OFF_THE_CHART = -1


@dataclass(frozen=True)
class Series:
    name: str | Cells
    x: Cells
    y: Cells
    dots: bool = False
    colour: str | None = None


@dataclass(frozen=True)
class Axis:
    title: str
    percent: bool = False
    from_zero: bool = False
    money: bool = False


MATURITY = Axis("Maturity, years")


def under_headers(x: Cells, *columns: Cells) -> list[Series]:
    """A line for each column, named by the cell above it."""
    return [Series(Cells(column.sheet, column.top - 1, column.left, 1, 1), x, column) for column in columns]


def bar_chart(
    panel: Panel, title: str, axes: tuple[str, str], y_format: str, series: Sequence[Series], rows: int = 17
) -> None:
    chart = panel.sheet.book.file.add_chart({"type": "column"})
    for number, bars in enumerate(series):
        chart.add_series(_data(bars.name, bars.x, bars.y) | {"fill": {"color": _colour(bars, number)}, "gap": 60})
    chart.set_x_axis(_axis(axes[0]))
    chart.set_y_axis(_axis(axes[1]) | {"num_format": y_format, "major_gridlines": _GRID})
    chart.set_legend({"position": "bottom", "font": _FONT} if len(series) > 1 else {"none": True})
    _place(panel, chart, title, rows)


def line_chart(
    book: Book, panel: Panel, title: str, x: Axis, y: Axis, series: Sequence[Series], rows: int = 17
) -> None:
    """A series may end in spare rows, and one of dots may have blanks anywhere."""
    chart = book.file.add_chart({"type": "scatter", "subtype": "straight"})
    frame, points = book.chart_data.panel(4, first=14), book.chart_data.panel(2 * len(series))
    frame.heading(title)
    across, up = (
        _Scale(book, frame, x, [line.x for line in series]),
        _Scale(book, frame, y, [line.y for line in series]),
    )
    for number, line in enumerate(series):
        colour = _colour(line, number)
        look: dict[str, Any] = {"line": {"color": colour, "width": 1.75}, "marker": {"type": "none"}}
        if line.dots:
            marker = {"type": "circle", "size": 6, "fill": {"color": colour}, "border": {"color": colour}}
            look = {"line": {"none": True}, "marker": marker}
        placed = (
            points.fill(points.row, 2 * number + side, scale.share(_drawn(book, line, cells, scale)), style.FINE)
            for side, (scale, cells) in enumerate(((across, line.x), (up, line.y)))
        )
        chart.add_series(_data(line.name, *placed) | look)
    for tick in range(_INTERVALS + 1):
        for scale, side in ((across, "below"), (up, "left")):
            label, share, zero = (scale.ticks[tick, column] for column in range(3))
            chart.add_series(
                _data(label, *((share, zero) if scale is across else (zero, share)))
                | {"line": {"none": True}, "marker": {"type": "none"}}
                | {"data_labels": {"series_name": True, "value": False, "position": side, "font": _FONT}}
            )
    # The axes' own labels are blanks, which keep room for ours.
    square = {"min": 0, "max": 1, "major_unit": 1 / _INTERVALS - 1e-12, "num_format": f'"{chr(160) * 11}"'}
    chart.set_x_axis(_axis(x.title) | square)
    chart.set_y_axis(_axis(y.title) | square | {"major_gridlines": _GRID})
    unlisted = list(range(len(series), len(series) + 2 * (_INTERVALS + 1)))
    chart.set_legend(
        {"position": "bottom", "font": _FONT, "delete_series": unlisted} if len(series) > 1 else {"none": True}
    )
    _place(panel, chart, title, rows)


class _Scale:
    """Round limits for some ranges. `ticks` has each gridline's label, its share of the way along, and a zero."""

    def __init__(self, book: Book, panel: Panel, axis: Axis, ranges: Sequence[Cells]) -> None:
        f, distinct = book.functions, list({cells.address: cells for cells in ranges}.values())
        panel.row += 1
        low = panel.field("Lowest", f.MIN(*distinct, *[0] * axis.from_zero))
        high = panel.field("Highest", f.MAX(*distinct))
        span = f.MAX(high - low, _LEAST_RATE_SPAN if axis.percent else _LEAST_SPAN)
        unit = panel.field("Power of ten", Expression("10", 10.0) ** f.INT(f.LOG10(span / _INTERVALS)))
        tried = panel.table("Multiple", "Interval", "If it fits")
        steps = tried.fill(tried.add(_ROUND_STEPS, role="fixed").each * unit).each
        fits = f.ROUND(high / steps, 6) <= f.INT(f.ROUND(low / steps, 6)) + _INTERVALS
        self.step = panel.field("Interval", f.MIN(tried.fill(f.IF(fits, steps, ""))))
        self.first = panel.field("First gridline", f.INT(f.ROUND(low / self.step, 6)))
        table = panel.table("Label", "Share", "Zero", "Number")
        numbers = panel.put(table.top, 3, [[tick] for tick in range(_INTERVALS + 1)], "fixed").each
        levels = (self.first + numbers) * self.step
        number = f.FIXED(levels, 0) if axis.money else f.ROUND(levels, 9).then("")
        table.fill(f.FIXED(100 * levels, 2).then("%") if axis.percent else number)
        table.fill(numbers / _INTERVALS, style.FINE)
        table.add([0] * (_INTERVALS + 1), role="fixed")
        self.ticks = panel.cells(table.top, 0, _INTERVALS + 1, 3)

    def share(self, values: Expression) -> Expression:
        return (values / self.step - self.first) / _INTERVALS


def _drawn(book: Book, line: Series, cells: Cells, scale: _Scale) -> Expression:
    """A blank would be drawn as zero. So a line repeats its last point there, and a dot goes off the chart."""
    f = book.functions
    stand_in = (scale.first + _OFF_THE_CHART) * scale.step if line.dots else f.INDEX(cells, f.COUNT(line.y), 1)
    return f.IF(f.ISNUMBER(line.x.each) * f.ISNUMBER(line.y.each), cells.each, stand_in)


def _data(name: str | Cells, x: Cells, y: Cells) -> dict[str, Any]:
    shown = name if isinstance(name, str) else "=" + name.address
    return {"name": shown, "categories": "=" + x.address, "values": "=" + y.address}


def _colour(series: Series, number: int) -> str:
    return series.colour or style.SERIES[number % len(style.SERIES)]


def _axis(title: str) -> dict[str, Any]:
    return {
        "name": title,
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
