"""A model's block as Calibrate would leave it, with the button's report and its record for Undo."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ratewings import MODELS
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import TemplateError
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections import parts
from ratewings_workbooks.sections.markets import Market

_REPORT = {
    "fit_status": "Outcome",
    "fit_rmse_bp": "Typical miss (RMSE), bp",
    "fit_max_bp": "Largest miss, bp",
    "fit_held": "Held, and so not fitted",
    "fit_bounds": "Stopped at a limit",
    "fit_unidentified": "Barely fixed by the data",
    "fit_note": "Note",
}
_NOTE_LINES = 5
_USUAL_KAPPA, _USUAL_SIGMA = 0.05, 0.01


@dataclass(frozen=True)
class Choices:
    """How to calibrate: values by label to start from, the labels to hold, and whether to fit freely."""

    values: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    hold: str = ""
    free: bool = False

    @property
    def kind(self) -> str:
        return "free" if self.free else "steady"


USUAL = Choices()


@dataclass(frozen=True)
class Fitted:
    """What Calibrate would write: the model's values by label, and the report's rows."""

    model: str
    values: dict[str, Any]
    report: list[list[Any]]


def calibrated(book: Book, function: str, *arguments: Any) -> Fitted:
    rows = book.functions.evaluate(function, *arguments)
    if len(rows) == 1:
        raise TemplateError(rows[0][0].message)
    report = [row for row in rows if str(row[0]).startswith("fit_")]
    labels = [parameter.label for parameter in MODELS[rows[0][1]].parameters()]
    return Fitted(rows[0][1], dict.fromkeys(labels) | {row[0]: row[1] for row in rows if row[0] in labels}, report)


def fitted_to_curve(book: Book, name: str, market: Market, choices: Choices = USUAL) -> Fitted:
    start = [["model", name], *map(list, choices.values.items())]
    quotes = [market.tenors], [market.yields], market.quote
    history = market.history or None, market.window
    return calibrated(book, "IR_FIT_CURVE", start, *quotes, choices.hold, None, choices.kind, *history)


def fitted_block(panel: Panel, fitted: Fitted, suffix: str = "") -> Cells:
    return parts.model_block(panel, fitted.model, "fit_model" + suffix, meanings=True, **fitted.values)


def report(book: Book, panel: Panel, block: Cells, rows: Sequence[Sequence[Any]], suffix: str = "") -> Cells:
    """The report in plain words. Gives the range that the buttons write it to, which is on the Working sheet."""
    f, records = book.functions, book.working.panel(3, first=17, width=30, last=24)
    records.heading(f"{block[0, 1].value}: the last calibration")
    written = records.labelled([list(row) for row in rows], style.YEARS, "fixed").named("fit_report" + suffix)
    records.restyle(written[:, 1], "fixed", style.YEARS, align="left")
    records.put(written.top, 2, [[meaning] for meaning in _REPORT.values()], "aside")
    records.row += 1
    records.put(records.row, 0, "Calibrate keeps the values from before it below, for Undo.", "aside", indent=0)
    records.row += 1
    records.labelled([["", ""]] * block.height, "0.00000", "fixed").named("fit_previous" + suffix)

    panel.heading("The last calibration")
    for row, meaning in enumerate(list(_REPORT.values())[:-1]):
        panel.put(panel.row, 0, meaning, "label")
        panel.put(panel.row, 2, f.unless_blank(written[row, 1]), "fixed", style.YEARS, align="left")
        panel.row += 1
    note = written[-1, 1]
    panel.paragraph(f.IF(note.equals("none"), "", f.unless_blank(note)), lines=_NOTE_LINES)
    return written


def hull_white(book: Book, panel: Panel, market: Market, *more: Sequence[Any]) -> Cells:
    """A HULLWHITE block without a curve. Its sigma is from the market's history, if that has one."""
    values, origin = (
        {"kappa": _USUAL_KAPPA, "sigma": _USUAL_SIGMA},
        "The parameters are typical values, and not fitted.",
    )
    if market.history:
        sigma = fitted_to_curve(book, "HULLWHITE", market, Choices(values, "kappa")).values["sigma"]
        values["sigma"], origin = (
            round(sigma, 5),
            "kappa is a typical value, and sigma was fitted to the file's history.",
        )
    panel.heading("Model")
    block = parts.model_block(panel, "HULLWHITE", "parameters", meanings=True, more=more, **values)
    panel.paragraph(f"{origin} The swaptions template fits both to option prices.")
    return block
