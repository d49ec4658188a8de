"""Which of a table's columns are terms of its deals, and which are its owner's, such as CUSIP or Book."""

import re
from difflib import get_close_matches
from functools import lru_cache

from ratewings.deals import DEALS
from ratewings.errors import FormError
from ratewings.synonyms import meant, squashed

LABELS = ("deal", "notional", *dict.fromkeys(term.label for kind in DEALS.values() for term in kind.terms()))
MARKET_PRICE = ("cleanprice", "price", "marketprice")
"""Each, squashed, heads a column of clean prices per 100."""
_KNOWN_OWN = re.compile(
    r"(?:trade|deal|security|bond|swap|issuer)?(?:id|name|ref|reference|number|no|description)|"
    r"cusip|isin|sedol|figi|issuer|ticker|book|desk|trader|portfolio|counterparty|client|account|rating|sector|"
    r"country|currency|ccy|notes?|comments?|trade?date|status|strategy|yield|ytm|ytw|vol|marketvalue|bookvalue|cost"
)
_SOUNDS_LIKE_A_TERM = re.compile(
    r"call|\bput|coupon|cpn|matur|strike|sink|spread|margin|\bcap\b|floor|notional|nominal|\bface|princip|\bpar\b|"
    r"rate|date|freq|basis|day ?count|index|expir|amorti|redemp|price|tenor|\bterm|exercis|settle|\bpay|receiv|"
    r"quantity|qty|amount|position|\bsize|\btype|\bside|buy|sell|start|\bend\b|step|reset|fixing|\blag|notice|"
    r"roll|stub|barrier|accru|holiday",
    re.IGNORECASE,
)
_MEANT = {
    "calldate": "call_from' or 'call on",
    "putdate": "put_from' or 'put on",
    "quantity": "notional",
    "amount": "notional",
    "type": "deal' or 'kind",
}


@lru_cache(maxsize=1024)
def is_own(heading: str) -> bool:
    """Whether a column says nothing of the deal. One that might is never ignored: it is a term, or an error."""
    key = squashed(heading)
    if heading.startswith("#"):
        return True
    if not key or meant(heading, LABELS) or re.search(r"@|\s(?:from|on)\b", heading, re.IGNORECASE):
        return False
    if key in MARKET_PRICE or _KNOWN_OWN.fullmatch(key):
        return True
    near = get_close_matches(key, [squashed(label) for label in LABELS], n=1, cutoff=0.75)
    if near or _SOUNDS_LIKE_A_TERM.search(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading)):
        labels = get_close_matches(heading.lower(), LABELS, n=1, cutoff=0.4)
        guess = _MEANT.get(key) or (near and meant(near[0], LABELS)) or (labels and labels[0])
        raise FormError(
            f"The column '{heading[:40]}' looks like a term, and is none of ours. "
            + (f"Did you mean '{guess}'? " if guess else "")
            + f"If it is your own, head it '#{heading[:40]}'."
        )
    return True
