"""A reading of yields is sure, or says that it is not; and a map confirms it, or gets past a dead end."""

import datetime
import math
import re

import numpy as np
import pytest
import xlsxwriter

import ratewings as rw
from ratewings import RatewingsError
from ratewings.data import AmbiguousError, Options, YieldHistory, read_yields
from support import DATA, needs_data
from support.histories import curve

DAY = "2026-06-30"
CURVE = {2: 0.031, 10: 0.042}


def map_in(text):
    return re.search(r'--map "([^"]*)"', str(text))[1]


@needs_data
@pytest.mark.parametrize(
    "pattern",
    ["ust_par_202*", "fed_h15*", "fred_dgs3*", "gsw_feds*", "boe_*", "bundes*", "ecb_*01y*", "mof_*"]
    + [
        f"excerpts/{name}*"
        for name in ("bdf", "boc_b", "boc_z", "fed_", "fred_D", "nyfed", "rba_f2.", "treas", "eiopa")
    ]
    + ["unknown_layouts/acm*", "unknown_layouts/kim*"],
)
def test_a_declared_publishers_file_is_sure(pattern):
    options = Options(strict=True, series="Belgium" if "eiopa" in pattern else None)
    assert read_yields(sorted(DATA.glob(pattern)), options).warning == ""


@needs_data
@pytest.mark.parametrize(
    ("name", "options", "day", "tenor", "rate"),
    [
        ("acm.csv", {}, "2025-06-30", 10, 0.042805),
        ("kim_wright.csv", {}, "1990-01-02", 10, 0.079683),
        ("days_no_heading.xlsx", {"tenor_unit": "days", "date": DAY}, DAY, 3659 / 365, 0.02754),
        ("discount_end_dates.csv", {"date": "2025-03-31"}, "2025-03-31", 9 / 365, 0.0245),
        ("kenya_bills.csv", {"tenor_unit": "days"}, "2025-09-22", 364 / 365, 0.095366),
        ("business_days.csv", {"tenor_unit": "business days"}, "2024-04-04", 10, 0.11376),
        ("maturity_row.csv", {}, "2024-02-20", 1.0021, 0.0502),
        ("mas_sgs_yearly.csv", {}, "2024-12-31", 10, 0.0286),
        ("wind_spot.csv", {}, "2023-03-17", 0.5, 0.021823),
        ("prices_per_100.csv", {"tenor_unit": "years", "quote": "discount"}, "2023-12-29", 5, -math.log(0.82674) / 5),
    ],
)
def test_a_layout_that_was_misread(name, options, day, tenor, rate):
    history = read_yields(DATA / "unknown_layouts" / name, Options(**options))
    (place,) = np.flatnonzero(np.abs(history.tenors - tenor) < 1e-9)
    assert history.rates[history.dates.index(datetime.date.fromisoformat(day)), place] == pytest.approx(rate, abs=5e-6)
    for option in options:
        with pytest.raises(AmbiguousError, match=f"--{option.replace('_', '-')}"):
            read_yields(DATA / "unknown_layouts" / name, Options(**options | {option: None}))


@pytest.mark.parametrize(
    "content",
    [
        f"Date,2Y,10Y\n{DAY},3.1,4.2\n",
        f"date,2,10\n{DAY},0.031,0.042\n",
        f"Government bond yields (% p.a.)\nSource: Odd Words\nDate,2 years,10 years,Trader\n{DAY},3.1,4.2,Al\n",
        f"date,tenor,yield\n{DAY},10Y,4.2\n{DAY},2Y,3.1\n",
        f"Bond yields - daily (percent per annum)\nDate,2Y,10Y\n{DAY},3.1,4.2\n",
        f"Date,Maturity,Yield,Price\n{DAY},2Y,3.1,99.2\n{DAY},10Y,4.2,86.6\n",
        f"Date,2Y (%),10Y (bp)\n{DAY},3.1,420\n",
        f"Date,2Y,10Y (bp)\n{DAY},3.1,420\n",
        f",Nominal,,Real,\nDate,2Y,10Y,5Y,30Y\n{DAY},3.1,4.2,1.3,1.4\n",
        f"Date,2Y,Date,10Y\n2026-06-26,3,{DAY},4.2\n{DAY},3.1,2026-06-25,4\n",
        f'Date,Days,Rate\n{DAY},730,3.1\n{DAY},"3,650",4.2\n',
        f"{DAY}\nTenor,Yield\n2Y,3.1\n10Y,4.2\n",
        "Year,Month,Day,2Y,10Y\n2026,5,29,3,4\n2026,6,30,3.1,4.2\n",
        f"End date,Date,2Y,10Y,30Y\n2026-09-30,{DAY},3.1,4.2,#N/A N/A\n",
        f"Date,ACMY02,ACMY10,ACMTP10,ACMRNY10\n{DAY},3.1,4.2,0.6,3.6\n",
        f"Date,THREEFF1000.B,THREEFY0200.B,THREEFY1000.B,THREEFYTP1000.B\n{DAY},5,3.1,4.2,0.6\n",
    ],
)
def test_what_is_understood_is_sure(read, content):
    history = read(content, strict=True)
    assert curve(history) == CURVE and str(history.dates[-1]) == DAY


def test_the_quote_that_is_asked_for_picks_its_columns(read):
    content = f"Date,2Y zero,10Y zero,2Y par,10Y par\n{DAY},3.1,4.2,3,4\n"
    assert curve(read(content, quote="zero")) == CURVE and curve(read(content, quote="par")) == {2: 0.03, 10: 0.04}


def test_countries_that_share_no_tenor_are_not_spliced_unasked(read):
    with pytest.raises(AmbiguousError, match=r"US \| DE \| all"):
        read(f"Date,Country,Tenor,Rate\n{DAY},US,2Y,3.1\n{DAY},DE,10Y,4.2\n")


def test_a_map_may_mend_one_rows_tenor(read):
    assert curve(read("Tenor,Rate\nLong,4.2\n2Y,3.1\n1Y,3\n", date=DAY, map="Long=10Y")) == {1: 0.03} | CURVE


@pytest.mark.parametrize(
    ("content", "doubt", "options"),
    [
        (f"Fecha,Bono 2Y,Bono 10Y\n{DAY},3.1,4.2\n", "'Bono'", {}),
        (f"Convexity adjustments\nDate,2Y,10Y\n{DAY},3.1,4.2\n", "'Convexity'", {}),
        (f"Date,2Y,10Y,30Y ASW\n{DAY},3.1,4.2,0.5\n", "'30Y ASW' was left out", {}),
        (f"Date,6 kk,2Y,10Y\n{DAY},2.9,3.1,4.2\n", "'6 kk' was left out", {}),
        (f"Data,Prazo,Taxa\n{DAY},2Y,3.1\n{DAY},10Y,4.2\n", "'Taxa'", {}),
        (f"date,du,rate\n{DAY},504,3.1\n{DAY},2520,4.2\n", "'du'", {"tenor_unit": "business_days"}),
        (f"Name,2026-06-29,{DAY}\nXYZ 2Y,3,3.1\nXYZ 10Y,4,4.2\n", "'XYZ'", {}),
        ("Plazo;Tasa\n2Y;3,1\n10Y;4,2\n", "'Tasa'", {"date": DAY}),
        ("730,3.1\n3650,4.2\n", "no heading", {"date": DAY, "tenor_unit": "days"}),
        ("Date,2Y,10Y\n2150-06-30,3.1,4.2\n", "in the future", {}),
        ("Date,2Y,10Y\n12345,3.1,4.2\n", "may be a number", {}),
        (f'Date,"Foo; 2Y $a","Foo; 10Y $a"\n{DAY},3.1,4.2\n', "'Foo'", {}),
        (f"Bond yields\nThe spreads are in another file.\nDate,2Y,10Y\n{DAY},3.1,4.2\n", "was passed over", {}),
        (f"Date,2Y,10Y\n{DAY},3.1,4.2\nNote: spreads over Bunds\n", "was passed over", {}),
        (f"Date,2Y,10Y\n2026-06-29,3,4\n\nReal yields\nDate,2Y,10Y\n{DAY},3.1,4.2\n", "'Real yields'", {}),
        (f"Date,Measure,2Y,10Y\n{DAY},Term premium,3.1,4.2\n", "holds 'Term premium'", {}),
        (f"Date,Tenor,Rate,Unit\n{DAY},2Y,3.1,bp\n{DAY},10Y,4.2,bp\n", "holds 'bp'", {}),
        (f"Date,Expiry,Tenor,Value\n{DAY},1Y,2Y,3.1\n{DAY},1Y,10Y,4.2\n", "'Expiry' holds '1Y'", {}),
        (f"Date,Country,2Y,10Y\n2026-06-29,US,4,5\n{DAY},Japan,3.1,4.2\n", "holds 'US', 'Japan'", {}),
        (f"Date,2Y,10Y\n2026-06-29,0.03,0.04\n{DAY},3.1,4.2\n", "hundredfold", {}),
        (f"Swap rate - Treasury yield (%)\nDate,2Y,10Y\n{DAY},3.1,4.2\n", "one rate less another", {}),
        (f"Date,OAT-Bund 2Y,OAT-Bund 10Y\n{DAY},3.1,4.2\n", "one rate less another", {}),
        (f"Zero rates, percent per month\nDate,2Y,10Y\n{DAY},3.1,4.2\n", "'per month'", {}),
        (f"Date,Maturity,Interest Rate,Price\n{DAY},2Y,3.1,99.2\n{DAY},10Y,4.2,86.6\n", "may be coupons", {}),
        ("Year,2Y,10Y\n2009-10,3,4\n2010-11,3.1,4.2\n", "financial year", {}),
        (f"Bond yields\nFor real yields see the other table.\nDate,2Y,10Y\n{DAY},3.1,4.2\n", "was passed over", {}),
    ],
)
def test_a_doubt_is_a_warning_whose_map_confirms_the_reading(read, content, doubt, options):
    history = read(content, **options)
    assert curve(history) == CURVE and not history.real
    assert history.warning.startswith("Warning:") and doubt in history.warning and history.warning in history.notes
    assert not set("$`!\\") & set(map_in(history.warning))
    with pytest.raises(AmbiguousError, match="not sure") as raised:
        read(content, strict=True, **options)
    confirmed = read(content, strict=True, map=map_in(raised.value), **options)
    assert (curve(confirmed), confirmed.dates) == (CURVE, history.dates)


@pytest.mark.parametrize(
    ("headings", "doubt"), [("1Y,5Y,2Y", "not in order"), ("3.12,3.47,3.91", "not round"), ("3,12,120", "as months")]
)
def test_odd_tenors_are_queried(read, headings, doubt):
    assert doubt in read(f"Date,{headings}\n{DAY},3.1,3.5,4.2\n").warning


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"Zero rates, tenors in business days\nDate,21D,252D,2Y\n{DAY},3.1,4.2,4.3\n", {}),
        (f"Date,21D,252D,2Y\n{DAY},3.1,4.2,4.3\n", {"tenor_unit": "business_days"}),
        (f"Date,21 business days,252 working days,2Y\n{DAY},3.1,4.2,4.3\n", {}),
        (f"Date,Tenor (business days),Rate\n{DAY},21D,3.1\n{DAY},252D,4.2\n{DAY},2Y,4.3\n", {}),
    ],
)
def test_tenors_in_business_days(read, content, options):
    assert curve(read(content, strict=True, **options)) == {0.0833: 0.031, 1: 0.042, 2: 0.043}


def test_business_days_that_may_be_the_dates_leave_the_tenors_with_a_warning(read):
    content = f"Rates on business days\nDate,73D,365D\n{DAY},3.1,4.2\n"
    assert "calendar days" in read(content).warning
    for options in ({"map": map_in(read(content).warning)}, {"tenor_unit": "days"}):
        assert curve(read(content, strict=True, **options)) == {0.2: 0.031, 1: 0.042}
    assert "does not change" in " ".join(read(f"Date,2Y,10Y\n{DAY},3.1,4.2\n", tenor_unit="months").notes)


def dated(*rows):
    return "Date,3M,2Y,10Y\n" + "".join(f"2026-06-{10 + i},{row}\n" for i, row in enumerate(rows))


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        (["0.0431,4,4.3", "0.0432,4.1,4.2"], "'3M' is far smaller than '2Y'"),
        (["4,4,4.6", "4,4,0", "4,4,4.62"], "0% under '10Y' on 2026-06-11"),
        (["4,4,4.6", "4,4,-9.99", "4,4,-9.99", "4,4,4.62"], "-9.99% under '10Y' on 2026-06-11"),
        (["4,4,4.6", "4,4,9.99", "4,4,4.62"], "9.99% under '10Y'"),
        (["4,4,4.6", "0,0,0"], "may stand for a gap, as may 2 more"),
        (["4.6,0,4.62"], "0% under '2Y'"),
    ],
)
def test_a_rate_that_does_not_fit_its_neighbours_is_queried(read, rows, doubt):
    history = read(dated(*rows))
    assert doubt in history.warning
    assert np.array_equal(read(dated(*rows), map=map_in(history.warning), strict=True).rates, history.rates)


@pytest.mark.parametrize(
    "rows",
    [
        ["0.01,0.25,2", "0,0.24,2.1", "0.01,0.26,1.9"],
        ["-0.6,-0.7,0", "-0.62,0.001,0.3"],
        ["1,2,3", "3,4,4.5", "5,5,4.6"],
    ],
)
def test_low_or_fast_moving_rates_are_no_outliers(read, rows):
    assert read(dated(*rows), units="percent").warning == ""


@pytest.mark.parametrize("options", [{}, {"tenor_unit": "years"}])
def test_a_column_of_units_belongs_to_the_tenors_beside_it(read, options):
    history = read(f"date,tenor,unit,rate\n{DAY},3,M,3.1\n{DAY},3,Y,4.2\n", strict=True, **options)
    assert curve(history) == {0.25: 0.031, 3: 0.042} and "Left out" not in " ".join(history.notes)
    assert "holds 'M', 'Y'" in read(f"date,tenor,rate,u\n{DAY},3,3.1,M\n{DAY},5,4.2,Y\n", tenor_unit="years").warning


@pytest.mark.parametrize(
    ("labels", "days"),
    [("1 j;1 sem;1 an", [1, 7, 365]), ("JJ;7 J;1 A", [1, 7, 365]), ("30J;180J;360J", [30, 180, 360])],
)
def test_a_map_names_french_tenors_as_the_file_writes_them(read, labels, days):
    content = f"Courbe\nDate;{labels}\n{DAY};2,4;2,5;2,6\n"
    history = read(content)
    assert all(f"{label}=" in history.warning and f"'{label}' as" in str(history.notes) for label in labels.split(";"))
    for each in (history, read(content, map=map_in(history.warning), strict=True)):
        assert 365 * each.tenors == pytest.approx(days) and each.rates[0] == pytest.approx([0.024, 0.025, 0.026])


def test_a_map_guesses_one_unit_for_like_headings(read):
    with pytest.raises(AmbiguousError, match="28 dias=28D; 182 dias=182D"):
        read(f"Date,28 dias,182 dias\n{DAY},3.1,4.2\n")


def test_rates_under_a_tenor_are_not_taken_for_tenors_when_the_dates_are_unknown(read):
    with pytest.raises(RatewingsError, match="'114/03/13' is not a date") as raised:
        read("日期,2年,5年,10年\n114/03/13,1.35,1.48,1.59\n114/03/14,1.36,1.49,1.60\n")
    assert "--map" not in str(raised.value)


def test_the_columns_of_a_date_are_not_said_to_be_left_out(read):
    history = read("Year,Month,Day,2Y,10Y,Id\n2026,5,29,3,4,a\n2026,6,30,3.1,4.2,a\n")
    assert "Left out the columns 'Id'." in " ".join(history.notes) and str(history.dates[-1]) == DAY


def test_a_title_that_its_commas_split_is_still_read(read):
    body = f"\nDate,1Y,2Y,5Y\n{DAY},10,10,10\n"
    for coupons, zero in (("annual", math.log(1.1)), ("semi-annual", 2 * math.log(1.05))):
        assert read(f"EUR par swap rates, {coupons}, percent{body}").as_zero().rates[0] == pytest.approx([zero] * 3)
    assert read(f"Real yields, daily, percent{body}").real and read(f"Real yields, UK, daily, percent{body}").real


def test_the_map_of_a_wide_file_is_short(read):
    content = "Date," + ",".join(f"QQ {t}Y" for t in range(1, 41)) + f"\n{DAY}" + ",3.5" * 40
    assert map_in(read(content).warning) == "Date=date; *=rate"
    assert len(read(content, map="Date=date; *=rate", strict=True).tenors) == 40


@pytest.mark.parametrize(
    ("content", "options", "tenors"),
    [
        (f"Date,GB2D,GB10D\n{DAY},3.1,4.2\n", {}, [2, 10]),
        (f"Date,Short,Long\n{DAY},3.1,4.2\n", {}, [1, 2]),
        (f"{DAY},3.1,4.2\n", {}, [1, 2]),
        (f"Fecha;Plazo;Tasa\n{DAY};6 meses;3,1\n{DAY};10 años;4,2\n", {}, [0.5, 10]),
        ("Plazo;Tasa\n6 meses;3,1\n10 años;4,2\n", {"date": DAY}, [0.5, 10]),
        (f"Swap spreads\nDate,2Y,10Y\n{DAY},3.1,4.2\n", {}, [2, 10]),
        (f"Date,1Y,12M,10Y\n{DAY},3.1,3.2,4.2\n", {}, [1, 10]),
    ],
)
def test_a_dead_end_offers_a_map_that_works(read, content, options, tenors):
    with pytest.raises(AmbiguousError) as raised:
        read(content, **options)
    history = read(content, map=map_in(raised.value), strict=True, **options)
    assert curve(history) == dict(zip(tenors, CURVE.values(), strict=True))


def test_a_map_is_text_a_file_or_a_dict_and_leaves_other_columns_out(read, tmp_path):
    content = f"Kod,Dzień,a=b,5Y,Long  One\n7,{DAY},3.1,9,4.2\n"
    (tmp_path / "my.map").write_text("# Mine\nDzień = date\na=b=2Y\nlong one=10 years\n", encoding="utf-16")
    for given in ("dzień=DATE; column 3=2Y; Long One=10Y;", tmp_path / "my.map", {"a=b": 2, "Long One": "10Y"}):
        history = read(content, map=given, strict=True)
        assert curve(history) == CURVE and "'Kod', '5Y'" in " ".join(history.notes)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("Lung=10Y", "not a heading. Did you mean 'Long'"),
        ("Long=yield", "Give date, tenor, rate, series"),
        ("Long", "no = and is not a file"),
        ("Long=10Y; Long=5Y", "two meanings"),
        ("Long=", "both sides"),
        ("Date=date; Long=date", "two columns"),
        ("column 9=10Y", "no column 9"),
    ],
)
def test_a_bad_map_is_explained(read, given, said):
    with pytest.raises(RatewingsError, match=said):
        read(f"Date,2Y,Long\n{DAY},3.1,4.2\n", map=given)


def test_one_map_confirms_several_files(tmp_path):
    for name, text in (("a", "Date,DGS2\n{},3.1\n"), ("b", "Day,Foo 10Y\n{},4.2\n"), ("c", "Date,Bar 5Y\n{},3.6\n")):
        (tmp_path / f"{name}.csv").write_text(text.format(DAY))
    files = sorted(tmp_path.iterdir())
    assert curve(read_yields(files, Options(map=map_in(read_yields(files).warning), strict=True))) == CURVE | {5: 0.036}


def test_rows_of_other_series_are_counted(read):
    content = "Pays,Date,2Y,10Y\n" + "".join(f"{c},{d},3.1,4.2\n" for c in ("FR", "IT") for d in ("2026-06-29", DAY))
    with pytest.raises(AmbiguousError, match=r"FR \| IT"):
        read(content)
    assert "Left out 2 rows, of 'IT'" in " ".join(read(content, series="FR").notes)


def test_a_term_premium_is_no_yield(read):
    with pytest.raises(RatewingsError, match="term premia"):
        read(f"observation_date,THREEFYTP10\n{DAY},0.55\n", tenor="10Y")


@pytest.mark.parametrize(("error", "is_a_gap"), [("#DIV/0!", False), ("#REF!", False), ("#N/A", True)])
def test_an_error_cell_is_as_in_a_csv(read, tmp_path, error, is_a_gap):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["Date", "2Y", "10Y"])
        page.write_row(1, 0, [DAY, 3.1])
        page.write_formula(1, 2, "=1/0", None, error)
    for reading in (lambda: read_yields(tmp_path / "book.xlsx"), lambda: read(f"Date,2Y,10Y\n{DAY},3.1,{error}\n")):
        if is_a_gap:
            assert curve(reading()) == {2: 0.031}
        else:
            with pytest.raises(RatewingsError, match=f"row 2 has '{error}'"):
                reading()


def test_each_date_is_bootstrapped_from_the_tenors_that_it_has():
    random, tenors = np.random.default_rng(3), np.array([0, 1 / 12, 0.5, 1, 1.75, 3, 7, 10, 30, 50])
    rates = random.uniform(-0.005, 0.05, (40, 1)) + 0.001 * np.log1p(tenors) + random.normal(0, 1e-4, (40, 10))
    rates[random.random(rates.shape) < 0.3] = np.nan
    zeros = YieldHistory((datetime.date(2026, 1, 1),) * 40, tenors, rates, "par").as_zero().rates
    for par, zero in zip(rates, zeros, strict=True):
        known = np.isfinite(par)
        assert np.isnan(zero[~known]).all()
        assert zero[known] == pytest.approx(rw.bootstrap(tenors[known], par[known], "par").rates, abs=1e-13)


def test_the_limits_are_applied_before_the_work(read):
    history = YieldHistory((datetime.date(2026, 1, 1),), np.arange(1, 502) / 12, np.full((1, 501), 0.04), "par")
    with pytest.raises(RatewingsError, match="The limit is 500"):
        history.as_zero()
    with pytest.raises(RatewingsError, match="too many elements"):
        read("<a>" + "<b/>" * 3_000_001)
