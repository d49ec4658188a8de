"""The two batch jobs. Work is cut into the same pieces for any number of workers, so results never depend on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from ratewings.analysis.simulation import Scenarios
from ratewings.deals.tables.columns import CLEAN_PRICE
from ratewings.deals.tables.layout import Layout
from ratewings.errors import FormError
from ratewings.numerics import Array
from ratewings.spelling import maps
from ratewings_addin import CellError, evaluate
from ratewings_addin.batch.inputs import DealFile, deal_rows
from ratewings_addin.batch.outputs import table_writer
from ratewings_addin.batch.workers import Workers
from ratewings_addin.sheet import model_blocks
from ratewings_addin.sheet.cells import VALUE, Cell, Rows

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

    def results(self, model: Rows, deal: Rows, clean_price: Cell, warning: str) -> list[Any]:
        """A figure that fails is left blank, and the first reason is the problem."""
        method, found = self.settings[:3], dict.fromkeys(self.columns, None)
        results: dict[str, Any] = _labelled(evaluate("IR_REPORT", model, deal, *self.settings, seconds=None), "price")
        if self.oas and clean_price != "" and not isinstance(results["price"], CellError):
            results |= _labelled(evaluate("IR_OAS", model, deal, clean_price, *method, seconds=None), "oas")
        if self.risk and not isinstance(results["price"], CellError):
            risks = _labelled(evaluate("IR_RISK", model, deal, None, clean_price, *method, seconds=None), "dv01")
            results |= {label: risks[label] for label in _RISKS if label in risks}
        if warning and "warning" in results:
            results["warning"] = f"{warning} {results['warning']}".strip()
        failed = next((cell for cell in results.values() if isinstance(cell, CellError)), None)
        found |= {label: cell for label, cell in results.items() if not isinstance(cell, CellError)}
        return [*list(found.values())[:-1], failed and f"{failed.code} {failed.message}"]


def _labelled(rows: Rows, first: str) -> dict[str, Cell]:
    return {first: rows[0][0]} if len(rows[0]) == 1 else {str(label): cell for label, cell in rows}


def _own_places(layout: Layout) -> list[int]:
    return [j for j, column in enumerate(layout.columns) if column.term is None and not column.refusal]


def _price_rows(model: Rows, deals: DealFile, rows: list[tuple[int, list[str]]], request: Request) -> list[list[Any]]:
    priced, layout, own = [], deals.layout, _own_places(deals.layout)
    for number, row in rows:
        settled = [each.settled(cell) for each, cell in zip(deals.habits, row, strict=False)] + row[len(deals.habits) :]
        try:
            deal: Rows = [list(pair) for pair in layout.terms(settled)]
            if not deal:
                raise FormError("It has no terms, so it is not read as a deal.")
            results = request.results(model, deal, layout.clean_price(settled), layout.warning(settled))
        except FormError as error:
            results = [*[None] * (len(request.columns) - 1), f"{VALUE} {error}"]
        priced.append([number, *(row[j] for j in own), *results])
    return priced


def price_table(
    deals: DealFile, model: Rows, target: Path | None, workers: Workers, request: Request
) -> Iterator[list[list[Any]]]:
    """Write a row of results for each deal, yielding them as they come. The last cell of a bad row says why."""
    layout = deals.layout
    if request.oas and layout.place_of(CLEAN_PRICE) is None:
        offer = f' If it has one, correct this guess, and add it: --map "{layout.map}"' * (CLEAN_PRICE in layout.map)
        raise FormError(f"{deals.path.name}: --oas needs market prices. Add a clean_price column, per 100.{offer}")
    rows = islice(deal_rows(deals.path, deals.encoding, layout.given), 1, None)
    tasks = ((model, deals, some, request) for some in iter(lambda: list(islice(rows, _DEALS_PER_TASK)), []))
    columns: dict[str, type] = {"row": int}
    for j in _own_places(layout):
        label = layout.columns[j].heading or maps.place(j)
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
