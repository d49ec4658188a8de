"""What panels write on: a workbook's file with its formats, and the cells of one of its sheets."""

import io
import re
import zipfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import xlsxwriter
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.lambdas import NamedFormula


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
        self._help: dict[str, str] = {}

    def define(self, formula: NamedFormula) -> None:
        self.file.define_name(formula.name, "=" + formula.text)
        self._help[formula.name] = formula.help

    def format(self, role: str, number_format: str = style.PLAIN, **changes: Any) -> Any:
        key = (role, number_format, *changes.items())
        if key not in self._formats:
            self._formats[key] = self.file.add_format({**style.ROLES[role], "num_format": number_format, **changes})
        return self._formats[key]

    def save(self, path: Path) -> None:
        self.file.close()
        with zipfile.ZipFile(self.buffer) as written, zipfile.ZipFile(path, "w") as final:
            for entry in written.infolist():
                # Recalculating on load would wipe the cached values where the add-in is missing.
                content = re.sub(r"<calcPr[^>]*>", '<calcPr calcId="191029"/>', written.read(entry).decode())
                content = re.sub(r'<definedName name="([^"]+)"', self._with_help, content)
                final.writestr(entry, _with_blanks_as_text(content), zipfile.ZIP_DEFLATED)

    def _with_help(self, tag: re.Match[str]) -> str:
        """Excel shows a name's comment as its function's tip. XlsxWriter cannot write one."""
        return f"{tag[0]} comment={quoteattr(self._help[tag[1]])}" if tag[1] in self._help else tag[0]


def _with_blanks_as_text(xml: str) -> str:
    """XlsxWriter saves a formula's "" as a cell with no value, which Excel may load as one not yet calculated."""
    in_arrays = set()
    for first, last in re.findall(r'<f t="array" ref="(\w+):(\w+)"', xml):
        (top, left), (bottom, right) = xl_cell_to_rowcol(first), xl_cell_to_rowcol(last)
        in_arrays |= {xl_rowcol_to_cell(*place) for place in product(range(top, bottom + 1), range(left, right + 1))}
    xml = re.sub(
        r'<c r="(\w+)" s="\d+"/>', lambda cell: f"{cell[0][:-2]}><v></v></c>" if cell[1] in in_arrays else cell[0], xml
    )
    return re.sub(r'(<c r="\w+" s="\d+"(?: cm="1")?)(>(?:<f[^>]*>[^<]*</f>)?<v></v>)', r'\1 t="str"\2', xml)


class Canvas:
    """One sheet's cells, kept until `flush` so that they can be read back and restyled."""

    def __init__(self, book: Document, name: str) -> None:
        self.book, self.page = book, book.file.add_worksheet(name)
        self.lowest = 0
        """The last row that a chart covers."""
        self.values: dict[tuple[int, int], Any] = {}
        self.looks: dict[tuple[int, int], Any] = {}
        self.formulas: dict[tuple[int, int], Formula] = {}
        self.needed: set[tuple[int, int]] = set()
        """The inputs that must stay filled, since arithmetic would take a blank for zero."""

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
