"""The factors from two yields, and the factors and mean from many, in plain cell formulas."""

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections.markets import MOST_POINTS, Market
from ratewings_workbooks.templates.by_hand.yields import YIELD_HEADINGS, Parameters, yield_terms

_NO_ANSWER = "no answer"


def two_yields(book: Book, panel: Panel, model: Parameters, market: Market) -> dict[str, Cells]:
    """x0 and y0 by Cramer's rule."""
    f, tenors = book.functions, [2.0, 10.0]
    panel.heading("Two yields fix the two factors")
    panel.paragraph(
        "Each yield less its A is Bx x + By y, so two yields give two linear equations. Type them here: they do not "
        "follow the table below. Curve explains the columns."
    )
    table = panel.table("Years", "Zero yield", *YIELD_HEADINGS, "Less A")
    years, yields = table.add(tenors, style.YEARS), table.add(market.zero_yields(tenors), style.FINE_PERCENT)
    years.named("two_maturities")
    terms = yield_terms(book, table, model, years)
    rest = table.fill(yields.named("two_yields").each - terms.constant(model), style.FINE_PERCENT)

    def determinant(first: Cells, second: Cells) -> Expression:
        return first[0, 0] * second[1, 0] - first[1, 0] * second[0, 0]

    divisor = panel.field(
        "Determinant", determinant(terms.bx, terms.by), style.FINE, "zero if the two speeds or maturities are equal"
    )
    are_rates = f.AND(f.COUNT(yields).equals(f.ROWS(yields)), f.MAX(yields) < 1)
    book.check("On Fit, the two yields are rates such as 4.2%", are_rates)
    solvable = f.AND(are_rates, book.tolerance("least determinant", 1e-10) < f.ABS(divisor))
    return {
        label: panel.field(label, f.IF(solvable, determinant(*columns) / divisor, _NO_ANSWER), style.FINE_PERCENT)
        for label, columns in (("x0", (rest, terms.by)), ("y0", (terms.bx, rest)))
    }


def least_squares(
    book: Book, panel: Panel, model: Parameters, market: Market
) -> tuple[dict[str, Cells], tuple[Cells, Cells]]:
    """x0, y0 and theta_x, and the typed maturities and yields.

    The columns are made orthogonal first, since the normal equations would square their condition number.
    """
    f, tenors = book.functions, list(market.tenors)
    panel.heading("Least squares: the factors and the mean")
    panel.paragraph(
        "Each yield gives Target = x0 Bx + y0 By + theta_x Mx, with Mx = 1 - Bx and Target = yield + Convexity - "
        "theta_y (1 - By). Yields show only the sum of the two means, so theta_y stays as typed. By' is By less its "
        "regression on Bx, and Mx'' is Mx less its regressions on Bx and By'. Each unknown is then the slope of one "
        "regression, in turn.",
        "text",
    )
    results_row, panel.row = panel.row, panel.row + 5
    panel.paragraph(
        "Maturities in years, and continuously compounded zero yields. There is room for "
        f"{max(MOST_POINTS, len(tenors))}."
    )
    market.cite(panel)
    table = panel.table(
        "Years", "Zero yield", *YIELD_HEADINGS, "Target", "Mx", "By'", "Mx'", "Mx''", "Fitted", "Error, bp", "Used"
    )
    years = table.inputs(tenors, MOST_POINTS, style.YEARS).named("maturities")
    yields = table.inputs(market.zero_yields(tenors), MOST_POINTS, style.FINE_PERCENT).named("yields")
    used = panel.fill(
        table.top,
        len(panel.widths) - 1,
        f.unless_blank(yields.each, f.unless_blank(years.each)),
        style.YEARS,
    )
    terms = yield_terms(book, table, model, used, blanks=True)
    bx, by = terms.bx, terms.by

    def column(formula: Expression, number_format: str = style.FINE) -> Cells:
        return table.fill(f.unless_blank(used.each, formula), number_format)

    def slope(of: Cells, on: Cells) -> Expression:
        return f.IF(f.SUMPRODUCT(on, on).equals(0), 0, f.SUMPRODUCT(of, on) / f.SUMPRODUCT(on, on))

    target = column(yields.each + terms.convexity.each - model.theta_y * (1 - by.each), style.FINE_PERCENT)
    mx = column(1 - bx.each)
    by_left = column(by.each - slope(by, bx) * bx.each)
    mx_once = column(mx.each - slope(mx, bx) * bx.each)
    mx_left = column(mx_once.each - slope(mx_once, by_left) * by_left.each)
    least = book.tolerance("least sum of squares", 1e-16)
    are_rates = f.AND(f.COUNT(used).equals(f.COUNTA(yields)), f.MAX(yields) < 1)
    book.check("On Fit, each yield is a rate such as 4.2%, beside a number of years", are_rates)
    solvable = f.AND(are_rates, least < f.SUMPRODUCT(by_left, by_left), least < f.SUMPRODUCT(mx_left, mx_left))

    panel.row = results_row
    theta = panel.field(
        "theta_x",
        f.IF(solvable, slope(target, mx_left), _NO_ANSWER),
        style.FINE_PERCENT,
        "It takes three yields, and two different speeds above zero.",
    )
    y0 = panel.field(
        "y0", f.IF(f.ISNUMBER(theta), slope(target, by_left) - theta * slope(mx, by_left), theta), style.FINE_PERCENT
    )
    x0 = panel.field(
        "x0",
        f.IF(f.ISNUMBER(theta), slope(target, bx) - theta * slope(mx, bx) - y0 * slope(by, bx), theta),
        style.FINE_PERCENT,
    )
    residual = x0 * bx.each + y0 * by.each + theta * mx.each - target.each
    fitted = column(f.unless_text(theta, yields.each + residual), style.FINE_PERCENT)
    errors = column(f.unless_text(theta, (fitted.each - yields.each) / book.basis_point), style.SIGNED)
    panel.row = results_row + 3
    panel.field("RMSE, bp", f.unless_text(theta, f.SQRT(f.SUMPRODUCT(errors, errors) / f.COUNT(errors))), style.YEARS)
    return {"x0": x0, "y0": y0, "theta_x": theta}, (years, yields)
