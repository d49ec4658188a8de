"""What xlwings' DLL starts: `python -m ratewings_addin.excel.server CLSID ATTEMPT`."""

import sys
from typing import Any

from xlwings import com_server

# Imported at once, so that a broken install ends this process, and Excel is told without waiting.
from ratewings_addin.excel import bridge

_XLWINGS_SERVER = com_server.XLPython


class BridgeServer:
    """The object that Excel holds. xlwings' own would run any Python, and import any module, for whoever asked."""

    _public_methods_ = ("CallUDF",)

    def CallUDF(self, module: str, function: str, arguments: Any) -> Any:
        if module != bridge.__name__ or function not in bridge.CALLS:
            raise PermissionError("This Python answers only the calls of the Ratewings add-in.")
        return _XLWINGS_SERVER().CallUDF(module, function, arguments)


def serve(class_id: str) -> None:
    vars(com_server)["XLPython"] = BridgeServer  # The class that xlwings makes for each client.
    com_server.serve(class_id)


if __name__ == "__main__":
    serve(sys.argv[1])
