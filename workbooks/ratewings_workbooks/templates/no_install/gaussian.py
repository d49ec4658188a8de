"""Yields and bond options under the Gaussian models, as named formulas of single, checked numbers."""

from ratewings_workbooks.kit.expressions import Expression, expression
from ratewings_workbooks.kit.lambdas import Body, named
from ratewings_workbooks.sections.gaussian_terms import c_of, constant_of, convexity_of, g_of, loading_of, variance_of

_SLOWEST = 1e-12
"""The faster of two speeds is taken as at least this, since the formulas divide by it."""
_SHORT_CHAIN = 0.003
"""Below this the series take over. There both they and the closed forms are within 1e-10."""


@named("RW.G")
def g(f: Body, z: Expression) -> Expression:
    """(z - 1 + exp(-z)) / z^2, by its series near zero."""
    return g_of(f, z)


@named("RW.LOADING")
def loading(f: Body, z: Expression) -> Expression:
    """(1 - exp(-z)) / z, with all its digits near zero."""
    return loading_of(z, g(z))


@named("RW.OVERLAP")
def overlap(f: Body, a: Expression, b: Expression) -> Expression:
    """The integral from 0 to 1 of (1 - exp(-a s)) (1 - exp(-b s)) / (a b)."""
    return c_of(f, a, b, g(a) + g(b), loading(a) * loading(b))


@named("RW.TWO_FACTOR_YIELD")
def two_factor_yield(
    f: Body,
    years: Expression,
    x_0: Expression,
    y_0: Expression,
    kappa_x: Expression,
    kappa_y: Expression,
    theta_x: Expression,
    theta_y: Expression,
    sigma_x: Expression,
    sigma_y: Expression,
    rho: Expression,
) -> Expression:
    """The zero yield when the short rate is the sum of two Vasicek factors."""
    a, b = f.let("a", kappa_x * years), f.let("b", kappa_y * years)
    bx, by = f.let("load_x", loading(a)), f.let("load_y", loading(b))
    variance = variance_of(sigma_x, sigma_y, rho, overlap(a, a), overlap(b, b), overlap(a, b))
    convexity = f.let("convexity", convexity_of(years, variance))
    return constant_of(theta_x, theta_y, bx, by, convexity) + bx * x_0 + by * y_0


@named("RW.TWO_FACTOR_VARIANCE")
def two_factor_variance(
    f: Body,
    expiry: Expression,
    maturity: Expression,
    kappa_x: Expression,
    kappa_y: Expression,
    sigma_x: Expression,
    sigma_y: Expression,
    rho: Expression,
) -> Expression:
    """The variance of the log of a zero bond's price at expiry, under two Vasicek factors."""
    life = f.let("life", maturity - expiry)
    bond_x = f.let("bond_x", sigma_x * life * loading(kappa_x * life))
    bond_y = f.let("bond_y", sigma_y * life * loading(kappa_y * life))
    decays = (loading(speeds * expiry) for speeds in (2 * kappa_x, 2 * kappa_y, kappa_x + kappa_y))
    return expiry * variance_of(bond_x, bond_y, rho, *decays)


@named("RW.BLACK")
def black(f: Body, side: Expression, bond: Expression, cost: Expression, variance: Expression) -> Expression:
    """Black's formula, from today's values of the bond and of the strike. side is 1 for a call and -1 for a put."""
    stdev = f.let("spread", f.SQRT(f.MAX(variance, 0)))
    upper = f.let("above", f.IF(stdev * cost > 0, f.LN(bond / cost) / stdev + stdev / 2, 0))
    uncertain = bond * f.NORM_S_DIST(side * upper, True) - cost * f.NORM_S_DIST(side * (upper - stdev), True)
    return f.MAX(side * f.IF(stdev * cost > 0, uncertain, bond - cost), 0)


@named("RW.RELAY")
def relay(f: Body, slow: Expression, fast: Expression) -> Expression:
    """(exp(-slow) - exp(-fast)) / (fast - slow): how much of a shock to the mean has reached the rate."""
    return f.EXP(-slow) * loading(fast - slow)


@named("RW.CHAIN")
def chain(f: Body, slow: Expression, fast: Expression) -> Expression:
    """(RW.LOADING(slow) - RW.LOADING(fast)) / (fast - slow), also where the two are equal."""
    return f.IF(fast > 0, (loading(slow) - relay(slow, fast)) / fast, 0.5)


@named("RW.MOVING_MEAN_YIELD")
def moving_mean_yield(
    f: Body,
    years: Expression,
    r_0: Expression,
    m_0: Expression,
    alpha_r: Expression,
    alpha_m: Expression,
    mu: Expression,
    sigma_r1: Expression,
    sigma_r2: Expression,
    sigma_m1: Expression,
) -> Expression:
    """The zero yield when the short rate reverts to a mean that itself reverts.

    The textbook's formula divides by alpha_r - alpha_m. Here each shock's weight is a mix of B(s), the loading at the
    slower speed, and E(s), the chain, on s from 0 to 1. From B' = 1 - slow B and E' = B - fast E, the integrals of
    their products need no divisor but the faster speed.
    """
    a = f.let("a", alpha_r * years)
    slow = f.let("slow", f.MIN(alpha_r, alpha_m) * years)
    fast = f.let("fast", f.MAX(alpha_r * years, alpha_m * years, _SLOWEST))
    total, squares = f.let("total", slow + fast), f.let("squares", slow**2 + slow * fast + fast**2)
    chained, bb = f.let("chained", chain(slow, fast)), f.let("b_b", overlap(slow, slow))
    series = 1 / expression(8) - total / 30 - slow / 20 + (squares + 2 * slow * (total + slow)) / 144
    closed = ((g(slow) - chained) / fast + bb - loading(slow) * chained) / total
    be = f.let("b_e", f.IF(fast < _SHORT_CHAIN, series, closed))
    series = 1 / expression(20) - total / 36 + total**2 / 252 + squares / 168
    ee = f.let("e_e", f.IF(fast < _SHORT_CHAIN, series, (2 * be - chained**2) / (2 * fast)))
    shared = variance_of(sigma_r1, f.let("mixed", sigma_m1 * a - sigma_r1 * (a - slow)), expression(1), bb, ee, be)
    own = sigma_r2**2 * overlap(a, a)
    return mu + loading(a) * (r_0 - mu) + a * chained * (m_0 - mu) - convexity_of(years, shared + own)


@named("RW.MOVING_MEAN_VARIANCE")
def moving_mean_variance(
    f: Body,
    expiry: Expression,
    maturity: Expression,
    alpha_r: Expression,
    alpha_m: Expression,
    sigma_r1: Expression,
    sigma_r2: Expression,
    sigma_m1: Expression,
) -> Expression:
    """The variance of the log of a zero bond's price at expiry, when the rate reverts to a moving mean.

    A time u before expiry, the shared shock's weight is a mix of D(u) = exp(-slow u) and R(u), the relay. From
    R' = D - fast R, the integrals of their products need no divisor but the faster speed.
    """
    life = f.let("life", maturity - expiry)
    slow, fast = f.let("slow", f.MIN(alpha_r, alpha_m)), f.let("fast", f.MAX(alpha_r, alpha_m, _SLOWEST))
    mixed = f.let("mixed", sigma_m1 * alpha_r - sigma_r1 * (alpha_r - slow))
    direct = sigma_r1 * life * loading(slow * life) + mixed * life**2 * chain(slow * life, fast * life)
    direct, passed = f.let("direct", direct), f.let("passed", mixed * life * loading(fast * life))
    relayed = f.let("relayed", expiry * relay(slow * expiry, fast * expiry))
    dd = f.let("d_d", expiry * loading(2 * slow * expiry))
    dr = f.let("d_r", (dd - f.EXP(-slow * expiry) * relayed) / (slow + fast))
    rr = f.let("r_r", (2 * dr - relayed**2) / (2 * fast))
    own = two_factor_variance(expiry, maturity, alpha_r, 0, sigma_r2, 0, 0)
    return variance_of(direct, passed, expression(1), dd, rr, dr) + own
