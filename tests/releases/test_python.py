"""The members of public classes, and the defaults of functions and flags, stay as a release had them.

To record a release, run this file with it installed: python tests/releases/test_python.py > python.json
"""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest
import typer

import ratewings
import ratewings.data
import ratewings_addin
from ratewings_addin.cli import app


def _parameters(function):
    found = inspect.signature(function).parameters.values()
    return [
        f"{p.name}={p.default!r}" if isinstance(p.default, str | float | int | None) else p.name
        for p in found
        if p.kind is not p.KEYWORD_ONLY
    ], [p.name for p in found if p.kind is p.KEYWORD_ONLY]


def surface():
    """For each name: what comes in order, and what comes in any order."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        found[f"command {name}"] = [], [f"{option.opts[0]}={option.default}" for option in command.params]
    for module in (ratewings, ratewings.data, ratewings_addin):
        for name in module.__all__:
            member = getattr(module, name)
            if inspect.isfunction(member):
                found[name] = _parameters(member)
            elif inspect.isclass(member) and not issubclass(member, Exception):
                ordered, keywords = _parameters(member)
                fields = [f.name for f in dataclasses.fields(member)] if dataclasses.is_dataclass(member) else []
                found[name] = ordered, sorted({*keywords, *fields, *(a for a in dir(member) if a[0] != "_")})
    return found


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_members_and_defaults_are_only_ever_extended(release):
    now = surface()
    for name, (ordered, others) in json.loads((Path(__file__).parent / release / "python.json").read_text()).items():
        # What had to be given may gain a default.
        kept = [new if "=" in old else new.partition("=")[0] for old, new in zip(ordered, now[name][0], strict=False)]
        assert kept == ordered and set(others) - set(now[name][1]) == set(), name


def test_a_deal_that_writes_its_own_claim_is_still_given_a_model():
    class Doubled(ratewings.Bond):
        def claim(self, model):
            assert model.discount(0.0) == 1 and model.date is None
            return ratewings.Bond(self.maturity, 2 * self.coupon).claim(model)

    model, years = ratewings.Vasicek.example(), (1, 2, 5, 10)
    prices = [ratewings.value(model, Doubled(each, 0.02)).price for each in years]
    assert prices == [ratewings.value(model, ratewings.Bond(each, 0.04)).price for each in years]
    curve = ratewings.fit_bonds([Doubled(each, 0.02) for each in years], prices, "nelson_siegel").curve
    assert curve.zero_yield(5.0) == pytest.approx(model.zero_yield(5.0), abs=1e-5)


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(each)}" for name, each in surface().items()) + "\n}")
