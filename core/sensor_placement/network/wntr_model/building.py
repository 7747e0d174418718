"""The steps from a Network to a WNTR model."""

from wntr.network import WaterNetworkModel

from ...journal import Journal, some
from ..epanet_versions import newer_features
from ..inp_writer import epanet_names
from ..model import Network
from ..notation import in_common_notation, reading_warnings
from .annotations import add_annotations
from .controls import add_controls
from .conversion import USER_ID, Conversion, cannot_hold
from .elements import add_elements
from .energy import add_energy
from .options import set_options
from .quality import add_quality
from .rounding import warn_of_rounding


def build_model(network: Network, journal: Journal) -> WaterNetworkModel:
    if features := newer_features(network):
        raise cannot_hold(f"this network, which has {' and '.join(features)}", "that needs EPANET 2.3")
    conversion = Conversion(in_common_notation(network), epanet_names(network), WaterNetworkModel(), journal)
    set_options(conversion)
    add_elements(conversion)
    add_controls(conversion)
    add_quality(conversion)
    add_energy(conversion)
    add_annotations(conversion)
    _record_stand_ins(conversion)
    _warn_of_notation(network, journal)
    warn_of_rounding(conversion)
    return conversion.model


def _record_stand_ins(conversion: Conversion) -> None:
    model = conversion.model
    nodes, links, patterns, curves = (_replaced_ids(stand_ins) for stand_ins in conversion.names)
    for stand_in, name in nodes.items():
        setattr(model.get_node(stand_in), USER_ID, name)
    for stand_in, name in links.items():
        setattr(model.get_link(stand_in), USER_ID, name)
    if patterns:  # WNTR's JSON keeps no further attribute of a pattern or a curve
        model.options.user.pattern_ids = patterns
    if curves:
        model.options.user.curve_ids = curves
    renamed = [f"{name!r} as {stand_in}" for ids in (nodes, links, patterns, curves) for stand_in, name in ids.items()]
    if renamed:
        conversion.journal.warn(
            f"WNTR cannot hold {len(renamed):,} ids, so its model has {some(renamed)}. Your id is the attribute "
            f"{USER_ID} of such a node or link; those of patterns and curves are in options.user."
        )


def _replaced_ids(stand_ins: dict[str, str]) -> dict[str, str]:
    """The user's id, by its stand-in."""
    return {stand_in: name for name, stand_in in stand_ins.items() if name != stand_in}


def _warn_of_notation(network: Network, journal: Journal) -> None:
    for message in reading_warnings(network):
        journal.warn(message)
    gravity = float(network.options.get("SPECIFIC GRAVITY", 1))
    if gravity != 1:
        journal.warn(
            f"The WNTR model is restated for plain water, from a specific gravity of {gravity:g}. Its flows and heads "
            "are the same, but its pressures are metres of head, and its pumps' energy is that for plain water."
        )
