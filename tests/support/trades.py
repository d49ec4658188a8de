"""Markets on real dates, and seeded random trades in them."""

import datetime
import random

from ratewings import HullWhite, Market, ZeroCurve
from ratewings.market.indices import INDICES
from ratewings.market.schedules import STUBS

TODAY = datetime.date(2026, 10, 15)
DISCOUNT = ZeroCurve((0.2, 1.0, 3.0, 10.0, 30.0), (0.03, 0.031, 0.033, 0.037, 0.039), "loglinear")
PROJECTED = ZeroCurve((0.2, 1.0, 3.0, 10.0, 30.0), (0.032, 0.0335, 0.036, 0.039, 0.0405), "loglinear")
SEEDS = range(24)


def day(text):
    return datetime.date.fromisoformat(text)


def serial(text):
    return float((day(text) - datetime.date(1899, 12, 30)).days)


def days(count):
    return datetime.timedelta(count)


def market(today=TODAY):
    """With a projection curve for each term index, and every index's fixing on each day of the last two years."""
    fixings = {today - days(back): 0.03 + 0.002 * (back % 7) / 7 + back * 1e-5 for back in range(1, 760)}
    projections = {name: PROJECTED for name, index in INDICES.items() if not index.overnight}
    return Market(DISCOUNT, today, projections, dict.fromkeys(INDICES, fixings))


def hull_white(today=TODAY, sigma=0.01):
    return HullWhite(0.05, sigma, curve=DISCOUNT).in_market(market(today))


class Draw(random.Random):
    """Each seed has its own day and index. A third of its dates are near a month's end."""

    def __init__(self, seed):
        super().__init__(seed)
        self.today = self.date(datetime.date(2024, 1, 1), 0, 3000)
        self.index = list(INDICES)[seed % len(INDICES)]

    def date(self, since, least, most):
        date = since + days(self.randint(least, most))
        return date.replace(day=28) + days(self.randint(0, 3)) if self.random() < 1 / 3 else date

    def leg(self, earliest=-700):
        start = self.date(self.today, earliest, 700)
        maturity = self.date(max(start, self.today), 800, 3000)
        return {"index": self.index, "start": start, "maturity": maturity, "stub": self.choice(STUBS)}
