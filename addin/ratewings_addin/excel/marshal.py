"""Cell values as they cross COM. pywin32 has no error values, so an error crosses as an integer."""

from typing import Any

from ratewings_addin.sheet.cells import Areas, CellError, Rows

_NAMES = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2048: "#UNKNOWN!",
    2049: "#FIELD!",
    2050: "#CALC!",
}
_NUMBERS = {name: number for number, name in _NAMES.items()}
_SCODE = 0x800A0000 - 2**32
"""Excel's error number n arrives as this plus n."""
_LONGEST_IN_ARRAY = 255
"""One longer text makes Excel show #VALUE! for a function's whole array. It counts UTF-16 code units."""


def from_excel(value: Any) -> Any:
    """A value, a row or a table. A list of tables is a range of several areas."""
    if isinstance(value, tuple | list):
        items = [from_excel(item) for item in value]
        holds_tables = items and isinstance(items[0], list) and items[0] and isinstance(items[0][0], list)
        return Areas(items) if holds_tables else items
    if type(value) is int and 2000 <= value - _SCODE < 3000:
        return CellError(_NAMES.get(value - _SCODE, f"#{value - _SCODE}"))
    return value


def to_excel(rows: Rows) -> list[list[Any]]:
    """Numbers are all floats, so our VBA knows any integer for an error's number. Tuples would be cut short."""
    return [[_NUMBERS.get(c.code) or int(c.code[1:]) if isinstance(c, CellError) else c for c in row] for row in rows]


def fit_for_cells(rows: Rows) -> Rows:
    """A function's result, with any text in an array cut to what Excel takes."""
    if len(rows) == len(rows[0]) == 1:
        return rows
    return [[_cut(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]


def _cut(text: str) -> str:
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * _LONGEST_IN_ARRAY:
        return text
    return units[: 2 * (_LONGEST_IN_ARRAY - 3)].decode("utf-16-le", "ignore") + "..."
