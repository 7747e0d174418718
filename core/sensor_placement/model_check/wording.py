"""Counts, shares and quantities as the check words them. A model in US units gets those too."""

import math

from ..network.model import Network
from ..network.units import FLOWS, FOOT, PRESSURES


def counted(count: int, one: str, many: str) -> str:
    """Such as "1 tank runs" or "3 tanks run"."""
    return f"{count:,} {one if count == 1 else many}"


def percent(share: float) -> str:
    """A share that is neither none nor all never rounds to either."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    if 0.9995 <= share < 1:
        return "over 99.9%"
    return f"{share:.1%}".replace(".0%", "%")


def figure(value: float) -> str:
    """Three significant digits, or all of its whole ones if they can be read."""
    if abs(value) >= 1e9:
        return f"{value:.2g}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 3) + 0:.3g}"


def is_in_us_units(network: Network) -> bool:
    return network.units.length == FOOT


def pressures(network: Network, *metres: float) -> str:
    """One pressure, or a range."""
    return _in_units(network, metres, ("m", 1), ("psi", PRESSURES["PSI"]))


def pressure_range(network: Network, lowest: float, highest: float) -> str:
    """Rounded outwards, so that no map shows a pressure beyond it."""

    def in_unit(name: str, factor: float) -> str:
        return f"{figure(_rounded_down(lowest / factor))} to {figure(-_rounded_down(-highest / factor))} {name}"

    metric = in_unit("m", 1)
    return f"{metric} or {in_unit('psi', PRESSURES['PSI'])}" if is_in_us_units(network) else metric


def _rounded_down(value: float) -> float:
    """To the last digit that `figure` shows. A hundredth of that digit is taken for the solver's noise."""
    if not math.isfinite(value):
        return value
    digit = next((10.0**power for power in (0, -1, -2) if abs(value) >= 10.0 ** (power + 2)), 0.001)
    return math.floor(value / digit + 0.01) * digit


def flows(network: Network, *cubic_metres_a_second: float) -> str:
    return _in_units(network, cubic_metres_a_second, ("L/s", FLOWS["LPS"]), ("gpm", FLOWS["GPM"]))


def velocities(network: Network, *metres_a_second: float) -> str:
    return _in_units(network, metres_a_second, ("m/s", 1), ("ft/s", FOOT))


def _in_units(network: Network, values: tuple[float, ...], metric: tuple[str, float], us: tuple[str, float]) -> str:
    def in_unit(name: str, factor: float) -> str:
        return " to ".join(figure(value / factor) for value in values) + f" {name}"

    return f"{in_unit(*metric)} or {in_unit(*us)}" if is_in_us_units(network) else in_unit(*metric)


def pipe_length(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 1000 else f"{metres:.0f} m"
