import os
import subprocess
import sys
from pathlib import Path

import pytest

# The tests already use every processor, and so do the workers that they start.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest.register_assert_rewrite("support")


def pytest_addoption(parser):
    parser.addoption("--term-sheets", type=int, default=150, help="How many random term sheets each property draws.")


def pytest_generate_tests(metafunc):
    if "sheet_seed" in metafunc.fixturenames:
        metafunc.parametrize("sheet_seed", range(metafunc.config.getoption("--term-sheets")))


@pytest.fixture(scope="session")
def calc():
    from support.calc import running_calc

    with running_calc() as running:
        yield running


@pytest.fixture(scope="session")
def xlam(tmp_path_factory):
    from ratewings_addin.excel.build import build

    path = tmp_path_factory.mktemp("excel") / "ratewings.xlam"
    build(path)
    return path


@pytest.fixture
def excel(xlam):
    """The built add-in in a VBA interpreter, beside an empty workbook. This is not Excel."""
    from support.vba import Excel

    return Excel.with_addin(xlam)


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, Path(__file__).parents[1]],
        check=True,
    )
    return next(folder.glob("*.whl"))
