"""Reading a deal's rows."""

import datetime
from typing import NamedTuple

from .days import day_of, years_after


class Result(NamedTuple):
    price: float
    accrued: float = 0.0


class NothingToPrice(Exception):
    """The deal has matured, has no notional left, or is past its last exercise date."""


def is_date(when):
    return isinstance(when, datetime.date)


class Terms:
    """A deal as its holder sees it. A negative notional is a short position in the same deal."""

    def __init__(self, deal, today):
        self.today = today
        self.plain = {label: value for label, value in deal.items() if isinstance(label, str)}
        self.dated = {label: value for label, value in deal.items() if isinstance(label, tuple)}
        notionals = [value for label, value in self.dated.items() if label[0] == "notional"]
        self.position = -1 if min([self.get("notional", 100), *notionals]) < 0 else 1

    def __contains__(self, label):
        return label in self.plain

    def __getitem__(self, label):
        return self.plain[label]

    def get(self, label, default=None):
        return self.plain.get(label, default)

    def day(self, when):
        return day_of(when) if is_date(when) else years_after(self.today, when)

    def rows(self, name, link):
        return sorted((self.day(label[2]), value) for label, value in self.dated.items() if label[:2] == (name, link))

    def steps(self, name, default=None, move=lambda day: day):
        """A label's value as a function of the day. `move` takes a row's date to the one on which it counts."""
        until = [(move(day), value) for day, value in self.rows(name, "@")]
        since = [(move(day), value) for day, value in self.rows(name, "from")]

        def in_force(day):
            values = [value for last, value in until if day <= last]
            values += [value for first, value in reversed(since) if day >= first]
            return values[0] if values else self.get(name, default)

        return in_force

    def notional(self, day):
        return abs(self.steps("notional", 100)(day))

    def first_exercise(self, side):
        """`call_from` or `put_from` as written, which defaults to the first step in the price, or else to None."""
        steps = [label[2] for label in self.dated if label[:2] == (f"{side}_price", "from")]
        return self.get(f"{side}_from", min(steps, key=self.day, default=None))
