"""Every function's example beside its expected value, so that a new host can be confirmed in a minute."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.expressions import Evaluator, Expression
from ratewings_workbooks.kit.panel import Panel

Example = tuple[str, Sequence[Any]]
"""A function's name and its arguments."""

_WIDTH = 5
_NOT_RUN = "NOT RUN"


def write(path: Path, evaluate: Evaluator, examples: Sequence[Example]) -> None:
    book = Book(
        evaluate,
        "Ratewings self-test",
        "Does every function give here what it gave when this file was made? The results are saved blank, so a PASS "
        "can only come from your own machine.",
        [
            "Open this workbook with the add-in installed, and allow editing.",
            "If Tests says NOT RUN, recalculate everything: Ctrl+Alt+F9 in Excel, or Ctrl+Shift+F9 in Calc.",
            "Read PASS or FAIL there. For a FAIL, find the red row, and use Ratewings > Explain error on its result.",
        ],
    )
    f = book.functions
    tests = book.sheet("Tests", "Self-test", "Each function's example, beside the values that it should give.")
    summary = tests.panel(2, first=26)
    results, expected, agreed = (
        tests.panel(_WIDTH, first=first, width=width) for first, width in ((16, 13), (16, 13), (6, 4))
    )
    inputs = book.sheet("Inputs", "The examples' ranges", "").panel(_WIDTH, width=12)
    overall_row, summary.row = summary.row, summary.row + 1
    tolerance = summary.field("Relative tolerance", 1e-4, "0E+00")
    floor = summary.field("Absolute tolerance", 1e-9, "0E+00")
    summary.row += 1
    top = results.row = expected.row = agreed.row = summary.row
    summary.header("Function", "Result", words=1)
    results.header("Calculated", *[""] * (_WIDTH - 1))
    expected.header("Expected", *[""] * (_WIDTH - 1))
    agreed.header("Same", *[""] * (_WIDTH - 1))
    ranges: dict[str, Expression] = {}
    for name, arguments in examples:
        call = f.call(name, *(_placed(inputs, ranges, argument) for argument in arguments))
        if name == "IR_ERRORS":  # What it lists depends on what else has been calculated, so only its size is tested.
            call = f.ROWS(call)
        if call.values.shape[1] > _WIDTH:
            call = f.TRANSPOSE(call)
        wanted = expected.array(call.values.tolist())
        got = results.array(Expression(call.text, np.full(call.values.shape, "")))
        for panel, cells, role in ((results, got, "formula"), (expected, wanted, "input")):
            panel.restyle(cells, role, shrink=True)
        for (i, j), value in np.ndenumerate(call.values):
            one, other = got[i, j], wanted[i, j]
            same = (
                f.ABS(one - other) <= tolerance * f.ABS(other) + floor
                if isinstance(value, float)
                else f.LOWER(one).equals(f.LOWER(other))
            )
            agreed.put(summary.row + i, j, Expression(f.IFERROR(f.IF(same, 1, 0), 0).text, ""))
        marks = agreed.cells(summary.row, 0, got.height, got.width)
        verdict = f.IF(f.SUM(marks).equals(call.values.size), "PASS", "FAIL")
        summary.traffic_lights(summary.field(name, Expression(verdict.text, _NOT_RUN), role="status"), "PASS")
        summary.row = results.row = expected.row = results.row + 1
    verdicts = summary.cells(top + 1, 1, summary.row - top - 1, 1)
    summary.row = overall_row
    overall = f.IF(f.COUNTIF(verdicts, "PASS").equals(len(examples)), "PASS", "FAIL")
    summary.traffic_lights(
        summary.field("All functions", Expression(overall.text, _NOT_RUN), name="verdict", role="status"), "PASS"
    )
    book.close(path)


def _placed(inputs: Panel, ranges: dict[str, Expression], argument: Any) -> Any:
    """A range is written once on the Inputs sheet. A single value stays in the formula."""
    if not isinstance(argument, list):
        return argument
    if repr(argument) not in ranges:
        inputs.row += 1
        ranges[repr(argument)] = inputs.array(argument)
    return ranges[repr(argument)]
