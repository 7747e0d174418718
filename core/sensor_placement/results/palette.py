"""The colours of the layers and the pictures. They stay distinct under the common kinds of colour blindness."""

from typing import NamedTuple

# Okabe and Ito's palette
ORANGE = "#e69f00"
SKY_BLUE = "#56b4e9"
GREEN = "#009e73"
PINK = "#cc79a7"
VERMILION = "#d55e00"
BLUE = "#0072b2"
YELLOW = "#f0e442"
# Three of Paul Tol's
WINE = "#882255"
OLIVE = "#999933"
INDIGO = "#332288"

WATER = "#31688e"
UNCOVERED = "#8c8c8c"
NO_EVENTS = "#d9d9d9"
ZONE_OPACITY = 0.35
UNCOVERED_OPACITY = 0.2
VIRIDIS = ("#fde725", "#7ad151", "#22a884", "#31688e", "#440154")  # from light to dark
HEAT = ("#fcc44d", "#f8870e", "#d8453e", "#932667", "#320a5e")  # from light to dark

_SENSOR_COLOURS = (ORANGE, SKY_BLUE, GREEN, PINK, VERMILION, BLUE, YELLOW, WINE, OLIVE, INDIGO)


class ShareClass(NamedTuple):
    """The nodes and links that are covered for a share of the start times above `low`, and up to `high`."""

    low: float
    high: float
    legend: str
    colour: str

    @property
    def is_covered(self) -> bool:
        return self.high > 0


SHARE_CLASSES = (
    ShareClass(-1.0, 0.0, "Never covered", "#9e9e9e"),
    ShareClass(0.0, 0.25, "Covered up to 25% of the time", "#a58ad6"),
    ShareClass(0.25, 0.5, "Covered 25–50% of the time", "#7e57c2"),
    ShareClass(0.5, 0.75, "Covered 50–75% of the time", "#512da8"),
    ShareClass(0.75, 1.01, "Covered 75–100% of the time", "#1a0a4d"),  # a sum of weights may round to above 1
)
NO_EVENTS_LEGEND = "No events simulated"
LEFT_OUT = "#e7298a"
LEFT_OUT_LEGEND = "Not in the model"

# The maps of time and risk are in grades that count from 0, and these.
NO_EVENTS_GRADE = -1
SELDOM_GRADE = 8
UNDETECTED_GRADE = 9
TIME_COLOURS = {
    **dict(enumerate(("#1a0a4d", "#2166ac", "#35a7c4", "#5fbf8f", "#a6c54a"))),
    SELDOM_GRADE: "#e6b422",
    UNDETECTED_GRADE: "#e8876b",
    NO_EVENTS_GRADE: NO_EVENTS,
}
RISK_COLOURS = HEAT


def zone_legend(site: str) -> str:
    return f"Detected first by {site}"


def sensor_colour(install_order: int) -> str:
    """Of a sensor's zone. The order of installation counts from 1."""
    return _SENSOR_COLOURS[(install_order - 1) % len(_SENSOR_COLOURS)]
