"""Installs, removes and checks the Calc extension, through LibreOffice's own `unopkg`."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from ratewings_addin import evaluate
from ratewings_addin.calc.build import IDENTIFIER, SETTINGS, build
from ratewings_addin.calc.extension.link import Link, LinkError
from ratewings_addin.hosting import PROBE, Finding, InstallError, stale_notice
from ratewings_addin.system import commands

TITLE = "LibreOffice Calc"
_GET_IT = (
    "Install LibreOffice; on Debian or Ubuntu: "
    "apt install libreoffice-calc python3-uno libreoffice-script-provider-python"
)
_INSTALL = f"Close LibreOffice and run: {commands.ratewings('install calc')}"


def _usual_folders() -> list[Path]:
    """Where LibreOffice's installers put its programs."""
    folders = [
        Path(os.environ[key], "LibreOffice", "program")
        for key in ("PROGRAMFILES", "PROGRAMFILES(X86)")
        if key in os.environ
    ]
    folders += [root / "Applications/LibreOffice.app/Contents/MacOS" for root in (Path("/"), Path.home())]
    folders += [Path("/usr", lib, "libreoffice/program") for lib in ("lib", "lib64")]
    return [*folders, *sorted(Path("/opt").glob("libreoffice*/program"), reverse=True)]


def unopkg() -> str | None:
    return shutil.which("unopkg") or shutil.which("unopkg", path=os.pathsep.join(map(str, _usual_folders())))


def _installations() -> list[Path]:
    """The folders that may hold the LibreOffice in use. On the path, unopkg may be only a script that calls it."""
    return [folder.parent for folder in (Path(unopkg() or "").resolve().parent, *_usual_folders())]


def found() -> bool:
    return unopkg() is not None


def _for_everyone() -> bool:
    """unopkg refuses to install for root alone, so root installs for every user."""
    return sys.platform != "win32" and os.geteuid() == 0


def _run(command: str, *arguments: str, profile: Path | None) -> subprocess.CompletedProcess[str]:
    program = unopkg()
    if program is None:
        raise InstallError(f"LibreOffice was not found. {_GET_IT}")
    if profile is not None and _for_everyone():
        raise InstallError("LibreOffice does not let root install into a profile. Run this as an ordinary user.")
    options = [f"-env:UserInstallation={profile.resolve().as_uri()}"] if profile else ["--shared"] * _for_everyone()
    try:
        return subprocess.run(
            [program, command, *options, *arguments],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=180,
            stdin=subprocess.DEVNULL,
        )
    except subprocess.TimeoutExpired:
        raise InstallError("LibreOffice's unopkg did not finish. Close LibreOffice and try again.") from None


def _change(command: str, *arguments: str, profile: Path | None) -> None:
    done = _run(command, *arguments, profile=profile)
    if done.returncode:
        said = " ".join((done.stdout + done.stderr).split())[:400]
        raise InstallError(
            f"LibreOffice refused, and nothing was changed. Close LibreOffice and try again. It said: {said}"
        )


def install(profile: Path | None = None) -> str:
    """`profile` is a LibreOffice user profile other than the usual one."""
    with tempfile.TemporaryDirectory() as folder:
        build(Path(folder, "ratewings.oxt"))
        _change("add", "--force", "--suppress-license", str(Path(folder, "ratewings.oxt")), profile=profile)
    return f"Installed for {'every user' if _for_everyone() else 'you'}. Start Calc again to see the Ratewings menu."


def uninstall(profile: Path | None = None) -> str:
    if _listing(profile) is None:
        return "It was not installed."
    _change("remove", IDENTIFIER, profile=profile)
    return "Removed."


def _listing(profile: Path | None) -> str | None:
    done = _run("list", profile=profile)
    if done.returncode:
        raise InstallError("LibreOffice could not list its extensions. Close LibreOffice and try again.")
    return next((entry for entry in done.stdout.split("Identifier: ") if entry.split()[:1] == [IDENTIFIER]), None)


def _profiles() -> list[Path]:
    home = Path.home()
    roots = [
        Path(os.environ.get("XDG_CONFIG_HOME", home / ".config")) / "libreoffice",
        home / "Library/Application Support/LibreOffice",
    ]
    return [root / "4" for root in (*roots, Path(os.environ.get("APPDATA", home)) / "LibreOffice")]


def _settings(listing: str, profile: Path | None) -> dict[str, str] | None:
    """What the installed extension was built with. unopkg gives its folder relative to a cache."""
    folder = re.search(r"URL: \S*?/uno_packages/(\S+?\.oxt)", listing)
    caches = [root / "user/uno_packages/cache" for root in ([profile] if profile else _profiles())]
    caches += [root / name / "uno_packages/cache" for root in _installations() for name in ("share", "Resources")]
    caches.append(Path("/var/spool/libreoffice/uno_packages/cache"))
    paths = [cache / "uno_packages" / unquote(folder[1]) / SETTINGS for cache in caches] if folder else []
    return next((json.loads(path.read_text(encoding="utf-8")) for path in paths if os.path.isfile(path)), None)


def doctor(profile: Path | None = None) -> Iterator[Finding]:
    yield Finding("LibreOffice", unopkg() or "not found", "" if found() else _GET_IT)
    if not found():
        return
    listing = _listing(profile)
    registered = listing is not None and "is registered: no" not in listing
    yield Finding("Extension", "installed" if registered else "not installed", "" if registered else _INSTALL)
    scripting = any(
        os.path.isfile(root / name / "pythonloader.py")
        for root in _installations()
        for name in ("program", "Resources")
    )
    yield Finding("LibreOffice's Python", "present" if scripting else "missing", "" if scripting else _GET_IT)
    if listing is None:
        return
    settings = _settings(listing, profile)
    if settings is None:
        yield Finding("Settings", "the extension's folder was not found", _INSTALL)
        return
    yield Finding("Interpreter", settings["python"], "" if Path(settings["python"]).is_file() else _INSTALL)
    yield Finding("Version", settings["edition"], stale_notice(settings["edition"]))
    link = Link(settings["python"], settings["edition"], 60.0)
    try:
        right = link.ask("call", PROBE[0], PROBE[1:]) == evaluate(*PROBE)
        yield Finding("A real call", PROBE[0], "" if right else f"The add-in's Python gave another answer. {_INSTALL}")
    except LinkError:
        yield Finding("A real call", "the add-in's Python did not answer", _INSTALL)
    finally:
        link.stop()
