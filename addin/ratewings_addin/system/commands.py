"""The commands that messages give, spelt so that they work however Ratewings was installed."""

import os
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

IN_CHECKOUT = (Path(sys.prefix).parent / "run.py").is_file()
"""Whether this is the environment that run.py made, and not one of the user's own."""


def without_paths(words: str) -> str:
    """A command for when the place of this installation is no longer known."""
    return f"python run.py {words} (in Ratewings' folder)" if IN_CHECKOUT else f"python -m ratewings_addin {words}"


IF_MOVED = f"If Ratewings has been moved, run: {without_paths('install')}"


def typed(program: str) -> str:
    """A program's path as it is typed in a terminal.

    PowerShell takes a quoted path for mere text, so on Windows one that needs quotes is handed to cmd.
    """
    if sys.platform != "win32":
        return shlex.quote(program)
    return f'cmd /c call "{program}"' if set(program) & set(" &()',;=") else program


def _script() -> str | None:
    """The `ratewings` program of this environment."""
    return shutil.which(os.path.join(sysconfig.get_path("scripts"), "ratewings" + ".exe" * (os.name == "nt")))


def from_anywhere() -> str:
    """What starts Ratewings in any folder and with any PATH. This is what an add-in keeps for its messages."""
    script = _script()
    return typed(script.removesuffix(".exe")) if script else f"{typed(sys.executable)} -m ratewings_addin"


def ratewings(words: str = "") -> str:
    """One of our commands. It is the short form only if that finds this installation."""
    script, on_path = _script(), shutil.which("ratewings")
    short = script is not None and on_path is not None and Path(on_path).samefile(script)
    return f"{'ratewings' if short else from_anywhere()} {words}".rstrip()


def pip_install(words: str) -> str:
    """Installs into the environment that Ratewings runs in, which under run.py is not the user's own."""
    return f"{typed(sys.executable)} -m pip install {words}"
