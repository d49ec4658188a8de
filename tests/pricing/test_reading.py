"""Yield files as publishers serve them, and as people save them again."""

import datetime
import json
import zipfile
from unittest.mock import Mock

import numpy as np
import pytest
import xlsxwriter

from ratewings import RatewingsError
from ratewings.data import AmbiguousError, Options, read_yields
from support import DATA, needs_data

EXPECTED = json.loads((DATA / "expected.json").read_text()) if DATA.is_dir() else {"absent": {}}
PLAIN = "Date,3M,10Y\n2024-01-12,5.25,3.95\n2024-01-15,5.21,\n"


def assert_plain(history):
    assert history.dates == (datetime.date(2024, 1, 12), datetime.date(2024, 1, 15)) and list(history.tenors) == [
        0.25,
        10,
    ]
    np.testing.assert_array_equal(history.rates, [[0.0525, 0.0395], [0.0521, np.nan]])


@needs_data
@pytest.mark.parametrize("name", EXPECTED)
def test_a_publishers_file(name):
    expected, history = EXPECTED[name], read_yields([DATA / name])
    dates = [date.isoformat()[: len(expected["first_date"])] for date in history.dates]
    assert (len(dates), dates[0], dates[-1]) == (expected["rows"], expected["first_date"], expected["last_date"])
    assert (
        history.tenors == pytest.approx(expected["tenors_years"], abs=1e-6)
        and np.isfinite(history.rates).sum() == expected["values"]
    )
    for spot in expected["spots"]:
        column = np.abs(history.tenors - spot["tenor_years"]).argmin()
        assert history.rates[dates.index(spot["date"]), column] == pytest.approx(spot["rate_decimal"], abs=1e-8)
    quote = "par" if expected["kind"] == "par" else "annual" if expected["compounding"].startswith("annual") else "zero"
    assert history.quote == ("unknown" if "diebold" in name else quote)
    assert not expected["dated_rows_without_data"] or f"{expected['dated_rows_without_data']:,} dated row" in " ".join(
        history.notes
    )


@needs_data
def test_one_tenor_files_join_unless_their_quotes_differ():
    history = read_yields(sorted(DATA.glob("bundesbank*"), reverse=True))
    assert list(history.tenors) == [0.5, *range(1, 11)] and history.as_zero().rates == pytest.approx(
        np.log1p(history.rates)
    )
    with pytest.raises(RatewingsError, match="different ways"):
        read_yields([DATA / "fred_dgs10.csv", DATA / "ecb_aaa_spot_01y.csv"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert_plain(read("Renditen, börsentäglich\r\n" + PLAIN.replace("\n", "\r\n"), encoding))


@pytest.mark.parametrize(
    "content",
    [
        "Datum;3 Monate;10 Jahre\n12.01.2024;5,25;3,95\n15.01.2024;5,21;.\n",
        "sep=;\nDate;10Y;3M\n15/01/24;ND;5.21\n12/01/24;3.95;5.25\n",
        "Title\r\rDate\t3 Mo\t10 Yr\r1/12/2024 0:00\t5.25%\t3.95%\r1/15/2024 0:00\t5.21%\t-\rSource: mine\r",
        'Date,3M,10Y\n"Jan 12, 2024","5,25","3,95"\n15-Jan-24,"5,21",#N/A\n',
        "Date 3 Mo 10 Yr\n20240112 5.25 3.95\n20240115 5.21 NA\n",
        ",date,0.25,10\n0,45303,0.0525,0.0395\n1,45306,0.0521,\n",
        "date,tenor,yield\n2024-01-12,3M,5.25\n2024-01-12,10Y,3.95\n2024-01-15,3M,5.21\n",
        "Tenor,2024-01-12,2024-01-15\n3M,5.25,5.21\n10Y,3.95,\n",
        "Date,3M (bp),10Y (bp)\n2024-01-12,525,395\n2024-01-15,521,\n2024-01-15,521,\n",
    ],
)
def test_other_layouts(read, content):
    assert_plain(read(content))


def test_small_rates_are_read_in_the_unit_that_the_heading_implies(read):
    for heading, rate in (("Spot rate (YC.SR_1Y6M)", -0.00064838), ("18M (decimal)", -0.064838)):
        history = read(f"DATE,{heading}\n2014-09-04,-0.064838\n")
        assert (history.tenors[0], history.rates[0, 0]) == (1.5, rate)


def test_shift_jis_with_era_dates(read):
    history = read(
        "国債金利情報,,(単位 : "
        "%)\r\n基準日,1年,10年\r\nS49.9.24,10.327,-\r\nH31.4.26,-0.162,-0.045\r\nR1.5.7,-0.161,-0.049\r\n",
        "cp932",
    )
    assert [date.isoformat() for date in history.dates] == ["1974-09-24", "2019-04-26", "2019-05-07"]
    assert history.quote == "par" and history.rates[1, 1] == -0.00045


@pytest.mark.parametrize(
    ("content", "option", "answer", "check"),
    [
        ("Date,1Y\n01/02/2024,4.1\n01/03/2024,4.2\n", "day_order", "dmy", lambda h: h.dates[0].month == 2),
        ("Date,3,6,12\n2024-01-12,4.1,4.2,4.3\n", "tenor_unit", "months", lambda h: h.tenors[0] == 0.25),
        ("Date,1Y\n2024-01-12,0.05\n2024-01-15,0.12\n", "units", "percent", lambda h: h.rates[0, 0] == 0.0005),
        (PLAIN, "quote", "annual", lambda h: h.as_zero().rates[0, 0] == pytest.approx(np.log(1.0525))),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(read, content, option, answer, check):
    with pytest.raises(AmbiguousError, match="--" + option.replace("_", "-")):
        read(content).as_zero()
    assert check(read(content, **{option: answer}))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "no column of dates"),
        (b"\x89PNG\x00\x00\x01\x02", "not text"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("Date,Rate\n2024-01-12,4\n", "tenor"),
        (PLAIN + "2024-01-16,=1+1,4\n", "row 4 has '=1\\+1'"),
        (PLAIN + "2024-02-30,5,4\n", "not a date"),
        (PLAIN + "2024-0l-16,5,4\n", "not a date"),
        (PLAIN + "2024-01-16,5,2,4,1\n", "under no heading"),
        (PLAIN + "2024-01-15,5.3,\n", "two different"),
        (PLAIN + "Date,10Y,3M\n2024-01-16,4,5\n", "other headings"),
        ("Date 3M 10Y\n2024-01-12 5.25 3.95\n2024-01-15 5.21\n2024-01-16 5 4\n", "missing column"),
        ("Date,1Y,12M\n2024-01-12,4,4.1\n", "one tenor"),
        ("unit,PROZENT\nlast update,2018-05-02\n", "no dated rows"),
        ("Date,SVENF01\n2024-01-12,4\n", "forward"),
    ],
)
def test_a_file_that_cannot_be_read_rightly_is_refused(read, content, reason):
    with pytest.raises(RatewingsError, match=reason):
        read(content)


def test_nothing_is_dropped_without_a_word(read):
    notes = " ".join(
        read("Date,3M,10Y,Comment\n2024-01-12,5.25,3.95,x\n2024-01-13,,,\nAverage,5,4,\n2024-01-15,5.2").notes
    )
    assert all(words in notes for words in ("'Comment'", "1 dated row", "4: Average", "cut short"))


def test_workbooks_and_their_sheets(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        book.add_worksheet("Notes").write(0, 0, "Nothing here")
        for name in ("Old", "New"):
            page = book.add_worksheet(name)
            for row, cells in enumerate(
                [
                    ["Date", "3M", "10Y"],
                    [datetime.date(2024, 1, 12), 0.0525, 0.0395],
                    [datetime.date(2024, 1, 15), 0.0521],
                ],
                2,
            ):
                page.write_row(row, 1, cells)
    with pytest.raises(AmbiguousError, match=r"--sheet: Old \| New"):
        read_yields([tmp_path / "book.xlsx"])
    assert_plain(read_yields([tmp_path / "book.xlsx"], Options(sheet="new")))


def write_with_stray_date(path, number):
    """Plain yields, and on another sheet a number in a cell that is formatted as a date."""
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet()
        for row, line in enumerate(PLAIN.splitlines()):
            page.write_row(row, 0, line.split(","))
        book.add_worksheet("Empty")
        book.add_worksheet("Notes").write(0, 0, number, book.add_format({"num_format": "yyyy-mm-dd"}))
    return path


def test_a_notional_that_is_formatted_as_a_date_does_not_spoil_a_workbook(tmp_path):
    assert_plain(read_yields([write_with_stray_date(tmp_path / "book.xlsx", 10_000_000)]))


def test_a_workbook_on_which_calamine_panics_is_refused_or_read(tmp_path):
    """Every version up to 0.11 panics on this one."""
    try:
        assert_plain(read_yields([write_with_stray_date(tmp_path / "book.xlsx", -1e18)]))
    except RatewingsError as error:
        assert "save it as CSV" in str(error)


def test_an_interruption_is_not_taken_for_a_damaged_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr("python_calamine.CalamineWorkbook", Mock(**{"from_filelike.side_effect": SystemExit}))
    with pytest.raises(SystemExit):
        read_yields([write_with_stray_date(tmp_path / "book.xlsx", 1)])


def test_huge_files_are_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(100_000_001)
    with (
        zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(501):
            part.write(bytes(1_000_000))
    with xlsxwriter.Workbook(tmp_path / "sparse.xlsx") as book:
        page = book.add_worksheet()
        page.write("A1", 1)
        page.write("XFD1048576", 1)
    for name, reason in (("huge.csv", "100 MB"), ("packed.xlsx", "500 MB"), ("sparse.xlsx", "too large an area")):
        with pytest.raises(RatewingsError, match=reason):
            read_yields([tmp_path / name])


@pytest.mark.parametrize("rate", ["0.00", "0.02"])
def test_a_rate_of_zero_is_guarded_like_any_other(read, rate):
    with pytest.raises(RatewingsError, match="row 2 has rates"):
        read(f"Date,1M\n2011-09-2x,{rate}\n2011-09-22,1.25\n")
    with pytest.raises(RatewingsError, match="under no heading"):
        read(f"Date,1M,,1Y\n2011-09-22,1.25,{rate},1.5\n")
    assert "2: Mean" in " ".join(read(f"Date,1M,1Y\nMean,{rate},\n2011-09-22,1.25,1.5\n").notes)
