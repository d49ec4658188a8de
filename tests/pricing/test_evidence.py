"""Publishers' layouts, with made-up values, and what must never be read as a nominal yield."""

import datetime
import math

import pytest

from ratewings import RatewingsError
from ratewings.data import AmbiguousError, Options, read_yields
from support import DATA, needs_data
from support.histories import curve

DAY = "2026-06-30"


@needs_data
@pytest.mark.parametrize(
    ("name", "options", "tenors", "spot"),
    [
        ("boc_zero.csv", {}, [0.25, 0.5, 0.75, 1, 2, 5, 10, 20, 30], ("2024-04-26", 10, 0.0379899)),
        ("boc_benchmark.csv", {}, [2, 3, 5, 7, 10], ("2001-01-02", 10, 0.0528)),
        ("rba_f2_without_indexed.csv", {}, [2, 3, 5, 10], None),
        ("rba_f2.csv", {}, [2, 3, 5, 10], None),
        ("fred_DGS10.txt", {}, [10], ("1962-01-02", 10, 0.0406)),
        ("fed_tips.csv", {}, [2, 3, 4], None),
        ("bdf_tec10.csv", {}, [10], ("2025-07-30", 10, 0.0337)),
        ("treasury_feed.xml", {}, [1 / 12, 1 / 6, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30], ("2019-01-02", 10, 0.0266)),
        ("nyfed_sofr.xlsx", {}, [1 / 365], ("2025-04-16", 0, 0.0431)),
        ("eiopa.xlsx", {"series": "Euro", "date": DAY}, list(range(1, 9)), (DAY, 5, 0.02628)),
    ],
)
def test_a_publishers_excerpt(name, options, tenors, spot):
    history = read_yields(DATA / "excerpts" / name, Options(**options))
    assert history.tenors == pytest.approx(tenors) and history.real == ("tips" in name) == (
        "real yields" in str(history.notes)
    )
    if spot:
        row = history.dates.index(datetime.date.fromisoformat(spot[0]))
        assert history.rates[row, history.tenors.searchsorted(spot[1])] == pytest.approx(spot[2])


@needs_data
def test_a_publishers_spread_is_refused():
    with pytest.raises(RatewingsError, match="spreads"):
        read_yields(DATA / "excerpts" / "fred_T10Y2Y.txt")


FEED = (
    '<feed xmlns:d="d"><title>DailyTreasuryYieldCurveRateData</title><entry><updated>2026-07-09</updated><p>'
    "<d:NEW_DATE>2026-06-30T00:00:00</d:NEW_DATE><d:BC_2YEAR>3.1</d:BC_2YEAR><d:BC_10YEAR>4.2</d:BC_10YEAR></p></entry></feed>"
)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"Date,ZC200YR,ZC1000YR\n{DAY},0.031,0.042\n", {}),
        (
            "Title,2 year bond,10 year bond,Indexed Bond\n"
            "More,2 years,10 years,10 years\n"
            f"ID,GB2D,GB10D,GBID\n{DAY},3.1,4.2,1.0\n",
            {},
        ),
        (f"id,label\nA,2 year\nB,5 to 10 year\nC,10 year\n\ndate,A,B,C\n{DAY},3.1,3.9,4.2\n", {}),
        (f"Date,2Y,10Y,10Y-2Y,5Y5Y,10Y breakeven,10Y real\n{DAY},3.1,4.2,1.1,4.5,2.2,2.0\n", {}),
        (f"Date,USGG2YR Index,USGG10YR Index\n{DAY},3.1,4.2\n", {}),
        ("Datum;2 Jahre;10 Jahre\n30.06.2026;3,1;4,2\n", {}),
        ("Date;2 ans;10 ans\n30 juin 2026;3,1;4,2\n", {}),
        (f"Date,US 2Y,US 10Y,DE 2Y,DE 10Y\n{DAY},3.1,4.2,2,3\n", {"series": "us"}),
        (f"date,country,tenor,yield\n{DAY},US,2Y,3.1\n{DAY},US,10Y,4.2\n{DAY},DE,2Y,2\n", {"series": "US"}),
        (f"date,type,tenor,value\n{DAY},spot,2Y,3.1\n{DAY},spot,10Y,4.2\n{DAY},forward,5Y,5\n", {}),
        ("Tenor,Yield\n2Y,3.1\n10Y,4.2\n", {"date": DAY}),
        ("Curve as of 30 Jun 2026\nTenor,Maturity,Price,Yield\n2Y,2028-06-30,99.5,3.1\n10Y,2036-06-30,98,4.2\n", {}),
        (f"Maturity (years),{DAY}\n2,3.1\n10,4.2\n", {}),
        ("Tenor,Bid,Ask\n2Y,3.1,3\n10Y,4.2,4\n", {"date": DAY, "series": "Bid"}),
        ("2Y,10Y\n3.1,4.2\n", {"date": DAY}),
        (f"Tenor,Discount factor\n2Y,{math.exp(-0.062)}\n10Y,{math.exp(-0.42)}\n", {"date": DAY}),
        (f"Date,2Y,10Y\n{DAY},{math.exp(-0.062)},{math.exp(-0.42)}\n", {"quote": "discount"}),
        (FEED, {}),
    ],
)
def test_a_layout(read, content, options):
    history = read(content, **options)
    assert curve(history) == {2: 0.031, 10: 0.042} and history.dates == (datetime.date(2026, 6, 30),)
    assert "as 10Y" in " ".join(history.notes)
    for option in options:
        with pytest.raises(AmbiguousError, match=f"--{option}"):
            read(content, **{name: answer for name, answer in options.items() if name != option})


def test_one_series_by_its_title_by_its_name_or_by_an_option(read):
    text = "Title:     10-Year Constant Maturity Rate\nUnits:     Percent\n"
    text += f"Notes:     See the 30-year spread.\n\nDATE  VALUE\n{DAY}  4.2\n"
    assert curve(read(text)) == curve(read(f"Date,Close\n{DAY},4.2\n", tenor="10Y")) == {10: 0.042}
    assert curve(read(f"Date,SOFR,30-Day Average SOFR\n{DAY},4.2,4.1\n")) == {0.0027: 0.042}
    assert read(f"Date,10Y TIPS\n{DAY},2.2\n").real


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (f"Date,Rate\n{DAY},4.2\n", "--tenor"),
        (f"Date,GB2D,GB10D\n{DAY},3.1,4.2\n", "not certain"),
        (f"Date,XX025YR,XX1000YR\n{DAY},3.1,4.2\n", "not certain"),
        (f"Name,2 year,5 year\nDate,DGS2,DGS10\n{DAY},3.1,4.2\n", "not certain"),
        (f"Breakeven inflation\nDate,5Y,10Y\n{DAY},2.1,2.2\n", "breakeven"),
        (f"Date,1-3 years,over 10 years\n{DAY},3.1,4.2\n", "band"),
        (f"As of {DAY}\nTenor,Forward rate\n2Y,3.1\n10Y,4.2\n", "forward"),
        (f"date,series,value\n{DAY},10-Year Minus 2-Year,1.1\n", "spreads"),
        (f"Tenor,{DAY},2026-07-01\n5Y spread,1.1,1.2\n10Y spread,1.3,1.4\n", "spreads"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("<a>" * 200 + "</a>" * 200, "too deeply"),
        (FEED[:-9], "well-formed"),
    ],
)
def test_what_is_in_doubt_is_not_read(read, content, reason):
    with pytest.raises(RatewingsError, match=reason):
        read(content)


@pytest.mark.parametrize(
    "heading",
    [
        "10Y ASW",
        "10Y CDS",
        "10Y basis",
        "BTP-Bund 10Y",
        "BAA10Y",
        "10Y B/E",
        "10Y ZCIS",
        "EXPINF10YR",
        "10Y vol",
        "10Y ILB",
    ],
)
def test_what_is_no_nominal_yield_is_left_out_beside_one(read, heading):
    assert curve(read(f"Date;4Y;{heading}\n{DAY};4.01;2.31\n")) == {4: 0.0401}


def test_a_yield_on_an_investment_basis_is_no_basis_spread(read):
    assert curve(
        read(f"Yield at 10-Year Constant Maturity on an Investment Basis in percent\nDate,Value\n{DAY},4.2\n")
    ) == {10: 0.042}


def test_curves_that_share_no_tenor_are_not_spliced_unasked(read):
    text = f"Date,US 2Y,DE 5Y,DE 10Y\n{DAY},3.7,2.2,2.6\n"
    with pytest.raises(AmbiguousError, match=r"US \| DE \| all"):
        read(text)
    assert curve(read(text, series="DE")) == {5: 0.022, 10: 0.026} and len(curve(read(text, series="all"))) == 3
    assert len(curve(read(f"Date,3-month bill,10-year bond\n{DAY},3.7,4.2\n"))) == 2


def test_j_is_days_among_french_tenors_and_years_among_german_ones(read):
    assert list(curve(read(f"Date;7J;1M;10A\n{DAY};1,9;1,95;3,2\n"))) == [0.0192, 0.0833, 10]
    assert list(curve(read(f"Datum;6M;7J;10J\n{DAY};1,9;2,4;2,6\n"))) == [0.5, 7, 10]


def test_the_treasurys_real_yields_are_known_by_their_headings(read):
    assert read(f"Date,5 YR,7 YR,10 YR,20 YR,30 YR\n{DAY},1.4,1.7,2.0,2.3,2.5\n").real
    assert not read(f"Date,5 Yr,7 Yr,10 Yr,20 Yr,30 Yr\n{DAY},3.4,3.7,4.0,4.3,4.5\n").real


def test_a_discount_factor_for_no_time_gives_no_yield(read):
    with pytest.raises(RatewingsError, match="only tenor is zero"):
        read(f"Date,0Y\n{DAY},1\n", quote="discount")
