"""How long each template takes to recalculate in Calc after an edit, on pasted data."""

import shutil
import statistics
import tempfile
import time

from ratewings_addin.templates import SELF_TEST, TEMPLATES
from support import ROOT
from support.calc import running_calc
from support.pasting import TREASURY_DAY, paste_bonds, paste_curve, paste_grid, portfolio_rows
from timing import Scoreboard

_SECONDS_ALLOWED, _PORTFOLIO_SECONDS, _ROUNDS = 3, 5, 3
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


def _edit(calc, place: str, row: int, column: int) -> float:
    """The median seconds from a small change in that cell until every sheet has been read."""
    calc.everything()
    value, taken = calc.get(place)[row][column], []
    for number in range(1, _ROUNDS + 1):
        started = time.perf_counter()
        calc.set(place, [[value + number * 1e-4]], row, column)
        calc.everything()
        taken.append(time.perf_counter() - started)
    return statistics.median(taken)


def templates(board: Scoreboard) -> None:
    with running_calc() as calc, tempfile.TemporaryDirectory() as folder:
        for name in (name for name in TEMPLATES if name not in (SELF_TEST, "no_install")):  # Calc has no LAMBDA.
            calc.open(shutil.copy(ROOT / "workbooks" / f"{name}.xlsx", folder))
            board.allowed(f"An edit in {name}", _edit(calc, *_pasted(calc, name)), _SECONDS_ALLOWED)
        calc.close()


def portfolio(board: Scoreboard) -> None:
    with running_calc() as calc, tempfile.TemporaryDirectory() as folder:
        for count, allowed in ((100, _PORTFOLIO_SECONDS), (500, 5 * _PORTFOLIO_SECONDS)):
            calc.open(shutil.copy(ROOT / "workbooks" / "bond_portfolio.xlsx", folder))
            calc.set("Bonds.C7", portfolio_rows(count, "american"))
            seconds, sound = _edit(calc, "fit_yields", 8, 0), calc.get("status") == [["All checks pass"]]
            board.allowed(f"A change to the curve in bond_portfolio, with {count} Americans", seconds, allowed, sound)
        calc.close()
