"""Tables written a part at a time, as CSV or Parquet, that appear whole or not at all."""

import csv
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ratewings.errors import FormError, RatewingsError
from ratewings_addin.system.commands import pip_install
from ratewings_addin.system.files import replacing

Write = Callable[[Sequence[Sequence[Any]]], None]
"""Takes more rows. None is a blank."""


def _as_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return "'" + cell if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


@contextmanager
def table_writer(target: Path | None, columns: dict[str, type]) -> Iterator[Write]:
    """With no target, the CSV goes to standard output once it is complete."""
    if target is None:
        with tempfile.TemporaryDirectory() as folder:
            with table_writer(Path(folder, "table.csv"), columns) as write:
                yield write
            with suppress(AttributeError):  # A redirected console would otherwise refuse some names.
                sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
            with Path(folder, "table.csv").open(encoding="utf-8") as table:
                shutil.copyfileobj(table, sys.stdout)
        return
    if target.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise FormError(f"{target.name} cannot be written: this command writes .csv or .parquet. Change the ending.")
    with (
        replacing(target) as draft,
        (_parquet if target.suffix.lower() == ".parquet" else _csv)(draft, columns) as write,
    ):
        yield write


@contextmanager
def _csv(path: Path, columns: dict[str, type]) -> Iterator[Write]:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer, has_text = csv.writer(file, lineterminator="\n"), str in columns.values()
        writer.writerow(columns)
        yield lambda rows: writer.writerows((map(_as_text, row) for row in rows) if has_text else rows)


@contextmanager
def _parquet(path: Path, columns: dict[str, type]) -> Iterator[Write]:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise RatewingsError(f"Parquet needs pyarrow. Run: {pip_install('pyarrow')}") from None
    kinds = {int: pyarrow.int64(), float: pyarrow.float64(), str: pyarrow.string()}
    schema = pyarrow.schema([(name, kinds[kind]) for name, kind in columns.items()])
    with parquet.ParquetWriter(path, schema) as writer:
        yield lambda rows: writer.write_table(pyarrow.table(list(map(list, zip(*rows, strict=True))), schema=schema))
