"""What is a book of swaps and options worth, and what hedges it?"""

from pathlib import Path

from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.expressions import Evaluator
from ratewings_workbooks.sections.markets import TREASURY, Market
from ratewings_workbooks.sections.vol_grid import MOST_TENORS, VolGrid, fitted_models
from ratewings_workbooks.templates.swap_desk.cms_spread import cms_spread_sheet
from ratewings_workbooks.templates.swap_desk.quotes import curves_sheet, quotes_sheet
from ratewings_workbooks.templates.swap_desk.trades import book_sheets


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Swap desk",
        "From swap quotes and swaption volatilities to a book's value, its cash flows and its DV01 by quote. A "
        "CMS-spread option shows what a second factor changes.",
        [
            "On Quotes, set today's date and paste the swap rates. On Volatilities, paste the swaption grid.",
            "Press Ratewings > Calibrate, which fits both models.",
            "On Book, list the trades. Cash flows, Risk and CMS spread follow.",
        ],
    )
    curves, discount, term = quotes_sheet(book, market)
    curves_sheet(book, curves, discount, term)
    sheet = book.sheet("Volatilities", "The options market", "After a change, press Ratewings > Calibrate.")
    panel = sheet.panel(MOST_TENORS + 1, first=15, width=9.5)
    panel.row += 1
    quoted_on = book.functions.IF(term.count.equals(0), discount.index, term.index)
    index = panel.field("On the index", quoted_on, name="fit_index", aside="the term index if it has quotes")
    panel.restyle(index, "formula", shrink=True)
    models, _ = fitted_models(book, curves, VolGrid(book, panel), index)
    book_sheets(book, market, curves, models, (discount, term))
    cms_spread_sheet(book, curves, models, index)
    book.close(path)
