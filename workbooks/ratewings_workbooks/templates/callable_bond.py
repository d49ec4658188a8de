"""What is a callable bond worth, and how does it move with rates?"""

from pathlib import Path

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import Axis, Series, bar_chart, line_chart, under_headers
from ratewings_workbooks.kit.expressions import Evaluator, Expression
from ratewings_workbooks.sections import fitting, parts
from ratewings_workbooks.sections.markets import TREASURY, Market, serial, with_curve, yield_table

_MADE_UP_SPREAD = 0.004


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Callable bond",
        "What is a callable bond worth, what spread does its market price imply, and how does it move with rates?",
        [
            "On Bond, paste today's yields, and enter today's date and the bond's terms.",
            "Enter the market's clean price, and read the yields, the option-adjusted spread and the risk.",
            "On Rates, see how the call caps the price as rates fall.",
        ],
    )
    f = book.functions
    sheet = book.sheet("Bond", "Price and risk", "The bond and its market price are MADE UP. Prices are per 100.")
    curve = yield_table(book, sheet.panel(2, width=15), market).zeros
    middle, right = sheet.panel(3, first=12, width=13, last=36), sheet.panel(2, first=32, width=12)
    parameters = fitting.hull_white(book, middle, market, ("date", serial(market.date), style.DATE, "Today"))
    model = with_curve(book, parameters, curve, "model")
    middle.heading("Bond")
    terms = (
        ("maturity", market.day_in(10, 11), style.DATE),
        ("coupon", max(market.par_rate(10, above=0.0075), 0.0), style.FINE_PERCENT, "a year"),
        ("frequency", 2, style.PLAIN, "coupons a year"),
        ("basis", 0, style.PLAIN, "day count, as in PRICE: 0 is 30/360"),
        ("call_from", market.day_in(3, 11), style.DATE, "first call date"),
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
    coupon = bond.beside("coupon").needed()
    middle.heading("Market")
    made_up = f.IR_GET(f.IR_REPORT(model, f.IR_WITH(bond, "oas", _MADE_UP_SPREAD)), "clean").value
    typed = middle.field("Clean price", round(made_up, 1), style.PRICE).optional()
    # A blank price would give the risk at the model's own price, and a blank coupon that of a zero.
    quoted = f.IF(f.LEN(coupon).equals(0), "no coupon", f.IF(f.LEN(typed).equals(0), "no price", typed))

    right.heading("At the market's price")
    yields, risk = f.IR_BOND_YIELD(model, bond, quoted), f.IR_RISK(model, bond, None, quoted)
    right.field("Yield to maturity", f.IR_GET(yields, "yield"), style.FINE_PERCENT)
    right.field("Yield to worst", f.IR_GET(yields, "yield_to_worst"), style.FINE_PERCENT)
    spread = right.field("Option-adjusted spread, bp", f.IR_OAS(model, bond, quoted) / book.basis_point, style.TENTHS)
    right.field("Accrued interest", f.IR_GET(yields, "accrued"), style.PRICE)
    dv01 = right.field("DV01", f.IR_GET(risk, "dv01"), style.FINE)
    right.field("Effective duration, years", f.IR_GET(risk, "duration"), style.YEARS)
    right.field("Effective convexity", f.IR_GET(risk, "convexity"), style.TENTHS)
    right.heading("At that spread, with accrued interest")
    deals = [f.IR_WITH(each, "oas", spread * book.basis_point) for each in (bond, bond[:5, :])]
    price = right.field("Price", f.IR_PRICE(model, deals[0]), style.PRICE)
    plain = right.field("Price if it were not callable", f.IR_PRICE(model, deals[1]), style.PRICE)
    right.field("Worth of the call to the issuer", plain - price, style.PRICE)
    right.heading("With no spread")
    report = f.IR_REPORT(model, f.IR_WITH(bond, "coupon", f.required(coupon)))
    right.field("Clean price", f.IR_GET(report, "clean"), style.PRICE)

    keys = _rates(book, parameters, curve, deals, f.IR_KEY_RATES(model, bond, None, quoted))
    book.check_block("The model", model)
    book.check("The call never adds to the bond's value", price <= plain + book.tolerance("prices, per 100", 1e-4))
    book.check_close("The key rates add up to the DV01", f.SUM(keys), dv01, book.tolerance("DV01", 1e-8))
    book.close(path)


def _rates(book: Book, parameters: Cells, curve: Cells, deals: list[Expression], key_rates: Expression) -> Cells:
    """Gives the key rates' DV01s."""
    f = book.functions
    sheet = book.sheet(
        "Rates", "How the price moves with rates", "The spread is held. Prices include accrued interest."
    )
    left, right = sheet.panel(3, width=13), sheet.panel(8, width=10)
    left.heading("Parallel shifts")
    table = left.table("Shift", "Callable", "Not callable")
    shifts = table.add([step / 200 for step in range(-6, 7)], "+0.0%;-0.0%;0.0%")
    years, zeros = curve[:, 0], curve[:, 1]
    moved = [
        f.IR_MODEL(parameters, f.IR_CURVE(years, f.unless_blank(zeros, zeros + shifts[i, 0])))
        for i in range(shifts.height)
    ]
    prices = [table.add([f.IR_PRICE(each, deal) for each in moved], style.PRICE) for deal in deals]
    axes = Axis("Shift in zero rates", style.AXIS_PERCENT), Axis("Price, per 100")
    line_chart(book, right, "Price against rates", *axes, under_headers(shifts, *prices))
    left.row = right.row
    left.heading("Key rates")
    left.header("Years", "DV01")
    keys = left.array(key_rates, [style.PLAIN, style.FINE])
    bars = [Series("DV01", keys[:, 0], keys[:, 1])]
    bar_chart(right, "DV01 by tenor", Axis("Tenor, years"), Axis("DV01, per 100", "0.000"), bars, rows=13)
    return keys[:, 1]
