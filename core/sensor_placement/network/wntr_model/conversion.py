"""What the steps of a conversion to WNTR share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from wntr.epanet.util import FlowUnits
from wntr.network import Link, Node, WaterNetworkModel

from ...errors import InputError
from ...journal import Journal, some
from ..inp_syntax import single_spaced, statement_words
from ..inp_writer import EpanetNames
from ..model import Network

# Attributes of our own on nodes and links. WNTR's JSON keeps any public attribute.
USER_ID = "user_id"  # where the name is a stand-in
UNMAPPED = "unmapped"  # the node has no coordinates, and is at (0, 0) only because WNTR needs some


@dataclass(frozen=True)
class Conversion:
    network: Network  # in common notation
    names: EpanetNames
    model: WaterNetworkModel  # filled step by step
    journal: Journal

    @property
    def flow_units(self) -> FlowUnits:
        """Those of the .inp file that WNTR writes for EPANET, and of the network's controls and options."""
        return FlowUnits[self.model.options.hydraulic.inpfile_units]

    def texts(self, section: str) -> list[str]:
        """The lines of a section that the network keeps as text."""
        table = self.network.tables["other_sections"]
        return [row.text for row in table.itertuples() if row.section.strip().upper() == section]

    def read_lines(self, section: str, read: Callable[["Conversion", list[str]], None]) -> None:
        """Pass the words of each such line to `read`. No flow depends on them, so one that fails is only a warning."""
        unread = []
        for text in self.texts(section):
            try:
                if words := statement_words(text):
                    read(self, words)
            except (LookupError, ValueError):
                unread.append(f"'{single_spaced(text)}'")
        if unread:
            self.journal.warn(
                f"The WNTR model leaves out these lines of [{section}], which it has no place for or which name "
                f"something that the network does not have: {some(unread)}."
            )

    def node(self, name: str, node_type: str = "") -> Node:
        """By the user's id or its stand-in. KeyError if there is none, or none of that type."""
        node = self.model.get_node(self.names.node.get(name, name))
        if node is None or node_type not in ("", node.node_type):
            raise KeyError(name)
        return node

    def link(self, name: str, link_type: str = "") -> Link:
        """As `node`."""
        link = self.model.get_link(self.names.link.get(name, name))
        if link is None or link_type not in ("", link.link_type):
            raise KeyError(name)
        return link


def cannot_hold(what: str, reason: str) -> InputError:
    return InputError(f"WNTR cannot hold {what}: {reason}. Use the network's .inp form.")


@contextmanager
def holding(what: str) -> Iterator[None]:
    """WNTR's refusal of `what`, which may take any of these forms, as an InputError."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, RuntimeError, AssertionError) as error:
        raise cannot_hold(what, single_spaced(str(error)).rstrip(".")) from error
