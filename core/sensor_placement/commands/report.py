"""report: the documents of an earlier result."""

from pathlib import Path

from ..journal import Journal
from ..network.layers.sources import layer_in, layer_names, read_layer
from ..options import Settings
from ..reporting.entries import Result
from ..reporting.stored import stored_result
from ..results.documents import write_documents

_REPORTED_LAYERS = ("sensors", "coverage_zones", "pipes", "settings")


def report(source: str | Path, settings: Settings, journal: Journal) -> Result:
    result = stored_result(source)
    names = list(_REPORTED_LAYERS)
    if "problems" in layer_names(Path(source)):
        names.append("problems")
    layers = {name: read_layer(layer_in(source, name), name) for name in names}
    tables = {name: layer.table for name, layer in layers.items()}
    write_documents(result, tables, layers["sensors"].crs, settings.outputs)
    for message in result["warnings"]:
        journal.warn(message)
    return result
