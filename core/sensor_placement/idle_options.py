"""Options that were given but cannot change this run. Each gets a warning, as the user expected it to matter."""

from collections.abc import Iterable

from .command_records import COMMANDS
from .network.selection import names_a_file
from .objectives import AIMS, IMPACTS
from .option import is_frame
from .options import OPTIONS, Settings, objective_of
from .study.side_limits import objectives_of
from .text.column_names import column_names


def idle_options(command: str, settings: Settings, given: Iterable[str]) -> list[str]:
    """A warning for each of the options `given` that has no effect."""
    reasons = {name: _why_idle(name, command, settings) for name in given}
    return [f"{OPTIONS[name].flag} has no effect here: {reason}." for name, reason in reasons.items() if reason]


def _why_idle(name: str, command: str, settings: Settings) -> str:
    """Blank if the option matters."""
    goal = settings.goal
    sites = settings.sites
    if name in COMMANDS[command].ignores:
        return COMMANDS[command].ignores[name]
    if name == "column":
        return _why_columns_are_idle(settings)
    if command == "check":  # it has no objective
        is_idle = name == "max_distance" and not settings.particulars.measurements
        return "no measurements are matched to the network" if is_idle else ""
    concerned = [aim.name for aim in AIMS.values() if name in aim.options]
    if concerned and set(concerned).isdisjoint(objectives_of(command, settings)):
        reason = f"it bears only on the objective {' or '.join(concerned)}"
        shapes_risk = "population" in concerned and objective_of(command, goal) not in IMPACTS
        return f"{reason}, and on the map of the risk that remains" if shapes_risk and settings.outputs.out else reason
    if name == "water_per_person" and settings.health.population:
        return "--population gives the people"
    if name == "addresses" and not settings.outputs.has_files:
        return "only the result's files hold addresses"
    if name == "basemap" and not settings.outputs.report:
        return "only --report has close-ups"
    if name == "design_name" and not settings.outputs.out:
        return "only --out keeps a design"
    if name == "tail" and goal.statistic != "cvar":
        return "it belongs to --statistic cvar"
    if name == "seed" and settings.scenario.events is None and command != "verify":
        return "without --events nothing is drawn at random"
    if name == "costs" and sites.budget is None and goal.target is None:
        return "without --budget or --target the costs are only added up, and do not steer the choice"
    if name == "max_distance":
        lists = (sites.candidates, sites.forbidden, sites.existing, settings.scenario.event_nodes)
        if not any(map(names_a_file, (*lists, *settings.particulars.at))):
            return "no layer of points is matched to nodes"
    return ""


def _why_columns_are_idle(settings: Settings) -> str:
    values = settings.flat()
    tables = dict.fromkeys(name.table for name in column_names(settings.reading) if name.table in values)
    absent = [OPTIONS[table].flag for table in tables if not is_frame(values[table]) and not values[table]]
    return f"no table is given as {' or '.join(absent)}" if absent else ""
