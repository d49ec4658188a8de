"""A period's floating interest, and options on it.

One unit grows over the period to a lognormal amount. With no convexity adjustment, its mean under the payment date's
measure is today's forward. This is exact for a term or compounded rate that is paid when its period ends.
An overnight rate that is still to come compounds continuously.
"""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from .days import Calendar, date_of
from .schedules import INDICES, quoted_years


class Interest:
    """Interest per unit of notional and without spread: for the whole period, or for its days before `until`."""

    def __init__(self, model, terms, period, until=None):
        self.model, self.terms, self.period = model, terms, period
        self.name = terms.get("index")
        self.index = INDICES.get(self.name)
        self.growth = 1.0  # Today's forward.
        # For each span of days over which a rate will fix, how fast the logarithm of growth rises with the state.
        self.exposures = defaultdict(float)
        until = period.end if until is None else until
        if self.index and self.index.overnight:
            observed = self.compound(until)
        else:
            fixing = Calendar(self.index.calendar).advance(period.start, -2) if self.index else period.start
            observed = quoted_years(self.index, period.start, period.end)
            self.observe(fixing, period.start, period.end, observed, (fixing, fixing))
        self.fraction = period.day_count(period.start, until) if self.index else period.fraction
        self.scale = self.fraction / observed  # The rate is on the index's day count, and accrues on the leg's.
        self.next_fixing = min((first for first, _ in self.exposures), default=math.inf)

    def compound(self, until):
        """Grow through each night before `until`, and return how many years they make."""
        calendar, start, end = Calendar(self.index.calendar), self.period.start, self.period.end
        if shift := self.terms.get("observation_shift", 0):
            start = calendar.advance(start, -shift)
            end, until = (max(calendar.advance(day, -shift), calendar.advance(start, 1)) for day in (end, until))
        days = [start]
        while days[-1] < end:
            days.append(min(calendar.advance(days[-1], 1), end))
        nights = list(pairwise(days))
        lookback = self.terms.get("lookback", 0)
        last_fresh = max(len(nights) - 1 - self.terms.get("lockout", 0), 0)
        for n, (day, following) in enumerate(nights):
            if day < until:
                night = nights[min(n, last_fresh)]
                fixing = calendar.advance(calendar.adjust(night[0], "preceding"), -lookback)
                if lookback:
                    night = fixing, calendar.advance(fixing, 1)
                self.observe(fixing, *night, quoted_years(self.index, day, min(following, until)), night)
        return quoted_years(self.index, start, until)

    def observe(self, fixing, start, end, weight, span):
        """Grow for `weight` years at the rate from `start` to `end`, which comes to be known evenly through `span`."""
        model = self.model
        known = model.market.fixings.get(self.name, {})
        if fixing < model.today or (fixing == model.today and date_of(fixing) in known):
            self.growth *= 1 + weight * known[date_of(fixing)]
            return
        share = weight / quoted_years(self.index, start, end)
        forward = model.discount(start, self.name) / model.discount(end, self.name)
        factor = 1 + share * (forward - 1)
        self.growth *= factor
        self.exposures[span] += share * forward / factor * (model.duration(end) - model.duration(start))

    def distribution(self, day, z):
        """Growth's mean in each state, and its logarithm's variance. No open fixing may come before `day`."""
        so_far = self.model.variance(day)
        exposure = sum(self.exposures.values())
        drift = (exposure * self.model.duration(self.period.paid) - exposure**2 / 2) * so_far
        mean = self.growth * np.exp(exposure * z + drift)
        variance = 0.0
        for span, slope in self.exposures.items():
            first, last = map(self.model.variance, span)
            variance += exposure**2 * (last - so_far) - slope * (exposure - slope / 3) * (last - first)
            exposure, so_far = exposure - slope, last
        return mean, variance

    def forward(self):
        return self.scale * (self.growth - 1)

    def expected(self, day, z):
        return self.scale * (self.distribution(day, z)[0] - 1)

    def option(self, sign, strike, day, z):
        """The mean of max(sign * (interest - strike), 0), by Black's formula on the growth."""
        mean, variance = self.distribution(day, z)
        if self.scale == 0:  # By 30/360, a day may earn nothing.
            return 0.0
        level = 1 + strike / self.scale
        if variance <= 0 or level <= 0:
            return self.scale * np.maximum(sign * (mean - level), 0)
        deviation = math.sqrt(variance)
        d1 = np.log(mean / level) / deviation + deviation / 2
        return self.scale * sign * (mean * ndtr(sign * d1) - level * ndtr(sign * (d1 - deviation)))
