"""The two batch jobs. Work is cut into the same pieces for any number of workers, so results never depend on it."""

import contextlib
import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from ratewings.analysis.simulation import Scenarios
from ratewings.deals.tables.columns import CLEAN_PRICE
from ratewings.deals.tables.layout import Layout
from ratewings.errors import FormError, RatewingsError
from ratewings.numerics import Array
from ratewings.spelling import maps
from ratewings_addin import CellError, evaluate
from ratewings_addin.batch.inputs import DealFile, deal_rows
from ratewings_addin.batch.outputs import table_writer
from ratewings_addin.batch.workers import Workers
from ratewings_addin.functions import shared_work
from ratewings_addin.sheet import model_blocks
from ratewings_addin.sheet.blocks import pairs_of
from ratewings_addin.sheet.cells import Cell, Rows, rows_of
from ratewings_addin.sheet.deal_blocks import Deals, Entry, read_deal

_DEALS_PER_TASK = 100
"""Enough to be priced together at full speed."""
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

    def results(self, model: Rows, entries: list[Entry], clean_prices: list[Cell]) -> list[list[Any]]:
        """A row for each deal. A figure that fails is left blank, and the first reason is the problem."""
        found: list[dict[str, Cell]] = [{} for _ in entries]

        def add(function: str, places: list[int], labels: Sequence[str], *arguments: Any) -> None:
            table = Deals([entries[place] for place in places], is_table=True)
            rows = evaluate(function, model, table, *arguments, seconds=None) if places else []
            # A fault of the model's is one cell, and holds for every row.
            for place, row in zip(places, rows * len(places) if len(rows) == 1 else rows, strict=True):
                found[place] |= zip(labels, row * len(labels) if len(row) == 1 else row, strict=False)

        add("IR_REPORT", list(range(len(entries))), list(_RESULTS), *self.settings)
        priced = [place for place, row in enumerate(found) if not isinstance(row["price"], CellError)]
        prices, method = [[clean_prices[place]] for place in priced], self.settings[:3]
        if self.risk:  # It goes first, since it finds each spread on the lattice that it then uses.
            add("IR_RISK", priced, ("", *_RISKS), None, prices, *method, "parallel")
        if self.oas and any(price != [""] for price in prices):
            add("IR_OAS", priced, ["oas"], prices, *method)
        return [self._row(each) for each in found]

    def _row(self, found: dict[str, Cell]) -> list[Any]:
        cells = [found.get(label) for label in list(self.columns)[:-1]]
        failed = next((cell for cell in cells if isinstance(cell, CellError)), None)
        kinds = self.columns.values()
        blanked = [cell if isinstance(cell, kind) else None for cell, kind in zip(cells, kinds, strict=False)]
        return [*blanked, failed and f"{failed.code} {failed.message}"]


def _own_places(layout: Layout) -> list[int]:
    return [j for j, column in enumerate(layout.columns) if column.term is None and not column.refusal]


def _price_rows(model: Rows, deals: DealFile, rows: list[tuple[int, list[str]]], request: Request) -> list[list[Any]]:
    layout, own, entries, clean_prices = deals.layout, _own_places(deals.layout), [], []
    today = _date_of(model)
    for _, row in rows:
        settled = [each.settled(cell) for each, cell in zip(deals.habits, row, strict=False)] + row[len(deals.habits) :]
        try:
            if not (terms := [list(pair) for pair in layout.terms(settled)]):
                raise FormError("It has no terms, so it is not read as a deal.")
            clean_price, warning = layout.clean_price(settled), layout.warning(settled)
            entry = Entry(read_deal(pairs_of(rows_of(terms, "deal"), "deal"), today), {}, warning)
        except RatewingsError as error:
            entry, clean_price = Entry(error, {}), ""
        entries.append(entry)
        clean_prices.append(clean_price)
    shared_work.forget()  # Else a repeated row's last digits would depend on which worker had met it before.
    results = request.results(model, entries, clean_prices)
    return [[number, *(row[j] for j in own), *found] for (number, row), found in zip(rows, results, strict=True)]


def _date_of(model: Rows) -> datetime.date | None:
    """A model that cannot be read says why in each row."""
    with contextlib.suppress(RatewingsError):
        return model_blocks.read_model_or_market(rows_of(model, "model")).date
    return None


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
