"""The installer and the real Windows transport: Windows CPython, pywin32 and xlwings' DLL, under Wine."""

import json

import pytest

from ratewings_addin import evaluate
from ratewings_addin.functions.registry import FUNCTIONS
from support import ROOT
from support.wine import PYTHON, Wine

pytestmark = pytest.mark.xdist_group("wine")
COMMAND = r'cmd /c call "C:\Zoë Müller\rate wings\Scripts\ratewings"'


@pytest.fixture(scope="module")
def wine(tmp_path_factory, wheel):
    made = Wine(tmp_path_factory.mktemp("wine"), wheel)
    yield made
    made.close()


def ratewings(wine, *arguments):
    return wine.run(PYTHON, "-P", "-m", "ratewings_addin", *arguments, check=False)


def client(wine, scene):
    wine.run(PYTHON, "-P", ROOT / "tests" / "support" / "wine_client.py", scene)
    (wine.folder / "numpy.py").unlink(missing_ok=True)
    return json.loads((wine.folder / "seen.json").read_text())


@pytest.fixture(scope="module")
def seen(wine):
    return client(wine, "converse")


def test_install_doctor_and_uninstall(wine):
    code, said = ratewings(wine, "doctor", "excel")
    assert code == 1 and f"run: {COMMAND} install excel" in said
    # That remedy, as the user would paste it.
    (wine.folder / "remedy.bat").write_bytes(f"{COMMAND} install excel".encode("cp437"))
    assert [wine.run("cmd", "/c", "remedy.bat")[0], ratewings(wine, "install", "excel")[0]] == [0, 0]
    (config,) = wine.drive.glob("users/*/.ratewings/ratewings.conf")
    assert config.read_bytes().decode("cp1252") == f'"INTERPRETER_WIN","{PYTHON}"\r\n"COMMAND","{COMMAND}"\r\n'
    code, said = ratewings(wine, "doctor", "excel")
    assert code == 0 and "through the DLL and COM" in said, said

    blocked = client(wine, "install_while_open")
    assert "old one is intact" in blocked["install"] and "Close Excel" in blocked["uninstall"]
    assert blocked["intact"] and blocked["files"] == ["ratewings.xlam"]

    config.write_text('"INTERPRETER_WIN","C:\\gone\\python.exe"\r\n')
    code, said = ratewings(wine, "doctor", "excel")
    assert code == 1 and "That file is gone" in said and "FAIL  DLL" in said
    assert ratewings(wine, "uninstall", "excel")[0] == 0
    assert not config.exists() and not list(wine.drive.glob("users/*/**/XLSTART/*"))


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"IR_ERRORS"}))
def test_an_example_through_the_dll(seen, name):
    answer = seen["examples"][name]
    rows = [[answer]] if not isinstance(answer, list) else answer if isinstance(answer[0], list) else [answer]
    expected = evaluate(name, *FUNCTIONS[name].example)
    assert [len(row) for row in rows] == [len(row) for row in expected]
    # A fit stops at a slightly different point with another compiler's rounding.
    digits = 1e-4 if FUNCTIONS[name].topic in ("Calibration", "Estimation") else 1e-7
    for ours, theirs in zip(*([cell for row in table for cell in row] for table in (rows, expected)), strict=True):
        assert ours == (pytest.approx(theirs, rel=digits, abs=1e-10) if isinstance(theirs, float) else theirs)


def test_errors_blanks_macros_areas_and_dates_cross_com(seen):
    assert seen["errors"] == [[0.03, 2042], ["", 2045], [2015, 2036]]
    assert seen["macro"][0][0] == "prompt" and seen["macro"][1][1] == "VASICEK2F"
    assert seen["areas"] == pytest.approx(0.06 + 0.01 * 4 / 9) and ["maturity", 46264.0] in seen["1904"]


def test_our_server_refuses_what_xlwings_own_would_run(wine, seen):
    assert "only the calls of the Ratewings add-in" in seen["refused"]["module"] and all(seen["refused"].values())
    assert client(wine, "stock") == [0.03, [True] * 4]


def test_a_killed_python_restarts_and_a_broken_one_fails_without_waiting(seen):
    assert seen["killed"] and seen["restarted"] == 14
    assert "exited before" in seen["broken"]
