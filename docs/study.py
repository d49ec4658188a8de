"""Repeats Heitmann and Trautmann's study on the Bundesbank's monthly curves, and prints the tables of study.md.

Run as `.venv/bin/python docs/study.py FILE...`, with the Bundesbank's one-tenor files of its term structure.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ratewings import MODELS, Panel, ZeroCurve, backtest, fit_variances, principal_components
from ratewings.data import read_yields
from ratewings_workbooks.templates.volatility_study import PUBLISHED

YEARS = range(1980, 1994, 2)
PUBLISHED_SHARES = {
    "first": (0.8178, 0.8345, 0.7268, 0.8056, 0.8106, 0.7999, 0.8285),
    "second": (0.1447, 0.1422, 0.2322, 0.1396, 0.1593, 0.1622, 0.1175),
}


def _row(label: str, ours: list[float], theirs: tuple[float, ...], look: str) -> str:
    return f"| {label} | " + " | ".join(f"{a:{look}} ({b:{look}})" for a, b in zip(ours, theirs, strict=True)) + " |"


def tables(files: list[Path]) -> Iterator[str]:
    history = read_yields(files).as_zero()

    def panel(first: int, last: int) -> Panel:
        rows = [i for i, date in enumerate(history.dates) if (first - 1, 12) <= (date.year, date.month) <= (last, 12)]
        return Panel([history.dates[i] for i in rows], history.tenors, history.rates[rows], 1 / 12)

    panels = [panel(year, year + 1) for year in YEARS]
    models = {name: MODELS[name].example(curve=ZeroCurve.flat(0.07)) for name in PUBLISHED}
    yield "| Ours (theirs) | " + " | ".join(f"{year}-{year % 100 + 1}" for year in YEARS) + " |"
    yield "| --- " * (len(YEARS) + 1) + "|"
    shares = np.array([principal_components(each).explained for each in panels]).T
    for (which, theirs), ours in zip(PUBLISHED_SHARES.items(), shares, strict=False):
        yield _row(f"Share of the {which} component", ours, theirs, ".0%")
    for name, parameters in PUBLISHED.items():
        fits = [fit_variances(models[name], each).model for each in panels]
        for label, theirs in parameters.items():
            yield _row(
                f"{name} {label}", [getattr(fit, label) for fit in fits], theirs, ".2%" if "sigma" in label else ".2f"
            )
    yield "\n| Model | MAE of volatility, bp | STDAE, bp |\n| --- | --- | --- |"
    for name, scores in zip(models, backtest(list(models.values()), panel(1980, 1993), 2.0), strict=True):
        yield f"| {name} | {1e4 * scores[0]:.1f} | {1e4 * scores[1]:.1f} |"


if __name__ == "__main__":
    print("\n".join(tables([Path(name) for name in sys.argv[1:]])))
