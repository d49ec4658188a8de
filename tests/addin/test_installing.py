"""What the installer and the messages say, where no host is needed. Windows is a stand-in here."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ratewings
from ratewings_addin.excel import install
from ratewings_addin.hosting import InstallError
from ratewings_addin.system import commands
from support import ROOT
from support.vba import CONFIG, Excel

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


@pytest.mark.parametrize(("platform", "kind"), [("win-arm64", "ARM64"), ("win32", "32-bit")])
def test_a_python_that_lacks_a_part_for_its_processor_is_told_to_be_x64(
    windows: Path, monkeypatch: pytest.MonkeyPatch, platform: str, kind: str
) -> None:
    monkeypatch.setattr(install.sysconfig, "get_platform", lambda: platform)
    monkeypatch.setattr(install, "find_dll", lambda python, name: None)
    monkeypatch.setattr(install, "find_spec", lambda name: None)
    with pytest.raises(InstallError, match=f"{kind}.*x64 Python.*both 32-bit and 64-bit Excel") as refusal:
        install.install()
    assert list(windows.iterdir()) == [] and [each.remedy for each in install.doctor()] == [str(refusal.value)]


def profile_remedy() -> str:
    return next(finding.remedy for finding in install.doctor() if finding.subject == "Profile")


@on_posix
def test_a_profile_outside_the_code_page_is_reached_by_its_short_path_or_refused(
    windows: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    install.install()
    assert profile_remedy() == ""
    profile, short = windows / "\N{CJK UNIFIED IDEOGRAPH-738B}", windows / "8A2F~1"
    profile.mkdir()
    monkeypatch.setenv("USERPROFILE", str(profile))
    with pytest.raises(InstallError, match=r"cannot spell your profile folder.*non-Unicode programs"):
        install.install()
    assert "non-Unicode programs" in profile_remedy() and not install.config_path().exists()

    short.symlink_to(profile)
    monkeypatch.setattr(install, "_short_path", lambda path: str(short) * (path == str(profile)))
    assert "install excel" in profile_remedy()
    install.install()
    assert profile_remedy() == "" and install.config_path().exists()
    excel = Excel.with_addin(install.addin_path())
    excel.outside.profile = str(profile)
    excel.outside.files = {rf"{short}\.ratewings\ratewings.conf": excel.outside.files[CONFIG]}
    assert excel.value("IR_TREE_SIZE(2)") == 14

    short.unlink()
    assert "cannot reach its config file" in profile_remedy()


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
