"""The ranges that the functions' examples use."""

from typing import Any

from ratewings import MODELS, ZeroCurve
from ratewings_addin.blocks import model_rows
from ratewings_addin.cells import Rows

CURVE = ZeroCurve((1.0, 5.0, 10.0), (0.038, 0.04, 0.043))


def example_model(name: str) -> Rows:
    kind = MODELS[name]
    return model_rows(kind.example(curve=CURVE if kind.needs_curve else None))


def column(*values: Any) -> Rows:
    return [[value] for value in values]


VASICEK2F, HULLWHITE, LONGSTAFF = map(example_model, ("VASICEK2F", "HULLWHITE", "LONGSTAFF"))
SWAPTION: Rows = [["deal", "swaption"], ["kind", "payer"], ["expiry", 2.0], ["tenor", 5.0], ["strike", 0.04]]
CALLABLE: Rows = [["deal", "bond"], ["maturity", 10.0], ["coupon", 0.045], ["frequency", 1.0], ["call_from", 2.0]]
MATURITIES = column("3M", "1Y", "2Y", "5Y", "10Y", "30Y")
YIELDS = column(0.0402, 0.0367, 0.0363, 0.0376, 0.042, 0.0477)
