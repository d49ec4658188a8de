"""Builds the Calc extension, a zip of text files, from the registry."""

import json
import sys
from pathlib import Path
from xml.sax.saxutils import escape

import ratewings
from ratewings_addin.functions.registry import FUNCTIONS, Function
from ratewings_addin.hosting import edition, source
from ratewings_addin.macros import MACROS
from ratewings_addin.sheet.formulas import SERVICE
from ratewings_addin.system import commands
from ratewings_addin.system.files import replacing, write_zip

IDENTIFIER = "org.ratewings"
SETTINGS = "pythonpath/ratewings_calc/settings.json"
TIME_LIMIT = 120.0
"""Seconds after which a call is stopped, since Calc is blocked while it runs."""

_TEXT_VALUED = ("IR_CHECK", "IR_GET")
"""These give a plain value, since Calc's = finds text in an add-in's array unequal to the same text elsewhere."""
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_MODULES = ("__init__", "dialogs", "document", "link", "services")


def _text(name: str, value: str) -> str:
    return f'<prop oor:name="{name}"><value xml:lang="en-US">{escape(value)}</value></prop>'


def _setting(name: str, value: str) -> str:
    return f'<prop oor:name="{name}"><value>{escape(value)}</value></prop>'


def _group(name: str, *content: str) -> str:
    return f'<node oor:name="{name}">{"".join(content)}</node>\n'


def _item(name: str, *content: str, operation: str = "replace") -> str:
    return f'<node oor:name="{name}" oor:op="{operation}">{"".join(content)}</node>\n'


def _configuration(name: str, *content: str, package: str = "org.openoffice.Office") -> str:
    opening = (
        f'<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" '
        f'oor:name="{name}" oor:package="{package}">'
    )
    return f"{_XML}{opening}\n{''.join(content)}</oor:component-data>\n"


def _interface() -> str:
    def method(function: Function) -> str:
        # Calc fills an argument of this type with the calling document, and does not show it.
        document = "[in] com::sun::star::beans::XPropertySet document"
        arguments = ", ".join([document, *(f"[in] any a{place}" for place in range(len(function.arguments)))])
        result = "any" if function.name in _TEXT_VALUED else "sequence< sequence< any > >"
        return f"    {result} {function.name}({arguments});\n"

    methods = "".join(map(method, FUNCTIONS.values()))
    return (
        f"module org {{ module ratewings {{\n"
        f"interface XFunctions : com::sun::star::uno::XInterface {{\n{methods}}};\n}}; }};\n"
    )


def _wizard_help() -> str:
    def described(function: Function) -> str:
        arguments = (
            _item(f"a{place}", _text("DisplayName", a.name), _text("Description", a.full_help))
            for place, a in enumerate(function.arguments)
        )
        names = _text("DisplayName", function.name), _text("CompatibilityName", function.name)
        return _item(
            function.name,
            *names,
            _text("Description", function.summary),
            _setting("Category", "Add-In"),
            _group("Parameters", *arguments),
        )

    return _configuration(
        "CalcAddIns", _group("AddInInfo", _item(SERVICE, _group("AddInFunctions", *map(described, FUNCTIONS.values()))))
    )


def _menus() -> str:
    in_calc = _setting("Context", "com.sun.star.sheet.SpreadsheetDocument")
    entries = {
        name: _item(
            f"m{place:02}",
            _setting("URL", f"service:{IDENTIFIER}.Actions?{name}"),
            _text("Title", macro.label),
            _setting("Target", "_self"),
            in_calc,
        )
        for place, (name, macro) in enumerate(MACROS.items())
    }
    menu = _item(f"{IDENTIFIER}.menu", _text("Title", "Ratewings"), in_calc, _group("Submenu", *entries.values()))
    toolbar = _item(
        f"{IDENTIFIER}.toolbar", *(entries[name] for name in ("calibrate", "undo_calibration", "explain_error"))
    )
    return _configuration("Addons", _group("AddonUI", _group("OfficeMenuBar", menu), _group("OfficeToolBar", toolbar)))


def _toolbar_state() -> str:
    docked = (
        _text("UIName", "Ratewings"),
        _setting("Docked", "true"),
        _setting("DockingArea", "0"),
        _setting("Visible", "true"),
    )
    state = _item(f"private:resource/toolbar/addon_{IDENTIFIER}.toolbar", *docked)
    return _configuration(
        "CalcWindowState", _group("UIElements", _group("States", state)), package="org.openoffice.Office.UI"
    )


def _load_hook() -> str:
    job = f"{IDENTIFIER}.OnLoad"
    events = (_item(name, _group("JobList", _item(job)), operation="fuse") for name in ("OnLoadFinished", "OnLoad"))
    return _configuration("Jobs", _group("Jobs", _item(job, _setting("Service", job))), _group("Events", *events))


def _components() -> str:
    """Passive registration, so that installing does not have to run the Python."""
    offered = {
        SERVICE: (SERVICE, "com.sun.star.sheet.AddIn"),
        f"{IDENTIFIER}.Actions": (f"{IDENTIFIER}.Actions",),
        f"{IDENTIFIER}.OnLoad": ("com.sun.star.task.Job",),
    }
    listing = "".join(
        f'<implementation name="{name}">'
        + "".join(f'<service name="{service}"/>' for service in services)
        + "</implementation>\n"
        for name, services in offered.items()
    )
    component = f'<component loader="com.sun.star.loader.Python" uri="./component.py">\n{listing}</component>'
    return f'{_XML}<components xmlns="http://openoffice.org/2010/uno-components">{component}</components>\n'


def build(target: Path, python: str = sys.executable, time_limit: float = TIME_LIMIT) -> None:
    """Write the .oxt. Its functions are answered by `python`, which must have Ratewings installed."""
    registered = {
        "types.idl": ("uno-typelibrary;type=RDB", _interface()),
        "ratewings.components": ("uno-components", _components()),
        "CalcAddIns.xcu": ("configuration-data", _wizard_help()),
        "Addons.xcu": ("configuration-data", _menus()),
        "WindowState.xcu": ("configuration-data", _toolbar_state()),
        "Jobs.xcu": ("configuration-data", _load_hook()),
    }
    entries = "".join(
        f'<manifest:file-entry manifest:media-type="application/vnd.sun.star.{kind}" manifest:full-path="{name}"/>\n'
        for name, (kind, _) in registered.items()
    )
    settings = {
        "python": python,
        "edition": edition(),
        "remedy": f"{commands.IF_MOVED}. Otherwise run: {commands.from_anywhere()} doctor calc",
        "time_limit": time_limit,
        "functions": list(FUNCTIONS),
        "text_valued": _TEXT_VALUED,
    }
    parts = {name: content for name, (_, content) in registered.items()} | {
        "META-INF/manifest.xml": f'{_XML}<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">\n{entries}</manifest:manifest>\n',
        "description.xml": (
            f'{_XML}<description xmlns="http://openoffice.org/extensions/description/2006">'
            f'<identifier value="{IDENTIFIER}"/>'
            f'<version value="{ratewings.__version__}"/>'
            '<display-name><name lang="en">Ratewings</name></display-name></description>\n'
        ),
        "component.py": "from ratewings_calc.services import IMPLEMENTATIONS as g_ImplementationHelper\n",
        "pythonpath/ratewings_calc/formulas.py": source("ratewings_addin.sheet", "formulas.py"),
        SETTINGS: json.dumps(settings),
    }
    parts |= {
        f"pythonpath/ratewings_calc/{name}.py": source("ratewings_addin.calc.extension", f"{name}.py")
        for name in _MODULES
    }
    with replacing(target) as draft:
        write_zip(draft, parts)
