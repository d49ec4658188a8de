"""Where arrays spill, a failure in a template shows in every cell that depends on it, and fails the status."""

from functools import cache

import pytest

from ratewings_addin import CellError, evaluate
from ratewings_addin.templates import TEMPLATES, write_by_hand
from support import ROOT
from support.spilling import Workbook

pytestmark = pytest.mark.filterwarnings("ignore:.*extension is not supported")

FAILED = CellError("#NUM!", "It failed.")
_COUNTS_OF_FAULTS = ("Any error", "Inputs missing", "Rates amiss", "Payoffs amiss")


def inputs_to_spoil(book):
    """Every labelled input, and the first two rows of each table."""
    inputs = {place for place in book.inputs if place[0] != "About"}

    def labelled(sheet, row, column):
        left = sheet, row, column - 1
        return isinstance(book.cells.get(left), str) and left not in inputs and left not in book.rooms

    def deep_in_a_table(sheet, row, column):
        return {(sheet, row - 1, column), (sheet, row - 2, column)} <= inputs and not labelled(sheet, row, column)

    return sorted(place for place in inputs if not deep_in_a_table(*place))


def results_that_moved(book, changed):
    """The cells that now hold another number, or have gone blank. The workbook's own checks are left out."""
    return {
        (sheet, row, column): new
        for (sheet, row, column), new in changed.items()
        if (sheet, row, column) in book.rooms
        and (type(new) is float or (new in ("", None) and type(book.cells[sheet, row, column]) is float))
        and book.cells.get((sheet, 5, column)) not in _COUNTS_OF_FAULTS
    }


def faults(book, place, typed):
    changed = book.after({place: typed})
    errors = {place for place, cell in changed.items() if isinstance(cell, CellError)}
    moved = results_that_moved(book, changed)

    @cache
    def touches_a_failure(room):
        return not errors.isdisjoint([*room.places(), *book.reads(room)])

    # No number can follow from a mistyped input. A blank may be allowed, and then moves the results that do not fail.
    hidden = [each for each in moved if typed is not None or touches_a_failure(book.rooms[each])]
    if hidden:
        yield place, typed, f"{len(hidden)} cells hide it, such as {hidden[0]}: {moved[hidden[0]]!r}"
    if errors and changed.get(next(book.names["status"].places())) != "A check fails":
        yield place, typed, "the status passes"


@pytest.mark.parametrize("name", sorted(set(TEMPLATES) - {"self_test", "no_install"}))
def test_no_blank_or_mistyped_input_ends_in_a_number(name, tmp_path):
    """The stand-in has no LAMBDA, so test_no_install.py does the same for that workbook."""
    path = ROOT / "workbooks" / f"{name}.xlsx"
    if name == "two_factor_by_hand":  # Its later steps repeat the same formulas.
        write_by_hand(path := tmp_path / "short.xlsx", steps=2)
    book = Workbook(path)
    places = inputs_to_spoil(book)
    assert len(places) > 10
    assert [fault for place in places for typed in (None, "oops") for fault in faults(book, place, typed)] == []


def test_the_stand_in_sees_what_release_0_2_hid():
    book = Workbook(ROOT / "tests" / "releases" / "0.2" / "bond_portfolio.xlsx")
    sigma = next((sheet, row, column + 1) for (sheet, row, column), cell in book.cells.items() if cell == "sigma")
    assert book.after({sigma: None})["Bonds", 5, 20] == 0.0
    assert list(faults(book, sigma, None))


def test_a_blank_that_arithmetic_would_take_for_zero_fails_the_status():
    book = Workbook(ROOT / "workbooks" / "one_factor_trees.xlsx")
    changed = book.after({("Rollback", 6, 3): None})
    assert book.cells["Rollback", 6, 2] == "Strike"
    assert changed[next(book.names["status"].places())] == "A check fails"


@pytest.mark.parametrize(
    ("name", "blank", "result"),
    [
        ("callable_bond", ("Bond", 15, 6), ("Bond", 6, 10)),
        ("one_factor_trees", ("Rollback", 6, 3), ("Rollback", 12, 3)),
        ("one_factor_trees", ("Rollback", 7, 3), ("Rollback", 12, 3)),
        ("swap_desk", ("Book", 8, 12), ("Book", 8, 15)),
    ],
)
def test_a_blank_is_not_taken_for_zero_or_a_default(name, blank, result):
    book = Workbook(ROOT / "workbooks" / f"{name}.xlsx")
    changed = book.after({blank: None})
    assert isinstance(changed[result], CellError) and changed[next(book.names["status"].places())] == "A check fails"
    assert not [cell for cell in results_that_moved(book, changed).values() if type(cell) is float]


@pytest.mark.parametrize(
    ("block", "padded"),
    [
        (FAILED, [[FAILED, FAILED]] * 3),
        ([[FAILED], [""]], [[FAILED, FAILED], ["", ""], ["", ""]]),
        ([[1.0, FAILED]], [[1.0, FAILED], ["", ""], ["", ""]]),
    ],
    ids=["a whole call", "a table's only deal", "one cell"],
)
def test_padding_carries_a_failure_across(block, padded):
    assert evaluate("IR_PAD", block, 3, 2) == padded


def test_a_result_that_outgrows_its_room_fills_it_with_the_error():
    rows = evaluate("IR_PAD", [[1.0, 2.0, 3.0]], 2, 2)
    assert rows == [[CellError("#NUM!", "The result is 1 by 3, and does not fit in 2 by 2. Make more room.")] * 2] * 2
