"""For workbooks of plain formulas, which have no add-in to refuse a bad input."""

from collections.abc import Mapping, Sequence

from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression, Functions

SEE_ABOUT = "see About"
"""Stands in for a number that bad inputs would give, and so makes an error of all that follows from it."""


def is_one_of(f: Functions, cell: Cells, choices: Sequence[object]) -> Expression:
    return f.OR(*(cell.equals(choice) for choice in choices))


def sound_if(book: Book, name: str, claims: Mapping[str, Expression]) -> Expression:
    """Each claim is a check on About. Pasting passes a cell's validation, and arithmetic takes a blank for zero."""
    for claim, holds in claims.items():
        book.check(claim, holds)
    panel = book.working.panel(1, width=20)
    panel.heading(name.replace("_", " ").capitalize())
    f = book.functions
    return panel.put(panel.row, 0, f.IF(f.AND(*claims.values()), "yes", "no")).named(name).equals("yes")
