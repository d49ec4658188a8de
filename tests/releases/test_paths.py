"""A seed gives the paths that it gave at release 0.2. No correction can be listed: a saved valuation rests on them."""

import json
from pathlib import Path

import pytest

from support import table

PATHS = json.loads((Path(__file__).parent / "0.2" / "paths.json").read_text())
SINGLE_PRECISION = {"rel": 1e-6, "abs": 1e-8}
"""Gaussian shocks are drawn in single precision, whose last digit may differ between processors."""


@pytest.mark.parametrize("case", PATHS)
def test_a_seed_gives_the_paths_that_it_gave(case):
    function, arguments, then = PATHS[case].values()
    assert table(function, *arguments) == [pytest.approx(row, **SINGLE_PRECISION) for row in then]


def test_every_model_of_the_release_has_frozen_paths():
    assert len({case.split()[0] for case in PATHS}) == 19
