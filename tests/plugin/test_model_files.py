"""A model is chosen and read under any name."""

import shutil

import pytest
from qgis.core import QgsProcessingException

from conftest import TOWN


def convert(model):
    import processing

    return processing.run("sensorplacement:convert", {"NETWORK": str(model), "CRS": "EPSG:32632"})


@pytest.mark.parametrize("name", ["town.inp.txt", "town"])
def test_a_model_is_read_under_any_name(name, project, tmp_path):
    assert convert(shutil.copy(TOWN, tmp_path / name))["SUMMARY"].startswith("Wrote 12 nodes")


def test_a_binary_project_gets_the_way_to_export_it(project, tmp_path):
    (tmp_path / "town.net").write_bytes(b"\x06\x09<EPANET2>\x03\xe9\x4e\x02\x00")
    with pytest.raises(QgsProcessingException, match="choose File > Export > Network"):
        convert(tmp_path / "town.net")
