"""Scale a model's volatilities to one swaption's, which puts different models on one footing."""

import math
from typing import Any

from ratewings.analysis.implied import implied_volatility
from ratewings.calibration.fit import BASIS_POINTS, Fit, slots_of
from ratewings.calibration.grids import grid_swaption
from ratewings.declared import VARIANCE, Schedule
from ratewings.errors import RangeError
from ratewings.models.base import Model
from ratewings.models.duffie_kan import DuffieKan
from ratewings.models.duffie_kan_terms import DuffieKanTerms
from ratewings.numerics import floats

_HIGHEST_VOL = 0.05
"""A normal volatility above this is taken to be a lognormal one, or to be in basis points."""
_MATCHED = 1e-6
"""The search ends within this share of the volatility."""
_MOST_ROUNDS = 12
_LONG_YEARS, _NOTABLE_MOVE = 30, 0.001
_LONGEST_STEP = 0.7
"""A round at most doubles or halves the volatilities."""
_LEAST_SLOPE = 0.05
"""Where rates have a floor, a swaption's volatility has a ceiling. A slope under this means that it is near."""


def fit_one_volatility(model: Model, vol: float, expiry: float = 5.0, tenor: float = 5.0) -> Fit:
    """The model with all its volatilities scaled together, so that an at-the-money swaption with yearly payments has
    the normal volatility `vol`.

    The scale is found by the secant method in logarithms, where the slope is near 1.
    """
    if not 0 < vol <= _HIGHEST_VOL:
        raise RangeError(f"vol is {vol:g}. Give a normal volatility above 0 and up to 5%, such as 0.008 for 80 bp.")
    swaption, log_scale, slope = grid_swaption(expiry, tenor), 0.0, 1.0
    before: tuple[float, float] | None = None
    for _ in range(_MOST_ROUNDS):
        scaled = _scaled(model, math.exp(log_scale)) if log_scale else model
        if not (found := implied_volatility(scaled, swaption)) > 0:
            raise RangeError(f"{model.name} has no volatility to scale. Start from volatilities above zero.")
        if abs(gap := math.log(found / vol)) < _MATCHED:
            moved = {*model.volatility_parameters, *model.scaling_powers}
            held = tuple(slot.label for slot in slots_of(model) if slot.name not in moved)
            note = f"Every shock is {math.exp(log_scale):.4g} times as large as it was.{_moved_curve(model, scaled)}"
            return Fit(floats([found - vol]), held=held, note=note, model=scaled)
        if before is not None and (slope := (gap - before[1]) / (log_scale - before[0])) < _LEAST_SLOPE:
            break
        before = log_scale, gap
        log_scale -= min(max(gap / slope, -_LONGEST_STEP), _LONGEST_STEP)
    raise RangeError(
        f"{model.name} does not reach a volatility of {BASIS_POINTS * vol:.4g} bp: the last try gave "
        f"{BASIS_POINTS * found:.4g}. Lower the volatility or the mean reversion, or give its rates more room to fall."
    )


def _moved_curve(before: Model, after: Model) -> str:
    """Volatility lowers the long yields of a model that makes its own curve."""
    if before.curve is not None:
        return ""
    remedy = "To hold the curve, add it to the block with IR_MODEL."
    try:
        old, new = (float(model.zero_yield(_LONG_YEARS)) for model in (before, after))
    except RangeError:
        return f" Warning: it has no {_LONG_YEARS}-year yield."
    moved = f" Warning: that moved its {_LONG_YEARS}-year yield from {old:.2%} to {new:.2%}. {remedy}"
    return moved if abs(new - old) > _NOTABLE_MOVE else ""


def _scaled(model: Model, scale: float) -> Model:
    """The model with every shock to rates `scale` times as large."""
    if isinstance(model, DuffieKan):  # Its drift depends on its volatilities.
        terms = DuffieKanTerms.of(model, model.other_speed())
        return terms.replace(sigma1=scale * terms.sigma1, sigma2=scale * terms.sigma2).solved
    changes: dict[str, Any] = {}
    for parameter in model.parameters():
        usual = (2 if parameter.unit is VARIANCE else 1) * (parameter.name in model.volatility_parameters)
        factor, value = scale ** model.scaling_powers.get(parameter.name, usual), getattr(model, parameter.name)
        if isinstance(value, Schedule):
            changes[parameter.name] = Schedule(value.ends, tuple(factor * piece for piece in value.values))
        elif value is not None:
            changes[parameter.name] = factor * value
    return model.replace(**changes)
