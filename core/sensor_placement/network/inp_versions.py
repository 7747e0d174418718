"""The lines that only one version of EPANET runs, or that the two read differently, restated so that both agree.

Where both versions run a file, it has 2.3's meaning. Otherwise it has the meaning of the one that does.
"""

from itertools import pairwise

from ..journal import some
from .inp_file import InpFile
from .inp_ignored import refuse_if_cut_short
from .inp_numbers import leading_number, number_in
from .inp_syntax import (
    CONTROL_LEVEL,
    CONTROL_TIME,
    CONTROL_TRIGGER,
    LINK_SECTIONS,
    MULTIPLY,
    NODE_SECTIONS,
    Line,
    full_option,
    is_time_unit,
    keyword,
    references_in_section,
)
from .units import FLOWS, epanet_units

# Positions in the line of a link.
_FIRST_PROPERTY = 3
_ROUGHNESS = 5
_MINOR_LOSS = 6  # of a pipe and of a valve
_PIPE_STATUS = 7
_VALVE_TYPE = 4
_VALVE_SETTING = 5
# Of a tank.
_TANK_DIAMETER = 5
_MOST_RESERVOIR_WORDS = 3

_PIPE_STATUSES = ("CV", "CLOSED", "OPEN")
# What EPANET 2.3 gives a pipe that lacks them: length and diameter, and roughness by formula.
_METRIC_SIZE = ["100", "254"]
_US_SIZE = ["330", "10"]
_DEFAULT_ROUGHNESS = {"H-W": "130", "D-W": "0.0005", "C-M": "0.01"}
_NEXT_TO_NO_ROUGHNESS = "1e-09"


def restate_for_both_versions(file: InpFile) -> None:
    # What only 2.2 runs.
    _note_early_tags(file)
    _note_unordered_curves(file)
    _restate_old_pumps(file)
    _restate_powers_with_units(file)
    _restate_multipliers(file)
    _restate_smooth_pipes(file)
    _restate_negative_losses(file)
    # What only 2.3 runs.
    _complete_pipes(file)
    _complete_junctions(file)
    _complete_valves(file)
    # What both may run.
    _note_faulty_long_lines(file)
    _restate_long_pipes(file)
    _restate_long_controls(file)
    _warn_of_tanks_without_size(file)


def _option(file: InpFile, key: str, default: str, above: Line | None = None) -> str:
    """Its value at the end of the file, or as far as EPANET has read when it comes to the line `above`."""
    lines = [line for line in file.sections["OPTIONS"] if above is None or line.number < above.number]
    return dict(full_option("OPTIONS", line.words) for line in lines).get(key, default)


def _number_at(line: Line, position: int) -> float | None:
    return number_in(line.words[position]) if position < len(line.words) else None


def _with_word(line: Line, position: int, word: str) -> list[str]:
    return [*line.words[:position], word, *line.words[position + 1 :]]


def _ids(lines: list[Line]) -> str:
    return some(line.words[0] for line in lines)


def _note_early_tags(file: InpFile) -> None:
    """EPANET 2.3 refuses a tag that stands above its node or link."""
    number_of = {
        "node": {line.words[0]: line.number for line in file.lines_in(*NODE_SECTIONS)},
        "link": {line.words[0]: line.number for line in file.lines_in(*LINK_SECTIONS)},
    }
    for line in file.sections["TAGS"]:
        for position, kind in references_in_section("TAGS", line.words):
            file.needs_22 |= line.number < number_of[kind][line.words[position]]


def _note_unordered_curves(file: InpFile) -> None:
    """EPANET 2.3 refuses any curve whose x does not rise, even one that nothing uses."""
    points: dict[str, list[tuple[float, Line]]] = {}
    for line in file.sections["CURVES"]:
        if (x := _number_at(line, 1)) is not None:
            points.setdefault(line.words[0], []).append((x, line))
    unordered = [line for curve in points.values() for (before, _), (x, line) in pairwise(curve) if x <= before]
    names = some(dict.fromkeys(line.words[0] for line in unordered))
    file.warn(
        unordered, f"x does not rise along the curve {names}, so only EPANET 2.2 runs this model. Check the points."
    )
    file.needs_22 |= bool(unordered)


def _restate_old_pumps(file: InpFile) -> None:
    """EPANET 1 gave a pump bare numbers. Each that needs a curve gets one, with its own id if that is free."""
    old_lines = [line for line in file.sections["PUMPS"] if _number_at(line, _FIRST_PROPERTY) is not None]
    taken = file.ids_in("CURVES")
    changes = []
    readings = []
    for line in old_lines:
        name = line.words[0]
        numbers = line.words[_FIRST_PROPERTY:]
        if len(numbers) == 1:
            properties = ["POWER", numbers[0]]
            readings.append(f"{name} has the power {numbers[0]}")
        else:
            points = _old_curve(file, line)
            curve = _free_id(name, taken)
            taken.add(curve)
            file.add("CURVES", [line.with_words([curve, flow, head]) for flow, head in points])
            properties = ["HEAD", curve]
            described = " and ".join(f"head {float(head):g} at flow {float(flow):g}" for flow, head in points)
            readings.append(f"{name} has {described}")
        changes.append((line, line.words[:_FIRST_PROPERTY] + properties))
    file.warn(old_lines, f"pumps in the form of EPANET 1 were read as EPANET 2.2 reads them: {some(readings)}.")
    file.restate("PUMPS", changes)
    file.needs_22 |= bool(old_lines)


def _old_curve(file: InpFile, line: Line) -> list[tuple[str, str]]:
    """Flow and head of each point. EPANET fits the same function to these as to the pump's bare numbers."""
    words = line.words[_FIRST_PROPERTY:]
    match [number_in(word) for word in words]:
        case [float(head), float(flow)] if head > 0 and flow > 0:
            return [(words[1], words[0])]
        case [float(shutoff), float(head), float(flow), float(last_head), float(last_flow), *_unread]:
            if shutoff > head > last_head and 0 < flow < last_flow:
                return [("0", words[0]), (words[2], words[1]), (words[4], words[3])]
    raise file.error(
        [line],
        f"the numbers of pump {line.words[0]} give no curve. EPANET 1 took a power; a head and a flow; or a shutoff "
        "head and two pairs of a lower head and a higher flow. Correct them, or give HEAD and a curve's id.",
    )


def _free_id(wanted: str, taken: set[str]) -> str:
    name = wanted
    number = 0
    while name in taken:
        number += 1
        name = f"pump_curve_{number}"
    return name


def _restate_powers_with_units(file: InpFile) -> None:
    """EPANET 2.2 reads a power as far as it is a number, as in POWER 12kW."""
    changes = []
    readings = []
    for line in file.sections["PUMPS"]:
        words = line.words.copy()
        for position in range(_FIRST_PROPERTY + 1, len(words), 2):
            power = words[position]
            if keyword(words[position - 1], ["POWER"]) and number_in(power) is None and leading_number(power):
                words[position] = leading_number(power)
                readings.append(f"'{power}' as {words[position]}")
        if words != line.words:
            changes.append((line, words))
    unit = "kW" if _is_metric(_option(file, "UNITS", "GPM")) else "hp"
    file.warn(
        [line for line, _words in changes],
        f"a pump's power was read as in EPANET 2.2, in {unit}: {some(readings)}. Write a plain number.",
    )
    file.restate("PUMPS", changes)
    file.needs_22 |= bool(changes)


def _restate_multipliers(file: InpFile) -> None:
    nodes = file.ids_in(*NODE_SECTIONS)
    lines = [
        line
        for line in file.sections["DEMANDS"]
        if keyword(line.words[0], [MULTIPLY]) and line.words[0] not in nodes and len(line.words) > 1
    ]
    file.drop("DEMANDS", lines, "MULTIPLY in [DEMANDS] was read as the option Demand Multiplier, as in EPANET 2.2.")
    file.add("OPTIONS", [line.with_words(["DEMAND", "MULTIPLIER", line.words[1]]) for line in lines])
    file.needs_22 |= bool(lines)


def _restate_smooth_pipes(file: InpFile) -> None:
    """Only 2.2 takes a roughness of 0. That is a smooth pipe, except under Hazen-Williams, which divides by it."""
    roughnesses = [(line, _number_at(line, _ROUGHNESS)) for line in file.sections["PIPES"]]
    negative = [line for line, roughness in roughnesses if roughness is not None and roughness < 0]
    file.refuse(negative, f"the roughness is negative: {_ids(negative)}. Give a positive one.")
    smooth = [line for line, roughness in roughnesses if roughness == 0]
    if _option(file, "HEADLOSS", "H-W") == "H-W":
        file.refuse(smooth, f"a Hazen-Williams roughness of 0 gives no flow: {_ids(smooth)}. Give a positive one.")
    file.warn(
        smooth,
        f"pipes with a roughness of 0 are perfectly smooth, as in EPANET 2.2: {_ids(smooth)}. "
        f"They were given {_NEXT_TO_NO_ROUGHNESS}, which EPANET 2.3 accepts too.",
    )
    file.restate("PIPES", [(line, _with_word(line, _ROUGHNESS, _NEXT_TO_NO_ROUGHNESS)) for line in smooth])
    file.needs_22 |= bool(smooth)


def _restate_negative_losses(file: InpFile) -> None:
    lines = [line for line in file.sections["VALVES"] if (_number_at(line, _MINOR_LOSS) or 0) < 0]
    file.warn(lines, f"a valve's negative minor loss counts as 0, as in EPANET 2.2: {_ids(lines)}.")
    file.restate("VALVES", [(line, _with_word(line, _MINOR_LOSS, "0")) for line in lines])
    file.needs_22 |= bool(lines)


def _complete_pipes(file: InpFile) -> None:
    short_lines = [line for line in file.sections["PIPES"] if len(line.words) <= _ROUGHNESS]
    refuse_if_cut_short(file, short_lines)
    is_metric = _is_metric(_option(file, "UNITS", "GPM"))
    columns = ["length {} m", "diameter {} mm"] if is_metric else ["length {} ft", "diameter {} in"]
    columns.append("roughness {}")
    changes = []
    assumed = []
    for line in short_lines:
        given = len(line.words) - _FIRST_PROPERTY
        defaults = _pipe_defaults(file, line)[given:]
        changes.append((line, line.words + defaults))
        values = ", ".join(column.format(value) for column, value in zip(columns[given:], defaults, strict=True))
        assumed.append(f"{line.words[0]} ({values})")
    file.warn(
        short_lines,
        f"pipes lack a length, a diameter or a roughness, and were given what EPANET 2.3 assumes: {some(assumed)}. "
        "Flows and travel times depend on these, so give the real values.",
    )
    file.restate("PIPES", changes)


def _pipe_defaults(file: InpFile, line: Line) -> list[str]:
    """EPANET picks them by the options above the line. So a metric model with its options last gets 330 m of 10 mm."""
    size = _METRIC_SIZE if _is_metric(_option(file, "UNITS", "GPM", above=line)) else _US_SIZE
    formula = _option(file, "HEADLOSS", "H-W", above=line)
    return [*size, _DEFAULT_ROUGHNESS.get(formula, _DEFAULT_ROUGHNESS["H-W"])]


def _is_metric(flow_unit: str) -> bool:
    return flow_unit in FLOWS and epanet_units(flow_unit).length == 1


def _complete_junctions(file: InpFile) -> None:
    bare = [line for line in file.sections["JUNCTIONS"] if len(line.words) == 1]
    file.warn(bare, f"junctions with no elevation were given 0, as in EPANET 2.3: {_ids(bare)}.")
    file.restate("JUNCTIONS", [(line, [*line.words, "0"]) for line in bare])


def _complete_valves(file: InpFile) -> None:
    unset = [line for line in file.sections["VALVES"] if len(line.words) == _VALVE_SETTING]
    refuse_if_cut_short(file, unset)
    general = [line for line in unset if keyword(line.words[_VALVE_TYPE], ["GPV"])]
    file.refuse(general, f"a general purpose valve has no curve: {_ids(general)}. Give its id after GPV.")
    file.warn(unset, f"valves with no setting were given 0, as in EPANET 2.3: {_ids(unset)}.")
    file.restate("VALVES", [(line, [*line.words, "0"]) for line in unset])


def _long_pipes(file: InpFile) -> list[Line]:
    return [line for line in file.sections["PIPES"] if len(line.words) > _PIPE_STATUS + 1]


def _note_faulty_long_lines(file: InpFile) -> None:
    """Where a pipe or a timed control has a word too many, 2.2 leaves its last columns unread. 2.3 checks them."""
    for line in _long_pipes(file):
        loss = _number_at(line, _MINOR_LOSS)
        file.needs_22 |= loss is None or loss < 0 or not keyword(line.words[_PIPE_STATUS], _PIPE_STATUSES)
    for line in _long_timed_controls(file):
        file.needs_22 |= not is_time_unit(line.words[CONTROL_TIME + 1])


def _restate_long_pipes(file: InpFile) -> None:
    lines = _long_pipes(file)
    if file.needs_22:
        kept = _MINOR_LOSS
        reading = "as in EPANET 2.2, which alone runs this file, they are open and have no minor loss"
    else:
        kept = _PIPE_STATUS + 1
        reading = "those are ignored, as in EPANET 2.3. EPANET 2.2 would ignore the minor loss and the status too"
    file.warn(lines, f"pipes have words after their status ({_ids(lines)}): {reading}. Delete those words.")
    file.restate("PIPES", [(line, line.words[:kept]) for line in lines])


def _long_timed_controls(file: InpFile) -> list[Line]:
    return [
        line
        for line in file.sections["CONTROLS"]
        if len(line.words) > CONTROL_LEVEL
        and keyword(line.words[CONTROL_TRIGGER], ("TIME", "CLOCKTIME"))
        and not keyword(line.words[-1], ["DISABLED"])
    ]


def _restate_long_controls(file: InpFile) -> None:
    lines = _long_timed_controls(file)
    if file.needs_22:
        changes = [(line, [*line.words[:CONTROL_TIME], "0"]) for line in lines]
        reading = "as in EPANET 2.2, which alone runs this file, the time is 0"
    else:
        changes = [(line, line.words[: CONTROL_TIME + 2]) for line in lines]
        reading = "those are ignored, as in EPANET 2.3. EPANET 2.2 would take the time for 0"
    file.warn(lines, f"a control has words after its time: {reading}. Delete those words.")
    file.restate("CONTROLS", changes)


def _warn_of_tanks_without_size(file: InpFile) -> None:
    lines = [line for line in file.sections["TANKS"] if len(line.words) <= _MOST_RESERVOIR_WORDS]
    lines += [line for line in file.sections["TANKS"] if _number_at(line, _TANK_DIAMETER) == 0]
    file.warn(lines, f"tanks with no diameter are reservoirs, as in EPANET, and never fill or empty: {_ids(lines)}.")
