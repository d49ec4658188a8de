"""What the methods take and give, and their steps in time."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ratewings.deals.claims import Claim
from ratewings.deals.flows import distinct
from ratewings.errors import RangeError
from ratewings.factors.normal import RateFactors
from ratewings.limits import check_work
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array


@dataclass(frozen=True)
class Settings:
    """How hard to work. None leaves the choice to the method.

    A `rough` price is only to be subtracted from another, so it may be less accurate if its error changes smoothly.
    With `like`, counts of nodes and steps are chosen as for that model, so that a small change cannot alter them.
    In `memo`, a method may keep what it has found of that model and the claim, for their next price.
    """

    steps: int | None = None
    paths: int | None = None
    seed: int = 1
    rough: bool = False
    like: Model | None = None
    memo: dict[str, Any] | None = field(default=None, compare=False)

    def checked(self) -> "Settings":
        for label, count in (("steps", self.steps), ("paths", self.paths)):
            if count is not None and count < 1:
                raise RangeError(f"{label} is {count}. It must be 1 or more.")
        return self


@dataclass(frozen=True)
class Moves:
    """Scenarios for today's curve: `logs(t)` is what each adds to ln P(0, t). t: (times,) -> (count, times)

    With `refit`, a lognormal model is fitted to each moved curve. Otherwise the move is a spread on its short rate.
    For every other model the two are the same.
    """

    count: int
    logs: Callable[[Array], Array]
    refit: bool = True

    def one(self, i: int) -> Callable[[Any], Any]:
        """Scenario i's move, for one time or an array of any shape."""
        return lambda t: self.logs(np.ravel(t))[i].reshape(np.shape(t))

    def split(self, size: int) -> Iterator["Moves"]:
        if self.count <= size:
            yield self
            return
        for first in range(0, self.count, size):
            some = slice(first, first + size)
            yield Moves(min(size, self.count - first), lambda t, some=some: self.logs(t)[some], self.refit)  # type: ignore[misc]


@dataclass(frozen=True)
class Estimate:
    """A simulation also gives the price from each of several equal `groups` of its paths."""

    price: float
    error: float = 0.0
    warning: str = ""
    groups: tuple[float, ...] = ()


@dataclass(frozen=True)
class Order:
    """A request for a price. Its answer is an `Estimate`, or with `moves` an array of the price in each scenario."""

    model: Model
    claim: Claim
    method: str
    settings: Settings
    moves: Moves | None = None


@dataclass(frozen=True)
class Plan:
    """The lattices on which a claim is priced: their timelines, coarsest first, and the coarsest's nodes on each axis.

    Claims of one `kind` can be rolled back together, as many as have a `share` of 1 between them, and most cheaply
    where they are near in `rank`. One of no kind goes alone.
    """

    timelines: tuple[Array, ...]
    nodes: tuple[int, ...]
    kind: Hashable
    share: float
    rank: tuple[int, ...]


Kept = dict[Hashable, Any]
"""What a method keeps of a group of deals between one of their prices and the next, such as their lattice."""


@dataclass(frozen=True)
class Together:
    """How a method prices many claims at once. `answers` takes orders that differ only in their claims, which are of
    one kind, and in the sizes of their moves."""

    plan: Callable[[Order], Plan]
    answers: Callable[[Sequence[Order], Sequence[Plan], Kept], list[Any]]

    def plan_of(self, order: Order) -> Plan:
        memo = {} if order.settings.memo is None else order.settings.memo
        if memo.get("planned") is not order.claim:
            memo["plan"], memo["planned"] = self.plan(order), order.claim
        plan: Plan = memo["plan"]
        return plan

    def alone(self, model: Model, claim: Claim, settings: Settings, moves: Moves | None = None) -> Any:
        order = Order(model, claim, "", settings, moves)
        return self.answers([order], [self.plan_of(order)], {})[0]


@dataclass(frozen=True)
class Method:
    """`obstacle` says why the method cannot price a pair, or is empty. `prices`, if the method has it, gives the price
    in each of several scenarios, for much less work than pricing each. `curves_roughly` says whether rough prices
    are both quicker and good enough for a second difference.
    """

    obstacle: Callable[[Model, Claim], str]
    price: Callable[[Model, Claim, Settings], Estimate]
    prices: Callable[[Model, Claim, Settings, Moves], Array] | None = None
    curves_roughly: Callable[[Model, Claim], bool] = lambda model, claim: False
    together: Together | None = None


PATH_DEPENDENT = "the payoff depends on the rate's path"
MOST_DISCOUNT_DEVIATION = 3.2
"""For a grid or a mesh. Beyond it, the errors in the largest bond prices swamp the rest."""


def required_times(model: Model, claim: Claim) -> Array:
    """Today, the claim's dates, and the times between them at which a parameter jumps."""
    dates = claim.dates(with_flows=not isinstance(model, AffineYieldModel))
    return with_knots(model, dates) if model.knots else dates


def discount_deviation(model: Model, end: float) -> float:
    """Of the logarithm of a Gaussian model's discount factor at a claim's end, and otherwise zero.

    The paths that matter to a price lie up to this many standard deviations from the mean.
    """
    if not isinstance(model.factors, RateFactors):
        return 0.0
    return math.sqrt(max(model.factors.integral_variance(end), 0.0))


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
