"""Term sheets on real dates and in plain years, whose results each release from 0.2 on has frozen."""

import datetime

TODAY = datetime.date(2026, 10, 15)
_RECENT = [TODAY - datetime.timedelta(back) for back in range(1, 130)]
MARKET = [
    ["date", str(TODAY)],
    *([years, rate] for years, rate in ((0.5, 0.031), (3, 0.033), (10, 0.037))),
    ["EURIBOR6M@1", 0.0335],
    ["EURIBOR6M@10", 0.039],
    *([f"SOFR on {day}", round(0.03 + day.day * 1e-4, 4)] for day in _RECENT if day.weekday() < 5),
    ["EURIBOR6M on 2026-07-29", 0.032],
]
QUOTES = [
    ["type", "tenor", "quote"],
    ["deposit", "ON", 0.0385],
    ["future", "2026-12-01", 96.3],
    ["swap", "2Y", 0.0349],
    ["swap", "10Y", 0.0371],
]

_BOND = {"deal": "bond", "maturity": "2032-05-15", "coupon": 0.045}
_TRADED = _BOND | {"calendar": "US-SIFMA", "settlement_days": 1}
_FLOATER = {"deal": "floater", "start": "2026-07-31", "maturity": "2029-07-31", "spread": 0.004}
_SWAP = {"deal": "swap", "kind": "payer", "start": "spot", "tenor": 5, "strike": 0.035, "index": "SOFR"}
_SWAPTION = {"deal": "swaption", "kind": "receiver", "expiry": 1, "tenor": 4, "strike": 0.036}
_CAP = {"deal": "cap", "kind": "cap", "start": "spot", "tenor": 2, "strike": 0.034}
_BOND_OPTION = {"deal": "bond_option", "kind": "call", "expiry": 2, "maturity": "2032-05-15", "coupon": 0.04}

TRADES = {
    "odd coupons": _TRADED | {"issue": "2026-09-01", "first_coupon": "2027-05-15", "basis": "ACT/ACT"},
    "odd last": _BOND | {"last_coupon": "2032-02-29", "basis": "ACT/365"},
    "ex-dividend": _BOND | {"maturity": "2032-10-22", "calendar": "UK", "settlement_days": 1, "ex_dividend": "7BD"},
    "rolled": _BOND | {"calendar": "TARGET", "roll": "modified_following", "basis": "ACT/360", "call_from": 2},
    "when issued": _TRADED | {"issue": "2026-11-15"},
    "sinking": _TRADED | {"sinking on": "2025-05-15: 10; 2028-05-15: 30", "call_from": "2027-05-15", "oas": 0.005},
    "step up": _BOND | {"coupon from": "2029-05-15: 0.06", "call on": "2029-05-15: 100; 2030-08-01: 101"},
    "step down": _TRADED | {"call_price from": "2027-05-15: 102; 2029-05-15: 100", "notice": "30D"},
    "call and put": _BOND | {"call_from": "2028-05-15", "call_price": 101, "put_from": "2029-11-15", "notice": "1M"},
    "american": _BOND | {"call_price from": "2027-05-15: 102; 2029-05-15: 100", "exercise": "american"},
    "american with notice": _TRADED | {"call_from": "2025-05-15", "exercise": "american", "notice": "30D"},
    "callable at once": {"deal": "bond", "maturity": 5, "coupon": 0.07, "call_from": 0},
    "floater": _FLOATER | {"index": "SOFR", "observation_shift": 2, "notional from": "2028-07-31: 50", "oas": 0.003},
    "collar": _FLOATER | {"index": "SOFR", "cap": 0.045, "floor": 0.03},
    "callable floater": _FLOATER | {"index": "EURIBOR6M", "floor": 0.035, "call_from": "2027-07-31", "notice": "5BD"},
    "floater in years": {"deal": "floater", "start": 0, "maturity": 4, "spread": 0.002, "cap": 0.04, "put_from": 1},
    "swap": _SWAP,
    "seasoned swap": _SWAP | {"start": "2026-07-31", "spread": 0.001, "stub": "long_back", "tenor": 3.5},
    "amortising swap": _SWAP | {"index": "EURIBOR6M", "notional from": "2: 60", "strike from": "3: 0.04"},
    "swaption": _SWAPTION | {"index": "SOFR"},
    "par yield": _SWAPTION | {"index": "EURIBOR6M", "settlement": "par_yield"},
    "bermudan": _SWAPTION | {"index": "EURIBOR6M", "exercise": "bermudan", "notice": "5BD", "spread": 0.001},
    "listed": _SWAPTION | {"index": "SOFR", "exercise on": "2028-10-16; 2029-10-15"},
    "american swaption": _SWAPTION | {"index": "SONIA", "exercise": "american"},
    "swaption in years": _SWAPTION | {"exercise": "bermudan", "notice": "30D", "notional from": "3: 50"},
    "compounded cap": _CAP | {"index": "SOFR", "start": "2026-07-31"},
    "term floor": _CAP | {"index": "EURIBOR6M", "kind": "floor", "strike": "ATM"},
    "cms": {
        "deal": "cms_option",
        "kind": "call",
        "expiry": 2,
        "tenor": 10,
        "less": 2,
        "strike": 0.002,
        "index": "ESTR",
    },
    "listed bond option": _BOND_OPTION | {"strike": 101, "exercise on": "2027-05-15; 2028-01-10"},
    "american bond option": _BOND_OPTION | {"strike": 102, "strike from": "1: 101", "exercise": "american"},
}
