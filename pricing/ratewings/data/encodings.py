"""The encoding of a text file."""

import codecs
import re

from ratewings.errors import FormError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = "cp1252"
_CODE_PAGES = [
    _WESTERN,
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "cp874",
]
"""What spreadsheets on Windows save text as. Rarer ones would only add wrong guesses."""
STRAY_BYTES = "ratewings-stray-bytes"
"""The name of a handler that reads a byte that does not fit as Western, so that it spoils nothing else."""


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def encoding_of(head: bytes, sample: bytes, named: str | None) -> tuple[str, bool]:
    """The encoding, and whether it is a guess, from a file's first bytes and some of its lines that are not ASCII."""
    if named is not None:
        try:
            b"a".decode(named, "ignore")
        except (LookupError, UnicodeError):
            raise FormError(f"there is no encoding '{named[:40]}'. Name one such as utf-8, cp1252 or cp1250.") from None
        return named, False
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, False
    if head[:2000].count(0) > len(head[:2000]) / 4:
        return "utf-16-le" if head[1:2000:2].count(0) > head[:2000:2].count(0) else "utf-16-be", False
    text = sample.decode("utf-8", "replace")
    strays = text.count("\N{REPLACEMENT CHARACTER}")
    if len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * strays:  # Other encodings seldom form UTF-8 by chance.
        return "utf-8", False
    return _code_page(sample), True


def _code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    if re.search("[年月日金利]", sample.decode("cp932", "ignore")) and _decodes(sample, "cp932"):
        return "cp932"
    words = b" ".join(dict.fromkeys(re.findall(rb"[^\s,;\t]*[\x80-\xff][^\s,;\t]*", sample)))
    matches = list(from_bytes(words, cp_isolation=_CODE_PAGES, threshold=0.5))
    if not matches:
        return _WESTERN
    # A few names say little of their language, so the commonest code page wins unless it reads as a mess.
    western = [match for match in matches if _WESTERN in match.could_be_from_charset]
    unlike_western = re.search(r"[^\x00-\x7f]{3}|[a-zA-Z][³¹£¥¿¯¼¾]|[³£¯][a-z]", words.decode(_WESTERN, "replace"))
    if western and not unlike_western and western[0].chaos <= matches[0].chaos + 0.1:
        return _WESTERN
    return next((match for match in matches if match not in western), matches[0]).encoding


def _decodes(sample: bytes, encoding: str) -> bool:
    try:
        sample.decode(encoding)
    except UnicodeError:
        return False
    return True
