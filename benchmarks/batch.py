"""`ratewings price` with OAS and risk on 1,000 and 10,000 American callables."""

import csv
import tempfile
from pathlib import Path

from support.portfolios import callables, model_block
from timing import Scoreboard, command_cost


def _cost(folder: Path, count: int) -> tuple[float, float]:
    bonds, prices = callables(count, "american")
    deals = [[*bond, *price] for bond, price in zip(bonds, [["clean_price"], *prices], strict=True)]
    for name, rows in (("deals.csv", deals), ("model.csv", model_block("HULLWHITE"))):
        with (folder / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    cost = command_cost(folder, "price deals.csv --model model.csv --out out.csv --oas --risk")
    with (folder / "out.csv").open(encoding="utf-8-sig") as file:
        assert sum(bool(row["oas"] and row["convexity"]) for row in csv.DictReader(file)) == count
    return cost


def batch(board: Scoreboard) -> None:
    with tempfile.TemporaryDirectory() as folder:
        (short, small), (long, large) = _cost(Path(folder), 1000), _cost(Path(folder), 10_000)
    board.add(
        "Batch of 10,000 American callables with OAS and risk, against 1,000",
        f"{long:.1f} s",
        f"10 x {short:.1f} s",
        10 * short / long,
        0.9,
        "1 is linear growth",
    )
    board.add("Its largest process", f"{large:.0f} MB", f"{small:.0f} MB", small / large, 0.9, "1 is flat")
