"""Answers a macro's requests about a Calc document. `macros/sheet.py` says what each one means."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Collection, Iterator
from typing import Any

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.lang import Locale

from .formulas import SERVICE, rebound

_DAY_ZERO = datetime.date(1899, 12, 30)
_FORMULA_CELLS = 16
_MOST_CELLS = 1_000_000
_PREFIX = SERVICE.upper() + "."


class RefusedError(Exception):
    """A request that the document cannot meet."""


def date_shift(model: Any) -> int:
    """How many days later than usual a document's day zero is."""
    zero = model.getPropertyValue("NullDate")
    return (datetime.date(zero.Year, zero.Month, zero.Day) - _DAY_ZERO).days


def trimmed(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Whole columns, which Calc hands over in full, end together at the last row that any of them uses."""
    columns = [given for given in arguments if isinstance(given, tuple) and len(given) > _MOST_CELLS]
    if not columns:
        return arguments
    height = max(next((i for i in range(len(rows), 1, -1) if set(rows[i - 1]) != {""}), 1) for rows in columns)
    return tuple(given[:height] if any(given is rows for rows in columns) else given for given in arguments)


class Document:
    def __init__(self, model: Any, desktop: Any, functions: Collection[str]) -> None:
        self.model, self.desktop, self.functions = model, desktop, functions

    def _name_lists(self) -> list[Any]:
        return [self.model.CurrentController.ActiveSheet.NamedRanges, self.model.NamedRanges]

    def _range(self, name: str) -> Any:
        if not name:
            selection = self.model.CurrentSelection
            if not hasattr(selection, "getCellByPosition"):
                raise RefusedError("Select one cell first.")
            return selection.getCellRangeByPosition(0, 0, 0, 0)
        cells = next(names.getByName(name) for names in self._name_lists() if names.hasByName(name)).ReferredCells
        if cells is None:
            raise RefusedError(
                f"The name {name} does not point to one block of cells. Mend it under Sheet > Named Ranges."
            )
        return cells

    def _block(self, name: str, row: float, column: float, height: float = 1, width: float = 1) -> Any:
        origin = self._range(name)
        top, left = origin.RangeAddress.StartRow + int(row), origin.RangeAddress.StartColumn + int(column)
        return origin.Spreadsheet.getCellRangeByPosition(left, top, left + int(width) - 1, top + int(height) - 1)

    def names(self) -> list[str]:
        return [name for names in self._name_lists() for name in names.ElementNames]

    def read(self, name: str) -> list[list[Any]]:
        return self._values(self._range(name), name)

    def selection(self) -> list[list[Any]]:
        first, cells = self._range(""), self.model.CurrentSelection
        if cells.Rows.Count * cells.Columns.Count == 1:
            cells = first.Spreadsheet.createCursorByRange(first)
            cells.collapseToCurrentRegion()
        return self._values(cells, "that is selected")

    def _values(self, cells: Any, name: str) -> list[list[Any]]:
        if cells.RangeAddress.EndRow == cells.Spreadsheet.RangeAddress.EndRow:
            used = cells.Spreadsheet.createCursor()
            used.gotoEndOfUsedArea(False)
            bottom = max(0, used.RangeAddress.EndRow - cells.RangeAddress.StartRow)
            cells = cells.getCellRangeByPosition(0, 0, cells.Columns.Count - 1, bottom)
        if cells.Rows.Count * cells.Columns.Count > _MOST_CELLS:
            raise RefusedError(f"The range {name} has more than {_MOST_CELLS:,} cells. Name only the cells in use.")
        error = {"error": "#VALUE!", "message": f"The range {name} holds an error. Mend that cell first."}
        return [[error if value is None else value for value in row] for row in cells.DataArray]

    def formulas(self, name: str, height: float, width: float) -> Any:
        return self._block(name, 0, 0, height, width).FormulaArray

    def write(self, changes: list[list[Any]]) -> None:
        targets = [(self._block(name, row, column), value) for name, row, column, value in changes]
        for cell, _ in targets:
            if cell.ArrayFormula or (cell.Spreadsheet.isProtected() and cell.CellProtection.IsLocked):
                raise RefusedError(
                    f"The cell {cell.AbsoluteName.replace('$', '')} is protected or part of an array. Free it first."
                )
        if self.model.isReadonly():
            raise RefusedError("The workbook is read-only. Save a copy that you can edit.")
        undo = self.model.UndoManager
        undo.enterUndoContext("Ratewings")
        try:
            with self._calculation_held():
                for cell, value in targets:
                    if value == "":
                        cell.clearContents(1 | 2 | 4 | _FORMULA_CELLS)
                    else:
                        cell.DataArray = ((value,),)
        finally:
            undo.leaveUndoContext()
            self._catch_up()

    def add_sheet(self, title: str, rows: list[list[Any]]) -> str:
        sheets, name, number = self.model.Sheets, title, 1
        while sheets.hasByName(name):
            number += 1
            name = f"{title} {number}"
        sheets.insertNewByName(name, sheets.Count)
        sheet, right, bottom = sheets.getByName(name), len(rows[0]) - 1, len(rows) - 1
        sheet.getCellRangeByPosition(0, 0, right, bottom).DataArray = tuple(map(tuple, rows))
        for corners, code in (
            ((0, 1, 0, bottom), "YYYY-MM-DD"),
            ((1, 1, right, bottom), "0.000%"),
            ((1, 0, right, 0), "0.###"),
        ):
            formats, english = self.model.NumberFormats, Locale("en", "US", "")
            key = formats.queryKey(code, english, False)
            sheet.getCellRangeByPosition(*corners).NumberFormat = formats.addNew(code, english) if key < 0 else key
        sheet.Columns.getByIndex(0).OptimalWidth = True
        self.model.CurrentController.setActiveSheet(sheet)
        return name

    def recalculate(self) -> None:
        cell = self._range("").getCellByPosition(0, 0)
        with self._unnoticed():
            if cell.Formula.startswith(("=", "{=")):
                _enter(cell, cell.Formula)
            cell.getError()

    def repair(self) -> tuple[int, str]:
        return self.rebind(everything=True)

    def rebind(self, *, everything: bool) -> tuple[int, str]:
        """Enter our formulas again: all of them, or those that Calc did not tie to this extension.

        Gives how many, and why any were left.
        """

        def mended(formula: str, everything: bool = everything) -> str | None:
            new = rebound(formula, self.functions, _PREFIX)
            return new if new is not None and (everything or new.upper() != formula.upper()) else None

        count, obstacles = 0, []
        with self._unnoticed():
            with self._calculation_held():
                for names in (self.model.NamedRanges, *(sheet.NamedRanges for sheet in self.model.Sheets)):
                    for name in names:
                        if new := mended(name.Content):
                            name.Content, count = new, count + 1
                for sheet in self.model.Sheets:
                    blocks = sheet.queryContentCells(_FORMULA_CELLS)
                    if not sheet.isProtected():
                        count += sum(_rebind_block(block, mended) for block in blocks)
                    elif any(mended(text, False) for block in blocks for row in block.FormulaArray for text in row):
                        obstacles.append(f"The sheet {sheet.Name} is protected: unprotect it.")
            if count:
                self._catch_up()
        return count, " ".join(obstacles)

    def workbook(self) -> str:
        saved = self.model.URL.startswith("file:")
        path = str(uno.fileUrlToSystemPath(self.model.URL) if saved else self.model.Title)
        # Calc writes the copy as .xlsx whatever the workbook's own format.
        return (
            path.rpartition(".")[0] + ".xlsx" if path.lower().endswith((".xls", ".xlsb", ".xlsm")) and saved else path
        )

    def save_copy(self, path: str) -> None:
        if any(given.Name in ("EncryptionData", "Password") and given.Value for given in self.model.Args):
            raise RefusedError(
                "This workbook needs a password to open, and its copy would need none. If that is what you want, "
                "first save it without one, and open that file."
            )
        self.model.storeToURL(
            uno.systemPathToFileUrl(path), (PropertyValue(Name="FilterName", Value="Calc MS Excel 2007 XML"),)
        )

    def open(self, path: str) -> None:
        self.desktop.loadComponentFromURL(uno.systemPathToFileUrl(path), "_blank", 0, ())

    def _catch_up(self) -> None:
        """After calculation was held, Calc leaves some cells of arrays stale unless everything is recalculated."""
        if self.model.isAutomaticCalculationEnabled():
            self.model.calculateAll()

    @contextlib.contextmanager
    def _calculation_held(self) -> Iterator[None]:
        automatic = self.model.isAutomaticCalculationEnabled()
        self.model.enableAutomaticCalculation(False)
        try:
            yield
        finally:
            self.model.enableAutomaticCalculation(automatic)

    @contextlib.contextmanager
    def _unnoticed(self) -> Iterator[None]:
        """Changes that leave no step to undo, and no question about saving."""
        modified = self.model.isModified()
        self.model.UndoManager.lock()
        try:
            yield
        finally:
            self.model.UndoManager.unlock()
            if not modified and self.model.isModified():
                self.model.setModified(False)


def _rebind_block(block: Any, mended: Any) -> int:
    old = block.FormulaArray
    new = [[mended(formula) for formula in row] for row in old]
    places = [(i, j) for i, row in enumerate(new) for j, formula in enumerate(row) if formula]
    if len(places) == len(old) * len(old[0]) and not any(formula.startswith("{") for row in old for formula in row):
        block.FormulaArray = tuple(map(tuple, new))
        return len(places)
    count = 0
    done: set[tuple[int, int]] = set()
    for i, j in places:
        if (i, j) not in done:
            cell = block.getCellByPosition(j, i)
            here = cell.CellAddress
            area = _area(cell).RangeAddress
            rows, columns = (
                range(area.StartRow - here.Row + i, area.EndRow - here.Row + i + 1),
                range(area.StartColumn - here.Column + j, area.EndColumn - here.Column + j + 1),
            )
            done.update((row, column) for row in rows for column in columns)
            if (area.StartRow, area.StartColumn) == (here.Row, here.Column):
                _enter(cell, new[i][j])
                count += 1
    return count


def _area(cell: Any) -> Any:
    """The whole array that a cell belongs to, or the cell."""
    cursor = cell.Spreadsheet.createCursorByRange(cell)
    if cell.Formula.startswith("{"):
        cursor.collapseToCurrentArray()
    return cursor


def _enter(cell: Any, formula: str) -> None:
    if formula.startswith("{"):
        _area(cell).ArrayFormula = formula[1:-1]
    else:
        cell.Formula = formula
