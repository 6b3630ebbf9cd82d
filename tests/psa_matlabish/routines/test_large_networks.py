"""The accelerated sweeps that solve a large network, against Newton's own iterates and dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import psa_matlabish as psa
from psa_matlabish.core import load_flow, susceptance, sweeps
from psa_matlabish.core.entries import sorting_order
from psa_matlabish.core.grid import PQ, PV, SLACK, Grid
from psa_matlabish.core.operating_point import operating_point
from tests.grids import meshed


def feeder(nbus, seed):
    """A tree of resistive cables, with little load at each bus."""
    random = np.random.default_rng(seed)
    busdata, bus = np.zeros((nbus, 11)), np.arange(2, nbus + 1)
    busdata[:, 0], busdata[0, 1], busdata[:, 2] = np.arange(1, nbus + 1), SLACK, 1
    busdata[1:, 4:6] = random.uniform(0, 200 / nbus**2, (nbus - 1, 2)) * [1, 0.3]
    parent = np.maximum(bus - random.integers(1, 30, nbus - 1), 1)
    return busdata, np.column_stack([parent, bus, random.uniform(0.1, 1, (nbus - 1, 2)) * [3, 1]])


def generators_only(nbus, seed):
    busdata, linedata = meshed(nbus, seed)
    busdata[busdata[:, 1] == PQ, 1] = PV
    return busdata, linedata


@pytest.mark.parametrize("network", [meshed, feeder, generators_only])
@pytest.mark.parametrize("nbus", [301, 1500])
def test_sweeps_reach_the_solution_of_newtons_own_iterates(network, nbus):
    grid = Grid.from_tables(*network(nbus, nbus))
    own = load_flow.converge(grid, load_flow.newton(grid), 1e-11, 10)
    swept = load_flow.converge(grid, load_flow.quasi_newton(grid), 1e-8, 10)
    assert own.converged and swept.converged
    assert_allclose(swept.V, own.V, rtol=0, atol=5e-8)
    assert_allclose(swept.S, grid.injections(swept.V), rtol=0, atol=1e-8)
    assert_array_equal(swept.Vm[grid.kind != PQ], grid.Vm[grid.kind != PQ])
    assert_array_equal(swept.delta[grid.kind == SLACK], 0)


def test_a_finer_accuracy_than_the_sweeps_is_met_and_a_solution_stays_put():
    flow = psa.lfnewton(*meshed(400), accuracy=1e-12)
    assert flow.converge and flow.maxerror < 1e-12
    again = psa.lfnewton(flow.busdata, flow.linedata, accuracy=1e-8)
    assert again.iter == 1
    assert_allclose(again.V, flow.V, rtol=0, atol=1e-11)


def test_where_the_sweeps_fail_newton_takes_over():
    busdata, linedata = meshed(400)
    busdata = np.vstack([busdata, [401, PQ, 1, 0, 10, 3, 0, 0, 0, 0, 0]])
    linedata = np.vstack([linedata, [1, 401, 0.05, 0, 0, 1]])  # a resistor, which B' does not see
    with pytest.raises(np.linalg.LinAlgError):
        sweeps.swept_path(Grid.from_tables(busdata, linedata), 4)
    flow = psa.lfnewton(busdata, linedata, accuracy=1e-9)
    assert flow.converge
    assert (flow.V[400] * np.conj(flow.V[0] - flow.V[400]) / 0.05) == pytest.approx(0.1 + 0.03j)


def stressed(seed):
    """Heavily loaded, with series capacitors."""
    random = np.random.default_rng(seed)
    busdata, linedata = meshed(int(random.integers(301, 400)), seed)
    busdata[:, 4:7] *= random.uniform(1, 7)
    linedata[:, 2] *= random.uniform(0.2, 1.5)
    is_capacitor = random.random(len(linedata)) < random.choice([0, 0.01, 0.01, 0.03, 0.05])
    linedata[is_capacitor, 3] *= -random.uniform(0.2, 0.7)
    busdata[busdata[:, 1] == PV, 6] *= random.uniform(1, 1.03)
    return busdata, linedata


@pytest.mark.parametrize("seed", [12577, 10157, 11597])
def test_sweeps_that_settle_on_another_solution_give_none(seed, monkeypatch):
    monkeypatch.setattr(sweeps, "MOST_SWEEPS", 40)
    grid = Grid.from_tables(*stressed(seed))
    assert not sweeps.swept_path(grid, 4)
    monkeypatch.setattr(sweeps, "_distances", lambda *_: np.zeros(1))
    assert abs(sweeps.swept_path(grid, 4)[-1].Vm - operating_point(grid).Vm).max() > 0.1


@pytest.mark.parametrize("seed", [11997, 12059, 12087])
def test_newtons_steps_that_wander_to_a_likely_looking_solution_are_corrected(seed):
    grid = Grid.from_tables(*stressed(seed))
    own, sound = load_flow.converge(grid, load_flow.newton(grid), 1e-8, 10), operating_point(grid)
    assert own.converged and own.Vm.min() > 0.6 and abs(own.V - sound.V).max() > 0.2
    with pytest.warns(psa.ConvergenceWarning, match="the operating point instead"):
        flow = psa.lfnewton(*stressed(seed), accuracy=1e-8)
    assert_allclose(flow.V, sound.V, atol=1e-6)


def test_a_feeder_is_swept_through_phase_shifters_from_two_slack_buses():
    busdata, linedata = feeder(400, 1)
    busdata[[0, 300], 1:4] = [[SLACK, 1.02, 179.9], [SLACK, 1.01, 180.1]]
    busdata[busdata[:, 1] == PQ, 3] = 180
    grid = Grid.from_tables(busdata, linedata, shift=np.where(np.arange(399) % 50, 0, 0.01))
    own, swept = load_flow.converge(grid, load_flow.newton(grid), 1e-11, 10), sweeps.swept_path(grid, 4)[-1]
    assert_allclose([swept.Vm, swept.delta], [own.Vm, own.delta], rtol=0, atol=5e-8)


@pytest.mark.parametrize("nbus", [30, 400])
def test_a_failure_takes_newtons_steps_but_once(nbus, monkeypatch):
    busdata, linedata = meshed(nbus)
    busdata[:, 4:6] *= 50
    starts, jacobian = [], load_flow.Jacobian
    monkeypatch.setattr(load_flow, "Jacobian", lambda *given: starts.append(1) or jacobian(*given))
    with pytest.warns(psa.ConvergenceWarning, match="did not converge"):
        assert not psa.lfnewton(busdata, linedata).converge
    assert len(starts) == 1


@pytest.mark.parametrize("seed", range(6))
def test_eliminating_thin_buses_solves_the_same_matrices(seed, monkeypatch):
    monkeypatch.setattr(susceptance, "_WORTH_ELIMINATING", 1 + seed)
    busdata, linedata = (meshed, feeder)[seed % 2](200, seed)
    random = np.random.default_rng(seed)
    linedata = np.vstack([linedata, linedata[random.choice(len(linedata), 30)]])
    linedata[-3:, 3] = np.inf
    busdata = np.vstack([busdata, [201, *busdata[-1, 1:]]])
    linedata = np.vstack([linedata, [1, 201, 0, 0.1, 0, 1][: linedata.shape[1]]])
    linedata = np.vstack([linedata, linedata[-1] * [2, 1, 1, -1, 1, 1][: linedata.shape[1]]])  # in resonance
    busdata[random.choice(200, 6), 1] = [SLACK, SLACK, PV, PV, PV, PV]
    grid, powers = Grid.from_tables(busdata, linedata), random.normal(size=201)
    B = -grid.branches.ybus().imag
    solvers = susceptance.decoupled_solvers(grid, standard=False)
    for solve, free in zip(solvers, (grid.kind != SLACK, grid.kind == PQ), strict=True):
        change = solve(powers)
        assert_allclose((B @ change)[free], powers[free], atol=1e-9)
        assert not change[~free].any()


@pytest.mark.parametrize("largest", [10, 10**12, 2**62])
def test_sorting_order_sorts_keys_of_any_size(largest):
    keys = np.random.default_rng(0).integers(largest, size=3000)
    order = sorting_order(keys)
    assert_array_equal(keys[order], np.sort(keys))
    assert len(set(order)) == len(keys)
