"""Which Gaussian model describes how the curve has moved?"""

from pathlib import Path
from typing import Any

import numpy as np

from ratewings import MODELS, Hjm2FV, ZeroCurve, simulate
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import Axis, Series, line_chart, under_headers
from ratewings_workbooks.kit.expressions import Evaluator, Expression
from ratewings_workbooks.sections import parts
from ratewings_workbooks.sections.markets import TREASURY, Market, serial, with_curve, yield_table

_TENORS = (0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.5)
_WEEKS, _MOST_DATES, _MOST_TENORS = 105, 520, 16
_DAYS_A_WINDOW_YEAR = 800
"""Of history: two windows, and some days to spare."""
_TENOR = Axis("Tenor, years")
_PERIODS = ("1980-81", "1982-83", "1984-85", "1986-87", "1988-89", "1990-91", "1992-93")
PUBLISHED = {
    "HOLEE": {"sigma": (0.0142, 0.0095, 0.0083, 0.0079, 0.0075, 0.008, 0.0075)},
    "HULLWHITE": {
        "kappa": (0.2583, 0.3089, 0.5482, 0.0243, 0.3281, 0.0044, 0.2564),
        "sigma": (0.0228, 0.0162, 0.0179, 0.0084, 0.0131, 0.0081, 0.0121),
    },
    "HJM2F": {
        "sigma1": (0.0107, 0.0065, 0.005, 0.0074, 0.0051, 0.0076, 0.0045),
        "sigma2": (0.0255, 0.0174, 0.0193, 0.0145, 0.0141, 0.0161, 0.0122),
        "kappa": (0.8012, 0.6833, 0.9009, 2.2911, 0.7149, 2.7859, 0.4416),
    },
    "HJM2FV": {
        "sigma1": (0.0107, 0.005, 0.0019, 0.0029, 0.0051, 0.0035, 0.0033),
        "kappa1": (0.0, 0.0546, 0.2088, 0.2129, 0.0, 0.1859, 0.0546),
        "sigma2": (0.0255, 0.0176, 0.0191, 0.0122, 0.0141, 0.0129, 0.0124),
        "kappa2": (0.8012, 0.5968, 0.7225, 0.5832, 0.7152, 0.7662, 0.3949),
    },
}
"""Heitmann and Trautmann's (1995) estimates for each period."""


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Volatility study",
        "Which of four Gaussian models best describes how a curve has moved, and does the choice change an option's "
        "price? The method is that of Heitmann and Trautmann (1995), whose estimates for German rates are the presets.",
        [
            "On Yield history, paste zero yields from Ratewings > Import yields. On Models, paste today's.",
            "Read Components and Fits, which follow the history without any button.",
            "On Models, choose the fitted values or a published period. Scenarios and Options follow.",
        ],
    )
    f = book.functions
    history = _history(book, market)
    sheet = book.sheet(
        "Components",
        "Principal components of the yield changes",
        "A real curve's first three are usually its level, its slope and its curvature.",
    )
    left, right = sheet.panel(4), sheet.panel(8, width=10)
    left.row += 1
    found = left.array(f.IR_PAD(f.IR_PCA(history), history.width + 2, 4), [style.YEARS, *["0.000"] * 3])
    left.restyle(found[0, :], "header")
    left.restyle(found[1:3, 1:], "formula", style.PERCENT)
    loadings = [Series(found[0, j], found[3:, 0], found[3:, j], spare=True) for j in (1, 2, 3)]
    line_chart(book, right, "Loadings", _TENOR, Axis("Loading"), loadings)
    fits = _fits(book, history)
    models, curve = _models(book, fits, market)
    _scenarios(book, models)
    _options(book, models, curve)
    book.close(path)


def _simulated(market: Market) -> list[list[Any]]:
    """Weekly yields that end at the market's: a path from that curve, with its dates running backwards."""
    model = Hjm2FV(0.0035, 0.1859, 0.0129, 0.7662, curve=market.curve)
    paths = [simulate(model, (_WEEKS - 1) * 7 / 365, _WEEKS - 1, 1, tenor, seed=3)[0] for tenor in _TENORS]
    noise = np.random.RandomState(3).normal(0.0, 5e-5, (_WEEKS, len(_TENORS)))
    weeks = enumerate(np.round(np.transpose(paths) + noise, 6).tolist())
    return [["date", *_TENORS], *reversed([[serial(market.date) - 7 * week, *rates] for week, rates in weeks])]


def _history(book: Book, market: Market) -> Cells:
    header, *rows = market.history or _simulated(market)
    dates, tenors = max(_MOST_DATES, len(rows)), max(_MOST_TENORS, len(header) - 1)
    simulated = "SIMULATED back from today's curve, by HJM2FV at the published 1990-91 estimates. Not market data."
    sheet = book.sheet("Yield history", "Zero yields", market.source if market.history else simulated)
    panel = sheet.panel(tenors + 1, first=12, width=9)
    panel.paragraph(
        "For other data, use Ratewings > Import yields and choose zero. Clear the blue cells, then paste up to "
        f"{dates} dates and {tenors} tenors over them."
    )
    top = panel.inputs(panel.row, 0, [header], (1, tenors + 1), '0.00"y"').top
    panel.inputs(top + 1, 0, rows, (dates, tenors + 1), [style.DATE, *[style.FINE_PERCENT] * tenors])
    sheet.page.freeze_panes(top + 1, 0)
    return panel.cells(top, 0, dates + 1, tenors + 1).named("history")


def _fits(book: Book, history: Cells) -> dict[str, Cells]:
    f, fits = book.functions, {}
    sheet = book.sheet(
        "Fits",
        "Four models fitted to the history",
        "Each parameter has a 95% interval. The full results are on Working.",
    )
    book.main = sheet
    panel = sheet.panel(7, first=14, width=12, last=44)
    panel.heading("Settings")
    target = panel.field("Fit to", "variance").choose_from(["variance", "covariance"])
    window, days = panel.field("Window, years", 0.5, style.YEARS, "for the backtest"), history[1:, 0]
    used = f.at_most(window, (f.MAX(days) - f.MIN(days)) / _DAYS_A_WINDOW_YEAR)
    used = panel.field("Window used", used, style.YEARS, "the history must hold two")
    panel.heading("Estimates")
    panel.header("Model", "Parameter", "Estimate", "Low", "High", "R squared", "", words=2)
    for name, parameters in PUBLISHED.items():
        own = book.working.panel(2, first=16, width=27)
        own.heading(f"{name}, fitted in full")
        fits[name] = own.labelled(f.IR_PAD(f.IR_FIT_VOLS(name, history, target), 24 + history.width, 2), "0.00000")
        own.restyle(fits[name][:, 1], "formula", "0.00000", align="left")
        own.restyle(fits[name].beside("date"), "formula", style.DATE, align="left")
        for number, label in enumerate(parameters):
            panel.put(panel.row, 0, [[name * (number == 0), label]], "label")
            for column, key in enumerate(
                (label, f"fit_{label}_low", f"fit_{label}_high", *["fit_r2"] * (number == 0)), 2
            ):
                look = style.FINE_PERCENT if "sigma" in key else style.FINE
                panel.put(panel.row, column, f.IR_GET(fits[name], key), "", look)
            panel.row += 1
        first = panel.row - len(parameters)
        for row, label in enumerate(parameters, first):
            panel.put(row, 6, _remark(book, fits[name], label), "aside")
        book.check(f"The fit of {name} converged", f.IR_GET(fits[name], "fit_status").equals("converged"))
    panel.heading("Backtest: fit one window, score the next")
    scores = panel.labelled(f.IR_BACKTEST(", ".join(PUBLISHED), history, used), style.TINY)
    panel.restyle(scores[0, :], "header")
    panel.restyle(scores[0, 0], "header", align="left")
    panel.restyle(scores[1:, 1:3], "formula", "0.0000%")
    book.check("The backtest gave a score to every model", f.COUNT(scores[1:, 1]).equals(len(PUBLISHED)))
    scores[1:, 1].shade(style.RISING_SCALE)
    panel.paragraph(
        "MAE is the mean absolute error and STDAE its standard deviation, for the volatility and the covariance "
        "over one step of the history. Lower is better."
    )
    return fits


def _remark(book: Book, fit: Cells, label: str) -> Expression:
    """An interval means little for a parameter that the fit lists as loose or as at a limit."""
    f = book.functions
    loose, stopped = (f.ISNUMBER(f.FIND(label, f.IR_GET(fit, row))) for row in ("fit_unidentified", "fit_bounds"))
    return f.IF(loose, "not fixed by this history: ignore it", f.IF(stopped, "at a limit: ignore its interval", ""))


def _models(book: Book, fits: dict[str, Cells], market: Market) -> tuple[dict[str, Cells], Cells]:
    """Gives each model with today's curve, and that curve."""
    f, models = book.functions, {}
    sheet = book.sheet(
        "Models",
        "The parameters in use",
        "Presets are from Heitmann and Trautmann (1995), on weekly German government spot rates.",
    )
    curve = yield_table(book, sheet.panel(2, width=15), market).zeros
    left, right = sheet.panel(2, first=14, width=13), sheet.panel(len(_PERIODS) + 2, first=13, width=9.5)
    left.heading("Choice")
    source = left.field("Values from", "fitted").choose_from(["fitted", *_PERIODS])
    right.heading("Published estimates")
    periods = right.header("Model", "Parameter", *_PERIODS, words=2)[0, 2:]
    for name, parameters in PUBLISHED.items():
        fields = []
        for parameter in MODELS[name].parameters():
            right.put(right.row, 0, [[name, parameter.label]], "label")
            presets = right.array([list(parameters[parameter.label])], style.FINE, "fixed", column=2)
            chosen = f.IF(
                source.equals("fitted"),
                f.IR_GET(fits[name], parameter.label),
                f.SUM(f.IF(periods.equals(source), presets, 0)) / f.COUNTIF(periods, source),
            )
            fields.append((parameter.label, chosen, parts.number_format(parameter)))
        left.row += 1
        block = left.block([("model", name), *fields], role="formula")
        left.restyle(block[0, 1], "axis")
        models[name] = with_curve(book, block, curve, f"model_{name.lower()}")
    return models, curve


def _scenarios(book: Book, models: dict[str, Cells]) -> None:
    f = book.functions
    sheet = book.sheet(
        "Scenarios",
        "Curves that each model could reach",
        "A state of 1 is about one standard deviation of a year's shocks.",
    )
    left, right = sheet.panel(6, first=14), sheet.panel(8, width=10)
    left.heading("States at the horizon")
    horizon = left.field("Horizon, years", 1.0, style.YEARS)
    names = left.header("", "Centre", "Both up", "Both down", "Up, down", "Down, up")
    left.put(left.row, 0, [["First factor"], ["Second factor"]], "label")
    states = left.array([[0.0, 2.0, -2.0, 2.0, -2.0], [0.0, 2.0, -2.0, -2.0, 2.0]], style.TENTHS, column=1)
    for name, model in models.items():
        factors, right.row = MODELS[name].example(curve=ZeroCurve.flat(0.0)).factors.count, left.row
        count = 3 if factors == 1 else 5
        left.heading(f"{name}: spot rates")
        table = left.table("Tenor, years", *(names[0, j + 1] for j in range(count)))
        tenors = table.add(_TENORS, style.TENTHS)
        curves = [
            table.add(f.IR_SCENARIO(model, horizon, tenors, states[:factors, j]), style.PERCENT) for j in range(count)
        ]
        line_chart(
            book, right, name, _TENOR, Axis("Spot rate", style.AXIS_PERCENT), under_headers(tenors, *curves), rows=14
        )
        left.row = right.row


def _options(book: Book, models: dict[str, Cells], curve: Cells) -> None:
    f = book.functions
    panel = book.sheet(
        "Options", "Does the model change the price?", "Calls on zero bonds, struck at the forward price, per 100."
    ).panel(7, first=22)
    panel.heading("Terms")
    panel.put(panel.row, 0, "Bond's life at expiry, years", "label")
    lives = panel.array([[1.0, 2.0, 3.0, 5.0, 7.0, 10.0]], style.TENTHS, column=1)
    panel.put(panel.row, 0, "Expiry, years", "label")
    expiries = panel.array([[0.25, 0.5, 1.0, 2.0, 3.0]], style.YEARS, column=1)
    down = f.TRANSPOSE(expiries)

    def calls(name: str, kind: str = "call") -> Expression:
        values = (models[name][row + 1, 1] for row in range(len(PUBLISHED[name])))
        return f.call(f"{name}_OPTION", kind, down, down + lives, strikes, *values, curve)

    def shown(title: str, prices: Expression) -> Cells:
        panel.heading(title)
        panel.put(panel.row, 0, "Expiry down, life across", "header")
        panel.restyle(panel.array(lives, column=1), "axis", style.TENTHS)
        panel.put(panel.row, 0, down, "axis", style.YEARS)
        return panel.array(prices, style.PRICE, column=1)

    strikes = shown("Strikes", book.face * f.IR_DISCOUNT(curve, down + lives) / f.IR_DISCOUNT(curve, down))
    prices = {name: shown(name, calls(name)) for name in models}
    for first, second in (("HOLEE", "HULLWHITE"), ("HJM2FV", "HJM2F")):
        shown(f"{first} less {second}", prices[first] - prices[second]).shade()
    book.check_close(
        "Struck at the forward, each HJM2FV call equals the put",
        prices["HJM2FV"],
        shown("HJM2FV puts, as a check", calls("HJM2FV", "put")),
        book.tolerance("prices, per 100", 1e-8),
    )
