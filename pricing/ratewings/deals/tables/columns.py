"""Which of a table's columns are terms of its deals, and which are its owner's, such as CUSIP or Book."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache

from ratewings.deals import DEALS
from ratewings.errors import FormError, suggestion
from ratewings.spelling import dates
from ratewings.spelling.tenors import parse_tenor
from ratewings.spelling.units import bare_number, unit_in, without_unit
from ratewings.synonyms import meant, squashed

LABELS = ("deal", "notional", *dict.fromkeys(term.label for kind in DEALS.values() for term in kind.terms()))
_CUTOFFS = dict.fromkeys(("redemption", "roll_day", "lookback", "observation_shift", "lockout"), 0.9)
"""A label that release 0.2 lacked must not turn a user's own column, such as Exemption, into a misspelt term."""
MARKET_PRICE = ("cleanprice", "price", "marketprice")
"""Each, squashed, heads a column of clean prices per 100."""
CLEAN_PRICE = "clean_price"
WITH_ACCRUED = re.compile(r"dirty|(?:full|gross|invoice|all.?in)[ _]?(?:price|px)|accrued", re.IGNORECASE)
"""Heads a column that is neither the clean price nor the coupon, whatever its numbers look like."""
RATES_OF = {name: {term.label for term in kind.terms() if term.unit.kind == "rate"} for name, kind in DEALS.items()}
"""The labels of each kind of deal that are rates."""
RATES = {label for labels in RATES_OF.values() for label in labels}
_DATED = re.compile(r"@|[\s_](?:from|on)\b", re.IGNORECASE)
_KNOWN_OWN = re.compile(
    r"(?:trade|deal|security|bond|swap|issuer)?(?:id|name|ref|reference|number|no|description)|"
    r"cusip|isin|sedol|figi|issuer|ticker|book|desk|trader|portfolio|counterparty|client|account|rating|sector|"
    r"country|currency|ccy|notes?|comments?|trade?date|status|strategy|yield|ytm|ytw|vol|marketvalue|bookvalue|cost"
)
_SOUNDS_LIKE_A_TERM = re.compile(
    r"call|\bput|coupon|cpn|matur|strike|sink|spread|margin|\bcap\b|floor|notional|nominal|\bface|princip|\bpar\b|"
    r"rate|date|freq|basis|day ?count|index|expir|amorti|redemp|price|tenor|\bterm|exercis|settle|\bpay|receiv|"
    r"quantity|qty|amount|position|\bsize|\btype|\bside|buy|sell|start|\bend\b|step|reset|fixing|\blag|notice|"
    r"roll|stub|barrier|accru|holiday|\blong|\bshort|bought|\bsold|\bb/s|interest|kupon|zins|taux|day ?cnt|conv|"
    r"style|option|effective|float|fixed|\bleg|pmt|period|\bntl|nennwert|balance|factor|outstanding|\bnc\b|lockout|"
    r"make.?whole|\bex.?div|fällig|laufzeit|échéance|montant",
    re.IGNORECASE,
)
_TERM_VALUE = re.compile(
    r"(?:act(?:ual)?|30e?(?:plus)?|a)(?:36[05]f?|act(?:ual)?)\w*|long|short|buy|sell|bought|sold|payer|receiver|"
    r"american|bermudan|european|(?:semi)?annual(?:ly)?|quarterly|monthly|callable|put+able"
)
_KIND_AND_DEAL = re.compile(r"(payer|receiver)(swap|swaption)|floor")
_CATALOGUE = " The catalogue lists each deal's labels."
_MEANT = {
    "calldate": "call_from' or 'call on",
    "putdate": "put_from' or 'put on",
    "quantity": "notional",
    "amount": "notional",
    "type": "deal' or 'kind",
}
_LIKELY = {"calldate": "call_from", "putdate": "put_from", "redemptiondate": "maturity"}
_LIKELY |= dict.fromkeys(("quantity", "qty", "amount", "parvalue", "par", "nennwert"), "notional")
_LIKELY |= dict.fromkeys(("nextcall", "nextcalldate"), "call_from")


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
    near = any(get_close_matches(key, [squashed(label)], cutoff=_CUTOFFS.get(label, 0.75)) for label in LABELS)
    if near or _SOUNDS_LIKE_A_TERM.search(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading)):
        if WITH_ACCRUED.search(heading):
            raise FormError(
                f"The column '{heading[:40]}' is not read: a market price must be clean, in a column clean_price. "
                f"To pass it through, head it '#{heading[:40]}'."
            )
        guess = _MEANT.get(key) or meant(heading.partition("(")[0], LABELS)
        raise FormError(
            f"The column '{heading[:40]}' looks like a term, and is none of ours."
            + (f" Did you mean '{guess}'?" if guess else suggestion(heading, LABELS) or _CATALOGUE)
            + " A unit goes in each cell, as in 18M or 10m, and not in the heading." * ("(" in heading)
            + f" If it is your own, head it '#{heading[:40]}'."
        )
    return True


def term_among_own(heading: str, value: object) -> str:
    """A heading that we do not know may still be over a term, as its cells then show. Gives the refusal, if so."""
    if isinstance(value, str) and _TERM_VALUE.fullmatch(squashed(value)) and not is_known_own(heading):
        return (
            f"The column '{heading[:40]}' holds '{value[:40]}', which looks like a term, and its heading is none of "
            f"ours. Give it one of our labels, or if it is your own, head it '#{heading[:40]}'."
        )
    return ""


@lru_cache(maxsize=1024)
def label_of(heading: str) -> str | None:
    """The label that a heading spells, apart from any unit of rates and any time: 'coupon' for 'Cpn from 2028 (%)'."""
    if heading.startswith("#"):
        return None
    if squashed(heading) in MARKET_PRICE:
        return CLEAN_PRICE
    text = without_unit(heading)
    name = _DATED.split(text)[0]
    label = meant(text, LABELS) or meant(name, LABELS) or (meant(f"{name} on", LABELS) if name != text else None)
    return label if label in RATES or not unit_in(heading).strip("%") else None


def is_known_own(heading: str) -> bool:
    return heading.startswith("#") or bool(_KNOWN_OWN.fullmatch(squashed(heading)))


def is_dated(heading: object) -> bool:
    return isinstance(heading, str) and bool(_DATED.search(heading))


def is_time(heading: str) -> bool:
    """Such a heading is that of a cash flow."""
    return parse_tenor(heading) is not None or bool(dates.readings(heading)) or bare_number(heading) is not None


def meant_by(heading: str) -> str | None:
    """The one label that a heading of a table of bonds most likely stands for, though it is not taken unasked."""
    return _LIKELY.get(squashed(heading))


def deal_and_kind(name: object) -> tuple[str, str] | None:
    """From a name that gives both, such as 'payer swaption' or 'floor'."""
    found = _KIND_AND_DEAL.fullmatch(squashed(name)) if isinstance(name, str) else None
    return None if found is None else (found[2] or "cap", found[1] or "floor")


def check_named_rights(name: str, given: Mapping[str, object]) -> None:
    """A 'callable bond' with no call among the terms that are `given` would be priced as if it had none."""
    dated = [term for term, value in given.items() if not (term.endswith("_price") and isinstance(value, float | int))]
    for right in ("call", "put"):
        if right in name.lower() and not any(term.startswith(right) for term in dated):
            raise FormError(f"The deal is '{name[:40]}', and has no {right}. Give {right}_from, or name it bond.")
