"""The plain tables that go with the layers: from a GeoPackage, from an .inp file, or defaults."""

from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from ...errors import InputError
from ...geopackage import read_about
from ...journal import Journal
from ...limits import checked_file
from ...options import Reading
from ..inp_content import is_epanet_file
from ..inp_reader import read_inp
from ..inp_syntax import full_option, words_of
from ..model import Network, Table, make_table, units_of
from ..schema import TABLES, ControlKind, CurveKind
from .draft import Draft
from .sources import layer_in, layer_names, read_layer
from .values import as_text

_NUMBER_COLUMNS = ("position", "multiplier", "x", "y", "base_demand")
_KINDS = {"curves": get_args(CurveKind), "controls": get_args(ControlKind)}
_DEFAULT_DURATION = "48:00:00"


def is_inp(file: str | None) -> bool:
    return file is not None and is_epanet_file(Path(file))


def read_model(file: str | None, reading: Reading, journal: Journal) -> Network | None:
    """The file of the tables, if it is an .inp."""
    if not file or not is_inp(file):
        return None
    return read_inp(Path(file), journal, encoding=reading.encoding, may_be_template=True)


def read_tables(file: str | None, model: Network | None, reading: Reading) -> dict[str, Table]:
    if not file:
        tables = {name: make_table(name) for name in TABLES}
    elif model is not None:
        tables = dict(model.tables)
    else:
        tables = _from_layer_file(file)
    if tables["options"].empty:
        tables["options"] = _default_options(reading)
    return tables


def report_missing_tables(draft: Draft) -> None:
    if draft.is_model and not draft.tables_file:
        message = "these are an imported model's layers, without its patterns, controls and options"
        draft.report_layer("warning", "pipes", message, "Name the file that has them (--tables).")


def _default_options(reading: Reading) -> Table:
    flow = "LPS" if reading.flow_units in (None, "SI") else reading.flow_units
    rows = [
        ("OPTIONS", "UNITS", flow),
        ("OPTIONS", "HEADLOSS", reading.headloss or "H-W"),
        ("TIMES", "DURATION", _DEFAULT_DURATION),
    ]
    return make_table("options", rows)


def _from_layer_file(file: str) -> dict[str, Table]:
    """A file of ours must have every table. Another may have any."""
    path = checked_file(file)
    present = layer_names(path)
    about = read_about(path) if path.suffix.lower() == ".gpkg" else {}
    if about.get("kind", "network") != "network":
        raise InputError(f"{file} holds a {about['kind']}, not a network. Give the network's own file.")
    missing = [name for name in TABLES if name not in present]
    if about and missing:
        raise InputError(f"{file} has lost its tables {', '.join(missing)}. Import the model again.")
    return {name: _read_table(file, name) if name in present else make_table(name) for name in TABLES}


def _read_table(file: str, name: str) -> Table:
    table = read_layer(layer_in(file, name), name).table
    lacking = [column for column in TABLES[name] if column not in table]
    if lacking:
        raise InputError(f"The table {name} lacks the fields {', '.join(lacking)}. Add them, or rename the table.")
    table = table[list(TABLES[name])].copy()
    for column in table:
        if column in _NUMBER_COLUMNS:
            table[column] = pd.to_numeric(table[column], errors="coerce").astype(float)
            _require(np.isfinite(table[column]), name, f"{column} must be a number")
        else:
            table[column] = table[column].map(as_text).astype(object)
        if column == "kind":
            _require(table[column].isin(_KINDS[name]), name, f"kind must be one of {', '.join(_KINDS[name])}")
    return _checked_options(table) if name == "options" else table


def _require(holds_by_row: pd.Series, table_name: str, requirement: str) -> None:
    if not holds_by_row.all():
        raise InputError(f"The table {table_name}, row {np.argmin(holds_by_row) + 1}: {requirement}. Correct it.")


def _checked_options(table: Table) -> Table:
    rows = []
    for number, (section, key, value) in enumerate(table.itertuples(index=False), 1):
        try:
            rows.append(_option_row(section.upper(), key, value))
        except (ValueError, KeyError, IndexError, OverflowError) as error:
            raise InputError(
                f"The table options, row {number}: EPANET has no setting '{section} {key} {value}'. Correct it."
            ) from error
    return make_table("options", rows)


def _option_row(section: str, key: str, value: str) -> tuple[str, str, str]:
    """The row with its key and value spelt out in full."""
    option = full_option(section, words_of(f"{key} {value}"))
    if section == "OPTIONS" and key.upper() == "PATTERN":  # a pattern's name may have spaces
        option = option._replace(value=value)
    if section not in ("OPTIONS", "TIMES") or not option.value:
        raise ValueError(key)
    units_of({option.key: option.value})  # raises for a unit that EPANET lacks
    return section, option.key, option.value
