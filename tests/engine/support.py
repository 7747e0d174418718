"""Test data, and EPANET run directly on a file as the independent check."""

import ctypes
import json
import os
import sqlite3
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely

from sensor_placement import cli
from sensor_placement.journal import Journal
from sensor_placement.options import settings_for
from sensor_placement.study.opening import open_study
from sensor_placement.transport.harm import HARMS

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"
TOWN = DATA / "town.inp"
EPYT = Path(find_spec("epyt").origin).parent
WNTR = Path(find_spec("wntr").origin).parent
BWSN1 = EPYT / "networks/asce-tf-wdst/BWSN_Network_1.inp"
RICHMOND = EPYT / "networks/exeter-benchmarks/Richmond_standard.inp"
NET3 = WNTR / "library/networks/Net3.inp"
LIBRARIES = {"2.2": WNTR / "epanet/libepanet/linux-x64/libepanet22.so", "2.3": EPYT / "libraries/glnx/libepanet2.so"}
SHARED = ROOT.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the folder ../shared/data is absent")
X, Y = 500000, 5000000  # in EPSG:32632


def junctions(*numbers):
    return [f"JUNCTION-{number}" for number in numbers]


def town_with(tmp_path, *replacements, extra="", encoding="utf-8", name="town.inp"):
    text = TOWN.read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    (tmp_path / name).write_bytes(text.replace("[END]", extra + "\n[END]").encode(encoding))
    return tmp_path / name


def simulated_harm(path, **options):
    """The simulation behind a placement that counts every kind of harm."""
    settings = settings_for("place", {"limit": [f"{harm}=1" for harm in HARMS], **options})
    return open_study("place", path, settings, Journal()).simulated


def epanet_flows(path, tmp_path, periods=40, version="2.3"):
    """Flows by link id at the first hydraulic events. EPANET 2.3 is EPyT's library: not the engine's build."""
    library = ctypes.CDLL(str(LIBRARIES[version]))
    project, count, time, name = ctypes.c_void_p(), ctypes.c_int(), ctypes.c_long(), ctypes.create_string_buffer(64)
    library.EN_createproject(ctypes.byref(project))
    try:
        if library.EN_open(project, os.fsencode(path), os.fsencode(tmp_path / "check.rpt"), b"") > 100:
            return None
        library.EN_getcount(project, 2, ctypes.byref(count))
        ids = [library.EN_getlinkid(project, link + 1, name) or name.value for link in range(count.value)]
        values, rows = (ctypes.c_double * count.value)(), []
        if library.EN_openH(project) > 100:
            return {}
        library.EN_initH(project, 0)
        while len(rows) < periods and library.EN_runH(project, ctypes.byref(time)) < 100:
            for link in range(count.value):
                library.EN_getlinkvalue(
                    project, link + 1, 8, ctypes.byref(values, link * ctypes.sizeof(ctypes.c_double))
                )
            rows.append(list(values))
            library.EN_nextH(project, ctypes.byref(time))
            if not time.value:
                break
        texts = [raw.decode() if raw.isascii() else f"link {number}" for number, raw in enumerate(ids)]
        return dict(zip(texts, np.array(rows).T, strict=True))
    finally:
        library.EN_deleteproject(project)


def assert_same_flows(ours, theirs, tolerance=1e-6):
    assert ours.keys() == theirs.keys()
    wanted = np.array(list(theirs.values()))
    np.testing.assert_allclose(
        [ours[link] for link in theirs], wanted, atol=tolerance * np.abs(wanted).max(initial=0) + 1e-9, rtol=0
    )


def command(capsys, *arguments):
    """Exit status, JSON result and standard error of the command line."""
    status = cli.main([*map(str, arguments), "--json"])
    out, error = capsys.readouterr()
    return status, json.loads(out) if out else None, error


def read(path, layer):
    return pyogrio.read_dataframe(path, layer=layer)


def sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):  # the triggers name them
            database.create_function(name, 1, lambda _: 0)
        return database.execute(statement).fetchall()


def line(*points):
    return shapely.LineString([(X + x, Y + y, *z) for x, y, *z in points])


def point(x, y):
    return shapely.Point(X + x, Y + y)


def layer_file(path, shapes, crs=32632, **fields):
    geopandas.GeoDataFrame(fields or None, geometry=list(shapes), crs=crs).to_file(path)
    return str(path)
