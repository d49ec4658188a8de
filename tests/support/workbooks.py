"""A workbook's cells, from its file or from Calc, as a dict by sheet, row and column."""

import datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import to_excel


def cells_of(path, *, values=True):
    """Every filled cell's cached value, or its formula."""
    found = {}
    for page in openpyxl.load_workbook(path, data_only=values):
        for cell in (cell for row in page for cell in row if cell.value not in (None, "")):
            value = to_excel(cell.value) if isinstance(cell.value, datetime.date) else cell.value
            found[page.title, cell.row, cell.column] = (value.ref, value.text) if hasattr(value, "ref") else value
    return found


def shown_in(calc):
    rows = ((title, i, row) for title, page in calc.everything().items() for i, row in enumerate(page, 1))
    return {(title, i, j): value for title, i, row in rows for j, value in enumerate(row, 1) if value != ""}


def differences(ours, theirs, **tolerance):
    return [
        (place, ours.get(place), theirs.get(place))
        for place in ours | theirs
        if ours.get(place)
        != (
            pytest.approx(theirs[place], **tolerance)
            if isinstance(theirs.get(place), float | int)
            else theirs.get(place)
        )
    ]
