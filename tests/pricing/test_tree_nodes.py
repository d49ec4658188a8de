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
