"""QuantLib's own cached values, typed exactly, and seeded random trades priced by both libraries."""

import pytest
import QuantLib as ql

import ratewings as rw
from ratewings.market.calendars import calendar_of
from support.trades import DISCOUNT, PROJECTED, SEEDS, Draw, day, days, market


def _bermudan(start, moneyness, model, **more):
    terms = {"index": "EURIBOR6M", "roll": "unadjusted", "float_roll": "modified_following", "notional": 1000}
    strike = moneyness * rw.par_rate(model, rw.Swap("payer", start, 5, "ATM", **terms))
    deal = rw.Swaption("payer", None, 5, strike, exercise="bermudan", start=start, **{"notice": "0"} | more, **terms)
    return rw.value(model, deal).price


def _suite_hull_white():
    """The suite's curve starts at settlement, so that is the model's date."""
    return rw.HullWhite(0.048696, 0.0058904, curve=rw.ZeroCurve.flat(0.04875825), date=day("2002-02-19"))


@pytest.mark.parametrize(
    ("moneyness", "tree", "differences"), [(0.8, 42.2470, 42.2091), (1.0, 12.8826, 12.8864), (1.2, 2.4769, 2.4437)]
)
def test_the_suites_hull_white_bermudans(moneyness, tree, differences):
    """QuantLib's error is at least the gap between its two engines."""
    found = _bermudan(day("2003-02-19"), moneyness, _suite_hull_white())
    assert found == pytest.approx(differences, abs=abs(tree - differences))


@pytest.mark.parametrize(("moneyness", "tree"), [(0.8, 42.1974), (1.0, 12.7825), (1.2, 2.4399)])
def test_the_suites_bermudans_with_ten_days_notice(moneyness, tree):
    """Its 50-step tree is 0.04 from its finite differences on the deals above."""
    assert _bermudan(day("2003-02-19"), moneyness, _suite_hull_white(), notice="10D") == pytest.approx(tree, abs=0.04)


@pytest.mark.parametrize(
    ("moneyness", "differences", "tree"),
    [
        (0.5, 103.227, 103.256),
        (0.75, 54.6502, 54.6726),
        (1, 20.0469, 20.1429),
        (1.25, 5.26924, 5.4064),
        (1.5, 1.07093, 1.10677),
    ],
)
def test_the_suites_two_factor_bermudans(moneyness, differences, tree):
    model = rw.G2pp(0.1, 0.01, 0.2, 0.013, -0.5, curve=rw.ZeroCurve.flat(0.04875825), date=day("2016-09-19"))
    assert _bermudan(day("2017-09-19"), moneyness, model) == pytest.approx(differences, abs=abs(tree - differences))


@pytest.mark.parametrize(
    ("rights", "cached", "converged"),
    [("call", 110.60975477, 110.6094), ("put", 115.16559362, 115.1629), ("call put", 110.97509625, 110.9842)],
)
def test_the_suites_callable_bonds(rights, cached, converged):
    """The cached values are from a 240-step tree. The same tree gives the others with 4,000 steps."""
    model = rw.HullWhite(0.1, 0.01, curve=rw.ZeroCurve.flat(0.032), date=day("2004-06-08"))
    dates = [rw.workday("TARGET", day(f"{year}-02-24"), 0) for year in range(2005, 2014)]
    listed = {"call": dict.fromkeys(dates[1::2], 110.0), "put": dict.fromkeys(dates[::2], 100.0)}
    terms = {"issue": day("2004-02-24"), "calendar": "TARGET", "roll": "modified_following"}
    bond = rw.Bond(day("2014-02-24"), 0.05, **terms, **{f"{kind}_on": listed[kind] for kind in rights.split()})
    clean = rw.value(model, bond).clean
    assert clean == pytest.approx(cached, abs=0.01) and clean == pytest.approx(converged, abs=0.001)


@pytest.fixture
def draw(request):
    found, settings = Draw(request.param), ql.Settings.instance()
    settings.evaluationDate = _date(found.today)
    yield found
    settings.evaluationDate = ql.Date()
    ql.IndexManager.instance().clearHistories()


def _date(date):
    return ql.Date.from_date(date)


def _curve(curve, today):
    """Our curve at its own points."""
    spans = sorted({0, *(round(365 * time) for time in curve.times)})
    discounts = [float(curve.discount(span / 365)) for span in spans]
    return ql.YieldTermStructureHandle(
        ql.DiscountCurve([_date(today) + n for n in spans], discounts, ql.Actual365Fixed())
    )


def _schedule(leg, months, calendar):
    start, end, stub, step = _date(leg["start"]), _date(leg["maturity"]), leg["stub"], ql.Period(months, ql.Months)
    rule = ql.DateGeneration.Forward if stub.endswith("back") else ql.DateGeneration.Backward
    return ql.Schedule(start, end, step, calendar, ql.ModifiedFollowing, ql.ModifiedFollowing, rule, False)


@pytest.mark.parametrize("draw", SEEDS, indirect=True)
def test_a_seasoned_swap(draw):
    """Without month ends or long stubs, whose rules QuantLib leaves to its user."""
    name, leg, today = ("ESTR", "EURIBOR6M", "EURIBOR3M")[draw.randrange(3)], draw.leg(), market(draw.today)
    leg |= {key: leg[key].replace(day=min(leg[key].day, 24)) for key in ("start", "maturity")}
    leg |= {"index": name, "stub": leg["stub"].replace("long", "short")}
    discount, target = _curve(DISCOUNT, draw.today), ql.TARGET()
    if name == "ESTR":
        index = ql.Estr(discount)
        swap = ql.OvernightIndexedSwap(
            ql.Swap.Payer, 100, _schedule(leg, 12, target), 0.035, ql.Actual360(), index, 0.002, 1
        )
    else:
        index = ql.Euribor(ql.Period(name[-2:]), _curve(PROJECTED, draw.today))
        fixed, floating = _schedule(leg, 12, target), _schedule(leg, int(name[-2]), target)
        basis = ql.Thirty360(ql.Thirty360.BondBasis)
        swap = ql.VanillaSwap(ql.Swap.Payer, 100, fixed, 0.035, basis, floating, index, 0.002, ql.Actual360())
    for date, rate in today.fixings[name].items():
        if target.isBusinessDay(_date(date)):
            index.addFixing(_date(date), rate)
    swap.setPricingEngine(ql.DiscountingSwapEngine(discount))
    assert rw.value(today, rw.Swap("payer", strike=0.035, spread=0.002, **leg)).price == pytest.approx(
        swap.NPV(), abs=1e-9
    )


@pytest.mark.parametrize("draw", SEEDS, indirect=True)
def test_a_bond_with_odd_coupons(draw):
    frequency, first = draw.choice((1, 2, 4)), draw.date(draw.today, -100, 200)
    first, step = first.replace(day=min(first.day, 27)), 365 // frequency
    issue, last = first - days(draw.randint(10, 2 * step - 10)), first.replace(year=first.year + draw.randint(2, 9))
    maturity, basis = last + days(draw.randint(10, 2 * step - 10)), draw.choice(("ACT/ACT", "30/360", "30E/360"))
    terms = {"issue": issue, "first_coupon": first, "last_coupon": last, "calendar": "TARGET", "settlement_days": 2}
    ours = rw.bond_yields(market(draw.today), rw.Bond(maturity, 0.05, frequency, basis=basis, **terms), 97.0)
    dates = _date(issue), _date(maturity), ql.Period(frequency), ql.TARGET(), ql.Unadjusted, ql.Unadjusted
    schedule = ql.Schedule(*dates, ql.DateGeneration.Backward, False, _date(first), _date(last))
    count = {"30/360": ql.Thirty360(ql.Thirty360.USA), "30E/360": ql.Thirty360(ql.Thirty360.European)}.get(
        basis, ql.ActualActual(ql.ActualActual.ISMA)
    )
    paid, due = (
        ql.FixedRateBond(2, 100, schedule, [0.05], count, roll, 100, _date(issue))
        for roll in (ql.Following, ql.Unadjusted)
    )
    assert ours.settlement == due.settlementDate().to_date()
    assert ours.accrued == pytest.approx(due.accruedAmount(), abs=1e-12)
    clean = ql.BondFunctions.cleanPrice(due, ours.yield_to_maturity, count, ql.Compounded, frequency)
    assert clean == pytest.approx(97.0, abs=1e-9)
    curve = _curve(DISCOUNT, draw.today).currentLink()
    spread = ql.ZeroSpreadedTermStructure(ql.YieldTermStructureHandle(curve), ql.makeQuoteHandle(ours.z_spread))
    assert ql.BondFunctions.cleanPrice(paid, spread) == pytest.approx(97.0, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("US-SIFMA", ql.UnitedStates(ql.UnitedStates.GovernmentBond)),
        ("US-SOFR", ql.UnitedStates(ql.UnitedStates.SOFR)),
        ("US-FED", ql.UnitedStates(ql.UnitedStates.FederalReserve)),
        ("TARGET", ql.TARGET()),
        ("UK", ql.UnitedKingdom()),
        ("JAPAN", ql.Japan()),
    ],
)
def test_a_calendar_differs_on_at_most_ten_days_in_75_years(name, theirs):
    first, last = day("2000-01-01"), day("2075-12-31")
    ours = set(calendar_of(name).open_days(first, last + days(1)).tolist())
    assert len(ours ^ {date.to_date() for date in theirs.businessDayList(_date(first), _date(last))}) <= 10
