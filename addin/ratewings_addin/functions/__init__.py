"""The worksheet functions, a file for each topic. Importing this package fills the registry."""

from ratewings_addin.functions import (
    checks,
    curves,
    deals,
    dynamics,
    fit_curve,
    fits,
    history,
    markets,
    models,
    periods,
    terms,
    trees,
    typed_trees,
)

__all__ = [
    "checks",
    "curves",
    "deals",
    "dynamics",
    "fit_curve",
    "fits",
    "history",
    "markets",
    "models",
    "periods",
    "terms",
    "trees",
    "typed_trees",
]
