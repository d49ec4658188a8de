"""Chooses the series of one curve. Where a file holds several or none, the user is asked."""

import re
from collections import Counter
from dataclasses import replace

from ratewings.data import headings, kinds
from ratewings.data.evidence import Evidence, with_treasury_style
from ratewings.data.grids import cell
from ratewings.data.headings import Rank
from ratewings.data.layouts import Series, listed
from ratewings.data.options import AmbiguousError
from ratewings.data.roles import NoYieldsError
from ratewings.data.warnings import map_for
from ratewings.errors import FormError
from ratewings.spelling import maps

ALL = "all"
"""As the series: every column, whatever its name."""
_MOST_WORDS = 4
"""In a heading that is a name, and not a sentence."""


class NoTenorError(AmbiguousError):
    """Numbers with no sign that they are yields."""


def one_curve(evidence: Evidence) -> list[Series]:
    """The series to read, each with its tenor."""
    options, found = evidence.options, evidence.series
    if options.series not in (None, ALL):
        found = _of_series(found, str(options.series))
    yields = [each for each in found if each.kind is None or each.kind.quote]
    yields = yields or [replace(each, kind=None) for each in found if evidence.named]
    known = [each for each in yields if each.tenor is not None]
    if not known or options.tenor is not None:
        return [_with_given_tenor(evidence, found, yields)]

    def rank(each: Series) -> tuple[bool, ...]:
        quote = each.kind.quote if each.kind else None
        clashes = bool(quote and options.quote) and (quote == "par") != (options.quote == "par")
        return each.real, each.kind is kinds.SIMPLE, clashes, quote is None, quote != options.quote, quote != "zero"

    best = min(known, key=rank)
    alike = [each for each in yields if each.real == best.real and _same_kind(each, best, known)]
    curve = known if evidence.named and not evidence.layout.keys else [each for each in alike if each in known]
    if options.series is None and not evidence.named:
        curve = _plainest(curve)
    if unclear := [each for each in alike if each.tenor is None and headings.tenor_in(each.label)]:
        question = f"The tenor of {listed([each.label for each in unclear])} is not certain."
        raise AmbiguousError(question, "map", map=maps.spelt(map_for(evidence, curve + unclear)))
    _check_one_series(evidence, curve)
    if options.series is None and not evidence.named:
        _check_one_name(curve)
    for place, j in enumerate(evidence.layout.roles.names if options.series is None else ()):
        names = list(dict.fromkeys(each.keys[place] for each in curve))
        if len(names) > 1 and re.search("(?i)country|area|currency", cell(evidence.layout.heading, j)):
            raise AmbiguousError("It holds several curves.", "series", [*names, ALL])
    return with_treasury_style(curve)


def _same_kind(series: Series, best: Series, known: list[Series]) -> bool:
    """An overnight rate is the first point of a curve that is not zero yields and has none."""
    if series.kind is kinds.SIMPLE and best.kind is not kinds.SIMPLE:
        return (best.kind is None or best.kind.quote == "par") and sum(c.kind is kinds.SIMPLE for c in known) == 1
    return series.kind == best.kind


def _is_a_name(series: Series) -> bool:
    said, words = headings.tenor_in(series.label), re.findall(r"[^\W\d_]{2,}", headings.without_tenor(series.label))
    return said is not None and said.rank is Rank.WORDS and len(words) <= _MOST_WORDS and not series.keys


def _plainest(curve: list[Series]) -> list[Series]:
    """Beside '4Y', '10Y ASW' is something else, whatever ASW may mean."""
    repeats = Counter(each.tenor for each in curve)
    marks = [frozenset(word for text in each.texts for word in headings.marks_of(text)) for each in curve]
    least = min(marks, key=len)
    return [
        each
        for each, own in zip(curve, marks, strict=True)
        if not (own > least and (repeats[each.tenor] > 1 or (_is_a_name(each) and len(each.texts) == 1)))
        or all(map(headings.is_understood, own - least))
    ]


def _check_one_name(curve: list[Series]) -> None:
    """'US 2Y' and 'DE 5Y' share no tenor, and are still two curves."""
    labels = [each.label for each in curve if _is_a_name(each)]
    names = {
        " ".join(sorted(headings.marks_of(label))).lower(): headings.without_tenor(label) or label for label in labels
    }
    if len(names) > 1:
        question = f"Its headings may name different curves. Choose one, or {ALL} to read them as one."
        raise AmbiguousError(question, "series", [*names.values(), ALL])


def _with_given_tenor(evidence: Evidence, found: list[Series], yields: list[Series]) -> Series:
    others, tenor = [each for each in found if each.kind and not each.kind.quote], evidence.options.tenor
    if others and (not yields or (tenor is None and any(each.tenor for each in others) and not evidence.named)):
        names = " and ".join(dict.fromkeys(each.kind.name for each in others if each.kind))
        question = f"It holds {names}, not yields: {listed([each.label for each in others], 2)}. Download the yields."
        raise NoTenorError(
            f"{question} Or are they yields after all?", "map", map=maps.spelt(map_for(evidence, others))
        )
    if not yields:
        raise NoYieldsError("it has no column of rates. Give rates beside the dates, under tenors such as 3M or 10Y.")
    offer, labels = maps.spelt(map_for(evidence, yields)), [each.label for each in yields]
    if len(yields) > 1 and tenor is not None:
        choices = list(dict.fromkeys(each.texts[0] for each in yields))
        raise NoTenorError("--tenor is for one series, and there are several.", "series", choices)
    if len(yields) > 1:
        raise NoTenorError(f"The tenors of {listed(labels)} are not certain.", "map", map=offer)
    if tenor is None:
        raise NoTenorError(f"Nothing says for certain what the tenor of {listed(labels)} is.", "tenor", map=offer)
    said = headings.tenor_in(labels[0])
    if said and said.rank >= Rank.CODE and said.years is not None and abs(said.years - tenor) > 0.005:
        raise FormError(
            f"{listed(labels)} is {said.years:.6g} years, which --tenor contradicts. Leave that option out."
        )
    return replace(yields[0], tenor=tenor)


def _check_one_series(evidence: Evidence, curve: list[Series]) -> None:
    """A curve's name is what is left of the first of its texts that tells series of one tenor apart."""
    tenor, count = Counter(each.tenor for each in curve).most_common(1)[0]
    for depth in range(max(len(each.texts) for each in curve) if count > 1 else 0):
        names = [headings.without_tenor(each.texts[min(depth, len(each.texts) - 1)]) for each in curve]
        if all(names) and len({(name, each.tenor) for name, each in zip(names, curve, strict=True)}) == len(curve):
            raise AmbiguousError("It holds several curves.", "series", list(dict.fromkeys(names)))
    if count > 1:
        question = f"The columns {listed([each.label for each in curve if each.tenor == tenor])} have one tenor."
        raise AmbiguousError(question, "map", map=maps.spelt(map_for(evidence, curve)))


def _of_series(found: list[Series], series: str) -> list[Series]:
    """Those whose curve has just this name, or else those with it among their words."""
    wanted = " ".join(series.lower().split())
    for matches in (
        lambda text: wanted in (text.lower(), headings.without_tenor(text).lower()),
        lambda text: re.search(rf"(?<![a-z]){re.escape(wanted)}(?![a-z])", text.lower()),
    ):
        if chosen := [each for each in found if any(map(matches, each.texts))]:
            return chosen
    names = [
        name for name in dict.fromkeys(headings.without_tenor((each.keys or each.texts)[0]) for each in found) if name
    ]
    if not names:
        raise FormError(f"no heading has '{series[:40]}', and it holds one curve. Leave out --series.")
    raise AmbiguousError(f"No heading has '{series[:40]}'.", "series", names)
