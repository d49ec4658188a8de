"""Single cells in real Calc, beside calls that take the same trip and do nothing."""

import stat
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from support.calc import running_calc
from timing import Scoreboard

_CELLS = 10_000
_IDLE_WORKER = f"""#!{sys.executable}
import sys
from ratewings_addin.calc import worker
worker.evaluate = lambda name, *arguments, day_zero: [[0.0]]
worker.serve(sys.argv[-1])
"""


def _formulas(count: int) -> list[list[str]]:
    call = "=ORG.RATEWINGS.FUNCTIONS.VASICEK2F_YIELD({};0.02;0.01;0.1;0.8;0.04;0.005;0.01;0.015;-0.6)"
    return [[call.format(0.01 + 30 * i / count)] for i in range(count)]


def _times(python: str) -> tuple[float, float]:
    """Of the first call, and the best of three recalculations of many."""
    with running_calc(python=python) as calc:
        calc.open()
        first = calc.timed_formulas("B1:B1", _formulas(1))[0]
        return first, min(calc.timed_formulas(f"A1:A{_CELLS}", _formulas(_CELLS))[1] for _ in range(3))


def cells(board: Scoreboard) -> None:
    with tempfile.TemporaryDirectory() as folder:
        idle = Path(folder, "idle")
        idle.write_text(_IDLE_WORKER)
        idle.chmod(stat.S_IRWXU)
        (first, many), (_, nothing) = _times(sys.executable), _times(str(idle))
    board.timed("10,000 VASICEK2F_YIELD cells, against calls that do nothing", (many, nothing), 0.5)
    imports = []
    for _ in range(3):
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", "import numpy, scipy.special"], check=True)
        imports.append(time.perf_counter() - started)
    board.timed("The first call, against `import numpy, scipy.special`", (first, sorted(imports)[1]), 0.5)
