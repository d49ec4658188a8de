"""The committed workbooks: current, well made, and alive in real Calc."""

import re
import shutil
import zipfile

import openpyxl
import pytest
from openpyxl.utils import column_index_from_string
from openpyxl.utils.units import EMU_to_pixels
from openxml_audit import OpenXmlValidator

from ratewings_addin import evaluate
from ratewings_addin.templates import TEMPLATES, write_template
from ratewings_workbooks import TEMPLATES as WRITERS
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections.markets import TREASURY
from support import ROOT
from support.workbooks import cells_of, differences, shown_in

pytestmark = [pytest.mark.xdist_group("calc"), pytest.mark.filterwarnings("ignore:.*extension is not supported")]

# For each template, an input's label, its new value, and a sheet whose results must follow.
CHANGES = {
    "two_factor_vasicek": ("Step to show", 4, "Tree"),
    "two_factor_tree": ("Steps", 7, "American"),
    "one_factor_trees": ("kappa", 0.02, "Hull-White"),
    "model_comparison": ("Normal volatility", 0.007, "Compare"),
    "affine_models": ("Horizon, years", 2.0, "Longstaff-Schwartz"),
    "volatility_study": ("Values from", "1992-93", "Options"),
    "swaptions": ("strike", 0.05, "Bermudan"),
    "scenarios": ("Seed", 7, "Guarantee"),
    "two_factor_by_hand": ("Strike", 102.0, "American"),
    "classroom_trees": ("Volatility", 0.15, "Bonds"),
    "swap_desk": ("Model for options", "G2PP", "Risk"),
}
OTHERS = ("self_test", "no_install", "callable_bond", "bond_portfolio")
"""Calc has no LAMBDA. The last two make up their prices from the model, so they are changed in test_pasting.py."""


def committed(name):
    return ROOT / "workbooks" / f"{name}.xlsx"


def test_every_template_is_committed_and_has_a_change_to_try():
    assert {path.stem for path in (ROOT / "workbooks").glob("*.xlsx")} == set(TEMPLATES) == {*CHANGES, *OTHERS}


@pytest.mark.parametrize("name", TEMPLATES)
def test_the_committed_file_is_current(name, tmp_path):
    """Fitted values differ in their last digits between processors. To refresh: ratewings templates workbooks
    --force"""
    write_template(name, tmp_path / "new.xlsx")
    for values in (True, False):
        assert (
            differences(
                cells_of(committed(name), values=values),
                cells_of(tmp_path / "new.xlsx", values=values),
                rel=1e-4,
                abs=1e-7,
            )
            == []
        )


@pytest.mark.parametrize("name", TEMPLATES)
def test_the_file_keeps_to_the_house_style(name):
    archive = zipfile.ZipFile(committed(name))
    text = b"".join(archive.read(part) for part in archive.namelist()).decode()
    assert not re.search(r"fullCalcOnLoad|_xludf|OFFSET\(|INDIRECT\(|vbaProject|externalLink", text)
    assert [error.description for error in OpenXmlValidator().validate(committed(name)).errors] == []
    book = openpyxl.load_workbook(committed(name))
    assert book.sheetnames[0] == "About" and all(page.sheet_properties.pageSetUpPr.fitToPage for page in book)
    assert "history" not in map(str.lower, book.sheetnames)  # Excel keeps that name for itself.


@pytest.mark.parametrize("name", TEMPLATES)
def test_the_file_opens_on_a_main_sheet_that_fits_a_laptop(name):
    book = openpyxl.load_workbook(committed(name))
    page = book.active
    assert page.title not in ("About", "Working")
    assert [each for each in book if each.sheet_view.tabSelected] == [page]
    assert all(each.sheet_state == "visible" for each in book)
    widths = {
        column: 7 * span.width for span in page.column_dimensions.values() for column in range(span.min, span.max + 1)
    }

    def right_of(column, more=0):
        """In Calc's window, whose columns are wider than Excel's, beside its row headings, scroll bar and side bar."""
        return 100 + 1.065 * page.sheet_view.zoomScale / 100 * (sum(widths[j] for j in range(1, column + 1)) + more)

    cells = cells_of(committed(name))
    filled = max(column for title, row, column in cells if title == page.title and row <= 28)
    assert name == "self_test" or right_of(filled) <= 1400
    assert name != "model_comparison" or right_of(filled) <= 1340  # Its many narrow columns come out wider still.
    if page._charts:
        corner = min((chart.anchor.to for chart in page._charts), key=lambda corner: corner.row)
        assert right_of(corner.col, EMU_to_pixels(corner.colOff)) <= 1400
        assert page.sheet_view.zoomScale / 100 * (20 * corner.row + 40) <= 600


def test_a_formula_that_gives_a_blank_is_saved_as_text():
    """Excel may load a cell with no value as one that is not yet calculated."""
    archive = zipfile.ZipFile(committed("swap_desk"))
    working = archive.read(
        "xl/worksheets/" + f"sheet{len(openpyxl.load_workbook(committed('swap_desk')).sheetnames)}.xml"
    )
    blanks = re.findall(r"<c ([^>]*[^/])>(?:<f[^>]*>[^<]*</f>)?<v></v>", working.decode())
    assert len(blanks) > 1000 and all('t="str"' in attributes for attributes in blanks)


@pytest.mark.parametrize("name", sorted(set(TEMPLATES) - {"two_factor_by_hand", "no_install", "classroom_trees"}))
def test_excel_2016_can_enter_every_formula_again(name):
    """There each is an array formula, which VBA can enter only up to 255 characters, in either kind of reference."""
    formulas = [cell[1] for cell in cells_of(committed(name), values=False).values() if isinstance(cell, tuple)]
    in_r1c1 = [
        re.sub(r"\$([A-Z]+)\$(\d+)", lambda found: f"R{found[2]}C{column_index_from_string(found[1])}", formula)
        for formula in formulas
    ]
    assert formulas and [formula for formula in formulas + in_r1c1 if len(formula) > 255] == []
    assert [formula for formula in formulas if "_xlfn." in formula] == []


@pytest.mark.parametrize("name", CHANGES)
def test_calc_agrees_with_the_cached_values_and_with_python_after_a_change(name, calc, tmp_path, monkeypatch):
    calc.open(shutil.copy(committed(name), tmp_path))
    before = shown_in(calc)
    assert differences(before, cells_of(committed(name)), rel=1e-5, abs=1e-7) == []

    label, new, follower = CHANGES[name]
    field, changed = Panel.field, []

    def with_the_change(panel, text, content, *rest, **options):
        first = text == label and not changed
        cell = field(panel, text, new if first else content, *rest, **options)
        changed.extend([cell] * first)
        return cell

    monkeypatch.setattr(Panel, "field", with_the_change)
    WRITERS[name](tmp_path / "python.xlsx", evaluate, TREASURY)
    calc.set(changed[0].address.replace("'", "").replace("!", "."), [[new]])
    after = shown_in(calc)
    assert differences(after, cells_of(tmp_path / "python.xlsx"), rel=1e-4, abs=1e-7) == []
    assert sum(place[0] == follower for place, _, _ in differences(after, before)) > 2
    assert calc.get("status") == [["All checks pass"]]


def test_calibrate_fits_both_swaption_models(calc, tmp_path):
    calc.open(shutil.copy(committed("swaptions"), tmp_path))
    before = calc.get("fit_model"), calc.get("fit_model_2")
    calc.set("fit_vols", [[0.0125, ""]], 1, 1)
    assert calc.run("calibrate") == []
    assert (
        (calc.get("fit_previous"), calc.get("fit_previous_2"))
        == before
        != (calc.get("fit_model"), calc.get("fit_model_2"))
    )
    assert calc.get("status") == [["All checks pass"]]


def test_the_self_test_passes_and_fails_when_an_expected_value_is_changed(calc, tmp_path):
    assert cells_of(committed("self_test"))["Tests", 3, 3] == "NOT RUN"
    calc.open(shutil.copy(committed("self_test"), tmp_path))
    assert calc.get("verdict") == [["PASS"]]
    rows = {value: row for (title, row, column), value in shown_in(calc).items() if (title, column) == ("Tests", 2)}
    for function, wrong in (("VASICEK2F_YIELD", 0.031), ("CIR_MODEL", "other")):
        cell = f"Tests.K{rows[function]}"
        right = calc.get(cell)
        calc.set(cell, [[wrong]])
        assert calc.get("verdict") == [["FAIL"]]
        calc.set(cell, right)
        assert calc.get("verdict") == [["PASS"]]
