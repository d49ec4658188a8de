"""Volatilities that a history shows, and a model's errors against them."""

from dataclasses import dataclass

import numpy as np

from ratewings.analysis.dynamics import shock_covariance
from ratewings.calibration.fit import BASIS_POINTS
from ratewings.models.base import Model
from ratewings.numerics import Array, floats

SHORT, LONG = 2.0, 10.0
"""A fit matches the tenors nearest to these, and their correlation, before all others."""
_MATCHED_BP = 150.0
"""The error charged for one of those volatilities that is e times the realised one, or a correlation that is 1 out."""
_OTHERS_BP = 20.0
"""The same for the root mean square over all tenors, which a model of few factors cannot match."""
_LEAST_FALL = 0.15
"""From the short matched volatility to the long one, in logarithms, where mean reversion must make it fall."""
_TURN_DIVISOR = 10
"""A model that cannot match all three figures has its error in the correlation divided by this."""
_NEAR = (0.2, 0.1)
"""A fit says so if it is further than this share from a matched volatility, or than this from their correlation."""


def nearest(tenors: Array, years: float) -> int:
    """The place of the tenor that is nearest in ratio."""
    return int(np.abs(np.log(tenors / years)).argmin())


def can_match(model: Model) -> bool:
    """Whether a model has the freedom to match two volatilities and their correlation."""
    return model.yield_factors > 1 and sum(getattr(model, name) is not None for name in model.shock_parameters) >= 3


@dataclass(frozen=True, eq=False)
class Realised:
    """Each zero yield's volatility a year, and the correlation of its changes with those of the tenor nearest to
    10 years. `source` says which changes they come from."""

    tenors: Array
    volatilities: Array
    correlations: Array
    source: str

    def under(self, model: Model) -> tuple[Array, Array]:
        """The model's volatilities and correlations today, at the same tenors."""
        covariance, long = shock_covariance(model, self.tenors), nearest(self.tenors, LONG)
        volatilities = np.sqrt(np.maximum(covariance.diagonal(), 1e-30))
        return volatilities, np.clip(covariance[long] / volatilities / volatilities[long], -1.0, 1.0)

    @property
    def matched(self) -> list[int]:
        return [nearest(self.tenors, SHORT), nearest(self.tenors, LONG)]

    def errors_bp(self, model: Model) -> Array:
        """Residuals for a fit. The first three are the errors in the sum of the two matched volatilities' logarithms,
        in half their difference, and in their correlation. Each tenor's volatility follows, and then its correlation.

        -> (3 + 2 tenors,)
        """
        (volatilities, correlations), matched = self.under(model), self.matched
        turns = (correlations - self.correlations) * (model.yield_factors > 1)
        # Bills can stand almost still, so their errors are not taken in proportion to their own volatility.
        others = np.append((volatilities - self.volatilities) / self.volatilities[matched].mean(), turns)
        (short, long), (seen_short, seen_long) = np.log(volatilities[matched]), np.log(self.volatilities[matched])
        fall, turn = seen_short - seen_long, turns[matched[0]]
        if not can_match(model):
            # Such a model cannot match all three figures, and would wreck its curve in the attempt.
            fall = max(fall, _LEAST_FALL) if model.reversion_speeds() else fall
            turn = turn / _TURN_DIVISOR
        firsts = floats([short + long - seen_short - seen_long, (short - long - fall) / 2, turn])
        return floats(np.append(_MATCHED_BP * firsts, _OTHERS_BP * others / np.sqrt(len(self.tenors))))

    def note(self, model: Model) -> str:
        (volatilities, correlations), matched = self.under(model), self.matched
        pairs = [
            f"{self.tenors[i]:.3g}y {BASIS_POINTS * volatilities[i]:.0f}/{BASIS_POINTS * self.volatilities[i]:.0f} bp"
            for i in dict.fromkeys(matched)
        ]
        ours, seen = correlations[matched[0]], self.correlations[matched[0]]
        far = np.abs(volatilities / self.volatilities - 1)[matched].max() > _NEAR[0] or abs(ours - seen) > _NEAR[1]
        warning = " This model cannot match them all." if far else ""
        return (
            f"Volatilities are from {self.source}. "
            f"Model/realised: {', '.join(pairs)}, correlation {ours:.2f}/{seen:.2f}.{warning}"
        )
