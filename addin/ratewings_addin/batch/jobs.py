"""The two batch jobs. Work is cut into the same pieces for any number of workers, so results never depend on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from ratewings.analysis.simulation import Scenarios
from ratewings.deals.tables.columns import MARKET_PRICE, check_own_value
from ratewings.errors import FormError
from ratewings.numerics import Array
from ratewings.spelling.habits import Habits
from ratewings.synonyms import squashed
from ratewings_addin import CellError, evaluate
from ratewings_addin.batch.inputs import deal_rows
from ratewings_addin.batch.outputs import table_writer
from ratewings_addin.batch.workers import Workers
from ratewings_addin.sheet import model_blocks
from ratewings_addin.sheet.cells import VALUE, Cell, Rows
from ratewings_addin.sheet.deal_blocks import is_own_column

_DEALS_PER_TASK = 25
_RESULTS = {
    "price": float,
    "clean": float,
    "accrued": float,
    "error": float,
    "method": str,
    "warning": str,
}
_RISKS = ("dv01", "duration", "convexity")


@dataclass(frozen=True)
class Request:
    """What is wanted of each deal. `settings` are IR_REPORT's arguments after the deal."""

    settings: tuple[Any, ...]
    oas: bool = False
    risk: bool = False

    @property
    def columns(self) -> dict[str, type]:
        """`problem` stays last."""
        more = ("oas",) * self.oas + _RISKS * self.risk
        return {**_RESULTS, **dict.fromkeys(more, float), "problem": str}

    def results(self, model: Rows, deal: Rows, clean_price: Cell) -> list[Any]:
        """A figure that fails is left blank, and the first reason is the problem."""
        method, found = self.settings[:3], dict.fromkeys(self.columns, None)
        results: dict[str, Any] = _labelled(evaluate("IR_REPORT", model, deal, *self.settings, seconds=None), "price")
        if self.oas and clean_price != "" and not isinstance(results["price"], CellError):
            results |= _labelled(evaluate("IR_OAS", model, deal, clean_price, *method, seconds=None), "oas")
        if self.risk and not isinstance(results["price"], CellError):
            risks = _labelled(evaluate("IR_RISK", model, deal, None, clean_price, *method, seconds=None), "dv01")
            results |= {label: risks[label] for label in _RISKS if label in risks}
        failed = next((cell for cell in results.values() if isinstance(cell, CellError)), None)
        found |= {label: cell for label, cell in results.items() if not isinstance(cell, CellError)}
        return [*list(found.values())[:-1], failed and f"{failed.code} {failed.message}"]


def _labelled(rows: Rows, first: str) -> dict[str, Cell]:
    return {first: rows[0][0]} if len(rows[0]) == 1 else {str(label): cell for label, cell in rows}


@dataclass(frozen=True)
class DealFile:
    path: Path
    encoding: str | None
    habits: list[Habits]


def _is_own(label: str) -> bool:
    """A column that is neither a term nor its owner's fails in each row that fills it."""
    try:
        return is_own_column(label)
    except FormError:
        return False


def _price_rows(
    model: Rows, header: list[str], habits: list[Habits], rows: list[tuple[int, list[str]]], request: Request
) -> list[list[Any]]:
    priced, own = [], [j for j, label in enumerate(header) if _is_own(label)]
    for number, row in rows:
        labels, cells = header + [""] * (len(row) - len(header)), row + [""] * (len(header) - len(row))
        settled = [each.settled(cell) for each, cell in zip(habits, cells, strict=False)] + cells[len(habits) :]
        deal: Rows = [
            [label, cell] for j, (label, cell) in enumerate(zip(labels, settled, strict=True)) if cell and j not in own
        ]
        prices = (cell for label, cell in zip(labels, settled, strict=True) if squashed(label) in MARKET_PRICE)
        clean_price = next(filter(None, prices), "")
        try:
            for label, cell in zip(labels, cells, strict=True):
                if cell and is_own_column(label):
                    check_own_value(label, cell)
            results = request.results(model, deal or [["deal", ""]], clean_price)
        except FormError as error:
            results = [*[None] * (len(request.columns) - 1), f"{VALUE} {error}"]
        priced.append([number, *(cells[j] for j in own), *results])
    return priced


def price_table(
    deals: DealFile, model: Rows, target: Path | None, workers: Workers, request: Request
) -> Iterator[list[list[Any]]]:
    """Write a row of results for each deal, yielding them as they come. The last cell of a bad row says why."""
    rows = deal_rows(deals.path, deals.encoding)
    header = next(rows)[1]
    if request.oas and not set(MARKET_PRICE) & set(map(squashed, header)):
        raise FormError(f"{deals.path.name}: --oas needs market prices. Add a clean_price column, per 100.")
    batches = iter(lambda: list(islice(rows, _DEALS_PER_TASK)), [])
    tasks = ((model, header, deals.habits, some, request) for some in batches)
    columns: dict[str, type] = {"row": int}
    for label in filter(_is_own, header):
        name = label.lower() if label.lower() in ("id", "name") else label
        while name in columns or name in request.columns:
            name += " (yours)"
        columns[name] = str
    columns |= request.columns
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
