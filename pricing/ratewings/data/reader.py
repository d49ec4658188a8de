"""From files to one history."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path

from ratewings.data.choosing import NoTenorError
from ratewings.data.grids import Grid, counts_from_1904, read_grids
from ratewings.data.history import CONFIRM, YieldHistory, joined
from ratewings.data.layouts import Layout
from ratewings.data.options import AmbiguousError, Options
from ratewings.data.roles import NoYieldsError, score
from ratewings.data.table import Table
from ratewings.data.warnings import EVERY, doubts_of, map_for
from ratewings.errors import FormError, RatewingsError, choose
from ratewings.progress import Progress, no_progress
from ratewings.spelling import maps


def read_yields(
    paths: Iterable[str | Path] | str | Path, options: Options | None = None, progress: Progress = no_progress
) -> YieldHistory:
    """Read and join the files. What is truly ambiguous raises `AmbiguousError`. A reading that is not sure has a
    `warning`."""
    files, options = (
        [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)],
        options or Options(),
    )
    if not files:
        raise FormError("No file was given. Choose at least one.")
    parts: list[YieldHistory] = []
    doubts: list[str] = []
    offer: dict[str, str] = {}
    unseen = {maps.key_of(name): name for name, _ in options.map or () if name != EVERY and not maps.is_place(name)}
    for path in files:
        progress(len(parts) / len(files))
        try:
            grids = read_grids(path, score, options.encoding)
            _strike_off(unseen, grids, last=path is files[-1])
            table = _table(grids, options)
            parts.append(table.history(from_1904=counts_from_1904(path)))
        except AmbiguousError as doubt:
            raise AmbiguousError(f"{path.name}: {doubt.question}", doubt.option, doubt.choices, doubt.map) from None
        except RatewingsError as error:
            raise type(error)(f"{path.name}: {error}") from None
        if found := doubts_of(table.evidence, table.curve, parts[-1]):
            doubts.append(f"{path.name}: {'; '.join(found)}.")
        offer |= map_for(table.evidence, table.curve) if found or table.evidence.named else {}
    history = joined(parts, [path.name for path in files])
    if not doubts:
        return history
    if options.strict:
        raise AmbiguousError(f"The reading is not sure. {' '.join(doubts)}", "map", map=maps.spelt(offer))
    warning = f'Warning: {" ".join(doubts)} {CONFIRM} --map "{maps.spelt(offer)}"'
    return dataclasses.replace(history, notes=(*history.notes, warning))


def _strike_off(unseen: dict[str, str], grids: dict[str, Grid], *, last: bool) -> None:
    """A name in the map that no file has is a slip, which would leave a column out."""
    texts = {text for grid in grids.values() for row in grid for text in row if unseen}
    for text in texts:
        unseen.pop(maps.key_of(text), None)
    if unseen and last:
        raise maps.not_a_heading(next(iter(unseen.values())), [text for text in texts if text[:1].isalpha()][:2000])


def _table(grids: dict[str, Grid], options: Options) -> Table:
    if len(grids) == 1 and (options.sheet is None or "" in grids):
        ((name, grid),) = grids.items()
        return Table(Layout(grid, options, name))
    name = choose("sheet", options.sheet, grids) if options.sheet else _only_sheet(grids, options)
    table = Table(Layout(grids[name], options, name))
    table.notes.insert(0, f"Read the sheet '{name}'; --sheet chooses another.")
    return table


def _only_sheet(grids: dict[str, Grid], options: Options) -> str:
    def has_yields(name: str) -> bool:
        try:
            Table(Layout(grids[name], options, name))
        except RatewingsError as error:
            return not isinstance(error, NoYieldsError | NoTenorError)
        return True

    names = [name for name in grids if score(grids[name]) and has_yields(name)]
    names = [name for name in names if "short end" not in name.lower()] or names
    if not names:
        raise AmbiguousError("No sheet plainly holds yields. Name one, to learn what it lacks.", "sheet", list(grids))
    if len(names) > 1:
        raise AmbiguousError("More than one sheet holds yields.", "sheet", names)
    return names[0]
