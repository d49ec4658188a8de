"""The VASICEK2F zero yield, as columns of cell formulas."""

from dataclasses import dataclass

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.kit.panel import Columns, Panel
from ratewings_workbooks.sections.gaussian_terms import c_of, constant_of, convexity_of, g_of, loading_of, variance_of

YIELD_HEADINGS = ("a", "b", "g(a)", "g(b)", "Bx", "By", "C(a,a)", "C(b,b)", "C(a,b)", "Convexity")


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
        return constant_of(model.theta_x, model.theta_y, self.bx.each, self.by.each, self.convexity.each)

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


def yield_terms(book: Book, table: Columns, model: Parameters, years: Cells, *, blanks: bool = False) -> YieldTerms:
    """Adds the columns of `YIELD_HEADINGS`. With `blanks`, a row without a maturity stays blank."""
    f, t = book.functions, years.each

    def column(formula: Expression, number_format: str = style.FINE) -> Cells:
        return table.fill(f.unless_blank(t, formula) if blanks else formula, number_format)

    a, b = column(model.kappa_x * t).each, column(model.kappa_y * t).each
    ga, gb = column(g_of(f, a)).each, column(g_of(f, b)).each
    bx, by = column(loading_of(a, ga)), column(loading_of(b, gb))
    xx, yy = column(c_of(f, a, a, 2 * ga, bx.each**2)).each, column(c_of(f, b, b, 2 * gb, by.each**2)).each
    xy = column(c_of(f, a, b, ga + gb, bx.each * by.each)).each
    variance = variance_of(model.sigma_x, model.sigma_y, model.rho, xx, yy, xy)
    return YieldTerms(bx, by, column(convexity_of(t, variance), style.FINE_PERCENT))
