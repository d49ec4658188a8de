"""Every computed reference value, through the worksheet functions."""

import math

import pytest

from ratewings import MODELS, DuffieKan
from support import block, column, deal, flat, model, one, reference, table


def _block(case):
    parameters = dict(case["params"])
    return model(case["model"], parameters.pop("flat_rate", None), **parameters)


def _arguments(case):
    """The model's parameters in argument order, and then its flat curve if it has one."""
    given = case["params"]
    values = [given[p.label] for p in MODELS[case["model"]].parameters() if p.label in given]
    return values + [given[key] for key in ("flat_rate",) if key in given]


def _swaption(case, kind, exercise="european"):
    return one("IR_PRICE", _block(case), deal("swaption", kind=kind, exercise=exercise, **case["args"])) / 100


def _covariance(case, horizon, tenor1, tenor2):
    first, second = flat("IR_RATE_STDEV", _block(case), horizon, [[tenor1, tenor2]])
    return first * second * table("IR_RATE_CORR", _block(case), horizon, [[tenor1, tenor2]])[0][1]


def _implied(case, label):
    maturity1, yield1, maturity2, yield2 = (case["args"][key] for key in ("maturity1", "yield1", "maturity2", "yield2"))
    start = model(case["model"], x0=0, y0=0, **case["params"])
    return block("IR_FACTORS", start, [[maturity1, maturity2]], [[yield1, yield2]])[label]


def _typed_tree(r0, dr, dt, p_up, p_down, steps, strike):
    rates = [
        [r0 + dr * node if abs(node) <= step else "" for step in range(steps + 1)]
        for node in range(steps, -steps - 1, -1)
    ]
    payoffs = column(max(100 * (row[-1] - strike), 0) for row in rates)
    return table("IR_ROLLBACK", rates, payoffs, [[p_up, 1 - p_up - p_down, p_down]], dt)[steps][0]


def compute(case):
    name, quantity, args = case["model"], case["quantity"], case["args"]
    match quantity:
        case "zero_yield":
            alone = one(f"{name}_YIELD", args["maturity"], *_arguments(case))
            assert flat("IR_YIELD", _block(case), [[args["maturity"], 0.3]])[0] == pytest.approx(
                alone, abs=case["abs_tol"]
            )
            return alone
        case "zero_call" | "zero_put":
            return (
                one(
                    f"{name}_OPTION",
                    quantity[5:],
                    args["expiry"],
                    args["maturity"],
                    100 * args["strike"],
                    *_arguments(case),
                )
                / 100
            )
        case "payer_swaption" | "receiver_swaption":
            return _swaption(case, quantity.split("_")[0])
        case "bermudan_payer":
            return _swaption(case, "payer", "bermudan")
        case "spot_rate_stdev":
            return one("IR_RATE_STDEV", _block(case), args["horizon"], args["tenor"])
        case "prob_negative":
            return one("IR_PROB_NEGATIVE", _block(case), args["horizon"], args["tenor"])
        case "spot_rate_cov":
            return _covariance(case, **args)
        case "yield_correlation":
            return table("IR_RATE_CORR", _block(case), args["horizon"], [[args["tenor1"], args["tenor2"]]])[0][1]
        case "scenario_yield":
            return one(
                "IR_SCENARIO",
                _block(case),
                args["horizon"],
                args["tenor"],
                [[args[x] for x in ("x1", "x2") if x in args]],
            )
        case "implied_x0" | "implied_y0":
            return _implied(case, quantity[-2:])
        case "term_premium":
            return one("IR_TERM_PREMIUM", _block(case), args["maturity"])
        case "A" | "C1" | "C2":
            return (
                args["maturity"]
                * flat("IR_LOADINGS", _block(case), args["maturity"])[("A", "C1", "C2").index(quantity)]
            )
        case "tree_value":
            return _typed_tree(**case["params"], **args)
        case "total_nodes":
            return one("IR_TREE_SIZE", args["steps"])
    return block("IR_PROPERTIES", _block(case))[quantity]


@pytest.mark.parametrize("case", reference("cases"), ids=lambda case: f"{case['model']}-{case['quantity']}")
def test_reference_value(case):
    assert abs(compute(case) - case["value"]) <= case["abs_tol"]


@pytest.mark.parametrize(("tau0", "gamma", "k"), [(5, -0.1, 0.004), (10, -0.6, 0.02)])
def test_duffie_kan_solve_finds_the_reference_drift(tau0, gamma, k):
    known = next(c["params"] for c in reference("cases") if c["model"] == "DUFFIEKAN" and c["params"]["tau0"] == tau0)
    chosen = [known[p.label] for p in DuffieKan.parameters() if p.label[:2] not in ("a1", "a2", "b1", "b2")]
    solved = block("DUFFIEKAN_SOLVE", *chosen, gamma, k)
    assert all(math.isclose(solved[label], value, abs_tol=1e-10) for label, value in known.items())
    assert one("IR_CHECK", list(map(list, solved.items()))) == "OK"
