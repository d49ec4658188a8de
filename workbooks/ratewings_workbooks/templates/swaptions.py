"""Is a second factor worth it for swaptions?"""

from pathlib import Path

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Evaluator
from ratewings_workbooks.sections import parts
from ratewings_workbooks.sections.markets import TREASURY, Market, yield_table
from ratewings_workbooks.sections.vol_grid import MOST_TENORS, VolGrid, fitted_models


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Swaptions: one factor or two?",
        "How much better does G2PP fit a grid of swaption volatilities than Hull-White, and how much does that change "
        "the price of a Bermudan?",
        [
            "On Market, paste today's yields, and your volatilities over the made-up ones.",
            "Press Ratewings > Calibrate, which fits both models. Errors shows where each one misses.",
            "On Bermudan, describe the deal and compare the two prices.",
        ],
    )
    sheet = book.sheet("Market", "The market", "After a change, press Ratewings > Calibrate.")
    curve = yield_table(book, sheet.panel(2, width=15), market).zeros.named("fit_curve")
    grid = VolGrid(book, sheet.panel(MOST_TENORS + 1, first=15, width=9.5))
    models, errors = fitted_models(book, curve, grid)
    book.check("G2PP fits at least as well as Hull-White; if not, press Calibrate", errors[1] <= errors[0])
    _bermudan(book, models, market)
    book.close(path)


def _bermudan(book: Book, models: dict[str, Cells], market: Market) -> None:
    f = book.functions
    sheet = book.sheet(
        "Bermudan",
        "A Bermudan swaption under each model",
        "It may be exercised on each coupon date from its expiry. Prices are per 100.",
    )
    book.main = sheet
    left, right = sheet.panel(2, first=12), sheet.panel(3, first=24, width=13)
    left.heading("Deal")
    terms = (
        ("kind", "payer"),
        ("expiry", 1.0, style.YEARS),
        ("tenor", 9.0, style.YEARS),
        ("strike", market.par_rate(10), style.PERCENT),
        ("frequency", 1),
        ("exercise", "bermudan"),
    )
    deal = parts.deal_block(left, "swaption", "bermudan", *terms)
    for label, choices in (
        ("kind", ["payer", "receiver"]),
        ("frequency", [1, 2, 4]),
        ("exercise", ["bermudan", "american", "european"]),
    ):
        deal.beside(label).choose_from(choices)
    right.heading("Results")
    table = right.table("", *models)
    table.add(
        ["Price", "Numerical error", "European, first date only", "Worth of the later dates", "DV01"], role="label"
    )
    tolerance = book.tolerance("prices, per 100", 0.005)
    for column, (name, model) in enumerate(models.items(), 1):
        price = right.put(table.top, column, f.IR_PRICE(model, deal), "", style.FINE)
        right.put(table.top + 1, column, f.IR_GET(f.IR_REPORT(model, deal), "error"), "", style.FINE)
        european = right.put(table.top + 2, column, f.IR_PRICE(model, deal[:-1, :]), "", style.FINE)
        right.put(table.top + 3, column, price - european, "", style.FINE)
        right.put(table.top + 4, column, f.IR_GET(f.IR_RISK(model, deal), "dv01"), "", style.FINE)
        book.check(f"{name}: the Bermudan is worth at least the European", european <= price + tolerance)
