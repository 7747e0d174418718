"""The codes in which Giswater says whether a feature is in the ground. An export of its layers lacks their meanings."""

from collections.abc import Iterable

from .domains import Domain

# Each utility adds its own kinds of state, so only the usual one of those is known.
STATES: dict[str, Domain] = {
    "state": {"0": "retired", "1": "in service", "2": "planned"},
    "state_type": {"2": "in service"},
}
_CATALOGUE_FIELDS = {"nodecat_id", "arccat_id"}


def is_of_giswater(columns: Iterable[str]) -> bool:
    return not _CATALOGUE_FIELDS.isdisjoint(column.lower() for column in columns)
