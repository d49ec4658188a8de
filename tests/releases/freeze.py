"""Records what the installed Ratewings gives for a set of calls, and its seeded paths. Run it once, at a release:

python tests/releases/freeze.py tests/releases/0.2
"""

import json
import sys
from pathlib import Path

from ratewings import MODELS
from ratewings_addin import CellError, evaluate
from ratewings_addin.functions.examples import HISTORY, MATURITIES, YIELDS, column, example_model
from ratewings_addin.functions.registry import FUNCTIONS
from trades import MARKET, QUOTES, TRADES

DEALS = {
    "zero": {"deal": "bond", "maturity": 7},
    "bond": {"deal": "bond", "maturity": 10, "coupon": 0.045, "notional": 1e6},
    "dated": {"deal": "bond", "maturity": "2031-08-31", "coupon": 0.05, "basis": 1},
    "callable": {"deal": "bond", "maturity": 8, "coupon": 0.05, "frequency": 1, "call_from": 2, "call_price": 101},
    "step_down": {"deal": "bond", "maturity": 6, "coupon": 0.06, "call_from": 1, "call_price@3": 102},
    "puttable": {"deal": "bond", "maturity": 6, "coupon": 0.03, "put_from": 3, "exercise": "european"},
    "bond_call": {"deal": "bond_option", "kind": "call", "expiry": 2, "maturity": 7, "strike": 82},
    "bond_put": {"deal": "bond_option", "kind": "put", "expiry": "18M", "maturity": 5, "strike": 100, "coupon": 0.04},
    "swap": {"deal": "swap", "kind": "receiver", "start": 0, "tenor": "5Y", "strike": 0.05, "frequency": 2},
    "swaption": {"deal": "swaption", "kind": "payer", "expiry": 2, "tenor": 5, "strike": "ATM"},
    "bermudan": {"deal": "swaption", "kind": "payer", "expiry": 1, "tenor": 4, "strike": 0.04, "exercise": "bermudan"},
    "american": {"deal": "swaption", "kind": "payer", "expiry": 1, "tenor": 2, "strike": 0.04, "exercise": "american"},
    "cap": {"deal": "cap", "kind": "cap", "start": 0.25, "tenor": 2, "strike": 0.04},
    "floor": {"deal": "cap", "kind": "floor", "start": 1, "tenor": 3, "strike": 0.035, "frequency": 2},
    "rate_call": {"deal": "rate_option", "kind": "call", "expiry": 2, "strike": 0.04},
    "blank": {},
    "bad": {"deal": "swaption", "kind": "payor", "expiry": 1, "tenor": 4, "strike": 0.04},
}
BY_PATHS = {
    "barrier": DEALS["cap"] | {"barrier": 0.06},
    "average": DEALS["rate_call"] | {"average": True},
}
CASH_FLOWS = [["deal", "cashflows"], [1, 5], ["2Y", 105]]


def table(deals):
    labels = list(dict.fromkeys(label for terms in deals.values() for label in terms))
    return [
        ["id", *labels],
        *([name * bool(terms), *(terms.get(k, "") for k in labels)] for name, terms in deals.items()),
    ]


def block(name):
    return list(map(list, DEALS[name].items()))


def dated(name):
    return [*example_model(name), ["date", 45926]]


def deal_calls():
    for name in ("HULLWHITE", "VASICEK2F", "CIR", "BK"):
        model, hedges = dated(name), column(2, 10) if name == "VASICEK2F" else 5
        further = {"IR_PRICE": [], "IR_REPORT": [], "IR_OAS": [97], "IR_IMPLIED_VOL": [], "IR_RISK": []}
        further |= {"IR_KEY_RATES": [column(2, 5, 10)], "IR_HEDGE": [hedges]}
        for function, rest in further.items():
            yield f"{function} table {name}", function, [model, table(DEALS), *rest]
            if name == "HULLWHITE":
                yield f"{function} cash flows", function, [model, CASH_FLOWS, *rest]
        yield f"IR_REPORT paths {name}", "IR_REPORT", [model, table(BY_PATHS), "mc", None, 2000, 7]
    for name in MODELS:
        few = {key: DEALS[key] for key in ("bond", "bond_call", "swaption")}
        yield f"IR_PRICE few {name}", "IR_PRICE", [dated(name), table(few)]
        yield f"IR_RISK block {name}", "IR_RISK", [dated(name), block("bond_call")]
        yield f"IR_PROPERTIES {name}", "IR_PROPERTIES", [dated(name)]
    yield "IR_KEY_RATES default tenors", "IR_KEY_RATES", [dated("HULLWHITE"), block("bond")]
    yield "IR_CHECK table", "IR_CHECK", [table({name: terms for name, terms in DEALS.items() if name != "bad"})]
    for what in ("value", "exercise"):
        tree = [dated("VASICEK2F"), 4, 4]
        yield f"IR_TREE {what}", "IR_TREE", [dated("HULLWHITE"), 4, 4, what, "tree", block("bermudan")]
        yield f"IR_TREE_SLICE {what}", "IR_TREE_SLICE", [*tree, 3, what, "binomial", block("bermudan")]
        yield f"IR_TREE_SECTION {what}", "IR_TREE_SECTION", [*tree, "x", 0, what, "binomial", block("bermudan")]


def fit_calls():
    maturities = [*MATURITIES, ["6M"], ["3Y"], ["7Y"], ["20Y"]]
    yields = [*YIELDS, [0.0386], [0.0366], [0.0396], [0.0474]]
    for name, kind in MODELS.items():
        if not kind.needs_curve:
            yield f"IR_FIT_CURVE {name}", "IR_FIT_CURVE", [name, maturities, yields, "par"]
    for function, key in (("IR_FIT_SWAPTIONS", "swaption"), ("IR_FIT_CAPS", "cap")):
        quotes = {f"{t}Y": DEALS[key] | {"tenor": t, "vol": vol} for t, vol in ((2, 0.0095), (5, 0.009), (9, 0.008))}
        yield f"{function} table", function, [dated("HULLWHITE"), table(quotes)]
    yield "IR_FIT_VOLS HOLEE", "IR_FIT_VOLS", ["HOLEE", HISTORY, "covariance"]
    yield "IR_FIT_HISTORY CIR", "IR_FIT_HISTORY", ["CIR", HISTORY]


def trade_calls():
    def in_market(name):
        return [*(row for row in example_model(name) if isinstance(row[0], str) and row[0][0].isalpha()), *MARKET]

    further = {"IR_REPORT": [], "IR_OAS": [97], "IR_RISK": [], "IR_IMPLIED_VOL": [], "IR_VOL_PRICE": [0.009]}
    further |= {"IR_PAR_RATE": [], "IR_BOND_YIELD": [97], "IR_QUOTE_RISK": ["SOFR", QUOTES]}
    for function, rest in further.items():
        yield f"{function} trades", function, [in_market("HULLWHITE"), table(TRADES), *rest]
    for name in ("G2PP", "CIR", "BK"):
        yield f"IR_PRICE trades {name}", "IR_PRICE", [in_market(name), table(TRADES)]
    for method, effort in (("tree", [40]), ("mc", [None, 2000, 7])):
        yield f"IR_PRICE trades {method}", "IR_PRICE", [in_market("HULLWHITE"), table(TRADES), method, *effort]
    for name in ("odd coupons", "sinking", "floater", "callable floater", "seasoned swap", "listed", "compounded cap"):
        yield f"IR_SCHEDULE {name}", "IR_SCHEDULE", [in_market("HULLWHITE"), list(map(list, TRADES[name].items()))]
    yield "IR_CHECK trades", "IR_CHECK", [table(TRADES)]
    yield "IR_BOOTSTRAP SOFR", "IR_BOOTSTRAP", [MARKET[0][1], "SOFR", QUOTES]


def path_calls():
    """An odd count of paths, under each measure, and for each kind of quantity."""
    for name, kind in MODELS.items():
        model = example_model(name)
        labels = kind.example(curve=0.04).risk_labels
        for what in ("rate", "discount", 5):
            yield f"{name} {what}", "IR_SIMULATE", [model, 3, 4, 5, what, 11]
        real = [*model, *([label, -0.2] for label in labels)]
        yield f"{name} real world", "IR_SIMULATE", [real, 3, 4, 5, "rate", 11, "real_world"]
        yield f"{name} several batches", "IR_PERCENTILES", [model, 1, 2, 20_002, column(0.1, 0.9)]


def calls():
    yield from ((f"{name} example", name, list(function.example)) for name, function in FUNCTIONS.items())
    yield from deal_calls()
    yield from fit_calls()
    yield from trade_calls()


def plain(cell):
    return {"error": cell.code} if isinstance(cell, CellError) else cell


def frozen(function, arguments):
    return {
        "function": function,
        "arguments": arguments,
        "result": [list(map(plain, row)) for row in evaluate(function, *arguments)],
    }


if __name__ == "__main__":
    for file, cases in (("calls.json", calls()), ("paths.json", path_calls())):
        lines = (f"{json.dumps(case)}: {json.dumps(frozen(*call))}" for case, *call in cases)
        Path(sys.argv[1], file).write_text("{\n" + ",\n".join(lines) + "\n}\n")
