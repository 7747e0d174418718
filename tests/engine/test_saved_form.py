"""Simulations that an earlier release saved with --cache are still found, and still say what a fresh run would.

tests/data/saved-simulation holds what `simulate` saved. If a change gives other blocks for the same inputs, change
_KERNEL_VERSION in transport/saved_blocks.py, and save that folder anew. The flows are given here, not solved, since a
folder's name depends on their last bit.
"""

import shutil

import numpy as np
import pytest

import sensor_placement as sp
from sensor_placement.journal import Journal
from sensor_placement.options import Computing, Health, Scenario
from sensor_placement.transport.events import Events
from sensor_placement.transport.harm import HARMS
from sensor_placement.transport.hydraulics import Hydraulics
from sensor_placement.transport.operator import build_operator
from sensor_placement.transport.simulation import Query, Simulation, detections, reach
from small_models import HOUR, saved
from support import DATA

RELEASED = DATA / "saved-simulation"
MODEL = """[JUNCTIONS]
Centre 0 0
Edge 0 0
[RESERVOIRS]
Lake 50
[TANKS]
Tower 30 2 0 9 5 0
[PIPES]
Main Lake Centre 500 150 120
Riser Centre Tower 300 150 120
Street Centre Edge 900 100 120
[OPTIONS]
Units LPS
"""


def fill_then_drain():
    """The lake feeds the town and the tower, and then the tower feeds the town. Every sum of these flows is exact."""
    flows = np.array([[8, 4, 2], [0, -4, 3]], np.float32) / 1024
    demands = np.array([[2, 2, 0, 0], [1, 3, 0, 0]], np.float32) / 1024
    times = np.array([0, 4 * HOUR + 100, 8 * HOUR])
    only_for_the_check = dict.fromkeys(("heads", "pump_speeds", "tank_levels", "audit"))
    return Hydraulics(
        times,
        flows,
        demands,
        demands,
        tank_volumes=np.array([40.0]),
        overrides={},
        solver="EPANET 2.2",
        **only_for_the_check,
    )


def simulate(folder):
    """Run each kind of job, with `folder`/saved as the cache. Returns the messages."""
    network = sp.read_network(saved(folder, MODEL))
    hydraulics = fill_then_drain()
    scenario = Scenario()
    operator = build_operator(network, hydraulics, scenario.quality_step)
    messages = []
    computing = Computing(cache=str(folder / "saved"))
    simulation = Simulation(network, scenario, hydraulics, operator, computing, Journal(messages.append))
    sources = np.array([network.node_index[name] for name in ("Lake", "Lake", "Tower")], np.int32)
    events = Events(sources, np.array([0, HOUR, 5 * HOUR], np.int32), np.ones(3))
    reach(simulation, events)
    detections(simulation, events, Query(harms=HARMS, health=Health(response_delay=HOUR)))
    return [message["message"] for message in messages]


def blocks_in(folder):
    return sorted(path.relative_to(folder) for path in folder.glob("*/*.npz"))


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fresh")
    simulate(folder)
    return folder / "saved"


def test_blocks_are_saved_under_the_released_names(fresh):
    assert blocks_in(fresh) == blocks_in(RELEASED)


@pytest.mark.parametrize("block", blocks_in(RELEASED), ids=str)
def test_a_fresh_block_equals_the_released_one(block, fresh):
    with np.load(fresh / block) as ours, np.load(RELEASED / block) as released:
        assert ours.files == released.files
        for name in released.files:
            np.testing.assert_array_equal(ours[name], released[name], strict=True)


def test_released_blocks_are_reused(tmp_path):
    shutil.copytree(RELEASED, tmp_path / "saved")
    assert simulate(tmp_path).count("Reusing 2 of 2 blocks of a saved simulation.") == 2
