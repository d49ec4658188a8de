"""A tree whose rates and probabilities are given, as in an exercise. docs/classroom.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NoReturn

import numpy as np

from ratewings.errors import FormError, RangeError, UnsupportedError, choose
from ratewings.limits import MAX_YEARS, in_percent
from ratewings.market.warnings import too_high
from ratewings.models.base import Model
from ratewings.numerics import Array, floats

COMPOUNDINGS = ("simple", "continuous")
BINOMIAL, TRINOMIAL, BUSHY = "binomial", "trinomial", "bushy"
ON_A_STEP = 1e-7
"""Years. A time this near a step is on it."""
ROUNDED = 1e-3
"""Books print probabilities to three places, so they may miss a sum of 1 by this much."""
_LEAP = 4.0
"""A wide lognormal tree passes 100% at its top, but by small steps. A rate this many times the next is a slip."""


def nodes_at(step: int, branching: str) -> int:
    return {BINOMIAL: step + 1, TRINOMIAL: 2 * step + 1}.get(branching) or 2**step


def branching_of(counts: Sequence[int]) -> str | None:
    """From the number of nodes at each step."""
    fits = (each for each in (BINOMIAL, TRINOMIAL, BUSHY) if all(n == nodes_at(i, each) for i, n in enumerate(counts)))
    return next(fits, None) if counts else None


@dataclass(frozen=True)
class TypedTree(Model):
    """`rates` has each step's nodes, highest first: 1, 2, 3 of them, or 1, 3, 5, or 1, 2, 4 if it does not recombine.

    `probabilities` has a row for each branch, up first, of which the last may be left out. A row is one number, or one
    for each step. Given a `curve`, each step's rates move together to match it.
    """

    name = "TREE"

    rates: Sequence[Sequence[float] | Array]
    dt: float
    probabilities: Any = None
    compounding: str = "simple"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "rates", tuple(tuple(map(float, step)) for step in self.rates))
        object.__setattr__(self, "compounding", choose("compounding", self.compounding, COMPOUNDINGS))
        if branching_of(counts := [len(step) for step in self.rates]) is None:
            raise FormError(
                f"The tree's steps have {', '.join(map(str, counts[:8])) or 'no'} rates. They must have 1, 2, 3 and so "
                "on; or 1, 3, 5; or 1, 2, 4 if it does not recombine."
            )
        if not 1e-5 < self.dt <= MAX_YEARS / self.steps:
            raise RangeError(f"dt is {self.dt:g}. Give the years in each step, such as 1 or 0.5.")
        for step, rates in enumerate(self.rates):
            for lower, rate in pairwise([0.0, *sorted(rates, key=abs)]):
                if not (-min(1, 1 / self.dt) < rate <= max(1, _LEAP * lower) < np.inf):
                    raise RangeError(in_percent(f"A rate of step {step}", rate))
        object.__setattr__(self, "probabilities", self._whole_probabilities())

    def _whole_probabilities(self) -> tuple[tuple[float, ...], ...]:
        """A row for every branch, with a number for every step. The last step's bear on no price."""
        given = [] if self.probabilities is None else np.atleast_1d(np.array(self.probabilities, object)).tolist()
        rows = [np.atleast_1d(floats(row)).tolist() for row in given]
        ways = 3 if self.branching == TRINOMIAL or (self.steps == 1 and len(rows) == 3) else 2
        rows = rows or [[1 / ways]] * ways
        if len(rows) not in (ways - 1, ways) or any(len(row) not in (1, self.steps - 1, self.steps) for row in rows):
            raise FormError(
                f"The tree has {ways} branches from each node, and {self.steps} steps. Give its probabilities in "
                f"{ways - 1} or {ways} rows, up first, with one column or a column for each step."
            )
        whole = floats([row * self.steps if len(row) == 1 else [*row, 1 / ways][: self.steps] for row in rows])
        if len(whole) < ways:
            whole = np.vstack([whole, np.round(1 - whole.sum(axis=0), 15)])
        for step, chances in enumerate(whole.T):
            if not (chances.min() >= 0 and abs(chances.sum() - 1) <= ROUNDED):
                raise RangeError(
                    f"The probabilities of step {step} are {', '.join(f'{each:g}' for each in chances)}, and add up to "
                    f"{chances.sum():g}. They must be 0 or more and add up to 1."
                )
        return tuple(map(tuple, whole.tolist()))

    @property
    def steps(self) -> int:
        return len(self.rates)

    @cached_property
    def branching(self) -> str:
        return str(branching_of([len(step) for step in self.rates]))

    def branches(self, step: int) -> tuple[Array, Array]:
        """The nodes that each node leads to, and the probabilities. Here nodes and branches are lowest first, as in
        every lattice. -> (branches, nodes) each"""
        nodes, chances = np.arange(len(self.rates[step])), floats([row[step] for row in self.probabilities[::-1]])
        targets = nodes * (2 if self.branching == BUSHY else 1) + np.arange(len(chances))[:, None]
        return targets, np.broadcast_to(chances[:, None], targets.shape)

    def discounts_at(self, rates: Array) -> Array:
        """Over one step."""
        if self.compounding == "continuous":
            return floats(np.exp(-rates * self.dt))
        if not (growths := 1 + rates * self.dt).min() > 0:
            raise RangeError("With the spread, a step's interest is below -100%. Check the spread, or the price.")
        return floats(1 / growths)

    def _induced(self) -> Iterator[tuple[Array, float]]:
        """Each step's rates, lowest first, and today's price of 1 at its end."""
        prices = np.ones(1)
        for step, typed in enumerate(self.rates):
            rates, (targets, chances) = floats(typed[::-1]), self.branches(step)
            if self.curve is not None:
                worth = prices @ (self.discounts_at(rates) * chances.sum(axis=0))
                growth = worth / self.curve.discount((step + 1) * self.dt)
                simple = self.compounding == "simple"
                rates = rates + ((1 + rates * self.dt) * (growth - 1) if simple else np.log(growth)) / self.dt
            prices = floats(np.bincount(targets.ravel(), (chances * prices * self.discounts_at(rates)).ravel()))
            yield rates, float(prices.sum())

    @cached_property
    def _fitted(self) -> tuple[tuple[Array, ...], Array]:
        layers, prices = zip(*self._induced(), strict=True)
        return layers, np.log([1.0, *prices])

    @property
    def layers(self) -> tuple[Array, ...]:
        """The rates in use at each step, lowest first."""
        return self._fitted[0]

    def step_of(self, t: Any) -> Any:
        """Of one time or an array of them, which must be on steps."""
        places = np.rint(self._within(t) / self.dt)
        if len(off := floats(t)[np.abs(floats(t) - places * self.dt) > ON_A_STEP]):
            before = off[0] // self.dt * self.dt
            raise RangeError(
                f"There is a date at {off[0]:.6g} years, and the tree's steps are {self.dt:.6g} apart. The nearest "
                f"that would do are {before:.6g} and {before + self.dt:.6g}. Check a deal's frequency too."
            )
        return places.astype(int)

    def _within(self, t: Any) -> Array:
        if (last := floats(t).max(initial=0.0)) > (end := self.steps * self.dt) + ON_A_STEP:
            raise RangeError(
                f"The tree's {self.steps} columns of rates reach {end:.6g} years, and {last:.6g} is beyond that. The "
                f"nearest time that would do is {end:.6g}. Or add columns."
            )
        return floats(t)

    def own_log_discount(self, t: Any) -> Any:
        """Between steps, the forward rate is flat."""
        return np.interp(self._within(t) / self.dt, np.arange(self.steps + 1), self._fitted[1])

    def own_forward(self, t: Any) -> Any:
        steps = np.minimum((self._within(t) + ON_A_STEP) // self.dt, self.steps - 1).astype(int)
        return -np.diff(self._fitted[1])[steps] / self.dt

    @property
    def factors(self) -> NoReturn:
        raise UnsupportedError(
            "A typed tree has nodes, and no process between them. It gives prices, spreads, risk, its curve and "
            "IR_TREE. For anything else, use a model such as BDT or HULLWHITE."
        )

    def rate_shape(self, t: Any, factors: Array) -> Array:
        return factors[..., 0]

    @property
    def factor_count(self) -> int:
        return 1

    @property
    def state_names(self) -> tuple[str, ...]:
        return ()

    def doubts(self) -> str:
        rising = self.branching != BUSHY and any(step[0] < step[-1] for step in self.rates)
        upside_down = "The tree's rates rise down a column. The highest goes on top, and is reached by p_up." * rising
        tops = [sorted(step)[-2:] for step in self.rates]
        apart = [top[-1] for top in tops if len(top) == 1 or top[1] > _LEAP * abs(top[0])]
        return too_high("A rate of the tree", apart) or upside_down
