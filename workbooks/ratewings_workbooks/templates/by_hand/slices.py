"""A sheet of one quantity's slices, a step under each other."""

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.sections import parts

_FIRST_ROW, _ROWS_BETWEEN, _FIRST_COLUMN = 6, 4, 2
_PAGE_ROWS_A_COLUMN = 4.7
"""Rows that fit on a printed page, for each column that it is scaled to hold. No page breaks inside a slice."""


class Slices:
    """Each slice has its x along the row above it and its y down the column to its left. One further out lie a row
    and a column for what those, or the nodes, are worked out from."""

    def __init__(self, book: Book, name: str, title: str, subtitle: str, steps: int) -> None:
        self.panel = book.sheet(name, title, subtitle).panel(max(steps, 12) + 3, width=8.5)
        breaks = [0]
        for step in range(1, steps + 1):
            if self.top(step + 1) - breaks[-1] > _PAGE_ROWS_A_COLUMN * len(self.panel.widths):
                breaks.append(self.top(step) - _ROWS_BETWEEN + 1)
        self.panel.sheet.page.set_h_pagebreaks(breaks[1:])

    @staticmethod
    def top(step: int) -> int:
        return _FIRST_ROW + sum(before + 1 + _ROWS_BETWEEN for before in range(step))

    def axes(self, step: int, x: Expression, y: Expression) -> tuple[Cells, Cells]:
        return self._edges(step, 1, x, y, style.PERCENT, "axis")

    def margins(self, step: int, across: Expression, down: Expression, number_format: str) -> tuple[Cells, Cells]:
        return self._edges(step, 2, across, down, number_format, "fixed")

    def net_moves(self, step: int) -> tuple[Cells, Cells]:
        """In the margins: each factor's moves up less its moves down."""
        top, moves, look = self.top(step), list(range(-step, step + 1, 2)), "+0;-0;0"
        across = self.panel.put(top - 2, _FIRST_COLUMN, [moves], "fixed", look)
        return across, self.panel.put(top, _FIRST_COLUMN - 2, [[move] for move in reversed(moves)], "fixed", look)

    def _edges(self, step: int, out: int, across: Expression, down: Expression, *look: str) -> tuple[Cells, Cells]:
        row = self.panel.fill(self.top(step) - out, _FIRST_COLUMN, across, *look)
        return row, self.panel.fill(self.top(step), _FIRST_COLUMN - out, down, *look)

    def frame(self, step: int, time: Cells) -> None:
        panel, top = self.panel, self.top(step)
        panel.row = top - 4
        panel.heading(f"Step {step}")
        panel.put(top - 1, 1, time, "bare_axis", '0.00"y"', font_color=style.GREY)
        panel.put(top - 2, 1, parts.X_AXIS, "bare_axis", font_color=style.GREY)
        panel.put(top - 1, 0, parts.Y_AXIS, "bare_axis", font_color=style.GREY)

    def fill(self, step: int, formula: Expression, number_format: str, row: int = 0, column: int = 0) -> Cells:
        return self.panel.fill(self.top(step) + row, _FIRST_COLUMN + column, formula, number_format)

    def nodes(self, step: int) -> Cells:
        return self.panel.cells(self.top(step), _FIRST_COLUMN, step + 1, step + 1)
