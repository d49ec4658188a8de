"""Floating-rate notes, with their bounds, calls and puts."""

from functools import partial
from itertools import pairwise

from .days import INSTANT, Lag
from .floating import Interest
from .lattice import Flow, Right, roll_back
from .schedules import schedule_of
from .terms import NothingToPrice, Result


class Coupon:
    """A period's interest, and the principal that is repaid with it."""

    def __init__(self, model, terms, period, face_after):
        self.model, self.terms, self.period = model, terms, period
        self.face, self.face_after = terms.notional(period.middle), face_after
        self.interest = Interest(model, terms, period)

    def bounded(self, interest, day, z):
        """The expected interest with its spread, between the floor and the cap."""
        spread, cap, floor = (self.terms.steps(name)(self.period.middle) for name in ("spread", "cap", "floor"))
        spread, fraction = spread or 0.0, interest.fraction
        amount = interest.expected(day, z) + spread * fraction
        if cap is not None:
            amount -= interest.option(1, (cap - spread) * fraction, day, z)
        if floor is not None:
            amount += interest.option(-1, (floor - spread) * fraction, day, z)
        return self.face * amount

    def amount(self, day, z):
        return self.bounded(self.interest, day, z) + self.face - self.face_after

    def value(self, day, z):
        return self.amount(day, z) * self.model.value([self.payment(1.0)], day, z)

    def payment(self, amount):
        return self.model.payment(amount, self.period.paid, self.terms.get("oas", 0.0))

    def accrued(self):
        period, today = self.period, self.model.today
        if today <= period.start:
            return 0.0
        if today >= period.end:
            return self.amount(today, 0.0) - (0.0 if self.face_after else self.face)
        return self.bounded(Interest(self.model, self.terms, period, until=today), today, 0.0)


def exercise_prices(terms, side, periods):
    """The price on each coupon date, adjusted, that has a call or that has a put."""

    def coupon_date(day):
        gap, end = min((min(abs(day - p.end), abs(day - p.unadjusted_end)), p.end) for p in periods)
        return end if gap <= 6 + INSTANT else day

    prices, first = {}, terms.first_exercise(side)
    if first is not None:
        in_force, first = terms.steps(f"{side}_price", 100, coupon_date), coupon_date(terms.day(first))
        days = [first] if terms.get("exercise") == "european" else [p.end for p in periods if p.end >= first]
        prices = {day: in_force(day) for day in days}
    return prices | {coupon_date(day): price for day, price in terms.rows(side, "on")}


def price(model, terms):
    schedule = schedule_of(terms)
    periods = schedule.only_leg()
    faces_after = [terms.notional(period.middle) for period in periods[1:]] + [0.0]
    coupons = [
        Coupon(model, terms, period, face_after)
        for period, face_after in zip(periods, faces_after, strict=True)
        if period.paid > model.today
    ]
    if not coupons:
        raise NothingToPrice
    notice = Lag.read(terms.get("notice"), schedule.calendar)
    rights = []
    for side in ("call", "put"):
        prices = exercise_prices(terms, side, periods)
        for coupon, following in pairwise(coupons):
            period = coupon.period
            decided = min(notice.before(period.unadjusted_end), following.interest.next_fixing, period.paid)
            lapsed = min(period.end, period.unadjusted_end) <= model.today or decided < model.today - INSTANT
            if period.end in prices and not lapsed:
                repayment = coupon.payment(coupon.face_after * prices[period.end] / 100)
                rights.append(Right(decided, period.end, side, partial(model.value, [repayment])))
    flows = [Flow(coupon.period.end, coupon.value) for coupon in coupons]
    return Result(roll_back(model, flows, rights), sum(coupon.accrued() for coupon in coupons))
