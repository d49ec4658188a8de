"""The kinds of argument that worksheet functions take."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ratewings.deals.terms.base import FREQUENCIES
from ratewings.declared import REQUIRED
from ratewings.errors import FormError, choose
from ratewings.limits import check_rate
from ratewings.market.indices import INDICES
from ratewings_addin.sheet import blocks, cells, deal_blocks, fields, model_blocks
from ratewings_addin.sheet.cells import Cell, Rows

Today = datetime.date | None


@dataclass(frozen=True)
class Argument:
    """`read` gives the Python value from the argument's cells, its label and the model's date.

    An argument that takes `one_cell` is read from that cell. One that `spreads` is read a cell at a time,
    and the result takes its shape. A vectorised function gets all its cells at once, unless it is not `in_arrays`.
    """

    name: str
    help: str
    read: Callable[[Any, str, Today], Any]
    default: Any = REQUIRED
    one_cell: bool = True
    spreads: bool = False
    textual: bool = False
    in_arrays: bool = True

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    @property
    def full_help(self) -> str:
        shown = (
            "" if self.required or self.default is None else f" Default: {cells.shown(cells.cell_of(self.default))}."
        )
        return f"{'Required' if self.required else 'Optional'}. {self.help.rstrip('.')}.{shown}"

    def optional(self, default: Any = None) -> "Argument":
        return replace(self, default=default)

    def spreading(self) -> "Argument":
        return replace(self, spreads=True, help=f"{self.help}; may be a range")

    def listed(self, *, blanks: bool = False) -> "Argument":
        """A row or a column of such values, as a list. Blanks are dropped, or with `blanks` are None."""

        def read(rows: Rows, label: str, today: Today) -> list[Any]:
            if len(rows) > 1 and len(rows[0]) > 1:
                raise FormError(f"{label} must be one row or one column, and is {len(rows)} by {len(rows[0])}.")
            line = [cell for row in rows for cell in row if blanks or cell != ""]
            return [None if cell == "" else self.read(cell, label, today) for cell in line]

        return replace(self, read=read, one_cell=False)


def number(name: str, help: str) -> Argument:
    return Argument(name, help, lambda cell, label, _: cells.number(cell, label))


def rate(name: str, help: str) -> Argument:
    return Argument(name, help, lambda cell, label, _: check_rate(label, cells.rate(cell, label)))


def whole(name: str, help: str) -> Argument:
    return Argument(name, help, lambda cell, label, _: cells.whole(cell, label))


def time(name: str, help: str) -> Argument:
    return Argument(name, help, cells.years)


def length(name: str, help: str) -> Argument:
    return Argument(name, help, lambda cell, label, _: cells.length(cell, label))


def text(name: str, help: str) -> Argument:
    return Argument(
        name, help, lambda cell, *_: cell if isinstance(cell, str) else cells.shown(cells.sound(cell)), textual=True
    )


def word(name: str, words: Sequence[str], help: str = "") -> Argument:
    listing = f"{', '.join(words[:-1])} or {words[-1]}"
    return Argument(
        name,
        f"{help}: {listing}" if help else f"One of {listing}",
        lambda cell, *_: choose(name, cells.shown(cells.sound(cell)), words),
        textual=True,
    )


def cell(name: str, help: str) -> Argument:
    return Argument(name, help, lambda value, *_: cells.sound(value))


def table(name: str, help: str) -> Argument:
    return Argument(name, help, lambda rows, *_: rows, one_cell=False)


def _frequency(value: Cell, label: str, _: Today) -> int:
    return int(FREQUENCIES.checked(label, fields.frequency(value, label)))


def _seed(value: Cell, label: str, _: Today) -> int:
    return cells.whole(value, label) % 2**63


MODEL = Argument(
    "model", "The model: a range of labels and values", lambda rows, *_: model_blocks.read_model(rows), one_cell=False
)
MARKET = Argument(
    "model",
    "The model, or where no volatility is needed a market: a range of labels and values",
    lambda rows, *_: model_blocks.read_model_or_market(rows),
    one_cell=False,
)
START = Argument(
    "model",
    "A model's name, or a block of starting and held values",
    lambda rows, *_: model_blocks.read_model(rows, partial=True),
    one_cell=False,
)
DEAL = Argument(
    "deal",
    "The deal: a range of labels and values, or a table with a deal in each row",
    lambda rows, _, today: deal_blocks.read_deals(rows, today),
    one_cell=False,
)
ONE_DEAL = Argument(
    "deal",
    "The deal: a range of labels and values",
    lambda rows, _, today: deal_blocks.read_deal(blocks.pairs_of(rows, "deal"), today),
    one_cell=False,
)
INDEX = word("index", list(INDICES), "The floating rate")
MATURITY = time("maturity", "Years, a tenor such as 6M, or a date").spreading()
HORIZON = time("horizon", "Years from today, or a date")
FREQUENCY = Argument("frequency", "Payments a year", _frequency)
SEED = Argument("seed", "The same seed gives the same random numbers", _seed, default=1)


def paired(first: list[Any], second: list[Any], names: str) -> list[int]:
    """The places at which two lists both have values. A value in the second needs one in the first."""
    if len(first) != len(second):
        raise FormError(f"The {names} must be ranges of one length, and have {len(first)} and {len(second)} cells.")
    for place, (one, other) in enumerate(zip(first, second, strict=True), 1):
        if one is None and other is not None:
            raise FormError(f"Of the {names}, pair {place} lacks its first. Fill it in, or clear both.")
    if not (places := [i for i, other in enumerate(second) if other is not None]):
        raise FormError(f"The {names} are blank. Give at least one pair.")
    return places
