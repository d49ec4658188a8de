"""Workbooks and model files saved by each release still calculate, calibrate and price."""

import csv
import io
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ratewings_addin.cli import app
from support.workbooks import cells_of, differences, shown_in

RELEASES = Path(__file__).parent
FOLDER = RELEASES / "0.1"
WORKBOOKS = [
    *(f"0.1/{name}" for name in ("two_factor_vasicek.xlsx", "two_factor_vasicek.ods", "swaptions.xlsx")),
    "0.1/callable_bond.xlsx",
    *(f"0.2/{name}" for name in ("two_factor_vasicek.xlsx", "swap_desk.xlsx", "swap_desk.ods", "bond_portfolio.xlsx")),
]
REGRIDDED = 4e-6
"""A two-factor grid now combines its kernels at each date, and a one-factor grid has other nodes. Each moves a price by
under a fifth of its least error."""
MOVED_RISK = {
    "0.1/callable_bond.xlsx": {("Bond", 10): {"rel": 4e-3}, ("Rates", 3): {"abs": 2e-5}},
    "0.2/swap_desk": {
        **{(sheet, None): {"rel": 3e-4} for sheet in ("Risk", "Working")},
        ("Book", 16): {"rel": 5e-5},
        ("CMS spread", 3): {"rel": 5e-5, "abs": 1e-6},
    },
    "0.2/bond_portfolio.xlsx": {
        **{place: {"abs": 0.7} for place in (("Bonds", 19), ("Working", 20))},  # Convexities.
        **{place: {"rel": 2e-5} for place in (("Bonds", 18), ("Bonds", 20), ("Working", 18), ("Working", 19))},
        **{place: {"rel": 3e-4} for place in (("Working", 21), ("Working", 22))},
        ("Key rates", None): {"abs": 0.1},
    },
}
"""How far that one-factor grid moves the differences of its prices, by sheet and column, or for every column."""
in_calc = pytest.mark.xdist_group("calc")


@in_calc
@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_workbook_recalculates_to_the_values_saved_in_it(calc, tmp_path, name):
    calc.open(shutil.copy(RELEASES / name, tmp_path))
    calc.recalculate()
    saved = cells_of((RELEASES / name).with_suffix(".xlsx"))
    estimates = {
        place[:2] for place, value in saved.items() if "error" in str(value).lower() and place[0] == "Bermudan"
    }
    found = differences(shown_in(calc), saved, rel=1e-5, abs=1e-7)
    found = [each for each in found if each[0][:2] not in estimates]
    moved = next((each for stem, each in MOVED_RISK.items() if name.startswith(stem)), {})
    found = [
        (place, now, then)
        for place, now, then in found
        if now != pytest.approx(then, **moved.get((place[0], place[2]), moved.get((place[0], None), {})))
    ]
    # Risk under two factors is now taken from a coarser grid, as corrections.toml says.
    assert [each for each in found if saved.get((*each[0][:2], 5)) != "DV01"] == []
    assert all(now == pytest.approx(then, rel=1e-4) for _, now, then in found)
    assert calc.get("status") == [["All checks pass"]]


@in_calc
@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("0.1/two_factor_vasicek.xlsx", ("fit_yields", [[0.043]], 11, 0)),
        ("0.1/two_factor_vasicek.ods", ("fit_yields", [[0.043]], 11, 0)),
        ("0.1/swaptions.xlsx", ("fit_vols", [[0.0085]], 1, 1)),
        ("0.2/two_factor_vasicek.xlsx", ("fit_yields", [[0.043]], 11, 0)),
        ("0.2/swap_desk.xlsx", ("fit_vols", [[0.0085]], 1, 1)),
    ],
)
def test_calibrate_and_undo_work_in_a_workbook(calc, tmp_path, name, change):
    calc.open(shutil.copy(RELEASES / name, tmp_path))
    calc.set(*change)
    before, shown = calc.get("fit_model"), shown_in(calc)
    assert calc.run("calibrate") == []
    assert calc.get("fit_model") != before == calc.get("fit_previous")
    assert calc.get("fit_report")[0] == ["fit_status", "converged"] and calc.get("status") == [["All checks pass"]]
    assert len(differences(shown_in(calc), shown)) > 50
    assert not [value for value in shown_in(calc).values() if str(value).startswith("#")]
    assert calc.run("undo_calibration") == [] and calc.get("fit_model") == before


def price(deals, model, *options):
    done = CliRunner().invoke(app, ["price", str(deals), "--model", str(FOLDER / model), "--workers", "1", *options])
    assert done.exit_code == 0, done.output
    return list(csv.DictReader(io.StringIO(done.stdout)))


@pytest.mark.parametrize(
    "model", ["model.csv", "two_factor_vasicek.xlsx", "two_factor_vasicek.ods", "callable_bond.xlsx"]
)
def test_price_gives_what_it_gave_for_a_model_file(model):
    with (FOLDER / "prices.csv").open() as file:
        expected = [row for row in csv.DictReader(file) if row.pop("model") == model]
    for now, then in zip(price(FOLDER / "deals.csv", model), expected, strict=True):
        assert list(now) == list(then) and now["id"] == then["id"] and now["problem"][:7] == then["problem"][:7]
        for column in ("price", "clean", "accrued"):
            moved = REGRIDDED if then["method"] == "grid" else 0
            assert float(now[column] or 0) == pytest.approx(float(then[column] or 0), rel=1e-8, abs=moved)


def test_price_gives_what_it_gave_for_files_of_dated_rows():
    """Within the error that it reported. test_calls.py holds the same trades more closely."""
    folder = RELEASES / "0.2"
    with (folder / "prices.csv").open() as file:
        for now, then in zip(price(folder / "deals.csv", folder / "model.csv"), csv.DictReader(file), strict=True):
            assert list(now) == list(then) and (now["id"], now["problem"]) == (then["id"], "")
            corrected = now["id"] == "american with notice"  # As corrections.toml says.
            for column in ("accrued",) if corrected else ("price", "clean", "accrued"):
                assert float(now[column]) == pytest.approx(float(then[column]), abs=float(then["error"]) + 1e-9)


@pytest.mark.parametrize(("name", "column"), [("hullwhite", 6), ("G2PP", 7)])
def test_price_takes_either_model_of_the_swaptions_workbook(tmp_path, name, column):
    (tmp_path / "deal.csv").write_text("deal,kind,expiry,tenor,strike,exercise\nswaption,payer,1,9,4%,bermudan\n")
    (row,) = price(tmp_path / "deal.csv", "swaptions.xlsx", "--model-name", name)
    saved = cells_of(FOLDER / "swaptions.xlsx")["Bermudan", 6, column]
    assert float(row["price"]) == pytest.approx(saved, rel=1e-8, abs=REGRIDDED)
