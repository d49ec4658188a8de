"""The free fit to one day's yields: the least error, whatever the parameters mean.

A grid over the speeds is searched, and its best few points are refined. Nothing is random, so a fit can be repeated.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ratewings.calibration.curve_problem import CurveProblem, Quotes, spaces
from ratewings.calibration.fit import Fit, Space
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, floats
from ratewings.numerics.valleys import valleys
from ratewings.progress import Progress

_SIZES = (1.0, 0.5, 0.25, 0.12)
"""Caps on the size of each factor and mean. The tightest that costs little is used."""
_AFFORDABLE_BP = 0.25
"""The most that the root mean square error may rise for the sake of smaller factors."""
_AFFORDABLE_SHARE, _NEGLIGIBLE_BP = 1 / 4, 1e-3
"""Nor may it rise by more than this share of itself, plus this much, so that an exact fit stays exact."""
_CHEAP_POINTS, _DEAR_POINTS = {0: 1, 1: 31, 2: 21}, 11
"""On each axis of the grid. Yields in closed form get the first, by the number of speeds. The rest get the second,
less one for each speed. More are slower, and less likely to step over a valley."""
_CHEAP_VALLEYS, _DEAR_VALLEYS = 4, 1
"""How many of the grid's valleys are refined, for the same two kinds of model."""
_SMALLER_VOLATILITY = 0.3
"""What the second start multiplies each free volatility by."""


@dataclass(frozen=True)
class _Candidate:
    problem: CurveProblem
    vector: Array
    rmse_bp: float
    size: float


def _cheap(model: Model) -> bool:
    return isinstance(model, AffineYieldModel) and model.factors.closed_form


def _grid(space: Space, speeds: list[int]) -> list[Array]:
    """Every combination of speeds, evenly spaced in their logarithms, in row-major order."""
    count = _CHEAP_POINTS[len(speeds)] if _cheap(space.model) else _DEAR_POINTS - len(speeds)
    spans = [(space.low[i], space.high[i]) for i in speeds]
    axes = [np.geomspace(low, high, count) if low > 0 else np.linspace(low, high, count) for low, high in spans]
    points = np.tile(space.start, (count ** len(speeds), 1))
    points[:, speeds] = list(itertools.product(*axes))
    return list(points)


def _candidates(problem: CurveProblem, reversed_speeds: bool | None) -> Iterator[_Candidate]:
    """The best point under each cap on size, while tightening the cap costs little.

    `reversed_speeds` confines the grid to the slower factor first (False) or last (True).
    """
    space, cheap = problem.space, _cheap(problem.space.model)
    speeds = [i for i in problem.searched if space.names[i] in space.model.speed_parameters]
    points = _grid(space, speeds)
    designs = [
        problem.safe_design(point) if reversed_speeds in (None, space.out_of_order(point)) else None for point in points
    ]
    first = last = None
    for size in _SIZES:
        if last is not None and np.abs(last.vector * problem.is_rate).max() <= size:
            continue
        pairs = zip(points, designs, strict=True)
        scores = floats([np.sum(problem.project(p, size, d)[1] ** 2) if d else np.inf for p, d in pairs])
        starts = [points[i] for i in valleys(scores, len(speeds), _CHEAP_VALLEYS if cheap else _DEAR_VALLEYS)]
        if not starts:
            return
        best = min((problem.refine(start, size, problem.searched) for start in starts), key=problem.rmse_bp)
        last = _Candidate(problem, best, problem.rmse_bp(best), size)
        first = first or last
        if last.rmse_bp > first.rmse_bp + _AFFORDABLE_BP:
            return
        yield last


def _most_sensible(candidates: list[_Candidate]) -> _Candidate:
    """Of the fits that are nearly the best, the one with the smallest factors. An exact fit is kept."""
    least = min(candidate.rmse_bp for candidate in candidates)

    def preference(candidate: _Candidate) -> tuple[float, bool, float]:
        space = candidate.problem.space
        largest = float(np.abs(candidate.vector * candidate.problem.is_rate).max())
        # Sizes that round to the same percent are equal, and so are all those within the tightest cap.
        return max(round(largest, 2), _SIZES[-1]), space.out_of_order(candidate.vector), candidate.rmse_bp

    allowance = min(_AFFORDABLE_BP, least * _AFFORDABLE_SHARE + _NEGLIGIBLE_BP)
    return min((each for each in candidates if each.rmse_bp <= least + allowance), key=preference)


def _starts(model: Model, held: set[str]) -> list[Model]:
    """The model, and where volatilities are free, the same with smaller ones: their best value has rivals."""
    free = set(model.volatility_parameters) - held
    if not free or not _cheap(model):
        return [model]
    values = {
        p.name: getattr(model, p.name) * (_SMALLER_VOLATILITY if p.name in free else 1)
        for p in model.parameters()
        if not model.span_given_others(p.name, vars(model))
    }
    return [model, model.starting(**values, **model.context | {"curve": None})]


def fit_freely(model: Model, held: set[str], quotes: Quotes, progress: Progress) -> Fit:
    notes, candidates = {}, []
    for space, reversed_speeds, note in (each for start in _starts(model, held) for each in spaces(start, held)):
        quotes.require_enough_for(space.labels)
        problem = CurveProblem(space, quotes)
        notes[problem] = note
        for candidate in _candidates(problem, reversed_speeds):
            candidates.append(candidate)
            progress(1 - 0.7 ** len(candidates))
    best = _most_sensible(candidates)
    return best.problem.finish(best.vector, best.size, notes[best.problem])
