"""Reads the dates and rates of a table's one curve, and notes what was read and what was left out."""

import re
from collections import Counter

import numpy as np

from ratewings.data import headings, kinds
from ratewings.data.choosing import one_curve
from ratewings.data.dates import Dated, resolve
from ratewings.data.evidence import Evidence
from ratewings.data.grids import cell
from ratewings.data.history import UNKNOWN, YieldHistory
from ratewings.data.layouts import Layout, listed
from ratewings.data.numbers import as_decimals, is_rate, number_in
from ratewings.data.options import AmbiguousError
from ratewings.data.roles import NoYieldsError
from ratewings.errors import FormError, RangeError
from ratewings.market.curves import look_like_discounts
from ratewings.market.quotes import DISCOUNT, zeros_of_discounts
from ratewings.numerics import Array, floats
from ratewings.spelling.dates import date_parts
from ratewings.spelling.tenors import spelt_tenor

_TENORS_NOTED, _MOST_CELLS = 16, 5e7


class Table:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.options, self.evidence = layout, layout.options, Evidence(layout)
        self.curve = one_curve(self.evidence)
        self.notes = [f"Tenors are read as {self.evidence.unit.replace('_', ' ')}."] * bool(self.evidence.unit)
        if self.options.tenor_unit and not self.evidence.unit:
            self.notes.append("Each tenor has a unit of its own, which --tenor-unit does not change.")

    def history(self, *, from_1904: bool) -> YieldHistory:
        curve = self.curve
        self._check_rows()
        dated, values, signed = self._cells()
        dates, notes = resolve(dated, self.options.day_order, from_1904=from_1904)
        if not np.isfinite(values).any():
            raise NoYieldsError("it has dates and tenors, but no rates. Download a span of dates that has some.")
        months = 12 * floats([each.tenor for each in curve])
        tenors = np.where(np.abs(months - np.rint(months)) < 0.005, np.rint(months), months) / 12
        said = [each.kind for each in curve if each.kind is not kinds.SIMPLE] or [kinds.SIMPLE]
        kind = said[0] if len({each and each.quote for each in said}) == 1 else None
        quote, real = self.options.quote or (kind and kind.quote) or UNKNOWN, all(each.real for each in curve)
        self.notes += [*notes, self._quote_note(kind, quote, real=real)]
        self._note_columns(tenors, values)
        if quote != DISCOUNT:
            rates = self._as_decimals(values, signed, tenors, kind)
        elif not tenors.any():
            raise NoYieldsError("its only tenor is zero, where a discount factor gives no yield. Check the headings.")
        else:
            face = 100 if np.nanmax(values) > 10 else 1
            self.notes += ["They are read as prices per 100."] * (face > 1)
            values, tenors, quote = values[:, tenors > 0] / face, tenors[tenors > 0], "zero"
            rates = zeros_of_discounts(tenors, values)
        return YieldHistory(tuple(dates), tenors, rates, quote, kind.frequency if kind else 2, tuple(self.notes), real)

    def _cells(self) -> tuple[list[Dated], Array, Array]:
        """The dates, the numbers as they are written, and which have a % sign. A date that repeats has a row again."""
        grid = self.layout.grid
        if not self.layout.dates:
            source = "you said" if self.options.date else "its heading says"
            self.notes.append(f"It is dated {self.layout.day}, as {source}.")
        dated: dict[tuple[str, int], Dated] = {}
        keys: dict[tuple[int | None, int], tuple[str, int]] = {}
        for (date, _), rows in {(each.date, each.keys): each.rows for each in self.curve}.items():
            seen: Counter[str] = Counter()
            for i in rows:
                text = self.layout.day if date is None else grid[i][date]
                seen[text] += 1
                key = keys[date, i] = text, seen[text]
                dated[key] = dated.get(key) or Dated(i + 1, text, date_parts(text) or {})
        if len(dated) * len(self.curve) > _MOST_CELLS:
            raise RangeError(f"{len(dated):,} dates by {len(self.curve):,} tenors is too large a table. Import fewer.")
        line_of = {key: line for line, key in enumerate(dated)}
        values, signed = np.full((len(dated), len(self.curve)), np.nan), np.zeros((len(dated), len(self.curve)), bool)
        for j, each in enumerate(self.curve):
            texts, lines = (
                [cell(grid[i], each.column) for i in each.rows],
                [line_of[keys[each.date, i]] for i in each.rows],
            )
            if None in (numbers := list(map(number_in, texts))):
                at = numbers.index(None)
                raise FormError(
                    f"row {each.rows[at] + 1} has '{texts[at][:40]}' under '{each.label[:40]}', which is not a rate. "
                    "Mend or clear that cell."
                )
            values[lines, j], signed[lines, j] = numbers, [text.endswith("%") for text in texts]
        return list(dated.values()), values, signed

    def _as_decimals(self, values: Array, signed: Array, tenors: Array, kind: kinds.Kind | None) -> Array:
        """Each column is in the unit that its own headings state, or else in the table's."""
        layout, option = self.layout, self.options.units
        own = [kinds.units_in(" ".join(each.texts)) for each in self.curve]
        general = (*layout.titles, cell(layout.heading, layout.axis), *layout.notes, *layout.asides)
        usual = next(filter(None, map(kinds.units_in, general)), "percent" if "percent" in own else kind and kind.units)
        stated, order = np.array([units or usual or "" for units in own]), tenors.argsort()
        whole = values[np.isfinite(values).all(axis=1)][:, order]
        if not (usual or any(own) or option or signed.any()) and len(whole):
            sample = whole[:: 1 + len(whole) // 50] / (100 if whole.max() > 10 else 1)
            if all(look_like_discounts(tenors[order], row) for row in sample):
                question = (
                    "The values fall from about 1 or 100, as discount factors do. If they are rates, give --units."
                )
                raise AmbiguousError(question, "quote", [DISCOUNT])
        rates = np.full_like(values, np.nan)
        for units in dict.fromkeys(stated[np.isfinite(values).any(axis=0)].tolist()):
            at, declared = stated == units, kind is not None and kind.units == units
            # The central banks' zero curves have many digits, so small values there are no sign of decimals.
            certain = units if declared and kind == kinds.ZERO else None
            units = None if declared and units == "decimal" and np.nanmax(np.abs(values)) > 1 else units
            rates[:, at], note = as_decimals(
                values[:, at], signed[:, at], option or certain, units, kind is kinds.TREASURY
            )
            names = [each.label for each, chosen in zip(self.curve, at, strict=True) if chosen]
            self.notes.append(note if at.all() else note.replace("Rates", f"The columns {listed(names)}"))
        return rates

    def _note_columns(self, tenors: Array, values: Array) -> None:
        layout, curve = self.layout, self.curve
        read = [
            f"'{layout.as_written(each.label)[:50]}' as {spelt_tenor(t, 4)}"
            for each, t in zip(curve, tenors.tolist(), strict=True)
        ]
        if len(read) > _TENORS_NOTED:
            read = [*read[:3], f"and so on to {read[-1]}"]
        self.notes.append(f"Read {', '.join(read)}.")
        used = {*layout.dates, *layout.keys, *(each.column for each in curve)}
        unused = [
            j for j in range(len(layout.places)) if j not in used and (cell(layout.heading, j) or layout.cells_of(j))
        ]
        if names := [_name_among(layout.texts_of(j) or (layout.places[j],)) for j in unused]:
            self.notes.append(f"Left out the columns {listed(names)}.")
        kept = {each.keys for each in curve}
        if others := {each.keys: len(each.rows) for each in layout.series if each.keys not in kept}:
            names = [" ".join(keys) for keys in others]
            self.notes.append(f"Left out {sum(others.values()):,} rows, of {listed(names)}.")
        if empty := [curve[j].label for j in np.flatnonzero(~np.isfinite(values).any(axis=0))]:
            self.notes.append(f"Left out the empty columns {listed(empty)}.")
        if blank := int((~np.isfinite(values).any(axis=1)).sum()):
            self.notes.append(f"Left out {blank:,} dated row{'s' * (blank > 1)} with no rates.")

    def _quote_note(self, kind: kinds.Kind | None, quote: str, *, real: bool) -> str:
        note = "It does not say whether they are par or zero yields: --quote does."
        if quote == DISCOUNT:
            note = "They are discount factors, and are turned into continuously compounded zero yields."
        elif self.options.quote:
            note = f"They are taken as {quote} yields, as you said."
        elif kind:
            note = f"They are taken as {kind.name}."
        return note + " They are real yields, indexed to inflation, and not nominal ones." * real

    def _check_rows(self) -> None:
        """Every row below the headings is data, or is noted, or stops the reading."""
        layout, skipped, short = self.layout, [], []
        data, columns = set(layout.rows), sorted({each.column for each in self.curve})
        headed = {j for row in layout.above for j, text in enumerate(row) if text} | {
            *layout.columns,
            *layout.keys,
            *layout.dates,
        }
        unheaded = [j for j in range((layout.axis or 0) + 1, len(layout.places)) if j not in headed]
        for i in range(layout.start, len(layout.grid)):
            row, after_data = layout.grid[i], i > layout.roles.first
            if i in data:
                stray = (is_rate(cell(row, j)) or (j > max(headed, default=0) and cell(row, j)) for j in unheaded)
                if layout.above and layout.roles.date is not None and any(stray):
                    raise FormError(
                        f"row {i + 1} has a value under no heading. Check its separators, and put decimal commas in "
                        "quotes."
                    )
                short += [str(i + 1)] * (len(row) <= columns[-1])
            elif any(row):
                line, text = [cell(row, j) for j in columns], cell(row, layout.axis)
                has_rates, is_new = any(map(is_rate, line)), row != layout.heading
                if is_new and has_rates and (re.search(r"\d", text) or (not text and after_data)):
                    what = "tenor" if layout.roles.date is None else "date"
                    shown = repr(text[:40]) if text else "a blank"
                    raise FormError(f"row {i + 1} has rates, but {shown} is not a {what}. Mend that cell.")
                if is_new and after_data and 2 * sum(map(bool, map(headings.tenor_in, line))) > len(line) > 1:
                    raise FormError(f"row {i + 1} starts a table with other headings. Put each table in its own file.")
                skipped += [f"{i + 1}: {next(filter(None, row))}"] * (after_data or has_rates)
        if skipped:
            lack = "rates" if layout.roles.date is None else "date"
            self.notes.append(f"Left out the rows with no {lack}: {listed(skipped)}.")
        if short:
            self.notes.append(
                f"The rows {listed(short)} end early, so their last tenors are blank. Is the file cut short?"
            )


def _name_among(texts: tuple[str, ...]) -> str:
    return " ".join(texts[-2:]) if len("".join(texts)) < 40 else next(filter(headings.tenor_in, texts), texts[-1])
