"""Calls Python the way that Excel's VBA does, through xlwings' DLL and COM, but with no Excel. Windows only."""

import ctypes
import struct
from importlib.metadata import version
from pathlib import Path
from typing import Any

BRIDGE = "ratewings_addin.excel.bridge"
SERVER_ARGUMENTS = "-E -P -B -m ratewings_addin.excel.server $(CLSID)"
"""-E and -P keep the environment and the current folder, which may be a stranger's, off Python's path."""

IF_DENIED = (
    "'Access is denied' usually means Microsoft Defender's rule 'Block all Office applications from creating child "
    "processes'. Ask your administrator to exclude Ratewings' python.exe from it, or use LibreOffice Calc."
)

_START, _STOP = 1, -1


def dll_name(bits: int = 8 * struct.calcsize("P")) -> str:
    return f"xlwings{bits}-{version('xlwings')}.dll"


def find_dll(python: Path, name: str) -> Path | None:
    """Beside the interpreter or, as in a virtual environment, one folder up: where the VBA looks."""
    return next((folder / name for folder in python.parents[:2] if (folder / name).is_file()), None)


class _Variant(ctypes.Structure):
    _fields_ = (
        ("kind", ctypes.c_ushort),
        ("reserved", ctypes.c_ushort * 3),
        ("pointer", ctypes.c_void_p),
        ("rest", ctypes.c_void_p),
    )


class Transport:
    """`attempt` makes the command line differ, which gives a restarted server a new identity."""

    def __init__(self, dll: Path, python: str, attempt: int = 0) -> None:
        import pythoncom
        from win32com.client import dynamic

        pythoncom.CoInitialize()
        self._library = vars(ctypes)["WinDLL"](str(dll))
        self._command = f'"{python}" {SERVER_ARGUMENTS} {attempt}'.encode("mbcs")
        pointer = self._activate(_START).pointer
        self._server = dynamic.DumbDispatch(pythoncom.ObjectFromAddress(pointer, pythoncom.IID_IDispatch))
        self._server._FlagAsMethod("CallUDF")

    def _activate(self, mode: int) -> _Variant:
        result = _Variant()
        if self._library.XLPyDLLActivateAuto(ctypes.byref(result), self._command, mode):
            raise OSError(" ".join(ctypes.wstring_at(result.pointer).partition("Command:")[0].split()))
        return result

    def call(self, function: str, *arguments: Any) -> Any:
        return self._server.CallUDF(BRIDGE, function, arguments)

    def close(self) -> None:
        self._server = None
        self._activate(_STOP)
