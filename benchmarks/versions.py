"""Times a worksheet call in a process of its own, under this checkout or under release 0.2 from its history."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
RELEASE = "a0eed63"
_PACKAGES = ("pricing", "addin", "workbooks")

Timer = Callable[..., tuple[float, list[list[Any]]]]
"""From a function's name and its arguments to the processor's seconds and the result."""


@contextmanager
def timer_for(commit: str | None) -> Iterator[Timer]:
    """None stands for this checkout."""
    with tempfile.TemporaryDirectory() as folder:
        if commit:
            archive = subprocess.run(["git", "archive", commit, *_PACKAGES], cwd=ROOT, capture_output=True, check=True)
            subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        source = Path(folder) if commit else ROOT
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(str(source / package) for package in _PACKAGES)}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, __file__, str(source)], env=variables, **pipes) as process:

            def timed(*call: Any) -> tuple[float, list[list[Any]]]:
                print(json.dumps(call), file=process.stdin, flush=True)
                return json.loads(process.stdout.readline())

            yield timed


def _serve(source: str) -> None:
    import ratewings
    from ratewings_addin import evaluate
    from timing import seconds_for

    assert Path(ratewings.__file__).is_relative_to(source)
    for line in sys.stdin:
        call, results = json.loads(line), []
        seconds = seconds_for(lambda: results.append(evaluate(*call, seconds=None)))  # noqa: B023 (it is called at once)
        print(json.dumps([seconds, results[-1]]), flush=True)


if __name__ == "__main__":
    _serve(sys.argv[1])
