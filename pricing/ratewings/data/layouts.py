"""Takes a table apart into its titles and its series, each with its cells and with all that the file says of it."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from ratewings.data import headings
from ratewings.data.grids import Grid, cell
from ratewings.data.kinds import Kind, is_real
from ratewings.data.numbers import is_rate, number_in
from ratewings.data.options import AmbiguousError, Options
from ratewings.data.roles import NOT_OBSERVED, TENOR_HEADING, NoYieldsError, find_roles, is_dated, runs_across
from ratewings.errors import FormError
from ratewings.spelling import maps
from ratewings.spelling.dates import date_parts
from ratewings.spelling.tenors import parse_tenor

_HEADING_ROWS, _MOST_SERIES = 200, 100_000
_NOT_TENORS = re.compile(r"multipl|decimal|dezimal|unit|einheit|dimension|\d", re.IGNORECASE)
_ASIDES = re.compile(r"(?:notes?|source|release|link|terms|date range|last update|publication)", re.IGNORECASE)
"""Such lines may speak of other series."""
_OF_RATES = re.compile("yield|rate|curve|rendite|zins|taux", re.IGNORECASE)
_FLAGS = re.compile(r"flag|status", re.IGNORECASE)
_FRENCH_TENOR = re.compile(r"\d+ ?(?:mois|ans?|a|sem\.?|semaines?)", re.IGNORECASE)
_FRENCH_LETTER = re.compile(r"(\d+) ?(j|a|sem)\.?", re.IGNORECASE)
_MOST_YEARS, _QUARTER = 150, (90, 91, 92)
_FRENCH_WORDS = {"j": "jours", "a": "ans", "sem": "semaines"}


@dataclass(frozen=True)
class Series:
    """One column's cells in some `rows`, dated in the column `date`. `texts` are its headings, top first, then its
    legend, then its `keys`: what its rows say of it. `stated` is a cell that holds its tenor alone. The rest is what
    all that comes to."""

    column: int
    date: int | None
    rows: list[int]
    texts: tuple[str, ...]
    keys: tuple[str, ...]
    label: str
    stated: str
    tenor: float | None = None
    kind: Kind | None = None
    real: bool = False


def listed(items: list[str], most: int = 4) -> str:
    items = list(dict.fromkeys(items))
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(repr(item[:60]) for item in items[:most]) + more


def _french_spellings(grid: Grid) -> dict[str, str]:
    """Each tenor that must be spelt out. J is a year in German and a day in French, so the other tenors decide, or a
    count that only days would end at."""
    short = {text for row in grid[:400] for text in row[:400] if len(text) < 12}
    counts = [int(found[1]) for found in map(_FRENCH_LETTER.fullmatch, short) if found and found[2] in "jJ"]
    longest = max(counts, default=0)
    if not (longest > _MOST_YEARS or longest in _QUARTER or any(map(_FRENCH_TENOR.fullmatch, short))):
        return {}
    letters = filter(None, map(_FRENCH_LETTER.fullmatch, {text for row in grid for text in row}))
    return {found[0]: f"{found[1]} {_FRENCH_WORDS[found[2].lower()]}" for found in letters} | {"JJ": "ON"}


def _with_years_as_dates(grid: Grid) -> Grid:
    """A first column of years, which columns of months and days may follow."""
    body = [row for row in grid if is_rate(cell(row, 0))]
    if len(body) < 2 or not all(re.fullmatch(r"(?:19|20)\d\d", row[0]) for row in body):
        return grid
    if any(date_parts(text) for row in body[-3:] for text in row[:3]):
        return grid
    labels, parts = grid[grid.index(body[0]) - 1], 1
    for most in (12, 31):
        counts = all(cell(row, parts).isdecimal() and 1 <= int(row[parts]) <= most for row in body)
        parts += counts and not re.search(r"\d", cell(labels, parts)) and (most == 12 or parts == 2)

    def joined(row: list[str]) -> list[str]:
        """The columns that the date takes in are left empty."""
        if row is not labels and not is_rate(cell(row, 0)):
            return row
        first = "-".join([*row[:parts], "12"][: max(parts, 2)]) if is_rate(cell(row, 0)) else cell(row, 0)
        return [first, *[""] * (parts - 1), *row[parts:]]

    return list(map(joined, grid))


def _with_units_joined(grid: Grid) -> Grid:
    """A column of tenors whose units, such as M and Y, are in the next. One letter throughout may be a frequency."""
    for top, labels in enumerate(grid[:_HEADING_ROWS]):
        for j in (j for j, text in enumerate(labels[:-1]) if TENOR_HEADING.search(text.lower())):
            body = {i for i in range(top + 1, len(grid)) if is_rate(cell(grid[i], j))}
            units = {cell(grid[i], j + 1) for i in body}
            if units and all(map(is_tenor_unit, units)) and (len(units) > 1 or "unit" in labels[j + 1].lower()):
                joined = {i: f"{grid[i][j]} {grid[i][j + 1]}" for i in body} | {top: labels[j]}
                return [[*row[:j], joined[i], "", *row[j + 2 :]] if i in joined else row for i, row in enumerate(grid)]
    return grid


def _is_a_split_title(row: list[str]) -> bool:
    """A title's own commas cut it into cells, which then seem to head the first columns."""
    said = [text for text in row if text]
    is_a_phrase = len(set(said)) == len(said) > 2 and said == row[: len(said)] and " " in said[0]
    return is_a_phrase and bool(_OF_RATES.search(said[0])) and not any(map(headings.tenor_in, said))


def is_tenor_unit(text: str) -> bool:
    return text.isalpha() and parse_tenor(f"1 {text}") is not None


class Layout:
    """One grid, turned so that its dates run down. `sheet` is its sheet's name, which may say what it holds."""

    def __init__(self, grid: Grid, options: Options, sheet: str) -> None:
        grid = _with_units_joined(grid)
        spellings = _french_spellings(grid)
        self._written = {spelt: text for text, spelt in spellings.items() if any(text in row for row in grid)}
        if spellings:
            grid = [[spellings.get(text, text) for text in row] for row in grid]
            names = {maps.key_of(text): spelt for spelt, text in self._written.items()}
            options = replace(options, map=[(names.get(maps.key_of(name), name), to) for name, to in options.map or ()])
        grid = _with_years_as_dates(grid)
        self.options, self.turned = options, runs_across(grid)
        self.grid = [[cell(row, j) for row in grid] for j in range(max(map(len, grid)))] if self.turned else grid
        width = max(map(len, self.grid), default=0)
        self.places = [maps.place(j, "row" if self.turned else "column") for j in range(width)]
        by_place = [name for name, _ in options.map or () if maps.is_place(name)]
        if beyond := [name for name in by_place if maps.key_of(name) not in self.places]:
            raise NoYieldsError(f"it has no {beyond[0]}, which the map names. Its last is {''.join(self.places[-1:])}.")
        self.roles = roles = find_roles(self.grid, options, self.places, turned=self.turned)
        self.axis = roles.tenor if roles.date is None else roles.date
        self.keys = [*roles.names, *([] if roles.tenor is None else [roles.tenor])]
        top = max(roles.first - _HEADING_ROWS, 0)
        last, self.bare = self._last_heading(self.grid[top : roles.first])
        self.above, self.start = self.grid[top : top + last + 1], top + last + 1
        self.heading = self.above[-1] if self.above else []
        self.columns = list(roles.rates) if roles.rates and self.keys else self._columns_of_numbers()
        self.dates = self._columns_of_dates()
        self._sort_headings(sheet)
        self.rows = [i for i in range(self.start, len(self.grid)) if self._is_data(self.grid[i])]
        others = (self.grid[i] for i in sorted({*range(self.start, len(self.grid))} - {*self.rows}))
        self.footnotes = [
            " ".join(filter(None, row)) for row in others if 0 < sum(map(bool, row)) < 3 and row != self.heading
        ]
        self.series = self._series()

    def as_written(self, text: str) -> str:
        """A cell as the file has it, for a map or a note to name."""
        return self._written.get(text, text)

    def _last_heading(self, above: Grid) -> tuple[int, bool]:
        """Its place, and whether its tenors are bare numbers. Rows of errors, or of undated rates, may follow it."""
        most, best, bare = 0, -1, False
        others = [[text for j, text in enumerate(row) if j != self.axis] for row in above]
        for i, row in enumerate(others if self.roles.tenor is None else []):
            spelt = sum(headings.tenor_in(text) is not None for text in row if text)
            numbers = sum(is_rate(text) and not text.startswith("-") for text in row)
            if numbers > spelt and numbers >= most + bool(most and not bare):
                if not _NOT_TENORS.search(cell(above[i], self.axis)):
                    most, best, bare = numbers, i, True
            elif spelt and spelt >= most:
                most, best, bare = spelt, i, False
        worded = [
            i
            for i, row in enumerate(others)
            if i == best or (any(number_in(text) is None for text in row) and not any(map(is_rate, above[i])))
        ]
        return best if bare else max(worded, default=len(above) - 1), bare

    def _columns_of_numbers(self) -> list[int]:
        """A column of words or of dates is no series, though an empty one may be."""
        sample = self.grid[self.roles.first :][:200] + self.grid[self.roles.first :][-200:]
        found = [
            j
            for j in range(len(self.places))
            if j not in (self.axis, *self.keys)
            and (
                (self.roles.tenor is None and headings.tenor_in(cell(self.heading, j)))
                or any(is_rate(cell(row, j)) and not date_parts(cell(row, j)) for row in sample)
                or (self.roles.tenor is None and all(number_in(cell(row, j)) is not None for row in sample))
            )
            and not (j < (self.axis or 0) and (self.roles.date is None or not cell(self.heading, j)))
        ]
        headed = [j for j in found if any(cell(row, j) for row in self.above) or self.options.meaning(self.places[j])]
        return headed if headed and self.roles.date is not None else found

    def _columns_of_dates(self) -> list[int]:
        """Some downloads give each series dates of its own, to its left."""
        if (first := self.roles.date) is None:
            return []
        among = range(min(self.columns, default=0), max(self.columns, default=0))
        dated = [j for j in among if j > first and date_parts(cell(self.grid[self.roles.first], j))]
        own = [j for j in dated if j not in self.columns and not NOT_OBSERVED.search(cell(self.heading, j))]
        return [first, *own]

    def _sort_headings(self, sheet: str) -> None:
        """Into rows over the columns, a legend of their codes, titles, and the notes that a title outranks."""
        filled = [row for row in self.above if any(row)]
        codes = {cell(self.heading, j) for j in self.columns} - {""}
        self.legend = {row[0]: row[1:] for row in filled[:-1] if row[0] in codes and any(row[1:])}
        self.over: Grid = []
        lines: list[str] = []
        self.asides: list[str] = []
        aside = False
        # Headings run up from the data until a row is a legend's, or says too little to be over every column.
        for row in filled:
            said, label = [text for text in row if text], cell(row, self.axis)
            over = sum(bool(cell(row, j)) for j in self.columns)
            if row[0] in self.legend or re.search(r"[A-Z]XX$|^[A-Z]+xx", f"{said[0]} {said[-1]}"):
                self.over = []
            elif row is not filled[-1] and over < len(self.columns) and _is_a_split_title(row):
                lines.append(", ".join(said))
            elif over and (row is filled[-1] or len(said) > 2 or len(self.columns) <= 2 or len(said) == over == 2):
                self.over += [row] if row is filled[-1] else [] if _ASIDES.match(label) else [self._merged(row)]
                says_what = len(said) <= 2 or (_is_a_split_title(row) and (headings.kind_in(label) or is_real(label)))
                lines += [label] if says_what and row is not filled[-1] else []
            elif len(said) <= 2 or self.roles.date is None:
                follows = aside and not re.match(r"[\w ]+:\s", said[0]) and ":" in "".join(lines)
                aside = bool(_ASIDES.match(said[0])) or follows
                (self.asides if aside else lines).extend(said)
        titles = [line for line in lines if line and not re.search(r"(?:\S+ ){3}\S+\.$|(?:\S+ ){16}", line)]
        speaks = any(map(_OF_RATES.search, titles))
        self.titles = [*(titles if speaks else filter(None, lines)), *filter(None, [sheet])]
        self.notes = [line for line in lines if line and line not in self.titles]

    def _merged(self, row: list[str]) -> list[str]:
        """A heading over several columns stands in the first of them."""
        row = row + [""] * (len(self.places) - len(row))
        for before, j in pairwise(self.columns):
            own = cell(self.heading, j)
            if own and not row[j] and not (headings.tenor_in(row[before]) and (self.bare or headings.tenor_in(own))):
                row[j] = row[before]
        return row

    def _is_data(self, row: list[str]) -> bool:
        if self.dates:
            return any(is_dated(row, j) for j in self.dates)
        has_rates = any(is_rate(cell(row, j)) for j in self.columns)
        return has_rates if self.axis is None else bool(cell(row, self.axis)) and has_rates

    def cells_of(self, column: int) -> list[str]:
        """The different ones, in a sample of the rows."""
        sample = self.rows[:: 1 + len(self.rows) // 400]
        return list(dict.fromkeys(text for i in sample if (text := cell(self.grid[i], column))))

    def texts_of(self, column: int) -> tuple[str, ...]:
        return tuple(text for row in self.over if (text := cell(row, column)))

    def _series(self) -> list[Series]:
        groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for i in self.rows:
            groups[tuple(cell(self.grid[i], j) for j in self.keys)].append(i)
        if len(groups) * len(self.columns) > _MOST_SERIES:
            raise FormError("it has too many curves and maturities. Keep the rows and columns that you need.")
        found = []
        for j in self.columns:
            own = self.texts_of(j)
            if any(map(_FLAGS.search, own)) and self.options.meaning(self.places[j], *own) is None:
                continue
            date = max((each for each in self.dates if each < j), default=self.roles.date)
            for keys, every in groups.items():
                rows = every if len(self.dates) < 2 else [i for i in every if is_dated(self.grid[i], date or 0)]
                if not self.roles.names or any(is_rate(cell(self.grid[i], j)) for i in rows):
                    texts = tuple(filter(None, (*own, *self.legend.get(own[-1] if own else "", ()), *keys)))
                    stated = keys[-1] if self.roles.tenor is not None else cell(self.heading, j) * self.bare
                    alone = is_rate(stated) or date_parts(stated) or parse_tenor(stated) is not None
                    label = stated or (own[-1] if own else self.places[j])
                    found.append(Series(j, date, rows, texts or (label,), keys, label, stated if alone else ""))
        return found

    @cached_property
    def day(self) -> str:
        """The date of a table's one curve, as text."""
        if self.roles.date is not None:
            if len(days := {self.grid[i][self.roles.date] for i in self.rows}) > 1:
                raise FormError("its maturities are dates, which suit only one day's curve. Give tenors, such as 10Y.")
            return days.pop()
        if self.options.date is not None:
            return str(self.options.date)
        texts = [text for row in self.grid[: self.roles.first] for text in row]
        stated: set[str] = {found.replace("_", ".") for text in texts for found in headings.DATE_IN_TEXT.findall(text)}
        if len(stated := {text for text in stated if date_parts(text)}) != 1:
            raise AmbiguousError(f"It holds one day's curve, and {'several dates' if stated else 'no date'}.", "date")
        return stated.pop()
