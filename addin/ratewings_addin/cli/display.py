"""What the commands share: messages and progress on standard error, and care of the user's files."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer
from rich.console import Console
from rich.progress import Progress as Bars

from ratewings.errors import FormError
from ratewings.progress import Progress
from ratewings_addin.functions import progress


def note(message: str) -> None:
    typer.echo(message, err=True)


@contextmanager
def progress_bar(task: str) -> Iterator[Progress]:
    """A bar on a terminal, which also follows any fit made within the block."""
    console = Console(stderr=True)
    with Bars(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False) as bars:
        bar = bars.add_task(task, total=1.0)

        def show(share: float) -> None:
            bars.update(bar, completed=share)

        with progress.watched(show):
            yield show


def keep_inputs(target: Path | None, inputs: Iterable[Path]) -> None:
    if target is not None and target.exists() and any(path.exists() and path.samefile(target) for path in inputs):
        raise FormError(f"--out names an input, {target}, which would be lost. Choose another file.")


def unused(path: Path) -> Path:
    """The path or, if a file is there, a numbered one beside it: a workbook may hold someone's work."""
    candidates = (path.with_stem(f"{path.stem} ({number})") for number in range(2, 10_000))
    return path if not path.exists() else next(candidate for candidate in candidates if not candidate.exists())
