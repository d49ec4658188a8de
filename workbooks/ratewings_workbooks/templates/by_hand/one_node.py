"""One node of the tree, worked through in words."""

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.templates.by_hand.tree import BRANCHES, MOVES, Tree


def one_node(book: Book, panel: Panel, tree: Tree) -> None:
    f, terms, step = book.functions, tree.terms, min(2, tree.steps - 1)
    node = row, column = step // 2, step
    (x, y), (x_up, y_up) = tree.axes[step], tree.ups[step]

    address = tree.rates[step][node].address.partition("!")[2].replace("$", "")
    panel.heading("1. Where it is")
    panel.paragraph(
        f"Take the node in cell {address} of any slice sheet. It is at step {step}, and to get there x has moved up "
        "every time.",
        "text",
    )
    panel.field("Time, years", tree.times[step, 0], style.YEARS)
    here = (
        panel.field("Factor x", x[0, column], style.FINE_PERCENT),
        panel.field("Factor y", y[row, 0], style.FINE_PERCENT),
    )
    rate = panel.field("Short rate, which is their sum", here[0] + here[1], style.FINE_PERCENT)
    shift = panel.field("This step's shift, which fits the tree to the curve", tree.shifts[step], "0.0000%")
    discount = panel.field("Discount factor over one step", f.EXP(-(rate + shift) * terms.step_length), "0.000000")

    panel.heading("2. Where it can go")
    panel.paragraph(
        "x is above its expected path, so mean reversion makes another move up less likely than a move down. The "
        "correlation then shares the two factors' own chances among four branches: if it is negative, the factors "
        "tend to move opposite ways.",
        "text",
    )
    panel.paragraph(
        "A factor's own chance of moving up is (1 - n (1 - kept)) / 2. Here n is its moves up less its moves down, and "
        "kept, on Steps, is the share of a departure from its path that is left after a step.",
        "text",
    )
    panel.field("p, the chance that x moves up", x_up[0, column], style.PERCENT)
    panel.field("q, the chance that y moves up", y_up[row, 0], style.PERCENT)
    panel.paragraph(
        "Both move up with p q + rho sqrt(p (1 - p) q (1 - q)). Only x moves up with p less that, and only y with q "
        "less that. The fourth branch takes the rest.",
        "text",
    )
    table = panel.table("Branch", "Probability", "Bond there", "Option there", words=1)
    table.add(list(MOVES.values()), role="label")
    chances = table.add([tree.chances[name][step][node] for name in BRANCHES], style.PERCENT)
    bonds, options = (
        table.add([slices[step + 1][row + down, column + across] for down, across in BRANCHES.values()], style.FINE)
        for slices in (tree.bond, tree.american)
    )

    panel.heading("3. What the bond is worth there")
    panel.paragraph(
        "Weight the four successors by their probabilities, discount, and add the payment that is due here.", "text"
    )
    mean = panel.field("Mean of the four successors", f.SUMPRODUCT(chances, bonds), style.FINE)
    clean = panel.field("Discounted", discount * mean, style.FINE)
    bond = panel.field("With the payment, as on Bond", clean + terms.payment, style.FINE)

    panel.heading("4. Whether to exercise the American option")
    panel.paragraph(
        "Waiting is valued in the same way. The holder takes the better of that and exercising now.", "text"
    )
    waiting = panel.field(
        "Waiting: the discounted mean of the successors", discount * f.SUMPRODUCT(chances, options), style.FINE
    )
    gain = panel.field(
        "Exercising: the discounted bond against the strike", terms.side * (clean - terms.strike), style.FINE
    )
    option = panel.field("The better, as on American", f.MAX(waiting, gain), style.FINE)
    panel.field("So the holder", f.IF(waiting < gain, "exercises", "waits"))
    gaps = f.ABS(bond - tree.bond[step][node]) + f.ABS(option - tree.american[step][node])
    book.check(
        "The node that is worked through in words agrees with the slices",
        gaps <= book.tolerance("the node in words", 1e-10),
    )
