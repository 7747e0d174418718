"""One made-up village, as an EPANET model and as each tool would store it. Units are L/s, metres and millimetres.

The pump PU lifts water from R to the tank T, beside the closed standby PU2. The PRV V feeds the lower zone, and the
way round it from T is closed.
"""

import geopandas

from support import X, Y, line, point

PLACES = {
    "R": (0, 0),
    "A": (100, 0),
    "B": (110, 0),
    "C": (300, 0),
    "T": (300, 200),
    "D": (500, 0),
    "E": (510, 0),
    "F": (700, 0),
    "G": (700, 200),
    "H": (500, 200),
}
JUNCTIONS = list("ABCDEFGH")
ELEVATIONS = [5, 5, 10, 8, 8, 2, 3, 6]
DEMANDS = [0, 0, 2, 0, 0, 3, 1, 0]
PIPES = ["p1", "p2", "p3", "p4", "p5", "p6", "p7", "p8"]
STARTS = list("RBCCEFTH")
ENDS = list("ACTDFGHG")
LENGTHS = [100, 190, 200, 200, 190, 200, 200, 200]
DIAMETERS = [200, 150, 150, 100, 100, 80, 80, 80]
STATUSES = ["OPEN"] * 7 + ["CLOSED"]

TEMPLATE = """[PATTERNS]
day 0.5 1 1.5
[CURVES]
lift 10 45
[CONTROLS]
LINK PU CLOSED IF NODE T ABOVE 3.5
[TIMES]
DURATION 6:00
[OPTIONS]
UNITS LPS
ACCURACY 0.00001
"""


def _section(name, *columns):
    return f"[{name}]\n" + "".join(" ".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


MODEL = (
    _section("JUNCTIONS", JUNCTIONS, ELEVATIONS, DEMANDS, ["day"] * 8)
    + "[RESERVOIRS]\nR 20\n[TANKS]\nT 50 3 0 6 12 0\n"
    + _section("PIPES", PIPES, STARTS, ENDS, LENGTHS, DIAMETERS, [110] * 8, [0] * 8, STATUSES)
    + "[PUMPS]\nPU A B HEAD lift\nPU2 A B HEAD lift\n[VALVES]\nV D E 100 PRV 25 0\n[STATUS]\nPU2 CLOSED\n"
    + _section("COORDINATES", PLACES, [X + x for x, _ in PLACES.values()], [Y + y for _, y in PLACES.values()])
    + TEMPLATE
)


def points(names, **fields):
    return geopandas.GeoDataFrame(fields, geometry=[point(*PLACES[name]) for name in names], crs=32632)


def lines(starts, ends, **fields):
    shapes = [line(PLACES[start], PLACES[end]) for start, end in zip(starts, ends, strict=True)]
    return geopandas.GeoDataFrame(fields, geometry=shapes, crs=32632)


def _saved(layers, folder, suffix):
    """As files of a folder, or as layers of one GeoPackage or geodatabase."""
    if suffix in (".gpkg", ".gdb"):
        path = folder / f"village{suffix}"
        for name, layer in layers.items():
            layer.to_file(path, layer=name, driver="GPKG" if suffix == ".gpkg" else "OpenFileGDB")
        return path
    path = folder / "layers"
    path.mkdir()
    for name, layer in layers.items():
        layer.to_file(path / f"{name}{suffix}")
    return path


def gusnet(folder, suffix=".gpkg"):
    """No end nodes. Patterns and curves stand in the fields, and values of another type are left in them."""
    pipe_fields = {"length": LENGTHS, "diameter": DIAMETERS, "roughness": 110, "minor_loss": 0, "check_valve": False}
    levels = {"init_level": 3, "min_level": 0, "max_level": 6}
    rating = {"pump_type": "HEAD", "pump_curve": "(10, 45)", "power": 99}
    settings = {"pressure_setting": 25, "flow_setting": 1, "throttle_setting": 9}
    layers = {
        "junctions": points(
            JUNCTIONS, name=JUNCTIONS, elevation=ELEVATIONS, base_demand=DEMANDS, demand_pattern="0.5 1.0 1.5"
        ),
        "reservoirs": points("R", name=["R"], base_head=20, head_pattern="1.0"),
        "tanks": points("T", name=["T"], elevation=50, tank_diameter=12, **levels),
        "pipes": lines(STARTS, ENDS, name=PIPES, initial_status=STATUSES, **pipe_fields),
        "pumps": lines("AA", "BB", name=["PU", "PU2"], initial_status=["OPEN", "CLOSED"], **rating),
        "valves": lines("D", "E", name=["V"], valve_type="PRV", diameter=100, valve_status="ACTIVE", **settings),
    }
    return _saved(layers, folder, suffix)


def import_epanet_inp_files(folder):
    """A pump has no field for its status, and NULL for a blank."""
    pipe_fields = {"length": LENGTHS, "diameter": DIAMETERS, "roughness": 110, "minorloss": 0}
    levels = {"initlevel": 3, "minlevel": 0, "maxlevel": 6}
    rating = {"power": "NULL", "pattern": "NULL", "curve": "lift"}
    layers = {
        "village_junctions": points(JUNCTIONS, id=JUNCTIONS, elevation=ELEVATIONS, demand1=DEMANDS, pattern1="day"),
        "village_reservoirs": points("R", id=["R"], head=20),
        "village_tanks": points("T", id=["T"], elevation=50, diameter=12, **levels),
        "village_pipes": lines(STARTS, ENDS, id=PIPES, nodefrom=STARTS, nodeto=ENDS, status=STATUSES, **pipe_fields),
        "village_pumps": lines("AA", "BB", id=["PU", "PU2"], nodefrom="A", nodeto="B", **rating),
        "village_valves": lines("D", "E", id=["V"], nodefrom="D", nodeto="E", diameter=100, type="PRV", setting=25),
    }
    return _saved(layers, folder, ".shp")


def qgisred(folder):
    """An isolation valve closes p8. The demand of F is in two parts, in a layer of its own."""
    pipe_fields = {"Length": LENGTHS, "Diameter": DIAMETERS, "RoughCoeff": 110, "LossCoeff": 0, "IniStatus": "OPEN"}
    levels = {"IniLevel": 3, "MinLevel": 0, "MaxLevel": 6}
    own_demands = [0 if name == "F" else demand for name, demand in zip(JUNCTIONS, DEMANDS, strict=True)]
    gates = {"IsoValveID": ["i1", "i2"], "Status": ["CLOSED", "OPEN"]}
    layers = {
        "Village_Junctions": points(
            JUNCTIONS, Id=JUNCTIONS, Elevation=ELEVATIONS, BaseDem=own_demands, IdPattDem="day"
        ),
        "Village_Demands": points("FF", DemandID=["1", "2"], BaseValue=[1, 2], IdPattern="day"),
        "Village_Reservoirs": points("R", Id=["R"], TotalHead=20),
        "Village_Tanks": points("T", Id=["T"], Elevation=50, Diameter=12, **levels),
        "Village_Pipes": lines(STARTS, ENDS, Id=PIPES, **pipe_fields),
        "Village_Pumps": lines("AA", "BB", Id=["PU", "PU2"], IdHFCurve="lift", IniStatus=["OPEN", "CLOSED"]),
        "Village_Valves": lines("D", "E", Id=["V"], Diameter=100, Type="PRV", Setting=25, IniStatus="ACTIVE"),
        "Village_IsolationValves": geopandas.GeoDataFrame(gates, geometry=[point(600, 200), point(600, 0)], crs=32632),
    }
    return _saved(layers, folder, ".shp")


def _with_point_devices(junction_names, device_at):
    """The pipes' lines and end nodes, and the junctions' values, where devices are points in place of junctions."""
    inlet_of = {"B": "A", "E": "D"}
    starts = [inlet_of.get(name, name) for name in STARTS]
    rows = [JUNCTIONS.index(name) for name in junction_names]
    return (
        starts,
        [device_at.get(name, name) for name in starts],
        [device_at.get(name, name) for name in ENDS],
        [ELEVATIONS[row] for row in rows],
        [DEMANDS[row] for row in rows],
    )


def qwater(folder):
    """Every layer has the empty `id` of a new shapefile. Pipes name the pump and the valve as end nodes."""
    starts, node1, node2, elevations, demands = _with_point_devices("CFGH", {"A": "PU", "D": "V"})
    pipe_fields = {"LENGTH": LENGTHS, "DIAMETER": DIAMETERS, "ROUGHNESS": 110, "MINORLOSS": 0, "STATUS": STATUSES}
    levels = {"INITIALLEV": 3, "MINIMUMLEV": 0, "MAXIMUMLEV": 6}
    layers = {
        "junctions": points("CFGH", DC_ID=list("CFGH"), ELEVATION=elevations, DEMAND=demands, PATTERN="day"),
        "reservoirs": points("R", DC_ID=["R"], HEAD=20),
        "tanks": points("T", DC_ID=["T"], ELEVATION=50, DIAMETER=12, **levels),
        "pipes": lines(starts, ENDS, DC_ID=PIPES, NODE1=node1, NODE2=node2, **pipe_fields),
        "pumps": points("A", DC_ID=["PU"], ELEVATION=5, PROPERTIES="HEAD lift"),
        "valves": points("D", DC_ID=["V"], ELEVATION=8, DIAMETER=100, TYPE="PRV", SETTING="25"),
    }
    return _saved({name: layer.assign(id=float("nan")) for name, layer in layers.items()}, folder, ".shp")


def giswater(folder):
    """Its views for EPANET. The spring has no head, H is a closed gate valve, and custom values win."""
    starts, node1, node2, elevations, demands = _with_point_devices("CFG", {"A": "PU", "D": "V"})
    sizes = {"cat_dint": [999, *DIAMETERS[1:]], "custom_dint": [DIAMETERS[0], *[None] * 7]}
    pipe_fields = {"custom_length": LENGTHS, "custom_roughness": 110, "status": "OPEN", **sizes}
    levels = {"initlevel": 3, "minlevel": 0, "maxlevel": 6}
    pump = {"node_id": ["PU"], "top_elev": 5, "curve_id": "lift"}
    setting = {"valve_type": "PRV", "setting": 25, "to_arc": "p5", "status": "ACTIVE"}
    layers = {
        "ve_inp_junction": points("CFG", node_id=list("CFG"), top_elev=elevations, demand=demands, pattern_id="day"),
        "ve_inp_reservoir": points("R", node_id=["R"], top_elev=21, depth=1, head=float("nan")),
        "ve_inp_inlet": points("T", node_id=["T"], top_elev=50, diameter=12, **levels),
        "ve_inp_pipe": lines(starts, ENDS, arc_id=PIPES, node_1=node1, node_2=node2, **pipe_fields),
        "ve_inp_pump": points("A", nodarc_id="PU_n2a", to_arc="p2", status="OPEN", pump_type="POWERPUMP", **pump),
        "ve_inp_pump_additional": points("A", status="CLOSED", **pump),
        "ve_inp_valve": points("D", node_id=["V"], nodarc_id="V_n2a", top_elev=9, depth=1, cat_dint=100, **setting),
        "ve_inp_shortpipe": points("H", node_id=["H"], nodarc_id="H_n2a", top_elev=6, status="CLOSED"),
    }
    catalogue = {name: "arccat_id" if name == "ve_inp_pipe" else "nodecat_id" for name in layers}
    layers = {name: layer.assign(state=1, state_type=2, **{catalogue[name]: "X"}) for name, layer in layers.items()}
    return _saved(layers, folder, ".gpkg")


def esri(folder):
    """A register in inches, feet and gallons. Each layer is numbered from 1, and the gate at H is normally closed."""
    starts, *_ = _with_point_devices("", {})
    numbers = [str(number) for number in range(1, 9)]
    layers = {
        "wMain": lines(starts, ENDS, FACILITYID=numbers, DIAMETER=6.0, MATERIAL="PVC", ENABLED=1.0),
        "wPump": points("A", FACILITYID=["1"], ELEVATION=16.0, DESHEAD=150.0, DESIGNGPM=160.0),
        "wSystemValve": points("FH", FACILITYID=["1", "2"], VALVETYPE="Gate", NORMALLYOPEN=[1.0, 0.0]),
        "wControlValve": points("D", FACILITYID=["1"], VALVETYPE="Check", DIAMETER=4.0),
        "wNetworkStructure": points("R", FACILITYID=["1"], STRUCTTYPE="Treatment Plant"),
    }
    return _saved(layers, folder, ".gdb")
