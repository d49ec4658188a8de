"""Is a second factor worth it for swaptions?"""

from pathlib import Path

from ratewings_workbooks import parts, style
from ratewings_workbooks.book import Book
from ratewings_workbooks.expressions import Evaluator
from ratewings_workbooks.panel import Cells, Panel

_YEARS = (1.0, 2.0, 5.0, 10.0, 15.0)
_VOLS = (
    (0.0079, 0.0083, 0.0089, 0.0086, 0.0081),
    (0.0085, 0.0088, 0.0091, 0.0087, 0.0080),
    (0.0092, 0.0092, 0.0090, 0.0083, 0.0076),
    (0.0088, 0.0087, 0.0083, 0.0076, 0.0069),
    (0.0082, 0.0080, 0.0076, 0.0069, 0.0063),
)


def write(path: Path, evaluate: Evaluator) -> None:
    book = Book(
        evaluate,
        "Swaptions: one factor or two?",
        "How much better does G2PP fit a grid of swaption volatilities than Hull-White, and how much does that change "
        "the price of a Bermudan?",
        [
            "On Market, replace the made-up curve and volatilities with your own.",
            "Press Ratewings > Calibrate, which fits both models. Errors shows where each one misses.",
            "On Bermudan, describe the deal and compare the two prices.",
        ],
    )
    f = book.functions
    sheet = book.sheet("Market", "The market", "The curve and the volatilities are MADE UP. Paste your own over them.")
    left, right = sheet.panel(2, width=14), sheet.panel(len(_YEARS) + 1, first=17)
    curve = parts.curve_inputs(left, name="fit_curve")
    right.heading("At-the-money volatilities")
    top = right.row
    right.put(top, 0, "Expiry, then tenor", "header")
    right.array([list(_YEARS)], '0"y"', column=1)
    right.array(
        [[expiry, *row] for expiry, row in zip(_YEARS, _VOLS, strict=True)],
        ['0"y"', *[style.FINE_PERCENT] * len(_YEARS)],
    )
    vols = right.cells(top, 0, len(_YEARS) + 1, len(_YEARS) + 1).named("fit_vols")
    right.row += 1
    kind = right.field("Volatility type", "normal", name="fit_vol_type").choose_from(["normal", "lognormal"])
    right.field("Calibrate runs", "IR_FIT_SWAPTIONS", name="fit_function", role="fixed")
    right.restyle(right.cells(right.row - 1, 1, 1, 1), "fixed", align="left")
    right.paragraph("Swaps pay once a year. A blank volatility is left out of the fit.")

    sheet, models = book.sheet("Models", "The two models", "Press Ratewings > Calibrate after changing the market."), {}
    for name, suffix in (("HULLWHITE", ""), ("G2PP", "_2")):
        panel = sheet.panel(3, first=16, width=12, last=42)
        fitted, report = parts.calibrated(
            book, "IR_FIT_SWAPTIONS", [["model", name], *curve.values.tolist()], vols.values.tolist()
        )
        panel.heading("Parameters")
        block = parts.model_block(panel, name, "fit_model" + suffix, meanings=True, **fitted)
        panel.row = 10
        parts.calibration_records(panel, block, report, suffix)
        panel.row = 30
        panel.heading("With the curve")
        models[name] = panel.labelled(
            f.IR_PAD(f.IR_MODEL(block, curve), block.height + curve.height, 2), "0.00000"
        ).named(f"model_{name.lower()}")
        book.check_block(name, models[name])
    sheet = book.sheet("Errors", "Where each model misses", "Expiries run down and tenors across.")
    errors = [
        _errors(book, sheet.panel(len(_YEARS) + 1, width=9), name, model, vols, kind) for name, model in models.items()
    ]
    book.check("G2PP fits at least as well as Hull-White; if not, press Calibrate", errors[1] <= errors[0])
    _bermudan(book, models)
    book.close(path)


def _errors(book: Book, panel: Panel, name: str, model: Cells, vols: Cells, kind: Cells) -> Cells:
    f, count = book.functions, len(_YEARS)

    def frame(title: str) -> int:
        panel.heading(title)
        panel.put(panel.row, 1, vols[0, 1:], "axis", '0"y"')
        panel.put(panel.row + 1, 0, vols[1:, 0], "axis", '0"y"')
        panel.row += count + 1
        return panel.row - count

    top = frame(f"{name}: volatilities")
    for i in range(count):
        for j in range(count):
            swaption = f.IR_SWAPTION_TERMS("payer", vols[i + 1, 0], vols[0, j + 1], "ATM")
            panel.put(top + i, j + 1, f.IR_IMPLIED_VOL(model, swaption, kind), "", style.FINE_PERCENT)
    gaps = f.IF(f.ISNUMBER(vols[1:, 1:]), (panel.cells(top, 1, count, count) - vols[1:, 1:]) / book.basis_point, "")
    errors = panel.put(frame("Model less market, bp"), 1, gaps, "", "+0.0;-0.0;0.0")
    errors.shade(
        style.SCALE
        | {f"{end}_type": "num" for end in ("min", "mid", "max")}
        | {"min_value": -8, "mid_value": 0, "max_value": 8}
    )
    panel.row += 1
    return panel.field("RMSE, bp", f.SQRT(f.AVERAGE(f.IF(f.ISNUMBER(errors), errors * errors, ""))), style.YEARS)


def _bermudan(book: Book, models: dict[str, Cells]) -> None:
    f = book.functions
    sheet = book.sheet(
        "Bermudan",
        "A Bermudan swaption under each model",
        "It may be exercised on each coupon date from its expiry. Prices are per 100.",
    )
    left, right = sheet.panel(2, first=12), sheet.panel(3, first=24, width=13)
    left.heading("Deal")
    terms = (
        ("kind", "payer"),
        ("expiry", 1.0, style.YEARS),
        ("tenor", 9.0, style.YEARS),
        ("strike", 0.04, style.PERCENT),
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
