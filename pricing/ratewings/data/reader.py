"""From files to one history."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path

from ratewings.data.evidence import NoTenorError, NoYieldsError
from ratewings.data.grids import Grid, counts_from_1904, read_grids
from ratewings.data.history import YieldHistory, joined
from ratewings.data.layouts import score
from ratewings.data.options import AmbiguousError, Options
from ratewings.data.table import Table
from ratewings.errors import FormError, RatewingsError, choose
from ratewings.progress import Progress, no_progress


def read_yields(
    paths: Iterable[str | Path] | str | Path, options: Options | None = None, progress: Progress = no_progress
) -> YieldHistory:
    """Read and join the files. Whatever is truly ambiguous raises `AmbiguousError`, and is never guessed."""
    files, options = (
        [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)],
        options or Options(),
    )
    if not files:
        raise FormError("No file was given. Choose at least one.")
    parts: list[YieldHistory] = []
    for path in files:
        progress(len(parts) / len(files))
        try:
            parts.append(_read_sheets(read_grids(path, score, options.encoding), options, counts_from_1904(path)))
        except AmbiguousError as doubt:
            raise AmbiguousError(f"{path.name}: {doubt.question}", doubt.option, doubt.choices) from None
        except RatewingsError as error:
            raise type(error)(f"{path.name}: {error}") from None
    return joined(parts, [path.name for path in files])


def _read_sheets(grids: dict[str, Grid], options: Options, from_1904: bool) -> YieldHistory:
    if len(grids) == 1 and (options.sheet is None or "" in grids):
        ((name, grid),) = grids.items()
        return Table(grid, options, name, from_1904=from_1904).history()
    name = choose("sheet", options.sheet, grids) if options.sheet else _only_sheet(grids, options)
    history = Table(grids[name], options, name, from_1904=from_1904).history()
    return dataclasses.replace(history, notes=(f"Read the sheet '{name}'; --sheet chooses another.", *history.notes))


def _only_sheet(grids: dict[str, Grid], options: Options) -> str:
    def has_yields(name: str) -> bool:
        try:
            Table(grids[name], options, name).columns()
        except RatewingsError as error:
            return not isinstance(error, NoYieldsError | NoTenorError)
        return True

    names = [name for name in grids if has_yields(name)]
    names = [name for name in names if "short end" not in name.lower()] or names
    if not names:
        raise AmbiguousError("No sheet plainly holds yields. Name one, to learn what it lacks.", "sheet", list(grids))
    if len(names) > 1:
        raise AmbiguousError("More than one sheet holds yields.", "sheet", names)
    return names[0]
