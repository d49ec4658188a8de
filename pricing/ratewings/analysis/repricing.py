"""One claim, priced again and again by one method: on moved curves, at spreads, and under changed models."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.market.curves import MovedCurve
from ratewings.methods.base import Estimate, Moves, Order, Settings
from ratewings.methods.choice import METHODS, pick_method
from ratewings.methods.jobs import Job
from ratewings.models.base import Model
from ratewings.numerics import Array, floats

_SCENARIOS_AT_ONCE = 32
"""More would save no time, and would take more memory."""
_MOST_EXERCISED_SOON = 0.4
"""With more paths than this, a replay is biased, while paths are so short that new rules add little noise."""


def with_moved_curve(model: Model, move: Callable[[Any], Any]) -> Model:
    return model.replace(curve=MovedCurve(model, move))


def zero_shifts(heights: Array, tenors: Array | None = None, *, refit: bool = True) -> Moves:
    """Scenarios that add to zero rates: `heights` (scenarios,) everywhere, or (scenarios, tenors) linear between."""
    if tenors is None:
        return Moves(len(heights), lambda t: np.multiply.outer(-heights, t), refit)

    def logs(t: Array) -> Array:
        places = np.interp(t, tenors, range(len(tenors)))
        return floats(heights @ (np.maximum(1 - np.abs(places - np.arange(len(tenors))[:, None]), 0.0) * -t))

    return Moves(len(heights), logs, refit)


class Repricer:
    """Holds the claim, so that an ATM strike stays where it is while the model moves. So does a projection curve, as
    a basis over the discount curve.

    Its prices are jobs, and are per 100. Each comes as an array: the price, and then for a simulation that of each
    group of its paths, whose scatter shows the noise in any figure that is made from them.
    """

    def __init__(self, model: Model, claim: Claim, method: str = "auto", settings: Settings | None = None) -> None:
        self.model, self.claim, self.method = model, claim, pick_method(model, claim, method)
        self.settings = dataclasses.replace(settings or Settings(), like=model, memo={"claim": claim})
        on_rate = claim.average is not None or any(option.on_rate for option in claim.options)
        self.batches = not on_rate and METHODS[self.method].prices is not None
        """Whether several curves cost little more than one."""
        self._rough = dataclasses.replace(self.settings, rough=True)

    @property
    def curves_roughly(self) -> bool:
        return self.batches and METHODS[self.method].curves_roughly(self.model, self.claim)

    @property
    def near_exercise(self) -> bool:
        """Whether the simulation that gave the price exercised so soon that a shift would change its rule."""
        assert self.settings.memo is not None
        return bool(self.settings.memo.get("exercised_soon", 0.0) > _MOST_EXERCISED_SOON)

    def price(self, model: Model | None = None, *, rough: bool = False, claim: Claim | None = None) -> Job[Array]:
        settings = self._rough if rough else self.settings
        estimate: Estimate = yield Order(model or self.model, claim or self.claim, self.method, settings)
        return floats([estimate.price, *estimate.groups])

    def moved(self, moves: Moves, *, rough: bool = False) -> Job[Array]:
        """-> (scenarios, 1 + groups)"""
        parts, settings = [], self._rough if rough else self.settings
        if self.batches:
            for some in moves.split(_SCENARIOS_AT_ONCE):
                parts.append((yield Order(self.model, self.claim, self.method, settings, some)))
            return np.concatenate(parts)
        assert moves.refit
        for i in range(moves.count):
            parts.append((yield from self.price(with_moved_curve(self.model, moves.one(i)), rough=rough)))
        return floats(parts)
