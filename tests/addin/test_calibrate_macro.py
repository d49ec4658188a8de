"""Calibrate with every kind of fit, against a workbook held in a dict. The hosts' own tests cover their side."""

import copy

import pytest

from ratewings_addin.functions.registry import FUNCTIONS
from ratewings_addin.macros.conversation import advance
from support import table


def press(macro, book):
    """Gives the macro's closing message, and the requests that it made."""
    (request, arguments, rows), made = advance(macro), []
    while request != "done":
        made.append(request)
        for name, row, column, value in rows:
            book[name][int(row)][int(column)] = value
        answers = {
            "names": lambda: list(book),
            "read": book.get,
            "formulas": lambda name, *_: [["", ""]] * len(book[name]),
        }
        request, arguments, rows = advance("", copy.deepcopy(answers.get(request, lambda *_: "")(*arguments)))
    return arguments[0], made


def spare(rows=()):
    return [*map(list, rows), *(["", ""] for _ in range(30 - len(rows)))]


def workbook_for(name):
    function = FUNCTIONS[name]
    given = {
        f"fit_{argument.name}": value for argument, value in zip(function.arguments, function.example, strict=False)
    }
    start = given.pop("fit_model", [])
    start = [["model", start]] if isinstance(start, str) else start
    return given | {"fit_function": name, "fit_model": spare(start), "fit_report": spare(), "fit_previous": spare()}


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name.startswith("IR_FIT_")])
def test_each_fit_is_written_back_and_can_be_undone(name):
    book = workbook_for(name)
    before, expected = copy.deepcopy(book["fit_model"]), table(name, *FUNCTIONS[name].example)
    message, requests = press("calibrate", book)
    written = [row for row in book["fit_model"] + book["fit_report"] if row != ["", ""]]
    assert message == "" and len(written) > 7 and all(row in expected for row in written)
    assert requests.count("write") == 1 and (
        "progress" in requests or name in ("IR_FIT_VOLS", "IR_FIT_BONDS", "IR_FIT_ONE_VOL")
    )
    if name != "IR_FIT_BONDS":
        assert press("undo_calibration", book)[0] == "" and book["fit_model"] == before


@pytest.mark.parametrize(
    ("missing", "said"), [("fit_model", "template"), ("fit_report", "fit_report"), ("fit_yields", "fit_yields")]
)
def test_a_missing_name_is_named(missing, said):
    book = workbook_for("IR_FIT_CURVE")
    del book[missing]
    message, requests = press("calibrate", book)
    assert said in message and "write" not in requests


def test_a_report_that_does_not_fit_changes_nothing():
    book = workbook_for("IR_FIT_CURVE") | {"fit_report": [["", ""]]}
    message, requests = press("calibrate", book)
    assert "at least that tall" in message and "write" not in requests


def test_calibrate_keeps_a_blocks_market_and_its_from_rows():
    market = [["date", "2026-10-15"], ["SOFR on 2026-10-14", "3.9%"], ["EURIBOR6M@5Y", 0.045], ["10Y", 0.04]]
    start = [["model", "HULLWHITE"], ["sigma from 1", 0.02], ["sigma", 0.02], ["kappa", 0.05], *market]
    book = workbook_for("IR_FIT_SWAPTIONS") | {"fit_model": spare(start), "fit_index": "EURIBOR6M"}
    press("calibrate", book)
    fitted = dict(table("IR_FIT_SWAPTIONS", start, book["fit_vols"], *[None] * 4, "EURIBOR6M"))
    assert book["fit_model"] == spare(
        [start[0], ["sigma from 1", fitted["sigma"]], ["sigma", fitted["sigma@1"]], ["kappa", fitted["kappa"]], *market]
    )
