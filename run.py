#!/usr/bin/env python3
"""Runs Ratewings from a checkout, in an environment that it makes for itself. Needs only Python 3.11 or later.

python run.py demo        any `ratewings` command
python run.py test        the tests; further arguments go to pytest
python run.py lint        ruff and mypy
python run.py bench       the benchmarks
python run.py docs        rewrites the generated pages
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
HOSTS = {
    "LibreOffice": ("libreoffice-calc", "python3-uno", "libreoffice-script-provider-python"),
    "Wine": ("wine", "wine64", "gcc-mingw-w64-x86-64-win32"),
}
"""Debian's packages for each host that the tests use."""
DEVELOPMENT = {
    "test": [["-m", "pytest", "-n", str(min(os.cpu_count() or 1, 4)), "--dist", "loadgroup"]],
    "lint": [["-m", "ruff", "check", "."], ["-m", "ruff", "format", "--check", "."], ["-m", "mypy"]],
    "bench": [["benchmarks"]],
    "docs": [["docs/generate.py"]],
}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: object) -> bool:
    """Output goes to standard error, so that a command's own output can be piped."""
    try:
        return (
            subprocess.run([str(part) for part in command], stdout=sys.stderr, stdin=subprocess.DEVNULL).returncode == 0
        )
    except OSError:
        return False


def apt_install(*packages: str) -> bool:
    """Only with the right to do so: as root, or where sudo asks no password."""
    if sys.platform != "linux" or not shutil.which("apt-get"):
        return False
    apt = [*([] if os.geteuid() == 0 else ["sudo", "-n"]), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    return succeeds(*apt, "update") and succeeds(*apt, "install", "-y", "--no-install-recommends", *packages)


def is_installed(package: str) -> bool:
    if not shutil.which("dpkg-query"):
        return False
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status}", package]
    return subprocess.run(query, capture_output=True, text=True).stdout == "installed"


def prepare_hosts(*names: str) -> None:
    for name in names:
        missing = [package for package in HOSTS[name] if not is_installed(package)]
        if missing and not apt_install(*missing):
            say(f"{name} was not installed for you, so its tests are skipped unless it is already here.")
            say(f"  On Debian or Ubuntu: sudo apt install {' '.join(HOSTS[name])}")


def prepare_environment(extras: str) -> None:
    """Install again only when the requirements, or the checkout's place, have changed."""
    stamp = ENVIRONMENT / "installed"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() in (wanted + extras, wanted + "[dev]"):
        return
    say(f"Preparing {ENVIRONMENT}. This takes a minute, once.")
    if not (PYTHON.exists() and stamp.exists()) and not succeeds(sys.executable, "-m", "venv", "--clear", ENVIRONMENT):
        sys.exit("Python could not make an environment. On Debian or Ubuntu: sudo apt install python3-venv")
    if not succeeds(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", f"{ROOT}{extras}"):
        sys.exit("pip could not install the requirements. Check the network, and run this again.")
    stamp.write_text(wanted + extras)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an older Python runs first)
        sys.exit("Ratewings needs Python 3.11 or later.")
    command = arguments[0] if arguments else ""
    if command not in DEVELOPMENT:
        prepare_environment("")
        return subprocess.call([str(PYTHON), "-P", "-m", "ratewings_addin", *arguments])
    prepare_environment("[dev]")
    prepare_hosts(*{"test": list(HOSTS), "bench": ["LibreOffice"]}.get(command, []))
    return max(subprocess.call([str(PYTHON), *step, *arguments[1:]], cwd=ROOT) for step in DEVELOPMENT[command])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
