"""Save values-only copy, against a host that hands over a given file as its copy."""

import zipfile

import openpyxl
import pytest
import xlsxwriter
from openxml_audit import OpenXmlValidator

from ratewings_addin.macros.conversation import advance
from ratewings_addin.macros.values_only import without_formulas
from ratewings_addin.system.files import read_zip, write_zip
from support import ROOT

TEMPLATE = (ROOT / "workbooks" / "callable_bond.xlsx").read_bytes()
ONEDRIVE = "https://d.docs.live.net/1a2b/Documents/My%20rates.xlsx"


def press(workbook, content, target):
    """Gives the last thing said."""
    (request, arguments, _), said = advance("save_values_only_copy"), ""
    while request != "done":
        if request == "save_copy":
            with open(arguments[0], "wb") as copy:
                copy.write(content)
        said = arguments[0] if request == "tell" else said
        answers = {"workbook": str(workbook), "pick_target": str(target), "ask": "yes"}
        request, arguments, _ = advance("", answers.get(request, ""))
    return arguments[0] or said


def test_no_call_is_left_in_a_table_or_a_name(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        page = book.add_worksheet()
        columns = [
            {"header": "steps", "total_function": "sum", "total_value": 2},
            {"header": "nodes", "formula": "=[1]!IR_TREE_SIZE([@steps])", "total_function": "=IR_TREE_SIZE(3)"},
        ]
        page.add_table("A1:B3", {"data": [[2]], "columns": columns, "total_row": True})
        page.write_formula("B2", "=[1]!IR_TREE_SIZE(A2)", None, 14)
        book.define_name("size", "=[1]!IR_TREE_SIZE(2)")
        book.define_name("steps", "=Sheet1!$A$2")
    assert "Saved" in press(tmp_path / "book.xlsx", (tmp_path / "book.xlsx").read_bytes(), tmp_path / "copy.xlsx")
    assert not [name for name, xml in read_zip(tmp_path / "copy.xlsx").items() if b"IR_TREE_SIZE" in xml]
    copy = openpyxl.load_workbook(tmp_path / "copy.xlsx")
    assert list(copy.active.values)[:2] == [("steps", "nodes"), (2, 14)] and len(copy.active.tables) == 1
    assert copy.defined_names["steps"].value == "Sheet1!$A$2"
    assert [error.description for error in OpenXmlValidator().validate(tmp_path / "copy.xlsx").errors] == []


@pytest.mark.parametrize(("rule", "kept"), [("[1]Lists!$A$1", True), ("$A$1", False)])
def test_a_link_is_dropped_only_if_nothing_still_uses_it(rule, kept):
    parts = {
        "[Content_Types].xml": b"",
        "xl/_rels/workbook.xml.rels": b"",
        "xl/workbook.xml": b"<externalReferences><externalReference/></externalReferences>",
        "xl/externalLinks/externalLink1.xml": b"",
        "xl/worksheets/sheet1.xml": f"<c><f>[1]!IR_ERRORS()</f></c><formula1>{rule}</formula1>".encode(),
    }
    left = without_formulas(parts)
    assert ("xl/externalLinks/externalLink1.xml" in left) == bool(left["xl/workbook.xml"]) == kept


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("a.csv", "Save the workbook as .xlsx"),
        ("a.xlsx", "no password"),
        ("a.ods", ".xlsx first"),
        ("a.xltx", "template"),
    ],
)
def test_a_file_that_cannot_be_read_is_explained_and_nothing_is_replaced(tmp_path, name, reason):
    source, target = tmp_path / name, tmp_path / "copy.xlsx"
    source.write_bytes({"a.csv": b"1,2\r\n", "a.xlsx": b"\xd0\xcf\x11\xe0" + bytes(600)}.get(name, TEMPLATE))
    if name == "a.ods":
        write_zip(source, {"content.xml": ""})
    if name == "a.xltx":
        write_zip(source, {k: v.replace(b"sheet.main", b"template.main") for k, v in read_zip(source).items()})
    target.write_text("mine")
    message = press(source, source.read_bytes(), target)
    assert message.startswith("Nothing was changed.") and reason in message
    assert target.read_text() == "mine" and sorted(tmp_path.iterdir()) == [source, target]


def test_a_workbook_on_onedrive_is_not_replaced_by_its_own_copy(tmp_path):
    synchronised = tmp_path / "my rates.xlsx"
    synchronised.write_bytes(TEMPLATE)
    assert "would be lost" in press(ONEDRIVE, TEMPLATE, synchronised) and synchronised.read_bytes() == TEMPLATE
    assert "online" in press(ONEDRIVE, TEMPLATE, ONEDRIVE.replace("My", "Other"))
    assert "Saved" in press(ONEDRIVE, TEMPLATE, tmp_path / "other") and zipfile.is_zipfile(tmp_path / "other.xlsx")


def test_a_percent_sign_in_a_onedrive_name_does_not_hide_the_original(tmp_path):
    assert "would be lost" in press("https://example.com/UST 4.5%30y.xlsx", TEMPLATE, tmp_path / "UST 4.5%30y.xlsx")
