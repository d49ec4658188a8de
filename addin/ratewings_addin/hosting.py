"""What the two hosts share when they are built, installed and checked."""

import hashlib
from dataclasses import dataclass
from functools import cache
from importlib import resources

import ratewings
from ratewings.errors import RatewingsError
from ratewings_addin.functions.registry import FUNCTIONS
from ratewings_addin.macros import MACROS
from ratewings_addin.system import commands

PROBE = ("VASICEK_YIELD", 5.0, 0.03, 0.25, 0.05, 0.012)
"""The call that `doctor` sends through each host's transport."""


class InstallError(RatewingsError):
    """An add-in could not be built, installed or removed. Whatever was installed before is intact."""


@dataclass(frozen=True)
class Finding:
    """One of `doctor`'s checks. It has passed if it has no remedy."""

    subject: str
    detail: str
    remedy: str = ""


@cache
def _code_in_hosts() -> str:
    package = resources.files("ratewings_addin")
    files = [
        *(package / "excel" / "vba").iterdir(),
        *(package / "calc" / "extension").iterdir(),
        package / "sheet" / "formulas.py",
    ]
    code = sorted(file.read_text(encoding="utf-8") for file in files if file.name.endswith((".cls", ".py")))
    return hashlib.sha256("".join(code).encode()).hexdigest()


def edition() -> str:
    """Changes whenever an installed add-in must be built again: with what it offers, and with the code inside it."""
    offered = "|".join([*(function.signature for function in FUNCTIONS.values()), *MACROS, _code_in_hosts()])
    return f"{ratewings.__version__}+{hashlib.sha256(offered.encode()).hexdigest()[:8]}"


def stale_notice(built_for: str) -> str:
    if built_for == edition():
        return ""
    return (
        f"This Ratewings add-in was built for version {built_for}, but the Python package is now {edition()}. "
        f"Close the spreadsheet program and run: {commands.ratewings('install')}"
    )


def source(package: str, name: str) -> str:
    """A file that ships inside one of our packages."""
    return resources.files(package).joinpath(name).read_text(encoding="utf-8")
