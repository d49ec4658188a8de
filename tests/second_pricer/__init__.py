"""A second pricer, written from the manual alone, to check the road from a term sheet to a price.

It shares no code with the product. It prices under Hull-White with constant parameters.
"""

from . import bonds, caps, floaters, swaps, swaptions
from .hull_white import HullWhite, Market
from .terms import NothingToPrice, Result, Terms

__all__ = ["Market", "NothingToPrice", "Result", "price"]

PRICERS = {
    "bond": bonds.price,
    "floater": floaters.price,
    "swap": swaps.price,
    "swaption": swaptions.price,
    "cap": caps.price,
}


def price(market, deal):
    """The dirty price, and what a clean price leaves out. Both are for the deal's notional."""
    model = HullWhite(market)
    terms = Terms(deal, model.today)
    held = PRICERS[deal["deal"]](model, terms)
    return Result(float(terms.position * held.price), float(terms.position * held.accrued))
