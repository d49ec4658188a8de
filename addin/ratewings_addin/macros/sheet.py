"""The little that a macro may ask of a spreadsheet. Each host answers these requests, and does nothing else."""

import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from ratewings.errors import RatewingsError
from ratewings_addin.sheet.cells import Cell, Rows

SELECTION = ""
"""In place of a range's name: the active cell."""

Change = tuple[str, int, int, Cell]
"""A range's name, a row and a column counted from 0 at its first cell, and the value to put there."""

_URL = re.compile(r"[a-z]{2,}://", re.IGNORECASE)


@dataclass(frozen=True)
class Repairs:
    """How many formulas and links were mended. `obstacles` says why any formulas were left, and what to do."""

    formulas: int
    links: int
    obstacles: str


class HostError(RatewingsError):
    """The spreadsheet refused a request."""


class Cancelled(Exception):
    """The user said no, so the macro ends without a word."""


class Sheet:
    """`send` takes a request's name, its arguments and a table, and gives the host's answer as cells."""

    def __init__(self, send: Callable[[str, Sequence[Cell], Rows], Rows]) -> None:
        self._send, self._shown = send, 0.0

    def _answer(self, request: str, *arguments: Cell, table: Rows | None = None) -> Cell:
        return self._send(request, arguments, table or [])[0][0]

    def names(self) -> list[str]:
        """The workbook's range names, in lower case."""
        return [str(cell).lower() for row in self._send("names", (), []) for cell in row if cell != ""]

    def read(self, name: str) -> Rows:
        return self._send("read", (name,), [])

    def selection(self) -> Rows:
        """The selected cells' values. If that is one cell, those of the block around it."""
        return self._send("selection", (), [])

    def formulas(self, name: str, height: int, width: int) -> list[list[str]]:
        """What is typed in a block of cells that starts at a range's first cell."""
        return [[str(cell) for cell in row] for row in self._send("formulas", (name, float(height), float(width)), [])]

    def write(self, changes: Sequence[Change]) -> None:
        """Make every change, or, if a cell is locked or part of an array, none. Text stays text."""
        if changes:
            self._answer(
                "write", table=[[name, float(row), float(column), value] for name, row, column, value in changes]
            )

    def add_sheet(self, title: str, rows: Rows) -> str:
        """A new sheet of dates and rates under a row of headings. Gives the name that it took."""
        return str(self._answer("add_sheet", title, table=rows))

    def recalculate_selection(self) -> None:
        self._answer("recalculate")

    def repair(self) -> Repairs:
        """Point links at this add-in, and enter again the formulas that call our functions."""
        # Calc has no links to count, and an add-in built by 0.1 gives only the first of these.
        formulas, obstacles, links = [*self._send("repair", (), [])[0], "", ""][:3]
        return Repairs(int(float(str(formulas))), int(float(str(links or 0))), str(obstacles))

    def workbook(self) -> Path:
        """Where the workbook is saved. Only its name if it is not saved, or is known by a URL, as on OneDrive."""
        place = str(self._answer("workbook"))
        return Path(unquote(place.rpartition("/")[2]) if _URL.match(place) else place)

    def save_copy(self, path: Path) -> None:
        self._answer("save_copy", str(path))

    def open(self, path: Path) -> None:
        self._answer("open", str(path))

    def tell(self, message: str) -> None:
        self._answer("tell", message)

    def agrees(self, question: str) -> bool:
        return self._answer("ask", question) == "yes"

    def confirm(self, question: str) -> None:
        if not self.agrees(question):
            raise Cancelled

    def prompt(self, question: str, default: str) -> str:
        return str(self._given(self._answer("prompt", question, default)))

    def pick_files(self) -> list[Path]:
        return [Path(str(self._given(cell))) for row in self._send("pick_files", (), []) for cell in row]

    def pick_target(self, suggestion: Path) -> Path:
        """A file to write, with the suggestion's ending. Asks before it would replace one."""
        place = str(self._given(self._answer("pick_target", str(suggestion))))
        if _URL.match(place):
            raise HostError(
                "That folder is online, and Ratewings can write only to this computer. Choose a folder here, "
                "and move the file afterwards."
            )
        path = Path(place)
        if path.suffix.lower() != suggestion.suffix:
            path = path.with_name(path.name + suggestion.suffix)
        if path.exists():
            self.confirm(f"{path.name} already exists. Replace it?")
        return path

    def progress(self, task: str, share: float) -> None:
        if time.monotonic() - self._shown > 0.25:
            self._shown = time.monotonic()
            self._answer("progress", f"{task}: {share:.0%}", float(share))

    @staticmethod
    def _given(answer: Cell) -> Cell:
        if answer == "":
            raise Cancelled
        return answer
