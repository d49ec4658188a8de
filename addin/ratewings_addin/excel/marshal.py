"""Cell values as they cross COM. pywin32 has no error values, so an error crosses as an integer."""

from typing import Any

from ratewings_addin.cells import CellError, Rows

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


def from_excel(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [from_excel(item) for item in value]
    if type(value) is int and 2000 <= value - _SCODE < 3000:
        return CellError(_NAMES.get(value - _SCODE, f"#{value - _SCODE}"))
    return value


def to_excel(rows: Rows) -> list[list[Any]]:
    """Numbers are all floats, so our VBA knows any integer for an error's number. Tuples would be cut short."""
    return [[_NUMBERS.get(c.code) or int(c.code[1:]) if isinstance(c, CellError) else c for c in row] for row in rows]
