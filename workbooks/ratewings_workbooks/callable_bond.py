"""What is a callable bond worth, and how does it move with rates?"""

from pathlib import Path

from ratewings_workbooks import parts, style
from ratewings_workbooks.book import Book
from ratewings_workbooks.expressions import Evaluator
from ratewings_workbooks.panel import Series

_TODAY, _MATURITY, _FIRST_CALL = 46037.0, 49628.0, 47072.0


def write(path: Path, evaluate: Evaluator) -> None:
    book = Book(
        evaluate,
        "Callable bond",
        "What is a callable bond worth, what spread does its market price imply, and how does it move with rates?",
        [
            "On Bond, enter today's date, the curve and the bond's terms. The sample values are made up.",
            "Enter the market's clean price, and read the price, the option-adjusted spread and the risk.",
            "On Rates, see how the call caps the price as rates fall.",
        ],
    )
    f = book.functions
    sheet = book.sheet(
        "Bond", "Price and risk", "The bond, the curve and the market price are MADE UP. Prices are per 100."
    )
    left, middle, right = (
        sheet.panel(2, first=12, width=13),
        sheet.panel(3, first=12, width=13, last=30),
        sheet.panel(2, first=30, width=12),
    )
    left.heading("Model")
    parameters = parts.model_block(left, "HULLWHITE", "parameters", more=[("date", _TODAY, style.DATE)], kappa=0.05)
    curve = parts.curve_inputs(left)
    middle.heading("Bond")
    terms = (
        ("maturity", _MATURITY, style.DATE),
        ("coupon", 0.0475, style.FINE_PERCENT, "a year"),
        ("frequency", 2, style.PLAIN, "coupons a year"),
        ("basis", 0, style.PLAIN, "day count, as in PRICE"),
        ("call_from", _FIRST_CALL, style.DATE, "first call date"),
        ("call_price", 100.0, style.PRICE, "clean"),
        ("exercise", "bermudan", style.PLAIN, "bermudan: on coupon dates"),
    )
    bond = parts.deal_block(middle, "bond", "bond", *terms)
    for label, choices in (
        ("frequency", [1, 2, 4]),
        ("basis", range(5)),
        ("exercise", ["bermudan", "american", "european"]),
    ):
        bond.beside(label).choose_from(choices)
    middle.heading("Market")
    quoted = middle.field("Clean price", 98.5, style.PRICE)
    middle.heading("The model, with its curve")
    model = middle.labelled(
        f.IR_PAD(f.IR_MODEL(parameters, curve), parameters.height + curve.height, 2), "0.00000"
    ).named("model")
    straight = bond[:5, :]

    right.heading("Value")
    report = f.IR_REPORT(model, bond)
    price, _, _ = (
        right.field(label, f.IR_GET(report, key), style.PRICE)
        for label, key in (
            ("Price with accrued interest", "price"),
            ("Accrued interest", "accrued"),
            ("Clean price", "clean"),
        )
    )
    plain = right.field("Price if it were not callable", f.IR_PRICE(model, straight), style.PRICE)
    right.field("Worth of the call to the issuer", plain - price, style.PRICE)
    right.field("Option-adjusted spread, bp", f.IR_OAS(model, bond, quoted) / book.basis_point, style.TENTHS)
    right.heading("Risk, at the model's price")
    risks = (
        ("DV01", "dv01", style.FINE),
        ("Duration, years", "duration", style.YEARS),
        ("Convexity", "convexity", style.TENTHS),
    )
    dv01, _, _ = (right.field(label, f.IR_GET(f.IR_RISK(model, bond), key), look) for label, key, look in risks)

    sheet = book.sheet("Rates", "How the price moves with rates", "Prices include accrued interest.")
    left, right = sheet.panel(3, width=13), sheet.panel(8, width=10)
    left.heading("Parallel shifts")
    table = left.table("Shift", "Callable", "Not callable")
    shifts = table.add([step / 200 for step in range(-6, 7)], "+0.0%;-0.0%;0.0%")
    moved = [f.IR_MODEL(parameters, f.IR_CURVE(curve[:, 0], curve[:, 1] + shifts[i, 0])) for i in range(shifts.height)]
    prices = [table.add([f.IR_PRICE(each, deal) for each in moved], style.PRICE) for deal in (bond, straight)]
    right.chart(
        "Price against rates",
        ("Shift in zero rates", "Price, per 100"),
        "0",
        table.lines(shifts, *prices),
        x_format="0%",
    )
    left.row = right.row
    left.heading("Key rates")
    left.header("Years", "DV01")
    keys = left.array(f.IR_KEY_RATES(model, bond), [style.TENTHS, style.FINE])
    right.chart(
        "DV01 by tenor",
        ("Tenor, years", "DV01, per 100"),
        "0.000",
        [Series("DV01", keys[:, 0], keys[:, 1])],
        rows=13,
        bars=True,
    )
    book.check_block("The model", model)
    book.check("The call never adds to the bond's value", price <= plain + book.tolerance("prices, per 100", 1e-4))
    book.check_close("The key rates add up to the DV01", f.SUM(keys[:, 1]), dv01, book.tolerance("DV01", 1e-8))
    book.close(path)
