"""Every objective, in one record each. The options, the solver, the gate, the results and the panel all read these.

QGIS loads this file too, so it keeps to the standard library and to Python 3.9.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from .arrays import FloatArray, IntArray

Statistic = Literal["mean", "worst", "regret", "cvar"]
# balance: the compromise between coverage and network. share: an impact of 0 or 1, shown as the share of events at 0.
AimKind = Literal["balance", "coverage", "network", "share", "impact"]
Harm = Literal["volume", "population", "mass", "extent"]  # what transport can count
_OPTIONS_OF_HARMS: dict[Harm, tuple[str, ...]] = {
    "volume": ("hazard_limit",),
    "population": ("population", "water_per_person", "ingestion", "body_mass", "median_dose", "probit_slope"),
    "extent": ("hazard_limit",),
}


@dataclass(frozen=True)
class Response:
    """How far events have come when they are stopped, by a detection or by the end of the run.

    `seconds` and each harm have an item for each event.
    """

    detected: bool  # of all these events
    seconds: IntArray  # since the injection began, the response delay included
    harm: Mapping[str, FloatArray]  # done by then, for those of transport's HARMS that the aim names


@dataclass(frozen=True)
class Aim:
    """An objective as users name it. `impact` must never fall as time passes."""

    name: str
    title: str  # of its value, in sentences and on charts
    label: str  # in the panel
    help: str
    kind: AimKind = "impact"
    statistics: tuple[Statistic, ...] = ("mean", "worst", "cvar")
    impact: Callable[[Response], FloatArray | IntArray | float] | None = None
    harms: tuple[Harm, ...] = ()  # what transport must count for it
    bwsn_key: str = ""  # of its score in the Battle of the Water Sensor Networks

    @property
    def options(self) -> set[str]:
        """Those that matter to it, of the ones that matter to some objectives alone."""
        if self.impact is None:
            return set()
        of_harms = {option for harm in self.harms for option in _OPTIONS_OF_HARMS.get(harm, ())}
        return of_harms | ({"duration"} if self.kind == "share" else {"duration", "response_delay"})

    @property
    def more_is_better(self) -> bool:
        """Of the mean. Every other statistic is of a shortfall."""
        return self.kind != "impact"


_AIMS = (
    Aim(
        name="balanced",
        title="events covered",
        label="Balanced",
        help="For a first plan, by the published method. It gives up some early warnings for a higher network score.",
        kind="balance",
        statistics=("mean",),
    ),
    Aim(
        name="coverage",
        title="events covered",
        label="Catch the most in time",
        help="For early warning: catches the most events within the coverage time, whoever they affect.",
        kind="coverage",
        statistics=("mean", "worst", "regret"),
    ),
    Aim(
        name="network",
        title="network score F2",
        label="Best-connected nodes",
        help="For comparison: the highest network score, with no regard to what the sensors detect.",
        kind="network",
        statistics=("mean",),
    ),
    Aim(
        name="time",
        title="time to detection (min)",
        label="Detect soonest",
        help="For a fast response: the shortest time from an event to its detection, on average.",
        impact=lambda response: response.seconds / 60,
        bwsn_key="z1_minutes",
    ),
    Aim(
        name="likelihood",
        title="share of events detected",
        label="Miss the fewest events",
        help="For the widest watch: detects the most events, however late.",
        kind="share",
        statistics=("mean",),
        impact=lambda response: 0.0 if response.detected else 1.0,
        bwsn_key="z4",
    ),
    Aim(
        name="volume",
        title="contaminated water consumed (m³)",
        label="Least bad water drunk",
        help="For the customers' supply: the least contaminated water drawn before detection.",
        impact=lambda response: response.harm["volume"],
        harms=("volume",),
        bwsn_key="z3_m3",
    ),
    Aim(
        name="population",
        title="people affected",
        label="Protect the most people",
        help="For public health: the fewest people affected before detection, on average.",
        impact=lambda response: response.harm["population"],
        harms=("population",),
        bwsn_key="z2_people",
    ),
    Aim(
        name="mass",
        title="mass consumed (mg)",
        label="Least mass consumed",
        help="For a contaminant of unknown harm: the least of it drawn before detection.",
        impact=lambda response: response.harm["mass"],
        harms=("mass",),
    ),
    Aim(
        name="extent",
        title="pipe contaminated (m)",
        label="Least pipe contaminated",
        help="For the clean-up: the shortest length of pipe to flush after detection.",
        impact=lambda response: response.harm["extent"],
        harms=("extent",),
    ),
)

AIMS = {aim.name: aim for aim in _AIMS}
OBJECTIVES = tuple(AIMS)
SINGLE_OBJECTIVES = tuple(aim.name for aim in _AIMS if aim.kind != "balance")
IMPACTS = tuple(aim.name for aim in _AIMS if aim.impact)  # these follow events to the end of the run
BWSN_AIMS = tuple(sorted((aim for aim in _AIMS if aim.bwsn_key), key=lambda aim: aim.bwsn_key))  # Z1 to Z4
