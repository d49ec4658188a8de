"""What `ratewings fit` writes: any model on one day's curve."""

from pathlib import Path
from typing import Any

from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.expressions import Evaluator
from ratewings_workbooks.sections.curve_sheet import curve_sheet
from ratewings_workbooks.sections.fitting import Choices
from ratewings_workbooks.sections.markets import Market


def write(path: Path, evaluate: Evaluator, name: str, market: Market, choices: Choices) -> list[list[Any]]:
    steps = [
        "On Curve, check the market yields.",
        "After changing any, press Ratewings > Calibrate"
        + (
            ". Volatility shows the model against the history."
            if market.history
            else ", if the model makes its own curve."
        ),
        "Use the model's block in any IR_ function.",
    ]
    book = Book(
        evaluate, f"{name} on one day's curve", f"How closely does {name} describe this curve? {market.source}", steps
    )
    _, result = curve_sheet(book, name, market, choices)
    book.close(path)
    return result
