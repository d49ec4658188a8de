"""A tree whose rates, probabilities and payoffs the student types."""

import numpy as np

from ratewings.models.typed_tree import COMPOUNDINGS
from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book, Sheet
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.sections.soundness import SEE_ABOUT, is_one_of, sound_if
from ratewings_workbooks.templates.classroom.deals import bond_terms, right_row, roll_back, values_tree
from ratewings_workbooks.templates.classroom.fitting import Clock
from ratewings_workbooks.templates.classroom.triangles import RATE, STEPS, VALUE, Triangle, tree_panel

FREQUENCIES = (1, 2, 4, 12)
_AMOUNT = "[>=1000]#,##0.00;[<=-1000]-#,##0.00;0.0000"
_RATES, _UPS = ((0.05,), (0.055, 0.045), (0.06, 0.05, 0.04)), (0.8024, 0.6489)
_PAYOFFS = ((), (2500, -2500), (5000, 0, -5000))
"""Tuckman's constant-maturity swap, as third parties' study notes give it."""


def _typed(tree: Triangle, steps: tuple[tuple[float, ...], ...], number_format: str, name: str) -> None:
    for step in range(tree.columns):
        given = steps[step] if step < len(steps) else ()
        tree.panel.put(
            tree.top, step + 1, [[each] for each in (*given, *[""] * (step + 1 - len(given)))], "input", number_format
        )
    tree.whole.optional().named(name)


def _or_zero(cells: Cells) -> Expression:
    """A spreadsheet adds a blank as zero."""
    return Expression(cells.each.text, np.where(cells.values == "", 0.0, cells.values))


class TypedSheet:
    def __init__(self, book: Book, sheet: Sheet) -> None:
        self.book, f = book, book.functions
        left, right = sheet.panel(3, first=17, width=11), tree_panel(sheet, 11.5)
        left.heading("The tree")
        frequency = left.field("Steps a year", 2, name="typed_steps_a_year").choose_from(FREQUENCIES)
        self.compounding = left.field("Compounding", "simple", name="typed_compounding").choose_from(COMPOUNDINGS)
        self.spread = left.field("Spread", 0.0, style.FINE_PERCENT, name="typed_spread")
        self.rates = Triangle(book, right, "Rates, highest on top", Expression("", STEPS), rows_above=1)
        right.put(self.rates.top - 1, 0, "Probability of up", "label")
        self.ups = right.put(self.rates.top - 1, 1, [[*_UPS, *[""] * (STEPS - 2)]], "input", style.FINE).optional()
        self.ups.named("typed_probabilities")
        _typed(self.rates, _RATES, RATE, "typed_rates")
        self.payoffs = Triangle(book, right, "Payoffs", Expression("", STEPS), STEPS + 1)
        _typed(self.payoffs, _PAYOFFS, "#,##0.00", "typed_payoffs")
        sound = self._is_sound(frequency)
        count = left.field("Steps", f.IF(sound, f.COUNT(self.rates.whole[0, :]), SEE_ABOUT), name="typed_steps")
        self.clock = Clock(
            left.field("Years in a step", f.IF(sound, 1 / frequency, SEE_ABOUT), style.FINE), frequency, count
        )
        left.paragraph("A blank probability is a half, and a blank payoff is 0. The spread is added to each rate.")

        values = Triangle(book, right, "The payoffs' value, with what is paid there", count + 1, STEPS + 1)
        self.discounts = Triangle(book, right, "Discount factors for one step", count, rows_above=1)
        self.chances = self.discounts.row(
            "Probability of up",
            lambda step: f.IF(f.ISNUMBER(self.ups[0, step]), self.ups[0, step], 1 / Expression("2", 2.0)),
            style.FINE,
        )
        for step in range(STEPS):
            interest = (self.rates.nodes(step).each + self.spread) * self.clock.dt
            self.discounts.fill(
                step, f.IF(self.compounding.equals("simple"), 1 / (1 + interest), f.EXP(-interest)), "0.000000"
            )
        for step in range(STEPS, -1, -1):
            later = f.IF(values.steps[0, step].equals(count), 0, self._waiting(values, step)) if step < STEPS else 0
            values.fill(step, _or_zero(self.payoffs.nodes(step)) + later, _AMOUNT)
        left.heading("Today's value")
        self.value = left.field("Of the payoffs", values.shaded("typed_nodes").nodes(0), _AMOUNT, name="typed_value")

        terms = bond_terms(book, left, self.clock, 1.5, 0.055, "typed_")
        left.heading("Its value today")
        for kind, label, right_held in (
            ("callable", "At most the call", terms.call),
            ("puttable", "At least the put", terms.put),
        ):
            tree = values_tree(book, right, f"The {kind} bond, after that date's coupon", terms, rows_above=1)
            prices = right_row(tree, label, terms, right_held)
            bounds = (prices, None) if kind == "callable" else (None, prices)
            today = roll_back(book, tree, terms, lambda step, on=tree: self._waiting(on, step, terms.payment), *bounds)  # type: ignore[misc]
            left.field(kind.capitalize(), today, VALUE, name=f"typed_{kind}_value")
            tree.shaded()

    def _waiting(self, tree: Triangle, step: int, paid: Cells | None = None) -> Expression:
        (up, down), chance = tree.successors(step), self.chances[0, step]
        mean = chance * up + (1 - chance) * down
        return (mean if paid is None else mean + paid) * self.discounts.nodes(step).each

    def _is_sound(self, frequency: Cells) -> Expression:
        f, rates, payoffs, ups = self.book.functions, self.rates.whole, self.payoffs.whole, self.ups
        count = f.COUNT(rates[0, :])
        panel = self.book.working.panel(4, first=8, width=14)
        panel.heading("The typed tree's steps")
        panel.header("Step", "Rates amiss", "Payoffs in use", "Probabilities")
        for step in range(STEPS + 1):
            number = panel.put(panel.row, 0, step, "fixed")
            if step < STEPS:
                panel.put(panel.row, 1, f.ABS(f.COUNT(self.rates.nodes(step)) - f.IF(number < count, number + 1, 0)))
                panel.put(panel.row, 3, f.IF(number < count, f.COUNTA(ups[0, step]), 0))
            panel.put(panel.row, 2, f.IF(count < number, 0, f.COUNTA(self.payoffs.nodes(step))))
            panel.row += 1
        amiss, paid, chances = (f.SUM(panel.cells(panel.row - STEPS - 1, j, STEPS + 1, 1)) for j in (1, 2, 3))
        ups_and_beyond = self.rates.panel.cells(ups.top, 1, 1, STEPS + 2)
        return sound_if(
            self.book,
            "typed_sound",
            {
                "Each typed step has all its rates, from the top down, and no rate is beside the nodes": f.AND(
                    amiss.equals(0), count > 0, f.COUNTA(self.rates.with_margin).equals(count * (count + 1) / 2)
                ),
                "No typed payoff is beside the nodes, and no payoff or probability is beyond the last step": f.AND(
                    f.COUNTA(self.payoffs.with_margin).equals(paid), f.COUNTA(ups_and_beyond).equals(chances)
                ),
                "The typed rates and spread are rates such as 4%, and the payoffs are numbers": f.AND(
                    f.MAX(rates, f.ABS(self.spread)) <= 1,
                    f.MIN(rates) > -0.5,
                    f.ISNUMBER(self.spread),
                    f.COUNT(payoffs).equals(f.COUNTA(payoffs)),
                ),
                "The typed probabilities are from 0 to 1, and the steps and compounding are from their lists": f.AND(
                    f.COUNT(ups).equals(f.COUNTA(ups)),
                    f.MAX(ups) <= 1,
                    -f.MIN(ups) <= 0,
                    is_one_of(f, frequency, FREQUENCIES),
                    is_one_of(f, self.compounding, COMPOUNDINGS),
                ),
            },
        )
