"""Lists of nodes, values by node, materials and impacts, as utilities keep them."""

import numpy as np
import pytest
import xlsxwriter

import sensor_placement as sp
from saved_tables import excel_file, gis_table, opendocument_file, text_file
from sensor_placement.exchange.formats import read_impacts
from sensor_placement.journal import Journal
from sensor_placement.model_check.measurements import read_measurements
from sensor_placement.network.layers.pattern_tables import read_day
from sensor_placement.network.selection import listed_values, pick_ids, pick_nodes
from sensor_placement.options import Reading, settings_for
from sensor_placement.text.keyed import read_values
from sensor_placement.text.layout import Layout
from support import TOWN, town_with

IDS = ["A", "B", "C", "1", "2", "3", "5", "7", "008"]
INDEX = {name: number for number, name in enumerate(IDS)}
COSTS = [["Node", "Street", "Cost"], ["A", "High St", 900], ["B", "Quay", 1250.5]]


@pytest.fixture
def journal():
    return Journal()


@pytest.fixture
def typed(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return str(tmp_path / "t.csv")

    return save


@pytest.fixture
def costs_in(journal):
    def read(path, **options):
        values = listed_values(path, INDEX, "--costs", Reading(**options), journal)
        return {IDS[node]: values[node] for node in np.flatnonzero(~np.isnan(values))}

    return read


@pytest.fixture
def nodes_in(journal):
    return lambda path: [IDS[node] for node in pick_ids(path, INDEX, "--candidates", Reading(), journal)]


# Formats


@pytest.mark.parametrize(
    "save",
    [
        lambda folder: excel_file(folder / "t.xlsx", Costs=COSTS),
        lambda folder: opendocument_file(folder / "t.ods", COSTS),
        lambda folder: gis_table(folder / "t.gpkg", COSTS),
        lambda folder: gis_table(folder / "t.dbf", COSTS),
        lambda folder: text_file(folder / "t.xls", COSTS, delimiter="\t"),
    ],
    ids=["xlsx", "ods", "gpkg", "dbf", "text named xls"],
)
def test_each_format_is_read(save, costs_in, tmp_path):
    assert costs_in(save(tmp_path)) == {"A": 900, "B": 1250.5}


def test_the_one_sheet_that_fits_is_used(costs_in, tmp_path):
    assert costs_in(excel_file(tmp_path / "t.xlsx", Cover=[["Costs of 2026"]], Costs=COSTS))["A"] == 900


def test_two_sheets_that_fit_are_refused_by_name(costs_in, tmp_path):
    with pytest.raises(sp.InputError, match=r"Old, New.*layername=Old"):
        costs_in(excel_file(tmp_path / "t.xlsx", Old=COSTS, New=COSTS))


def test_a_fault_in_one_sheet_does_not_pass_the_choice_to_another(costs_in, tmp_path):
    with pytest.raises(sp.InputError, match="several tables"):
        costs_in(excel_file(tmp_path / "t.xlsx", Old=COSTS, New=[*COSTS, ["C", "", "tbc"]]))


def test_a_sheet_can_be_named(costs_in, tmp_path):
    assert costs_in(excel_file(tmp_path / "t.xlsx", Old=COSTS, New=[["A", 5]]) + "|layername=New") == {"A": 5}


def test_a_hidden_sheet_is_passed_over(costs_in, tmp_path):
    assert costs_in(excel_file(tmp_path / "t.xlsx", hidden=["Old"], New=[["A", 5]], Old=COSTS)) == {"A": 5}


def test_a_damaged_workbook_is_refused(costs_in, tmp_path):
    path = tmp_path / "t.xlsx"
    excel_file(path, Costs=COSTS)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(sp.InputError, match="cannot be read as a workbook"):
        costs_in(str(path))


def test_a_fault_is_placed_by_the_workbook_s_own_row(costs_in, tmp_path):
    with pytest.raises(sp.InputError, match="row 6: 'tbc' is not a number"):
        costs_in(excel_file(tmp_path / "t.xlsx", Costs=[[], [], *COSTS, ["C", "", "tbc"]]))


def test_a_stored_number_needs_no_decimal_mark(costs_in, tmp_path):
    assert costs_in(excel_file(tmp_path / "t.xlsx", Costs=[["A", 1.125]]), decimal_mark="comma") == {"A": 1.125}


def test_an_id_that_a_spreadsheet_took_for_a_number_is_read_back(nodes_in, tmp_path):
    assert nodes_in(excel_file(tmp_path / "t.xlsx", Sites=[["Node"], [8], [5.0]])) == ["008", "5"]


# Cells and rows


@pytest.mark.parametrize(
    ("cell", "number"),
    [("$900", 900), ("1.250,50 €", 1250.5), ("CHF 1'250.-", 1250), ("15%", 0.15), ("300 people", 300), ("R$ 7", 7)],
)
def test_a_cell_may_state_its_unit(cell, number, costs_in, typed):
    assert costs_in(typed(f"node;cost\nA;{cell}\n")) == {"A": number}


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("cell", ["1.250", "1,250", "$1,250"])
def test_a_number_with_two_readings_is_refused_whatever_the_delimiter(delimiter, cell, costs_in, tmp_path):
    with pytest.raises(sp.InputError, match=r"line 1.*as 1\.25 or as 1250"):
        costs_in(text_file(tmp_path / "t.csv", [["A", cell], ["B", "900"]], delimiter))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("node,cost\nA,1,250\nB,900", "line 2.*1,250 can be read two ways"),
        ("node,cost\nA,€1\nB,$2", "line 3.*another unit"),
        ("node,cost\nA,15%\nB,20", "line 3.*two ways"),
        ("node,cost\nA,2k", "thousands or millions"),
        ("node,cost\nA,1\nB,2\nQ,3", "line 4.*no node Q.*total, or as a misspelt id"),
        ("node,cost\nA,5\nB,6\nMean St,7", "no node Mean St"),
        ("node,cost 2025,cost 2026\nA,1,2", "'cost 2025'.*or 'cost 2026'"),
        ("id,x,y,cost\n1,50,60,4\n2,70,80,5", "numbers of the rows, or as the nodes 1, 2"),
        ('node,cost\nA,"1\nB,2', "line 2.*never closed"),
        ("node,cost\n", "no rows"),
    ],
)
def test_a_doubtful_table_is_refused(text, complaint, costs_in, typed):
    with pytest.raises(sp.InputError, match=complaint):
        costs_in(typed(text))


@pytest.mark.parametrize(
    "text",
    [
        "node,cost\nA,4\nB,6\nTotal,10",
        "node,cost\nA,4\nNorth total,4\nB,6\n,10",
        "cost,node\n4,A\n6,B\n10,Total",
        "node,cost code,amount\nA,100,4\nB,200,6",
        "Nó;Custo\nA;4\nB;6",
        "node,A,B\ncost,4,6",
        "A 4\nB 6",
        "sep=;\n;node;;cost;\n;A;;4;\n;B;;6;",
    ],
)
def test_a_layout_is_read(text, costs_in, typed):
    assert costs_in(typed(text)) == {"A": 4, "B": 6}


def test_a_node_that_is_named_total_is_kept(typed):
    values = listed_values(typed("A,1\nB,2\nTotal,3"), {"A": 0, "B": 1, "Total": 2}, "--costs", Reading(), Journal())
    assert values.tolist() == [1, 2, 3]


# Columns


@pytest.mark.parametrize("name", ["cost 2026", "COST 2026", "c"])
def test_a_column_can_be_named(name, costs_in, typed):
    assert costs_in(typed("node,cost 2025,cost 2026\nA,1,2"), column=(f"costs.value={name}",)) == {"A": 2}


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [("cost=a", "TABLE.WHAT=HEADING"), ("costs.price=a", "node, value"), ("costs.value=fee", "no column fee")],
)
def test_a_column_that_is_named_wrongly_is_refused(entry, complaint, costs_in, typed):
    with pytest.raises(sp.InputError, match=complaint):
        costs_in(typed("node,cost\nA,1"), column=(entry,))


def test_a_column_that_no_heading_vouches_for_gets_a_warning(costs_in, typed, journal):
    costs_in(typed("node,street,elevation\nA,Quay,10"))
    assert "'elevation' is taken for the costs" in journal.warnings[0]


@pytest.mark.parametrize("text", ["id,street,cost\n1,Quay,4\n2,Mill,6", "1,4\n2,6", "id,cost\n1,4\n2,6"])
def test_nodes_that_are_numbered_from_1_take_their_values(text, costs_in, typed):
    assert costs_in(typed(text)) == {"1": 4, "2": 6}


@pytest.mark.parametrize("text", ["Name,Node\nSchool,5\nClinic,7", "id,name\n1,5\n2,7", "No\n5\n7", "5,7", "5,a\n7,b"])
def test_a_list_s_column_of_nodes_is_found(text, nodes_in, typed):
    assert nodes_in(typed(text)) == ["5", "7"]


@pytest.mark.parametrize("text", ["id,site\n1,School\n2,Clinic", "1,5\n2,7", "from,to\nA,B\nB,C"])
def test_a_list_with_two_readings_is_refused(text, nodes_in, typed):
    with pytest.raises(sp.InputError, match=r"two ways|more than one way"):
        nodes_in(typed(text))


@pytest.mark.slow
def test_the_result_and_its_report_say_which_columns_were_used(tmp_path):
    rows = [["Site", "Street", "Price"], ["B", "Quay", "$5"], ["G", "Mill", "$6"], ["Total", "", "$11"]]
    book = excel_file(tmp_path / "t.xlsx", Sites=rows)
    placed = sp.place(TOWN, sensors=2, start_step="6h", candidates=book, costs=book, out=tmp_path / "r.gpkg")
    reported = sp.report(tmp_path / "r.gpkg", report=tmp_path / "r.html")
    used = {table["table"]: table["columns"] for table in placed["tables"]}
    assert used == {"candidates": {"node": "Site"}, "costs": {"node": "Site", "value": "Price"}}
    assert reported["tables"] == placed["tables"]
    assert "Left out as totals: row 4" in (tmp_path / "r.html").read_text("utf-8")


# Lists with coordinates


@pytest.fixture(scope="module")
def town():
    return sp.read_network(TOWN, crs="EPSG:32632")


def picked(path, network):
    nodes = pick_nodes(path, network, "--existing", settings_for("place", {}), Journal()).nodes
    return [network.node_ids[node] for node in nodes]


def place_of(name, network):
    return list(network.points[network.node_index[name]].coords[0])


def test_a_list_may_give_only_coordinates(town, tmp_path):
    rows = [["id", "x", "y"], [1, *place_of("G", town)], [2, *place_of("B", town)]]
    assert picked(text_file(tmp_path / "t.csv", rows), town) == ["G", "B"]


def test_ids_that_disagree_with_their_coordinates_are_refused(town, tmp_path):
    with pytest.raises(sp.InputError, match="by its ids as A, or by its coordinates as G"):
        picked(text_file(tmp_path / "t.csv", [["name", "x", "y"], ["A", *place_of("G", town)]]), town)


@pytest.mark.parametrize("name", ["B", "77"])
def test_an_id_tells_apart_nodes_on_one_spot(name, town, tmp_path):
    x, y = place_of("B", town)
    twin = f"[JUNCTIONS]\n77 0 0\n[PIPES]\nP77 B 77 1 100 100\n[COORDINATES]\n77 {x} {y}"
    network = sp.read_network(town_with(tmp_path, extra=twin), crs="EPSG:32632")
    assert picked(text_file(tmp_path / "t.csv", [["name", "x", "y"], [name, x, y]]), network) == [name]


# Measurements


@pytest.mark.parametrize("time", ["1 Mar 2026 07:30", "Mar 1, 2026 7:30 AM", "01.03.2026 07:30", "46082.3125"])
def test_a_measurement_s_date_is_set_aside(time, town, typed):
    (measured,) = read_measurements(typed(f"id;time;pressure (m)\nA;{time};40"), town, Reading(), Journal())
    assert measured.time == 7.5 * 3600


def test_a_row_below_the_heading_may_give_the_units(town, typed):
    (measured,) = read_measurements(typed("id,pressure\n,[ft]\nA,100"), town, Reading(), Journal())
    assert measured.value == pytest.approx(30.48)


def test_a_column_of_pressure_zones_is_no_pressure(town, typed):
    (measured,) = read_measurements(typed("id,Pressure zone,Pressure (m)\nA,2,40"), town, Reading(), Journal())
    assert measured.value == 40


# Materials and impacts


@pytest.mark.parametrize(
    ("text", "roughness"),
    [
        ("Material,Age,C\nPVC,10,140\nCast iron,50,100", {"PVC": 140, "Cast iron": 100}),
        ("1,140\n2,100", {"1": 140, "2": 100}),
    ],
)
def test_materials_are_found_without_a_list_of_them(text, roughness, typed):
    assert read_values(typed(text), Layout("materials", key="material"), Reading(), Journal(), {}) == roughness


@pytest.mark.parametrize("total", ["Total,,3", "Total,Total,3", "Total,all,3", ",,3", "b Total,,2", "b,Total,2"])
def test_an_impact_table_s_totals_are_no_events_and_no_sites(total, typed, tmp_path):
    path = tmp_path / typed(f"Scenario,Sensor,Impact\na,X,1\nb,Y,2\n{total}")
    impacts = read_impacts(path, settings_for("solve", {"undetected": 9}), Journal())
    assert (list(impacts.scenarios.index), impacts.sites) == (["a", "b"], ["X", "Y"])


def test_impacts_and_scenarios_may_be_sheets_of_one_workbook(tmp_path):
    book = excel_file(
        tmp_path / "t.xlsx",
        Impacts=[["Scenario", "Sensor", "Impact"], [1, 10, 1], [2, 20, 4]],
        Scenarios=[["Scenario", "Undetected Impact", "Probability"], [1, 9, "25%"], [2, 9, "75%"], ["Total", 18, 1]],
    )
    solved = sp.solve(book, scenarios=book, sensors=1)
    assert (solved["sensors"], solved["achieved"]) == (["20"], 0.25 * 9 + 0.75 * 4)


@pytest.mark.parametrize("heading", ["Node,Cost,,Node,Cost\n", "Node,Cost,,Node_1,Cost_1\n", ""])
def test_blocks_side_by_side_are_to_be_put_below_each_other(costs_in, typed, heading):
    with pytest.raises(sp.InputError, match="below the first"):
        costs_in(typed(heading + "A,900,,C,800\nB,900,,008,800\n"))


def test_a_pattern_in_two_blocks_is_to_be_put_in_one(typed, journal):
    rows = "".join(f"{hour},0.5,{hour + 12},1.5\n" for hour in range(12))
    with pytest.raises(sp.InputError, match="below the first"):
        read_day(typed("Hour,Factor,Hour,Factor\n" + rows), Reading(), journal)


def test_a_pattern_with_no_heading_is_told_by_its_row(typed):
    told = []
    read_day(typed(";".join(["0.5", "1.5"] * 12)), Reading(), Journal(told.append))
    assert "multiplier from line 1" in told[-1]["message"]


@pytest.mark.parametrize("text", ["Node,Cost\n5,900\n7,1,250\n", "Cost,Node\n900,5\n1,250,7\n"])
def test_a_split_number_is_blamed_and_not_the_id_beside_it(costs_in, typed, text):
    with pytest.raises(sp.InputError, match="so 1,250 can be read"):
        costs_in(typed(text))


def test_an_error_cell_of_a_workbook_is_refused_by_name(costs_in, tmp_path):
    book = tmp_path / "t.xlsx"
    with xlsxwriter.Workbook(book) as workbook:
        workbook.add_worksheet("Notes").write("A1", "none")
        sheet = workbook.add_worksheet("Costs")
        for row, cells in enumerate([*COSTS, ["C", "Mill Lane"]]):
            sheet.write_row(row, 0, cells)
        sheet.write_formula("C4", "=NA()", None, "#N/A")
    with pytest.raises(sp.InputError, match=r"row 4.*#N/A"):
        costs_in(str(book))
