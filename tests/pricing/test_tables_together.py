"""A table of deals is one job, and each row comes out as it does alone."""

import dataclasses
import datetime
import random
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import ratewings as rw
from ratewings.methods import jobs
from ratewings.numerics.roots import FallingRoot, inverse_interpolation
from ratewings_addin import CellError, evaluate
from ratewings_addin.functions import shared_work
from support import example, one, table
from support.portfolios import CURVE, LABELS, TODAY, callables, model_block

TERMS = [
    "deal", "maturity", "coupon", "frequency", "call_from", "call_price", "put_from", "exercise", "notice", "calendar",
    "settlement_days", "basis", "notional",
]  # fmt: skip


@pytest.fixture(autouse=True)
def nothing_is_remembered(monkeypatch):
    monkeypatch.setattr(shared_work._Recent, "get", lambda *_: None)


@pytest.fixture
def sizes(monkeypatch):
    """How many orders were answered at once, each time."""
    found, answers = [], jobs.answers
    monkeypatch.setattr(jobs, "answers", lambda orders, kept: found.append(len(orders)) or answers(orders, kept))
    return found


def dated(name, **changes):
    block = example(name, **changes)
    return [*(row for row in block if isinstance(row[0], str)), ["date", TODAY.isoformat()], *CURVE]


def varied_bonds(seed, count, exercise, longest=12):
    """Their steps differ in number and in length, and their rights open, settle and are paid on different ones."""
    draw, rows = random.Random(seed), []
    for _ in range(count):
        maturity = TODAY + datetime.timedelta(draw.randint(2 * 365, longest * 365))
        first = TODAY + datetime.timedelta(draw.choice([-300, 20, draw.randint(1, 600)]))
        rows.append([
            "bond", maturity.isoformat(), draw.uniform(0.03, 0.06), draw.choice([1, 2, 4]), first.isoformat(),
            draw.choice([100, 101.5]), "", exercise, draw.choice(["", "", "30D", "5BD"]), draw.choice(["", "US-SIFMA"]),
            draw.choice(["", 2]), draw.choice([0, 1, 2]), draw.choice([100, -2e6]),
        ])  # fmt: skip
    return rows, [[draw.uniform(90, 99)] for _ in rows]


def alone(function, model, rows, prices, place):
    """`place` is where the price goes among the arguments after the deal."""
    extras = [[*[None] * place, price] if prices else [] for price in prices or rows]
    return [table(function, model, [TERMS, row], *extra)[0] for row, extra in zip(rows, extras, strict=True)]


MODELS = {
    "HULLWHITE": model_block("HULLWHITE"),
    "HULLWHITE with steps": [*model_block("HULLWHITE"), ["sigma@2", 0.016], ["sigma@5.5", 0.004]],
    "BK": model_block("BK"),
    "BDT": [*dated("BDT", sigma=0.45), ["sigma@3", 0.6]],
    "CIR": dated("CIR"),
    "RENDLEMAN": dated("RENDLEMAN"),
}


@pytest.mark.parametrize("exercise", ["american", "bermudan"])
@pytest.mark.parametrize("name", MODELS)
def test_a_row_does_not_depend_on_its_neighbours(name, exercise, sizes):
    model, (rows, prices) = MODELS[name], varied_bonds(len(name), 4, exercise, longest=8)
    reports, risks = table("IR_REPORT", model, [TERMS, *rows]), table("IR_RISK", model, [TERMS, *rows], None, prices)
    assert min(sizes[:2]) == 4
    for row, together, by_itself in zip(rows, reports, alone("IR_REPORT", model, rows, None, 0), strict=True):
        assert together[:4] == pytest.approx(by_itself[:4], abs=1e-12 * abs(row[-1])) and together[4:] == by_itself[4:]
    # A convexity is a price's rounding times a million.
    assert np.array(risks) == pytest.approx(np.array(alone("IR_RISK", model, rows, prices, 1)), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("name", ["G2PP", "CIR2F", "FONGVASICEK", "STOCHMEAN"])
def test_nor_does_it_under_two_factors(name, sizes):
    model, rows = dated(name), varied_bonds(2, 4, "american", longest=3)[0]
    together = table("IR_PRICE", model, [TERMS, *rows], "pde", 20)
    assert max(sizes) > 1
    by_itself = [one("IR_PRICE", model, [TERMS, row], "pde", 20) for row in rows]
    assert np.ravel(together) == pytest.approx(by_itself, rel=1e-11)


@pytest.mark.parametrize(("function", "place"), [("IR_OAS", 0), ("IR_KEY_RATES", 1)])
@pytest.mark.parametrize("name", ["HULLWHITE", "BK"])
def test_nor_do_spreads_and_key_rates_in_a_table_of_every_sort_of_bond(name, function, place):
    rows, prices = varied_bonds(3, 9, "american", longest=6)
    for row, exercise in zip(rows, ["american", "bermudan", "european"] * 3, strict=True):
        row[TERMS.index("exercise")] = exercise
    for row in rows[:3]:
        row[TERMS.index("put_from")], row[TERMS.index("call_price")] = "2027-06-01", 102
    rows[-1][TERMS.index("call_from")] = rows[-1][TERMS.index("call_price")] = rows[-1][TERMS.index("notice")] = ""
    together = table(function, MODELS[name], [TERMS, *rows], *[None] * place, prices)
    assert np.array(together) == pytest.approx(
        np.array(alone(function, MODELS[name], rows, prices, place)), 1e-8, 1e-10
    )


@pytest.mark.parametrize("exercise", ["american", "bermudan"])
@pytest.mark.parametrize("model", [rw.HullWhite(0.1, 0.01, curve=0.04), rw.BlackKarasinski(0.1, 0.2, curve=0.04)])
def test_a_frame_of_swaptions_and_bond_options_is_priced_together(model, exercise, sizes):
    terms = [
        *({"deal": "swaption", "kind": "payer", "expiry": t, "tenor": 7 - t, "strike": 0.04} for t in (0.5, 1, 3)),
        *({"deal": "bond_option", "kind": "put", "expiry": t, "maturity": 9, "strike": 80} for t in (2, 4.3)),
    ]
    frame = pd.DataFrame(terms).assign(exercise=exercise)
    found = rw.value(model, frame)
    assert sorted(sizes) == [2, 3]
    assert list(found.price) == pytest.approx([rw.value(model, row).price for _, row in frame.iterrows()], abs=1e-11)


@pytest.mark.parametrize("name", ["HULLWHITE", "BK", "BDT", "CIR"])
def test_an_american_option_that_is_never_used_is_worth_nothing(name):
    """Its underlying is rolled back within it, so any error in that would show."""
    option = [["deal", "bond_option"], ["kind", "call"], ["expiry", 4.1], ["maturity", 25], ["strike", 5000]]
    assert abs(one("IR_PRICE", MODELS[name], [*option, ["coupon", 0.05], ["exercise", "american"]])) < 1e-9


def test_a_bad_row_spoils_only_itself():
    """BK cannot pass the negative forward rate beyond 10 years, which is found only as the group is fitted."""
    model = [["model", "BK"], ["kappa", 0.1], ["sigma", 0.2], [1, 0.04], [10, 0.04], [12, 0.02]]
    terms = ["deal", "maturity", "coupon", "call_from", "exercise"]
    rows = [["bond", years, 0.045, 1, "american"] for years in (5, 11, 6, "soon", 7, 8)]
    prices = [[98], [98], [98], [98], [1e-9], ["dear"]]
    found = evaluate("IR_RISK", model, [terms, *rows], None, prices)
    messages = [row[0].message if isinstance(row[0], CellError) else "" for row in found]
    for message, words in zip(messages, ["", "forward rate from", "", "soon", "No spread", "dear"], strict=True):
        assert words in message and bool(words) == bool(message)
    for place in (0, 2):
        assert found[place] == pytest.approx(table("IR_RISK", model, [terms, rows[place]], None, 98)[0], rel=1e-7)


def test_a_group_takes_a_few_passes_whatever_its_size(sizes):
    bonds, prices = callables(16, "american")
    found = table("IR_RISK", MODELS["HULLWHITE"], bonds, None, prices)
    assert len(sizes) <= 9 and sizes.count(16) >= 7
    spreads = table("IR_OAS", MODELS["HULLWHITE"], bonds, prices)
    at_spreads = [[*bonds[0], "oas"], *([*row, *spread] for row, spread in zip(bonds[1:], spreads, strict=True))]
    reports = table("IR_REPORT", MODELS["HULLWHITE"], at_spreads)
    assert [row[1] for row in reports] == pytest.approx(np.ravel(prices), abs=2e-6)
    assert [row[0] for row in found] == pytest.approx([row[0] for row in reports], abs=1e-9)


def test_parallel_figures_are_the_first_four_for_less_work(sizes):
    call = "IR_RISK", MODELS["HULLWHITE"], [LABELS, *[["bond", 9, 0.04, 2, "bermudan"]] * 2], *[None] * 5
    assert np.array(table(*call, "parallel")) == pytest.approx(np.array(table(*call))[:, :4], rel=1e-9)
    assert sizes == [2] * 5


def test_a_bond_at_its_open_call_needs_few_prices(sizes):
    bond = rw.Bond(20, 0.06, call_from=0, exercise="american")
    rw.option_adjusted_spread(rw.HullWhite(0.05, 0.01, curve=0.04), bond, 100)
    assert len(sizes) <= 8


def test_the_search_takes_no_unchecked_step_along_the_level_price_of_a_put():
    """There the price is straight in the spread, and a secant from two such points overshoots the root by 20 bp."""
    sigma = rw.Schedule((2, 5), (0.001, 0.025, 0.004))
    model, day = rw.HullWhite(0.1, sigma, curve=0.04, date=datetime.date(2026, 10, 15)), datetime.date.fromisoformat
    bond = rw.Bond(day("2056-12-19"), 0.04, 4, put_from=day("2026-10-17"), exercise="american")
    at_spread = dataclasses.replace(bond, oas=rw.option_adjusted_spread(model, bond, 100))
    assert rw.value(model, at_spread).clean == pytest.approx(100, abs=1e-4)


def test_memory_is_flat_in_the_number_of_deals():
    def peak(count):
        bonds = [["deal", "maturity", "coupon", "call_from"], *[["bond", 10, 0.045, 1]] * count]
        tracemalloc.start()
        table("IR_PRICE", MODELS["HULLWHITE"], bonds)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(1000) - peak(500) < 2000 * 500  # What is left of each deal is its terms and its result.


def searched(search):
    """The result of a search whose function asks for nothing."""
    with pytest.raises(StopIteration) as stop:
        next(search)
    return stop.value.value


@pytest.mark.parametrize(
    ("function", "root"),
    [
        (lambda x: np.exp(-30 * x) - 0.5, np.log(2) / 30),
        (lambda x: min(1.0, -1 - 50 * x), -0.02),
        (lambda x: -((x - 0.4) ** 3), 0.4),
        (lambda x: 2 - x, None),
    ],
)
def test_brackets_find_a_root_or_say_that_there_is_none(function, root):
    def values(x):
        return function(x)
        yield

    found = searched(FallingRoot(values, 1.0).by_brackets((0.005, 0.15), 0.0))
    assert found is None if root is None else found == pytest.approx(root, abs=1e-12)


def test_a_guess_leaves_out_the_points_at_which_the_function_has_levelled_off():
    places = np.array([-3.0, -1.0, 1.0, 2.0, 4.0])
    values = np.minimum(0.5 - 2 * places, 1.0)
    assert inverse_interpolation(places, values, values < 1) == pytest.approx((0.25, -2))
    assert inverse_interpolation(places, values - 2, values < 1) is None
