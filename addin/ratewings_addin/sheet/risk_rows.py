"""Prices of risk on a sheet: rows such as lambda_x, typed or in a fit's report."""

from collections.abc import Mapping

from ratewings import Model
from ratewings.errors import FormError, unknown
from ratewings_addin.sheet import cells
from ratewings_addin.sheet.cells import Cell, Rows


class _Reported(tuple[float, ...]):
    """Prices of risk that came from a report. Like the rest of it, they are not passed on to a new block."""


def is_risk_label(label: Cell) -> bool:
    return isinstance(label, str) and label.lower().removeprefix("fit_").startswith("lambda")


def _labels_for(model: Model) -> tuple[str, ...]:
    """Those that may be typed, in lower case. With one factor, a bare lambda will do."""
    return (*map(str.lower, model.risk_labels), *["lambda"] * (len(model.risk_labels) == 1))


def with_prices(model: Model, values: Mapping[str, Cell]) -> Model:
    """The model with the prices of risk among these values by label, if any. A typed one overrides a report's."""
    if not values:
        return model
    typed = {label: cell for label, cell in values.items() if not label.startswith("fit_") and cell != ""}
    for label in typed.keys() - set(_labels_for(model)):
        raise unknown(f"{model.name} label", label, model.risk_labels)
    found = [
        typed.get(label.lower(), typed.get("lambda", values.get(f"fit_{label.lower()}", "")))
        for label in model.risk_labels
    ]
    if not typed and (not found or not all(map(cells.is_number, found))):
        return model
    if "" in found:
        raise FormError(f"{model.name}: {model.risk_labels[found.index('')]} is missing. Add its row, with 0 for none.")
    numbers = [cells.number(cell, label) for cell, label in zip(found, model.risk_labels, strict=True)]
    return model.replace(prices_of_risk=tuple(numbers) if typed else _Reported(numbers))


def are_typed(model: Model) -> bool:
    return model.prices_of_risk is not None and not isinstance(model.prices_of_risk, _Reported)


def rows_for(model: Model) -> Rows:
    pairs = zip(model.risk_labels, model.prices_of_risk or (), strict=False)
    return [[label, price] for label, price in pairs] if are_typed(model) else []
