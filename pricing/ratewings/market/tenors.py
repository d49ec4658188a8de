"""Tenors written as text."""

import re

_PER_YEAR = {"d": 365, "w": 365 / 7, "m": 12, "y": 1}
_UNIT = r"d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?"
_TENOR = re.compile(rf"(\d{{1,9}}(?:\.\d{{0,20}})?|\.\d{{1,20}})[ -]{{0,3}}({_UNIT})", re.IGNORECASE | re.ASCII)


def parse_tenor(text: str) -> float | None:
    """Years, from text such as '6M', '10Y', '1 Mo' or '2 Yr'. None if it is no tenor."""
    match = _TENOR.fullmatch(text.strip())
    return float(match[1]) / _PER_YEAR[match[2][0].lower()] if match else None
