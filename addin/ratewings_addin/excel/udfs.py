"""Every worksheet function as an xlwings UDF, for xlwings' own Import Functions button.

Its wrappers cannot return a cell error, so there a failure is raised, and xlwings shows it as text.
"""

import datetime
import inspect
import keyword
from collections.abc import Callable
from typing import Any

import xlwings as xw
from xlwings.conversion import Accessor

from ratewings_addin import CellError, evaluate
from ratewings_addin.excel import vba_name
from ratewings_addin.excel.marshal import fit_for_cells, from_excel
from ratewings_addin.functions.registry import FUNCTIONS, Function
from ratewings_addin.sheet.date_system import FROM_1900, FROM_1904


class FormulaError(Exception):
    """Carries the code and the reason of a cell error."""


class _Cells(Accessor):
    """Tells xlwings to read a range as our own VBA does: every area, and a whole column only as far as it is used."""

    @classmethod
    def reader(cls, options: Any) -> Any:
        return Accessor.reader(options).append_stage(cls._read)

    @staticmethod
    def _read(context: Any) -> None:
        if context.range is not None:
            tables = [_trimmed(area).Value2 for area in context.range.api.Areas]
            context.value = tables[0] if len(tables) == 1 else [t if isinstance(t, tuple) else [[t]] for t in tables]


def _trimmed(area: Any) -> Any:
    sheet, top, left = area.Worksheet, area.Row, area.Column
    bottom, right = top + area.Rows.Count - 1, left + area.Columns.Count - 1
    if bottom == sheet.Rows.Count:
        bottom = max(top, sheet.UsedRange.Row + sheet.UsedRange.Rows.Count - 1)
    if right == sheet.Columns.Count:
        right = max(left, sheet.UsedRange.Column + sheet.UsedRange.Columns.Count - 1)
    return sheet.Range(sheet.Cells(top, left), sheet.Cells(bottom, right))


def _day_zero() -> datetime.date:
    """That of the workbook into which the functions were imported."""
    try:
        book = xw.Book.caller()
    except Exception:  # xlwings raises a bare Exception when no workbook is calling.
        return FROM_1900
    return FROM_1904 if book.api.Date1904 else FROM_1900


def _udf(function: Function) -> Callable[..., Any]:
    def udf(*arguments: Any) -> list[list[Any]]:
        rows = fit_for_cells(evaluate(function.name, *map(from_excel, arguments), day_zero=_day_zero()))
        if len(rows) == len(rows[0]) == 1 and isinstance(error := rows[0][0], CellError):
            raise FormulaError(f"{error.code} {error.message}")
        return [[cell.code if isinstance(cell, CellError) else cell for cell in row] for row in rows]

    names = [vba_name(argument.name) + "_" * keyword.iskeyword(argument.name) for argument in function.arguments]
    parameters = [
        inspect.Parameter(
            name,
            inspect.Parameter.POSITIONAL_OR_KEYWORD,
            default=inspect.Parameter.empty if argument.required else None,
        )
        for name, argument in zip(names, function.arguments, strict=True)
    ]
    # xlwings reads a function's signature, and would take its annotations for converters.
    vars(udf)["__signature__"] = inspect.Signature(parameters)
    udf.__name__, udf.__doc__, udf.__annotations__ = function.name, function.summary, {}
    declared: Callable[..., Any] = xw.ret("raw")(xw.func(udf))
    for name, argument in zip(names, function.arguments, strict=True):
        declared = xw.arg(name, _Cells, doc=argument.full_help)(declared)
    return declared


globals().update({name: _udf(function) for name, function in FUNCTIONS.items()})
