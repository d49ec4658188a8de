"""Worksheet calls on trades, risk, spellings and crossed features, with values from independent solvers."""

import datetime

import pytest

from ratewings_addin import evaluate
from support import reference

FILES = [reference(name) for name in ("trades", "reports", "risk", "inputs", "crossings", "terms", "trees")]


def _argument(given, blocks):
    """'$name' stands for a block's rows, alone or among others, and {'call': [...]} for a function's result."""
    if isinstance(given, dict):
        return _result(given["call"], blocks)
    if isinstance(given, list):
        return [row for item in given for row in ([item] if isinstance(item, list) else _argument(item, blocks))]
    return blocks[given[1:]] if str(given).startswith("$") else given


def _result(call, blocks):
    return evaluate(call[0], *(_argument(given, blocks) for given in call[1:]))


def _read(rows, what):
    if isinstance(what, dict) and "cell" in what:
        return [rows[what["cell"][0]][what["cell"][1]]]
    if isinstance(what, dict) and isinstance(what["column"], int):
        return [row[what["column"]] for row in rows[1:]]
    if isinstance(what, dict):
        return [row[rows[0].index(what["column"])] for row in rows[1:]]
    return [cell for row in rows for cell in row] if what is None else [dict(rows)[what]]


def _number(wanted):
    return (datetime.date.fromisoformat(wanted) - datetime.date(1899, 12, 30)).days if type(wanted) is str else wanted


@pytest.mark.parametrize(
    ("case", "blocks"), [pytest.param(case, file["blocks"], id=case["id"]) for file in FILES for case in file["cases"]]
)
def test_case(case, blocks):
    if words := case.get("refused") or case.get("warns"):
        said = _result(case["call"], blocks)[0][0]
        assert any(word in (said.message if "refused" in case else said).lower() for word in words)
        return
    wanted = _read(_result(case["same_as"], blocks), case.get("read")) if "same_as" in case else case["value"]
    wanted = wanted if isinstance(wanted, list) else [wanted]
    got = _read(_result(case["call"], blocks), case.get("read"))
    assert got == pytest.approx(list(map(_number, wanted)), rel=0, abs=case["abs_tol"])
