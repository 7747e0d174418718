"""The panel's warm process: its answers are those of fresh runs, and it simulates only when it must."""

import gc
import json
import os
import shutil
import subprocess
import sys
import weakref
from contextlib import contextmanager, nullcontext

import geopandas
import pytest

import sensor_placement as sp
from sensor_placement.commands.explore import Session, explore
from sensor_placement.journal import Journal
from sensor_placement.saved import study_file
from sensor_placement.study import simulated
from sensor_placement.study.keeping import keeping_simulations
from sensor_placement.warm_process import END_OF_RUN
from support import NET3, TOWN, town_with
from test_streaming import as_if_large

BASE = {"sensors": 3, "start_step": "3h", "objective": "coverage"}
HARM = {**BASE, "objective": "population"}


@pytest.fixture
def work(monkeypatch):
    """The costly steps that `Simulated` takes, by name."""
    taken = []

    def count(name):
        step = getattr(simulated, name)

        def counted(*arguments, **options):
            taken.append(name)
            return step(*arguments, **options)

        monkeypatch.setattr(simulated, name, counted)

    for name in ("prepare", "reach", "detection_blocks"):
        count(name)
    return taken


def work_of_the_last(work, *runs, between=lambda: None):
    """Each run is a network and its options. The last must give what it gives afresh."""
    *earlier, (source, options) = runs
    with keeping_simulations():
        for earlier_source, earlier_options in earlier:
            sp.place(earlier_source, **earlier_options)
        between()
        work.clear()
        warm = sp.place(source, **options)
    taken = list(work)
    assert warm == sp.place(source, **options)
    return taken


def node_table(path, values):
    path.write_text("node,value\n" + "".join(f"{node},{value}\n" for node, value in values.items()))
    return str(path)


@pytest.fixture(scope="module")
def nodes():
    return sp.read_network(TOWN).node_ids


@pytest.fixture(scope="module")
def best():
    return sp.place(TOWN, **HARM)["sensors"]


@pytest.mark.parametrize("first", [BASE, HARM], ids=["coverage", "population"])
@pytest.mark.parametrize("change", [{"sensors": 4}, {"min_spacing": 300}, {"redundancy": 2}], ids=str)
def test_another_count_or_constraint_is_not_simulated(work, first, change):
    assert not work_of_the_last(work, (TOWN, first), (TOWN, first | change))


def test_fewer_sites_are_not_simulated(work, best):
    assert not work_of_the_last(work, (TOWN, HARM), (TOWN, HARM | {"forbidden": best}))


def test_sites_that_come_back_are_not_simulated(work, best):
    assert not work_of_the_last(work, (TOWN, HARM), (TOWN, HARM | {"forbidden": best}), (TOWN, HARM))


def test_new_sites_are_simulated_in_the_same_flows(work, best):
    assert work_of_the_last(work, (TOWN, HARM | {"forbidden": best}), (TOWN, HARM)) == ["detection_blocks"]


@pytest.mark.parametrize(
    ("first", "second", "needed"),
    [
        ("coverage", "balanced", []),
        ("population", "time", []),
        ("time", "population", ["detection_blocks"]),
        ("population", "volume", ["detection_blocks"]),
        ("coverage", "time", ["prepare", "detection_blocks", "reach"]),
        ("time", "coverage", ["prepare", "reach"]),
    ],
)
def test_another_aim_simulates_only_what_it_lacks(work, first, second, needed):
    runs = [(TOWN, BASE | {"objective": aim}) for aim in (first, second)]
    assert work_of_the_last(work, *runs) == needed


@pytest.mark.parametrize(
    "change",
    [
        {"coverage_time": "4h"},
        {"injection_duration": "1h"},
        {"injection_rate": 10},
        {"detection_limit": 50},
        {"start_step": "4h"},
        {"duration": "60h"},
        {"events": 40},
        {"response_delay": "2h"},
        {"median_dose": 4},
    ],
    ids=str,
)
def test_another_scenario_is_simulated(work, change):
    assert "detection_blocks" in work_of_the_last(work, (TOWN, HARM), (TOWN, HARM | change))


def test_another_sample_is_simulated(work):
    sampled = HARM | {"events": 40}
    assert "detection_blocks" in work_of_the_last(work, (TOWN, sampled), (TOWN, sampled | {"seed": 1}))


@pytest.mark.parametrize("option", ["event_weights", "population"])
def test_an_edited_table_is_simulated(work, option, nodes, tmp_path):
    values = dict.fromkeys(nodes, 1)
    run = (TOWN, HARM | {option: node_table(tmp_path / "values.csv", values)})
    taken = work_of_the_last(
        work, run, run, between=lambda: node_table(tmp_path / "values.csv", values | {nodes[3]: 9})
    )
    assert "detection_blocks" in taken


@pytest.mark.parametrize("option", ["event_weights", "population"])
def test_a_copy_of_a_table_is_not_simulated(work, option, nodes, tmp_path):
    """The panel hands over new copies for each run."""
    copies = [node_table(tmp_path / name, dict.fromkeys(nodes, 2)) for name in ("first.csv", "second.csv")]
    assert not work_of_the_last(work, *[(TOWN, HARM | {option: copy}) for copy in copies])


def test_an_edited_model_is_simulated_though_its_size_and_date_are_the_same(work, tmp_path):
    model = town_with(tmp_path, extra="[OPTIONS]\nDEMAND MULTIPLIER 1")
    as_it_was = model.stat()

    def edit():
        town_with(tmp_path, extra="[OPTIONS]\nDEMAND MULTIPLIER 2")
        os.utime(model, ns=(as_it_was.st_atime_ns, as_it_was.st_mtime_ns))

    assert "prepare" in work_of_the_last(work, (model, BASE), (model, BASE), between=edit)


@pytest.mark.parametrize("edit", ["nothing", "diameter", "shape"])
def test_an_edited_pipe_is_simulated(work, edit, tmp_path):
    layers = tmp_path / "town.gpkg"
    sp.convert(TOWN, crs="EPSG:32632", out=layers)

    def save_pipes():
        pipes = geopandas.read_file(layers, layer="pipes")
        if edit == "diameter":
            pipes.loc[2, "diameter"] /= 2
        if edit == "shape":
            pipes.loc[2, "geometry"] = pipes.geometry[2].segmentize(10)
        pipes.to_file(layers, layer="pipes")

    taken = work_of_the_last(work, (layers, BASE), (layers, BASE), between=save_pipes)
    assert bool(taken) == (edit != "nothing")


def test_only_the_latest_simulation_is_kept(work):
    assert "prepare" in work_of_the_last(work, (TOWN, BASE), (NET3, BASE), (TOWN, BASE))


def test_the_warnings_about_the_flows_are_given_each_time(work, tmp_path):
    model = town_with(tmp_path, extra="[OPTIONS]\nDEMAND MULTIPLIER 40")
    assert any("pressure" in warning for warning in sp.place(model, **BASE)["warnings"])
    assert not work_of_the_last(work, *[(model, BASE)] * 3)


def test_a_warm_run_saves_the_very_design_that_a_fresh_one_does(tmp_path):
    with keeping_simulations():
        sp.place(TOWN, **BASE | {"sensors": 2}, out=tmp_path / "warm.gpkg")
        sp.place(TOWN, **BASE, out=tmp_path / "warm.gpkg")
    sp.place(TOWN, **BASE, out=tmp_path / "fresh.gpkg")
    assert (
        study_file.read_study(tmp_path / "warm.gpkg").design()
        == study_file.read_study(tmp_path / "fresh.gpkg").design()
    )


def test_a_question_that_is_repeated_adds_no_design(tmp_path):
    """A warm run tells of the flows before it warns of the sample, and a fresh one after."""
    model = town_with(tmp_path, extra="[OPTIONS]\nDEMAND MULTIPLIER 40")
    question = {"start_step": "3h", "objective": "coverage", "events": 40, "target": 3, "out": tmp_path / "study.gpkg"}
    with keeping_simulations():
        fresh = sp.place(model, **question)
        warm = sp.place(model, **question)
    assert sorted(warm["warnings"]) == sorted(fresh["warnings"])
    assert study_file.read_study(question["out"]).names == [fresh["design_name"]]


# What-if


@pytest.fixture(params=["in memory", "in a store"])
def either_record(request):
    with as_if_large() if request.param == "in a store" else nullcontext():
        yield


@pytest.fixture(scope="module")
def own_layers(tmp_path_factory):
    """With a field of the user's own, which a result does not store."""
    layers = tmp_path_factory.mktemp("layers") / "town.gpkg"
    sp.convert(TOWN, crs="EPSG:32632", out=layers)
    geopandas.read_file(layers, layer="pipes").assign(owner="the town").to_file(layers, layer="pipes")
    return layers


def replies_to(steps, study):
    session = Session()
    return [session.answer(study, {"out": str(study), **step}, None) for step in steps]


def work_of_what_if(work, study, steps):
    """Within `keeping_simulations`. The replies must be those that a copy of the study gives afresh."""
    copy = shutil.copy(study, study.with_name("copy.gpkg"))
    work.clear()
    warm = replies_to(steps, study)
    taken = list(work)
    with keeping_simulations():
        assert warm == replies_to(steps, copy)
    return taken


def steps_with(sensors):
    return [
        {"do": "prepare"},
        {"do": "score", "sensors": sensors},
        {"do": "map", "sensors": sensors},
        {"do": "optimise", "locked": sensors[:1], "forbidden": sensors[1:], "count": 3},
    ]


@pytest.mark.parametrize("aim", ["population", "time", "volume"])
def test_what_if_uses_the_simulation_of_the_placement(work, either_record, aim, own_layers, nodes, tmp_path):
    with keeping_simulations():
        sp.place(own_layers, **BASE | {"objective": aim}, out=tmp_path / "study.gpkg")
        assert not work_of_what_if(work, tmp_path / "study.gpkg", steps_with(nodes[:2]))


def test_what_if_at_a_site_that_was_forbidden_is_simulated_once(work, either_record, best, tmp_path):
    with keeping_simulations():
        sp.place(TOWN, **HARM, forbidden=best, out=tmp_path / "study.gpkg")
        assert work_of_what_if(work, tmp_path / "study.gpkg", steps_with(best[:2])) == ["detection_blocks"]
        sp.place(TOWN, **HARM | {"sensors": 2}, forbidden=best, out=tmp_path / "study.gpkg")
        assert not work_of_what_if(work, tmp_path / "study.gpkg", steps_with(best[:2]))


@pytest.mark.parametrize("change", [{"detection_limit": 50}, {"median_dose": 4}, {"events": 40}], ids=str)
def test_what_if_does_not_use_the_simulation_of_another_scenario(work, change, nodes, tmp_path):
    with keeping_simulations():
        sp.place(TOWN, **HARM, out=tmp_path / "study.gpkg")
        sp.place(TOWN, **HARM | change)
        assert "detection_blocks" in work_of_what_if(work, tmp_path / "study.gpkg", steps_with(nodes[:2]))


def test_what_if_does_not_use_the_simulation_of_an_edited_network(work, own_layers, nodes, tmp_path):
    layers = shutil.copy(own_layers, tmp_path)
    with keeping_simulations():
        sp.place(layers, **HARM, out=tmp_path / "study.gpkg")
        pipes = geopandas.read_file(layers, layer="pipes")
        pipes.loc[2, "diameter"] *= 1 + 1e-12
        pipes.to_file(layers, layer="pipes")
        sp.place(layers, **HARM)
        assert "prepare" in work_of_what_if(work, tmp_path / "study.gpkg", steps_with(nodes[:2]))


def test_a_placement_uses_the_simulation_of_what_if(work, either_record, own_layers, nodes, tmp_path):
    study = tmp_path / "study.gpkg"
    sp.place(own_layers, **HARM, out=study)
    run = (own_layers, HARM | {"sensors": 4})
    assert not work_of_the_last(work, run, between=lambda: replies_to(steps_with(nodes[:2]), study))


def test_what_if_does_not_push_out_the_simulation_for_coverage(work, nodes, tmp_path):
    study = tmp_path / "study.gpkg"
    runs = [(TOWN, BASE | {"out": study}), (TOWN, BASE | {"sensors": 4})]
    assert not work_of_the_last(work, *runs, between=lambda: replies_to(steps_with(nodes[:2]), study))


def test_a_store_that_is_of_no_more_use_is_let_go(monkeypatch, nodes, tmp_path):
    stores = []
    store_of = simulated.store_of

    def noted_store(*arguments):
        gc.collect()
        assert not any(earlier() for earlier in stores)
        store = store_of(*arguments)
        stores.append(weakref.ref(store))
        return store

    monkeypatch.setattr(simulated, "store_of", noted_store)
    session = Session()
    with as_if_large(), keeping_simulations():
        for limit in (20, 50):
            session.close()
            sp.place(TOWN, **HARM, detection_limit=limit, out=tmp_path / "study.gpkg")
            session.answer(tmp_path / "study.gpkg", {"do": "score", "sensors": nodes[:2]}, None)
    assert len(stores) == 2


def test_what_if_keeps_its_simulation_for_another_count(work, tmp_path):
    out = tmp_path / "study.gpkg"
    sp.place(TOWN, **BASE, out=out)

    def requests():
        yield json.dumps({"do": "prepare"})
        sp.place(TOWN, **BASE | {"sensors": 4}, out=out)
        work.clear()
        yield json.dumps({"do": "prepare"})

    explore(out, Journal(), requests(), lambda _reply: None)
    assert not work


def test_a_step_of_what_if_reads_the_study_once(monkeypatch, nodes, tmp_path):
    out = tmp_path / "study.gpkg"
    sp.place(TOWN, **BASE, out=out)
    readings = []
    read_study = study_file.read_study
    monkeypatch.setattr(study_file, "read_study", lambda path: readings.append(path) or read_study(path))
    explore(out, Journal(), [json.dumps({"do": "map", "sensors": nodes[:2], "out": str(out)})], lambda _reply: None)
    assert readings == [out]


# The process


@contextmanager
def warm_process():
    command = [sys.executable, "-m", "sensor_placement", "stay-warm"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def process():
    with warm_process() as started:
        yield started


def ask(process, tmp_path, *flags, command=("place", str(TOWN)), variables=None, on_message=lambda _message: None):
    """Returns the result, or else the last message."""
    arguments = [*command, "--json", "--progress=json", *flags]
    request = {"arguments": arguments, "variables": variables or {}, "stop_file": str(tmp_path / "stop")}
    print(json.dumps(request), file=process.stdin, flush=True)
    said = []
    for stream in (process.stderr, process.stdout):
        for line in iter(stream.readline, END_OF_RUN + "\n"):
            assert line, "the process has ended"
            if line.startswith("{"):
                said.append(json.loads(line))
                on_message(said[-1])
    return said[-1]


def test_the_process_outlives_a_refusal(process, tmp_path):
    assert ask(process, tmp_path, "--sensors=0")["type"] == "error"
    assert len(ask(process, tmp_path, "--sensors=2", "--start-step=3h")["sensors"]) == 2


def test_the_process_answers_what_if_from_the_placements_simulation(process, nodes, tmp_path):
    study = tmp_path / "study.gpkg"
    ask(process, tmp_path, "--sensors=2", "--start-step=3h", "--objective=population", f"--out={study}")
    step = {"do": "score", "sensors": nodes[:2]}
    said = []
    reply = ask(process, tmp_path, json.dumps(step), command=("explore", str(study)), on_message=said.append)
    assert [reply] == replies_to([step], study)
    assert not [message for message in said if message.get("type") == "progress"]


def test_a_runs_terms_end_with_it(process, tmp_path):
    (tmp_path / "terms.json").write_text(json.dumps({"--sensors": "the count"}))
    variables = {"SENSOR_PLACEMENT_TERMS": str(tmp_path / "terms.json")}
    assert "the count" in ask(process, tmp_path, "--sensors=0", variables=variables)["message"]
    assert "--sensors" in ask(process, tmp_path, "--sensors=0")["message"]


def test_a_stop_ends_one_search_and_not_the_next(process, tmp_path):
    flags = ["--objective=coverage", "--start-step=1h"]
    (tmp_path / "stop").touch()
    assert ask(process, tmp_path, "--sensors=6", "--redundancy=2", *flags)["stopped"]
    (tmp_path / "stop").unlink()
    assert ask(process, tmp_path, "--sensors=2", *flags) == sp.place(
        TOWN, sensors=2, objective="coverage", start_step="1h"
    )


def test_the_process_ends_with_its_input():
    with warm_process() as process:
        process.stdin.close()
        assert process.wait(60) == 0
