"""Formulas that know their own value, so that a workbook can be written with its results cached."""

import math
import operator
import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ratewings.errors import RatewingsError
from ratewings.numerics import Array

Evaluator = Callable[..., list[list[Any]]]
"""Takes a worksheet function's name and arguments, as `ratewings_addin.evaluate` does."""

ERROR = object()
"""Any cell error. A formula may pass through one, as in the unused side of an IF, but never end in one."""

_OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "*": (3, operator.mul),
    "/": (3, operator.truediv),
    "+": (2, operator.add),
    "-": (2, operator.sub),
    "<": (1, operator.lt),
    "<=": (1, operator.le),
}


class Expression:
    """`values` always has two dimensions. `binding` is how tightly the outermost operator holds."""

    def __init__(self, text: str, values: Any, binding: int = 9) -> None:
        self.text, self.binding = text, binding
        self.values: Array = np.atleast_2d(np.array(values, dtype=object))

    @property
    def value(self) -> Any:
        return self.values[0, 0]

    def _combine(self, symbol: str, other: Any) -> "Expression":
        other, (binding, function) = expression(other), _OPERATORS[symbol]
        left = self.text if self.binding >= binding else f"({self.text})"
        right = other.text if other.binding > binding else f"({other.text})"
        return Expression(left + symbol + right, _arithmetic(function)(self.values, other.values), binding)

    def __add__(self, other: Any) -> "Expression":
        return self._combine("+", other)

    def __sub__(self, other: Any) -> "Expression":
        return self._combine("-", other)

    def __mul__(self, other: Any) -> "Expression":
        return self._combine("*", other)

    def __truediv__(self, other: Any) -> "Expression":
        return self._combine("/", other)

    def __lt__(self, other: Any) -> "Expression":
        return self._combine("<", other)

    def __le__(self, other: Any) -> "Expression":
        return self._combine("<=", other)

    def __neg__(self) -> "Expression":
        return Expression(
            f"-{self.text}" if self.binding == 9 else f"-({self.text})", _arithmetic(operator.neg)(self.values), 2
        )

    def equals(self, other: Any) -> "Expression":
        other = expression(other)
        return Expression(f"{self.text}={other.text}", np.frompyfunc(operator.eq, 2, 1)(self.values, other.values), 1)


def expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, str):
        return Expression('"' + value.replace('"', '""') + '"', value)
    if value is None:
        return Expression("", None)
    return Expression(str(value).upper(), value if isinstance(value, bool) else float(value))


def _is_number(value: Any) -> bool:
    return isinstance(value, float | int) and not isinstance(value, bool)


def _arithmetic(function: Callable[..., Any]) -> Callable[..., Any]:
    def guarded(*values: Any) -> Any:
        try:
            return function(*values) if all(isinstance(value, float | int) for value in values) else ERROR
        except (ArithmeticError, ValueError):
            return ERROR

    return lambda *arrays: np.frompyfunc(guarded, len(arrays), 1)(*arrays)


def _of_numbers(function: Callable[[list[float]], float]) -> Callable[..., Any]:
    """As in a spreadsheet, text is passed over and an error spreads."""

    def reduced(*arrays: Array) -> Any:
        cells = [cell for array in arrays for cell in array.flat]
        return ERROR if any(cell is ERROR for cell in cells) else float(function([c for c in cells if _is_number(c)]))

    return reduced


def _index(table: Array, row: Array, column: Array) -> Any:
    i, j = int(row.item()), int(column.item())
    return table[slice(i - 1, i) if i else slice(None), slice(j - 1, j) if j else slice(None)]


_NATIVE: dict[str, Callable[..., Any]] = {
    "ABS": _arithmetic(abs),
    "AND": lambda *arrays: all(cell is True for array in arrays for cell in array.flat),
    "AVERAGE": _of_numbers(statistics.fmean),
    "COUNT": _of_numbers(len),
    "COUNTIF": lambda cells, wanted: float((cells == wanted.item()).sum()),
    "EXP": _arithmetic(math.exp),
    "IF": np.frompyfunc(lambda test, yes, no: ERROR if test is ERROR else yes if test else no, 3, 1),
    "IFERROR": np.frompyfunc(lambda value, otherwise: otherwise if value is ERROR else value, 2, 1),
    "INDEX": _index,
    "ISNUMBER": np.frompyfunc(_is_number, 1, 1),
    "LARGE": lambda cells, rank: sorted(filter(_is_number, cells.flat))[-int(rank.item())],
    "LOWER": np.frompyfunc(str.lower, 1, 1),
    "MAX": _of_numbers(max),
    "MIN": _of_numbers(min),
    "PERCENTILE": lambda cells, share: float(np.quantile(cells.astype(float), share.item())),
    "ROWS": lambda cells: float(len(cells)),
    "SQRT": _arithmetic(math.sqrt),
    "STDEV": _of_numbers(statistics.stdev),
    "SUM": _of_numbers(math.fsum),
    "TRANSPOSE": np.transpose,
}


class Functions:
    """`functions.NAME(...)` is a call to one of the spreadsheet's own functions, or to one of ours."""

    def __init__(self, evaluate: Evaluator) -> None:
        self.evaluate = evaluate

    def __getattr__(self, name: str) -> Callable[..., Expression]:
        return partial(self.call, name)

    def call(self, name: str, *given: Any) -> Expression:
        arguments = [expression(argument) for argument in given]
        text = f"{name}({','.join(argument.text for argument in arguments)})"
        if name in _NATIVE:
            return Expression(text, _NATIVE[name](*(argument.values for argument in arguments)))
        rows = self.evaluate(name, *(a.value if a.values.size == 1 else a.values.tolist() for a in arguments))
        for cell in (cell for row in rows for cell in row if not isinstance(cell, float | str)):
            raise TemplateError(f"{name} failed while the workbook was being written. {cell.message}")
        return Expression(text, rows)


class TemplateError(RatewingsError):
    """A workbook could not be given its values."""
