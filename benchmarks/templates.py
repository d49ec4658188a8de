"""How long each template takes to recalculate in Calc after an edit, on pasted data."""

import shutil
import statistics
import tempfile
import time

from ratewings_addin.templates import SELF_TEST, TEMPLATES
from support import ROOT
from support.calc import running_calc
from support.pasting import TREASURY_DAY, paste_bonds, paste_curve, paste_grid
from timing import Scoreboard

_SECONDS_ALLOWED, _ROUNDS = 3, 3
_TEN_YEARS = list(TREASURY_DAY).index("10 Yr")


def _pasted(calc, name: str) -> tuple[str, int, int]:
    """Gives the range, row and column of the input on which most depends."""
    if name == "two_factor_by_hand":
        return "sigma_x", 0, 0
    if name == "classroom_trees":
        return "volatility", 0, 0
    if name == "swap_desk":
        calc.set("quotes", [["swap", tenor, rate] for tenor, rate in TREASURY_DAY.items()])
    else:
        paste_curve(calc, TREASURY_DAY)
    if name in ("swaptions", "swap_desk"):
        paste_grid(calc, 13, 10)
    if name == "bond_portfolio":
        paste_bonds(calc)
    if name in ("two_factor_vasicek", "two_factor_tree", "affine_models"):
        return "fit_model", 1, 1
    if name == "volatility_study":
        return "history", 5, 3
    return ("quotes", _TEN_YEARS, 2) if name == "swap_desk" else ("fit_yields", _TEN_YEARS, 0)


def templates(board: Scoreboard) -> None:
    with running_calc() as calc, tempfile.TemporaryDirectory() as folder:
        for name in (name for name in TEMPLATES if name not in (SELF_TEST, "no_install")):  # Calc has no LAMBDA.
            calc.open(shutil.copy(ROOT / "workbooks" / f"{name}.xlsx", folder))
            place, row, column = _pasted(calc, name)
            calc.everything()
            value, taken = calc.get(place)[row][column], []
            for number in range(1, _ROUNDS + 1):
                started = time.perf_counter()
                calc.set(place, [[value + number * 1e-4]], row, column)
                calc.everything()
                taken.append(time.perf_counter() - started)
            seconds = statistics.median(taken)
            board.add(
                f"An edit in {name}", f"{seconds:.2f} s", f"{_SECONDS_ALLOWED} s allowed", _SECONDS_ALLOWED / seconds, 1
            )
        calc.close()
