"""The `mc` method: simulation in batches, with mirrored paths and control variates.

Early exercise follows a rule fitted by regression on separate paths (Longstaff and Schwartz 2001).
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import numpy as np

from ratewings.deals.claims import FACE, Claim, Option, Right
from ratewings.limits import SAME_TIME, check_work
from ratewings.methods.base import Estimate, Method, Settings, step_counts, subdivide
from ratewings.methods.paths import OfFactors, Paths, State, paths_for, paths_obstacle
from ratewings.models.base import Model
from ratewings.numerics import Array, floats

DEFAULT_PATHS = 20_000
_BATCH = 20_000
_AMERICAN_STEPS = 64
_TRAINING_NUMBERS = 8e6
_RULE_SHORTFALL = 0.005
"""The share of an option's value allowed for a regression rule's falling short of the best one."""


@dataclass
class _Decision:
    """One date on which an option may be exercised, with the value of what each right that is open would buy or sell.

    `fit` estimates the value of waiting. A `lone` right is all that the claim's exercise gives or takes.
    """

    time: float
    option: Option
    bought: list[OfFactors]
    last: bool
    lone: bool
    fit: tuple[Array, Array, Array] | None = field(default=None)

    def values(self, factors: Array) -> list[Array]:
        once = {function: function(factors) for function in set(self.bought)}
        return [once[function] for function in self.bought]

    def fit_waiting(self, factors: Array, values: list[Array], realised: Array) -> None:
        right = self.option.sides[0][1]
        relevant = right.sign * (values[0] - right.strike(self.time)) > 0 if self.lone else slice(None)
        inputs = np.column_stack([values[0], factors])[relevant]
        if self.last or not len(inputs):
            return
        centre, scale = inputs.mean(axis=0), inputs.std(axis=0)
        scale = np.where(scale > 1e-12, scale, np.inf)
        basis = _basis((inputs - centre) / scale)
        basis = basis if len(inputs) > 5 * basis.shape[1] else basis[:, :1]
        self.fit = centre, scale, np.linalg.lstsq(basis.T @ basis, basis.T @ realised[relevant], rcond=1e-11)[0]

    def exercise(self, factors: Array, values: list[Array]) -> tuple[Array, Array]:
        """Where a right is used, and what the holder then gets."""
        waiting, used = np.zeros(len(factors)), np.zeros(len(factors), bool)
        if self.fit is not None:
            centre, scale, weights = self.fit
            waiting = _basis((np.column_stack([values[0], factors]) - centre) / scale)[:, : len(weights)] @ weights
        for (side, right), value in zip(self.option.sides_at(self.time), values, strict=True):
            gain = right.sign * (value - right.strike(self.time))
            better = (gain > side * waiting) & ((gain > 0) | (not self.lone))
            waiting, used = np.where(better, side * gain, waiting), used | better
        return used, waiting


def _basis(inputs: Array) -> Array:
    """Every product of up to two inputs, and higher powers of the first, which is the underlying."""
    columns = [np.ones(len(inputs)), *inputs.T]
    products = [a * b for a, b in combinations_with_replacement(columns, 2)]
    square = inputs[:, 0] ** 2
    return np.array([*products, square * inputs[:, 0], square * square]).T


class _Simulation:
    def __init__(self, model: Model, claim: Claim, steps: int | None) -> None:
        self.model, self.claim = model, claim
        times = claim.dates(with_flows=False)
        if claim.american:
            times = subdivide(times, step_counts(times, times[-1] / (steps or _AMERICAN_STEPS)))
        self.paths: Paths = paths_for(model, times, claim.dates(with_flows=True))
        self.decisions: dict[int, list[_Decision]] = {}

    def prepare(self) -> None:
        """Lists each step's decisions. An option that may be cancelled comes after the right that cancels it."""
        times, options = self.paths.times, self.claim.options
        encloses = any(option.cancelled_by is not None for option in options)
        for option in sorted(options, key=lambda option: option.cancelled_by is not None):
            first, last = times.searchsorted([option.times[0] - SAME_TIME, option.times[-1] + SAME_TIME])
            steps = [i for i in range(first, last) if option.sides_at(float(times[i]))]
            cancels = encloses and self._ends_claim(option)
            for i in steps:
                t = float(times[i])
                bought = {right.exchanges: self._bought(t, option, right) for _, right in option.sides_at(t)}
                self.decisions.setdefault(i, []).append(
                    _Decision(
                        t,
                        option,
                        [bought[right.exchanges] for _, right in option.sides_at(t)],
                        last=i == steps[-1] and not cancels,
                        lone=len(option.sides) == 1 and not cancels,
                    )
                )

    def _ends_claim(self, option: Option) -> bool:
        """Whether this is the option with early exercise, of which a claim has one at most. It comes first."""
        return not self.claim.european and option is self.claim.options[0]

    def _bought(self, t: float, option: Option, right: Right) -> OfFactors:
        if (function := option.function) is not None:
            parts = [self.paths.value(t, part) for part in function.parts]
            return lambda factors: function.of(*(part(factors) for part in parts))
        if option.underlying is not None:
            return self.paths.value(t, option.exchanged(right, t))
        rate = self.paths.short_rate(t)
        return lambda factors: FACE * rate(factors)

    def train(self, states: Iterable[State]) -> None:
        kept = [(decision, state) for i, state in enumerate(states) for decision in self.decisions.get(i, ())]
        realised = np.zeros(len(kept[0][1][1]))
        at_stake: dict[float | None, Array | float] = {}  # The payoffs that exercise by each time would cancel.
        for decision, (factors, logs) in reversed(kept):
            values, discounts, option = decision.values(factors), np.exp(logs), decision.option
            if self._ends_claim(option):
                for time in [time for time in at_stake if time is not None and time > decision.time - SAME_TIME]:
                    realised = realised + at_stake.pop(time)
                decision.fit_waiting(factors, values, realised / discounts)
            used, payoff = decision.exercise(factors, values)
            if self._ends_claim(option):
                realised = np.where(used, payoff * discounts, realised)
            else:
                at_stake[option.cancelled_by] = at_stake.get(option.cancelled_by, 0.0) + payoff * discounts

    def sample(self, count: int, states: Iterable[State]) -> Array:
        """Each path's discounted payoff, then its control variates, whose means are zero."""
        claim, total, ended = self.claim, np.zeros(count), np.full(count, np.inf)
        controls, order = np.zeros((6, count)), {i: rank for rank, i in enumerate(sorted(self.decisions))}
        for i, (factors, logs) in enumerate(states):
            t, discounts = float(self.paths.times[i]), np.exp(logs)
            if not claim.options:
                total += claim.flows.due(t) * discounts
            for decision in self.decisions.get(i, ()):
                values, option = decision.values(factors), decision.option
                if claim.barrier is not None:
                    ended[_beyond_barrier(decision, values[0], claim.barrier)] = t
                used, payoff = decision.exercise(factors, values)
                if self._ends_claim(option) or claim.barrier is not None:
                    used &= ended > t
                elif option.cancelled_by is not None:
                    used &= ended > option.cancelled_by + SAME_TIME
                total += np.where(used, payoff * discounts, 0.0)
                if self._ends_claim(option):
                    ended[used] = t
                if option.function is None:
                    controls[order[i] * len(controls) // len(order)] += self._surprise(decision, values[0], discounts)
        if claim.average is not None:
            total = FACE * discounts * np.maximum(claim.average.sign * (-logs / t - claim.average.strike), 0.0)
            controls[0] = discounts - self.model.discount(t)
        return np.vstack([total, controls])

    def _surprise(self, decision: _Decision, bought: Array, discounts: Array) -> Array:
        """The discounted value of exercising regardless, less its value today."""
        t, option = decision.time, decision.option
        right, discount = option.sides_at(t)[0][1], self.model.discount(t)
        if option.underlying is None:
            today = FACE * self.model.forward(t) * discount
        else:
            today = option.exchanged(right, t).present_value(self.model)
        return floats(discounts * (bought - right.strike(t)) - (today - right.strike(t) * discount))


def _beyond_barrier(decision: _Decision, underlying: Array, barrier: float) -> Array:
    flows, right = decision.option.underlying, decision.option.sides[0][1]
    assert flows is not None
    fixing = (flows.amounts[0] / underlying - 1) / (flows.times[0] - decision.time)
    return floats(right.sign * (barrier - fixing)) > 0


def _price(model: Model, claim: Claim, settings: Settings) -> Estimate:
    simulation, pairs = _Simulation(model, claim, settings.steps), max(((settings.paths or DEFAULT_PATHS) + 1) // 2, 1)
    paths, flows = (
        simulation.paths,
        sum(len(option.underlying or ()) for option in claim.options) / max(len(claim.options), 1),
    )
    per_path = paths.steps * paths.seconds_per_step + len(paths.times) * (
        flows * 1e-8 + (0 if claim.european else 4e-7)
    )
    check_work(f"A simulation of {2 * pairs:,} paths", seconds=2 * pairs * per_path, remedy="use fewer paths")
    simulation.prepare()
    training, pricing = np.random.default_rng(settings.seed).spawn(2)
    if not claim.european:
        room = _TRAINING_NUMBERS / (len(paths.times) * (model.factors.count + 1))
        simulation.train(paths.walk(2 * int(max(min(pairs, room / 2), 500)), training))
    sums, products = np.zeros(7), np.zeros((7, 7))
    origin = np.zeros(7)  # Sums are taken about the first batch's mean, so that they do not cancel.
    for done in range(0, pairs, _BATCH // 2):
        half = min(_BATCH // 2, pairs - done)
        sample = simulation.sample(2 * half, paths.walk(2 * half, pricing))
        sample = (sample[:, :half] + sample[:, half:]) / 2
        origin = origin if done else sample.mean(axis=1)
        sample -= origin[:, None]
        sums, products = sums + sample.sum(axis=1), products + sample @ sample.T
    value, error = _controlled(origin + sums / pairs, products - np.outer(sums, sums) / pairs, pairs)
    price = value + (claim.flows.present_value(model) if claim.options else 0.0)
    if claim.european:
        return Estimate(price, error, "A simulation: the error is one standard error.")
    shortfall = _RULE_SHORTFALL * (3 if claim.american else 1)
    warning = f"A simulation with a fitted rule: the error is one standard error plus {shortfall:.1%} of the option."
    return Estimate(price, error + shortfall * abs(value), warning)


def _controlled(means: Array, scatter: Array, count: int) -> tuple[float, float]:
    """The mean of the first variable, corrected by regression on the others, and its standard error."""
    slopes = np.zeros(len(means) - 1)
    if count >= 100 and np.isfinite(scatter).all() and scatter[1:, 1:].trace() > 1e-18 * count:
        slopes = np.linalg.lstsq(scatter[1:, 1:], scatter[1:, 0], rcond=1e-10)[0]
    variance = max(scatter[0, 0] - slopes @ scatter[1:, 0], 0.0) / max(count - 1, 1)
    return float(means[0] - slopes @ means[1:]), float(np.sqrt(variance / count)) + 1e-10


MONTE_CARLO = Method(lambda model, claim: paths_obstacle(model), _price)
