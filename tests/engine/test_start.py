"""The short cuts that make a command start and end sooner change nothing that it gives."""

import json
import subprocess
import sys

import numpy as np
import pyogrio
import pytest
import shapely

import sensor_placement as sp
from sensor_placement.network.inp_numbers import number_in
from sensor_placement.network.inp_syntax import words_of
from sensor_placement.network.packing import shape_texts, shapes_in
from support import TOWN

SHAPES = np.array([shapely.Point(1.5, -2), None, shapely.LineString([(0, 0, 1), (1e7, 0.1, 2)]), shapely.Polygon()])
PLACING = """
import json, sys
import sensor_placement as sp
sp.place(sys.argv[1], sensors=1, objective="coverage", start_step="6h")
print(json.dumps(list(sys.modules)))
"""
GROWING = """
import sys, numpy
from sensor_placement.arrays import grown
print(grown(numpy.arange(3), 4)[:3].tolist())
print("numba.np.polynomial" in sys.modules)
"""


def test_a_placement_on_a_model_imports_no_library_of_maps():
    run = subprocess.run([sys.executable, "-c", PLACING, TOWN], capture_output=True, text=True, check=True)
    assert not {"geopandas", "pyogrio", "pyproj", "networkx", "wntr", "matplotlib"} & set(json.loads(run.stdout))


def test_shapes_are_stored_in_the_letters_that_geos_writes():
    assert shape_texts(SHAPES) == shapely.to_wkb(SHAPES, hex=True).tolist()


def test_shapes_are_read_from_the_letters_that_geos_writes():
    assert shapes_in(shapely.to_wkb(SHAPES, hex=True)).tolist() == SHAPES.tolist()


@pytest.mark.parametrize(
    ("word", "number"), [("12", 12), ("1.", 1), (".5", 0.5), ("1.2.3", None), (".", None), ("1²", 1)]
)
def test_a_word_of_digits_and_points_is_read_as_in_c(word, number):
    assert number_in(word) == number


@pytest.mark.parametrize("space", ["\xa0", "\x0c", "\x1f", "\u2003"])
def test_only_spaces_and_tabs_part_words(space):
    assert words_of(f"a{space}b\tc d") == [f"a{space}b", "c", "d"]


def test_the_zones_are_the_same_when_their_ground_is_found_on_another_thread(tmp_path):
    def zones(threads):
        out = tmp_path / f"{threads}.gpkg"
        sp.place(TOWN, sensors=2, objective="coverage", start_step="6h", threads=threads, out=out)
        return pyogrio.read_dataframe(out, layer="coverage_zones").to_wkb()

    assert zones(2).equals(zones(1))


def test_a_compiled_kernel_runs_without_the_compiler():
    subprocess.run([sys.executable, "-c", GROWING], capture_output=True, check=True)  # compiles it
    run = subprocess.run([sys.executable, "-c", GROWING], capture_output=True, text=True, check=True)
    assert run.stdout.splitlines() == ["[0, 1, 2]", "False"]
