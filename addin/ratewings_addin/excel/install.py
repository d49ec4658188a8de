"""Installs, removes and checks the Excel add-in. Everything is in the user's own folders."""

import csv
import ctypes
import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from zipfile import BadZipFile

from ratewings_addin import evaluate
from ratewings_addin.excel.transport import IF_DENIED, Transport, dll_name, find_dll
from ratewings_addin.hosting import PROBE, Finding, InstallError, stale_notice
from ratewings_addin.system import commands
from ratewings_addin.system.files import replacing

TITLE = "Excel"
_INSTALL = f"Close Excel and run: {commands.ratewings('install excel')}"
_WINDOWS_ONLY = (
    f"Excel runs Python functions only on Windows. Here, use LibreOffice: {commands.ratewings('install calc')}"
)
_CHANGE_PYTHON = "Install x64 Python from python.org, which serves both 32-bit and 64-bit Excel, " + (
    "delete the .venv folder in Ratewings' folder, and there run: py run.py install excel"
    if commands.IN_CHECKOUT
    else f"install Ratewings with its pip, and with it run: {commands.without_paths('install excel')}"
)
_FROM_THE_STORE = (
    "This Python is from the Microsoft Store, so Windows keeps what it writes where Excel cannot see it. "
    + _CHANGE_PYTHON
)
_ANSI = "mbcs" if sys.platform == "win32" else "cp1252"
"""VBA reads the config, and xlwings' DLL starts Python, in the system's code page."""


def addin_path() -> Path:
    return Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART", "ratewings.xlam")


def config_path() -> Path:
    return Path(os.environ["USERPROFILE"], ".ratewings", "ratewings.conf")


def _on_windows() -> bool:
    return sys.platform == "win32"


def found() -> bool:
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CLASSES_ROOT, "Excel.Application"):
            return True
    return _on_windows() and addin_path().exists()


def _from_the_store() -> bool:
    return "\\windowsapps\\pythonsoftwarefoundation." in sys.base_prefix.lower()


def _is_private_copy(path: Path) -> bool:
    """Whether Windows has put the file in a Store app's own copy of AppData, which only its real path shows."""
    folders = [folder.lower() for folder in path.resolve().parts]
    return "packages" in folders and "localcache" in folders


def _unfit_python() -> str:
    """Why this Python cannot serve Excel, and what to do, or ""."""
    platform = sysconfig.get_platform()
    if _from_the_store():
        return _FROM_THE_STORE
    if platform == "win-arm64" and find_dll(Path(sys.executable), dll_name()) is None:
        return f"This Python is for ARM64, for which xlwings has no DLL. {_CHANGE_PYTHON}"
    if platform == "win32" and find_spec("pandas") is None:
        return f"This Python is 32-bit, for which pandas has no wheel. {_CHANGE_PYTHON}"
    return ""


def _short_path(path: str) -> str:
    """The 8.3 form of a path that exists. A drive may keep none."""
    short = ctypes.create_unicode_buffer(1024)
    if sys.platform == "win32":
        ctypes.windll.kernel32.GetShortPathNameW(path, short, len(short))
    return short.value


def _in_code_page(path: str) -> bool:
    return path.encode(_ANSI, "replace").decode(_ANSI) == path


def _spelt_in_code_page(path: str) -> str:
    """The path, or its short form if it has letters that the system's code page lacks."""
    for spelling in (path, _short_path(path)):
        if spelling and "$(" not in spelling and _in_code_page(spelling):
            return spelling
    raise InstallError(
        f"Excel's VBA cannot spell the path {path}. Put Ratewings in a folder with a plainer name, such as "
        "C:\\ratewings."
    )


def _short_profile() -> str:
    """The profile folder as the add-in's code must hold it, or "" if VBA can find that folder alone."""
    profile = os.environ["USERPROFILE"]
    if _in_code_page(profile):
        return ""
    if (short := _short_path(profile)) and short.isascii():
        return short
    raise InstallError(
        f"Excel's VBA cannot spell your profile folder, {profile}, which has no short name either. In Windows' Region "
        "settings, set the language for non-Unicode programs to one that has its letters, and install again. Or use "
        f"LibreOffice: {commands.ratewings('install calc')}"
    )


def install() -> str:
    from ratewings_addin.excel.build import write_addin

    if not _on_windows():
        raise InstallError(_WINDOWS_ONLY)
    if unfit := _unfit_python():
        raise InstallError(unfit)
    python, addin, short_profile = _spelt_in_code_page(sys.executable), addin_path(), _short_profile()
    command = commands.from_anywhere() if python == sys.executable else f"{commands.typed(python)} -m ratewings_addin"
    if find_dll(Path(sys.executable), dll_name()) is None:
        raise InstallError(
            f"{dll_name()} is not beside {sys.executable}. Install Ratewings in a virtual environment, as run.py does."
        )
    try:
        # The add-in is replaced first, as the step that Excel can block. Excel opens every file in XLSTART,
        # so its draft waits outside.
        with replacing(config_path()) as config, replacing(addin, beside=addin.parents[1]) as draft:
            config.write_text(f'"INTERPRETER_WIN","{python}"\r\n"COMMAND","{command}"\r\n', encoding=_ANSI, newline="")
            write_addin(draft, short_profile)
            if _is_private_copy(draft):
                raise InstallError(_FROM_THE_STORE)
    except OSError as error:
        raise InstallError(
            "The add-in could not be replaced, and the old one is intact. Close Excel and try again. "
            f"({error.strerror})"
        ) from None
    return f"Installed {addin}. Start Excel to see the Ratewings tab."


def uninstall() -> str:
    if not _on_windows():
        raise InstallError(_WINDOWS_ONLY)
    present = addin_path().exists()
    try:
        addin_path().unlink(missing_ok=True)
    except OSError:
        raise InstallError("Excel has the add-in open, so it is still installed. Close Excel and try again.") from None
    config_path().unlink(missing_ok=True)
    with suppress(OSError):
        config_path().parent.rmdir()
    return "Removed." if present else "It was not installed."


def _configured_python() -> str:
    with suppress(OSError, UnicodeError, csv.Error):
        for row in csv.reader(config_path().read_text(encoding=_ANSI).splitlines()):
            if len(row) == 2 and row[0].upper() == "INTERPRETER_WIN":
                return row[1]
    return ""


def _versions() -> Iterator[Finding]:
    from pyopenvba import PyOpenVBAError

    from ratewings_addin.excel.build import built_with, short_profile_in

    try:
        edition, dll = built_with(addin_path())
    except (OSError, BadZipFile, PyOpenVBAError, KeyError, ValueError):
        yield Finding("Add-in", f"{addin_path()} is missing or damaged", _INSTALL)
        return
    yield Finding("Add-in", str(addin_path().resolve()), _FROM_THE_STORE * _is_private_copy(addin_path()))
    yield Finding("Version", edition, stale_notice(edition))
    yield Finding(
        "xlwings", dll, "" if dll == dll_name(64) else f"xlwings has changed since the add-in was built. {_INSTALL}"
    )
    yield _profile(short_profile_in(addin_path()))


def _profile(built_with: str) -> Finding:
    """Whether the add-in's VBA, unlike Python, can reach the folder of the config file."""
    profile = os.environ["USERPROFILE"]
    sought = built_with or profile
    with suppress(OSError):
        if _in_code_page(sought) and os.path.samefile(sought, profile):
            return Finding("Profile", sought)
    try:
        _short_profile()
    except InstallError as error:
        return Finding("Profile", sought, str(error))
    return Finding("Profile", sought, f"The add-in cannot reach its config file through that path. {_INSTALL}")


def doctor() -> Iterator[Finding]:
    if not _on_windows():
        yield Finding("Windows", sys.platform, _WINDOWS_ONLY)
        return
    if unfit := _unfit_python():
        yield Finding("Python", sys.base_prefix, unfit)
        return
    yield from _versions()
    python = _configured_python()
    yield Finding("Config", str(config_path()), "" if python else f"It is missing, or names no interpreter. {_INSTALL}")
    if not python:
        return
    yield Finding("Interpreter", python, "" if Path(python).is_file() else f"That file is gone. {_INSTALL}")
    dll = find_dll(Path(python), dll_name())
    yield Finding(
        "DLL",
        str(dll or dll_name()),
        "" if dll else _dll_remedy(python),
    )
    if dll is not None:
        yield _real_call(dll, python)


def _dll_remedy(python: str) -> str:
    if not Path(python).is_file():
        return _INSTALL
    again = f"-m pip install --force-reinstall --no-deps xlwings=={version('xlwings')}"
    return f"It is not beside the interpreter. Run: {commands.typed(python)} {again}"


def _real_call(dll: Path, python: str) -> Finding:
    try:
        transport = Transport(dll, python)
        try:
            answer = transport.call("cell", 0.0, *PROBE)
        finally:
            transport.close()
    except Exception as error:  # COM's errors have no class that exists on every system.
        refused = "Could not create Python process" in str(error) or "Access is denied" in str(error)
        see_why = f'See why with: {commands.typed(python)} -c "import ratewings_addin.excel.server"'
        return Finding("A real call", str(error)[:200], IF_DENIED if refused else see_why)
    right = isinstance(answer, float) and [[answer]] == evaluate(*PROBE)
    return Finding(
        "A real call", f"{PROBE[0]} through the DLL and COM", "" if right else f"It gave another answer. {_INSTALL}"
    )
