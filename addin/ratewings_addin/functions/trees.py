"""Trees laid out on the sheet."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ratewings import Deal, Model, TreeView
from ratewings.analysis.tree_views import roll_back, tree_size
from ratewings.errors import FormError, RangeError, UnsupportedError
from ratewings.limits import check_cells, check_rate
from ratewings.methods.lattices.tree_pricing import KINDS
from ratewings.numerics import Array, floats
from ratewings_addin.functions.examples import HULLWHITE, VASICEK2F, column
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.cells import Rows

topic = Topic("Trees")

_TREE = (arg.MODEL, arg.HORIZON, arg.whole("steps", "Equal steps to the horizon"))
_WHAT = arg.text(
    "what",
    "rate, simple_rate, probability, state_price, x, y, a branch such as p_up or p_ud, or with a deal value or "
    "exercise",
).optional("rate")
_METHOD = arg.word("method", KINDS, "The kind of tree")
_DEAL = dataclasses.replace(arg.ONE_DEAL, help="One deal's block, for value or exercise").optional()


def _view(factors: int, model: Model, horizon: float, steps: int, method: str, deal: Deal | None) -> TreeView:
    if model.factors.count == 3 - factors:
        advice = "two factors. Use IR_TREE_SLICE or IR_TREE_SECTION" if factors == 1 else "one factor. Use IR_TREE"
        raise UnsupportedError(f"{model.name} has {advice}.")
    return TreeView(model, horizon, steps, method, deal)


def _upright(view: TreeView, what: str, axis: int, cut: Callable[[Array], Array]) -> list[list[Any]]:
    """Times across the first row, then each step's nodes about the middle row, highest first."""
    stride, steps = (2 if view.kind == "binomial" else 1), range(view.steps + 1)
    height = stride * (max(view.tree.layout.shape(step)[axis] for step in steps) - 1) + 1
    check_cells("The result", (height + 1) * len(steps))
    table = np.full((height + 1, len(steps)), "", dtype=object)
    table[0] = view.times
    for step, layer in view.layers(what, steps):
        nodes = cut(layer)[::-1]
        top = 1 + (height - stride * (len(nodes) - 1) - 1) // 2
        table[top : top + stride * len(nodes) : stride, step] = nodes
    return list(table.tolist())


@topic(*_TREE, _WHAT, _METHOD.optional("tree"), _DEAL, example=[HULLWHITE, 2, 2, "rate", "hull"])
def ir_tree(model: Model, horizon: float, steps: int, what: str, method: str, deal: Deal | None) -> Any:
    """A one-factor tree: times across the first row, the highest rate on top, and blanks where there is no node."""
    return _upright(_view(1, model, horizon, steps, method, deal), what, 0, lambda layer: layer)


@topic(
    *_TREE,
    arg.whole("step", "The step to show, from 0"),
    _WHAT,
    _METHOD.optional("binomial"),
    _DEAL,
    example=[VASICEK2F, 5, 10, 2],
)
def ir_tree_slice(
    model: Model, horizon: float, steps: int, step: int, what: str, method: str, deal: Deal | None
) -> Any:
    """One step of a two-factor tree: x rises across the first row, y falls down the first column, and the time is
    in the corner."""
    view = _view(2, model, horizon, steps, method, deal)
    if not 0 <= step <= steps:
        raise RangeError(f"step is {step}. It must be from 0 to steps, which is {steps}.")
    x, y = view.axes(step)
    check_cells("The result", (len(x) + 1) * (len(y) + 1))
    ((_, layer),) = view.layers(what, [step])
    return np.block([[view.times[step], x], [y[::-1, None], layer.T[::-1]]])


@topic(
    *_TREE,
    arg.word("factor", ("x", "y"), "The factor that runs down the cut"),
    arg.whole("level", "How many moves the other factor is above its centre").optional(0),
    _WHAT,
    _METHOD.optional("binomial"),
    _DEAL,
    example=[VASICEK2F, 1, 2, "x"],
)
def ir_tree_section(
    model: Model, horizon: float, steps: int, factor: str, level: int, what: str, method: str, deal: Deal | None
) -> Any:
    """An upright cut through a two-factor tree: times across the first row, and one factor falling down the rows."""
    view, other = _view(2, model, horizon, steps, method, deal), int(factor == "x")

    def cut(layer: Array) -> Array:
        count = layer.shape[other]
        nearest = (count + level) // 2 if method == "binomial" else count // 2 + level
        return floats(layer.take(min(max(nearest, 0), count - 1), axis=other))

    return _upright(view, what, 1 - other, cut)


@topic(
    arg.whole("steps", "Steps in the tree"),
    arg.whole("factors", "Factors").optional(2),
    _METHOD.optional("binomial"),
    example=[20],
)
def ir_tree_size(steps: int, factors: int, method: str) -> int:
    """The number of nodes in a full tree, root included."""
    return tree_size(steps, factors, method)


def _typed_tree(rates: Rows, ways: int) -> list[list[tuple[int, int]]]:
    """The row and column of each step's nodes. Steps are columns, with or without a row of times, or rows."""
    height, width = len(rates), len(rates[0])
    down = [[(i, j) for i in range(height) if rates[i][j] != ""] for j in range(width)]
    across = [[(i, j) for j in range(width) if rates[i][j] != ""] for i in range(height)]
    for lines in (down, [[(i, j) for i, j in line if i] for line in down], across):
        steps = [line for line in lines if line]
        if steps and all(len(line) == 1 + (ways - 1) * step for step, line in enumerate(steps)):
            return steps
    raise FormError(
        f"With {ways} probabilities, the columns of rates must hold 1, {ways}, {2 * ways - 1}, ... nodes, with "
        "the other cells blank."
    )


@topic(
    arg.table("rates", "A column of rates for each step, highest first, with blanks elsewhere"),
    arg.table("payoffs", "The payoff at each node of the last step, highest first, or a range shaped like the rates"),
    arg.number("probabilities", "Up, middle and down; or up and down").listed(),
    arg.length("dt", "Years in each step"),
    example=[
        [["", "", 0.14], ["", 0.12, 0.12], [0.1, 0.1, 0.1], ["", 0.08, 0.08], ["", "", 0.06]],
        column(3, 1, 0, 0, 0),
        [[0.25, 0.5, 0.25]],
        1,
    ],
)
def ir_rollback(rates: Rows, payoffs: Rows, probabilities: list[float], dt: float) -> Any:
    """The node values of a tree that you typed, in the same layout. Each step is discounted continuously at the
    rate of the node left."""
    if len(probabilities) not in (2, 3):
        raise FormError(f"Give two or three probabilities, not {len(probabilities)}.")
    steps = _typed_tree(rates, len(probabilities))
    layers = [floats([check_rate("A rate", cells.number(rates[i][j], "A rate")) for i, j in step]) for step in steps]
    last = floats([cells.number(cell, "A payoff") for row in payoffs for cell in row if cell != ""])
    paid = [0 * layer for layer in layers]
    if (len(payoffs), len(payoffs[0])) == (len(rates), len(rates[0])) and len(steps) > 1:
        paid = [floats([cells.number(payoffs[i][j] or 0.0, "A payoff") for i, j in step]) for step in steps]
    elif len(last) == len(layers[-1]):
        paid[-1] = last
    elif len(last) == len(layers[-1]) + len(probabilities) - 1:
        paid.append(last)
    else:
        raise FormError(
            f"The last step has {len(layers[-1])} nodes, and there are {len(last)} payoffs. Give one for each."
        )
    result: list[list[Any]] = [list(row) for row in rates]
    for step, values in zip(steps, roll_back(layers, paid, floats(probabilities), dt), strict=False):
        for (i, j), number in zip(step, values, strict=True):
            result[i][j] = number
    return result
