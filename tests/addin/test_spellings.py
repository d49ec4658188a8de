"""What people type, in cells and in files, and the slips that must not pass in silence."""

import csv
import io

import pytest
from typer.testing import CliRunner

from ratewings_addin import evaluate
from ratewings_addin.cli import app
from ratewings_addin.functions import error_log
from support import block, deal, flat, model, one, refusal, table

MODEL = [*model("HULLWHITE", 0.04, kappa=0.05, sigma=0.01), ["date", "2026-12-21"]]
BOND = {
    "maturity": "2035-11-15",
    "coupon": 0.04125,
    "frequency": 2,
    "basis": 1,
    "notional": 250000,
    "call_from": 2,
    "call_price": 101.5,
}


def price(source=MODEL, **changes):
    return one("IR_PRICE", source, deal("bond", **BOND | changes))


@pytest.mark.parametrize(
    ("label", "spellings"),
    [
        (
            "maturity",
            [
                "15 Nov 2035",
                "15-nov-35",
                "November 15th, 2035",
                "11/15/2035",
                "15.11.2035",
                20351115,
                "15. November 2035",
                "2035-11-15 00:00:00",
                "2035/11/15",
            ],
        ),
        ("coupon", ["4,125%", "4.125 %", "0,04125", "412.5bp"]),
        ("frequency", ["Semi-Annual", "6M", "S/A"]),
        ("basis", ["Actual/Actual", "act/act"]),
        ("notional", ["250,000", "250 000", "250.000,00", "$250k", "250'000"]),
        ("call_from", ["2Y", "24 months", "2 ans", "2 Jahre"]),
        ("call_price", ["101-16", "101 1/2", "101,500", "101.5%", "101½"]),
    ],
)
def test_a_term_in_each_of_its_spellings(label, spellings):
    assert [price(**{label: each}) for each in spellings] == pytest.approx([price()] * len(spellings), rel=1e-12)


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["My model", ""],
            ["Parameter", "Value"],
            ["Model:", "hull white"],
            ["Mean reversion", 0.05],
            ["\N{GREEK SMALL LETTER SIGMA}", "1%"],
            ["Tenor", "Rate"],
            ["1Y", 0.04],
            ["Valuation Date", "21 Dec 2026"],
        ],
        [["date", "model", "κ", "Vol", "1Y"], ["2026-12-21", "HW", 0.05, 0.01, 0.04]],
        [[*row, "per year"] for row in MODEL],
    ],
)
def test_a_model_in_each_of_its_layouts(rows):
    assert price(rows) == price()


def test_a_deal_with_notes_is_a_block_and_one_under_a_title_is_a_table():
    noted = [[*row, "from the term sheet"] for row in deal("bond", **BOND)]
    titled = [["My bonds", *[""] * 8], ["Issuer", "Deal", *BOND], ["Acme", "bond", *BOND.values()]]
    assert one("IR_PRICE", MODEL, noted) == one("IR_PRICE", MODEL, titled) == price()
    assert len(table("IR_REPORT", MODEL, noted)) == len(table("IR_REPORT", MODEL, titled)[0]) == 6


@pytest.mark.parametrize(("other", "meant"), [("25/11/2030", "2035-11-05"), ("11/25/2030", "2035-05-11")])
def test_a_columns_other_dates_settle_the_order(other, meant):
    found = flat("IR_PRICE", MODEL, [["deal", "maturity"], ["bond", "05/11/2035"], ["bond", other]])
    assert found[0] == one("IR_PRICE", MODEL, deal("bond", maturity=meant))


def test_tenors_and_ranges_of_parameters():
    sloped = [*MODEL, [0, 0.01]]
    assert flat("IR_YIELD", sloped, [["ON", "O/N", "SW", "6M2W"]]) == flat(
        "IR_YIELD", sloped, [[1 / 365, 1 / 365, 7 / 365, 0.5 + 14 / 365]]
    )
    grid = table("VASICEK_YIELD", [[1], [10]], 0.03, 0.25, 0.05, [[0.01, 0.02]])
    assert grid == [[one("VASICEK_YIELD", t, 0.03, 0.25, 0.05, sigma) for sigma in (0.01, 0.02)] for t in (1, 10)]
    good, bad = evaluate("HULLWHITE_OPTION", "call", 2, 7, 82, [[0.1, -9]], 0.01, 0.04)[0]
    assert good == one("HULLWHITE_OPTION", "call", 2, 7, 82, 0.1, 0.01, 0.04) and "kappa" in bad.message


def test_a_grid_of_caps_as_a_screen_shows_it():
    plain = [["", "ATM", 0.03, 0.05], ["2Y", 0.0098, 0.0097, 0.0099], ["5Y", 0.0092, "", 0.0093]]
    screen = [
        ["USD caps", "", "", "", ""],
        ["", "ATM", "ATM", "", ""],
        ["Tenor", "Strike", "Vol", 3, 5],
        ["2Y", 4.02, 98, 97, 99],
        ["5Y", 4.02, 92, "-", 93],
    ]
    assert block("IR_FIT_CAPS", MODEL, screen, "normal_bp")["sigma"] == pytest.approx(
        block("IR_FIT_CAPS", MODEL, plain)["sigma"]
    )
    swaption = deal("swaption", kind="payer", expiry=1, tenor=5, strike=0.04)
    percent = one("IR_IMPLIED_VOL", MODEL, swaption, "lognormal_percent")
    assert percent == pytest.approx(100 * one("IR_IMPLIED_VOL", MODEL, swaption, "Black"))
    assert one("IR_VOL_PRICE", MODEL, swaption, percent, "lognormal_percent") == pytest.approx(
        one("IR_PRICE", MODEL, swaption)
    )


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (("IR_PRICE", MODEL, deal("bond", maturity="Nov 2035")), "a date such as"),
        (("IR_PRICE", MODEL, deal("bond", maturity=5, notional="250.000")), "can be 250 or 250000"),
        (("IR_YIELD", MODEL, "5Y5Y"), "a tenor such as"),
        (("IR_YIELD", [[*row, 1.0] for row in MODEL], 1), "second number"),
        (("IR_YIELD", [["model", "HOLEE", ""], ["sigma", 0.8, "%"], [1, 0.04, ""]], 1), "Type 0.8% itself"),
        (("IR_PRICE", MODEL, [["deal", "maturity", "Call Date"], ["bond", 9, 2]]), "call_from' or 'call on"),
        (("IR_PRICE", MODEL, [["deal", "maturity", "Quantity"], ["bond", 9, 2]]), "notional"),
        (("IR_FIT_CURVE", "VASICEK", [[1, 2, 5]], [[0.96, 0.92, 0.8]]), "discount factors"),
        (("IR_FIT_SWAPTIONS", MODEL, [["", 5], [1, 0.0085]], "normal_bp"), "For decimals, use normal"),
        (("IR_FIT_SWAPTIONS", MODEL, [["", 5], [1, 85]]), "normal_bp"),
    ],
)
def test_what_has_no_one_reading_is_refused(call, said):
    assert said in refusal(*call)


def test_a_value_that_could_be_meant_is_used_and_asked_about():
    wild, option = (
        model("HULLWHITE", 0.04, kappa=0.05, sigma=0.8),
        deal("bond_option", kind="call", expiry=1, maturity=5, strike=0.82),
    )
    warning = block("IR_REPORT", wild, option)["warning"]
    with error_log.listening() as questions:
        one("IR_PRICE", wild, option)
    for text in (warning, " ".join(questions), one("IR_CHECK", wild) + one("IR_CHECK", option)):
        assert "Did you mean 0.8%?" in text and "Did you mean 82?" in text
    assert one("IR_CHECK", [*MODEL[:3], [0.25, 0.47], [2, 0.37], [10, 0.27]]) == "OK"


def priced(tmp_path, deals, source=b"model,HULLWHITE\nkappa,0.05\nsigma,0.01\n1Y,0.04\ndate,2026-12-21\n", *options):
    for name, content in (("deals", deals), ("model", source)):
        (tmp_path / f"{name}.csv").write_bytes(content)
    files = [str(tmp_path / f"{name}.csv") for name in ("deals", "model", "out")]
    done = CliRunner().invoke(
        app, ["price", files[0], "--model", files[1], "--out", files[2], "--workers", "1", *options]
    )
    assert done.exit_code == 0, done.output
    return list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text(encoding="utf-8"))))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", ["µ-Fonds №1", "ｆｕｌｌ"]),  # noqa: RUF001
        ("utf-16", ["µ-Fonds №1"]),
        ("cp1252", ["Société Générale", "Müller & Söhne", "Crédit Agricole"]),
        ("cp1251", ["Сбербанк России", "Газпром капитал", "Российские железные дороги"]),
        ("cp1250", ["Powszechna Kasa Oszczędności", "Łódź Spółka Akcyjna", "Bank Śląski"]),
        ("cp932", ["日本政策投資銀行", "東京電力"]),
    ],
)
def test_names_come_out_as_they_went_in(tmp_path, encoding, names):
    deals = "Issuer,deal,maturity\n" + "".join(f"{name},bond,5\n" for name in names)
    assert [row["Issuer"] for row in priced(tmp_path, deals.encode(encoding))] == names


def test_a_stray_byte_spoils_nothing_else_and_an_encoding_can_be_named(tmp_path):
    deals = "name,deal,maturity\nZürich,bond,5\nGenève,bond,5\n".encode() + b"Caf\xe9,bond,5\n"
    assert [row["name"] for row in priced(tmp_path, deals)] == ["Zürich", "Genève", "Café"]
    source = b"model,HOLEE\nsigma,0.01\n1Y,0.04\n"
    assert (
        priced(tmp_path, "name,deal,maturity\nŘ,bond,5\n".encode("cp1250"), source, "--encoding", "cp1250")[0]["name"]
        == "Ř"
    )


def test_files_as_a_german_spreadsheet_saves_them(tmp_path):
    source = b"sep=;\nMein Modell, Stand heute\nmodel;Hull-White\na;0,05\nsigma;1,0 %\n1Y;0,04\ndate;21.12.2026\n"
    deals = b"CUSIP;Deal;Maturity;Coupon;Notional;Basis;Call From;Call Price\n"
    deals += b"007;bond;15.11.2035;4,125%;250.000;1;2;101,5\n"
    (row,) = priced(tmp_path, deals, source)
    assert (row["CUSIP"], float(row["price"])) == ("007", price())


def in_table(**columns):
    return [["deal", "maturity", *columns], ["bond", "5Y", *columns.values()]]


def test_a_percent_in_a_heading_is_read_or_asked_about():
    wanted = one("IR_PRICE", MODEL, in_table(coupon=0.0025))
    assert [one("IR_PRICE", MODEL, in_table(**{"Coupon (%)": cell})) for cell in (0.25, "0,25", "0.25%")] == [
        wanted
    ] * 3
    assert "0.125% or 12.5%" in refusal("IR_PRICE", MODEL, in_table(**{"Coupon (%)": 0.125}))


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (in_table(**{"Long/Short": "S"}), "looks like a term"),
        (in_table(DC="ACT/360"), "holds 'ACT/360'"),
        (in_table(**{"Notional (m)": 10}), "A unit goes in each cell"),
        (in_table(notional="100.000"), "100 or 100000"),
        (deal("callable bond", maturity=5, call_price=100), "has no call"),
        ([["deal", "bond", ""], ["maturity", 18, "months"]], "Type 18M"),
        (deal("swaption", kind="payer", expiry=1, tenor=5, strike="+50bp"), "distance from the money"),
    ],
)
def test_what_would_change_a_price_is_never_passed_over(given, said):
    assert said in refusal("IR_PRICE", MODEL, given)


def test_a_name_may_give_the_kind_too():
    terms = {"start": 1, "tenor": 5, "strike": 0.03}
    assert one("IR_PRICE", MODEL, deal("floor", **terms)) == one("IR_PRICE", MODEL, deal("cap", kind="floor", **terms))
    floating, fixed = deal("swap", kind="receive floating", **terms), deal("payer swap", **terms)
    assert one("IR_PRICE", MODEL, floating) == one("IR_PRICE", MODEL, fixed) > 0


@pytest.mark.parametrize(
    ("headings", "said"), [(["Months", "Zero"], "bare number is years"), (["Years", "Par yield"], "IR_CURVE")]
)
def test_a_curves_headings_are_not_passed_over(headings, said):
    assert said in refusal("IR_MODEL", model("HOLEE", sigma=0.01), [headings, [6, 0.04], [12, 0.05]])


@pytest.mark.parametrize("headings", [["Years", "Swap zero rate"], ["Years", "Discount rate"]])
def test_headings_that_fit_zero_rates_are_taken(headings):
    assert table("IR_MODEL", model("HOLEE", sigma=0.01), [headings, [6, 0.04]])[-1] == [6, 0.04]


def test_a_grids_headings_are_not_passed_over():
    caps = [["Tenor", "3.00", "5.00"], ["2Y", 90, 91], ["5Y", 85, 86]]
    with_strikes = [[row[0], strike, *row[1:]] for row, strike in zip(caps, ("ATM", 4.02, 4.03), strict=True)]
    assert table("IR_FIT_CAPS", MODEL, with_strikes, "normal_bp") == table("IR_FIT_CAPS", MODEL, caps, "normal_bp")
    assert "from the money" in refusal("IR_FIT_CAPS", MODEL, [["", "-50bp", "+50bp"], *caps[1:]], "normal_bp")
    grid = [["", "2Y", "10Y"], ["1Y", 95, 80], ["5Y", 86, 73]]
    turned = [["Tenor \\ Expiry", "1Y", "5Y"], ["2Y", 95, 86], ["10Y", 80, 73]]
    sigmas = [block("IR_FIT_SWAPTIONS", MODEL, each, "normal_bp")["sigma"] for each in (grid, turned)]
    assert sigmas[0] == pytest.approx(sigmas[1])
    assert "vol_type is normal" in refusal("IR_FIT_SWAPTIONS", MODEL, [["Black vols", "", ""], *grid], "normal_bp")
