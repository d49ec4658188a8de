"""The usual other words for our names and choices."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_GREEK = str.maketrans(
    {letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda") for letter in "αβγδηθκλμξρστφ"}
)
_OTHER_WORDS = {
    # Models
    "HULLWHITE": "HW, HW1F, Hull and White, Hull-White 1F, Hull-White one-factor, extended Vasicek",
    "BK": "Black-Karasinski",
    "BDT": "Black-Derman-Toy",
    "G2PP": "G2, G2 plus plus",
    "CIR": "Cox-Ingersoll-Ross, CIR1F",
    "CIR2F": "CIR2, two-factor CIR, 2-factor CIR, CIR two-factor, Chen-Scott",
    "VASICEK": "Vasicek 1F, one-factor Vasicek",
    "VASICEK2F": "Vasicek2, two-factor Vasicek, 2-factor Vasicek, Vasicek two-factor, Vasicek 2-factor",
    "HOLEE": "Ho and Lee",
    "LONGSTAFF": "Longstaff-Schwartz",
    "RENDLEMAN": "Rendleman-Bartter, Dothan",
    "STOCHMEAN": "stochastic mean",
    "BALDUZZI": "BDFS, Balduzzi-Das-Foresi-Sundaram",
    "HJM": "Heath-Jarrow-Morton",
    # Their labels
    "kappa": "a, k, speed, mean reversion, mean reversion speed, mean reversion rate, reversion, reversion speed",
    "theta": "b, mean, long-run mean, long-term mean, long-run rate, long-term rate, mean reversion level",
    "sigma": "vol, volatility",
    "rho": "correlation, corr",
    "r0": "r, short rate, initial rate, initial short rate",
    "date": "today, valuation date, value date, curve date, pricing date, as of, as of date, evaluation date",
    # Deals and their labels
    "cashflows": "cash flow",
    "bond": "fixed-rate bond, callable bond, callable, puttable bond, zero-coupon bond",
    "floater": "FRN, floating-rate note",
    "swap": "IRS, interest rate swap, OIS",
    "deal": "deal type, instrument, product",
    "maturity": "maturity date, end, end date, termination date, final maturity",
    "coupon": "cpn, coupon rate",
    "frequency": "freq, coupon frequency, payment frequency, fixed frequency, cpn freq",
    "basis": "day count, day count basis, day count convention, fixed day count, day cnt, DCC",
    "call_from": "first call, first call date, callable from",
    "put_from": "first put, first put date, puttable from",
    "notional": "face, face value, face amount, nominal, principal, par amount, notional amount",
    "start": "start date, effective date",
    "expiry": "expiry date, expiration, expiration date, option expiry",
    "strike": "strike rate, strike price, fixed rate",
    "issue": "issue date, dated date",
    "first_coupon": "first coupon date",
    "redemption": "redemption price, redemption value",
    "roll_day": "roll convention",
    "lookback": "lookback days",
    "lockout": "lockout days, rate cutoff",
    "EOM": "end of month, month end",
    "spread": "margin, quoted margin",
    "exercise": "exercise style, exercise type, style, option style",
    "kind": "pay/receive, call/put, direction",
    "roll": "business day convention, BDC",
    # Their values
    "payer": "p, pay, pay fixed, payer swaption, receive float, receive floating",
    "receiver": "r, receive, rec, rcv, receive fixed, receiver swaption, pay float, pay floating",
    "call": "c",
    "put": "p",
    "bermudan": "berm, bermuda",
    "european": "euro",
    "ATM": "ATMF, at the money",
    "30/360 US": "30U/360, US 30/360, 30/360 SIA",
    "30/360 bond basis": "bond basis",
    "30E+/360": "30/360 E+",
    "30E/360": "30/360 E, 30/360 European, European 30/360, Eurobond basis, ISMA 30/360, 30/360 ISMA, 30/360 ICMA",
    "ACT/ACT": "actual/actual, A/A",
    "ACT/ACT ISDA": "actual/actual ISDA, A/A ISDA",
    "ACT/ACT ICMA": "actual/actual ICMA, A/A ICMA, ACT/ACT ISMA, actual/actual ISMA, A/A ISMA",
    "ACT/360": "actual/360, A/360",
    "ACT/365": "actual/365, A/365, ACT/365F, A/365F, ACT/365 fixed, actual/365 fixed",
    "modified_following": "MF, mod following, modfol",
    "unadjusted": "none",
    "ESTR": "STR, ESTER, EuroSTR",
    "TONA": "TONAR",
    "EURIBOR6M": "6M Euribor",
    "EURIBOR3M": "3M Euribor",
    "TARGET": "TARGET2",
    "deposit": "depo, cash",
    "future": "futures, fut, 3M future, future 3M, 3M futures, three-month future",
    "future_1m": "1M future, 1M futures, futures 1M, one-month future",
    "fra": "forward rate agreement, FRAs",
    # Methods and quotes
    "mc": "Monte Carlo, simulation",
    "pde": "finite differences, FD",
    "normal": "Bachelier",
    "lognormal": "Black",
    "normal_bp": "bp",
    "zero": "continuous",
    "discount": "discount factors, discount factor, DF",
}


@lru_cache(maxsize=4096)
def squashed(text: str) -> str:
    """A word without its spelling: no case, accents, spaces or punctuation, and Greek letters by their names.

    A day count's plus is no punctuation: 30E+/360 is not 30E/360."""
    if text.isascii() and (bare := text.replace("_", "")).isalnum():  # As nearly every label is.
        return bare.lower()
    plain = unicodedata.normalize("NFKD", text).lower().translate(_GREEK)
    return re.sub(r"[\W_]", "", plain.replace("+", "plus") if re.search("36[05]", plain) else plain)


_MEANINGS: dict[str, list[str]] = {}
for _name, _words in _OTHER_WORDS.items():
    for _word in _words.split(", "):
        _MEANINGS.setdefault(squashed(_word), []).append(squashed(_name))


def meant(word: str, known: Iterable[str]) -> str | None:
    """The one member of `known` that a word spells or stands for. A name of its own comes before another's synonym."""
    key, names = squashed(word), list(known)
    for wanted in (key, *_MEANINGS.get(key, ())):
        if wanted and len(found := {name for name in names if squashed(name) == wanted}) == 1:
            return found.pop()
    return None
