import shutil

import pytest

from support import ROOT
from support.calc import Calc, new_profile
from support.engines import IronCalc


@pytest.fixture
def sheet(calc):
    calc.open()
    return calc


@pytest.fixture
def demo(calc, tmp_path):
    calc.open(shutil.copy(ROOT / "workbooks" / "two_factor_vasicek.xlsx", tmp_path))
    return calc


@pytest.fixture(scope="module", params=["calc", "ironcalc"])
def engine(request):
    """For workbooks of plain formulas: Calc with no extension, and IronCalc."""
    if request.param == "ironcalc":
        yield IronCalc()
        return
    with new_profile() as profile:
        bare = Calc(profile)
        try:
            yield bare
        finally:
            bare.kill()
