"""A file that either version of EPANET runs is read, with that version's flows and a word on what was ignored."""

import random
from typing import NamedTuple

import numpy as np
import pytest

import sensor_placement as sp
from sensor_placement.journal import Journal
from sensor_placement.network.inp_reader import read_inp
from sensor_placement.network.inp_writer import inp_text
from sensor_placement.network.notation import in_common_notation
from support import TOWN, assert_same_flows, epanet_flows, town_with


class Oddity(NamedTuple):
    version: str  # whose flows it has
    warning: str
    edits: tuple = ()
    extra: str = ""


def edit(old, new):
    return ((old, new),)


RISING = " ".join(f"{0.3 + 0.03 * step:.2f}" for step in range(48))
PADDED = "".join(f"{0.5 + 0.02 * step:.2f}".ljust(30) for step in range(38))
STALE_TAG = "[TAGS]\nNODE Gone north\nLINK 1 iron"
ODDITIES = {
    "pump by power": Oddity("2.2", "Lift has the power 12", edit("HEAD lift", "12")),
    "pump by head and flow": Oddity("2.2", "Lift has head 48 at flow 25", edit("HEAD lift", "48 25")),
    "pump by three points": Oddity("2.2", "head 20 at flow 50", edit("HEAD lift", "60 45 30 20 50")),
    "pump with a greatest flow": Oddity("2.2", "head 60 at flow 0", edit("HEAD lift", "60 45 30 20 50 65")),
    "pump whose id a curve has": Oddity("2.2", "EPANET 1", edit("HEAD lift", "48 25"), "[CURVES]\nLift 1 1"),
    "power with a unit": Oddity("2.2", "in kW: '12hp' as 12", edit("HEAD lift", "POWER 12hp")),
    "tag above its node": Oddity(
        "2.2",
        "that version's meaning",
        edit("[JUNCTIONS]", "[TAGS]\nNODE A north\n[JUNCTIONS]"),
        "[EMITTERS]\nD 0.1\n[OPTIONS]\nPressure KPA",
    ),
    "stale tag": Oddity("2.2", "no such node or link: Gone", extra=STALE_TAG),
    "empty tag": Oddity("2.2", "a tag needs", extra="[TAGS]\nNODE A"),
    "multiplier": Oddity("2.2", "MULTIPLY", extra="[DEMANDS]\nMULTIPLY 1.3"),
    "multiplier that an option overrides": Oddity(
        "2.2", "MULTIPLY", edit("[PATTERNS]", "MULTIPLY 3\n[PATTERNS]"), "[OPTIONS]\nDemand Multiplier 0.8"
    ),
    "smooth pipe": Oddity("2.2", "smooth", (("H-W", "D-W"), ("600 200 120", "600 200 0"))),
    "negative loss": Oddity("2.2", "counts as 0", extra="[VALVES]\nV2 D F 100 TCV 3 -2\n[STATUS]\nV2 OPEN"),
    "curve out of order": Oddity("2.2", "curve spare", extra="[CURVES]\nspare 5 1\nspare 2 3"),
    "notes on a pipe": Oddity("2.2", "they are open", edit("130 0 Open", "130 cast iron 1950")),
    "notes on a time": Oddity("2.2", "the time is 0", extra="[CONTROLS]\nLINK 6 CLOSED AT TIME 5 at dawn"),
    "emitters in kPa": Oddity(
        "2.2", "that version's meaning", extra=f"[EMITTERS]\nD 0.1\n[OPTIONS]\nPressure KPA\n{STALE_TAG}"
    ),
    "pressures of a heavy fluid": Oddity(
        "2.2",
        "that version's meaning",
        extra=f"[OPTIONS]\nSpecific Gravity 1.3\nDemand Model PDA\nRequired Pressure 50\n{STALE_TAG}",
    ),
    "curve and power": Oddity("2.2", "runs at that power", edit("HEAD lift", "HEAD lift POWER 12"), STALE_TAG),
    "text before": Oddity("2.3", "line 1: text before", edit("[TITLE]", "Exported on Monday\n[TITLE]")),
    "text after": Oddity("2.3", "after [END]", extra="[END]\n[STATUS]\n6 Closed"),
    "stale coordinates": Oddity("2.3", "no such node: Gone", extra="[COORDINATES]\nGone 1 2"),
    "stale vertex": Oddity("2.3", "no such link: Gone", extra="[VERTICES]\nGone 1 2"),
    "faulty vertex": Oddity("2.3", "x or y", extra="[VERTICES]\n3 east 2\n3 nan 1\n4 1"),
    "stale reaction": Oddity("2.3", "[REACTIONS]", extra="[REACTIONS]\nWALL Gone -1"),
    "incomplete links": Oddity("2.3", "no complete pump", extra="[PIPES]\nP A\n[PUMPS]\nQ\n[VALVES]\nV A B 100"),
    "pipe without roughness": Oddity("2.3", "2 (roughness 130)", edit("600 200 120 0 Open", "600 200")),
    "bare pipe above the options": Oddity("2.3", "330 m, diameter 10 mm", edit("C F 500 100 130 0 Open", "C F")),
    "bare pipe below the options": Oddity("2.3", "100 m, diameter 254 mm", extra="[PIPES]\n12 D F"),
    "bare junction": Oddity("2.3", "no elevation", edit("A 10 0", "A")),
    "valve without setting": Oddity("2.3", "no setting", extra="[VALVES]\nV3 C E 80 TCV"),
    "words after a status": Oddity("2.3", "after their status", edit("110 0 Open", "110 0 Closed since May")),
    "words after a time": Oddity("2.3", "after its time", extra="[CONTROLS]\nLINK 4 CLOSED AT TIME 5 HOURS sharp"),
    "words after a point": Oddity("2.3", "'40 30'", edit("lift 32 45", "lift 32 45 40 30")),
    "tank that is a reservoir": Oddity("2.3", "are reservoirs", edit("5 9 0", "5 0 0")),
    "demand at a tank": Oddity("2.3", "only a junction", extra="[DEMANDS]\nTower 5\n[EMITTERS]\nWell x"),
    "roughness section": Oddity("2.3", "[ROUGHNESS]", extra="[ROUGHNESS]\n2 60"),
    "option without a word": Oddity("2.3", "'Demand 2'", extra="[OPTIONS]\nDemand 2"),
    "negative step": Oddity("2.3", "counts as 1 hour", edit("Pattern Timestep 2:00", "Pattern Timestep -2")),
    "many words": Oddity("2.3", "line 38: EPANET reads only 40", edit("day 0.4", f"day {RISING} 0.4")),
    "many bytes": Oddity("2.3", "after 1,023 bytes", extra=f"[PATTERNS]\nday {PADDED}"),
    "number with a sign after it": Oddity("2.3", "'2.5°' as 2.5", edit("E 12 2.5", "E 12 2.5°")),
    "unused pattern with NaN": Oddity("2.3", "nothing uses them: idle", extra="[PATTERNS]\nidle 1 nan"),
}


def odd_town(tmp_path, *oddities):
    edits = [one for oddity in oddities for one in oddity.edits]
    return town_with(tmp_path, *edits, extra="\n".join(oddity.extra for oddity in oddities))


def flows_as_read(path, version, journal=None):
    """Of what a simulation hands to the solver."""
    written = path.with_name("written.inp")
    written.write_text(inp_text(in_common_notation(read_inp(path, journal or Journal()))), "utf-8")
    return epanet_flows(written, path.parent, version=version)


def newest_that_runs(path):
    return next((version for version in ("2.3", "2.2") if epanet_flows(path, path.parent, version=version)), None)


def assert_flows_of(version, path, ours):
    theirs = epanet_flows(path, path.parent, version=version)
    assert theirs, f"EPANET {version} does not run the file"
    assert_same_flows(ours, theirs, 1e-5)


@pytest.fixture(params=["both versions", "2.2 alone"])
def installed(request):
    if request.param == "2.2 alone":
        request.getfixturevalue("without_epanet_23")


@pytest.mark.parametrize("kind", ODDITIES)
def test_a_file_is_read_as_by_the_version_that_runs_it_and_says_so(kind, tmp_path):
    oddity = ODDITIES[kind]
    path = odd_town(tmp_path, oddity)
    journal = Journal()
    assert_flows_of(oddity.version, path, flows_as_read(path, oddity.version, journal))
    assert oddity.warning in "\n".join(journal.warnings)


@pytest.mark.slow
def test_no_oddity_needs_epanet_23_to_be_installed(without_epanet_23, tmp_path):
    for oddity in ODDITIES.values():
        if oddity.version == "2.3":
            path = odd_town(tmp_path, oddity)
            assert_flows_of("2.3", path, flows_as_read(path, "2.3"))


@pytest.mark.parametrize("extra", ["", "[END]\nOFFSET 0 0"], ids=["plain", "with the tail of an older file"])
def test_a_sound_file_gets_no_warning(extra, tmp_path):
    journal = Journal()
    read_inp(town_with(tmp_path, extra=extra), journal)
    assert journal.warnings == []


def round_trip(path, **options):
    sp.convert(path, out=path.with_name("layers.gpkg"), **options)
    sp.convert(path.with_name("layers.gpkg"), out=path.with_name("back.inp"))
    return path.with_name("back.inp")


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind",
    ["pump by three points", "smooth pipe", "curve out of order", "emitters in kPa", "valve without setting"],
)
def test_an_odd_file_keeps_its_flows_through_layers(kind, tmp_path):
    oddity = ODDITIES[kind]
    path = odd_town(tmp_path, oddity)
    assert_flows_of(oddity.version, path, epanet_flows(round_trip(path), tmp_path, version=oddity.version))


@pytest.mark.slow
def test_mixed_oddities_have_the_flows_of_the_newest_version_that_runs_them(tmp_path):
    dice = random.Random(0)
    compared = 0
    for _ in range(30):
        chosen = dice.sample(list(ODDITIES.values()), 2)
        olds = [old for oddity in chosen for old, _new in oddity.edits]
        if len({old[-6:] for old in olds}) < len(olds) or any("200 120" in old for old in olds):  # may edit one line
            continue
        path = odd_town(tmp_path, *chosen)
        if version := newest_that_runs(path):
            assert_flows_of(version, path, flows_as_read(path, version))
            compared += 1
    assert compared > 10


def mutated_town(dice):
    """One line of data has lost its end, or has a word replaced or added."""
    lines = TOWN.read_text().split("\n")
    data = [number for number in range(lines.index("[COORDINATES]")) if not lines[number].startswith("[")]
    number = dice.choice(data)
    words = lines[number].split()
    position = dice.randrange(1, len(words))
    stray = dice.choice(["0", "1", "2.5", "x", "OPEN", "CLOSED", "CV", "1:30", "12kW", "day", "A"])
    before = words[:position]
    lines[number] = " ".join(dice.choice([before, [*before, stray, *words[position + 1 :]], [*words, stray]]))
    return "\n".join(lines)


@pytest.mark.slow
def test_a_mutated_file_has_the_flows_of_the_newest_version_that_runs_it(tmp_path):
    dice = random.Random(0)
    path = tmp_path / "mutated.inp"
    compared = 0
    for _ in range(60):
        path.write_text(mutated_town(dice))
        if version := newest_that_runs(path):
            assert_flows_of(version, path, flows_as_read(path, version))
            compared += 1
    assert compared > 20


def test_a_valid_tag_outlives_a_stale_one(tmp_path):
    others = read_inp(town_with(tmp_path, extra=STALE_TAG), Journal()).tables["other_sections"]
    assert list(others.loc[others["section"] == "TAGS", "text"]) == ["LINK 1 iron"]


def test_a_range_of_statuses_covers_only_the_links_above_it(tmp_path):
    path = town_with(tmp_path, ("[VALVES]", "[STATUS]\nR S CLOSED\n[VALVES]"))
    assert_flows_of("2.3", path, flows_as_read(path, "2.3"))


def test_a_pattern_may_be_called_inf(tmp_path):
    path = town_with(tmp_path, ("works", "INF"))
    assert_flows_of("2.3", path, flows_as_read(path, "2.3"))


def test_a_junction_named_like_the_multiplier_keeps_its_demands_in_epanet_22(installed, tmp_path):
    extra = (
        "[JUNCTIONS]\nMultiplex 5 0\n[PIPES]\n12 J Multiplex 50 80 120\n[DEMANDS]\nMultiplex 0.4 ;shops\nMultiplex 0"
    )
    np.testing.assert_allclose(flows_as_read(town_with(tmp_path, extra=extra), "2.2")["12"][0], 0.4 * 0.4, rtol=1e-4)


@pytest.mark.parametrize(
    ("oddity", "cause"),
    [
        (Oddity("", "", edit("HEAD lift", "45 30 20")), "line 31: the numbers of pump Lift give no curve"),
        (Oddity("", "", edit("HEAD lift", "40 45 30 20 50")), "give no curve"),
        (Oddity("", "", edit("600 200 120", "600 200 0")), "line 20: a Hazen-Williams roughness of 0"),
        (Oddity("", "", edit("600 200 120", "600 200 -1")), "roughness is negative: 2"),
        (Oddity("", "", edit("day 0.4", "day 1e999")), "line 38: NaN or infinity"),
        (Oddity("", "", edit("BELOW 1.5", "BELOW nan")), "NaN or infinity"),
        (Oddity("", "", edit("Duration 48:00", "Duration -48")), "line 49: a time is negative"),
        (Oddity("", "", edit("PRV 30 0", "GPV")), "has no curve"),
        (Oddity("", "", edit("PRV 30 0", "PCV 30 0 gone")), "undefined curve gone"),
        (Oddity("", "", edit("[PUMPS]", "[PUMP]")), r"line 30: EPANET has no section \[PUMP\]"),
        (Oddity("", "", edit("3 C D", '3 C "Rue Ö"')), "line 21: undefined node Rue Ö"),
        (Oddity("", "", extra="[LEAKAGE]\n2 30"), "two numbers"),
        (Oddity("", "", edit("[PUMPS]", f"[PUMPS]\n;{'x' * 1022}P A Gone")), "line 31: .* cuts this line"),
    ],
)
def test_what_has_no_meaning_is_refused(oddity, cause, installed, tmp_path):
    with pytest.raises(sp.InputError, match=cause):
        sp.read_network(odd_town(tmp_path, oddity))


def test_a_file_that_ends_within_a_pipe_is_called_cut_short(tmp_path):
    (tmp_path / "cut.inp").write_text(TOWN.read_text().partition(" 80 120")[0])
    with pytest.raises(sp.InputError, match=r"line 29: .* cut short"):
        sp.read_network(tmp_path / "cut.inp")


CYRILLIC = "Водонапорная_башня_север"  # 24 letters


@pytest.mark.parametrize("name", ["Tower", "Reducer", "works", "lift"])
def test_a_long_id_is_refused_with_the_limit(name, tmp_path):
    with pytest.raises(sp.InputError, match=f"limits an id to 31 bytes, and {'x' * 32} has 32"):
        sp.read_network(town_with(tmp_path, (name, "x" * 32)))


def test_an_id_is_measured_in_bytes(tmp_path):
    with pytest.raises(sp.InputError, match=r"has 46.*two bytes"):
        sp.read_network(town_with(tmp_path, ("Tower", CYRILLIC)))


def test_an_id_that_fits_in_its_code_page_is_read(installed, tmp_path):
    path = town_with(tmp_path, ("Tower", CYRILLIC), encoding="cp1251")
    assert CYRILLIC in read_inp(path, Journal(), encoding="cp1251").node_ids


@pytest.mark.slow
@pytest.mark.parametrize("name", [CYRILLIC, '"Old tower"'], ids=["long", "spaced"])
def test_every_section_of_a_written_file_has_the_stand_in_of_an_id(name, tmp_path):
    extra = (
        f"[TAGS]\nNODE {name} high\n[QUALITY]\n{name} 1\n[SOURCES]\n{name} MASS 1 day\n[REPORT]\nNODES A {name}\n"
        f"[OPTIONS]\nQuality Trace {name}"
    )
    path = town_with(tmp_path, ("Tower", name), extra=extra, encoding="cp1251")
    assert_same_flows(epanet_flows(round_trip(path, encoding="cp1251"), tmp_path), epanet_flows(TOWN, tmp_path))


def test_epanet_22_traces_a_node_with_a_long_id(installed, tmp_path):
    name = "Northern_water_tower_of_1923"
    path = town_with(tmp_path, ("Tower", name), extra=f"[OPTIONS]\nQuality Trace {name}")
    assert_same_flows(flows_as_read(path, "2.2"), epanet_flows(TOWN, tmp_path, version="2.2"))
