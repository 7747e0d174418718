"""The hydraulic and time options of a WNTR model."""

import warnings

from ...journal import some
from ..inp_syntax import keyword, to_seconds
from ..units import DAY, HOUR
from .conversion import Conversion, holding

# WNTR's name for each option that is a plain number. Its defaults are EPANET's.
_NUMBERS = {
    "VISCOSITY": "viscosity",
    "DEMAND MULTIPLIER": "demand_multiplier",
    "PRESSURE EXPONENT": "pressure_exponent",
    "EMITTER EXPONENT": "emitter_exponent",
    "TRIALS": "trials",
    "ACCURACY": "accuracy",
    "CHECKFREQ": "checkfreq",
    "MAXCHECK": "maxcheck",
    "DAMPLIMIT": "damplimit",
    "HEADERROR": "headerror",
    "FLOWCHANGE": "flowchange",
}
_OTHER_HYDRAULICS = ("UNITS", "HEADLOSS", "UNBALANCED", "PATTERN", "DEMAND MODEL")
_PRESSURES = ("MINIMUM PRESSURE", "REQUIRED PRESSURE")
_STEPS = ("HYDRAULIC TIMESTEP", "QUALITY TIMESTEP", "RULE TIMESTEP", "PATTERN TIMESTEP", "REPORT TIMESTEP")
_TIMES = ("DURATION", "PATTERN START", "REPORT START", "START CLOCKTIME")
_QUALITY = ("QUALITY", "DIFFUSIVITY", "TOLERANCE")  # set with the other quality settings
_HELD = (*_NUMBERS, *_OTHER_HYDRAULICS, *_PRESSURES, *_STEPS, *_TIMES, *_QUALITY)
_SHORT_STEPS_A_HYDRAULIC_STEP = 10  # EPANET's default for rules and quality
_LEAST_PRESSURE_RANGE = 0.1  # between the minimum and the required pressure, in the file's unit
PRESSURE_DECIMALS = 2  # with which WNTR hands those two to EPANET


def set_options(conversion: Conversion) -> None:
    with holding("the options table"):
        _set_hydraulics(conversion)
        _set_pressure_range(conversion)
        _set_times(conversion)
    conversion.model.options.hydraulic.pattern = _default_pattern(conversion)
    _warn_of_others(conversion)


def _set_hydraulics(conversion: Conversion) -> None:
    given = conversion.network.options
    hydraulic = conversion.model.options.hydraulic
    hydraulic.inpfile_units = given.get("UNITS", "GPM")
    with warnings.catch_warnings(action="ignore"):  # that roughnesses are not converted; there are none yet
        hydraulic.headloss = given.get("HEADLOSS", "H-W")
    hydraulic.demand_model = given.get("DEMAND MODEL", "DDA")
    for key, attribute in _NUMBERS.items():
        if key in given:
            setattr(hydraulic, attribute, float(given[key]))
    action, *extra_trials = given.get("UNBALANCED", "STOP").split()
    hydraulic.unbalanced = action
    if extra_trials:
        hydraulic.unbalanced_value = int(float(extra_trials[0]))


def _set_pressure_range(conversion: Conversion) -> None:
    given = conversion.network.options
    minimum = float(given.get("MINIMUM PRESSURE", 0))
    required = float(given.get("REQUIRED PRESSURE", minimum + _LEAST_PRESSURE_RANGE))
    if round(required, PRESSURE_DECIMALS) - round(minimum, PRESSURE_DECIMALS) < _LEAST_PRESSURE_RANGE:
        required += 10**-PRESSURE_DECIMALS  # EPANET would refuse 10 and 10.10, whose difference is a hair short
    hydraulic = conversion.model.options.hydraulic
    hydraulic.minimum_pressure = minimum * conversion.network.units.pressure
    hydraulic.required_pressure = required * conversion.network.units.pressure


def _set_times(conversion: Conversion) -> None:
    """To EPANET a step of 0 means its default. WNTR's defaults are others, so each step is stated."""
    given = conversion.network.options
    seconds = {key: round(to_seconds(given[key].split())) for key in (*_STEPS, *_TIMES) if key in given}
    time = conversion.model.options.time
    time.duration = seconds.get("DURATION", 0)
    time.pattern_start = seconds.get("PATTERN START", 0)
    time.report_start = seconds.get("REPORT START", 0)
    time.start_clocktime = seconds.get("START CLOCKTIME", 0) % DAY
    time.pattern_timestep = seconds.get("PATTERN TIMESTEP") or HOUR
    time.report_timestep = seconds.get("REPORT TIMESTEP", HOUR) or time.pattern_timestep
    time.hydraulic_timestep = seconds.get("HYDRAULIC TIMESTEP") or HOUR
    longest_period = min(time.hydraulic_timestep, time.pattern_timestep, time.report_timestep)
    short_step = longest_period // _SHORT_STEPS_A_HYDRAULIC_STEP
    time.rule_timestep = seconds.get("RULE TIMESTEP") or short_step
    time.quality_timestep = seconds.get("QUALITY TIMESTEP") or short_step


def _default_pattern(conversion: Conversion) -> str | None:
    """Of the demands that name none."""
    patterns = conversion.names.pattern
    name = conversion.network.options.get("PATTERN") or "1"
    if name in patterns:
        return patterns[name]
    return name if "1" in patterns else None  # an undefined default matters only in displacing pattern 1


def _warn_of_others(conversion: Conversion) -> None:
    others = {key: value for key, value in conversion.network.options.items() if key not in _HELD}
    statistic = others.pop("STATISTIC", "NONE")
    if not keyword(statistic, ["NO"]):
        conversion.journal.warn(
            f"The WNTR model leaves out the option STATISTIC {statistic}, with which WNTR's results would have no "
            "time series. Set options.time.statistic if you want that."
        )
    if others:
        listed = some(f"{key} {value}" for key, value in others.items())
        conversion.journal.warn(f"The WNTR model leaves out these options: {listed}. EPANET's defaults apply.")
