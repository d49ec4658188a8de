"""How rates move under a model."""

import math
from dataclasses import replace
from typing import Any

from ratewings import (
    Model,
    expected_rate,
    probability_negative,
    properties,
    rate_correlation,
    rate_stdev,
    repricing_test,
    scenario_percentiles,
    scenario_yield,
    simulate,
    term_premium,
)
from ratewings.errors import FormError
from ratewings.limits import check_cells
from ratewings.models.measures import REAL_WORLD, RISK_NEUTRAL, is_real
from ratewings_addin.functions.examples import HULLWHITE, LONGSTAFF, VASICEK2F, column
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import blocks, cells, risk_rows
from ratewings_addin.sheet.cells import NUM, CellError, Rows

topic = Topic("Dynamics")

_SPOT = (
    arg.MODEL,
    arg.HORIZON.spreading(),
    arg.length("tenor", "Length of the spot rate; 0 for the short rate").spreading(),
)
_MEASURE = arg.Argument(
    "measure",
    "risk_neutral, which is the default; real_world, with the model's prices of risk; or a range that holds them",
    lambda rows, *_: rows,
    default=None,
    one_cell=False,
)


def _measured(model: Model, measure: Rows | None) -> tuple[Model, str]:
    """The model with any prices of risk that the argument holds, and the measure's name.

    The argument is a word, a number for each factor, or labelled rows such as a fit's report.
    """
    rows = cells.filled(measure or [])
    given = [cells.sound(cell) for row in rows for cell in row if cell != ""]
    # Calc hands over a blank cell as zero, and prices of risk at zero are the risk-neutral measure too.
    if given in ([], [0.0]):
        return model, RISK_NEUTRAL
    if len(given) == 1 and isinstance(given[0], str) and not cells.is_number(given[0]):
        return model, REAL_WORLD if is_real(given[0]) else RISK_NEUTRAL
    if model.risk_parameters:
        raise FormError(f"{model.name}'s prices of risk are among its parameters. Give real_world as the measure.")
    if all(isinstance(cell, float) for cell in given):
        return model.replace(prices_of_risk=tuple(given)), REAL_WORLD
    for row in rows:
        if blocks.word(row[0]) == "model" and blocks.word(row[-1]) != model.name.lower():
            raise FormError(f"measure is a fit of {row[-1]}, whose prices of risk do not suit {model.name}. Fit that.")
    labelled = {blocks.word(row[0]): row[1] for row in rows if len(row) > 1 and risk_rows.is_risk_label(row[0])}
    model = risk_rows.with_prices(model.replace(prices_of_risk=None), labelled)
    if model.prices_of_risk is None:
        raise FormError(
            f"measure holds no {' and '.join(model.risk_labels)}. Give real_world, or rows with those labels."
        )
    return model, REAL_WORLD


@topic(
    *_SPOT,
    arg.number("state", "The model's state variables at the horizon, in a row or column").listed(),
    example=[VASICEK2F, 1, 10, [[0.03, 0.0]]],
)
def ir_scenario(model: Model, horizon: float, tenor: float, state: list[float]) -> float:
    """The spot rate at the horizon, given the state variables there."""
    return scenario_yield(model, horizon, tenor, state)


@topic(*_SPOT, _MEASURE, example=[VASICEK2F, column(1, 5), 0, [[-0.2, 0.0]]])
def ir_expected_rate(model: Model, horizon: float, tenor: float, measure: Rows | None) -> float:
    """The mean of a spot rate at the horizon. A range of horizons gives its expected path."""
    model, name = _measured(model, measure)
    return expected_rate(model, horizon, tenor, name)


@topic(*_SPOT, _MEASURE, example=[VASICEK2F, 1, 10])
def ir_rate_stdev(model: Model, horizon: float, tenor: float, measure: Rows | None) -> float:
    """The standard deviation of a spot rate at the horizon, seen from today. It is not annualised."""
    model, name = _measured(model, measure)
    return rate_stdev(model, horizon, tenor, name)


@topic(*_SPOT, _MEASURE, example=[HULLWHITE, 10, 1])
def ir_prob_negative(model: Model, horizon: float, tenor: float, measure: Rows | None) -> float:
    """The probability that a spot rate is below zero at the horizon."""
    model, name = _measured(model, measure)
    return probability_negative(model, horizon, tenor, name)


@topic(
    arg.MODEL,
    arg.HORIZON,
    arg.length("tenors", "A row or column of tenors").listed(),
    _MEASURE,
    example=[VASICEK2F, 1, column(1, 10)],
)
def ir_rate_corr(model: Model, horizon: float, tenors: list[float], measure: Rows | None) -> Any:
    """The correlation matrix of spot rates at the horizon."""
    check_cells("The result", len(tenors) ** 2)
    model, name = _measured(model, measure)
    return rate_correlation(model, horizon, tenors, name)


@topic(arg.MODEL, example=[LONGSTAFF])
def ir_properties(model: Model) -> Any:
    """A block of the long yield, half-lives, stationary means and variances, conditions and explosion maturity."""
    return properties(model)


@topic(
    arg.MODEL,
    arg.MATURITY,
    replace(_MEASURE, help="A range that holds the prices of risk, if the model's block does not"),
    example=[LONGSTAFF, 5],
)
def ir_term_premium(model: Model, maturity: float, measure: Rows | None) -> float:
    """A zero bond's expected return less the short rate, from the model's prices of risk."""
    priced, name = _measured(model, measure)
    has_own = model.risk_parameters or model.prices_of_risk is not None
    left_out = measure is None or (measure == [[0.0]] and has_own)
    return term_premium(priced, maturity) if left_out or name == REAL_WORLD else 0.0


def quantity(what: float | str) -> float | str:
    """What to simulate: a word, or a tenor in years."""
    return what if isinstance(what, str) and cells.when_in(what) is None else cells.length(what, "what")


_PATHS = (
    arg.MODEL,
    arg.HORIZON,
    arg.whole("steps", "Equal steps to the horizon"),
    arg.whole("paths", "How many paths"),
)
_WHAT = arg.cell("what", "rate, discount, a state variable's name, or a tenor for that zero yield").optional("rate")


@topic(*_PATHS, _WHAT, arg.SEED, _MEASURE, example=[HULLWHITE, 1, 2, 2])
def ir_simulate(
    model: Model, horizon: float, steps: int, paths: int, what: float | str, seed: int, measure: Rows | None
) -> Any:
    """Scenarios: a row for each path, and a column for each time from 0."""
    check_cells("The result", max(paths, 1) * (steps + 1))
    model, name = _measured(model, measure)
    return simulate(model, horizon, steps, paths, quantity(what), seed, name)


@topic(
    *_PATHS,
    arg.number("percentiles", "A row or column of shares, such as 5%, 50% and 95%").listed(),
    _WHAT,
    arg.SEED,
    _MEASURE,
    example=[HULLWHITE, 2, 2, 1000, column(0.05, 0.95)],
)
def ir_percentiles(
    model: Model,
    horizon: float,
    steps: int,
    paths: int,
    shares: list[float],
    what: float | str,
    seed: int,
    measure: Rows | None,
) -> Any:
    """The fan of IR_SIMULATE's paths: a row for each time from 0, with the time and then each percentile."""
    check_cells("The result", (steps + 1) * (len(shares) + 1))
    model, name = _measured(model, measure)
    return scenario_percentiles(model, horizon, steps, paths, shares, quantity(what), seed, name)


_HEAVY_TAIL = CellError(
    NUM,
    "Warning: the discount factor's tail is so heavy here that a few paths decide its mean, and no standard error "
    "would be honest. Use more paths, a shorter horizon or a lower volatility.",
)


@topic(*_PATHS, arg.SEED, example=[HULLWHITE, 2, 2, 1000])
def ir_repricing(model: Model, horizon: float, steps: int, paths: int, seed: int) -> Any:
    """Whether IR_SIMULATE's paths reprice the curve: a row for each step, with its time, today's discount factor, the
    paths' mean one, and that mean's standard error. Where tails are too heavy for one, that cell is an error."""
    rows = repricing_test(model, horizon, steps, paths, seed).tolist()
    return [[*row[:-1], _HEAVY_TAIL if math.isnan(row[-1]) else row[-1]] for row in rows]
