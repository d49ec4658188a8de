"""Answers a macro's requests about a Calc document. `macros/sheet.py` says what each one means."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.lang import Locale

from .formulas import SERVICE, Binder, Verdict, listing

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
                raise RefusedError(f"The cell {_place(cell)} is protected or part of an array. Free it first.")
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
        binder, formula = self._binder(), cell.Formula
        is_formula = formula.startswith(("=", "{="))
        if is_formula and (part := binder.verdict(formula).unsafe):
            raise RefusedError(
                f"This formula holds {part}, which may reach outside the workbook, so Ratewings does not calculate it "
                "again. If you trust it, enter it again yourself: IR_ERRORS then gives the reason for any error."
            )
        with self._unnoticed():
            if is_formula and not (binder.unsafe_part(formula) or binder.calls_redefined(formula)):
                _enter(cell, formula)
            cell.getError()

    def repair(self) -> tuple[int, str]:
        return self.rebind(everything=True)

    def rebind(self, *, everything: bool) -> tuple[int, str]:
        """Enter our formulas again: all of them, or those that Calc did not tie to this extension.

        Gives how many, and why any were left.
        """
        binding = _Binding(self._binder(), everything)
        with self._unnoticed():
            with self._calculation_held():
                for name in self._defined_names():
                    binding.bind_name(name)
                for sheet in self.model.Sheets:
                    for block in sheet.queryContentCells(_FORMULA_CELLS):
                        binding.bind_block(block)
            if binding.count:
                self._catch_up()
        return binding.count, listing(binding.left)

    def _defined_names(self) -> list[Any]:
        return [name for owner in (self.model, *self.model.Sheets) for name in owner.NamedRanges]

    def _binder(self) -> Binder:
        defined = [(name.Name, name.Content) for name in self._defined_names()]
        return Binder(self.functions, defined, self.model.Sheets.ElementNames, _PREFIX)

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


class _Binding:
    """One pass over a document: how many formulas it has entered, and why and where it has left others."""

    def __init__(self, binder: Binder, everything: bool) -> None:
        self.binder, self.everything = binder, everything
        self.count = 0
        self.left: list[tuple[str, str]] = []

    def bind_name(self, name: Any) -> None:
        self._bind(name.Content, lambda: f"the name {name.Name}", name.setContent)

    def bind_block(self, block: Any) -> None:
        old = block.FormulaArray
        verdicts = [[self._verdict(formula) for formula in row] for row in old]
        ours = {(i, j): each for i, row in enumerate(verdicts) for j, each in enumerate(row) if each.formula}
        unbound = {(i, j) for (i, j), each in ours.items() if each.formula.upper() != old[i][j].upper()}
        places = sorted(ours if self.everything else unbound)
        if not places:
            return
        if block.Spreadsheet.isProtected():
            self.left += [("protected", block.Spreadsheet.Name)] * bool(unbound)
            return
        plain = not any(each.unsafe or each.formula.startswith("{") for each in ours.values())
        if plain and len(places) == len(old) * len(old[0]):
            with contextlib.suppress(Exception):  # Then the cells are tried one by one, to find which is refused.
                block.FormulaArray = tuple(tuple(each.formula for each in row) for row in verdicts)
                self.count += len(places)
                return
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
                    self._bind(old[i][j], partial(_place, cell), partial(_enter, cell))

    def _verdict(self, formula: str) -> Verdict:
        """Unlike Excel, Calc would tie a call of the workbook's own name to us as the formula is entered."""
        return Verdict("", "") if self.binder.calls_redefined(formula) else self.binder.verdict(formula)

    def _bind(self, old: str, place: Callable[[], str], enter: Callable[[str], None]) -> None:
        new, unsafe = self._verdict(old)
        unbound = bool(new) and new.upper() != old.upper()
        if unsafe:
            if unbound:
                self.left.append(("unsafe", f"{place()} ({unsafe})"))
        elif unbound or (new and self.everything):
            try:
                enter(new)
            except Exception:  # UNO's errors share no narrower class.
                self.left.append(("refused", place()))
            else:
                self.count += 1


def _place(cell: Any) -> str:
    return str(cell.AbsoluteName.replace("$", ""))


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
