"""All that a deal needs in order to become a claim."""

import datetime
from dataclasses import dataclass

from ratewings.market.curves import Curve


@dataclass(frozen=True)
class Market:
    """Today's curve, and today's date, which only deals with calendar dates need."""

    curve: Curve
    date: datetime.date | None = None


def market_of(source: Market | Curve) -> Market:
    """A model is a curve that may carry a date, so it can stand for a market."""
    return source if isinstance(source, Market) else Market(source, getattr(source, "date", None))
