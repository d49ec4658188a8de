"""Seeded random term sheets, each with a market, and the defaults that may be stated on them."""

import datetime
import random

from .caps import skips_first
from .days import CALENDARS, DAY_COUNTS, ROLLS, Calendar, Lag, add_months, date_of, day_of, month_end
from .hull_white import Market
from .schedules import INDICES, schedule_of
from .swaptions import Timetable
from .terms import Terms

LEG_DEFAULTS = {"notional": 100, "stub": "short_front"}
RIGHT_DEFAULTS = {"call_price": 100, "put_price": 100, "exercise": "bermudan", "notice": "0D", "oas": 0}
OBSERVATION_DEFAULTS = {"observation_shift": 0, "lookback": 0, "lockout": 0}
BOND_DEFAULTS = {"coupon": 0, "frequency": 2, "basis": 0, "redemption": 100, "ex_dividend": "0D", "roll": "unadjusted"}
DEFAULTS = {
    "bond": {"notional": 100} | BOND_DEFAULTS | RIGHT_DEFAULTS,
    "floater": LEG_DEFAULTS | {"spread": 0} | RIGHT_DEFAULTS | OBSERVATION_DEFAULTS,
    "swap": LEG_DEFAULTS | {"spread": 0, "frequency": 1} | OBSERVATION_DEFAULTS,
    "swaption": LEG_DEFAULTS | {"spread": 0, "frequency": 1, "exercise": "european", "settlement": "physical"},
    "cap": LEG_DEFAULTS,
}

TINY = 1e-9
FREQUENCIES = [1, 1, 2, 2, 2, 3, 4, 4, 6, 12]
BASES = [*DAY_COUNTS, *range(5)]
CALENDAR_NAMES = [*CALENDARS, "UK+US-SIFMA", "TARGET+UK"]


def defaults_of(deal):
    """Each absent label that could be stated at its default, alone or with the others, and that default."""
    name, index = deal["deal"], INDICES.get(deal.get("index"))
    defaults = dict(DEFAULTS[name])
    if index:
        roll = deal.get("roll", "modified_following")
        defaults |= {"calendar": index.calendar, "payment_lag": index.payment_lag, "roll": roll, "float_roll": roll}
    if index and name in ("swap", "swaption"):
        defaults |= {"basis": index.fixed_basis, "float_basis": index.float_basis}
        defaults["float_frequency"] = index.float_frequency
    if name in ("cap", "floater"):
        usual = {"frequency": index.float_frequency if index and not index.overnight else 4}
        for label, value in (usual | ({"basis": index.float_basis} if index else {})).items():
            if label not in deal and f"float_{label}" not in deal:  # Either label sets the only leg.
                defaults |= {label: value} | ({f"float_{label}": value} if index else {})
    if name == "cap":
        defaults["skip_first"] = skips_first(deal)
    listed = any(label[:2] == ("exercise", "on") for label in deal)
    if name == "swaption" and not listed and not ("expiry" in deal and "start" in deal):
        defaults["notice"] = f"{index.spot_lag}BD" if index else "0D"
    return {label: value for label, value in defaults.items() if label not in deal}


def draw(seed):
    """A market and a valid deal. About one deal in fifty has nothing left to price."""
    sheet = Sheet(random.Random(seed))
    name = sheet.random.choices(["bond", "floater", "swaption", "cap", "swap"], [30, 25, 25, 13, 7])[0]
    sheet.deal["deal"] = name
    getattr(sheet, name)()
    for label, value in defaults_of(sheet.deal).items():
        sheet.maybe(label, 0.15, value)
    return sheet.market(), sheet.deal


class Sheet:
    """A term sheet in the making. Today comes first, and the deal's dates are then placed awkwardly around it."""

    def __init__(self, generator):
        self.random, self.deal = generator, {}
        self.level = self.pick(-0.004, 0.001, 0.02, 0.03, 0.04, 0.05, 0.09)
        self.index = self.pick(*INDICES)
        self.calendar = Calendar(INDICES[self.index].calendar)
        day = day_of(datetime.date(2026, 7, 1)) + self.random.randrange(2300)
        weekdays = [later for later in range(day, day + 200) if date_of(later).weekday() < 5]
        holiday = next((later for later in weekdays if self.calendar.adjust(later) != later), day)
        weekend = day + self.pick(5, 6) - date_of(day).weekday()
        self.today = self.pick(
            day, day, weekend, holiday + self.pick(-1, 0, 0, 1), month_end(day) - self.pick(0, 0, 1, 2, 4)
        )

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, probability):
        return self.random.random() < probability

    def maybe(self, label, probability, *choices):
        if self.chance(probability):
            self.deal[label] = self.pick(*choices)

    def some(self, items, most):
        return sorted(self.random.sample(items, min(len(items), self.random.randint(1, most))))

    def rate(self, offset=0.0):
        if self.chance(0.3 if abs(self.level) < 0.01 else 0.05):
            return self.pick(0.0, 0.0, TINY)
        return round(self.level + offset + self.random.uniform(-0.008, 0.008), 4)

    def spread(self):
        return self.pick(0.0, TINY, 0.001, 0.005, -0.002)

    def market(self):
        slope = self.pick(0.0, 0.0, 0.012, -0.008)
        shape = [(0.25, -0.5), (1.0, -0.3), (3.0, 0.2), (7.0, 0.5)] if slope else [(1.0, 0.0)]
        curve = [(t, round(self.level + slope * tilt, 6)) for t, tilt in shape]
        projections, fixings = {}, {}
        if "index" in self.deal:
            if self.chance(0.4):
                projections[self.index] = [(0.5, round(self.level + 0.001, 6)), (6.0, round(self.level + 0.004, 6))]
            zero = self.chance(0.12)
            fixings[self.index] = {
                date_of(day): 0.0 if zero else round(self.level + self.random.uniform(-0.004, 0.004), 5)
                for day in range(self.today - 500, self.today + self.pick(0, 1))
            }
        kappa, sigma = self.pick(0.01, 0.03, 0.05, 0.1, 0.25), self.pick(0.004, 0.007, 0.01, 0.015)
        return Market(date_of(self.today), kappa, sigma, curve, projections, fixings)

    def lag(self, label, probability, dated, *ordinary):
        choices = ["0D", "0BD", "0M", "1D", "1BD", *ordinary, *ordinary]
        self.maybe(label, probability, *(text for text in choices if dated or "B" not in text))

    def awkward_day(self):
        """A day for a coupon: near today, or with its notice date or ex-dividend date near today, or any day."""
        lags = [Lag.read(self.deal.get(label), self.calendar) for label in ("notice", "ex_dividend")]
        near = self.pick(self.today, *(lag.after(self.today) for lag in lags)) + self.pick(
            0, 0, 0, -1, 1, -2, 2, -3, 3, 4
        )
        anywhere = self.today + self.random.randrange(-90, 90)
        return int(self.pick(near, near, near, near, anywhere, month_end(anywhere)))

    def when(self, day, dated):
        """A date; or years, which are exact for whole months."""
        years = (day - self.today) / 365
        return (
            date_of(day) if dated else round(12 * years) / 12 if abs(12 * years - round(12 * years)) < 1e-6 else years
        )

    def steps(self, label, probability, whens, values):
        """Perhaps make a label step through `values` at some of `whens`."""
        if not whens or not self.chance(probability):
            return
        whens = self.some(whens, len(values) - 1)
        link, values = self.pick("from", "@"), values[: len(whens) + 1]
        self.deal[label] = values.pop(0 if link == "from" else -1)
        self.deal |= {(label, link, when): value for when, value in zip(whens, values, strict=True)}

    def notional(self, whens=()):
        self.maybe("notional", 0.4, 1e6, 250.0, -100.0, -5e6, 1.0, TINY)
        size = self.deal.get("notional", 100.0)
        shares = self.pick((0.8, 0.5, 0.2), (1 - TINY, 0.5, 0.2), (0.5, 0.0), (0.0,), (1.5, 2.0, 0.5), (0.0, 1.0))
        self.steps("notional", 0.3, whens, [size, *(size * share for share in shares)])

    def rights(self, whens, prices):
        """Calls and puts, on or from some of `whens`."""
        self.maybe("oas", 0.3, 0.0, TINY, 0.004, -0.002)
        for side in self.pick([], ["call"], ["call"], ["call"], ["put"], ["call", "put"]) if whens else []:
            label, form = f"{side}_price", self.pick("from", "from", "from", "steps", "on")
            values = [round(100 + (1 if side == "call" else -1) * self.pick(*prices), 9) for _ in range(4)]
            if form == "from":
                first = self.pick(0, 0, min(1, len(whens) - 1), self.random.randrange(len(whens)))
                self.deal[f"{side}_from"] = whens[first]
                self.maybe(label, 0.4, values[0])
                self.steps(label, 0.3, whens[first + 1 :], values)
            if form == "steps":
                self.deal |= {(label, "from", when): values.pop() for when in self.some(whens, 3)}
            if form == "on" or self.chance(0.15):
                self.deal |= {(side, "on", when): self.pick(100.0, *values) for when in self.some(whens, 3)}
        terms = Terms(self.deal, self.today)
        has_first_date = any(terms.first_exercise(side) is not None for side in ("call", "put"))
        american = ["american"] * 2 if terms["deal"] == "bond" and has_first_date else []
        self.maybe("exercise", 0.55, "european", "bermudan", *american)

    def bond(self):
        deal, dated = self.deal, self.chance(0.8)
        self.maybe("frequency", 0.6, *FREQUENCIES)
        frequency = deal.get("frequency", 2)
        self.lag("notice", 0.5, dated, "30D", "10D", "5BD", "10BD", "1M", "3M")
        if dated:
            self.lag("ex_dividend", 0.3, dated, "7BD", "10D", *(["1M"] if frequency <= 4 else []))
        else:
            self.maybe("ex_dividend", 0.1, "0D", "0M")
        self.maybe("redemption", 0.25, 100 + TINY, 102.0, 98.5)
        self.notional()
        periods = max(1, round(self.pick(0.3, 1, 2, 3, 3, 4, 5.5) * frequency))
        if dated:
            coupons = self.bond_dates(12 // frequency, periods)
        else:
            deal["maturity"] = periods / frequency + self.pick(0.0, 0.0, 1 / 365, 10 / 365, 1 / 12, 0.3, -1 / 365)
            coupons = [t for n in range(periods + 4, 0, -1) if (t := deal["maturity"] - n / frequency) > 1e-6]
        self.maybe("coupon", 0.95, self.rate(), self.rate(), self.rate(0.01))
        self.steps("coupon", 0.2, coupons, [self.rate() for _ in range(3)])
        terms = Terms(deal, self.today)
        days = [terms.day(when) for when in coupons]
        if days and self.chance(0.25):
            for day in self.some(days, 4):
                when = self.when(day + (self.pick(0, 0, 0, -2, 2) if dated else 0), dated)
                deal["sinking", "on", when] = self.pick(0.0, TINY, 10.0, 10.0, 20.0)
        if self.chance(0.35):  # Rights between coupon dates.
            days += [day + self.pick(-3, -1, 1, 3, 20) for day in days] + [self.today + self.pick(0, 1, 2, 5, 30)]
        if self.chance(0.1):
            days.append(self.today)
        first = terms.day(deal["issue"]) + 5 if "issue" in deal else 0 if dated else self.today
        days = {day for day in days if first <= day < terms.day(deal["maturity"]) - 4}
        if dated and deal.get("roll", "unadjusted") != "unadjusted":  # No two may roll to the same day.
            days = {self.calendar.adjust(day, deal["roll"]): day for day in sorted(days)}.values()
        self.rights([self.when(day, dated) for day in sorted(days)], [0, 0, 0, TINY, 0.5, 1, 2, -0.5])
        for label in ("call_from", "put_from"):
            if label in deal and first <= self.today:
                self.maybe(label, 0.15, 0.0)

    def bond_dates(self, months, periods):
        """Date the bond, and return its coupon dates before maturity."""
        deal = self.deal
        self.maybe("basis", 0.7, *BASES)
        self.maybe("calendar", 0.5, *CALENDAR_NAMES)
        if "calendar" in deal:
            self.maybe("roll", 0.35, *ROLLS)
            self.calendar = Calendar(deal["calendar"])
        self.maybe("settlement_days", 0.45, 0, 1, 2, 3, 5)
        last = add_months(self.awkward_day(), 0 if self.chance(0.04) else months * periods)
        cycle = [add_months(last, -months * n) for n in range(periods + 12 // months, -1, -1)]
        cycle = [month_end(day) if last == month_end(last) else day for day in cycle]
        cycle = [day for day in cycle if day > self.today - 400]
        deal["maturity"] = date_of(last)
        if self.chance(0.2):
            deal["last_coupon"] = date_of(last)
            deal["maturity"] = date_of(last + self.pick(7, 15 * months, 40 * months))
        if self.chance(0.45) and len(cycle) > 2:
            unissued = self.today + self.pick(0, 1, 3, 10, 40)
            issue = self.pick(cycle[0], cycle[0] + 1, cycle[1] - 7, cycle[0] + 12 * months, unissued, unissued)
            issue = min(issue, last - 10)
            deal["issue"] = date_of(issue)
            cycle = [day for day in cycle if day > issue]
            if len(cycle) > 2 and (self.chance(0.4) or (cycle[0] - issue < 7 and "roll" in deal)):
                cycle = cycle[self.pick(0, 1, 1) if cycle[0] - issue >= 7 else 1 :]
                deal["first_coupon"] = date_of(cycle[0])
        return [date_of(day) for day in (cycle if "last_coupon" in deal else cycle[:-1])]

    def conventions(self, only_leg):
        """Perhaps an index, and departures from its conventions. True if there is an index."""
        deal = self.deal
        self.maybe("frequency", 0.35, *FREQUENCIES)
        if self.chance(0.25):
            return False
        deal["index"] = self.index
        self.maybe("basis", 0.15, *BASES)
        for label, choices in (("frequency", FREQUENCIES), ("basis", BASES)):
            if not (only_leg and label in deal):
                self.maybe(f"float_{label}", 0.1, *choices)
        self.maybe("calendar", 0.2, *CALENDAR_NAMES)
        self.maybe("roll", 0.3, *ROLLS)
        self.maybe("float_roll", 0.1, *ROLLS)
        self.maybe("payment_lag", 0.3, 0, 1, 2, 5)
        self.maybe("stub", 0.35, "long_front", "short_back", "long_back")
        self.maybe("roll_day", 0.2, 1, 15, 28, 29, 30, 31, "EOM", "IMM", date_of(self.today).day)
        self.calendar = Calendar(deal.get("calendar", INDICES[self.index].calendar))
        if deal["deal"] in ("swap", "floater") and INDICES[self.index].overnight:
            self.maybe(self.pick("observation_shift", "lookback"), 0.6, 0, 1, 2, 5)
            self.maybe("lockout", 0.3, 0, 1, 2, 5)
        return True

    def start_and_end(self, indexed):
        """Only a deal on an index has fixings, so only it may have started."""
        deal, months = self.deal, self.pick(12, 18, 24, 24, 31, 36, 48, 60)
        if indexed and self.chance(0.6):
            start = add_months(self.awkward_day(), -self.pick(0, 3, 6, 12, 12))
            deal["start"] = date_of(start if start > self.today - 450 else add_months(start, 6))
            months = 12 if self.chance(0.08) else months  # Perhaps it is about to end.
        else:
            deal["start"] = self.pick(
                "spot", "spot", 0.0, 7 / 365, 0.25, 1.0, date_of(self.today + self.pick(0, 1, 45))
            )
        start = deal["start"]
        self.end(self.today if start == "spot" else Terms(deal, self.today).day(start), months, indexed)

    def end(self, start, months, indexed):
        form = self.pick("date", "date", "years", *(["tenor"] * 3 if self.deal["deal"] != "floater" else []))
        if form == "tenor":
            self.deal["tenor"] = months / 12
        elif form == "years" and start >= self.today:
            self.deal["maturity"] = (round((start - self.today) / 365 * 12) + months) / 12
        else:
            odd_days = self.pick(0, 0, 0, 0, 1, -1, 10, 45) if indexed else self.pick(0, 20, 45)
            self.deal["maturity"] = date_of(add_months(int(start), months) + odd_days)

    def period_ends(self, periods):
        """Coupon dates before maturity, as a term sheet would give them."""
        dated, adjusted = "index" in self.deal, self.chance(0.3)
        days = [period.end if adjusted else period.unadjusted_end for period in periods[:-1]]
        return [self.when(day, dated or days[0] < self.today) for day in days]

    def strike(self, whens):
        self.deal["strike"] = "ATM" if self.chance(0.25) else self.rate()
        self.steps("strike", 0.15, whens, [self.rate() for _ in range(3)])

    def spreads(self, whens):
        self.maybe("spread", 0.5, self.spread())
        self.steps("spread", 0.15, whens, [self.spread() for _ in range(3)])

    def swap(self):
        self.deal["kind"] = self.pick("payer", "receiver")
        self.start_and_end(self.conventions(only_leg=False))
        whens = self.period_ends(schedule_of(Terms(self.deal, self.today)).fixed_leg())
        self.strike(whens)
        self.spreads(whens)
        self.notional(whens)

    def cap(self):
        self.deal["kind"] = self.pick("cap", "floor")
        self.start_and_end(self.conventions(only_leg=True))
        whens = self.period_ends(schedule_of(Terms(self.deal, self.today)).only_leg())
        if whens:
            self.maybe("skip_first", 0.3, True, False)
        else:
            self.deal["skip_first"] = False
        self.strike(whens)
        self.notional(whens)

    def floater(self):
        indexed = self.conventions(only_leg=True)
        self.lag("notice", 0.5, indexed, "30D", "10D", "5BD", "10BD", "1M", "3M")
        self.start_and_end(indexed)
        periods = schedule_of(Terms(self.deal, self.today)).only_leg()
        whens = self.period_ends(periods)
        self.spreads(whens)
        self.notional(whens)
        for label, offset in (("cap", 0.009), ("floor", -0.009)):
            bounds = [self.rate(offset) for _ in range(3)]
            bounds = [max(bound, self.level) if label == "cap" else min(bound, self.level) for bound in bounds]
            self.maybe(label, 0.3, bounds[0])
            self.steps(label, 0.1, whens, bounds)
        # A date next to a stub of a few days could mean either of its ends.
        long_enough = [period.end - period.start > 14 for period in periods]
        whens = [when for n, when in enumerate(whens) if long_enough[n] and long_enough[n + 1]]
        self.rights(whens, [0, 0, 0, TINY, 0.1, 0.25, -0.1])

    def swaption(self):
        deal = self.deal
        deal["kind"] = self.pick("payer", "receiver")
        indexed = self.conventions(only_leg=False)
        style = self.pick("european", "european", "bermudan", "bermudan", "american", "listed")
        if style in ("bermudan", "american"):
            deal["exercise"] = style
        self.lag("notice", 0.4, indexed, "30D", "10D", "2BD", "5BD", "1M")
        start = self.expiry_and_start(indexed, may_have_passed=style != "european" or self.chance(0.05))
        self.end(start, self.pick(12, 18, 24, 24, 31, 36, 48) + (12 if start < self.today else 0), indexed)
        timetable = Timetable(Terms(deal, self.today))
        whens = self.period_ends(timetable.fixed)
        self.maybe("settlement", 0.3, "cash", "par_yield" if style == "european" else "cash")
        if deal.get("settlement") == "par_yield":
            whens = []
        self.strike(whens)
        self.spreads(whens)
        self.notional(whens)
        if style == "listed":
            self.exercise_dates(timetable, indexed)

    def expiry_and_start(self, indexed, may_have_passed):
        """Give either or both, and return the start, roughly."""
        deal, form = self.deal, self.pick("expiry", "expiry", "start", "both")
        notice = Lag.read(
            deal.get("notice", f"{INDICES[self.index].spot_lag * indexed}BD"), self.calendar if indexed else None
        )
        if form != "both" and self.chance(0.45):
            deal[form] = self.pick(0.25, 0.5, 1.0, 1.0, 2.0, *([0.0, 1 / 365, 14 / 365] if form == "expiry" else []))
            day = self.today + 365 * deal[form]
            return notice.after(day) if form == "expiry" else day
        expiry = add_months(self.today + self.pick(0, 0, 0, 1, -1, 2, -2, 4, 50), self.pick(0, 6, 12, -12, -12))
        if not may_have_passed:
            expiry = self.today + abs(expiry - self.today)
        if indexed:
            expiry = self.calendar.adjust(expiry)
        start = int(notice.after(expiry)) + (self.pick(0, 1, 7, 30) if form == "both" and "notice" not in deal else 0)
        if form != "start":
            deal["expiry"] = date_of(expiry)
        if form != "expiry":
            deal["start"] = date_of(start + (0 if indexed or "notice" not in deal else 1))
        return start

    def exercise_dates(self, timetable, indexed):
        days = [period.start - self.pick(0, 0, 2, 5, 20) for period in timetable.fixed[1:]]
        days += [period.unadjusted_start for period in timetable.fixed[1:] if self.chance(0.3)]
        # Each must enter a period, so none may be after the last start by more than the holidays that moved it.
        days = [day for day in days if timetable.start < day <= timetable.fixed[-1].start]
        dated = indexed or self.chance(0.5)
        for day in self.some(sorted({round(day) if dated else day for day in days}), 4):
            if dated or day >= self.today:
                self.deal["exercise", "on", self.when(day, dated)] = True
        if "expiry" in self.deal and "start" not in self.deal and timetable.expiry >= self.today and self.chance(0.5):
            del self.deal["expiry"]
            self.deal["exercise", "on", self.when(timetable.expiry, indexed)] = True
        self.maybe("exercise", 0.5, "bermudan")
