"""Seeded random models, and deals with early exercise."""

import random

import ratewings as rw

HUMPED = rw.ZeroCurve((0.25, 1, 2, 5, 10, 20, 30), (0.04, 0.0364, 0.036, 0.0374, 0.0422, 0.0493, 0.049))


def one_factor(draw, curve):
    between = draw.uniform
    return (
        rw.HullWhite(between(0, 0.4), between(0.004, 0.016), curve=curve),
        rw.BlackKarasinski(between(0, 0.3), between(0.1, 0.5), curve=curve),
        rw.Cir(between(0.001, 0.07), between(0.05, 0.8), between(0.02, 0.06), between(0.03, 0.18)),
        rw.Vasicek(between(0, 0.06), between(0.05, 1.5), between(0.02, 0.06), between(0.005, 0.02)),
        rw.BlackDermanToy(between(0.1, 0.3), curve=curve),
    )


def two_factors(draw, curve):
    between = draw.uniform
    speeds, variance = (between(0.2, 1.5), between(0.01, 0.12)), between(5e-5, 3e-4)
    return (
        rw.G2pp(speeds[0], between(0.005, 0.022), speeds[1], between(0.005, 0.012), between(-0.99, 0.5), curve=curve),
        rw.Cir2F.example(x0=between(0.002, 0.04), sigma_x=between(0.03, 0.1), sigma_y=between(0.04, 0.2)),
        rw.FongVasicek.example(v0=variance, alpha=between(0.05, 0.5), xi=between(0.002, 0.03), rho=between(-0.8, 0.8)),
        rw.DuffieKan.example(X1=between(0.02, 0.05), X2=between(0.03, 0.05)),
        rw.Longstaff.example(curve=curve),
    )


def random_pair(seed, factors, longest=30):
    """A model, and a bond, a swaption or a bond option that is near the money."""
    draw = random.Random(seed)
    curve = draw.choice([HUMPED, rw.ZeroCurve.flat(draw.uniform(0.01, 0.07))])
    model = (one_factor if factors == 1 else two_factors)(draw, curve)[seed % 5]
    years, frequency = draw.choice([each for each in (3, 7, 10, 20, 30) if each <= longest]), draw.choice([1, 2, 4])
    rate = float(rw.quoted_yields(model, [years], "par")[0]) + draw.uniform(-0.008, 0.012)
    exercise, price = draw.choice(["american", "bermudan"]), rw.Steps(draw.choice([100, 102]), {years / 2.3: 101})
    deals = (
        rw.Bond(years, rate, frequency, draw.choice([0, 0.1, 1, 2]), price, exercise=exercise),
        rw.Bond(years, rate, frequency, 2, 101, 1, 99, exercise=exercise),
        rw.Swaption(draw.choice(["payer", "receiver"]), draw.choice([0.25, 1, 5]), years, rate, frequency, exercise),
        rw.BondOption(draw.choice(["call", "put"]), years / 2, years, draw.uniform(96, 104), rate, frequency, exercise),
    )
    return model, draw.choice(deals)
