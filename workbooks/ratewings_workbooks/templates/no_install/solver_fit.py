"""A least-squares fit of VASICEK2F to a day's yields, laid out for Solver."""

import dataclasses

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book, Sheet
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import MATURITY, Axis, Series, line_chart
from ratewings_workbooks.sections import fitting
from ratewings_workbooks.sections.markets import MOST_POINTS, Market
from ratewings_workbooks.templates.no_install.arguments import parameter_inputs

_FITTED = {"x0": (-0.3, 0.3), "y0": (-0.3, 0.3), "kappa_x": (0.02, 5.0), "kappa_y": (0.02, 5.0), "theta_x": (-0.3, 0.3)}
"""With their bounds. One day's curve shows only the sum of the means, and next to nothing of the volatilities."""


def fit_sheet(book: Book, market: Market) -> None:
    f = book.functions
    sheet = book.sheet(
        "Fit", "Fit VASICEK2F with Solver", "Solver moves five parameters until the curve meets the yields."
    )
    left, middle, right = sheet.panel_of((17, 10, 10, 10, 10)), sheet.panel(4, width=10), sheet.panel(7, width=10)
    # Rounded, so that Solver starts in the right valley and has something left to do.
    fitted = fitting.fitted_to_curve(book, "VASICEK2F", dataclasses.replace(market, history=())).values
    start = {label: round(value, 1 if "kappa" in label else 2) or 0.0 for label, value in fitted.items()}
    start |= {label: min(max(start[label], low), high) for label, (low, high) in _FITTED.items()}
    start |= {label: round(value, 4) for label, value in fitted.items() if label not in _FITTED}
    left.heading("Parameters")
    top = left.header("", "Value", "At least", "At most", words=1).top + 1
    values = parameter_inputs(left, "VASICEK2F", start, meanings=False)
    for label, bounds in _FITTED.items():
        left.put(values[label].top, 2, [list(bounds)], "input", style.YEARS if "kappa" in label else "0%")
    changing, lowest, highest = (left.cells(top, column, len(_FITTED), 1) for column in (1, 2, 3))

    middle.heading("Zero yields, continuously compounded")
    market.cite(middle)
    table = middle.table("Years", "Market", "Model", "Error, bp")
    years = table.inputs(market.tenors, MOST_POINTS, style.YEARS).named("maturities")
    quoted = table.inputs(market.zero_yields(market.tenors), MOST_POINTS, style.FINE_PERCENT).named("yields")
    model = table.add(f.unless_blank(quoted, f.VASICEK2F_YIELD(years, *values.values())), style.FINE_PERCENT)
    errors = table.add(f.unless_blank(quoted, (model - quoted) / book.basis_point), style.SIGNED)
    book.check(
        "On Fit, each yield is a rate such as 4.2%, beside its maturity",
        f.AND(f.COUNT(quoted).equals(f.COUNTA(years)), f.MAX(quoted) < 1, f.MIN(quoted) > -1),
    )

    left.heading("Objective")
    objective = left.field("Sum of squares", f.SUMPRODUCT(errors, errors), style.TENTHS, "of the errors in bp")
    left.field("RMSE, bp", f.SQRT(objective / f.COUNT(errors)), style.YEARS)
    _set_up_solver(sheet, objective, changing, lowest, highest)
    cells = [each.address.partition("!")[2].replace("$", "") for each in (objective, changing, lowest, highest)]
    left.row += 1
    left.paragraph(
        "Choose Data > Solver, and then Solve. If its form is empty, minimise {} by changing {}, at least {} and at "
        "most {}, with GRG Nonlinear.".format(*cells),
        "text",
    )
    left.paragraph(
        "On a Mac, first tick Solver under Tools > Excel Add-ins. On the web, add it under Home > Add-ins.", "text"
    )
    left.paragraph(
        "The last four parameters stay as typed: a curve shows only the sum of the means, and next to nothing of the "
        "volatilities. Solver finds the nearest minimum, so try other speeds too."
    )
    lines = [Series("Model", years, model, spare=True), Series("Market", years, quoted, dots=True, spare=True)]
    line_chart(book, right, "Model against market", MATURITY, Axis("Zero yield", style.AXIS_PERCENT), lines)


def _set_up_solver(sheet: Sheet, objective: Cells, changing: Cells, lowest: Cells, highest: Cells) -> None:
    """Solver keeps its form in names of the sheet's own."""
    minimise, nonlinear, may_be_negative, at_most, at_least = 2, 1, 2, 1, 3
    settings = {"opt": objective.address, "typ": minimise, "adj": changing.address, "num": 2}
    settings |= {"lhs1": changing.address, "rel1": at_least, "rhs1": lowest.address}
    settings |= {"lhs2": changing.address, "rel2": at_most, "rhs2": highest.address}
    settings |= {"eng": nonlinear, "neg": may_be_negative, "scl": 1}
    for name, value in settings.items():
        sheet.book.file.define_name(f"{sheet.page.name}!solver_{name}", f"={value}")
