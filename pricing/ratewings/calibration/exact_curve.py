"""Recognises a curve that the model itself made, which needs no pull towards typical values."""

import dataclasses

import numpy as np

from ratewings.analysis.dynamics import rate_stdev
from ratewings.calibration.curve_problem import CurveProblem, Quotes, spaces
from ratewings.calibration.fit import Fit
from ratewings.calibration.free_curve import fit_freely
from ratewings.models.base import Model
from ratewings.numerics import Array, floats
from ratewings.progress import no_progress

_EXACT_BP = (0.001, 0.01, 0.03)
"""With one, two and more spare yields: a model that comes this close made the curve, and not by chance."""
_ROUNDING_BP = 1e-6
"""Errors below this are rounding. Fits within it count as equal, and the first is kept."""
_NEAR_BP = 0.4
"""A local search that comes this close may have stopped beside an exact fit, so the whole free search is run."""
_PROMISING_BP = 2.5
"""Two factors match a curve of their own this well even in the wrong valley."""
_FAST, _PAIRS = 0.5, ((0.04, 0.6), (0.4, 3.0))
"""Further starts, for one speed and for two."""
_PROBE_GAIN = 0.1
"""A probe stops at the first step that takes less than this share off the squared errors."""
_POLISHES, _STALLED = 4, 0.9
"""A long narrow valley can take more steps than one search has. So it is run up to this many times, until one leaves
more than this share of the error."""
_LEAST_VOLATILITY = 1 / 4
"""Of the steady fit's 5y x 5y volatility. A fit with no more than this, and no speed identified, is refused."""
_NOTE = "The model makes this very curve, so no penalty is applied."


def exact_fit(model: Model, held: set[str], quotes: Quotes, steady: Model) -> Fit | None:
    """The parameters that made the curve, if there are any. `steady` is the fit with pulls."""
    space, _, note = next(spaces(model, held))
    problem, spare = CurveProblem(space, quotes), quotes.points - len(space.slots)
    if spare < 1:
        return None

    def polished(point: Array) -> Fit:
        for _ in range(_POLISHES):
            before = problem.rmse_bp(point)
            point = problem.refine(point, 1.0, problem.searched, exact=before < _EXACT_BP[-1])
            if problem.rmse_bp(point) > _STALLED * before:
                break
        return problem.finish(point, 1.0, note)

    speeds = [i for i, name in enumerate(space.names) if name in model.speed_parameters]
    probes = _probes(problem, space.vector_of(steady), speeds)
    fits = [polished(point) for point in probes if problem.rmse_bp(point) < _NEAR_BP]
    if fits and min(fit.rmse_bp for fit in fits) > _ROUNDING_BP:
        found = fit_freely(model, held, quotes, no_progress)
        fits += [polished(space.vector_of(found.model)), found]  # The first holds the usual one of two means.
    best = min(fits, key=lambda fit: max(fit.rmse_bp, _ROUNDING_BP), default=None)
    if best is None or best.rmse_bp > _EXACT_BP[min(spare, len(_EXACT_BP)) - 1]:
        return None
    # Speeds so fast that nothing moves match a flat curve exactly, and mean nothing.
    unseen = speeds and all(space.labels[i] in (*best.unidentified, *best.at_bounds) for i in speeds)
    if unseen and rate_stdev(best.model, 5.0, 5.0) <= rate_stdev(steady, 5.0, 5.0) * _LEAST_VOLATILITY:
        return None
    return dataclasses.replace(best, note=f"{_NOTE} {best.note}".strip())


def _probes(problem: CurveProblem, start: Array, speeds: list[int]) -> list[Array]:
    """Where short searches end. Towards an exact fit each step takes off much of the error, so a market's curve
    is soon given up."""

    def probe(point: Array, values: Array) -> Array:
        point = point.copy()
        point[speeds] = values
        point = np.clip(point, problem.space.low, problem.space.high)
        return problem.refine(point, 1.0, problem.searched, gain=_PROBE_GAIN)

    first = probe(start, start[speeds])
    if len(speeds) == 1 and problem.space.model.reversion_speeds():
        return [first, probe(first, np.full(1, _FAST))]
    if len(speeds) < 2:
        return [first]
    slow, fast = (floats(pair)[np.argsort(start[speeds])] for pair in _PAIRS)
    found = [first, probe(start, fast)] if problem.space.model.factors.closed_form else [first]
    best = min(found, key=problem.rmse_bp)
    if problem.rmse_bp(best) < _PROMISING_BP:
        found += [probe(best, best[speeds[::-1]]), probe(start, slow)]
    return found
