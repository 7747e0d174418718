"""The layers of other tools build with no --map, and have the flows of the model that they stand for."""

import numpy as np
import pytest
import wntr

import sensor_placement as sp
import tool_layers
from drawn import built, by_name, ends, flows_of, frame, reported, total_demand
from support import epanet_flows, line, point, read, sql
from tool_layers import MODEL, PIPES, TEMPLATE

pytestmark = pytest.mark.filterwarnings("ignore:.*(crs|Normalized|Column names|laundered|Integer64|inplace).*")
GPM = 6.30902e-5  # m³/s


def saved(folder, text, name="tables.inp"):
    (folder / name).write_text(text)
    return folder / name


def assert_flows_of_the_model(network, folder, model=MODEL):
    wanted = epanet_flows(saved(folder, model, "wanted.inp"), folder)
    flows = flows_of(network, folder)
    assert wanted["PU"][0] > 1 and wanted["PU"][-1] == 0  # the control acts
    for link in [*PIPES, "PU", "V"]:
        np.testing.assert_allclose(flows[link], wanted[link], atol=1e-3, err_msg=link)


def wntr_layers(write):
    def layers(folder):
        (folder / "layers").mkdir()
        write(wntr.network.WaterNetworkModel(str(saved(folder, MODEL))), str(folder / "layers/village"), crs=32632)
        return folder / "layers"

    return layers


EXPORTS = {
    "Gusnet": (tool_layers.gusnet, TEMPLATE),
    "Gusnet's shapefiles": (lambda folder: tool_layers.gusnet(folder, ".shp"), MODEL),
    "ImportEpanetInpFiles": (tool_layers.import_epanet_inp_files, MODEL),
    "QGISRed": (tool_layers.qgisred, MODEL),
    "QWater": (tool_layers.qwater, TEMPLATE),
    "Giswater": (tool_layers.giswater, TEMPLATE.replace("LINK PU", "LINK PU_n2a")),
    "WNTR's GeoJSON": (wntr_layers(wntr.network.write_geojson), MODEL),
    "WNTR's shapefiles": (wntr_layers(wntr.network.write_shapefile), MODEL),
}


@pytest.mark.slow
@pytest.mark.parametrize(("write", "tables"), EXPORTS.values(), ids=EXPORTS)
def test_the_layers_of_a_tool_have_the_flows_of_their_model_and_no_warning(write, tables, tmp_path):
    network = sp.read_network(write(tmp_path), tables=saved(tmp_path, tables))
    assert_flows_of_the_model(network, tmp_path)
    assert [problem.message for problem in network.problems if problem.severity == "warning"] == []


@pytest.mark.slow
def test_layers_that_were_read_together_keep_their_flows_when_saved_and_opened(tmp_path):
    sp.run("convert", tool_layers.qgisred(tmp_path), tables=saved(tmp_path, MODEL), out=tmp_path / "built.gpkg")
    assert read(tmp_path / "built.gpkg", "valves")["source_layer"].tolist() == [
        "Village_Valves",
        "Village_IsolationValves",
    ]
    assert_flows_of_the_model(sp.read_network(tmp_path / "built.gpkg"), tmp_path)


def test_a_layer_of_demands_is_not_counted_again_from_the_model(tmp_path):
    model = saved(tmp_path, MODEL + "[DEMANDS]\nF 1 day\nF 2 day\n")
    assert total_demand(sp.read_network(tool_layers.qgisred(tmp_path), tables=model)) == pytest.approx(6)


def test_what_the_layers_have_no_field_for_comes_from_their_model_and_is_told(tmp_path):
    model = MODEL + "[EMITTERS]\nG 0.2\n"
    network = sp.read_network(tool_layers.import_epanet_inp_files(tmp_path), tables=saved(tmp_path, model))
    assert set(reported(network, "taken from the model")) == {"G", "PU2"}
    assert_flows_of_the_model(network, tmp_path, model)


def test_a_model_that_only_shares_ids_with_the_layers_gives_them_no_status(tmp_path):
    other = MODEL.replace("\np1 R A", "\np1 A R").replace("\np2 B C", "\np2 C B").replace("\np3 C T", "\np3 T C")
    other = other.replace("\np4 C D", "\np4 D C")
    network = sp.read_network(tool_layers.import_epanet_inp_files(tmp_path), tables=saved(tmp_path, other))
    assert by_name(network, "pumps")["initial_status"]["PU2"] == "Open"


def test_lines_of_a_template_that_name_no_feature_are_left_out(tmp_path):
    template = saved(tmp_path, TEMPLATE + "[QUALITY]\nC 0.5\nGONE 1\n")
    network = sp.read_network(tool_layers.qwater(tmp_path), tables=template)
    assert network.tables["other_sections"]["text"].tolist() == ["C 0.5"]
    assert reported(network, "[QUALITY] were left out")


@pytest.mark.slow
def test_the_statuses_in_a_template_are_not_ignored_silently(tmp_path):
    template = saved(tmp_path, TEMPLATE + "[STATUS]\np6 CLOSED\n")
    result = sp.run("convert", tool_layers.qwater(tmp_path), tables=template, out=tmp_path / "built.inp")
    assert any("line 13: [STATUS] is ignored" in warning for warning in result["warnings"])


def test_a_faulty_line_of_a_template_is_refused_by_its_number(tmp_path):
    template = saved(tmp_path, TEMPLATE.replace("lift 10 45", "lift 10 high"))
    with pytest.raises(sp.InputError, match="line 4"):
        sp.read_network(tool_layers.qwater(tmp_path), tables=template)


def test_a_template_is_no_network(tmp_path):
    with pytest.raises(sp.InputError, match=r"no \[JUNCTIONS\]"):
        sp.read_network(saved(tmp_path, TEMPLATE))


@pytest.mark.parametrize("state", [0, 2], ids=["obsolete", "planned"])
def test_what_giswater_does_not_have_in_service_is_left_out(state, tmp_path):
    layers = tool_layers.giswater(tmp_path)
    sql(layers, f"UPDATE ve_inp_pipe SET state = {state} WHERE arc_id = 'p8'")
    network = sp.read_network(layers, tables=saved(tmp_path, TEMPLATE))
    assert list(reported(network, "abandoned or planned")) == ["p8"]


def test_giswaters_pressure_group_is_not_taken_for_a_pump_silently(tmp_path):
    layers = tool_layers.giswater(tmp_path)
    sql(layers, "UPDATE ve_inp_pump SET pump_type = 'HEADPUMP'")
    assert list(reported(sp.read_network(layers, tables=saved(tmp_path, TEMPLATE)), "pressure group")) == ["PU"]


def test_each_of_several_layers_has_its_own_domains(tmp_path):
    layers = tool_layers.gusnet(tmp_path)
    for name, place, meaning in [("system_valves", (400, 200), "Closed"), ("isolation_valves", (600, 0), "Open")]:
        frame(point(*place), name=[name], valve_status=["X"]).to_file(layers, layer=name)
        style = f"""<qgis><fieldConfiguration><field name="valve_status"><editWidget type="ValueMap"><config>
            <Option type="Map"><Option name="map" type="List"><Option type="Map">
            <Option name="{meaning}" value="X" type="QString"/>
            </Option></Option></Option></config></editWidget></field></fieldConfiguration></qgis>"""
        sql(layers, "CREATE TABLE IF NOT EXISTS layer_styles (f_table_name, styleQML, useAsDefault)")
        sql(layers, f"INSERT INTO layer_styles VALUES ('{name}', '{style}', 1)")
    network = built(layers)
    assert set(reported(network, "these are closed")) == {"p8", "PU2", "system_valves"}
    assert not reported(network, "question")


def gusnet_loop(far_end=(200, 0)):
    """The junction X, at the end of the pipe c, lies on the middle of the pipe a."""
    lines = (line((0, 0), far_end), line((200, 0), (200, 100)), line((200, 100), (100, 0)))
    fields = {"diameter": 150, "roughness": 120, "minor_loss": 0, "check_valve": False, "initial_status": "OPEN"}
    return {
        "pipes": frame(*lines, name=["a", "b", "c"], **fields),
        "junctions": frame(point(200, 0), point(200, 100), point(100, 0), name=["J", "K", "X"], base_demand=1),
        "reservoirs": frame(point(0, 0), name=["S"], base_head=50),
    }


def test_in_a_model_a_junction_that_only_lies_on_a_pipe_is_no_tee():
    network = built(gusnet_loop())
    assert ends(network, "pipes") == {"a": ("S", "J"), "b": ("J", "K"), "c": ("K", "X")}
    assert reported(network, "those of Gusnet")


def test_gusnets_ends_snap_as_far_as_gusnet_snaps_them():
    network = built(gusnet_loop(far_end=(190, 0)))
    assert ends(network, "pipes")["a"] == ("S", "J")
    assert reported(network, "ends were snapped") == {"a": "10 m"}


def test_gusnets_layers_that_need_a_tee_to_be_whole_get_it():
    layers = gusnet_loop()
    layers["pipes"] = layers["pipes"].drop(1)
    assert ends(built(layers), "pipes") == {"a": ("S", "X"), "a~2": ("X", "J"), "c": ("K", "X")}


@pytest.fixture(scope="module")
def esri(tmp_path_factory):
    return tool_layers.esri(tmp_path_factory.mktemp("esri"))


@pytest.fixture(scope="module")
def from_esri(esri):
    layers = dict.fromkeys(("pipes", "pumps", "valves"), esri) | {"reservoirs": f"{esri}|layername=wNetworkStructure"}
    return built(layers, flow_units="GPM", total_demand=100)


def test_a_geodatabase_given_for_the_valves_gives_all_its_layers_of_valves(from_esri):
    assert by_name(from_esri, "pipes")["check_valve"].sum() == 1
    assert reported(from_esri, "were read together")


def test_a_valve_that_is_not_normally_open_is_closed(from_esri):
    valves = from_esri.layers["valves"]
    assert valves[["source_id", "initial_status"]].to_numpy().tolist() == [["2", "Closed"]]


def test_a_pump_has_esris_design_head_and_gallons(from_esri):
    (curve,) = from_esri.tables["curves"].itertuples()
    assert (curve.x, curve.y) == pytest.approx((160 * GPM, 150 * 0.3048))


def test_layers_that_are_each_numbered_from_1_raise_no_warning(from_esri):
    assert [problem.message for problem in from_esri.problems if problem.severity == "warning"] == []


@pytest.mark.slow
def test_a_layer_of_equipment_that_is_not_read_is_named(tmp_path):
    folder = tool_layers.qwater(tmp_path)
    tool_layers.points("C", id=["1"]).to_file(folder / "booster_pump_sites.shp")
    result = sp.run("convert", folder, tables=saved(tmp_path, TEMPLATE), out=tmp_path / "built.inp")
    assert any("not read" in warning and "booster_pump_sites.shp" in warning for warning in result["warnings"])
