"""Whatever goes in, what comes out is finite values or an error with a reason, and it comes soon."""

import copy
import math
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ratewings_addin import CellError, evaluate
from ratewings_addin.functions import error_log
from ratewings_addin.functions.registry import FUNCTIONS
from support import ROOT

CELLS = st.one_of(
    st.sampled_from(
        [None, "", True, 0, -1, 1, 2, 3, 0.5, 1e-300, 1e300, 10**400, math.nan, -math.inf, 999, 46000.0, -0.04]
    ),
    st.sampled_from(
        ["6M", "0d", "4%", "ATM", "model", "deal", "date", "sigma@1", "@", "2025-02-30", "tree", "mc", "value", "é"]
    ),
    st.just(CellError("#DIV/0!")),
    st.floats(-2, 2),
    st.text(max_size=4),
)
ARGUMENTS = st.one_of(CELLS, st.lists(st.lists(CELLS, max_size=3), max_size=3))


def assert_sound(rows):
    assert rows and len({len(row) for row in rows}) == 1 and rows[0]
    for cell in (cell for row in rows for cell in row):
        if isinstance(cell, CellError):
            assert cell.code == "#DIV/0!" or (len(cell.message) > 15 and error_log.INTERNAL not in cell.message), cell
        else:
            assert type(cell) is str or (type(cell) is float and math.isfinite(cell))


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=25, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_arbitrary_cells(name, data):
    """One argument, or one cell of it, is replaced, so that the call gets past the first check."""
    function = FUNCTIONS[name]
    arguments = [*copy.deepcopy(function.example), *[None] * (len(function.arguments) - len(function.example))]
    place = data.draw(st.integers(0, len(arguments) - 1))
    if isinstance(rows := arguments[place], list) and data.draw(st.booleans()):
        row = data.draw(st.sampled_from(rows))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(CELLS)
    else:
        arguments[place] = data.draw(ARGUMENTS)
    assert_sound(evaluate(name, *arguments))


def test_calls_of_the_wrong_shape():
    for call in (["IR_YEILD"], ["IR_YIELD"], ["IR_TREE_SIZE", 1, 2, 3, 4], ["IR_TREE_SIZE", object()], [None]):
        assert_sound(rows := evaluate(*call))
        assert rows[0][0].code == "#VALUE!"


LIMITS = {
    '"VASICEK_YIELD", 5, 4, 0.25, 0.05, 0.012': "Did you mean 4%",
    '"IR_YIELD", HW, 1001': "1,000",
    '"IR_PRICE", HW, deal("swap", kind="payer", start=900, tenor=900, strike=0.04)': "1,000",
    '"IR_YIELD", HW, [[1.0] * 1001] * 1000': "1,000,000",
    '"IR_FORWARD", HW, [[1.0]] * 1001, [[2.0] * 1000]': "1,000,000",
    '"IR_SIMULATE", HW, 10, 1000, 1000': "1,000,000",
    '"IR_PAD", 1, 1e6, 1e6': "1,000,000",
    '"IR_RATE_CORR", HW, 1, [[1.0] * 2000]': "1,000,000",
    '"IR_TREE", HW, 10, 3000, "rate", "binomial"': "1,000,000",
    '"IR_TREE", HW, 10, 1e9': "a minute",
    '"IR_TREE_SLICE", example("G2PP"), 10, 5000, 1': "2 GB",
    '"IR_TREE_SLICE", example("CIR2F"), 10, 1500, 1': "a minute",
    '"IR_PRICE", example("G2PP"), BERMUDAN, "tree", 20000': "limit",
    '"IR_PRICE", HW, BERMUDAN, "binomial", 1e12': "a minute",
    '"IR_PRICE", example("BK"), BERMUDAN, "grid", 1e5': "a minute",
    '"IR_PRICE", HW, BERMUDAN, "mc", None, 1e10': "a minute",
    '"IR_PRICE", example("BALDUZZI"), deal("cap", kind="cap", start=1, tenor=990, strike=0, frequency=12)': "a minute",
    '"IR_PRICE", example("G2PP"), deal("bond", maturity=900, coupon=0.04, frequency=12, call_from=1)': "a minute",
    '"BK_OPTION", "call", [[1.0]] * 900, 30, [[50.0] * 900], 0.1, 0.2, 0.04': "a minute",
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize(("call", "said"), LIMITS.items())
def test_a_limit_is_refused_within_caps_on_memory_and_time(call, said):
    script = f"""
import resource
resource.setrlimit(resource.RLIMIT_AS, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (15,) * 2)
from support import deal, example, refusal
HW = example("HULLWHITE")
BERMUDAN = deal("swaption", kind="payer", expiry=1, tenor=9, strike=0.04, exercise="bermudan")
print(refusal({call}))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT / "tests", capture_output=True, text=True)
    assert done.stdout.startswith("#NUM!") and said in done.stdout, done.stdout + done.stderr
