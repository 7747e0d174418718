"""check: a network's flows, mapped and judged."""

import json
from pathlib import Path

from ..arguments import NetworkSource
from ..files import write_bytes
from ..geopackage import Layer, write_geopackage
from ..journal import Journal
from ..model_check.assessment import assess_unbuilt
from ..model_check.examination import examine
from ..network.load import load_network
from ..network.problems import DataError
from ..options import Settings
from ..reporting.checked import check_result, unbuilt_result
from ..reporting.entries import Result
from ..results.check_layers import check_layers
from ..results.network_layers import problem_layers, value_layers
from ..terms import terms_in_use


def check(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    outputs = settings.outputs
    layers: dict[str, Layer] = {}
    try:
        network = load_network(source, settings.reading, journal)
    except DataError as error:
        result = unbuilt_result(assess_unbuilt(error.problems), error.closing_tolerance, error.values)
        layers = problem_layers(error.problems) | value_layers(error.values)
        crs = error.crs
    else:
        examination = examine(network, settings, journal)
        result = check_result(examination)
        crs = network.crs
        if outputs.out:
            journal.progress("Drawing the maps")
            layers = check_layers(examination, journal) | value_layers(network.values)
    if outputs.chart:
        _write_chart(Path(outputs.chart), result, journal)
    result = {"command": "check", **result, "warnings": journal.warnings}
    if outputs.out:
        journal.progress("Writing the results")
        stored = json.dumps(terms_in_use().sentences_of(result))
        write_geopackage(Path(outputs.out), "model check", layers, crs, result=stored)
    return result


def _write_chart(path: Path, result: Result, journal: Journal) -> None:
    from ..results.chart_picture import chart_png

    if result["charts"]:
        write_bytes(path, chart_png(result["charts"]))
    else:
        journal.warn(f"{path.name} was not written: there are no tank levels or pump states to chart.")
