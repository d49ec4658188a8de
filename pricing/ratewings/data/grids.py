"""A file as grids of text, one for each sheet, whatever its format, encoding and separator."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ratewings.data.encodings import STRAY_BYTES, encoding_of
from ratewings.data.xml import is_xml, xml_grid
from ratewings.errors import FormError, RangeError
from ratewings.spelling import plain

Grid = list[list[str]]

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
_MAX_SHEET_CELLS = 30_000_000
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
_WORKBOOKS = (_ZIP, _OLD_WORKBOOK)
_FROM_1904 = re.compile(rb'date1904="(?:1|true)"|<table:null-date [^>]*date-value="1904-01-01')
_ERROR_CELL = re.compile(rb'( t="e")(?=[ >])| office:string-value=""(?= calcext:value-type="error")')
_SAMPLE = 60_000
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: (?:mo|yr|months?|years?|jahre?|monate?|ans?|mois)\b)?', re.IGNORECASE)
_PROSE = re.compile(r"[A-Za-z][A-Za-z ]{1,30}:\s|\s{16,}\D\S+(?: \S+)*\s*$")
"""A line such as 'Title: ...', or one that carries on from it, which spaces do not split into cells."""


def cell(row: list[str], index: int | None) -> str:
    return row[index] if index is not None and index < len(row) else ""


def _read(path: Path, most: int) -> bytes:
    try:
        if most == MAX_FILE_BYTES < path.stat().st_size:
            raise RangeError("it is larger than 100 MB. Split it, or download fewer dates.")
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise FormError(f"it cannot be opened ({error.strerror}). Check the path.") from None


def read_grids(path: Path, score: Callable[[Grid], float], encoding: str | None = None) -> dict[str, Grid]:
    """A text file gives one grid, named ''. Its separator is the one whose first rows have the best `score`."""
    content = _read(path, MAX_FILE_BYTES)
    if content.startswith(_WORKBOOKS):
        return {name: [list(map(_plain, row)) for row in grid] for name, grid in _workbook(content).items()}
    text = _decoded(content, text_encoding(path, encoding)[0])
    return {"": xml_grid(text) if is_xml(text) else split_text(plain(text), score)}


def stream_rows(path: Path, score: Callable[[Grid], float], encoding: str | None = None) -> Iterator[list[str]]:
    """The rows of a text file of any size, one at a time, or of the sheet with the best `score`. Every character is
    kept as it is."""
    head = _read(path, _SAMPLE)
    if head.startswith(_WORKBOOKS):
        yield from max(_workbook(_read(path, MAX_FILE_BYTES)).values(), key=score, default=[])
        return
    encoding = text_encoding(path, encoding)[0]
    separator = _separator(_decoded(head, encoding), score) or ","
    with path.open(encoding=encoding, errors=STRAY_BYTES) as file:
        try:
            for row in csv.reader((line.strip("\ufeff\0\x1a") for line in file), delimiter=separator, strict=True):
                yield [cell.strip() for cell in row]
        except (csv.Error, UnicodeError) as error:
            raise FormError(f"it is not a well-formed table ({error}). Look for a stray quotation mark.") from None


def text_encoding(path: Path, named: str | None = None) -> tuple[str, bool]:
    """A file's encoding, and whether that is a guess. The first letter that shows it may be far down."""
    head, sample = _read(path, _SAMPLE), b""
    if head.startswith(_WORKBOOKS):
        return "utf-8", False
    with path.open("rb") as file:
        while len(sample) < _SAMPLE and (part := file.read(_SAMPLE) + file.readline(_SAMPLE)):
            sample += b"" if part.isascii() else b"\n".join(line for line in part.splitlines() if not line.isascii())
    return encoding_of(head, sample, named)


def counts_from_1904(path: Path) -> bool:
    """Whether an .xlsx or .ods is in the 1904 date system. That matters only for dates not formatted as dates."""
    if not _read(path, 4).startswith(_ZIP):
        return False
    with zipfile.ZipFile(path) as archive:
        names = {"xl/workbook.xml", "content.xml"} & set(archive.namelist())
        return any(_FROM_1904.search(archive.read(name)) for name in names)


def _decoded(content: bytes, encoding: str) -> str:
    try:
        text = content.decode(encoding, STRAY_BYTES).rstrip("\0\x1a").lstrip("\ufeff")
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise FormError("it is not text, or it is cut short. Give a CSV, a text file or a workbook.")
    return text


def _plain(text: str) -> str:
    return plain(text).strip()


def _rows(text: str, separator: str) -> Grid:
    if separator == " ":
        return [
            [line.strip()] if _PROSE.match(line) else [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
            for line in text.splitlines()
        ]
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=separator != "\t")
    return [[cell.strip() for cell in row] for row in reader]


def _separator(text: str, score: Callable[[Grid], float]) -> str:
    def merit(separator: str) -> float:
        try:
            return score(_rows(text[:_SAMPLE], separator))
        except csv.Error:
            return 0.0

    best = max("\t;,|", key=merit)
    are_decimal_commas = best == "," and merit(best) < 1 <= merit(" ")
    return best if merit(best) and not are_decimal_commas else ""


def split_text(text: str, score: Callable[[Grid], float]) -> Grid:
    separator = _separator(text, score)
    if not separator and not score(_rows(text[:_SAMPLE], " ")):
        separator = next((mark for mark in "\t;|," if mark in text[:_SAMPLE]), "")
    try:
        grid = _rows(text, separator or " ")
    except csv.Error as error:
        raise FormError(f"it is not a well-formed table ({error}). Look for a stray quotation mark.") from None
    if separator:
        return grid
    # Spaces cannot mark an empty cell, so a short row is given a cell that no reader accepts.
    width = max(map(len, grid[len(grid) // 2 :]), default=0)
    return [row + ["(a missing column)"] * (width - len(row)) if row and row[0][:1].isdigit() else row for row in grid]


def _workbook(content: bytes) -> dict[str, Grid]:
    from python_calamine import CalamineWorkbook

    try:
        if not content.startswith(_OLD_WORKBOOK):
            _check_archive(archive := zipfile.ZipFile(io.BytesIO(content)))
            content = _with_errors_as_text(archive) or content
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (FormError, RangeError):
        raise
    except BaseException as error:  # The readers of zips and of workbooks raise many kinds of error.
        # A panic in calamine's Rust code is no `Exception`, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise FormError("it is a damaged or locked workbook. Download it again, or save it as CSV.") from None
    return {name: [[_text(cell) for cell in row] for row in rows] for name, rows in sheets.items()}


def _check_archive(archive: zipfile.ZipFile) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise RangeError("it unpacks to more than 500 MB. Save only the sheet that you need.")
    if not {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
        raise FormError("it is a zip of other files. Unpack it, and give those.")
    for name in archive.namelist():
        xml = archive.read(name)  # Reading stops at the declared size, so a false one fails here.
        if name.startswith("xl/worksheets/"):
            letters = max(
                set(re.findall(rb' r="([A-Z]{1,3})\d', xml)), key=lambda found: (len(found), found), default=b"A"
            )
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
            if columns * max(map(int, re.findall(rb'row r="(\d{1,9})"', xml)), default=0) > _MAX_SHEET_CELLS:
                raise RangeError("a sheet's cells are spread over too large an area. Delete the stray ones.")


def _with_errors_as_text(archive: zipfile.ZipFile) -> bytes:
    """calamine gives a cell such as #DIV/0! as a blank. Nothing if the workbook has no such cell."""
    sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/") or name == "content.xml"]
    if not any(_ERROR_CELL.search(archive.read(name)) for name in sheets):
        return b""
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
        for name in archive.namelist():
            part = archive.read(name)
            mended.writestr(
                name, _ERROR_CELL.sub(lambda found: b' t="str"' * bool(found[1]), part) if name in sheets else part
            )
    return copy.getvalue()


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
