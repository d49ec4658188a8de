"""Fit a model that makes its own curve to one day's yields.

Yields are linear in the state and the means, so those come from bounded least squares at each point of a
grid over the speeds. The best few points are then refined. Nothing is random, so a fit can be repeated.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ratewings.calibration.fit import BASIS_POINTS, Fit, Space, held_labels, slots_of
from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.limits import check_rate, check_work
from ratewings.market.quotes import Quoting, bootstrap
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, floats
from ratewings.progress import Progress, no_progress

_SIZES = (1.0, 0.5, 0.25, 0.12)
"""Caps on the size of each factor and mean. The tightest that costs little is used."""
_LEFT_OVER = 0.1
"""A larger mean is taken as left from a fit in which it was the free one, and is held at zero instead."""
_AFFORDABLE_BP = 0.25
_VOLATILITY_NOTE = "One curve says almost nothing about volatility, so volatilities and correlations are held."
_MISFIT = 1.0
"""The error, as a rate, charged at parameters where the model has no yields."""


@dataclass(frozen=True)
class _Candidate:
    problem: "_Problem"
    vector: Array
    rmse_bp: float
    size: float


class _Problem:
    def __init__(self, space: Space, quoting: Quoting, yields: Array, weights: Array, frequency: int) -> None:
        self.space, self.quoting, self.yields = space, quoting, yields
        self.roots = np.sqrt(weights / weights.mean())
        model = space.model
        linear = {*model.state_parameters, *model.mean_parameters} if isinstance(model, AffineYieldModel) else set()
        self.linear = [i for i, name in enumerate(space.names) if name in linear and i not in space.relative]
        self.searched = [i for i in range(len(space.names)) if i not in self.linear]
        self.is_rate = floats([space.high[i] <= 1 for i in range(len(space.names))]) * np.isin(
            np.arange(len(space.names)), self.linear
        )
        # Quotes are close to linear in zero yields near the market's own curve.
        maturities, first = np.unique(quoting.maturities, return_index=True)
        try:
            self.market = bootstrap(maturities.tolist(), yields[first].tolist(), quoting.quote, frequency).zero_yield(
                quoting.times
            )
        except RangeError:
            self.market = np.full(len(quoting.times), np.median(yields))
        self.base = quoting(self.market) - yields

    def errors(self, vector: Array) -> Array:
        try:
            errors = self.quoting(self.space.model_at(vector).zero_yield(self.quoting.times)) - self.yields
        except RangeError:
            return np.full(len(self.yields), _MISFIT)
        return floats(np.clip(np.nan_to_num(errors, nan=_MISFIT), -1e3, 1e3))

    def bounds(self, size: float) -> tuple[Array, Array]:
        cap = np.where(self.is_rate, size, np.inf)
        return np.maximum(self.space.low, -cap), np.minimum(self.space.high, cap)

    def design(self, vector: Array) -> tuple[Array, Array]:
        """Weighted errors are about offset + columns @ (the linear parameters)."""
        steps = 0.01 * np.minimum(self.space.high[self.linear], 1.0)
        points = np.tile(vector, (len(self.linear) + 1, 1))
        points[:, self.linear] = steps
        points[range(1, len(points)), self.linear] += steps
        zeros = floats([self.space.model_at(point).zero_yield(self.quoting.times) for point in points])
        moves = np.vstack([zeros[0] - self.market, zeros[1:] - zeros[0]])
        slopes = (self.quoting(self.market + 1e-4 * moves) - self.quoting(self.market - 1e-4 * moves)) / 2e-4
        columns = slopes[1:].T / steps
        return self.roots * (self.base + slopes[0] - columns @ steps), self.roots[:, None] * columns

    def project(self, vector: Array, size: float, design: tuple[Array, Array] | None = None) -> tuple[Array, Array]:
        """The vector with its best linear parameters, and the weighted errors there."""
        from scipy.optimize import lsq_linear

        offset, columns = design or self.safe_design(vector)
        vector, (low, high) = vector.copy(), (bound[self.linear] for bound in self.bounds(size))
        if self.linear:
            # A trace of ridge picks the smallest of equally good solutions.
            matrix, target = np.vstack([columns, 1e-7 * np.eye(len(low))]), np.append(-offset, 0 * low)
            best = np.linalg.lstsq(matrix, target, rcond=None)[0]
            if (best < low).any() or (best > high).any():
                best = lsq_linear(matrix, target, (low, high), method="bvls", tol=1e-15).x
            vector[self.linear] = np.clip(best, low, high)
        return vector, offset + columns @ vector[self.linear]

    def safe_design(self, vector: Array) -> tuple[Array, Array]:
        try:
            offset, columns = self.design(vector)
            if np.abs(offset).max() < 1e3 and np.isfinite(columns).all():
                return offset, columns
        except RangeError:
            pass
        return np.full(len(self.yields), 1e3), np.zeros((len(self.yields), len(self.linear)))

    def grid(self, speeds: list[int]) -> list[Array]:
        """Every combination of speeds, evenly spaced in their logarithms, in row-major order."""
        count = {0: 1, 1: 31, 2: 21}[len(speeds)] if _cheap(self.space.model) else 11 - len(speeds)
        spans = [(self.space.low[i], self.space.high[i]) for i in speeds]
        axes = [np.geomspace(low, high, count) if low > 0 else np.linspace(low, high, count) for low, high in spans]
        points = np.tile(self.space.start, (count ** len(speeds), 1))
        points[:, speeds] = list(itertools.product(*axes))
        return list(points)

    def refine(self, vector: Array, size: float, over: list[int]) -> Array:
        """Search the speeds `over` from here, with the linear parameters always at their best."""
        from scipy.optimize import least_squares

        low, high, logged = self.space.low[over], self.space.high[over], self.space.low[over] > 0

        def coded(values: Array) -> Array:
            return np.where(logged, np.log(np.where(logged, values, 1.0)), values)

        def placed(code: Array) -> Array:
            point = vector.copy()
            point[over] = np.clip(np.where(logged, np.exp(code), code), low, high)
            return point

        code = coded(vector[over])
        if over:
            solved = least_squares(
                lambda x: BASIS_POINTS * self.project(placed(x), size)[1],
                code,
                bounds=(coded(low), coded(high)),
                diff_step=1e-6,
                ftol=1e-5,
                max_nfev=25,
            )
            code = solved.x
        return self.project(placed(code), size)[0]

    def finish(self, vector: Array, size: float, note: str) -> Fit:
        """A local search over everything that is free, on the exact quotes, and its report."""
        if (self.errors(vector) == _MISFIT).all():
            raise RangeError(f"{self.space.model.name} has no yields at these maturities. Check the held parameters.")
        low, high = self.bounds(size)
        solved = self.space.descend(lambda x: BASIS_POINTS * self.roots * self.errors(x), vector, low, high)
        return self.space.fit(solved, self.errors(solved.vector), note)

    def rmse_bp(self, vector: Array) -> float:
        return BASIS_POINTS * float(np.sqrt(np.mean((self.roots * self.errors(vector)) ** 2)))


def _cheap(model: Model) -> bool:
    return isinstance(model, AffineYieldModel) and model.factors.closed_form


def _valleys(scores: Array, dimensions: int, most: int) -> list[int]:
    """The grid's lowest points among those that no neighbour along an axis beats."""
    side = round(len(scores) ** (1 / max(dimensions, 1)))
    table = np.pad(scores.reshape([side] * max(dimensions, 1)), 1, constant_values=np.inf)
    lowest = np.all([table <= np.roll(table, step, axis) for axis in range(table.ndim) for step in (1, -1)], axis=0)
    found = np.flatnonzero((lowest & np.isfinite(table))[(slice(1, -1),) * table.ndim])
    return [int(index) for index in found[np.argsort(scores[found], kind="stable")][:most]]


def _candidates(problem: _Problem, reversed_speeds: bool | None) -> Iterator[_Candidate]:
    """The best point under each cap on size, while tightening the cap costs little.

    `reversed_speeds` confines the grid to the slower factor first (False) or last (True).
    """
    space, cheap = problem.space, _cheap(problem.space.model)
    speeds = [i for i in problem.searched if space.names[i] in space.model.speed_parameters]
    points = problem.grid(speeds)
    designs = [
        problem.safe_design(point) if reversed_speeds in (None, space.out_of_order(point)) else None for point in points
    ]
    first = last = None
    for size in _SIZES:
        if last is not None and np.abs(last.vector * problem.is_rate).max() <= size:
            continue
        pairs = zip(points, designs, strict=True)
        scores = floats([np.sum(problem.project(p, size, d)[1] ** 2) if d else np.inf for p, d in pairs])
        starts = [points[i] for i in _valleys(scores, len(speeds), 4 if cheap else 1)]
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
        return max(round(largest, 2), _SIZES[-1]), space.out_of_order(candidate.vector), candidate.rmse_bp

    return min((c for c in candidates if c.rmse_bp <= least + min(_AFFORDABLE_BP, least / 4 + 1e-3)), key=preference)


def _starts(model: Model, fixed: str | Iterable[str] | None) -> list[Model]:
    """The model, and where volatilities are free, the same with smaller ones: their best value has rivals."""
    free = set() if fixed is None else set(model.volatility_parameters) - held_labels(model, fixed)
    if not free or not _cheap(model):
        return [model]
    return [
        model,
        model.starting(
            **{
                p.name: getattr(model, p.name) * (0.3 if p.name in free else 1)
                for p in model.parameters()
                if not model.span_given_others(p.name, vars(model))
            },
            date=model.date,
        ),
    ]


def _spaces(model: Model, fixed: str | Iterable[str] | None) -> Iterator[tuple[Space, bool | None, str]]:
    """Each way of freeing the parameters, the order of speeds that it is for, and a note on what it holds."""
    free = {*model.state_parameters, *model.mean_parameters, *model.speed_parameters} - set(model.volatility_parameters)
    held, note = {slot.label for slot in slots_of(model) if slot.name not in free}, _VOLATILITY_NOTE
    if fixed is not None:
        held, note = held_labels(model, fixed), ""
    means = model.mean_parameters
    if not model.summed_means or held & set(means):
        yield Space(model, held), None, note
        return
    # The faster factor's mean is held. Were it the slower one's, both factors would be huge whenever it is slow.
    for reversed_speeds, mean in ((False, means[1]), (True, means[0])):
        start = model if abs(getattr(model, mean)) <= _LEFT_OVER else model.replace(**{mean: 0.0})
        said = f"Yields fix only {' + '.join(means)}, so {mean} is held at {getattr(start, mean):.2%}."
        yield Space(start, held | {mean}), reversed_speeds, f"{note} {said}".strip()


def fit_curve(
    model: Model,
    maturities: Sequence[float],
    yields: Sequence[float],
    quote: str = "zero",
    *,
    fixed: str | Iterable[str] | None = None,
    weights: Sequence[float] | None = None,
    frequency: int = 2,
    progress: Progress = no_progress,
) -> Fit:
    """Minimise the weighted squared errors of the quoted yields. `model` supplies the held values.

    Without `fixed`, whatever one curve cannot identify is held. Errors are reported for the yields that have weight.
    """
    if model.needs_curve:
        raise UnsupportedError(
            f"{model.name} matches any curve that it is given. Use IR_MODEL with IR_CURVE, and fit it to options."
        )
    given = np.ones(len(yields)) if weights is None else floats(weights)
    if not len(maturities) == len(yields) == len(given):
        raise FormError("Give one yield, and one weight if any, for each maturity.")
    if (given < 0).any() or not given.any():
        raise RangeError("Weights must be 0 or more, and at least one must be above 0.")
    for maturity, rate in zip(maturities, yields, strict=True):
        check_rate(f"The yield at {maturity:g} years", rate)
    model, used = model.replace(curve=None), given > 0
    quoting, notes, candidates = Quoting(floats(maturities)[used], quote, frequency), {}, []
    check_work("This fit", seconds=(len(quoting.times) + used.sum()) * 0.01, remedy="use fewer or shorter maturities")
    with np.errstate(all="ignore"):
        for space, reversed_speeds, note in (each for start in _starts(model, fixed) for each in _spaces(start, fixed)):
            if (points := len(np.unique(quoting.maturities))) < len(space.slots):
                raise RangeError(
                    f"{points} yields cannot fix {len(space.slots)} parameters ({', '.join(space.labels)}). "
                    "Give more yields, or hold more."
                )
            problem = _Problem(space, quoting, floats(yields)[used], given[used], frequency)
            notes[problem] = note
            for candidate in _candidates(problem, reversed_speeds):
                candidates.append(candidate)
                progress(1 - 0.7 ** len(candidates))
        best = _most_sensible(candidates)
        fit = best.problem.finish(best.vector, best.size, notes[best.problem])
    progress(1.0)
    return fit
