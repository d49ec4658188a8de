"""Where might rates go, and what does a guarantee cost?"""

from dataclasses import dataclass
from pathlib import Path

from ratewings_workbooks.kit import style
from ratewings_workbooks.kit.book import Book
from ratewings_workbooks.kit.cells import Cells
from ratewings_workbooks.kit.charts import Axis, Series, line_chart
from ratewings_workbooks.kit.expressions import Evaluator, Expression
from ratewings_workbooks.kit.panel import Panel
from ratewings_workbooks.sections import fitting
from ratewings_workbooks.sections.markets import TREASURY, Market, with_curve, yield_table

_MOST_STEPS, _POLICY_PATHS, _PRINTED_PATHS, _DRAWN_PATHS = 60, 4000, 40, 6
_SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
_COLOURS = ("#9DC3E6", "#4A86C5", style.INK, "#4A86C5", "#9DC3E6")
_MEASURES = {"risk_neutral": "Risk-neutral, for pricing", "real_world": "Real-world, for planning"}
_YEARS, _RATE = Axis("Years"), Axis("Short rate", style.AXIS_PERCENT)


@dataclass(frozen=True)
class _Run:
    model: Cells
    horizon: Cells
    steps: Cells
    paths: Cells
    seed: Cells


def write(path: Path, evaluate: Evaluator, market: Market = TREASURY) -> None:
    book = Book(
        evaluate,
        "Interest-rate scenarios",
        "Where might rates go, do the scenarios agree with today's curve, and what does it cost to guarantee a policy "
        "a minimum rate? Risk-neutral scenarios give prices. Real-world ones take out the premium that long bonds "
        "earn.",
        [
            "On Scenarios, paste today's yields, and set the model, its price of risk and the simulation.",
            "Read the percentiles on Fan, and the test against today's curve on Repricing.",
            "On Guarantee, set the policy. To write every path to a file, use the command: ratewings simulate.",
        ],
    )
    sheet = book.sheet("Scenarios", "The model and its scenarios", "")
    curve = yield_table(book, sheet.panel(2, width=15), market).zeros
    middle, right = sheet.panel(3, first=15, last=48), sheet.panel(7, width=10)
    risk = ("lambda", -0.05, style.YEARS, "Price of risk, MADE UP: below 0, long bonds earn more")
    smooth = ("interpolation", "monotone", style.PLAIN, "linear would put steps in the forward rates")
    parameters = fitting.hull_white(book, middle, market, risk, smooth)
    parameters.beside("interpolation").choose_from(["monotone", "linear", "loglinear"])
    model = with_curve(book, parameters, curve, "model")
    middle.heading("Simulation")
    run = _Run(
        model,
        middle.field("Horizon, years", 30.0, style.YEARS),
        middle.field("Steps", 30).choose_from([10, 12, 20, 24, 30, 36, 40, 48, _MOST_STEPS]),
        middle.field("Paths", 40_000, style.MONEY).choose_from([1000, 5000, 10_000, 20_000, 40_000]),
        middle.field("Seed", 1),
    )
    book.check_block("The model", model)
    times = _fans(book, run, right)
    _sample_paths(book, run, middle, times)
    allowed = book.tolerance("standard errors", 4.0)
    _repricing(book, run, allowed)
    _guarantee(book, run, market, allowed)
    book.close(path)


def _fans(book: Book, run: _Run, charts: Panel) -> Cells:
    """Gives the column of times."""
    f, sheet = book.functions, book.sheet("Fan", "Percentiles of the short rate", "The charts are on Scenarios.")
    shares: Cells | None = None
    for measure, title in _MEASURES.items():
        panel = sheet.panel(len(_SHARES) + 1)
        panel.heading(title)
        panel.put(panel.row, 0, "Years", "header")
        labels = panel.array(
            [_SHARES] if shares is None else shares, "0%", "input" if shares is None else "axis", column=1
        )
        shares = shares or labels
        fan = f.IR_PERCENTILES(run.model, run.horizon, run.steps, run.paths, shares, "rate", run.seed, measure)
        table = panel.array(
            f.IR_PAD(fan, _MOST_STEPS + 1, len(_SHARES) + 1), [style.YEARS, *[style.PERCENT] * len(_SHARES)]
        )
        lines = [
            Series(labels[0, j], table[:, 0], table[:, j + 1], colour=colour, spare=True)
            for j, colour in enumerate(_COLOURS)
        ]
        line_chart(book, charts, title, _YEARS, _RATE, lines)
    return table[:, 0]


def _sample_paths(book: Book, run: _Run, panel: Panel, times: Cells) -> None:
    f, working = book.functions, book.working.panel(_DRAWN_PATHS)
    working.heading("A few real-world paths")
    paths = f.IR_SIMULATE(run.model, run.horizon, run.steps, _DRAWN_PATHS, "rate", run.seed, "real_world")
    rates = working.array(f.IR_PAD(f.TRANSPOSE(paths), _MOST_STEPS + 1, _DRAWN_PATHS), style.PERCENT)
    lines = [Series(str(j + 1), times, rates[:, j], spare=True) for j in range(_DRAWN_PATHS)]
    panel.row = 20
    line_chart(book, panel, "A few real-world paths, in mirrored pairs", _YEARS, _RATE, lines)


def _repricing(book: Book, run: _Run, allowed: Cells) -> None:
    f = book.functions
    sheet = book.sheet(
        "Repricing",
        "Do the scenarios reprice the curve?",
        "The risk-neutral paths' mean discount factor should be today's. The standard error counts each mirrored "
        "pair as one draw.",
    )
    left, right = sheet.panel(5, width=12), sheet.panel(8, width=10)
    left.row += 1
    table = left.table("Years", "Curve", "Simulated", "Std. error", "Gap, in s.e.")
    test = f.IR_PAD(f.IR_REPRICING(run.model, run.horizon, run.steps, run.paths, run.seed), _MOST_STEPS, 4)
    found = table.add(test, [style.YEARS, *["0.000000"] * 3])
    years, curve, means, errors = (found[:, j] for j in range(4))
    gaps = table.add(f.unless_blank(years, f.IF(errors.equals(0), 0, (means - curve) / errors)), "+0.00;-0.00")
    line_chart(
        book,
        right,
        "The gap from today's curve",
        _YEARS,
        Axis("Standard errors"),
        [Series("Gap", years, gaps, dots=True, spare=True)],
    )
    excess = f.unless_blank(years, f.ABS(means - curve) - allowed * errors)
    book.check(
        "The mean discount factors are within sampling error of the curve",
        f.MAX(excess) <= book.tolerance("rounding", 1e-9),
    )


def _guarantee(book: Book, run: _Run, market: Market, allowed: Cells) -> None:
    f = book.functions
    panel = book.sheet("Guarantee", "A liability with a guaranteed rate", "").panel(3, first=40, width=14, last=44)
    panel.paragraph(
        "A fund earns the short rate until the policy matures. The policyholder then gets the fund, or the premium "
        "grown at the guaranteed rate if that is more.",
        "text",
    )
    panel.heading("Policy")
    premium, term = panel.field("Premium", 1e6, style.MONEY), panel.field("Term, years", 10.0, style.YEARS)
    rate = panel.field(
        "Guaranteed rate", max(market.par_rate(10, above=-0.0075), 0.0), style.FINE_PERCENT, "continuously compounded"
    )
    panel.field("Paths", _POLICY_PATHS, style.MONEY, "fixed, since each has a row on Paths", role="fixed")
    promised = panel.field("Guaranteed amount at the end", premium * f.EXP(rate * term), style.MONEY)
    shortfalls, pairs, real_funds = _policy_paths(book, run, premium, term, promised)

    panel.heading("Value today, from the risk-neutral scenarios")
    cost = panel.field("Cost of the guarantee", f.AVERAGE(shortfalls), style.MONEY, "the mean discounted shortfall")
    error = panel.field("Standard error", f.STDEV(pairs) / f.SQRT(f.COUNT(pairs)), style.MONEY, "from the pairs' means")
    panel.field("Value of the liability", premium + cost, style.MONEY)
    certain = f.MAX(promised * f.IR_DISCOUNT(run.model, term) - premium, 0)
    bound = panel.field("Cost if rates could not move", certain, style.MONEY, "the rest is the price of volatility")
    panel.heading("Outlook, from the real-world scenarios")
    panel.field("Chance that the guarantee is used", f.AVERAGE(f.IF(real_funds < promised, 1, 0)), "0.0%")
    missing = f.IF(real_funds < promised, promised - real_funds, 0)
    panel.field("Mean shortfall at the end", f.AVERAGE(missing), style.MONEY, "not discounted")
    book.check(
        "The guarantee costs at least its value with no volatility", bound <= cost + allowed * error + book.basis_point
    )


def _policy_paths(book: Book, run: _Run, premium: Cells, term: Cells, promised: Cells) -> tuple[Cells, Cells, Cells]:
    """Each path's discounted shortfall, each pair's mean of those, and the fund on each real-world path."""
    f = book.functions
    sheet = book.sheet(
        "Paths", "The policy on each path", f"Only the first {_PRINTED_PATHS} of {_POLICY_PATHS:,} rows are printed."
    )
    panel = sheet.panel(4, width=22)
    panel.row += 1
    table = panel.table("Discount factor", "Discounted shortfall", "Mean of the pair", "Real-world fund")

    def discounts(measure: str) -> Expression:
        return f.INDEX(f.IR_SIMULATE(run.model, term, 1, _POLICY_PATHS, "discount", run.seed, measure), 0, 2)

    factors = table.add(discounts("risk_neutral"), style.FINE)
    shortfalls = table.add(f.IF(premium < promised * factors, promised * factors - premium, 0), style.MONEY)
    first, second = shortfalls[:-1, 0], shortfalls[1:, 0]
    starts_a_pair = f.MOD(first.row_numbers - first[0, 0].row_numbers, 2).equals(0)
    pairs = table.add(f.IF(starts_a_pair, (first + second) / 2, ""), style.MONEY)
    funds = table.add(premium / discounts("real_world"), style.MONEY)
    sheet.page.freeze_panes(table.top, 0)
    sheet.printed_rows = table.top + _PRINTED_PATHS
    return shortfalls, pairs, funds
