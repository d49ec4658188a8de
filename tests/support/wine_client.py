"""Runs on Windows Python and plays Excel's part, through xlwings' DLL and COM. Writes what it saw as JSON."""

import json
import os
import signal
import sys
import time
from pathlib import Path

from ratewings_addin.excel import install
from ratewings_addin.excel.transport import Transport, dll_name, find_dll
from ratewings_addin.registry import FUNCTIONS

DLL = find_dll(Path(sys.executable), dll_name())
SCODE = 0x800A0000 - 2**32
VASICEK = 0.03, 0.25, 0.05, 0.012


def as_excel_sends(value):
    return (
        tuple(map(as_excel_sends, value)) if isinstance(value, list) else float(value) if type(value) is int else value
    )


def failure_of(work):
    try:
        work()
    except Exception as error:
        return str(error)
    return None


def converse():
    Path("numpy.py").write_text("raise SystemExit")  # As if beside a stranger's workbook.
    os.environ["PYTHONPATH"] = os.getcwd()
    server = Transport(DLL, sys.executable)
    seen = {
        "examples": {name: server.call("call", name, *map(as_excel_sends, f.example)) for name, f in FUNCTIONS.items()}
    }
    seen["errors"] = server.call(
        "call", "VASICEK_YIELD", ((0.0, SCODE + 2042), (None, SCODE + 2045), ("x", -1.0)), *VASICEK
    )
    seen["macro"] = server.call("macro", "insert_model", "", "")
    seen["stock"] = server.call("VASICEK_YIELD", 0.0, *VASICEK, module="ratewings_addin.excel.udfs")
    # The server's own process id, so that nothing else is ended.
    server._server._FlagAsMethod("Var", "Eval")
    os.kill(server._server.Var(server._server.Eval("__import__('os').getpid()")), signal.SIGTERM)
    time.sleep(2)
    seen["killed"] = failure_of(lambda: server.call("greet", ""))
    restarted = Transport(DLL, sys.executable, attempt=1)
    seen["restarted"] = restarted.call("call", "IR_TREE_SIZE", 2.0)
    restarted.close()
    seen["broken"] = failure_of(lambda: Transport(DLL, r"C:\python\python.exe"))
    return seen


def install_while_open():
    before = install.addin_path().read_bytes(), install.config_path().read_bytes()
    with install.addin_path().open("rb"):  # As Excel holds it: without sharing the right to delete.
        seen = {"install": failure_of(install.install), "uninstall": failure_of(install.uninstall)}
    intact = (install.addin_path().read_bytes(), install.config_path().read_bytes()) == before
    return seen | {"intact": intact, "files": [path.name for path in install.addin_path().parents[1].rglob("*.*")]}


Path("seen.json").write_text(json.dumps(globals()[sys.argv[1]]()))
