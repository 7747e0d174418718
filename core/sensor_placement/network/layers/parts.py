"""The parts into which a network falls where water cannot pass."""

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, IntArray
from ..inp_syntax import references, statement_words
from ..model import Table
from .components import component_by_label
from .draft import Draft

FED = 0  # the number that all parts with a source share


@dataclass(frozen=True)
class Parts:
    of_node: IntArray  # by label
    is_passable: BoolArray  # by a link's position

    @property
    def count(self) -> int:
        return int(self.of_node.max()) + 1

    def of_links(self, links: Table) -> IntArray:
        """A closed link goes with a part that is not fed, if it touches one."""
        return np.asarray(np.maximum(self.of_node[links["start"]], self.of_node[links["end"]]))


def parts_of(draft: Draft) -> Parts:
    is_passable = are_passable(draft)
    component_of = component_by_label(draft.nodes, draft.links[is_passable])
    is_fed = np.isin(component_of, component_of[draft.sources.index])
    return Parts(np.where(is_fed, FED, component_of + 1), is_passable)


def are_passable(draft: Draft) -> BoolArray:
    """The links that are open or that a control may open. In an imported model, what is closed off is meant to be."""
    links = draft.links
    is_open = (links["initial_status"] != "Closed") | links["name"].isin(_controlled_links(draft))
    return np.asarray(is_open | draft.is_model, bool)


def _controlled_links(draft: Draft) -> set[str]:
    names = set()
    for control in draft.tables["controls"].itertuples():
        for line in control.text.splitlines():
            words = statement_words(line)
            names |= {words[found.position] for found in references(control.kind, words) if found.kind == "link"}
    return names
