"""Weighs all that a file says of each series, to find its tenor and its kind.

The user's map ranks first, then words, then codes. A column's headings outrank a title, and a title outranks notes.
"""

import re
from dataclasses import replace

from ratewings.data import headings, kinds
from ratewings.data.grids import cell
from ratewings.data.headings import Rank, Tenor
from ratewings.data.layouts import Layout, Series
from ratewings.data.numbers import is_rate, number_in
from ratewings.data.options import PER_YEAR, AmbiguousError
from ratewings.errors import FormError
from ratewings.market.quotes import DISCOUNT
from ratewings.spelling.dates import date_in, date_parts
from ratewings.spelling.habits import Habits
from ratewings.spelling.tenors import parse_tenor

_IN_BUSINESS_DAYS = re.compile(
    rf"\b(?:tenors?|terms?|maturit(?:y|ies))(?: are| is)?(?: in |: | ?\((?:in )?){headings.BUSINESS_DAYS}",
    re.IGNORECASE,
)
_TREASURY_LABEL = re.compile(r"[\d.]+ (?:Mo|Yr|Month)|BC_\w+")


class Evidence:
    """`series` are those that the map names, or else all. `unit` is that of bare tenors, which may be `guessed`."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.options, self.unit, self.guessed = layout, layout.options, "", False
        named = [each for each in layout.series if self.meaning(each) not in (None, "series")]
        if layout.roles.tenor is not None and not layout.roles.rates and len(named) < len(layout.series):
            named = []  # The map only mends some rows' tenors.
        self.named, found = bool(named), named or layout.series
        bare = [each for each in found if self._is_bare(each.stated) and not isinstance(self.meaning(each), float)]
        if bare:
            self._find_unit(bare)
        self.series = [self._read(each, alone=len(found) == 1) for each in found]
        if any(map(self.counts_days, self.series)) and self._days_are_business_days():
            self.unit, longer = self.unit or "business_days", PER_YEAR["days"] / PER_YEAR["business_days"]
            self.series = [
                replace(each, tenor=each.tenor * longer) if each.tenor and self.counts_days(each) else each
                for each in self.series
            ]

    def counts_days(self, series: Series) -> bool:
        """Whether the file spells its tenor as 21D, and the map leaves it so."""
        return headings.counts_days(series.label) and not isinstance(self.meaning(series), float)

    @property
    def said(self) -> list[str]:
        """All that the file says of the table as a whole."""
        layout = self.layout
        labels = [cell(layout.heading, j) for j in (layout.axis, *layout.keys)]
        return [*layout.titles, *labels, *layout.notes, *layout.asides, *layout.footnotes]

    def _days_are_business_days(self) -> bool:
        if self.options.tenor_unit in ("days", "business_days"):
            return self.options.tenor_unit == "business_days"
        return any(map(_IN_BUSINESS_DAYS.search, self.said))

    def meaning(self, series: Series) -> str | float | None:
        said = [self.options.meaning(text) for text in (*series.texts, self.layout.places[series.column])]
        return next((each for each in said if isinstance(each, float)), "rate" if "rate" in said else None)

    def _is_bare(self, text: str) -> bool:
        return is_rate(text) and "year" not in (date_parts(text) or ())

    def _find_unit(self, bare: list[Series]) -> None:
        layout, numbers = self.layout, [number_in(each.stated) or 0.0 for each in bare]
        label = cell(layout.heading, layout.axis if layout.roles.tenor is None else layout.roles.tenor)
        others = [text for row in layout.above for text in row if re.search("(?i)matur|tenor|laufzeit|_ufr_", text)]
        unit = self.options.tenor_unit or next(filter(None, map(headings.tenor_unit_in, [label, *others])), None)
        if unit is None and ((any(number % 1 for number in numbers) and max(numbers) <= 100) or self._is_our_own()):
            unit = "years"
        if not unit and min(numbers) <= 12 and 100 < max(numbers) <= 1200 and not any(n % 3 for n in numbers if n > 12):
            unit, self.guessed = "months", True
        if unit is None:
            under = f" under '{label[:40]}'" * (bool(label) and layout.roles.tenor is not None)
            raise AmbiguousError(
                f"The tenors{under} are bare numbers, up to {max(numbers):g}, with no unit.", "tenor_unit"
            )
        self.unit = unit

    def _is_our_own(self) -> bool:
        """Whether the rows are exactly as `ratewings import` prints them."""
        return [row[:1] for row in self.layout.above] == [["date"]] and all(
            re.fullmatch(r"\d{4}-\d\d-\d\d", row[0])
            and all(abs(number_in(text) or 0) < 0.25 for text in row[1:] if text)
            for row in self.layout.grid[1:]
            if row
        )

    def _read(self, series: Series, *, alone: bool) -> Series:
        titles, title = self.layout.titles, " ".join(self.layout.titles)
        own = [kind for text in series.texts if (kind := headings.kind_in(text))]
        general = [kind for text in (*titles, title) if (kind := headings.kind_in(text))]
        general += [kind for text in self.layout.notes if (kind := headings.kind_in(text)) and kind.quote]
        said = own + general if alone else own or general
        kind = next((kind for kind in said if kind.quote is None), said[0] if said else None)
        # A title that speaks of both kinds leaves it to each column.
        real = any(map(kinds.is_real, series.texts)) or (
            kinds.is_real(title) and not re.search("nominal", " ".join((title, *series.texts)), re.IGNORECASE)
        )
        series, meaning = replace(series, kind=kind, real=real), self.meaning(series)
        texts = series.keys if self.layout.roles.tenor is not None else (*series.texts, *(titles if alone else ()))
        found = _strongest((series.stated,) if series.stated else texts)
        if found is not None and found.rank is Rank.NAMED and (kind is None or kind.quote not in (None, DISCOUNT)):
            series = replace(series, kind=kinds.SIMPLE)
        if isinstance(meaning, float):
            return replace(series, tenor=meaning, kind=series.kind if kind is None or kind.quote else None)
        if series.stated:
            return replace(series, tenor=self._stated(series))
        return series if found is None else replace(series, label=" ".join(found.text.split()), tenor=found.years)

    def _stated(self, series: Series) -> float | None:
        """A discount factor is for its end date, where its row has one. A tenor beside it is only a name."""
        layout, text = self.layout, series.stated
        row, quote = layout.grid[series.rows[0]], self.options.quote or (series.kind and series.kind.quote)
        ends = [each for j, each in enumerate(row) if j != layout.roles.date and date_parts(each) and not is_rate(each)]
        if quote == DISCOUNT and len(series.rows) == 1 and ends and layout.roles.tenor is not None:
            text = ends[-1]
        elif self._is_bare(text):
            in_thousands = "days" in self.unit and re.fullmatch(r"\d\d?[.,]\d{3}", text)
            return (number_in(text) or 0.0) * (1000 if in_thousands else 1) / PER_YEAR[self.unit]
        elif (years := parse_tenor(text)) is not None:
            return years
        order = self.options.day_order
        habits = Habits({order}) if order else Habits.of(each for i in layout.rows[:50] for each in layout.grid[i])
        maturity, today = date_in(habits.settled(text)), date_in(habits.settled(layout.day))
        if maturity is None or today is None or maturity < today:
            raise FormError(f"the maturity '{text[:40]}' is not a date after {layout.day}. Mend it, or check --date.")
        return (maturity - today).days / 365


def _strongest(texts: tuple[str, ...]) -> Tenor | None:
    said = sorted(filter(None, map(headings.tenor_in, texts)), key=lambda tenor: (tenor.years is None, -tenor.rank))
    firm = [tenor for tenor in said if tenor.rank >= Rank.CODE and tenor.years is not None]
    if rivals := [tenor for tenor in firm if abs((tenor.years or 0.0) - (firm[0].years or 0.0)) > 0.005]:
        return Tenor(None, Rank.WORDS, f"{firm[0].text[:28]} / {rivals[0].text[:28]}")
    # Words that give two tenors outrank a guess from a code.
    unclear = [each for each in said if each.years is None and (each.rank is Rank.WORDS or said[0].rank is Rank.NAMED)]
    return firm[0] if firm else next(iter(unclear or said), None)


def with_treasury_style(curve: list[Series]) -> list[Series]:
    """The Treasury's files say what they hold only by how they head their columns."""
    labels = [each.label for each in curve]
    if labels[:3] == ["5 YR", "7 YR", "10 YR"] and set(labels[3:]) <= {"20 YR", "30 YR"}:
        return [replace(each, kind=each.kind or kinds.TREASURY, real=True) for each in curve]
    if curve[0].kind is None and all(map(_TREASURY_LABEL.fullmatch, labels)):
        return [replace(each, kind=kinds.TREASURY) for each in curve]
    return curve
