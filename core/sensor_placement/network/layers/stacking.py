"""Several layers of one role as one layer: tools keep control valves and isolation valves apart, for instance."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...journal import Journal
from ...options import Reading
from ...text.sheets import LAYER_MARK
from ..model import Table, with_shapes
from ..plane import reprojected
from ..problems import Findings
from ..schema import LAYERS, SOURCE_LAYER
from .discovery import FoundLayers
from .domains import Domains, read_domains
from .fields import find_column
from .sources import RawLayer, read_layer


def _layer_name(source: str) -> str:
    file, _, name = source.partition(LAYER_MARK)
    return name or Path(file).stem


def with_further_layers(
    raw: dict[str, RawLayer], found: FoundLayers, reading: Reading, findings: Findings, journal: Journal
) -> dict[str, RawLayer]:
    """`raw` has the first layer of each role."""
    raw = dict(raw)
    for role, sources in found.further.items():
        if sources:
            layers = {_layer_name(str(found.sources[role])): raw[role]}
            layers |= {_layer_name(source): read_layer(source, role, reading, journal) for source in sources}
            raw[role] = _stacked(role, layers)
            message = f"the layers {', '.join(layers)} were read together"
            findings.add("assumption", role, message, "To read only one, name it with build.")
    return raw


def domains_of_all(found: FoundLayers, role: str) -> Domains:
    sources = [str(found.sources[role]), *found.further[role]]
    return Domains(by_layer={_layer_name(source): read_domains(source, role) for source in sources})


def _stacked(role: str, layers: dict[str, RawLayer]) -> RawLayer:
    """`layers` are by name, which each feature keeps in the field SOURCE_LAYER. It keeps its number too."""
    crs = next((layer.crs for layer in layers.values() if layer.crs), None)
    columns = list(dict.fromkeys(column for layer in layers.values() for column in layer.table))
    tables = []
    for name, layer in layers.items():
        table = layer.table.rename(columns=_shared_names(role, layer.table, columns))
        table = with_shapes(table, reprojected(layer.shapes, layer.crs or crs, crs))
        tables.append(table.assign(**{SOURCE_LAYER: name}))
    # As objects, so that the blanks of a field that one layer lacks do not turn another's whole numbers into floats.
    table = pd.concat([table.astype(object) for table in tables], ignore_index=True).infer_objects()
    return RawLayer(table, crs, np.concatenate([layer.numbers for layer in layers.values()]))


def _shared_names(role: str, table: Table, columns: list[str]) -> dict[str, str]:
    """For a layer's own columns, the name among the `columns` of all layers that the same field is read from."""
    names: dict[str, str] = {}
    for field in LAYERS[role]:
        if not field.is_hint and (own := find_column(table, field.spellings)):
            names.setdefault(own, find_column(columns, field.spellings) or own)  # a status may also be the lifecycle
    for own in table:
        names.setdefault(own, next(column for column in columns if column.lower() == own.lower()))
    return {own: shared for own, shared in names.items() if shared not in table}
