"""classroom_trees.xlsx, in Calc without the extension and in IronCalc, against the add-in's functions."""

import re
import shutil
import zipfile

import numpy as np
import pytest

from support import ROOT, column, deal, model, one, table

pytestmark = pytest.mark.xdist_group("calc")

SHIPPED = ROOT / "workbooks" / "classroom_trees.xlsx"
BOND = {"maturity": 3, "coupon": 0.0425, "call_from": 1, "call_price": 100, "put_from": 1, "put_price": 100}
USUAL = BOND | {"steps_a_year": 1, "volatility": 0.1, "par_yields": [0.025, 0.03, 0.035], "oas_bond": "callable"}
USUAL |= {"market_price": 101, "curve_shift": 0.003, "floater_spread": 0, "floater_cap": 0.045, "floater_floor": 0}
CASES = {
    "as shipped": {},
    "ten wild steps": {"par_yields": [0.06 + 0.004 * k**0.5 for k in range(10)], "volatility": 0.3, "maturity": 10}
    | {"coupon": 0.08, "call_from": 3, "call_price": 102, "put_from": 5, "put_price": 97, "market_price": 91}
    | {"floater_spread": 0.004, "floater_cap": 0.09, "floater_floor": 0.05},
    "half years, inverted": {"steps_a_year": 2, "par_yields": [0.05 - 0.002 * k for k in range(8)], "maturity": 3.5}
    | {"call_from": 0.5, "put_from": 1.5, "oas_bond": "puttable", "market_price": 103.5, "curve_shift": 0.01},
    "months, no volatility": {"steps_a_year": 12, "par_yields": [0.03] * 6, "volatility": 0, "maturity": 0.5}
    | {"call_from": 0.25, "put_from": 0.25, "oas_bond": "straight", "market_price": 99.9},
}


def opened(engine, folder, **inputs):
    engine.open(shutil.copy(SHIPPED, folder / "copy.xlsx"))
    for name, value in inputs.items():
        rows = value if isinstance(value, list) else [[value]]
        engine.set(name, rows if isinstance(rows[0], list) else column(rows))
    engine.recalculate()
    return lambda name: engine.get(name)[0][0]


def nodes(rows):
    return [cell for line in zip(*rows, strict=True) for cell in line if cell not in ("", None)]


def fitted(given, shift=0.0):
    frequency, steps = given["steps_a_year"], len(given["par_yields"])
    years = column(np.arange(1, steps + 1) / frequency)
    curve = table("IR_CURVE", years, column(np.add(given["par_yields"], shift)), "par", frequency)
    bdt = model("BDT", sigma=given["volatility"]) + curve
    rates = table("IR_TREE", bdt, (steps - 1) / frequency, steps - 1, "simple_rate", "binomial")
    if not given["volatility"]:  # Such a tree has one node at each step.
        rates = [[row if i <= j else "" for j, row in enumerate(nodes(rates[1:])[:steps])] for i in range(steps)]
    return table("IR_TREE_MODEL", rates, 1 / frequency)


def bonds_of(given, frequency):
    straight = deal("bond", maturity=given["maturity"], coupon=given["coupon"], frequency=frequency)
    rights = {kind: [[label, given[label]] for label in (f"{kind}_from", f"{kind}_price")] for kind in ("call", "put")}
    return {"straight": straight, "callable": straight + rights["call"], "puttable": straight + rights["put"]}


@pytest.mark.parametrize("case", CASES)
def test_the_fitted_tree_and_all_that_is_priced_on_it(engine, tmp_path, case):
    given, shown = USUAL | CASES[case], opened(engine, tmp_path, **CASES[case])
    tree, frequency, bonds = fitted(given), given["steps_a_year"], bonds_of(given, given["steps_a_year"])
    assert nodes(engine.get("rates")) == pytest.approx(nodes(table("IR_TREE", tree)[1:]), abs=1e-9)
    limits = {name: given[f"floater_{name}"] for name in ("spread", "cap", "floor")}
    floater = deal("floater", start=0, maturity=given["maturity"], frequency=frequency, **limits)
    last = round(given["maturity"] * frequency)
    for name, each in (bonds | {"floater": floater}).items():
        wanted = nodes(table("IR_TREE", tree, None, last - 1, "value_after", None, each)[1:])
        assert nodes(engine.get(f"{name}_nodes")) == pytest.approx(wanted + [100] * (last + 1), abs=1e-9)
        assert shown(f"{name}_value") == pytest.approx(one("IR_PRICE", tree, each), abs=1e-9)
    bond, shift = bonds[given["oas_bond"]], given["curve_shift"]
    oas = one("IR_OAS", tree, bond, given["market_price"])
    down, up = (one("IR_PRICE", fitted(given, each), [*bond, ["oas", oas]]) for each in (-shift, shift))
    duration = (down - up) / (2 * shift * given["market_price"])
    found = [shown(name) for name in ("oas", "value_down", "value_up", "effective_duration")]
    assert found == pytest.approx([oas, down, up, duration], abs=1e-9)
    assert shown("status") == "All checks pass"


@pytest.mark.parametrize("compounding", ["simple", "continuous"])
def test_the_typed_tree(engine, tmp_path, compounding):
    assert round(opened(engine, tmp_path)("typed_value"), 2) == 3616.05
    random, ups = np.random.default_rng(1), [[0.3 + 0.05 * step for step in range(9)]]
    rates = [[0.04 + 0.003 * (j - 2 * i) if i <= j else "" for j in range(10)] for i in range(10)]
    payoffs = [[float(random.integers(-9, 9)) if i <= j else "" for j in range(10)] for i in range(10)]
    terms = BOND | {"maturity": 2.25, "call_from": 0.5, "put_from": 0.75, "put_price": 99}
    given = terms | {"rates": rates, "payoffs": payoffs, "probabilities": ups, "steps_a_year": 4, "spread": 0.002}
    shown = opened(engine, tmp_path, typed_compounding=compounding, **{f"typed_{k}": v for k, v in given.items()})
    wanted = table("IR_ROLLBACK", rates, payoffs, ups, 0.25, compounding, 0.002)
    assert nodes(engine.get("typed_nodes")) == pytest.approx(nodes(wanted) + [0] * 11, abs=1e-9)
    tree = table("IR_TREE_MODEL", rates, 0.25, ups, compounding)
    for kind in ("callable", "puttable"):
        bond = [*bonds_of(terms, 4)[kind], ["oas", 0.002]]
        assert shown(f"typed_{kind}_value") == pytest.approx(one("IR_PRICE", tree, bond), abs=1e-9)
    assert shown("status") == "All checks pass"


@pytest.mark.parametrize(
    ("inputs", "result"),
    [
        ({"par_yields": [2.5]}, "callable_value"),
        ({"par_yields": [0.025, "", 0.035]}, "callable_value"),
        ({"par_yields": [0.05, 0.02, 0.02]}, "callable_value"),
        ({"volatility": 10}, "callable_value"),
        ({"maturity": 4}, "straight_value"),
        ({"call_from": 1.5}, "callable_value"),
        ({"call_price": "par"}, "callable_value"),
        ({"call_price": ""}, "callable_value"),
        ({"coupon": 0.5}, "callable_value"),
        ({"floater_cap": 4.5}, "floater_value"),
        ({"curve_shift": 0.03}, "effective_duration"),
        ({"market_price": 500}, "oas"),
        ({"typed_rates": [[5.0]]}, "typed_value"),
        ({"typed_rates": [[0.05, 0.055, 0.06, 0.065]]}, "typed_value"),
        ({"typed_probabilities": [[80.0]]}, "typed_value"),
    ],
    ids=str,
)
def test_a_slip_gives_no_number(engine, tmp_path, inputs, result):
    shown = opened(engine, tmp_path, **inputs)
    assert str(shown(result)).startswith("#") and shown("status") == "A check fails"


@pytest.mark.parametrize(
    "typed",
    [
        *({cell: 1000} for cell in ("H22", "G21", "G30", "F20", "G31", "R20", "K20")),
        {"H21": "x"},
        {"H20": "", "H21": 2500, "H22": -2500, "I20": "", "I21": 5000, "I22": 0, "I23": -5000},
        *({cell: 0.05} for cell in ("G8", "F7", "G17", "Q7", "J6", "Q6")),
    ],
    ids=str,
)
def test_an_entry_that_misses_the_typed_nodes_gives_no_number(engine, tmp_path, typed):
    shown = opened(engine, tmp_path)
    assert [shown(f"Typed.{cell}") for cell in ("G6", "G7", "H20")] == [0.8024, 0.05, 2500]
    for cell, value in typed.items():
        engine.set(f"Typed.{cell}", [[value]])
    engine.recalculate()
    assert str(shown("typed_value")).startswith("#") and shown("status") == "A check fails"


def test_a_right_that_is_cleared_is_none(engine, tmp_path):
    shown = opened(engine, tmp_path, put_from="", put_price="")
    assert shown("puttable_value") == shown("straight_value") and shown("status") == "All checks pass"


def test_the_file_has_only_plain_formulas():
    archive = zipfile.ZipFile(SHIPPED)
    text = "".join(archive.read(part).decode() for part in archive.namelist() if "worksheets/sheet" in part)
    assert not re.search(r't="array"|_xlfn|IR_\w+\(', text)
