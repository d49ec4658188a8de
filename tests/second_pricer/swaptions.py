"""European, Bermudan and American swaptions."""

from functools import partial

import numpy as np

from .days import INSTANT, Calendar, Lag, year_fraction
from .hull_white import Claim
from .lattice import Right, any_time, roll_back
from .schedules import INDICES, add_tenor, quoted_years, schedule_of, whole_months
from .terms import NothingToPrice, Result, is_date


class Timetable:
    """A swaption's expiry and notice, and its swap's periods. Whichever the deal leaves out follows from the rest."""

    def __init__(self, terms):
        self.terms = terms
        index = INDICES.get(terms.get("index"))
        self.calendar = Calendar(terms.get("calendar", index.calendar)) if index else None
        self.notice = Lag.read(terms.get("notice", f"{index.spot_lag if index else 0}BD"), self.calendar)
        self.expiry = self.stated_expiry() if "expiry" in terms else None
        self.listed = [day for day, allowed in terms.rows("exercise", "on") if allowed]
        if self.listed and self.expiry is not None:
            self.listed.append(self.expiry)
        start = None if "start" in terms else self.notice.after(min(self.listed or [self.expiry]))
        schedule = schedule_of(terms, start)
        self.fixed, self.floating = schedule.fixed_leg(), schedule.floating_leg()
        self.start = self.fixed[0].start
        if self.expiry is None:
            self.expiry = self.notice.before(self.start)
        elif "start" in terms and "notice" not in terms:
            gap = self.calendar.business_days(self.expiry, self.start) if index else self.start - self.expiry
            self.notice = Lag(gap, "BD", self.calendar)

    def stated_expiry(self):
        expiry = self.terms["expiry"]
        if is_date(expiry) or self.calendar is None:
            return self.terms.day(expiry)
        roll = "modified_following" if whole_months(expiry) and round(12 * expiry) > 0 else "following"
        return self.calendar.adjust(add_tenor(self.terms.today, expiry), roll)

    def exercises(self):
        """For each exercise: when it is decided, and the days from which the fixed and floating legs run."""
        style = self.terms.get("exercise", "european")
        if self.listed:
            for day in self.listed:
                earliest = self.calendar.adjust(day, "preceding") if self.calendar else day - 6 - INSTANT
                for period in [period for period in self.fixed if period.start >= earliest][:1]:
                    latest = self.notice.before(period.start) if "notice" in self.terms else period.start
                    yield min(day, latest), *self.starts(period)
            return
        yield self.expiry, *self.starts(self.fixed[0])
        later = [(self.notice.before(period.start), period) for period in self.fixed[1:]]
        if style == "bermudan":
            yield from ((day, *self.starts(period)) for day, period in later if day >= self.expiry)
        if style == "american":
            first, end = max(self.expiry, self.terms.today), self.fixed[-1].end
            for day in any_time(first, end) | {day for day, _ in later if day >= first}:
                start = self.notice.after(day)
                if day > self.expiry and start < end - INSTANT:
                    yield (day, start, start) if start > self.start else (day, *self.starts(self.fixed[0]))

    def starts(self, period):
        """The legs may adjust one date differently."""
        twins = [other.start for other in self.floating if other.unadjusted_start == period.unadjusted_start]
        return period.start, twins[0] if twins else period.start


class Underlying:
    """The claims that make up the swap, from a given day on. Every floating rate is forecast."""

    def __init__(self, model, terms, timetable):
        self.model, self.terms, self.index = model, terms, terms.get("index")
        self.fixed = {period: terms.notional(period.middle) for period in timetable.fixed}
        self.floating = {period: terms.notional(period.middle) for period in timetable.floating}
        self.units = {period: model.payment(1.0, period.paid) for period in [*self.fixed, *self.floating]}
        index = INDICES.get(self.index)
        self.scales = {
            period: period.fraction / quoted_years(index, period.start, period.end) for period in self.floating
        }
        self.spread = terms.steps("spread", 0.0)
        self.forecasts = {period: self.forecast(period, period.start) for period in self.floating}

    def payment(self, amount, period):
        return Claim(amount * self.units[period].price, self.units[period].duration)

    def forecast(self, period, start):
        """A claim to the notional, grown at the floating rate from `start`."""
        model = self.model
        growth = model.discount(start, self.index) / model.discount(period.end, self.index)
        claim = self.payment(self.floating[period] * self.scales[period] * growth, period)
        return Claim(claim.price, claim.duration - model.duration(period.end) + model.duration(start))

    def fixed_leg(self, start, rate):
        claims = []
        for period, notional in self.fixed.items():
            if period.end > start:
                coupon, gone = notional * rate(period.middle) * period.fraction, share_gone(period, start)
                claims.append(self.payment(coupon * (1 - gone) if self.index else coupon, period))
                if gone and not self.index:
                    claims.append(self.model.payment(-coupon * gone, start))
        return claims

    def floating_leg(self, start, spread):
        claims = [Claim(0.0, 0.0)]
        for period, notional in self.floating.items():
            if period.end > start:
                gone = share_gone(period, start)
                claims.append(self.forecast(period, start) if gone else self.forecasts[period])
                margin = spread(period.middle) * period.fraction * (1 - gone)
                claims.append(self.payment(notional * (margin - self.scales[period]), period))
        return claims

    def par_rate(self, fixed_start, float_start, spread, day, z):
        cut = {period: 1 - share_gone(period, fixed_start) for period in self.fixed if period.end > fixed_start}
        annuity = [self.payment(self.fixed[period] * period.fraction * share, period) for period, share in cut.items()]
        return self.model.value(self.floating_leg(float_start, spread), day, z) / self.model.value(annuity, day, z)

    def par_yield_ratio(self, fixed_start, float_start, day, z):
        """The annuity at the swap rate, over the annuity on the curve."""
        rate = self.par_rate(fixed_start, float_start, lambda _: 0.0, day, z)
        frequency, annuity = self.terms.get("frequency", 1), 0.0
        for period, notional in self.fixed.items():
            if period.end > fixed_start:
                t = (
                    year_fraction("30/360", fixed_start, period.paid)
                    if self.index
                    else (period.paid - fixed_start) / 365
                )
                accrual = period.fraction * (1 - share_gone(period, fixed_start))
                annuity += notional * accrual * (1 + rate / frequency) ** (-frequency * t)
        annuity *= self.model.value([self.model.payment(1.0, fixed_start)], day, z)
        return annuity / self.model.value(self.fixed_leg(fixed_start, lambda _: 1.0), day, z)


def share_gone(period, day):
    return max(day - period.start, 0) / (period.end - period.start)


def price(model, terms):
    timetable = Timetable(terms)
    exercises = [(min(day, *starts), *starts) for day, *starts in timetable.exercises()]
    exercises = sorted(exercise for exercise in exercises if exercise[0] > model.today - INSTANT)
    swap, par = Underlying(model, terms, timetable), None
    if not exercises or not any(notional for period, notional in swap.fixed.items() if period.end > exercises[0][1]):
        raise NothingToPrice
    if terms.get("strike") == "ATM":
        par = swap.par_rate(*exercises[0][1:], swap.spread, model.today, np.zeros(1))[0]
    strike = terms.steps("strike") if par is None else lambda _: par

    def entered(fixed_start, float_start, day, z):
        paid = swap.fixed_leg(fixed_start, lambda middle: -strike(middle))
        payer = model.value(swap.floating_leg(float_start, swap.spread) + paid, day, z)
        if terms.get("settlement") == "par_yield":
            payer *= swap.par_yield_ratio(fixed_start, float_start, day, z)
        return payer if terms["kind"] == "payer" else -payer

    rights = [Right(day, starts[0], "put", partial(entered, *starts)) for day, *starts in exercises]
    return Result(roll_back(model, [], rights))
