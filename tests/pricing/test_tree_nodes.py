"""Every node of every tree holds the deal's value there."""

import dataclasses

import numpy as np
import pytest

import ratewings as rw
from ratewings.methods.lattices.tree_pricing import KINDS, tree_obstacle
from support import SLOPED, example, reference, table
from support.trades import TODAY, day

STEPS, DT = 6, 0.5
MODELS = {name: kind.example(**{"curve": SLOPED} if kind.needs_curve else {}) for name, kind in rw.MODELS.items()}
TREES = [(name, kind) for name, each in MODELS.items() for kind in KINDS if not tree_obstacle(kind, each)]
BOND = rw.Bond(3, 0.04)


def nodes(name, kind, deal, what="value"):
    """The tree, and each step's nodes."""
    view = rw.TreeView(MODELS[name], STEPS * DT, STEPS, kind, deal)
    return view.tree, [layer for _, layer in sorted(view.layers(what, range(STEPS + 1)), key=lambda pair: pair[0])]


@pytest.mark.parametrize(("name", "kind"), TREES)
def test_each_value_is_the_discounted_mean_of_its_successors_and_what_is_paid_or_exercised(name, kind):
    def after(deal):
        return nodes(name, kind, deal, "value_after")[1]

    coupons, bond, zero = np.array([0, 2, 2, 2, 2, 2, 102]), after(BOND), after(rw.Bond(3))
    tree, _ = nodes(name, kind, BOND)
    rates, swap = (
        [tree.short_rates(i, tree.factors(i)) for i in range(STEPS)],
        after(rw.Swap("payer", 0, 3, 0.04, 2)),
    )
    growths = [1 / tree.back(i, np.ones(tree.shape(i + 1))) for i in range(STEPS)]
    for deal, paid, rule in (
        (BOND, coupons, lambda i, held: held),
        (rw.CashFlows((1.0, 2.5), (5.0, -7.0)), [0, 0, 5, 0, 0, -7, 0], lambda i, held: held),
        (dataclasses.replace(BOND, oas=0.02), coupons, lambda i, held: held * np.exp(-0.02 * DT)),
        (dataclasses.replace(BOND, call_from=1), coupons, lambda i, held: np.minimum(held, 100) if i > 1 else held),
        (dataclasses.replace(BOND, put_from=1), coupons, lambda i, held: np.maximum(held, 100) if i > 1 else held),
        (rw.BondOption("put", 2, 3, 96), 0, lambda i, held: np.maximum(96 - zero[i], 0) if i == 4 else held),
        (
            rw.BondOption("call", 2, 3, 100, 0.04, exercise="american"),
            0,
            lambda i, held: np.maximum(held, bond[i] - 100) if i <= 4 else held,
        ),
        (
            rw.Swaption("payer", 1, 2, 0.04, 2, "bermudan"),
            0,
            lambda i, held: np.maximum(held, swap[i]) if i > 1 else held,
        ),
        (rw.Cap("cap", 0.5, 2.5, 0.04, 2), 0, lambda i, held: held + (i > 0) * np.maximum(100 - 102 / growths[i], 0)),
        (rw.RateOption("call", 2, 0.04), 0, lambda i, held: 100 * np.maximum(rates[i] - 0.04, 0) if i == 4 else held),
    ):
        (tree, values), later, paid = nodes(name, kind, deal), after(deal), np.broadcast_to(paid, STEPS + 1)
        for i in range(STEPS):
            assert later[i] == pytest.approx(rule(i, tree.back(i, values[i + 1])), abs=1e-9), (deal, i)
            assert values[i] == pytest.approx(later[i] + paid[i], abs=1e-9), (deal, i)


@pytest.mark.parametrize(("name", "kind"), TREES)
@pytest.mark.parametrize("frequency", [1, 2])
def test_a_floater_is_at_par_on_its_dates_and_a_swap_is_a_floater_less_a_bond(name, kind, frequency):
    floater, swap = rw.Floater(0, 3, frequency=frequency), rw.Swap("payer", 0, 3, 0.04, frequency)
    for i, layer in list(enumerate(nodes(name, kind, floater, "value_after")[1]))[: -1 : 2 // frequency]:
        assert layer == pytest.approx(100, abs=1e-9), i
    parts = [nodes(name, kind, each)[1] for each in (floater, rw.Bond(3, 0.04, frequency), swap)]
    for floating, fixed, both in zip(*parts, strict=True):
        assert both == pytest.approx(floating - fixed, abs=1e-9)
    for deal in (floater, swap, dataclasses.replace(floater, spread=0.005, cap=0.045, floor=0.03)):
        values, later = nodes(name, kind, deal)[1], nodes(name, kind, deal, "value_after")[1]
        prices = nodes(name, kind, deal, "state_price")[1]
        for i in range(STEPS):  # A running coupon is a mean over paths, so it is right in the whole step.
            assert np.vdot(prices[i + 1], values[i + 1]) == pytest.approx(np.vdot(prices[i], later[i]), abs=1e-9)


@pytest.mark.parametrize("index", ["SOFR", "EURIBOR6M"])
@pytest.mark.parametrize("name", ["HULLWHITE", "BK"])
def test_a_dated_floater_stays_near_par_between_its_dates(name, index):
    priced = rw.MODELS[name].example(curve=0.04)
    floater = rw.Floater("spot", day("2029-10-19"), index=index)
    view = rw.TreeView(priced.replace(date=TODAY), 2.8, 14, "tree", floater)
    prices = dict(view.layers("state_price", range(15)))
    for i, layer in view.layers("value_after", range(15)):
        likely = prices[i] > 0.01
        assert layer[likely].min() > 99.5 and layer[likely].max() < 107, i


@pytest.mark.parametrize("name", ["HULLWHITE", "BK"])
def test_a_step_moves_the_few_days_to_a_dated_payment(name):
    priced = rw.MODELS[name].example(curve=0.04, date=TODAY)
    bond, floater = rw.Bond(day("2029-10-15"), 0.04, 1), rw.Floater("spot", day("2028-10-19"), index="EURIBOR6M")
    values, after = (
        dict(rw.TreeView(priced, 3, 3, deal=bond).layers(what, range(4))) for what in ("value", "value_after")
    )
    assert [(values[i] - after[i]).mean() for i in (1, 2, 3)] == pytest.approx([4, 4, 104])
    for _, layer in rw.TreeView(priced, 2.01, 4, deal=floater).layers("value_after", [1, 2, 3]):
        assert layer == pytest.approx(100, abs=1e-9)


def test_slices_and_sections_hold_the_floating_leg():
    floater = [["deal", "floater"], ["start", 0], ["maturity", 3], ["frequency", 1]]
    g2pp = example("G2PP")
    cut = table("IR_TREE_SLICE", g2pp, 2, 4, 2, "value_after", None, floater)
    assert np.array(cut)[1:, 1:] == pytest.approx(100, abs=1e-9)
    section = table("IR_TREE_SECTION", g2pp, 2, 2, "x", 0, "value_after", None, floater)
    assert {round(cell, 9) for row in section[1:] for cell in row if cell != ""} == {100}


@pytest.mark.parametrize(("steps", "price"), [(10, 1.8658), (30, 1.8234), (50, 1.8093), (100, 1.8144), (200, 1.8097)])
def test_hulls_put_on_his_own_tree(steps, price):
    book = reference("published")["hull_zero_put"]
    model = rw.HullWhite(0.1, 0.01, curve=rw.ZeroCurve.through(np.array(book["days"]) / 365, book["zero_cc"]))
    put = rw.BondOption("put", 3, 9, 63)
    assert round(rw.value(model, put, "hull", steps=steps).price, 4) == price
    ((_, root),) = rw.TreeView(model, 3, steps, "hull", put).layers("value", [0])
    assert round(root.item(), 4) == price


@pytest.mark.parametrize(("name", "kind"), [(name, kind) for name, kind in TREES if kind != "tree"])
def test_put_call_parity_holds_on_a_bond_that_outlives_the_tree_by_a_step(name, kind):
    model = MODELS[name] if name in ("MERTON", "VASICEK") else MODELS[name].replace(curve=SLOPED)
    call, put = (rw.value(model, rw.BondOption(each, 1, 1.5, 98), kind, steps=2).price for each in ("call", "put"))
    assert call - put == pytest.approx(100 * model.discount(1.5) - 98 * model.discount(1), abs=1e-10)


def columns(*arguments):
    return [np.array([cell for cell in line[1:] if cell != ""]) for line in zip(*table(*arguments), strict=True)]


@pytest.mark.parametrize(("name", "kind"), [(name, kind) for name, kind in TREES if MODELS[name].factor_count == 1])
def test_a_student_reproduces_each_node_from_the_cells_shown(name, kind):
    def shown(what):
        return columns("IR_TREE", example(name), 6, 6, what, kind, bond)

    bond = [["deal", "bond"], ["maturity", 6], ["coupon", 0.04], ["frequency", 1]]
    ways = ("up", "down") if kind == "binomial" else ("up", "mid", "down")
    values, after, rates = map(shown, ("value", "value_after", "simple_rate"))
    chances, weights, places = ([shown(f"{prefix}_{way}") for way in ways] for prefix in ("p", "w", "to"))
    for i in range(6):
        p, w, to = (np.array([branch[i] for branch in each]) for each in (chances, weights, places))
        successors = values[i + 1][to.astype(int) - 1]
        assert (w * successors).sum(axis=0) == pytest.approx(after[i], abs=1e-10)
        if kind != "tree":
            assert (p * successors).sum(axis=0) / (1 + rates[i]) == pytest.approx(after[i], abs=1e-10)


def test_the_default_trees_first_weights_by_hand():
    """Half a year at each end, on nodes sqrt(3 variance) apart, scaled to the curve's discount factor."""
    model = table("HULLWHITE_MODEL", 0.1, 0.01, 0.04)
    gap = 0.01 * np.sqrt(3 * (1 - np.exp(-0.2)) / 0.2)
    shares = np.array([1, 4, 1]) * np.exp(-gap * np.array([1, 0, -1]) / 2)
    weights = [columns("IR_TREE", model, 2, 2, what)[0].item() for what in ("w_up", "w_mid", "w_down")]
    assert weights == pytest.approx(np.exp(-0.04) * shares / shares.sum(), abs=1e-12)
    zero = columns("IR_TREE", model, 2, 2, "value", None, [["deal", "bond"], ["maturity", 2]])
    assert weights @ zero[1] == pytest.approx(100 * np.exp(-0.08), abs=1e-10)


@pytest.mark.parametrize("kind", ["tree", "binomial"])
def test_two_factors_weights_give_the_root(kind):
    view, ways = rw.TreeView(MODELS["G2PP"], 2, 2, kind, rw.Bond(2)), "dmu" if kind == "tree" else "du"
    weights = [[dict(view.layers(f"w_{x}{y}", [0]))[0].item() for y in ways] for x in ways]
    assert np.vdot(weights, dict(view.layers("value", [1]))[1]) == pytest.approx(100 * SLOPED.discount(2.0), abs=1e-10)


def test_a_pasted_trinomial_tree_has_equal_thirds():
    rates = table("IR_TREE", example("HULLWHITE"), 2, 2, "simple_rate", "hull")
    tree, first = (
        table("IR_TREE_MODEL", rates, 1),
        columns("IR_TREE", example("HULLWHITE"), 2, 2, "simple_rate", "hull"),
    )
    assert columns("IR_TREE", tree, None, None, "w_mid")[1] == pytest.approx(1 / 3 / (1 + first[1]))
    assert columns("IR_TREE", tree, None, None, "to_down")[1].tolist() == [3, 4, 5]
