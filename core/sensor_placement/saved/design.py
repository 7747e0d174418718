"""One named design of a study."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..network.packing import unpack
from ..options import GROUPS
from .parts import PackedLayer, key_of, keys_in

MEASURING_OPTIONS = (  # their order is part of a stored yardstick
    *(option.name for option in GROUPS["scenario"] + GROUPS["health"]),
    "statistic",
    "tail",
    "redundancy",
)


class Asked(NamedTuple):
    """The question behind a design, as the texts that a GeoPackage stores. What-if designs share their origin's."""

    command: str
    settings: str
    network: str
    inputs: str

    @property
    def key(self) -> str:
        return key_of("\n".join(self))

    def yardstick(self, aim_title: str) -> str:
        """A key of all that the aim's value depends on besides the sensors.

        The rules on sites are no part of it, except for regret, which is measured from the best that they allow.
        """
        settings = json.loads(self.settings)
        inputs = unpack(self.inputs)
        values = [settings.get(name) for name in MEASURING_OPTIONS]
        values += [inputs["event_weights"], inputs["people"]]
        if settings.get("statistic") == "regret":
            values.append(self.key)
        is_fresh = self.command == "evaluate"  # it draws another sample of the events
        return key_of(json.dumps([aim_title, self.network, values, is_fresh]))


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
    yardstick: str = ""  # designs that share one can be compared by their `aim_value`; blank if it has none

    @property
    def parts(self) -> list[str]:
        of_layers = [key for layer in self.layers.values() for key in keys_in(layer)]
        return [self.settings, self.network, self.inputs, *of_layers]
