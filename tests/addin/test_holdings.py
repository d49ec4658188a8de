"""Lists of bonds, screens of quotes and cubes as they come, on a sheet, in a file and in a DataFrame."""

import csv
import io
import math
import re
import shlex

import pandas as pd
import pytest
import xlsxwriter
from typer.testing import CliRunner

import ratewings as rw
from ratewings_addin import CellError, evaluate
from ratewings_addin.cli import app
from ratewings_addin.sheet.histories import read_panel
from ratewings_addin.templates import TEMPLATES
from support import block, flat, one, refusal, table
from support.workbooks import cells_of

TODAY = "2026-06-15"
MODEL = [["model", "HULLWHITE"], ["kappa", 0.05], ["sigma", 0.01], ["date", TODAY], ["1Y", 0.04]]


def by_hand(years, coupon, frequency=2):
    """On the flat curve, for a maturity in plain years."""
    times = [k / frequency for k in range(1, years * frequency + 1)]
    return sum(coupon / frequency * math.exp(-0.04 * t) for t in times) + 100 * math.exp(-0.04 * years)


@pytest.fixture
def price(tmp_path):
    (tmp_path / "model.csv").write_text("".join(f"{label},{value}\n" for label, value in MODEL))

    def run(content, *options, name="deals.csv"):
        if content is not None:
            (tmp_path / name).write_text(content, encoding="utf-8")
        line = ["price", str(tmp_path / name), "--model", str(tmp_path / "model.csv"), "--workers", "1", *options]
        done = CliRunner().invoke(app, line)
        done.rows = list(csv.DictReader(io.StringIO(done.stdout)))
        done.prices = [float(row["price"] or "nan") for row in done.rows]
        done.said = done.stderr + str(done.exception or "")
        return done

    return run


def offered(said):
    return shlex.split(re.search(r'--map "[^"]*"(?: --set "[^"]*")?', said)[0])


@pytest.mark.parametrize("heading", ["Coupon", "Coupon (%)", "Cpn %", "coupon (in percent)"])
def test_a_column_has_one_unit_on_a_sheet_in_a_file_and_in_a_frame(price, heading):
    rows = [[5, 0.125], [7, 0.25], [2, 5.0], [3, 2.75]]
    wanted = pytest.approx([by_hand(*row) for row in rows])
    assert flat("IR_PRICE", MODEL, [["Maturity", heading], *rows]) == wanted
    assert price(f"Maturity,{heading}\n" + "".join(f"{t},{c}\n" for t, c in rows), "--strict").prices == wanted
    frame = pd.DataFrame(rows, columns=["Maturity", heading])
    assert rw.value(rw.HullWhite(0.05, 0.01, curve=0.04), frame)["price"].tolist() == wanted


def test_one_slip_among_decimals_spoils_only_its_row():
    rows = evaluate("IR_PRICE", MODEL, [["maturity", "coupon"], [5, 0.04], [5, 4.5], [5, 0.05]])
    assert [rows[0][0], rows[2][0]] == pytest.approx([by_hand(5, 4), by_hand(5, 5)]) and "4.5%" in rows[1][0].message


def test_a_strike_that_is_a_price_has_no_say_in_the_unit_of_rates():
    header = ["deal", "kind", "expiry", "maturity", "tenor", "strike"]
    option, swaption = ["bond_option", "call", 1, 5, "", 85.0], ["swaption", "payer", 1, "", 5]
    mixed = flat("IR_PRICE", MODEL, [header, option, [*swaption, 4.0], [*swaption, 0.5]])
    assert mixed == flat("IR_PRICE", MODEL, [header, option, [*swaption, 0.04], [*swaption, 0.005]])


def test_low_coupons_alone_are_queried_and_a_map_settles_them(price):
    doubted = price("maturity,coupon\n5,0.125\n7,0.25\n")
    assert "Warning:" in doubted.said and "0.25 is 25%" in doubted.rows[0]["warning"]
    assert price(None, "--strict").exit_code == 1
    assert price(None, "--strict", *offered(doubted.said)).prices == doubted.prices
    wanted = pytest.approx([by_hand(5, 0.125), by_hand(7, 0.2)])
    asked = price("maturity,coupon (%)\n5,0.125\n7,0.2\n")
    assert "0.125% or 12.5%" in asked.said and price(None, "--strict", *offered(asked.said)).prices == wanted


@pytest.mark.parametrize(
    ("rows", "per_100", "doubt"),
    [
        ([[4, 0.125, 85.2], [2, 0.125, 91.9]], 100, "0.125 is 12.5%, which is high for its price"),
        ([[2, 0.005, ""], [4, 0.1, ""]], 100, "0.1 is 10%"),
        ([[2, 0.05, 92], [4, 0.1, 83]], 100, "high for its price"),
        ([[2, 0.005, 90], [3, 0.005, 86], [4, 0.1, 83], [10, 1.4, 76]], 1, "read as percent"),
        ([[4, 0.125, 130], [2, 0.1, 111]], 100, ""),
        ([[4, 0.045, 101], [2, 0.105, 98]], 100, ""),
        ([[4, 0.14125, 99], [2, 0.14, 100]], 100, ""),
    ],
)
def test_the_unit_of_coupons_is_weighed_with_their_prices(price, rows, per_100, doubt):
    wanted = pytest.approx([by_hand(years, per_100 * coupon) for years, coupon, _ in rows])
    cells = [["Maturity", "Coupon", "Price"], *rows]
    done = price("".join(",".join(map(str, row)) + "\n" for row in cells))
    assert done.prices == wanted and flat("IR_PRICE", MODEL, cells) == wanted
    assert doubt in done.said and ("Warning:" in done.said) == bool(doubt)
    assert doubt in one("IR_CHECK", cells) if doubt else one("IR_CHECK", cells) == "OK"
    if doubt:
        assert price(None, "--strict").exit_code == 1
        assert price(None, "--strict", *offered(done.said)).prices == wanted


def test_a_row_that_is_refused_for_its_unit_casts_doubt_on_the_rest(price):
    assert "has numbers over 1 too" in price("Maturity,Coupon\n2,0.05\n3,0.05\n9,1.4\n").said
    done = price(None, "--strict", "--map", "Coupon=coupon (in percent)")
    assert done.prices == pytest.approx([by_hand(2, 0.05), by_hand(3, 0.05), by_hand(9, 1.4)])


def test_a_blank_coupon_among_filled_ones_is_queried(price):
    rows = [
        ["name", "deal", "maturity", "coupon"],
        ["A", "bond", 5, 0.04],
        ["B", "bond", 5, ""],
        ["Strip", "bond", 5, ""],
    ]
    assert one("IR_CHECK", rows) == "Deal 2: Its coupon is blank, and is taken as 0. If that is right, write 0."
    assert [bool(row[5]) for row in table("IR_REPORT", MODEL, rows)] == [False, True, False]
    assert "Warning:" in price("maturity,coupon\n5,4\n5,-\n").said
    assert price(None, "--strict", "--set", "coupon=0").prices == pytest.approx([by_hand(5, 4), by_hand(5, 0)])
    with pytest.warns(UserWarning, match="blank"):
        rw.deals_from(pd.DataFrame({"maturity": [5, 5], "coupon": [0.04, None]}))


HOLDINGS = """A Made-up Bond ETF
Fund Holdings as of,"Jun 15, 2026"
Shares Outstanding,"1,000.00"

Name,Asset Class,Market Value,Notional Value,Par Value,Price,Duration,Maturity,Coupon (%),Accrual Date,Effective Date
A CO,Fixed Income,"1,900.00","1,900.00","2,000.00",95.00,4.1,"Jun 15, 2031",0.13,"Jun 15, 2021","Jul 01, 2021"
USD CASH,Cash,50.00,50.00,50.00,100.00,0,-,0.00,-,"Jan 01, 1989"
B CO,Fixed Income,"1,010.00","1,010.00","1,000.00",-,7.7,"Jun 15, 2036",5.05,"Jun 15, 2016","Jun 15, 2016"
NOTE FUTURE,Futures,0.00,"9,000.00",80.00,112.00,6,"Sep 21, 2026",0.00,-,-

"The content is made up."
"""


def test_holdings_go_from_download_to_spreads_and_durations(price):
    done = price(HOLDINGS, "--oas", "--risk", "--strict")
    assert done.exit_code == 0 and "read as a bond" in done.said and "gives no calls" in done.said
    first, cash, unpriced, future, _ = done.rows
    bond = [["deal", "bond"], ["maturity", "2031-06-15"], ["coupon", 0.0013], ["notional", 2000]]
    risk = block("IR_RISK", MODEL, bond, None, 95)
    wanted = [one("IR_OAS", MODEL, bond, 95), risk["duration"], risk["dv01"]]
    assert [float(first[name]) for name in ("oas", "duration", "dv01")] == pytest.approx(wanted)
    assert "Cash" in cash["problem"] and "Futures" in future["problem"]
    assert (unpriced["oas"], unpriced["problem"], first["Market Value"]) == ("", "", "1,900.00")


def test_doubtful_columns_are_reported_at_once_with_a_map_that_works(price):
    content = (
        "Instrument,Maturity,Coupon,Call Date,Quantity,Yield to Put,Effective Date\nA 5 31,5,5,2,200,3,2020-01-01\n"
    )
    refused = price(content)
    assert all(f"'{name}'" in refused.said for name in ("Call Date", "Quantity", "Yield to Put", "Effective Date"))
    bond = [["deal", "bond"], ["maturity", 5], ["coupon", 0.05], ["call_from", 2], ["notional", 200]]
    done = price(None, "--strict", *offered(refused.said))
    assert done.prices == [pytest.approx(one("IR_PRICE", MODEL, bond))] and done.rows[0]["Instrument"] == "A 5 31"
    said = refusal("IR_PRICE", MODEL, [line.split(",") for line in content.splitlines()])
    assert "'Call Date', 'Quantity'" in said and "--map" not in said


@pytest.mark.parametrize("heading", ["Dirty Price", "Full price"])
def test_a_dirty_price_is_never_offered_as_a_clean_one(price, heading):
    refused = price(f"Maturity,Coupon,{heading}\n5,5,106.5\n")
    assert "must be clean" in refused.said and "=clean_price" not in refused.said
    assert price(None, "--strict", *offered(refused.said)).prices == [pytest.approx(by_hand(5, 5))]
    assert "=clean_price" not in price(None, "--oas", *offered(refused.said)).said


def test_a_file_in_another_language_is_offered_a_map(price, tmp_path):
    content = "Cartera\nNº;Emisor;Emisión;Vencimiento;Cupón;Precio\n"
    content += "1;A;15.06.2021;15.06.2031;4,5;101,2\n2;B;15.06.2020;15.06.2029;0,5;90\n"
    refused = price(content, "--oas")
    assert offered(refused.said) == [
        "--map",
        "Vencimiento=maturity; Cupón=coupon; Precio=clean_price",
        "--set",
        "deal=bond",
    ]
    (tmp_path / "my.map").write_text("Vencimiento=maturity\nCupón=coupon\nPrecio=price\n", encoding="utf-8")
    done = price(None, "--oas", "--map", str(tmp_path / "my.map"), "--set", "deal=bond; frequency=1")
    bond = [["deal", "bond"], ["maturity", "2029-06-15"], ["coupon", 0.005], ["frequency", 1]]
    assert float(done.rows[1]["oas"]) == pytest.approx(one("IR_OAS", MODEL, bond, 90))
    frame = pd.read_csv(io.StringIO(content), sep=";", skiprows=1)
    deals = rw.deals_from(frame, {"Vencimiento": "maturity", "Cupón": "coupon"}, "frequency=1", strict=True)
    assert [(each.coupon, each.frequency) for each in deals] == [(0.045, 1), (0.005, 1)]


def test_a_coupon_under_an_unknown_heading_is_not_taken_for_zero_unasked(price):
    doubted = price("deal,maturity,Korko\nbond,5,4\nbond,7,3\n")
    assert "Is it 'Korko'?" in doubted.said
    assert price(None, "--strict", *offered(doubted.said)).prices == pytest.approx([by_hand(5, 4), by_hand(7, 3)])


def test_a_map_reads_units_and_lists_and_a_row_outranks_set(price):
    content = "T,M (bp),F,Calls\n5,50,,3: 101\n5,50,2,\n"
    done = price(
        content,
        "--map",
        "T=maturity; M (bp)=spread; F=frequency; Calls=call on",
        "--set",
        "deal=floater; start=0; frequency=4",
    )
    floater = [["deal", "floater"], ["start", 0], ["maturity", 5], ["spread", 0.005]]
    wanted = [[*floater, ["frequency", 4], ["call on 3", 101]], [*floater, ["frequency", 2]]]
    assert done.prices == pytest.approx([one("IR_PRICE", MODEL, each) for each in wanted])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--map", "Maturty=maturity"], "not a heading"),
        (["--map", "Maturity=when"], "Unknown meaning"),
        (["--set", "frequncy=2"], "Did you mean 'frequency'"),
    ],
)
def test_bad_instructions_are_explained(price, options, said):
    assert said in price("Maturity,Coupon\n5,4\n", *options).said


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        ("Name,End\n4 1/4% Gilt,5\n", ["--map", "End=maturity", "--set", "deal=bond"], "coupon is blank"),
        ("Maturity,Coupon\n5,N/A\n", [], "coupon is blank"),
        ("Maturity,Coupon\n5,0.1\n5,0.5\n5,0.005\n5,1.4\n", [], "read as percent, and has numbers under 0.1"),
        ("Maturity,Coupon\n5,0.1\n5,0.5\n5,0.05\n5,1.4\n", [], "0.5 is 50%"),
        ("Maturity,Coupon,Kündigungstermin\n2150-01-15,4,2140-01-15\n", [], "dates to come"),
    ],
)
def test_a_doubtful_list_is_priced_with_a_warning_unless_strict(price, content, options, said):
    done = price(content, *options)
    assert done.exit_code == 0 and said in done.said and price(None, "--strict", *options).exit_code == 1


@pytest.mark.parametrize("heading", ["利率\uff08\uff05\uff09", "Kupon in Prozent", "CPN_PCT"])
def test_a_percent_is_known_however_it_is_written(price, heading):
    done = price(f"T,{heading}\n5,0.1\n7,0.3\n", "--strict", "--map", f"T=maturity; {heading}=coupon")
    assert done.prices == pytest.approx([by_hand(5, 0.1), by_hand(7, 0.3)])


def test_a_title_may_give_the_unit(price):
    wanted = [pytest.approx(by_hand(5, 0.1))]
    assert price("Coupons in percent\nMaturity,Coupon\n5,0.1\n").prices == wanted
    assert flat("IR_PRICE", MODEL, [["Coupons in percent", ""], ["Maturity", "Coupon"], [5, 0.1]]) == wanted
    screen = [["Swaps (bp)", ""], ["Tenor", "Rate"], ["2Y", 2], ["10Y", 9]]
    assert table("IR_BOOTSTRAP", TODAY, "TONA", screen) == bootstrapped([["2Y", 0.0002], ["10Y", 0.0009]], "TONA")


def test_a_file_with_no_headings_and_dates_with_two_readings(price):
    refused = price("X1,4.5,08/01/2031,99\nX2,3.0,06/01/2036,92\n")
    assert "--day-order" in price(None, *offered(refused.said)).said
    bond = [["deal", "bond"], ["maturity", "2031-08-01"], ["coupon", 0.045]]
    assert price(None, "--day-order", "mdy", *offered(refused.said)).prices[0] == one("IR_PRICE", MODEL, bond)


def test_a_linker_in_a_list_of_bonds_has_a_warning():
    rows = table("IR_REPORT", MODEL, [["Name", "Maturity", "Coupon"], ["Index-linked 2031", 5, 1.25], ["B", 5, 4]])
    assert ["plain fixed-rate" in row[5] for row in rows] == [True, False]


@pytest.mark.parametrize(
    "content",
    [
        "Name,Maturity,Coupon\nIndex-linked 2031,5,1.25\n",
        "Name,Maturity,Coupon\nUKTI 1.25 31,5,1.25\n",
        "Index-linked gilts in issue\nName,Maturity,Coupon\nA,5,1.25\n",
        "Name,Maturity,Coupon\nIndex-linked,,\nA,5,1.25\n",
    ],
)
def test_linkers_are_a_warning_that_only_its_own_map_silences(price, content):
    done, wanted = price(content), pytest.approx(by_hand(5, 1.25))
    assert "Warning:" in done.said and "fixed-rate" in done.rows[-1]["warning"] and done.prices[-1] == wanted
    assert price(None, "--strict").exit_code == price(None, "--strict", "--map", "Coupon=coupon").exit_code == 1
    assert price(None, "--strict", *offered(done.said)).prices[-1] == wanted
    cells = [[*line.split(","), "", ""][:3] for line in content.splitlines()]
    assert "fixed-rate" in evaluate("IR_REPORT", MODEL, cells)[-1][5]


def test_confirming_a_fund_of_linkers_still_leaves_out_its_futures(price):
    done = price(HOLDINGS.replace("Made-up", "TIPS"))
    confirmed = price(None, "--strict", *offered(done.said))
    assert confirmed.prices == pytest.approx(done.prices, nan_ok=True) and "Futures" in confirmed.rows[3]["problem"]


@pytest.mark.parametrize(
    ("name", "rows", "said"),
    [
        ("IR_BOOTSTRAP", [["Tenor (months)", "Rate"], [6, 3.7], [24, 3.5]], "bare number is years"),
        ("IR_BOOTSTRAP", [["2Y", -0.12], ["5Y", -0.05], ["10Y", 0.08]], "unit is not certain"),
        ("IR_BOOTSTRAP", [["2Y", 0.0349], ["5Y", 3.52], ["10Y", 3.71]], "unit is not certain"),
        ("IR_FIT_SWAPTIONS", [["Expiry (months)", "5Y"], [6, 90], [24, 88]], "bare number is years"),
        ("IR_FIT_SWAPTIONS", [["Expiry", "Tenor", "+100bp"], ["1Y", "5Y", 90]], "headed ATM"),
        ("IR_FIT_SWAPTIONS", [["Expiry", "Tenor", "ATM", -50, 50], ["1Y", "5Y", 4.08, 90, 92]], "headed ATM"),
    ],
)
def test_a_screen_or_a_cube_that_could_mislead_is_refused(name, rows, said):
    arguments = (TODAY, "ESTR", rows) if name == "IR_BOOTSTRAP" else (MODEL, rows, "normal_bp")
    assert said in refusal(name, *arguments)


def test_an_error_cell_in_a_workbook_is_no_blank(price, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "deals.xlsx") as book:
        page = book.add_worksheet()
        for row, cells in enumerate([["maturity", "coupon"], [5, 0.04], [5]]):
            page.write_row(row, 0, cells)
        page.write_formula(2, 1, "=NA()", None, "#N/A")
    assert ["#N/A" in row["problem"] for row in price(None, name="deals.xlsx").rows] == [False, True]


def test_a_fit_to_bonds_passes_over_cash_and_missing_prices():
    bonds = [[f"{2026 + t}-06-15", 4.0, 99.0 - t / 4] for t in (1, 2, 3, 5, 7, 10)]
    others = [["-", 0.0, 100.0], ["2030-06-15", 4.0, "-"], ["2032-06-15", 4.0, CellError("#N/A", "")]]
    header = ["Maturity", "Coupon (%)", "Price"]
    clean, found = (
        block("IR_FIT_BONDS", [header, *rows], "nelson_siegel", None, TODAY) for rows in (bonds, others + bonds)
    )
    assert "Left out 3 with no price or no maturity: deal 1, 2, 3." in found.pop("fit_note")
    assert found == {label: cell for label, cell in clean.items() if label != "fit_note"}
    frame = pd.DataFrame(others[:2] + bonds, columns=header)
    assert "Left out 2" in rw.fit_bonds(frame, form="nelson_siegel", today=TODAY).note
    assert "coupon" in refusal(
        "IR_FIT_BONDS", [header, *bonds, ["2040-06-15", "4..5", 90]], "nelson_siegel", None, TODAY
    )


def bootstrapped(rows, index="SOFR"):
    return [pytest.approx(row) for row in table("IR_BOOTSTRAP", TODAY, index, rows)]


def test_a_screen_of_two_columns_is_swaps_after_its_deposits():
    screen = [["ON", 3.7], ["6 MO", 3.6], ["18 MO", 3.41], ["10 YR", 3.88]]
    for index, deposits in (("SOFR", 1), ("EURIBOR6M", 2)):
        typed = [["deposit" if i < deposits else "swap", t, rate / 100] for i, (t, rate) in enumerate(screen)]
        for above in ([], [["Term", "Market Rate"]], [["Swaps", ""], ["Tenor", "Mid (%)"]]):
            assert table("IR_BOOTSTRAP", TODAY, index, above + screen) == bootstrapped(typed, index)
    assert "may not be par swap rates" in refusal("IR_BOOTSTRAP", TODAY, "SOFR", [["Term", "Zero rate"], *screen])


def test_a_jagged_curve_is_queried():
    screen = [["3M", 0.074], ["1Y", 0.04], ["2Y", 0.02], ["5Y", 0.09]]
    assert "unit is not certain" in refusal("IR_BOOTSTRAP", TODAY, "TONA", [["Term", "Rate"], *screen])
    low = table("IR_BOOTSTRAP", TODAY, "TONA", [["Term", "Rate (in percent)"], *screen])
    assert low == bootstrapped([[tenor, rate / 100] for tenor, rate in screen], "TONA") and one("IR_CHECK", low) == "OK"
    assert "swings" in one("IR_CHECK", table("IR_BOOTSTRAP", TODAY, "TONA", [["Term", "Rate (decimal)"], *screen]))
    assert "from 1% to 8% to 2%" in one("IR_CHECK", [*MODEL[:3], [1, 0.01], [2, 0.08], [5, 0.02]])
    for rates in ([0.055, 0.038, 0.045], [0.001, 0.02, 0.09], [0.15, 0.11, 0.14], [-0.005, -0.008, 0.01]):
        unsorted = [["1Y", rates[0]], ["10Y", rates[2]], ["3Y", rates[1]]]
        assert one("IR_CHECK", table("IR_BOOTSTRAP", TODAY, "SOFR", unsorted)) == "OK"


def test_a_percent_in_the_heading_of_quotes_is_never_ignored():
    quotes = [["swap", "3M", 0.074], ["future", "H27", 99.95], ["swap", "3Y", -0.024]]
    wanted = bootstrapped([[kind, tenor, rate / 100 if kind == "swap" else rate] for kind, tenor, rate in quotes])
    assert table("IR_BOOTSTRAP", TODAY, "SOFR", [["type", "tenor", "quote (%)"], *quotes]) == wanted
    assert "0.074% or 7.4%" in refusal("IR_BOOTSTRAP", TODAY, "SOFR", [["type", "tenor", "quote (%)"], *quotes[:2]])
    frame = pd.DataFrame(quotes, columns=["Type", "Tenor", "Quote (%)"])
    assert rw.bootstrap_market(rw.Market(date=TODAY), "SOFR", frame).curve.rates[0] < 0.001


def test_nor_in_that_of_a_curve_a_dated_row_or_a_history():
    start, points = MODEL[:3], [[1, 0.05], [10, 0.9]]
    for model in ([*start, ["Tenor", "Rate (%)"], *points], table("IR_MODEL", start, [["Years", "Zero %"], *points])):
        assert one("IR_YIELD", model, 1) == pytest.approx(0.0005)
    stepped = [["deal", "bond"], ["maturity", 5], ["coupon", 0.005], ["coupon (%) from 2", 0.5]]
    assert one("IR_PRICE", MODEL, stepped) == pytest.approx(by_hand(5, 0.5))
    assert read_panel([["Yields (%)", 1.0], [0.0, 0.05], [1.0, 0.5], [2.0, 0.4], [3.0, 0.3]]).yields[0, 0] == 0.0005


def test_the_fits_take_a_cubes_atm_column():
    heading = [["", "", "Strike", "", ""], ["Expiry", "Tenor", "-50bps", "ATM", "+50bps"]]
    cube = [*heading, ["1Y", "2Y", 99, 95, 97], ["", "10Y", 85, 80, 83], ["5Y", "2Y", 90, 86, 88]]
    caps = [["", "-50bp", "ATM", "+50bp"], ["2Y", 99, 90, 95], ["5Y", 92, 85, 88]]
    for name, given, plain in (
        ("IR_FIT_SWAPTIONS", cube, [["", "2Y", "10Y"], ["1Y", 95, 80], ["5Y", 86, ""]]),
        ("IR_FIT_CAPS", caps, [["", "ATM"], ["2Y", 90], ["5Y", 85]]),
        ("IR_FIT_CAPS", [["", -0.01, "ATM", 0.01], *caps[1:]], [["", "ATM"], ["2Y", 90], ["5Y", 85]]),
    ):
        found, wanted = (block(name, MODEL, each, "normal_bp") for each in (given, plain))
        assert (found["kappa"], found["sigma"]) == (wanted["kappa"], wanted["sigma"])
        assert "only the ATM column" in found["fit_note"]


def test_fit_passes_over_a_thin_last_date_and_its_workbook_carries_the_warning(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Date,"
        + ",".join(f"Foo {t}Y" for t in (1, 2, 3, 5, 7, 10, 20, 30))
        + "\n2026-06-12,4,4.1,4.15,4.2,4.3,4.4,4.5,4.5\n2026-06-15,4,,,,,,,\n"
    )
    line = f"{tmp_path / 'a.csv'} --quote par".split()
    done = CliRunner().invoke(app, ["fit", *line, "--model", "VASICEK", "--out", str(tmp_path / "fit.xlsx")])
    assert "only 1 of the usual 8 quotes, so 2026-06-12 is used" in done.stderr and "\nWarning: a.csv" in done.stderr
    assert CliRunner().invoke(app, ["templates", str(tmp_path), "--from", *line]).exit_code == 0
    for name in {"fit", *TEMPLATES} - {"self_test"}:
        assert any("'Foo' are not understood" in str(cell) for cell in cells_of(tmp_path / f"{name}.xlsx").values()), (
            name
        )
    assert CliRunner().invoke(app, ["templates", str(tmp_path), "--strict", "--from", *line]).exit_code == 1
