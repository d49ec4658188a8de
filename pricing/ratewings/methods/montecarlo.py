"""The `mc` method: simulation in batches, with mirrored paths and control variates. docs/methods/mc.md."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ratewings.deals.claims import Claim, Option
from ratewings.deals.flows import FACE, Flows
from ratewings.limits import SAME_TIME, check_work
from ratewings.market.curves import MovedCurve
from ratewings.methods.base import Estimate, Method, Moves, Settings, step_counts, subdivide
from ratewings.methods.exercise_rule import Decision
from ratewings.methods.paths import OfFactors, Paths, State, paths_for, paths_obstacle
from ratewings.models.base import AffineYieldModel, Model
from ratewings.numerics import Array, floats

DEFAULT_PATHS = 20_000
_BATCH = 20_000
"""Paths at a time, which bounds the memory."""
_AMERICAN_STEPS = 64
"""Dates on which an American right is tried."""
_FIRST_DATES = (np.arange(1, 5) / 5) ** 2
"""A right that is open today has these further dates, as shares of the first step. Without them, waiting a moment
would cost a whole step, and the right would be used today far too readily."""
_SOON = 0.1
"""Years. The share of paths that exercise by then shows how near the deal is to exercise."""
_TRAINING_NUMBERS = 8e6
"""The most that the paths on which a rule is fitted may hold, since all their dates are kept."""
_CONTROLS = 6
"""Exercise dates share this many control variates. One each would cost more noise in their weights than it saves."""
_GROUPS = 16
"""Of paths. Their scatter gives a risk figure's standard error to within a fifth."""
_REPLAYED_SHARE = 0.4
"""Of the paths, for a rough price. With decisions held, they leave a standard error of about 0.6% in a DV01."""
_RULE_SHORTFALL = 0.005
"""The share of an option's value allowed for a regression rule's falling short of the best one."""


class _Simulation:
    def __init__(self, model: Model, claim: Claim, settings: Settings) -> None:
        self.model, self.claim, steps = model, claim, settings.steps
        times = claim.dates(with_flows=False)
        if claim.american:
            times = subdivide(times, step_counts(times, times[-1] / (steps or _AMERICAN_STEPS)))
            if any(option.sides_at(0.0) for option in claim.options):
                times = np.insert(times, 1, times[1] * _FIRST_DATES)
        self.paths: Paths = paths_for(model, times, claim.dates(with_flows=True), like=settings.like or model)
        self.decisions: dict[int, list[Decision]] = {}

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
                exchanged = [option.exchanged(right, t) for _, right in option.sides_at(t)]
                self.decisions.setdefault(i, []).append(
                    Decision(
                        t,
                        option,
                        exchanged,
                        [self._bought(t, option, flows) for flows in exchanged],
                        last=i == steps[-1] and not cancels,
                        lone=len(option.sides) == 1 and not cancels,
                    )
                )

    def _ends_claim(self, option: Option) -> bool:
        """Whether this is the option with early exercise, of which a claim has one at most. It comes first."""
        return not self.claim.european and option is self.claim.options[0]

    def _bought(self, t: float, option: Option, exchanged: Flows, moves: Moves | None = None) -> OfFactors:
        """With `moves`, its values have a first axis of scenarios."""

        def value(flows: Flows) -> OfFactors:
            moved = flows if moves is None else flows.scaled(np.exp(moves.logs(flows.times) - moves.logs(floats([t]))))
            return self.paths.value(t, moved)

        if (function := option.function) is not None:
            parts = [value(part) for part in function.parts]
            return lambda factors: function.of(*(part(factors) for part in parts))
        if not option.on_rate:
            return value(exchanged)
        rate = self.paths.short_rate(t)
        return lambda factors: FACE * rate(factors) + exchanged.due(t)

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

    def sample(self, count: int, states: Iterable[State], uses: list[Array] | None = None) -> Array:
        """Each path's discounted payoff, then its control variates, whose means are zero. -> (1 + controls, paths)

        `uses` gains, for each right of each decision in turn, the paths that use it.
        """
        claim, total, ended = self.claim, np.zeros(count), np.full(count, np.inf)
        controls, order = np.zeros((_CONTROLS, count)), {i: rank for rank, i in enumerate(sorted(self.decisions))}
        for i, (factors, logs) in enumerate(states):
            t, discounts = float(self.paths.times[i]), np.exp(logs)
            if not claim.options:
                total += claim.flows.due(t) * discounts
            for decision in self.decisions.get(i, ()):
                values, option = decision.values(factors), decision.option
                if option.knock_out is not None:
                    ended[self.paths.value(t, option.knock_out)(factors) > 0] = t
                rights, payoff = decision.exercise(factors, values)
                used = rights > 0
                if self._ends_claim(option) or option.knock_out is not None:
                    used &= ended > t
                elif option.cancelled_by is not None:
                    used &= ended > option.cancelled_by + SAME_TIME
                total += np.where(used, payoff * discounts, 0.0)
                if uses is not None:
                    uses += [np.flatnonzero(used & (rights == number + 1)) for number in range(len(values))]
                if self._ends_claim(option):
                    ended[used] = t
                if option.function is None:
                    controls[order[i] * len(controls) // len(order)] += self._surprise(decision, values[0], discounts)
        if claim.average is not None:
            total = FACE * discounts * np.maximum(claim.average.sign * (-logs / t - claim.average.strike), 0.0)
            controls[0] = discounts - self.model.discount(t)
        return np.vstack([total, controls])

    def replay(self, count: int, states: Iterable[State], uses: Iterator[Array], moves: Moves | None) -> Array:
        """Each path's discounted payoff if it exercises just where `sample` did. -> (scenarios, paths)

        A small change in a good rule changes the price only in the second order, so this has the price's first
        derivatives, and none of the noise of paths that change their minds.
        """
        total = np.zeros((1 if moves is None else moves.count, count))
        for i, (factors, logs) in enumerate(states):
            for decision in self.decisions.get(i, ()):
                t, option = decision.time, decision.option
                for (side, right), flows, bought in zip(
                    option.sides_at(t), decision.exchanged, decision.bought, strict=True
                ):
                    if len(paths := next(uses)):
                        values = (bought if moves is None else self._bought(t, option, flows, moves))(factors[paths])
                        discounts = np.exp(logs[paths] + (0.0 if moves is None else moves.logs(floats([t]))))
                        total[:, paths] += side * right.sign * values * discounts
        return total

    def _surprise(self, decision: Decision, bought: Array, discounts: Array) -> Array:
        """The discounted value of exercising regardless, less its value today."""
        t, today = decision.time, decision.exchanged[0].present_value(self.model)
        if decision.option.on_rate:
            today += FACE * self.model.forward(t) * self.model.discount(t)
        return floats(discounts * bought - today)


def _batches(settings: Settings) -> Iterator[tuple[int, np.random.Generator]]:
    """Each batch's pairs of paths, and its own random numbers. A rough price takes only the first of them."""
    pairs = max(((settings.paths or DEFAULT_PATHS) + 1) // 2, 1)
    size = min(_BATCH // 2, max(round(pairs * _REPLAYED_SHARE), 1))
    for number, done in enumerate(range(0, pairs, size), 1):
        if not (settings.rough and done >= pairs * _REPLAYED_SHARE):
            yield min(size, pairs - done), np.random.Generator(np.random.SFC64([settings.seed, number]))


def _group_sums(pairs: Array) -> Array:
    """Pair i is in group i modulo their count. pairs: (..., pairs) -> (..., groups)"""
    padded = np.pad(pairs, [(0, 0)] * (pairs.ndim - 1) + [(0, -pairs.shape[-1] % _GROUPS)])
    return floats(padded.reshape(*pairs.shape[:-1], -1, _GROUPS).sum(axis=-2))


def _simulated(model: Model, claim: Claim, settings: Settings) -> Estimate:
    """If these are the model and the claim of `settings.memo`, it keeps which paths exercised, as its `uses`."""
    memo, uses = settings.memo if model is settings.like else None, []
    keeps = memo is not None and memo["claim"] is claim
    simulation, count = _Simulation(model, claim, settings), settings.paths or DEFAULT_PATHS
    paths = simulation.paths
    flows = sum(len(option.payment_times) for option in claim.options) / max(len(claim.options), 1)
    per_date = flows * 1e-8 + (0 if claim.european else 4e-7)
    seconds = count * (paths.steps * paths.seconds_per_step + len(paths.times) * per_date)
    check_work(f"A simulation of {count:,} paths", seconds=seconds, remedy="use fewer paths")
    simulation.prepare()
    if not claim.european:
        room = _TRAINING_NUMBERS / (len(paths.times) * (model.factors.count + 1))
        training = np.random.Generator(np.random.SFC64([settings.seed, 0]))
        simulation.train(paths.walk(2 * int(max(min(count, room) / 2, 500)), training))
    sums, products, counts = np.zeros((1 + _CONTROLS, _GROUPS)), np.zeros((1 + _CONTROLS,) * 2), np.zeros(_GROUPS)
    origin = None  # Sums are taken about the first batch's mean, so that they do not cancel.
    for half, random in _batches(settings):
        used: list[Array] = []
        sample = simulation.sample(2 * half, paths.walk(2 * half, random), used if keeps else None)
        sample = (sample[:, :half] + sample[:, half:]) / 2
        origin = sample.mean(axis=1, keepdims=True) if origin is None else origin
        sample -= origin
        sums, products, counts = (
            sums + _group_sums(sample),
            products + sample @ sample.T,
            counts + _group_sums(np.ones(half)),
        )
        uses.append(used)
    if keeps and memo is not None:
        soon = sum(len(each.bought) for step in simulation.decisions.values() for each in step if each.time < _SOON)
        exercised = 0 if claim.european else sum(len(paths) for used in uses for paths in used[:soon])
        memo["uses"], memo["exercised_soon"] = uses, exercised / count
    total, pairs = sums.sum(axis=1), int(counts.sum())
    weights, error = _controlled(products - np.outer(total, total) / pairs, pairs)
    value, *groups = (weights @ (origin + np.column_stack([total / pairs, sums / np.maximum(counts, 1)]))).tolist()
    certain = claim.flows.present_value(model) if claim.options else 0.0
    if len(claim.options) == 1 and (today := simulation.decisions.get(0)):
        value = _within_todays_rights(today[0], next(iter(paths.walk(2, np.random.default_rng(0))))[0], value)
    warning = "A simulation: the error is one standard error."
    if not claim.european:
        shortfall = _RULE_SHORTFALL * (3 if claim.american else 1)
        error += shortfall * abs(value)
        warning = (
            f"A simulation with a fitted rule: the error is one standard error plus {shortfall:.1%} of the option."
        )
    return Estimate(certain + value, error, warning, tuple(certain + each for each in groups))


def _within_todays_rights(decision: Decision, factors: Array, value: float) -> float:
    """Noise must not leave a right worth less to its owner than using it today."""
    for (side, right), bought in zip(decision.option.sides_at(0.0), decision.values(factors), strict=True):
        value = side * max(side * value, right.sign * float(bought[0]))
    return value


def _can_replay(claim: Claim, settings: Settings) -> bool:
    """A barrier's payoff jumps, so holding where it is hit would leave out part of each derivative."""
    return bool(settings.rough and settings.memo is not None and claim.options and not claim.path_dependent)


def _replayed(model: Model, claim: Claim, settings: Settings, moves: Moves | None) -> Array:
    """With the decisions that are made under `settings.like`. -> (scenarios, 1 + groups)"""
    assert settings.memo is not None
    if "uses" not in settings.memo:
        _simulated(settings.like or model, claim, replace(settings, rough=False))
    simulation, sums, counts = _Simulation(model, claim, settings), np.zeros(_GROUPS), np.zeros(_GROUPS)
    simulation.prepare()
    for (half, random), uses in zip(_batches(settings), settings.memo["uses"], strict=False):
        total = simulation.replay(2 * half, simulation.paths.walk(2 * half, random), iter(uses), moves)
        sums, counts = sums + _group_sums(total[:, :half] + total[:, half:]) / 2, counts + _group_sums(np.ones(half))
    logs = model.log_discount(claim.flows.times) + (0.0 if moves is None else moves.logs(claim.flows.times))
    certain = np.reshape(np.exp(logs) @ claim.flows.amounts, (-1, 1))
    return floats(certain + np.column_stack([sums.sum(axis=1) / counts.sum(), sums / np.maximum(counts, 1)]))


def _price(model: Model, claim: Claim, settings: Settings) -> Estimate:
    if _can_replay(claim, settings):
        price, *groups = _replayed(model, claim, settings, None)[0].tolist()
        return Estimate(price, groups=tuple(groups))
    return _simulated(model, claim, replace(settings, rough=False))


def _prices(model: Model, claim: Claim, settings: Settings, moves: Moves) -> Array:
    """-> (scenarios, 1 + groups)"""
    if _can_replay(claim, settings) and isinstance(model, AffineYieldModel):
        return _replayed(model, claim, settings, moves)
    each = [_price(model.replace(curve=MovedCurve(model, moves.one(i))), claim, settings) for i in range(moves.count)]
    return floats([[estimate.price, *estimate.groups] for estimate in each])


def _controlled(scatter: Array, count: int) -> tuple[Array, float]:
    """The weights of the payoff and its controls in the mix of least variance, and that mix's standard error.

    Below 100 pairs the weights would be too noisy to help. scatter: (1 + controls, 1 + controls), about the means
    """
    slopes = np.zeros(len(scatter) - 1)
    if count >= 100 and np.isfinite(scatter).all() and scatter[1:, 1:].trace() > 1e-18 * count:
        slopes = np.linalg.lstsq(scatter[1:, 1:], scatter[1:, 0], rcond=1e-10)[0]
    variance = max(scatter[0, 0] - slopes @ scatter[1:, 0], 0.0) / max(count - 1, 1)
    return np.append(1.0, -slopes), float(np.sqrt(variance / count)) + 1e-10


MONTE_CARLO = Method(lambda model, claim: paths_obstacle(model), _price, _prices)
