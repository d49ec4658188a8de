"""One day's quoted yields, and a model's errors against them.

Yields are linear in the state and the means, so at any speeds those come from bounded least squares.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ratewings.calibration.fit import BASIS_POINTS, Fit, Space
from ratewings.errors import FormError, RangeError
from ratewings.limits import check_rate, check_work
from ratewings.market.curves import Curve
from ratewings.market.quotes import Quoting, zero_yields
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, floats

_LEFT_OVER = 0.1
"""A larger mean is taken as left from a fit in which it was the free one, and is held at zero instead."""
_MISFIT = 1.0
"""The error, as a rate, charged at parameters where the model has no yields."""
_HUGE = 1e3
"""The largest error that a search is shown, as a rate, so that its square cannot overflow."""
_LINEAR_STEP = 0.01
"""Of a linear parameter's upper bound, or of 1 if that is less. Zero yields are linear in it, so the step can be
large enough to keep rounding out of the slope."""
_QUOTE_STEP = 1e-4
"""The share of a move in the zero yields over which the quotes' slope is taken, by a central difference."""
_RIDGE = 1e-7
"""Times each linear parameter, as a further error. It picks the smallest of equally good solutions, and charges only
0.001 bp for a parameter of 100%."""
_USUAL_SEARCH = {"jac": "2-point", "diff_step": 1e-6, "gtol": 1e-8, "max_nfev": 25}
_EXACT_SEARCH = {"jac": "3-point", "diff_step": 1e-4, "gtol": 1e-14, "max_nfev": 100}
"""Towards an exact fit the valley's floor is so flat that it takes central differences to see its slope."""


class Quotes:
    """`zeros` is the market's own curve at the quoting's times. Quotes are close to linear in zero yields near it.

    `roots` are the square roots of the weights, which average 1, and `points` counts the distinct maturities.

    yields, roots: (quotes,). zeros: (times,)
    """

    def __init__(
        self,
        maturities: Sequence[float],
        yields: Sequence[float],
        weights: Sequence[float] | None,
        quote: str,
        frequency: int,
    ) -> None:
        given = np.ones(len(yields)) if weights is None else floats(weights)
        if not len(maturities) == len(yields) == len(given):
            raise FormError("Give one yield, and one weight if any, for each maturity.")
        if (given < 0).any() or not given.any():
            raise RangeError("Weights must be 0 or more, and at least one must be above 0.")
        for maturity, rate in zip(maturities, yields, strict=True):
            check_rate(f"The yield at {maturity:g} years", rate)
        used, self.frequency = given > 0, frequency
        self.quoting, self.yields = Quoting(floats(maturities)[used], quote, frequency), floats(yields)[used]
        seconds = (len(self.quoting.times) + used.sum()) * 0.01
        check_work("This fit", seconds=seconds, remedy="use fewer or shorter maturities")
        self.roots = np.sqrt(given[used] / given[used].mean())
        knots, first = np.unique(self.quoting.maturities, return_index=True)
        self.points = len(knots)
        zeros = zero_yields(knots, self.yields[None, first], self.quoting.quote, frequency)[0]
        self.zeros = np.interp(self.quoting.times, knots, np.where(np.isfinite(zeros), zeros, np.median(self.yields)))

    def errors_of(self, curve: Curve) -> Array:
        return floats(self.quoting(curve.zero_yield(self.quoting.times)) - self.yields)

    def require_enough_for(self, labels: list[str]) -> None:
        if self.points < len(labels):
            raise RangeError(
                f"{self.points} yields cannot fix {len(labels)} parameters ({', '.join(labels)}). "
                "Give more yields, or hold more."
            )


class CurveProblem:
    """The errors of a model's free numbers against the quotes. Sizes are caps on each factor and mean.

    `linear` and `searched` are the places in the vector that are solved for and that are searched. `is_rate` marks
    the linear ones that a cap applies to. This is variable projection (Golub and Pereyra 1973).
    """

    def __init__(self, space: Space, quotes: Quotes) -> None:
        self.space, self.quotes, self.quoting, self.yields = space, quotes, quotes.quoting, quotes.yields
        self.roots, self.market, model = quotes.roots, quotes.zeros, space.model
        linear = {*model.state_parameters, *model.mean_parameters} if isinstance(model, AffineYieldModel) else set()
        self.linear = [i for i, name in enumerate(space.names) if name in linear and _has_fixed_width(model, name)]
        self.searched = [i for i in range(len(space.names)) if i not in self.linear]
        self.is_rate = (space.high <= 1) * np.isin(np.arange(len(space.names)), self.linear)
        self.base = self.quoting(self.market) - self.yields

    def errors(self, vector: Array) -> Array:
        try:
            errors = self.quotes.errors_of(self.space.model_at(vector))
        except RangeError:
            return np.full(len(self.yields), _MISFIT)
        return floats(np.clip(np.nan_to_num(errors, nan=_MISFIT), -_HUGE, _HUGE))

    def bounds(self, size: float) -> tuple[Array, Array]:
        cap = np.where(self.is_rate, size, np.inf)
        return np.maximum(self.space.low, -cap), np.minimum(self.space.high, cap)

    def design(self, vector: Array) -> tuple[Array, Array]:
        """Weighted errors are about offset + columns @ (the linear parameters).

        The model's zero yields z are linear in those, and quotes(z) is about quotes(market) + Q (z - market), where
        Q is the quotes' slope at the market's curve.

        -> offset: (quotes,), columns: (quotes, linear)
        """
        # The first point has each linear parameter at one step, and each further point has one of them at two.
        steps = _LINEAR_STEP * np.minimum(self.space.high[self.linear], 1.0)
        points = np.tile(vector, (len(self.linear) + 1, 1))
        points[:, self.linear] = steps
        points[range(1, len(points)), self.linear] += steps
        zeros = floats([self.space.model_at(point).zero_yield(self.quoting.times) for point in points])
        moves = np.vstack([zeros[0] - self.market, zeros[1:] - zeros[0]])
        up, down = self.quoting(self.market + _QUOTE_STEP * moves), self.quoting(self.market - _QUOTE_STEP * moves)
        slopes = (up - down) / (2 * _QUOTE_STEP)
        columns = slopes[1:].T / steps
        return self.roots * (self.base + slopes[0] - columns @ steps), self.roots[:, None] * columns

    def project(self, vector: Array, size: float, design: tuple[Array, Array] | None = None) -> tuple[Array, Array]:
        """The vector with its best linear parameters, and the weighted errors there."""
        from scipy.optimize import lsq_linear

        offset, columns = design or self.safe_design(vector)
        vector, (low, high) = vector.copy(), (bound[self.linear] for bound in self.bounds(size))
        if self.linear:
            matrix, target = np.vstack([columns, _RIDGE * np.eye(len(low))]), np.append(-offset, 0 * low)
            best = np.linalg.lstsq(matrix, target, rcond=None)[0]
            if (best < low).any() or (best > high).any():
                best = lsq_linear(matrix, target, (low, high), method="bvls", tol=1e-15).x
            vector[self.linear] = np.clip(best, low, high)
        return vector, offset + columns @ vector[self.linear]

    def safe_design(self, vector: Array) -> tuple[Array, Array]:
        """`design`, or huge errors that no parameter can mend if the model has no sensible yields here."""
        try:
            offset, columns = self.design(vector)
            if np.abs(offset).max() < _HUGE and np.isfinite(columns).all():
                return offset, columns
        except RangeError:
            pass
        return np.full(len(self.yields), _HUGE), np.zeros((len(self.yields), len(self.linear)))

    def refine(self, vector: Array, size: float, over: list[int], gain: float = 1e-5, *, exact: bool = False) -> Array:
        """Search the speeds `over` from here, with the linear parameters always at their best, while
        each step takes the share `gain` off the squared errors.

        Numbers that must be positive are searched in logarithms. An `exact` fit gets a finer and longer search.
        """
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
                ftol=gain,
                **(_EXACT_SEARCH if exact else _USUAL_SEARCH),
            )
            code = solved.x
        return self.project(placed(code), size)[0]

    def finish(self, vector: Array, size: float, note: str) -> Fit:
        """A local search over everything that is free, on the exact quotes, and its report."""
        self.require_yields(vector)
        low, high = self.bounds(size)
        solved = self.space.descend(lambda x: BASIS_POINTS * self.roots * self.errors(x), vector, low, high)
        return self.space.fit(solved, self.quotes.errors_of, note)

    def require_yields(self, vector: Array) -> None:
        if (self.errors(vector) == _MISFIT).all():
            raise RangeError(f"{self.space.model.name} has no yields at these maturities. Check the held parameters.")

    def rmse_bp(self, vector: Array) -> float:
        return BASIS_POINTS * float(np.sqrt(np.mean((self.roots * self.errors(vector)) ** 2)))


def _has_fixed_width(model: Model, name: str) -> bool:
    """Whether a parameter is linear in the number that stands for it, as it is unless its span grows with the state."""
    moved = vars(model) | {state: getattr(model, state) + 1 for state in model.state_parameters}
    spans = [model.span_given_others(name, values) or (0.0, 0.0) for values in (vars(model), moved)]
    width, moved_width = (high - low for low, high in spans)
    return bool(abs(moved_width - width) < 1e-9)


def shown_by_a_curve(model: Model) -> set[str]:
    """The parameters that one day's curve can say something about."""
    return {*model.state_parameters, *model.mean_parameters, *model.speed_parameters} - {*model.volatility_parameters}


def spaces(model: Model, held: set[str]) -> Iterator[tuple[Space, bool | None, str]]:
    """Each way of freeing the parameters, whether it is for speeds in reverse order, and a note on what it holds."""
    means = model.mean_parameters
    if not model.summed_means or held & set(means):
        yield Space(model, held), None, ""
        return
    # The faster factor's mean is held. Were it the slower one's, both factors would be huge whenever it is slow.
    for reversed_speeds, mean in ((False, means[1]), (True, means[0])):
        start = model if abs(getattr(model, mean)) <= _LEFT_OVER else model.replace(**{mean: 0.0})
        said = f"Yields fix only {' + '.join(means)}, so {mean} is held at {getattr(start, mean):.2%}."
        yield Space(start, held | {mean}), reversed_speeds, said
