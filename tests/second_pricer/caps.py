"""Caps and floors, in closed form."""

from .floating import Interest
from .schedules import schedule_of
from .terms import NothingToPrice, Result


def skips_first(terms):
    return terms.get("skip_first", terms.get("index", "").startswith("EURIBOR") and terms["start"] in ("spot", 0))


def price(model, terms):
    periods = schedule_of(terms).only_leg()[1 if skips_first(terms) else 0 :]
    caplets = [
        (period, Interest(model, terms, period), terms.notional(period.middle) * model.discount(period.paid))
        for period in periods
        if period.paid > model.today
    ]
    if not any(weight for *_, weight in caplets):
        raise NothingToPrice
    strike, sign = terms.steps("strike"), 1 if terms["kind"] == "cap" else -1
    par = None
    if terms.get("strike") == "ATM":
        annuity = sum(weight * period.fraction for period, _, weight in caplets)
        par = sum(weight * interest.forward() for _, interest, weight in caplets) / annuity
    value = 0.0
    for period, interest, weight in caplets:
        rate = strike(period.middle) if par is None else par
        value += weight * interest.option(sign, rate * period.fraction, model.today, 0.0)
    return Result(value)
