"""What the unambiguous cells of a table show of its writer's habits, which settles the ambiguous ones."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from ratewings.spelling import dates, numbers

_DOUBTFUL = re.compile(r"\d[-/.,]\d")
_DATES_IN_TEXT = re.compile(r"(?<![\d./-])\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)(?![\d./-])")


@dataclass
class Habits:
    """The orders of day and month, and the decimal marks, that some cell has needed."""

    orders: set[str] = field(default_factory=set)
    marks: set[str] = field(default_factory=set)

    @staticmethod
    def of(cells: Iterable[object]) -> "Habits":
        habits = Habits()
        for cell in cells:
            habits.learn(cell)
        return habits

    def learn(self, cell: object) -> None:
        if isinstance(cell, str) and _DOUBTFUL.search(cell):
            for text in _DATES_IN_TEXT.findall(cell):
                if len(orders := dates.readings(text)) == 1:
                    self.orders.update(orders)
            if len(marks := numbers.readings(cell)[0]) == 1:
                self.marks.update(marks)

    def or_else(self, wider: "Habits") -> "Habits":
        """A column's own habits come before those of its table."""
        return Habits(self.orders or wider.orders, self.marks or wider.marks)

    def settled(self, text: str) -> str:
        """The text, with what has two readings rewritten in the one that fits these habits."""
        if not has_two_readings(text):
            return text
        if len(self.orders) == 1:
            (order,) = self.orders
            text = _DATES_IN_TEXT.sub(lambda date: str(dates.readings(date[0]).get(order, date[0])), text)
        found, unit = numbers.readings(text)
        if len(self.marks) == 1 and len(set(found.values())) > 1 and not unit:
            # A trailing zero keeps the result from having two readings itself.
            return f"{found[next(iter(self.marks))]:.4f}"
        return text


@lru_cache(maxsize=16384)
def has_two_readings(text: str) -> bool:
    if not _DOUBTFUL.search(text):
        return False
    found: list[Mapping[str, object]] = [numbers.readings(text)[0], *map(dates.readings, _DATES_IN_TEXT.findall(text))]
    return any(len(set(each.values())) > 1 for each in found)
