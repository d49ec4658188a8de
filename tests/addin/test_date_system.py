"""The 1904 date system, in functions, buttons and files. The hosts' own tests cover their side."""

import datetime

import pytest
import xlsxwriter

from ratewings.data import read_yields
from ratewings_addin import evaluate
from ratewings_addin.batch.inputs import deal_rows, read_model_file
from ratewings_addin.functions.examples import HISTORY
from ratewings_addin.macros.conversation import advance
from support import deal, example, model

ZERO, SHIFT = datetime.date(1904, 1, 1), 1462.0
HISTORY_1904 = [HISTORY[0], *([date - SHIFT, *yields] for date, *yields in HISTORY[1:])]


def test_the_same_cells_are_other_dates_in_each_system():
    """The model is cached by its cells, and must not be shared between the two."""
    dated, bond = (
        model("HOLEE", 0.04, sigma=0.01, date=44255.0),
        deal("bond", maturity="2030-08-31", coupon=0.06, basis=1),
    )
    accrued = [dict(evaluate("IR_REPORT", dated, bond, **system))["accrued"] for system in ({}, {"day_zero": ZERO}, {})]
    assert accrued == [0, pytest.approx(3 / 184), 0]  # On 28 February 2021, and on 1 March 2025.


def test_dates_in_results_are_the_workbooks_own():
    usual, moved = (
        evaluate("IR_FIT_VOLS", "HOLEE", HISTORY),
        evaluate("IR_FIT_VOLS", "HOLEE", HISTORY_1904, day_zero=ZERO),
    )
    assert moved == [[label, value - SHIFT if label == "date" else value] for label, value in usual]
    filtered = evaluate("IR_FILTER", usual, HISTORY_1904, day_zero=ZERO)
    assert [row[0] for row in filtered] == [row[0] for row in HISTORY_1904]


def test_calibrate_reads_dates_in_the_workbooks_system():
    def fitted(today, shift):
        book = {
            "fit_model": [*model("VASICEK", date=today), *[["", ""]] * 6],
            "fit_maturities": [["2026-03-01", "2028-03-01", "2030-03-01", "2035-03-01"]],
            "fit_yields": [[0.03, 0.035, 0.038, 0.041]],
            **{name: [["", ""]] * 8 for name in ("fit_report", "fit_previous")},
        }
        request, arguments, rows = advance("calibrate", None, "", shift)
        while request not in ("write", "done"):
            answers = {"names": list(book), "formulas": [["", ""]] * 8}
            request, arguments, rows = advance("", book[arguments[0]] if request == "read" else answers.get(request))
        return [row for row in rows if row[0] == "fit_model"]

    assert fitted(45717.0 - SHIFT, SHIFT) == fitted(45717.0, 0.0) != []


def saved_from_1904(path, rows):
    with xlsxwriter.Workbook(path, {"date_1904": True}) as book:
        page = book.add_worksheet()
        for number, row in enumerate(rows):
            page.write_row(number, 0, row)
    return path


def test_unformatted_dates_in_a_file_follow_its_system(tmp_path):
    block = read_model_file(saved_from_1904(tmp_path / "m.xlsx", model("HOLEE", 0.04, sigma=0.01, date=44255)))
    assert ["date", 45717.0] in block
    deals = saved_from_1904(
        tmp_path / "d.xlsx", [["deal", "maturity", "notional"], ["bond", 46264, 50000], ["bond", 5, 1]]
    )
    assert [row for _, row in deal_rows(deals)][1:] == [["bond", "2030-08-31", "50000"], ["bond", "5", "1"]]
    yields = saved_from_1904(tmp_path / "y.xlsx", [["Date", "1Y", "5Y"], [44255, 4.1, 4.3], [44256, 4.2, 4.4]])
    assert list(read_yields([yields]).dates) == [datetime.date(2025, 3, 1), datetime.date(2025, 3, 2)]


def test_a_date_whose_number_would_be_taken_for_years_is_written_as_text():
    history = [
        HISTORY[0],
        *([f"{1930 + i // 6}-{2 * (i % 6) + 1:02}-01", *row[1:]] for i, row in enumerate(HISTORY[1:])),
    ]
    dates = [row[0] for row in evaluate("IR_FILTER", example("VASICEK"), history, day_zero=ZERO)[1:]]
    assert dates[8:10] == ["1931-05-01", (datetime.date(1931, 7, 1) - ZERO).days]
