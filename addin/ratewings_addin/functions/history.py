"""Estimation from a history of zero yields."""

import math
from dataclasses import replace
from typing import Any

from ratewings import (
    Model,
    backtest,
    filter_states,
    fit_history,
    fit_variances,
    price_errors,
    principal_components,
    realised_volatility,
)
from ratewings.errors import FormError
from ratewings.estimation.history_fit import ERRORS
from ratewings.estimation.panel import SHORT_RATE
from ratewings.estimation.volatility import SCORES, TARGETS
from ratewings_addin.functions import progress
from ratewings_addin.functions.examples import HISTORY, column, example_model
from ratewings_addin.functions.fit_reports import FIXED, fit_rows
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import cells, model_blocks, risk_rows
from ratewings_addin.sheet.cells import NUM, CellError, Rows
from ratewings_addin.sheet.histories import read_panel

topic = Topic("Estimation")

_HISTORY = arg.table("history", "Zero yields, with dates down the first column and tenors across the first row")
_DT = arg.length("dt", "Years between rows; the dates' spacing if left out").optional()


@topic(
    _HISTORY,
    arg.whole("components", "How many to show").optional(3),
    arg.word("scaling", ("unit", "volatility"), "Loadings of unit length, or as volatility functions a year").optional(
        "unit"
    ),
    _DT,
    example=[HISTORY, 2],
)
def ir_pca(history: Rows, components: int, scaling: str, dt: float | None) -> Any:
    """Principal components of yield changes, a column each: a header, explained and cumulative shares, then each
    tenor's loading."""
    panel = read_panel(history, dt)
    found = principal_components(panel, components)
    loadings = found.loadings if scaling == "unit" else found.volatilities
    return [
        ["tenor", *(f"PC{number + 1}" for number in range(components))],
        ["explained", *found.explained],
        ["cumulative", *found.explained.cumsum()],
        *([tenor, *row] for tenor, row in zip(panel.tenors, loadings, strict=True)),
    ]


@topic(
    _HISTORY,
    arg.MODEL.optional(),
    arg.length("window", "The last this many years; the whole history if left out").optional(),
    _DT,
    example=[HISTORY, example_model("VASICEK2F")],
)
def ir_tenor_vols(history: Rows, model: Model | None, window: float | None, dt: float | None) -> Any:
    """Each zero yield's realised volatility, and its correlation with the tenor nearest 10 years, beside a model's."""
    seen = realised_volatility(read_panel(history, dt), window or math.inf)
    columns = {"tenor": seen.tenors * (seen.tenors > SHORT_RATE), "realised_vol": seen.volatilities}
    if model is None:
        columns["realised_corr"] = seen.correlations
    else:
        volatilities, correlations = seen.under(model)
        columns |= {"model_vol": volatilities, "realised_corr": seen.correlations, "model_corr": correlations}
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


@topic(
    arg.START,
    _HISTORY,
    arg.word("target", TARGETS, "What to fit").optional("variance"),
    _DT,
    example=["HULLWHITE", HISTORY],
)
def ir_fit_vols(model: Model, history: Rows, target: str, dt: float | None) -> Rows:
    """A Gaussian curve model fitted to the variances or covariances of spot-rate changes, with 95% intervals."""
    return fit_rows(fit_variances(model, read_panel(history, dt), target))


@topic(
    arg.START,
    _HISTORY,
    FIXED,
    _DT,
    arg.word("errors", ERRORS, "How the estimates treat the yields' errors from date to date").optional(ERRORS[0]),
    example=["VASICEK", HISTORY],
)
def ir_fit_history(model: Model, history: Rows, fixed: str | None, dt: float | None, errors: str) -> Rows:
    """A model fitted by Kalman-filter maximum likelihood, at the last date's state, with prices of risk and
    standard errors."""
    fit = fit_history(model, read_panel(history, dt), fixed=fixed, errors=errors, progress=progress.report)
    # The report holds the prices of risk. The block does too only if it had rows for them.
    return fit_rows(fit if risk_rows.are_typed(model) else replace(fit, model=fit.model.replace(prices_of_risk=None)))


@topic(arg.MODEL, _HISTORY, example=[example_model("VASICEK"), HISTORY])
def ir_filter(model: Model, history: Rows) -> Any:
    """The state variables on each date of a history, oldest first, under a header row."""
    panel = read_panel(history)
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
    starts = [model_blocks.read_model([[name]], partial=True) for name in names]
    scores = backtest(starts, read_panel(history), window, progress.report)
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
