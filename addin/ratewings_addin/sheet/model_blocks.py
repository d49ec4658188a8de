"""Models, and markets without a model, as two-column ranges."""

import dataclasses
import datetime
from functools import lru_cache
from typing import Any

from ratewings import MODELS, Market, Model, Schedule, Steps, ZeroCurve
from ratewings.errors import FormError
from ratewings.market.curves import NO_CURVE, check_unit_of_times, check_zero_rates
from ratewings.market.steps import timed
from ratewings.models.base import market_fields
from ratewings_addin.sheet import cells, risk_rows
from ratewings_addin.sheet.blocks import Pairs, identity, means, pairs_of, under_headings, word
from ratewings_addin.sheet.cells import Cell, Rows
from ratewings_addin.sheet.date_system import day_zero
from ratewings_addin.sheet.fields import Block, by_label, field_rows
from ratewings_addin.sheet.market_rows import SETTINGS, curve_of_label, is_market_label, market_rows, read_market
from ratewings_addin.sheet.typed_trees import is_tree, read_tree_block

STAND_IN_CURVE = ZeroCurve.flat(0.04)
"""Lets the parameters of a model that needs a curve be checked before it has one."""
_LONGEST_CACHED = 10_000


def read_model(rows: Rows, *, partial: bool = False) -> Model:
    """The model in a block. If `partial`, a name alone will do, missing parameters take their example values,
    and a missing curve is `STAND_IN_CURVE`."""
    if isinstance(found := read_model_or_market(rows, partial=partial), Market):
        raise FormError(
            f"This needs a model, and the block has no 'model' row. Add one that names one of: {', '.join(MODELS)}."
        )
    return found


def read_model_or_market(rows: Rows, *, partial: bool = False) -> Model | Market:
    if partial and len(only := [cell for row in rows for cell in row if cell != ""]) == 1:
        rows = [["model", only[0]]]
    pairs = tuple(pairs_of(rows, "model"))
    report = cells.filled(rows) if len(rows) > len(pairs) else []
    reported = tuple((word(row[0]), row[1]) for row in report if word(row[0]).startswith("fit_lambda"))
    return (_cached_model if len(pairs) <= _LONGEST_CACHED else _model)(pairs, reported, partial, day_zero())


def _model(
    pairs: Pairs, reported: tuple[tuple[str, Cell], ...], partial: bool, _day_zero: datetime.date
) -> Model | Market:
    """The same cells give another model in another date system, so that is part of the cache's key."""
    if is_tree(pairs):
        return read_tree_block(pairs)
    own = [pair for pair in pairs if not is_market_label(pair[0])]
    if not own:
        return read_market(pairs)
    block = _model_block(own)
    kind, values, market = (
        MODELS[block.name],
        block.values,
        read_market([pair for pair in pairs if is_market_label(pair[0])]),
    )
    risks = (
        ()
        if kind.risk_parameters
        else tuple(key for label, _ in own if (key := word(label).replace("λ", "lambda")).startswith("lambda"))
    )
    found = block.read(
        by_label(kind.parameters()),
        ("model", *SETTINGS, *risks),
        lambda cell, label: cells.years(cell, label, market.date),
    )
    found = {name: _unstepped(f"{kind.name}: {name}", value, market.date) for name, value in found.items()}
    if partial and market.curve is NO_CURVE and kind.needs_curve:
        market = dataclasses.replace(market, curve=STAND_IN_CURVE)
    if not partial:
        block.require(kind.parameters(), found)
    model = (kind.starting if partial else kind)(**found, **market_fields(market))
    return risk_rows.with_prices(model, dict(reported) | {label: values[label] for label in risks})


_cached_model = lru_cache(maxsize=128)(_model)


def _model_block(own: Pairs) -> Block:
    if not any(means(label, "model") for label, _ in own):
        raise FormError(
            f"The block has no 'model' row, and '{cells.shown(own[0][0])}' is not a label of a market. Mend that "
            f"label, or add a 'model' row that names one of: {', '.join(MODELS)}."
        )
    return Block(own, "model", MODELS)


def _unstepped(label: str, value: Any, today: datetime.date | None) -> Any:
    """A model holds 'from' rows as a schedule."""
    if not isinstance(value, Steps):
        return value
    starts, values = (part.tolist() for part in timed(label, value.changes, today))
    begun = sum(start <= 0 for start in starts)
    if not begun and value.before is None:
        raise FormError(f"{label} is missing. Add a row with the bare label for the time before its first 'from' row.")
    pieces = [value.before or 0.0, *values][begun:]
    return Schedule(tuple(starts[begun:]), tuple(pieces)) if len(pieces) > 1 else pieces[0]


def model_rows(model: Model) -> Rows:
    rows: Rows = [["model", model.name]]
    for parameter in model.parameters():
        if (value := getattr(model, parameter.name)) != parameter.default:
            rows += field_rows(parameter, value)
    market = model.standing_market
    if market.curve is STAND_IN_CURVE:
        market = dataclasses.replace(market, curve=NO_CURVE)
    return rows + risk_rows.rows_for(model) + market_rows(market)


def with_curve(parameters: Rows, curve: Rows) -> Rows:
    """One block from a block and a curve, which takes the place of any curve rows that the block had.

    The curve is one rate, or two columns, which may have headings. It may be a whole market.
    """
    rows = cells.filled(curve)
    if len(rows) == 1 and len(rows[0]) == 1:
        rows = [[1.0, rows[0][0]]]
    if len(rows) == 2 < len(rows[0]):  # It lies across.
        rows = cells.filled(list(zip(*rows, strict=True)))
    if not rows or len(rows[0]) < 2:
        raise FormError("The curve must be one rate, or a range of two columns: times, then zero rates.")
    (label, value), heading = rows[0][:2], ""
    if isinstance(value, str) and not cells.is_number(value) and not is_market_label(label):
        rows, heading = rows[1:], value
        check_unit_of_times(cells.shown(label), [row[0] for row in rows])
        check_zero_rates(value)
    added = under_headings(heading, pairs_of(rows, "curve"))
    curves = {"", *(curve_of_label(label) for label, _ in added)} - {None}
    labels = {identity(label) for label, _ in added if is_market_label(label)}
    kept = [
        (k, v)
        for k, v in pairs_of(parameters, "model")
        if curve_of_label(k) not in curves and identity(k) not in labels
    ]
    return [list(pair) for pair in (*kept, *added)]
