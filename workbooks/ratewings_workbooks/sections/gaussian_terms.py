"""The terms of a Gaussian model's zero yield, as formulas that keep their digits at any speed of mean reversion.

The tree by hand shows each in a column, and the named formulas take each as a step. A speed comes multiplied by the
maturity, so a = kappa_x T and b = kappa_y T.
"""

from ratewings_workbooks.kit.expressions import Expression, Functions, expression

_SHORT_G, _SHORT_C = 0.05, 0.003
"""Below these the series take over. At each, both the series and the closed form are within 1e-11."""


def g_of(f: Functions, z: Expression) -> Expression:
    """(z - 1 + exp(-z)) / z^2, whose series is the sum of (-z)^n / (n + 2)!."""
    series = 1 - z / 8
    for divisor in range(7, 2, -1):
        series = 1 - z / divisor * series
    return f.IF(f.ABS(z) < _SHORT_G, series / 2, (z - 1 + f.EXP(-z)) / z**2)


def loading_of(z: Expression, g: Expression) -> Expression:
    """B = (1 - exp(-z)) / z, which is how far the yield moves with a factor."""
    return 1 - z * g


def c_of(f: Functions, a: Expression, b: Expression, gs: Expression, loadings: Expression) -> Expression:
    """The integral from 0 to 1 of (1 - exp(-a s)) (1 - exp(-b s)) / (a b), with its series to the third order.

    `gs` is g(a) + g(b), and `loadings` is B(a) B(b).
    """
    total, product = a + b, a * b
    series = 1 / expression(3) - total / 8 + (2 * total**2 - product) / 60 - total * (total**2 - product) / 144
    return f.IF(total < _SHORT_C, series, (gs - loadings) / total)


def variance_of(
    sigma_x: Expression, sigma_y: Expression, rho: Expression, xx: Expression, yy: Expression, xy: Expression
) -> Expression:
    """Of a sum of two correlated shocks, where xx, yy and xy are the integrals of the products of their weights."""
    return sigma_x**2 * xx + sigma_y**2 * yy + 2 * rho * sigma_x * sigma_y * xy


def convexity_of(years: Expression, variance: Expression) -> Expression:
    return years**2 * variance / 2


def constant_of(
    theta_x: Expression, theta_y: Expression, bx: Expression, by: Expression, convexity: Expression
) -> Expression:
    """A, in: yield = A + Bx x + By y."""
    return theta_x * (1 - bx) + theta_y * (1 - by) - convexity
