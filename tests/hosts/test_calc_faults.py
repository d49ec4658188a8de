"""Installing the extension in real LibreOffice Calc, and what it does when Python fails."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ratewings_addin import hosting
from ratewings_addin.calc import build, install
from ratewings_addin.cli import app
from support.calc import FIVE_YEARS, YIELD, new_profile, running_calc

pytestmark = pytest.mark.xdist_group("calc")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="finding the worker's process needs /proc")


@on_linux
def test_a_killed_worker_is_started_again(sheet):
    sheet.type("A1", YIELD.format(5))
    assert sheet.get("A1") == [[FIVE_YEARS]]
    (worker,) = sheet.workers()
    os.kill(worker, signal.SIGKILL)
    while ") Z " not in Path(f"/proc/{worker}/stat").read_text():  # A signal takes a moment to end it.
        time.sleep(0.01)
    sheet.type("A2", YIELD.format(5))
    assert sheet.get("A2") == [[FIVE_YEARS]] and sheet.workers() != [worker]


@on_linux
def test_a_call_that_overruns_is_stopped_and_an_old_extension_says_so(monkeypatch):
    monkeypatch.setattr(build, "edition", lambda: "0.0.1")
    with running_calc(time_limit=3.0) as calc:
        calc.open()
        calc.type("A1", YIELD.format(5))
        assert calc.get("A1") == [[FIVE_YEARS]] and calc.take_warning()
        os.kill(*calc.workers(), signal.SIGSTOP)
        calc.type("A2", YIELD.format(5))
        assert calc.get("A2") == [["#N/A"]] and calc.take_warning()
        calc.type("A3", YIELD.format(5))
        assert calc.get("A3") == [[FIVE_YEARS]]


@on_linux
def test_a_python_that_cannot_start_gives_one_warning_and_one_try(tmp_path):
    broken = tmp_path / "python"
    broken.write_text(f"#!/bin/sh\necho tried >> {tmp_path}/tries\nexit 1\n")
    broken.chmod(0o755)
    with running_calc(python=str(broken)) as calc:
        calc.open()
        warnings = []
        for cell in ("A1", "A2", "A3"):
            calc.type(cell, YIELD.format(5))
            assert calc.get(cell) == [["#N/A"]]
            warnings.append(calc.take_warning())
        assert warnings == [True, False, False] and (tmp_path / "tries").read_text() == "tried\n"


def test_the_worker_ignores_the_folder_that_it_starts_in(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    link = install.Link(sys.executable, hosting.edition(), 60)
    try:
        assert link.ask("call", "IR_TREE_SIZE", [2]) == [[14]]
    finally:
        link.stop()


def test_install_doctor_and_uninstall(monkeypatch):
    with new_profile() as profile:

        def run(command):
            return CliRunner().invoke(app, [command, "calc", "--profile", str(profile)])

        assert "ratewings install calc" in run("doctor").output
        assert [run(command).exit_code for command in ("install", "install")] == [0, 0]
        healthy = run("doctor")
        assert healthy.exit_code == 0 and "A real call" in healthy.output, healthy.output
        monkeypatch.setattr(hosting.ratewings, "__version__", "99.0")
        assert run("doctor").exit_code == 1 and "99.0" in run("doctor").output
        assert ["Removed" in run("uninstall").output for _ in range(2)] == [True, False]
