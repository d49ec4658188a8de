"""Trees that are typed or do not recombine, against the books and against a walk down every path."""

import itertools
import math

import numpy as np
import pytest

import ratewings as rw
from ratewings_addin import CellError, evaluate
from ratewings_addin.functions.error_log import INTERNAL
from ratewings_addin.functions.registry import FUNCTIONS
from support import block, column, deal, flat, model, one, refusal, table

TUCKMAN = [[0.05, 0.055, 0.06], ["", 0.045, 0.05], ["", "", 0.04]]
CFA_BOND = {"maturity": 3, "coupon": 0.0425, "frequency": 1}
DT, STEPS = 0.5, 6
UPS = [0.6, 0.45, 0.7, 0.5, 0.35]


def columns_of(rows):
    return [[cell for cell in line[1:] if cell != ""] for line in zip(*rows, strict=True)]


def cfa_tree(shift=0.0):
    curve = table("IR_CURVE", column([1, 2, 3]), column([0.025 + shift, 0.03 + shift, 0.035 + shift]), "par", 1)
    rates = table("IR_TREE", model("BDT", sigma=0.1) + curve, 2, 2, "simple_rate", "binomial")
    return rates, table("IR_TREE_MODEL", rates, 1)


def test_the_cfa_curriculums_example():
    """As it is given in third parties' study notes."""
    (rates, tree), callable_ = cfa_tree(), deal("bond", **CFA_BOND, call_from=1)
    assert [round(100 * r, 4) for step in columns_of(rates)[1:] for r in step] == [
        3.8695,
        3.1681,
        5.5258,
        4.5242,
        3.7041,
    ]
    assert round(one("IR_PRICE", tree, callable_), 4) == 101.5405
    assert round(one("IR_PRICE", tree, deal("bond", **CFA_BOND, put_from=1)), 4) == 102.5220
    oas = one("IR_OAS", tree, callable_, 101)
    assert round(1e4 * oas, 2) == 28.55
    down, up = (one("IR_PRICE", cfa_tree(shift)[1], [*callable_, ["oas", oas]]) for shift in (-0.003, 0.003))
    assert (round(down, 3), round(up, 3), round((down - up) / (2 * 0.003 * 101), 2)) == (101.599, 100.407, 1.97)
    nodes = columns_of(table("IR_TREE", tree, None, None, "value_after", None, callable_))
    assert nodes[2] == pytest.approx([104.25 / (1 + r) for r in columns_of(rates)[2][:2]] + [100])


def test_tuckmans_probabilities_and_his_replicating_portfolio():
    prices = [1000 / (1 + spot / 2) ** k for k, spot in enumerate((0.05, 0.0515, 0.0525), 1)]
    chances = table("IR_TREE_PROBABILITIES", TUCKMAN, 0.5, column(prices))
    assert [round(p, 5) for p in chances[0]] == [0.80089, 0.65192]
    tree = table("IR_TREE_MODEL", TUCKMAN, 0.5, chances)
    assert flat("IR_DISCOUNT", tree, column([0.5, 1, 1.5])) == pytest.approx([price / 1000 for price in prices])
    call = deal("bond_option", kind="call", expiry=0.5, maturity=1, strike=97.5, notional=1000)
    _, short, long, total = table("IR_TREE_REPLICATE", tree, call)
    face = (1000 / 1.0225 - 975) / (1 / 1.0225 - 1 / 1.0275)
    assert (short[1], long[1]) == pytest.approx((-face / 1.0275, face))
    assert total[3:] == pytest.approx([one("IR_PRICE", tree, call), 0, 1000 / 1.0225 - 975], abs=1e-9)


def typed(branching, compounding="simple"):
    random = np.random.default_rng(len(branching))
    counts = [{"binomial": i + 1, "trinomial": 2 * i + 1, "bushy": 2**i}[branching] for i in range(STEPS)]
    rates = [np.sort(random.uniform(0.01, 0.08, count))[::-1] for count in counts]
    chances = [np.array(UPS) / 2, [0.4] * 5] if branching == "trinomial" else [UPS]
    return rw.TypedTree(rates, DT, chances, compounding)


class Paths:
    """Values by the whole history of moves, so that nothing recombines and nothing stands in for a coupon."""

    def __init__(self, tree, spread=0.0):
        self.tree, self.spread, self.moves = tree, spread, range(len(tree.probabilities))

    def node(self, path):
        return int("0" + "".join(map(str, path)), 2) if self.tree.branching == "bushy" else sum(path)

    def discount(self, path, spread):
        interest = (self.tree.rates[len(path)][self.node(path)] + spread) * DT
        return 1 / (1 + interest) if self.tree.compounding == "simple" else math.exp(-interest)

    def mean(self, path, of, spread):
        chances = (row[len(path)] for row in self.tree.probabilities)
        return self.discount(path, spread) * sum(p * of((*path, move)) for move, p in enumerate(chances))

    def zero(self, path, steps):
        return self.mean(path, lambda later: self.zero(later, steps - 1), 0.0) if steps else 1.0

    def index(self, path, steps):
        """The simple rate for the period of so many steps that ends with the path."""
        return (1 / self.zero(path[:-steps], steps) - 1) / (steps * DT)

    def after(self, path, paid, bounded=lambda path, value: value):
        if len(path) == STEPS:
            return 0.0
        return bounded(path, self.mean(path, lambda on: paid(on) + self.after(on, paid, bounded), self.spread))

    def state_price(self, path):
        steps = enumerate(path)
        return math.prod(self.tree.probabilities[move][i] * self.discount(path[:i], self.spread) for i, move in steps)


def floater_paid(paths, steps, spread, floor, cap):
    def paid(path):
        if len(path) % steps:
            return 0.0
        return 100 * steps * DT * min(max(paths.index(path, steps) + spread, floor), cap) + 100 * (len(path) == STEPS)

    return paid


KINDS = [("binomial", "simple"), ("bushy", "simple"), ("trinomial", "continuous"), ("binomial", "continuous")]


@pytest.mark.parametrize("oas", [0.0, 0.013])
@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("terms", [{}, {"spread": 0.004, "cap": 0.055, "floor": 0.035}])
def test_a_floater_at_every_node(kind, steps, oas, terms):
    tree = typed(*kind)
    paths, floater = Paths(tree, oas), rw.Floater(0, 3, frequency=2 // steps, oas=oas, **terms)
    paid = floater_paid(paths, steps, terms.get("spread", 0), terms.get("floor", -1), terms.get("cap", 1))
    assert rw.value(tree, floater).price == pytest.approx(paths.after((), paid), abs=1e-10)
    assert rw.option_adjusted_spread(tree, floater, paths.after((), paid)) == pytest.approx(oas, abs=1e-10)
    for what in ("value", "value_after"):
        for step, layer in rw.TreeView(tree, deal=floater).layers(what, range(1, 5)):
            reaching = list(itertools.product(paths.moves, repeat=step))
            weights, nodes = np.array([paths.state_price(path) for path in reaching]), [*map(paths.node, reaching)]
            values = [paths.after(path, paid) + paid(path) * (what == "value") for path in reaching]
            assert layer[::-1] == pytest.approx(np.bincount(nodes, weights * values) / np.bincount(nodes, weights))


@pytest.mark.parametrize("oas", [0.0, 0.013])
@pytest.mark.parametrize("kind", KINDS)
def test_calls_and_puts_on_bonds_and_floaters(kind, oas):
    paths = Paths(tree := typed(*kind), oas)

    def rights(every):
        return lambda path, value: min(max(value, 98.5), 100.2) if path and not len(path) % every else value

    terms = {"call_price": 100.2, "put_price": 98.5, "oas": oas}
    bond = rw.Bond(3, 0.05, 2, call_from=0.5, put_from=0.5, **terms)
    wanted = paths.after((), lambda path: 2.5 + 100 * (len(path) == STEPS), rights(1))
    assert rw.value(tree, bond).price == pytest.approx(wanted, abs=1e-10)
    for steps, limits in itertools.product((1, 2), ((0.0, None, None), (0.012, 0.065, 0.04))):
        floater = rw.Floater(0, 3, limits[0], 2 // steps, *limits[1:], steps * DT, put_from=steps * DT, **terms)
        paid = floater_paid(paths, steps, limits[0], limits[2] or -1, limits[1] or 1)
        assert rw.value(tree, floater).price == pytest.approx(paths.after((), paid, rights(steps)), abs=1e-10)


@pytest.mark.parametrize("kind", KINDS)
def test_swaps_caps_and_options(kind):
    paths = Paths(tree := typed(*kind))

    def swapped(path):
        return 0.0 if len(path) % 2 or len(path) < 3 else 100 * (paths.index(path, 2) - 0.045)

    def at(step, payoff):
        return paths.after((), lambda path: payoff(path) if len(path) == step else 0.0)

    for priced, wanted in (
        (rw.Swap("payer", 1, 2, 0.045), paths.after((), swapped)),
        (rw.Cap("cap", 1, 2, 0.045, 1), paths.after((), lambda path: max(swapped(path), 0))),
        (rw.Swaption("payer", 1, 2, 0.045), at(2, lambda path: max(paths.after(path, swapped), 0))),
        (rw.BondOption("put", 1, 3, 92), at(2, lambda path: max(92 - 100 * paths.zero(path, 4), 0))),
        (rw.BondOption("call", 3, 3, 92), 8 * paths.zero((), 6)),
        (rw.RateOption("call", 2, 0.04), at(4, lambda path: 100 * max(tree.rates[4][paths.node(path)] - 0.04, 0))),
    ):
        assert rw.value(tree, priced).price == pytest.approx(wanted, abs=1e-10), priced


def test_a_replicated_floater_is_owed_the_coupon_that_its_own_node_sets():
    tree, floater = typed("binomial"), rw.Floater(0, 3, frequency=2)
    holdings = rw.replicate(tree, floater, 2, 2, [2, 3])
    owed = 100 * (1 + DT * tree.rates[2][1])
    assert [sum(getattr(each, name) for each in holdings) for name in ("value", "if_up", "if_down")] == pytest.approx(
        [100, owed, owed]
    )


def portfolio(tree, priced, *place):
    holdings = rw.replicate(tree, priced, *place)
    return np.array([sum(getattr(each, name) for each in holdings) for name in ("value", "if_up", "if_down")])


def test_a_replicated_cap_is_owed_the_caplet_that_its_own_node_fixes():
    tree = table("IR_TREE_MODEL", [[0.04, 0.05, 0.06], ["", 0.03, 0.04], ["", "", 0.02]], 1)
    up, down = 1 + (2 + (3 / 1.06 + 1 / 1.04) / 2) / 1.05, 1 + 1 / 1.04 / 2 / 1.03
    total = table("IR_TREE_REPLICATE", tree, table("IR_CAP_TERMS", "cap", 0, 3, 0.03, 1))[-1]
    assert total[3:] == pytest.approx([(up + down) / 2 / 1.04, up, down]) and round(total[3], 5) == 2.96977


@pytest.mark.parametrize("frequency", [1, 2])
def test_a_caps_portfolio_less_a_floors_is_the_swaps(frequency):
    tree, terms = typed("binomial"), (0, 3, 0.045, frequency)
    deals = rw.Cap("cap", *terms), rw.Cap("floor", *terms), rw.Swap("payer", *terms)
    for step in range(0, STEPS - 1, 2 // frequency):
        for node in range(1, step + 2):
            cap, floor, swap = (portfolio(tree, each, step, node) for each in deals)
            assert cap - floor == pytest.approx(swap, abs=1e-9)


def test_a_bond_that_is_called_at_the_node_is_replicated_by_lending_its_price():
    tree = typed("binomial")
    repaid = 100 * (1 + DT * tree.rates[2][2])
    assert portfolio(tree, rw.Bond(3, 0.2, call_from=1), 2, 3) == pytest.approx([100, repaid, repaid])


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind[0] != "trinomial"])
@pytest.mark.parametrize(
    "priced",
    [
        rw.Bond(3, 0.05, call_from=0.5, put_from=1, put_price=99, oas=0.01),
        rw.Bond(3, 0.06, call_from=1, notice="6M", notional=-500),
        rw.Bond(3, 0.06, call_from=0, exercise="american"),
        rw.BondOption("put", 1, 3, 93),
        rw.BondOption("call", 2, 3, 100, 0.05, exercise="american"),
        rw.Swap("payer", 0, 3, 0.04),
        rw.Swaption("payer", 1, 2, 0.04),
        rw.Swaption("receiver", 0.5, 2.5, 0.05, 2, "bermudan", notional=1e4),
        rw.Cap("cap", 0, 3, 0.04, 1, notional=-300),
        rw.Cap("floor", 0.5, 2.5, 0.05, 2),
        rw.Floater(0, 3, 0.004, 1, 0.05, 0.035, oas=0.01),
        rw.Floater(0, 3, 0.008, 2, 0.06, 0.035, 1.5, oas=0.005),
        rw.RateOption("call", 1, 0.03),
        rw.CashFlows((1.0, 2.5), (5.0, -7.0)),
    ],
    ids=lambda each: each.name,
)
def test_the_portfolio_costs_every_nodes_value_after(kind, priced):
    tree = typed(*kind)
    for step, layer in rw.TreeView(tree, deal=priced).layers("value_after", range(STEPS - 1)):
        costs = [portfolio(tree, priced, step, node)[0] for node in range(1, len(layer) + 1)]
        assert costs == pytest.approx(layer[::-1], abs=1e-8), step


def test_risk_moves_every_rate_of_a_typed_tree():
    zero = deal("bond", maturity=1.5)
    assert block("IR_RISK", table("IR_TREE_MODEL", TUCKMAN, 0.5), zero)["duration"] == pytest.approx(1.5, rel=1e-5)
    moved = table("IR_MODEL", table("IR_TREE_MODEL", TUCKMAN, 0.5), 0.03)
    assert one("IR_PRICE", moved, zero) == pytest.approx(100 * math.exp(-0.045))


@pytest.mark.parametrize(
    ("vols", "vol_type"), [([0.007, 0.012, 0.01, -0.002, 0.0, 0.009], "normal"), ([0.2], "proportional")]
)
def test_the_forward_tree_reprices_the_curve(vols, vol_type):
    curve = [[1, 0.03], [4, 0.05]]
    rates = table("IR_FORWARD_TREE", curve, 3.5, 7, column(vols), vol_type)
    times = column(0.5 * np.arange(1, 8))
    assert flat("IR_DISCOUNT", table("IR_TREE_MODEL", rates, 0.5), times) == pytest.approx(
        flat("IR_DISCOUNT", curve, times), abs=1e-14
    )
    shown = table("IR_TREE", table("IR_TREE_MODEL", rates, 0.5), 3, 6)
    assert table("IR_TREE_MODEL", shown, 0.5) == table("IR_TREE_MODEL", rates, 0.5)


def test_a_flat_normal_forward_tree_tends_to_ho_and_lees_price():
    put = rw.BondOption("put", 2, 3, 96)
    tree = rw.TypedTree(rw.forward_tree(rw.ZeroCurve.flat(0.04), 3, 15, 0.01), 0.2)
    assert rw.value(tree, put).price == pytest.approx(rw.value(rw.HoLee(0.01, curve=0.04), put).price, rel=0.03)


TREE = table("IR_TREE_MODEL", TUCKMAN, 0.5)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (["IR_PRICE", TREE, deal("bond", maturity=2, coupon=0.04)], "nearest time that would do is 1.5"),
        (["IR_PRICE", TREE, deal("bond", maturity=1.2)], "nearest that would do are 1 and 1.5"),
        (["IR_PRICE", TREE, deal("floater", start=0, maturity=1)], "0.25 years"),
        (["IR_PRICE", TREE, deal("bond", maturity=1.5, call_from=1, notice="30D")], "nearest that would do"),
        (["IR_PRICE", TREE, deal("rate_option", kind="call", expiry=1.5, strike=0.05)], "last rates are those at 1 "),
        (["IR_PRICE", TREE, deal("bond", maturity=1), "mc"], "Use tree"),
        (["IR_PRICE", TREE[:-3], deal("bond", maturity=1)], "TREE block lacks"),
        (["IR_TREE", TREE, 3, 3], "3 steps of 0.5"),
        (["IR_TREE", model("HOLEE", 0.04, sigma=0.01)], "needs a horizon"),
        (["IR_TREE_MODEL", [[5, 5.5], ["", 4.5]], 1], "Did you mean 5%"),
        (["IR_TREE_MODEL", [[0.05, 5.5], ["", 0.045]], 1], "Did you mean 5.5%"),
        (["IR_TREE_MODEL", [[0.05, 0.055, 0.06], ["", 0.045, 0.05]], 1], "hold 1, 2, 2 nodes"),
        (["IR_TREE_MODEL", TUCKMAN, 0.5, [[0.8, ""]]], "have a blank"),
        (["IR_TREE_PROBABILITIES", TUCKMAN, 0.5, column([97.561, 95.04])], "a step short"),
        (["IR_TREE_REPLICATE", TREE, deal("bond", maturity=1.5), 2], "no second bond"),
        (["IR_FORWARD_TREE", [[1, 0.05]], 10, 10, 0.5, "proportional"], "explode"),
        (["IR_TREE_MODEL", [[0, 0.5, 1], *TUCKMAN], 1], "Check dt"),
        (["IR_TREE_MODEL", TUCKMAN, 1, [[0.8], [0.3]]], "add up to 1.1"),
        (["IR_TREE_MODEL", TUCKMAN, 1, 80], "0 or more"),
        (["IR_TREE_MODEL", TUCKMAN, 1, [[0.5] * 5]], "a column for each step"),
        (["IR_TREE_PROBABILITIES", TUCKMAN, 0.5, column([97.561, 94, 92])], "arbitrage"),
        (["IR_TREE_PROBABILITIES", TUCKMAN, 1, column([97.561, 95, 92.5])], "Check dt"),
        (["IR_TREE_REPLICATE", TREE, deal("bond", maturity=1.5), 1, 3], "no node 3"),
        (["IR_FORWARD_TREE", [[1, 0.04]], 10, 1000, 0.01], "1 to 16"),
        (["IR_FORWARD_TREE", [[1, 0.04]], 4, 4, column([0.01, 0.01])], "Give one, or 3"),
        (["IR_FORWARD_TREE", [[1, 0.04]], 4, 4, 0.2], "proportional"),
        (["IR_FORWARD_TREE", [[1, -0.01]], 4, 4, 0.2, "proportional"], "above zero"),
    ],
)
def test_what_cannot_be_done_is_explained(call, said):
    assert said in refusal(*call)


def test_a_tree_that_is_upside_down_or_has_a_slip_is_queried():
    assert "0.55" in one("IR_CHECK", table("IR_TREE_MODEL", [[0.05, 0.55], ["", 0.045]], 1))
    assert "highest goes on top" in one("IR_CHECK", table("IR_TREE_MODEL", [[0.05, 0.04], ["", 0.06]], 1))


@pytest.mark.parametrize(
    "name", [name for name, each in FUNCTIONS.items() if "model" in [a.name for a in each.arguments[:1]]]
)
def test_every_verb_takes_a_typed_tree_or_says_why_not(name):
    tree = table(
        "IR_TREE_MODEL", table("IR_TREE", model("BDT", 0.04, sigma=0.1), 10, 20, "simple_rate", "binomial"), 0.5
    )
    rows = evaluate(name, tree, *FUNCTIONS[name].example[1:])
    assert not [cell for row in rows for cell in row if isinstance(cell, CellError) and INTERNAL in cell.message]


def test_rollback_takes_payoffs_at_the_end_of_the_last_step():
    payoffs = [[0, 2, 2, 102], ["", 2, 2, 102], ["", "", 2, 102], ["", "", "", 102]]
    root = table("IR_ROLLBACK", TUCKMAN, payoffs, 0.5, 0.5, "simple")[0][0]
    assert root == pytest.approx(one("IR_PRICE", TREE, deal("bond", maturity=1.5, coupon=0.04)))


def test_rollback_takes_a_tree_that_does_not_recombine():
    rates = [[0.05, 0.06, 0.07], ["", 0.04, 0.05], ["", "", 0.045], ["", "", 0.03]]
    root = table("IR_ROLLBACK", rates, column([4, 3, 2, 1]), 0.5, 1, "simple")[0][0]
    assert root == pytest.approx((3.5 / 1.06 + 1.5 / 1.04) / 2 / 1.05)
