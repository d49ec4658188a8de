"""Buttons for workbooks that travel."""

from pathlib import Path
from urllib.parse import unquote

from ratewings.errors import FormError
from ratewings_addin.macros.sheet import Sheet
from ratewings_addin.macros.values_only import SAVE_AS_XLSX, strip_formulas
from ratewings_addin.system.files import replacing


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{' was' if count == 1 else 's were'}"


def repair_formulas(sheet: Sheet) -> None:
    """Tie the formulas and links that call Ratewings to this copy of it. No other formula is touched."""
    done = sheet.repair()
    message = f"{_counted(done.formulas, 'Ratewings formula')} entered again."
    if done.links:
        message += f" {_counted(done.links, 'link')} pointed at this add-in."
    if done.obstacles:
        message += f"\n\nOthers could not be repaired. {done.obstacles}"
    sheet.tell(message)


def save_values_only_copy(sheet: Sheet) -> None:
    """Save a copy with values in place of formulas, for people who do not have Ratewings."""
    source = sheet.workbook()
    if source.suffix.lower() in (".xls", ".xlsb"):
        raise FormError(f"A values-only copy cannot be made from a {source.suffix} file. {SAVE_AS_XLSX}")
    suffix = ".xlsm" if source.suffix.lower() == ".xlsm" else ".xlsx"
    target = sheet.pick_target(
        (source.parent if source.is_absolute() else Path.home()) / f"{source.stem} (values){suffix}"
    )
    _keep_the_original(source, target)
    with replacing(target) as draft:
        sheet.save_copy(draft)
        strip_formulas(draft)
    sheet.tell(f"Saved {target}")


def _keep_the_original(source: Path, target: Path) -> None:
    """A workbook known by a URL may be synchronised to any folder, so no file of its name is safe to replace."""
    if source.is_absolute() and source.exists():
        verb = "would" * (target.exists() and target.samefile(source))
    else:
        verb = "could" * (source.name.casefold() in (target.name.casefold(), unquote(target.name).casefold()))
    if verb:
        raise FormError(
            f"The copy {verb} replace the workbook itself, and its formulas would be lost. Choose another name."
        )
