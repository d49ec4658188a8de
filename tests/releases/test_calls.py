"""Calls give the shape that they gave at each release, and the same values unless a correction is listed."""

import json
import tomllib
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import pytest

from ratewings_addin import CellError, evaluate
from ratewings_addin.functions.registry import FUNCTIONS

FUNCTIONS_RELEASED = {"0.1": 108, "0.2": 123}
CALLS, CORRECTIONS = (
    {release: parse((Path(__file__).parent / release / name).read_text()) for release in FUNCTIONS_RELEASED}
    for parse, name in ((json.loads, "calls.json"), (tomllib.loads, "corrections.toml"))
)


def tolerance(function):
    """Relative and absolute. A search, or a difference of prices, magnifies one processor's rounding."""
    if FUNCTIONS[function].topic in ("Calibration", "Estimation"):
        return {"rel": 1e-4, "abs": 1e-7}
    if function in ("IR_RISK", "IR_KEY_RATES", "IR_HEDGE", "IR_QUOTE_RISK"):
        return {"rel": 1e-6, "abs": 1e-6}
    return {"rel": 1e-8, "abs": 1e-9}


def same(now, then, function):
    """An error must keep its code. Its message is free to improve."""
    if isinstance(now, CellError):
        return then == {"error": now.code}
    return now == (pytest.approx(then, **tolerance(function)) if isinstance(then, float) else then)


def frees(correction, then, now, i, j):
    """A correction frees values, and never a label: those of the rows and columns that it names, or of all. With
    `within`, it lets them move only that far."""
    rows, columns = correction.get("rows"), correction.get("columns")
    if (rows and not (i + 1 in rows or (j and then[i][0] in rows))) or (columns and j + 1 not in columns):
        return False
    if "within" not in correction:
        return bool(rows or columns)
    return isinstance(then[i][j], float) and now[i][j] == pytest.approx(then[i][j], **correction["within"])


@cache
def result_of(call):
    """Releases share most of their calls."""
    function, arguments = json.loads(call)
    return evaluate(function, *arguments)


def corrections(release):
    return CORRECTIONS[release].get("correction", [])


@pytest.mark.parametrize(("case", "release"), sorted((case, release) for release in CALLS for case in CALLS[release]))
def test_a_call_gives_what_it_gave(case, release):
    function, arguments, then = CALLS[release][case].values()
    now = result_of(json.dumps([function, arguments]))
    assert [len(row) for row in now] == [len(row) for row in then], "a saved workbook has room for this shape alone"
    if function == "IR_ERRORS":  # What it lists depends on what else has been calculated.
        return
    changed = {
        (i, j) for i, row in enumerate(then) for j, cell in enumerate(row) if not same(now[i][j], cell, function)
    }
    listed = [each for each in corrections(release) if any(fnmatch(case, pattern) for pattern in each["calls"])]
    free = {(i, j) for i, j in changed for correction in listed if frees(correction, then, now, i, j)}
    assert {(i + 1, j + 1): (then[i][j], now[i][j]) for i, j in changed - free} == {}
    assert changed or not any(case in correction["calls"] for correction in listed), (
        "this call is listed as corrected, and has not changed"
    )


@pytest.mark.parametrize(
    "case", [case for case in CALLS["0.1"] if case.startswith("IR_FIT_CURVE") and "DUFF" not in case]
)
def test_the_free_curve_fit_is_as_close_as_the_released_one(case):
    function, arguments, then = CALLS["0.1"][case].values()
    now = dict(evaluate(function, *[*arguments, None, None][:6], True))
    assert now["fit_rmse_bp"] == pytest.approx(dict(then)["fit_rmse_bp"], rel=1e-4)


@pytest.mark.parametrize("release", FUNCTIONS_RELEASED)
def test_every_function_of_a_release_is_frozen_and_every_correction_has_a_reason(release):
    assert sum(case.endswith(" example") for case in CALLS[release]) == FUNCTIONS_RELEASED[release]
    for correction in corrections(release):
        assert correction["reason"]
        assert all(any(fnmatch(case, pattern) for case in CALLS[release]) for pattern in correction["calls"])
