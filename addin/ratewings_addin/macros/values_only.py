"""Takes the formulas out of a saved workbook, and leaves their last values."""

import re
import zipfile
from pathlib import Path
from xml.sax.saxutils import unescape

from ratewings.errors import FormError
from ratewings_addin.functions.registry import FUNCTIONS
from ratewings_addin.sheet.formulas import rebound
from ratewings_addin.system.files import read_zip, write_zip

SAVE_AS_XLSX = "Save the workbook as .xlsx first."

_WORKBOOK = "xl/workbook.xml"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
"""How an encrypted workbook starts, and an .xls."""
_CONTENT_TYPES = {".xlsx": b"spreadsheetml.sheet.main+xml", ".xlsm": b"sheet.macroEnabled.main+xml"}


def _element(name: bytes) -> re.Pattern[bytes]:
    return re.compile(rb"<%s(?:\s[^>]*)?/>|<%s(?:\s[^>]*)?>.*?</%s>" % (name, name, name), re.DOTALL)


_IN_SHEETS = (_element(b"f"), re.compile(rb' cm="\d+"(?=[^<>]*>)'))
_IN_TABLES = (
    _element(b"calculatedColumnFormula"),
    _element(b"totalsRowFormula"),
    re.compile(rb' totalsRowFunction="\w+"'),
)
_DEFINED_NAME = re.compile(rb"(<definedName\s[^>]*>)([^<]*)(?=</definedName>)")
_USES_LINK = re.compile(rb"<(?:\w+:)?(?:f|formula[12]?|definedName)(?:\s[^>]*)?>[^<]*\[\d+\]|<oleObject\s[^>]*link=")


def strip_formulas(path: Path) -> None:
    """A host saves its copy in the workbook's own format, whatever the path's ending, so that is checked first."""
    with path.open("rb") as file:
        if file.read(4) == _COMPOUND_FILE:
            raise FormError(
                "This workbook is encrypted, or in the old .xls format, so Ratewings cannot read its copy. Save it as "
                ".xlsx with no password or encrypting label first."
            )
    parts = read_zip(path) if zipfile.is_zipfile(path) else {}
    if _WORKBOOK not in parts or _CONTENT_TYPES[path.suffix.lower()] not in parts.get("[Content_Types].xml", b""):
        raise FormError(f"This is a CSV file, a template or another format than {path.suffix}. {SAVE_AS_XLSX}")
    write_zip(path, without_formulas(parts))


def without_formulas(parts: dict[str, bytes]) -> dict[str, bytes]:
    """The parts of an .xlsx with no formula in a cell or a table, and no call of ours in a name."""
    parts = {name: _stripped(name, xml) for name, xml in parts.items()}
    dropped = [b"calcChain"]
    if not any(_USES_LINK.search(xml) for name, xml in parts.items() if name.endswith(".xml")):
        dropped.append(b"externalLink")  # Nothing uses the links now, and they would raise a prompt.
        parts[_WORKBOOK] = _element(b"externalReferences").sub(b"", parts[_WORKBOOK])
    mention = re.compile(rb"<(?:Override|Relationship)\s[^>]*(?:%s)[^>]*/>" % b"|".join(dropped))
    for name in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):
        parts[name] = mention.sub(b"", parts[name])
    return {name: xml for name, xml in parts.items() if not any(word.decode() in name for word in dropped)}


def _stripped(name: str, xml: bytes) -> bytes:
    if name == _WORKBOOK:
        return _DEFINED_NAME.sub(_without_our_calls, xml)
    for folder, patterns in (("xl/worksheets/", _IN_SHEETS), ("xl/tables/", _IN_TABLES)):
        for pattern in patterns if name.startswith(folder) else ():
            xml = pattern.sub(b"", xml)
    return xml


def _without_our_calls(name: re.Match[bytes]) -> bytes:
    """A name has no saved value to leave. It is kept, since a chart or a format may refer to it."""
    formula = unescape(name[2].decode(), {"&quot;": '"', "&apos;": "'"})
    return name[0] if rebound(formula, FUNCTIONS) is None else name[1] + b"#N/A"
