"""The errors that Ratewings raises. Each message names the cause and, where there is one, the remedy."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from ratewings.synonyms import meant, squashed

_SLIP = 0.75
"""The least share of their letters that a word and its misspelling have in common."""
_NAMES = re.compile(r"\b(?:label|model|parameter|meaning|template|sheet|fit_function)\b")
"""What is looked up by name, where a near miss is a slip. Anything else is a choice from a short list, where the
nearest word is often another trade: 'payee' is not 'payer', nor EONIA SONIA. Those are listed, and none is offered."""


class RatewingsError(ValueError):
    """Any refusal of an input."""


class FormError(RatewingsError):
    """An input of the wrong form: #VALUE! on a sheet."""


class RangeError(RatewingsError):
    """A value out of range, or a price that does not exist: #NUM! on a sheet."""


class UnsupportedError(RangeError):
    """A method or a measure that does not apply to this model or deal."""


class OutOfTimeError(Exception):
    """Work has passed its deadline. It is no `RatewingsError`, so that a search does not take it for a bad point."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question that offers the members of `known` that a word may be a slip for, or nothing.

    One with another number, or with a word more, less or changed, names something else: '1M future' is not 'future',
    and offering that would lead to another trade. So does one with a prefix more or less: 'noncall' is not 'call'.
    """

    def likeness(one: str, other: str) -> float:
        if one != other and (one.isdigit() or other.isdigit()):
            return _SLIP * (len(other) > 1 and one.startswith(other))  # A number that is cut short.
        if abs(len(one) - len(other)) > 1 and (one.endswith(other) or other.endswith(one)):
            return 0.0
        return max(SequenceMatcher(None, one, other).ratio(), _SLIP * (len(one) == len(other) == 1))

    def score(name: str) -> float:
        ours, theirs = (re.findall(r"[^\W\d_]+|\d+", each[:80].lower()) for each in (name, word))
        if len(ours) == len(theirs):
            return min((likeness(*pair) for pair in zip(ours, theirs, strict=True)), default=0.0)
        one, other = squashed(name), squashed(word[:80])
        same_numbers = re.findall(r"\d", one) == re.findall(r"\d", other)
        return likeness(one, other) if same_numbers and abs(len(one) - len(other)) < 2 else 0.0

    scores = {name: score(name) for name in known}
    most = max([_SLIP, *scores.values()])
    best = sorted((f"'{name}'" for name, each in scores.items() if each == most), reverse=True)
    return f" Did you mean {' or '.join(best)}?" if best else ""


def unknown(what: str, word: str, known: Iterable[str]) -> FormError:
    """The error for a word that is not among `known`."""
    names = list(dict.fromkeys(known))
    guess = suggestion(word, names) if _NAMES.search(what) else ""
    return FormError(f"Unknown {what} '{word[:40]}'.{guess} Choose from: {', '.join(names)}.")


def choose(what: str, word: str, known: Iterable[str]) -> str:
    """The member of `known` that `word` spells, however it is written, or that it is a usual word for."""
    names = list(known)
    for name in names:
        if name.lower() == word.strip().lower():
            return name
    if (name_meant := meant(word[:80], names)) is None:
        raise unknown(what, word.strip(), names)
    return name_meant
