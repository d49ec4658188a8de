"""A day count that states its variant gives that variant, by hand and in QuantLib."""

import itertools

import pytest
import QuantLib as ql

import ratewings as rw
from ratewings.market.calendars import as_days
from ratewings.market.day_counts import accruals
from second_pricer.days import VARIANTS
from support import block, deal, flat, refusal, table
from support.trades import day, days, market

MARKET = [["date", "2026-10-15"], [1, 0.04]]
SWAP = {"kind": "receiver", "strike": 0.04, "index": "EURIBOR6M", "notional": 1e7, "frequency": 2}


def first_coupon(start, basis):
    swap = deal("swap", **SWAP, start=start, tenor=2, basis=basis)
    headings, first, *_ = table("IR_SCHEDULE", MARKET, swap, "fixed")
    return first[headings.index("amount")]


@pytest.mark.parametrize(
    ("start", "names", "years"),
    [
        ("2027-01-15", ["ACT/ACT ICMA", "Actual/Actual (ISMA)"], 1 / 2),
        ("2027-01-15", ["ACT/ACT ISDA", "Actual/Actual (ISDA)", "ACT/ACT", 1], 181 / 365),
        ("2028-02-29", ["30/360 US", "30U/360"], 180 / 360),
        ("2028-02-29", ["30/360 bond basis", "Bond Basis", "30/360", 0], 182 / 360),
        ("2028-02-29", ["30E/360", 4], 181 / 360),
        ("2028-01-31", ["30E+/360", "30e+ / 360"], 181 / 360),
        ("2028-01-31", ["30E/360", "30/360"], 180 / 360),
    ],
)
def test_a_swaps_first_coupon(start, names, years):
    assert [first_coupon(start, name) for name in names] == pytest.approx([4e5 * years] * len(names))


@pytest.mark.parametrize(
    ("today", "names", "years"),
    [
        ("2027-03-15", ["30/360 bond basis", "30E/360"], 17 / 360),
        ("2027-03-15", ["30/360 US", "30/360", 0], 15 / 360),
        ("2027-03-31", ["30/360 US"], 30 / 360),
        ("2027-03-31", ["30/360", 0], 31 / 360),
        ("2027-03-31", ["30E+/360"], 33 / 360),
        ("2027-08-31", ["30E+/360"], 0),
        ("2028-01-15", ["ACT/ACT ISDA"], 123 / 365 + 14 / 366),
        ("2028-01-15", ["ACT/ACT ICMA", "ACT/ACT", 1], 137 / 182 / 2),
    ],
)
def test_a_bonds_accrued_interest(today, names, years):
    for name in names:
        bond = deal("bond", maturity="2031-08-31", coupon=0.06, basis=name)
        assert block("IR_BOND_YIELD", [["date", today], [1, 0.04]], bond, 100)["accrued"] == pytest.approx(6 * years)


@pytest.mark.parametrize("name", [name for name, count in VARIANTS.items() if count])
def test_every_pair_of_month_ends_against_quantlib(name):
    firsts = [day(f"{year}-{month:02}-01") for year in (2027, 2028) for month in (1, 3, 4, 5, 9)]
    for pair in itertools.combinations(sorted(first - days(n) for first in firsts for n in range(4)), 2):
        wanted = VARIANTS[name].yearFraction(*map(ql.Date.from_date, pair))
        assert accruals(as_days(pair), name).item() == pytest.approx(wanted, abs=1e-14), pair


@pytest.mark.parametrize(
    ("stub", "place", "periods"),
    [
        ("short_front", 0, 90 / 182),
        ("long_front", 0, 1 + 90 / 182),
        ("short_back", -1, 91 / 182),
        ("long_back", -1, 1 + 91 / 182),
    ],
)
def test_icma_splits_a_legs_stub_over_regular_periods(stub, place, periods):
    """15 October 2026 to 15 April 2027 is 182 days, as is 15 January to 15 July 2028."""
    terms = {"start": day("2027-01-15"), "maturity": day("2028-04-15"), "roll": "unadjusted", "stub": stub}
    swap = rw.Swap(**SWAP, **terms, basis="ACT/ACT ICMA")
    found = [period.accrual for period in rw.schedule(market(), swap, "fixed")]
    assert found.pop(place) == pytest.approx(periods / 2) and found == pytest.approx([0.5] * len(found))


def test_a_book_of_icma_swaps_is_priced_as_each_is_alone():
    terms = SWAP | {"basis": "ACT/ACT ICMA", "start": "2027-01-15"}
    rows = [["swap", *terms.values(), f"{2029 + k}-{k + 1:02}-20"] for k in range(12)]
    headings = ["deal", *terms, "maturity"]
    alone = [flat("IR_PRICE", MARKET, [list(pair) for pair in zip(headings, row, strict=True)])[0] for row in rows]
    assert flat("IR_PRICE", MARKET, [headings, *rows]) == pytest.approx(alone)


def test_an_only_leg_may_state_one_day_count_in_two_ways():
    rw.Floater("spot", 3, index="SOFR", basis="30/360", float_basis="bond basis")
    with pytest.raises(rw.FormError, match="differ"):
        rw.Floater("spot", 3, index="SOFR", basis="30/360", float_basis="30/360 US")


@pytest.mark.parametrize("name", ["30E/360 ISDA", "30/360 ISDA", "30/360+", "ACT/ACT AFB", "ACT/365L", "NL/365"])
def test_any_other_variant_is_refused_with_those_that_there_are(name):
    for each in (deal("swap", **SWAP, start=1, tenor=2), deal("bond", maturity="2031-08-31")):
        said = refusal("IR_PRICE", MARKET, [*each, ["basis", name]])
        assert f"'{name}'" in said and "30/360 US, 30E+/360, ACT/ACT ISDA" in said
