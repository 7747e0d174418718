"""The command line. It imports the engine only once the arguments are good, so that --help is instant."""

import argparse
import atexit
import gc
import json
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import __version__
from .command_records import COMMANDS, Source
from .errors import BrokenModelError, InputError, InternalError
from .journal import Journal, Listener, span
from .option import Kind, Option
from .options import LAYER_ROLES, Reading, options_of
from .parent_process import serve
from .terms import terms_handed_over, terms_in_use

if TYPE_CHECKING:
    from .commands.explore import Session

_ARGUMENTS_FROM = "--arguments-from"
_INTERNAL_ERROR = 1
_BAD_INPUT = 2
_INTERRUPTED = 130
_OBJECTS_PER_COLLECTION = 100_000  # at Python's own 700, imports and readers spend a tenth of their time collecting
_SOURCES: dict[Source, str] = {
    "network": "an .inp file, a GeoPackage or a folder of layers",
    "impact_file": "a TEVA-SPOT impact file, or a table of Scenario, Sensor and Impact",
    "result": "a GeoPackage written by place or evaluate",
}
_METAVARS: dict[Kind, str] = {
    "int": "N",
    "float": "X",
    "duration": "TIME",
    "nodes": "NODES",
    "designs": "NODES",
    "output": "FILE",
    "texts": "TEXT",
    "values": "VALUES",
}


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(
        "sensor-placement", description="Place contamination warning sensors in a water network."
    )
    root.add_argument("--version", action="version", version=__version__)
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        # No abbreviations: a new option must never change the meaning of an old script.
        sub = commands.add_parser(name, help=command.help, description=command.help, allow_abbrev=False)
        if command.source == "layers":
            for role in LAYER_ROLES:
                sub.add_argument(
                    f"--{role}", metavar="LAYER", required=role == "pipes", help="a file, or FILE|layername=NAME"
                )
        else:
            sub.add_argument("source", metavar=command.source.upper(), help=_SOURCES[command.source])
        for option in options_of(name):
            _add(sub, option)
        _add_reporting(sub)
    check = commands.add_parser("selftest", help="Check the installation with a small placement.", allow_abbrev=False)
    check.add_argument("--compile", action="store_true", help="first compile all kernels, so that no later run waits")
    _add_reporting(check)
    explore = commands.add_parser("explore")  # for the QGIS panel
    explore.add_argument("source")
    explore.add_argument("request", type=json.loads)
    _add_reporting(explore)
    commands.add_parser("stay-warm")  # for the panel too
    meanings = commands.add_parser("read-meanings")  # and this
    meanings.add_argument("source")
    _add_reporting(meanings)
    return root


def _add_reporting(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--json", action="store_true", help="print the result as one JSON object")
    sub.add_argument("--progress", choices=("text", "json", "none"), default="text", help="the form of standard error")


def _add(sub: argparse.ArgumentParser, option: Option) -> None:
    if option.kind == "switch":
        sub.add_argument(option.flag, action="store_true", default=None, help=option.described)
        return
    metavar = "|".join(option.choices) if option.kind == "choice" else _METAVARS.get(option.kind, option.kind.upper())
    sub.add_argument(
        option.flag,
        action="append" if option.kind in ("texts", "designs") else "store",
        metavar=metavar,
        help=option.described.replace("%", "%%"),
    )


def _json_line(value: dict[str, Any], *, allow_nan: bool = True) -> str:
    return json.dumps(terms_in_use().sentences_of(value), allow_nan=allow_nan)


def _as_json(message: dict[str, Any]) -> None:
    print(_json_line(message), file=sys.stderr, flush=True)


def _as_text(message: dict[str, Any]) -> None:
    text = message["message"]
    if "design" in message:
        text = message["design"]["message"]
    elif message["type"] == "progress" and message["fraction"]:
        if message["seconds_left"] is None:
            return
        text += f": {message['fraction']:.0%}, about {span(max(message['seconds_left'], 1))} left"
    if "file" in message:
        text += f"\nAll problems are mapped in {message['file']}."
    prefix = {"warning": "Warning: ", "error": "Error: "}.get(message["type"], "")
    if message.get("assumption"):
        prefix = "Assumed: "
    print(prefix + text, file=sys.stderr, flush=True)


def _without_progress(message: dict[str, Any]) -> None:
    if message["type"] != "progress":
        _as_text(message)


def _as_words(result: dict[str, Any]) -> str:
    from .reporting.field_values import value_lines
    from .results.tables import aligned, design_rows

    lines = list(result["summary"])
    if result.get("command") == "check":  # its summary has only the gravest findings
        others = [finding["message"] for finding in result["findings"] if finding["message"] not in lines]
        if others:  # they take the place of the last sentence, which counts them
            lines[-1:] = others
    if rows := design_rows(result):
        lines += ["", aligned(rows)]
    return "\n".join([*lines, *value_lines(result)])


def _run(command: str, given: dict[str, Any], journal: Journal) -> dict[str, Any]:
    if command == "selftest":
        from .self_test import self_test

        return self_test(journal, compile_all=given["compile"])
    if command == "read-meanings":
        return _read_meanings(given["source"], journal)
    from .dispatch import run_with_journal

    if COMMANDS[command].source == "layers":
        source = {role: given.pop(role) for role in LAYER_ROLES}
    else:
        source = given.pop("source")
    return run_with_journal(command, source, given, journal)


def _read_meanings(source: str, journal: Journal) -> dict[str, Any]:
    from .network.layers.answers import read_meanings

    answers, filters = read_meanings(source, Reading(), journal)
    return {"meanings": answers, "filters": filters, "summary": [], "warnings": journal.warnings}


def _explore(given: dict[str, Any], journal: Journal, session: "Session | None") -> None:
    from .commands.explore import Session

    reply = (session or Session()).answer(given["source"], given["request"], journal.listener)
    print(_json_line(reply), flush=True)


def _stay_warm() -> int:
    from .commands.explore import Session
    from .warm_process import take_runs

    session = Session()

    def run(arguments: list[str], journal: Journal) -> int:
        given = vars(parser().parse_args(arguments))
        if given["command"] != "explore":
            session.close()
        return _carry_out(given, journal, session)

    try:
        return take_runs(sys.stdin, run, statuses_to_survive=(0, _BAD_INPUT))
    except KeyboardInterrupt:
        return _INTERRUPTED


def _prepare_process() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console may lack some letters
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, so that temporary files go
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads only slow the start
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # or Python takes every library's objects apart, just before the system frees them all
    if parent := os.environ.get("SENSOR_PLACEMENT_PARENT"):
        serve(int(parent))


def _fail(listener: Listener, status: int, text: str, problems_file: object = None) -> int:
    message = {"type": "error", "message": text}
    if problems_file:
        message["file"] = str(problems_file)
    listener(message)
    return status


def _in_full(arguments: Sequence[str]) -> Sequence[str]:
    """The plugin hands over in a file, as a JSON list, what is too long for Windows' command line."""
    if len(arguments) == 2 and arguments[0] == _ARGUMENTS_FROM:
        return list(json.loads(Path(arguments[1]).read_text("utf-8")))
    return arguments


def main(arguments: Sequence[str] | None = None) -> int:
    given = vars(parser().parse_args(_in_full(sys.argv[1:] if arguments is None else arguments)))
    _prepare_process()
    if given["command"] == "stay-warm":
        return _stay_warm()
    return _carry_out(given, Journal())


@terms_handed_over()
def _carry_out(given: dict[str, Any], journal: Journal, session: "Session | None" = None) -> int:
    """Run one parsed command line, and print its outcome. Returns the exit status. What-if goes on in `session`."""
    command = given.pop("command")
    as_json = given.pop("json", False)
    listener = {"text": _as_text, "json": _as_json, "none": _without_progress}[given.pop("progress", "json")]
    journal.listener = listener
    try:
        if command == "explore":
            _explore(given, journal, session)
            return 0
        result = _run(command, given, journal)
    except BrokenModelError as error:
        listener({"type": "error", "message": str(error), "verdict": "broken"})
        return _BAD_INPUT
    except (InputError, OSError) as error:
        return _fail(listener, _BAD_INPUT, str(error), getattr(error, "file", None))
    except MemoryError:
        return _fail(listener, _BAD_INPUT, "There is not enough memory. Sample with --events, or shorten --duration.")
    except InternalError as error:
        return _fail(listener, _INTERNAL_ERROR, str(error))
    except KeyboardInterrupt:
        return _fail(listener, _INTERRUPTED, "Stopped.")
    try:
        print(_json_line(result, allow_nan=False) if as_json else _as_words(result), flush=True)
    except BrokenPipeError:  # the reader has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
