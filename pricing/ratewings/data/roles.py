"""Finds where a table's data start, and which columns hold its dates, its tenors, its rates and the names of series.

A history with tenors across, a table with a rate in each row, and one day's curve differ only in these roles.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ratewings.data.grids import Grid, cell
from ratewings.data.headings import tenor_in
from ratewings.data.numbers import is_rate, number_in
from ratewings.data.options import ROLES, Options
from ratewings.errors import FormError
from ratewings.spelling.dates import date_parts
from ratewings.spelling.tenors import parse_tenor

_LOOKED_AT = 400
"""Rows, which are enough to show a layout."""
NOT_OBSERVED = re.compile(r"matur|\bend\b|expir|pay|redemp|fällig|échéance|pillar|node", re.IGNORECASE)
"""Heads a column of dates that are not those of the observations."""
_ABOUT_THE_FILE = re.compile("publication|update|release|stand vom", re.IGNORECASE)
_VALUE = re.compile(r"obs_value|(?:value|rate|yield|wert|valeur|taux|rendite)\b(?!.*(?:type|date|name|code)).*")
TENOR_HEADING = re.compile(r"tenor|matur|term\b|laufzeit")
DESCRIBES = re.compile(
    r"(?!.*(?:updated|status|revision)).*(?:key|series|title|name|label|descr|type|kind|instrument|indicator|measure|curve|"
    rf"country|area|currency|d[01]$|{TENOR_HEADING.pattern})"
)


class NoYieldsError(FormError):
    """A grid that is not a table of yields at all."""


@dataclass(frozen=True)
class Roles:
    """`first` is a row, and the others are columns. With no `date` the table is one day's, with no `tenor` the headings
    give the tenors, and with no `rates` any column of numbers may hold some."""

    first: int
    date: int | None = None
    tenor: int | None = None
    names: tuple[int, ...] = ()
    rates: tuple[int, ...] = ()


def is_dated(row: list[str], index: int) -> bool:
    """Notes such as 'last update' also hold a date, but no rate."""
    return date_parts(cell(row, index)) is not None and not (index and _ABOUT_THE_FILE.search(row[0]))


def _date_column(grid: Grid) -> tuple[int, int]:
    """The first of the columns that hold the most dates, and how many. Among smaller numbers, 10962 is no date."""
    cells = [(j, text) for row in grid[:_LOOKED_AT] if len(row) > 1 for j, text in enumerate(row[:40])]
    small = Counter(j for j, text in cells if re.fullmatch(r"\d{1,4}", text))
    counts = Counter(j for j, text in cells if (parts := date_parts(text)) and not ("serial" in parts and small[j] > 1))
    most = max(counts.values(), default=0)

    def is_of_something_else(j: int) -> bool:
        heading = next((cell(above, j) for above, row in pairwise(grid) if date_parts(cell(row, j))), "")
        return bool(NOT_OBSERVED.search(heading) or _ABOUT_THE_FILE.search(heading))

    columns = sorted(j for j, count in counts.items() if count >= 0.9 * most)
    return min(columns, key=is_of_something_else, default=0), most


def runs_across(grid: Grid) -> bool:
    """Whether the dates are across a row, with tenors down the first column."""
    counts = [0 if _ABOUT_THE_FILE.search(cell(row, 0)) else _count_dates(row[1:]) for row in grid[:20]]
    below = grid[counts.index(max(counts)) + 1 :] if counts else []
    if any(_count_dates(row) > 1 for row in below[:20]):
        return False  # Each row has several dates of its own.
    return bool(below and below[0]) and max(counts) > _date_column(grid)[1] and date_parts(below[0][0]) is None


def _count_dates(row: list[str]) -> int:
    dates = [parts for text in row[:_LOOKED_AT] if (parts := date_parts(text))]
    return sum("serial" not in parts or 2 * len(dates) > sum(map(is_rate, row[:_LOOKED_AT])) for parts in dates)


def score(grid: Grid) -> float:
    """How much a way of splitting a file looks like a table of yields."""
    across = max((sum(tenor_in(text) is not None for text in row) for row in grid[:_LOOKED_AT]), default=0)
    down = sum(bool(tenor_in(cell(row, 0))) and any(map(is_rate, row[1:])) for row in grid[:_LOOKED_AT])
    dates = _date_column([row for row in grid[:_LOOKED_AT] if any(number_in(text) is not None for text in row)])[1]
    return max(dates, len(_maturities(grid)[1]) / 2, 0.5 if max(across, down) > 1 else 0.0)


def _maturities(grid: Grid) -> tuple[int, list[int]]:
    """The first column that is a run of tenors with numbers beside them, and its rows."""
    for j in range(4):
        read = {i: _years(cell(row, j)) for i, row in enumerate(grid[:5000])}
        years = {i: each for i, each in read.items() if each is not None and any(map(is_rate, grid[i][j + 1 :]))}
        rows, run = list(years), list(years.values())
        spelt = all(parse_tenor(grid[i][j]) is not None for i in rows)
        in_order = all(a < b for a, b in pairwise(run)) or all(a > b for a, b in pairwise(run))
        counts = not spelt and run == list(range(len(run))) and len(grid[rows[0]] if rows else []) > j + 2
        above = grid[rows[0] - 1] if rows and rows[0] else []
        are_rates = not spelt and all(parse_tenor(cell(above, k)) for k in (j, j + 1))
        if len(rows) >= 2 and (spelt or in_order) and not (counts or are_rates):
            return j, rows
    return 0, []


def _years(text: str) -> float | None:
    number = parse_tenor(text) if text[-1:].isalpha() else number_in(text)
    return number if number is not None and 0 <= number < 40_000 else None


def find_roles(grid: Grid, options: Options, places: list[str], *, turned: bool) -> Roles:
    """What the map says comes first. `places` are the names of columns by their place."""
    said = max(grid[:200], key=lambda row: (sum(options.meaning(text) in ROLES for text in row), len(row)), default=[])
    meanings = [options.meaning(place, cell(said, j)) for j, place in enumerate(places)]
    dates, tenors, rates, names = (tuple(j for j, each in enumerate(meanings) if each == role) for role in ROLES)
    if len({cell(said, j) for j in dates}) > 1 or len(tenors) > 1:
        raise FormError("the map names two columns of dates, or of tenors. Keep one of them.")
    filled = [i for i, row in enumerate(grid) if any(map(is_rate, row)) and sum(map(bool, row)) > 1]
    (down, rows), (index, found) = _maturities(grid), (dates[0], 1) if dates else _date_column(grid)
    dated, down = _dated_rows(grid, index, filled) if found else [], tenors[0] if tenors else down
    if dates or turned or (_is_observed(grid, index, dated, down) if dated else found and not filled):
        named = Roles(_first(grid, index, dated), index, next(iter(tenors), None), names, rates)
        return _of_history(grid, named, dated, by_name=options.series is not None)
    if tenors or rows or dated:
        down = down if tenors or rows else index
        rows = [i for i in filled if cell(grid[i], down)] if tenors else rows or dated
        return Roles(_first(grid, down, rows), None, down, names, rates)
    return _of_one_day(grid, filled, names, rates)


def _dated_rows(grid: Grid, index: int, filled: list[int]) -> list[int]:
    """A date with no rates beside it, above the headings, is a title's."""
    first = next((i for i in filled if is_dated(grid[i], index)), len(grid) if filled else 0)
    while first and (not any(grid[first - 1]) or is_dated(grid[first - 1], index)):
        first -= 1
    return [i for i in range(first, len(grid)) if is_dated(grid[i], index)]


def _first(grid: Grid, index: int, rows: list[int]) -> int:
    for number, row in enumerate([] if rows else grid, 1):
        if re.search(r"\d", text := cell(row, index)) and any(map(is_rate, row)):
            raise FormError(f"row {number} has rates, but '{text[:40]}' is not a date. Write dates as 2026-06-30.")
    if not rows:
        raise NoYieldsError("it has headings, but no dated rows. Download a span of dates that has some.")
    return rows[0]


def _is_observed(grid: Grid, index: int, rows: list[int], down: int) -> bool:
    """Whether a column's dates are those of the observations, and not maturities. `down` may hold tenors."""
    labels, body = grid[rows[0] - 1] if rows[0] else [], [grid[i] for i in rows[:_LOOKED_AT]]
    if NOT_OBSERVED.search(cell(labels, index)) and not any(is_rate(text) or tenor_in(text) for text in labels):
        return False
    tenors = {parse_tenor(cell(row, down)) for row in body} - {None}
    return not len(tenors) == len({row[index] for row in body}) == len(body) > 1


def _of_one_day(grid: Grid, filled: list[int], names: tuple[int, ...], rates: tuple[int, ...]) -> Roles:
    """With no dates and no run of tenors: tenors across, or else names down that may stand for some."""
    if not filled:
        raise NoYieldsError(
            "no column of dates or of maturities was found, with rates beside it. Give dates down one column and "
            "tenors across a row, or for one day, maturities down."
        )
    words = tuple(j for j, text in enumerate(grid[filled[-1]]) if number_in(text) is None)
    across = [i for i in range(filled[-1]) if i not in filled and sum(map(bool, map(tenor_in, grid[i]))) > 1]
    if not across and words and len(filled) > 1:
        return Roles(filled[0], None, words[0], names, rates)
    first = next(i for i in filled if i > across[-1]) if across else filled[-1]
    if words and first != filled[-1] and re.search(r"\d", grid[filled[-1]][words[0]]):
        _first(grid, words[0], [])
    return Roles(first, None, None, names or words, rates)


def _of_history(grid: Grid, named: Roles, rows: list[int], *, by_name: bool) -> Roles:
    """Where dates repeat, or a heading says so, other columns tell one row's series from another's."""
    labels, body = [text.lower() for text in grid[rows[0] - 1]] if rows[0] else [], [grid[i] for i in rows]
    others = [j for j in range(max(map(len, body))) if j != named.date]

    def distinct(*columns: int | None) -> int:
        return len({tuple(cell(row, j) for j in columns) for row in body})

    def most(j: int, pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, cell(row, j))) for row in body[:_LOOKED_AT]) > len(body[:_LOOKED_AT])

    values = [j for j in others if _VALUE.fullmatch(cell(labels, j)) and not tenor_in(labels[j])]
    rates = named.rates or tuple(sorted(values, key=lambda j: labels[j] != "obs_value")[:1])
    others = [j for j in others if j not in (*rates, named.tenor, *named.names)]
    described = [j for j in others if DESCRIBES.match(cell(labels, j)) and not date_parts(cell(body[0], j))]
    names = list(named.names or (described if rates and not (named.rates and named.tenor is not None) else ()))
    repeats, tenor = 4 * distinct(named.date) <= 3 * len(body), named.tenor
    if tenor is None and (names or not any(tenor_in(text) or is_rate(text) for text in labels)):
        columns = [j for j in others if parse_tenor(cell(body[0], j)) and distinct(j) > 1]
        columns += [j for j in described if TENOR_HEADING.search(labels[j]) and (rates or repeats or most(j, r"^\d+$"))]
        if repeats and distinct(named.date, *names) < len(body):
            columns += sorted((j for j in others if most(j, r"\d") and distinct(j) > 1), key=distinct)
        tenor = next((j for j in columns if rates or any(most(k, r"\d[.,]\d") for k in others if k != j)), None)
    names = [j for j in names if j != tenor]
    if by_name and not names:
        names = [j for j in described if j != tenor and number_in(cell(body[0], j)) is None and distinct(j) > 1]
    for j in others if repeats else ():
        keys = named.date, tenor, *names
        names += [j] * (number_in(cell(body[0], j)) is None and distinct(j, *keys) > distinct(*keys))
    if tenor is not None and not rates:
        rates = tuple(j for j in others if j not in (tenor, *names) and most(j, r"^-?\d*[.,]\d+ ?%?$"))
    return Roles(named.first, named.date, tenor, tuple(names), rates if names or tenor is not None else named.rates)
