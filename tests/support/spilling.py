"""A stand-in for a spreadsheet whose arrays spill, as Excel 365's do and Calc's do not.

A formula's result takes its own size, whatever range it was saved with. So a call that fails is one cell, the rest of
its range goes blank, and arithmetic reads a blank as zero. It shares no code with the kit that writes the templates.

A cell is a float, text, a bool, a `CellError`, or None for a blank. A value is a two-dimensional array of cells.
"""

import datetime
import math
import operator
import statistics
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from itertools import product

import numpy as np
import openpyxl
from openpyxl.formula.tokenizer import Token, Tokenizer
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import to_excel

from ratewings_addin import CellError, evaluate

VALUE, NUM, NA = CellError("#VALUE!"), CellError("#NUM!"), CellError("#N/A")
_BINDING = {"=": 1, "<": 1, "<=": 1, "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}
_OF_A_SIGN = 6


@dataclass(frozen=True)
class Range:
    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    def places(self):
        return product([self.sheet], range(self.top, self.bottom + 1), range(self.left, self.right + 1))


def _range(text, sheet):
    title, _, address = text.rpartition("!")
    left, top, right, bottom = range_boundaries(address)
    return Range(title.strip("'") or sheet, top, left, bottom, right)


class Workbook:
    """`cells` starts at the file's cached values, by sheet, row and column."""

    def __init__(self, path):
        written, cached = (openpyxl.load_workbook(path, data_only=values) for values in (False, True))
        self.names = {name.lower(): _range(each.attr_text, "") for name, each in written.defined_names.items()}
        self.cells, self.formulas, self.inputs, self._reads = {}, {}, [], {}
        for page in written:
            for cell in (cell for row in page for cell in row):
                place, value = (page.title, cell.row, cell.column), cached[page.title][cell.coordinate].value
                value = to_excel(value) if isinstance(value, datetime.date) else value
                self.cells[place] = float(value) if type(value) is int else value
                if cell.data_type == "f":
                    room = _range(getattr(cell.value, "ref", cell.coordinate), page.title)
                    self.formulas[room] = self._parsed(getattr(cell.value, "text", cell.value), room)
                elif value is not None and cell.font.color and cell.font.color.rgb == "FF0000FF":
                    self.inputs.append(place)
        self.rooms = {place: room for room in self.formulas for place in room.places()}
        self.cells |= {place: "" for place in self.rooms if self.cells[place] is None}
        self._readers = {}
        for room in self.formulas:
            for place in set(self.reads(room)):
                self._readers.setdefault(place, []).append(room)
        order = TopologicalSorter(dict.fromkeys(self.formulas, ()))
        for room in self.formulas:
            for reader in {reader for place in room.places() for reader in self._readers.get(place, ())}:
                order.add(reader, room)
        self._order = list(order.static_order())

    def after(self, changes):
        """The cells that differ once these are typed, with their new values. The workbook itself stays as it was."""
        changed = dict(changes)
        stale = {room for place in changes for room in self._readers.get(place, ())}

        @cache
        def read(cells):
            values = [changed[place] if place in changed else self.cells.get(place) for place in cells.places()]
            return np.array(values, object).reshape(cells.bottom - cells.top + 1, -1)

        for room in (room for room in self._order if room in stale):
            result = _calculated(self.formulas[room], read)
            assert result.shape[0] <= room.bottom - room.top + 1 and result.shape[1] <= room.right - room.left + 1, room
            spilt = {(room.sheet, room.top + i, room.left + j): cell for (i, j), cell in np.ndenumerate(result)}
            largest = max((abs(cell) for cell in result.flat if type(cell) is float), default=0.0)
            for place in room.places():
                new = 0.0 if spilt.get(place, "") is None else spilt.get(place)
                if not _same(new, self.cells[place], largest):
                    changed[place] = new
                    stale.update(self._readers.get(place, ()))
        return changed

    def reads(self, room):
        """The places whose values the formula over this range may use."""
        return (place for cells in self._reads[room] for place in cells.places())

    def _parsed(self, formula, room):
        """A tree of tuples, each a function or an operator and then its operands."""
        tokens, reads = Tokenizer(formula).items[::-1], self._reads.setdefault(room, set())

        def expression(least=0):
            tree = operand(tokens.pop())
            while tokens and tokens[-1].type == Token.OP_IN and _BINDING[tokens[-1].value] > least:
                symbol = tokens.pop().value
                tree = (symbol, tree, expression(_BINDING[symbol]))
            return tree

        def operand(token):
            if token.type == Token.OP_PRE:
                return ("-", 0.0, expression(_OF_A_SIGN))
            if token.type in (Token.FUNC, Token.PAREN):
                inside = []
                while not inside or inside[-1][1].subtype != Token.CLOSE:
                    omitted = tokens[-1].type == Token.SEP or tokens[-1].subtype == Token.CLOSE
                    inside.append((None if omitted else expression(), tokens.pop()))
                return (token.value[:-1], *(tree for tree, _ in inside)) if token.type == Token.FUNC else inside[0][0]
            if token.subtype == Token.RANGE:
                reads.add(cells := self.names.get(token.value.lower()) or _range(token.value, room.sheet))
                return cells
            return float(token.value) if token.subtype == Token.NUMBER else token.value[1:-1].replace('""', '"')

        return expression()


def _same(new, old, largest):
    """The saved values have been through text, so they differ by rounding at the size of the result's `largest`."""
    if type(new) is type(old) is float:
        return math.isclose(new, old, rel_tol=1e-7, abs_tol=1e-10 * max(largest, 1))
    return new == old


def _array(value):
    return np.atleast_2d(np.array(value, object))


def _of_one_size(arrays):
    """A single row or column is repeated, and any other array that is too small ends in #N/A."""
    size = np.max([each.shape for each in arrays], axis=0)
    for each in arrays:
        grown = np.full(np.where(np.array(each.shape) == 1, 1, size), CellError("#N/A", "No value."), object)
        grown[: each.shape[0], : each.shape[1]] = each
        yield grown


def _calculated(tree, read):
    if isinstance(tree, Range):
        return read(tree)
    if not isinstance(tree, tuple):
        return _array(tree)
    name, *branches = tree
    if name == "ROW":
        return _array([[float(row)] for row in range(branches[0].top, branches[0].bottom + 1)])
    if name == "COLUMN":
        return _array([[float(column) for column in range(branches[0].left, branches[0].right + 1)]])
    first = _calculated(branches[0], read)
    if name == "IF" and first.size == 1:
        side = _pick(first.item(), 1, 2)
        return _array(side) if isinstance(side, CellError) else _calculated(branches[side], read)
    values = [first, *(_calculated(branch, read) for branch in branches[1:])]
    if name in _CELL_BY_CELL:
        return np.frompyfunc(_CELL_BY_CELL[name], len(values), 1)(*_of_one_size(values))
    if name in _OF_RANGES:
        return _array(_OF_RANGES[name](*values))
    return _array(evaluate(name, *(value.item() if value.size == 1 else value.tolist() for value in values)))


def _error(cells):
    return next((cell for cell in cells if isinstance(cell, CellError)), None)


def _numeric(function):
    def apply(*cells):
        if error := _error(cells) or (any(isinstance(cell, str) for cell in cells) and VALUE):
            return error
        try:
            return float(function(*(float(cell or 0) for cell in cells)))
        except (ArithmeticError, ValueError, TypeError):
            return NUM

    return apply


def _comparison(function):
    """Text is larger than any number, and a blank is zero or empty text, as the other side needs."""

    def key(cell, other):
        cell = ("" if isinstance(other, str) else 0.0) if cell is None else cell
        return (1, cell.lower()) if isinstance(cell, str) else (0, cell)

    return lambda a, b: _error((a, b)) or function(key(a, b), key(b, a))


def _textual(function):
    def text(cell):
        return f"{cell:.15g}" if isinstance(cell, float) else cell or ""

    return lambda *cells: _error(cells) or function(*map(text, cells))


def _pick(test, yes, no):
    return _error([test]) or (VALUE if isinstance(test, str) else yes if test else no)


def _of_numbers(function):
    """Text and blanks are passed over."""

    def apply(*values):
        cells = [cell for value in values for cell in value.flat]
        try:
            return _error(cells) or float(function([cell for cell in cells if type(cell) is float]))
        except (statistics.StatisticsError, IndexError):
            return NUM

    return apply


def _index(table, row, column):
    if error := _error([row.item(), column.item()]):
        return error
    i, j = int(row.item()), int(column.item())
    if i > table.shape[0] or j > table.shape[1]:
        return CellError("#REF!")
    return table[slice(i - 1, i) if i else slice(None), slice(j - 1, j) if j else slice(None)]


def _sum_of_products(*values):
    terms = zip(*(value.flat for value in values), strict=True)
    error = _error(cell for value in values for cell in value.flat)
    return error or math.fsum(math.prod(term) for term in terms if all(type(cell) is float for cell in term))


def _count(test):
    return lambda *values: float(sum(test(cell) for value in values for cell in value.flat))


_CELL_BY_CELL = {
    "+": _numeric(operator.add),
    "-": _numeric(operator.sub),
    "*": _numeric(operator.mul),
    "/": _numeric(operator.truediv),
    "^": _numeric(operator.pow),
    "=": _comparison(operator.eq),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    "&": _textual(operator.add),
    "ABS": _numeric(abs),
    "EXP": _numeric(math.exp),
    "FIND": _textual(lambda part, text: float(text.find(part) + 1) or VALUE),
    "IF": _pick,
    "IFERROR": lambda cell, otherwise: otherwise if isinstance(cell, CellError) else cell,
    "INT": _numeric(math.floor),
    "ISERROR": lambda cell: isinstance(cell, CellError),
    "ISNUMBER": lambda cell: type(cell) is float,
    "ISTEXT": lambda cell: isinstance(cell, str),
    "LEN": _textual(lambda text: float(len(text))),
    "LN": _numeric(math.log),
    "LOWER": _textual(str.lower),
    "MOD": _numeric(operator.mod),
    "ROUND": _numeric(lambda number, places: round(number, int(places))),
    "SQRT": _numeric(math.sqrt),
}
_OF_RANGES = {
    "AND": lambda *values: _error(cell for value in values for cell in value.flat) or all(map(np.all, values)),
    "OR": lambda *values: _error(cell for value in values for cell in value.flat) or any(map(np.any, values)),
    "AVERAGE": _of_numbers(statistics.fmean),
    "COUNT": _count(lambda cell: type(cell) is float),
    "COUNTA": _count(lambda cell: cell is not None),
    "COUNTIF": lambda cells, wanted: float((cells == wanted.item()).sum()),
    "INDEX": _index,
    "LARGE": lambda cells, rank: _of_numbers(lambda numbers: sorted(numbers)[-int(rank.item())])(cells),
    "MATCH": lambda wanted, cells, _: next((i + 1.0 for i, cell in enumerate(cells.flat) if cell == wanted.item()), NA),
    "MAX": _of_numbers(lambda numbers: max(numbers, default=0)),
    "MIN": _of_numbers(lambda numbers: min(numbers, default=0)),
    "ROWS": lambda cells: float(len(cells)),
    "STDEV": _of_numbers(statistics.stdev),
    "SUM": _of_numbers(math.fsum),
    "SUMPRODUCT": _sum_of_products,
    "TRANSPOSE": np.transpose,
}
