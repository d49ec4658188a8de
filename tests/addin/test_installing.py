"""What the installer and the messages say, where no host is needed. Windows is a stand-in here."""

import os
import re
import subprocess
import sys

import pytest

import ratewings
from ratewings_addin.excel import install
from ratewings_addin.hosting import InstallError
from ratewings_addin.system import commands
from support import ROOT

on_posix = pytest.mark.skipif(os.name == "nt", reason="needs a POSIX shell and symbolic links")
STORE = r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12_3.12.2800.0_x64__qbz5n2kfra8p0"


@pytest.fixture
def windows(monkeypatch, tmp_path):
    monkeypatch.setattr(install, "_on_windows", lambda: True)
    monkeypatch.setattr(install, "find_dll", lambda python, name: tmp_path / name)
    monkeypatch.setenv("APPDATA", str(tmp_path / "Roaming"))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    return tmp_path


def test_the_stores_python_is_refused_with_what_to_do(windows, monkeypatch):
    monkeypatch.setattr(sys, "base_prefix", STORE)
    with pytest.raises(InstallError, match=r"Microsoft Store.*python\.org"):
        install.install()
    assert list(windows.iterdir()) == [] and "Microsoft Store" in next(install.doctor()).remedy


@on_posix
def test_an_addin_that_windows_redirects_is_not_called_installed(windows):
    install.install()
    assert next(install.doctor()).remedy == ""
    private = windows / "Local/Packages/SomeApp_8wekyb3d8bbwe/LocalCache"
    private.mkdir(parents=True)
    (windows / "Roaming").symlink_to((windows / "Roaming").rename(private / "Roaming"))
    assert "Excel cannot see it" in next(install.doctor()).remedy
    install.uninstall()
    with pytest.raises(InstallError, match="Excel cannot see it"):
        install.install()
    assert not install.addin_path().exists() and not install.config_path().exists()


def test_doctor_names_defenders_rule(windows, monkeypatch):
    def denied(*_):
        raise OSError("Could not create Python process. Error message: Access is denied.")

    install.install()
    monkeypatch.setattr(install, "Transport", denied)
    assert "Block all Office applications from creating child processes" in list(install.doctor())[-1].remedy


@on_posix
@pytest.mark.parametrize("has_script", [True, False])
def test_a_command_in_a_message_works_from_any_folder_and_path(tmp_path, monkeypatch, has_script):
    monkeypatch.setenv("PATH", str(tmp_path))
    if not has_script:
        monkeypatch.setattr(commands, "_script", lambda: None)
    said = subprocess.check_output(commands.ratewings("--version"), shell=True, cwd=tmp_path, text=True)
    assert said == f"ratewings {ratewings.__version__}\n"
    assert "Usage" in subprocess.check_output(commands.pip_install("--help"), shell=True, cwd=tmp_path, text=True)


@on_posix
def test_the_short_command_is_given_only_if_it_is_this_installations(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.path.dirname(commands._script()))
    assert commands.ratewings("doctor") == "ratewings doctor"
    (tmp_path / "ratewings").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert commands.ratewings("doctor") == f"{commands.from_anywhere()} doctor"


def test_no_message_spells_a_command_for_itself():
    files = [path for path in (ROOT / "addin").rglob("*") if path.suffix in (".py", ".cls") and path.stem != "commands"]
    spelt = re.compile(r"[:\"] ?ratewings (?:install|doctor)|(?<!-m )pip install")
    assert [path.name for path in files if spelt.search(path.read_text(encoding="utf-8"))] == []
