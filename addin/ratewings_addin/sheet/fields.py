"""A model's parameters and a deal's terms, from a block's rows and back."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ratewings import Schedule, Steps
from ratewings.deals.base import PART_OF_FACE, PRICE
from ratewings.deals.claims import FACE
from ratewings.declared import Parameter
from ratewings.errors import FormError, choose, unknown
from ratewings.market.dates import When
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.blocks import Pairs, label_in, word
from ratewings_addin.sheet.cells import Cell, Rows

Years = Callable[[Cell, str], float]
"""Reads a time as years from today, given its cell and its name for errors."""
_LENGTHS = ("tenor", "less", "tau0")


class Block:
    """A block's rows, sorted into labelled values, dated rows by name and link, and rows whose label is a time."""

    def __init__(self, pairs: Pairs, head: str, catalogue: Iterable[str]) -> None:
        self.values: dict[str, Cell] = {}
        self.dated: dict[str, dict[str, list[tuple[Cell, Cell]]]] = {}
        self.timed: list[tuple[Cell, Cell]] = []
        self._spelling: dict[str, str] = {}
        for cell, value in pairs:
            if (label := label_in(cell)) is None:
                self.timed.append((cell, value))
                continue
            key = f"{label.key} on" if label.link == "on" else label.key
            self._spelling[key] = (
                f"{label.name} {label.link}"
                if label.link == "on" or (label.link == "from" and not label.time)
                else label.name
            )
            if label.link == "@" or (label.link and value != ""):
                self.dated.setdefault(key, {}).setdefault(label.link, []).extend(label.rows(value))
            elif key in self.values and not label.link:
                raise FormError(f"The label '{label.name}' is repeated. Keep one of its rows.")
            elif not label.link:
                self.values[key] = value
        if self.values.get(head, "") == "":
            raise FormError(f"The block has no '{head}' row. Add one that names one of: {', '.join(catalogue)}.")
        self.name = choose(head, cells.shown(self.values[head]), catalogue)

    def read(self, declared: Mapping[str, Parameter], others: Sequence[str], years: Years) -> dict[str, Any]:
        """The values of the fields that are given. `declared` is by label in lower case, and `others` are the further
        labels allowed."""
        found = {}
        for key, spelt in self._spelling.items():
            if key not in declared and (key not in others or key in self.dated):
                labels = [*(parameter.label for parameter in declared.values()), *others]
                raise unknown(f"{self.name} label", spelt + "@" * (key in others), labels)
        for key in self._spelling:
            if (parameter := declared.get(key)) is None:
                continue
            label = f"{self.name}: {parameter.label}"
            if self.values.get(key, "") != "":
                found[parameter.name] = field_value(parameter, self.values[key], label)
            if key in self.dated:
                found[parameter.name] = _dated_value(
                    parameter, self.dated[key], found.get(parameter.name), label, years
                )
        return found

    def require(self, declared: Iterable[Parameter], found: Mapping[str, Any]) -> None:
        if missing := [p.label for p in declared if p.required and p.name not in found and not p.unless]:
            verb = "is" if len(missing) == 1 else "are"
            raise FormError(
                f"{self.name}: {', '.join(missing)} {verb} missing. Add a row with the label and its value."
            )


def by_label(declared: Iterable[Parameter]) -> dict[str, Parameter]:
    return {parameter.label.lower(): parameter for parameter in declared}


def field_value(parameter: Parameter, cell: Cell, label: str) -> Any:
    unit = parameter.unit
    if unit.kind in ("choice", "text") or (unit.words and word(cell) in map(str.lower, unit.words)):
        return cells.shown(cells.sound(cell))
    if unit.kind == "time":
        return cells.length(cell, label) if parameter.name in _LENGTHS else cells.when(cell, label)
    if unit.kind == "date":
        return cells.date(cell, label)
    if unit.kind == "flag":
        return cells.flag(cell, label)
    if unit.words and unit.whole and isinstance(cell, str) and cells.number_in(cell) is None:
        return choose(label, cell, unit.words)
    return _number(parameter, cell, label)


def _number(parameter: Parameter, cell: Cell, label: str) -> float:
    unit = parameter.unit
    if unit is PRICE or unit is PART_OF_FACE:
        return cells.price(cell, label)
    return cells.number(cell, label, "0.04 or 4%" if unit.kind == "rate" else "2")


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
