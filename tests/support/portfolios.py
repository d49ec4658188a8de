"""Seeded tables of callable bonds whose dates all differ, with the models that they are priced under."""

import datetime
import random

TODAY = datetime.date(2025, 9, 26)
CURVE = [[0.25, 0.04], [1, 0.0364], [2, 0.036], [5, 0.0374], [10, 0.0422], [20, 0.0493], [30, 0.049]]
PARAMETERS = {
    "HULLWHITE": {"kappa": 0.05, "sigma": 0.01},
    "BK": {"kappa": 0.1, "sigma": 0.2},
    "G2PP": {"a": 0.5, "sigma": 0.01, "b": 0.05, "eta": 0.008, "rho": -0.7},
}
LABELS = ["deal", "maturity", "coupon", "call_from", "exercise"]


def model_block(name):
    return [["model", name], *map(list, PARAMETERS[name].items()), ["date", TODAY.isoformat()], *CURVE]


def callables(count, exercise, seed=1):
    """A table of bonds of 5 to 30 years, and a column of clean prices. One in five can be called already, and the
    others from a coupon date within ten years."""
    draw, rows, prices = random.Random(seed), [], []
    for _ in range(count):
        maturity = TODAY + datetime.timedelta(draw.randint(5 * 365, 30 * 365))
        maturity = maturity.replace(day=min(maturity.day, 28))
        year = 2024 if draw.random() < 0.2 else draw.randint(2026, min(2035, maturity.year - 2))
        coupon = draw.randint(24, 48) / 800
        rows.append(["bond", maturity.isoformat(), coupon, maturity.replace(year=year).isoformat(), exercise])
        prices.append([round(draw.uniform(88, 99.5 if year < 2027 else 103), 3)])
    return [LABELS, *rows], prices
