"""Options on a compounded rate under normal factors, where the logarithm of its growth is normal."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import ndtr

from ratewings.deals.caplets import LEVERAGE
from ratewings.deals.claims import Option
from ratewings.factors.normal import RateFactors
from ratewings.models.base import Model
from ratewings.numerics import Array, floats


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
        assert option.compounds and option.underlying
        right = option.sides[0][1]
        t = float(right.times[0])
        first = -right.strike(t) * float(model.discount(t))
        return first / LEVERAGE, first + option.underlying.present_value(model), variance(*option.compounds)

    growths, totals, variances = floats([terms(option) for option in options]).T
    strikes, signs, deviations = growths - totals, np.sign(growths), np.sqrt(np.maximum(variances, 1e-200))
    d = np.log(growths / np.where(signs * strikes > 0, strikes, 1e-200 * signs)) / deviations + deviations / 2
    return floats(growths * ndtr(signs * d) - strikes * ndtr(signs * (d - deviations)))
