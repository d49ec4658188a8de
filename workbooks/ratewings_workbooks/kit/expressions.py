"""Formulas that know their own value, so that a workbook can be written with its results cached."""

import math
import operator
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ratewings.errors import RatewingsError
from ratewings.numerics import Array

Evaluator = Callable[..., list[list[Any]]]
"""Takes a worksheet function's name and arguments, as `ratewings_addin.evaluate` does."""


@dataclass(frozen=True)
class Error:
    """Any cell error. A formula may pass through one, as in the unused side of an IF, but never end in one."""

    reason: str = "Its arithmetic has no answer."


_OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "^": (5, operator.pow),
    "*": (4, operator.mul),
    "/": (4, operator.truediv),
    "+": (3, operator.add),
    "-": (3, operator.sub),
    "<": (1, operator.lt),
    "<=": (1, operator.le),
}


class Expression:
    """`values` always has two dimensions. `binding` is how tightly the outermost operator holds.

    A formula `shrinks` if its failure may be a single cell. Where arrays spill, the rest of its range then goes blank,
    and other formulas read those blanks as zeros.
    """

    def __init__(self, text: str, values: Any, binding: int = 9, *, shrinks: bool = False) -> None:
        self.text, self.binding = text, binding
        self.values: Array = np.atleast_2d(np.array(values, dtype=object))
        self.shrinks = shrinks and self.values.size > 1

    def sized(self) -> "Expression":
        """The formula in a form that fills its whole range even when it fails."""
        height, width = self.values.shape
        return Expression(f"IR_PAD({self.text},{height},{width})", self.values) if self.shrinks else self

    @property
    def value(self) -> Any:
        return self.values[0, 0]

    def _combine(self, symbol: str, other: Any) -> "Expression":
        other, (binding, function) = expression(other), _OPERATORS[symbol]
        left = self.text if self.binding >= binding else f"({self.text})"
        right = other.text if other.binding > binding else f"({other.text})"
        return _made_from(
            (self, other), left + symbol + right, _arithmetic(function)(self.values, other.values), binding
        )

    def __add__(self, other: Any) -> "Expression":
        return self._combine("+", other)

    def __sub__(self, other: Any) -> "Expression":
        return self._combine("-", other)

    def __mul__(self, other: Any) -> "Expression":
        return self._combine("*", other)

    def __truediv__(self, other: Any) -> "Expression":
        return self._combine("/", other)

    def __pow__(self, other: Any) -> "Expression":
        return self._combine("^", other)

    def __radd__(self, other: float) -> "Expression":
        return expression(other) + self

    def __rsub__(self, other: float) -> "Expression":
        return expression(other) - self

    def __rmul__(self, other: float) -> "Expression":
        return expression(other) * self

    def __rtruediv__(self, other: float) -> "Expression":
        return expression(other) / self

    def __lt__(self, other: Any) -> "Expression":
        return self._combine("<", other)

    def __gt__(self, other: Any) -> "Expression":
        return expression(other)._combine("<", self)

    def __le__(self, other: Any) -> "Expression":
        return self._combine("<=", other)

    def __neg__(self) -> "Expression":
        text = f"-{self.text}" if self.binding == 9 else f"-({self.text})"
        return _made_from((self,), text, _arithmetic(operator.neg)(self.values), 4)

    def equals(self, other: Any) -> "Expression":
        other = expression(other)
        same = np.frompyfunc(lambda a, b: _first_error((a, b)) or a == b, 2, 1)
        return _made_from((self, other), f"{self.text}={other.text}", same(self.values, other.values), 1)

    def over(self, height: int, width: int) -> "Expression":
        """The formula in a range of this size, for one that may give a single blank in place of an array."""
        return Expression(self.text, np.broadcast_to(self.values, (height, width)), self.binding)

    def then(self, words: str) -> "Expression":
        """The value as text, followed by `words`."""
        joined = np.frompyfunc(lambda value: (f"{value:.15g}" if _is_number(value) else value) + words, 1, 1)
        return Expression(f"{self.text}&{expression(words).text}", joined(self.values), 2)


def expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, str):
        return Expression('"' + value.replace('"', '""') + '"', value)
    if value is None:
        return Expression("", None)
    return Expression(str(value).upper(), value if isinstance(value, bool) else float(value))


def _made_from(operands: Sequence[Expression], text: str, values: Any, binding: int = 9) -> Expression:
    """It shrinks with any operand, unless another holds it at its full size."""
    held = any(not each.shrinks and each.values.shape == np.shape(values) for each in operands)
    return Expression(text, values, binding, shrinks=not held and any(each.shrinks for each in operands))


def _is_number(value: Any) -> bool:
    return isinstance(value, float | int) and not isinstance(value, bool)


def _first_error(values: Iterable[Any]) -> Error | None:
    return next((value for value in values if isinstance(value, Error)), None)


def _arithmetic(function: Callable[..., Any]) -> Callable[..., Any]:
    def guarded(*values: Any) -> Any:
        try:
            if all(isinstance(value, float | int) for value in values):
                return function(*values)
        except (ArithmeticError, ValueError):
            pass
        return _first_error(values) or Error()

    return lambda *arrays: np.frompyfunc(guarded, len(arrays), 1)(*arrays)


def _of_numbers(function: Callable[[list[float]], float]) -> Callable[..., Any]:
    """As in a spreadsheet, text is passed over and an error spreads."""

    def reduced(*arrays: Array) -> Any:
        cells = [cell for array in arrays for cell in array.flat]
        try:
            return _first_error(cells) or float(function([cell for cell in cells if _is_number(cell)]))
        except statistics.StatisticsError:
            return Error()

    return reduced


def _index(table: Array, row: Array, column: Array) -> Any:
    if error := _first_error((row.item(), column.item())):
        return error
    i, j = int(row.item()), int(column.item())
    return table[slice(i - 1, i) if i else slice(None), slice(j - 1, j) if j else slice(None)]


def _sum_of_products(*arrays: Array) -> Any:
    terms = zip(*(array.flat for array in arrays), strict=True)
    error = _first_error(cell for array in arrays for cell in array.flat)
    return error or math.fsum(math.prod(term) for term in terms if all(map(_is_number, term)))


_NATIVE: dict[str, Callable[..., Any]] = {
    "ABS": _arithmetic(abs),
    "AND": lambda *arrays: all(cell is True for array in arrays for cell in array.flat),
    "AVERAGE": _of_numbers(statistics.fmean),
    "COUNT": lambda *arrays: float(sum(_is_number(cell) for array in arrays for cell in array.flat)),
    "COUNTA": lambda *arrays: float(sum((array != "").sum() for array in arrays)),
    "COUNTIF": lambda cells, wanted: float((cells == wanted.item()).sum()),
    "EXP": _arithmetic(math.exp),
    "FIND": np.frompyfunc(lambda part, text: float(text.find(part) + 1) or Error(), 2, 1),
    "IF": np.frompyfunc(lambda test, yes, no: _first_error([test]) or (yes if test else no), 3, 1),
    "IFERROR": np.frompyfunc(lambda value, otherwise: otherwise if isinstance(value, Error) else value, 2, 1),
    "INDEX": _index,
    "INT": _arithmetic(lambda number: float(math.floor(number))),
    "ISERROR": np.frompyfunc(lambda value: isinstance(value, Error), 1, 1),
    "ISNUMBER": np.frompyfunc(_is_number, 1, 1),
    "ISTEXT": np.frompyfunc(lambda value: isinstance(value, str), 1, 1),
    "LARGE": lambda cells, rank: sorted(filter(_is_number, cells.flat))[-int(rank.item())],
    "LEN": np.frompyfunc(lambda value: _first_error([value]) or float(len(str(value))), 1, 1),
    "LN": _arithmetic(math.log),
    "LOWER": np.frompyfunc(str.lower, 1, 1),
    "MATCH": lambda wanted, cells, _: list(cells.flat).index(wanted.item()) + 1.0,
    "MAX": _of_numbers(lambda numbers: max(numbers, default=0.0)),
    "MIN": _of_numbers(lambda numbers: min(numbers, default=0.0)),
    "MOD": _arithmetic(operator.mod),
    "OR": lambda *arrays: any(cell is True for array in arrays for cell in array.flat),
    "ROUND": _arithmetic(lambda number, places: round(number, int(places)) + 0.0),
    "ROWS": lambda cells: float(len(cells)),
    "SQRT": _arithmetic(math.sqrt),
    "STDEV": _of_numbers(statistics.stdev),
    "SUM": _of_numbers(math.fsum),
    "SUMPRODUCT": _sum_of_products,
    "TRANSPOSE": np.transpose,
}


class Functions:
    """`functions.NAME(...)` is a call to one of the spreadsheet's own functions, or to one of ours."""

    def __init__(self, evaluate: Evaluator) -> None:
        self.evaluate = evaluate
        self.keep_their_size = {"IR_PAD"}
        """The functions whose failure fills their whole range."""

    def __getattr__(self, name: str) -> Callable[..., Expression]:
        return partial(self.call, name)

    def call(self, name: str, *given: Any) -> Expression:
        arguments = [expression(argument) for argument in given]
        if name == "IF" and arguments[0].values.size == 1:  # Such an IF gives one side, at that side's own size.
            arguments = [argument.sized() for argument in arguments]
        text = f"{name}({','.join(argument.text for argument in arguments)})"
        if name in _NATIVE:
            return _made_from(arguments, text, _NATIVE[name](*(argument.values for argument in arguments)))
        if error := _first_error(cell for argument in arguments for cell in argument.values.flat):
            return Expression(text, error)
        rows = self.evaluate(name, *(a.value if a.values.size == 1 else a.values.tolist() for a in arguments))
        values = [[cell if isinstance(cell, float | str) else Error(cell.message) for cell in row] for row in rows]
        return Expression(text, values, shrinks=name not in self.keep_their_size)

    def larger(self, *given: Any) -> Expression:
        """MAX, in a formula that is filled across a range and so sees one cell at a time."""
        return self._cell_by_cell("MAX", max, given)

    def smaller(self, *given: Any) -> Expression:
        """MIN, likewise."""
        return self._cell_by_cell("MIN", min, given)

    def at_most(self, wanted: Expression, limit: Expression) -> Expression:
        """As MIN, which would pass over text and so hide a mistyped input."""
        return self.IF(wanted - limit < 0, wanted, limit)

    def unless_blank(self, cells: Expression, result: Any = None) -> Expression:
        """`result`, or else the cells themselves, but blank where they are. A bare reference would give 0.

        Calc does not take a blank that the add-in returned as equal to "", so this tests the length."""
        return self.IF(self.LEN(cells).equals(0), "", cells if result is None else result)

    def required(self, cells: Expression) -> Expression:
        """The cells, with a word in place of a blank, so that what reads them fails and takes no zero or default."""
        return self.IF(self.LEN(cells).equals(0), "blank", cells)

    def unless_text(self, cells: Expression, result: Any) -> Expression:
        """`result`, but blank where the cells hold words in place of a number. An error still shows."""
        return self.IF(self.ISTEXT(cells), "", result)

    @staticmethod
    def _cell_by_cell(name: str, function: Callable[..., float], given: Iterable[Any]) -> Expression:
        arguments = [expression(argument) for argument in given]
        text = f"{name}({','.join(argument.text for argument in arguments)})"
        return Expression(text, _arithmetic(function)(*(argument.values for argument in arguments)))


class TemplateError(RatewingsError):
    """A workbook could not be given its values."""
