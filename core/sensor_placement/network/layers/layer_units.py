"""The units of a user's layers: those given, or those that the fields or the tables' file imply."""

from collections.abc import Mapping
from dataclasses import replace

from ...errors import InputError
from ...options import Reading
from ..problems import Findings
from ..units import FLOWS, LENGTHS, Units, epanet_units
from .fields import find_column
from .sources import RawLayer
from .tables import is_inp


def given_units(
    raw: Mapping[str, RawLayer],
    options: dict[str, str],
    tables_file: str | None,
    reading: Reading,
    findings: Findings,
    *,
    is_model: bool,
) -> Units:
    """`options` are those of the tables. In an imported model, which is SI, the units hold for the side data only."""
    headloss = options.get("HEADLOSS", "H-W")
    if reading.headloss and reading.headloss != headloss:
        raise InputError(f"--headloss contradicts the options in {tables_file}. Leave it out.")

    if reading.flow_units:
        flow = reading.flow_units
    elif is_model or find_column(raw["pipes"].table, ["start_node_name"]):
        if reading.total_demand or "customers" in raw or "large_users" in raw:
            raise InputError("The unit of the added demand is not known. Give --flow-units.")
        flow = "SI"
        if not is_model:
            message = "the fields are WNTR's, so the units are m and m³/s"
            findings.add("assumption", "pipes", message, "Or give --flow-units.")
    elif is_inp(tables_file):
        flow = options["UNITS"]
        findings.add("assumption", "pipes", f"the layers have the model's units, {flow}", "Or give --flow-units.")
    else:
        raise InputError(
            "The units of the layers are not known. Give --flow-units: LPS for litres a second, metres and "
            f"millimetres; GPM for gallons a minute, feet and inches; or one of {', '.join(FLOWS)}, SI."
        )
    units = Units() if flow == "SI" else epanet_units(flow, headloss)
    return _overridden(units, reading)


def _overridden(units: Units, reading: Reading) -> Units:
    if reading.length_units:
        length = LENGTHS[reading.length_units]
        units = replace(units, length=length, volume=length**3)
    if reading.diameter_units:
        units = replace(units, diameter=LENGTHS[reading.diameter_units])
    return units
