"""The templates, a file for each. Each is handed an evaluator, which gives its formulas their cached values."""

from collections.abc import Callable
from pathlib import Path

from ratewings_workbooks.kit.expressions import Evaluator
from ratewings_workbooks.sections.markets import Market
from ratewings_workbooks.templates import (
    affine_models,
    bond_portfolio,
    by_hand,
    callable_bond,
    classroom,
    model_comparison,
    no_install,
    one_factor_trees,
    scenarios,
    swap_desk,
    swaptions,
    two_factor_tree,
    two_factor_vasicek,
    volatility_study,
)

TEMPLATES: dict[str, Callable[[Path, Evaluator, Market], object]] = {
    "two_factor_vasicek": two_factor_vasicek.write,
    "two_factor_tree": two_factor_tree.write,
    "one_factor_trees": one_factor_trees.write,
    "model_comparison": model_comparison.write,
    "affine_models": affine_models.write,
    "volatility_study": volatility_study.write,
    "swaptions": swaptions.write,
    "callable_bond": callable_bond.write,
    "scenarios": scenarios.write,
    "two_factor_by_hand": by_hand.write,
    "swap_desk": swap_desk.write,
    "bond_portfolio": bond_portfolio.write,
    "no_install": no_install.write,
    "classroom_trees": classroom.write,
}
