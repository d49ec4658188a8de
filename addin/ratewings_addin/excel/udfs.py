"""Every worksheet function as an xlwings UDF, for xlwings' own Import Functions button.

Its wrappers cannot return a cell error, so there a failure is raised, and xlwings shows it as text.
"""

import inspect
import keyword
from collections.abc import Callable
from typing import Any

import xlwings as xw

from ratewings_addin import CellError, evaluate
from ratewings_addin.excel.marshal import from_excel
from ratewings_addin.registry import FUNCTIONS, Function


class FormulaError(Exception):
    """Carries the code and the reason of a cell error."""


def _udf(function: Function) -> Callable[..., Any]:
    def udf(*arguments: Any) -> list[list[Any]]:
        rows = evaluate(function.name, *map(from_excel, arguments))
        if len(rows) == len(rows[0]) == 1 and isinstance(error := rows[0][0], CellError):
            raise FormulaError(f"{error.code} {error.message}")
        return [[cell.code if isinstance(cell, CellError) else cell for cell in row] for row in rows]

    names = [argument.name + "_" * keyword.iskeyword(argument.name) for argument in function.arguments]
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
        declared = xw.arg(name, "raw", doc=argument.full_help)(declared)
    return declared


globals().update({name: _udf(function) for name, function in FUNCTIONS.items()})
