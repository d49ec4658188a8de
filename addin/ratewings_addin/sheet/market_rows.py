"""The rows of a model's block that describe its market: the date, curves, fixings and holidays."""

import datetime
from collections.abc import Mapping

from ratewings import Curve, Market, ZeroCurve
from ratewings.errors import FormError, choose
from ratewings.limits import SAME_TIME
from ratewings.market.curves import INTERPOLATIONS, NO_CURVE
from ratewings.market.dates import DAYS_A_YEAR, When
from ratewings.market.indices import INDICES
from ratewings.market.today import EVERY_CALENDAR
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.blocks import Label, Pairs, label_in, means
from ratewings_addin.sheet.cells import Cell, Rows
from ratewings_addin.sheet.date_system import date_cell

SETTINGS = ("date", "interpolation")
_HOLIDAY = Label("holiday", "on")


def _setting(label: Label | None) -> str | None:
    return None if label is None or label.link else means(label.name, *SETTINGS)


def _index(label: Label) -> str | None:
    return means(label.name, *INDICES)


def is_market_label(cell: Cell) -> bool:
    label = label_in(cell)
    return label is None or bool(_setting(label) or _index(label)) or label.key == _HOLIDAY.key


def curve_of_label(cell: Cell) -> str | None:
    """'' for a point of the discount curve, an index for one of its projection curve, and None for any other row."""
    label = label_in(cell)
    return "" if label is None else _index(label) if label.link == "@" else None


def read_market(pairs: Pairs) -> Market:
    """From rows that all have market labels. A fixing whose value is blank is skipped."""
    settings: dict[str, Cell] = {}
    points: dict[str, list[tuple[Cell, Cell]]] = {}
    fixings: dict[str, dict[datetime.date, float]] = {}
    holidays: dict[str, list[datetime.date]] = {}
    for cell, value in pairs:
        label = label_in(cell)
        if (curve := curve_of_label(cell)) is not None:
            points.setdefault(curve, []).extend([(_bare(cell), value)] if label is None else label.rows(value))
        elif label is None or _setting(label):
            if (key := str(_setting(label))) in settings:
                raise FormError(f"The label '{cell}' is repeated. Keep one of its rows.")
            settings[key] = value
        elif label.link != "on":
            forms = (
                "'holiday on 2027-01-04'"
                if label.key == _HOLIDAY.key
                else f"'{label.name} on 2026-10-14' for a fixing, or '{label.name}@5Y' for a zero rate"
            )
            raise FormError(f"The label '{cells.shown(cell)}' is incomplete. Write {forms}.")
        elif label.key == _HOLIDAY.key:
            _add_holidays(holidays, label, value)
        elif value != "":
            _add_fixings(fixings.setdefault(str(_index(label)), {}), label, value)
    today = cells.date(settings["date"], "The model's date") if settings.get("date", "") != "" else None
    interpolation = choose("interpolation", cells.shown(settings.get("interpolation", "")) or "linear", INTERPOLATIONS)
    curves = {name: _curve(name, rows, today, interpolation) for name, rows in points.items()}
    return Market(curves.pop("", NO_CURVE), today, curves, fixings, holidays)


def _bare(cell: Cell) -> Cell:
    return cell.rstrip(": ") if isinstance(cell, str) else cell


def _curve(index: str, rows: Pairs, today: datetime.date | None, interpolation: str) -> Curve:
    name = f"{index} curve".strip()
    times = [cells.years(time, f"A time of the {name}", today) for time, _ in rows]
    rates = [cells.rate(rate, f"The {name}'s rate at {cells.shown(time)}") for time, rate in rows]
    return ZeroCurve.through(times, rates, interpolation)


def _add_fixings(known: dict[datetime.date, float], label: Label, value: Cell) -> None:
    for time, cell in label.rows(value):
        day = cells.date(time, f"The day of a {label.name} fixing")
        rate = cell if type(cell) is float else cells.number(cell, label.at(day))
        if known.setdefault(day, rate) != rate:
            raise FormError(f"'{label.at(day)}' is given twice, with different rates. Keep one of them.")


def _add_holidays(known: dict[str, list[datetime.date]], label: Label, value: Cell) -> None:
    """The value names a calendar, or is TRUE for all of them."""
    for time, cell in label.rows(value):
        day, name = cells.date(time, "A holiday"), cells.shown(cell).upper()
        if name not in ("FALSE", "NO", "0"):
            known.setdefault(EVERY_CALENDAR if name in ("TRUE", "YES", "1", "") else name, []).append(day)


def curve_rows(curve: ZeroCurve) -> Rows:
    rows: Rows = [[time, rate] for time, rate in zip(curve.times, curve.rates, strict=True)]
    return rows if curve.interpolation == "linear" else [*rows, ["interpolation", curve.interpolation]]


def dated_points(curve: ZeroCurve, today: datetime.date | None, index: str = "") -> Rows:
    """The points of the discount curve, or of an index's, by their dates where they fall on one."""

    def when(time: float) -> When:
        days = round(time * DAYS_A_YEAR)
        return today + datetime.timedelta(days) if today and abs(days / DAYS_A_YEAR - time) < SAME_TIME else time

    rows = zip(map(when, curve.times), curve.rates, strict=True)
    return [[Label(index, "@").at(time).removeprefix("@"), rate] for time, rate in rows]


def market_rows(market: Market) -> Rows:
    rows: Rows = [] if market.date is None else [["date", date_cell(market.date)]]
    projections: Mapping[str, ZeroCurve] = {k: v for k, v in market.projections.items() if isinstance(v, ZeroCurve)}
    if isinstance(market.curve, ZeroCurve):
        rows += curve_rows(market.curve)
    else:
        rows += [["interpolation", way] for way in {curve.interpolation for curve in projections.values()} - {"linear"}]
    for index, curve in projections.items():
        rows += dated_points(curve, market.date, index)
    rows += [
        [Label(index, "on").at(day), rate] for index, rates in market.fixings.items() for day, rate in rates.items()
    ]
    return rows + [[_HOLIDAY.at(day), name] for name, days in market.holidays.items() for day in days]
