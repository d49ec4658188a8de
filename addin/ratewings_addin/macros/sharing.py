"""Buttons for workbooks that travel."""

import re
from pathlib import Path

from ratewings.errors import FormError
from ratewings_addin.files import read_zip, replacing, write_zip
from ratewings_addin.macros.sheet import Sheet

_FORMULA = re.compile(rb"<f(?:\s[^>]*)?/>|<f(?:\s[^>]*)?>.*?</f>", re.DOTALL)
_DYNAMIC = re.compile(rb'(<c\s[^>]*?) cm="\d+"')


def repair_formulas(sheet: Sheet) -> None:
    """Tie the formulas that call Ratewings to this copy of it. No other formula is touched."""
    count = sheet.repair()
    sheet.tell(f"{count} Ratewings formula{'s were' if count != 1 else ' was'} entered again.")


def save_values_only_copy(sheet: Sheet) -> None:
    """Save a copy with values in place of formulas, for people who do not have Ratewings."""
    source = sheet.workbook()
    if source.suffix.lower() in (".xls", ".xlsb"):
        raise FormError(
            f"A values-only copy cannot be made from a {source.suffix} file. Save the workbook as .xlsx first."
        )
    suffix = ".xlsm" if source.suffix.lower() == ".xlsm" else ".xlsx"
    target = sheet.pick_target(
        (source.parent if source.is_absolute() else Path.home()) / f"{source.stem} (values){suffix}"
    )
    if target.exists() and source.exists() and target.samefile(source):
        raise FormError(
            "The copy would replace the workbook itself, and its formulas would be lost. Choose another name."
        )
    with replacing(target) as draft:
        sheet.save_copy(draft)
        write_zip(draft, without_formulas(read_zip(draft)))
    sheet.tell(f"Saved {target}")


def without_formulas(parts: dict[str, bytes]) -> dict[str, bytes]:
    """The parts of an .xlsx with each formula's last value left in its cell."""
    parts = {
        name: _DYNAMIC.sub(rb"\1", _FORMULA.sub(b"", xml)) if name.startswith("xl/worksheets/sheet") else xml
        for name, xml in parts.items()
    }
    dropped = [b"calcChain"]
    if not any(
        re.search(rb"\[\d+\]", xml)
        for name, xml in parts.items()
        if name.startswith(("xl/workbook.xml", "xl/charts/", "xl/pivot"))
    ):
        dropped.append(b"externalLink")  # Only cell formulas used the links, and they would raise a prompt.
        parts["xl/workbook.xml"] = re.sub(
            rb"<externalReferences>.*?</externalReferences>", b"", parts["xl/workbook.xml"], flags=re.DOTALL
        )
    mention = re.compile(rb"<(?:Override|Relationship)\s[^>]*(?:%s)[^>]*/>" % b"|".join(dropped))
    for name in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):
        parts[name] = mention.sub(b"", parts[name])
    return {name: xml for name, xml in parts.items() if not any(word.decode() in name for word in dropped)}
