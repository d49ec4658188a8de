"""Ratewings in a spreadsheet. `evaluate` is the one door that both hosts use."""

from ratewings_addin.evaluation import evaluate
from ratewings_addin.sheet.cells import CellError

__all__ = ["CellError", "evaluate"]
