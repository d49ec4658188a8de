"""Buttons that bring something into the spreadsheet: yields, or a model."""

import textwrap
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ratewings import MODELS
from ratewings.errors import choose
from ratewings_addin.functions.examples import example_model
from ratewings_addin.macros.sheet import SELECTION, Sheet
from ratewings_addin.sheet.cells import Rows
from ratewings_addin.sheet.date_system import date_cell

if TYPE_CHECKING:
    from ratewings.data import YieldHistory


def read_asking(sheet: Sheet, files: list[Path], prepare: Callable[["YieldHistory"], "YieldHistory"]) -> "YieldHistory":
    """The files' yields, through `prepare`. Whatever the files leave open is put to the user."""
    from ratewings.data import AmbiguousError, Options, read_yields

    options = Options()
    while True:
        try:
            return prepare(read_yields(files, options))
        except AmbiguousError as doubt:
            wanted = f"one of: {', '.join(doubt.choices)}" if doubt.choices else doubt.answers
            answer = sheet.prompt(f"{doubt.question}\n\nType {wanted}", "")
            options = options.settled(
                doubt.option, choose(doubt.option, answer, doubt.choices) if doubt.choices else answer
            )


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
    sheet.tell("\n".join([f"The sheet {title} holds {history.summary}.", *history.notes[:12]]))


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
