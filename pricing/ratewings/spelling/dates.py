"""Dates written as text."""

import calendar
import datetime
import re

from ratewings.errors import FormError
from ratewings.spelling import plain

DAY_ZERO = datetime.date(1899, 12, 30)
"""What a spreadsheet's dates count from, in the usual 1900 system."""
_ERAS = {"s": 1925, "h": 1988, "r": 2018, "昭和": 1925, "平成": 1988, "令和": 2018}
_MONTH_WORDS = (
    "january januar janvier",
    "february februar février fevrier",
    "march märz maerz mrz mars",
    "april avril",
    "may mai",
    "june juni juin",
    "july juli juillet",
    "august août aout",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre decembre",
)
_MONTHS = {
    word[:letters]: number
    for number, words in enumerate(_MONTH_WORDS, 1)
    for word in words.split()
    for letters in range(3, 10)
    if word[:letters] != "jui"
}
"""By English, German and French names, whole or cut short."""
_TIME = r"(?:[t ]\d\d?:\d\d(?::[\d.]+)? ?(?:[ap]m|z|[+-]\d\d:?\d\d)?)?"
_MONTH_NAME = r"(?P<name>[a-zäéû]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_FORMS = [
    re.compile(form + _TIME)
    for form in (
        r"(?P<year>\d{4})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?",
        r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)[-/.](?P<third>\d{4}|\d\d)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)?",
        r"(?P<year>(?:19|20)\d\d)(?:[-/m]|-m|年)(?P<month>\d\d?)月?",
        r"(?P<month>\d\d?)/(?P<year>\d{4})",
        r"(?P<era>[shr]|昭和|平成|令和)(?P<year>\d\d?|元)[./年](?P<month>\d\d?)[./月](?P<day>\d\d?)日?",
        rf"(?:[a-z]{{3,9}},? )?{_DAY}\.?(?: of)?[- /]?{_MONTH_NAME},?[- /]?{_YEAR}",
        rf"(?:[a-z]{{3,9}},? )?{_MONTH_NAME}[- ]{_DAY}(?:, ?|[- ]){_YEAR}",
        rf"{_MONTH_NAME}[- ]{_YEAR}",
        rf"(?P<year>\d{{4}})[- ]?{_MONTH_NAME}(?:[- ](?P<day>\d\d?))?",
        r"(?P<serial>[1-6]\d{4})(?:\.0+)?",
    )
]
_YEARS_AHEAD = 50
"""How far ahead a two-digit year of a deal may lie."""


def date_parts(text: str) -> dict[str, str] | None:
    """The named parts of text that has the form of a date."""
    if 5 <= len(text) <= 40:
        lowered = plain(text).lower()
        for form in _FORMS:
            if (match := form.fullmatch(lowered)) and (match.groupdict().get("name") or "jan") in _MONTHS:
                return {key: part for key, part in match.groupdict().items() if part}
    return None


def _full_year(text: str, ahead: int) -> int:
    """A two-digit year is the latest such year that is at most `ahead` years off."""
    latest = datetime.date.today().year + ahead
    return int(text) if len(text) > 2 else latest - (latest - int(text)) % 100


def date_of_parts(parts: dict[str, str], order: str, ahead: int = 1) -> datetime.date | None:
    if "serial" in parts:
        return DAY_ZERO + datetime.timedelta(int(parts["serial"]))
    if "first" in parts:
        names = [{"d": "day", "m": "month", "y": "year"}[letter] for letter in order]
        parts = dict(zip(names, (parts["first"], parts["second"], parts["third"]), strict=True))
    year = (
        _ERAS[parts["era"]] + int(parts["year"].replace("元", "1"))
        if "era" in parts
        else _full_year(parts["year"], ahead)
    )
    month = _MONTHS[parts["name"]] if "name" in parts else int(parts["month"])
    try:
        date = datetime.date(year, month, int(parts.get("day") or calendar.monthrange(year, month)[1]))
    except ValueError:
        return None
    return date if 1800 <= year <= 2200 or (ahead > 1 and year > 2200) else None


def readings(text: str) -> dict[str, datetime.date]:
    """The day that the text is under each order that fits it, for a date that may lie far ahead.

    A date whose order is plain has the one key ''. Points between the parts mean that the day comes first. A month
    with no day, and a bare number, have no reading.
    """
    parts = date_parts(text)
    if parts is None or not {"day", "first"} & parts.keys():
        return {}
    orders = ("",) if "first" not in parts else ("dmy", "mdy")
    found = {order: date for order in orders if (date := date_of_parts(parts, order, _YEARS_AHEAD))}
    return {"dmy": found["dmy"]} if len(found) > 1 and parts["mark"] == "." else found


def date_in(text: str) -> datetime.date | None:
    """The day that the text spells, or None. One that has two readings is an error."""
    found = sorted(set(readings(text).values()))
    if len(found) > 1:
        raise FormError(f"'{text}' can be {found[0]} or {found[1]}, by the order of day and month. Write one of those.")
    return found[0] if found else None


def month_in(text: str) -> datetime.date | None:
    """The first day of a month that is written with no day, such as 'Mar 2027'."""
    parts = date_parts(text)
    if parts is None or {"day", "first", "serial"} & parts.keys():
        return None
    return date_of_parts(parts | {"day": "1"}, "", _YEARS_AHEAD)
