"""What the functions that fit share: the labels to hold, and the rows of a result."""

from collections.abc import Sequence

from ratewings import Fit
from ratewings.calibration.smooth_fit import SmoothFit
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


def fitted_curve_rows(fit: SmoothFit, maturities: Sequence[float]) -> Rows:
    zeros, report = fit.tabulated(maturities)
    rows: Rows = [[time, zero] for time, zero in zip(maturities, zeros.tolist(), strict=True)]
    return rows + [[label, entry] for label, entry in report.items()]
