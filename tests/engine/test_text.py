"""Tables and numbers read alike however they were saved, or the ambiguity is named."""

import random

import pytest

import sensor_placement as sp
from sensor_placement.journal import Journal
from sensor_placement.options import Reading
from sensor_placement.text.keyed import read_values
from sensor_placement.text.layout import Layout
from sensor_placement.text.numbers import to_number


@pytest.fixture
def values_in(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_values(tmp_path / "t.csv", Layout("costs"), Reading(**options), Journal())

    return read


@pytest.mark.parametrize("seed", range(40))
def test_a_table_reads_alike_however_it_is_saved(seed, values_in):
    dice = random.Random(seed)
    values = {"Été": 1250.5, "B 2": 0.75, "3": float(dice.randrange(100))}
    delimiter = dice.choice(";\t,")
    encoding = dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    mark = dice.choice(".,")
    quote = '"' if delimiter == "," else dice.choice(["", '"'])
    rows = [f"{name}{delimiter}{quote}{str(value).replace('.', mark)}{quote}" for name, value in values.items()]
    rows.insert(dice.randrange(3), dice.choice(["", delimiter]))
    heading = dice.choice([[], [f"node{delimiter}cost"], ["Costs for 2026", "", f"node{delimiter}cost"]])
    line_end = dice.choice(["\n", "\r\n", "\r"])
    assert values_in(line_end.join(heading + rows), encoding) == values


@pytest.mark.parametrize("number", ["1,250", "1.250"])
def test_a_number_that_can_be_read_two_ways_is_refused(number, values_in):
    with pytest.raises(sp.InputError, match=r"line 1.*two ways.*--decimal-mark"):
        values_in(f"A;{number}\nB;2\n")


def test_the_decimal_mark_settles_such_a_number(values_in):
    assert values_in("A;1.250\nB;2\n", decimal_mark="comma")["A"] == 1250


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234,5", 1234.5), ("0,125", 0.125), ("1,000,000", 1e6)],
)
def test_a_number_that_shows_its_own_mark_is_read(text, value):
    assert to_number(text) == value


def test_headings_pick_the_columns(values_in):
    assert values_in("note,Cost,Node\nold,2.5,A\n,4,B\n") == {"A": 2.5, "B": 4}


def test_a_first_row_with_a_blank_value_is_not_taken_for_a_title(values_in):
    with pytest.raises(sp.InputError, match="line 2"):
        values_in("site,price\nA,\nB,4\n")
