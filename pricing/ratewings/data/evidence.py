"""Gathers all that a file says of each column, and from that chooses the columns of one curve.

Words rank above codes. Where two statements conflict, or nothing but a doubtful code is said, the user is asked.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace

from ratewings.data import headings
from ratewings.data.grids import Grid
from ratewings.data.headings import Kind, Rank, Tenor
from ratewings.data.options import AmbiguousError, Options
from ratewings.errors import FormError

_ASIDES = re.compile(r"(?:notes?|source|release|link|terms|date range|last update|publication)", re.IGNORECASE)
"""Such lines may speak of other series."""
ALL = "all"
"""As the series: every column, whatever its name."""
_FLAGS = re.compile(r"flag|status", re.IGNORECASE)


class NoYieldsError(FormError):
    """A grid that is not a table of yields at all."""


@dataclass(frozen=True)
class Column:
    """`texts` are its headings, top first, then its legend. `tenor` is None where none is known."""

    index: int
    label: str
    texts: tuple[str, ...]
    tenor: float | None = None
    kind: Kind | None = None
    real: bool = False

    @property
    def is_yield(self) -> bool:
        return self.kind is None or self.kind.quote is not None


def cell(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def listed(items: list[str], most: int = 4) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(repr(item[:60]) for item in items[:most]) + more


class Headings:
    """The rows above a table's data, sorted into headings over its columns, a legend of its codes, and titles."""

    def __init__(self, above: Grid, date_index: int, indices: list[int], sheet: str) -> None:
        self.indices = indices
        filled = [row for row in above if any(row)]
        codes = {cell(filled[-1], j) for j in indices} - {""} if filled else set()
        self.legend = {row[0]: row[1:] for row in filled[:-1] if row[0] in codes and any(row[1:])}
        # Headings run up from the data until a row is a legend's, or says too little to be over every column.
        self.rows: Grid = []
        titles: list[str] = []
        aside = False
        for row in filled:
            said = [text for text in row if text]
            over = sum(bool(cell(row, j)) for j in indices)
            if row[0] in self.legend or re.search(r"[A-Z]XX$", said[-1]):
                self.rows = []
            elif over and (row is filled[-1] or len(said) > 2 or len(indices) <= 2 or len(said) == over == 2):
                self.rows += [] if _ASIDES.match(cell(row, date_index)) and row is not filled[-1] else [row]
                titles += [cell(row, date_index)] if len(said) <= 2 and row is not filled[-1] else []
            elif len(said) <= 2:
                aside = bool(_ASIDES.match(said[0])) or (
                    aside and not re.match(r"[\w ]+:\s", said[0]) and ":" in "".join(titles)
                )
                titles += [] if aside else said
        self.titles = [*titles, sheet]

    def columns(self, bare: dict[int, float]) -> list[Column]:
        """`bare` has the tenors that are written as numbers alone."""
        found = []
        for j in self.indices:
            own = [text for row in self.rows if (text := cell(row, j))]
            if own and not any(map(_FLAGS.search, own)):
                texts = (*own, *(text for text in self.legend.get(own[-1], ()) if text))
                found.append(Column(j, own[-1], texts))
        alone = len(found) == 1
        return [self._read(column, bare.get(column.index), alone=alone) for column in found]

    def _read(self, column: Column, bare: float | None, *, alone: bool) -> Column:
        title = " ".join(self.titles)
        own = [kind for text in column.texts if (kind := headings.kind_in(text))]
        general = [kind for text in (*self.titles, title) if (kind := headings.kind_in(text))]
        kinds = own + general if alone else own or general
        kind = next((kind for kind in kinds if kind.quote is None), kinds[0] if kinds else None)
        # A title that speaks of both kinds leaves it to each column.
        real = any(map(headings.is_real, column.texts)) or (
            headings.is_real(title) and not re.search("nominal", " ".join((title, *column.texts)), re.IGNORECASE)
        )
        if kind is not None and kind.quote is None:
            return replace(column, kind=kind)
        said = _strongest([*column.texts, *(self.titles if alone else ())]) if bare is None else None
        if said is not None and said.rank is Rank.NAMED:
            kind = headings.SIMPLE
        label = column.label if said is None else " ".join(said.text.split())
        return replace(column, label=label, tenor=bare if said is None else said.years, kind=kind, real=real)


def _strongest(texts: list[str]) -> Tenor | None:
    said = sorted(filter(None, map(headings.tenor_in, texts)), key=lambda tenor: (tenor.years is None, -tenor.rank))
    firm = [tenor for tenor in said if tenor.rank >= Rank.CODE and tenor.years is not None]
    if rivals := [tenor for tenor in firm if abs((tenor.years or 0.0) - (firm[0].years or 0.0)) > 0.005]:
        return Tenor(None, Rank.WORDS, f"{firm[0].text[:28]} / {rivals[0].text[:28]}")
    # Words that give two tenors outrank a guess from a code.
    unclear = [
        tenor for tenor in said if tenor.years is None and (tenor.rank is Rank.WORDS or said[0].rank is Rank.NAMED)
    ]
    return firm[0] if firm else next(iter(unclear or said), None)


def one_curve(found: list[Column], options: Options) -> list[Column]:
    """The columns to read, each with its tenor."""
    if options.series not in (None, ALL):
        found = _of_series(found, str(options.series))
    yields = [column for column in found if column.is_yield]
    if not any(column.tenor is not None for column in yields) or options.tenor is not None:
        return [_with_given_tenor(found, yields, options)]
    known = [column for column in yields if column.tenor is not None]

    def rank(column: Column) -> tuple[bool, ...]:
        quote = column.kind.quote if column.kind else None
        return column.real, column.kind is headings.SIMPLE, quote is None, quote != options.quote, quote != "zero"

    best = min(known, key=rank)
    columns = [column for column in known if column.real == best.real and _same_curve(column, best, known)]
    if unclear := [
        column
        for column in yields
        if column.tenor is None
        and headings.tenor_in(column.label)
        and column.real == best.real
        and column.kind == best.kind
    ]:
        raise FormError(
            f"the tenor of {listed([column.label for column in unclear])} is not certain. Head each such column with "
            "its tenor alone, such as 10Y, or delete it."
        )
    _check_one_series(columns)
    if options.series is None:
        _check_one_name(columns)
    return columns


def _check_one_name(columns: list[Column]) -> None:
    """'US 2Y' and 'DE 5Y' share no tenor, and are still two curves."""
    spelt = [column for column in columns if column.kind is not headings.SIMPLE]
    said = [headings.tenor_in(column.label) for column in spelt]
    marks = {
        headings.marks_of(column.label): headings.without_tenor(column.label) or column.label
        for column, tenor in zip(spelt, said, strict=True)
        if tenor is not None and tenor.rank is Rank.WORDS
    }
    if len(marks) > 1 and None not in marks:
        question = f"Its headings may name different curves. Choose one, or {ALL} to read them as one."
        raise AmbiguousError(question, "series", [*marks.values(), ALL])


def _same_curve(column: Column, best: Column, known: list[Column]) -> bool:
    """An overnight rate is the first point of a curve that is not zero yields and has none."""
    if column.kind is headings.SIMPLE and best.kind is not headings.SIMPLE:
        return (best.kind is None or best.kind.quote == "par") and sum(c.kind is headings.SIMPLE for c in known) == 1
    return column.kind == best.kind


def _with_given_tenor(found: list[Column], yields: list[Column], options: Options) -> Column:
    others = [column for column in found if not column.is_yield]
    dated = any(headings.tenor_in(text) for column in others for text in column.texts)
    if others and (not yields or (dated and options.tenor is None)):
        names = " and ".join(dict.fromkeys(column.kind.name for column in others if column.kind))
        labels = listed([column.label for column in others], 2)
        raise NoYieldsError(f"it holds {names}, not yields: {labels}. Download the spot or par yields.")
    if not yields:
        raise NoYieldsError("no column has a heading. Label each column of rates with its tenor, such as 3M or 10Y.")
    if len(yields) > 1:
        if options.tenor is None and any(headings.tenor_in(column.label) for column in yields):
            raise FormError(
                f"the tenors of {listed([column.label for column in yields])} are not certain. Head each column with "
                "its tenor alone, such as 10Y."
            )
        question = "No heading gives a tenor, so head each column with one, such as 10Y; or read one column."
        raise NoTenorError(
            question if options.tenor is None else "--tenor is for one series, and there are several.",
            "series",
            list(dict.fromkeys(column.texts[0] for column in yields)),
        )
    (column,) = yields
    if options.tenor is None:
        raise NoTenorError(f"Nothing says for certain what the tenor of '{column.label[:60]}' is.", "tenor")
    if (
        column.tenor is not None
        and abs(column.tenor - options.tenor) > 0.005
        and (said := headings.tenor_in(column.label))
        and said.rank >= Rank.CODE
    ):
        raise FormError(
            f"'{column.label[:60]}' is {column.tenor:.6g} years, which --tenor contradicts. Leave that option out."
        )
    return replace(column, tenor=options.tenor)


class NoTenorError(AmbiguousError):
    """Dated numbers with no sign that they are yields."""


def _names(columns: list[Column]) -> list[str]:
    """Of each column's curve: what is left of the first of its texts that tells columns of one tenor apart."""
    for depth in range(max(len(column.texts) for column in columns)):
        names = [headings.without_tenor(column.texts[min(depth, len(column.texts) - 1)]) for column in columns]
        if len({(name, column.tenor) for name, column in zip(names, columns, strict=True)}) == len(columns):
            return names
    return [""] * len(columns)


def _check_one_series(columns: list[Column]) -> None:
    names, repeats = _names(columns), Counter(column.tenor for column in columns).most_common(1)[0]
    if repeats[1] > 1 and all(names):
        raise AmbiguousError("It holds several curves.", "series", list(dict.fromkeys(names)))
    if repeats[1] > 1:
        labels = [column.label for column in columns if column.tenor == repeats[0]]
        raise FormError(f"the columns {listed(labels)} have one tenor. Keep one of them.")


def _of_series(found: list[Column], series: str) -> list[Column]:
    """Those whose curve has just this name, or else those with it among their words."""
    wanted = " ".join(series.lower().split())
    for matches in (
        lambda text: wanted in (text.lower(), headings.without_tenor(text).lower()),
        lambda text: re.search(rf"(?<![a-z]){re.escape(wanted)}(?![a-z])", text.lower()),
    ):
        if chosen := [column for column in found if any(map(matches, column.texts))]:
            return chosen
    names = [name for name in dict.fromkeys(headings.without_tenor(column.texts[0]) for column in found) if name]
    if not names:
        raise FormError(f"no heading has '{series[:40]}', and it holds one curve. Leave out --series.")
    raise AmbiguousError(f"No heading has '{series[:40]}'.", "series", names)
