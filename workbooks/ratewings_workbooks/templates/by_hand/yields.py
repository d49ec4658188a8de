"""The VASICEK2F zero yield, as columns of cell formulas that keep their digits at any speed of mean reversion."""

from dataclasses import dataclass

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression, Functions
from ratewings_workbooks.kit.panel import Columns, Panel

YIELD_HEADINGS = ("a", "b", "g(a)", "g(b)", "Bx", "By", "C(a,a)", "C(b,b)", "C(a,b)", "Convexity")
_SHORT_G, _SHORT_C = 0.05, 0.003
"""Below these the series take over. At each, both the series and the closed form are within 1e-12."""


@dataclass(frozen=True)
class Parameters:
    x0: Cells
    y0: Cells
    kappa_x: Cells
    kappa_y: Cells
    theta_x: Cells
    theta_y: Cells
    sigma_x: Cells
    sigma_y: Cells
    rho: Cells


@dataclass(frozen=True)
class YieldTerms:
    """Columns, with a row for each maturity, in: yield = A + Bx x + By y."""

    bx: Cells
    by: Cells
    convexity: Cells

    def constant(self, model: Parameters) -> Expression:
        return model.theta_x * (1 - self.bx.each) + model.theta_y * (1 - self.by.each) - self.convexity.each

    def of_state(self, model: Parameters) -> Expression:
        return self.bx.each * model.x0 + self.by.each * model.y0


def explain_yields(panel: Panel) -> None:
    panel.row += 1
    for text in (
        "The zero yield to T years is A + Bx x + By y, where x and y are the factors. With a = kappa_x T and b = "
        "kappa_y T:",
        "g(a) = (a - 1 + exp(-a)) / a^2, and Bx = 1 - a g(a), which is (1 - exp(-a)) / a. By is the same in b.",
        "C(a,b) = (g(a) + g(b) - Bx By) / (a + b), and Convexity = T^2 (sigma_x^2 C(a,a) + sigma_y^2 C(b,b) + 2 rho "
        "sigma_x sigma_y C(a,b)) / 2.",
        "A = theta_x (1 - Bx) + theta_y (1 - By) - Convexity.",
    ):
        panel.paragraph(text, "text")
    panel.paragraph(
        "At a tiny speed, g and C are differences of nearly equal numbers, and would lose their digits. There the "
        "formulas use their Taylor series."
    )
    panel.row += 1


def g_of(f: Functions, z: Expression) -> Expression:
    """(z - 1 + exp(-z)) / z^2, whose series is the sum of (-z)^n / (n + 2)!."""
    series = 1 - z / 8
    for divisor in range(7, 2, -1):
        series = 1 - z / divisor * series
    return f.IF(z < _SHORT_G, series / 2, (z - 1 + f.EXP(-z)) / z**2)


def yield_terms(book: Book, table: Columns, model: Parameters, years: Cells, *, blanks: bool = False) -> YieldTerms:
    """Adds the columns of `YIELD_HEADINGS`. With `blanks`, a row without a maturity stays blank."""
    f, t = book.functions, years.each

    def column(formula: Expression, number_format: str = style.FINE) -> Cells:
        return table.fill(f.unless_blank(t, formula) if blanks else formula, number_format)

    def c_of(a: Expression, b: Expression, gs: Expression, loadings: Expression) -> Expression:
        """The integral from 0 to 1 of (1 - exp(-a s)) (1 - exp(-b s)) / (a b), with its series to the third order."""
        total, product = a + b, a * b
        series = (
            1 / Expression("3", 3.0) - total / 8 + (2 * total**2 - product) / 60 - total * (total**2 - product) / 144
        )
        return column(f.IF(total < _SHORT_C, series, (gs - loadings) / total)).each

    a, b = column(model.kappa_x * t).each, column(model.kappa_y * t).each
    ga, gb = column(g_of(f, a)).each, column(g_of(f, b)).each
    bx, by = column(1 - a * ga), column(1 - b * gb)
    xx, yy = c_of(a, a, 2 * ga, bx.each**2), c_of(b, b, 2 * gb, by.each**2)
    xy = c_of(a, b, ga + gb, bx.each * by.each)
    variance = model.sigma_x**2 * xx + model.sigma_y**2 * yy + 2 * model.rho * model.sigma_x * model.sigma_y * xy
    return YieldTerms(bx, by, column(t**2 * variance / 2, style.FINE_PERCENT))
