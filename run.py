#!/usr/bin/env python3
"""Runs Ratewings from a checkout, in an environment that it makes for itself. Needs only Python 3.11 or later.

python run.py demo        any `ratewings` command
python run.py test        the tests; further arguments go to pytest
python run.py versions    a few tests on the `newest` Python and libraries, on the `lowest` allowed, or on both
python run.py lint        ruff and mypy
python run.py bench       the benchmarks
python run.py docs        rewrites the generated pages
"""

import hashlib
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
INTERPRETER = "Scripts/python.exe" if os.name == "nt" else "bin/python"
PYTHON = ENVIRONMENT / INTERPRETER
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
VERSIONS = ROOT / ".versions"
LEGS = {"newest": range(15, 30), "lowest": range(11, 12)}
"""The values of X in Python 3.X that each leg of `versions` accepts."""
LEG_TOOLS = ("openpyxl", "pytest", "QuantLib", "statsmodels")
LEG_TESTS = (
    "tests/addin/test_cells_and_blocks.py",
    "tests/addin/test_commands.py::test_every_command_has_help",
    "tests/addin/test_commands.py::test_a_slip_on_the_command_line_shows_the_usage",
    "tests/addin/test_commands.py::test_fit_writes_a_workbook_that_is_also_a_model_file[CIR]",
    "tests/addin/test_commands.py::test_simulate_writes_parquet_that_matches_the_sheet",
    "tests/addin/test_commands.py::test_build_and_the_refusal_to_install_excel_elsewhere",
    "tests/addin/test_date_system.py",
    "tests/pricing/test_further_terms.py",
    "tests/pricing/test_pandas.py",
    "tests/pricing/test_reading.py",
    "tests/pricing/test_term_sheets.py::test_the_two_pricers_agree",
    "tests/pricing/test_trades_against_quantlib.py",
    "tests/releases/test_paths.py",
)
"""Few and quick, yet they call every worksheet function, and work dates, files and the command line."""
DEPRECATIONS = "error::DeprecationWarning,error::PendingDeprecationWarning,error::FutureWarning"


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


def python_for(leg: str) -> str:
    """What to ask uv for: a Python on PATH, or else one from micromamba, or else a version for uv to download."""
    minors = LEGS[leg]
    for minor in reversed(minors):
        found = shutil.which(f"python3.{minor}")
        if found and subprocess.run([found, "-V"], capture_output=True).returncode == 0:  # A pyenv shim may not run.
            return found
    wanted, prefix = f">=3.{minors.start},<3.{minors.stop}", VERSIONS / f"{leg}-python"
    create = ("micromamba", "create", "--quiet", "--yes", "--override-channels", "--channel", "conda-forge")
    return str(prefix) if succeeds(*create, "--prefix", prefix, f"python{wanted}") else wanted


def lowest_bounds() -> list[str]:
    """As exact pins, so that a bound that cannot be installed fails, where a resolver would step over it."""
    import tomllib  # An older Python lacks it, and must get as far as the message in `main`.

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for name, group in project["optional-dependencies"].items() if name != "dev" for each in group]
    return [requirement.replace(">=", "==") for requirement in (*project["dependencies"], *extras)]


def run_leg(leg: str, arguments: list[str]) -> bool:
    """The environment is made afresh, so that the newest stays the newest. uv's cache makes that quick."""
    environment, uv = VERSIONS / leg, (PYTHON, "-m", "uv", "--quiet")
    if not succeeds(*uv, "venv", "--clear", "--no-project", "--python", python_for(leg), environment):
        say(f"The {leg} leg did not run. Put python3.{LEGS[leg].start} or micromamba on PATH.")
        return not os.environ.get("CI")
    python = environment / INTERPRETER
    install = (*uv, "pip", "install", "--python", python, "--only-binary", ":all:", "--no-binary", "ratewings")
    pins = lowest_bounds() if leg == "lowest" else []
    if not succeeds(*install, "--editable", f"{ROOT}[cluster,parquet]", *LEG_TOOLS, *pins):
        say(f"The {leg} leg's libraries could not be installed.")
        return False
    # A variable, unlike pytest's -W, also reaches the commands that tests start.
    variables = os.environ | {"PYTHONWARNINGS": DEPRECATIONS if leg == "newest" else "ignore"}
    options = ("-o", f"cache_dir={environment / 'pytest'}", "--tb=short", "--term-sheets", "30")
    command = [str(python), "-m", "pytest", *options, *LEG_TESTS, *arguments]
    done = subprocess.run(command, cwd=ROOT, env=variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    sys.stdout.buffer.write(f"\nThe {leg} leg:\n".encode() + done.stdout)  # Whole, since the legs run side by side.
    sys.stdout.buffer.flush()
    return done.returncode == 0


def check_versions(arguments: list[str]) -> int:
    """The first argument may name one leg. The rest go to pytest."""
    legs, rest = (arguments[:1], arguments[1:]) if arguments and arguments[0] in LEGS else (list(LEGS), arguments)
    if rest and not rest[0].startswith("-"):
        sys.exit(f"There is no leg '{rest[0]}'. Choose from: {', '.join(LEGS)}.")
    prepare_environment("[dev]")
    with ThreadPoolExecutor() as pool:
        return 0 if all(pool.map(run_leg, legs, [rest] * len(legs))) else 1


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an older Python runs first)
        sys.exit("Ratewings needs Python 3.11 or later.")
    command = arguments[0] if arguments else ""
    if command == "versions":
        return check_versions(arguments[1:])
    if command not in DEVELOPMENT:
        prepare_environment("")
        return subprocess.call([str(PYTHON), "-P", "-m", "ratewings_addin", *arguments])
    prepare_environment("[dev]")
    prepare_hosts(*{"test": list(HOSTS), "bench": ["LibreOffice"]}.get(command, []))
    return max(subprocess.call([str(PYTHON), *step, *arguments[1:]], cwd=ROOT) for step in DEVELOPMENT[command])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
