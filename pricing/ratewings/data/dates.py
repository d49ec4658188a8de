"""The dates of a file's column, which share one order of day and month."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from ratewings.data.options import AmbiguousError
from ratewings.errors import FormError
from ratewings.spelling.dates import DAY_ZERO, date_of_parts

_TO_1904 = datetime.date(1904, 1, 1) - DAY_ZERO


@dataclass(frozen=True)
class Dated:
    """A row's number in its file, and its date as written and in parts."""

    row: int
    text: str
    parts: dict[str, str]


def resolve(
    rows: Sequence[Dated], order: str | None, *, from_1904: bool = False
) -> tuple[list[datetime.date], list[str]]:
    """The dates of a whole column, which share one order of day and month, and notes on what was assumed."""
    unordered, notes = [row for row in rows if "first" in row.parts], []
    if unordered:
        order = order or _order(unordered)
        notes.append(
            f"Dates are read as {'/'.join({'d': 'day', 'm': 'month', 'y': 'year'}[letter] for letter in order)}."
        )
    dates = []
    for row in rows:
        if (date := date_of_parts(row.parts, order or "dmy")) is None:
            raise FormError(
                f"row {row.row} has '{row.text}', which is not a date in the order of the others. Mend it, or use "
                "--day-order."
            )
        dates.append(date + _TO_1904 if from_1904 and "serial" in row.parts else date)
    if any(len(row.parts.get("third", row.parts.get("year", ""))) == 2 and "era" not in row.parts for row in rows):
        notes.append(f"Two-digit years are read as {min(dates).year} to {max(dates).year}.")
    if any(not {"day", "first", "serial"} & row.parts.keys() for row in rows):
        notes.append("A month or a year with no day is dated at its end.")
    if any("serial" in row.parts for row in rows):
        notes.append("Five-digit numbers are read as spreadsheet dates.")
    return dates, notes


def _order(rows: Sequence[Dated]) -> str:
    readings = {order: [date_of_parts(row.parts, order) for row in rows] for order in ("dmy", "mdy", "ymd")}
    valid = {order: [d for d in dates if d] for order, dates in readings.items() if all(dates)}
    if not valid:
        return min(readings, key=lambda order: readings[order].count(None))

    def span(order: str) -> int:
        return (max(valid[order]) - min(valid[order])).days

    # Year first is rare, so it is offered only where the other readings scatter the dates over many more years.
    if (
        "ymd" in valid
        and len(valid) > 1
        and not all(span(order) > 20 * span("ymd") > 0 for order in valid if order != "ymd")
    ):
        del valid["ymd"]
    if "dmy" in valid and all(row.parts["mark"] == "." for row in rows):
        valid.pop("mdy", None)
    if len({tuple(dates) for dates in valid.values()}) > 1:
        raise AmbiguousError(
            f"Dates such as {rows[0].text} can be read in more than one order of day, month and year.",
            "day_order",
            list(valid),
        )
    return next(iter(valid))
