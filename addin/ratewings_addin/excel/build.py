"""Builds ratewings.xlam from xlwings' blank add-in, our VBA and the registry. It needs no Excel."""

import re
import struct
from importlib import resources
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.vba import compress, decompress

from ratewings_addin.excel.transport import BRIDGE, SERVER_ARGUMENTS
from ratewings_addin.files import read_zip, replacing, write_zip
from ratewings_addin.hosting import InstallError, edition, source
from ratewings_addin.macros import MACROS
from ratewings_addin.registry import FUNCTIONS, Function

HELP_LIMIT = 255
_PROJECT = "Ratewings"
_MODULES = ("RatewingsCore", "RatewingsRequests", "RatewingsRepair")
_OUR_CATEGORY = 20
_X14 = "http://schemas.microsoft.com/office/spreadsheetml/2009/9/main"


def _patched(text: str, pattern: str, replacement: str) -> str:
    result, count = re.subn(pattern, lambda _: replacement, text, flags=re.DOTALL | re.MULTILINE)
    if count != 1:
        raise InstallError(
            f"This version of xlwings has changed its add-in ({pattern[:50]}). Run: pip install xlwings==0.37.8"
        )
    return result


def _vba(code: str) -> str:
    assert code.isascii()
    return code.replace("\r\n", "\n").replace("\n", "\r\n")


def _help(text: str) -> str:
    assert len(text) <= HELP_LIMIT, text
    return text


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _wrapper(function: Function) -> str:
    name, names = function.name, [argument.name for argument in function.arguments]
    declared = ", ".join(f"{'Optional ' * (not a.required)}{a.name} As Variant" for a in function.arguments)
    return (
        f"Public Function {name}({declared}) As Variant\n"
        f"Attribute {name}.VB_Description = {_quoted(_help(function.summary))}\n"
        f'Attribute {name}.VB_ProcData.VB_Invoke_Func = " \\n{_OUR_CATEGORY}"\n'
        f"    {name} = RatewingsCall(Array({', '.join([_quoted(name), *names])}))\n"
        "End Function\n"
    )


def macro_name(name: str) -> str:
    return _PROJECT + name.title().replace("_", "")


def _buttons() -> str:
    macros = "".join(f'Public Sub {macro_name(name)}()\n    RatewingsRun "{name}"\nEnd Sub\n\n' for name in MACROS)
    return (
        f"Option Explicit\n\n{macros}Public Sub RatewingsOnRibbon(control As IRibbonControl)\n"
        "    RatewingsRun control.Tag\nEnd Sub\n"
    )


def _constants() -> str:
    prefixes = " ".join(dict.fromkeys(name.split("_")[0] + "_" for name in FUNCTIONS))
    values = {"EDITION": edition(), "BRIDGE": BRIDGE, "SERVER": SERVER_ARGUMENTS, "PREFIXES": prefixes}
    lines = (f"Public Const RATEWINGS_{name} As String = {_quoted(value)}\n" for name, value in values.items())
    return "Option Explicit\nOption Private Module\n\n" + "".join(lines)


def _guarded_xlwings(module: str) -> str:
    """xlwings' own module, with the two ways closed by which an opened workbook could choose the code that runs.

    Settings come only from the user's file, never a workbook's sheet or folder. And the command line holds
    nothing from a workbook, so its folder never reaches Python's path.
    """
    module = _patched(module, r'PROJECT_NAME As String = "myaddin"', 'PROJECT_NAME As String = "ratewings"')
    module = _patched(module, r'Optional source As String = ""', 'Optional source As String = "user"')
    module = _patched(
        module,
        r"^Function XLPyCommand\(\).*?^End Function",
        "Function XLPyCommand()\r\n    XLPyCommand = RatewingsCommand()\r\nEnd Function",
    )
    return _patched(module, r"^#Const App", "Option Private Module\r\n#Const App")


def _ribbon() -> str:
    buttons = "".join(
        f'<button id="ratewings_{name}" tag="{name}" label={quoteattr(macro.label)} supertip={quoteattr(macro.tip)} '
        f'size="large" imageMso="{macro.icon}" onAction="RatewingsOnRibbon"/>'
        for name, macro in MACROS.items()
    )
    tab = (
        f'<tab id="ratewings" label="{_PROJECT}">'
        f'<group id="ratewings_group" label="Interest-rate models">{buttons}</group></tab>'
    )
    return f'<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui"><ribbon><tabs>{tab}</tabs></ribbon></customUI>'


def _with_wizard_help(workbook: str) -> str:
    def described(function: Function) -> str:
        texts = "".join(
            f'<x14:argumentDescription index="{place}">{escape(_help(argument.full_help))}</x14:argumentDescription>'
            for place, argument in enumerate(function.arguments)
        )
        count = len(function.arguments)
        return (
            f'<x14:definedName name="{function.name}">'
            f'<x14:argumentDescriptions count="{count}">{texts}</x14:argumentDescriptions></x14:definedName>'
        )

    names = "".join(map(described, FUNCTIONS.values()))
    extension = (
        f'<ext uri="{{8193D73E-4604-4355-AFF4-8A2333D13BE4}}" xmlns:x14="{_X14}">'
        f"<x14:definedNames>{names}</x14:definedNames></ext>"
    )
    category = (
        f'<functionGroups builtInGroupCount="{_OUR_CATEGORY - 1}"><functionGroup name="{_PROJECT}"/></functionGroups>'
    )
    workbook = _patched(workbook, r"<mc:AlternateContent.*?</mc:AlternateContent>", "")  # Its author's folder.
    workbook = _patched(workbook, r"_myaddin\.conf", _PROJECT)
    return _patched(_patched(workbook, r"<definedNames ?/>", category), r"<extLst>", "<extLst>" + extension)


def _renamed(project: bytes) -> bytes:
    """A VBA project holds its name twice: in a record of its directory, and in a line of text."""

    def record(name: str) -> str:
        return (struct.pack("<HI", 4, len(name)) + name.encode()).decode("latin-1")

    storage = CFB.from_bytes(project)
    directory = decompress(storage.get_stream_in_storage("VBA", "dir")).decode("latin-1")
    directory = _patched(directory, re.escape(record("MyAddin")), record(_PROJECT))
    storage.write_stream_in_storage("VBA", "dir", compress(directory.encode("latin-1")))
    text = _patched(storage.get_stream("PROJECT").decode("latin-1"), 'Name="MyAddin"', f'Name="{_PROJECT}"')
    storage.write_stream("PROJECT", text.encode("latin-1"))
    return bytes(storage.to_bytes())


def write_addin(path: Path) -> None:
    modules = {name: source("ratewings_addin.excel", f"{name}.bas") for name in _MODULES}
    modules |= {
        "RatewingsConstants": _constants(),
        "RatewingsFunctions": "Option Explicit\n\n" + "\n".join(map(_wrapper, FUNCTIONS.values())),
    }
    with (
        resources.as_file(resources.files("xlwings") / "quickstart_addin_ribbon.xlam") as blank,
        ExcelFile(blank) as addin,
    ):
        project = addin.vba_project()
        addin.set_module("xlwings", _guarded_xlwings(addin.get_module("xlwings")))
        addin.set_module("ThisWorkbook", _vba(source("ratewings_addin.excel", "ThisWorkbook.cls")))
        project.rename_module("RibbonMyAddin", "RatewingsButtons")
        addin.set_module("RatewingsButtons", _vba(_buttons()))
        for name, code in modules.items():
            project.add_module(name, _vba(code))
        addin.remove_reference("MSForms")
        addin.save(path)
    parts = read_zip(path)
    parts["customUI/customUI.xml"] = _ribbon().encode()
    parts["xl/vbaProject.bin"] = _renamed(parts["xl/vbaProject.bin"])
    parts["xl/workbook.xml"] = _with_wizard_help(parts["xl/workbook.xml"].decode()).encode()
    parts["docProps/core.xml"] = re.sub(
        rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*", rb"\g<1>Ratewings", parts["docProps/core.xml"]
    )
    write_zip(path, dict(sorted(parts.items())))


def build(target: Path) -> None:
    with replacing(target) as draft:
        write_addin(draft)


def built_with(path: Path) -> tuple[str, str]:
    """The edition that an add-in was built for, and the 64-bit DLL that its VBA loads."""
    with ExcelFile(path) as addin:
        code = addin.get_module("RatewingsConstants") + addin.get_module("xlwings")
    (built_for,), (dll, *_) = (
        re.findall(r'RATEWINGS_EDITION As String = "(.*?)"', code),
        re.findall(r"xlwings64-[\w.]+dll", code),
    )
    return built_for, dll
