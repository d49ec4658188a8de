"""Sets our price of a random term sheet beside the second pricer's."""

import datetime

import second_pricer
from ratewings_addin import CellError, evaluate


def _cell(value):
    return str(value).upper() if isinstance(value, bool) else str(value) if isinstance(value, datetime.date) else value


def model_block(market, **changes):
    rows = {"model": "HULLWHITE", "kappa": market.kappa, "sigma": market.sigma, "date": str(market.today)} | changes
    rows |= dict(market.curve)
    rows |= {f"{index}@{years}": rate for index, curve in market.projections.items() for years, rate in curve}
    rows |= {f"{index} on {day}": rate for index, rates in market.fixings.items() for day, rate in rates.items()}
    return list(map(list, rows.items()))


def deal_block(deal):
    def label(key):
        return key if isinstance(key, str) else ("{}{}{}" if key[1] == "@" else "{} {} {}").format(*key)

    return [[label(key), _cell(value)] for key, value in deal.items()]


def face(deal):
    return max((abs(v) for key, v in deal.items() if "notional" in (key, key[0])), default=100.0)


def our_report(market, deal, *method):
    """Its figures are per 100 of face. A refusal is given as it is."""
    rows = evaluate("IR_REPORT", model_block(market), deal_block(deal), *method)
    if isinstance(rows[0][0], CellError):
        return rows[0][0]
    return {label: cell * 100 / face(deal) if isinstance(cell, float) else cell for label, cell in rows}


def their_report(market, deal):
    """None where there is nothing to price."""
    try:
        found = second_pricer.price(market, deal)
    except second_pricer.NothingToPrice:
        return None
    return {"price": found.price * 100 / face(deal), "accrued": found.accrued * 100 / face(deal)}
