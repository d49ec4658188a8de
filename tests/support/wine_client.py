"""Runs on Windows Python and plays Excel's part, through xlwings' DLL and COM. Writes what it saw as JSON."""

import json
import os
import signal
import sys
import sysconfig
import time
from contextlib import contextmanager
from pathlib import Path

from ratewings_addin.excel import install, transport
from ratewings_addin.excel.transport import Transport, dll_name, find_dll
from ratewings_addin.functions.registry import FUNCTIONS

DLL = find_dll(Path(sys.executable), dll_name())
SCODE = 0x800A0000 - 2**32
VASICEK = 0.03, 0.25, 0.05, 0.012
STOCK_METHODS = "Exec", "Eval", "Module", "Builtin"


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


@contextmanager
def process_ids_noted():
    """Within the block, a Python of this environment that starts writes its id to server.pid."""
    hook = Path(sysconfig.get_path("purelib"), "note_id.pth")
    hook.write_text("import os, pathlib; pathlib.Path('server.pid').write_text(str(os.getpid()))")
    try:
        yield
    finally:
        hook.unlink()


def stock():
    """xlwings' own server, as its add-in starts it."""
    transport.SERVER_ARGUMENTS = "-c \"import xlwings; xlwings.serve('$(CLSID)')\""
    server = Transport(DLL, sys.executable)
    answer = server._server.CallUDF("ratewings_addin.excel.udfs", "VASICEK_YIELD", (0.0, *VASICEK))
    known = [server._server._oleobj_.GetIDsOfNames(name) is not None for name in STOCK_METHODS]
    server.close()
    return [answer, known]


def converse():
    Path("numpy.py").write_text("raise SystemExit")  # As if beside a stranger's workbook.
    os.environ["PYTHONPATH"] = os.getcwd()
    with process_ids_noted():
        server = Transport(DLL, sys.executable)
    seen = {
        "examples": {
            name: server.call("cell", 0.0, name, *map(as_excel_sends, f.example)) for name, f in FUNCTIONS.items()
        }
    }
    seen["errors"] = server.call(
        "cell", 0.0, "VASICEK_YIELD", ((0.0, SCODE + 2042), (None, SCODE + 2045), ("x", -1.0)), *VASICEK
    )
    seen["macro"] = server.call("macro", "insert_model", "", "")
    areas = ((("model", "HOLEE"), ("sigma", 0.01), (1.0, 0.06)), ((10.0, 0.07),))
    seen["areas"] = server.call("cell", 0.0, "IR_YIELD", areas, 5.0)
    seen["1904"] = server.call("cell", 1462.0, "IR_BOND_TERMS", "2030-08-31", 0.06)
    seen["refused"] = {
        "module": failure_of(lambda: server._server.CallUDF("ratewings_addin.excel.udfs", "IR_TREE_SIZE", (2.0,))),
        **{name: failure_of(lambda name=name: server._server._oleobj_.GetIDsOfNames(name)) for name in STOCK_METHODS},
    }
    # The server that this process started, by its own id, so that nothing else is ended.
    os.kill(int(Path("server.pid").read_text()), signal.SIGTERM)
    time.sleep(2)
    seen["killed"] = failure_of(lambda: server.call("greet", ""))
    restarted = Transport(DLL, sys.executable, attempt=1)
    seen["restarted"] = restarted.call("cell", 0.0, "IR_TREE_SIZE", 2.0)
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
