"""What do the models with random volatility say?"""

from pathlib import Path

from ratewings.models.duffie_kan import chosen_parameters
from ratewings_workbooks import parts, style
from ratewings_workbooks.book import Book, Sheet
from ratewings_workbooks.expressions import Evaluator, Expression
from ratewings_workbooks.panel import Cells, Panel

_PROPERTY_ROWS = 14
_TITLES = {"LONGSTAFF": "Longstaff-Schwartz", "FONGVASICEK": "Fong-Vasicek", "BALDUZZI": "Balduzzi"}


def write(path: Path, evaluate: Evaluator) -> None:
    book = Book(
        evaluate,
        "Affine models with random volatility",
        "What curves, volatilities and option prices follow when the rate's variance moves too? Each sheet holds one "
        "model, its long-run properties and its assumptions.",
        [
            "On any sheet, change the blue parameters. The sample values are made up.",
            "Read the conditions under Properties. A price exists without them, but may not mean what you expect.",
            "On Duffie-Kan, choose the variance's terms. The drift is solved so that X2 is truly the tau0 yield.",
        ],
    )
    for name, title in _TITLES.items():
        sheet = book.sheet(title, f"The {title} model", parts.dynamics(name))
        left = sheet.panel(3, first=20, width=12, last=58)
        left.heading("Parameters")
        _results(book, sheet, left, parts.model_block(left, name, f"model_{name.lower()}", meanings=True), premium=True)
    _duffie_kan(book)
    book.close(path)


def _duffie_kan(book: Book) -> None:
    f = book.functions
    sheet = book.sheet(
        "Duffie-Kan",
        "The Duffie-Kan model",
        "dXi = (ai1 X1 + ai2 X2 + bi) dt + sigmai sqrt(Y) dWi, with Y = beta1 X1 + beta2 X2 + alpha",
    )
    left = sheet.panel(3, first=20, width=12, last=58)
    left.heading("What you choose")
    chosen = [(p.label, p.example, parts.number_format(p), p.meaning) for p in chosen_parameters()]
    given = left.block(
        [
            *chosen,
            ("gamma", -0.1, style.FINE, "Drift of Y per unit of Y"),
            ("k", 0.004, style.FINE, "Drift of Y at zero"),
        ]
    )
    left.heading("The model, with its drift solved")
    model = left.labelled(f.DUFFIEKAN_SOLVE(*(given[row, 1] for row in range(given.height))), "0.00000").named(
        "model_duffiekan"
    )
    _results(book, sheet, left, model, premium=False)
    book.check_close(
        "Duffie-Kan: X2 is the tau0 yield",
        f.IR_YIELD(model, given.beside("tau0")),
        given.beside("X2"),
        book.tolerance("yields", 1e-8),
    )


def _results(book: Book, sheet: Sheet, left: Panel, model: Cells, *, premium: bool) -> None:
    f, title = book.functions, sheet.page.name
    left.heading("Properties")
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
    right.chart("Today's curve", ("Maturity, years", "Rate"), "0.0%", table.lines(years, yields, forwards), rows=13)
    right.chart(
        "Volatility by tenor", ("Tenor, years", "Standard deviation"), "0.0%", table.lines(years, volatility), rows=12
    )
    book.check_block(f"{title}: the model", model)
    book.check_close(
        f"{title}: struck at the forward, a call equals the put",
        calls[4, 0],
        put,
        book.tolerance(f"{title}'s prices", 1e-6),
    )
