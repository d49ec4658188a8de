"""Model files and tables of deals."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path

from ratewings import DEALS, MODELS, Market
from ratewings.data.grids import Grid, counts_from_1904, read_grids, stream_rows
from ratewings.deals.tables.layout import Layout
from ratewings.deals.tables.mapping import Instructions
from ratewings.errors import FormError, RatewingsError, choose
from ratewings.spelling.habits import Habits
from ratewings.spelling.maps import is_place, not_a_heading, place
from ratewings_addin.sheet import blocks, model_blocks
from ratewings_addin.sheet.cells import Rows, is_number, rows_of
from ratewings_addin.sheet.date_system import FROM_1900, FROM_1904, counted_from, date_of
from ratewings_addin.sheet.market_rows import is_market_label

_LOOKED_AT = 50
_TIMES = {
    term.label
    for kind in DEALS.values()
    for term in kind.terms()
    if term.unit.kind in ("time", "date") or term.name == "exercise_on"
}


@contextmanager
def _about(path: Path) -> Iterator[None]:
    try:
        yield
    except RatewingsError as error:
        raise FormError(f"{path.name}: {error}") from None


def _places_of(word: str, grid: Grid) -> list[tuple[int, int]]:
    return [(i, j) for i, row in enumerate(grid) for j, cell in enumerate(row) if blocks.means(cell, word)]


def _model_score(grid: Grid) -> float:
    """How much like a model or a market a text file is, when it is split by some separator."""
    return len(_places_of("model", grid)) or sum(len(row) == 2 and is_market_label(row[0]) for row in grid) / 1e9


def _without_title(grid: Grid) -> Grid:
    """Or a sep= line. A title's own commas may have split it into cells."""

    def starts(row: list[str]) -> bool:
        return any(blocks.means(text, "model") for text in row) or (
            len(row) > 1 and (is_market_label(row[0]) or is_number(row[1]))
        )

    return grid[next((i for i, row in enumerate(grid) if starts(row)), 0) :] or [[""]]


def read_model_file(path: Path, name: str | None = None, encoding: str | None = None) -> Rows:
    """A model's block: the whole of a two-column text file, or in a workbook, from a 'model' cell down to a blank.

    `name` picks one of a workbook's models. A text file may hold a market instead.
    """
    with _about(path):
        grids = read_grids(path, _model_score, encoding)
        if "" in grids:
            rows = rows_of(_without_title(grids[""]), "The model")
        else:
            rows = _only_block(list(grids.values()), name and choose("model", name, MODELS))
        from_1904 = counts_from_1904(path)
        with counted_from(FROM_1904 if from_1904 else FROM_1900):
            model = model_blocks.read_model_or_market(rows)
        held = "a market" if isinstance(model, Market) else model.name
        if name and choose("model", name, MODELS) != held:
            raise FormError(f"it holds {held}, and --model-name asks for {name}. Leave that option out.")
    if not from_1904 or isinstance(model, Market):
        return rows
    return model_blocks.model_rows(model) + [row for row in rows if blocks.word(row[0]).startswith("fit_lambda")]


def _only_block(grids: list[Grid], name: str | None) -> Rows:
    """Of the blocks that are complete models, those on the first sheet that has any must be one."""
    problem: RatewingsError = FormError(
        f"no {name or 'model'} block was found. It starts with a cell that says 'model'."
    )
    for grid in grids:
        found = []
        for top, left in _places_of("model", grid):
            rows: Rows = []
            for row in grid[top:]:
                if not row[left]:
                    break
                rows.append([row[left], row[left + 1] if left + 1 < len(row) else ""])
            if name and not blocks.means(rows[0][1], name):
                continue
            try:
                model_blocks.read_model(rows)
                found.append(rows)
            except RatewingsError as error:
                problem = error if blocks.means(rows[0][1], *MODELS) else problem
        if len(names := dict.fromkeys(str(rows[0][1]).upper() for rows in found)) > 1:
            raise FormError(f"a sheet holds several models: {', '.join(names)}. Choose one with --model-name.")
        if found:
            return found[0]
    raise problem


def deal_rows(
    path: Path, encoding: str | None = None, given: Instructions | None = None
) -> Iterator[tuple[int, list[str]]]:
    """A table's header, and then each row that is not blank, filled to its width, with their row numbers."""
    given = given or Instructions()
    with _about(path):
        rows: Iterator[tuple[int, list[str]]] = enumerate(stream_rows(path, partial(_deal_score, given), encoding), 1)
        number, header = next(((number, row) for number, row in rows if given.is_heading(row)), (0, []))
        if not header:
            raise _no_heading(list(islice(stream_rows(path, partial(_deal_score, given), encoding), _LOOKED_AT)), given)
        if given.map and all(map(is_place, given.map)) and any(map(is_number, header)):  # It has no headings.
            number, header, rows = 0, _places(header), chain([(number, header)], rows)
        yield number, header
        terms = [given.meaning(j, heading) or heading for j, heading in enumerate(header)]
        from_1904 = counts_from_1904(path)
        for number, row in rows:
            if any(row):
                row += [""] * (len(header) - len(row))
                yield number, _with_1904_dates(terms, row) if from_1904 else row


def _places(row: list[str]) -> list[str]:
    return [place(j) for j in range(len(row))]


def _deal_score(given: Instructions, grid: Grid) -> float:
    """How much like a table of deals a file is, when it is split by some separator."""
    first = grid[:_LOOKED_AT]
    widths = Counter(len(row) for row in first if len(row) > 1)
    regular = max((count * (count > 1) + width / 1e3 for width, count in widths.items()), default=0) / 1e3
    return sum(map(given.is_heading, first)) + regular


def _no_heading(grid: Grid, given: Instructions) -> FormError:
    headings = max(grid, key=lambda row: sum(map(bool, row)), default=[])
    if missing := given.unmatched(chain.from_iterable(grid)):
        return not_a_heading(missing[0], headings)
    if len(headings) < 2 or given.map:
        return FormError(
            "no row has the label 'deal'. A table has labels across its first row, and a deal in each row below."
        )
    rows = [row + [""] * len(headings) for row in grid[grid.index(headings) + 1 :]]
    if any(map(is_number, headings)):
        headings, rows = _places(headings), [headings, *rows]
    offer = Layout(headings, rows, given).map or "column 1=maturity"
    return FormError(
        "no row has the label 'deal', or 'maturity' and 'coupon'. Say what each column is. If they are bonds, correct "
        f'this guess, and add it: --map "{offer}" --set "deal=bond"'
    )


@dataclass(frozen=True)
class DealFile:
    """`habits` are each column's, which a row far down may be the first to show."""

    path: Path
    encoding: str | None
    layout: Layout
    habits: list[Habits]

    @staticmethod
    def surveyed(path: Path, encoding: str | None, given: Instructions, day_order: str | None = None) -> "DealFile":
        rows = deal_rows(path, encoding, given)
        number, header = next(rows)
        habits = [Habits() for _ in header]
        above = islice(stream_rows(path, partial(_deal_score, given), encoding), max(number - 1, 0))

        def learnt(row: list[str]) -> list[str]:
            for each, text in zip(habits, row, strict=False):
                each.learn(text)
            return row

        layout = Layout(header, (learnt(row) for _, row in rows), given, titles=[text for row in above for text in row])
        if layout.dead_end:
            raise FormError(f"{path.name}: {layout.dead_end}")
        everywhere = Habits(
            *({found for each in habits for found in getattr(each, part)} for part in ("orders", "marks"))
        )
        stated = Habits({day_order} if day_order else set())
        return DealFile(path, encoding, layout, [stated.or_else(each).or_else(everywhere) for each in habits])


def _with_1904_dates(labels: list[str], row: list[str]) -> list[str]:
    """The row with each date that is a bare number spelt out, so that it no longer depends on its workbook."""
    with counted_from(FROM_1904):
        return [
            str(date_of(float(text)) or text)
            if text.isascii() and text.isdigit() and blocks.means(label, *_TIMES)
            else text
            for label, text in zip(labels, row, strict=True)
        ]
