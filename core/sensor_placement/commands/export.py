"""export: an objective's impact table, for TEVA-SPOT or Chama."""

from collections import Counter
from pathlib import Path

from ..arguments import NetworkSource
from ..errors import InputError
from ..exchange.chama import write_chama
from ..exchange.teva import Minutes, write_teva
from ..journal import Journal
from ..objectives import IMPACTS
from ..options import Settings, objective_of
from ..reporting import summary
from ..reporting.entries import Result
from ..reporting.verdict import with_verdict
from ..study.measures import impact_table
from ..study.opening import open_study
from ..transport.events import Events


def export(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    name = objective_of("export", settings.goal)
    if name not in IMPACTS:
        raise InputError(f"--objective {name} has no impact table. Choose one of {', '.join(IMPACTS)}.")
    study = open_study("export", source, settings, journal)
    simulated = study.simulated
    events = simulated.events
    ids = simulated.network.node_ids
    out = Path(str(settings.outputs.out))
    for_chama = out.suffix.lower() == ".csv"
    if not for_chama and not simulated.unweighted:
        raise InputError("An .impact file cannot hold event weights. Export to .csv, or leave out --event-weights.")
    table = impact_table(study, name)
    journal.progress("Writing the results")
    if for_chama:
        files = write_chama(out, table, _scenario_names(events, ids), ids)
    else:
        minutes = Minutes(
            to_detection=simulated.detections.seconds / 60,
            to_the_end=(simulated.simulation.duration - events.start) / 60,
            response_delay=settings.health.response_delay / 60,
        )
        files = write_teva(out, table, minutes, ids)
    if simulated.sampled:
        journal.warn(f"The table holds a sample of {len(events):,} of the {simulated.all_events:,} events.")
    result = {
        "events": len(events),
        "rows": len(table.site),
        "hydraulic_solver": simulated.simulation.hydraulics.solver,
        "files": list(map(str, files)),
        "summary": [summary.impacts_written(name, len(events), files)],
        "warnings": journal.warnings,
    }
    return with_verdict(result, simulated.assessment)


def _scenario_names(events: Events, ids: list[str]) -> list[str]:
    """Such as A@300s. An event that a sample drew again is A@300s#2."""
    names = []
    drawn = Counter[str]()
    for node, start in zip(events.source, events.start, strict=True):
        name = f"{ids[node]}@{start}s"
        drawn[name] += 1
        names.append(name if drawn[name] == 1 else f"{name}#{drawn[name]}")
    return names
