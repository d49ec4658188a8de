"""Trees that are typed into ranges, and the block that makes one a model."""

import re
from typing import Any

from ratewings import TypedTree
from ratewings.errors import FormError, RangeError
from ratewings.models.base import market_fields
from ratewings.models.typed_tree import BUSHY, ON_A_STEP, ROUNDED, TRINOMIAL, branching_of
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.blocks import Pairs, means, word
from ratewings_addin.sheet.cells import Cell, Rows
from ratewings_addin.sheet.market_rows import is_market_label, read_market

Places = list[list[tuple[int, int]]]
"""The row and the column of each step's nodes, highest first."""
_NODE = re.compile(r"step (\d{1,5}) (?:node (\d{1,7})|p_(up|mid|down))")
_BRANCHES = {2: ("up", "down"), 3: ("up", "mid", "down")}


def places_of(rates: Rows) -> tuple[Places, list[Cell]]:
    """The nodes, and any row of times above them. Steps are columns, or else rows."""
    height, width = len(rates), len(rates[0])
    down = [line for j in range(width) if (line := [(i, j) for i in range(height) if rates[i][j] != ""])]
    across = [line for i in range(height) if (line := [(i, j) for j in range(width) if rates[i][j] != ""])]
    top = down[0][0][0] if down else 0
    under_times = [line for each in down if (line := [(i, j) for i, j in each if i != top])]
    for lines in (down, under_times, across):
        if branching_of([len(line) for line in lines]):
            return lines, [rates[top][line[0][1]] for line in lines] if lines is under_times else []
    counts = ", ".join(str(len(line)) for line in (under_times if down and len(down[0]) == 2 else down)[:8]) or "no"
    raise FormError(
        f"The columns of rates hold {counts} nodes. They must hold 1, 2, 3, ... nodes; or 1, 3, 5; or 1, 2, 4 if the "
        "tree does not recombine. Leave the other cells blank. A tree that is cut at its edges cannot be typed."
    )


def read_tree(
    rates: Rows, dt: float, probabilities: Rows | None, compounding: str, *, across: bool = False
) -> TypedTree:
    """With `across`, one row of probabilities that adds up to 1 is of the branches, even if it could be by step."""
    places, times = places_of(rates)
    layers = [[cells.rate(rates[i][j], f"A rate of step {step}") for i, j in line] for step, line in enumerate(places)]
    rows = _chances_in(probabilities or [])
    if len(rows) == 1 and abs(sum(rows[0]) - 1) <= ROUNDED:
        ways = 3 if branching_of(list(map(len, layers))) == TRINOMIAL or len(rows[0]) == 3 == len(layers) + 2 else 2
        if len(rows[0]) == ways and (across or ways == 3 or len(layers) not in (2, 3)):
            rows = [[each] for each in rows[0]]
    if not across and len(rows) == 1 and len(rows[0]) == 1 and rows[0][0] == 0:
        rows = []  # Calc hands over a blank cell as zero.
    tree = TypedTree(layers, dt, rows or None, compounding)
    if not across:
        _check_times(times, dt)
    return tree


def _chances_in(given: Rows) -> list[list[float]]:
    """A range may run on, blank, to the tree's last column."""
    rows = cells.filled(given)
    width = max((j + 1 for row in rows for j, cell in enumerate(row) if cell != ""), default=0)
    if any("" in row[: max(width, 2)] for row in rows):
        raise FormError(
            "The probabilities have a blank. Give a row for each branch, with one column or a column for each step. "
            "They cannot differ between the nodes of a step."
        )
    return [[cells.rate(cell, "A probability") for cell in row[:width]] for row in rows]


def _check_times(times: list[Cell], dt: float) -> None:
    """A row that counts the steps, or names them, says nothing of dt."""
    numbers = [each for each in times if isinstance(each, float)]
    if len(numbers) == len(times) and numbers not in ([*range(len(times))], [*range(1, len(times) + 1)]):
        for step, t in enumerate(numbers):
            if abs(t - step * dt) > max(ON_A_STEP, dt / 100):
                raise RangeError(
                    f"The first row is taken as times, and step {step} is at {t:g} where a dt of {dt:g} puts it at "
                    f"{step * dt:g}. Check dt, and that each column has all its nodes."
                )


def tree_rows(tree: TypedTree) -> Rows:
    rows: Rows = [["model", tree.name], ["dt", tree.dt], ["compounding", tree.compounding]]
    for step, rates in enumerate(tree.rates):
        rows += [[f"step {step} node {node}", rate] for node, rate in enumerate(rates, 1)]
        branches = zip(_BRANCHES[len(tree.probabilities)], tree.probabilities, strict=True)
        rows += [[f"step {step} p_{branch}", chances[step]] for branch, chances in branches]
    return rows


def is_tree(pairs: Pairs) -> bool:
    return any(means(label, "model") and means(value, TypedTree.name) for label, value in pairs[:50])


def read_tree_block(pairs: Pairs) -> TypedTree:
    rates: dict[int, dict[int, float]] = {}
    chances: dict[str, dict[int, float]] = {}
    settings: dict[str, Any] = {}
    market = []
    for label, value in pairs:
        if found := _NODE.fullmatch(word(label)):
            step, number = int(found[1]), cells.rate(value, str(label))
            table, key = (
                (rates.setdefault(step, {}), int(found[2])) if found[2] else (chances.setdefault(found[3], {}), step)
            )
            if table.setdefault(key, number) != number:
                raise FormError(f"The label '{label}' is repeated. Keep one of its rows.")
        elif name := means(label, "model", "dt", "compounding"):
            settings[name] = value
        elif is_market_label(label):
            market.append((label, value))
        else:
            raise FormError(f"Unknown TREE label '{cells.shown(label)}'. Make the block with IR_TREE_MODEL.")
    try:
        layers = [[rates[step][node] for node in range(1, len(rates[step]) + 1)] for step in range(len(rates))]
        rows = [[chances[name][step] for step in range(len(rates))] for name in _BRANCHES[3] if name in chances]
        dt, compounding = cells.length(settings["dt"], "dt"), cells.shown(settings.get("compounding", "simple"))
        if branching_of(list(map(len, layers))) == BUSHY and len(rows) > 2:
            raise KeyError
    except KeyError:
        raise FormError("The TREE block lacks some of its rows. Give all that IR_TREE_MODEL returns.") from None
    return TypedTree(layers, dt, rows or None, compounding, **market_fields(read_market(market)))
