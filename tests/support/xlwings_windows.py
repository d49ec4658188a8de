"""xlwings' real Windows code on any system. Only pywin32 is replaced, by mocks."""

import atexit
import ctypes
import datetime
import sys
from functools import cache
from unittest import mock

MISSING = -2147352572
SCODE = 0x800A0000 - 2**32


def _mock_pywin32():
    names = "pywintypes pythoncom win32api win32con win32event win32gui win32process win32timezone win32com"
    for name in [
        *names.split(),
        *(f"win32com.{part}" for part in ["client", "server", "server.dispatcher", "server.policy", "server.util"]),
    ]:
        sys.modules[name] = mock.MagicMock(__path__=[], __spec__=None, __file__=name)
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, sys.modules[name])
    modules = sys.modules
    modules["pywintypes"].configure_mock(
        TimeType=type("Time", (datetime.datetime,), {}), com_error=type("ComError", (Exception,), {}), IID=str
    )
    modules["pythoncom"].configure_mock(TypeIIDs={"dispatch": type("PyIDispatch", (), {})}, IID_IDispatch="dispatch")
    modules["win32com.server.util"].unwrap.side_effect = TypeError
    modules["win32com.client"].configure_mock(
        CDispatch=type("CDispatch", (), {}), DispatchBaseClass=type("Base", (), {})
    )
    modules["win32timezone"].TimeZoneInfo.utc.return_value = datetime.UTC


@cache
def server():
    """xlwings' own server, which its stock add-in calls."""
    import xlwings as xw

    if sys.platform != "win32":
        _mock_pywin32()
        with mock.patch.multiple(ctypes, create=True, oledll=mock.DEFAULT, windll=mock.DEFAULT, PyDLL=mock.DEFAULT):
            from xlwings import _xlwindows
        atexit.unregister(_xlwindows.cleanup)  # It would look for Excel's processes.
        xw.engines.add(xw.Engine(impl=_xlwindows.engine))
        from xlwings import udfs

        xw.func, xw.arg, xw.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    from xlwings import com_server

    # Each call would otherwise leave a record on every mock that it touches.
    com_server.serverutil = mock.Mock(unwrap=_not_wrapped) if sys.platform != "win32" else com_server.serverutil
    return com_server.XLPython()


def our_server():
    server()
    from ratewings_addin.excel.server import BridgeServer

    return BridgeServer()


def _not_wrapped(value):
    raise TypeError
