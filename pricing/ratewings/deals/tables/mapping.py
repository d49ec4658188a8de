"""What the user, or a publisher's declaration, says of a table of deals: a map of its columns, and terms to supply."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ratewings.deals.tables.columns import CLEAN_PRICE, LABELS, WITH_ACCRUED, is_known_own, is_time, label_of, meant_by
from ratewings.errors import FormError, unknown
from ratewings.spelling import dates, maps
from ratewings.spelling.units import bare_number
from ratewings.spelling.values import is_missing
from ratewings.synonyms import squashed

FIXED = "(fixed)"
"""After a meaning, it says to take every bond as a fixed-rate one, whatever the table calls it."""
_PASSED_THROUGH = ("id", "name", "own")
_HIGHEST_COUPON, _HIGHEST_PRICE = 20, 200
_HINTS = {
    "coupon": re.compile("(?i)[ck]o?up|cpn|cedola|zins|利率"),
    CLEAN_PRICE: re.compile("(?i)clean|kurs|pr[ei]|px"),
}
_UNLIKELY = re.compile("(?i)yield|rend|weight|gewicht|dur")


@dataclass(frozen=True)
class Holdings:
    """A publisher's list of holdings, known by having all the headings in `signs`. Only rows with the cells in `only`
    are bonds."""

    name: str
    signs: tuple[str, ...]
    map: str
    only: Mapping[str, str]


PUBLISHERS = (
    Holdings(
        "iShares",
        ("Name", "Asset Class", "Market Value", "Notional Value", "Maturity", "Coupon (%)"),
        "Maturity=maturity; Coupon (%)=coupon (in percent); Price=clean_price; Par Value=notional; Accrual Date=issue",
        {"Asset Class": "Fixed Income"},
    ),
)


@dataclass(frozen=True)
class Instructions:
    """`map` gives the meaning of each heading's key, and `settings` the terms for rows that lack them."""

    map: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    only: Mapping[int, str] = field(default_factory=dict)
    note: str = ""
    fixed: bool = False

    @staticmethod
    def of(mapped: maps.Map | None, settings: maps.Map | None = None) -> "Instructions":
        meanings = {maps.key_of(name): str(meaning) for name, meaning in maps.pairs_in(mapped)}
        fixed = any(FIXED in meaning for meaning in meanings.values())
        meanings = {name: meaning.replace(FIXED, "").strip() for name, meaning in meanings.items()}
        for meaning in meanings.values():
            if not (label_of(meaning) or meaning.lower() in _PASSED_THROUGH or is_time(meaning)):
                raise unknown("meaning in --map", meaning, (*LABELS, CLEAN_PRICE))
        for meaning, count in Counter(squashed(each) for each in meanings.values()).items():
            if count > 1 and meaning not in _PASSED_THROUGH:
                raise FormError(f"--map gives the meaning '{meaning}' to {count} columns. Keep one of them.")
        terms = {}
        for name, value in maps.pairs_in(settings, "--set"):
            if (label := label_of(name)) not in LABELS:
                raise unknown("label in --set", name, LABELS)
            terms["deal" if label == "deal" else name] = value
        return Instructions(meanings, terms, fixed=fixed)

    def meaning(self, place: int, heading: object, *, own: bool = False) -> str | None:
        """With `own`, also a meaning that only passes the column through."""
        found = self.map.get(maps.place(place)) or self.map.get(maps.key_of(str(heading)))
        return None if found is None or (found.lower() in _PASSED_THROUGH and not own) else found

    def unmatched(self, headings: Iterable[str]) -> list[str]:
        """The names in the map that are neither places nor among these headings."""
        keys = set(map(maps.key_of, headings))
        return [name for name in self.map if name not in keys and not maps.is_place(name)]

    def sets(self, label: str) -> bool:
        return label in map(label_of, self.settings)

    def is_heading(self, row: Sequence[object]) -> bool:
        """Whether a row is a table's labels: the map's, or else a deal, or a maturity and a coupon."""
        texts = [cell for cell in row if isinstance(cell, str) and cell]
        if self.map and not self.note:
            named = {name for name in self.map if not maps.is_place(name)}
            places = [int(name.split()[1]) for name in self.map.keys() - named]
            worded = len(texts) > 1
            return (
                named <= set(map(maps.key_of, texts)) and len(row) >= max(places, default=0) and (bool(named) or worded)
            )
        labels = set(map(label_of, texts)) - {None}
        enough = "deal" in labels or {"maturity", "coupon"} <= labels or ("deal" in self.settings and bool(labels))
        return enough and (sum(cell != "" for cell in row) > 1 or bool(self.settings))

    def with_publisher(self, headings: Sequence[Any]) -> "Instructions":
        for each in () if self.map and not self.fixed else PUBLISHERS:
            if set(each.signs) <= set(map(str, headings)):
                note = (
                    f"It is a list of {each.name} holdings, which gives no calls, frequency or day count. Unless you "
                    "set them, each bond runs to maturity, with fixed half-yearly coupons on 30/360."
                )
                only = {list(headings).index(heading): cell for heading, cell in each.only.items()}
                return replace(self, map=self.map or Instructions.of(each.map).map, only=only, note=note)
        return self


def guessed(free: Mapping[int, Any], rows: Sequence[Sequence[Any]], taken: Collection[str | None]) -> dict[int, str]:
    """Labels for some of the `free` columns of a table of bonds, for the user to check: by a heading that we know
    another word for, and otherwise by their cells."""
    cells = {j: [row[j] for row in rows if j < len(row) and not is_missing(row[j])] for j in free}
    found = {label: j for j, heading in free.items() if (label := meant_by(str(heading))) and cells[j]}

    def days(j: int) -> list[Any]:
        return [day for cell in cells[j] for day in list(dates.readings(str(cell)[:40]).values())[:1]]

    def mostly_within(j: int, low: float, high: float) -> bool:
        numbers = [bare_number(str(cell).removesuffix("%")) for cell in cells[j]]
        return 2 * sum(number is not None and low <= number <= high for number in numbers) > len(numbers)

    def counts(j: int) -> bool:
        return len(cells[j]) > 1 and [bare_number(cell) for cell in cells[j]] == list(range(1, len(cells[j]) + 1))

    def unlikeness(label: str, j: int) -> tuple[bool, bool]:
        return bool(_UNLIKELY.search(str(free[j]))), not _HINTS[label].search(str(free[j]))

    others = [j for j in free if j not in found.values() and not counts(j) and not is_known_own(str(free[j]))]
    others = [j for j in others if not WITH_ACCRUED.search(str(free[j]))]
    if dated := [j for j in others if days(j)]:
        found.setdefault("maturity", max(dated, key=lambda j: max(days(j))))
    for label, low, high in (("coupon", 0, _HIGHEST_COUPON), (CLEAN_PRICE, _HIGHEST_COUPON, _HIGHEST_PRICE)):
        if likely := [j for j in others if mostly_within(j, low, high) and label_of(str(free[j])) is None]:
            found.setdefault(label, min(likely, key=partial(unlikeness, label)))
    return {j: label for label, j in found.items() if label not in taken}
