"""The sheet Steps: what all the nodes of a step share."""

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections.gaussian_terms import g_of, loading_of
from ratewings_workbooks.templates.by_hand.yields import YIELD_HEADINGS, Parameters, yield_terms


class Steps:
    """`sizes`, `kept` and `means` have an entry for each factor. `times`, `means` and `discount_factors` have a row for
    each step."""

    def __init__(self, book: Book, model: Parameters, length: Cells, count: int) -> None:
        self._book, self._f, self._model, self._length, self._count = book, book.functions, model, length, count
        panel = book.sheet("Steps", "What every step shares", "").panel(len(YIELD_HEADINGS) + 7, first=26, width=10)
        self._one_step(panel)
        self._each_step(panel)

    def put_shift(self, step: int, formula: Expression) -> Cells:
        """A step's shift is known only once its state prices are."""
        return self._panel.put(self._top + step, 4, formula, "", "0.0000%")

    def _one_step(self, panel: Panel) -> None:
        f, model, dt = self._f, self._model, self._length
        panel.heading("One step")
        panel.paragraph(
            "Each factor is its expected path plus a departure. In a step the departure moves up or down by its "
            "standard deviation, and the chance of a move up gives it its mean reversion. g is as on Curve."
        )
        table = panel.table("", "x", "y", "Both")
        labels = [
            "z: twice speed times step",
            "g(z)",
            "Variance, over sigma^2",
            "Size of a move",
            "Kept: a departure's share left",
        ]
        table.add(labels, role="label")
        top, speeds = table.top, (2 * model.kappa_x, 2 * model.kappa_y, model.kappa_x + model.kappa_y)
        for column, speed in enumerate(speeds, 1):
            panel.put(top, column, speed * dt, "", style.FINE)
        z = panel.cells(top, 1, 1, 3).each
        g = panel.fill(top + 1, 1, g_of(f, z), style.FINE).each
        variances = panel.fill(top + 2, 1, dt * loading_of(z, g), style.FINE)
        self.sizes, self.kept = [], []
        for j, (sigma, kappa) in enumerate(((model.sigma_x, model.kappa_x), (model.sigma_y, model.kappa_y))):
            size = panel.put(top + 3, j + 1, sigma * f.SQRT(variances[0, j]), "", style.FINE_PERCENT)
            # A factor that does not move has one place to go, so its two branches are given even chances.
            kept = panel.put(top + 4, j + 1, f.IF(sigma.equals(0), 1, f.EXP(-kappa * dt)), "", style.FINE)
            self.sizes.append(size.named("move_" + "xy"[j]))
            self.kept.append(kept.named("kept_" + "xy"[j]))
        rho = model.rho * variances[0, 2] / f.SQRT(variances[0, 0] * variances[0, 1])
        still = (model.sigma_x * model.sigma_y).equals(0)
        self.rho = panel.field("Correlation of the moves", f.IF(still, 0, rho), style.FINE, name="step_rho")

    def _each_step(self, panel: Panel) -> None:
        f, model = self._f, self._model
        panel.heading("Each step")
        panel.paragraph(
            "The shift is added to every rate of a step before it discounts. It makes the tree give the curve's "
            "discount factors exactly, and it is small: it is what discounting in steps would miss."
        )
        table = panel.table(
            "Step", "Years", "Expected x", "Expected y", "Shift", "Discount", "Zero yield", *YIELD_HEADINGS
        )
        numbers = table.add(list(range(self._count + 1)), role="fixed")
        self.times = table.fill(numbers.each * self._length, style.YEARS)
        self.means = [
            table.fill(theta + (start - theta) * f.EXP(-kappa * self.times.each), style.FINE_PERCENT)
            for start, theta, kappa in (
                (model.x0, model.theta_x, model.kappa_x),
                (model.y0, model.theta_y, model.kappa_y),
            )
        ]
        self._panel, self._top = panel, table.top
        table.column += 3
        terms = yield_terms(self._book, table, model, self.times)
        zeros = panel.fill(table.top, 6, terms.constant(model) + terms.of_state(model), style.FINE_PERCENT)
        self.discount_factors = panel.fill(table.top, 5, f.EXP(-self.times.each * zeros.each), style.FINE)
