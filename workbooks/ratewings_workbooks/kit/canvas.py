"""What panels write on: a workbook's file with its formats, and the cells of one of its sheets."""

import io
from dataclasses import dataclass
from typing import Any

import xlsxwriter

from ratewings_workbooks.kit import style


@dataclass(frozen=True)
class Formula:
    """With `corners`, a dynamic array over that range, whose other cells hold their cached values."""

    text: str
    corners: tuple[int, int, int, int] | None = None


class Document:
    """An .xlsx file in memory, which makes each format once. A `plain` one has no array formula."""

    def __init__(self, plain: bool) -> None:
        self.plain = plain
        self.buffer = io.BytesIO()
        self.file = xlsxwriter.Workbook(
            self.buffer, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        )
        self._formats: dict[tuple[Any, ...], Any] = {}

    def format(self, role: str, number_format: str = style.PLAIN, **changes: Any) -> Any:
        key = (role, number_format, *changes.items())
        if key not in self._formats:
            self._formats[key] = self.file.add_format({**style.ROLES[role], "num_format": number_format, **changes})
        return self._formats[key]


class Canvas:
    """One sheet's cells, kept until `flush` so that they can be read back and restyled."""

    def __init__(self, book: Document, name: str) -> None:
        self.book, self.page = book, book.file.add_worksheet(name)
        self.lowest = 0
        """The last row that a chart covers."""
        self.values: dict[tuple[int, int], Any] = {}
        self.looks: dict[tuple[int, int], Any] = {}
        self.formulas: dict[tuple[int, int], Formula] = {}

    def flush(self) -> None:
        for place, formula in self.formulas.items():
            content = "=" + formula.text, self.looks[place], self.values[place]
            if formula.corners:
                self.page.write_dynamic_array_formula(*formula.corners, *content)
            else:
                self.page.write_formula(*place, *content)
        for place, value in self.values.items():
            if place not in self.formulas:
                # `write` would take text such as {=A1} for a formula.
                write = self.page.write_string if isinstance(value, str) and value else self.page.write
                write(*place, value, self.looks[place])
