"""Buttons that bring something into the spreadsheet: yields, or a model."""

import textwrap
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ratewings import MODELS
from ratewings.errors import FormError, choose
from ratewings.spelling.tenors import spelt_tenor
from ratewings_addin.functions.examples import example_model
from ratewings_addin.macros.sheet import SELECTION, Sheet
from ratewings_addin.sheet.cells import Rows
from ratewings_addin.sheet.date_system import date_cell

if TYPE_CHECKING:
    from ratewings.data import Options, YieldHistory

_DATES_SHOWN, _TENORS_SHOWN = 3, 6
_LONGEST_ANSWER = 254
"""Excel's input box cuts a longer one short."""


def read_asking(sheet: Sheet, files: list[Path], prepare: Callable[["YieldHistory"], "YieldHistory"]) -> "YieldHistory":
    """The files' yields, through `prepare`. Whatever the files leave open is put to the user, and so is a reading that
    is not sure."""
    from ratewings.data import AmbiguousError, Options, read_yields

    options, agreed = Options(), False
    while True:
        try:
            history = read_yields(files, options)
            if history.warning and not (agreed := agreed or sheet.agrees(_as_read(history))):
                raise AmbiguousError("", "map", map=history.warning.rpartition('--map "')[2][:-1])
            return prepare(history)
        except AmbiguousError as doubt:
            if doubt.map:
                options = _with_a_map(sheet, options, doubt.question, doubt.map)
                continue
            wanted = f"one of: {', '.join(doubt.choices)}" if doubt.choices else doubt.answers
            answer = sheet.prompt(f"{doubt.question}\n\nType {wanted}", "")
            options = options.settled(
                doubt.option, choose(doubt.option, answer, doubt.choices) if doubt.choices else answer
            )


def _as_read(history: "YieldHistory") -> str:
    """The warning and the first rows, in the thousand characters that a message box shows."""
    lines = ["date: " + "  ".join(spelt_tenor(tenor, 4) for tenor in history.tenors[:_TENORS_SHOWN].tolist())]
    for date, rates in zip(history.dates[:_DATES_SHOWN], history.rates[:, :_TENORS_SHOWN], strict=False):
        lines.append(f"{date}: " + "  ".join("-" if rate != rate else f"{rate:.3%}" for rate in rates))
    reading = f"It was read as {history.summary}. It starts:"
    return "\n".join(
        [history.doubts[:450], "", reading, *lines, "", "Is that right? If not, you can say what each column is."]
    )


def _with_a_map(sheet: Sheet, options: "Options", question: str, guess: str) -> "Options":
    how = (
        "Say what each column is, as heading=meaning; heading=meaning. A meaning is date, tenor, rate, series, or a "
        "tenor such as 10Y. Or give the path of a file of such lines."
    )
    if len(guess) > _LONGEST_ANSWER:
        how, guess = f"{how} This one starts: {guess[:200]}", ""
    while True:
        answer = sheet.prompt(f"{question[:450]}\n\n{how}{' Correct this guess.' * bool(guess)}".strip(), guess)
        try:
            return options.settled("map", answer)
        except FormError as error:
            question, guess = str(error), answer


def told_of(history: "YieldHistory") -> list[str]:
    """Its notes, as many as a message has room for, after any warning."""
    return [*filter(None, [history.doubts]), *(note for note in history.notes[:12] if note != history.warning)]


def import_yields(sheet: Sheet) -> None:
    """Read downloaded yield files into a new sheet: dates down, tenors across, rates as decimals."""

    @cache
    def wants_zeros() -> bool:
        question = "A fit to one day takes yields as quoted. Estimation from history needs zero yields."
        answer = sheet.prompt(f"{question}\n\nType quoted to keep them, or zero to convert them.", "quoted")
        return choose("answer", answer, ("quoted", "zero")) == "zero"

    history = read_asking(
        sheet, sheet.pick_files(), lambda read: read.as_zero() if read.quote != "zero" and wants_zeros() else read
    )
    rows: Rows = [["date", *history.tenors.tolist()]]
    for date, rates in zip(history.dates, history.rates.tolist(), strict=True):
        rows.append([date_cell(date), *("" if rate != rate else rate for rate in rates)])
    title = sheet.add_sheet("Yields", rows)
    sheet.tell("\n".join([f"The sheet {title} holds {history.summary}.", *told_of(history)]))


def insert_model(sheet: Sheet) -> None:
    """Put a model's block, with example values and what each means, at the selected cell."""
    name = choose("model", sheet.prompt("Which model?\n\n" + textwrap.fill(", ".join(MODELS), 50), "VASICEK2F"), MODELS)
    meanings = {parameter.label: parameter.meaning for parameter in MODELS[name].parameters()} | {
        "model": MODELS[name].source
    }
    rows = [[*row, meanings.get(str(row[0]), "Today's zero rate at this many years")] for row in example_model(name)]
    if used := sum(cell != "" for row in sheet.formulas(SELECTION, len(rows), 3) for cell in row):
        sheet.confirm(
            f"The block takes {len(rows)} rows by 3 columns, and {used} of those cells are in use. Replace them?"
        )
    sheet.write([(SELECTION, i, j, cell) for i, row in enumerate(rows) for j, cell in enumerate(row)])
