"""Options on a compounded rate under normal factors, where the logarithm of its growth is normal."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtr

from ratewings.deals.claims import Claim, Option
from ratewings.deals.resolved.caplets import LEVERAGE
from ratewings.factors.normal import RateFactors
from ratewings.methods.base import Estimate
from ratewings.models.base import Model
from ratewings.numerics import Array, floats

_ALLOWANCE, _LARGEST_SHARE = 0.005, 0.02
"""The most by which the middle third missed the formula, per 100 for a period of a year and as a share of the price,
under HULLWHITE with a sigma of 1.2% and speeds up to 2. It falls as the square of the period."""


def compounded_prices(model: Model, options: Sequence[Option]) -> Array:
    """Black's formula on the growth, with the variance of the short rate's integral over each period."""
    factors = model.factors
    assert isinstance(factors, RateFactors)

    @cache
    def variance(start: float, end: float) -> float:
        loadings = factors.loadings(end - start)
        return float(
            loadings @ factors.joint_covariance(0.0, start)[:-1, :-1] @ loadings
            + factors.joint_covariance(start, end)[-1, -1]
        )

    def terms(option: Option) -> tuple[float, float, float]:
        """Today's values of the growth and of the whole payment, signed as the holder gets them, and the variance."""
        assert option.compounds
        t = float(option.times[0])
        first = option.payoff.due(t) * float(model.discount(t))
        return first / LEVERAGE, option.payoff.present_value(model), variance(*option.compounds)

    growths, totals, variances = floats([terms(option) for option in options]).T
    strikes, signs, deviations = growths - totals, np.sign(growths), np.sqrt(np.maximum(variances, 1e-200))
    d = np.log(growths / np.where(signs * strikes > 0, strikes, 1e-200 * signs)) / deviations + deviations / 2
    return floats(growths * ndtr(signs * d) - strikes * ndtr(signs * (d - deviations)))


def with_allowance(estimate: Estimate, claim: Claim) -> Estimate:
    """For a price in which each compounded caplet's middle third stood for its period."""
    squares = sum((option.compounds[1] - option.compounds[0]) ** 2 for option in claim.options if option.compounds)
    allowance = min(_ALLOWANCE * squares, _LARGEST_SHARE * abs(estimate.price))
    warning = f"Options on compounded rates are approximate here, and the error allows for it. {estimate.warning}"
    return replace(estimate, error=estimate.error + allowance, warning=warning.strip())
