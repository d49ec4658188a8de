"""The orders of convergence that docs/methods states for the grid, the mesh and simulation."""

import numpy as np
import pytest

import ratewings as rw
from ratewings.methods.base import Order, Settings, required_times, subdivide
from ratewings.methods.lattices import line_grid, plane_grid
from ratewings.methods.lattices.agenda import Agenda
from ratewings.methods.lattices.backward_induction import rolled_back
from ratewings.methods.lattices.finite_differences import MESHES
from ratewings.methods.lattices.lognormal_grid import InducedGrid
from ratewings.methods.lattices.moving_mesh import MovingMesh
from support.rights import HUMPED

EUROPEAN, BERMUDAN = (rw.Swaption("payer", 2, 5, 0.043, 1, exercise) for exercise in ("european", "bermudan"))


def order(sizes, errors):
    return -np.polyfit(np.log(sizes), np.log(np.abs(errors)), 1)[0]


def price_on(lattice, claim):
    return rolled_back(lattice, Agenda(lattice, [claim], smooth=True))[0].item()


def on_mesh(model, deal, levels):
    """Each level is that many times as fine as a mesh of 20 steps, in every direction."""
    claim, prices = deal.claim(model), []
    plan = MESHES.plan(Order(model, claim, "pde", Settings(steps=40)))
    for level in levels:
        times = subdivide(np.sqrt(plan.timelines[0]), np.full(len(plan.timelines[0]) - 1, level)) ** 2
        mesh = MovingMesh(model, [times], tuple(level * (count - 1) + 1 for count in plan.nodes), [claim.end])
        prices.append(price_on(mesh, claim))
    return np.array(prices)


@pytest.mark.parametrize("name", ["HULLWHITE", "G2PP"])
def test_the_grid_is_of_about_the_third_order_in_its_cell(name, monkeypatch):
    model, counts, errors = rw.MODELS[name].example(curve=HUMPED), np.array([60, 80, 110]), []
    for count in counts:
        monkeypatch.setattr(plane_grid, "_NODES", int(count))
        monkeypatch.setattr(line_grid, "CELL", 12.5 / (count - 20))
        options = [rw.Swaption("payer", 2, 5, strike) for strike in np.linspace(0.035, 0.045, 7)]
        errors.append(
            np.linalg.norm([rw.value(model, each, "grid").price - rw.value(model, each).price for each in options])
        )
    assert order(counts - 20, errors) == pytest.approx(3, abs=0.5)  # The tapers take 20 cells.


def test_a_lognormal_grid_is_of_the_second_order_in_its_step():
    model, counts = rw.BlackKarasinski(0.3, 0.4, curve=HUMPED), [1, 2, 4]
    claim, best = BERMUDAN.claim(model), rw.value(model, BERMUDAN, "pde", steps=600).price
    dates = required_times(model, claim)
    grids = (InducedGrid(model, subdivide(dates, np.full(len(dates) - 1, count))) for count in counts)
    assert order(counts, [price_on(grid, claim) - best for grid in grids]) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("name", ["HULLWHITE", "CIR", "G2PP", "CIR2F", "FONGVASICEK", "DUFFIEKAN"])
def test_the_mesh_is_of_the_second_order(name):
    model = rw.MODELS[name].example(curve=HUMPED)
    option = rw.BondOption("put", 2, 7, 100 * model.discount(7.0) / model.discount(2.0))
    levels = [1, 2, 4] if model.factors.count == 2 else [2, 4, 8]
    assert order(levels, on_mesh(model, option, levels) - rw.value(model, option).price) > 1.7


def test_an_american_right_on_the_mesh_is_of_about_the_order_one_and_a_half():
    """The value is from an independent solver."""
    model, swaption = rw.Cir(0.005, 0.4, 0.045, 0.07), rw.Swaption("payer", 0.25, 25, 0.0399, 2, "american")
    assert order([2, 4, 8], on_mesh(model, swaption, [2, 4, 8]) - 7.002837) == pytest.approx(1.5, abs=0.2)


@pytest.mark.parametrize("name", ["HULLWHITE", "CIR"])
def test_a_simulation_is_of_the_order_one_half_and_knows_its_error(name):
    model, counts = rw.MODELS[name].example(curve=HUMPED), [400, 6400]
    runs = [[rw.value(model, EUROPEAN, "mc", paths=count, seed=seed) for seed in range(40)] for count in counts]
    errors = [np.sqrt(np.mean([(run.price - rw.value(model, EUROPEAN).price) ** 2 for run in each])) for each in runs]
    assert order(counts, errors) == pytest.approx(0.5, abs=0.12)
    assert errors[1] == pytest.approx(np.mean([run.error for run in runs[1]]), rel=0.3)
