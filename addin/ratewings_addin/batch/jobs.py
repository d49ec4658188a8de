"""The two batch jobs. Work is cut into the same pieces for any number of workers, so results never depend on it."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from ratewings.analysis.simulation import Scenarios
from ratewings.numerics import Array
from ratewings_addin import CellError, evaluate
from ratewings_addin.batch.inputs import cell_from_file, deal_rows
from ratewings_addin.batch.outputs import table_writer
from ratewings_addin.batch.workers import Workers
from ratewings_addin.sheet import deal_blocks, model_blocks
from ratewings_addin.sheet.cells import Rows

_DEALS_PER_TASK = 25
_RESULTS = {
    "price": float,
    "clean": float,
    "accrued": float,
    "error": float,
    "method": str,
    "warning": str,
    "problem": str,
}


def _price_rows(
    model: Rows, header: list[str], own: list[int], rows: list[tuple[int, list[str]]], settings: Sequence[Any]
) -> list[list[Any]]:
    priced = []
    for number, row in rows:
        labels, cells = header + [""] * (len(row) - len(header)), row + [""] * (len(header) - len(row))
        block = [
            [label, cell_from_file(cell)]
            for j, (label, cell) in enumerate(zip(labels, cells, strict=True))
            if cell and j not in own
        ]
        report = evaluate("IR_REPORT", model, block or [["deal", ""]], *settings)
        failed = report[0][0] if isinstance(report[0][0], CellError) else None
        results = (
            [*[None] * 6, f"{failed.code} {failed.message}"] if failed else [*(value for _, value in report), None]
        )
        priced.append([number, *(cells[j] for j in own), *results])
    return priced


def price_table(
    deals: Path, model: Rows, target: Path | None, workers: Workers, settings: Sequence[Any]
) -> Iterator[list[list[Any]]]:
    """Write a row of results for each deal, yielding them as they come. The last cell of a bad row says why.

    `settings` are IR_REPORT's arguments after the deal.
    """
    rows = deal_rows(deals)
    header = next(rows)[1]
    own = [j for j, label in enumerate(header) if label.lower() in deal_blocks.OWN_COLUMNS]
    tasks = ((model, header, own, some, settings) for some in iter(lambda: list(islice(rows, _DEALS_PER_TASK)), []))
    columns: dict[str, type] = {"row": int, **{header[j].lower(): str for j in own}, **_RESULTS}
    with table_writer(target, columns) as write:
        for priced in workers.map(_price_rows, tasks):
            write(priced)
            yield priced


@lru_cache(maxsize=1)
def _scenarios(model: tuple[Any, ...], *settings: Any) -> Scenarios:
    return Scenarios(model_blocks.read_model([list(row) for row in model]), *settings)


def _simulate_batch(model: tuple[Any, ...], settings: tuple[Any, ...], number: int, count: int) -> Array:
    return _scenarios(model, *settings).batch(number, count)


def simulate_paths(model: Rows, target: Path, workers: Workers, paths: int, *settings: Any) -> Iterator[int]:
    """Write a row for each path, yielding how many are done. `settings` are those of `Scenarios`."""
    frozen = tuple(map(tuple, model))
    scenarios, done = _scenarios(frozen, *settings), 0
    columns: dict[str, type] = {"path": int, **{f"{time:.10g}": float for time in scenarios.times}}
    with table_writer(target, columns) as write:
        for batch in workers.map(_simulate_batch, ((frozen, settings, *each) for each in scenarios.batches(paths))):
            write([[done + place, *row] for place, row in enumerate(batch.tolist(), 1)])
            done += len(batch)
            yield done
