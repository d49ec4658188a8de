"""Finds calls to our functions in a formula. Standard library only: Calc's own Python runs a copy of it."""

from __future__ import annotations

import re
from collections.abc import Collection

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
