"""A map, in which the user says what a file's columns are: "heading=meaning; ...", or a file of such lines."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from ratewings.errors import FormError, suggestion
from ratewings.spelling import plain

Map = str | Path | Mapping[str, object] | Iterable[tuple[str, object]]

_LARGEST_FILE, _LONGEST_NAME = 1_000_000, 100
_UNSAFE = re.compile(r'[";$`!\\\n\r]|^\*$|^(?:column|row) \d+$', re.IGNORECASE)
"""What a shell would change between double quotes, or a map would read as something else."""
_PLACE = re.compile(r"(?:column|row) \d+")


def key_of(heading: str) -> str:
    """Headings match whatever their case and spacing."""
    return " ".join(plain(heading).lower().split())


def pairs_in(given: Map | None, option: str = "--map") -> tuple[tuple[str, object], ...]:
    """Each name with its meaning. A name may itself hold ; or =."""
    if isinstance(given, str) and given.strip() and ("=" not in given or os.path.isfile(given)):
        given = Path(given)
    if isinstance(given, Path):
        given = _text_of(given, option)
    if isinstance(given, str):
        given = [pair for line in given.splitlines() for pair in _pairs_in_line(line, option)]
    pairs = tuple(given.items() if isinstance(given, Mapping) else given or ())
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise FormError(f"{option} must be text, a file, a dict, or pairs of a name and its meaning.")
    meanings: dict[str, object] = {}
    for name, meaning in pairs:
        if meanings.setdefault(key_of(str(name)), meaning) != meaning:
            raise FormError(f"{option} gives '{name}' two meanings. Keep one of them.")
    return tuple((str(name), meaning) for name, meaning in pairs)


def _text_of(path: Path, option: str) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE)
    except OSError:
        raise FormError(
            f"{option} is '{str(path)[:80]}', which has no = and is not a file. Write \"name=meaning; name=meaning\", "
            "or name a file of such lines."
        ) from None
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        return content.decode("cp1252", "replace")


def _pairs_in_line(line: str, option: str) -> list[tuple[str, object]]:
    pairs: list[tuple[str, object]] = []
    pending = ""
    for part in line.split(";"):
        name, equals, meaning = (pending + part).rpartition("=")
        if equals and name.strip() and meaning.strip():
            pairs.append((name.strip(), meaning.strip()))
        elif equals:
            raise FormError(f"{option} has '{(pending + part).strip()[:60]}'. Write both sides of name=meaning.")
        pending = "" if equals or not meaning.strip() else f"{meaning};"
    if pending and not line.lstrip().startswith("#"):
        raise FormError(f"{option} has '{pending[:-1].strip()[:60]}', with no =. Write name=meaning.")
    return pairs


def can_name(heading: str) -> bool:
    """Whether a heading survives being pasted into a command line. If not, a map names its place: 'column 3'."""
    return 0 < len(heading) <= _LONGEST_NAME and not _UNSAFE.search(heading)


def place(index: int, line: str = "column") -> str:
    """What a map calls a column, or a row, by its place."""
    return f"{line} {index + 1}"


def is_place(name: str) -> bool:
    return bool(_PLACE.fullmatch(key_of(name)))


def spelt(pairs: Mapping[str, object]) -> str:
    return "; ".join(f"{name}={meaning}" for name, meaning in pairs.items())


def not_a_heading(name: str, headings: Iterable[str]) -> FormError:
    guess = suggestion(name, headings)
    return FormError(f"--map names '{name[:60]}', which is not a heading.{guess} Mend it, or leave it out of the map.")
