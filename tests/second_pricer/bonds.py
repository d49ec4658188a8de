"""Fixed-rate bonds, with their calls and puts."""

import math
from bisect import bisect_right
from functools import partial
from itertools import pairwise

from .days import (
    INSTANT,
    Calendar,
    Lag,
    add_months,
    basis_name,
    month_end,
    spreadsheet_30_360,
    year_fraction,
    years_after,
)
from .lattice import Flow, Right, any_time, roll_back
from .terms import NothingToPrice, Result, is_date


class Bond:
    """Dates and amounts, per 100 issued. Period n runs from `dates[n]` to `dates[n + 1]`."""

    def __init__(self, terms):
        self.terms = terms
        self.calendar = Calendar(terms.get("calendar", "WEEKENDS")) if is_date(terms["maturity"]) else None
        self.frequency = terms.get("frequency", 2)
        self.basis = basis_name(terms.get("basis", 0))
        self.roll = terms.get("roll", "unadjusted")
        self.cycle = self.regular_dates()
        self.dates = self.accrual_dates()
        self.maturity = self.dates[-1]
        coupon = terms.steps("coupon", 0.0)
        self.rates = [coupon((start + end) / 2) for start, end in pairwise(self.dates)]
        self.faces = [100.0] * len(self.rates)
        for day, amount in terms.rows("sinking", "on"):
            repaid = min(self.dates, key=lambda date: abs(date - day))
            for n in range(self.dates.index(repaid), len(self.faces)):
                self.faces[n] -= amount
        self.settlement = terms.today
        if "settlement_days" in terms and self.calendar:
            self.settlement = self.calendar.advance(terms.today, terms["settlement_days"])
        self.settlement = max(self.settlement, self.dates[0])
        if self.settlement >= self.maturity:
            raise NothingToPrice
        self.running = self.period_of(self.settlement)
        ex_dividend = Lag.read(terms.get("ex_dividend"), self.calendar)
        self.is_ex_dividend = self.settlement > ex_dividend.before(self.dates[self.running + 1]) + INSTANT

    def rolled(self, day):
        return self.calendar.adjust(day, self.roll) if self.calendar and day % 1 == 0 else day

    def paid(self, day):
        return self.calendar.adjust(day) if self.calendar and "calendar" in self.terms and day % 1 == 0 else day

    def regular_dates(self):
        """Coupon and quasi-coupon dates, from before anything that matters until after maturity."""
        terms = self.terms
        anchor, maturity = terms.day(terms.get("last_coupon", terms["maturity"])), terms.day(terms["maturity"])
        earliest = min([terms.today, terms.day(terms.get("issue", 0)), *dict(terms.rows("sinking", "on"))])
        first, last = (round((day - anchor) / 365 * self.frequency) for day in (earliest, maturity))
        if self.calendar is None:
            return [years_after(anchor, n / self.frequency) for n in range(first - 2, 1)]
        days = [add_months(anchor, n * 12 // self.frequency) for n in range(first - 2, last + 2)]
        return [self.rolled(month_end(day) if anchor == month_end(anchor) else day) for day in days]

    def accrual_dates(self):
        labels = ("issue", "first_coupon", "last_coupon", "maturity")
        stated = {label: self.rolled(self.terms.day(self.terms[label])) for label in labels if label in self.terms}
        start = stated.get("issue", self.cycle[0])
        first, last = stated.get("first_coupon", start), stated.get("last_coupon", stated["maturity"])
        return sorted({start, *(day for day in self.cycle if first <= day <= last), stated["maturity"]})

    def period_of(self, day):
        return bisect_right(self.dates, day) - 1

    def fraction(self, start, end):
        """Years by the bond's day count. Interest accrues evenly through each day."""
        if self.calendar is None:
            return (end - start) / 365
        if part := end % 1:
            return (1 - part) * self.fraction(start, math.floor(end)) + part * self.fraction(start, math.ceil(end))
        if part := start % 1:
            return (1 - part) * self.fraction(math.floor(start), end) + part * self.fraction(math.ceil(start), end)
        if self.basis in ("ACT/ACT", "ACT/ACT ICMA"):
            return year_fraction("ACT/ACT ICMA", start, end, self.cycle, self.frequency)
        return spreadsheet_30_360(start, end) if self.basis == "30/360" else year_fraction(self.basis, start, end)

    def coupon(self, n):
        start, end = self.dates[n : n + 2]
        regular = self.roll == "unadjusted" and (start, end) in pairwise(self.cycle)
        return self.faces[n] * self.rates[n] * (1 / self.frequency if regular else self.fraction(start, end))

    def is_withheld(self, n):
        """The seller keeps the coupon of a bond that settles ex-dividend."""
        return n == self.running and self.is_ex_dividend

    def principal(self, n):
        if n == len(self.faces) - 1:
            return self.faces[n] * self.terms.get("redemption", 100) / 100
        return self.faces[n] - self.faces[n + 1]

    def accrued(self, day):
        n = self.period_of(day)
        yearly = self.faces[n] * self.rates[n]
        if self.is_withheld(n) and self.basis in ("ACT/360", "ACT/365", "ACT/ACT ISDA"):
            return -yearly * self.fraction(day, self.dates[n + 1])
        return yearly * self.fraction(self.dates[n], day) - self.is_withheld(n) * self.coupon(n)


def exercises(bond, side):
    """The calls, or the puts, that have not lapsed: when each is decided, takes effect and is paid, and its price."""
    terms, today = bond.terms, bond.terms.today
    notice, style = Lag.read(terms.get("notice"), bond.calendar), terms.get("exercise", "bermudan")
    in_force = terms.steps(f"{side}_price", 100, bond.rolled)
    stated = {bond.rolled(day): price for day, price in terms.rows(side, "on")}
    days, movable = set(stated), {*stated, *bond.dates}
    immediate = None  # The day of effect of a decision that can be taken now, whatever the rules on lapsing say.
    if (written := terms.first_exercise(side)) is not None:
        first = terms.day(written)
        if written == 0:
            immediate = today if bond.settlement == today and notice.count == 0 else None
        else:
            first = bond.rolled(first)
            movable.add(first)
        days.add(first)
        if style != "european":
            days |= {day for day in bond.dates if day > first}
        if style == "american":
            steps = {bond.rolled(day) for link in ("from", "@") for day, _ in terms.rows(f"{side}_price", link)}
            movable |= steps
            soonest = max(notice.after(today), bond.settlement + 1 if bond.settlement > today else today)
            immediate = soonest if first <= soonest else None
            edges = {day + offset for day in movable for offset in (-INSTANT, 0, INSTANT)}
            days |= any_time(max(first, soonest), bond.maturity) | {day for day in edges if day >= max(first, soonest)}
    for day in days:
        decided = notice.before(day)
        at_once = day == bond.settlement == today and notice.count == 0 and (side, "on", 0) in terms.dated
        if day < bond.maturity and (
            day == immediate or at_once or (day > bond.settlement and decided > today - INSTANT / 2)
        ):
            yield max(decided, today), day, bond.paid(day) if day in movable else day, stated.get(day, in_force(day))


def price(model, terms):
    bond, oas = Bond(terms), terms.get("oas", 0.0)

    def payment(amount, day):
        return partial(model.value, [model.payment(amount, day, oas)])

    flows = [
        Flow(due, payment(bond.principal(n) + (0.0 if bond.is_withheld(n) else bond.coupon(n)), bond.paid(due)))
        for n, due in enumerate(bond.dates[1:])
        if due > bond.settlement
    ]
    choices = [(day, side, *rest) for side in ("call", "put") for (day, *rest) in exercises(bond, side)]
    rights, deadline = [], math.inf
    for decided, side, day, paid, clean in sorted(choices, key=lambda choice: (choice[2], choice[0]), reverse=True):
        deadline = min(deadline, decided)  # Days that share a notice date, such as a weekend's, are decided together.
        amount = bond.faces[bond.period_of(day)] * clean / 100 + bond.accrued(day)
        rights.append(Right(deadline, day, side, payment(amount, paid)))
    value = roll_back(model, flows, rights)
    if "settlement_days" in terms:
        value /= model.payment(1.0, bond.settlement, oas).price
    held = terms.notional(model.today) / bond.faces[bond.running]
    return Result(held * value, held * bond.accrued(bond.settlement))
