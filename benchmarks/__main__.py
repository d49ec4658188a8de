"""Run as `python run.py bench [NAME ...]`. Exits with 1 if a floor is missed."""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The peers use one thread.
sys.path.append(str(Path(__file__).parents[1] / "tests"))

import accuracy
import batch
import curve_fits
import estimation
import files
import pricing
import risk
import sheet
import tables
import templates
import trades
from timing import Scoreboard

JOBS = (
    tables.tables,
    pricing.bonds,
    pricing.fourier,
    pricing.bermudans,
    risk.callables,
    risk.costs,
    pricing.paths,
    pricing.memory,
    pricing.calibration,
    trades.trades,
    curve_fits.curves,
    curve_fits.grids,
    estimation.kalman,
    sheet.cells,
    templates.templates,
    templates.portfolio,
    batch.batch,
    files.files,
)

ON_REQUEST = (accuracy.accuracy, curve_fits.steadiness)
"""They take minutes, and the second needs the Treasury's files."""

if __name__ == "__main__":
    board, named = Scoreboard(), sys.argv[1:]
    for job in [job for job in (*JOBS, *ON_REQUEST) if job.__name__ in named] if named else JOBS:
        job(board)
    sys.exit(bool(board.missed))
