"""Numbers written as text: with either decimal mark, thousands separators, a unit, or in 32nds."""

import math
import re

from ratewings.errors import FormError
from ratewings.spelling import plain

_NUMBER = re.compile(r"([+-]?) ?([0-9.,](?:[0-9.,' ]*[0-9.,])?)(e[+-]?[0-9]+)? ?(%|bps?)?", re.IGNORECASE)
_FORMS = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*)(?:\{mark}[0-9]*)?")
    for mark, other in (".,", ",.")
}
"""For each decimal mark, the digits with or without a separator between thousands."""
_THIRTY_SECONDS = re.compile(r"([0-9]{1,3})[-':]([0-2][0-9]|3[01])(?:(\+)|([0-7])| ?([1357])/([248]))?")
_FRACTION = re.compile(r"([0-9]{1,3})[ -]([0-9]{1,3})/(2|4|8|16|32|64|128|256)")
_AMOUNT = re.compile(r"(?:[$€£¥]|usd|eur|gbp|jpy)? ?(.*?) ?(k|mm|mn|mio|m|bn)?", re.IGNORECASE | re.DOTALL)
_MULTIPLES = {"": 1.0, "k": 1e3, "bn": 1e9}
_DIVISORS = {"": 1, "%": 100}


def readings(text: str) -> tuple[dict[str, float], str]:
    """The number that the text is under each decimal mark that fits it, and its unit: '', '%' or 'bp'."""
    match = _NUMBER.fullmatch(plain(text)) if len(text) < 60 else None
    if match is None or not any(map(str.isdigit, match[2])):
        return {}, ""
    sign, digits, exponent, unit = match.groups("")
    found = {
        mark: float(sign + re.sub(rf"[^0-9{mark}]", "", digits).replace(mark, ".") + exponent)
        for mark, form in _FORMS.items()
        if form.fullmatch(digits)
    }
    return {mark: number for mark, number in found.items() if math.isfinite(number)}, unit.lower()[:2]


def number_in(text: str, *, small: bool = False) -> float | None:
    """The number that text such as '0.04', '4,5 %', '25bp' or '1,000,000' spells, or None.

    A lone point is a decimal point. So is the comma of '4,125' in a percentage, or in a number that is known to be
    `small`; otherwise that has two readings, and is an error.
    """
    found, unit = readings(text)
    if not found and text.endswith("%") and _FRACTION.fullmatch(text[:-1].strip()):
        return (price_in(text) or 0.0) / 100 or None
    if len(set(found.values())) > 1 and "," in text:
        if not (small or unit == "%"):
            raise FormError(
                f"'{text}' can be {found['.']:g} or {found[',']:g}. Write one of those, or type it as a number."
            )
        del found["."]
    return next((number / _DIVISORS.get(unit, 10_000) for number in found.values()), None)


def price_in(text: str) -> float | None:
    """Per 100 of face: 'par', '101.5', '101.5%', '101 1/2', or in 32nds '101-16', '101-16+' and '101-162'."""
    text = (
        plain(re.sub("(?<=[0-9])(?=[¼-¾⅛-⅞])", " ", text)).replace("\N{FRACTION SLASH}", "/").removesuffix("%").strip()
    )
    if text.lower() == "par":
        return 100.0
    if match := _FRACTION.fullmatch(text):
        return int(match[1]) + int(match[2]) / int(match[3]) if int(match[2]) < int(match[3]) else None
    if match := _THIRTY_SECONDS.fullmatch(text):
        whole, ticks, half, eighths, above, below = match.groups()
        part = 0.5 if half else int(eighths) / 8 if eighths else int(above) / int(below) if above else 0.0
        return int(whole) + (int(ticks) + part) / 32
    return number_in(text, small=True) if not text.lower().endswith(("bp", "bps")) else None


def amount_in(text: str) -> float | None:
    """A notional, such as '$1,000,000', '250,000' or '10m'. No one writes one to three decimals."""
    match = _AMOUNT.fullmatch(re.sub(r"^\((.*)\)$", r"-\1", plain(text)[:60]))
    assert match is not None
    digits, multiple = match[1], _MULTIPLES.get((match[2] or "").lower(), 1e6)
    found, unit = readings(digits)
    if len(set(found.values())) > 1 and not unit and multiple == 1:
        if "," in digits:
            return found["."]
        raise FormError(f"'{text}' can be {found['.']:g} or {found[',']:g}. Write one of those.")
    number = number_in(digits)
    return None if number is None else number * multiple


def check_absolute(label: str, strike: object) -> None:
    if isinstance(strike, str) and re.fullmatch(r"\+ ?[\d.,]+ ?(?:bps?|%)", strike.strip(), re.IGNORECASE):
        raise FormError(
            f"{label} is '{strike}', which looks like a distance from the money. Give the rate itself, or ATM. "
            "IR_PAR_RATE gives the money's rate."
        )
