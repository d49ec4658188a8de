"""The four-branch tree of IR_TREE_SLICE, with a sheet for each quantity and a formula in each node.

Step n is a square of n + 1 nodes a side, at the same cells on every sheet. y falls down its rows and x rises along
its columns, so node (i, j) leads to the rows i and i + 1 and the columns j and j + 1 of the next step.
docs/methods/tree.md, equations 1 and 4.
"""

import operator
from dataclasses import dataclass
from functools import reduce

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.templates.by_hand.slices import Slices
from ratewings_workbooks.templates.by_hand.steps import Steps
from ratewings_workbooks.templates.by_hand.yields import YIELD_HEADINGS, Parameters, yield_terms

MOST_LATER_FLOWS, _PRINTED_FLOWS = 120, 40
BRANCHES = {"p_uu": (0, 1), "p_ud": (1, 1), "p_du": (0, 0), "p_dd": (1, 0)}
"""The rows down and the columns across from a node to each successor. The first letter is x's move."""
MOVES = {"p_uu": "x up, y up", "p_ud": "x up, y down", "p_du": "x down, y up", "p_dd": "x down, y down"}


@dataclass(frozen=True)
class Terms:
    """A bond that pays `payment` at every step, `later` times after the last one, and an option on it."""

    step_length: Cells
    payment: Cells
    later: Cells
    side: Cells
    strike: Cells


class Tree:
    """Each list has a slice for each step."""

    def __init__(self, book: Book, model: Parameters, terms: Terms, steps: int) -> None:
        self._book, self._f, self._model, self.terms, self.steps = book, book.functions, model, terms, steps
        self._shared = Steps(book, model, terms.step_length, steps)
        self.times, self.discount_factors = self._shared.times, self._shared.discount_factors
        self._rates()
        self._probabilities()
        self._state_prices()
        self._values()

    def _sheet(self, name: str, title: str, subtitle: str, last: int | None = None) -> Slices:
        """With each slice's axes, which repeat those on Rate."""
        slices = Slices(self._book, name, title, subtitle, self.steps)
        for step, (x, y) in enumerate(self.axes[:last]):
            slices.frame(step, self.times[step, 0])
            slices.axes(step, x.each, y.each)
        return slices

    def _rates(self) -> None:
        subtitle = (
            "A factor is its expected value, plus its moves up less its moves down, in grey, times the size of a move."
        )
        slices = Slices(self._book, "Rate", "The short rate, r = x + y", subtitle, self.steps)
        self._net_moves, self.axes, self.rates = [], [], []
        for step in range(self.steps + 1):
            slices.frame(step, self.times[step, 0])
            self._net_moves.append(slices.net_moves(step))
            x, y = (
                mean[step, 0] + net.each * size
                for mean, net, size in zip(self._shared.means, self._net_moves[-1], self._shared.sizes, strict=True)
            )
            self.axes.append(slices.axes(step, x, y))
            self.rates.append(slices.fill(step, self.axes[-1][0].each + self.axes[-1][1].each, style.PERCENT).shade())

    def _probabilities(self) -> None:
        f = self._f
        subtitles = {
            "p_uu": "In grey, each factor's own chance of moving up, p or q: (1 - net moves * (1 - kept)) / 2. Both "
            "move up "
            "with p q + rho sqrt(p (1 - p) q (1 - q)), as far as p and q allow.",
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
                for net, kept in zip(nets, self._shared.kept, strict=True)
            )
            self.ups.append(sheets["p_uu"].margins(step, x_up, y_up, "0.0%"))
            p, q = (cells.each for cells in self.ups[-1])
            both = f.smaller(p, q, f.larger(0, p + q - 1, p * q + self._shared.rho * f.SQRT(p * (1 - p) * q * (1 - q))))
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
            "It is exp(-(rate + shift) * step), with the shift from Steps.",
            -1,
        )
        prices = self._sheet(
            "State prices",
            "Today's value of 1 paid at the node",
            "Each is the sum, over the nodes that lead to it, of their state price * discount factor * probability.",
        )
        self.state_prices = [prices.panel.put(prices.top(0), 2, 1.0, "fixed", style.FINE)]
        self.discounts, self.shifts = [], []
        for step, rates in enumerate(self.rates[:-1]):
            unshifted = f.SUMPRODUCT(self.state_prices[step], self._exp_of_range(-rates * dt))
            self.shifts.append(self._shared.put_shift(step, f.LN(unshifted / self.discount_factors[step + 1, 0]) / dt))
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
        amount = (number <= terms.later) * terms.payment + f.IF(number.equals(terms.later), book.face, 0)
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
