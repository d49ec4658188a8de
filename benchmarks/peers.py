"""The same jobs in QuantLib's Python bindings: a flat 4% curve, and years of exactly 365 days."""

from collections.abc import Callable, Sequence
from typing import Any

import QuantLib as ql

from support import portfolios

TODAY = ql.Date(15, 1, 2026)
DAY_COUNT = ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = TODAY
CURVE = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.04, DAY_COUNT))
INDEX = ql.IborIndex(
    "Year", ql.Period(365, ql.Days), 0, ql.USDCurrency(), ql.NullCalendar(), ql.Unadjusted, False, DAY_COUNT, CURVE
)
G2_PARAMETERS = (0.5, 0.01, 0.05, 0.008, -0.7)


def bermudan(engine: Callable[[], Any]) -> float:
    """The payer of 4% for nine years, which may be entered on each anniversary from year one."""
    dates = [TODAY + 365 * year for year in range(1, 11)]
    schedule = ql.Schedule(dates)
    swap = ql.VanillaSwap(ql.Swap.Payer, 100.0, schedule, 0.04, DAY_COUNT, schedule, INDEX, 0.0, DAY_COUNT)
    swaption = ql.Swaption(swap, ql.BermudanExercise(dates[:-1]))
    swaption.setPricingEngine(engine())
    return swaption.NPV()


def hull_white_bermudan(size: int) -> float:
    return bermudan(lambda: ql.FdHullWhiteSwaptionEngine(ql.HullWhite(CURVE, 0.05, 0.01), size, size))


def g2_bermudan() -> float:
    return bermudan(lambda: ql.FdG2SwaptionEngine(ql.G2(CURVE, *G2_PARAMETERS), 100, 50, 50))


def black_karasinski_bermudan() -> float:
    return bermudan(lambda: ql.TreeSwaptionEngine(ql.BlackKarasinski(CURVE, 0.1, 0.2), 1000))


def vasicek_bonds(maturities: Sequence[float]) -> list[float]:
    model = ql.Vasicek(0.03, 0.25, 0.05, 0.012)
    return [model.discountBond(0.0, maturity, 0.03) for maturity in maturities]


def g2_bonds(maturities: Sequence[float], t: float, x: float, y: float) -> list[float]:
    model, state = ql.G2(CURVE, *G2_PARAMETERS), ql.Array([x, y])
    return [model.discountBond(t, maturity, state) for maturity in maturities]


def g2_paths(paths: int, steps: int, horizon: float) -> None:
    """Reading the values out in Python would take several times as long again, and is left out."""
    uniforms = ql.UniformRandomSequenceGenerator(2 * steps, ql.UniformRandomGenerator(1))
    generator = ql.GaussianMultiPathGenerator(
        ql.G2Process(*G2_PARAMETERS), ql.TimeGrid(horizon, steps), ql.GaussianRandomSequenceGenerator(uniforms), False
    )
    for _ in range(paths):
        generator.next()


def _risk_on_a_tree(bond, curve, clean_price: float) -> tuple[float, float, float]:
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(ql.HullWhite(curve, 0.05, 0.01), 500))
    terms = curve, DAY_COUNT, ql.Continuous, ql.Annual
    oas = bond.OAS(clean_price, *terms)
    return oas, bond.effectiveDuration(oas, *terms, 0.001), bond.effectiveConvexity(oas, *terms, 0.001)


def _calls_at_par(dates) -> ql.CallabilitySchedule:
    calls = ql.CallabilitySchedule()
    for date in dates:
        calls.append(ql.Callability(ql.BondPrice(100.0, ql.BondPrice.Clean), ql.Callability.Call, date))
    return calls


def callable_risk(clean_price: float) -> tuple[float, float, float]:
    """OAS, duration and convexity of a 10-year 4.5% bond with a call at par on each anniversary from year two."""
    dates = [TODAY + 365 * year for year in range(11)]
    terms = ql.Schedule(dates), [0.045], DAY_COUNT, ql.Unadjusted, 100.0, TODAY, _calls_at_par(dates[2:-1])
    return _risk_on_a_tree(ql.CallableFixedRateBond(0, 100.0, *terms), CURVE, clean_price)


def dated_callable_risk(maturity: str, coupon: float, call_from: str, clean_price: float) -> tuple[float, float, float]:
    """The same for a Bermudan row of `support.portfolios`."""
    today, last, first = ql.Date.from_date(portfolios.TODAY), *map(ql.DateParser.parseISO, (maturity, call_from))
    dates = [last - ql.Period(6 * n, ql.Months) for n in range(2 * (last.year() - today.year()) + 3)][::-1]
    points = [(0, portfolios.CURVE[0][1]), *portfolios.CURVE, (40, portfolios.CURVE[-1][1])]
    ql.Settings.instance().evaluationDate = today
    try:
        curve = ql.ZeroCurve([today + round(365 * t) for t, _ in points], [rate for _, rate in points], DAY_COUNT)
        calls = _calls_at_par(date for date in dates[:-1] if date >= first and date > today)
        terms = ql.Schedule(dates), [coupon], ql.Thirty360(ql.Thirty360.USA), ql.Unadjusted, 100.0, dates[0], calls
        bond = ql.CallableFixedRateBond(0, 100.0, *terms)
        return _risk_on_a_tree(bond, ql.YieldTermStructureHandle(curve), clean_price)
    finally:
        ql.Settings.instance().evaluationDate = TODAY


def g2_calibration(expiries: Sequence[int], tenors: Sequence[int], vols: Sequence[Sequence[float]]) -> list[float]:
    """One Levenberg-Marquardt run from QuantLib's own starting values."""
    model = ql.G2(CURVE)
    engine, helpers = ql.G2SwaptionEngine(model, 6.0, 16), []
    for expiry, row in zip(expiries, vols, strict=True):
        for tenor, vol in zip(tenors, row, strict=True):
            helper = ql.SwaptionHelper(
                TODAY + 365 * expiry,
                TODAY + 365 * (expiry + tenor),
                ql.QuoteHandle(ql.SimpleQuote(vol)),
                INDEX,
                ql.Period(365, ql.Days),
                DAY_COUNT,
                DAY_COUNT,
                CURVE,
                ql.BlackCalibrationHelper.RelativePriceError,
                ql.nullDouble(),
                1.0,
                ql.Normal,
            )
            helper.setPricingEngine(engine)
            helpers.append(helper)
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(1000, 100, 1e-8, 1e-8, 1e-8))
    return list(model.params())


def svensson(tenors: Sequence[float], par_yields: Sequence[float]) -> float:
    """Fits a Svensson curve to par bonds with half-yearly coupons, with QuantLib's default settings."""
    helpers = []
    for tenor, rate in zip(tenors, par_yields, strict=True):
        schedule = ql.MakeSchedule(TODAY, TODAY + round(365 * tenor), ql.Period(ql.Semiannual), backwards=True)
        helpers.append(ql.FixedRateBondHelper(ql.makeQuoteHandle(100.0), 0, 100.0, schedule, [rate], DAY_COUNT))
    return float(ql.FittedBondDiscountCurve(TODAY, helpers, DAY_COUNT, ql.SvenssonFitting()).discount(1.0))
