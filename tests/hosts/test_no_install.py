"""The named formulas of no_install.xlsx, in IronCalc and Formulon, against reference values and the add-in."""

import re

import numpy as np
import openpyxl
import pytest
from scipy.optimize import minimize

from ratewings import MODELS
from ratewings_addin.functions.registry import FUNCTIONS
from support import ROOT, block, one, reference, table
from support.engines import Formulon, IronCalc
from support.workbooks import cells_of, differences

pytestmark = [pytest.mark.xdist_group("no_install"), pytest.mark.filterwarnings("ignore:.*extension is not supported")]

SHIPPED = ROOT / "workbooks" / "no_install.xlsx"
OWN_CURVE = ("MERTON", "VASICEK", "CIR", "VASICEK2F", "STOCHMEAN", "CIR2F", "LONGSTAFF")
WITH_OPTIONS = (*OWN_CURVE[:5], "HOLEE", "HULLWHITE", "G2PP")
NAMES = {f"{model}_{what}" for model in OWN_CURVE for what in ("YIELD", "PRICE")}
NAMES |= {f"{model}_OPTION" for model in WITH_OPTIONS}
VASICEK = "0.03,0.25,0.05,0.012"


@pytest.fixture(params=[IronCalc, Formulon])
def engine(request):
    return request.param().open(SHIPPED)


def results(engine, formulas):
    """Each is typed in an empty column."""
    engine.set("Functions.H1", [[f"={formula}"] for formula in formulas])
    engine.recalculate()
    return [cell for (cell,) in engine.get(f"Functions.H1:H{len(formulas)}")]


def typed(name, *arguments):
    shown = (f'"{each}"' if isinstance(each, str) else repr(float(each)).upper() for each in arguments)
    return f"{name}({','.join(shown)})"


def test_the_names_and_arguments_are_the_add_ins_and_each_has_help():
    defined = openpyxl.load_workbook(SHIPPED).defined_names
    named = {name: each for name, each in defined.items() if each.value.startswith("_xlfn.LAMBDA(")}
    assert {name for name in named if not name.startswith("RW.")} == NAMES
    for name in NAMES:
        parameters = re.match(r"_xlfn.LAMBDA\(((?:_xlpm\.\w+,)+)", named[name].value)[1].replace("_xlpm.", "")
        wanted = [argument.name for argument in FUNCTIONS[name].arguments]
        wanted = wanted[:-1] if name.endswith("OPTION") and name[:-7] in OWN_CURVE else wanted
        assert [each.replace("_0", "0").rstrip("_") for each in parameters[:-1].split(",")] == wanted
    for each in named.values():
        assert 10 < len(each.comment) <= 255
        assert len(re.sub(r"_xl\w+\.", "", each.value)) < 2084  # The most that Name Manager can edit.
        for variable in set(re.findall(r"_xlpm\.([\w.]+)", each.value)):
            assert not re.fullmatch(r"[a-z]{1,3}\d+|r\d*|c\d*|r\d*c\d*|.*\..*", variable, re.IGNORECASE)


def test_the_reference_values(engine):
    wanted = {}
    for case in reference("cases"):
        model, given, quantity = case["model"], case["args"], case["quantity"]
        labels = [parameter.label for parameter in MODELS[model].parameters()] if model in MODELS else []
        values = [case["params"][label] for label in (*labels, "flat_rate") if label in case["params"]]
        if quantity == "zero_yield" and model in OWN_CURVE:
            wanted[typed(f"{model}_YIELD", given["maturity"], *values)] = case["value"]
        if quantity in ("zero_call", "zero_put") and model in WITH_OPTIONS:
            terms = quantity[5:], given["expiry"], given["maturity"], 100 * given["strike"]
            wanted[typed(f"{model}_OPTION", *terms, *values)] = 100 * case["value"]
    assert len(wanted) > 110
    assert differences(dict(zip(wanted, results(engine, wanted), strict=True)), wanted, rel=0, abs=1e-9) == []


def _drawn(random, parameter):
    """Speeds from zero to fast, with as many near each series' edge as anywhere else."""
    if "Speed" in parameter.meaning and not parameter.unit.above_low:
        sign = -0.02 if parameter.unit.low < 0 and random.random() < 0.3 else 1
        return sign * 10 ** random.uniform(-6, 1) * (random.random() > 0.1)
    if parameter.label == "rho":
        return random.choice([-1, 1, random.uniform(-1, 1)])
    if parameter.label.startswith("sigma"):
        return parameter.example * random.choice([0, 1e-4, 0.05, 0.5, 1, 2])
    return parameter.example * (1 if parameter.label in ("r0", "V0") else random.uniform(0.7, 1.4))


def test_drawn_parameters_give_the_add_ins_values(engine):
    random, wanted = np.random.default_rng(20), {}
    for name in sorted(NAMES) * 12:
        model, what = name.split("_")
        values = [_drawn(random, each) for each in MODELS[model].parameters() if each.example is not None]
        values += [0.03] * MODELS[model].needs_curve
        maturity = random.choice([0.01, 1, 7.5, 30])
        if what == "OPTION":
            expiry = maturity * random.choice([0, 0.1, 0.6, 0.9, 0.999])
            bond, cash = (one(name, "call", 0, t, 0, *values) if t else 100 for t in (maturity, expiry))
            strike = 100 * bond / cash * random.choice([1, 1, 0.999, 0.97, 1.02, 0])
            values = [random.choice(["call", "put"]), expiry, maturity, strike, *values]
        else:
            values = [maturity, *values]
        wanted[typed(name, *values)] = one(name, *values)
    found = dict(zip(wanted, results(engine, wanted), strict=True))
    yields = [key for key in wanted if "YIELD" in key]
    assert differences(*({key: each[key] for key in yields} for each in (found, wanted)), rel=0, abs=1e-11) == []
    assert differences(found, wanted, rel=1e-10, abs=1e-7) == []


def test_a_column_and_a_row_give_a_table_and_a_bad_cell_spoils_only_its_own(engine):
    engine.set("Functions.J1", [[1.0], ["6 Mo "], [""], ["10y"]])
    engine.set("Functions.K1", [[0.05, 0.1, 4.0]])
    engine.set("Functions.K3", [["=CIR_PRICE(J1:J4,0.03,0.3,0.05,K1:M1)"]])
    engine.set("Functions.K8", [['=CIR_OPTION("put",J1:J2,12,60,0.03,0.3,0.05,K1:L1)']])
    engine.recalculate()
    prices = engine.get("Functions.K3:M6")
    right = table("CIR_PRICE", [[1], [0.5], [10]], 0.03, 0.3, 0.05, [[0.05, 0.1]])
    assert np.array([prices[i][:2] for i in (0, 1, 3)]) == pytest.approx(np.array(right), abs=1e-9)
    assert [prices[i][2] for i in (0, 1, 3)] == ["#NUM!"] * 3 and prices[2][:2] == ["#VALUE!"] * 2
    right = table("CIR_OPTION", "put", [[1], [0.5]], 12, 60, 0.03, 0.3, 0.05, [[0.05, 0.1]])
    assert np.array(engine.get("Functions.K8:L9")) == pytest.approx(np.array(right), abs=1e-9)


def test_4_for_4_percent_a_blank_or_a_word_is_an_error_in_every_argument(engine):
    wanted = {}
    for name in sorted(NAMES):
        example = list(FUNCTIONS[name].example)
        units = {each.label: each.unit for each in MODELS[name.split("_")[0]].parameters()}
        for i, argument in enumerate(FUNCTIONS[name].arguments[: len(example)]):
            label, spoilt = argument.name, typed(name, *example[:i], "?", *example[i + 1 :])
            wanted[spoilt] = wanted[spoilt.replace('"?"', "Z99")] = "#VALUE!"
            if label == "curve" or label.startswith("sigma") or (label in units and units[label].kind == "rate"):
                wanted[spoilt.replace('"?"', "4")] = wanted[spoilt.replace('"?"', "1")] = "#NUM!"
    wanted |= dict.fromkeys(
        [
            f"VASICEK_YIELD(-1,{VASICEK})",
            f"VASICEK_YIELD(46000,{VASICEK})",
            f'VASICEK_OPTION("call",5,2,80,{VASICEK})',
            "VASICEK_PRICE(10,0.03,0.25,0.05,0.8)",
            "VASICEK_YIELD(5,0.03,-0.25,0.05,0.012)",
            "LONGSTAFF_YIELD(5,0.05,0.01,0.005,0.04,1.5,0.25,0.6,1.2,-0.3)",
        ],
        "#NUM!",
    )
    assert differences(dict(zip(wanted, results(engine, wanted), strict=True)), wanted) == []


def test_a_curve_is_read_as_the_add_in_reads_it(engine):
    curve = [[10.0, 0.045], ["", ""], ["6M", 0.02], [3.0, -0.004], ["", ""]]
    engine.set("Functions.J1", curve)
    terms = [("call", 0.25, 0.4, 99), ("put", 1, 3, 103), ("call", 3, 7, 80), ("put", 10, 30, 42)]
    values = (0.5, 0.01, -0.02, 0.008, -0.7)
    found = results(engine, [typed("G2PP_OPTION", *each, *values)[:-1] + ",J1:K5)" for each in terms])
    assert found == pytest.approx([one("G2PP_OPTION", *each, *values, curve) for each in terms], abs=1e-9)


@pytest.mark.parametrize(
    "curve",
    [
        [[1.0, 4.0]],
        [[1.0, 0.96], [5.0, 0.8]],
        [[1.0, 0.04], [1.0, 0.05]],
        [[1.0, 0.04], [5.0, ""]],
        [["", 0.04]],
        [[""]],
    ],
    ids=["in percent", "discount factors", "a time twice", "no rate", "no time", "empty"],
)
def test_a_bad_curve_is_an_error(engine, curve):
    engine.set("Functions.J1", curve)
    assert str(results(engine, ['HOLEE_OPTION("call",1,5,80,0.01,J1:K3)'])[0]).startswith("#")


def test_the_sheets_recalculate_to_their_saved_values(engine):
    """Those came from the add-in. A speed is changed and put back, so that nothing is left as it was loaded."""
    saved = cells_of(SHIPPED)
    for speed in (0.3, saved["Yields", 7, 3]):
        engine.set("Yields.C7", [[speed]])
        engine.recalculate()
        assert bool(differences(engine.everything(saved), saved, rel=1e-9, abs=1e-9)) == (speed == 0.3)


def test_no_blank_or_mistyped_input_on_the_sheets_ends_in_a_number():
    engine, saved, book = IronCalc().open(SHIPPED), cells_of(SHIPPED), openpyxl.load_workbook(SHIPPED)
    results = {place: cell for place, cell in saved.items() if place[0] in ("Yields", "Models", "Fit")}
    inputs = [
        (page.title, cell)
        for page in book.worksheets[1:4]
        for row in page
        for cell in row
        if isinstance(cell.value, float | int) and cell.font.color and cell.font.color.rgb == "FF0000FF"
    ]
    assert len(inputs) > 80
    for title, cell in inputs:
        is_parameter = isinstance(saved.get((title, cell.row, cell.column - 1)), str)
        for spoilt in ("oops", "") if is_parameter else ("oops",):  # A blank row of a table is skipped.
            engine.set(f"{title}.{cell.coordinate}", [[spoilt]])
            engine.recalculate()
            moved = [new for _, new, _ in differences(engine.everything(results), results, rel=1e-9, abs=1e-9)]
            assert [new for new in moved if isinstance(new, float)] == [], (title, cell.coordinate, spoilt)
            assert engine.get("status") == [["A check fails"]], (title, cell.coordinate, spoilt)
        engine.set(f"{title}.{cell.coordinate}", [[cell.value]])


def test_a_solver_that_follows_the_saved_form_fits_as_closely_as_calibrate():
    engine = IronCalc().open(SHIPPED)
    page = openpyxl.load_workbook(SHIPPED)["Fit"]
    form = {name.removeprefix("solver_"): each.value for name, each in page.defined_names.items()}
    start, low, high = (np.ravel(engine.get(form[name])) for name in ("adj", "rhs1", "rhs2"))
    assert (form["typ"], form["rel1"], form["rel2"]) == ("2", "3", "1") and form["lhs1"] == form["lhs2"] == form["adj"]
    scale = np.array([0.01, 0.01, 1, 1, 0.01])

    def objective(scaled):
        engine.set(form["adj"], (scale * scaled)[:, None].tolist())
        engine.recalculate()
        return engine.get(form["opt"])[0][0]

    before = objective(start / scale)
    found = minimize(objective, start / scale, method="SLSQP", bounds=np.c_[low, high] / scale[:, None], tol=1e-3)
    years, yields = ([[cell] for (cell,) in engine.get(name) if cell] for name in ("maturities", "yields"))
    held = "theta_y, sigma_x, sigma_y, rho"
    best = block("IR_FIT_CURVE", [["model", "VASICEK2F"], *engine.get("Fit.B6:C14")], years, yields, "continuous", held)
    assert (found.fun / len(years)) ** 0.5 < best["fit_rmse_bp"] + 0.1 < 0.5 * (before / len(years)) ** 0.5
