"""What a heading says: a tenor and a kind of series; and which of its words are not understood."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from ratewings.data import kinds, publishers
from ratewings.spelling.dates import date_parts
from ratewings.spelling.tenors import ONE_DAY, OVERNIGHT, UNITS

_NUMBER = r"(?<![\d.,])(\d{1,4}(?:[.,]\d{1,9})?)"
_AFTER_POINT = r"(?<=[a-z]\.)(\d{1,3})"
BUSINESS_DAYS = r"(?:business|working|trading)[ -]days?"
_UNITS = UNITS | {252: BUSINESS_DAYS}
_SPELT = re.compile(
    rf"(?:{_NUMBER}|{_AFTER_POINT})[ _-]{{0,2}}(?:{'|'.join(f'({words})' for words in _UNITS.values())})(?![a-zé])"
)
_LETTER_FIRST = re.compile(r"^m_?(?P<months>\d{1,3})$|^y_?(?P<years>\d\d?)$")
_OVERNIGHT_RATES = re.compile(
    rf"^(?:{OVERNIGHT})$|overnight|\bo/n\b|(?:\b|€)(?:sofr|sonia|e?str|ester|eonia|effr|obfr|tgcr|bgcr|tonar?|saron|corra|dff|iudsoia)\b"
    r"|federal funds (?:effective )?rate"
)
_LONGEST = 200
DATE_IN_TEXT = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?[./_-]\d\d?[./_-]\d{4}|\d\d?[ -][a-z]{3,9}[ -]\d{4}|[a-z]{3,9} \d\d?, \d{4}", re.IGNORECASE
)
_PHRASES = re.compile(
    "|".join([*kinds.YIELDS, *kinds.UNITS.values(), kinds.REAL, _OVERNIGHT_RATES.pattern, _SPELT.pattern])
    + r"|zero[- ]coupon|coupon[- ]equivalent|investment basis|\bp\.a\b|\bu\.s\b|\b(?:19|20)\d\d\b"
    + r"|^(?:sheet|tabelle|feuil) ?\d*$|^unnamed: \d+$|^[\d.,]+$|business days"
)
_PLAIN_WORD = re.compile(
    r"(?:t?bill|bond|note|yield|rate|swap|deposit|rendite|anleihe|zins|bon|obligation|maturitie)s?|maturity|treasury|"
    r"government|govt|gov|benchmark|constant|cmt|market|securities|zero|spot|mid|last|close|px|pa|in|of|at|the|t|"
    r"taux|du|des|depo|ois|irs|btf|oat|tec|bubill|schatz|bobl|bund|buxl"
)
"""Words by which one curve's headings may differ."""
_OTHER_WORD = re.compile(
    r"(?:date|day|week|month|year|tenor|term|curve|value|unit|gilt|jour|rendement|quote)s?|time|period|observation|obs|"
    r"as|on|for|and|to|by|per|annum|end|effective|trade|daily|weekly|monthly|yearly|average|nominal|interest|data|type|"
    r"series|name|country|currency|compounded|quoted|structure|treasuries|bid|ask|offer|datum|laufzeit|wert|valeur|"
    r"jahren?|monaten?|tagen?|renditen|zinssatz|ans|mois|maturité|échéance|à|de|us|usd|ust|uk|gbp|euro?|jpy|jgb|"
    r"german|germany|france|japan|euribor|libor"
)
"""Words that leave a yield a yield, though they may name different curves."""


class Rank(IntEnum):
    """How far a heading's tenor can be trusted."""

    GLUED = 1
    """It ends a code that we do not know, as in USGG10YR. The D of FCMYGBAG2D means daily."""
    NAMED = 2
    """The name of an overnight rate, which is also part of the names of its swaps."""
    CODE = 3
    WORDS = 4


@dataclass(frozen=True)
class Tenor:
    """What one text says. `years` is None where it gives several tenors, or a glued number that may be anything."""

    years: float | None
    rank: Rank
    text: str


@lru_cache(maxsize=4096)
def tenor_in(heading: str) -> Tenor | None:
    """From '3 Mo', 'DGS10', '1-year 6-month maturity', '10 ans' or a sentence that gives one tenor."""
    text = heading[:600].lower().replace("1_5month", "1.5month")
    words: list[float] = []
    glued: list[float | None] = []
    end, last = -9, 0.0
    for match in _SPELT.finditer(text):
        digits, per_year = match[1] or match[2], _per_year(match)
        years = float(digits.replace(",", ".")) / per_year
        if (last, per_year) == (1, 12) and text[end : match.start()] in ("", " ") and words:
            words[-1] += years
        elif re.fullmatch("[a-z]", text[match.start() - 1 : match.start()]) and " " not in match[0]:
            sure = per_year in (1, 12) and len(digits) < 3 and years <= 50
            glued.append(years if sure else None)
        else:
            words.append(years)
        end, last = match.end(), per_year
    if words:
        agreed = len({round(years, 9) for years in words}) == 1 and words[0] <= _LONGEST
        return Tenor(words[0] if agreed else None, Rank.WORDS, heading)
    for code in (_LETTER_FIRST, *(code for code, _ in publishers.CODES)):
        for unit, count in found.groupdict().items() if (found := code.search(text)) else ():
            if count:
                return Tenor(
                    publishers.LETTERS.get(count) or int(count) / publishers.PER_YEAR[unit], Rank.CODE, heading
                )
    if glued:
        return Tenor(glued[0] if len(glued) == 1 else None, Rank.GLUED, heading)
    return Tenor(ONE_DAY, Rank.NAMED, heading) if _OVERNIGHT_RATES.search(text) else None


def _per_year(spelt: re.Match[str]) -> float:
    return list(_UNITS)[(spelt.lastindex or 3) - 3]


def counts_days(heading: str) -> bool:
    """Whether its tenor is in days, and it does not say which."""
    return {_per_year(match) for match in _SPELT.finditer(heading[:600].lower())} == {365}


def without_tenor(heading: str) -> str:
    """What is left of a heading names its curve."""
    lowered = heading.lower()
    for match in reversed(list(_SPELT.finditer(lowered)) if len(lowered) == len(heading) else []):
        heading = f"{heading[: match.start()]} {heading[match.end() :]}"
    return " ".join(heading.split()).strip(" ,;:_-./")


@lru_cache(maxsize=4096)
def kind_in(text: str) -> kinds.Kind | None:
    lowered = text[:2000].lower()
    said = [kind for words, kind in kinds.NOT_YIELDS.items() if re.search(words, lowered)]
    said += [kinds.ANNUAL_PAR] * bool(re.search("annual coupon|jährlichen kupon", lowered))
    said += [kind for code, kind in publishers.CODES if code.search(lowered)]
    return next(iter(said or [kind for words, kind in kinds.YIELDS.items() if re.search(words, lowered)]), None)


@lru_cache(maxsize=4096)
def marks_of(text: str) -> tuple[str, ...]:
    """The words that may name a country, an issuer or a measure, as they are written."""
    text = DATE_IN_TEXT.sub(lambda found: " " if date_parts(found[0].replace("_", ".")) else found[0], text[:600])
    if len(text.lower()) != len(text):
        text = text.lower()
    for pattern in (*(code for code, _ in publishers.CODES), _PHRASES):
        for found in reversed(list(pattern.finditer(text.lower()))):
            text = f"{text[: found.start()]} {text[found.end() :]}"
    return tuple(word for word in re.findall(r"[^\W_]+|[$€£¥]", text) if not _PLAIN_WORD.fullmatch(word.lower()))


def is_understood(word: str) -> bool:
    return bool(_OTHER_WORD.fullmatch(word.lower()))


def tenor_unit_in(text: str) -> str | None:
    """The one unit that a label such as 'years:' or 'Maturity in months' names."""
    words = {
        "years": r"\b(?:years|yrs|jahren?|ans|années|ufr)\b",
        "months": r"\b(?:months|monaten?|mois)\b",
        "days": r"(?<!business )\b(?:days|tagen?|jours)\b",
        "business_days": "business days",
    }
    found = [unit for unit, pattern in words.items() if re.search(pattern, text.lower().replace("_", " "))]
    return found[0] if len(found) == 1 else None
