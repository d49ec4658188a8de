"""What the methods take and give, and their steps in time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ratewings.deals.claims import Claim, distinct
from ratewings.factors.normal import RateFactors
from ratewings.limits import check_work
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array


@dataclass(frozen=True)
class Settings:
    """How hard to work. None leaves the choice to the method."""

    steps: int | None = None
    paths: int | None = None
    seed: int = 1


@dataclass(frozen=True)
class Estimate:
    price: float
    error: float = 0.0
    warning: str = ""


@dataclass(frozen=True)
class Method:
    """`obstacle` says why the method cannot price a pair, or is empty."""

    obstacle: Callable[[Model, Claim], str]
    price: Callable[[Model, Claim, Settings], Estimate]


PATH_DEPENDENT = "the payoff depends on the rate's path"


def required_times(model: Model, claim: Claim) -> Array:
    """Today, the claim's dates, and the times between them at which a parameter jumps."""
    return with_knots(model, claim.dates(with_flows=not isinstance(model, AffineYieldModel)))


def discount_deviation(model: Model, claim: Claim) -> float:
    """Of the logarithm of a Gaussian model's discount factor at the claim's end, and otherwise zero.

    The paths that matter to a price lie up to this many standard deviations from the mean.
    """
    if not isinstance(model.factors, RateFactors):
        return 0.0
    return float(np.sqrt(max(model.factors.joint_covariance(0.0, claim.end)[-1, -1], 0.0)))


def with_knots(model: Model, times: Array) -> Array:
    return distinct(np.concatenate([[0.0], times, [knot for knot in model.knots if knot < times[-1]]]))


def step_counts(times: Array, dt: float, first: int = 1) -> Array:
    """How many steps of at most `dt` each interval takes; the first interval takes at least `first`."""
    counts = np.maximum(np.ceil(np.diff(times) / max(dt, 1e-300) - 1e-6), 1)
    counts[:1] = np.maximum(counts[:1], first)
    check_work(f"A method with {counts.sum():,.0f} steps", seconds=counts.sum() * 4e-4, remedy="use fewer steps")
    return counts.astype(int)


def subdivide(times: Array, counts: Array) -> Array:
    """The times, with each interval cut into its count of equal steps."""
    return np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), times)
