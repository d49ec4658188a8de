"""A real Calc, with the extension installed in a profile of its own."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from unittest import mock

from ratewings_addin.calc import build, install
from support import missing_host, one

XLSX = "Calc MS Excel 2007 XML"
YIELD = "=VASICEK_YIELD({};0.03;0.25;0.05;0.012)"
FIVE_YEARS = one("VASICEK_YIELD", 5, 0.03, 0.25, 0.05, 0.012)
"""A formula to type, and what it gives for five years."""
_PLAIN_PATH = {} if sys.platform == "win32" else {"PATH": os.defpath}
"""LibreOffice takes its own Python's library from the first python3 on the path, and fails if that is another."""
_LOCALE = (
    '<oor:items xmlns:oor="http://openoffice.org/2001/registry"><item oor:path="/org.openoffice.Setup/L10N">'
    '<prop oor:name="ooSetupSystemLocale" oor:op="fuse"><value>{}</value></prop></item></oor:items>'
)
_NOBODY, _RUN = 65534, subprocess.run


@cache
def _programs():
    """LibreOffice, and a Python that can drive it."""
    if not install.found():
        return None
    folder = Path(install.unopkg()).resolve().parent
    pythons = [shutil.which("python", path=place) for place in (folder, folder.parent / "Resources")]
    for python in filter(None, [*pythons, shutil.which("/usr/bin/python3"), sys.executable]):
        if subprocess.run([python, "-c", "import uno"], capture_output=True).returncode == 0:
            return shutil.which("soffice", path=folder), python
    return None


@contextmanager
def new_profile():
    """A profile that our installer can use. LibreOffice refuses to let root install into one, so under root
    its `unopkg` is run as an ordinary user."""
    if _programs() is None:
        missing_host(
            "LibreOffice is missing: apt install libreoffice-calc python3-uno libreoffice-script-provider-python"
        )
    with tempfile.TemporaryDirectory(prefix="ratewings calc é ", ignore_cleanup_errors=True) as folder:
        if sys.platform == "win32" or os.geteuid():
            yield Path(folder, "profile")
            return
        os.chown(folder, _NOBODY, _NOBODY)

        def as_ordinary_user(command, **options):
            if command[0] != install.unopkg():
                return _RUN(command, **options)
            if command[-1].endswith(".oxt"):
                command[-1] = shutil.copy(command[-1], folder)
            environment = {"HOME": folder, "PATH": os.defpath, "LANG": "C.UTF-8"}
            return _RUN(command, **options, user=_NOBODY, group=_NOBODY, cwd=folder, env=environment)

        with mock.patch.object(install, "_for_everyone", lambda: False), mock.patch("subprocess.run", as_ordinary_user):
            yield Path(folder, "profile")


class Calc:
    """Each method of `calc_driver.Driver` is a method here."""

    def __init__(self, profile):
        program, python = _programs()
        command = [python, str(Path(__file__).with_name("calc_driver.py")), program, profile.as_uri()]
        self._driver = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
            env=os.environ | {"LC_ALL": "C.UTF-8"} | _PLAIN_PATH,
        )

    def __getattr__(self, method):
        return partial(self._call, method)

    def _call(self, method, *arguments):
        watchdog = threading.Timer(300, self.kill)
        watchdog.start()
        try:
            print(json.dumps([method, arguments], default=str), file=self._driver.stdin, flush=True)
            reply = json.loads(self._driver.stdout.readline())
        finally:
            watchdog.cancel()
        if "error" in reply:
            raise RuntimeError(reply["error"])
        return reply["result"]

    def workers(self):
        """The process ids of the workers that this Calc has started. Linux only."""
        found = []
        for entry in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                ours = os.getsid(int(entry.name)) == self._driver.pid
                found += [int(entry.name)] * (
                    ours and b"ratewings_addin.calc.worker" in (entry / "cmdline").read_bytes()
                )
        return found

    def kill(self):
        with suppress(ProcessLookupError):
            self._driver.kill() if sys.platform == "win32" else os.killpg(self._driver.pid, signal.SIGKILL)
        self._driver.communicate()


@contextmanager
def running_calc(locale=None, **settings):
    """`locale` is how Calc writes numbers, such as de-DE. `settings` are for the extension's build."""
    with new_profile() as profile:
        with mock.patch.object(install, "build", partial(build.build, **settings)):
            install.install(profile)
        if locale:
            (profile / "user" / "registrymodifications.xcu").write_text(_LOCALE.format(locale))
        calc = Calc(profile)
        try:
            yield calc
            with suppress(RuntimeError):
                calc.quit()
        finally:
            calc.kill()
