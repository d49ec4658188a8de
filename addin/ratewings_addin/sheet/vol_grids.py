"""Grids of volatilities as screens and brokers lay them out."""

import re
from dataclasses import dataclass

from ratewings.errors import FormError
from ratewings.market.curves import check_unit_of_times
from ratewings.spelling.numbers import check_absolute
from ratewings_addin.sheet import blocks, cells
from ratewings_addin.sheet.cells import Cell, Rows

_ATM_STRIKE = re.compile(r"strike|stk|forward|fwd|rate|level", re.IGNORECASE)
_TENORS_DOWN = re.compile(r"(?:tenor|swap|underlying)[\w ]*\\ ?(?:expir|option).*")
_SWAP_TENOR = re.compile(r"(?:swap |underlying )?(?:tenor|term|length)|swap|underlying", re.IGNORECASE)
_DISTANCE = re.compile(
    r"[+-] ?\d+ ?bps?|(?:atm ?[+-]|\+) ?[\d.]+ ?(?:bps?|%)?|.*(?:offset|relative to).*", re.IGNORECASE
)
_AT_THE_MONEY = re.compile(r"atmf?(?: vol\w*)?|at.the.money|\+?0 ?(?:bps?)?", re.IGNORECASE)
_FORMULAS = {
    "lognormal": re.compile(r"log-? ?normal|\bblack\b", re.IGNORECASE),
    "normal": re.compile(r"(?<!log)(?<!log[- ])normal|bachelier|\bbps?\b(?<!\dbp)(?<!\d bp)", re.IGNORECASE),
}
_APART = 2.0
"""No smile takes the volatility at the money this many times outside those at the other strikes."""
_LEAST_BASIS_POINTS = 25


@dataclass(frozen=True)
class GridQuote:
    down: Cell
    across: Cell
    vol: float


def _split(rows: Rows) -> tuple[Rows, Rows]:
    """The rows of headings, and those of quotes, which start with a time."""
    rows = cells.filled(rows)
    first = next((i for i, row in enumerate(rows) if i and cells.when_in(row[0]) is not None), 1)
    check_unit_of_times(cells.shown(rows[first - 1][0]) if rows else "", [row[0] for row in rows[first:]], "grid")
    return rows[:first], rows[first:]


def _quotes(body: Rows, labels: dict[int, Cell]) -> list[GridQuote]:
    return [
        GridQuote(row[0], label, cells.rate(row[j], f"The volatility at {cells.shown(row[0])}, {cells.shown(label)}"))
        for row in body
        for j, label in labels.items()
        if row[j] not in ("", "-")
    ]


def check_titles(rows: Rows, formula: str) -> None:
    """`formula` is normal or lognormal."""
    for text in (cell for row in _split(rows)[0] for cell in row if isinstance(cell, str)):
        said = [name for name, words in _FORMULAS.items() if words.search(text)]
        if said and formula not in said:
            raise FormError(f"The grid is headed '{text[:40]}', and vol_type is {formula}. Mend the one that is wrong.")


def _has_distances(words: list[list[str]]) -> bool:
    """Whether strikes are distances from the money: by their form, by a title, or as ATM stands where 0 would."""
    last = [column[-1] for column in words]
    between = any(
        before[:1] == "-" and blocks.means(label, "ATM") and after[:1].isdigit()
        for before, label, after in zip(last, last[1:], last[2:], strict=False)
    )
    return between or any(_DISTANCE.fullmatch(text) for column in words for text in column)


def at_the_money(rows: Rows) -> Rows:
    """The plain grid that is in a cube's ATM column. Nothing if it is no cube.

    A cube has a row for each expiry and tenor, or for caps each maturity, and strikes across as distances from the
    money."""
    above, body = _split(rows)
    words = [[cells.shown(row[j]) for row in above] for j in range(len(above[0]))] if body else []
    by_tenor = len(words) > 2 and any(_SWAP_TENOR.fullmatch(text) for text in words[1] + words[0])
    by_tenor = by_tenor and any(_SWAP_TENOR.fullmatch(text) or "expir" in text.lower() for text in words[1])
    if not (by_tenor or _has_distances(words)):
        return []
    places = [j for j in range(1 + by_tenor, len(words)) if any(map(_AT_THE_MONEY.fullmatch, words[j]))]
    if len(words) == 3 and by_tenor and "vol" in (words[2][-1] or "vol").lower():
        places = [2]
    wings: dict[int, Cell] = {j: "" for j in range(1 + by_tenor, len(words)) if j not in places}
    if len(places := [j for j in places if not _stands_apart(j, wings, body)]) != 1:
        raise FormError(
            "A cube needs one column of volatilities that is headed ATM. Strikes from the money are not fitted."
        )
    if not by_tenor:
        return [[words[0][-1], "ATM"], *([row[0], row[places[0]]] for row in body)]
    check_unit_of_times(words[1][-1], [row[1] for row in body], "grid")
    turned = not any(map(_SWAP_TENOR.fullmatch, words[1]))
    quotes: dict[Cell, dict[Cell, Cell]] = {}
    first: Cell = ""
    for row in body:
        first = row[0] or first  # It may be written once for all its rows.
        expiry, tenor = (row[1], first) if turned else (first, row[1])
        if quotes.setdefault(expiry, {}).setdefault(tenor, row[places[0]]) != row[places[0]]:
            raise FormError(f"The cube has two rows for {cells.shown(expiry)} into {cells.shown(tenor)}. Keep one.")
    tenors = list(dict.fromkeys(tenor for each in quotes.values() for tenor in each))
    return [["", *tenors], *([expiry, *(each.get(tenor, "") for tenor in tenors)] for expiry, each in quotes.items())]


def swaption_quotes(rows: Rows) -> list[GridQuote]:
    """Expiries down and tenors across, under any titles, unless the corner names them in the other order."""
    above, body = _split(rows)
    heading = max(reversed(above), key=lambda row: sum(cells.when_in(cell) is not None for cell in row[1:]))
    quotes = _quotes(body, dict(list(enumerate(heading))[1:]))
    if _TENORS_DOWN.fullmatch(blocks.word(heading[0])):
        return [GridQuote(each.across, each.down, each.vol) for each in quotes]
    return quotes


def cap_quotes(rows: Rows, *, as_quoted: bool) -> list[GridQuote]:
    """Maturities down, and strikes or ATM across, in any of several rows of headings. A column of the ATM strike itself
    is left out, since the model's curve gives it. With `as_quoted`, or beyond 1, strikes are in percent."""
    above, body = _split(rows)
    labels: dict[int, Cell] = {}
    for j in (j for j in range(1, len(above[0])) if any(row[j] != "" for row in body)):
        said = [row[j] for row in above if row[j] != ""]
        words = " ".join(map(cells.shown, said))
        if strikes := [cell for cell in said if cells.is_number(cell)]:
            labels[j] = strikes[-1]
        elif re.search("vol", cells.shown(said[-1]) if said else "", re.IGNORECASE) or (
            said and blocks.means(said[-1], "ATM")
        ):
            labels[j] = "ATM"
        elif not _ATM_STRIKE.search(words):
            raise FormError(f"The heading '{words}' of a grid of caps must be a strike, ATM or ATM strike.")
    if len(labels) > 1:
        labels = {j: label for j, label in labels.items() if label != "ATM" or not _stands_apart(j, labels, body)}
    if list(labels.values()).count("ATM") > 1:
        raise FormError("Two columns of the grid are headed ATM. Head the one that holds strikes 'ATM strike'.")
    for label in labels.values():
        check_absolute("A strike of the grid", label)
    bare = {j: cells.rate(label, "A strike") for j, label in labels.items() if str(label)[-1].isdigit()}
    largest = max(map(abs, bare.values()), default=0.0)
    if largest >= _LEAST_BASIS_POINTS and min(bare.values()) < 0:
        raise FormError("The grid's strikes look like basis points from the money. Give the rates themselves, or ATM.")
    scale = 100 if largest > 1 or (as_quoted and largest >= 0.25) else 1
    return _quotes(body, labels | {j: strike / scale for j, strike in bare.items()})


def _stands_apart(place: int, labels: dict[int, Cell], body: Rows) -> bool:
    """Whether a column is so far from the volatilities at fixed strikes, in every row, that it must hold strikes."""
    apart = []
    for row in body:
        vols = [
            cells.rate(row[j], "A volatility")
            for j, label in labels.items()
            if label != "ATM" and cells.is_number(row[j])
        ]
        if vols and cells.is_number(row[place]):
            apart.append(not min(vols) / _APART <= cells.rate(row[place], "A volatility") <= max(vols) * _APART)
    return bool(apart) and all(apart)
