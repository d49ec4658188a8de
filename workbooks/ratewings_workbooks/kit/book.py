"""A workbook being written: its About sheet, its sheets and its checks."""

import datetime
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.canvas import Canvas, Document
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Evaluator, Expression, Functions
from ratewings_workbooks.kit.lambdas import NamedFormula
from ratewings_workbooks.kit.missing_inputs import missing_inputs
from ratewings_workbooks.kit.panel import Panel

_ONE_PAGE_ROWS, _PRINTED_ROOM = 125, 74
_ROW_HEIGHT, _TITLE_WIDTH = 2.9, 1.5
"""A row, and a letter of a title, in characters' widths."""
_ZOOM = 90
"""Calc draws columns 6% wider than Excel does, and its headings and side bar take 100 of a laptop's pixels."""
_WORKING = "Working"
ALL_PASS = "All checks pass"
_NEEDS_NOTHING = "Every cell is an ordinary formula. It needs no add-in and no macro."
_NEEDS_LAMBDA = (
    "It needs no add-in and no macro, but a spreadsheet that has LAMBDA: Excel 365, Excel 2024 or Excel on the web. "
    "Older Excels cannot recalculate it. LibreOffice Calc shows Err:508 throughout: use the add-in there."
)
_NEEDS_THE_ADD_IN = (
    "Formulas need the Ratewings add-in to recalculate. For a colleague who lacks it, use Ratewings > Save "
    "values-only copy."
)


class Book(Document):
    """Sheets are laid out as panels side by side. `close` adds the checks to the About sheet, which is first.

    The file opens on `main`, or else on the sheet after About. With `named`, it carries those functions in itself.
    """

    def __init__(
        self,
        evaluate: Evaluator,
        title: str,
        purpose: str,
        steps: Sequence[str],
        *,
        plain: bool = False,
        named: Sequence[NamedFormula] = (),
    ) -> None:
        super().__init__(plain)
        self.functions = Functions(evaluate)
        for formula in named:
            self.define(formula)
            self.functions.keep_their_size.add(formula.name)
        self.file.set_properties({"title": title, "author": "Ratewings", "created": datetime.datetime(2026, 1, 1)})
        self.main: Sheet | None = None
        self.last_sheets: Sequence[str] = (_WORKING,)
        self._sheets: list[Sheet] = []
        self._checks: list[tuple[str, Expression]] = []
        about = self._about = self.sheet("About", title, "").panel(2, first=78, width=18)
        about.row = 1
        about.paragraph(purpose, "text")
        self._status_row = about.row + 1
        about.row += 2
        about.heading("How to use it")
        for number, step in enumerate(steps, 1):
            about.paragraph(f"{number}. {step}", "text")
        about.paragraph(_NEEDS_NOTHING if plain else _NEEDS_LAMBDA if named else _NEEDS_THE_ADD_IN)
        about.heading("Colours")
        for meaning, role in (
            ("An input, which you may change", "input"),
            ("A formula", "formula"),
            ("A published figure, or a record of a calibration", "fixed"),
        ):
            about.put(about.row, 0, meaning, "label")
            about.put(about.row, 1, 0.0425, role, style.PERCENT)
            about.row += 1

    def sheet(self, name: str, title: str, subtitle: str) -> "Sheet":
        self._sheets.append(Sheet(self, name, title, subtitle))
        return self._sheets[-1]

    @cached_property
    def working(self) -> "Sheet":
        """The last sheet, for what formulas and buttons need and readers do not."""
        return self.sheet(
            _WORKING, "Working", "The other sheets and the Calibrate button use these. Change nothing here."
        )

    @cached_property
    def _constants(self) -> Panel:
        panel = self.working.panel(2, first=44)
        panel.heading("Constants and tolerances")
        return panel

    @cached_property
    def basis_point(self) -> Cells:
        return self._constants.field("One basis point", 1e-4, style.PERCENT, name="basis_point", role="fixed")

    @cached_property
    def face(self) -> Cells:
        label = "Prices are per this much face value"
        return self._constants.field(label, 100.0, style.WHOLE, name="face_value", role="fixed")

    def tolerance(self, label: str, size: float) -> Cells:
        look = style.PLAIN if size > 1e-4 else "0E+00"
        return self._constants.field(f"Tolerance: {label}", size, look, role="fixed")

    def check(self, claim: str, holds: Expression) -> None:
        self._checks.append((claim, holds))

    def check_close(self, claim: str, first: Expression, second: Any, tolerance: Cells) -> None:
        self.check(claim, self.functions.MAX(self.functions.ABS(first - second)) <= tolerance)

    def check_block(self, what: str, block: Expression) -> None:
        self.check(f"{what} is valid; if not, IR_CHECK gives the reason", self.functions.IR_CHECK(block).equals("OK"))

    def check_table(self, what: str, table: Cells, panel: Panel) -> None:
        """As `check_block`, with a row of the panel that shows whatever IR_CHECK has to say."""
        f, working = self.functions, self.working.panel(1, width=20)
        working.heading("IR_CHECK")
        said = working.array(f.IR_CHECK(table), role="label")
        valid = f.LOWER(said).equals("ok")
        self.check(f"{what} is valid; if not, the reason shows above it", valid)
        panel.fill(panel.row, 0, f.IF(valid, "", said), role="warning")
        panel.row += 1

    def close(self, path: Path) -> None:
        about, f = self._about, self.functions
        if self._checks:
            self._check_every_cell()
            about.heading("Checks")
            first = about.row
            for claim, holds in self._checks:
                about.field(claim, f.IFERROR(f.IF(holds, "OK", "CHECK"), "CHECK"), role="status")
            results = about.cells(first, 1, len(self._checks), 1)
            about.traffic_lights(results, "OK")
            about.row = self._status_row
            overall = f.IF(f.COUNTIF(results, "OK").equals(f.ROWS(results)), ALL_PASS, "A check fails")
            status = about.field("Status of this workbook", overall, name="status", role="status")
            about.traffic_lights(status, ALL_PASS)
            for sheet in self._sheets[1:]:
                sheet.warn(f.IF(status.equals(ALL_PASS), "", "A check fails: see About"))
        pages = self.file.worksheets()
        pages.sort(key=lambda page: self.last_sheets.index(page.name) if page.name in self.last_sheets else -1)
        for index, page in enumerate(pages):
            page.index = index
        (self.main.page if self.main else pages[1]).activate()
        for sheet in self._sheets:
            sheet.flush()
        self.save(path)

    def _check_every_cell(self) -> None:
        """Whatever a template's own checks overlook, an error or a missing input anywhere fails the status."""
        f, panel = self.functions, self.working.panel(3, first=20, width=14)
        panel.heading("Faults on each sheet")
        top = panel.header("Sheet", "Any error", "Inputs missing", words=1).top + 1
        for sheet in self._sheets[1:]:
            places = [(row, column) for row, column in sheet.values if sheet is not self.working or column < panel.left]
            if not places:
                continue
            last_row, last_column = map(max, zip(*places, strict=True))
            used = Cells(sheet, 2, 1, last_row - 1, last_column)
            panel.put(panel.row, 0, sheet.page.name, "label")
            panel.fill(panel.row, 1, 1 * f.ISERROR(f.SUM(used)))
            panel.fill(panel.row, 2, missing_inputs(f, sheet))
            panel.row += 1
        errors, missing = (f.SUM(panel.cells(top, column, panel.row - top, 1)) for column in (1, 2))
        self.check("No cell shows an error. Working says which sheet has one", errors.equals(0))
        self.check("No input is missing, or is text in place of a number. Any such cell is red", missing.equals(0))


class Sheet(Canvas):
    """A titled page of panels, set up to print on one page's width."""

    def __init__(self, book: Book, name: str, title: str, subtitle: str) -> None:
        super().__init__(book, name)
        self._next_column, self._title = 1, title
        self.printed_rows = 0
        """If set, only so many rows are printed."""
        page = self.page
        page.hide_gridlines(2)
        page.set_zoom(_ZOOM)
        page.set_landscape()
        page.set_paper(9)
        page.set_margins(0.4, 0.4, 0.5, 0.6)
        page.set_column(0, 0, 2)
        page.set_row(0, 28)
        page.write_string(0, 1, title, book.format("title"))
        page.write_string(1, 1, subtitle, book.format("aside", indent=0))
        self._panels: list[Panel] = []

    def warn(self, warning: Expression) -> None:
        """Beside the title, in the first column that it leaves free."""
        used = 0.0
        for panel in self._panels:
            for column, width in enumerate(panel.widths):
                if used > _TITLE_WIDTH * len(self._title):
                    panel.fill(0, column, warning, role="warning")
                    return
                used += width
            used += 3

    def flush(self) -> None:
        self._lay_out_page()
        super().flush()

    def _lay_out_page(self) -> None:
        """Spare room would print as blank pages. So much of it is left out, and the footer then says which rows
        show."""
        filled = 1 + max([self.lowest, *(row for (row, _), value in self.values.items() if value != "")])
        room = max(filled, 1 + max((row for row, _ in self.values), default=0))
        printed = self.printed_rows or min(room, max(filled, _PRINTED_ROOM))
        if printed < room:
            self.page.print_area(0, 0, printed - 1, self._next_column - 2)
        self.page.set_footer(f"&L&F&C&A{f', rows 1 to {printed}' * (printed < room)}&RPage &P of &N")
        self.page.fit_to_pages(1, int(printed < _ONE_PAGE_ROWS))
        if min(printed, _ONE_PAGE_ROWS) * _ROW_HEIGHT > 1.1 * sum(sum(panel.widths) + 3 for panel in self._panels):
            self.page.set_portrait()

    def panel(self, columns: int, *, first: float | None = None, width: float = 11, last: float | None = None) -> Panel:
        """The next band of columns to the right. Its contents run down from the top."""
        widths = [first or width, *[width] * (columns - 1)]
        return self.panel_of([*widths[:-1], last or widths[-1]])

    def panel_of(self, widths: Sequence[float]) -> Panel:
        """A panel whose columns each have a width of their own, in characters."""
        columns = len(widths)
        for offset, each in enumerate([*widths, 3]):
            self.page.set_column(self._next_column + offset, self._next_column + offset, each)
        self._next_column += columns + 1
        self._panels.append(Panel(self, self._next_column - columns - 1, widths))
        return self._panels[-1]
