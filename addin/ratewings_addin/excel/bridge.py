"""The xlwings UDFs that our own add-in's VBA calls. Each takes and gives raw values, and never raises."""

from collections.abc import Callable
from typing import Any

import xlwings as xw

from ratewings_addin import evaluate
from ratewings_addin.excel.marshal import fit_for_cells, from_excel, to_excel
from ratewings_addin.functions.registry import FUNCTIONS
from ratewings_addin.hosting import stale_notice
from ratewings_addin.macros.conversation import abandon, advance
from ratewings_addin.sheet.cells import Rows
from ratewings_addin.sheet.date_system import shifted
from ratewings_addin.sheet.formulas import Binder, listing

CALLS: set[str] = set()
"""The names of the functions below, which are all that the server answers."""


def _raw(function: Callable[..., Any]) -> Any:
    CALLS.add(function.__name__)
    function.__annotations__ = {}  # xlwings would take them for converters.
    return xw.arg("arguments", "raw")(xw.ret("raw")(xw.func(function)))


@_raw
def cell(*arguments: Any) -> list[list[Any]]:
    """The workbook's shift of dates in days, a worksheet function's name, then its arguments."""
    shift, name, *given = arguments
    return to_excel(fit_for_cells(evaluate(name, *map(from_excel, given), day_zero=shifted(shift))))


@_raw
def call(*arguments: Any) -> list[list[Any]]:
    """As `cell`, in the 1900 date system. An add-in built by 0.1 calls this."""
    rows: list[list[Any]] = cell(0.0, *arguments)
    return rows


@_raw
def greet(*arguments: Any) -> list[list[str]]:
    """Takes the edition that the add-in was built for, and gives a notice if that is out of date."""
    return [[stale_notice(arguments[0])]]


@_raw
def repair(*arguments: Any) -> list[list[str]]:
    """The formula with bare calls to our functions, or nothing if it has none or is unsafe.

    Add-ins built by 0.1 and 0.2 call this. They tell nothing of the workbook's names and sheets.
    """
    formula, unsafe = Binder(FUNCTIONS).verdict(arguments[0])
    return [["" if unsafe else formula]]


@_raw
def verdicts(*arguments: Any) -> list[list[str]]:
    """Takes lists of formulas, of defined names, of those names' formulas and of sheets. Gives each formula's verdict.

    VBA's lists are never empty, so each starts with a blank. So does the answer, which keeps its two dimensions.
    """
    formulas, names, definitions, sheets = (texts[1:] for texts in arguments)
    binder = Binder(FUNCTIONS, zip(names, definitions, strict=True), sheets)
    return [["", ""], *(list(binder.verdict(formula)) for formula in formulas)]


@_raw
def obstacles(*arguments: Any) -> list[list[str]]:
    """Takes lists, as above, of why formulas were left and of where they are. Gives what to tell the user."""
    return [[listing(zip(*(texts[1:] for texts in arguments), strict=True))]]


@_raw
def macro(*arguments: Any) -> list[list[Any]]:
    """The next request, always in two dimensions: its name and table width, its arguments, then its table."""
    name, answer, failure, *shift = arguments
    request, details, table = advance(name or "", from_excel(answer), failure or "", *shift)
    width = len(table[0]) if table else 0
    rows: Rows = [[request, float(width)], list(details), *table]
    return to_excel([row + [""] * (max(width, 3) - len(row)) for row in rows])


@_raw
def cancel(*arguments: Any) -> list[list[str]]:
    """The user has pressed Esc, so the macro that is running ends."""
    abandon()
    return [[""]]
