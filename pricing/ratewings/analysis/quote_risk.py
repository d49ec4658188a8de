"""Risk to the quotes from which a curve is bootstrapped, which are what a desk can trade."""

from collections.abc import Sequence

import numpy as np

from ratewings.analysis.periods import with_strike_held
from ratewings.analysis.repricing import Repricer
from ratewings.analysis.sensitivities import BUMP
from ratewings.deals import Deal
from ratewings.deals.flows import FACE
from ratewings.market.curves import NO_CURVE
from ratewings.market.indices import index_of
from ratewings.market.instruments import Quote
from ratewings.market.swap_curves import Instruments
from ratewings.market.today import Market
from ratewings.methods.jobs import finish
from ratewings.models.base import Model
from ratewings.models.curve_only import model_of
from ratewings.numerics import Array, floats

_BASIS_POINT = 1e-4


def quote_risk(model: Model | Market, deal: Deal, index: str, quotes: Sequence[Quote]) -> Array:
    """The gain when each quoted rate falls by a basis point and the curve is bootstrapped again.

    The quotes' curve takes the place of the one that the model has for it. Other curves keep their zero rates.
    A simulation replays its paths and their decisions, as `risk` does.
    """
    instruments = _instruments(model, index, quotes)

    def moved(moves: Array | float) -> Model:
        market = instruments.solved(moves)
        return model_of(market) if isinstance(model, Market) else model.in_market(market)

    held = with_strike_held(today := moved(0.0), deal)
    prices = Repricer(today, held.claim(today))
    if replays := prices.method == "mc":
        finish(prices.price())
        replays = not prices.near_exercise

    def price(moves: Array) -> float:
        return float(finish(prices.price(after := moved(moves), rough=replays, claim=held.claim(after)))[0])

    size = BUMP if prices.method == "mc" and not replays else _BASIS_POINT / 2
    gains = floats([price(-moves) - price(moves) for moves in size * np.eye(len(instruments.quotes))])
    return gains * _BASIS_POINT / (2 * size) * deal.face / FACE


def _instruments(model: Model | Market, name: str, quotes: Sequence[Quote]) -> Instruments:
    """A term index's quotes give its projection curve, unless the discount curve was itself made from them."""
    index, market = index_of(name), model if isinstance(model, Market) else model.standing_market
    discounting = Instruments(market, index, quotes, projecting=False)
    if index.overnight or market.curve is NO_CURVE:
        return discounting
    if index.name not in market.projections and discounting.repriced_by(market.curve):
        return discounting
    return Instruments(market, index, quotes, projecting=True)
