"""The workbook that the Help button opens."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.expressions import Evaluator

Section = tuple[str, str, Sequence[tuple[str, str]]]
"""A heading, a paragraph, and rows of a term and its meaning."""


def write(path: Path, evaluate: Evaluator, pages: Mapping[str, Sequence[Section]]) -> None:
    book = Book(
        evaluate,
        "Ratewings help",
        "A model is a range of labels and values, and so is a deal. A few functions work on any pair. Rates are "
        "decimals, times are years, and prices are per 100.",
        [
            "Press Ratewings > Insert model for a block to start from.",
            "Type =IR_YIELD(block, 10), or =IR_PRICE(block, deal). The sheets here describe everything else.",
            "If a cell shows an error, select it and press Ratewings > Explain error.",
        ],
    )
    for name, sections in pages.items():
        panel = book.sheet(name, name, "").panel(2, first=24, width=125)
        for heading, paragraph, rows in sections:
            panel.heading(heading)
            panel.paragraph(paragraph, "text")
            for term, meaning in rows:
                panel.field(term, meaning, role="aside")
    book.close(path)
