"""Why a reading is not sure, and the map that would confirm it."""

import datetime
import re
from collections import Counter
from itertools import pairwise

import numpy as np

from ratewings.data import headings, kinds
from ratewings.data.evidence import Evidence
from ratewings.data.grids import cell
from ratewings.data.history import YieldHistory
from ratewings.data.layouts import Series, is_tenor_unit, listed
from ratewings.data.numbers import is_rate, number_in
from ratewings.data.outliers import outliers
from ratewings.data.publishers import publisher_of
from ratewings.data.roles import DESCRIBES, TENOR_HEADING
from ratewings.spelling import maps
from ratewings.spelling.dates import date_parts
from ratewings.spelling.tenors import parse_tenor, spelt_tenor

EVERY = "*"
"""In a map, every series that would be read without it."""
_MOST_NAMED, _MOST_YEARS = 16, 50
_EARLIEST = datetime.date(1950, 1, 1)
_INSTRUMENT = r"\b(?:swaps?|ois|irs|libor|euribor|treasur(?:y|ies)|ust|bunds?|gilts?|oat|jgb)\b"
_A_RATE = rf"(?:rates?\b|yields?\b|rendite|zins|taux|{_INSTRUMENT})"
_DASH = r"[-\u2013\u2014\u2212]"
_DIFFERENCE = re.compile(rf"{_A_RATE}.* {_DASH} .*{_A_RATE}|{_INSTRUMENT}{_DASH}{_INSTRUMENT}", re.IGNORECASE)
_PER_PERIOD = re.compile(r"(?:\bper |(?:%|cent) ?(?:a |/ ?))(?:day|week|month|quarter|period)\b", re.IGNORECASE)
_YIELD = re.compile("yield|ytm|rendite|rendement|zero|spot|swap", re.IGNORECASE)
_PRICES = (30, 200)
"""Per 100."""


def doubts_of(evidence: Evidence, curve: list[Series], history: YieldHistory) -> list[str]:
    """None if the file is a declared publisher's, or if every word that was used is understood and the checks pass."""
    layout, roles = evidence.layout, evidence.layout.roles
    if evidence.named or evidence.options.meaning(EVERY):
        return []
    doubts = [] if roles.date is None else _of_dates(history, layout.grid[roles.first][roles.date])
    if publisher_of([*layout.titles, " ".join(layout.titles)]) or all(publisher_of(each.texts) for each in curve):
        return doubts
    texts = [*(text for each in curve for text in each.texts), *layout.titles]
    texts += [cell(layout.heading, j) for j in (layout.axis, *layout.keys)]
    marks = [word for text in texts if not evidence.options.meaning(text) for word in headings.marks_of(text)]
    if words := [word for word in marks if not headings.is_understood(word)]:
        doubts.append(f"the words {listed(words, 8)} are not understood")
    if not any(layout.texts_of(each.column) for each in curve):
        doubts.append("no heading says what the rates are")
    if french := [text for text in texts if re.search(r"(?i)taux.*\d ?j\b", text)]:
        doubts.append(f"the J of {listed(french)} is taken as years")
    doubts += _of_meaning(evidence, curve)
    keeps_all = len(curve) == len(history.tenors)  # A discount factor at a tenor of zero gives no yield.
    doubts += outliers(history, [each.label for each in curve if keeps_all or each.tenor])
    return doubts + _of_what_is_left_out(evidence, curve) + _of_tenors(evidence, curve)


def _of_meaning(evidence: Evidence, curve: list[Series]) -> list[str]:
    """Words that are each understood may together say that the numbers are no yearly yields."""
    layout, own = evidence.layout, [text for each in curve for text in each.texts]
    doubts = []
    if pairs := [text for text in (*layout.titles, *own) if _DIFFERENCE.search(text[:600])]:
        doubts.append(f"{listed(pairs, 1)} may be one rate less another")
    if periods := [found[0] for text in (*evidence.said, *own) if (found := _PER_PERIOD.search(text))]:
        doubts.append(f"it says {listed(periods, 1)}, and the rates are taken as yearly ones")
    if layout.roles.tenor is not None and not curve[0].kind and not _YIELD.search(" ".join([*layout.titles, *own])):
        for j in sorted({*range(len(layout.places))} - {*layout.keys, *layout.dates, curve[0].column}):
            numbers = [number_in(text) or 0.0 for text in layout.cells_of(j) if is_rate(text)]
            if numbers and _PRICES[0] < min(numbers) and max(numbers) < _PRICES[1]:
                name = listed([cell(layout.heading, j) or layout.places[j]])
                return [*doubts, f"{name} looks like bonds' prices, so the rates may be coupons"]
    return doubts


def _of_what_is_left_out(evidence: Evidence, curve: list[Series]) -> list[str]:
    layout, said = evidence.layout, " ".join([*evidence.layout.titles, *curve[0].texts])

    def says_otherwise(text: str) -> bool:
        kind, in_bp = headings.kind_in(text), kinds.units_in(text) == "bp" != kinds.units_in(said)
        return bool(kind and not kind.quote) or kinds.is_real(text) > curve[0].real or in_bp

    notes = [*layout.notes, *layout.footnotes, *([] if layout.titles else layout.asides)]
    doubts = [f"the note {listed([note])} was passed over" for note in notes if says_otherwise(note)][:2]
    for j in sorted({*range(len(layout.places))} - {*layout.columns, *layout.keys, *layout.dates}):
        cells, label = [text for text in layout.cells_of(j) if not date_parts(text)], cell(layout.heading, j)
        words = [text for text in cells if number_in(text) is None]
        tells_apart = len(words) > 1 and DESCRIBES.match(label.lower())
        gives_units = bool(evidence.unit and words) and all(map(is_tenor_unit, words))
        if (
            tells_apart
            or gives_units
            or any(says_otherwise(text) or (layout.keys and parse_tenor(text)) for text in words)
        ):
            doubts.append(
                f"the column {listed([label or layout.places[j]])} holds {listed(words, 2)}, and was left out"
            )
    read = {(each.column, each.keys) for each in curve}
    left = [each for each in evidence.series if (each.column, each.keys) not in read and each.real == curve[0].real]
    unread = [each.texts[0] if each.tenor else each.label for each in left if _may_belong(each, curve[0], evidence)]
    return doubts + ([f"{listed(unread)} was left out unread"] if unread and evidence.options.series is None else [])


def _may_belong(series: Series, read: Series, evidence: Evidence) -> bool:
    hints_at_a_tenor = evidence.layout.roles.tenor is not None or re.search(r"\d", series.label)
    return series.kind == read.kind and bool(hints_at_a_tenor) and evidence.options.tenor is None


def _of_dates(history: YieldHistory, first: str) -> list[str]:
    today, dates, doubts = datetime.date.today(), history.dates, []
    # A month or a year is dated at its end, and another time zone may be a day ahead.
    has_no_day = len(first) < 8 and not is_rate(first)
    if max(dates) > (today.replace(month=12, day=31) if has_no_day else today + datetime.timedelta(1)):
        doubts.append(f"its dates run to {max(dates)}, which is in the future")
    if is_rate(first) and min(dates) < _EARLIEST:
        doubts.append(f"{first} is read as a date, but may be a number")
    if has_no_day and len(dates) > 1 and all(date.month == (date.year + 1) % 100 for date in dates):
        doubts.append(f"{first} is read as a month, but may be a financial year")
    with np.errstate(all="ignore"):
        leaps = np.abs(np.log10(np.abs(history.rates[1:] / history.rates[:-1])))
    if (changes := np.flatnonzero((np.abs(leaps - 2) < 0.15).sum(axis=1) > len(history.tenors) / 2 + 0.5)).size:
        doubts.append(f"the rates change a hundredfold on {dates[changes[0] + 1]}, as if their unit did")
    return doubts


def _of_tenors(evidence: Evidence, curve: list[Series]) -> list[str]:
    doubts = ["the tenors are bare numbers, and are taken as months"] if evidence.guessed else []
    label, years = cell(evidence.layout.heading, evidence.layout.roles.tenor), [each.tenor or 0.0 for each in curve]
    if evidence.unit and label and not (TENOR_HEADING.search(label.lower()) or headings.tenor_unit_in(label)):
        doubts.append(f"{listed([label])} is taken to hold the tenors")
    is_open = not (evidence.unit or evidence.options.tenor_unit) and any(map(evidence.counts_days, curve))
    if is_open and re.search(headings.BUSINESS_DAYS, " ".join(evidence.said), re.IGNORECASE):
        doubts.append("it speaks of business days, and its tenors are taken as calendar days unless --tenor-unit says")
    if odd := [each.label for each in curve if is_rate(each.stated) and not _is_round(each)]:
        doubts.append(f"the tenors {listed(odd)} are not round, and may be data")
    rising = [a < b for a, b in pairwise(years)]
    if len(set(rising)) > 1 and (evidence.layout.roles.date is None or not evidence.layout.keys):
        at = rising.index(not rising[0])
        doubts.append(f"the tenors {listed([each.label for each in curve[at - 1 : at + 2]])} are not in order")
    return doubts


def _is_round(series: Series) -> bool:
    """Whole months, half months or days, as nearly as its digits allow."""
    years, digits = series.tenor or 0.0, len(re.sub(r"^[^.,]*.?", "", series.stated))
    slack = min(0.005, max(10.0**-digits, 1e-9))
    slacks = {24 if years < 1 else 12: slack, 252: 1e-8, 365: slack if years < 0.08 else 1e-8}
    return any(abs(years - round(years * per_year) / per_year) < each for per_year, each in slacks.items())


def map_for(evidence: Evidence, curve: list[Series]) -> dict[str, str]:
    """The map that reads these series. It guesses a tenor that is not known, and keeps the first of any that repeat."""
    layout, roles = evidence.layout, evidence.layout.roles
    uses = Counter(maps.key_of(text) for row in layout.over for text in row)

    def name(j: int) -> str:
        names = [text for text in layout.texts_of(j) if maps.can_name(text) and uses[maps.key_of(text)] == 1]
        best = min(reversed(names), key=lambda text: (is_rate(text), len(text)), default=layout.places[j])
        return layout.as_written(best)

    pairs = {name(roles.date): "date"} if roles.date is not None and not layout.turned else {}
    pairs |= {name(j): "tenor" if j == roles.tenor else "series" for j in layout.keys}
    taken = {each.tenor for each in curve}
    by_row = roles.tenor is not None or len({each.column for each in curve}) < len(curve)
    is_read = None not in taken and len(taken) == len(curve) and (not curve[0].kind or curve[0].kind.quote)
    if len(curve) > _MOST_NAMED and is_read and not by_row:
        return pairs | {EVERY: "rate"}
    if by_row:
        pairs[name(curve[0].column)] = "rate"
    in_days = any(count > _MOST_YEARS and not m for count, m in (_count(each) for each in curve if each.tenor is None))
    for each in curve:
        taken.add(tenor := _guess(each, taken, in_days=in_days) if each.tenor is None else each.tenor)
        if not by_row and spelt_tenor(tenor) not in pairs.values():
            pairs[name(each.column)] = "rate" if each.label in layout.titles else spelt_tenor(tenor)
        elif by_row and each.tenor is None and maps.can_name(each.keys[-1]):
            pairs.setdefault(each.keys[-1], spelt_tenor(tenor))
    return pairs


def _count(series: Series) -> tuple[int, bool]:
    """The number in its name, and whether an m follows."""
    found = re.search(r"(\d{1,4})\W?(m?)", " ".join(series.keys[-1:] or series.texts).lower())
    return (int(found[1]), bool(found[2])) if found and not maps.is_place(series.label) else (0, False)


def _guess(series: Series, taken: set[float | None], *, in_days: bool) -> float:
    """Where one count is too large for years, all are taken to be `in_days`."""
    count, in_months = _count(series)
    years = count / (12 if in_months else 365 if in_days else 1)
    return next(each for each in (years, *map(float, range(1, len(taken) + 2))) if each and each not in taken)
