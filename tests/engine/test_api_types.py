"""The typed Python interface: its types are true to the options and results, and mypy catches slips with them."""

import inspect
import json
import os
import subprocess
import sys
from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import pytest

import sensor_placement as sp
from sensor_placement.api import options as option_types
from sensor_placement.api import results as result_types
from sensor_placement.command_records import COMMANDS
from sensor_placement.options import options_of
from support import DATA, ROOT, TOWN
from tools.reference.pages import pages
from tools.reference.typed_api import function_name, options_type, typed_api

TWO = {"sensors": 2, "start_step": "3h"}
REGISTER = {"pipes": DATA / "register/mains.geojson", "reservoirs": DATA / "register/treatment_works.geojson"}
RUNS = {
    "place, balanced": ("place", TOWN, TWO | {"out": "a.gpkg"}),
    "place, a sample": ("place", TOWN, TWO | {"objective": "mass", "events": 30}),
    "place, regret": ("place", TOWN, TWO | {"objective": "coverage", "statistic": "regret"}),
    "place, a target": ("place", TOWN, TWO | {"objective": "coverage", "target": 0.2, "costs": "costs.csv"}),
    "evaluate": ("evaluate", TOWN, {"at": ["B,G", "J"], "events": 50, "out": "a.gpkg"}),
    "evaluate, nothing detected": ("evaluate", TOWN, {"at": ["Well"], "event_nodes": "J", "start_step": "6h"}),
    "metrics": ("metrics", TOWN, {}),
    "convert": ("convert", TOWN, {"out": "a.inp"}),
    "build": ("build", REGISTER, {"flow_units": "LPS", "total_demand": 5, "out": "a.gpkg"}),
    "check": ("check", TOWN, {"measurements": "measured.csv", "out": "a.gpkg"}),
    "verify": ("verify", TOWN, {"events": 5}),
    "solve": ("solve", DATA / "impacts.csv", {"sensors": 1}),
    "baselines": ("baselines", TOWN, TWO),
    "sweep": ("sweep", TOWN, TWO | {"weight_step": 0.5, "out": "a.gpkg"}),
    "curve": ("curve", TOWN, TWO | {"out": "a.gpkg"}),
    "front": ("front", TOWN, TWO | {"objective": "volume", "out": "a.gpkg"}),
    "search": ("search", TOWN, TWO | {"out": "a.gpkg"}),
    "export": ("export", TOWN, {"start_step": "6h", "out": "a.csv"}),
    "plume": ("plume", TOWN, {"node": "B", "at": ["G"]}),
    "report": ("report", DATA / "format-1/result.gpkg", {}),
    "designs": ("designs", DATA / "format-1/result.gpkg", {}),
}
GOOD_PROGRAM = """
from pathlib import Path
import sensor_placement as sp
network = sp.read_network(Path("town.inp"), crs="EPSG:32632")
result = sp.place(network, sensors=5, objective="time", existing=["A"], duration="72h", costs=Path("costs.csv"))
share: float = sp.evaluate(network, at=[result["sensors"]])["designs"][0]["scores"]["coverage"]
nodes: int = sp.build(pipes="mains.gpkg", flow_units="LPS", out="town.gpkg")["nodes"]
count: int = sp.run("curve", network, sensors=3, progress=print)["count"]
"""
SLIPS = {
    "a misspelt option": 'sp.place("a.inp", sensrs=5)',
    "a misspelt objective": 'sp.place("a.inp", objective="coverge")',
    "a misspelt statistic": 'sp.curve("a.inp", sensors=2, statistic="wrst")',
    "a misspelt key": 'sp.place("a.inp")["sensor"]',
    "a misspelt inner key": 'sp.evaluate("a.inp", at=["A"])["designs"][0]["scores"]["z5"]',
    "a misspelt layer": 'sp.build(pipes="a.shp", junktions="b.shp", out="a.gpkg")',
    "another command's option": 'sp.evaluate("a.inp", at=["A"], sensors=5)',
    "a missing option": 'sp.evaluate("a.inp")',
    "a value of the wrong type": 'sp.place("a.inp", sensors="five")',
    "a network of the wrong type": "sp.place(5)",
    "a misspelt option of run": 'sp.run("curve", "a.inp", sensrs=5)',
    "a misspelt key of run": 'sp.run("metrics", "a.inp")["node"]',
}


def misfits(value, kind, path="result"):
    """Where `value` is not of the type `kind`."""
    origin = get_origin(kind)
    if is_typeddict(kind) and isinstance(value, dict):
        keys = get_type_hints(kind)
        found = [f"{path}.{key} is undeclared" for key in value.keys() - keys.keys()]
        found += [f"{path}.{key} is absent" for key in kind.__required_keys__ - value.keys()]
        return found + [
            fault for key in value.keys() & keys for fault in misfits(value[key], keys[key], f"{path}.{key}")
        ]
    if origin in (list, dict) and isinstance(value, origin):
        items = value if origin is list else value.values()
        return [fault for item in items for fault in misfits(item, get_args(kind)[-1], f"{path}[]")]
    if origin in (Union, UnionType):
        return min((misfits(value, member, path) for member in get_args(kind)), key=len)
    fits = value in get_args(kind) if origin is Literal else type(value) is kind or (kind, type(value)) == (float, int)
    return [] if fits else [f"{path} is {value!r}, not {kind}"]


@pytest.fixture(scope="module")
def lines_with_errors(tmp_path_factory):
    """What mypy finds in a user's program: the good lines, then one line for each slip."""
    folder = tmp_path_factory.mktemp("program")
    lines = [*GOOD_PROGRAM.splitlines(), *SLIPS.values()]
    (folder / "program.py").write_text("\n".join(lines))
    (folder / "mypy.ini").write_text(
        "[mypy]\nstrict = True\nfollow_imports = silent\nignore_missing_imports = True\n"
        "[mypy-numpy.*,pandas.*,numba.*,matplotlib.*,pyproj.*,distributed.*,wntr.*]\nfollow_imports = skip\n"
    )
    asked = [sys.executable, "-m", "mypy", "--output=json", "program.py"]
    run = subprocess.run(asked, cwd=folder, env=os.environ | {"MYPYPATH": str(ROOT / "core")}, capture_output=True)
    return {
        lines[found["line"] - 1] for found in map(json.loads, run.stdout.splitlines()) if found["severity"] == "error"
    }


@pytest.mark.slow
def test_mypy_accepts_a_good_program(lines_with_errors):
    assert not lines_with_errors & set(GOOD_PROGRAM.splitlines())


@pytest.mark.parametrize("slip", SLIPS)
def test_mypy_catches(slip, lines_with_errors):
    assert SLIPS[slip] in lines_with_errors


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_s_type_has_just_its_options(command):
    declared = getattr(option_types, options_type(command))
    assert get_type_hints(declared).keys() == {option.name for option in options_of(command)}
    assert declared.__required_keys__ == set(COMMANDS[command].needs)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_s_function_names_each_option_with_its_type(command):
    named = get_type_hints(getattr(sp, function_name(command)))
    assert named.items() >= get_type_hints(getattr(option_types, options_type(command))).items()


@pytest.mark.parametrize("command", COMMANDS)
def test_a_choice_s_type_has_just_its_choices(command):
    types = get_type_hints(getattr(option_types, options_type(command)))
    typed = {name: get_args(kind) for name, kind in types.items()}
    literals = {name: get_args(kinds[0]) for name, kinds in typed.items() if kinds and get_origin(kinds[0]) is Literal}
    assert literals == {option.name: option.choices for option in options_of(command) if option.kind == "choice"}


@pytest.mark.slow
@pytest.mark.parametrize("run", RUNS)
def test_a_result_is_of_its_declared_type(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "costs.csv").write_text("".join(f"{node},2\n" for node in [*"ABCDEFGHIJ", "Well", "Tower"]))
    (tmp_path / "measured.csv").write_text("node,pressure (m)\nB,40\n")
    command, source, options = RUNS[run]
    function = getattr(sp, function_name(command))
    result = function(**source, **options) if command == "build" else function(source, **options)
    assert type(result) is dict
    assert misfits(result, get_type_hints(function)["return"]) == []
    if COMMANDS[command].writes == "result" and "out" in options:
        assert misfits(sp.report("a.gpkg"), result_types.ReportResult) == []


def test_every_command_is_among_those_runs():
    assert {command for command, _, _ in RUNS.values()} == set(COMMANDS)


def test_the_type_check_of_these_tests_finds_a_misfit():
    assert len(misfits({"estimate": "0.5", "low": None, "top": 1.0}, result_types.Interval)) == 4
    assert misfits(None, float | NoneType) == []


@pytest.mark.parametrize("name", [name for name in sp.__all__ if inspect.isfunction(getattr(sp, name))])
def test_a_public_function_says_what_it_takes_returns_and_raises(name):
    function = getattr(sp, name)
    takes, _, rest = inspect.getdoc(function).partition("Returns\n-------\n")
    assert "Raises\n------\nInputError" in rest
    named = [parameter for parameter in inspect.signature(function).parameters if parameter != "options"]
    assert [parameter for parameter in named if parameter not in takes.partition("Parameters\n")[2]] == []


@pytest.mark.parametrize("make", [typed_api, pages])
def test_the_files_made_from_the_records_are_up_to_date(make):
    outdated = [path.name for path, text in make().items() if path.read_text("utf-8") != text]
    assert outdated == [], "run `make reference`"
