"""A period's floating interest, and options on it.

One unit grows over the period to a lognormal amount. With no convexity adjustment, its mean under the payment date's
measure is today's forward. This is exact for a term or compounded rate that is paid when its period ends.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from .days import Calendar, date_of, year_fraction
from .schedules import INDICES


class Interest:
    """Interest per unit of notional and without spread: for the whole period, or for its days before `until`."""

    def __init__(self, model, terms, period, until=None):
        self.model, self.terms, self.period = model, terms, period
        self.name = terms.get("index")
        self.until = period.end if until is None else until
        self.growth = 1.0  # Today's forward.
        self.scale = 1.0  # Days accrued per day observed.
        self.open_fixings = []  # The day of each, and how fast the logarithm of growth rises with that day's state.
        if self.name is None:
            self.first_fixing = period.start
            self.observe(period.start, period.start, period.end, period.fraction, period.fraction)
            return
        self.index = INDICES[self.name]
        self.calendar = Calendar(self.index.calendar)
        if self.index.overnight:
            self.compound()
        else:
            self.first_fixing = self.calendar.advance(period.start, -2)
            accrued = year_fraction(period.basis, period.start, self.until)
            self.observe(self.first_fixing, period.start, period.end, period.fraction, accrued)

    def compound(self):
        calendar, basis = self.calendar, self.index.float_basis
        start, end, until = self.period.start, self.period.end, self.until
        if shift := self.terms.get("observation_shift", 0):
            start = calendar.advance(start, -shift)
            end, until = (max(calendar.advance(day, -shift), calendar.advance(start, 1)) for day in (end, until))
            self.scale = (self.until - self.period.start) / (until - start)
        days = [start]
        while days[-1] < end:
            days.append(calendar.advance(days[-1], 1))
        lookback = self.terms.get("lookback", 0)
        fixings = [calendar.advance(calendar.adjust(day, "preceding"), -lookback) for day in days[:-1]]
        last_fresh = fixings[max(len(fixings) - 1 - self.terms.get("lockout", 0), 0)]
        self.first_fixing = fixings[0]
        for fixing, (day, following) in zip(fixings, pairwise(days), strict=True):
            if day < until:
                night = min(fixing, last_fresh)
                morning = calendar.advance(night, 1)
                weight = year_fraction(basis, day, min(following, until))
                self.observe(night, night, morning, year_fraction(basis, night, morning), weight)

    def observe(self, fixing, start, end, fraction, weight):
        """Grow for `weight` years at the rate from `start` to `end`, which is `fraction` of a year."""
        model = self.model
        known = model.market.fixings.get(self.name, {})
        if fixing < model.today or (fixing == model.today and date_of(fixing) in known):
            self.growth *= 1 + weight * known[date_of(fixing)]
            return
        share = weight / fraction if weight != fraction else 1.0
        forward = model.discount(start, self.name) / model.discount(end, self.name)
        factor = 1 + share * (forward - 1)
        self.growth *= factor
        self.open_fixings.append((fixing, share * forward / factor * (model.duration(end) - model.duration(start))))

    def distribution(self, day, z):
        """Growth's mean in each state, and its logarithm's variance. No open fixing may come before `day`."""
        so_far = self.model.variance(day)
        exposure = sum(slope for _, slope in self.open_fixings)
        drift = (exposure * self.model.duration(self.period.paid) - exposure**2 / 2) * so_far
        mean = self.growth * np.exp(exposure * z + drift)
        variance = 0.0
        for fixing, slope in self.open_fixings:
            variance += exposure**2 * (self.model.variance(fixing) - so_far)
            exposure, so_far = exposure - slope, self.model.variance(fixing)
        return mean, variance

    def forward(self):
        return self.scale * (self.growth - 1)

    def expected(self, day, z):
        return self.scale * (self.distribution(day, z)[0] - 1)

    def option(self, sign, strike, day, z):
        """The mean of max(sign * (interest - strike), 0), by Black's formula on the growth."""
        mean, variance = self.distribution(day, z)
        level = 1 + strike / self.scale
        if variance <= 0 or level <= 0:
            return self.scale * np.maximum(sign * (mean - level), 0)
        deviation = math.sqrt(variance)
        d1 = np.log(mean / level) / deviation + deviation / 2
        return self.scale * sign * (mean * ndtr(sign * d1) - level * ndtr(sign * (d1 - deviation)))
