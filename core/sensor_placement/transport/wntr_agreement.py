"""Does WNTR's EpanetSimulator give the flows that placement uses?

Not always, even on the same model. It runs EPANET 2.2 as that is, while `solve_hydraulics` stops tanks at their limits,
gives extra trials, and may turn to EPANET 2.3.
"""

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..journal import Journal, some, span
from ..network import epanet
from ..network.model import Network
from ..network.notation import in_common_notation
from ..network.units import DAY
from .hydraulics import Hydraulics, solve_hydraulics

_NOTABLE_SHARE = 0.01  # of the water that the busiest link carries


def warn_if_wntr_differs(network: Network, wntr_input: str, journal: Journal) -> None:
    """Over the first day. `wntr_input` is the .inp text that WNTR hands to EPANET."""
    try:
        ours = solve_hydraulics(network, DAY, Journal())
    except InputError as error:
        journal.warn(f"The WNTR network was not tried, as the network cannot be simulated. {error}")
        return
    try:
        times, flows = _plain_run(network, wntr_input)
    except epanet.EpanetError as error:
        journal.warn(f"WNTR's EpanetSimulator will fail on this network, so use its .inp form. {error}")
        return
    if times[-1] < DAY:
        journal.warn(
            f"WNTR's EpanetSimulator will halt at {span(times[-1])}, where the hydraulics do not converge. Raise "
            "options.hydraulic.trials, or set options.hydraulic.unbalanced to CONTINUE."
        )
        return
    shares = _differences(ours, times, flows)
    differing = [network.link_ids[link] for link in np.argsort(-shares) if shares[link] > _NOTABLE_SHARE]
    if differing:
        journal.warn(
            f"WNTR's EpanetSimulator gives other flows than placement uses, in the links {some(differing)}: in the "
            f"first day, by up to {shares.max():.0%} of the water that the busiest link carries. Placement corrects "
            "faults of EPANET 2.2, such as tanks that pass their limits, and WNTR does not."
        )


def _plain_run(network: Network, text: str) -> tuple[IntArray, FloatArray]:
    """The times that bound the periods, and the flows by period and link. A run that halts ends early."""
    flow_unit = in_common_notation(network).units.flow
    links = range(1, len(network.link_ids) + 1)  # WNTR writes them in our order
    times = [0]
    flows = []
    with epanet.scratch_folder() as folder, epanet.opened_in(folder, text, epanet.EPANET_22) as project:
        project.call("settimeparam", epanet.DURATION, DAY)
        project.call("openH")
        project.call("initH", 0)
        while times[-1] < DAY:
            project.call("runH")
            period = np.array([project.call("getlinkvalue", link, epanet.FLOW) for link in links]) * flow_unit
            step = project.call("nextH")
            if step == 0:
                break
            flows.append(period)
            times.append(times[-1] + step)
        project.call("closeH")
    return np.minimum(times, DAY), np.array(flows, np.float32)


def _differences(ours: Hydraulics, times: IntArray, flows: FloatArray) -> FloatArray:
    """For each link, ∫|our flow − their flow| dt, as a share of the largest ∫|our flow| dt."""
    shared_times = np.union1d(ours.times, times)
    volumes = np.zeros(flows.shape[1])
    for start, seconds in zip(shared_times[:-1], np.diff(shared_times), strict=True):
        our_period = np.searchsorted(ours.times, start, side="right") - 1
        their_period = np.searchsorted(times, start, side="right") - 1
        volumes += seconds * np.abs(ours.flows[our_period] - flows[their_period])
    busiest = (np.diff(ours.times) @ np.abs(ours.flows)).max()
    return np.asarray(volumes / busiest)
