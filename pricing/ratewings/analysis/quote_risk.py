"""Risk to the quotes from which a curve is bootstrapped, which are what a desk can trade."""

from collections.abc import Sequence

import numpy as np

from ratewings.analysis.periods import with_strike_held
from ratewings.deals import Deal
from ratewings.market.curves import NO_CURVE
from ratewings.market.indices import index_of
from ratewings.market.swap_curves import Instruments, Quote
from ratewings.market.today import Market
from ratewings.models.base import Model
from ratewings.numerics import Array, floats
from ratewings.valuation import value

_BASIS_POINT = 1e-4


def quote_risk(model: Model | Market, deal: Deal, index: str, quotes: Sequence[Quote]) -> Array:
    """The gain when each quoted rate falls by a basis point and the curve is bootstrapped again.

    The quotes' curve takes the place of the one that the model has for it. Other curves keep their zero rates.
    """
    instruments = _instruments(model, index, quotes)

    def moved(moves: Array | float) -> Model | Market:
        market = instruments.solved(moves)
        return market if isinstance(model, Market) else model.in_market(market)

    held = with_strike_held(moved(0.0), deal)
    halves = np.eye(len(instruments.quotes)) * _BASIS_POINT / 2
    return floats([value(moved(-half), held).price - value(moved(half), held).price for half in halves])


def _instruments(model: Model | Market, name: str, quotes: Sequence[Quote]) -> Instruments:
    """A term index's quotes give its projection curve, unless the discount curve was itself made from them."""
    index, market = index_of(name), model if isinstance(model, Market) else model.standing_market
    discounting = Instruments(market, index, quotes, projecting=False)
    if index.overnight or market.curve is NO_CURVE:
        return discounting
    if index.name not in market.projections and discounting.repriced_by(market.curve):
        return discounting
    return Instruments(market, index, quotes, projecting=True)
