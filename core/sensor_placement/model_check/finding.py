"""What the check finds, and the verdict that follows from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import shapely

from ..journal import capitalised, some
from ..network.model import Network
from ..network.site_names import user_ids
from ..options import LINK_LAYERS, NODE_LAYERS

Verdict = Literal["sound", "doubtful", "broken"]
Gravity = Literal["error", "warning", "note"]  # the gravest first
GRAVITIES: tuple[Gravity, ...] = get_args(Gravity)


class Culprit(NamedTuple):
    """A feature that a finding is about."""

    name: str
    detail: str
    geometry: shapely.Geometry | None

    @property
    def mention(self) -> str:
        return f"{self.name} ({self.detail})" if self.detail else self.name


@dataclass(frozen=True)
class Finding:
    """An error makes the model broken, and a warning makes it doubtful. A note changes nothing."""

    severity: Gravity
    headline: str  # a clause, such as "2 tanks run empty"
    remedy: str
    culprits: Sequence[Culprit] = ()  # the worst first
    is_of_the_build: bool = False  # the layer of problems has its features already
    is_question: bool = False  # a warning that the user settles by saying what values mean

    @property
    def message(self) -> str:
        named = f": {some(culprit.mention for culprit in self.culprits)}" if self.culprits else ""
        return f"{capitalised(self.headline)}{named}. {self.remedy}".strip()


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    severities = {finding.severity for finding in findings}
    if "error" in severities:
        return "broken"
    return "doubtful" if "warning" in severities else "sound"


def at_nodes(network: Network, nodes: Iterable[int], details: Iterable[str]) -> list[Culprit]:
    ids = user_ids(network, NODE_LAYERS)
    return [Culprit(ids[node], detail, network.points[node]) for node, detail in zip(nodes, details, strict=True)]


def at_links(network: Network, links: Iterable[int], details: Iterable[str]) -> list[Culprit]:
    lines = network.column(LINK_LAYERS, "geometry")
    ids = user_ids(network, LINK_LAYERS)
    return [Culprit(ids[link], detail, lines[link]) for link, detail in zip(links, details, strict=True)]
