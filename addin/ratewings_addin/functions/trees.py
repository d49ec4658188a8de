"""Trees laid out on the sheet."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ratewings import Deal, Model, TreeView
from ratewings.analysis.tree_views import tree_size
from ratewings.errors import RangeError, UnsupportedError
from ratewings.limits import check_cells
from ratewings.methods.lattices.tree_pricing import KINDS
from ratewings.models.typed_tree import BUSHY
from ratewings.numerics import Array, floats
from ratewings_addin.functions.examples import HULLWHITE, VASICEK2F
from ratewings_addin.functions.registry import Topic
from ratewings_addin.sheet import arguments as arg

topic = Topic("Trees")

_TREE = (arg.MODEL, arg.HORIZON, arg.whole("steps", "Equal steps to the horizon"))
_WHAT = arg.text(
    "what",
    "rate, simple_rate, probability, state_price, x, y; a branch's probability such as p_up or p_ud, its discounted "
    "weight such as w_up, or for one factor the node it reaches, such as to_up; with a deal value, value_after or "
    "exercise",
).optional("rate")
_METHOD = arg.word("method", KINDS, "The kind of tree")
_SHOWN = arg.word(
    "method", KINDS, "The kind of tree, of which only binomial and hull discount a step at the node's own rate"
)
_DEAL = dataclasses.replace(arg.ONE_DEAL, help="One deal's block, for value, value_after or exercise").optional()


def _view(
    factors: int, model: Model, horizon: float | None, steps: int | None, method: str, deal: Deal | None
) -> TreeView:
    if model.factor_count == 3 - factors:
        advice = "two factors. Use IR_TREE_SLICE or IR_TREE_SECTION" if factors == 1 else "one factor. Use IR_TREE"
        raise UnsupportedError(f"{model.name} has {advice}.")
    return TreeView(model, horizon, steps, method, deal)


def _upright(view: TreeView, what: str, axis: int, cut: Callable[[Array], Array]) -> list[list[Any]]:
    """Times across the first row, then each step's nodes about the middle row, highest first."""
    steps = range(view.steps + 1)
    widest = max(view.tree.layout.shape(step)[axis] for step in steps)
    height = (2 if view.kind == "binomial" else 1) * (widest - 1) + 1
    check_cells("The result", (height + 1) * len(steps))
    table = np.full((height + 1, len(steps)), "", dtype=object)
    table[0] = view.times
    for step, layer in view.layers(what, steps):
        nodes = cut(layer)[::-1]
        stride = {"binomial": 2, BUSHY: widest // len(nodes)}.get(view.kind, 1)
        top = 1 + (height - stride * (len(nodes) - 1) - 1) // 2
        table[top : top + stride * len(nodes) : stride, step] = "" if np.isnan(nodes).all() else nodes
    return list(table.tolist())


@topic(
    arg.MODEL,
    dataclasses.replace(arg.HORIZON, help="Years from today, or a date; a typed tree needs none").optional(),
    arg.whole("steps", "Equal steps to the horizon; a typed tree needs none").optional(),
    _WHAT,
    _SHOWN.optional("tree"),
    _DEAL,
    example=[HULLWHITE, 2, 2, "rate", "hull"],
)
def ir_tree(model: Model, horizon: float | None, steps: int | None, what: str, method: str, deal: Deal | None) -> Any:
    """A one-factor tree: times across the first row, the highest rate on top. The methods hull and binomial work by
    hand, from simple_rate and the probabilities. The default, tree, discounts half of a step at each end: use w_up,
    w_mid and w_down."""
    return _upright(_view(1, model, horizon, steps, method, deal), what, 0, lambda layer: layer)


@topic(
    *_TREE,
    arg.whole("step", "The step to show, from 0"),
    _WHAT,
    _SHOWN.optional("binomial"),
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
    _SHOWN.optional("binomial"),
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
