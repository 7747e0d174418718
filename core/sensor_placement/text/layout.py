"""What a list of ids, or a table of ids and numbers, should hold, and the headings that say so."""

from dataclasses import dataclass

from .headings import mentions, names_a_label
from .ids import KnownIds

_NODE_WORDS = ("node", "junction", "knoten", "noeud", "nœud", "nodo", "nudo", "knoop")
NODE_HEADINGS = tuple(
    form.format(word)
    for word in _NODE_WORDS
    for form in ("{}", "{}s", "{} id", "{} name", "{} no", "{} number", "{} label", "id {}", "model {}", "epanet {}")
)
ANY_ID_HEADINGS = ("name", "id", "sensor", "sensors", "sensor id", "site", "site id", "location", "label", "element")
ANY_VALUE_WORDS = ("value", "amount", "wert", "valeur", "valor")
_VALUE_WORDS = {
    "costs": ("cost", "price", "capex", "kosten", "preis", "cout", "prix", "costo", "coste", "custo"),
    "event_weights": ("weight", "likelihood", "probability", "risk", "gewicht", "poids", "peso"),
    "population": ("population", "people", "pop", "person", "inhabitant", "resident", "einwohner", "habitant"),
    "materials": ("roughness", "c", "hw", "ks", "coefficient", "rauheit", "rugosite", "rugosidad"),
    "large_users": ("demand", "consumption", "flow"),
}


@dataclass(frozen=True)
class Layout:
    """What a table should hold."""

    name: str  # of its option
    key: str = "node"  # what its ids are of
    known: KnownIds | None = None  # the ids that there are, if that is known
    has_values: bool = True

    @property
    def key_headings(self) -> tuple[str, ...]:
        return NODE_HEADINGS if self.key == "node" else (self.key, f"pipe {self.key}", f"{self.key} code")

    @property
    def value_words(self) -> tuple[str, ...]:
        return _VALUE_WORDS.get(self.name, ())

    def is_id(self, cell: str) -> bool:
        return self.known is not None and cell in self.known

    def names_values(self, heading: str) -> bool:
        return self.has_values and mentions(heading, self.value_words + ANY_VALUE_WORDS) and not names_a_label(heading)
