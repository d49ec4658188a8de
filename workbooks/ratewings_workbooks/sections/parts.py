"""Blocks and tree slices, which several templates share."""

from collections.abc import Sequence
from typing import Any

from ratewings import MODELS
from ratewings.declared import Parameter
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.panel import Panel

HIGHEST_VOLATILITY = 0.2
"""Of a rate. A higher one was typed without its % sign, as 0.8 for 0.8%."""
MATURITIES = (0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30)
X_AXIS, Y_AXIS = "x \N{RIGHTWARDS ARROW}", "y \N{UPWARDS ARROW}"


def dynamics(model: str) -> str:
    """A model's equations on one line."""
    return "; ".join(map(str.strip, (MODELS[model].__doc__ or "").strip().splitlines()))


def number_format(parameter: Parameter) -> str:
    return (
        style.FINE_PERCENT
        if parameter.unit.kind == "rate"
        else "0.000000"
        if parameter.unit.search[1] <= 0.01
        else style.FINE
    )


def model_block(
    panel: Panel,
    model: str,
    name: str | None = None,
    *,
    meanings: bool = False,
    more: Sequence[Sequence[Any]] = (),
    **values: Any,
) -> Cells:
    """A model's block of inputs, at its example values unless `values` has others, and then `more` rows."""
    fields: list[Sequence[Any]] = [("model", model)]
    for parameter in MODELS[model].parameters():
        if (value := values.get(parameter.label, parameter.example)) is not None:
            fields.append((parameter.label, value, number_format(parameter), parameter.meaning * meanings))
    block = panel.block([*fields, *more], name)
    panel.restyle(block[0, 1], "axis")
    return block


def deal_block(panel: Panel, deal: str, name: str | None, *terms: Sequence[Any]) -> Cells:
    block = panel.block([("deal", deal), *terms], name)
    panel.restyle(block[0, 1], "axis")
    return block


def name_axes(panel: Panel, column: int = 0) -> None:
    """A row that says which factor runs which way in the slice below it."""
    panel.put(panel.row, column, [[Y_AXIS, X_AXIS]], "bare_axis", font_color=style.GREY)
    panel.row += 1


def slice_of(
    book: Book, panel: Panel, size: int, number_format: str, *arguments: Any, scale: dict[str, Any] = style.SCALE
) -> Cells:
    """IR_TREE_SLICE in room for a step up to `size`."""
    f = book.functions
    name_axes(panel)
    return panel.grid(
        f.IR_PAD(f.IR_TREE_SLICE(*arguments), size + 2, size + 2), number_format, style.PERCENT, style.PERCENT, scale
    )
