"""A ring main whose fields the tests of values fill in, and files that describe its codes."""

import geopandas

import sensor_placement as sp
from support import line, point, sql

RING = {  # the source is at the start of a, and b, c, d and e close a ring
    "a": line((0, 0), (200, 0)),
    "b": line((200, 0), (600, 0)),
    "c": line((600, 0), (600, 400)),
    "d": line((600, 400), (200, 400)),
    "e": line((200, 400), (200, 0)),
}
ON_D = point(400, 400)
READING = {"flow_units": "LPS", "total_demand": 10}


def frame(shapes, **fields):
    return geopandas.GeoDataFrame(fields, geometry=list(shapes), crs=32632)


def ring(**fields):
    return frame(RING.values(), **{"id": list(RING), "diameter": 150} | fields)


def on_d(value, usual):
    """A column of the ring in which only the pipe d has `value`."""
    return [value if name == "d" else usual for name in RING]


def valve(**fields):
    return frame([ON_D], id=["V"], **{name: [value] for name, value in fields.items()})


def layers(pipes=None, **others):
    source = frame([point(0, 0)], id=["S"], head=[60])
    return {"pipes": ring() if pipes is None else pipes, "reservoirs": source} | others


def built(pipes=None, valves=None, **options):
    return sp.read_network(layers(pipes, valves=valves), **READING | options)


def pipes_of(network, field):
    return network.layers["pipes"].set_index("name")[field].to_dict()


def questions(network):
    return list(dict.fromkeys(problem.message for problem in network.problems if problem.is_question))


def with_domains(path, pipes, **domains):
    """A GeoPackage with the tables of the standard's schema extension."""
    pipes.to_file(path, layer="mains")
    sql(path, "CREATE TABLE gpkg_data_columns (table_name, column_name, constraint_name)")
    sql(path, "CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value, description)")
    for field, codes in domains.items():
        sql(path, f"INSERT INTO gpkg_data_columns VALUES ('mains', '{field}', '{field}')")
        for code, text in codes.items():
            sql(path, f"INSERT INTO gpkg_data_column_constraints VALUES ('{field}', 'enum', '{code}', '{text}')")
    return path
