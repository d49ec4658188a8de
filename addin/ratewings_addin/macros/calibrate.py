"""Calibrate, and its undoing. docs/calibration.md lists the named ranges that they use."""

import re
from functools import partial

from ratewings.errors import FormError, RangeError, choose
from ratewings.market.dates import years_until
from ratewings.spelling.numbers import number_in
from ratewings_addin.evaluation import evaluate
from ratewings_addin.functions import progress
from ratewings_addin.functions.registry import FUNCTIONS
from ratewings_addin.macros.sheet import Change, Sheet
from ratewings_addin.sheet import blocks, cells, model_blocks
from ratewings_addin.sheet.arguments import Today
from ratewings_addin.sheet.cells import Cell, CellError, Rows
from ratewings_addin.sheet.date_system import day_zero
from ratewings_addin.sheet.market_rows import is_market_label

NAMES = {
    "fit_model": "The model's block. Its values are the start, and the fitted values replace them",
    "fit_report": "Two spare columns for the report",
    "fit_previous": "Two spare columns, as tall as fit_model, for the values from before",
    "fit_function": "Optional: a cell that names the IR_FIT_ function to run. IR_FIT_CURVE if left out",
    "fit_curve": "Optional: a zero curve to join to the model",
    "fit_<argument>": "Each other argument of that function, such as fit_yields, fit_vol_history or fit_vols",
}
_OWN = ("model", "report", "previous")


class _Job:
    """One fit: the names fit_model, fit_report and so on, or with a number, fit_model_2."""

    def __init__(self, sheet: Sheet, names: list[str], suffix: str) -> None:
        self.sheet, self.names, self.suffix = sheet, names, suffix
        self.model, self.report, self.previous = (f"fit_{role}{suffix}" for role in _OWN)
        for name in (self.report, self.previous):
            if name not in names:
                raise FormError(
                    f"The workbook has {self.model} but no range named {name}. Name two spare columns {name}."
                )
        self.rows, self.old_report, self.kept = (self._block(name) for name in (self.model, self.report, self.previous))

    def _block(self, name: str) -> Rows:
        rows = self.sheet.read(name)
        if len(rows[0]) != 2:
            raise FormError(f"The range {name} must have two columns: labels, then values.")
        return rows

    def input(self, argument: str) -> Rows | None:
        """A numbered fit shares the first one's inputs, unless it has its own."""
        found = next((name for name in (f"fit_{argument}{self.suffix}", f"fit_{argument}") if name in self.names), None)
        return None if found is None else self.sheet.read(found)

    def fit(self) -> Rows:
        named = cells.shown((self.input("function") or [[""]])[0][0]) or "IR_FIT_CURVE"
        function = FUNCTIONS[choose("fit_function", named, [name for name in FUNCTIONS if name.startswith("IR_FIT_")])]
        given = [self._start() if a.name == "model" else self.input(a.name) for a in function.arguments]
        for argument, value in zip(function.arguments, given, strict=True):
            if argument.required and value is None:
                raise FormError(f"{function.name} needs its {argument.name}. Name that range fit_{argument.name}.")
        with progress.watched(partial(self.sheet.progress, "Calibrating")):
            result = evaluate(function.name, *given, day_zero=day_zero(), seconds=None)
        if isinstance(result[0][0], CellError):
            raise RangeError(result[0][0].message)
        if function.arguments[0].name == "model" and result[0][0] != "model":
            raise FormError(f"Calibrate fits models. For a smooth curve, type {function.name} as a formula.")
        status = next(str(value) for label, value in result if label == "fit_status")
        if not status.startswith("converged"):
            raise RangeError(f"The fit ended as: {status}.")
        return result

    def _start(self) -> Rows:
        curve = self.input("curve")
        return self.rows if curve is None else model_blocks.with_curve(self.rows, curve)

    def changes(self, result: Rows) -> list[Change]:
        report = [row for row in result if blocks.word(row[0]).startswith("fit_")]
        fitted = [row for row in result if row not in report]
        if len(report) > len(self.old_report):
            raise FormError(f"The report has {len(report)} rows. Make the range {self.report} at least that tall.")
        if len(self.kept) < len(self.rows):
            raise FormError(f"Make the range {self.previous} as tall as {self.model}, to keep the old values in.")
        new = self._merged(fitted) if fitted[0][0] == "model" else fitted
        if len(new) > len(self.rows):
            raise FormError(f"The result has {len(new)} rows. Make the range {self.model} at least that tall.")
        return [
            *_replace(self.model, self.rows, new),
            *_replace(self.report, self.old_report, report),
            *_replace(self.previous, self.kept, self.rows),
        ]

    def _merged(self, fitted: Rows) -> Rows:
        """The user's block with the fitted values beside their labels. New labels take its blank rows, and
        its market stays as it is."""
        rows = [list(row) for row in self.rows]
        today = model_blocks.read_model(self.rows, partial=True).date
        labels = tuple(str(label).partition("@")[0] for label, _ in fitted if not is_market_label(label))
        named = [[_in_our_words(label, labels), value] for label, value in rows]
        places = {
            _key(label, today): i for i, (label, _) in enumerate(named) if label != "" and not is_market_label(label)
        }
        for label, value in _in_own_labels(fitted, named, today):
            if label == "model" or is_market_label(label):
                continue
            key = _key(label, today)
            if key not in places and str(label).startswith("lambda_") and _key("lambda", today) in places:
                key = _key("lambda", today)  # One factor's may be typed so.
            if key in places:
                old = rows[places[key]][1]
                rows[places[key]][1] = old if isinstance(old, str) and number_in(old, small=True) == value else value
            elif ["", ""] in rows:
                rows[rows.index(["", ""])] = [label, value]
            else:
                rows.append([label, value])
        return rows


def _in_our_words(cell: Cell, labels: tuple[str, ...]) -> Cell:
    """A typed label, such as 'a' or 'Vol @ 2Y', as a fit writes it."""
    label = blocks.label_in(cell)
    name = None if label is None else blocks.means(label.name, *labels)
    return cell if label is None or name is None else f"{name} {label.link} {label.time}".strip()


def _key(label: Cell, today: Today) -> tuple[str, float]:
    """A label's name, and its time in years or -1: 'Sigma @ 6M' and 'sigma@0.5' are one."""
    name, _, when = blocks.identity(label)
    return name, -1.0 if when is None else round(years_until("A time", when, today, past=True), 9)


def _in_own_labels(fitted: Rows, typed: Rows, today: Today) -> Rows:
    """A fit gives a parameter's pieces in '@' rows, in order. Where the user typed 'from' rows, those are kept."""
    rows = [list(row) for row in fitted]
    for name in {name for name, link, _ in (blocks.identity(label) for label, _ in typed) if link == "from"}:
        own = [label for label, value in typed if blocks.identity(label)[0] == name and value != ""]
        own.sort(key=lambda label: (bool(blocks.identity(label)[1]), _key(label, today)))
        pieces = [row for row in rows if blocks.identity(row[0])[0] == name]
        for row, label in zip(reversed(pieces), reversed(own), strict=False):
            row[0] = label
    return rows


def _replace(name: str, old: Rows, new: Rows) -> list[Change]:
    """The changes that make a two-column range hold `new`, and nothing below it."""
    padded = new + [["", ""]] * (len(old) - len(new))
    return [
        (name, i, j, "" if isinstance(padded[i][j], CellError) else padded[i][j])
        for i in range(len(old))
        for j in (0, 1)
        if padded[i][j] != old[i][j]
    ]


def _jobs(sheet: Sheet) -> list[_Job]:
    names = sheet.names()
    suffixes = sorted(match[1] for name in set(names) if (match := re.fullmatch(r"fit_model((?:_\d+)?)", name)))
    if not suffixes:
        raise FormError(
            "This workbook has no range named fit_model. Start from a template, or see Help for the names to set."
        )
    return [_Job(sheet, names, suffix) for suffix in suffixes]


def _write(sheet: Sheet, changes: list[Change]) -> None:
    for name in dict.fromkeys(change[0] for change in changes):
        places = [(row, column) for target, row, column, _ in changes if target == name]
        typed = sheet.formulas(name, max(places)[0] + 1, 2)
        if count := sum(typed[row][column].startswith(("=", "{=")) for row, column in places):
            sheet.confirm(f"This would replace {count} formula{'s' * (count > 1)} in {name} with values. Go on?")
    sheet.write(changes)


def calibrate(sheet: Sheet) -> None:
    """Fit the model in the range fit_model to the market data, and write its parameters and a report back."""
    results = [(job, job.fit()) for job in _jobs(sheet)]
    _write(sheet, [change for job, result in results for change in job.changes(result)])


def undo_calibration(sheet: Sheet) -> None:
    """Bring back the parameters from before the last calibration. Press it again to redo."""
    changes: list[Change] = []
    for job in _jobs(sheet):
        if not cells.filled(job.kept):
            raise FormError("There is no earlier calibration to go back to. Press Calibrate first.")
        report: Rows = [["fit_status", "undone: press Calibrate for a new report"]]
        changes += _replace(job.model, job.rows, job.kept[: len(job.rows)]) + _replace(job.previous, job.kept, job.rows)
        changes += _replace(job.report, job.old_report, report)
    _write(sheet, changes)
