"""The add-in's VBA: two standard modules made from the registry, and the classes in vba/.

A cell of any workbook can call any Function of a standard module, even a private one. It cannot reach a class.
So the standard modules hold only the worksheet functions and the buttons, each a single call to a class.
"""

import re
import textwrap

from ratewings_addin.excel import vba_name
from ratewings_addin.excel.transport import BRIDGE, IF_DENIED, SERVER_ARGUMENTS, dll_name
from ratewings_addin.functions.registry import FUNCTIONS, Function
from ratewings_addin.hosting import edition, source
from ratewings_addin.macros import MACROS
from ratewings_addin.system.commands import IF_MOVED, without_paths

PROJECT = "Ratewings"
CATEGORY = 20
"""The function wizard's first category after Excel's own."""
HELP_LIMIT = 255
CLASSES = (
    "RatewingsBinder",
    "RatewingsBook",
    "RatewingsCalls",
    "RatewingsConfig",
    "RatewingsFormulas",
    "RatewingsMacros",
    "RatewingsPython",
    "RatewingsRanges",
    "XlwingsDll",
)


def help_text(text: str) -> str:
    assert len(text) <= HELP_LIMIT, text
    return text


def macro_name(name: str) -> str:
    return PROJECT + name.title().replace("_", "")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _wrapper(function: Function) -> str:
    name, names = function.name, [vba_name(argument.name) for argument in function.arguments]
    declared = ", ".join(f"{'Optional ' * (not a.required)}{vba_name(a.name)} As Variant" for a in function.arguments)
    required = sum(argument.required for argument in function.arguments)
    return (
        f"Public Function {name}({declared}) As Variant\n"
        f"Attribute {name}.VB_Description = {_quoted(help_text(function.summary))}\n"
        f'Attribute {name}.VB_ProcData.VB_Invoke_Func = " \\n{CATEGORY}"\n'
        f"    {name} = RatewingsCalls.Result({_quoted(name)}, {required}, Array({', '.join(names)}))\n"
        "End Function\n"
    )


def _button(declaration: str, macro: str) -> str:
    return f"Public Sub {declaration}\n    RatewingsMacros.Press {macro}\nEnd Sub\n"


def standard() -> dict[str, str]:
    buttons = [_button(f"{macro_name(name)}()", _quoted(name)) for name in MACROS]
    buttons.append(_button("RatewingsOnRibbon(control As IRibbonControl)", "control.Tag"))
    return {
        "RatewingsFunctions": "\n".join(["Option Explicit\n", *map(_wrapper, FUNCTIONS.values())]),
        "RatewingsButtons": "\n".join(["Option Explicit\n", *buttons]),
    }


def written(name: str, short_profile: str = "") -> str:
    """A module from vba/, with each {{PLACE}} filled in."""
    fillings = {
        "BRIDGE": BRIDGE,
        "DLL_32": dll_name(32),
        "DLL_64": dll_name(64),
        "EDITION": edition(),
        "IF_DENIED": IF_DENIED,
        "IF_MOVED": IF_MOVED,
        "PORTABLE_COMMAND": without_paths("WORDS"),
        "LIST_NAMES": "\n    ".join(
            f'ourNames = ourNames & "{line} "' for line in textwrap.wrap(" ".join(FUNCTIONS), 100)
        ),
        "SERVER_ARGUMENTS": SERVER_ARGUMENTS,
        "SHORT_PROFILE": short_profile,
    }
    return re.sub(
        r"\{\{(\w+)\}\}", lambda place: fillings[place[1]], source("ratewings_addin.excel", f"vba/{name}.cls")
    )
