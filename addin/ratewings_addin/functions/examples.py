"""The ranges that the functions' examples use."""

from typing import Any

from ratewings import MODELS, ZeroCurve
from ratewings_addin.sheet.cells import Rows
from ratewings_addin.sheet.model_blocks import model_rows

CURVE = ZeroCurve((1.0, 5.0, 10.0), (0.038, 0.04, 0.043))


def example_model(name: str) -> Rows:
    kind = MODELS[name]
    return model_rows(kind.example(curve=CURVE if kind.needs_curve else None))


def column(*values: Any) -> Rows:
    return [[value] for value in values]


VASICEK2F, HULLWHITE, LONGSTAFF = map(example_model, ("VASICEK2F", "HULLWHITE", "LONGSTAFF"))
SWAPTION: Rows = [["deal", "swaption"], ["kind", "payer"], ["expiry", 2.0], ["tenor", 5.0], ["strike", 0.04]]
CALLABLE: Rows = [["deal", "bond"], ["maturity", 10.0], ["coupon", 0.045], ["frequency", 1.0], ["call_from", 2.0]]
BOND: Rows = [["deal", "bond"], ["maturity", "2034-06-15"], ["coupon", 0.045], ["basis", "30/360"]]
SWAP: Rows = [
    ["deal", "swap"],
    ["kind", "payer"],
    ["index", "SONIA"],
    ["start", "spot"],
    ["tenor", "3Y"],
    ["strike", 0.04],
]
MARKET: Rows = [["date", "2026-10-15"], ["1Y", 0.038], ["10Y", 0.043]]
QUOTES: Rows = [["type", "tenor", "quote"], ["deposit", "ON", 0.039], ["swap", "2Y", 0.038], ["swap", "5Y", 0.04]]
MATURITIES = column("3M", "1Y", "2Y", "5Y", "10Y", "30Y")
YIELDS = column(0.0402, 0.0367, 0.0363, 0.0376, 0.042, 0.0477)
HISTORY: Rows = [
    ["date", "1Y", "5Y", "10Y"],
    [45322.0, 0.0468, 0.0389, 0.0402],
    [45351.0, 0.0496, 0.0412, 0.0416],
    [45382.0, 0.0507, 0.0416, 0.0424],
    [45412.0, 0.0531, 0.0441, 0.0438],
    [45443.0, 0.0514, 0.0432, 0.0433],
    [45473.0, 0.0503, 0.0419, 0.0427],
    [45504.0, 0.0466, 0.0396, 0.0409],
    [45535.0, 0.0431, 0.0371, 0.0395],
    [45565.0, 0.0402, 0.0357, 0.0383],
    [45596.0, 0.0428, 0.0379, 0.0401],
    [45626.0, 0.0435, 0.0381, 0.0399],
    [45657.0, 0.0419, 0.0376, 0.0398],
    [45688.0, 0.0424, 0.0377, 0.0402],
]
"""Made-up month ends."""
