"""`ratewings price` with OAS and risk on 1,000 and 10,000 callables."""

import tempfile
from pathlib import Path

from timing import Scoreboard, command_cost


def _cost(folder: Path, count: int) -> tuple[float, float]:
    rows = (f"bond,10,{0.03 + 0.02 * i / count},1,2,96\n" for i in range(count))
    (folder / "deals.csv").write_text("deal,maturity,coupon,frequency,call_from,clean_price\n" + "".join(rows))
    (folder / "model.csv").write_text("model,HULLWHITE\nkappa,0.05\nsigma,0.01\n1Y,0.04\n")
    return command_cost(folder, "price deals.csv --model model.csv --out out.csv --oas --risk")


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
