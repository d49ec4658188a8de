"""What xlwings' DLL starts: `python -m ratewings_addin.excel.server CLSID ATTEMPT`."""

import sys

import xlwings

# Imported first, so that a broken install ends this process at once, and Excel is told without waiting.
import ratewings_addin.excel.bridge  # noqa: F401

if __name__ == "__main__":
    xlwings.serve(sys.argv[1])  # type: ignore[call-arg, unused-ignore]
