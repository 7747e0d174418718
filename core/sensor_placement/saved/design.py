"""One named design of a study."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from .parts import PackedLayer, key_of, keys_in


class Asked(NamedTuple):
    """The question behind a design, as the texts that a GeoPackage stores. What-if designs share their origin's."""

    command: str
    settings: str
    network: str
    inputs: str

    @property
    def key(self) -> str:
        return key_of("\n".join(self))


@dataclass(frozen=True)
class SavedDesign:
    """Its fields are keys of the stored format. Those that name a part hold that part's key."""

    name: str
    date: str  # ISO 8601; blank for a result that was written before studies held several designs
    result: dict[str, Any]  # its scores, proof and sentences
    question: str  # the key of its Asked
    settings: str  # a part
    network: str  # a part
    inputs: str  # a part
    crs: str | None  # WKT
    layers: dict[str, PackedLayer]

    @property
    def parts(self) -> list[str]:
        of_layers = [key for layer in self.layers.values() for key in keys_in(layer)]
        return [self.settings, self.network, self.inputs, *of_layers]
