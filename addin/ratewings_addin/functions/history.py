"""Estimation from a history of zero yields."""

import math
from typing import Any

from ratewings import (
    Model,
    Panel,
    backtest,
    filter_states,
    fit_history,
    fit_variances,
    price_errors,
    principal_components,
)
from ratewings.errors import FormError
from ratewings.estimation.volatility import SCORES, TARGETS
from ratewings_addin.functions import progress
from ratewings_addin.functions.examples import HISTORY, column, example_model
from ratewings_addin.functions.fits import FIXED, fit_rows
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells
from ratewings_addin.sheet.cells import NUM, CellError, Rows

topic = Topic("Estimation")

_HISTORY = arg.table("history", "Zero yields, with dates down the first column and tenors across the first row")
_DT = arg.length("dt", "Years between rows; the dates' spacing if left out").optional()


def _panel(history: Rows, dt: float | None = None) -> Panel:
    header, *body = cells.filled(history)
    used = [j for j in range(1, len(header)) if any(row[j] != "" for row in body)]
    if not used:
        raise FormError("A history needs tenors across its first row, dates down its first column, and yields between.")
    tenors = [cells.length(header[j], "A tenor in the history's first row") for j in used]
    dates = [cells.when(row[0], "A date in the history's first column") for row in body]
    yields = [
        [math.nan if row[j] == "" else cells.number(row[j], "A yield in the history") for j in used] for row in body
    ]
    return Panel(dates, tenors, yields, dt)


@topic(_HISTORY, arg.whole("components", "How many to show").optional(3), example=[HISTORY, 2])
def ir_pca(history: Rows, components: int) -> Any:
    """Principal components of yield changes, a column each: a header, explained and cumulative shares, then each
    tenor's loading."""
    panel = _panel(history)
    found = principal_components(panel, components)
    return [
        ["tenor", *(f"PC{number + 1}" for number in range(components))],
        ["explained", *found.explained],
        ["cumulative", *found.explained.cumsum()],
        *([tenor, *row] for tenor, row in zip(panel.tenors, found.loadings, strict=True)),
    ]


@topic(
    arg.START,
    _HISTORY,
    arg.word("target", TARGETS, "What to fit").optional("variance"),
    _DT,
    example=["HULLWHITE", HISTORY],
)
def ir_fit_vols(model: Model, history: Rows, target: str, dt: float | None) -> Rows:
    """A Gaussian curve model fitted to the variances or covariances of spot-rate changes, with 95% intervals."""
    return fit_rows(fit_variances(model, _panel(history, dt), target))


@topic(arg.START, _HISTORY, FIXED, _DT, example=["VASICEK", HISTORY])
def ir_fit_history(model: Model, history: Rows, fixed: str | None, dt: float | None) -> Rows:
    """A model fitted by Kalman-filter maximum likelihood, at the last date's state, with prices of risk and
    standard errors."""
    return fit_rows(fit_history(model, _panel(history, dt), fixed=fixed, progress=progress.report))


@topic(arg.MODEL, _HISTORY, example=[example_model("VASICEK"), HISTORY])
def ir_filter(model: Model, history: Rows) -> Any:
    """The state variables on each date of a history, oldest first, under a header row."""
    panel = _panel(history)
    dated = zip(panel.dates, filter_states(model, panel).tolist(), strict=True)
    return [["date", *model.state_names], *([cells.cell_of(date), *states] for date, states in dated)]


@topic(
    arg.table("models", "Names of Gaussian curve models, in a range or separated by commas"),
    _HISTORY,
    arg.length("window", "Years in each window").optional(0.5),
    example=["HOLEE, HULLWHITE", HISTORY],
)
def ir_backtest(models: Rows, history: Rows, window: float) -> Any:
    """Fits each window of a history and scores the next: the mean and spread of absolute errors in volatility and
    covariance."""
    names = [name for row in models for cell in row for name in str(cells.sound(cell)).replace(",", " ").split()]
    starts = [blocks.read_model([[name]], partial=True) for name in names]
    scores = backtest(starts, _panel(history), window, progress.report)
    return [["model", *SCORES], *([model.name, *row] for model, row in zip(starts, scores, strict=True))]


@topic(
    arg.table("model_prices", "A range of prices"),
    arg.table("market_prices", "The market's prices, in the same order; a pair with a blank is skipped"),
    example=[column(1.02, 2.1, 2.9), column(1.0, 2.0, 3.0)],
)
def ir_price_errors(model_prices: Rows, market_prices: Rows) -> Any:
    """A block of statistics of model less market: N, MC, MAE, STDAE, ME, STDE, MRAE, MRE, MIN and MAX."""
    ours, theirs = ([cell for row in rows for cell in row] for rows in (model_prices, market_prices))
    if len(ours) != len(theirs):
        raise FormError(f"There are {len(ours)} model prices and {len(theirs)} market prices. Give ranges of one size.")
    pairs = [
        [cells.number(cell, "A price") for cell in pair] for pair in zip(ours, theirs, strict=True) if "" not in pair
    ]
    undefined = CellError(NUM, "A spread needs two prices, and a relative error needs market prices that are not zero.")
    statistics = price_errors([pair[0] for pair in pairs], [pair[1] for pair in pairs])
    return {label: undefined if number is None else number for label, number in statistics.items()}
