"""Add-ins built by 0.1 work with this package, and say to install again."""

import json
import shutil
import sys
import zipfile
from importlib import import_module
from pathlib import Path
from unittest import mock

import pytest

from ratewings_addin.calc import install
from ratewings_addin.system.files import read_zip, write_zip
from support import calc as calc_support
from support.vba import Excel

FOLDER = Path(__file__).parent / "0.1"
XLWINGS_STAND_INS = """
Function XLPy()
    Outside.Start RatewingsCommand()
    Set XLPy = Outside.Server()
End Function
Function GetConfig(key, Optional default)
    GetConfig = "python.exe"
End Function
"""
"""0.1's add-in also held xlwings' own module, which is not kept here."""


def test_the_excel_addin_works_and_says_once_to_install_again(tmp_path):
    archive = zipfile.ZipFile(FOLDER / "excel_vba.zip")
    modules = {name.removesuffix(".bas"): archive.read(name).decode() for name in archive.namelist()}
    excel = Excel(modules | {"xlwings": XLWINGS_STAND_INS})
    assert [excel.value(f"IR_TREE_SIZE({steps})") for steps in (1, 2)] == [5, 14]
    (notice,) = excel.outside.said
    assert "built for version 0.1.0" in notice and "ratewings install" in notice
    assert import_module(excel.outside.commands[0].split(" -m ")[1].split()[0]).serve

    (tmp_path / "yields.csv").write_text("Date,1 Yr,10 Yr\n1998-07-05,4.1,4.5\n")
    excel.outside.date1904 = True  # That add-in moves imported dates itself, and they must not move twice.
    excel.press("RatewingsImportYields", tmp_path / "yields.csv", "quoted")
    assert excel.value('Worksheets("Yields").Range("A2").Value2') == 34519
    assert excel.press("RatewingsRepairFormulas") == ["0 Ratewings formulas were entered again."]


@pytest.mark.xdist_group("calc")
def test_the_calc_extension_works_and_says_to_install_again(tmp_path):
    def released_extension(target):
        parts = read_zip(FOLDER / "ratewings.oxt")
        settings = json.loads(parts[install.SETTINGS]) | {"python": sys.executable}
        write_zip(target, parts | {install.SETTINGS: json.dumps(settings)})

    with mock.patch.object(calc_support.build, "build", released_extension), calc_support.running_calc() as calc:
        calc.open()
        calc.type("A1", "=IR_TREE_SIZE(2)")
        assert calc.get("A1") == [[14]] and calc.take_warning()
        calc.open(shutil.copy(FOLDER / "two_factor_vasicek.xlsx", tmp_path))
        assert calc.run("calibrate") == [] and calc.get("status") == [["All checks pass"]]


def test_the_module_of_the_stock_xlwings_route_has_every_released_function():
    from support.xlwings_windows import server

    server()
    released = json.loads(read_zip(FOLDER / "ratewings.oxt")[install.SETTINGS])["functions"]
    udfs = import_module("ratewings_addin.excel.udfs")
    assert [name for name in released if not hasattr(getattr(udfs, name, None), "__xlfunc__")] == []
