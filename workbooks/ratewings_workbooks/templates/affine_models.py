"""What do the models with random volatility say?"""

import dataclasses
from pathlib import Path

from ratewings.models.duffie_kan import chosen_parameters
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book, Sheet
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import MATURITY, Axis, line_chart, under_headers
from ratewings_workbooks.kit.expressions import Evaluator, Expression
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections import fitting, parts
from ratewings_workbooks.sections.curve_sheet import fit_charts
from ratewings_workbooks.sections.markets import TREASURY, Market, yield_table

_PROPERTY_ROWS = 14
_TITLES = {
    "LONGSTAFF": "Longstaff-Schwartz",
    "FONGVASICEK": "Fong-Vasicek",
    "BALDUZZI": "Balduzzi",
    "DUFFIEKAN": "Duffie-Kan",
}
_DUFFIE_KAN = "dXi = (ai1 X1 + ai2 X2 + bi) dt + sigmai sqrt(Y) dWi, with Y = beta1 X1 + beta2 X2 + alpha"


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Affine models with random volatility",
        "What curves, volatilities and option prices follow when the rate's variance moves too? Four such models are "
        "fitted to today's curve. Each has a sheet, with its long-run properties and its assumptions.",
        [
            "On Market, paste today's yields, and press Ratewings > Calibrate, which fits all four models.",
            "One curve says little about volatility. On each model's sheet, set the parameters that are listed as "
            "held.",
            "Read the conditions under Properties. A price exists without them, but may not mean what you expect.",
        ],
    )
    curve = book.sheet("Market", "Four models against the market", "After a change, press Ratewings > Calibrate.")
    quoted, models, reports = yield_table(book, curve.panel(2, width=15), market), {}, []
    for number, (name, title) in enumerate(_TITLES.items(), 1):
        sheet = book.sheet(title, f"The {title} model", _DUFFIE_KAN if name == "DUFFIEKAN" else parts.dynamics(name))
        left, suffix = sheet.panel(3, first=20, width=12, last=58), f"_{number}" * (number > 1)
        left.heading("Parameters")
        fitted = fitting.fitted_to_curve(book, name, dataclasses.replace(market, history=()))
        models[title] = fitting.fitted_block(left, fitted, suffix).named(f"model_{name.lower()}")
        reports.append(fitting.report(book, left, models[title], fitted.report, suffix))
        _results(book, sheet, left, models[title], premium=name != "DUFFIEKAN")
    fit_charts(book, curve.panel(10, width=10), quoted, models, reports)
    _duffie_kan_drift(book)
    book.close(path)


def _duffie_kan_drift(book: Book) -> None:
    f = book.functions
    sheet = book.sheet(
        "Duffie-Kan drift",
        "Solving the Duffie-Kan drift",
        "X2 is the tau0 yield only under the right drift. To try your own terms, copy the solved values to Duffie-Kan.",
    )
    left, right = sheet.panel(3, first=12, width=12, last=44), sheet.panel(2, width=15)
    left.heading("What you choose")
    chosen = [(p.label, p.example, parts.number_format(p), p.meaning) for p in chosen_parameters()]
    given = left.block(
        [
            *chosen,
            ("gamma", -0.1, style.FINE, "Drift of Y per unit of Y"),
            ("k", 0.004, style.FINE, "Drift of Y at zero"),
        ]
    )
    right.heading("With its drift solved")
    model = right.labelled(f.DUFFIEKAN_SOLVE(*(given[row, 1] for row in range(given.height))), "0.00000")
    book.check_close(
        "Duffie-Kan: X2 is the tau0 yield",
        f.IR_YIELD(model, given.beside("tau0")),
        given.beside("X2"),
        book.tolerance("yields", 1e-8),
    )


def _results(book: Book, sheet: Sheet, left: Panel, model: Cells, *, premium: bool) -> None:
    f, title = book.functions, sheet.page.name
    left.heading("Properties")
    left.paragraph(
        "long_yield is the yield's limit at long maturities, and a half-life is the years in which a factor's shock "
        "fades by half. mean and var are long-run means and variances. A Feller condition keeps a factor above zero. "
        "Beyond explosion_maturity, bonds have no price."
    )
    found = left.labelled(f.IR_PAD(f.IR_PROPERTIES(model), _PROPERTY_ROWS, 2))
    left.restyle(found[:, 1], "formula", "[<0.00001]0.00E+00;0.00000", align="left")
    right = sheet.panel(7, width=13)
    right.heading("By maturity")
    horizon = right.field("Horizon, years", 1.0, style.YEARS, "for the volatility and the option")
    table = right.table(
        "Years", "Zero yield", "Forward", "Volatility", "Strike", "Call, per 100", *["Term premium"] * premium
    )
    years = table.add([0.25, 1, 2, 3, 5, 7, 10, 15, 20, 30], style.YEARS)
    yields, forwards = (
        table.add(f.IR_YIELD(model, years), style.FINE_PERCENT),
        table.add(f.IR_FORWARD(model, years), style.FINE_PERCENT),
    )
    volatility = table.add(f.IR_RATE_STDEV(model, horizon, years), style.FINE_PERCENT)
    strikes = table.add(book.face * f.IR_DISCOUNT(model, horizon + years) / f.IR_DISCOUNT(model, horizon), style.PRICE)

    def option(kind: str, row: int) -> Expression:
        return f.IR_PRICE(model, f.IR_BOND_OPTION_TERMS(kind, horizon, horizon + years[row, 0], strikes[row, 0]))

    calls = table.add([option("call", row) for row in range(years.height)], style.PRICE)
    if premium:
        table.add(f.IR_TERM_PREMIUM(model, years), style.FINE_PERCENT)
    right.paragraph(
        "The volatility is that of the rate with this tenor at the horizon. The call expires then, on a zero "
        "bond with this long to run, struck at its forward price."
    )
    put = right.field("Put", option("put", 4), style.PRICE, "on the fifth bond; at this strike it equals the call")
    rates, spreads = under_headers(years, yields, forwards), under_headers(years, volatility)
    line_chart(book, right, "The model's curve", MATURITY, Axis("Rate", style.AXIS_PERCENT), rates, rows=15)
    deviation = Axis("Standard deviation", style.AXIS_PERCENT, from_zero=True)
    line_chart(book, right, "Volatility by tenor", Axis("Tenor, years"), deviation, spreads, rows=13)
    book.check_block(f"{title}: the model", model)
    book.check_close(
        f"{title}: struck at the forward, a call equals the put",
        calls[4, 0],
        put,
        book.tolerance(f"{title}'s prices", 1e-6),
    )
