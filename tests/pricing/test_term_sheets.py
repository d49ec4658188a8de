"""Seeded random term sheets, against the second pricer and by their properties. Figures are per 100 of face.

To draw thousands: python run.py test tests/pricing/test_term_sheets.py --term-sheets 5000
"""

import dataclasses
import datetime
from itertools import pairwise

import pytest

import ratewings as rw
from ratewings_addin import CellError
from ratewings_addin.sheet.deal_blocks import read_deals
from ratewings_addin.sheet.model_blocks import read_model
from second_pricer.days import VARIANTS
from second_pricer.term_sheets import TINY, defaults_of, draw
from support import block, one
from support.second_opinion import deal_block, face, model_block, our_report, their_report

EXACT, THEIR_ERROR, THEIR_AMERICAN_ERROR = 1e-7, 3e-4, 2e-3
EVEN_WEIGHTS = 1e-3
"""The manual's bound for an option on a rate with a lookback, which the second pricer weights exactly."""
DAY = datetime.timedelta(1)


def first_from(seed, wanted):
    """The first priced sheet that is `wanted`, from a run of seeds that no other seed shares."""
    for number in range(1000 * (seed + 10), 1000 * (seed + 11)):
        market, deal = draw(number)
        if wanted(deal) and not isinstance(our_report(market, deal), CellError):
            return market, deal
    raise AssertionError("the generator no longer draws such sheets")


def test_the_two_pricers_agree(sheet_seed):
    _agree(*draw(sheet_seed))


def test_they_agree_on_a_day_count_that_states_its_variant(sheet_seed):
    market, deal = first_from(sheet_seed, lambda deal: "index" in deal or "basis" in deal)
    labels = ("basis", "float_basis") if "index" in deal else ("basis",)
    _agree(market, deal | dict.fromkeys(labels, list(VARIANTS)[sheet_seed % len(VARIANTS)]))


def _agree(market, deal):
    ours, theirs = our_report(market, deal), their_report(market, deal)
    if theirs is None:
        assert isinstance(ours, CellError) and ours.code == "#NUM!"
        return
    assert not isinstance(ours, CellError), ours.message
    allowed = THEIR_AMERICAN_ERROR if ours["method"] == "pde" else THEIR_ERROR if ours["error"] else EXACT
    if deal.get("lookback") and ours["error"]:
        allowed = EVEN_WEIGHTS
    assert ours["price"] == pytest.approx(theirs["price"], abs=ours["error"] + allowed), deal
    assert ours["accrued"] == pytest.approx(theirs["accrued"], abs=EXACT), deal


@pytest.mark.parametrize("seed", [187, 3700])
def test_they_agree_on_an_american_swaption_whose_notice_spans_a_weekend_on_most_days(seed):
    test_the_two_pricers_agree(seed)


def test_stating_a_default_changes_nothing(sheet_seed):
    market, deal = first_from(sheet_seed, defaults_of)
    bare, stated = our_report(market, deal), our_report(market, deal | defaults_of(deal))
    assert not isinstance(stated, CellError), stated.message
    assert (stated["price"], stated["accrued"], stated["method"]) == (bare["price"], bare["accrued"], bare["method"])


def _small_terms(deal):
    """The rates and amounts that are zero or tiny, or that default to zero."""
    names = ("coupon", "spread", "oas", "strike", "cap", "floor", "sinking")
    terms = defaults_of(deal) | deal
    return [key for key, value in terms.items() if value in (0, TINY) and (key in names or key[0] in names)]


def test_a_price_is_continuous_as_its_terms_go_to_zero(sheet_seed):
    market, deal = first_from(sheet_seed, _small_terms)
    zero, tiny = (our_report(market, deal | dict.fromkeys(_small_terms(deal), size)) for size in (0.0, 1e-12))
    assert tiny["price"] == pytest.approx(zero["price"], abs=zero["error"] + 1e-8), deal
    assert tiny["accrued"] == pytest.approx(zero["accrued"], abs=1e-8)


def _is_on_dates(deal):
    """So that it is the same deal tomorrow. A sinking fund changes what 100 of face is."""
    times = [value for key, value in deal.items() if key in ("start", "expiry", "maturity", "call_from", "put_from")]
    times += [key[2] for key in deal if isinstance(key, tuple)]
    return (
        all(isinstance(each, datetime.date) for each in times)
        and (deal["deal"] == "bond" or "index" in deal)
        and deal.get("strike") != "ATM"
        and not any(key[0] == "sinking" for key in deal)
    )


def test_from_one_day_to_the_next_a_price_jumps_only_by_what_is_paid_or_lapses(sheet_seed):
    """On a flat curve that its fixings follow, with so little volatility that a day takes little from an option."""
    market, deal = first_from(sheet_seed, _is_on_dates)
    rate, days = market.curve[0][1], []
    for today in (market.today + back * DAY for back in range(-3, 4)):
        fixings = {index: {today - back * DAY: rate for back in range(1, 520)} for index in market.fixings}
        calm = dataclasses.replace(
            market, today=today, sigma=0.001, curve=[(1.0, rate)], projections={}, fixings=fixings
        )
        model, terms = read_model(model_block(calm)), read_deals(deal_block(deal), today).entries[0].deal
        try:
            claim, price = terms.claim(model), rw.value(model, terms).price
        except rw.RangeError:  # It has ended.
            break
        due = 0.0 if deal["deal"] == "swaption" else sum(period.amount for period in rw.schedule(model, terms))
        rights = [right for option in claim.options[:1] for _, right in option.sides if not option.compounds]
        # A right lapses as its notice date passes, or as settlement reaches it. An open American one does not.
        lapsing = any(right.times[0] < min(claim.settles + 8 / 365, right.opens) for right in rights)
        days.append(((price - due) * 100 / face(deal), claim.settles * 365, lapsing))
    for (value, settles, lapsing), (next_value, next_settles, _) in pairwise(days):
        interest = (abs(rate) + 0.02) * 100 / 360 * (3 + abs(next_settles - settles))  # 30/360 can count a day as 3.
        assert lapsing or abs(next_value - value) < interest + 0.02, deal


def test_a_bullets_oas_is_its_z_spread(sheet_seed):
    market, deal = first_from(sheet_seed, lambda deal: deal["deal"] == "bond")
    bullet = {key: value for key, value in deal.items() if not str(key).lstrip("('").startswith(("call", "put"))}
    model, bond = model_block(market), deal_block(bullet)
    price = one("IR_BOND_PRICE", model, bond, market.curve[0][1] + 0.01)
    found = block("IR_BOND_YIELD", model, bond, price)
    assert found["yield"] == pytest.approx(market.curve[0][1] + 0.01, abs=1e-10)
    assert one("IR_OAS", model, bond, price) == pytest.approx(found["z_spread"], abs=1e-9)
