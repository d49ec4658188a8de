import shutil

import pytest

from support import ROOT


@pytest.fixture
def sheet(calc):
    calc.open()
    return calc


@pytest.fixture
def demo(calc, tmp_path):
    calc.open(shutil.copy(ROOT / "workbooks" / "two_factor_vasicek.xlsx", tmp_path))
    return calc
