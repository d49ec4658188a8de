"""`ratewings import --zero` on a long and wide history of par yields, with gaps."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from timing import Scoreboard, command_cost, peak_cost

_DATES, _TENORS, _MOST_MB = 9000, 130, 500
_COPY = "import pandas; (pandas.read_csv('par.csv', index_col=0) / 99).to_csv('copy.csv')"


def files(board: Scoreboard) -> None:
    random, months = np.random.default_rng(1), 6 * np.arange(1, _TENORS + 1)
    levels = 4 + np.sin(np.arange(_DATES) / 700)[:, None] - np.exp(-months / 40)
    yields = np.where(random.random(levels.shape) < 0.02, np.nan, levels.round(4))
    dates = pd.bdate_range("1990-01-02", periods=_DATES, name="Date")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pd.DataFrame(yields, dates, [f"{count}M" for count in months]).to_csv(folder / "par.csv")
        ours, megabytes = command_cost(folder, "import par.csv --quote par --zero --out zeros.csv")
        peer = peak_cost(folder, "-c", _COPY)[0]
    job = f"{_DATES:,} dates x {_TENORS} par yields, read, bootstrapped and written"
    board.add(job, f"{ours:.1f} s", f"{peer:.1f} s", peer / ours, 0.2, "the peer only reads and writes")
    board.add("Its memory", f"{megabytes:.0f} MB", f"{_MOST_MB} MB allowed", _MOST_MB / megabytes, 1)
