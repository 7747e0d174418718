"""The same table in many layouts gives the same values or a refusal, never other values.

A layout with plain headings and no number that can be read two ways must be read. TABLE_SEEDS=20 tries twenty times
as many.
"""

import os
import random

import numpy as np
import pytest

import sensor_placement as sp
from saved_tables import saved_somehow
from sensor_placement.exchange.formats import read_impacts
from sensor_placement.journal import Journal
from sensor_placement.model_check.measurements import read_measurements
from sensor_placement.network.layers.pattern_tables import read_day
from sensor_placement.network.layers.sources import read_layer
from sensor_placement.network.selection import listed_values, pick_ids
from sensor_placement.options import Reading, settings_for
from support import TOWN

SEEDS = range(60 * int(os.environ.get("TABLE_SEEDS", "1")))
ID_STYLES = (lambda n: f"J-{n}", lambda n: f"Rue {n} é", str, lambda n: str(100 + n), lambda n: f"{n:03}")
TITLES = (["Waterworks of Exampleton"], ["Survey 2026", "", "draft"], ["Printed", "2026-03-01"], [])
FOOTNOTES = (["* as of March"], ["Source: asset register"], ["Checked by the planning office"])


def other_columns(count, dice):
    """Columns that have nothing to do with the question, by their headings."""
    columns = {
        "No.": list(range(1, count + 1)),
        "Street": [dice.choice(["High St", "Mill Lane, north", "Quay; east"]) for _ in range(count)],
        "Year": [dice.randrange(1950, 2020) for _ in range(count)],
        "Depth (m)": [dice.randrange(11, 99) / 4 for _ in range(count)],
        "Remarks": [dice.choice(["", "", "to be checked"]) for _ in range(count)],
        "Unused": [""] * count,
        "": [""] * count,
    }
    return dict(dice.sample(sorted(columns.items()), dice.choice([0, 0, 1, 2, 4])))


def laid_out(columns, dice, *, headed=True, totals=None):
    """The rows of `columns` among others, with titles, margins, gaps, a row of `totals` and footnotes."""
    count = len(next(iter(columns.values())))
    pairs = [*columns.items(), *other_columns(count, dice).items()]
    if headed:
        dice.shuffle(pairs)
    rows = [list(row) for row in zip(*(cells for _heading, cells in pairs), strict=True)]
    if dice.random() < 0.2:
        rows.insert(dice.randrange(1, count), [])
    if totals and dice.random() < 0.4:
        row = [totals.get(heading, "") for heading, _cells in pairs]
        row[row.index("")] = dice.choice(["Total", "TOTAL:", "Grand total", "Summe"])
        rows += [[]] * dice.randrange(2) + [row]
    if headed:
        rows.insert(0, [dice.choice([str, str.upper, str.lower])(heading) for heading, _cells in pairs])
    if dice.random() < 0.4:
        rows = [dice.choice(TITLES), *[[]] * dice.randrange(2), *rows]
    if dice.random() < 0.2:
        rows += [[], dice.choice(FOOTNOTES)]
    margin = [""] * dice.choice([0, 0, 2])
    return [margin + row for row in rows]


def typed(number, style, mark):
    """As a number, or as a text in a `style` such as '$ {}'."""
    if style is None:
        return number
    thousands = {".": ",", ",": "."}[mark]
    return style.format(f"{number:,.2f}".translate({ord(","): thousands, ord("."): mark}))


def ids_and_index(dice):
    style = dice.choice(ID_STYLES)
    index = {style(number): number - 1 for number in range(1, 13)}
    ids = dice.sample(sorted(index), dice.randrange(3, 9))
    is_worn = ids[0].isdecimal() and dice.random() < 0.5  # by a spreadsheet, which takes them for numbers
    return ids, [int(name) for name in ids] if is_worn else ids, index


def outcome(read, *, may_refuse):
    try:
        return read()
    except sp.InputError:
        if may_refuse:
            return None
        raise


@pytest.mark.parametrize("seed", SEEDS)
def test_values_by_node(seed, tmp_path):
    dice = random.Random(seed)
    ids, cells, index = ids_and_index(dice)
    values = [dice.choice([dice.randrange(1, 13), dice.randrange(4, 40_000) / 4]) for _ in ids]
    mark = dice.choice(".,")
    style = dice.choice([None, None, "{}", "${}", "{} €", "EUR {}"])
    is_plain = dice.random() < 0.6
    key = dice.choice(["Node", "Node ID", "junction_id"] if is_plain else ["Node", "Where", "Name"])
    value = dice.choice(["Cost", "Cost (USD)", "Unit price"] if is_plain else ["Cost", "Outlay"])
    columns = {key: cells, value: [typed(number, style, mark) for number in values]}
    headed = is_plain or dice.random() < 0.5
    rows = laid_out(columns, dice, headed=headed, totals={value: typed(sum(values), style, mark)})
    path = saved_somehow(tmp_path, rows, dice, mark)

    read = outcome(lambda: listed_values(path, index, "--costs", Reading(), Journal()), may_refuse=not is_plain)

    expected = np.full(len(index), np.nan)
    expected[[index[name] for name in ids]] = values
    assert read is None or np.array_equal(read, expected, equal_nan=True), rows


@pytest.mark.parametrize("seed", SEEDS)
def test_a_list_of_nodes(seed, tmp_path):
    dice = random.Random(seed)
    ids, cells, index = ids_and_index(dice)
    is_plain = dice.random() < 0.5
    key = dice.choice(["Node", "Node ID", "Junction"] if is_plain else ["Where", "Name", "id"])
    rows = laid_out({key: cells}, dice, headed=is_plain or dice.random() < 0.6)
    path = saved_somehow(tmp_path, rows, dice)

    read = outcome(lambda: pick_ids(path, index, "--candidates", Reading(), Journal()), may_refuse=not is_plain)

    assert read is None or read.tolist() == [index[name] for name in ids], rows


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pattern(seed, tmp_path):
    dice = random.Random(seed)
    count = dice.choice([4, 6, 12, 24, 24, 48])
    day = [dice.randrange(20, 190) / 100 for _ in range(count)]
    clock = dice.choice([None, "{hour}:{minute:02}", "{hour:02}:{minute:02}:00", "{half}:{minute:02} {noon}", "hours"])
    first = dice.choice([0, dice.randrange(count)]) if clock else 0
    steps = [(first + step) % count for step in range(count)]
    is_percent = dice.random() < 0.2
    columns = {"Multiplier": [f"{day[step]:.0%}" if is_percent else day[step] for step in steps]}
    if clock:
        columns = {"Time": [time_of_day(step * 1440 // count, clock) for step in steps], **columns}
    layout = dice.choice(["headed", "headed", "bare", "across", "labelled across"])
    if layout == "headed":
        rows = laid_out(columns, dice)
    elif layout == "bare":
        rows = [list(row) for row in zip(*columns.values(), strict=True)]
    else:
        rows = [[heading, *cells] if layout == "labelled across" else cells for heading, cells in columns.items()]
    path = saved_somehow(tmp_path, rows, dice, dice.choice(".,"))

    read = outcome(lambda: read_day(path, Reading(), Journal()), may_refuse=layout != "headed" or not clock)

    assert read is None or np.repeat(read, 1440 // len(read)) == pytest.approx(np.repeat(day, 1440 // count)), rows


def time_of_day(minutes, form):
    hour, minute = divmod(minutes, 60)
    if form == "hours":
        return minutes / 60 if minute else hour
    return form.format(hour=hour, minute=minute, half=hour % 12 or 12, noon="AM" if hour < 12 else "PM")


@pytest.mark.parametrize("seed", SEEDS)
def test_impacts(seed, tmp_path):
    dice = random.Random(seed)
    pairs = dice.sample([(scenario, sensor) for scenario in ("a", "b 2", "7") for sensor in ("X", "12", "Z")], 6)
    impacts = [dice.randrange(4, 40_000) / 4 for _ in pairs]
    mark = dice.choice(".,")
    style = dice.choice([None, "{}", "{} m3"])
    scenarios, sensors = zip(*pairs, strict=True)
    columns = {"Scenario": scenarios, "Sensor": sensors, "Impact": [typed(number, style, mark) for number in impacts]}
    rows = laid_out(columns, dice, totals={"Impact": typed(sum(impacts), style, mark)})
    path = tmp_path / saved_somehow(tmp_path, rows, dice, mark)

    read = read_impacts(path, settings_for("solve", {"undetected": 20_000}), Journal(), secondary=False)

    assert read.rows[["Scenario", "Sensor", "Impact"]].to_numpy().tolist() == [
        [*pair, impact] for pair, impact in zip(pairs, impacts, strict=True)
    ], rows
    assert set(read.scenarios.index) == set(scenarios), rows


@pytest.fixture(scope="module")
def town():
    return sp.read_network(TOWN)


@pytest.mark.parametrize("seed", SEEDS)
def test_measurements(seed, town, tmp_path):
    dice = random.Random(seed)
    nodes = dice.sample("ABCDEFGHIJ", 4)
    pressures = [dice.randrange(80, 240) / 4 for _ in nodes]
    hours = [dice.randrange(24) for _ in nodes]
    mark = dice.choice(".,")
    columns = {
        dice.choice(["Node", "id", "Junction", "Logger at"]): nodes,
        "Time": [time_of_day(60 * hour, dice.choice(["{hour}:00", "{half} {noon}"])) for hour in hours],
    }
    columns |= dice.choice(
        [
            {"Pressure (m)": pressures},
            {"Pressure": [typed(pressure, "{} m", mark) for pressure in pressures]},
            {"Type": ["pressure"] * 4, "Value": pressures, "Unit": ["m"] * 4},
        ]
    )
    rows = laid_out(columns, dice, totals={"Pressure (m)": sum(pressures), "Value": sum(pressures)})
    path = saved_somehow(tmp_path, rows, dice, mark)

    read = read_measurements(path, town, Reading(), Journal())

    expected = [(node, pressure, 3600 * hour) for node, pressure, hour in zip(nodes, pressures, hours, strict=True)]
    assert [(measured.name, measured.value, measured.time) for measured in read] == expected, rows


@pytest.mark.parametrize("seed", SEEDS)
def test_points(seed, tmp_path):
    dice = random.Random(seed)
    places = [(dice.randrange(-700, 700) / 4, dice.randrange(-350, 350) / 4) for _ in range(4)]
    first, second = zip(*places, strict=True)
    columns = dice.choice(
        [
            {"x": first, "y": second},
            {"Easting (m)": first, "Northing (m)": second},
            {"Lat": second, "Lon": first},
            {"WKT": [f"POINT ({x} {y})" for x, y in places]},
        ]
    )
    rows = laid_out({"Name": list("abcd"), "Demand": [1, 2, 3, 4], **columns}, dice, totals={"Demand": 10})
    path = saved_somehow(tmp_path, rows, dice, dice.choice(".,"))

    read = read_layer(path, "customers", Reading(), Journal())

    assert [shape and (shape.x, shape.y) for shape in read.shapes] == places, rows
