import sys

import pytest

import sensor_placement as sp
from benchmarks.networks import random_town
from oracle import Oracle
from sensor_placement.network import epanet
from support import BWSN1, TOWN


@pytest.fixture(scope="session")
def bwsn1():
    return sp.read_network(BWSN1)


@pytest.fixture
def town_layers(tmp_path):
    sp.run("convert", TOWN, out=tmp_path / "town.gpkg", crs="EPSG:32632")
    return tmp_path / "town.gpkg"


@pytest.fixture(scope="session")
def oracles(tmp_path_factory):
    """The town, and a street grid with a tank."""
    grid = tmp_path_factory.mktemp("grid") / "grid.inp"
    grid.write_text(random_town(12, seed=5, tanks=1))
    return [Oracle(path, tmp_path_factory.mktemp("oracle")) for path in (TOWN, grid)]


@pytest.fixture
def without_epanet_23(monkeypatch):
    monkeypatch.setitem(sys.modules, "epanet", None)
    epanet._toolkit.cache_clear()
    yield
    epanet._toolkit.cache_clear()
