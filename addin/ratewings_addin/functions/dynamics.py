"""How rates move under a model."""

from typing import Any

from ratewings import (
    Model,
    probability_negative,
    properties,
    rate_correlation,
    rate_stdev,
    scenario_yield,
    simulate,
    term_premium,
)
from ratewings.limits import check_cells
from ratewings_addin.functions.examples import HULLWHITE, LONGSTAFF, VASICEK2F, column
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import cells

topic = Topic("Dynamics")

_SPOT = (
    arg.MODEL,
    arg.HORIZON.spreading(),
    arg.length("tenor", "Length of the spot rate; 0 for the short rate").spreading(),
)


@topic(
    *_SPOT,
    arg.number("state", "The model's state variables at the horizon, in a row or column").listed(),
    example=[VASICEK2F, 1, 10, [[0.03, 0.0]]],
)
def ir_scenario(model: Model, horizon: float, tenor: float, state: list[float]) -> float:
    """The spot rate at the horizon, given the state variables there."""
    return scenario_yield(model, horizon, tenor, state)


@topic(*_SPOT, example=[VASICEK2F, 1, 10])
def ir_rate_stdev(model: Model, horizon: float, tenor: float) -> float:
    """The standard deviation of a spot rate at the horizon, seen from today. It is not annualised."""
    return rate_stdev(model, horizon, tenor)


@topic(*_SPOT, example=[HULLWHITE, 10, 1])
def ir_prob_negative(model: Model, horizon: float, tenor: float) -> float:
    """The risk-neutral probability that a spot rate is below zero at the horizon."""
    return probability_negative(model, horizon, tenor)


@topic(
    arg.MODEL,
    arg.HORIZON,
    arg.length("tenors", "A row or column of tenors").listed(),
    example=[VASICEK2F, 1, column(1, 10)],
)
def ir_rate_corr(model: Model, horizon: float, tenors: list[float]) -> Any:
    """The correlation matrix of spot rates at the horizon."""
    check_cells("The result", len(tenors) ** 2)
    return rate_correlation(model, horizon, tenors)


@topic(arg.MODEL, example=[LONGSTAFF])
def ir_properties(model: Model) -> Any:
    """A block of the long yield, half-lives, stationary means and variances, conditions and explosion maturity."""
    return properties(model)


@topic(arg.MODEL, arg.MATURITY, example=[LONGSTAFF, 5])
def ir_term_premium(model: Model, maturity: float) -> float:
    """A zero bond's expected return less the short rate, for a model with a price of risk."""
    return term_premium(model, maturity)


def quantity(what: float | str) -> float | str:
    """What to simulate: a word, or a tenor in years."""
    return what if isinstance(what, str) and cells.when_in(what) is None else cells.length(what, "what")


@topic(
    arg.MODEL,
    arg.HORIZON,
    arg.whole("steps", "Equal steps to the horizon"),
    arg.whole("paths", "How many paths"),
    arg.cell("what", "rate, discount, a state variable's name, or a tenor for that zero yield").optional("rate"),
    arg.SEED,
    example=[HULLWHITE, 1, 2, 2],
)
def ir_simulate(model: Model, horizon: float, steps: int, paths: int, what: float | str, seed: int) -> Any:
    """Risk-neutral scenarios: a row for each path, and a column for each time from 0."""
    check_cells("The result", max(paths, 1) * (steps + 1))
    return simulate(model, horizon, steps, paths, quantity(what), seed)
