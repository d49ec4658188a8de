"""Calibration to one day's market."""

from typing import Any

from ratewings import Fit, Model, fit_curve
from ratewings.errors import FormError
from ratewings_addin import arguments as arg
from ratewings_addin import blocks, cells, progress
from ratewings_addin.cells import Rows
from ratewings_addin.functions.curves import MATURITY_LIST, QUOTE, YIELD_LIST
from ratewings_addin.functions.examples import MATURITIES, YIELDS
from ratewings_addin.registry import Topic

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
    return blocks.model_rows(fit.model) + [[label, entry] for label, entry in fit.report().items()]


@topic(
    arg.START,
    MATURITY_LIST,
    YIELD_LIST,
    QUOTE,
    FIXED,
    arg.number("weights", "The weight of each squared error; a blank is 1").listed(blanks=True).optional(),
    example=["VASICEK", MATURITIES, YIELDS, "par"],
)
def ir_fit_curve(
    model: Model, maturities: list[Any], yields: list[Any], quote: str, fixed: str | None, weights: list[Any] | None
) -> Rows:
    """A model fitted to one day's yields, then a report. Volatilities and correlations are held unless fixed is
    given."""
    used, given = arg.paired(maturities, yields, "maturities and yields"), weights or [None] * len(yields)
    if len(given) != len(yields):
        raise FormError(f"There are {len(given)} weights for {len(yields)} yields. Give one for each.")
    times, rates = [maturities[i] for i in used], [yields[i] for i in used]
    shares = [1.0 if given[i] is None else given[i] for i in used]
    return fit_rows(fit_curve(model, times, rates, quote, fixed=fixed, weights=shares, progress=progress.report))
