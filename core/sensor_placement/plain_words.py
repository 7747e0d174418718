"""Texts for a reader who has neither the command line nor the analyst's folders.

QGIS loads this file too, so it keeps to the standard library and to Python 3.9.
"""

import re

from .objectives import AIMS
from .options import LAYER_ROLES, OPTIONS
from .terms import Terms, terms_in_use

_LABELS = Terms(
    {f"--{role}": f"“{role.capitalize()}”" for role in LAYER_ROLES}
    | {option.flag: f"“{option.label}”" for option in OPTIONS.values()}
)
_FOLDERS = re.compile(
    r"""
    (?<![^\s(‘“"'=])                      # at the start of a word,
    (?:[A-Za-z]:|~|\.\.?|\\)?[/\\]        # a drive, a share or the root,
    (?:
        (?:(?![^\s/\\]*\.\w+[ ,.;:)])     # then folders, whose names may hold spaces: but a file's name ends the path,
        [^\s/\\:*?"<>|]+(?<![.,;])[ ])*   # and so does the end of a clause
        [^\s/\\:*?"<>|]+[/\\]
    )+
    """,
    re.VERBOSE,
)
# QGIS hands the engine copies of its layers. Early releases told them only by their folder.
_EARLY_COPY = re.compile(r"(?<=[/\\])(?:sensor-placement-|processing_)\w+[/\\](?:\w+[/\\])*\w+\.gpkg")
_COPY = re.compile(r"copy-of-\w+(?:\.gpkg)?")

FIELD_WORDS = {  # our own names of layers and fields that are not words
    "base_demand": "demand",
    "base_head": "head",
    "base_speed": "speed",
    "check_valve": "check valve",
    "demand_category": "demand category",
    "demand_pattern": "demand pattern",
    "design_flow": "design flow",
    "design_gpm": "design flow in gallons a minute",
    "design_head": "design head",
    "emitter_coefficient": "emitter coefficient",
    "end_node_name": "end node",
    "flow_setting": "flow setting",
    "ground_level": "ground level",
    "head_pattern": "head pattern",
    "init_level": "initial level",
    "initial_setting": "setting",
    "initial_status": "status",
    "large_users": "large users",
    "leak_area": "leak area",
    "leak_expansion": "leak expansion",
    "max_level": "top level",
    "min_level": "lowest level",
    "min_vol": "least volume",
    "minor_loss": "minor loss",
    "mixing_fraction": "mixing fraction",
    "mixing_model": "mixing model",
    "model_id": "id in the model",
    "normally_open": "normal position",
    "pressure_setting": "pressure setting",
    "pump_curve": "pump curve",
    "pump_type": "pump type",
    "source_layer": "layer of origin",
    "speed_pattern": "speed pattern",
    "start_node_name": "start node",
    "throttle_setting": "throttle setting",
    "to_pipe": "downstream pipe",
    "valve_curve": "valve curve",
    "valve_type": "valve type",
    "vol_curve": "volume curve",
}
# A user's field, value or file may have such a name too, and keeps it.
_OUR_FIELD = re.compile(rf"(?<![^\s(])(?<!field )(?:{'|'.join(FIELD_WORDS)})(?!\w|\.\w| field)")
_QUESTION_FIRST = re.compile(r"^Question: (\w)")
_VALUES_ASKED_ABOUT = re.compile(r"(?:of unknown meaning,|with the values) .*?; meanwhile")
_COUNT = re.compile(r"\(([\d,]+)\)(?=[,;]| and )")

_CONTROL = r"(?P<control>“[^“”]+”(?: (?!set to)[\w ]+?)?)"  # a label, and perhaps where the panel has it
_ENTRY = r"""(?:set to )?['"]?(?P<layer>\w+)\.(?P<field>[^=]+)="""  # how an entry of --map or --column begins
_TO_THE_FULL_STOP = r".*?(?=\.(?: |$))"
_WITHOUT_SYNTAX = [  # each way in which a message shows what to type, and the words to put in its place
    (re.compile(pattern), words)
    for pattern, words in (
        (r"(?:^|(?<=[:;] ))question: ", ""),
        (r' As text, that is ".*?=MEANING"(?:, or ".*?=ignore" to pass over the field)?\.', ""),
        (r'say "\w+\..*?=ignore" in ', "say so in "),
        (rf",? as in {_CONTROL} {_ENTRY}{_TO_THE_FULL_STOP}", r" in \g<control>"),
        (rf"\bgive {_CONTROL} {_ENTRY}{_TO_THE_FULL_STOP}", r"use \g<control>"),
        (rf"\bwith {_CONTROL} {_ENTRY}{_TO_THE_FULL_STOP}", r"in \g<control>"),
        (rf"^{_CONTROL} {_ENTRY}.*? has no effect", r"\g<control> for the \g<field> of the \g<layer> has no effect"),
        (r"(?<=, )map \w+\.\w+(?=\.)", f"use “{OPTIONS['map'].label}”"),
        (r"(?<=meanings for )(\w+)\.(.+?)(?= have no effect)", r"the field \2 of the \1"),
        (r"(?<=no effect, as )(\w+)\.(.+?)(?= has no such value)", r"the field \2 of the \1"),
        (rf"(?<=\d m) \({_CONTROL} set to [\d.]+\)", ""),
        (r"; to keep those, add OR … IS NULL", ""),
    )
]
_LIMIT = re.compile(r"\s*(?P<aim>\w+)\s*[<>=≤≥]+\s*(?P<value>\S+)\s*")


def plain(text: str) -> str:
    """A sentence of the engine with no flag, no folder, and nothing of how an option is typed."""
    text = _LABELS.text(without_folders(text))
    text = _QUESTION_FIRST.sub(lambda found: found[1].upper(), text)
    text = _VALUES_ASKED_ABOUT.sub(lambda found: _COUNT.sub(_features, found[0]), text)
    for syntax, words in _WITHOUT_SYNTAX:
        text = syntax.sub(words, text)
    return _OUR_FIELD.sub(lambda found: FIELD_WORDS[found[0]], text)


def _features(count: re.Match[str]) -> str:
    return "(1 feature)" if count[1] == "1" else f"({count[1]} features)"


def without_folders(text: str) -> str:
    """With each file called by its name alone.

    A result of an earlier release may speak of QGIS's copy of a layer, whose own name it does not have.
    """
    text = _FOLDERS.sub("", _EARLY_COPY.sub("copy-of-layer", terms_in_use().text(text)))
    return _COPY.sub("a layer of the project", text)


def limit_in_words(text: str) -> str:
    """An entry of --limit, such as time=600."""
    limit = _LIMIT.fullmatch(text)
    if not limit or limit["aim"] not in AIMS:
        return text
    aim = AIMS[limit["aim"]]
    if aim.more_is_better:
        return f"{aim.title} at least {limit['value']}"
    return f"mean {aim.title} at most {limit['value']}"
