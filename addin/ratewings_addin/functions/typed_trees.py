"""Trees that the user types, as an exercise gives them."""

from dataclasses import astuple, replace
from typing import Any

import numpy as np

from ratewings import Deal, Market, Model, forward_tree, implied_probabilities, replicate
from ratewings.analysis.forward_tree import VOL_TYPES
from ratewings.errors import FormError
from ratewings.methods.lattices.typed import TypedLattice
from ratewings.models.typed_tree import COMPOUNDINGS
from ratewings.numerics import Array, floats
from ratewings_addin.functions.examples import column
from ratewings_addin.functions.trees import topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.cells import Rows
from ratewings_addin.sheet.typed_trees import Places, places_of, read_tree, tree_rows

_RATES = arg.table("rates", "A column of rates for each step, highest first, with blanks elsewhere")
_DT = arg.length("dt", "Years in each step")
_COMPOUNDING = arg.word("compounding", COMPOUNDINGS, "Of each step's rate")
_PROBABILITIES = arg.table(
    "probabilities", "A row for each branch, up first; the last may be left out. One column, or one for each step"
)
_EXERCISE: Rows = [[0.05, 0.055, 0.06], ["", 0.045, 0.05], ["", "", 0.04]]
_TREE = tree_rows(read_tree(_EXERCISE, 0.5, None, "simple"))


@topic(
    _RATES,
    _DT,
    replace(
        _PROBABILITIES, help=f"{_PROBABILITIES.help}. If left out, halves or equal thirds, even for IR_TREE's rates"
    ).optional(),
    _COMPOUNDING.optional("simple"),
    example=[_EXERCISE, 0.5],
)
def ir_tree_model(rates: Rows, dt: float, probabilities: Rows | None, compounding: str) -> Rows:
    """The block of a model that is a tree of your own. Its columns hold 1, 2, 3 or 1, 3, 5 rates, or 1, 2, 4 if it does
    not recombine. Without probabilities, branches are halves or equal thirds: a pasted IR_TREE does not bring its
    own."""
    return tree_rows(read_tree(rates, dt, probabilities, compounding))


@topic(
    _RATES,
    arg.table(
        "payoffs",
        "The payoff at each node of the last step, highest first, or a range shaped like the rates. Either "
        "may go one step further",
    ),
    _PROBABILITIES,
    _DT,
    _COMPOUNDING.optional("continuous"),
    arg.rate("spread", "Added to each step's rate for discounting").optional(0.0),
    example=[
        [["", "", 0.14], ["", 0.12, 0.12], [0.1, 0.1, 0.1], ["", 0.08, 0.08], ["", "", 0.06]],
        column(3, 1, 0, 0, 0),
        [[0.25, 0.5, 0.25]],
        1,
    ],
)
def ir_rollback(rates: Rows, payoffs: Rows, probabilities: Rows, dt: float, compounding: str, spread: float) -> Any:
    """The node values of a tree that you typed, in the same layout, with each node's own payoff. Each step is
    discounted at the rate of the node left."""
    lattice = TypedLattice(read_tree(rates, dt, probabilities, compounding, across=True), spread)
    places = places_of(rates)[0]
    paid = _payoffs(payoffs, rates, places, lattice.shape(len(places))[0])
    result: list[list[Any]] = [list(row) for row in rates]
    values = paid[-1][::-1]
    for step in reversed(range(len(places))):
        values = lattice.back(step, values) + paid[step][::-1]
        for (i, j), number in zip(places[step], values[::-1].tolist(), strict=True):
            result[i][j] = number
    return result


def _payoffs(payoffs: Rows, rates: Rows, places: Places, at_the_end: int) -> list[Array]:
    """At each step's nodes, and then at those that end the last step, highest first."""
    paid = [np.zeros(count) for count in (*map(len, places), at_the_end)]
    is_a_step_wider = len(payoffs[0]) == len(rates[0]) + 1 > 2 and len(payoffs) >= len(rates)
    if is_a_step_wider or ((len(payoffs), len(payoffs[0])) == (len(rates), len(rates[0])) and len(places) > 1):
        paid[:-1] = [floats([cells.number(payoffs[i][j] or 0.0, "A payoff") for i, j in step]) for step in places]
        if not is_a_step_wider:
            return paid
        ends = [cells.number(row[-1], "A payoff") for row in payoffs if row[-1] != ""]
        if len(ends) != at_the_end:
            raise FormError(
                f"The last step ends in {at_the_end} nodes, and has {len(ends)} payoffs. Give one for each."
            )
        return [*paid[:-1], floats(ends)]
    last = floats([cells.number(cell, "A payoff") for row in payoffs for cell in row if cell != ""])
    if len(last) not in (len(places[-1]), at_the_end):
        raise FormError(
            f"The last step has {len(places[-1])} nodes, and there are {len(last)} payoffs. Give one for each."
        )
    paid[-1 if len(last) == at_the_end else -2] = last
    return paid


@topic(
    _RATES,
    _DT,
    arg.number("prices", "Of the zero bonds that mature after 1, 2, 3 ... steps, per 1, 100 or 1,000").listed(),
    _COMPOUNDING.optional("simple"),
    example=[_EXERCISE, 0.5, column(97.561, 95.0423, 92.5211)],
)
def ir_tree_probabilities(rates: Rows, dt: float, prices: list[float], compounding: str) -> Any:
    """The probabilities at which a tree with two branches gives today's zero prices: a row for up and a row for down,
    with a column for each step but the last."""
    ups = implied_probabilities(read_tree(rates, dt, None, compounding), prices)
    return [ups, [1 - up for up in ups]]


@topic(
    arg.Argument("tree", "IR_TREE_MODEL's block, of a tree with two branches", arg.MODEL.read, one_cell=False),
    arg.ONE_DEAL,
    arg.whole("step", "The node's step, from 0").optional(0),
    arg.whole("node", "The node's place in its step, from 1 at the top").optional(1),
    arg.time("maturities", "Of two zero bonds, from today; one and two steps on if left out").listed().optional(),
    example=[_TREE, [["deal", "bond_option"], ["kind", "call"], ["expiry", 0.5], ["maturity", 1], ["strike", 97.5]]],
)
def ir_tree_replicate(tree: Model, deal: Deal, step: int, node: int, maturities: list[float] | None) -> Any:
    """The two zero bonds that match a deal at both of a node's successors, and cost its value_after: a row of
    headings, a row for each bond, and their total."""
    rows = [list(astuple(each)) for each in replicate(tree, deal, step, node, maturities or None)]
    total = ["total", "", "", *(one + other for one, other in zip(rows[0][3:], rows[1][3:], strict=True))]
    return [["maturity", "face", "price", "value", "if_up", "if_down"], *rows, total]


@topic(
    replace(arg.MARKET, name="market", help="Today's curve: a market, or a model"),
    arg.HORIZON,
    arg.whole("steps", "Equal steps to the horizon"),
    arg.Argument(
        "vols",
        "One annual volatility, or those of the forward rates 1, 2, 3 ... steps ahead",
        lambda cell, *_: cells.rate(cell, "A volatility"),
    ).listed(),
    arg.word("vol_type", list(VOL_TYPES)).optional("normal"),
    example=[[[1, 0.04]], 3, 3, 0.01],
)
def ir_forward_tree(market: Model | Market, horizon: float, steps: int, vols: list[float], vol_type: str) -> Any:
    """The simple one-step rates of Heath, Jarrow and Morton's tree, for IR_TREE_MODEL. It does not recombine: its
    columns hold 1, 2, 4 ... rates, and each rate's two successors follow in turn, up first."""
    layers = forward_tree(market, horizon, steps, vols, vol_type)
    table = np.full((len(layers[-1]), steps), "", dtype=object)
    for step, rates in enumerate(layers):
        table[: len(rates), step] = rates
    return table.tolist()
