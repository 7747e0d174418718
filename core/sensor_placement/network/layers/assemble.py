"""The build, step by step: read the layers, connect them, fill what is missing, and check the whole."""

from ...journal import Journal
from ...options import Reading
from ..model import Network
from .demands import assign_demands, drop_orphaned_demands
from .devices import insert_devices
from .diameters import check_diameters
from .discovery import FoundLayers
from .equipment import choose_valve_settings, complete_equipment
from .finish import finished_network
from .from_model import drop_lines_of_absent_features, rename_in_controls
from .heights import fill_elevations, fill_heads
from .intake import first_draft
from .large_users import add_large_users, set_large_users_aside
from .lengths import measure_pipes
from .levels import report_level_differences
from .named_devices import add_device_nodes
from .names import report_shared_ids
from .patterns import assign_patterns
from .placing import check_extent, check_placing
from .pump_controls import assume_pump_controls
from .roughness import fill_roughness
from .shapes import clean_links, clean_nodes
from .statuses import make_check_valves_pipes, read_statuses, read_valve_types
from .supply import drop_unfed
from .tables import report_missing_tables
from .topology import connect


def assemble(found: FoundLayers, tables_file: str | None, reading: Reading, journal: Journal) -> Network:
    """The network of the layers that were `found`, and of the patterns and controls in `tables_file`.

    A step records the faults that it finds and carries on, so that one run reports them all. If any is an error,
    the end raises DataError.
    """
    journal.progress("Reading the layers")
    draft = first_draft(found, tables_file, reading, journal)

    journal.progress("Connecting the layers")
    clean_nodes(draft)
    clean_links(draft)
    rename_in_controls(draft)
    add_device_nodes(draft)
    choose_valve_settings(draft)
    read_statuses(draft)
    read_valve_types(draft)
    check_placing(draft)
    unconnected = draft.copy()
    connect(draft)
    check_extent(draft)
    report_level_differences(draft, unconnected)
    measure_pipes(draft)  # before the devices, which draw their pipes a little shorter
    insert_devices(draft)
    drop_unfed(draft, unconnected)  # what is left out need not be complete

    check_diameters(draft)
    fill_roughness(draft)
    complete_equipment(draft)
    fill_elevations(draft)
    fill_heads(draft)
    drop_orphaned_demands(draft)
    earlier_large_users = set_large_users_aside(draft)
    assign_demands(draft, has_large_users=draft.side_data.large_users is not None or len(earlier_large_users) > 0)
    assign_patterns(draft)
    add_large_users(draft, earlier_large_users)  # last, so that they are neither scaled nor given the daily pattern
    make_check_valves_pipes(draft)  # so late, that no step takes them for pipes that serve anyone
    assume_pump_controls(draft)
    report_missing_tables(draft)
    drop_lines_of_absent_features(draft)
    report_shared_ids(draft.nodes, draft.findings)
    report_shared_ids(draft.links, draft.findings)
    return finished_network(draft)
