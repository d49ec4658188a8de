"""The button that explains an error."""

from ratewings_addin.functions import error_log
from ratewings_addin.macros.sheet import SELECTION, Sheet
from ratewings_addin.sheet.cells import CellError


def explain_error(sheet: Sheet) -> None:
    """Say why the selected cell shows an error, or which of its inputs look mistyped."""
    if not isinstance(sheet.read(SELECTION)[0][0], CellError):
        with error_log.listening() as found:
            if sheet.formulas(SELECTION, 1, 1)[0][0].startswith(("=", "{=")):
                sheet.recalculate_selection()
        questions = "\n\n".join(list(dict.fromkeys(filter(None, found)))[:4])
        sheet.tell(
            f"The selected cell shows no error, but check its inputs.\n\n{questions}"
            if questions
            else "The selected cell shows no error. Select one that does."
        )
        return
    before = error_log.latest()
    sheet.recalculate_selection()
    # Cells that depend on this one are recalculated after it, so the oldest new failures are its own.
    new = [failure for failure in reversed(error_log.latest()) if not any(failure is old for old in before)]
    reasons = dict.fromkeys(
        f"{failure.function}: {failure.error.message}" for failure in new if failure.call is new[0].call
    )
    sheet.tell(
        "\n\n".join(list(reasons)[:4])
        or "No Ratewings function failed here. Look for an error in the cells that this one reads. For #NAME?, press "
        "Repair formulas. #N/A at the edge of an array only means that the array is larger than its result. "
        "In Calc, Err:504 can mean a range of several areas: select one block of cells."
    )
