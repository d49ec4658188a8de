"""When a simulated path exercises: by a regression for the value of waiting (Longstaff and Schwartz 2001)."""

from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import numpy as np

from ratewings.deals.claims import Option
from ratewings.deals.flows import Flows
from ratewings.methods.paths import OfFactors
from ratewings.numerics import Array

_PATHS_A_TERM = 5
"""With fewer paths than this for each term, a regression would follow their noise, and a constant is fitted."""


@dataclass
class Decision:
    """One date on which an option may be exercised, with the flows that each right that is open would buy or sell,
    net of its strike, and the value of all that it would.

    `fit` estimates the value of waiting. A `lone` right is all that the claim's exercise gives or takes.
    """

    time: float
    option: Option
    exchanged: list[Flows]
    bought: list[OfFactors]
    last: bool
    lone: bool
    fit: tuple[Array, Array, Array] | None = field(default=None)

    def values(self, factors: Array) -> list[Array]:
        return [function(factors) for function in self.bought]

    def fit_waiting(self, factors: Array, values: list[Array], realised: Array) -> None:
        """Least squares of what waiting went on to pay, on `_basis`. A lone right needs only paths in the money.

        factors: (paths, factors). Each of values, and realised: (paths,)
        """
        relevant = self.option.sides[0][1].sign * values[0] > 0 if self.lone else slice(None)
        inputs = np.column_stack([values[0], factors])[relevant]
        if self.last or not len(inputs):
            return
        centre, scale = inputs.mean(axis=0), inputs.std(axis=0)
        scale = np.where(scale > 1e-12, scale, np.inf)
        basis = _basis((inputs - centre) / scale)
        basis = basis if len(inputs) > _PATHS_A_TERM * basis.shape[1] else basis[:, :1]
        self.fit = centre, scale, np.linalg.lstsq(basis.T @ basis, basis.T @ realised[relevant], rcond=1e-11)[0]

    def exercise(self, factors: Array, values: list[Array]) -> tuple[Array, Array]:
        """Which right each path uses, counted from 1 or 0 for none, and what the holder then gets."""
        waiting, used = np.zeros(len(factors)), np.zeros(len(factors), np.int8)
        if self.fit is not None:
            centre, scale, weights = self.fit
            waiting = _basis((np.column_stack([values[0], factors]) - centre) / scale)[:, : len(weights)] @ weights
        for number, ((side, right), value) in enumerate(zip(self.option.sides_at(self.time), values, strict=True), 1):
            gain = right.sign * value
            better = (gain > side * waiting) & ((gain > 0) | (not self.lone))
            waiting, used = np.where(better, side * gain, waiting), np.where(better, number, used)
        return used, waiting


def _basis(inputs: Array) -> Array:
    """Every product of up to two inputs, and higher powers of the first, which is the underlying.

    inputs: (paths, 1 + factors), standardised -> (paths, terms)
    """
    columns = [np.ones(len(inputs)), *inputs.T]
    products = [a * b for a, b in combinations_with_replacement(columns, 2)]
    square = inputs[:, 0] ** 2
    return np.array([*products, square * inputs[:, 0], square * square]).T
