"""The models' own functions as named formulas, with the add-in's names and order of arguments.

Each checks its arguments, stretches them to one shape, and applies a closed form to each cell.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

from ratewings import MODELS
from ratewings.deals.flows import FACE
from ratewings_workbooks.kit.expressions import Expression
from ratewings_workbooks.kit.lambdas import NUM, Body, NamedFormula, named_formula
from ratewings_workbooks.templates.no_install import arguments, gaussian, square_root
from ratewings_workbooks.templates.no_install.gaussian import two_factor_variance, two_factor_yield
from ratewings_workbooks.templates.no_install.square_root import root_yield

_HIGHEST_STRIKE = 1e9
Formula = Callable[..., Expression]


@dataclass(frozen=True)
class ClosedForms:
    """Each takes times in years, and then the model's parameters.

    `zero_yield` takes a maturity. A model that lacks it takes a curve. `variance`, of a Gaussian model's log bond
    price, takes an expiry and a maturity. Without it, `option` takes a side, those times and a strike per 1.
    """

    zero_yield: Formula | None = None
    variance: Formula | None = None
    option: Formula | None = None


CLOSED_FORMS = {
    "MERTON": ClosedForms(
        lambda t, r0, mu, sigma: r0 + mu * t / 2 - (sigma * t) ** 2 / 6,
        lambda t, end, r0, mu, sigma: two_factor_variance(t, end, 0, 0, sigma, 0, 0),
    ),
    "VASICEK": ClosedForms(
        lambda t, r0, kappa, theta, sigma: two_factor_yield(t, r0, 0, kappa, 0, theta, 0, sigma, 0, 0),
        lambda t, end, r0, kappa, theta, sigma: two_factor_variance(t, end, kappa, 0, sigma, 0, 0),
    ),
    "CIR": ClosedForms(
        lambda t, r0, kappa, theta, sigma: root_yield(t, r0, kappa * theta, kappa, sigma),
        option=lambda side, t, end, strike, r0, kappa, theta, sigma: square_root.root_option(
            side, t, end, strike, r0, kappa * theta, kappa, sigma
        ),
    ),
    "VASICEK2F": ClosedForms(
        two_factor_yield,
        lambda t, end, x0, y0, kappa_x, kappa_y, theta_x, theta_y, *shocks: two_factor_variance(
            t, end, kappa_x, kappa_y, *shocks
        ),
    ),
    "STOCHMEAN": ClosedForms(
        gaussian.moving_mean_yield,
        lambda t, end, r0, m0, alpha_r, alpha_m, mu, *shocks: gaussian.moving_mean_variance(
            t, end, alpha_r, alpha_m, *shocks
        ),
    ),
    "CIR2F": ClosedForms(
        lambda t, x0, y0, kappa_x, kappa_y, theta_x, theta_y, sigma_x, sigma_y: (
            root_yield(t, x0, kappa_x * theta_x, kappa_x, sigma_x)
            + root_yield(t, y0, kappa_y * theta_y, kappa_y, sigma_y)
        )
    ),
    "LONGSTAFF": ClosedForms(square_root.longstaff_yield),
    "HOLEE": ClosedForms(variance=lambda t, end, sigma: two_factor_variance(t, end, 0, 0, sigma, 0, 0)),
    "HULLWHITE": ClosedForms(variance=lambda t, end, kappa, sigma: two_factor_variance(t, end, kappa, 0, sigma, 0, 0)),
    "G2PP": ClosedForms(
        variance=lambda t, end, a, sigma, b, eta, rho: two_factor_variance(t, end, a, b, sigma, eta, rho)
    ),
}
HELPERS = {
    each.name: each
    for module in (arguments, gaussian, square_root)
    for each in vars(module).values()
    if isinstance(each, NamedFormula)
}.values()


def functions_of(model: str) -> Iterator[NamedFormula]:
    forms, declared = CLOSED_FORMS[model], MODELS[model].parameters()
    own: dict[str, Formula] = {
        _as_parameter(each.name): lambda given, unit=each.unit: arguments.numbers(given, *arguments.limits(unit))
        for each in declared
    }
    if zero_yield := forms.zero_yield:
        checks: dict[str, Formula] = {"maturity": arguments.years, **own}
        yield _spreading(
            f"{model}_YIELD",
            checks,
            lambda f, t, *values: zero_yield(t, *values),
            f"The continuously compounded zero yield under {model}.",
        )
        yield _spreading(
            f"{model}_PRICE",
            checks,
            lambda f, t, *values: int(FACE) * f.EXP(-t * zero_yield(t, *values)),
            f"The price of a zero bond under {model}, per 100 of face.",
        )
    if forms.variance or forms.option:
        checks = {"kind": arguments.sides, "expiry": arguments.years, "maturity": arguments.years}
        checks |= {"strike": lambda given: arguments.numbers(given, 0, int(_HIGHEST_STRIKE)), **own}
        summary = f'A European "call" or "put" on a zero bond under {model}. The strike and result are per 100 of face.'
        whole = () if zero_yield else ("curve",)
        summary += " curve is one rate, or two columns of years and zero rates." * len(whole)
        yield _spreading(f"{model}_OPTION", checks, _option(forms), summary, whole)


def _option(forms: ClosedForms) -> Formula:
    def price(
        f: Body, side: Expression, expiry: Expression, maturity: Expression, strike: Expression, *rest: Expression
    ) -> Expression:
        values = rest if forms.zero_yield else rest[:-1]

        def discount(t: Expression) -> Expression:
            return f.EXP(
                -t * (forms.zero_yield(t, *values) if forms.zero_yield else arguments.curve_yield(t, rest[-1]))
            )

        if forms.variance:
            variance = forms.variance(expiry, maturity, *values)
            value = gaussian.black(side, int(FACE) * discount(maturity), strike * discount(expiry), variance)
        else:
            assert forms.option
            value = int(FACE) * forms.option(side, expiry, maturity, strike / int(FACE), *values)
        return f.IF(maturity < expiry, NUM, value)

    return price


def _spreading(
    name: str, checks: dict[str, Formula], of_one_cell: Formula, summary: str, whole: Sequence[str] = ()
) -> NamedFormula:
    """`checks` are for the arguments that may be ranges. Those in `whole` come last, and are passed on as they are."""

    def build(f: Body, *given: Expression) -> Expression:
        checked = [
            f.let(f"{label}_ok", check(each)) for (label, check), each in zip(checks.items(), given, strict=False)
        ]
        zeros = f.let("zeros", 0 * reduce(add, checked))
        return f.each(
            [f"{label}_i" for label in checks],
            lambda f, *cell: of_one_cell(f, *cell, *given[len(checks) :]),
            *(each + zeros for each in checked),
        )

    help = f"{summary} Times are years, and rates are such as 4%. Ranges give a table."
    return named_formula(name, [*checks, *whole], build, help)


def _as_parameter(name: str) -> str:
    """A spreadsheet would take r0 for a cell's address."""
    return re.sub(r"^([a-zA-Z])0$", r"\1_0", name)
