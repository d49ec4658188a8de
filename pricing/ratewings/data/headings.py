"""What a heading says: a tenor, a kind of yield, a unit. Publishers' codes are only more ways of saying these."""

import re
from dataclasses import dataclass

_NUMBER = r"(?<![\d.,])(\d{1,4}(?:[.,]\d{1,9})?)"
_UNITS = {
    1.0: r"y|yrs?|years?|j|jahren?|jahr|ans?|年",
    1 / 12: r"m|mos?|mths?|months?|monaten?|monat|mois|[ヶケかカ]月",
    7 / 365: r"w|wks?|weeks?",
    1 / 365: r"d|days?",
}
_SPELT = re.compile(rf"{_NUMBER}[ _-]{{0,2}}(?:{'|'.join(f'({words})' for words in _UNITS.values())})(?![a-z])")
_CODES = (
    (re.compile(r"\b(?:d?gs|dfii)(\d\d?)mo?\b|riflgfcm(\d\d)|^m_?(\d{1,3})$"), 1 / 12),
    (re.compile(r"\b(?:d?gs|dfii|threefy|sven(?:y|py|f|1f))(\d\d?)\b|riflgfcy(\d\d)|\.r(\d\d)xx\b|^y_?(\d\d?)$"), 1.0),
    (re.compile(r"\.r(\d\d\d)x\b"), 0.1),
)


def tenor_in(heading: str) -> float | None:
    """Years, from '3 Mo', 'DGS10', '1-year 6-month maturity' or a sentence that gives one tenor."""
    text = heading[:600].lower().replace("1_5month", "1.5month")
    for code, unit in _CODES:
        if match := code.search(text):
            return unit * int(next(group for group in match.groups() if group))
    tenors: list[float] = []
    end, last_unit = -9, 0.0
    for match in _SPELT.finditer(text):
        unit = list(_UNITS)[(match.lastindex or 2) - 2]
        years = float(match[1].replace(",", ".")) * unit
        follows_years = (
            match.start() - end <= 1 and (last_unit, unit) == (1.0, 1 / 12) and text[end : match.start()] in ("", " ")
        )
        tenors.append(years + (tenors.pop() if follows_years else 0.0))
        end, last_unit = match.end(), unit
    return tenors[0] if len({round(tenor, 9) for tenor in tenors}) == 1 and tenors[0] <= 200 else None


@dataclass(frozen=True)
class Kind:
    """`quote` is None for a series that is no nominal yield. `in_percent` is set for a publisher's own wording."""

    name: str
    quote: str | None
    frequency: int = 2
    in_percent: bool = False


_KINDS = [
    (re.compile(pattern), kind)
    for pattern, kind in (
        (r"forward|\bfwds?\b|sven1?f\d|\bif_\d", Kind("forward rates", None)),
        (
            r"spread|\bt\d+y\d|breakeven|implied inflation|volatility|\bchange\b|bank discount|discount basis",
            Kind("spreads or other series", None),
        ),
        (r"inflation-indexed|_xii|\bdfii|\breal\b", Kind("real yields", "par", in_percent=True)),
        (r"annual coupon|jährlichen kupon", Kind("par yields with annual coupons", "par", 1, True)),
        (
            r"svenpy|constant maturity|riflgfc|\bd?gs\d|\bpy_\d|国債金利|^interest rate\b.*unit",
            Kind("par yields", "par", in_percent=True),
        ),
        (r"\bpar\b", Kind("par yields", "par")),
        (
            r"federal securities|bundeswertpapiere|\bbbk01\.wz|\bbbsis\.",
            Kind("annually compounded zero yields", "annual", in_percent=True),
        ),
        (
            r"sveny|\bsr_\d|threefy|\buk .*spot curve",
            Kind("continuously compounded zero yields", "zero", in_percent=True),
        ),
        (r"continuous", Kind("continuously compounded zero yields", "zero")),
    )
]
_TREASURY_LABEL = re.compile(r"[\d.]+ (?:Mo|Yr|Month)|BC_\w+")
TREASURY = Kind("par yields, from the US Treasury's style of heading", "par")


def kind_in(text: str) -> Kind | None:
    lowered = text.lower()
    return next((kind for pattern, kind in _KINDS if pattern.search(lowered)), None)


def is_treasury_style(labels: list[str]) -> bool:
    return all(_TREASURY_LABEL.fullmatch(label) for label in labels)


def units_in(text: str) -> str | None:
    lowered = text.lower()
    if re.search(r"basis points?|\bbps?\b", lowered):
        return "bp"
    if re.search(r"(?:\(|\bin |\bas )decimal", lowered):
        return "decimal"
    return "percent" if re.search(r"%|per ?cent|prozent|\bpct\b|\bpcpa\b", lowered) else None


def tenor_unit_in(text: str) -> str | None:
    """The one unit that a label such as 'years:' or 'Maturity in months' names."""
    words = {"years": r"\b(?:years|yrs|jahren?)\b", "months": r"\b(?:months|monaten?)\b", "days": r"\bdays\b"}
    found = [unit for unit, pattern in words.items() if re.search(pattern, text.lower())]
    return found[0] if len(found) == 1 else None
