"""The distinct values of a register's fields, each with how it was read."""

from typing import NamedTuple

from ..meanings import Basis, ValueKind

ENTRY_KEYS = ("layer", "field", "kind", "value", "description", "count", "meaning", "basis")


class FieldValue(NamedTuple):
    """The order of its fields is part of a result's stored format."""

    layer: str
    field: str  # as the user's layer names it
    kind: ValueKind
    value: str  # as stored
    description: str  # of a code, from its domain or value map
    features: int  # how many have it
    meaning: str
    basis: Basis

    @property
    def entry(self) -> dict[str, object]:
        """As a result has it."""
        return dict(zip(ENTRY_KEYS, self, strict=True))

    @property
    def mention(self) -> str:
        value = f"'{self.value}'" if self.value else "blank"
        description = f" = '{self.description}'" if self.description else ""
        return f"{value}{description} ({self.features:,})"
