"""The kinds of series that a file may hold, and the plain words for each."""

import re
from dataclasses import dataclass

from ratewings.market.quotes import DISCOUNT


@dataclass(frozen=True)
class Kind:
    """`quote` is None for a series that is no yield. `units` are set for a publisher's own series."""

    name: str
    quote: str | None = None
    frequency: int = 2
    units: str | None = None


PAR, ZERO = (
    Kind("par yields", "par", units="percent"),
    Kind("continuously compounded zero yields", "zero", 2, "percent"),
)
ANNUAL_PAR = Kind("par yields with annual coupons", "par", 1, "percent")
ANNUAL_ZERO = Kind("annually compounded zero yields", "annual", units="percent")
SIMPLE = Kind("overnight rates, which earn simple interest", "par")
TREASURY = Kind("par yields, from the US Treasury's style of heading", "par")
FORWARDS, SPREADS, PREMIA = Kind("forward rates"), Kind("spreads"), Kind("term premia")
INFLATION, BANK_DISCOUNT = Kind("breakeven inflation"), Kind("bank discount rates")

_YEARS = r"(?:y|yrs?|years?|j|jahren?|jahr|ans?|months?|m)(?![a-z])"
NOT_YIELDS = {
    r"forward|\bfwds?\b|termin(?:zins|s[aä]tz)|à terme|(?<![a-z\d])\d+[ym] ?x? ?\d+y(?![a-z])": FORWARDS,
    rf"spread|\bminus\b|\bless\b|differen[czt]|écart|\bslope\b|\bvs\b|\d{_YEARS} ?[-/] ?\d+ ?{_YEARS}": SPREADS,
    r"premi(?:um|a)": PREMIA,
    r"break[- ]?even|(?:implied|expected) inflation|inflation (?:compensation|expectation|swap|rate|spot)": INFLATION,
    rf"(?<![\d.,-])\d\d? ?(?:{_YEARS})? ?(?:to|bis|à|-|and under) ?\d\d? ?{_YEARS}|\d\+ ?{_YEARS}"
    rf"|(?:\bover\b|über|mehr als|more than|plus de|up to|\bunder\b|[<>]=?)[ .]?\d+[ .]?{_YEARS}"
    rf"|\d ?{_YEARS} ?(?:\+(?! ?\d)|and over|or more)": Kind("averages over a band of maturities"),
    r"\d+[- ]day average|compounded average": Kind("averages of past rates"),
    r"bank discount|discount basis": BANK_DISCOUNT,
    r"volatilit|\b(?:vols?|change|chg|volume|price|duration|[dp]v01)\b|δ|percentile|total return"
    r"|(?:sofr|compounded) index": Kind("other figures"),
}
"""Only the plainest words. Jargon needs no list, since it is not understood."""
YIELDS = {
    r"discount factors?|\bdfs?\b|(?:abzinsungs|diskont)faktor|facteurs? d'actualisation": Kind(
        "discount factors", DISCOUNT
    ),
    r"annual coupons?|jährlichen kupon|taux de l'.ch.ance constante": ANNUAL_PAR,
    r"\bpar(?= swap.*(?<!semi[- ])\bannual\b(?! average| data))": Kind(ANNUAL_PAR.name, "par", 1),
    r"constant maturity": PAR,
    r"\bpar\b(?! an\b)": Kind(PAR.name, "par"),
    r"continuous(?:ly)?": Kind(ZERO.name, "zero"),
}
REAL = (
    r"index(?:ed|é|iert)|index[- ]linked|inflation[- ](?:linked|protected)|_xii|\bdfii|\breal\b|\btips|\btc_\d"
    r"|linkers?\b|réel|\boat€?i\b|\brrb\b|realzins|realrendite|\bjgbi\b|\bbtpei\b|\bntn-?b\b|\breaintrat|\busggt\d"
)
UNITS = {
    "bp": r"basis points?|\bbps?\b",
    "decimal": r"(?:\(|\bin |\bas )decimals?",
    "percent": r"%|per ?cent(?:age points?)?|prozent|pourcent|\bpct\b|\bpcpa\b",
}


def is_real(text: str) -> bool:
    """Whether it speaks of yields that are indexed to inflation."""
    return bool(re.search(REAL, re.sub(r"non[- ]?indexed|not (?:inflation[- ])?indexed", "", text.lower())))


def units_in(text: str) -> str | None:
    return next((units for units, words in UNITS.items() if re.search(words, text.lower())), None)
