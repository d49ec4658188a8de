"""The command line, run as a user runs it."""

import csv
import io
import shutil
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
import typer
from distributed import LocalCluster
from pyarrow import parquet
from typer.testing import CliRunner

from ratewings_addin.cli import app
from ratewings_workbooks.sections.markets import TREASURY
from support import ROOT, deal, model, one, table
from support.histories import write_history

MODEL = model("HULLWHITE", 0.04, kappa=0.05, sigma=0.01)
DEALS = "id;deal;kind;expiry;tenor;strike;exercise\n" + "".join(
    f"={i};swaption;payer;1;4;0,0{300 + i};bermudan\n" for i in range(60)
)
DOWNLOAD = (
    "Date,"
    + ",".join(f"{12 * t:g} Mo" for t in TREASURY.tenors)
    + "\n09/26/2025,"
    + ",".join(f"{100 * y:.2f}" for y in TREASURY.yields)
)


@pytest.fixture
def run(tmp_path):
    (tmp_path / "model.csv").write_text("model,HULLWHITE\nkappa,0.05\nsigma,1%\n\n1Y,0.04\n")
    (tmp_path / "deals.csv").write_text(DEALS + "bad;swaption;payor;1;4;0,04;\nlast;swaption;payer;1;4;ATM;\n")
    (tmp_path / "download.csv").write_text(DOWNLOAD)

    def command(line, code=0):
        done = subprocess.run(
            [sys.executable, "-m", "ratewings_addin", *line.split()], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == code and "Traceback" not in done.stderr, done.stderr
        return done

    return command


@pytest.mark.parametrize("command", ["", *typer.main.get_command(app).commands])
def test_every_command_has_help(command):
    done = CliRunner().invoke(app, [*command.split(), "--help"], catch_exceptions=False)
    assert done.exit_code == 0 and "Usage" in done.output


@pytest.mark.parametrize("line", ["build", "build exel", "fit", "price --modle model.csv", "templates a --steps 0"])
def test_a_slip_on_the_command_line_shows_the_usage(line):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == 2 and "Usage" in done.output


def test_demo_keeps_a_workbook_that_is_already_there(run, tmp_path):
    assert "fit_status        converged" in run("demo").stdout
    (tmp_path / "demo" / "two_factor_vasicek.xlsx").write_text("my work")
    assert "two_factor_vasicek (2).xlsx" in run("demo").stdout
    assert (tmp_path / "demo" / "two_factor_vasicek.xlsx").read_text() == "my work"


def test_import_prints_a_clean_table_that_it_can_read_again(run, tmp_path):
    done = run("import download.csv")
    header, row = csv.reader(io.StringIO(done.stdout))
    assert row == ["2025-09-26", *map(str, TREASURY.yields)] and header[:3] == ["date", "0.0833333333333", "0.125"]
    assert "percent" in done.stderr and "par" in done.stderr
    run("import download.csv --out clean.csv")
    zeros = run("import clean.csv --quote par --zero").stdout.split()[1].split(",")[1:]
    assert list(map(float, zeros)) == pytest.approx(
        [rate for _, rate in table("IR_CURVE", [TREASURY.tenors], [TREASURY.yields], "par")], abs=1e-13
    )
    assert "--quote" in run("import clean.csv --zero", 1).stderr
    assert "would be lost" in run("import clean.csv --out clean.csv", 1).stderr


@pytest.mark.parametrize("name", ["VASICEK2F", "CIR", "G2PP"])
def test_fit_writes_a_workbook_that_is_also_a_model_file(run, tmp_path, name):
    shutil.copy(tmp_path / "download.csv", tmp_path / "=x.csv")
    run(f"fit =x.csv --model {name} --date 2025-09-26 --out fit.xlsx")
    assert openpyxl.load_workbook(tmp_path / "fit.xlsx", data_only=True)["Curve"]["C7"].value == 0.0422
    (tmp_path / "bond.csv").write_text("deal,maturity,coupon\nbond,10,4.2%\n")
    assert float(run("price bond.csv --model fit.xlsx --workers 1").stdout.split()[1].split(",")[1]) == pytest.approx(
        100, abs=1
    )


def printed(done):
    return {line[:17].strip(): line[18:] for line in done.stdout.splitlines()}


@pytest.mark.parametrize("name", ["VASICEK2F", "G2PP"])
def test_fit_takes_volatilities_from_the_history_up_to_its_date(run, tmp_path, name):
    panel = write_history(tmp_path / "history.csv", 200)
    for options, span in (("", slice(-53, None)), ("--date 2022-11-14 --window 2Y", slice(45, 150))):
        done = run(f"fit history.csv --quote zero --model {name} --out fit.xlsx {options}")
        changes = np.diff(panel.yields[span], axis=0)
        assert f"come from the history: {len(changes)} changes" in done.stderr
        page = openpyxl.load_workbook(tmp_path / "fit.xlsx", data_only=True)["Volatility"]
        ten_years = next(row for row in page.iter_rows(min_col=2, max_col=4, values_only=True) if row[0] == 10)
        assert ten_years[1] == pytest.approx(changes[:, 7].std(ddof=1) * (365 / 7) ** 0.5, rel=1e-6)
        assert ten_years[2] == pytest.approx(ten_years[1], rel=0.05)


def test_fit_says_when_its_volatilities_are_only_examples(run, tmp_path):
    write_history(tmp_path / "history.csv", 70)
    for options in ("--window 0", "--date 2020-06-01"):
        done = run(f"fit history.csv --quote zero --model VASICEK2F --out fit.xlsx {options}")
        assert "example values" in done.stderr and printed(done)["sigma_x"] == "0.01"


def test_fixed_holds_further_parameters_and_is_the_remedy_for_too_few_yields(run, tmp_path):
    (tmp_path / "few.csv").write_text("Date,1 Yr,5 Yr,10 Yr\n09/26/2025,3.67,3.76,4.20\n")
    line = "fit few.csv --quote par --model VASICEK2F --out fit.xlsx"
    assert "--fixed" in run(line, 1).stderr and "kappa_x" in run(f"{line} --fixed kapa_x", 1).stderr
    fit = printed(run(f"{line} --fixed Kappa_x=0.2,kappa_y,rho=-50%"))
    assert [fit[label] for label in ("kappa_x", "kappa_y", "rho", "sigma_x")] == ["0.2", "0.8", "-0.5", "0.01"]


def test_simulate_takes_the_real_world_measure_from_a_fits_report(run, tmp_path):
    assert "price of risk" in run("simulate --model model.csv --out paths.csv --measure real_world", 1).stderr
    (tmp_path / "fitted.csv").write_text((tmp_path / "model.csv").read_text() + "fit_lambda_x1,-0.3\n")
    run("simulate --model fitted.csv --out paths.csv --measure real-world --paths 4 --steps 2 --workers 1")
    written = np.loadtxt(tmp_path / "paths.csv", delimiter=",", skiprows=1)[:, 1:]
    assert written == pytest.approx(np.array(table("IR_SIMULATE", MODEL, 10, 2, 4, None, None, -0.3)))


def test_fit_names_the_nearest_date(run):
    assert "2025-09-26" in run("fit download.csv --model cir --date 2025-09-28 --out fit.xlsx", 1).stderr


def test_price_reports_a_bad_row_and_goes_on(run):
    done = run("price deals.csv --model model.csv --workers 1")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    swaption = deal("swaption", kind="payer", expiry=1, tenor=4, strike=0.0303, exercise="bermudan")
    assert float(rows[3]["price"]) == pytest.approx(one("IR_PRICE", MODEL, swaption), abs=1e-13)  # To rounding.
    assert rows[3]["id"] == "'=3" and rows[-1]["method"] == "formula"
    assert "payer, receiver" in rows[-2]["problem"] and "Row 62" in done.stderr and "61 of 62" in done.stderr


def test_price_fails_when_no_row_can_be_priced(run, tmp_path):
    (tmp_path / "bad.csv").write_text("deal,maturity\nbond,soon\n")
    done = run("price bad.csv --model model.csv --workers 1", 1)
    assert "0 of 1" in done.stderr and "soon" in next(csv.DictReader(io.StringIO(done.stdout)))["problem"]


def test_results_do_not_depend_on_the_workers(run, tmp_path):
    jobs = (
        "price deals.csv --model model.csv --out {}.csv",
        "simulate --model model.csv --paths 25001 --steps 4 --out {}.csv",
    )
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_port=0,
        local_directory=tmp_path,
    ) as cluster:
        for job in jobs:
            for name, how in enumerate(("--workers 1", "--workers 3", f"--scheduler {cluster.scheduler_address}")):
                run(f"{job.format(name)} {how}")
            assert len({(tmp_path / f"{name}.csv").read_bytes() for name in range(3)}) == 1


def test_simulate_writes_parquet_that_matches_the_sheet(run, tmp_path):
    run("simulate --model model.csv --horizon 2 --steps 4 --paths 7 --what 10Y --seed 3 --out paths.parquet")
    written = parquet.read_table(tmp_path / "paths.parquet")
    assert written.column_names == ["path", "0", "0.5", "1", "1.5", "2"]
    assert np.transpose(list(written.to_pydict().values())[1:]).tolist() == table(
        "IR_SIMULATE", MODEL, 2, 4, 7, "10Y", 3
    )


def test_output_appears_whole_or_not_at_all(run, tmp_path):
    (tmp_path / "out.csv").write_text("earlier")
    (tmp_path / "deals.csv").write_text(DEALS + 'x;"unclosed')
    before = set(tmp_path.iterdir())
    assert "well-formed" in run("price deals.csv --model model.csv --out out.csv", 1).stderr
    assert "cannot be opened" in run("simulate --model none.csv --out out.csv", 1).stderr
    assert (tmp_path / "out.csv").read_text() == "earlier" and set(tmp_path.iterdir()) == before


def test_build_and_the_refusal_to_install_excel_elsewhere(run, tmp_path):
    run("build excel --out a.xlam")
    run("build calc --out a.oxt")
    assert all((tmp_path / name).read_bytes().startswith(b"PK") for name in ("a.xlam", "a.oxt"))
    assert sys.platform == "win32" or "install calc" in run("install excel", 1).stderr


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_the_demo_outside_the_checkout(source, wheel, tmp_path):
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    scripts = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    subprocess.run(
        [scripts / "pip", "install", "--quiet", wheel if source == "wheel" else f"git+{ROOT.as_uri()}"], check=True
    )
    for arguments in (["demo"], ["build", "excel", "--out", "a.xlam"], ["build", "calc", "--out", "a.oxt"]):
        subprocess.run([scripts / "ratewings", *arguments], cwd=tmp_path, check=True)
    assert "Tree" in openpyxl.load_workbook(tmp_path / "demo" / "two_factor_vasicek.xlsx").sheetnames


def test_price_takes_a_market_and_lists_of_dates(run, tmp_path):
    market = [["date", "2026-10-15"], ["1Y", 0.04], ["EURIBOR6M on 2026-06-18", 0.035]]
    deals = [
        ["deal", "kind", "index", "start", "maturity", "strike", "notional from", "sinking on"],
        ["swap", "payer", "EURIBOR6M", "2026-06-22", "2031-06-22", 0.04, "2028-06-22: 80; 2029-06-22: 50", ""],
        ["bond", "", "", "", "2031-06-22", "", "", "2028-06-22: 20; 2029-06-22: 30"],
    ]
    for name, rows in (("market", market), ("trades", deals)):
        (tmp_path / f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    priced = csv.DictReader(io.StringIO(run("price trades.csv --model market.csv --workers 1").stdout))
    assert [[float(row["price"])] for row in priced] == table("IR_PRICE", market, deals)


def test_price_adds_a_spread_and_risk_on_request(run, tmp_path):
    (tmp_path / "bonds.csv").write_text(
        "deal,maturity,coupon,call_from,clean_price\nbond,10,4.5%,2,96\nbond,5,4%,,\nbond,5,4%,,-1\n"
    )
    quoted, unquoted, bad = csv.DictReader(
        io.StringIO(run("price bonds.csv --model model.csv --oas --risk --workers 1").stdout)
    )
    bond = deal("bond", maturity=10, coupon=0.045, call_from=2)
    assert float(quoted["oas"]) == one("IR_OAS", MODEL, bond, 96)
    assert float(quoted["convexity"]) == dict(table("IR_RISK", MODEL, bond, None, 96))["convexity"]
    assert unquoted["oas"] == unquoted["problem"] == "" and 4 < float(unquoted["duration"]) < 5
    assert bad["price"] == unquoted["price"] and "No spread" in bad["problem"]
    assert "clean_price column" in run("price deals.csv --model model.csv --oas", 1).stderr
