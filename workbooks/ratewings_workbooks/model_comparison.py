"""How do the models differ?"""

from pathlib import Path

from ratewings import MODELS
from ratewings_workbooks import parts, style
from ratewings_workbooks.book import Book
from ratewings_workbooks.expressions import Evaluator, Expression
from ratewings_workbooks.panel import Series

_ACROSS = 5


def write(path: Path, evaluate: Evaluator) -> None:
    book = Book(
        evaluate,
        "Every model, side by side",
        "How much does the choice of model matter? This workbook puts each model's curve, volatility, correlation, "
        "chance of negative rates and option price in one table.",
        [
            "On Models, set any parameters. The sample values are made up, and are not calibrated to one another.",
            "On Compare, choose the horizon, the two rates and the option.",
            "Read down the columns: one factor always means a correlation near 1, and only some models go negative.",
        ],
    )
    f = book.functions
    sheet = book.sheet(
        "Models", "Parameters", "The models from HOLEE on take the flat rate. The others make their own curve."
    )
    panels = [sheet.panel(2, first=11, width=13) for _ in range(_ACROSS)]
    flat, models = panels[0].field("Flat rate", 0.04, style.PERCENT), {}
    for number, (name, kind) in enumerate(MODELS.items()):
        if number % _ACROSS == 0:
            top = max(panel.row for panel in panels) + 1
        panel = panels[number % _ACROSS]
        panel.row = top
        models[name] = parts.model_block(
            panel, name, f"model_{name.lower()}", more=[("1Y", flat, style.FINE_PERCENT)] * kind.needs_curve
        )

    panel = book.sheet(
        "Compare",
        "The models compared",
        "Volatility is the standard deviation of the rate at the horizon, not a yearly figure.",
    ).panel(11, first=22, width=11.5)
    panel.heading("What to compare")
    horizon, short, long = (
        panel.field(label, years, style.YEARS)
        for label, years in (
            ("Horizon, years", 5.0),
            ("Short rate's tenor, years", 1.0),
            ("Long rate's tenor, years", 10.0),
        )
    )
    tenors = panel.cells(short.top, 1, 2, 1)
    panel.heading("Results")
    panel.put(panel.row, 0, "Maturity, years", "label")
    maturities = panel.array([[1.0, 5.0, 10.0, 30.0]], style.WHOLE, column=1)
    panel.sheet.page.set_row(panel.row, 46)
    table = panel.table(
        "Model",
        *["Zero yield"] * 4,
        "Volatility, short rate",
        "Volatility, long rate",
        "Correlation of the two",
        "Chance of a negative short rate",
        "Forward bond price",
        "Call struck there",
        words=1,
    )
    names = table.add(list(models), role="label")
    blocks = list(models.values())
    table.add([f.IR_YIELD(model, maturities) for model in blocks], style.PERCENT).shade()
    volatilities = [
        table.add([f.IR_RATE_STDEV(model, horizon, tenor) for model in blocks], style.PERCENT)
        for tenor in (short, long)
    ]
    correlations = table.add([f.INDEX(f.IR_RATE_CORR(model, horizon, tenors), 1, 2) for model in blocks], "0.000")
    table.add([f.IR_PROB_NEGATIVE(model, horizon, short) for model in blocks], style.PERCENT).shade(style.RISING_SCALE)
    forwards = table.add(
        [book.face * f.IR_DISCOUNT(model, horizon + long) / f.IR_DISCOUNT(model, horizon) for model in blocks],
        style.PRICE,
    )

    def option(kind: str, row: int) -> Expression:
        return f.IR_PRICE(blocks[row], f.IR_BOND_OPTION_TERMS(kind, horizon, horizon + long, forwards[row, 0]))

    calls = table.add([option("call", row) for row in range(len(blocks))], style.PRICE).shade(style.RISING_SCALE)
    panel.paragraph("The option expires at the horizon, on a zero bond with the long rate's tenor. Prices are per 100.")
    series = [
        Series(label, names, column) for label, column in zip(("Short rate", "Long rate"), volatilities, strict=True)
    ]
    panel.chart("Volatility at the horizon", ("Model", "Standard deviation"), "0.0%", series, bars=True)
    panel.chart("The call's price", ("Model", "Per 100"), "0.0", [Series("Call", names, calls)], bars=True)
    tolerance = book.tolerance("prices, per 100", 1e-3)
    for name in ("VASICEK2F", "FONGVASICEK", "BK"):
        row = list(models).index(name)
        book.check_close(
            f"{name}: struck at the forward, the call equals the put", calls[row, 0], option("put", row), tolerance
        )
    book.check("Every model gave a correlation", f.COUNT(correlations).equals(f.ROWS(correlations)))
    book.close(path)
