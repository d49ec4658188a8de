"""Tenors written as text."""

import re

from ratewings.spelling import plain

ONE_DAY = 1 / 365
UNITS = {
    1: r"y|yrs?|years?|j|jahren?|jahr|ans?|ann[ée]es?|年|년",
    12: r"m|mos?|mths?|months?|monaten?|monat|mois|[ヶケかカ个個]月|개월",
    365 / 7: r"w|wks?|weeks?|wochen?|semaines?",
    365: r"d|days?|tagen?|tag|jours?",
}
"""The words for each unit, by how many of it make a year."""
OVERNIGHT = r"on|o/n|overnight|tagesgeld|jour le jour"
_ANY_UNIT = "|".join(f"({words})" for words in UNITS.values())
_PART = rf"([0-9]{{1,9}}(?:[.,][0-9]{{0,20}})?|\.[0-9]{{1,20}})[ -]{{0,3}}(?:{_ANY_UNIT})\.?"
_TENOR = re.compile(rf"{_PART}(?:[ +]{{0,3}}{_PART})?")
_FRENCH_DAYS = re.compile(r"\d ?j\b")
"""A small j may be French days, where the German for years is J. It is not guessed."""
_NAMED = ((re.compile(OVERNIGHT), ONE_DAY), (re.compile(r"sw|s/w|spot week"), 7 / 365))


def parse_tenor(text: str) -> float | None:
    """Years, from text such as '6M', '1Y6M', '2 Yr', '10 ans', 'ON' or 'SW'. None if it is no tenor."""
    lowered = plain(text).strip().lower()
    if (match := _TENOR.fullmatch(lowered)) is None:
        return next((years for name, years in _NAMED if name.fullmatch(lowered)), None)
    if _FRENCH_DAYS.search(text):
        return None
    groups, size = match.groups(), 1 + len(UNITS)
    parts = [
        (float(groups[first].replace(",", ".")), per_year)
        for first in (0, size)
        for per_year, word in zip(UNITS, groups[first + 1 : first + size], strict=True)
        if word
    ]
    if len(parts) == 2 and (parts[1][1] <= parts[0][1] or parts[1][0] / parts[1][1] >= 1 / parts[0][1]):
        return None  # 5Y5Y and 6M2Y are forward periods.
    return sum(count / per_year for count, per_year in parts)


def spelt_tenor(years: float, digits: int = 12) -> str:
    """The inverse of `parse_tenor`, in the unit that makes it whole if any does."""
    for letter, per_year in (("Y", 1), ("M", 12), ("D", 365)):
        if abs(years * per_year - round(years * per_year)) < 1e-9:
            return f"{round(years * per_year)}{letter}"
    return f"{12 * years:.{digits}g}M" if abs(24 * years % 1) < 1e-9 and years < 1 else f"{years:.{digits}g}Y"


def payments_a_year(text: str) -> int | None:
    """From a word such as 'semiannual', or from a period such as '6M'."""
    word = re.sub(r"[\W_]", "", plain(text).lower())
    for count, words in (
        (1, "a|ann|annual|annually|yearly"),
        (2, "s|sa|semi|semiannual|semiannually|halfyearly"),
        (4, "q|qtr|quarterly"),
        (12, "m|monthly"),
    ):
        if word in words.split("|"):
            return count
    years = parse_tenor(text)
    return round(1 / years) if years and abs(1 / years - round(1 / years)) < 1e-9 else None
