"""A file as grids of text, one for each sheet, whatever its format, encoding and separator."""

import codecs
import csv
import datetime
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ratewings.errors import FormError, RangeError

Grid = list[list[str]]

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
_MAX_SHEET_CELLS = 30_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
_WORKBOOKS = (_ZIP, _OLD_WORKBOOK)
_FROM_1904 = re.compile(rb'date1904="(?:1|true)"|<table:null-date [^>]*date-value="1904-01-01')
_SAMPLE = 60_000
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: (?:mo|yr|months?|years?)\b)?', re.IGNORECASE)


def _read(path: Path, most: int) -> bytes:
    try:
        if most == MAX_FILE_BYTES < path.stat().st_size:
            raise RangeError("it is larger than 100 MB. Split it, or download fewer dates.")
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise FormError(f"it cannot be opened ({error.strerror}). Check the path.") from None


def read_grids(path: Path, score: Callable[[Grid], float]) -> dict[str, Grid]:
    """A text file gives one grid, named ''. Its separator is the one whose first rows have the best `score`."""
    content = _read(path, MAX_FILE_BYTES)
    return _workbook(content) if content.startswith(_WORKBOOKS) else {"": split_text(_decoded(content)[0], score)}


def stream_rows(path: Path, score: Callable[[Grid], float]) -> Iterator[list[str]]:
    """The rows of a text file of any size, one at a time, or of the sheet with the best `score`."""
    head = _read(path, _SAMPLE)
    if head.startswith(_WORKBOOKS):
        yield from max(read_grids(path, score).values(), key=score, default=[])
        return
    sample, encoding = _decoded(head, whole=False)
    with path.open(encoding=encoding, errors="replace") as file:
        try:
            for row in csv.reader(map(_plain, file), delimiter=_separator(sample, score) or ",", strict=True):
                yield [cell.strip() for cell in row]
        except csv.Error as error:
            raise FormError(f"it is not a well-formed table ({error}). Look for a stray quotation mark.") from None


def counts_from_1904(path: Path) -> bool:
    """Whether an .xlsx or .ods is in the 1904 date system. That matters only for dates not formatted as dates."""
    if not _read(path, 4).startswith(_ZIP):
        return False
    with zipfile.ZipFile(path) as archive:
        names = {"xl/workbook.xml", "content.xml"} & set(archive.namelist())
        return any(_FROM_1904.search(archive.read(name)) for name in names)


def _decoded(content: bytes, *, whole: bool = True) -> tuple[str, str]:
    """The text, and its encoding."""
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and content[:2000].count(0) > len(content[:2000]) / 4:
        encodings = ["utf-16-le" if content[1:2000:2].count(0) > content[:2000:2].count(0) else "utf-16-be"]
    # Text in other Windows code pages differs from the last only in letters that no date or tenor needs.
    for encoding in encodings or ["utf-8", "cp932", "cp1252", "latin-1"]:
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(content, whole)
        except UnicodeError:
            continue
        if encoding == "cp932" and not re.search("[年月日金利]", text[:5000]):
            continue
        if "\0" not in (text := text.rstrip("\0\x1a")):
            return _plain(text), encoding
    raise FormError("it is not text, or it is cut short. Give a CSV, a text file or a workbook.")


def _plain(text: str) -> str:
    """Full-width digits, no-break spaces and typographic minus signs as their plain forms."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text).translate(
        {0xFEFF: "", 0x200B: "", 0x2212: "-", 0x2013: "-", 0x2014: "-"}
    )


def _rows(text: str, separator: str) -> Grid:
    if separator == " ":
        return [[cell.strip('"') for cell in _SPACED_CELL.findall(line)] for line in text.splitlines()]
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=separator != "\t")
    return [[cell.strip() for cell in row] for row in reader]


def _separator(text: str, score: Callable[[Grid], float]) -> str:
    def merit(separator: str) -> float:
        try:
            return score(_rows(text[:_SAMPLE], separator))
        except csv.Error:
            return 0.0

    best = max("\t;,|", key=merit)
    return best if merit(best) else ""


def split_text(text: str, score: Callable[[Grid], float]) -> Grid:
    separator = _separator(text, score)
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
            _check_archive(zipfile.ZipFile(io.BytesIO(content)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (FormError, RangeError):
        raise
    except Exception:  # The readers of zips and of workbooks raise many kinds of error.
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


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return f"{cell:.15g}" if isinstance(cell, float) else _plain(str(cell)).strip()
