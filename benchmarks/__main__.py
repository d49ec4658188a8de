"""Run as `python run.py bench [NAME ...]`. Exits with 1 if a goal is missed."""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The peers use one thread.
sys.path.append(str(Path(__file__).parents[1] / "tests"))

import batch
import estimation
import pricing
import sheet
from timing import Scoreboard

JOBS = (
    pricing.bonds,
    pricing.fourier,
    pricing.bermudans,
    pricing.paths,
    pricing.memory,
    pricing.calibration,
    estimation.kalman,
    sheet.cells,
    batch.batch,
)

board = Scoreboard()
for job in JOBS:
    if job.__name__ in sys.argv[1:] or not sys.argv[1:]:
        job(board)
sys.exit(bool(board.missed))
