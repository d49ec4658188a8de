"""Writes the workbooks, handing each the evaluator and whatever it needs from the registry."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import ratewings_workbooks
from ratewings import DEALS, MODELS
from ratewings_addin import evaluate
from ratewings_addin.functions.registry import FUNCTIONS
from ratewings_addin.system.files import replacing
from ratewings_workbooks.sections.fitting import USUAL, Choices
from ratewings_workbooks.sections.markets import TREASURY, Market
from ratewings_workbooks.sections.parts import dynamics
from ratewings_workbooks.templates import by_hand, curve_fit, help_book, self_test, two_factor_vasicek

_EXAMPLES = [(name, function.example) for name, function in FUNCTIONS.items()]
BY_HAND, SELF_TEST = "two_factor_by_hand", "self_test"
TEMPLATES = (*ratewings_workbooks.TEMPLATES, SELF_TEST)


def write_template(name: str, target: Path, market: Market = TREASURY) -> None:
    with replacing(target) as draft:
        if name == SELF_TEST:
            self_test.write(draft, evaluate, _EXAMPLES)
        else:
            ratewings_workbooks.TEMPLATES[name](draft, evaluate, market)


def write_by_hand(
    target: Path, market: Market = TREASURY, steps: int = by_hand.USUAL_STEPS, values: Mapping[str, float] | None = None
) -> None:
    with replacing(target) as draft:
        by_hand.write(draft, evaluate, market, steps, values)


def write_fit(
    target: Path, model: str = "VASICEK2F", market: Market = TREASURY, choices: Choices = USUAL
) -> list[list[Any]]:
    """A workbook with the model calibrated to the market. Gives the rows of the fit."""
    with replacing(target) as draft:
        if model == "VASICEK2F":
            return two_factor_vasicek.write(draft, evaluate, market, choices)
        return curve_fit.write(draft, evaluate, model, market, choices)


def write_help(target: Path, tips: Mapping[str, str], fit_names: Mapping[str, str]) -> None:
    """`tips` says what each button does, and `fit_names` what each range that Calibrate reads holds."""
    buttons = (
        "The Ratewings menu",
        "Each is also a macro that you can call.",
        list(tips.items()),
    )
    names = (
        "Ranges that Calibrate reads",
        "Add _2, _3 and so on to the first three for further fits.",
        list(fit_names.items()),
    )
    functions = [(f.signature, f.summary, [(a.name, a.full_help) for a in f.arguments]) for f in FUNCTIONS.values()]
    models = [
        (
            name,
            dynamics(name),
            [(p.label, p.meaning) for p in kind.parameters()],
        )
        for name, kind in MODELS.items()
    ]
    deals = [
        (name, kind.__doc__ or "", [(term.label, term.meaning) for term in kind.terms()])
        for name, kind in DEALS.items()
    ]
    with replacing(target) as draft:
        help_book.write(
            draft, evaluate, {"Buttons": [buttons, names], "Functions": functions, "Models": models, "Deals": deals}
        )
