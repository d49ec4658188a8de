"""Pulls towards typical values, for what the data barely identify.

Each pull is an extra error in basis points, whose square is added to the fit's mean squared error. None depends on
the values that a fit starts from. docs/calibration.md gives the figures that these strengths were chosen for.
"""

import math

import numpy as np

from ratewings.analysis.dynamics import rate_stdev
from ratewings.calibration.fit import Space
from ratewings.models.base import Model
from ratewings.numerics import Array, floats

_SPEEDS = {0: [], 1: [0.12], 2: [0.145, 0.7]}
"""Typical speeds of mean reversion, slowest first, by how many a model has."""
_SPEED_BP = 1.0
"""For a speed that is e times its typical value."""
_APART_BP = 0.5
"""For two speeds whose ratio is e. It grows as they meet, where huge opposite factors would buy a sliver of fit."""
_VOLATILITY_BP = 60.0
"""For a 5y x 5y volatility that is e times what it is at typical speeds, so 6 bp for a change of a tenth."""
_MEAN_BP = 1.0
"""For a long-run mean that is one percentage point from its typical value."""
_ABOVE_LONGEST = 0.01
"""The typical long-run mean is this far above the longest yield, which convexity holds below it."""
_SLOW_SHARE = 2 / 3
"""Of the long-run mean, where each of two factors has its own."""
_TIED_BP, _VARIANCE_SPREAD = 30.0, 4 / 3
"""A history gives one variance. Its long-run mean is tied to that, and so is the square of its own volatility,
in the ratio that the examples have."""
_CORRELATION_BP = 0.8
"""Times rho / (1 - rho^2). Near -1, two huge volatilities cancel, which no one would believe and trees handle badly."""
_OTHER_BP = 2.0
"""For any other parameter that is twice its example value."""
_MEASURED_BP = 1.5
"""For a volatility that a history shows, at e times its example value. It keeps a second factor from vanishing."""
_MEASURED_DIVISOR = 10
"""Anything else that a history shows, such as a correlation, has `_OTHER_BP` divided by this."""
_MEAN_WITH_HISTORY = 3
"""What `_MEAN_BP` is multiplied by with a history, when nothing else keeps the speeds from zero."""
_CLOSEST = 0.01
"""For a gap g between two speeds' logarithms, the pull goes as 1 / g down to here. It then follows its tangent, so
that it stays finite, and goes on rising, if the speeds cross."""
_SLOWEST = 1e-3
"""Below this a speed's logarithm follows its tangent, since a price of risk can make a speed negative."""
_LARGEST_RHO = 0.9999
"""Keeps the pull on a correlation finite at its bounds."""


def _log(speed: float) -> float:
    return math.log(max(speed, _SLOWEST)) + min(speed / _SLOWEST - 1, 0.0)


class Pulls:
    """The pulls on a space's free numbers, and a start for them that owes nothing to their present values."""

    def __init__(self, space: Space, longest_yield: float, measured: tuple[str, ...] = ()) -> None:
        """`measured` names the parameters that a history shows, which need next to no pull."""
        model, self.mean, self.volatility = space.model, longest_yield + _ABOVE_LONGEST, 0.0
        self.speeds, self.share = _typical_speeds(space), 1.0
        starts = {p.name: p.example or 0.0 for p in model.parameters()}
        for name, now, typical in zip(model.speed_parameters, model.reversion_speeds(), self.speeds, strict=False):
            starts[name] = typical - round(now - getattr(model, name), 12)  # Less any price of risk.
        own = {*model.state_parameters, *model.mean_parameters, *model.speed_parameters[: len(self.speeds)]}
        own -= set(model.volatility_parameters)
        self.start = floats(np.clip([starts[name] for name in space.names], space.low, space.high))
        self.start[space.relative] = 0.5
        others = [i for i, name in enumerate(space.names) if name not in own and i not in space.relative]
        self.measured = [i for i in others if space.names[i] in measured and space.low[i] >= 0 and self.start[i]]
        self.others = [i for i in others if i not in self.measured]
        strengths = np.where(np.isin(space.names, measured), _OTHER_BP / _MEASURED_DIVISOR, _OTHER_BP)
        self.strengths = (strengths / space.sizes(self.start))[self.others]
        self.correlations = [i for i, name in enumerate(space.names) if name == "rho"]
        self.mean_bp = _MEAN_BP * (_MEAN_WITH_HISTORY if measured else 1)
        self.ties_variance = bool(measured)
        self.keeps_apart = len(self.speeds) == 2 and bool(set(model.speed_parameters) & set(space.names))

    def keep_volatility_of(self, model: Model) -> None:
        """A curve says nothing of volatility, so the speeds that it picks should hardly change this model's."""
        self.volatility = rate_stdev(model, 5.0, 5.0) if len(self.speeds) else 0.0

    def let_go(self) -> None:
        """From now on, only what a history measures is pulled."""
        self.share = 0.0

    def __call__(self, model: Model, vector: Array) -> Array:
        """Every pull, in basis points, where `model` is the space's at `vector`. Their number does not vary with it."""
        speeds, means = floats([_log(speed) for speed in model.reversion_speeds()]), model.long_run_means()
        pulls = [*(_SPEED_BP * (speeds - np.log(self.speeds)))]
        if self.keeps_apart:
            apart = np.diff(speeds).item() * np.sign(np.diff(self.speeds).item())
            tangent = 2 / _CLOSEST - (1 / _CLOSEST) ** 2 * apart
            pulls.append(_APART_BP / apart if apart > _CLOSEST else _APART_BP * tangent)
        if means:
            pulls.append(100 * self.mean_bp * (sum(means) - self.mean))
        if len(means) == 2:
            pulls.append(100 * self.mean_bp * (means[0] - _SLOW_SHARE * sum(means)))
        if self.volatility:
            pulls.append(_VOLATILITY_BP * math.log(max(rate_stdev(model, 5.0, 5.0) / self.volatility, 1e-9)))
        pulls = [self.share * pull for pull in pulls]
        if model.variance_parameters and self.ties_variance:
            now, later, volatility = (max(getattr(model, name), 1e-12) for name in model.variance_parameters)
            ratios = now / later, volatility**2 / later / _VARIANCE_SPREAD
            pulls += [_TIED_BP * math.log(ratio) for ratio in ratios]
        return np.append(pulls, self.on_others(vector))

    def on_others(self, vector: Array) -> Array:
        """The pulls that need no model: towards example values, and on each correlation."""
        rho = np.clip(vector[self.correlations], -_LARGEST_RHO, _LARGEST_RHO)
        ratios = np.maximum(vector[self.measured] / self.start[self.measured], 1e-9)
        gaps = (vector - self.start)[self.others]
        return np.concatenate(
            [self.strengths * gaps, _MEASURED_BP * np.log(ratios), _CORRELATION_BP * rho / (1 - rho**2)]
        )


def _typical_speeds(space: Space) -> Array:
    """In the order of the model's example, unless one of two speeds is held at the other's kind of value."""
    model = space.model
    examples = type(model).example(curve=model.curve).reversion_speeds()
    ranks = np.argsort(np.argsort(examples))
    typical = floats(_SPEEDS[len(examples)])[ranks]
    held = [i for i, name in enumerate(model.speed_parameters) if name not in space.names]
    if len(typical) == 2 and len(held) == 1:
        nearest = np.abs(_log(model.reversion_speeds()[held[0]]) - np.log(typical)).argmin()
        return typical if nearest == held[0] else typical[::-1]
    return typical
