"""The buttons. Each is written once, against `Sheet`, and both hosts make their menus from this list."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ratewings_addin.macros import calibrate, helping, inserting, new_workbooks, sharing
from ratewings_addin.macros.sheet import Sheet


@dataclass(frozen=True)
class Macro:
    """`icon` is one of Office's own images. The docstring of `run` is the button's tip."""

    label: str
    icon: str
    run: Callable[[Sheet], None]

    @property
    def tip(self) -> str:
        return " ".join((self.run.__doc__ or "").split())


def show_help(sheet: Sheet) -> None:
    """Open a workbook that describes every function, model and button."""
    from ratewings_addin.templates import write_help

    target = Path(tempfile.mkdtemp(prefix="ratewings-")).resolve() / "ratewings_help.xlsx"
    write_help(target, {macro.label: macro.tip for macro in MACROS.values()}, calibrate.NAMES)
    sheet.open(target)


MACROS = {
    macro.run.__name__: macro
    for macro in (
        Macro("Calibrate", "CalculateNow", calibrate.calibrate),
        Macro("Undo calibration", "Undo", calibrate.undo_calibration),
        Macro("Import yields", "ImportTextFile", inserting.import_yields),
        Macro("New from template", "FileNew", new_workbooks.new_from_template),
        Macro("Insert model", "TableInsert", inserting.insert_model),
        Macro("Tree by hand", "TracePrecedents", new_workbooks.tree_by_hand),
        Macro("Explain error", "ErrorChecking", helping.explain_error),
        Macro("Repair formulas", "RefreshAll", sharing.repair_formulas),
        Macro("Save values-only copy", "FileSaveAs", sharing.save_values_only_copy),
        Macro("Help", "Help", show_help),
    )
}
