"""The errors that Ratewings raises. Each message names the cause and, where there is one, the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches

from ratewings.synonyms import meant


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


def unknown(what: str, word: str, known: Iterable[str]) -> FormError:
    """The error for a word that is not among `known`, with the nearest one that is."""
    spellings = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), spellings, n=1, cutoff=0.5)
    guess = f" Did you mean '{spellings[nearest[0]]}'?" if nearest else ""
    return FormError(f"Unknown {what} '{word[:40]}'.{guess} Choose from: {', '.join(spellings.values())}.")


def choose(what: str, word: str, known: Iterable[str]) -> str:
    """The member of `known` that `word` spells, however it is written, or that it is a usual word for."""
    names = list(known)
    for name in names:
        if name.lower() == word.strip().lower():
            return name
    if (name_meant := meant(word[:80], names)) is None:
        raise unknown(what, word.strip(), names)
    return name_meant
