"""A binomial tree in cells: a column for each step, with its highest node on top."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book, Sheet
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression, expression
from ratewings_workbooks.kit.panel import Panel

STEPS = 10
RATE, VALUE = "0.0000%", "#,##0.000"
Rule = Callable[[int], Expression]
"""Gives the formula of a step's nodes."""


def tree_panel(sheet: Sheet, width: float = 9.5) -> Panel:
    return sheet.panel(STEPS + 2, first=17, width=width)


class Triangle:
    """Only the steps before `reach` hold anything. A node leads up to the cell on its right, and down to the one below
    that. `rows_above` are kept for `row`."""

    def __init__(
        self, book: Book, panel: Panel, title: str, reach: Expression, columns: int = STEPS, rows_above: int = 0
    ) -> None:
        self.f, self.panel, self.reach, self.columns = book.functions, panel, reach, columns
        panel.heading(title)
        self.steps = panel.header("Step", *range(columns), words=1)[:, 1:]
        self._next_row, self.top = panel.row, panel.row + rows_above
        panel.row = self.top + columns

    def shown(self, step: int, formula: Any, height: int = 1) -> Expression:
        return self.f.IF(self.steps[0, step] - self.reach < 0, formula, "").over(height, 1)

    def row(self, label: str, rule: Rule, number_format: str = VALUE) -> Cells:
        row, self._next_row = self._next_row, self._next_row + 1
        self.panel.put(row, 0, label, "label")
        for step in range(self.columns):
            self.panel.fill(row, step + 1, self.shown(step, rule(step)), number_format, "fixed")
        return self.panel.cells(row, 1, 1, self.columns)

    def fill(self, step: int, formula: Expression, number_format: str, first: int = 0, count: int = 0) -> None:
        self.panel.fill(self.top + first, step + 1, self.shown(step, formula, count or step + 1), number_format)

    def nodes(self, step: int) -> Cells:
        return self.panel.cells(self.top, step + 1, step + 1, 1)

    def successors(self, step: int) -> tuple[Expression, Expression]:
        later = self.nodes(step + 1)
        return later[:-1, 0].each, later[1:, 0].each

    @property
    def whole(self) -> Cells:
        return self.panel.cells(self.top, 1, self.columns, self.columns)

    @property
    def with_margin(self) -> Cells:
        """The whole square, with the cells at its sides and below it, where an entry that misses a node may land."""
        return self.panel.cells(self.top, 0, self.columns + 1, self.columns + 2)

    def shaded(self, name: str | None = None) -> "Triangle":
        self.whole.shade(style.RISING_SCALE).named(name)
        return self


def within(value: Expression, highest: Cells | None, lowest: Cells | None) -> Expression:
    """MIN and MAX pass over a cell that is blank, so a bound holds only at the steps that have one."""
    for name, pick, bound in (("MIN", min, highest), ("MAX", max, lowest)):
        if bound is not None:
            each = np.frompyfunc(
                lambda one, other, pick=pick: pick(one, other) if float is type(one) is type(other) else one, 2, 1
            )
            value = Expression(f"{name}({value.text},{bound.text})", each(value.values, bound.values))
    return expression(value)
