"""Finds calls to our functions in a formula, and decides whether binding may enter it again.

Standard library only: Calc's own Python runs a copy of it.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

SERVICE = "org.ratewings.Functions"
"""Saved .ods files hold this name, so it can never change."""

_CALL = re.compile(
    r"""
    (?P<skip>"(?:[^"]|"")*")
    | (?<![\w.\]!'#])
      (?: (?:'(?:[^']|'')*ratewings[^'/\\]*\.xlam(?:\]?)'|[\w.-]*ratewings[\w.-]*\.xlam|\[\d+\])[!#]
        | _xll\. | _xludf\. | org\.ratewings\.functions\. )?
      (?P<name>[a-z][a-z0-9_]*)(?=\s*\()
    | '(?:[^']|'')*'
    | \[(?:[^\]']|'.)*\]  # A table's heading, in which an apostrophe escapes the next letter.
    """,
    re.IGNORECASE | re.VERBOSE,
)


def rebound(formula: str, names: Collection[str], prefix: str = "") -> str | None:
    """The formula with each of our calls written as `prefix` and its bare name, or None if it has none.

    Whatever tied a call to one copy of the add-in is dropped. Text, and other add-ins' calls, are left alone.
    """
    found = False

    def mend(match: re.Match[str]) -> str:
        nonlocal found
        name = (match["name"] or "").upper()
        if name not in names:
            return match[0]
        found = True
        return prefix + name

    mended = _CALL.sub(mend, formula)
    return mended if found else None


_TAKE_A_FUNCTION = frozenset({"BYCOL", "BYROW", "MAKEARRAY", "MAP", "REDUCE", "SCAN"})
"""Their last argument can be the bare name of any function, so it must be a LAMBDA that is written out."""

_ONLY_COMPUTE = _TAKE_A_FUNCTION | frozenset(
    """
    AND CHOOSE FALSE IF IFERROR IFNA IFS LAMBDA LET NOT OR SWITCH TRUE XOR
    ERROR.TYPE ISBLANK ISERR ISERROR ISEVEN ISFORMULA ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISOMITTED ISREF ISTEXT
    N NA TYPE

    ABS ACOS ACOSH AGGREGATE ASIN ASINH ATAN ATAN2 ATANH CEILING CEILING.MATH COMBIN COS COSH DEGREES ERF ERFC EVEN EXP
    FACT FLOOR FLOOR.MATH GCD INT LCM LN LOG LOG10 MDETERM MINVERSE MMULT MOD MROUND MUNIT ODD PI POWER PRODUCT QUOTIENT
    RADIANS RAND RANDARRAY RANDBETWEEN ROUND ROUNDDOWN ROUNDUP SEQUENCE SERIESSUM SIGN SIN SINH SQRT SQRTPI SUBTOTAL SUM
    SUMIF SUMIFS SUMPRODUCT SUMSQ SUMX2MY2 SUMX2PY2 SUMXMY2 TAN TANH TRUNC

    AVEDEV AVERAGE AVERAGEA AVERAGEIF AVERAGEIFS CHISQ.DIST CHISQ.INV CORREL COUNT COUNTA COUNTBLANK COUNTIF COUNTIFS
    COVAR COVARIANCE.P COVARIANCE.S DEVSQ FORECAST FORECAST.LINEAR FREQUENCY GAMMA GAMMA.DIST GAMMA.INV GAMMALN GEOMEAN
    GROWTH HARMEAN INTERCEPT KURT LARGE LINEST LOGEST LOGNORM.DIST LOGNORM.INV MAX MAXA MAXIFS MEDIAN MIN MINA MINIFS
    MODE NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV NORMDIST NORMINV NORMSDIST NORMSINV PEARSON PERCENTILE PERCENTILE.EXC
    PERCENTILE.INC PERCENTRANK QUARTILE QUARTILE.EXC QUARTILE.INC RANK RANK.AVG RANK.EQ RSQ SKEW SLOPE SMALL STANDARDIZE
    STDEV STDEV.P STDEV.S STDEVP STEYX T.DIST T.INV TREND TRIMMEAN VAR VAR.P VAR.S VARP

    ADDRESS ANCHORARRAY AREAS CHOOSECOLS CHOOSEROWS COLUMN COLUMNS DROP EXPAND FILTER GETPIVOTDATA HLOOKUP HSTACK INDEX
    LOOKUP MATCH OFFSET ROW ROWS SINGLE SORT SORTBY TAKE TOCOL TOROW TRANSPOSE TRIMRANGE UNIQUE VLOOKUP VSTACK WRAPCOLS
    WRAPROWS XLOOKUP XMATCH

    CHAR CLEAN CODE CONCAT CONCATENATE DOLLAR EXACT FIND FIXED LEFT LEN LOWER MID NUMBERVALUE PROPER REPLACE REPT RIGHT
    SEARCH SUBSTITUTE T TEXT TEXTAFTER TEXTBEFORE TEXTJOIN TEXTSPLIT TRIM UNICHAR UNICODE UPPER VALUE

    DATE DATEDIF DATEVALUE DAY DAYS DAYS360 EDATE EOMONTH HOUR ISOWEEKNUM MINUTE MONTH NETWORKDAYS NETWORKDAYS.INTL NOW
    SECOND TIME TIMEVALUE TODAY WEEKDAY WEEKNUM WORKDAY WORKDAY.INTL YEAR YEARFRAC

    ACCRINT ACCRINTM COUPDAYBS COUPDAYS COUPDAYSNC COUPNCD COUPNUM COUPPCD CUMIPMT CUMPRINC DISC DOLLARDE DOLLARFR
    DURATION EFFECT FV FVSCHEDULE INTRATE IPMT IRR ISPMT MDURATION MIRR NOMINAL NPER NPV ODDFPRICE ODDFYIELD ODDLPRICE
    ODDLYIELD PDURATION PMT PPMT PRICE PRICEDISC PRICEMAT PV RATE RECEIVED RRI TBILLEQ TBILLPRICE TBILLYIELD XIRR XNPV
    YIELD YIELDDISC YIELDMAT EFFECTIVE ZGZ
    """.split()  # noqa: SIM905
)
"""The spreadsheet's functions that read nothing but their arguments. INDIRECT is not one: its text can name a file.

EFFECTIVE and ZGZ are what Calc's API calls EFFECT and RRI.
"""

_SPELLING = re.compile(r"^(?:_XLFN\.|_XLWS\.|COM\.MICROSOFT\.|COM\.SUN\.STAR\.SHEET\.ADDIN\.ANALYSIS\.GET)+")
"""What a file, or Calc, may put before one of those functions."""

_TEXT = r'"(?:[^"]|"")*"'
_ERROR = r"\#(?:N/A|DIV/0!|NAME\?|(?:NULL|NUM|REF|VALUE|SPILL|CALC)!)"
_QUOTED = r"'(?:[^']|'')*'"
_WORD = r"[\w.$\\?\x80-\U0010ffff]+"
_IN_HEADING = r"(?:[^\[\]']|'.)"
_PART = re.compile(
    rf"""
    {_TEXT} | {_ERROR}
    | \{{(?:{_TEXT}|{_ERROR}|TRUE|FALSE|[-+\d.E,;|\s])*\}}  # Constants. Elsewhere a bar means DDE.
    | (?P<sheet>{_QUOTED}(?=[!.])|{_WORD}(?=!))[!.](?!{_WORD}\s*\()
    | (?P<call>{_WORD})\s*\(
    | (?P<word>{_WORD})(?:\#(?![\w$']))?
    | \[(?:{_IN_HEADING}|\[{_IN_HEADING}*\])*\](?!\s*[\w$'!(\\\x80-\U0010ffff])  # Headings. A sheet follows a file.
    | (?P<open>\() | (?P<close>\))(?!\s*\() | (?P<comma>[,;])
    | [-+*/^&=<>%:@~\s]
    | (?P<unknown>{_QUOTED}|\[[^\]]*\]|.)
    """,
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
"""Each part that a formula may have, as Excel or Calc writes it. Whatever is not listed is `unknown`."""

_LAMBDA = re.compile(r"\s*(?:_xlfn\.)?LAMBDA\(", re.IGNORECASE)
_LIKE_A_FILE = re.compile(r"[\\/\[\]]|\.[A-Z]+$")


class Verdict(NamedTuple):
    """A formula with our calls bound, or "" if it has none; and the part, if any, that forbids entering it."""

    formula: str
    unsafe: str


class Binder:
    """Decides what binding does with each formula of one workbook.

    A formula that a macro enters counts as the user's own, so it may hold only what is known to stay in the workbook.

    defined: each defined name of any scope, with its formula, or "" if the host will not give that.
    sheets: the sheets' names. Without them, any name that does not look like a file's is taken for one.
    """

    def __init__(
        self,
        functions: Collection[str],
        defined: Iterable[tuple[str, str]] = (),
        sheets: Iterable[str] | None = None,
        prefix: str = "",
    ) -> None:
        # Excel may keep a name for a function that it does not know. That defines nothing.
        names = [(name.rpartition("!")[2].upper(), formula) for name, formula in defined if formula != "=#NAME?"]
        self._prefix = prefix
        self._sheets = None if sheets is None else {sheet.upper() for sheet in sheets}
        self._redefined = {name for name, _ in names if name in functions}
        self._ours = set(functions) - self._redefined
        self._callable = _ONLY_COMPUTE | {*functions, *(prefix + name for name in functions)}
        self._unsafe_names = self._unsafe_among(names)

    def verdict(self, formula: str) -> Verdict:
        bound = rebound(formula, self._ours, self._prefix)
        return Verdict("", "") if bound is None else Verdict(bound, self.unsafe_part(bound))

    def calls_redefined(self, formula: str) -> bool:
        """Whether it calls a name of ours that the workbook defines itself."""
        return bool(self._redefined) and rebound(formula, self._redefined) is not None

    def unsafe_part(self, formula: str) -> str:
        """A part that is not known to stay in the workbook, or a defined name that leads to one, or ""."""
        part, words = self._read(formula)
        return part or next((word for word in words if word in self._unsafe_names), "")

    def _unsafe_among(self, names: list[tuple[str, str]]) -> set[str]:
        waiting: list[str] = []
        users: dict[str, list[str]] = {}
        for name, formula in names:
            part, words = self._read(rebound(formula, self._ours, self._prefix) or formula)
            if part or not formula:
                waiting.append(name)
            for word in words:
                users.setdefault(word, []).append(name)
        unsafe = set()
        while waiting:
            name = waiting.pop()
            unsafe.add(name)
            waiting += users.pop(name, [])
        return unsafe

    def _read(self, formula: str) -> tuple[str, list[str]]:
        """The first part that is not allowed, or "", and the words before it that may be defined names."""
        if formula.startswith("{=") and formula.endswith("}"):
            formula = formula[1:-1]
        words: list[str] = []
        brackets: list[tuple[str, int]] = []  # Each open one's function, and where its latest argument starts.
        for part in _PART.finditer(formula):
            kind = part.lastgroup
            text = part[kind].upper() if kind else ""
            if kind == "unknown" or (kind == "sheet" and not self._is_own_sheet(text)):
                return part[kind], words
            if kind == "word":
                # Calc joins a name to its sheet with a full stop, which either may also hold.
                pieces = text.replace("$", "").split(".")
                words += [".".join(pieces[first:]) for first in range(len(pieces))]
            elif kind == "call":
                function = _SPELLING.sub("", text)
                if function not in self._callable:
                    return function, words
                words.append(text)
                brackets.append((function, part.end()))
            elif kind == "open":
                brackets.append(("", part.end()))
            elif kind == "comma" and brackets:
                brackets[-1] = brackets[-1][0], part.end()
            elif kind == "close" and brackets:
                function, last_argument = brackets.pop()
                if function in _TAKE_A_FUNCTION and not _LAMBDA.match(formula, last_argument):
                    return function, words
        return "", words

    def _is_own_sheet(self, written: str) -> bool:
        """One sheet, or a run of them from first to last."""
        name = written[1:-1].replace("''", "'") if written.startswith("'") else written
        if self._sheets is None:
            return not _LIKE_A_FILE.search(name)
        return self._sheets.issuperset(name.split(":"))


_WHY_LEFT = {
    "unsafe": "These hold a part that may reach outside the workbook: {}. If you trust one, enter it again yourself, "
    "with nothing before the Ratewings function's name.",
    "protected": "These sheets are protected: {}. Unprotect them.",
    "array": "These array formulas were refused, most likely as too long for a macro: {}. Enter each again with F2 and "
    "Ctrl+Shift+Enter.",
    "refused": "These were refused: {}. Enter each again yourself.",
    "link": "This link was refused: {}. Change its source under Data > Edit Links.",
}
_ROOM_FOR_PLACES = 330
"""Characters. With the reasons, this fills the 1,024 that Excel's message box shows."""
_LONGEST_PLACE = 70


def listing(left: Iterable[tuple[str, str]]) -> str:
    """What binding left, in words, from pairs of a key of `_WHY_LEFT` and a place. What does not fit is counted."""
    groups: dict[str, dict[str, None]] = {}
    for why, place in left:
        groups.setdefault(why, {})[place] = None
    sentences = []
    for why, places in groups.items():
        shown: list[str] = []
        for place in places:
            short = place if len(place) <= _LONGEST_PLACE else place[: _LONGEST_PLACE - 3] + "..."
            if shown and len(", ".join([*shown, short])) > _ROOM_FOR_PLACES // len(groups):
                break
            shown.append(short)
        more = len(places) - len(shown)
        sentences.append(_WHY_LEFT[why].format(", ".join(shown) + f" and {more} more" * bool(more)))
    return " ".join(sentences)
