"""Ratewings in a spreadsheet. `evaluate` is the one door that both hosts use."""

from ratewings_addin.cells import CellError
from ratewings_addin.evaluation import evaluate

__all__ = ["CellError", "evaluate"]
