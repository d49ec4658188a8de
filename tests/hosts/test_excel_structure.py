"""The built add-in is a valid file, its VBA passes a compiler's checks, and its guards are in place."""

import re
import zipfile
from xml.etree import ElementTree

import pytest
import pyvbaanalysis
from openxml_audit import OpenXmlValidator
from pyopenvba import check_file

from ratewings_addin.excel.build import build, built_with
from ratewings_addin.excel.modules import HELP_LIMIT, macro_name
from ratewings_addin.excel.transport import dll_name
from ratewings_addin.functions.registry import FUNCTIONS
from ratewings_addin.hosting import edition
from ratewings_addin.macros import MACROS
from support.vba import is_class, modules_of
from support.xlwings_windows import our_server


def module(xlam, name):
    return modules_of(xlam)[name]


def test_the_vba_has_no_errors_or_warnings(xlam):
    for name, findings in pyvbaanalysis.analyze_workbook(xlam).items():
        assert [finding.message for finding in findings] == [], name
        assert max(map(len, module(xlam, name).splitlines())) < 1023 and "{{" not in module(xlam, name)


def test_the_file_is_valid_and_the_same_every_time(xlam, tmp_path):
    assert check_file(xlam).ok
    assert [error.description for error in OpenXmlValidator().validate(xlam).errors] == []
    build(tmp_path / "again.xlam")
    assert (tmp_path / "again.xlam").read_bytes() == xlam.read_bytes()
    assert built_with(xlam) == (edition(), dll_name(64))
    assert "Zoomer Analytics" in module(xlam, "XlwingsDll")


def test_every_function_has_a_wrapper_and_wizard_help(xlam):
    code, workbook = module(xlam, "RatewingsFunctions"), zipfile.ZipFile(xlam).read("xl/workbook.xml").decode()
    assert "Users" not in workbook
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


def statements(code):
    """Without comments and attributes."""
    return [line.strip() for line in code.splitlines() if line.strip() and not re.match(r" *'|Attribute ", line)]


def test_a_cell_can_reach_nothing_but_the_worksheet_functions(xlam):
    """Any Function of a standard module can be called from any workbook's cell, so every line there is listed."""
    standard = {name: statements(code) for name, code in modules_of(xlam).items() if not is_class(code)}
    assert set(standard) == {"RatewingsFunctions", "RatewingsButtons"}
    functions = re.sub(
        r'Public Function (\w+)\([\w, ]*\) As Variant\n\1 = RatewingsCalls.Result\("\1", \d+, Array\([\w, ]*\)\)\n'
        "End Function",
        r"\1",
        "\n".join(standard["RatewingsFunctions"]),
    )
    assert functions.splitlines() == ["Option Explicit", *FUNCTIONS]
    buttons = re.sub(
        r'Public Sub (\w+)\((?:control As IRibbonControl)?\)\nRatewingsMacros.Press (?:"\w+"|control.Tag)\nEnd Sub',
        r"\1",
        "\n".join(standard["RatewingsButtons"]),
    )
    assert buttons.splitlines() == ["Option Explicit", *map(macro_name, MACROS), "RatewingsOnRibbon"]


def test_a_shape_finds_no_macro_in_the_addins_own_workbook_or_sheet(xlam):
    exposed = [line for code in modules_of(xlam).values() if "VB_Exposed = True" in code for line in statements(code)]
    assert exposed == ["Option Explicit", "Private Sub Workbook_Open()", "RatewingsBinder.Listen", "End Sub"]


def test_no_code_starts_a_shell_or_runs_text(xlam):
    code = "\n".join(line for module in modules_of(xlam).values() for line in statements(module))
    forbidden = r"Shell|cmd\.exe|CreateObject|GetObject|CallByName|Evaluate|Excel4Macro|SendKeys|\.Run\b|\.Exec|\.Eval"
    assert re.findall(forbidden, code, re.IGNORECASE) == []
    assert set(re.findall(r"Declare PtrSafe \w+ (\w+)", code)) == {"XLPyDLLActivateAuto", "LoadLibrary"}
    assert re.findall(r"(?m)^Open .*", code) == ["Open path For Input As #handle"]
    compiled = zipfile.ZipFile(xlam).read("xl/vbaProject.bin")
    for word in ("RunPython", "ExecuteWindows", "WScript"):
        assert word.encode() not in compiled and word.encode("utf-16-le") not in compiled


@pytest.mark.parametrize(
    ("module", "function"),
    [("os", "getcwd"), ("ratewings_addin.excel.udfs", "IR_TREE_SIZE"), ("ratewings_addin.excel.bridge", "evaluate")],
)
def test_python_answers_only_the_bridges_own_calls(module, function):
    server = our_server()
    assert list(server._public_methods_) == ["CallUDF"]
    assert server.CallUDF("ratewings_addin.excel.bridge", "cell", (0.0, "IR_TREE_SIZE", 2.0)) == 14
    with pytest.raises(PermissionError):
        server.CallUDF(module, function, (2.0,))
