"""Scenario sets: paths of the rate, the discount factor, a state variable or a yield."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ratewings.errors import RangeError, UnsupportedError, choose
from ratewings.limits import check_work
from ratewings.methods.paths import GaussianPaths, Paths, paths_for, paths_obstacle
from ratewings.models.base import AffineYieldModel, Model
from ratewings.models.gaussian import FittedDriftModel
from ratewings.models.measures import RISK_NEUTRAL, is_real
from ratewings.numerics import Array, floats

_BATCH_PATHS, _BATCH_CELLS = 10_000, 1_000_000

Reader = Callable[[Array, Array], Array]


class Scenarios:
    """Paths at `steps` equal steps to `horizon`.

    `what` is 'rate', 'discount', a state variable's name, or a tenor in years for that zero yield.
    """

    def __init__(
        self,
        model: Model,
        horizon: float,
        steps: int,
        what: str | float = "rate",
        seed: int = 1,
        measure: str = RISK_NEUTRAL,
    ) -> None:
        if not horizon > 1e-6 or steps < 1:
            raise RangeError("A simulation needs a horizon above zero and at least one step.")
        if obstacle := paths_obstacle(model):
            raise UnsupportedError(f"{model.name} cannot be simulated: {obstacle}.")
        check_work(f"A simulation of {steps:,} steps", seconds=steps * 3e-4, remedy="use fewer steps")
        self.times, self.seed = np.linspace(0.0, horizon, steps + 1), seed
        what = (
            choose("quantity", what, ["rate", "discount", *model.state_names, *_tree_names(model)])
            if isinstance(what, str)
            else what or "rate"
        )
        if not isinstance(what, str) and not isinstance(model, AffineYieldModel):
            check_work(
                "Simulating this yield",
                seconds=steps * what * max(12, steps / horizon) * 6e-4,
                remedy="use fewer steps",
            )
        self.paths = paths_for(
            model, self.times, self.times + (0.0 if isinstance(what, str) else what), is_real(measure)
        )
        self._what = what
        self._readers = [_reader(self.paths, t, what) for t in self.times.tolist()]

    def batches(self, paths: int) -> Iterator[tuple[int, int]]:
        """The number and size of each batch that makes up this many paths. Each has its own random stream."""
        if paths < 1:
            raise RangeError(f"paths is {paths}. It must be 1 or more.")
        size = min(_BATCH_PATHS, 2 * max(_BATCH_CELLS // len(self.times) // 2, 1))
        return enumerate(min(size, paths - first) for first in range(0, paths, size))

    def batch(self, number: int, count: int) -> Array:
        """`count` paths of the numbered batch. Rows 1 and 2 mirror each other, as do 3 and 4, where shocks are
        normal."""
        half = (count + 1) // 2
        random = np.random.Generator(np.random.SFC64([self.seed, number]))
        if self._what == "rate" and isinstance(self.paths, GaussianPaths):
            return self.paths.short_rates(half, random)[:count]
        columns, walk = np.empty((len(self.times), 2, half)), self.paths.walk(2 * half, random)
        for column, read, state in zip(columns, self._readers, walk, strict=True):
            column[:] = read(*state).reshape(2, half)
        return floats(columns.T.reshape(2 * half, -1)[:count])


def _tree_names(model: Model) -> list[str]:
    """A curve-fitted Gaussian model's factors can also be asked for as its tree shows them."""
    return ["x", "y"][: model.factors.count] if isinstance(model, FittedDriftModel) else []


def _reader(paths: Paths, t: float, what: str | float) -> Reader:
    model = paths.model
    if not isinstance(what, str):
        spot = paths.spot_rate(t, what)
        return lambda factors, _: spot(factors)
    if what == "discount":
        return lambda _, logs: np.exp(logs)
    if what in ("rate", "r") or not isinstance(model, AffineYieldModel):
        rate = paths.short_rate(t)
        return lambda factors, _: rate(factors)
    if what in _tree_names(model):
        return lambda factors, _: factors[:, _tree_names(model).index(what)]
    (origin, matrix), index = model.state_map(t), model.state_names.index(what)
    row = np.linalg.pinv(matrix)[index]
    return lambda factors, _: floats(origin[index] + factors @ row)


class Simulated(np.ndarray[Any, Any]):
    """An array of paths that knows its times. Whatever is worked out from it is a plain array."""

    times: Array | None = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each path and a column for each time."""
        import pandas

        return pandas.DataFrame(np.asarray(self), columns=self.times).rename_axis(index="path", columns="time")


def simulate(
    model: Model,
    horizon: float,
    steps: int,
    paths: int,
    what: str | float = "rate",
    seed: int = 1,
    measure: str = RISK_NEUTRAL,
) -> Simulated:
    """A row for each path, and a column for each time from 0. See `Scenarios`."""
    scenarios = Scenarios(model, horizon, steps, what, seed, measure)
    seconds = paths * scenarios.paths.steps * scenarios.paths.seconds_per_step
    check_work(
        f"A simulation of {paths:,} paths", seconds=seconds, memory=16.0 * paths * steps, remedy="use fewer paths"
    )
    batches = [scenarios.batch(*each) for each in scenarios.batches(paths)]
    simulated = (batches[0] if len(batches) == 1 else np.concatenate(batches)).view(Simulated)
    simulated.times = scenarios.times
    return simulated
