"""Swaps, which need only today's curves."""

from .floating import Interest
from .schedules import schedule_of
from .terms import NothingToPrice, Result


def price(model, terms):
    schedule = schedule_of(terms)
    fixed = [period for period in schedule.fixed_leg() if period.paid > model.today]
    floating = [period for period in schedule.floating_leg() if period.paid > model.today]
    if not any(terms.notional(period.middle) for period in fixed + floating):
        raise NothingToPrice
    if terms.get("strike") == "ATM":
        return Result(0.0)
    strike, spread = terms.steps("strike"), terms.steps("spread", 0.0)
    amounts = [(period, -strike(period.middle) * period.fraction) for period in fixed]
    for period in floating:
        amounts.append((period, Interest(model, terms, period).forward() + spread(period.middle) * period.fraction))
    payer = sum(terms.notional(period.middle) * amount * model.discount(period.paid) for period, amount in amounts)
    return Result(payer if terms["kind"] == "payer" else -payer)
