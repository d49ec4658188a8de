"""Dates in the forms that files hold them."""

import calendar
import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ratewings.data.options import AmbiguousError
from ratewings.errors import FormError

_ERAS = {"s": 1925, "h": 1988, "r": 2018, "昭和": 1925, "平成": 1988, "令和": 2018}
_MONTHS = {
    name: number
    for number, names in enumerate(
        ["jan", "feb", "mar mär mrz", "apr", "may mai", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec dez"], 1
    )
    for name in names.split()
}
_TIME = r"(?:[t ]\d\d?:\d\d(?::[\d.]+)? ?(?:[ap]m|z|[+-]\d\d:?\d\d)?)?"
_MONTH_NAME = r"(?P<name>[a-zä]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(form + _TIME)
    for form in (
        r"(?P<year>\d{4})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?",
        r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)[-/.](?P<third>\d{4}|\d\d)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)?",
        r"(?P<year>(?:19|20)\d\d)(?:[-/m]|-m|年)(?P<month>\d\d?)月?",
        r"(?P<month>\d\d?)/(?P<year>\d{4})",
        r"(?P<era>[shr]|昭和|平成|令和)(?P<year>\d\d?|元)[./年](?P<month>\d\d?)[./月](?P<day>\d\d?)日?",
        rf"(?:[a-z]{{3,9}},? )?(?P<day>\d\d?)\.?[- /]?{_MONTH_NAME}[- /]?{_YEAR}",
        rf"(?:[a-z]{{3,9}},? )?{_MONTH_NAME} (?P<day>\d\d?),? {_YEAR}",
        rf"{_MONTH_NAME}[- ]{_YEAR}",
        rf"(?P<year>\d{{4}})[- ]?{_MONTH_NAME}(?:[- ](?P<day>\d\d?))?",
        r"(?P<serial>[1-6]\d{4})(?:\.0+)?",
    )
]
_TO_1904 = datetime.date(1904, 1, 1) - datetime.date(1899, 12, 30)


def date_parts(text: str) -> dict[str, str] | None:
    """The named parts of text that has the form of a date."""
    if 5 <= len(text) <= 40:
        lowered = text.lower()
        for form in _FORMS:
            if (match := form.fullmatch(lowered)) and (match.groupdict().get("name") or "jan")[:3] in _MONTHS:
                return {key: part for key, part in match.groupdict().items() if part}
    return None


def _full_year(text: str) -> int:
    """A two-digit year is the latest such year that is not after next year."""
    latest = datetime.date.today().year + 1
    return int(text) if len(text) > 2 else latest - (latest - int(text)) % 100


def _date(parts: dict[str, str], order: str) -> datetime.date | None:
    if "serial" in parts:
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(parts["serial"]))
    if "first" in parts:
        names = [{"d": "day", "m": "month", "y": "year"}[letter] for letter in order]
        parts = dict(zip(names, (parts["first"], parts["second"], parts["third"]), strict=True))
    year = _ERAS[parts["era"]] + int(parts["year"].replace("元", "1")) if "era" in parts else _full_year(parts["year"])
    month = _MONTHS[parts["name"][:3]] if "name" in parts else int(parts["month"])
    try:
        date = datetime.date(year, month, int(parts.get("day") or calendar.monthrange(year, month)[1]))
    except ValueError:
        return None
    return date if 1800 <= year <= 2200 else None


@dataclass(frozen=True)
class Dated:
    """A row's number in its file, and its date as written and in parts."""

    row: int
    text: str
    parts: dict[str, str]


def resolve(
    rows: Sequence[Dated], order: str | None, *, from_1904: bool = False
) -> tuple[list[datetime.date], list[str]]:
    """The dates of a whole column, which share one order of day and month, and notes on what was assumed."""
    unordered, notes = [row for row in rows if "first" in row.parts], []
    if unordered:
        order = order or _order(unordered)
        notes.append(
            f"Dates are read as {'/'.join({'d': 'day', 'm': 'month', 'y': 'year'}[letter] for letter in order)}."
        )
    dates = []
    for row in rows:
        if (date := _date(row.parts, order or "dmy")) is None:
            raise FormError(
                f"row {row.row} has '{row.text}', which is not a date in the order of the others. Mend it, or use "
                "--day-order."
            )
        dates.append(date + _TO_1904 if from_1904 and "serial" in row.parts else date)
    if any(len(row.parts.get("third", row.parts.get("year", ""))) == 2 and "era" not in row.parts for row in rows):
        notes.append(f"Two-digit years are read as {min(dates).year} to {max(dates).year}.")
    if any(not {"day", "first", "serial"} & row.parts.keys() for row in rows):
        notes.append("A month with no day is dated at its end.")
    if any("serial" in row.parts for row in rows):
        notes.append("Five-digit numbers are read as spreadsheet dates.")
    return dates, notes


def _order(rows: Sequence[Dated]) -> str:
    readings = {order: [_date(row.parts, order) for row in rows] for order in ("dmy", "mdy", "ymd")}
    valid = {order: [d for d in dates if d] for order, dates in readings.items() if all(dates)}
    if not valid:
        return min(readings, key=lambda order: readings[order].count(None))

    def span(order: str) -> int:
        return (max(valid[order]) - min(valid[order])).days

    # Year first is rare, so it is offered only where the other readings scatter the dates over many more years.
    if (
        "ymd" in valid
        and len(valid) > 1
        and not all(span(order) > 20 * span("ymd") > 0 for order in valid if order != "ymd")
    ):
        del valid["ymd"]
    if "dmy" in valid and all(row.parts["mark"] == "." for row in rows):
        valid.pop("mdy", None)
    if len({tuple(dates) for dates in valid.values()}) > 1:
        raise AmbiguousError(
            f"Dates such as {rows[0].text} can be read in more than one order of day, month and year.",
            "day_order",
            list(valid),
        )
    return next(iter(valid))
