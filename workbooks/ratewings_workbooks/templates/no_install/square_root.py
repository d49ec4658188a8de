"""Yields and bond options under square-root factors, as named formulas of single, checked numbers.

A factor follows dx = (drift - kappa x) dt + sigma sqrt(x) dW. With gamma = sqrt(kappa^2 + 2 sigma^2), the formulas use
gap = (gamma - kappa) / 2 and mid = (gamma + kappa) / 2, whose product is sigma^2 / 2. That takes sigma^2 out of the
divisors of Cox, Ingersoll and Ross (1985), and exp(gamma T) out of their numerators.
"""

from ratewings_workbooks.kit.expressions import Expression, expression
from ratewings_workbooks.kit.lambdas import NUM, Body, named
from ratewings_workbooks.templates.no_install.gaussian import g, loading

_LEAST_GAMMA = 1e-50
"""Stands for zero, where there is neither reversion nor volatility."""
_SHORT_LOG = 0.01
"""Below this a logarithm's series takes over. There both are within 1e-12."""
_CERTAIN = 1e-17
"""Below this sigma^2 T an option's time value is under 1e-9 of face, and would be lost in rounding."""
_LONGEST_SUM = 20_000
"""Beyond this mean, Edgeworth's series to the third order is within 1e-10, and the sum has over 2,000 terms."""
_REACH, _LEAST_REACH = 7, 20
"""The Poisson weights that are left out, beyond so many deviations and so many terms more, add up to under 1e-11."""
_ROUNDING = 1e-12


def _gamma(f: Body, kappa: Expression, sigma: Expression) -> tuple[Expression, Expression]:
    """gamma and mid. For a negative speed, gamma + kappa would lose its digits."""
    gamma = f.let("root", f.MAX(f.SQRT(kappa**2 + 2 * sigma**2), _LEAST_GAMMA))
    return gamma, f.let("half_sum", f.IF(kappa < 0, sigma**2 / (gamma - kappa), (gamma + kappa) / 2))


@named("RW.ROOT_YIELD")
def root_yield(
    f: Body, years: Expression, state: Expression, drift: Expression, kappa: Expression, sigma: Expression
) -> Expression:
    """The part of a zero yield that comes from a factor with dx = (drift - kappa x) dt + sigma sqrt(x) dW."""
    gamma, mid = _gamma(f, kappa, sigma)
    gap, load = f.let("half_gap", (gamma - kappa) / 2), f.let("load", loading(gamma * years))
    u = f.let("u", gap * years * load)
    rest = f.let("rest", mid * years * load + f.EXP(-gamma * years))  # 1 - u
    series = 1 / expression(7)
    for divisor in range(6, 1, -1):
        series = 1 / expression(divisor) + u * series
    curvature = f.let("bend", f.IF(u < _SHORT_LOG, series, (-f.LN(rest) - u) / u**2))
    return state * load / rest + drift * years * (gamma * g(gamma * years) - gap * load**2 * curvature) / mid


@named("RW.LONGSTAFF_YIELD")
def longstaff_yield(
    f: Body,
    years: Expression,
    r_0: Expression,
    V_0: Expression,
    alpha: Expression,
    beta: Expression,
    gamma: Expression,
    delta: Expression,
    eta: Expression,
    xi: Expression,
    lambda_: Expression,
) -> Expression:
    """The zero yield from the two square-root factors that the rate and its variance fix. Neither may be negative."""
    first = f.let("part_x", (beta * r_0 - V_0) / (beta - alpha))
    second = f.let("part_y", r_0 - first)
    of_x = root_yield(years, first, alpha * gamma, delta, f.SQRT(alpha))
    of_y = root_yield(years, second, beta * eta, xi + lambda_, f.SQRT(beta))
    return f.IF(f.MIN(first, second) < -_ROUNDING, NUM, of_x + of_y)


@named("RW.EDGEWORTH")
def edgeworth(f: Body, x: Expression, shape: Expression, jumps: Expression) -> Expression:
    """RW.CHI_SQUARE for large arguments, by Edgeworth's series. Cumulant n is (n - 1)! (shape + n jumps)."""
    stdev = f.let("spread", f.SQRT(shape + 2 * jumps))
    z = f.let("z", (x - shape - jumps) / stdev)
    third, fourth, fifth = (
        f.let(name, (shape + n * jumps) / (n * stdev**n)) for n, name in ((3, "third"), (4, "fourth"), (5, "fifth"))
    )
    hermite = [expression(1), z]
    for n in range(1, 8):
        hermite.append(f.let(f"he_{n + 1}", z * hermite[n] - n * hermite[n - 1]))
    terms = third * hermite[2] + fourth * hermite[3] + third**2 / 2 * hermite[5]
    terms = terms + fifth * hermite[4] + third * fourth * hermite[6] + third**3 / 6 * hermite[8]
    return f.NORM_S_DIST(z, True) - f.NORM_S_DIST(z, False) * terms


@named("RW.POISSON_SUM")
def poisson_sum(f: Body, x: Expression, shape: Expression, jumps: Expression) -> Expression:
    """RW.CHI_SQUARE as a sum of gamma distributions with Poisson weights."""
    reach = f.let("reach", f.INT(_REACH * f.SQRT(jumps)) + _LEAST_REACH)

    def term(f: Body, count: Expression) -> Expression:
        below = f.IF(shape + count > 0, f.GAMMA_DIST(x, shape + count, 1, True), 1)
        return f.POISSON_DIST(count, jumps, False) * below

    return f.SUM(f.each(["j"], term, f.SEQUENCE(2 * reach + 1, 1, f.MAX(f.INT(jumps) - reach, 0))))


@named("RW.CHI_SQUARE")
def chi_square(f: Body, x: Expression, shape: Expression, jumps: Expression) -> Expression:
    """The chance that a non-central chi-square is below 2 x, with 2 shape degrees of freedom and non-centrality
    2 jumps."""
    far = f.IF(shape + jumps < _LONGEST_SUM, poisson_sum(x, shape, jumps), edgeworth(x, shape, jumps))
    return f.IF(x > 0, far, 0)


@named("RW.ROOT_OPTION")
def root_option(
    f: Body,
    side: Expression,
    expiry: Expression,
    maturity: Expression,
    strike: Expression,
    state: Expression,
    drift: Expression,
    kappa: Expression,
    sigma: Expression,
) -> Expression:
    """An option on a zero bond under one square-root factor, per 1 of face. side is 1 for a call and -1 for a put."""
    bond = f.let("bond", f.EXP(-maturity * root_yield(maturity, state, drift, kappa, sigma)))
    cost = f.let("cost", strike * f.EXP(-expiry * root_yield(expiry, state, drift, kappa, sigma)))
    life = f.let("life", maturity - expiry)
    slope = f.let("bond_slope", life * root_yield(life, 1, 0, kappa, sigma))
    gamma, mid = _gamma(f, kappa, sigma)
    span, decay = f.let("span", expiry * loading(gamma * expiry)), f.let("decay", f.EXP(-gamma * expiry))
    scale = f.let("scale", sigma**2 * span / 2)
    certain = f.let("certain", f.OR(scale / _CERTAIN < 1, (slope * strike).equals(0)))
    # The call is exercised if the rate at expiry is below this one.
    critical = f.IF(certain, 0, -(f.LN(strike) + life * root_yield(life, 0, drift, kappa, sigma)) / slope)
    critical = f.let("critical", critical)
    by_cash = f.let("by_cash", mid * span + decay)
    by_bond = f.let("by_bond", by_cash + slope * scale)
    chances = [
        chi_square(critical * weight / scale, 2 * drift / sigma**2, state * decay / (scale * weight))
        for weight in (by_bond, by_cash)
    ]
    call = f.let("call_value", f.IF(certain, f.MAX(bond - cost, 0), bond * chances[0] - cost * chances[1]))
    return f.MAX(f.IF(side > 0, call, call - bond + cost), 0)
