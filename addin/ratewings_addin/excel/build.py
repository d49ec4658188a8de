"""Builds ratewings.xlam from xlwings' blank add-in, our VBA and the registry. It needs no Excel."""

import re
import struct
from importlib import resources
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.vba import VBAModuleKind, compress, decompress, synthesize_class_header

from ratewings_addin.excel import modules
from ratewings_addin.excel.modules import CATEGORY, PROJECT, help_text
from ratewings_addin.functions.registry import FUNCTIONS, Function
from ratewings_addin.hosting import InstallError
from ratewings_addin.macros import MACROS
from ratewings_addin.system.commands import pip_install
from ratewings_addin.system.files import read_zip, replacing, write_zip

_X14 = "http://schemas.microsoft.com/office/spreadsheetml/2009/9/main"


def _patched(text: str, pattern: str, replacement: str) -> str:
    result, count = re.subn(pattern, lambda _: replacement, text, flags=re.DOTALL | re.MULTILINE)
    if count != 1:
        raise InstallError(
            f"This version of xlwings has changed its add-in ({pattern[:50]}). Run: {pip_install('xlwings==0.37.8')}"
        )
    return result


def _ribbon() -> str:
    buttons = "".join(
        f'<button id="ratewings_{name}" tag="{name}" label={quoteattr(macro.label)} supertip={quoteattr(macro.tip)} '
        f'size="large" imageMso="{macro.icon}" onAction="RatewingsOnRibbon"/>'
        for name, macro in MACROS.items()
    )
    tab = (
        f'<tab id="ratewings" label="{PROJECT}">'
        f'<group id="ratewings_group" label="Interest-rate models">{buttons}</group></tab>'
    )
    return f'<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui"><ribbon><tabs>{tab}</tabs></ribbon></customUI>'


def _with_wizard_help(workbook: str) -> str:
    def described(function: Function) -> str:
        texts = "".join(
            f'<x14:argumentDescription index="{place}">{escape(help_text(a.full_help))}</x14:argumentDescription>'
            for place, a in enumerate(function.arguments)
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
    category = f'<functionGroups builtInGroupCount="{CATEGORY - 1}"><functionGroup name="{PROJECT}"/></functionGroups>'
    workbook = _patched(workbook, r"<mc:AlternateContent.*?</mc:AlternateContent>", "")  # Its author's folder.
    workbook = _patched(workbook, r"_myaddin\.conf", PROJECT)
    return _patched(_patched(workbook, r"<definedNames ?/>", category), r"<extLst>", "<extLst>" + extension)


def _renamed(project: bytes) -> bytes:
    """A VBA project holds its name twice: in a record of its directory, and in a line of text."""

    def record(name: str) -> str:
        return (struct.pack("<HI", 4, len(name)) + name.encode()).decode("latin-1")

    storage = CFB.from_bytes(project)
    directory = decompress(storage.get_stream_in_storage("VBA", "dir")).decode("latin-1")
    directory = _patched(directory, re.escape(record("MyAddin")), record(PROJECT))
    storage.write_stream_in_storage("VBA", "dir", compress(directory.encode("latin-1")))
    text = _patched(storage.get_stream("PROJECT").decode("latin-1"), 'Name="MyAddin"', f'Name="{PROJECT}"')
    storage.write_stream("PROJECT", text.encode("latin-1"))
    return bytes(storage.to_bytes())


def _for_windows(code: str) -> str:
    assert code.isascii()
    return code.replace("\r\n", "\n").replace("\n", "\r\n")


def _single_instance_header(name: str) -> str:
    """Makes VBA keep one object of a class under the class's own name, so that no standard module need hold it."""
    return _patched(synthesize_class_header(name), "VB_PredeclaredId = False", "VB_PredeclaredId = True")


def write_addin(path: Path, short_profile: str = "") -> None:
    """`short_profile` spells the user's profile folder in ASCII, for where VBA cannot find it alone."""
    with (
        resources.as_file(resources.files("xlwings") / "quickstart_addin_ribbon.xlam") as blank,
        ExcelFile(blank) as addin,
    ):
        project = addin.vba_project()
        for name in ("xlwings", "Dictionary", "RibbonMyAddin"):
            project.delete_module(name)
        addin.set_module("ThisWorkbook", _for_windows(modules.written("ThisWorkbook")))
        for name, code in modules.standard().items():
            project.add_module(name, _for_windows(code))
        for name in modules.CLASSES:
            code = _single_instance_header(name) + _for_windows(modules.written(name, short_profile))
            project.add_module(name, code, kind=VBAModuleKind.other)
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


def _code_of(path: Path) -> str:
    with ExcelFile(path) as addin:
        return "".join(map(addin.get_module, addin.module_names()))


def short_profile_in(path: Path) -> str:
    """The profile folder that an add-in was built with, or "" if its VBA asks Windows."""
    return "".join(re.findall(r'SHORT_PROFILE As String = "(.*?)"', _code_of(path)))


def built_with(path: Path) -> tuple[str, str]:
    """The edition that an add-in was built for, and the 64-bit DLL that its VBA loads."""
    code = _code_of(path)
    (built_for,), (dll, *_) = (
        re.findall(r'RATEWINGS_EDITION As String = "(.*?)"', code),
        re.findall(r"xlwings64-[\w.]+dll", code),
    )
    return built_for, dll
