"""What each column of a table of deals is, from its headings, all of its cells, and any map. Sheets, files and
DataFrames are all read through this."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from ratewings.deals import DEALS, Bond, CashFlows
from ratewings.deals.tables import columns
from ratewings.deals.tables.columns import CLEAN_PRICE, LABELS, RATES, RATES_OF, label_of
from ratewings.deals.tables.mapping import FIXED, Instructions, guessed
from ratewings.errors import FormError
from ratewings.spelling import maps
from ratewings.spelling.dates import readings
from ratewings.spelling.units import (
    AS_DECIMALS,
    IN_PERCENT,
    Coupons,
    Rates,
    under_heading,
    unit_in,
    unit_in_titles,
    without_unit,
)
from ratewings.synonyms import meant, squashed

_BLANKS = ("", "-", "--", "\N{EM DASH}", "n/a", "N/A", "NA", "n.a.", "NC")
_SCALED = re.compile(r"[(\[].*\b(?:k|m[mn]?|mio|bn|000s?|thousands?|[mb]illions?|months|days)\b.*[)\]]", re.IGNORECASE)
_ZERO = re.compile(r"\b(?:zero|strip|t?-?bill)s?\b", re.IGNORECASE)
"""A row that calls itself such a bond needs no coupon."""
_NOT_FIXED = re.compile(
    r"index.?linked|\blinker|inflation|\b(?:[CR]PI|TIPS|TII|FRNs?|(?:UKT|DBR|JGB|OAT|BTP)[€e]?i)\b|floating|floater",
    re.IGNORECASE,
)
_LONGEST_SECTION = 100
"""A longer line among the rows is small print."""
_SPREADS = ("spread", "oas")
_SAMPLE = 50
_TERMS = {name: {"deal", "notional", *(term.label for term in kind.terms())} for name, kind in DEALS.items()}


class NoBondError(FormError):
    """A row of a list of holdings that is something else, such as cash."""


@dataclass
class Column:
    """`term` is the heading under which a deal gets its cells, and None if it does not. `label` is our name for that.

    A column with a `refusal` spoils the rows that fill it."""

    heading: Any
    term: Any = None
    label: str | None = None
    rates: Rates | None = None
    refusal: str = ""
    filled: int = 0


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and cell in _BLANKS


def _not_fixed(cells: Iterable[object]) -> str:
    """The first word that speaks of bonds whose coupons are not fixed."""
    return next((found[0] for cell in cells if isinstance(cell, str) and (found := _NOT_FIXED.search(cell))), "")


@lru_cache(maxsize=256)
def _kind_named(name: str) -> str | None:
    both = columns.deal_and_kind(name)
    return both[0] if both else meant(name, DEALS)


class Layout:
    """Cells that are missing are ''. Columns that mean one of `extras` are the caller's. Where the user can give
    instructions, a refusal ends in a map."""

    def __init__(
        self,
        headings: Sequence[Any],
        rows: Iterable[Sequence[Any]],
        given: Instructions | None = None,
        extras: Sequence[str] = (),
        titles: Iterable[Any] = (),
    ) -> None:
        self.offers, self.given = given is not None, (given or Instructions()).with_publisher(headings)
        self.columns = [self._column(j, heading, extras) for j, heading in enumerate(headings)]
        self.count, self._kinds, self._sample = 0, set[str | None](), list[Sequence[Any]]()
        self._take_the_essentials()
        self._deal, self._maturity, self._coupon = map(self.place_of, ("deal", "maturity", "coupon"))
        has_a_coupon = self._coupon is not None or self.given.sets("coupon")
        self._assumed = self._maturity is not None and has_a_coupon and not self.given.sets("deal")
        titles = list(titles)
        self._not_fixed_rows, self._not_fixed_part = 0, _not_fixed([*titles, *headings])
        if self._coupon is not None and (rates := self.columns[self._coupon].rates) is not None:
            rates.unit = rates.unit or unit_in_titles(each for each in titles if "coupon" in str(each).lower())
        self._blank_coupons = 0
        for row in rows:
            self._learn(row)
        self._settle()

    def _column(self, place: int, heading: Any, extras: Sequence[str]) -> Column:
        if self.given.map:
            meaning = self.given.meaning(place, heading)
            return Column(heading) if meaning is None else self._of_term(heading, meaning)
        if not isinstance(heading, str) or columns.is_time(heading):
            return Column(heading, heading)
        if squashed(heading) in columns.MARKET_PRICE and not heading.startswith("#"):
            return Column(heading, label=CLEAN_PRICE)
        try:
            if meant(heading, extras) or (not label_of(heading) and columns.is_own(heading)):
                return Column(heading)
        except FormError as error:
            return Column(heading, refusal=str(error))
        return self._of_term(heading, heading)

    @staticmethod
    def _of_term(heading: Any, term: str) -> Column:
        if (label := label_of(term)) == CLEAN_PRICE:
            return Column(heading, label=label)
        if label not in RATES:
            return Column(heading, term, label)
        unit = unit_in(term) or unit_in(str(heading))
        kind = Coupons if label == "coupon" else Rates
        return Column(heading, without_unit(term), label, kind(str(heading), unit, label not in _SPREADS))

    def _take_the_essentials(self) -> None:
        """A map need not repeat the headings without which there would be no deal or no price."""
        named = self._labels_taken()
        for j, column in enumerate(self.columns if self.given.map else ()):
            label = label_of(str(column.heading)) if self.given.meaning(j, column.heading, own=True) is None else None
            if label in ("deal", "maturity", "coupon", CLEAN_PRICE) and label not in named:
                self.columns[j] = self._of_term(column.heading, column.heading)
                named.add(label)

    def _labels_taken(self) -> set[str | None]:
        return {column.label for column in self.columns} | set(map(label_of, self.given.settings))

    def place_of(self, label: str) -> int | None:
        return next((j for j, column in enumerate(self.columns) if column.label == label), None)

    def _kind(self, row: Sequence[Any]) -> str | None:
        name = "" if self._deal is None else row[self._deal]
        name = self.given.settings.get("deal", "") if name == "" else name
        return _kind_named(name) if isinstance(name, str) else None

    def _learn(self, row: Sequence[Any]) -> None:
        if all(isinstance(cell, str) and not cell for cell in row):
            return
        self.count += 1
        self._sample += [row] * (self.count <= _SAMPLE)
        self._kinds.add(kind := self._kind(row))
        self._blank_coupons += self._lacks_a_coupon(row)
        if self._deal is None or self._assumed:
            self._learn_of_linkers(row)
        for column, cell in zip(self.columns, row, strict=False):
            if is_blank(cell):
                continue
            column.filled += 1
            if column.rates is not None and column.label in RATES_OF[kind or Bond.name]:
                if isinstance(column.rates, Coupons):
                    column.rates.learn(cell, self.clean_price(row))
                else:
                    column.rates.learn(cell)
            elif column.label == "issue" and self._deal is None and "%" in str(cell):
                column.term = column.label = None  # It holds the bonds' names.
            elif column.term is None and not (column.refusal or column.label or self.given.map):
                column.refusal = columns.term_among_own(str(column.heading), cell)

    def _learn_of_linkers(self, row: Sequence[Any]) -> None:
        """A row of words alone heads a section."""
        if not (word := _not_fixed(row)):
            return
        filled = [str(cell) for cell in row if not is_blank(cell)]
        if len(filled) > 1 and any(re.search(r"\d", text) for text in filled):
            self._not_fixed_rows += 1
        elif len("".join(filled)) <= _LONGEST_SECTION:
            self._not_fixed_part = self._not_fixed_part or word

    @property
    def _is_of_plain_bonds(self) -> bool:
        """Whether no column names each row's deal."""
        return self._deal is None and self._kinds <= {None, Bond.name}

    @property
    def _doubt_of_part(self) -> str:
        said = f"A title or a heading says '{self._not_fixed_part}', and each row is priced as a fixed-rate bond."
        return said if self._not_fixed_part and not self.given.fixed else ""

    def _settle(self) -> None:
        """A column headed Instrument or Product may hold the bonds' names, and not their kind."""
        self._assumed &= not self._kinds - {None}
        if self._deal is not None and self._assumed:
            if self.columns[self._deal].term.lower().strip() == "deal":
                self._assumed = False
            else:
                self.columns[self._deal], self._deal = Column(self.columns[self._deal].heading), None
        kinds = [Bond.name] if self._assumed else [kind for kind in self._kinds if kind is not None]
        doubtful = self._assumed or self._deal is None or any(column.refusal for column in self.columns)
        for column in self.columns if doubtful and kinds and CashFlows.name not in kinds else ():
            if column.term is not None and not any(column.label in _TERMS[kind] for kind in kinds):
                heading, column.term, column.label, column.rates = str(column.heading)[:40], None, None, None
                column.refusal = (
                    f"The column '{heading}' is no term of a {kinds[0]}. If it is your own, head it '#{heading}'."
                )

    def terms(self, row: Sequence[Any]) -> list[tuple[Any, Any]]:
        """A row's labels and values, with rates as decimals. Nothing for a row that is not a deal's."""
        given = [(column, cell) for column, cell in zip(self.columns, row, strict=False) if not is_blank(cell)]
        if any(column.refusal for column, _ in given):
            raise FormError(self.refusal)
        rates = RATES_OF[self._kind(row) or Bond.name]
        terms = [(column.term, self._value(column, cell, rates)) for column, cell in given if column.term is not None]
        terms += [("", cell) for cell in row[len(self.columns) :] if cell != ""]
        if terms or (given and self.given.settings):
            self._check_is_a_bond(row)
            stated = {column.label for column, _ in given}
            terms += [pair for pair in self.given.settings.items() if label_of(pair[0]) not in stated]
        return [("deal", Bond.name), *terms] if terms and self._assumed else terms

    def _value(self, column: Column, cell: Any, rates: set[str]) -> Any:
        if column.rates is None or column.label not in rates:
            return cell
        if (unit := column.rates).unit not in ("", "decimal") and isinstance(cell, str) and ":" in cell:
            return re.sub(r"(?<=:)[^;\n]+", lambda each: str(under_heading(f"({unit.unit})", each[0].strip())), cell)
        try:
            return column.rates.read(cell)
        except FormError as error:
            raise FormError(f"{error}{self._offer('For the first, you may add')}") from None

    def _check_is_a_bond(self, row: Sequence[Any]) -> None:
        for j, wanted in self.given.only.items():
            if row[j] != wanted:
                raise NoBondError(
                    f"Its {self.columns[j].heading} is '{str(row[j])[:40]}', so it is not read as a bond."
                )
        is_a_list_of_bonds = self._deal is None and (self._assumed or self._kind(row) == Bond.name)
        if is_a_list_of_bonds and self._maturity is not None and is_blank(row[self._maturity]):
            raise NoBondError("It has no maturity, so it is not read as a bond. It may be cash.")

    def clean_price(self, row: Sequence[Any]) -> Any:
        prices = (cell for column, cell in zip(self.columns, row, strict=False) if column.label == CLEAN_PRICE)
        return next((cell for cell in prices if not is_blank(cell)), "")

    def _lacks_a_coupon(self, row: Sequence[Any]) -> bool:
        if self._maturity is None or (self._coupon is not None and not is_blank(row[self._coupon])):
            return False
        stepped = (cell for column, cell in zip(self.columns, row, strict=False) if column.label == "coupon")
        is_a_bond = (self._kind(row) or Bond.name) == Bond.name and not is_blank(row[self._maturity])
        return is_a_bond and all(map(is_blank, stepped)) and not any(_ZERO.search(str(cell)) for cell in row)

    @cached_property
    def _doubts_blank_coupons(self) -> bool:
        """A table that names its deals, and has no sign of a coupon anywhere, is one of zeros."""
        if not self._blank_coupons or self.given.sets("coupon"):
            return False
        is_filled = self._coupon is not None and self.columns[self._coupon].filled
        return bool(is_filled or self._deal is None or self.given.map or "coupon" in self._guesses().values())

    def warning(self, row: Sequence[Any]) -> str:
        """Of one row, and of the columns that it fills."""
        doubts = [each.rates.doubt for each, cell in zip(self.columns, row, strict=False) if each.rates and cell != ""]
        if self._doubts_blank_coupons and self._lacks_a_coupon(row):
            doubts.append("Its coupon is blank, and is taken as 0. If that is right, write 0.")
        if self._is_of_plain_bonds:
            word = _not_fixed(row)
            doubts.append(
                f"It says '{word}', and is priced as a plain fixed-rate bond." if word else self._doubt_of_part
            )
        return " ".join(filter(None, doubts))

    @property
    def warnings(self) -> list[str]:
        """Of the whole table, each with what would confirm the reading."""
        doubts = [column.rates.doubt for column in self.columns if column.rates and column.rates.doubt]
        doubts += [
            f"'{heading[:40]}' holds dates to come, such as calls, and is passed through." for heading in self._dated
        ]
        linkers = self._doubt_of_linkers if self._is_of_plain_bonds and not self.given.fixed else ""
        doubts += [linkers] * bool(linkers)
        offer = self._offer("If that is right, confirm it with", fixed=bool(linkers))
        found = [f"{' '.join(doubts)}{offer}"] if doubts else []
        if self._doubts_blank_coupons:
            if heading := next((name for name, label in self._guesses().items() if label == "coupon"), None):
                found.append(f"No column is the coupon, so it is 0. Is it '{heading}'?{self._offer('If so, add')}")
            else:
                count = f"The coupon is blank in {self._blank_coupons:,} of the rows, and is taken as 0."
                found.append(f'{count} If that is right, confirm it with --set "coupon=0"')
        scaled = [str(each.heading) for each in self.columns if each.term and _SCALED.search(str(each.heading))]
        return found + [f"The unit in '{each[:40]}' is not applied. Put it in each cell, as in 10m." for each in scaled]

    @property
    def _doubt_of_linkers(self) -> str:
        rows = f"Index-linked or floating bonds, in {self._not_fixed_rows:,} of the rows, are priced as fixed-rate."
        return self._doubt_of_part or rows * bool(self._not_fixed_rows)

    @property
    def _dated(self) -> list[str]:
        """The headings, which mean nothing to us, of columns with dates in the future."""
        today, free = datetime.date.today(), {} if self.given.map else self._free
        unknown = {j: str(heading) for j, heading in free.items() if not self.columns[j].refusal}
        return [
            heading
            for j, heading in unknown.items()
            if not columns.is_known_own(heading)
            and any(day > today for row in self._sample for day in readings(str(row[j])[:40]).values())
        ]

    @property
    def _free(self) -> dict[int, Any]:
        return {j: each.heading for j, each in enumerate(self.columns) if each.term is None and each.label is None}

    @property
    def notes(self) -> list[str]:
        notes = ["It has a maturity and a coupon, and no 'deal', so each row is read as a bond."] * self._assumed
        notes += [self.given.note] * bool(self.given.note)
        inferred = [each.heading for each in self.columns if each.rates and each.rates.is_inferred]
        return notes + [f"The column '{heading[:40]}' is read as percent." for heading in inferred]

    @property
    def refusal(self) -> str:
        """Of all the doubtful columns at once."""
        doubtful = [column for column in self.columns if column.refusal and column.filled]
        if len(doubtful) < 2:
            return "".join(column.refusal + self._offer("Or add") for column in doubtful)
        names = ", ".join(f"'{str(column.heading)[:40]}'" for column in doubtful)
        return (
            f"The columns {names} look like terms, and are none of these deals'. Give each one of our labels, or if it "
            f"is your own, start its heading with #.{self._offer('Or check this map, which passes the rest through:')}"
        )

    @property
    def dead_end(self) -> str:
        """Why no row can be read, if that is so."""
        if any(column.refusal and column.filled == self.count > 0 for column in self.columns):
            return self.refusal
        if self._deal is None and not (self._assumed or "deal" in self.given.settings):
            return 'Nothing says what the deals are. Give a column the meaning deal, or add --set "deal=bond"'
        return ""

    def _guesses(self) -> dict[str, str]:
        found = guessed(self._free, self._sample, self._labels_taken()) if self._kinds <= {None, Bond.name} else {}
        return {self._name(j): label for j, label in found.items()}

    def _name(self, place: int) -> str:
        heading = self.columns[place].heading
        alone = sum(maps.key_of(str(each.heading)) == maps.key_of(str(heading)) for each in self.columns) == 1
        return heading if isinstance(heading, str) and maps.can_name(heading) and alone else maps.place(place)

    @cached_property
    def map(self) -> str:
        """The reading as it stands, with a guess at what it lacks."""
        return self._spelt(fixed=self.given.fixed)

    def _spelt(self, *, fixed: bool) -> str:
        pairs: dict[str, str] = {}
        for j, column in enumerate(self.columns):
            meaning = (
                column.label
                if column.label in (*LABELS, CLEAN_PRICE) and not columns.is_dated(column.term)
                else column.term
            )
            if column.rates is not None and (column.rates.doubt or column.rates.is_open):
                meaning = f"{meaning} {IN_PERCENT if column.rates.unit or column.rates.is_inferred else AS_DECIMALS}"
            if fixed and j == (self._maturity if self._coupon is None else self._coupon):
                meaning = f"{meaning} {FIXED}"
            pairs |= {self._name(j): meaning} if meaning else {}
        return maps.spelt(pairs | self._guesses())

    def _offer(self, lead: str, *, fixed: bool = False) -> str:
        return f' {lead} --map "{self._spelt(fixed=True) if fixed else self.map}"' * self.offers
