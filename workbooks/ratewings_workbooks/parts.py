"""Pieces that several templates share."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ratewings import MODELS
from ratewings.declared import Parameter
from ratewings_workbooks import style
from ratewings_workbooks.book import Book
from ratewings_workbooks.expressions import TemplateError
from ratewings_workbooks.panel import Cells, Panel

MATURITIES = (0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30)
_REPORT_ROWS = 7


@dataclass(frozen=True)
class Market:
    """One day's yields, as decimals, and where they come from.

    `history` is the range of zero yields up to that day, whose last `window` years give the volatilities.
    """

    source: str
    tenors: Sequence[float]
    yields: Sequence[float]
    quote: str = "par"
    history: Sequence[Sequence[Any]] = ()
    window: float = 1.0


@dataclass(frozen=True)
class Choices:
    """How to calibrate: values by label to start from, the labels to hold, and whether to fit freely."""

    values: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    hold: str = ""
    free: bool = False


USUAL = Choices()


TREASURY = Market(
    "Source: US Department of the Treasury, Daily Treasury Par Yield Curve Rates, 26 September 2025.",
    (1 / 12, 0.125, 2 / 12, 0.25, 4 / 12, 0.5, 1, 2, 3, 5, 7, 10, 20, 30),
    (0.0422, 0.042, 0.0417, 0.0402, 0.04, 0.0383, 0.0367, 0.0363, 0.0366, 0.0376, 0.0396, 0.042, 0.0474, 0.0477),
)
MADE_UP_CURVE = ((1, 0.037), (2, 0.0365), (5, 0.038), (10, 0.042), (20, 0.047), (30, 0.048))
MADE_UP_NOTE = (
    "This curve is made up. For a real one, use Ratewings > Import yields, choose zero, and copy one day here."
)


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


def curve_inputs(
    panel: Panel, points: Sequence[Sequence[float]] = MADE_UP_CURVE, note: str = MADE_UP_NOTE, name: str = "zero_curve"
) -> Cells:
    panel.heading("Today's zero curve")
    panel.header("Years", "Zero rate")
    curve = panel.array([list(point) for point in points], [style.YEARS, style.FINE_PERCENT]).named(name)
    panel.paragraph(note)
    return curve


def curve_rows(points: Sequence[Sequence[float]] = MADE_UP_CURVE) -> list[tuple[Any, ...]]:
    """A curve as further rows of a model's block."""
    return [(f"{years}Y", rate, style.FINE_PERCENT) for years, rate in points]


def deal_block(panel: Panel, deal: str, name: str | None, *terms: Sequence[Any]) -> Cells:
    block = panel.block([("deal", deal), *terms], name)
    panel.restyle(block[0, 1], "axis")
    return block


def calibrated(book: Book, function: str, *arguments: Any) -> tuple[dict[str, Any], list[list[Any]]]:
    """What Calibrate would write: the fitted values by label, and the report."""
    rows = book.functions.evaluate(function, *arguments)
    if len(rows) == 1:
        raise TemplateError(rows[0][0].message)
    report = [row for row in rows if str(row[0]).startswith("fit_")]
    return {row[0]: row[1] for row in rows[1:] if isinstance(row[0], str) and row not in report}, report


def calibration_records(panel: Panel, block: Cells, report: Sequence[Sequence[Any]], suffix: str = "") -> None:
    """The ranges in which Calibrate leaves its report and the values from before it."""
    panel.heading("Report of the last calibration")
    rows = [list(row) for row in report] + [["", ""]] * (_REPORT_ROWS - len(report))
    written = panel.labelled(rows, style.YEARS, "fixed").named("fit_report" + suffix)
    panel.restyle(written[:, 1], "fixed", style.YEARS, align="left")
    # The note is long, so it wraps in a merged cell.
    panel.sheet.page.merge_range(
        panel.row - 1, panel.left + 1, panel.row + 3, panel.left + len(panel.widths) - 1, "", None
    )
    panel.restyle(written[-1, 1], "note")
    panel.row += 4
    panel.heading("Before it, for Undo calibration")
    panel.labelled([["", ""]] * block.height, "0.00000", "fixed").named("fit_previous" + suffix)


def slice_of(
    book: Book, panel: Panel, size: int, number_format: str, *arguments: Any, scale: dict[str, Any] = style.SCALE
) -> Cells:
    """IR_TREE_SLICE in room for a step up to `size`."""
    f = book.functions
    return panel.grid(
        f.IR_PAD(f.IR_TREE_SLICE(*arguments), size + 2, size + 2), number_format, style.PERCENT, style.PERCENT, scale
    )
