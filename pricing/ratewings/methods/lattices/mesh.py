"""What the lattices of the `pde` method share. docs/methods/pde.md."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ratewings.factors.affine import AffineFactors
from ratewings.factors.normal import RateFactors
from ratewings.limits import check_work
from ratewings.methods.lattices.base import Valuer, corrected_positive_part, plane_sum
from ratewings.methods.lattices.dues import Dues
from ratewings.methods.lattices.induced import InducedLattice
from ratewings.models.base import Model
from ratewings.numerics import Array, floats


@dataclass(frozen=True)
class FromToday:
    """The first step, from one node to all. weights: (deals, nodes, nodes)"""

    weights: Array

    def expect(self, values: Array) -> Array:
        return floats((values * self.weights).sum(axis=tuple(range(1 - self.weights.ndim, 0)), keepdims=True))

    def spread(self, masses: Array) -> Array:
        return floats(masses * self.weights)


class Mesh(InducedLattice):
    """A lattice of finite differences with `counts` nodes on its axes, which discounts at each step's two ends.

    `inverse` takes each deal's coordinates to X: (deals, factors, factors).
    """

    differenced = keeps_masses = True
    most_kept = 4_000_000
    inverse: Array

    def __init__(self, model: Model, timelines: Sequence[Array], counts: tuple[int, ...]) -> None:
        super().__init__(model, timelines, halves=True)
        self._counts, steps, size = counts, len(self.times), math.prod(counts)
        seconds, memory = steps * (3e-4 + size * 3e-7), size * (2e3 + 8 * steps)
        check_work(f"A mesh of {steps - 1:,} steps", seconds=seconds, memory=memory, remedy="use fewer steps")

    @abstractmethod
    def axes(self, i: int) -> list[Array]:
        """The coordinates of step i's nodes: (deals, nodes) for each axis."""

    def nodes_shape(self, i: int) -> tuple[int, ...]:
        return self._counts if i else (1,) * len(self._counts)

    def positive_part(self, gain: Array) -> Array:
        return corrected_positive_part(gain, len(self._counts))

    def today(self, i: int, values: Array) -> Array:
        """The state prices save the steps before i."""
        means = (values * self.masses[i]).sum(axis=self._node_axes)
        return floats(means * np.exp(self.step_logs[i].T))

    def _by_formula(self, dues: Dues) -> Valuer:
        """A bond is exp(-loadings . X) times the constant at which the mesh's own state prices give its price today."""
        factors = self.model.factors
        assert isinstance(factors, RateFactors | AffineFactors)
        spans = dues.by_deal(np.maximum(dues.times - self.times_of(dues), 0.0))
        loadings = [factors.loadings(t) if isinstance(factors, RateFactors) else factors.loadings(t)[1] for t in spans]
        exponents = dues.table(
            -np.concatenate([b @ inverse for b, inverse in zip(loadings, self.inverse, strict=True)])
        )
        weights = dues.table(self.forward_values(dues))
        weights = np.moveaxis(weights, -1, 1) if self.scenarios else weights

        def value(i: int) -> Array:
            row, width, masses = i - dues.first, dues.widths[i], self.masses[i]
            waves = [
                np.exp(exponents[row, :, :width, k, None] * nodes[:, None]) for k, nodes in enumerate(self.axes(i))
            ]
            amounts = weights[row, ..., :width]
            if len(waves) == 1:
                return floats((amounts / np.vecdot(waves[0], masses[:, None]))[..., None, :] @ waves[0])[..., 0, :]
            return plane_sum(amounts / np.vecdot(waves[0] @ masses, waves[1]), *waves)

        return value
