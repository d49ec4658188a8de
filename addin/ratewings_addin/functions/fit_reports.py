"""What the functions that fit share: the labels to hold, and the rows of a result."""

from collections.abc import Iterable

from ratewings import (
    Curve,
    Fit,
)
from ratewings.calibration.fit import Report
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import cells, model_blocks
from ratewings_addin.sheet.cells import Rows

topic = Topic("Calibration")

FIXED = arg.Argument(
    "fixed",
    'The labels to hold, such as "kappa, rho", or "none"',
    lambda rows, *_: " ".join(
        cells.shown(cells.sound(c)) if not isinstance(c, str) else c for row in rows for c in row
    ),
    default=None,
    one_cell=False,
    textual=True,
)


def fit_rows(fit: Fit) -> Rows:
    return model_blocks.model_rows(fit.model) + [[label, entry] for label, entry in fit.report().items()]


def fitted_curve_rows(curve: Curve, maturities: Iterable[float], fit: Report) -> Rows:
    rows: Rows = [[time, float(curve.zero_yield(time))] for time in maturities]
    return rows + [[label, entry] for label, entry in fit.report().items()]
