"""What reaches a document reads as words, while the command line keeps its remedies."""

import ast
import re
from pathlib import Path

import pytest

import sensor_placement as sp
from coded_layers import READING, frame, on_d, ring, valve
from sensor_placement.network.schema import LAYERS
from sensor_placement.options import OPTIONS
from sensor_placement.plain_words import FIELD_WORDS, plain
from sensor_placement.results.pictures import map_figure
from sensor_placement.results.setting_texts import worded
from sensor_placement.terms import Terms
from support import point
from test_documents import plan_of, report_of, words_of

SYNTAX = re.compile(
    r"--[a-z]|\w=|[Qq]uestion: |MEANING|FIELD|field:"
    rf"|\b(?:{'|'.join(LAYERS)})\.(?!gpkg)\w|\b(?:{'|'.join(FIELD_WORDS)})\b"
)
IN_THE_PANEL = Terms({option.flag: f"“{option.label}” under More options" for option in OPTIONS.values()})


@pytest.fixture(scope="module")
def doubtful(tmp_path_factory):
    """A study of raw layers with questions, mappings, meanings, a filter and warnings."""
    folder = tmp_path_factory.mktemp("doubtful")
    frames = {
        "pipes": ring(MATERIAL=on_d("?", "PVC"), status=on_d("zz", "ok1"), owner="City"),
        "valves": valve(setting=30),
        "reservoirs": frame([point(0, 0)], id=["S"], twl=[60]),
    }
    for role, table in frames.items():
        table.to_file(folder / "layers.gpkg", layer=role)
    result = sp.place(
        folder / "layers.gpkg",
        map=["reservoirs.head=twl", "pipes.minor_loss=0.1", "tanks.max_level=TOP"],
        meaning=["pipes.status:ok1=in service", "pipes.status:gone=left out", "pipes.lining=ignore"],
        filter=["pipes: owner = 'City'"],
        trunk_diameter=900,
        limit=["time=9999"],
        sensors=1,
        objective="coverage",
        start_step="6h",
        out=folder / "study.gpkg",
        **READING,
    )
    return folder / "study.gpkg", result


@pytest.mark.slow
def test_the_report_on_doubtful_layers_has_no_syntax(doubtful, tmp_path):
    words = words_of(report_of(doubtful[0], tmp_path))
    assert SYNTAX.findall(words) == []
    assert "The model is doubtful: in the pipes, the field" in words
    assert "the head of the reservoirs is given by ‘twl’" in words
    assert words.count("Say in “Meaning of a value” what each value means") == 2


@pytest.mark.slow
def test_the_command_line_keeps_its_remedies(doubtful):
    assert any('"pipes.MATERIAL:?=MEANING"' in warning for warning in doubtful[1]["warnings"])


@pytest.mark.slow
def test_a_result_in_the_panel_s_terms_has_no_syntax_either(doubtful):
    result = IN_THE_PANEL.sentences_of(doubtful[1])
    sentences = [*result["summary"], *result["warnings"], *(finding["message"] for finding in result["findings"])]
    assert [sentence for sentence in map(plain, sentences) if SYNTAX.search(sentence)] == []


@pytest.mark.slow
def test_the_picture_s_verdict_is_in_plain_words(doubtful):
    plan = plan_of(doubtful[0])
    plan.result["verdict_sentence"] = "The model is doubtful: question: in the pipes, --trunk-diameter has no effect."
    title = map_figure(plan).axes[0].get_title("left")
    assert title == "The model is doubtful: in the pipes, “Trunk mains from diameter” has no effect."


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Question: in the pipes, the field A", "In the pipes, the field A"),
        (
            "of unknown meaning, '?' (1), 'x' (1,200); meanwhile",
            "of unknown meaning, '?' (1 feature), 'x' (1,200 features); meanwhile",
        ),
        (
            "Enter it, or name its field as in --map valves.setting=Set pt.",
            "Enter it, or name its field in “Field mapping”.",
        ),
        ("Or ignore the field with --map pipes.length=.", "Or ignore the field in “Field mapping”."),
        ('To confirm it, give --column "costs.value=Unit price".', "To confirm it, use “Columns of tables”."),
        ("To change it, map pipes.name.", "To change it, use “Field mapping”."),
        ("a tolerance of 0.2 m (--snap-tolerance 0.2), which", "a tolerance of 0.2 m, which"),
        ("every base_demand is set to 2", "every demand is set to 2"),
        ("the field base_demand of large_users.csv, at J_1", "the field base_demand of large_users.csv, at J_1"),
    ],
)
def test_a_remedy_keeps_its_sense_without_its_syntax(text, expected):
    assert plain(text) == expected


def examples_of_typing():
    """Each text of the layers' readers that shows an entry of --map, but for those that stop a run at once."""
    for path in (Path(sp.__file__).parent / "network" / "layers").glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        unseen = [node for node in nodes if isinstance(node, ast.Raise | ast.JoinedStr)]
        passed_over = {
            inner for node in unseen for inner in ast.walk(node) if inner is not node or isinstance(node, ast.Raise)
        }
        for node in nodes:
            if isinstance(node, ast.JoinedStr | ast.Constant) and node not in passed_over:
                parts = node.values if isinstance(node, ast.JoinedStr) else [node]
                text = "".join(str(part.value) if isinstance(part, ast.Constant) else "x" for part in parts)
                if re.search(r"--map '?\w+\.", text):
                    yield text.removesuffix(".") + "."


def test_no_remedy_of_a_build_keeps_its_syntax():
    examples = list(examples_of_typing())
    assert len(examples) >= 10
    assert [text for text in map(plain, examples) if SYNTAX.search(text)] == []


def test_each_of_our_fields_has_words():
    names = {*LAYERS, *(field.name for fields in LAYERS.values() for field in fields)}
    assert {name for name in names if "_" in name} == set(FIELD_WORDS)


@pytest.mark.parametrize(
    ("option", "value", "expected"),
    [
        (
            "map",
            ("pipes.roughness=120", "pipes.length="),
            "the roughness of the pipes is 120; the length of the pipes is not read",
        ),
        ("map", ("pipes.diameter=D|150",), "the diameter of the pipes is given by ‘D’, or is 150 where that is blank"),
        ("meaning", ("pipes.MAT:a; b=PVC",), "‘a; b’ in the field MAT of the pipes means PVC"),
        ("meaning", ("pipes.state=ignore",), "the field state of the pipes is not read"),
        ("column", ("costs.value=Price",), "the value of the costs is in the column ‘Price’"),
        ("limit", ("time=600",), "mean time to detection (min) at most 600"),
        ("limit", ("coverage>=0.4",), "events covered at least 0.4"),
        ("costs", "field:PRICE", "by the field PRICE"),
        ("population", "data/people.xlsx|2026", "people.xlsx (2026)"),
        ("statistic", "cvar", "the mean of the worst events"),
        ("start_step", 300, "5 min"),
    ],
)
def test_a_setting_is_told_in_words(option, value, expected):
    assert worded(option, value) == expected
