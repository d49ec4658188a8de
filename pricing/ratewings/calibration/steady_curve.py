"""The steady fit to one day's yields: least squares, with pulls towards typical values."""

import dataclasses
import math

import numpy as np

from ratewings.calibration.curve_problem import CurveProblem, Quotes, shown_by_a_curve, spaces
from ratewings.calibration.exact_curve import exact_fit
from ratewings.calibration.fit import BASIS_POINTS, Fit, Space
from ratewings.calibration.realised import Realised, can_match
from ratewings.calibration.typical import Pulls
from ratewings.declared import SIGNED_SPEED
from ratewings.factors.affine import AffineFactors
from ratewings.models.base import Model
from ratewings.numerics import Array, floats

_FLAT_TENORS, _LOWEST_LEVEL = (0.5, 1, 2, 5, 10), 0.005
"""Of the flat curve that gives a typical state. At a level of zero a square-root factor would have no volatility."""
_MIDDLE_TENORS = (5.0, 10.0)
"""That curve's level is the mean of the market's zero yields at these."""
_LINEAR_STEP = 0.01
"""In each state variable and mean, for the pulls' slopes."""
_PULLED = "Steady fit: a penalty keeps what one curve barely shows near typical values."


def fit_steadily(model: Model, held: set[str], quotes: Quotes, realised: Realised | None, free: bool = False) -> Fit:
    """With `realised`, the free volatilities are first fitted to it, and then kept to it as the speeds move.

    It minimises the weighted mean of the squared errors in yield, plus the sum of the squared pulls and errors against
    `realised`. Least squares takes a sum, so those others are scaled by the root of the number of yields.

    With `free` too, a last descent lets go of the speeds and the mean.
    """
    space, _, note = next(spaces(model, held))
    quotes.require_enough_for([slot.label for slot in space.slots if slot.name in shown_by_a_curve(model)])
    problem, count = CurveProblem(space, quotes), len(quotes.yields)
    pulls = Pulls(space, quotes.zeros[quotes.quoting.times.argmax()], model.shock_parameters if realised else ())
    start = _with_best_state(problem, pulls, pulls.start)
    if realised:
        start = _with_best_state(problem, pulls, _with_realised_shocks(space, start, realised))
    else:
        pulls.keep_volatility_of(_typical_model(problem, pulls, start))

    def residuals(vector: Array) -> Array:
        model = space.model_at(vector)
        errors = quotes.errors_of(model)
        others = np.append(realised.errors_bp(model) if realised else [], pulls(model, vector))
        return np.append(BASIS_POINTS * quotes.roots * errors, math.sqrt(count) * others)

    solved = space.descend_in_logs(residuals, start)
    if free:
        pulls.let_go()
        solved = space.descend_in_logs(residuals, solved.vector)
    if not realised and (exact := exact_fit(model, held, quotes, space.model_at(solved.vector))):
        return exact
    # The pulls would identify everything, so their rows are left out of that test.
    from_data = dataclasses.replace(solved, jacobian=solved.jacobian[: -len(pulls(model, start)) or None])
    return space.fit(from_data, quotes.errors_of, note if realised else f"{_PULLED} {note}".strip())


def fit_to_realised(model: Model, held: set[str], realised: Realised) -> Fit:
    """For a model that matches any curve. The errors are in volatility."""
    space = Space(model, held)
    if can_match(model):  # It needs no negative speed, which would make long expiries far too volatile.
        signed = [parameter.name for parameter in model.parameters() if parameter.unit is SIGNED_SPEED]
        space.low[np.isin(space.names, signed)] = 0.0
    pulls = Pulls(space, 0.0, model.volatility_parameters)

    def residuals(vector: Array) -> Array:
        model = space.model_at(vector)
        return np.append(realised.errors_bp(model), pulls(model, vector))

    solved = space.descend_in_logs(residuals, pulls.start)
    from_data = dataclasses.replace(solved, jacobian=solved.jacobian[: len(realised.errors_bp(model))])
    return space.fit(from_data, lambda fitted: realised.under(fitted)[0] - realised.volatilities)


def _typical_model(problem: CurveProblem, pulls: Pulls, start: Array) -> Model:
    """At typical speeds. Where volatility depends on the state, that is the state of a flat curve at the market's
    middle level, which a run on bills does not move."""
    if isinstance(problem.space.model.factors, AffineFactors):
        quotes = problem.quotes
        level = max(float(np.interp(_MIDDLE_TENORS, quotes.quoting.times, quotes.zeros).mean()), _LOWEST_LEVEL)
        flat = Quotes(_FLAT_TENORS, [level] * len(_FLAT_TENORS), None, "zero", 2)
        start = _with_best_state(CurveProblem(problem.space, flat), pulls, start)
    return problem.space.model_at(start)


def _with_best_state(problem: CurveProblem, pulls: Pulls, vector: Array) -> Array:
    """The best state and means at these speeds. That is a linear problem, so it has one answer.

    The pulls are taken as linear too, and join the problem's design as further rows, in its units.
    """
    space, vector, step = problem.space, vector.copy(), _LINEAR_STEP
    vector[problem.linear] = step
    problem.require_yields(vector)
    points = [vector, *(vector + step * np.eye(len(vector))[problem.linear])]
    base, *moved = (pulls(space.model_at(point), point) for point in points)
    slopes = (floats(moved).reshape(len(moved), len(base)) - base).T / step
    offset, columns = problem.safe_design(vector)
    scale = math.sqrt(len(offset)) / BASIS_POINTS
    pulls_at_zero = base - slopes @ vector[problem.linear]
    design = np.append(offset, scale * pulls_at_zero), np.vstack([columns, scale * slopes])
    return problem.project(vector, 1.0, design)[0]


def _with_realised_shocks(space: Space, vector: Array, realised: Realised) -> Array:
    """The vector with its volatilities and correlations fitted to the history, and all else as it is."""
    model = space.model_at(vector)
    others = {slot.label for slot in space.slots if slot.name not in model.shock_parameters}
    shocks = Space(model, {*space.held, *others} - {space.labels[i] for i in space.relative}, allow_empty=True)
    if len(others) == len(space.slots):
        return vector
    pulls = Pulls(shocks, 0.0, model.shock_parameters)

    def residuals(numbers: Array) -> Array:
        return np.append(realised.errors_bp(shocks.model_at(numbers)), pulls.on_others(numbers))

    return space.vector_of(shocks.model_at(shocks.descend_in_logs(residuals, shocks.start).vector))
