"""The built add-in is a valid file, its VBA passes a compiler's checks, and its guards are in place."""

import re
import zipfile
from xml.etree import ElementTree

import pytest
import pyvbaanalysis
from openxml_audit import OpenXmlValidator
from pyopenvba import ExcelFile, check_file

from ratewings_addin.excel.build import HELP_LIMIT, build, built_with, macro_name
from ratewings_addin.excel.transport import dll_name
from ratewings_addin.hosting import edition
from ratewings_addin.macros import MACROS
from ratewings_addin.registry import FUNCTIONS
from support.vba import Excel


def module(xlam, name):
    with ExcelFile(xlam) as addin:
        return addin.get_module(name).replace("\r", "")


def test_the_vba_has_no_errors_and_ours_has_no_warnings(xlam):
    for name, findings in pyvbaanalysis.analyze_workbook(xlam).items():
        tolerated = ("warning", "information") if name in ("xlwings", "Dictionary") else ()
        assert [finding.message for finding in findings if finding.severity.value not in tolerated] == [], name


def test_the_file_is_valid_and_the_same_every_time(xlam, tmp_path):
    assert check_file(xlam).ok
    assert [error.description for error in OpenXmlValidator().validate(xlam).errors] == []
    build(tmp_path / "again.xlam")
    assert (tmp_path / "again.xlam").read_bytes() == xlam.read_bytes()
    assert built_with(xlam) == (edition(), dll_name(64))
    assert "Zoomer Analytics" in module(xlam, "xlwings")


def test_every_function_has_a_wrapper_and_wizard_help(xlam):
    code, workbook = module(xlam, "RatewingsFunctions"), zipfile.ZipFile(xlam).read("xl/workbook.xml").decode()
    assert max(map(len, code.splitlines())) < 1023 and "Users" not in workbook
    for name, function in FUNCTIONS.items():
        assert f"Public Function {name}(" in code and f"Attribute {name}.VB_Description" in code
        assert f'name="{name}"><x14:argumentDescriptions count="{len(function.arguments)}"' in workbook
        names = [argument.name.lower() for argument in function.arguments]
        assert len(set(names)) == len(names) and len(names) + sum(map(len, names)) <= 254
        assert not re.fullmatch(r"[A-Z]{1,3}\d+", name) and 0 < len(function.summary) <= HELP_LIMIT


def test_every_button_is_on_the_ribbon_and_is_a_public_macro(xlam):
    ribbon, code = (
        ElementTree.fromstring(zipfile.ZipFile(xlam).read("customUI/customUI.xml")),
        module(xlam, "RatewingsButtons"),
    )
    buttons = ribbon.findall(".//{*}button")
    assert [button.get("tag") for button in buttons] == list(MACROS)
    for button in buttons:
        assert (
            f"Public Sub {button.get('onAction')}(control" in code
            and f"Public Sub {macro_name(button.get('tag'))}()" in code
        )


@pytest.mark.parametrize("planted", ["sheet", "folder"])
def test_a_workbook_can_neither_choose_python_nor_add_to_its_path(xlam, planted):
    """The add-in's own GetConfig and XLPyCommand, beside a workbook that offers settings of its own."""
    xlwings = module(xlam, "xlwings")
    real = "\n".join(
        re.search(rf"(?ms)^Function {name}\(.*?^End Function", xlwings)[0] for name in ("GetConfig", "XLPyCommand")
    )
    surroundings = f"""
Public Const PROJECT_NAME As String = "ratewings"
Function SheetExists(book, label): SheetExists = {planted == "sheet"}: End Function
Function GetConfigFromSheet(book): Err.Raise 5, , "the workbook's sheet was read": End Function
Function GetFullName(book): GetFullName = "D:\\inbox\\book.xlsx": End Function
Function GetDirectoryConfigFilePath(): GetDirectoryConfigFilePath = "planted": End Function
Function GetConfigFilePath(): GetConfigFilePath = "own": End Function
Function FileExists(path): FileExists = True: End Function
Function ExpandEnvironmentStrings(text): ExpandEnvironmentStrings = text: End Function
Function GetConfigFromFile(path, key, found): found = path & ".exe": GetConfigFromFile = True: End Function
"""
    modules = {name: module(xlam, name) for name in ("RatewingsConstants", "RatewingsCore")}
    excel = Excel(modules | {"Config": '#Const App = "Microsoft Excel"\n' + surroundings + real})
    assert excel.value("XLPyCommand()") == '"own.exe" -E -P -B -m ratewings_addin.excel.server $(CLSID) 0'
    if planted == "folder":  # The planted file is found if asked for, so the guard is what kept it out.
        assert excel.value('GetConfig("INTERPRETER_WIN", "", "")') == "planted.exe"
