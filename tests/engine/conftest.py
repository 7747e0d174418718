import pytest

import sensor_placement as sp
from support import BWSN1, TOWN


@pytest.fixture(scope="session")
def bwsn1():
    return sp.read_network(BWSN1)


@pytest.fixture
def town_layers(tmp_path):
    sp.run("convert", TOWN, out=tmp_path / "town.gpkg", crs="EPSG:32632")
    return tmp_path / "town.gpkg"
