"""The publishers whose files are known, and so are read without a warning. To add one, add its declaration."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ratewings.data.kinds import (
    ANNUAL_PAR,
    ANNUAL_ZERO,
    BANK_DISCOUNT,
    FORWARDS,
    INFLATION,
    PAR,
    PREMIA,
    SPREADS,
    ZERO,
    Kind,
)


@dataclass(frozen=True)
class Publisher:
    """Patterns in lower case. A series is the publisher's if one of `codes` is a whole heading of it, or if `signature`
    is found in a heading or title. In a code, a group named as in `PER_YEAR` holds the tenor."""

    name: str
    codes: dict[str, Kind]
    signature: str = "(?!)"


PER_YEAR = {"years": 1, "tenths": 10, "months": 12, "hundredths": 100}
LETTERS = {"s": 5.0, "m": 10.0, "l": 20.0}
"""The Bank of England's short, medium and long, in a group named `letter`."""
_Y, _M = r"(?P<years>\d\d?)", r"(?P<months>\d\d?)"

PUBLISHERS = (
    Publisher("US Treasury", {r"[bt]c_\d+(?:_5)?(?:month|year)": PAR}),
    Publisher(
        "FRED",
        {
            rf"[dw]?gs{_M}mo?|(?:[dw]?gs|dfii){_Y}": PAR,
            r"t\d+y(?:\d+[ym]|ff)|(?:baa|aaa)\d+y": SPREADS,
            r"t\d+yi(?:e|fr)|expinf\d+yr": INFLATION,
            r"d?tb\d+(?:wk|yr|ms)?": BANK_DISCOUNT,
        },
        r"^series id: +(?:[dw]?gs|dfii)\d",
    ),
    Publisher("Federal Reserve Board, H.15", {rf"riflgfc(?:m{_M}|y{_Y})(?:_xii)?(?:_n\.[a-z]+)?": PAR}),
    Publisher(
        "Federal Reserve Board, Gürkaynak, Sack and Wright",
        {rf"(?:sven|tips)y{_Y}": ZERO, rf"(?:sven|tips)py{_Y}": PAR, r"(?:sven|tips)\d?f\d+": FORWARDS},
    ),
    Publisher(
        "Federal Reserve Board, Kim and Wright",
        {rf"threefy{_Y}(?:00\.b)?": ZERO, r"threef[fy]tp\d+(?:\.b)?": PREMIA, r"threeff\d+(?:\.b)?": FORWARDS},
    ),
    Publisher("New York Fed, Adrian, Crump and Moench", {rf"acmy{_Y}": ZERO, r"acmtp\d+": PREMIA}),
    Publisher("ECB", {r"sr_\d\w+": ZERO, r"py_\d\w+": PAR, r"if_\d\w+": FORWARDS}, r"\byc\.[a-z]\.u2\."),
    Publisher(
        "Bundesbank",
        {
            r"bbsis\.[\w.]+\.zar\.[\w.]+": ANNUAL_PAR,
            rf"bbk01\.wz\d+|bbsis\.(?:[\w.]+\.r(?:{_Y}xx|(?P<tenths>\d\d\d)x)\b)?[\w.]+": ANNUAL_ZERO,
            r"(?:term structure|zinsstruktur).*(?:federal securities|bundeswertpapiere)": ANNUAL_ZERO,
        },
    ),
    Publisher("Banque de France", {r"frmoytec\d+": ANNUAL_PAR}, r"\.frmoytec\d"),
    Publisher("EIOPA", {r"\w+_ufr_[\w.]+|rfr_spot\w*": replace(ANNUAL_ZERO, units="decimal")}),
    Publisher(
        "Bank of England",
        {r"iud(?P<letter>[sml])nzc|uk [a-z ]*spot curve(?:, short end)?": ZERO, r"iud(?P<letter>[sml])npy": PAR},
    ),
    Publisher("Bank of Canada", {r"zc(?P<hundredths>\d{3,4})yr": replace(ZERO, units="decimal")}, r"^bd\.cdn\."),
    Publisher("Reserve Bank of Australia", {}, r"^fcmygbag\d+d?$"),
    Publisher("Japan's Ministry of Finance", {r"国債金利.*|^interest rate\b.*unit : %\)": PAR}),
)
CODES = [(re.compile(rf"\b(?:{code})(?!\w)"), kind) for each in PUBLISHERS for code, kind in each.codes.items()]


def publisher_of(texts: Iterable[str]) -> Publisher | None:
    for text in texts:
        lowered = text[:600].lower().strip()
        for each in PUBLISHERS:
            if re.search(each.signature, lowered) or any(re.fullmatch(code, lowered) for code in each.codes):
                return each
    return None
