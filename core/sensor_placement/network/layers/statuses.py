"""What the states of features, and the kinds of valves, do to the model."""

import numpy as np
import shapely

from ...meanings import BRANCH_FITTING, CHECK_VALVE, CLOSED, IN_SERVICE, LEFT_OUT, OPEN
from ..model import Table, shapes_of
from ..schema import VALVE_TYPES
from .draft import CREATED, Draft
from .shapes import are_points
from .valve_settings import UNREADABLE, remedy_for_no_setting

CHECK_VALVE_TYPE = "CV"  # until it becomes a pipe: EPANET has no such valve
_STATUS_OF = {IN_SERVICE: "Active", OPEN: "Open", CHECK_VALVE: "Open", CLOSED: "Closed"}
_CHECK_VALVE_LENGTH = 0.5  # m, at least


def read_statuses(draft: Draft) -> None:
    """Set `initial_status` to Open, Closed or Active, and leave out what is not in the ground."""
    draft.nodes = _without_the_left_out(draft, draft.nodes)
    links = _without_the_left_out(draft, draft.links)
    links.loc[(links["state"] == CHECK_VALVE) & (links["layer"] == "pipes"), "check_valve"] = 1.0
    status = links["state"].map(_STATUS_OF).astype(object)
    status[(status == "Active") & (links["layer"] != "valves")] = "Open"  # only a valve can regulate
    links["initial_status"] = status
    if not draft.is_model:
        draft.report("repair", links[status == "Closed"], "these are closed, as their status says")
    draft.links = links


def _without_the_left_out(draft: Draft, features: Table) -> Table:
    is_left_out = features["state"] == LEFT_OUT
    draft.report("repair", features[is_left_out], "abandoned or planned features were left out")
    return features[~is_left_out].copy()


def read_valve_types(draft: Draft) -> None:
    """Give control valves EPANET's type. The others become throttle valves with no loss, which is to say gates."""
    valves = draft.links_in("valves")
    kinds = valves["valve_kind"]
    is_control = kinds.isin(VALVE_TYPES)
    is_closed = valves["initial_status"] == "Closed"

    # A register that calls a valve "pressure reducing" rarely has its setting. A code without one is an error later.
    is_coded = valves["valve_type"].map(lambda text: text.strip().upper()).astype(object) == kinds
    lacks_setting = is_control & ~is_coded & valves["initial_setting"].isna() & (valves["valve_curve"] == "")
    message = "control valves with no setting are treated as open"
    is_blank = lacks_setting & (valves["setting_measures"] != UNREADABLE)
    draft.report("warning", valves[is_blank & ~is_closed], message, remedy_for_no_setting(draft.other_fields["valves"]))

    regulates = is_control & ~lacks_setting
    if not draft.is_model:
        held_open = valves[regulates & (valves["initial_status"] == "Open")]
        draft.report("warning", held_open, "the status Open overrides the setting", "Write Active if it regulates.")
    is_check = (kinds == CHECK_VALVE) & ~is_closed
    draft.links.loc[valves.index, "valve_type"] = kinds.where(regulates, "TCV").mask(is_check, CHECK_VALVE_TYPE)
    draft.links.loc[valves.index[~regulates], "initial_setting"] = 0.0
    draft.links.loc[valves.index[~regulates], "setting_measures"] = ""
    draft.links.loc[valves.index[is_check], "check_valve"] = 1.0
    _drop_idle_gates(draft, valves[~regulates & ~is_check])


def _drop_idle_gates(draft: Draft, gates: Table) -> None:
    """A gate matters only if it closes a main, or is itself the link between two nodes."""
    shapes = shapes_of(gates)
    sits_on_a_pipe = (are_points(shapes) | shapely.is_missing(shapes)) & (gates["start_node_name"] == "")
    is_closed = gates["initial_status"] == "Closed"
    on_branches = gates[sits_on_a_pipe & is_closed & (gates["valve_kind"] == BRANCH_FITTING)]
    draft.report("repair", on_branches, "closed fittings on a branch do not close the main")
    open_gates = gates[sits_on_a_pipe & ~is_closed]
    if len(open_gates):
        need = "valve needs" if len(open_gates) == 1 else "valves need"
        draft.report_layer("repair", "valves", f"{len(open_gates):,} open isolation {need} no element")
    draft.links = draft.links.drop(on_branches.index.union(open_gates.index))


def make_check_valves_pipes(draft: Draft) -> None:
    """EPANET's check valve is a pipe that lets water run only from its start to its end."""
    valves = draft.links[draft.links["valve_type"] == CHECK_VALVE_TYPE]
    if valves.empty:
        return
    draft.report("repair", valves, "check valves became short pipes that let water run one way")
    drawn = np.nan_to_num(shapely.length(shapes_of(valves))) * draft.plane.metres
    draft.links.loc[valves.index, "length"] = np.maximum(drawn, _CHECK_VALVE_LENGTH)
    draft.links.loc[valves.index, "roughness"] = draft.links_in("pipes")["roughness"].median()
    for column, value in {"layer": "pipes", "row": CREATED, "valve_type": "", "initial_status": "Open"}.items():
        draft.links.loc[valves.index, column] = value
