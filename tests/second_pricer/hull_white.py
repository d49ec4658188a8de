"""The market, and Hull-White in its linear Gaussian form.

The state z is a Brownian motion from 0, with variance `variance(day)`. Every value is divided by the model's numeraire,
which makes it a martingale. So rolling back is a plain average, and today's value is the price.
"""

import datetime
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from .days import day_of


@dataclass(frozen=True)
class Market:
    today: datetime.date
    kappa: float
    sigma: float
    curve: list
    projections: dict = field(default_factory=dict)
    fixings: dict = field(default_factory=dict)


class Claim(NamedTuple):
    """Something lognormal, such as a zero bond: its price today, and how fast its logarithm falls with the state."""

    price: float
    duration: float


class HullWhite:
    def __init__(self, market):
        self.market = market
        self.today = day_of(market.today)
        self.curves = {name: np.array(sorted(points)).T for name, points in market.projections.items()}
        self.curves[None] = np.array(sorted(market.curve)).T

    def years(self, day):
        return (day - self.today) / 365

    def discount(self, day, index=None):
        """Today's discount factor, on the index's projection curve if it has one."""
        t = self.years(day)
        return np.exp(-t * np.interp(t, *self.curves.get(index, self.curves[None])))

    def duration(self, day):
        t = self.years(day)
        return t * exprel(-self.market.kappa * t)

    def variance(self, day):
        t = self.years(day)
        return self.market.sigma**2 * t * exprel(2 * self.market.kappa * t)

    def payment(self, amount, day, oas=0.0):
        return Claim(amount * self.discount(day) * math.exp(-oas * self.years(day)), self.duration(day))

    def value(self, claims, day, z):
        """What the claims are worth together, in each state on that day."""
        prices, durations = np.array(claims).T
        return (prices * np.exp(-(durations**2) * self.variance(day) / 2)) @ np.exp(np.outer(-durations, z))
