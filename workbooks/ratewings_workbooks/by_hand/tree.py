"""The four-branch tree of IR_TREE_SLICE, with a sheet for each quantity and a formula in each node.

Step n is a square of n + 1 nodes a side, at the same cells on every sheet. y falls down its rows and x rises along
its columns, so node (i, j) leads to the rows i and i + 1 and the columns j and j + 1 of the next step.
docs/methods/tree.md, equations 1 and 4.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

from ratewings_workbooks import parts, style
from ratewings_workbooks.book import Book
from ratewings_workbooks.by_hand.yields import YIELD_HEADINGS, Parameters, g_of, yield_terms
from ratewings_workbooks.cells import Cells
from ratewings_workbooks.expressions import Expression
from ratewings_workbooks.panel import Panel

MOST_LATER_FLOWS, _PRINTED_FLOWS = 120, 40
BRANCHES = {"p_uu": (0, 1), "p_ud": (1, 1), "p_du": (0, 0), "p_dd": (1, 0)}
"""The rows down and the columns across from a node to each successor. The first letter is x's move."""
MOVES = {"p_uu": "x up, y up", "p_ud": "x up, y down", "p_du": "x down, y up", "p_dd": "x down, y down"}
_FIRST_ROW, _ROWS_BETWEEN = 6, 4
_PAGE_ROWS_A_COLUMN = 4.7
"""Rows that fit on a printed page, for each column that it is scaled to hold. No page breaks inside a slice."""


@dataclass(frozen=True)
class Terms:
    """A bond that pays `payment` at every step, `later` times after the last one, and an option on it."""

    step_length: Cells
    payment: Cells
    later: Cells
    side: Cells
    strike: Cells


class _Slices:
    """One quantity's sheet. Outside each slice's two axes lie a row and a column for what they are worked out from."""

    def __init__(self, book: Book, name: str, title: str, subtitle: str, steps: int) -> None:
        self.panel = book.sheet(name, title, subtitle).panel(max(steps, 12) + 3, width=8.5)
        breaks = [0]
        for step in range(1, steps + 1):
            if self.top(step + 1) - breaks[-1] > _PAGE_ROWS_A_COLUMN * len(self.panel.widths):
                breaks.append(self.top(step) - _ROWS_BETWEEN + 1)
        self.panel.sheet.page.set_h_pagebreaks(breaks[1:])

    @staticmethod
    def top(step: int) -> int:
        return _FIRST_ROW + sum(before + 1 + _ROWS_BETWEEN for before in range(step))

    def edges(
        self,
        step: int,
        across: Expression | list[int],
        down: Expression | list[int],
        number_format: str,
        role: str,
        out: int,
    ) -> tuple[Cells, Cells]:
        """A row `out` above the slice, and a column as far to its left."""
        panel, top = self.panel, self.top(step)
        if isinstance(across, Expression) and isinstance(down, Expression):
            return panel.fill(top - out, 2, across, number_format, role), panel.fill(
                top, 2 - out, down, number_format, role
            )
        assert isinstance(down, list)
        return panel.put(top - out, 2, [across], role, number_format), panel.put(
            top, 2 - out, [[each] for each in down], role, number_format
        )

    def frame(self, step: int, time: Cells) -> None:
        panel, top = self.panel, self.top(step)
        panel.row = top - 4
        panel.heading(f"Step {step}")
        panel.put(top - 1, 1, time, "bare_axis", '0.00"y"', font_color=style.GREY)
        panel.put(top - 2, 1, parts.X_AXIS, "bare_axis", font_color=style.GREY)
        panel.put(top - 1, 0, parts.Y_AXIS, "bare_axis", font_color=style.GREY)

    def fill(self, step: int, formula: Expression, number_format: str, row: int = 0, column: int = 0) -> Cells:
        return self.panel.fill(self.top(step) + row, 2 + column, formula, number_format)

    def nodes(self, step: int) -> Cells:
        return self.panel.cells(self.top(step), 2, step + 1, step + 1)


class Tree:
    """Each list has a slice for each step."""

    def __init__(self, book: Book, model: Parameters, terms: Terms, steps: int) -> None:
        self._book, self._f, self._model, self.terms, self.steps = book, book.functions, model, terms, steps
        panel = book.sheet("Steps", "What every step shares", "").panel(len(YIELD_HEADINGS) + 8, first=26, width=10)
        self._one_step(panel)
        self._each_step(panel)
        self._rates()
        self._probabilities()
        self._state_prices()
        self._values()

    def _one_step(self, panel: Panel) -> None:
        f, model, dt = self._f, self._model, self.terms.step_length
        panel.heading("One step")
        panel.paragraph(
            "Each factor is its expected path plus a departure. In a step the departure moves up or down by its "
            "standard "
            "deviation, and the chance of a move up gives it its mean reversion. g is as on Curve."
        )
        table = panel.table("", "x", "y", "Both")
        labels = [
            "z: twice the speed x step",
            "g(z)",
            "Variance, over sigma^2",
            "Size of a move",
            "Share of a departure kept",
        ]
        table.add(labels, role="label")
        top, speeds = table.top, (2 * model.kappa_x, 2 * model.kappa_y, model.kappa_x + model.kappa_y)
        for column, speed in enumerate(speeds, 1):
            panel.put(top, column, speed * dt, "", style.FINE)
        z = panel.cells(top, 1, 1, 3).each
        g = panel.fill(top + 1, 1, g_of(f, z), style.FINE).each
        variances = panel.fill(top + 2, 1, dt * (1 - z * g), style.FINE)
        self._sizes, self._kept = [], []
        for j, (sigma, kappa) in enumerate(((model.sigma_x, model.kappa_x), (model.sigma_y, model.kappa_y))):
            self._sizes.append(
                panel.put(top + 3, j + 1, sigma * f.SQRT(variances[0, j]), "", style.FINE_PERCENT).named(
                    "move_" + "xy"[j]
                )
            )
            # A factor that does not move has one place to go, so its two branches are given even chances.
            self._kept.append(
                panel.put(top + 4, j + 1, f.IF(sigma.equals(0), 1, f.EXP(-kappa * dt)), "", style.FINE).named(
                    "kept_" + "xy"[j]
                )
            )
        rho = model.rho * variances[0, 2] / f.SQRT(variances[0, 0] * variances[0, 1])
        still = (model.sigma_x * model.sigma_y).equals(0)
        self._rho = panel.field("Correlation of the moves", f.IF(still, 0, rho), style.FINE, name="step_rho")

    def _each_step(self, panel: Panel) -> None:
        f, model = self._f, self._model
        panel.heading("Each step")
        panel.paragraph(
            "The shift is added to every rate of a step before it discounts. It makes the tree give the curve's "
            "discount "
            "factors exactly, and it is small: it is what discounting in steps would miss."
        )
        table = panel.table(
            "Step", "Years", "Expected x", "Expected y", "Shift", "Discount", "Zero yield", *YIELD_HEADINGS
        )
        numbers = table.add(list(range(self.steps + 1)), role="fixed")
        self.times = table.fill(numbers.each * self.terms.step_length, style.YEARS)
        self._means = [
            table.fill(theta + (start - theta) * f.EXP(-kappa * self.times.each), style.FINE_PERCENT)
            for start, theta, kappa in (
                (model.x0, model.theta_x, model.kappa_x),
                (model.y0, model.theta_y, model.kappa_y),
            )
        ]
        self._shift_at: Callable[[int, Expression], Cells] = lambda step, formula: panel.put(
            table.top + step, 4, formula, "", "0.0000%"
        )
        table.column += 3
        terms = yield_terms(self._book, table, model, self.times)
        zeros = panel.fill(table.top, 6, terms.constant(model) + terms.of_state(model), style.FINE_PERCENT)
        self.discount_factors = panel.fill(table.top, 5, f.EXP(-self.times.each * zeros.each), style.FINE)

    def _sheet(self, name: str, title: str, subtitle: str, last: int | None = None) -> _Slices:
        """With each slice's axes, which repeat those on Rate."""
        slices = _Slices(self._book, name, title, subtitle, self.steps)
        for step, (x, y) in enumerate(self.axes[:last]):
            slices.frame(step, self.times[step, 0])
            slices.edges(step, x.each, y.each, style.PERCENT, "axis", 1)
        return slices

    def _rates(self) -> None:
        subtitle = (
            "A factor is its expected value, plus its moves up less its moves down, in grey, times the size of a move."
        )
        slices = _Slices(self._book, "Rate", "The short rate, r = x + y", subtitle, self.steps)
        self._net_moves, self.axes, self.rates = [], [], []
        for step in range(self.steps + 1):
            slices.frame(step, self.times[step, 0])
            moves = list(range(-step, step + 1, 2))
            self._net_moves.append(slices.edges(step, moves, moves[::-1], "+0;-0;0", "fixed", 2))
            x, y = (
                mean[step, 0] + net.each * size
                for mean, net, size in zip(self._means, self._net_moves[-1], self._sizes, strict=True)
            )
            self.axes.append(slices.edges(step, x, y, style.PERCENT, "axis", 1))
            self.rates.append(slices.fill(step, self.axes[-1][0].each + self.axes[-1][1].each, style.PERCENT).shade())

    def _probabilities(self) -> None:
        f = self._f
        subtitles = {
            "p_uu": "In grey, each factor's own chance p or q of moving up. Both do with p q + rho sqrt(p (1 - p) q "
            "(1 - q)), kept within what p and q allow.",
            "p_ud": "It is x's own chance of moving up, less p_uu.",
            "p_du": "It is y's own chance of moving up, less p_uu.",
            "p_dd": "It is what the other three leave.",
        }
        sheets = {name: self._sheet(name, f"Probability of {MOVES[name]}", subtitles[name]) for name in BRANCHES}
        self.chances: dict[str, list[Cells]] = {name: [] for name in BRANCHES}
        self.ups: list[tuple[Cells, Cells]] = []
        for step, nets in enumerate(self._net_moves):
            x_up, y_up = (
                f.larger(0, f.smaller(1, (1 - net.each * (1 - kept)) / 2))
                for net, kept in zip(nets, self._kept, strict=True)
            )
            self.ups.append(sheets["p_uu"].edges(step, x_up, y_up, "0.0%", "fixed", 2))
            p, q = (cells.each for cells in self.ups[-1])
            both = f.smaller(p, q, f.larger(0, p + q - 1, p * q + self._rho * f.SQRT(p * (1 - p) * q * (1 - q))))
            uu = sheets["p_uu"].fill(step, both, "0.0%").each
            for name, formula in (("p_ud", p - uu), ("p_du", q - uu), ("p_dd", f.larger(0, 1 - p - q + uu))):
                sheets[name].fill(step, formula, "0.0%")
            for name, slices in sheets.items():
                self.chances[name].append(slices.nodes(step).shade(style.RISING_SCALE))

    def _state_prices(self) -> None:
        f, dt = self._f, self.terms.step_length
        discounts = self._sheet(
            "Discount",
            "Discount factor over the next step",
            "It is exp(-(rate + shift) x step), with the shift from Steps.",
            -1,
        )
        prices = self._sheet(
            "State prices",
            "Today's value of 1 paid at the node",
            "Each is the sum, over the nodes that lead to it, of their state price x discount factor x probability.",
        )
        self.state_prices = [prices.panel.put(prices.top(0), 2, 1.0, "fixed", style.FINE)]
        self.discounts, self.shifts = [], []
        for step, rates in enumerate(self.rates[:-1]):
            unshifted = f.SUMPRODUCT(self.state_prices[step], self._exp_of_range(-rates * dt))
            self.shifts.append(self._shift_at(step, f.LN(unshifted / self.discount_factors[step + 1, 0]) / dt))
            self.discounts.append(discounts.fill(step, f.EXP(-(rates.each + self.shifts[-1]) * dt), style.FINE).shade())
            # A node on an edge has fewer nodes that lead to it, so the edges and the middle are filled apart.
            bands = [band for band in (range(1), range(1, step + 1), range(step + 1, step + 2)) if band]
            for rows in bands:
                for columns in bands:
                    prices.fill(step + 1, self._arriving(step, rows, columns), style.FINE, rows[0], columns[0])
            self.state_prices.append(prices.nodes(step + 1).shade(style.RISING_SCALE))

    def _exp_of_range(self, exponents: Expression) -> Expression:
        """Within SUMPRODUCT, every engine applies an operator to a whole range, and not all do so with EXP."""
        return self._f.EXP(1) ** exponents

    def _arriving(self, step: int, rows: range, columns: range) -> Expression:
        """The state prices of these nodes of the step after `step`."""
        terms = []
        for name, (down, across) in BRANCHES.items():
            if down <= rows[0] <= rows[-1] <= step + down and across <= columns[0] <= columns[-1] <= step + across:
                part = slice(rows[0] - down, rows.stop - down), slice(columns[0] - across, columns.stop - across)
                price, discount, chance = (
                    each[step][part].each for each in (self.state_prices, self.discounts, self.chances[name])
                )
                terms.append(price * discount * chance)
        return reduce(operator.add, terms)

    def _values(self) -> None:
        f, terms = self._f, self.terms
        bond = self._sheet(
            "Bond",
            "The bond's value, with the payment then due",
            "Each is the payment, plus the discounted mean of its four successors. The last step uses Later flows.",
        )
        european = self._sheet(
            "European",
            "The European option's value",
            "At the last step it is the payoff. Before, it is the discounted mean of its four successors.",
        )
        american = self._sheet(
            "American",
            "The American option's value",
            "It is the more of exercising now and of waiting, which is the discounted mean of its four successors.",
        )
        exercise = self._sheet(
            "Exercise",
            "Where the American option is exercised",
            "It is exercised where that is worth more than waiting.",
        )
        least_gain = self._book.tolerance("least gain from exercise", 1e-12).named("least_gain")
        for step in range(self.steps, -1, -1):
            last = step == self.steps
            held = self._after_the_horizon() if last else self.waiting(step, bond.nodes(step + 1))
            values = bond.fill(step, terms.payment + held if step else held, style.YEARS).shade().each
            gain = terms.side * ((values - terms.payment if step else values) - terms.strike)
            waiting = 0 if last else self.waiting(step, american.nodes(step + 1))
            for slices, formula, look in (
                (european, f.larger(gain, 0) if last else self.waiting(step, european.nodes(step + 1)), style.PRICE),
                (american, f.larger(gain, waiting), style.PRICE),
                (exercise, f.IF(least_gain < (gain if last else gain - waiting), 1, 0), style.EXERCISE),
            ):
                slices.fill(step, formula, look).shade(style.RISING_SCALE)
        self.bond, self.european, self.american = (
            [slices.nodes(step) for step in range(self.steps + 1)] for slices in (bond, european, american)
        )

    def waiting(self, step: int, later: Cells) -> Expression:
        """Each node's discounted mean of its four successors in `later`."""
        weighted = (
            self.chances[name][step].each * later[down : down + step + 1, across : across + step + 1].each
            for name, (down, across) in BRANCHES.items()
        )
        return self.discounts[step].each * reduce(operator.add, weighted)

    def _after_the_horizon(self) -> Expression:
        """The value at each node of the last step of what the bond still pays, by the yield formula."""
        f, book, terms = self._f, self._book, self.terms
        sheet = book.sheet(
            "Later flows",
            "What the bond pays after the horizon",
            "At a node of the last step, each is discounted at the yield A + Bx x + By y, with that node's x and y.",
        )
        panel = sheet.panel(len(YIELD_HEADINGS) + 4, width=10)
        panel.row += 1
        table = panel.table("Number", "Years later", "Amount", *YIELD_HEADINGS, "A")
        numbers = table.add(list(range(1, MOST_LATER_FLOWS + 1)), role="fixed")
        number = numbers.each
        years = table.fill(number * terms.step_length, style.YEARS).named("flow_years")
        amount = f.IF(number <= terms.later, terms.payment, 0) + f.IF(number.equals(terms.later), book.face, 0)
        amounts = table.fill(amount, style.PRICE).named("flow_amounts")
        loadings = yield_terms(book, table, self._model, years)
        constants = table.fill(loadings.constant(self._model), style.FINE_PERCENT).named("flow_constants")
        unseen = {
            "type": "formula",
            "criteria": f"={number.text.partition('!')[2]}>{terms.later.text}",
            "format": book.file.add_format({"font_color": "#FFFFFF"}),
        }
        sheet.printed_rows = _PRINTED_FLOWS + table.top
        sheet.page.conditional_format(*panel.cells(table.top, 0, MOST_LATER_FLOWS, len(panel.widths)).corners, unseen)
        bx, by = loadings.bx.named("flow_bx"), loadings.by.named("flow_by")

        def at(x: Expression, y: Expression) -> Expression:
            return f.SUMPRODUCT(amounts, self._exp_of_range(-years * (constants + bx * x + by * y)))

        across, down = self.axes[-1]
        values = [[at(across[0, j], down[i, 0]).value for j in range(across.width)] for i in range(down.height)]
        return Expression(at(*(Expression(axis.each.text, axis.value) for axis in (across, down))).text, values)
