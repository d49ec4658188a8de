"""What people paste into the templates."""

import datetime
import math

from support import column
from support.portfolios import callables

TREASURY_DAY = dict(
    zip(
        ("1 Mo", "2 Mo", "3 Mo", "4 Mo", "6 Mo", "1 Yr", "2 Yr", "3 Yr", "5 Yr", "7 Yr", "10 Yr", "20 Yr", "30 Yr"),
        (0.053, 0.0539, 0.055, 0.0551, 0.0544, 0.0511, 0.0433, 0.0398, 0.037, 0.0366, 0.0361, 0.0398, 0.0384),
        strict=True,
    )
)
"""US Department of the Treasury, par yields of 1 June 2023."""
SIXTY_POINTS = {float(years): round(0.032 - 0.012 * math.exp(-years / 6), 5) for years in range(1, 61)}
EURO_QUOTES = [["swap", f"{years}Y", 0.019 + 0.0004 * min(years, 20)] for years in (1, 2, 3, 5, 7, 10, 20, 30)]
BONDS = [
    [
        f"Bond {n}",
        0.035 + n % 7 / 200,
        46_500.0 + 205 * n,
        46_100.0 + 40 * n,
        100.0,
        "bermudan",
        2,
        0,
        1e6 + n * 1e4,
        90.0 + n % 11,
    ]
    for n in range(50)
]
"""Callables of 2 to 29 years."""
_EXPIRIES = (1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 0.75, 1.5, 4, 6, 8, 9, 12)
_TENORS = (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 4, 6, 8, 9, 12)


def paste_curve(calc, curve):
    for name, cells in (("fit_yields", curve.values()), ("fit_maturities", curve)):
        calc.clear(name)
        calc.set(name, column(cells))


def paste_grid(calc, expiries, tenors):
    def vol(expiry, tenor):
        return round(70 + 45 * math.exp(-0.12 * expiry - 0.08 * tenor) - 0.3 * expiry, 1)

    across = sorted(_TENORS[:tenors])
    rows = [
        [f"{round(12 * years)}M", *(vol(years, tenor) for tenor in across)] for years in sorted(_EXPIRIES[:expiries])
    ]
    calc.clear("fit_vols")
    calc.set("fit_vols", [["", *(f"{tenor}Y" for tenor in across)], *rows])
    calc.set("fit_vol_type", [["normal_bp"]])


def paste_bonds(calc):
    calc.set("Bonds.C7", BONDS)


def portfolio_rows(count, exercise):
    """Seeded callables, in the columns of bond_portfolio."""

    def serial(day):
        return float((datetime.date.fromisoformat(day) - datetime.date(1899, 12, 30)).days)

    (_, *bonds), prices = callables(count, exercise)
    return [
        [f"Bond {n}", coupon, serial(maturity), serial(call), 100.0, exercise, 2, 0, 1e6, price]
        for n, ((_, maturity, coupon, call, _), (price,)) in enumerate(zip(bonds, prices, strict=True))
    ]
