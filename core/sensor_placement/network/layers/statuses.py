"""What a register's words for state and type mean to the model."""

import re

import numpy as np
import shapely

from ..schema import VALVE_TYPES
from .draft import Draft, shapes

_GONE = re.compile(r"aband|remov|propos|planned|retir|inactive|decommis|out.of.service|not.in.(service|use)|disused")
_STATUSES = {
    "Closed": ("closed", "close", "shut", "off", "normally closed", "0", "false"),
    "Open": ("open", "opened", "on", "normally open", "1", "true"),
    "Active": ("", "active", "in service", "in use", "existing", "operational", "live", "2"),
    "CV": ("cv", "check valve"),
}
_STATUS_OF = {word: status for status, words in _STATUSES.items() for word in words}
_TYPE_WORDS = {"reduc": "PRV", "sustain": "PSV", "flow control": "FCV", "throttl": "TCV"}
_BRANCH_FITTINGS = re.compile(r"air|blow|drain|wash|hydrant|service|scour")


def read_statuses(draft: Draft) -> None:
    """Set `initial_status` to Open, Closed or Active, and leave out what is not in the ground."""
    links = draft.links
    words = links["initial_status"].map(lambda text: " ".join(text.lower().replace("_", " ").split()))
    gone = np.array([bool(_GONE.search(text.lower())) for text in words + " " + links["lifecycle"]], bool)
    draft.report("repair", links[gone], "abandoned or planned features were left out")
    status = words.map(_STATUS_OF).astype(object)
    unknown = status.isna() & ~gone
    remedy = "Write Open, Closed or Abandoned."
    draft.report("warning", links[unknown], "an unknown status was read as in service", remedy, words[unknown])
    disabled = links["enabled"].map(lambda text: text.strip().lower() in ("0", "false", "no", "n")).astype(bool)
    links.loc[status == "CV", "check_valve"] = 1.0
    status = status.fillna("Active").replace("CV", "Open").mask(disabled, "Closed")
    links["initial_status"] = status.mask((status == "Active") & (links["layer"] != "valves"), "Open")
    if not draft.is_model:
        closed = (links["initial_status"] == "Closed") & ~gone
        draft.report("repair", links[closed], "these are closed, as their status says")
    draft.links = links[~gone]


def read_valve_types(draft: Draft) -> None:
    """Give control valves EPANET's type. Other valves matter only where they are closed or join two nodes."""
    links = draft.links
    valves = links[links["layer"] == "valves"]
    described = [
        f"{kind} {function}".lower() for kind, function in zip(valves["valve_type"], valves["function"], strict=True)
    ]
    coded = valves["valve_type"].map(lambda kind: kind.strip().upper()).astype(object)
    worded = [next((kind for word, kind in _TYPE_WORDS.items() if word in text), "") for text in described]
    kind = coded.where(coded.isin(VALVE_TYPES), np.array(worded, object))
    is_open = valves["initial_status"] != "Closed"
    unset = ~coded.isin(VALVE_TYPES) & (kind != "") & valves["initial_setting"].isna()
    one_way = np.array(["check" in text or "return" in text for text in described], bool)
    remedy = "Give it a type and a setting, or mark its pipe as a check valve."
    draft.report(
        "warning", valves[(unset | one_way) & is_open], "control valves with no setting are treated as open", remedy
    )
    plain = (kind == "") | unset
    if not draft.is_model:
        held = ~plain & (valves["initial_status"] == "Open")
        draft.report("warning", valves[held], "the status Open overrides the setting", "Write Active if it regulates.")
    links.loc[valves.index, "valve_type"] = kind.mask(plain, "TCV")
    links.loc[valves.index[plain], "initial_setting"] = 0.0
    on_pipe = (shapely.get_type_id(shapes(valves)) <= 0) & (valves["start_node_name"] == "")
    branch = np.array([bool(_BRANCH_FITTINGS.search(text)) for text in described], bool)
    idle = plain & on_pipe & (is_open | branch)
    draft.report("repair", valves[idle & ~is_open], "closed fittings on a branch do not close the main")
    if (idle & is_open).any():
        draft.findings.add("repair", "valves", f"{(idle & is_open).sum():,} open isolation valves need no element", "")
    draft.links = links.drop(valves.index[idle])
