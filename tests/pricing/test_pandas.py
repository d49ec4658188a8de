"""DataFrames, Series and every kind of date give what lists and dates give."""

import datetime

import numpy as np
import pandas as pd
import pytest

import ratewings as rw
from ratewings.data import read_yields
from ratewings_addin import evaluate

DAY = datetime.date(2026, 10, 15)
RATES = pd.Series({"6M": 0.036, "2Y": 0.038, "5Y": 0.04, "10Y": 0.043, "30Y": 0.045})
TIMES = [0.5, 2, 5, 10, 30]
MODEL = rw.HullWhite(0.05, 0.01, curve=rw.ZeroCurve.through(TIMES, RATES), date=DAY)


@pytest.mark.parametrize(
    "kind",
    [pd.Timestamp, np.datetime64, str, lambda text: pd.Timestamp(text, tz="Asia/Tokyo").to_pydatetime(), pd.Period],
)
def test_any_kind_of_date(kind):
    def priced(date):
        model = MODEL.replace(date=date("2026-10-15"), fixings={"EURIBOR6M": {date("2026-06-18"): 0.03}})
        bond = rw.Bond(date("2034-06-15"), 0.04, call_on={date("2029-06-15"): 100}, issue=date("2026-07-01"))
        swap = rw.Swap("payer", date("2026-06-22"), 5, 0.04, index="EURIBOR6M")
        deals = bond, swap, rw.CashFlows([date("2030-01-01")], [5])
        return [rw.value(model, deal).price for deal in deals], rw.workday("UK", date("2026-12-24"), 1)

    assert priced(kind) == priced(datetime.date.fromisoformat)


@pytest.mark.parametrize("curve", [RATES, RATES.to_frame(), RATES.reset_index(), RATES.to_frame().T, RATES.to_dict()])
def test_a_curve(curve):
    assert MODEL.replace(curve=curve) == MODEL and rw.bootstrap(curve) == MODEL.curve
    assert (
        rw.fit_curve(rw.Vasicek.example(), curve).model == rw.fit_curve(rw.Vasicek.example(), TIMES, list(RATES)).model
    )


def test_a_number_is_a_flat_curve():
    assert rw.HullWhite(0.05, 0.01, curve=0.04).zero_yield(7.0) == rw.Market(0.04).curve.zero_yield(7.0) == 0.04


def test_a_history_goes_out_and_comes_back(tmp_path):
    dates = pd.bdate_range("2024-01-01", periods=60)
    yields = np.round(0.04 + np.random.default_rng(1).normal(0, 5e-4, (60, 2)).cumsum(axis=0), 6)
    frame = pd.DataFrame(yields, dates, ["1Y continuous", "5Y continuous"])
    frame.to_csv(tmp_path / "yields.csv")
    history = read_yields(tmp_path / "yields.csv")
    assert list(history.to_frame().index) == list(dates) and history.to_frame()[5.0].tolist() == list(yields[:, 1])
    wanted = rw.principal_components(rw.Panel(list(dates.date), [1, 5], yields), 2).loadings
    named = frame.set_axis(["1Y", "5Y"], axis=1)
    for given in (history, history.to_frame(), named, named.reset_index()):
        assert rw.principal_components(given, 2).loadings == pytest.approx(wanted)
    one_tenor = rw.fit_history(rw.Vasicek.example(), rw.Panel(list(dates.date), [1], yields[:, :1])).model
    assert rw.fit_history(rw.Vasicek.example(), named["1Y"]).to_frame().loc["sigma", "value"] == one_tenor.sigma
    with pytest.raises(rw.FormError, match="DGS10"):
        rw.fit_history(rw.Vasicek.example(), named["1Y"].rename("DGS10"))
    assert evaluate("IR_PCA", named, 2) == evaluate("IR_PCA", [["", 1, 5], *named.reset_index().to_numpy().tolist()], 2)


def test_a_grid_and_a_table_of_volatilities():
    grid = pd.DataFrame({"2Y": [95, 86], "10Y": [80, None]}, ["1Y", "5Y"])
    deals = [rw.Swaption("payer", expiry, tenor, "ATM") for expiry, tenor in ((1, 2), (1, 10), (5, 2))]
    table = pd.DataFrame({"deal": "swaption", "kind": "pay", "expiry": [1, 1, 5], "tenor": [2, 10, 2], "strike": "ATM"})
    wanted = rw.fit_volatilities(MODEL, deals, [0.0095, 0.008, 0.0086]).model.sigma
    for given in (grid, table.assign(vol=[95, 80, 86])):
        assert rw.fit_volatilities(MODEL, given, vol_type="normal_bp").model.sigma == pytest.approx(wanted)


def test_a_table_of_deals_is_priced_as_on_a_sheet():
    frame = pd.DataFrame(
        {
            "Book": ["a", "b"],
            "Deal": ["Bond", "swap"],
            "Kind": [None, "Receive"],
            "Start": [pd.NaT, pd.Timestamp("2027-03-15")],
            "Maturity Date": ["05/11/2035", "25/11/2031"],
            "Coupon": ["4,5 %", np.nan],
            "Strike": [np.nan, 0.04],
            "Notional": ["1m", 5e5],
            "call on": ["2029-11-05: 101-16", None],
            "notional from": [None, "2029-03-15: 250000"],
        },
        index=["x", "y"],
    )
    found = rw.value(MODEL, frame)
    block = [["model", "HULLWHITE"], ["kappa", 0.05], ["sigma", 0.01], ["date", DAY], *map(list, RATES.items())]
    assert list(found.index) == ["x", "y"] and [[price] for price in found["price"]] == evaluate(
        "IR_PRICE", block, frame
    )
    bond = rw.Bond(datetime.date(2035, 11, 5), 0.045, call_on={datetime.date(2029, 11, 5): 101.5}, notional=1e6)
    assert rw.deals_from(frame)[0] == bond
    with pytest.raises(rw.FormError, match=r"Row x: .*Did you mean 'coupon'"):
        rw.value(MODEL, frame.rename(columns={"Coupon": "cupon"}))


def test_schedules_paths_and_slices_as_frames():
    quotes = pd.DataFrame({"Type": "swap", "Tenor": ["2Y", "5Y"], "Quote": [0.035, 0.037]})
    market, swap = (
        rw.bootstrap_market(rw.Market(date=DAY), "SOFR", quotes),
        rw.Swap("payer", "spot", 5, 0.03, index="SOFR"),
    )
    periods = rw.schedule(market, swap).to_frame()
    assert (
        periods["value"].sum() == pytest.approx(rw.value(market, swap).price) and periods["pay"].dt.year.max() == 2031
    )
    paths = rw.simulate(MODEL, 2, 4, 10)
    assert paths.to_frame()[1.5].tolist() == paths[:, 3].tolist() and type(paths.mean(axis=0)) is np.ndarray
    prices = rw.TreeView(rw.Vasicek2F.example(), 2, 4, "binomial").to_frame(4, "state_price")
    assert prices.shape == (5, 5) and prices.to_numpy().sum() == pytest.approx(rw.Vasicek2F.example().discount(2.0))


def test_an_index_is_read_if_it_is_a_term_and_refused_if_it_only_counts():
    bonds = pd.DataFrame({"deal": "bond", "maturity": [5, 7], "coupon": [0.04, 0.05]})
    assert rw.value(MODEL, bonds.set_index("coupon"))["price"].tolist() == rw.value(MODEL, bonds)["price"].tolist()
    for curve in (pd.Series([0.03, 0.04]), pd.DataFrame({"months": [12, 120], "rate": [0.03, 0.04]})):
        with pytest.raises(rw.FormError, match="curve's"):
            rw.HoLee(0.01, curve=curve)
