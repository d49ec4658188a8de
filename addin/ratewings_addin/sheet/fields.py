"""A model's parameters and a deal's terms, from a block's rows and back."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

from ratewings import Schedule, Steps
from ratewings.deals.flows import FACE
from ratewings.deals.terms.base import FREQUENCIES, NOTIONAL, PART_OF_FACE, PRICE, is_rate
from ratewings.declared import Parameter
from ratewings.errors import FormError, choose, unknown
from ratewings.market.dates import When
from ratewings.spelling.numbers import amount_in, check_absolute, number_in
from ratewings.spelling.tenors import payments_a_year
from ratewings.spelling.units import under_heading, unit_in, without_unit
from ratewings.synonyms import meant
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.blocks import Label, Pairs, label_in, means
from ratewings_addin.sheet.cells import Cell, Rows

Years = Callable[[Cell, str], float]
"""Reads a time as years from today, given its cell and its name for errors."""
_LENGTHS = ("tenor", "less", "tau0")


class Block:
    """A block's rows. `read` sorts them into labelled values, dated rows by name and link, and rows whose label is a
    time."""

    def __init__(self, pairs: Pairs, head: str, catalogue: Iterable[str]) -> None:
        self._pairs = pairs
        self.values: dict[str, Cell] = {}
        self.dated: dict[str, dict[str, list[tuple[Cell, Cell]]]] = {}
        self.timed: list[tuple[Cell, Cell]] = []
        if (name := next((value for label, value in pairs if means(label, head)), "")) == "":
            raise FormError(f"The block has no '{head}' row. Add one that names one of: {', '.join(catalogue)}.")
        self.name = choose(head, cells.shown(name), catalogue)

    def read(self, declared: Mapping[str, Parameter], others: tuple[str, ...], years: Years) -> dict[str, Any]:
        """The values of the fields that are given. `declared` is by label; `others` are allowed besides."""
        known = (*declared, *others)
        for cell, value in self._pairs:
            if (label := label_in(cell)) is None:
                self.timed.append((cell, value))
                continue
            spelt_so = not label.link and label.name in known
            key, label = (label.name, label) if spelt_so else _resolved(label, known)
            if key is None or (label.link and key in others):
                spelt = (
                    f"{label.name} {label.link}"
                    if label.link == "on" or (label.link == "from" and not label.time)
                    else label.name
                )
                raise unknown(f"{self.name} label", spelt + "@" * (key in others), known)
            heading = label.name if not spelt_so and key in declared and is_rate(declared[key].unit) else ""
            if label.link == "@" or (label.link and value != ""):
                rows = [(time, _under(heading, each)) for time, each in label.rows(value)]
                self.dated.setdefault(key, {}).setdefault(label.link, []).extend(rows)
            elif key in self.values and not label.link:
                raise FormError(f"The label '{label.name}' is repeated. Keep one of its rows.")
            elif not label.link:
                self.values[key] = _under(heading, value)
        found = {}
        for key in dict.fromkeys([*self.values, *self.dated]):
            if (parameter := declared.get(key)) is None:
                continue
            name = f"{self.name}: {key}"
            if self.values.get(key, "") != "":
                found[parameter.name] = field_value(parameter, self.values[key], name)
            if key in self.dated:
                found[parameter.name] = _dated_value(parameter, self.dated[key], found.get(parameter.name), name, years)
        return found

    def require(self, declared: Iterable[Parameter], found: Mapping[str, Any]) -> None:
        if missing := [p.label for p in declared if p.required and p.name not in found and not p.unless]:
            verb = "is" if len(missing) == 1 else "are"
            raise FormError(
                f"{self.name}: {', '.join(missing)} {verb} missing. Add a row with the label and its value."
            )


def _under(heading: str, cell: Cell) -> Cell:
    return under_heading(heading, cell) if heading and unit_in(heading) else cell


@lru_cache(maxsize=8192)
def _resolved(label: Label, known: tuple[str, ...]) -> tuple[str | None, Label]:
    """The known label that is meant. 'Call From' with no time is call_from, and not a list of 'from' rows."""
    if label.link == "from" and not label.time and (whole := meant(f"{label.name} from", known)):
        return whole, Label(whole)
    key = meant(f"{label.name} on" if label.link == "on" else label.name, known)
    if key is None and unit_in(label.name) in ("percent", "decimal"):
        key = meant(without_unit(label.name), known)
    return key, Label(label.name, "on") if key and key.endswith(" on") and not label.link else label


def by_label(declared: Iterable[Parameter]) -> dict[str, Parameter]:
    return {parameter.label: parameter for parameter in declared}


def field_value(parameter: Parameter, cell: Cell, label: str) -> Any:
    unit = parameter.unit
    if unit.kind in ("choice", "text") or (unit.words and means(cell, *unit.words)):
        return cells.shown(cells.sound(cell))
    if unit.kind == "time":
        return cells.length(cell, label) if parameter.name in _LENGTHS else cells.when(cell, label)
    if unit.kind == "date":
        return cells.date(cell, label)
    if unit.kind == "flag":
        return cells.flag(cell, label)
    if unit.words and unit.whole and isinstance(cell, str) and not cells.is_number(cell):
        return unit.checked(label, cell)
    return _number(parameter, cell, label)


def _number(parameter: Parameter, cell: Cell, label: str) -> float:
    unit = parameter.unit
    if unit is PRICE or unit is PART_OF_FACE:
        return cells.price(cell, label)
    if unit is NOTIONAL:
        return cells.number(cell, label, "1000000 or 1m", amount_in)
    if parameter.name == "strike":
        check_absolute(label, cell)
    if unit is FREQUENCIES:
        return frequency(cell, label)
    if unit.kind == "days":
        return cells.number(
            cell, label, "2", lambda text: number_in(text.upper().removesuffix("BD").removeprefix("T+").strip())
        )
    return cells.number(cell, label, "0.04 or 4%" if unit.kind == "rate" else "2", partial(number_in, small=True))


def frequency(cell: Cell, label: str) -> float:
    return cells.number(cell, label, "2 or semiannual", lambda text: payments_a_year(text) or number_in(text))


def _dated_value(
    parameter: Parameter, links: dict[str, list[tuple[Cell, Cell]]], bare: Any, label: str, years: Years
) -> Any:
    if not parameter.scheduled or (parameter.scheduled == "points" and "@" not in links):
        raise FormError(f"{label} cannot vary with time. Give one value, with no '@' or 'from'.")
    if len(links) > 1:
        raise FormError(f"{label} has both '@' rows, which hold up to their times, and 'from' rows. Use one kind.")
    if isinstance(bare, str):
        raise FormError(f"{label} is {bare}, so it takes no dated rows. Give a number, or leave them out.")
    ((link, rows),) = links.items()
    if link == "@":
        return _schedule(parameter, rows, bare, label, years)
    stated = [(_when(time, f"{label}'s date"), time, value) for time, value in rows]
    if parameter.unit.kind != "flag" and any(value == "TRUE" for _, value in rows):
        raise FormError(f"{label} lists a date with no value. Write a list as 2028-06-15: 102; 2029-06-15: 100.")
    if link == "on":
        return [(when, field_value(parameter, value, f"{label} {cells.shown(time)}")) for when, time, value in stated]
    steps = [(when, _number(parameter, value, f"{label} from {cells.shown(time)}")) for when, time, value in stated]
    usual = None if parameter.unit is PRICE else _bare_default(parameter, [value for _, value in steps])
    return Steps(usual if bare is None else bare, steps)


def _bare_default(parameter: Parameter, values: Sequence[float]) -> Any:
    """For the time that dated rows leave uncovered. A coupon of 0, or a notional of 100 beside millions, is no guess
    to make."""
    if parameter.name == "notional":
        return parameter.default if not max(values) or FACE / 5 <= max(values) <= FACE * 5 else None
    return None if parameter.name == "coupon" or parameter.required else parameter.default


def _when(cell: Cell, label: str) -> When:
    found = cells.when(cell, label)
    return found if isinstance(found, datetime.date) else cells.length(cell, label)


def _schedule(parameter: Parameter, rows: Pairs, last: Any, label: str, years: Years) -> Schedule:
    pieces = sorted(
        (years(time, f"{label}'s time"), _number(parameter, value, f"{label}@{time}")) for time, value in rows
    )
    if not pieces:
        raise FormError(f"{label}@ needs a time, such as {parameter.label}@5.")
    ends, values = zip(*pieces, strict=True)
    if len(set(ends)) < len(ends):
        raise FormError(f"{label} has two '@' rows for one time. Keep one of them.")
    if parameter.scheduled == "points" and last is not None:
        raise FormError(f"{label} needs a maturity on every row, such as {parameter.label}@5.")
    if last is None:
        last = values[-1] if parameter.scheduled == "points" else _bare_default(parameter, values)
    if not isinstance(last, float):
        raise FormError(f"{label} is missing. Add a row with no '@' for the time after {ends[-1]:g} years.")
    return Schedule(ends, (*values, last))


def field_rows(parameter: Parameter, value: Any) -> Rows:
    if not isinstance(value, Schedule):
        cell = cells.cell_of(value)
        return [[parameter.label, cell]]
    rows: Rows = [
        [f"{parameter.label}@{end:.15g}", piece] for end, piece in zip(value.ends, value.values, strict=False)
    ]
    return rows if parameter.scheduled == "points" else [*rows, [parameter.label, value.values[-1]]]
