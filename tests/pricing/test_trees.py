"""Trees on the sheet: the textbooks' figures, and what must hold in any tree."""

import tracemalloc

import numpy as np
import pytest

from support import block, deal, example, model, one, reference, refusal, table

PUBLISHED = reference("published")
TWO_FACTOR = ["VASICEK2F", "STOCHMEAN", "G2PP", "HJM2F", "HJM2FV", "CIR2F", "LONGSTAFF"]
ONE_FACTOR = ["MERTON", "RENDLEMAN", "VASICEK", "CIR", "HOLEE", "HULLWHITE", "BK", "BDT"]


def steps_of(*arguments, function="IR_TREE"):
    return [[cell for cell in column[1:] if cell != ""] for column in zip(*table(function, *arguments), strict=True)]


def inner(*arguments):
    return np.array(table("IR_TREE_SLICE", *arguments))[1:, 1:]


def matches(ours, printed, digits, scale=1):
    return [[round(scale * value, digits) for value in step] for step in ours] == printed


def _hull_curve():
    tree = PUBLISHED["hull_hw_tree"]
    return list(map(list, zip(tree["times"], tree["zero_cc"], strict=True)))


def test_hulls_hull_white_tree():
    book, block = PUBLISHED["hull_hw_tree"], model("HULLWHITE", kappa=0.1, sigma=0.01) + _hull_curve()
    assert matches(steps_of(block, 2, 2, "rate", "hull"), book["rates_pct"], 3, 100)
    assert matches(steps_of(block, 2, 2, "state_price", "hull"), book["recomputed"]["arrow_debreu"], 5)
    assert [round(steps_of(block, 2, 2, what, "hull")[2][0], 4) for what in ("p_up", "p_mid", "p_down")] == book[
        "top_node_probs"
    ]


def test_hulls_black_karasinski_tree():
    rates = steps_of(model("BK", kappa=0.22, sigma=0.25) + _hull_curve(), 1, 2, "rate", "hull")
    assert matches(rates, PUBLISHED["hull_bk_tree"]["rates_pct"], 3, 100)


def test_hulls_put_on_a_zero_bond():
    book = PUBLISHED["hull_zero_put"]
    block = model("HULLWHITE", kappa=0.1, sigma=0.01) + [
        [d / 365, r] for d, r in zip(book["days"], book["zero_cc"], strict=True)
    ]
    put = deal("bond_option", kind="put", expiry=3, maturity=9, strike=63)
    assert one("IR_PRICE", block, put) == pytest.approx(book["recomputed"], abs=1e-12)
    assert one("IR_PRICE", block, put, "hull", 500) == pytest.approx(book["analytic"], abs=2e-3)


def _bdt():
    paper = PUBLISHED["bdt_1990"]
    vols = {f"yield_vol@{year}": vol for year, vol in enumerate(paper["yield_vols"], 1)}
    return paper, model("BDT", **vols) + table("IR_CURVE", [[1, 2, 3, 4, 5]], [paper["yields_annual"]], "annual")


def test_black_derman_and_toys_tree_and_options():
    paper, block = _bdt()
    assert matches(steps_of(block, 4, 4, "simple_rate", "binomial"), paper["recomputed"]["rates_pct"], 4, 100)
    for kind in ("call", "put"):
        option = deal("bond_option", kind=kind, expiry=2, maturity=3, strike=95, coupon=0.1, frequency=1)
        assert one("IR_PRICE", block, option, "binomial", 3) == pytest.approx(paper["recomputed"][kind], abs=1e-9)
        assert steps_of(block, 2, 2, "value", "binomial", option)[0][0] == pytest.approx(
            paper["recomputed"][kind], abs=1e-9
        )


def test_bdt_fitted_to_yield_volatilities_has_them_in_the_limit():
    paper, block = _bdt()
    for year in (2, 4):
        annual = one("IR_YIELD", block, year, "annual")
        assert one("IR_RATE_STDEV", block, 0.01, year) * (1 + annual) / annual / 0.1 == pytest.approx(
            paper["yield_vols"][year - 1], rel=0.01
        )


def test_hulls_rollback_in_either_layout():
    book = PUBLISHED["hull_rollback"]
    values = table("IR_ROLLBACK", book["rates"], [[3, 1, 0, 0, 0]], [book["probabilities"]], 1)
    assert matches([values[0][:1], values[1][:3]], book["values"], 2)


@pytest.mark.parametrize(
    ("sigma", "clean"), list(zip(*map(PUBLISHED["bloomberg_callable"].get, ("sigmas", "clean")), strict=True))
)
def test_the_bloomberg_callable(sigma, clean):
    hull_white = model("HULLWHITE", 2 * np.log(1 + 0.055 / 2), kappa=0.03, sigma=sigma, date="2007-10-19")
    bond = deal("bond", maturity="2012-09-15", coupon=0.0465, frequency=4, call_from="2006-09-15", basis=1)
    assert block("IR_REPORT", hull_white, bond)["clean"] == pytest.approx(clean, abs=0.1)


@pytest.mark.parametrize("method", ["binomial", "tree"])
@pytest.mark.parametrize("name", TWO_FACTOR)
def test_two_factor_trees_reprice_the_curve_and_match_the_rates_spread(name, method):
    tree = example(name), 2, 40, 40
    assert inner(*tree, "state_price", method).sum() == pytest.approx(one("IR_DISCOUNT", tree[0], 2), abs=1e-13)
    chances, rates = inner(*tree, "probability", method), inner(*tree, "rate", method)
    assert chances.min() >= 0 and chances.sum() == pytest.approx(1, abs=1e-12)
    spread = np.sqrt(np.cov(rates.ravel(), aweights=chances.ravel(), ddof=0))
    assert spread == pytest.approx(one("IR_RATE_STDEV", tree[0], 2, 0), rel=0.04)


@pytest.mark.parametrize("method", ["binomial", "tree"])
@pytest.mark.parametrize("name", ONE_FACTOR)
def test_one_factor_trees_reprice_the_curve(name, method):
    prices = steps_of(example(name), 5, 10, "state_price", method)
    discounts = table("IR_DISCOUNT", example(name), [[step / 2 for step in range(11)]])[0]
    assert list(map(sum, prices)) == pytest.approx(discounts, abs=1e-13)
    assert all(step == sorted(step, reverse=True) for step in steps_of(example(name), 5, 10, "rate", method))


@pytest.mark.parametrize("rho", [-1, -0.95, 0, 0.95, 1])
@pytest.mark.parametrize("method", ["binomial", "tree"])
def test_branch_probabilities_are_probabilities_for_every_rho(rho, method):
    moves = "ud" if method == "binomial" else "umd"
    chances = np.array(
        [inner(example("VASICEK2F", rho=rho), 10, 12, 11, f"p_{x}{y}", method) for x in moves for y in moves]
    )
    assert chances.min() >= 0 and np.abs(chances.sum(axis=0) - 1).max() < 1e-14


def test_a_slice_has_the_promised_layout():
    rows = np.array(table("IR_TREE_SLICE", example("VASICEK2F"), 5, 10, 3))
    assert rows.shape == (5, 5) and rows[0, 0] == 1.5
    assert (np.diff(rows[0, 1:]) > 0).all() and (np.diff(rows[1:, 0]) < 0).all()
    assert rows[1:, 1:] == pytest.approx(rows[:1, 1:] + rows[1:, :1], abs=1e-15)
    assert table("IR_TREE_SLICE", example("VASICEK2F"), 5, 10, 0) == [[0, 0.02], [0.01, pytest.approx(0.03)]]


def test_a_section_is_a_cut_through_the_slices():
    section = steps_of(example("VASICEK2F"), 5, 6, "y", 2, function="IR_TREE_SECTION")
    assert section[4] == list(inner(example("VASICEK2F"), 5, 6, 4)[:, 3])
    assert section[0] == [pytest.approx(0.03)]


def test_a_shown_value_is_the_discounted_mean_of_the_next_steps():
    tree, option = (example("VASICEK2F"), 2, 8), deal("bond_option", kind="call", expiry=2, maturity=7, strike=85)
    here, after = (inner(*tree, step, "value", "binomial", option) for step in (3, 4))
    reached = {"uu": after[:-1, 1:], "ud": after[1:, 1:], "du": after[:-1, :-1], "dd": after[1:, :-1]}
    mean = sum(inner(*tree, 3, f"p_{move}") * values for move, values in reached.items())
    assert here == pytest.approx(mean / (1 + 0.25 * inner(*tree, 3, "simple_rate")), abs=1e-12)
    assert inner(*tree, 0, "value", "binomial", option).item() == pytest.approx(
        one("IR_PRICE", tree[0], option, "binomial", 8)
    )


def test_a_bond_rolls_back_to_its_price():
    bond = deal("bond", maturity=5, coupon=0.05)
    assert inner(example("VASICEK2F"), 5, 10, 0, "value", "binomial", bond).item() == pytest.approx(
        one("IR_PRICE", example("VASICEK2F"), bond), abs=1e-10
    )


def test_an_american_put_is_exercised_where_rates_are_high():
    put = deal("bond_option", kind="put", expiry=4, maturity=10, strike=100, coupon=0.035, exercise="american")
    region = inner(example("VASICEK2F"), 4, 16, 12, "exercise", "binomial", put)
    assert (region[0, -1], region[-1, 0]) == (1, 0) and set(region.flat) == {0, 1}


def test_a_step_moves_onto_a_deals_date_or_the_tree_says_why_not():
    option = deal("bond_option", kind="call", expiry=2.1, maturity=7, strike=82)
    assert table("IR_TREE", example("HULLWHITE"), 4, 4, "value", "tree", option)[0] == [0, 1, 2.1, 3, 4]
    assert "8 steps" in refusal("IR_TREE", example("BK"), 4, 4, "value", "tree", deal("bond", maturity=4, coupon=0.04))


def test_the_four_branch_tree_warns_of_a_high_correlation():
    option = deal("bond_option", kind="call", expiry=2, maturity=7, strike=82)
    warnings = [
        block("IR_REPORT", example("G2PP", rho=rho), option, "binomial", 20)["warning"] for rho in (-0.9, -0.95)
    ]
    assert warnings[0] == "" and "biased" in warnings[1]


@pytest.mark.parametrize("method", ["binomial", "tree"])
def test_one_slice_of_a_large_tree_needs_little_memory(method):
    option = deal("bond_option", kind="put", expiry=5, maturity=10, strike=85, exercise="american")
    tracemalloc.start()
    table("IR_TREE_SLICE", example("G2PP"), 5, 200, 100, "value", method, option)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
