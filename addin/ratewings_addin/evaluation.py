"""From a function's name and its cells to the cells of its result."""

import datetime
import math
from typing import Any

import numpy as np

from ratewings import Market, Model
from ratewings.errors import FormError, OutOfTimeError, RangeError, RatewingsError
from ratewings.limits import check_cells, within
from ratewings_addin.functions import error_log
from ratewings_addin.functions.registry import FUNCTIONS, Function
from ratewings_addin.sheet.arguments import Argument, Today
from ratewings_addin.sheet.cells import NUM, TOO_LARGE, Cell, CellError, Rows, as_cell_error, rows_of
from ratewings_addin.sheet.date_system import FROM_1900, counted_from
from ratewings_addin.sheet.deal_blocks import Deals
from ratewings_addin.sheet.spreading import Spread, attempt, spread

CELL_SECONDS = 50.0
"""The clock is read between steps of the work, and this leaves the longest of them time to end by 55."""


def evaluate(
    name: str, *arguments: Any, day_zero: datetime.date = FROM_1900, seconds: float | None = CELL_SECONDS
) -> Rows:
    """Call a worksheet function as a spreadsheet does. Bad input never raises: it gives a `CellError`.

    An argument is a number, text, a boolean, None (omitted) or a list of rows. The result is a list of rows
    of floats, strings ("" is a blank) and `CellError` values. Dates, in and out, are numbers of days from
    `day_zero`, which is 1 January 1904 for a workbook in the 1904 date system. Work that goes on for longer than
    `seconds` is stopped with an error.
    """
    name = str(name).strip().upper()
    try:
        with np.errstate(all="ignore"), counted_from(day_zero), within(seconds):
            rows = _rows(_call(_function(name), arguments))
    except RatewingsError as error:
        rows = [[as_cell_error(error)]]
    except OutOfTimeError as error:
        rows = [[CellError(NUM, str(error))]]
    except (ArithmeticError, MemoryError, np.linalg.LinAlgError):
        rows = [[CellError(NUM, TOO_LARGE)]]
    except Exception as error:  # A fault of ours must not put a traceback in a cell.
        rows = [
            [
                CellError(
                    NUM, f"{error_log.INTERNAL} ({type(error).__name__}: {error}). Please report it with these inputs."
                )
            ]
        ]
    error_log.record(name, rows)
    return rows


def _function(name: str) -> Function:
    if name not in FUNCTIONS:
        from difflib import get_close_matches

        guess = "".join(f" Did you mean {near}?" for near in get_close_matches(name[:40], FUNCTIONS, n=1))
        raise FormError(f"There is no function {name[:40]}.{guess}")
    return FUNCTIONS[name]


def _call(function: Function, given: tuple[Any, ...]) -> Any:
    declared = function.arguments
    if any(extra is not None for extra in given[len(declared) :]):
        raise FormError(f"Too many arguments. Use {function.signature}.")
    values: list[Any] = []
    today, spreads = None, False
    for place, argument in enumerate(declared):
        raw = given[place] if place < len(given) else None
        if type(raw) is float and argument.one_cell and raw and -1e308 < raw < 1e308:
            value = argument.read(raw, argument.name, today)
        else:
            value = _read(function, argument, raw, today)
            spreads = spreads or isinstance(value, Spread)
            today = value.date if isinstance(value, Model | Market) else today
        values.append(value)
    error_log.ask(values)
    return spread(function.body, values, vectorised=function.vectorised) if spreads else function.body(*values)


def _read(function: Function, argument: Argument, raw: Any, today: Today) -> Any:
    if raw is None and not argument.required:
        return argument.default
    if isinstance(raw, Deals):  # A file's rows, which were read as the file's own headings say.
        return raw
    rows, label = rows_of(raw, argument.name), argument.name
    blank = all(cell == "" for row in rows for cell in row)
    # Calc hands over a reference to one blank cell as zero, which is never a word.
    if not argument.required and (
        rows == [[""]] or (blank and not argument.spreads) or (rows == [[0.0]] and argument.textual)
    ):
        return argument.default
    if raw is None or (blank and not argument.spreads):
        raise FormError(f"{label} is {'missing' if raw is None else 'blank'}. Use {function.signature}.")
    if not argument.one_cell:
        return argument.read(rows, label, today)
    if len(rows) == len(rows[0]) == 1 and not blank:
        return argument.read(rows[0][0], label, today)
    if not argument.spreads:
        raise FormError(f"{label} must be one value, and is a range of {len(rows)} by {len(rows[0])}.")
    return Spread(
        [[cell if cell == "" else attempt(argument.read, cell, label, today) for cell in row] for row in rows],
        argument.in_arrays,
    )


def _rows(result: Any) -> Rows:
    if isinstance(result, np.ndarray) and result.ndim:
        check_cells("The result", result.size)
        result = result.reshape(len(result), -1).astype(float).tolist()
    elif isinstance(result, dict):
        result = list(result.items())
    elif not isinstance(result, list):
        return [[_cell(result)]]
    if not result:
        raise RangeError("The result is empty. Check that the ranges hold values.")
    width = max(map(len, result))
    return [
        [c if type(c) is float and -1e308 < c < 1e308 else _cell(c) for c in row] + [""] * (width - len(row))
        for row in result
    ]


def _cell(value: Any) -> Cell:
    if isinstance(value, str | CellError):
        return value
    if value is None:
        return ""
    return float(value) if math.isfinite(value) else CellError(NUM, TOO_LARGE)
