"""A mesh for one normal factor, in its standard deviations, where every deal and step share one operator.

docs/methods/pde.md, equation 5.
"""

from collections.abc import Sequence

import numpy as np

from ratewings.factors.normal import NormalFactors
from ratewings.methods.lattices.mesh import FromToday, Mesh
from ratewings.methods.lattices.mesh_nodes import REACH
from ratewings.models.base import Model
from ratewings.numerics import Array, floats
from ratewings.numerics.standard_normal import ModeStep, differenced_axis


class StandardMesh(Mesh):
    """At step i the factor is X = deviation_i z. `margin` moves both edges out by that many deviations."""

    def __init__(self, model: Model, timelines: Sequence[Array], count: int, margin: int) -> None:
        super().__init__(model, timelines, (count,))
        assert isinstance(model.factors, NormalFactors)
        self._axis, self.inverse = differenced_axis(count, REACH + margin), np.ones((len(timelines), 1, 1))
        self._deviations, self._correlations = model.factors.standardised(self.times)
        self._kept_moves: dict[int, ModeStep] = {}

    def axes(self, i: int) -> list[Array]:
        return [self._deviations[i, :, None] * (self._axis.nodes if i else 0.0)]

    def factors(self, i: int) -> Array:
        return floats(self.axes(i)[0][..., None])

    def move(self, i: int) -> FromToday | ModeStep:
        if i == 0:
            return FromToday(self._axis.chances[None])
        step = self._kept_moves.get(i) or self._axis.steps(self._correlations[i, None], self.live[i, None])[0]
        if i >= self.first_used:
            self._kept_moves[i] = step
        return step
