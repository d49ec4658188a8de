"""The one set of rules for reading numbers, dates and tenors from text: in cells, in deal files and in yield files."""

import unicodedata

_MARKS = {0xFEFF: "", 0x200B: "", 0x2212: "-", 0x2010: "-", 0x2013: "-", 0x2014: "-", 0x2019: "'"}


def plain(text: str) -> str:
    """Full-width digits, no-break spaces and typographic minus signs as their plain forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_MARKS)
