"""Models and deals as two-column ranges, and tables of deals."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ratewings import DEALS, MODELS, CashFlows, Deal, Model, Schedule, ZeroCurve
from ratewings.declared import Parameter
from ratewings.errors import FormError, RatewingsError, choose, unknown
from ratewings_addin.sheet import cells, risk_rows
from ratewings_addin.sheet.cells import Cell, Rows
from ratewings_addin.sheet.date_system import date_cell, day_zero

Pairs = Sequence[tuple[Cell, Cell]]
STAND_IN_CURVE = ZeroCurve.flat(0.04)
"""Lets the parameters of a model that needs a curve be checked before it has one."""
OWN_COLUMNS = ("id", "name")


def word(cell: Cell) -> str:
    return cell.lower() if isinstance(cell, str) else ""


def pairs_of(rows: Rows, what: str) -> list[tuple[Cell, Cell]]:
    """A block's labels and values, without its blank rows and a fit's report."""
    rows = [row for row in cells.filled(rows) if not word(row[0]).startswith("fit_")]
    for row in rows:
        for cell in row:
            cells.sound(cell)
    if not rows or len(rows[0]) < 2 or any(cell != "" for row in rows for cell in row[2:]):
        raise FormError(
            f"A {what} is a range of two columns: labels, then values. Its first row is '{what}' and a name."
        )
    for label, value, *_ in rows:
        if label == "":
            raise FormError(
                f"The {what} has a value, {cells.shown(value)}, with no label beside it. Label it or clear it."
            )
    return [(row[0], row[1]) for row in rows]


class _Block:
    """A block's rows, sorted into labelled values, '@' rows, and rows whose label is a time."""

    def __init__(self, pairs: Pairs, head: str, catalogue: Iterable[str]) -> None:
        self.values: dict[str, Cell] = {}
        self.spelling: dict[str, str] = {}
        self.pieces: dict[str, list[tuple[str, Cell]]] = {}
        self.timed: list[tuple[Cell, Cell]] = []
        for label, value in pairs:
            if not isinstance(label, str) or cells.when_in(label) is not None:
                self.timed.append((label, value))
                continue
            name, at, time = (part.strip() for part in label.partition("@"))
            self.spelling[name.lower()] = name
            if at:
                self.pieces.setdefault(name.lower(), []).append((time, value))
            elif name.lower() in self.values:
                raise FormError(f"The label '{name}' is repeated. Keep one of its rows.")
            else:
                self.values[name.lower()] = value
        if self.values.get(head, "") == "":
            raise FormError(f"The block has no '{head}' row. Add one that names one of: {', '.join(catalogue)}.")
        self.name = choose(head, cells.shown(self.values[head]), catalogue)

    def read(
        self, declared: Sequence[Parameter], others: Sequence[str], years: Callable[[Cell, str], float]
    ) -> dict[str, Any]:
        """The values of the declared fields that are given. `others` are the further labels allowed."""
        labels = [parameter.label for parameter in declared]
        for key, spelt in self.spelling.items():
            if key not in map(str.lower, labels) and (key not in others or key in self.pieces):
                raise unknown(f"{self.name} label", spelt + "@" * (key in others), [*labels, *others])
        found = {}
        for parameter in declared:
            key, label = parameter.label.lower(), f"{self.name}: {parameter.label}"
            if self.values.get(key, "") != "":
                found[parameter.name] = field_value(parameter, self.values[key], label)
            if key in self.pieces:
                found[parameter.name] = self._schedule(parameter, found.get(parameter.name), label, years)
        return found

    def _schedule(self, parameter: Parameter, last: Any, label: str, years: Callable[[Cell, str], float]) -> Schedule:
        if not parameter.scheduled:
            raise FormError(f"{label} cannot vary with time. Give one value, with no '@'.")
        rows = self.pieces[parameter.label.lower()]
        pieces = sorted(
            (years(time, f"{label}'s time"), cells.number(value, f"{label}@{time}")) for time, value in rows
        )
        ends, values = zip(*pieces, strict=True)
        if len(set(ends)) < len(ends):
            raise FormError(f"{label} has two '@' rows for one time. Keep one of them.")
        if parameter.scheduled == "points" and last is not None:
            raise FormError(f"{label} needs a maturity on every row, such as {parameter.label}@5.")
        if last is None:
            last = values[-1] if parameter.scheduled == "points" else parameter.default
        if not isinstance(last, float):
            raise FormError(f"{label} is missing. Add a row with no '@' for the time after {ends[-1]:g} years.")
        return Schedule(ends, (*values, last))

    def require(self, declared: Sequence[Parameter], found: Mapping[str, Any]) -> None:
        if missing := [p.label for p in declared if p.required and p.name not in found]:
            verb = "is" if len(missing) == 1 else "are"
            raise FormError(
                f"{self.name}: {', '.join(missing)} {verb} missing. Add a row with the label and its value."
            )


def field_value(parameter: Parameter, cell: Cell, label: str) -> Any:
    unit = parameter.unit
    if unit.kind == "time":
        return cells.length(cell, label) if parameter.name in ("tenor", "tau0") else cells.when(cell, label)
    if unit.kind == "flag":
        return cells.flag(cell, label)
    if unit.kind == "choice" or word(cell) in map(str.lower, unit.words):
        return cells.shown(cells.sound(cell))
    return cells.number(cell, label)


def read_model(rows: Rows, *, partial: bool = False) -> Model:
    """The model in a block. If `partial`, a name alone will do, missing parameters take their example values,
    and a missing curve is `STAND_IN_CURVE`."""
    if partial and len(only := [cell for row in rows for cell in row if cell != ""]) == 1:
        rows = [["model", only[0]]]
    pairs = tuple(pairs_of(rows, "model"))
    report = cells.filled(rows) if len(rows) > len(pairs) else []
    reported = tuple((word(row[0]), row[1]) for row in report if word(row[0]).startswith("fit_lambda"))
    return (_cached_model if len(pairs) <= 2000 else _model)(pairs, reported, partial, day_zero())


def _model(pairs: Pairs, reported: tuple[tuple[str, Cell], ...], partial: bool, _day_zero: datetime.date) -> Model:
    """The same cells give another model in another date system, so that is part of the cache's key."""
    block = _Block(pairs, "model", MODELS)
    kind, values = MODELS[block.name], block.values
    today = cells.date(values["date"], "The model's date") if values.get("date", "") != "" else None
    risks = () if kind.risk_parameters else tuple(label for label in values if label.startswith("lambda"))
    found = block.read(
        kind.parameters(), ("model", "date", "interpolation", *risks), lambda c, label: cells.years(c, label, today)
    )
    times = [cells.years(label, "A time of the curve", today) for label, _ in block.timed]
    rates = [cells.number(rate, f"The curve's rate at {cells.shown(label)}") for label, rate in block.timed]
    interpolation = cells.shown(values.get("interpolation", "")) or "linear"
    curve = ZeroCurve.through(times or [1.0], rates or [0.0], interpolation)
    if partial:
        model = kind.starting(
            **found, date=today, curve=curve if times else STAND_IN_CURVE if kind.needs_curve else None
        )
    else:
        block.require(kind.parameters(), found)
        model = kind(**found, curve=curve if times else None, date=today)
    return risk_rows.with_prices(model, dict(reported) | {label: values[label] for label in risks})


_cached_model = lru_cache(maxsize=128)(_model)


def _field_rows(parameter: Parameter, value: Any) -> Rows:
    if not isinstance(value, Schedule):
        cell = cells.cell_of(value)
        return [[parameter.label, cell]]
    rows: Rows = [
        [f"{parameter.label}@{end:.15g}", piece] for end, piece in zip(value.ends, value.values, strict=False)
    ]
    return rows if parameter.scheduled == "points" else [*rows, [parameter.label, value.values[-1]]]


def model_rows(model: Model) -> Rows:
    rows: Rows = [["model", model.name]]
    for parameter in model.parameters():
        if (value := getattr(model, parameter.name)) != parameter.default:
            rows += _field_rows(parameter, value)
    rows += risk_rows.rows_for(model)
    if model.date is not None:
        rows.append(["date", date_cell(model.date)])
    if isinstance(model.curve, ZeroCurve) and model.curve is not STAND_IN_CURVE:
        rows += curve_rows(model.curve)
    return rows


def curve_rows(curve: ZeroCurve) -> Rows:
    rows: Rows = [[time, rate] for time, rate in zip(curve.times, curve.rates, strict=True)]
    return rows if curve.interpolation == "linear" else [*rows, ["interpolation", curve.interpolation]]


def with_curve(parameters: Rows, curve: Rows) -> Rows:
    """One block from a block and a curve, which takes the place of any curve rows that the block had.

    The curve is one rate, or two columns, which may have headings.
    """
    rows = cells.filled(curve)
    if len(rows) == 1 and len(rows[0]) == 1:
        rows = [[1.0, rows[0][0]]]
    if not rows or len(rows[0]) != 2:
        raise FormError("The curve must be one rate, or a range of two columns: times, then zero rates.")
    label, value = rows[0]
    if isinstance(value, str) and cells.number_in(value) is None and cells.when_in(label) is None:
        rows = rows[word(label) not in ("date", "interpolation") :]
    added = pairs_of(rows, "curve")
    labels = {word(label) for label, _ in added} & {"date", "interpolation"}
    kept = [(k, v) for k, v in pairs_of(parameters, "model") if cells.when_in(k) is None and word(k) not in labels]
    return [list(pair) for pair in (*kept, *added)]


def read_deal(pairs: Pairs, today: datetime.date | None) -> Deal:
    block = _Block(pairs, "deal", DEALS)
    kind = DEALS[block.name]
    found = block.read(kind.terms(), ("deal", "notional"), lambda c, label: cells.years_or_past(c, label, today))
    if block.values.get("notional", "") != "":
        found["notional"] = cells.number(block.values["notional"], f"{kind.name}: notional")
    if kind is CashFlows:
        times = tuple(cells.when(time, "cashflows: a time") for time, _ in block.timed)
        amounts = tuple(cells.number(amount, f"cashflows: the amount at {cells.shown(t)}") for t, amount in block.timed)
        return CashFlows(times, amounts, **found)
    if block.timed:
        raise FormError(
            f"A {kind.name} takes no row of time and amount, such as '{cells.shown(block.timed[0][0])}'. Remove it."
        )
    block.require(kind.terms(), found)
    return kind(**found)


def deal_rows(deal: Deal) -> Rows:
    return [["deal", deal.name], *(row for term in deal.terms() for row in _field_rows(term, getattr(deal, term.name)))]


@dataclass(frozen=True)
class Entry:
    """One row of a table of deals: the deal, or why there is none (None for a blank row), and its other columns."""

    deal: Deal | RatewingsError | None
    extras: Mapping[str, Cell]


@dataclass(frozen=True)
class Deals:
    """What a deal argument holds: one block, or a table."""

    entries: list[Entry]
    is_table: bool


def is_table(rows: Rows) -> bool:
    header = next(iter(cells.filled(rows)), [])
    words = [word(cell).partition("@")[0] for cell in header if cell != ""]
    terms = {term.label for kind in DEALS.values() for term in kind.terms()}
    return "deal" in words and (len(words) > 2 or bool(terms & set(words)))


def read_deals(rows: Rows, today: datetime.date | None, extras: Sequence[str] = ()) -> Deals:
    """A block, or a table. A table may have `extras` and the user's own `id` and `name` among its columns."""
    if not is_table(rows):
        return Deals([Entry(read_deal(pairs_of(rows, "deal"), today), {})], is_table=False)
    first = next(i for i, row in enumerate(rows) if any(cell != "" for cell in row))
    if first + 1 == len(rows):
        raise FormError("The table has labels and no deals. Include the rows below them.")
    return Deals([table_entry(rows[first], row, today, extras) for row in rows[first + 1 :]], is_table=True)


def table_entry(
    header: Sequence[Cell], row: Sequence[Cell], today: datetime.date | None, extras: Sequence[str] = ()
) -> Entry:
    given = [(label, cell) for label, cell in zip(header, row, strict=True) if cell != ""]
    others = {word(label): cell for label, cell in given if word(label) in (*extras, *OWN_COLUMNS)}
    terms = [[label, cell] for label, cell in given if word(label) not in others]
    try:
        return Entry(read_deal(pairs_of(terms, "deal"), today) if terms else None, others)
    except RatewingsError as error:
        return Entry(error, others)
