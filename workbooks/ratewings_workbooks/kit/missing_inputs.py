"""Finding the inputs of a sheet that are blank, or hold text where a number belongs."""

from itertools import groupby

from xlsxwriter.utility import xl_rowcol_to_cell

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.canvas import Canvas
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression, Functions, expression


def missing_inputs(f: Functions, sheet: Canvas) -> Expression:
    """A formula that counts them. Each also turns red."""
    count = expression(len(sheet.needed))
    for counter, kind in ((f.COUNT, float), (f.COUNTA, str)):
        ranges = _runs(sheet, [place for place in sheet.needed if isinstance(sheet.values[place], kind)])
        for cells in ranges:
            first = xl_rowcol_to_cell(cells.top, cells.left)
            test = f"=NOT(ISNUMBER({first}))" if kind is float else f"=ISBLANK({first})"
            look = sheet.book.file.add_format(style.BAD)
            sheet.page.conditional_format(*cells.corners, {"type": "formula", "criteria": test, "format": look})
        count = count - counter(*ranges) if ranges else count
    return count


def _runs(sheet: Canvas, places: list[tuple[int, int]]) -> list[Cells]:
    """The cells at these rows and columns, with neighbours in a column joined into one range."""
    down_each_column = enumerate(sorted(places, key=lambda place: place[::-1]))
    runs = (
        [place for _, place in run]
        for _, run in groupby(down_each_column, lambda each: (each[1][0] - each[0], each[1][1]))
    )
    return [Cells(sheet, *run[0], len(run), 1) for run in runs]
