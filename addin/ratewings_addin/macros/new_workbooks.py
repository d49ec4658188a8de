"""Buttons that write a new workbook and open it."""

from dataclasses import replace
from pathlib import Path

from ratewings import Vasicek2F
from ratewings.errors import FormError, RatewingsError, choose
from ratewings_addin.macros.inserting import read_asking, told_of
from ratewings_addin.macros.sheet import Sheet
from ratewings_addin.sheet import blocks, cells, model_blocks
from ratewings_addin.sheet.cells import Rows

_SELECT = "Select a VASICEK2F block, with its labels, and press the button again."
_FROM_FILE = "+"


def new_from_template(sheet: Sheet) -> None:
    """Save one of the templates as a new workbook, on the Treasury's curve or on your own yield files, and open it."""
    from ratewings_addin.downloads import as_on_a_sheet, market_in
    from ratewings_addin.templates import TEMPLATES, write_template
    from ratewings_workbooks.sections.markets import TREASURY

    numbered = {str(number): name for number, name in enumerate(TEMPLATES, 1)}
    menu = "\n".join(f"{number}  {name}" for number, name in numbered.items())
    question = (
        f"Which template? Type its number. Add {_FROM_FILE}, as in 1{_FROM_FILE}, to build it on downloaded yields."
    )
    answer = sheet.prompt(f"{question}\n\n{menu}", "1")
    chosen = answer.replace(_FROM_FILE, "").strip().removesuffix(".0")
    name, market, notes = numbered.get(chosen) or choose("template", chosen, TEMPLATES), TREASURY, []
    if _FROM_FILE in answer:
        files = sheet.pick_files()
        history = read_asking(sheet, files, as_on_a_sheet)
        notes = [f"Read {history.summary}.", *told_of(history)]
        market = market_in(history, files, None, None, notes.append)
    target = sheet.pick_target(Path.home() / f"{name}.xlsx")
    sheet.progress("Writing the template", 0.5)
    write_template(name, target, market)
    if notes:
        sheet.tell("\n".join(notes))
    sheet.open(target)


def tree_by_hand(sheet: Sheet) -> None:
    """Write the selected VASICEK2F block's tree in plain cell formulas, as a workbook that needs no add-in."""
    from ratewings_addin.templates import BY_HAND, write_by_hand
    from ratewings_workbooks.sections.markets import TREASURY
    from ratewings_workbooks.templates.by_hand import MOST_STEPS, USUAL_STEPS

    try:
        model = model_blocks.read_model(_block_in(sheet.selection()))
    except RatewingsError as error:
        raise FormError(f"{_SELECT} {error}") from None
    if not isinstance(model, Vasicek2F):
        raise FormError(f"This block is {model.name}. {_SELECT}")
    if model.curve is not None:
        raise FormError("The tree by hand makes its own curve, and this block has one. Select it without those rows.")
    steps = cells.whole(sheet.prompt(f"How many steps? From 2 to {MOST_STEPS}.", str(USUAL_STEPS)), "The steps")
    target = sheet.pick_target(Path.home() / f"{BY_HAND}.xlsx")
    sheet.progress("Writing the tree", 0.5)
    yields = model.zero_yield(TREASURY.tenors).tolist()
    market = replace(TREASURY, source="Source: the model's own zero yields.", yields=yields, quote="zero")
    write_by_hand(target, market, steps, {each.label: getattr(model, each.name) for each in model.parameters()})
    sheet.open(target)


def _block_in(rows: Rows) -> Rows:
    """Where other cells stand to the left of a block that runs down, its own two columns."""
    for row in rows:
        for j, cell in enumerate(row[:-1]):
            if j and blocks.means(cell, "model") and blocks.means(row[j + 1], Vasicek2F.name):
                return [each[j : j + 2] for each in rows]
    return rows
