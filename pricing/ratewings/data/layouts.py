"""Brings each layout of a table to the one that is read: dates down a column, and a column for each series."""

import re
from collections import Counter
from itertools import pairwise

from ratewings.data import headings
from ratewings.data.evidence import NoYieldsError, cell
from ratewings.data.grids import Grid
from ratewings.data.numbers import number_in
from ratewings.data.options import AmbiguousError, Options
from ratewings.errors import FormError
from ratewings.spelling.dates import date_in, date_parts
from ratewings.spelling.tenors import parse_tenor

_LOOKED_AT = 400
"""Rows, which are enough to show a layout."""
_NOT_OBSERVED = re.compile(r"matur|\bend\b|expir|pay|redemp|fällig|échéance|pillar|node", re.IGNORECASE)
"""Heads a column of dates that are not those of the observations."""
_ABOUT_THE_FILE = re.compile("publication|update|release", re.IGNORECASE)
_FRENCH_TENOR = re.compile(r"\d+ ?(?:mois|ans?|a|sem\.?|semaines?)", re.IGNORECASE)
_FRENCH_LETTER = re.compile(r"(\d+) ?(j|a|sem)\.?", re.IGNORECASE)
_FRENCH_WORDS = {"j": "jours", "a": "ans", "sem": "semaines"}
_VALUE = re.compile(
    r"obs_value|(?:value|rate|yield|wert|valeur|taux|rendite)\b(?!.*(?:type|date|name|code)).*", re.IGNORECASE
)
_DESCRIBES = re.compile(
    r"key|series|tenor|matur|term\b|title|name|label|descr|type|instrument|indicator|measure|curve|country|area|currency|laufzeit|d[01]$",
    re.IGNORECASE,
)
_DATE_IN_TEXT = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?[./_-]\d\d?[./_-]\d{4}|\d\d?[ -][a-z]{3,9}[ -]\d{4}|[a-z]{3,9} \d\d?, \d{4}", re.IGNORECASE
)


def _with_french_spelt_out(grid: Grid) -> Grid:
    """J is a year in German and a day in French, so the other tenors decide."""
    if not any(
        _FRENCH_TENOR.fullmatch(text) for row in grid[:_LOOKED_AT] for text in row[:_LOOKED_AT] if len(text) < 12
    ):
        return grid

    def spelt(text: str) -> str:
        found = _FRENCH_LETTER.fullmatch(text)
        return "ON" if text == "JJ" else f"{found[1]} {_FRENCH_WORDS[found[2].lower()]}" if found else text

    return [list(map(spelt, row)) for row in grid]


def date_column(grid: Grid) -> tuple[int, int]:
    """The first of the columns that hold the most dates, and how many it holds among the first rows."""
    counts = Counter(
        j for row in grid[:_LOOKED_AT] if len(row) > 1 for j, cell in enumerate(row[:40]) if date_parts(cell)
    )
    most = max(counts.values(), default=0)
    return min((j for j, count in counts.items() if count >= 0.9 * most), default=0), most


def _runs_across(grid: Grid) -> bool:
    """Whether the dates are across a row, with tenors down the first column."""
    counts = [
        0 if row and _ABOUT_THE_FILE.search(row[0]) else sum(date_parts(cell) is not None for cell in row[:400])
        for row in grid[:20]
    ]
    below = grid[counts.index(max(counts)) + 1 :] if counts else []
    if any(sum(map(bool, map(date_parts, row))) > 1 for row in below[:20]):
        return False  # Each row has several dates of its own.
    return bool(below and below[0]) and max(counts) > date_column(grid)[1] and date_parts(below[0][0]) is None


def score(grid: Grid) -> float:
    """How much a way of splitting a file looks like a table of yields."""
    across = max((sum(parse_tenor(text) is not None for text in row) for row in grid[:_LOOKED_AT]), default=0)
    return max(date_column(grid)[1], len(_maturities(grid)[1]) / 2, 0.5 if across > 1 else 0.0)


def upright(grid: Grid, options: Options) -> tuple[Grid, list[str]]:
    """The grid in the usual layout, and notes on what that took."""
    grid = _with_french_spelt_out(grid)
    if _runs_across(grid):
        width = max(map(len, grid))
        return [[cell(row, j) for row in grid] for j in range(width)], []
    index, found = date_column(grid)
    first = next((i for i, row in enumerate(grid) if date_parts(cell(row, index))), 0)
    heading = cell(grid[first - 1], index) if first else ""
    down, rows = _maturities(grid)
    rated = any(
        date_parts(cell(row, index)) and any(map(_is_number, row[:index] + row[index + 1 :]))
        for row in grid[:_LOOKED_AT]
    )
    observed = found and not _NOT_OBSERVED.search(heading) and (rated or not rows)
    if observed:
        return _widened(grid, index, first), []
    if not rows and found and _NOT_OBSERVED.search(heading):
        down, rows = index, [i for i, row in enumerate(grid) if date_parts(cell(row, index))]
    if not rows:
        return _one_row(grid, options)
    return _one_day(grid, down, rows, options)


def _maturities(grid: Grid) -> tuple[int, list[int]]:
    """The first column that is a run of tenors with numbers beside them, and its rows."""
    for j in range(4):
        rows = [
            i
            for i, row in enumerate(grid[:5000])
            if _years(cell(row, j)) is not None and any(map(_is_number, row[j + 1 :]))
        ]
        years = [_years(grid[i][j]) or 0.0 for i in rows]
        spelt = all(parse_tenor(grid[i][j]) is not None for i in rows)
        in_order = all(a < b for a, b in pairwise(years)) or all(a > b for a, b in pairwise(years))
        counts = not spelt and years == list(range(len(years))) and len(grid[rows[0]] if rows else []) > j + 2
        if len(rows) >= 2 and (spelt or in_order) and not counts:
            return j, rows
    return 0, []


def _years(text: str) -> float | None:
    number = parse_tenor(text) if text[-1:].isalpha() else number_in(text)
    return number if number is not None and 0 <= number < 20_000 else None


def _is_number(text: str) -> bool:
    return (number := number_in(text)) is not None and number == number


def _widened(grid: Grid, index: int, first: int) -> Grid:
    """A table with one rate in each row, as one with a column for each series, under what the rows say of it."""
    labels = grid[first - 1] if first else []
    values = [j for j, label in enumerate(labels) if _VALUE.fullmatch(label) and not headings.tenor_in(label)]
    value = next((j for j in values if labels[j].lower() == "obs_value"), values[0] if values else None)
    body = [row for row in grid[first:] if date_parts(cell(row, index))]
    keys = [
        j
        for j, label in enumerate(labels)
        if _DESCRIBES.search(label)
        and j not in (index, value)
        and not any(date_parts(cell(row, j)) for row in body[:20])
        and not re.search("updated|status", label, re.IGNORECASE)
    ]
    if value is None or not keys:
        return grid
    series = {name: j for j, name in enumerate(dict.fromkeys(tuple(cell(row, j) for j in keys) for row in body))}
    if len(series) * len(grid) > 5e7:
        raise FormError(f"the column '{labels[keys[0]]}' has too many different tenors. Check it.")
    rows: Grid = []
    for row in grid[first:]:
        place = series.get(tuple(cell(row, j) for j in keys), 0)
        rows.append(
            [cell(row, index), *[""] * place, cell(row, value), *[""] * (len(series) - place - 1)] if any(row) else []
        )
    # The column of tenors comes last, and so is the one that names each series.
    order = sorted(
        range(len(keys)), key=lambda k: bool(re.search("tenor|matur|term|laufzeit", labels[keys[k]], re.IGNORECASE))
    )
    above = [[labels[keys[k]], *(name[k] for name in series)] for k in order]
    return Shifted([*grid[: first - 1], [labels[value]], *above, *rows], len(above))


class Shifted(list[list[str]]):
    """A grid that has gained `extra` rows above its data, which messages must not count."""

    def __init__(self, rows: Grid, extra: int) -> None:
        super().__init__(rows)
        self.extra = extra


def _day(texts: list[str], options: Options) -> tuple[str, list[str]]:
    """The date of a file's one curve, as text."""
    if options.date is not None:
        return str(options.date), [f"It is dated {options.date}, as you said."]
    stated = {found.replace("_", ".") for text in texts for found in _DATE_IN_TEXT.findall(text)}
    if len(stated := {text for text in stated if date_parts(text)}) != 1:
        raise AmbiguousError(f"It holds one day's curve, and {'several dates' if stated else 'no date'}.", "date")
    return (day := stated.pop()), [f"It is dated {day}, as its heading says."]


def _one_row(grid: Grid, options: Options) -> tuple[Grid, list[str]]:
    """Tenors across, over one row of rates."""
    filled = [row for row in grid if any(row)]
    if (
        len(filled) < 2
        or sum(parse_tenor(text) is not None for text in filled[-2]) < 2
        or not any(map(_is_number, filled[-1]))
    ):
        raise NoYieldsError(
            "no column of dates or of maturities was found. Give dates down one column and tenors across a row, or "
            "for one day, maturities down and rates beside them."
        )
    day, notes = _day([text for row in filled[:-1] for text in row], options)
    return [*filled[:-2], ["date", *filled[-2]], [day, *filled[-1]]], notes


def _one_day(grid: Grid, down: int, rows: list[int], options: Options) -> tuple[Grid, list[str]]:
    """Maturities down, as one row of rates for each column beside them. The column's headings go over each rate."""
    above = [row for row in grid[: rows[0]] if any(row)]
    for i in range(rows[0], rows[-1]):
        if i not in rows and any(map(_is_number, grid[i][down + 1 :])):
            raise FormError(f"row {i + 1} has rates, but '{cell(grid[i], down)[:40]}' is not a tenor. Mend that cell.")
    width = max(len(grid[i]) for i in rows)
    curves = [
        j
        for j in range(down + 1, width)
        if any(_is_number(cell(grid[i], j)) and not date_parts(cell(grid[i], j)) for i in rows)
    ]
    if len(curves) * len(rows) > 1e5:
        raise FormError("it has too many curves and maturities. Keep the columns that you need.")
    over = [
        row
        for row in above
        if (len(curves) == 1 and row is above[-1]) or sum(bool(cell(row, j)) for j in curves) > max(len(curves) // 2, 1)
    ]
    titles = [[text] for row in above if row not in over for text in row if text and not _is_number(text)]
    names = [
        [cell(row, j) for row in over if cell(row, j) and not _is_number(cell(row, j))] or [f"column {j + 1}"]
        for j in curves
    ]
    day, notes = _day([text for row in above for text in row], options)
    corner = " ".join(
        [*(cell(row, down) for row in above[-1:]), "years" * any("_UFR_" in text for each in names for text in each)]
    )
    tenors = [_tenor_text(grid[i][down], day) for i in rows]
    headings_by_depth = [
        ["", *(each[min(depth, len(each) - 1)] for each in names for _ in rows)]
        for depth in range(max(map(len, names), default=0))
    ]
    rates = [day, *(cell(grid[i], j) for j in curves for i in rows)]
    return [*titles, *headings_by_depth, [corner.strip(), *tenors * len(curves)], rates], notes


def _tenor_text(text: str, day: str) -> str:
    """A maturity that is a date, in days from the curve's."""
    if parse_tenor(text) is not None or (_is_number(text) and not date_parts(text)):
        return text
    maturity, today = date_in(text), date_in(day)
    if maturity is None or today is None or maturity < today:
        raise FormError(f"the maturity '{text[:40]}' is not a date after {day}. Mend it, or check --date.")
    return f"{(maturity - today).days / 365:.9f} years"
