"""What a heading says: a tenor, a kind of yield, a unit. Publishers' codes are only more ways of saying these."""

import re
from dataclasses import dataclass
from enum import IntEnum

from ratewings.market.quotes import DISCOUNT
from ratewings.spelling.tenors import ONE_DAY, OVERNIGHT, UNITS

_NUMBER = r"(?<![\d.,])(\d{1,4}(?:[.,]\d{1,9})?)"
_AFTER_POINT = r"(?<=[a-z]\.)(\d{1,3})"
_SPELT = re.compile(
    rf"(?:{_NUMBER}|{_AFTER_POINT})[ _-]{{0,2}}(?:{'|'.join(f'({words})' for words in UNITS.values())})(?![a-zé])"
)
_CODES = (
    (re.compile(r"\b(?:d?gs|dfii)(\d\d?)mo?\b|riflgfcm(\d\d)|^m_?(\d{1,3})$"), 12),
    (
        re.compile(
            r"\b(?:d?gs|dfii|threefy|(?:sven|tips)(?:y|py|f|1f)|bkeven)(\d\d?)\b|riflgfcy(\d\d)|\.r(\d\d)xx\b|^y_?(\d\d?)$"
        ),
        1,
    ),
    (re.compile(r"\.r(\d\d\d)x\b"), 10),
    (re.compile(r"\bzc(\d{3,4})yr\b"), 100),
)
"""Publishers' codes, each with how many of its number make a year."""
_BANK_OF_ENGLAND = re.compile(r"\biud([sml])n(?:zc|py)\b")
"""Its database's short, medium and long nominal yields."""
_OVERNIGHT_RATES = re.compile(
    rf"^(?:{OVERNIGHT})$|overnight|\bo/n\b|(?:\b|€)(?:sofr|sonia|e?str|ester|eonia|effr|obfr|tgcr|bgcr|tonar?|saron|corra|dff|iudsoia)\b"
    r"|federal funds (?:effective )?rate"
)
_LONGEST = 200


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


def tenor_in(heading: str) -> Tenor | None:
    """From '3 Mo', 'DGS10', '1-year 6-month maturity', '10 ans' or a sentence that gives one tenor."""
    text = heading[:600].lower().replace("1_5month", "1.5month")
    words: list[float] = []
    glued: list[float | None] = []
    end, last = -9, 0.0
    for match in _SPELT.finditer(text):
        digits, per_year = match[1] or match[2], list(UNITS)[(match.lastindex or 3) - 3]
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
    if coded := _BANK_OF_ENGLAND.search(text):
        return Tenor({"s": 5.0, "m": 10.0, "l": 20.0}[coded[1]], Rank.CODE, heading)
    for code, per_year in _CODES:
        if coded := code.search(text):
            return Tenor(int(next(filter(None, coded.groups()))) / per_year, Rank.CODE, heading)
    if glued:
        return Tenor(glued[0] if len(glued) == 1 else None, Rank.GLUED, heading)
    return Tenor(ONE_DAY, Rank.NAMED, heading) if _OVERNIGHT_RATES.search(text) else None


def without_tenor(heading: str) -> str:
    """What is left of a heading names its curve."""
    lowered = heading.lower()
    for match in reversed(list(_SPELT.finditer(lowered)) if len(lowered) == len(heading) else []):
        heading = f"{heading[: match.start()]} {heading[match.end() :]}"
    return " ".join(heading.split()).strip(" ,;:_-./")


@dataclass(frozen=True)
class Kind:
    """`quote` is None for a series that is no yield. `units` are set for a publisher's own wording."""

    name: str
    quote: str | None
    frequency: int = 2
    units: str | None = None


_YEARS = r"(?:y|yrs?|years?|j|jahren?|jahr|ans?|months?|m)(?![a-z])"
_NOT_YIELDS = {
    "forward rates": (
        r"forward|\bfwds?\b|(?:sven|tips)\d?f\d|\bif_\d|termin(?:zins|s[aä]tz)|à terme"
        r"|(?<![a-z\d])\d+[ym] ?x? ?\d+y(?![a-z])"
    ),
    "spreads": (
        r"spread|\bt\d+y(?:\d|ff)|\bminus\b|\bless\b|differen[czt]|écart|\bslope\b|\b\d+s\d+s\b|\bvs\b|premium"
        rf"|\d{_YEARS} ?[-/] ?\d+ ?{_YEARS}|\bbasis swap|\d ?y basis|xccy|\boas\b|\basw\b|sprd"
        r"|\bcds\b|abstand|aufschlag|relative to|\b(?:baa|aaa)\d+y\b|\b(?:btp|oat|bonos?|gilt|ust)[-/](?:bund|ust)\b"
    ),
    "breakeven inflation": (
        r"break[- ]?even|bkeven|\bt\d+yi[ef]|implied inflation|expected inflation|point mort|\bbei\b(?= ?\d| ?$)"
        r"|inflation "
        r"(?:compensation|expectation|swap|rate|spot|curve)|\bb/e\b|\binfl\b|\bexpinf|\bzci+s\b|\b(?:cpi|rpi)\b"
        r"|\bhicp|inflations(?:erwart|rate|swap)|anticipations? d'inflation"
    ),
    "averages over a band of maturities": (
        rf"(?<![\d.,-])\d\d? ?(?:{_YEARS})? ?(?:to|bis|à|-|and under) ?\d\d? ?{_YEARS}|\dyto\d"
        rf"|(?:\bover\b|über|mehr als|more than|plus de|up to|\bunder\b|[<>]=?)[ .]?\d+[ .]?(?:{_YEARS}|avg)"
        rf"|\d\+ ?{_YEARS}|\d ?{_YEARS} ?(?:\+(?! ?\d)|and over|or more)"
    ),
    "averages of past rates": r"\d+[- ]day average|\bsofr\d+dayavg|compounded average|\bsofrai\b",
    "bank discount rates": r"bank discount|discount basis|\bd?tb\d",
    "other figures": (
        r"volatilit|\bvols?\b|\bchange\b|\bchg\b|δ|\bdelta\b|percentile|\bvolume\b|\bprice\b|\bduration\b"
        r"|total return|(?:sofr|compounded) index|\b[dp]v01\b|\bcarry\b|roll[- ]?down|z[- ]?score|\dy coupon$"
    ),
}
_KINDS = [
    (re.compile(pattern), kind)
    for pattern, kind in (
        *((pattern, Kind(name, None)) for name, pattern in _NOT_YIELDS.items()),
        (
            r"discount factor|\bdfs?\b|abzinsungsfaktor|diskontfaktor|facteurs? d'actualisation",
            Kind("discount factors", DISCOUNT),
        ),
        (r"annual coupon|jährlichen kupon", Kind("par yields with annual coupons", "par", 1, "percent")),
        (r"taux de l'.ch.ance constante|frmoytec", Kind("par yields with annual coupons", "par", 1, "percent")),
        (
            r"(?:sven|tips)py|constant maturity|riflgfc|\bd?gs\d|\bdfii|\bpy_\d|国債金利"
            r"|\biud[sml]npy|^interest rate\b.*unit|\b[bt]c_\d",
            Kind("par yields", "par", units="percent"),
        ),
        (r"\bpar\b(?! an\b)", Kind("par yields", "par")),
        (
            r"federal securities|bundeswertpapiere|\bbbk01\.wz|\bbbsis\.",
            Kind("annually compounded zero yields", "annual", units="percent"),
        ),
        (r"_ufr_|\brfr_spot", Kind("annually compounded zero yields", "annual", units="decimal")),
        (
            r"(?:sven|tips)y|\bsr_\d|threefy|\biud[sml]nzc|\buk .*spot curve",
            Kind("continuously compounded zero yields", "zero", units="percent"),
        ),
        (r"\bzc\d{3,4}yr\b", Kind("continuously compounded zero yields", "zero", units="decimal")),
        (r"continuous", Kind("continuously compounded zero yields", "zero")),
    )
]
_REAL = re.compile(
    r"index(?:ed|é|iert)|index[- ]linked|inflation[- ](?:linked|protected)|_xii|\bdfii|\breal\b"
    r"|\btips|\btc_\d|linkers?\b|réel|\boat€?i\b|\brrb\b|realzins|realrendite|\bilbs?\b|\bjgbi\b|\bbtpei\b"
    r"|\bntn-?b\b|\breaintrat|\bdtp\d|\busggt\d"
)
_PLAIN_WORD = re.compile(
    r"(?:t?bill|bond|note|yield|rate|swap|deposit|rendite|anleihe|zins|bon|obligation|maturitie)s?|maturity|treasury|"
    r"government|govt|gov|benchmark|constant|cmt|market|securities|zero|spot|par|coupon|index|mid|last|close|px|pct|"
    r"percent|pa|in|of|at|the|taux|de|du|des|depo|ois|irs|btf|oat|tec|bubill|schatz|bobl|bund|buxl|gvb|tb|gb|bc|ssvx"
)
"""Words by which one curve's headings may differ."""
_MOST_WORDS = 4
SIMPLE = Kind("overnight rates, which earn simple interest", "par")
_TREASURY_LABEL = re.compile(r"[\d.]+ (?:Mo|Yr|Month)|BC_\w+")
TREASURY = Kind("par yields, from the US Treasury's style of heading", "par")


def kind_in(text: str) -> Kind | None:
    lowered = text[:2000].lower()
    return next((kind for pattern, kind in _KINDS if pattern.search(lowered)), None)


def is_real(text: str) -> bool:
    """Whether it speaks of yields that are indexed to inflation."""
    return bool(_REAL.search(re.sub(r"non[- ]?indexed|not (?:inflation[- ])?indexed", "", text.lower())))


def is_treasury_style(labels: list[str]) -> bool:
    return all(_TREASURY_LABEL.fullmatch(label) for label in labels)


def is_treasury_real_style(labels: list[str]) -> bool:
    """The Treasury's file of real yields says so nowhere, but heads its columns in a way of its own."""
    return labels[:3] == ["5 YR", "7 YR", "10 YR"] and set(labels[3:]) <= {"20 YR", "30 YR"}


def marks_of(label: str) -> frozenset[str] | None:
    """The words of a short heading that may name a country, an issuer or a measure. None for a sentence."""
    words = re.findall(r"[^\W\d_]{2,}", without_tenor(label).lower())
    return None if len(words) > _MOST_WORDS else frozenset(word for word in words if not _PLAIN_WORD.fullmatch(word))


def units_in(text: str) -> str | None:
    lowered = text.lower()
    if re.search(r"basis points?|\bbps?\b", lowered):
        return "bp"
    if re.search(r"(?:\(|\bin |\bas )decimal", lowered):
        return "decimal"
    return "percent" if re.search(r"%|per ?cent|prozent|pourcent|\bpct\b|\bpcpa\b", lowered) else None


def tenor_unit_in(text: str) -> str | None:
    """The one unit that a label such as 'years:' or 'Maturity in months' names."""
    words = {
        "years": r"\b(?:years|yrs|jahren?|ans|années)\b",
        "months": r"\b(?:months|monaten?|mois)\b",
        "days": r"\b(?:days|tagen?|jours)\b",
    }
    found = [unit for unit, pattern in words.items() if re.search(pattern, text.lower())]
    return found[0] if len(found) == 1 else None
