"""What the build that wrote these layers found, and how much of it still holds."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ...geopackage import read_about
from ...limits import checked_file
from ..inp_content import is_epanet_file
from ..origin import ORIGIN_KEY, Origin, stored_origin
from ..problems import DataProblem
from .sources import RawLayer, Source, file_of, layer_in, layer_names, read_layer
from .values import as_text


class EarlierBuild(NamedTuple):
    origin: Origin | None  # None for raw layers
    problems: list[DataProblem]  # its assumptions and warnings; on the map, not the plane


def earlier_build(source: Source, pipes: RawLayer, tables_file: str | None, *, is_model: bool) -> EarlierBuild:
    """Its record is in the file of the pipes or, if they are a copy of our layer, in the file of the tables.

    Raw layers only borrow the tables of another network, and so inherit nothing from it.
    """
    own_file = file_of(source) if isinstance(source, str) else None
    for file in filter(None, [own_file, tables_file if is_model else None]):
        path = checked_file(file)
        about = read_about(path) if path.suffix.lower() == ".gpkg" and not is_epanet_file(path) else {}
        names_a_users_layer = file == own_file and not is_model and "start_node_name" not in pipes.table
        if about.get("kind") == "network" and not names_a_users_layer:
            problems = _read_problems(file) if "problems" in layer_names(path) else []
            return EarlierBuild(stored_origin(about.get(ORIGIN_KEY), problems, _stated_length(pipes)), problems)
    return EarlierBuild(Origin() if is_model else None, [])


def _stated_length(pipes: RawLayer) -> float:
    return float(pd.to_numeric(pipes.table.get("length", pd.Series()), errors="coerce").clip(lower=0).sum())


def _read_problems(file: str) -> list[DataProblem]:
    table = read_layer(layer_in(file, "problems"), "problems").table
    return [
        DataProblem(
            severity=row.severity,
            layer=as_text(row.layer),
            feature=as_text(row.feature),
            message=as_text(row.message),
            remedy=as_text(row.remedy),
            detail=as_text(row.detail),
            geometry=row.geometry,
        )
        for row in table[table["severity"].isin(("warning", "assumption"))].itertuples()
    ]


def whole_origin(earlier: Origin | None, latest: Origin) -> Origin:
    """What is no longer in the layers still counts as left out, but no tolerance can bring it back."""
    if earlier is None:
        return replace(latest, from_raw_layers=True)
    return replace(
        latest,
        from_raw_layers=earlier.from_raw_layers,
        pipe_left_out=earlier.pipe_left_out + latest.pipe_left_out,
        customers_left_out=_customers_left_out(earlier, latest),
    )


def _customers_left_out(earlier: Origin, latest: Origin) -> float | None:
    """The latest share is one of those that the earlier build kept."""
    if not latest.customers_left_out:
        return earlier.customers_left_out
    if earlier.customers_left_out is None:
        return None if earlier.pipe_left_out else latest.customers_left_out
    return 1 - (1 - earlier.customers_left_out) * (1 - latest.customers_left_out)
