"""`ratewings price` with OAS and risk on 1,000 and 10,000 callables. Memory is read with `resource`: not on Windows."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import Scoreboard

_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def _cost(folder: Path, count: int) -> tuple[float, float]:
    rows = (f"bond,10,{0.03 + 0.02 * i / count},1,2,96\n" for i in range(count))
    (folder / "deals.csv").write_text("deal,maturity,coupon,frequency,call_from,clean_price\n" + "".join(rows))
    (folder / "model.csv").write_text("model,HULLWHITE\nkappa,0.05\nsigma,0.01\n1Y,0.04\n")
    command = [
        sys.executable,
        "-m",
        "ratewings_addin",
        "price",
        "deals.csv",
        "--model",
        "model.csv",
        "--out",
        "out.csv",
        "--oas",
        "--risk",
    ]
    started = time.perf_counter()
    peak = subprocess.run([sys.executable, "-c", _PEAK, *command], cwd=folder, capture_output=True, check=True).stdout
    return time.perf_counter() - started, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def batch(board: Scoreboard) -> None:
    with tempfile.TemporaryDirectory() as folder:
        (short, small), (long, large) = _cost(Path(folder), 1000), _cost(Path(folder), 10_000)
    board.add(
        "Batch of 10,000 callables with OAS and risk, against 1,000",
        f"{long:.1f} s",
        f"10 x {short:.1f} s",
        10 * short / long,
        0.9,
        "1 is linear growth",
    )
    board.add("Its largest process", f"{large:.0f} MB", f"{small:.0f} MB", small / large, 0.9, "1 is flat")
