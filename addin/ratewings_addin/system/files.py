"""Files that appear whole or not at all."""

import os
import secrets
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(target: Path, *, beside: Path | None = None) -> Iterator[Path]:
    """A path to write to, which takes the place of `target` only if the block ends without an error.

    The draft is kept in `beside`, if the target's own folder must hold nothing else.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = (beside or target.parent) / f".ratewings-{secrets.token_hex(6)}{target.suffix}"
    try:
        yield draft
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_zip(path: Path, parts: Mapping[str, bytes | str]) -> None:
    """A zip with fixed times, so that the same parts always give the same bytes."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            entry = zipfile.ZipInfo(name, (1980, 1, 1, 0, 0, 0))
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def read_zip(path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
