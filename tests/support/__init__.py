"""What the tests share: ways to build blocks and call functions, and the way to skip."""

import json
import os
from pathlib import Path

import pytest

from ratewings import MODELS, ZeroCurve
from ratewings_addin import CellError, evaluate
from ratewings_addin.sheet.model_blocks import model_rows

ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared" / "data"
SLOPED = ZeroCurve((0.5, 2.0, 5.0, 10.0, 30.0), (0.03, 0.034, 0.038, 0.041, 0.043))

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the publishers' yield files are not in ../shared/data")


def missing_host(reason):
    """A host that is absent is skipped, with how to get it. In CI that is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def model(name, flat=None, **parameters):
    return [["model", name], *map(list, parameters.items()), *([[1.0, flat]] if flat is not None else [])]


def deal(name, **terms):
    return [["deal", name], *map(list, terms.items())]


def example(name, curve=SLOPED, **changes):
    """A catalogue model at its example values, with a curve if it needs one."""
    kind = MODELS[name]
    return model_rows(kind.example(curve=curve if kind.needs_curve else None, **changes))


def column(values):
    return [[value] for value in values]


def table(name, *arguments):
    rows = evaluate(name, *arguments)
    assert not [cell for row in rows for cell in row if isinstance(cell, CellError)]
    return rows


def one(name, *arguments):
    ((cell,),) = table(name, *arguments)
    return cell


def flat(name, *arguments):
    return [cell for row in table(name, *arguments) for cell in row]


def block(name, *arguments):
    return dict(table(name, *arguments))


def refusal(name, *arguments):
    ((cell,),) = evaluate(name, *arguments)
    assert isinstance(cell, CellError), cell
    return f"{cell.code} {cell.message}"
