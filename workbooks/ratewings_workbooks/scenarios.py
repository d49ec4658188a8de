"""Where might rates go, and what does a guarantee cost?"""

from pathlib import Path

from ratewings_workbooks import parts, style
from ratewings_workbooks.book import Book
from ratewings_workbooks.expressions import Evaluator
from ratewings_workbooks.panel import Cells, Panel, Series

_STEPS, _PATHS = 10, 500


def write(path: Path, evaluate: Evaluator) -> None:
    book = Book(
        evaluate,
        "Interest-rate scenarios",
        "Where might rates go, do the scenarios agree with today's curve, and what does it cost to guarantee a policy "
        "a minimum rate? The scenarios are risk-neutral: they are for pricing, not for forecasting.",
        [
            "On Inputs, set the model, the curve and the seed. The sample values are made up.",
            "Check the fan and the repricing test on Fan.",
            "On Guarantee, set the fund and the guaranteed rate. For larger sets, use the command: ratewings simulate.",
        ],
    )
    f = book.functions
    sheet = book.sheet("Inputs", "The model and the simulation", parts.MADE_UP_NOTE)
    left, right = sheet.panel(3, first=12, last=46), sheet.panel(2, first=18)
    left.heading("Model and zero curve")
    model = parts.model_block(left, "HULLWHITE", "model", meanings=True, more=parts.curve_rows())
    right.heading("Simulation")
    horizon, seed = right.field("Horizon, years", 10.0, style.YEARS), right.field("Seed", 1)
    steps, paths = right.field("Steps", _STEPS, role="fixed"), right.field("Paths", _PATHS, role="fixed")
    fan, guarantee = (
        book.sheet("Fan", "The spread of rates, and the repricing test", ""),
        book.sheet("Guarantee", "A liability with a guaranteed rate", ""),
    )
    simulated = {}
    for name, what, look in (("Rates", "rate", style.PERCENT), ("Discounts", "discount", style.FINE)):
        panel = book.sheet(
            name,
            f"Simulated {'short rates' if what == 'rate' else 'discount factors'}",
            "A row for each path. Rows come in mirrored pairs.",
        ).panel(_STEPS + 1, width=9)
        panel.row += 1
        panel.put(panel.row, 0, [list(range(_STEPS + 1))], "fixed", '"step "0')
        panel.row += 1
        times = panel.array(horizon * panel.cells(panel.row - 1, 0, 1, _STEPS + 1) / steps, '0.0"y"', "axis")
        simulated[what] = panel.array(f.IR_SIMULATE(model, horizon, steps, paths, what, seed), look)
        panel.sheet.page.freeze_panes(times.top + 1, 0)
    rates, discounts = simulated.values()

    left, right = fan.panel(6), fan.panel(8, width=10)
    left.heading("Percentiles of the short rate")
    table = left.table("Years")
    shares = left.put(table.top - 1, 1, [[0.05, 0.25, 0.5, 0.75, 0.95]], "input", "0%")
    years = table.add(f.TRANSPOSE(times), style.TENTHS)
    bands = [
        table.add([f.PERCENTILE(rates[:, i], shares[0, j]) for i in range(_STEPS + 1)], style.PERCENT) for j in range(5)
    ]
    colours = ("#9DC3E6", "#4A86C5", style.INK, "#4A86C5", "#9DC3E6")
    right.chart(
        "Fan of the short rate",
        ("Years", "Short rate"),
        "0%",
        [Series(shares[0, j], years, bands[j], colour=colours[j]) for j in range(5)],
        rows=20,
    )
    left.heading("Do the scenarios reprice the curve?")
    table = left.table("Years", "Curve", "Simulated", "Std. error", "Gap in s.e.")
    later = table.add(years[1:, 0], style.TENTHS)
    curve = table.add(f.IR_DISCOUNT(model, later), style.FINE)
    means = table.add([f.AVERAGE(discounts[:, i + 1]) for i in range(_STEPS)], style.FINE)
    errors = table.add([f.STDEV(discounts[:, i + 1]) / f.SQRT(paths) for i in range(_STEPS)], style.FINE)
    table.add(f.IFERROR((means - curve) / errors, ""), "+0.00;-0.00")
    left.paragraph("The standard error treats the paths as independent. Mirroring makes the true error smaller.")
    allowed = book.tolerance("standard errors", 4.0)
    book.check_block("The model", model)
    book.check(
        "The mean discount factors are within sampling error of the curve",
        f.AND(f.ABS(means - curve) <= allowed * errors + book.tolerance("rounding", 1e-9)),
    )
    _guarantee(book, guarantee.panel(3, first=40, width=14, last=44), model, horizon, discounts[:, -1], paths, allowed)
    book.close(path)


def _guarantee(
    book: Book, panel: Panel, model: Cells, horizon: Cells, discounts: Cells, paths: Cells, allowed: Cells
) -> None:
    f = book.functions
    panel.paragraph(
        "A fund earns the short rate until the horizon. The policyholder then gets the fund, or the premium "
        "grown at the guaranteed rate if that is more.",
        "text",
    )
    panel.heading("Policy")
    premium = panel.field("Premium", 1e6, style.MONEY)
    rate = panel.field("Guaranteed rate", 0.035, style.PERCENT, "continuously compounded")
    promised = panel.field("Guaranteed amount at the horizon", premium * f.EXP(rate * horizon), style.MONEY)
    panel.heading("Value today, from the scenarios")
    shortfalls = f.IF(premium < promised * discounts, promised * discounts - premium, 0)
    cost = panel.field("Cost of the guarantee", f.AVERAGE(shortfalls), style.MONEY, "the mean discounted shortfall")
    error = panel.field("Standard error", f.STDEV(shortfalls) / f.SQRT(paths), style.MONEY)
    panel.field("Value of the liability", premium + cost, style.MONEY)
    panel.field(
        "Chance that the guarantee is used",
        f.AVERAGE(f.IF(premium < promised * discounts, 1, 0)),
        "0.0%",
        "risk-neutral",
    )
    bound = panel.field(
        "Cost if rates could not move",
        f.MAX(promised * f.IR_DISCOUNT(model, horizon) - premium, 0),
        style.MONEY,
        "the rest is the price of volatility",
    )
    book.check(
        "The guarantee costs at least its value with no volatility", bound <= cost + allowed * error + book.basis_point
    )
